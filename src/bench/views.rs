//! A report as tables and as a plot.

use super::kernels::NAMES;
use super::report::{Benchmark, Crossover, Processor, Rate, Run};
use crate::Result;
use crate::output::plot::{Chart, Plot, Series};
use crate::output::table::aligned;
use crate::output::{Staged, json, prepare_folder};
use crate::text::{bytes, printable};
use std::path::{Path, PathBuf};

const SOFTWARE: &str = "The adapter is software that runs on the CPU. It proves the shaders' values, and its \
    times and speed-ups say nothing about a GPU's. It stops at small sizes.";
const CACHED: &str = "* Above 100%: these arrays stay in the caches, which are faster than the memory that the \
    bandwidth is measured on. That raises the shares of all small meshes, so judge by the largest.";
const CEILING: &str = "The host's share is the time outside submissions and waits. The ceiling is the speed-up \
    that this leaves to an infinitely fast GPU, with these CPU cores. It is a bound, and no measurement.";
const DIFFERENCE: &str = "The difference is the largest in velocity or pressure deviation, relative to that \
    field's largest value.";

impl Benchmark {
    /// The names of the figures and the plot in [`Benchmark::write`].
    pub const FILES: &'static [&'static str] = &["bench.json", "bench.svg"];

    /// Writes the figures and their plot to `folder`, and gives their paths.
    ///
    /// # Errors
    /// If a file cannot be written.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        prepare_folder(folder.as_ref(), &[])?;
        let figures = Staged::text(&folder.as_ref().join(Self::FILES[0]), &json(self))?;
        let plot = Staged::write(&folder.as_ref().join(Self::FILES[1]), |out| self.plot().write(out))?;
        Ok(vec![figures.commit()?, plot.commit()?])
    }

    /// The tables that `stillair bench` prints.
    pub fn tables(&self) -> String {
        let devices = [("cpu", Some(&self.cpu)), (self.gpu_label(), self.gpu.as_ref())];
        let devices =
            devices.map(|(label, device)| format!("{label}: {}\n", device.map_or("none".into(), describe)));
        let kernels = self.table(
            "Kernels: million unknowns a second, GB/s, and share of the bandwidth",
            &NAMES,
            |run| Some(run.kernels.iter().map(rate).collect()),
        );
        let gains = self.table("Gains of the CPU's stiffness kernel", &["second thread", "SIMD"], |run| {
            run.gains.as_ref().map(|gains| vec![factor(gains.second_thread), factor(Some(gains.simd))])
        });
        let columns =
            ["seconds", "of it set-up", "cycles", "speed-up", "host's share", "ceiling", "difference"];
        let solves = self.table("Whole solves", &columns, |run| {
            let solve = run.solve.as_ref()?;
            Some(vec![
                format!("{:.3}", solve.seconds),
                format!("{:.3}", solve.setup_seconds),
                solve.cycles.to_string(),
                factor(solve.speed_up),
                solve.host_share.map_or("-".into(), |share| format!("{:.0}%", 100.0 * share)),
                factor(solve.ceiling),
                solve.difference.map_or("-".into(), |difference| format!("{difference:.1e}")),
            ])
        });
        let remarks: String = self.remarks().iter().map(|remark| wrapped(remark)).collect();
        let parts = [devices.concat(), kernels, gains, solves, remarks];
        parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
    }

    fn gpu_label(&self) -> &'static str {
        if self.gpu.as_ref().is_some_and(|gpu| gpu.software) { "software" } else { "gpu" }
    }

    fn label(&self, run: &Run) -> &'static str {
        if run.is_gpu() { self.gpu_label() } else { "cpu" }
    }

    /// A row for each run that has `figures`, or nothing if none has.
    fn table(&self, title: &str, columns: &[&str], figures: impl Fn(&Run) -> Option<Vec<String>>) -> String {
        let header =
            ["order", "dim", "cells", "unknowns", "on"].iter().chain(columns).map(|name| name.to_string());
        let row = |run: &Run| {
            let size = [run.order, run.dim, run.cells, run.unknowns].map(|count| count.to_string());
            Some([&size[..], &[self.label(run).into()], &figures(run)?].concat())
        };
        let rows: Vec<_> = [header.collect()].into_iter().chain(self.runs().filter_map(row)).collect();
        if rows.len() == 1 { String::new() } else { format!("{title}\n{}", aligned(&rows)) }
    }

    fn remarks(&self) -> Vec<String> {
        let is_cached = self.runs().flat_map(|run| &run.kernels).any(|rate| rate.bandwidth_share > 1.0);
        let is_compared = self.runs().any(|run| run.is_gpu() && run.solve.is_some());
        let is_software = self.gpu.as_ref().is_some_and(|gpu| gpu.software);
        let fixed = [
            (is_software, SOFTWARE),
            (is_compared, CEILING),
            (is_compared, DIFFERENCE),
            (true, self.traffic_model),
            (is_cached, CACHED),
        ];
        let fixed = fixed.into_iter().filter(|&(holds, _)| holds).map(|(_, remark)| remark.into());
        let verdicts = self.crossovers().map(|(order, crossover)| verdict(order, crossover, is_software));
        verdicts.chain(self.notes.clone()).chain(fixed).collect()
    }

    /// The speed of each kernel and of the whole solve, against the size.
    fn plot(&self) -> Plot {
        let panel = |order: usize, title: &str, seconds: &dyn Fn(&Run) -> Option<f64>| {
            let series = |(dim, label): (usize, &str)| {
                let runs = self
                    .runs()
                    .filter(|run| (run.order, run.dim) == (order, dim) && self.label(run) == label);
                let point = |run: &Run| Some((run.unknowns as f64, run.unknowns as f64 / seconds(run)?));
                Series { name: format!("{label}, {dim}D"), points: runs.filter_map(point).collect() }
            };
            let all = [2, 3].into_iter().flat_map(|dim| [(dim, "cpu"), (dim, self.gpu_label())]).map(series);
            Chart {
                is_logarithmic: true,
                title: format!("{title}, order {order}"),
                x_label: "unknowns".into(),
                y_label: "unknowns a second".into(),
                series: all.filter(|series| !series.points.is_empty()).collect(),
                ..Chart::default()
            }
        };
        let panels = |order: usize| {
            let kernels =
                (0..NAMES.len()).map(move |i| panel(order, NAMES[i], &|run| Some(run.kernels[i].seconds)));
            kernels.chain([panel(order, "whole solve", &|run| Some(run.solve.as_ref()?.seconds))])
        };
        let title = match &self.gpu {
            Some(gpu) if gpu.software => format!("{}, and a software adapter (no GPU)", self.cpu.name),
            Some(gpu) => format!("{}, and {}", self.cpu.name, gpu.name),
            None => self.cpu.name.clone(),
        };
        Plot { title, panels: [1, 2].into_iter().flat_map(panels).collect() }
    }
}

fn describe(device: &Processor) -> String {
    format!(
        "{}; {:.1} GB/s on two arrays of {}; timed by {}",
        printable(&device.name),
        device.bandwidth.bytes_per_second / 1e9,
        bytes(device.bandwidth.array_bytes),
        if device.bandwidth.timestamps { "timestamp queries" } else { "the wall clock" }
    )
}

fn rate(rate: &Rate) -> String {
    format!(
        "{:6.1} {:5.1} {:3.0}%{}",
        rate.unknowns_per_second / 1e6,
        rate.bytes_per_second / 1e9,
        100.0 * rate.bandwidth_share,
        if rate.bandwidth_share > 1.0 { "*" } else { "" }
    )
}

fn factor(value: Option<f64>) -> String {
    value.map_or("-".into(), |value| format!("{value:.2}"))
}

fn verdict(
    order: usize,
    &Crossover { dim, unknowns, wins_throughout }: &Crossover,
    is_software: bool,
) -> String {
    let (name, advice) =
        if is_software { ("software adapter", "") } else { ("GPU", "; try a larger --size") };
    let standing = match unknowns {
        Some(unknowns) if wins_throughout => format!("is ahead at every size, from {unknowns} unknowns"),
        Some(unknowns) => format!("overtakes the CPU at about {unknowns} unknowns"),
        None => format!("is behind the CPU at the largest size that it ran{advice}"),
    };
    format!("In {dim}D at order {order} the {name} {standing}.")
}

/// `text` in lines of at most 100 characters.
fn wrapped(text: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace().map(printable) {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < 100 => *line += &format!(" {word}"),
            _ => lines.push(word),
        }
    }
    lines.join("\n") + "\n"
}
