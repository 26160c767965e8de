//! Where solves run.

use crate::backend::cpu;
use crate::backend::gpu::adapter::Adapter;
use crate::backend::gpu::{Context, Room};
use crate::{Error, Mesh, Result};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::fmt;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// The unknowns from which `auto` looks for a GPU. Two cores solve for so many in some hundredths of a second,
/// which is less than it takes to load a driver and compile the shaders.
const WORTH_A_GPU: usize = 50_000;

/// Where the kernels run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU if there is one and the problem fits it, else the CPU. A small mesh always takes the CPU.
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

impl Options {
    /// The back end for this mesh: [`Backend::Cpu`] where [`Backend::Auto`] finds the mesh too small to look
    /// for a GPU, and else [`Options::backend`].
    pub fn backend_for(&self, mesh: &Mesh) -> Backend {
        let is_free = self.backend == Backend::Auto && self.device.is_none();
        if is_free && mesh.unknowns() < WORTH_A_GPU { Backend::Cpu } else { self.backend }
    }
}

/// The CPU's threads, and perhaps a GPU with its pipelines. Open it once: its clones share all of that.
#[derive(Clone)]
pub struct Device {
    options: Options,
    pool: Option<Arc<ThreadPool>>,
    /// Even the search loads the drivers, so `auto` leaves it until a GPU is wanted.
    card: Arc<OnceLock<Option<Card>>>,
}

/// The GPU of a device.
pub(crate) struct Card {
    pub adapter: Adapter,
    allowed: Option<u64>,
    context: Mutex<Option<Arc<Context>>>,
}

impl Device {
    /// Finds the device.
    ///
    /// # Errors
    /// If the GPU that `options` ask for does not exist, or the threads cannot start.
    pub fn open(options: &Options) -> Result<Self> {
        let card = match (options.backend, options.device.as_deref()) {
            (Backend::Cpu, None) => OnceLock::from(None),
            (Backend::Cpu, Some(_)) => {
                return Err(Error::input("--device chooses a GPU, so it does not go with --backend cpu"));
            }
            (Backend::Auto, None) => OnceLock::new(),
            (Backend::Auto | Backend::Gpu, wanted) => Some(Card::new(Adapter::find(wanted)?, options)).into(),
        };
        let pool = options.threads.map(|threads| ThreadPoolBuilder::new().num_threads(threads).build());
        let pool =
            pool.transpose().map_err(|cause| Error::device(format!("cannot start the threads: {cause}")))?;
        Ok(Self { options: options.clone(), pool: pool.map(Arc::new), card: Arc::new(card) })
    }

    /// Whether it has a GPU. Under [`Backend::Auto`], a solve that is too small or too large for that still takes
    /// the CPU.
    pub fn is_gpu(&self) -> bool {
        self.card().is_some()
    }

    /// The name of the GPU, or else that of the processor and the number of threads.
    pub fn name(&self) -> String {
        self.card().map_or_else(|| self.run(cpu::describe), |card| card.adapter.name())
    }

    pub(crate) fn card(&self) -> Option<&Card> {
        self.card.get_or_init(|| Some(Card::new(Adapter::hardware()?, &self.options))).as_ref()
    }

    /// The GPU, unless the mesh is left to the CPU.
    pub(super) fn card_for(&self, mesh: &Mesh) -> Option<&Card> {
        (self.options.backend_for(mesh) != Backend::Cpu).then(|| self.card())?
    }

    /// Whether the CPU may take over from the GPU.
    pub(super) fn may_retreat(&self) -> bool {
        self.options.backend == Backend::Auto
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
    fn new(adapter: Adapter, options: &Options) -> Self {
        Self { adapter, allowed: options.gpu_memory, context: Mutex::default() }
    }

    /// The memory that a new solver may take.
    pub fn room(&self) -> Room {
        Room { allowed: self.allowed, free: self.adapter.free_memory() }
    }

    /// The open GPU. It is opened at first use, and again after a failure, which so costs one solve only.
    pub fn context(&self) -> Result<Arc<Context>> {
        let mut kept = self.context.lock().unwrap_or_else(PoisonError::into_inner);
        let context = kept.take().filter(|context| context.health().is_ok());
        let context = context.map_or_else(|| Context::open(&self.adapter).map(Arc::new), Ok)?;
        Ok(kept.insert(context).clone())
    }
}
