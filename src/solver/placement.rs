//! Which back end a solver's engine is on, and the move to the CPU when a GPU cannot go on.

use super::Device;
use super::cycle::CycleSetup;
use super::device::Card;
use super::engine::{Attempt, Engine, plan};
use super::monitor::Monitor;
use crate::backend::cpu::{self, Cpu};
use crate::backend::gpu::{Gpu, Room, Tiles};
use crate::scheme::system::System;
use crate::terms::{Equations, shaders};
use crate::{Error, ErrorKind, Result, Summary, WarningKind};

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
        let (cycle, landing) = rayon::join(
            || CycleSetup::new(equations),
            || self.device.card_for(mesh.open()).map(|card| Landing::new(card, &equations.system)),
        );
        self.engine = Some(match landing.map(|landing| landing.engine(equations, &cycle)) {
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
            monitor.warn(WarningKind::Device.says(format!("{error}; going on on the CPU")));
        }
        let outcome = match self.engine.as_mut().expect("loaded before a solve") {
            AnyEngine::Cpu(engine) => engine.iterate(equations, attempt, monitor),
            AnyEngine::Gpu(engine) => engine.iterate(equations, attempt, monitor),
        };
        match outcome {
            Err(error) if self.may_retreat(&error) => {
                monitor.checkpoint(&equations.system, &attempt.iterate);
                (self.engine, self.retreat) = (None, Some(error));
                self.engine = Some(on_cpu(equations, &CycleSetup::new(equations)));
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

/// What is done for a GPU while the multigrid is built, whose serial stretches it fills.
pub(crate) struct Landing<'a> {
    card: &'a Card,
    room: Room,
    tiles: Tiles,
    /// With the mesh's tables and the shaders, unless the dry run might yet refuse the card.
    gpu: Option<Gpu>,
}

impl<'a> Landing<'a> {
    /// Any failure shows again when the engine is loaded.
    pub fn new<const D: usize>(card: &'a Card, system: &System<D>) -> Self {
        let (room, mesh) = (card.room(), system.mesh());
        let context =
            room.check(0, AMPLE_BYTES * system.layout.unknowns() as u64).and_then(|()| card.context()).ok();
        context.iter().for_each(|context| context.prepare(&shaders(), D, system.layout.order));
        let tiles = Tiles::new(mesh, &system.layout);
        Self { card, room, gpu: context.map(|context| Gpu::new(&context, system, &tiles, room)), tiles }
    }

    /// The engine, if a dry run shows that it fits.
    pub fn engine<const D: usize>(
        self,
        equations: &Equations<D>,
        cycle: &CycleSetup,
    ) -> Result<Engine<Gpu, D>> {
        let Self { card, room, tiles, gpu } = self;
        plan(equations, cycle, &tiles).check(room)?;
        let gpu = match gpu {
            Some(gpu) => gpu,
            None => Gpu::new(&card.context()?, &equations.system, &tiles, room),
        };
        let engine = Engine::new(gpu, equations, cycle);
        engine.kernels.stream.health().map(|()| engine)
    }
}
