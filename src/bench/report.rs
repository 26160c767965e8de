//! The figures of a benchmark, as `bench.json` holds them.

use super::traffic;
use crate::GpuCounts;
use crate::{Order, Summary};
use serde::Serialize;

/// The speed of the CPU and of a GPU, on the kernels and on whole solves. It serialises as `bench.json`.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Benchmark {
    format: u32,
    pub(super) cpu: Processor,
    pub(super) gpu: Option<Processor>,
    pub(super) traffic_model: &'static str,
    #[serde(flatten)]
    first_order: Ladder,
    second_order: Ladder,
    pub(super) notes: Vec<String>,
}

/// The figures of one order.
#[derive(Debug, Default, Serialize)]
pub(super) struct Ladder {
    pub runs: Vec<Run>,
    /// One for each dimension in which the adapter has solved.
    pub crossovers: Vec<Crossover>,
}

#[derive(Debug, Serialize)]
pub(super) struct Processor {
    pub name: String,
    /// Whether it is an adapter that runs on the CPU.
    pub software: bool,
    pub bandwidth: Bandwidth,
}

#[derive(Debug, Serialize)]
pub(super) struct Bandwidth {
    pub bytes_per_second: f64,
    /// Of each of the two arrays.
    pub array_bytes: u64,
    pub timestamps: bool,
}

/// One back end on one mesh.
#[derive(Debug, Serialize)]
pub(super) struct Run {
    pub backend: &'static str,
    pub order: usize,
    pub dim: usize,
    pub cells: usize,
    pub unknowns: usize,
    pub kernels: [Rate; 4],
    pub gains: Option<Gains>,
    pub solve: Option<Solve>,
}

#[derive(Debug, Serialize)]
pub(super) struct Rate {
    pub name: &'static str,
    pub seconds: f64,
    /// Whether the device's own clock took the time.
    pub timestamps: bool,
    pub bytes: usize,
    pub unknowns_per_second: f64,
    pub bytes_per_second: f64,
    pub bandwidth_share: f64,
}

/// Factors on the speed of the CPU's stiffness kernel.
#[derive(Debug, Serialize)]
pub(super) struct Gains {
    /// Two threads against one, unless there is only one.
    pub second_thread: Option<f64>,
    /// The widest instructions against one cell at a time, on one thread.
    pub simd: f64,
}

#[derive(Debug, Default, Serialize)]
pub(super) struct Solve {
    /// From the finished mesh to the answer: the set-up, which opens the device, and the iteration.
    pub seconds: f64,
    pub setup_seconds: f64,
    pub cycles: usize,
    pub gpu: Option<GpuCounts>,
    /// The CPU's seconds over the adapter's.
    pub speed_up: Option<f64>,
    /// What an infinitely fast adapter would leave of the seconds: all but the submissions and the waits.
    pub host_seconds: Option<f64>,
    pub host_share: Option<f64>,
    /// The speed-up with such an adapter.
    pub ceiling: Option<f64>,
    /// The largest, from the CPU's answer.
    pub difference: Option<f64>,
}

#[derive(Debug, Serialize)]
pub(super) struct Crossover {
    pub dim: usize,
    /// From this size on the GPU is faster; none if it loses on the largest mesh.
    pub unknowns: Option<usize>,
    /// Whether it won on all meshes, so that the true size is smaller still.
    pub wins_throughout: bool,
}

impl Benchmark {
    pub(super) fn new(cpu: Processor) -> Self {
        let (first_order, second_order, notes) = Default::default();
        Self { format: 1, cpu, gpu: None, traffic_model: traffic::MODEL, first_order, second_order, notes }
    }

    pub(super) fn ladder(&mut self, order: Order) -> &mut Ladder {
        if order == Order::First { &mut self.first_order } else { &mut self.second_order }
    }

    pub(super) fn runs(&self) -> impl Iterator<Item = &Run> {
        self.first_order.runs.iter().chain(&self.second_order.runs)
    }

    /// Each with its order.
    pub(super) fn crossovers(&self) -> impl Iterator<Item = (usize, &Crossover)> {
        let ladders = (1..).zip([&self.first_order, &self.second_order]);
        ladders.flat_map(|(order, ladder)| ladder.crossovers.iter().map(move |crossover| (order, crossover)))
    }
}

impl Ladder {
    /// Finds the crossover of one dimension's runs.
    pub fn compare(&mut self, dim: usize) {
        let runs = self.runs.iter().filter(|run| run.dim == dim);
        let speed_ups = runs.filter_map(|run| Some((run.unknowns, run.solve.as_ref()?.speed_up?)));
        self.crossovers.extend(Crossover::find(dim, &speed_ups.collect::<Vec<_>>()));
    }
}

impl Run {
    pub fn is_gpu(&self) -> bool {
        self.backend == "gpu"
    }
}

impl Solve {
    pub fn of(summary: &Summary) -> Self {
        let Summary { seconds, cycles, gpu, .. } = *summary;
        let (seconds, setup_seconds) = (seconds.setup + seconds.solve, seconds.setup);
        let host_seconds = gpu.map(|counts| seconds - counts.driver_seconds);
        let host_share = host_seconds.map(|host| host / seconds);
        Self { seconds, setup_seconds, cycles, gpu, host_seconds, host_share, ..Self::default() }
    }

    /// Sets this solve beside the CPU's, which took so many seconds.
    pub fn compare(&mut self, cpu: f64, difference: f64) {
        (self.speed_up, self.ceiling) = (Some(cpu / self.seconds), self.host_seconds.map(|host| cpu / host));
        self.difference = Some(difference);
    }
}

impl Crossover {
    /// Where the speed-up passes 1 for the last time, on a straight line in a log-log plot.
    fn find(dim: usize, speed_ups: &[(usize, f64)]) -> Option<Self> {
        let &(smallest, _) = speed_ups.first()?;
        let last_loss = speed_ups.iter().rposition(|&(_, speed_up)| speed_up < 1.0);
        let unknowns = match last_loss.map(|index| &speed_ups[index..]) {
            None => Some(smallest),
            Some(&[(small, loss), (large, win), ..]) => {
                let way = loss.ln() / (loss / win).ln();
                Some((small as f64 * (large as f64 / small as f64).powf(way)).round() as usize)
            }
            Some(_) => None,
        };
        Some(Self { dim, unknowns, wins_throughout: last_loss.is_none() })
    }
}

#[cfg(test)]
mod tests {
    use super::Crossover;

    #[test]
    fn the_crossover_is_where_the_gpu_gets_ahead_and_stays_there() {
        let find = |speed_ups: &[f64]| {
            let points: Vec<_> = [100, 400, 1600].into_iter().zip(speed_ups.iter().copied()).collect();
            Crossover::find(2, &points).map(|found| (found.unknowns, found.wins_throughout))
        };
        assert_eq!(find(&[]), None);
        assert_eq!(find(&[0.5, 2.0, 8.0]), Some((Some(200), false)));
        assert_eq!(find(&[1.5, 0.25, 4.0]), Some((Some(800), false)));
        assert_eq!(find(&[1.5, 3.0]), Some((Some(100), true)));
        assert_eq!(find(&[0.1, 1.2, 0.9]), Some((None, false)));
    }
}
