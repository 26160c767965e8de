//! Which back end a solver's engine is on, and the move to the CPU when a GPU cannot go on.

use super::Device;
use super::cycle::CycleSetup;
use super::device::Card;
use super::engine::{Attempt, Engine, plan};
use super::monitor::Monitor;
use crate::backend::cpu::{self, Cpu};
use crate::backend::gpu::{Gpu, Tiles};
use crate::terms::{Equations, shaders};
use crate::{Error, ErrorKind, Mesh, Result, Summary};

/// More device memory than any solve takes for an unknown.
const AMPLE_BYTES: u64 = 300;

enum AnyEngine<const D: usize> {
    Cpu(Box<Engine<Cpu<D>, D>>),
    Gpu(Box<Engine<Gpu, D>>),
}

pub(super) struct Placement<const D: usize> {
    device: Device,
    engine: Option<AnyEngine<D>>,
    /// Why the CPU has taken over, until an observer has been told.
    retreat: Option<Error>,
}

impl<const D: usize> Placement<D> {
    pub fn new(device: &Device) -> Self {
        Self { device: device.clone(), engine: None, retreat: None }
    }

    /// Builds the engine, unless there is a sound one.
    pub fn load(&mut self, equations: &Equations<D>) -> Result<()> {
        self.engine.take_if(
            |engine| matches!(engine, AnyEngine::Gpu(engine) if engine.kernels.stream.health().is_err()),
        );
        if self.engine.is_some() {
            return Ok(());
        }
        let mesh = equations.system.mesh();
        let (cycle, card) = rayon::join(
            || CycleSetup::new(&equations.system),
            || self.device.card_for(mesh).inspect(|card| prepare(card, mesh)),
        );
        self.engine = Some(match card.map(|card| on_gpu(card, equations, &cycle)) {
            Some(Ok(engine)) => AnyEngine::Gpu(Box::new(engine)),
            Some(Err(error)) if !self.may_retreat(&error) => return Err(error),
            failed => {
                self.retreat = failed.and_then(Result::err);
                on_cpu(equations, &cycle)
            }
        });
        Ok(())
    }

    /// Brings the engine up to date, or drops it if its copy of the mesh no longer has the boundaries' marks.
    pub fn update(&mut self, equations: &Equations<D>, keeps_marks: bool) {
        self.engine = match self.engine.take().filter(|_| keeps_marks) {
            Some(AnyEngine::Cpu(engine)) => Some(AnyEngine::Cpu(Box::new(engine.updated(equations)))),
            Some(AnyEngine::Gpu(engine)) => Some(AnyEngine::Gpu(Box::new(engine.updated(equations)))),
            None => None,
        };
    }

    /// Iterates on the loaded engine.
    pub fn iterate(
        &mut self,
        equations: &Equations<D>,
        attempt: &mut Attempt,
        monitor: &mut Monitor,
    ) -> Result<()> {
        if let Some(error) = self.retreat.take() {
            monitor.observer.warning(&format!("{error}; going on on the CPU"));
        }
        let outcome = match self.engine.as_mut().expect("loaded before a solve") {
            AnyEngine::Cpu(engine) => engine.iterate(equations, attempt, monitor),
            AnyEngine::Gpu(engine) => engine.iterate(equations, attempt, monitor),
        };
        match outcome {
            Err(error) if self.may_retreat(&error) => {
                monitor.checkpoint(equations.system.mesh(), &attempt.iterate);
                (self.engine, self.retreat) = (None, Some(error));
                self.engine = Some(on_cpu(equations, &CycleSetup::new(&equations.system)));
                self.iterate(equations, attempt, monitor)
            }
            outcome => outcome,
        }
    }

    fn may_retreat(&self, error: &Error) -> bool {
        error.kind() == ErrorKind::Device && self.device.may_retreat()
    }

    /// Enters where the last solve has ended, and a GPU's traffic since the one before.
    pub fn describe(&mut self, summary: &mut Summary) {
        (summary.backend, summary.device, summary.gpu) = match &mut self.engine {
            Some(AnyEngine::Gpu(engine)) => {
                ("gpu".into(), self.device.name(), Some(engine.kernels.stream.take_counts()))
            }
            _ => ("cpu".into(), cpu::describe(), None),
        };
    }
}

fn on_cpu<const D: usize>(equations: &Equations<D>, cycle: &CycleSetup) -> AnyEngine<D> {
    AnyEngine::Cpu(Box::new(Engine::new(Cpu::new(&equations.system), equations, cycle)))
}

/// Opens the GPU and compiles its shaders ahead, unless the dry run might yet refuse it. Any failure shows
/// again when the engine is loaded.
fn prepare(card: &Card, mesh: &Mesh) {
    if card.room().check(0, AMPLE_BYTES * mesh.unknowns() as u64).is_ok()
        && let Ok(context) = card.context()
    {
        context.prepare(&shaders(), mesh.dim);
    }
}

/// The engine on a GPU, if a dry run shows that it fits.
pub(crate) fn on_gpu<const D: usize>(
    card: &Card,
    equations: &Equations<D>,
    cycle: &CycleSetup,
) -> Result<Engine<Gpu, D>> {
    let (tiles, room) = (Tiles::new(equations.system.mesh()), card.room());
    plan(equations, cycle, &tiles).check(room)?;
    let engine = Engine::new(Gpu::new(&card.context()?, &equations.system, &tiles, room), equations, cycle);
    engine.kernels.stream.health().map(|()| engine)
}
