//! Times work on either back end.

use crate::Result;
use crate::backend::Readback;
use crate::backend::cpu::Cpu;
use crate::backend::gpu::Gpu;
use crate::terms::Kernels;
use std::time::Instant;

/// Short work is repeated until one sample takes about this many seconds.
const SAMPLE: f64 = 0.01;
const SAMPLES: usize = 5;
/// After this many seconds no further sample is taken.
const PATIENCE: f64 = 0.3;

#[derive(Clone, Copy)]
pub(super) struct Time {
    pub seconds: f64,
    /// Whether the device's own clock took it.
    pub by_timestamps: bool,
}

pub(super) trait Clock: Kernels + Sized {
    /// The time until `work` is done, and not only queued.
    fn time(&mut self, work: &mut dyn FnMut(&mut Self)) -> Result<Time>;

    /// The time of `work` in the best of a few samples, after one run that warms the caches.
    fn best_time(&mut self, work: &mut dyn FnMut(&mut Self)) -> Result<Time> {
        let repeats = (SAMPLE / self.time(work)?.seconds).clamp(1.0, 1000.0) as usize;
        let (start, mut best) = (Instant::now(), Time { seconds: f64::INFINITY, by_timestamps: false });
        for _ in 0..SAMPLES {
            let sample = self.time(&mut |kernels| (0..repeats).for_each(|_| work(kernels)))?;
            if sample.seconds < best.seconds {
                best = sample;
            }
            if start.elapsed().as_secs_f64() > PATIENCE {
                break;
            }
        }
        Ok(Time { seconds: best.seconds / repeats as f64, ..best })
    }
}

impl<const D: usize> Clock for Cpu<D> {
    fn time(&mut self, work: &mut dyn FnMut(&mut Self)) -> Result<Time> {
        let start = Instant::now();
        work(self);
        Ok(Time { seconds: start.elapsed().as_secs_f64(), by_timestamps: false })
    }
}

impl Clock for Gpu {
    fn time(&mut self, work: &mut dyn FnMut(&mut Self)) -> Result<Time> {
        self.read([])?;
        let start = Instant::now();
        self.stream.start_timer();
        work(self);
        let stamped = self.stream.stop_timer()?;
        Ok(Time {
            seconds: stamped.unwrap_or(start.elapsed().as_secs_f64()),
            by_timestamps: stamped.is_some(),
        })
    }
}
