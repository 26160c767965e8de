//! Where solves run.

use crate::backend::cpu;
use crate::backend::gpu::Context;
use crate::backend::gpu::adapter::Adapter;
use crate::{Error, Result};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

/// Where the kernels run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU if there is one and the problem fits it, else the CPU.
    #[default]
    Auto,
    /// A GPU, which may be a software adapter.
    Gpu,
    /// Threads and SIMD.
    Cpu,
}

/// Which [`Device`] to open.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Where the kernels run.
    pub backend: Backend,
    /// The adapter's number in [`adapters`](crate::adapters), or a part of its name.
    pub device: Option<String>,
    /// The most device memory that one solver may use, in bytes.
    pub gpu_memory: Option<u64>,
    /// The threads of a pool of the device's own. By default it works in the caller's rayon pool.
    pub threads: Option<usize>,
}

/// The CPU's threads, and perhaps a GPU with its pipelines. Open it once: its clones share all of that.
#[derive(Clone)]
pub struct Device {
    pool: Option<Arc<ThreadPool>>,
    card: Option<Arc<Card>>,
}

/// The GPU of a device.
pub(crate) struct Card {
    pub adapter: Adapter,
    pub memory: Option<u64>,
    /// Whether the CPU may take over from it.
    pub is_optional: bool,
    context: Mutex<Option<Arc<Context>>>,
}

impl Device {
    /// Finds the device.
    ///
    /// # Errors
    /// If the GPU that `options` ask for does not exist, or the threads cannot start.
    pub fn open(options: &Options) -> Result<Self> {
        let adapter = match (options.backend, options.device.as_deref()) {
            (Backend::Cpu, None) => None,
            (Backend::Cpu, Some(_)) => {
                return Err(Error::input("--device chooses a GPU, so it does not go with --backend cpu"));
            }
            (Backend::Auto, None) => Adapter::hardware(),
            (Backend::Auto | Backend::Gpu, wanted) => Some(Adapter::find(wanted)?),
        };
        let (memory, is_optional) = (options.gpu_memory, options.backend == Backend::Auto);
        let card =
            adapter.map(|adapter| Arc::new(Card { adapter, memory, is_optional, context: Mutex::default() }));
        let pool = options.threads.map(|threads| ThreadPoolBuilder::new().num_threads(threads).build());
        let pool =
            pool.transpose().map_err(|cause| Error::device(format!("cannot start the threads: {cause}")))?;
        Ok(Self { pool: pool.map(Arc::new), card })
    }

    /// Whether it has a GPU. Under [`Backend::Auto`], a solve that does not fit that still takes the CPU.
    pub fn is_gpu(&self) -> bool {
        self.card.is_some()
    }

    /// The name of the GPU, or else that of the processor and the number of threads.
    pub fn name(&self) -> String {
        self.card().map_or_else(|| self.run(cpu::describe), |card| card.adapter.name())
    }

    pub(crate) fn card(&self) -> Option<&Card> {
        self.card.as_deref()
    }

    /// Does `work` inside the pool. There a parallel loop starts at once; from outside it waits for a
    /// thread to wake.
    pub(crate) fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match &self.pool {
            Some(pool) => pool.install(work),
            None => rayon::scope(|_| work()),
        }
    }
}

impl fmt::Debug for Device {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Device").field(&self.name()).finish()
    }
}

impl Card {
    /// The open GPU. It is opened at first use, and again after a failure, which so costs one solve only.
    pub fn context(&self) -> Result<Arc<Context>> {
        let mut kept = self.context.lock().unwrap_or_else(PoisonError::into_inner);
        let context = kept.take().filter(|context| !context.has_failed());
        let context = context.map_or_else(|| Context::open(&self.adapter), Ok)?;
        Ok(kept.insert(context).clone())
    }
}
