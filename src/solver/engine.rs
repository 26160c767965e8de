//! A back end with all that a solver keeps on it.

use super::correction::Correction;
use super::cycle::{Cycle, CycleSetup};
use super::grips::Grips;
use super::lubrication::{self, Network};
use super::monitor::Monitor;
use super::policy::step;
use super::sheet::Sheet;
use super::smoother::Smoother;
use super::{fixed_point, stokes, uzawa};
use crate::backend::Memory;
use crate::backend::gpu::{Plan, Tiles};
use crate::linear::{Anderson, Measure, Store};
use crate::scheme::iterate::Iterate;
use crate::scheme::layout::Layout;
use crate::scheme::system::System;
use crate::terms::friction::LoadedFriction;
use crate::terms::{Equations, Kernels, LoadedTerms};
use crate::{Method, Result, State};
use std::sync::Arc;

/// The vectors of the mixing, of CG and of the lubrication are not here. They last for one solve, and so
/// leave their memory to its output.
pub(crate) struct Engine<M: Memory, const D: usize> {
    pub kernels: M,
    pub terms: LoadedTerms<M>,
    pub correction: Correction<M::Buffer, D>,
    pub cycle: Cycle<M>,
    /// Found when the lubrication first joins.
    pub(super) network: Option<Arc<Network>>,
}

/// An iteration from one start, which may move from one engine to another.
pub(super) struct Attempt {
    pub iterate: Iterate,
    /// Whether the iterate is still the background.
    is_fresh: bool,
}

impl Attempt {
    pub fn new<const D: usize>(equations: &Equations<D>, start: State) -> Self {
        let (system, is_fresh) = (&equations.system, start.0.is_none());
        let iterate = match start.on(system.mesh(), system.layout.order) {
            Some(unknowns) => {
                Iterate::restored(system, equations.is_loaded(), Arc::unwrap_or_clone(unknowns))
            }
            None => Iterate::resting(system),
        };
        Self { iterate, is_fresh }
    }
}

impl<M: Memory, const D: usize> Engine<M, D> {
    pub fn new(mut kernels: M, equations: &Equations<D>, cycle: &CycleSetup) -> Self {
        let terms = LoadedTerms::new(&mut kernels, equations, None);
        let correction = Correction::new(&mut kernels, equations, None);
        let mut cycle = Cycle::new(&mut kernels, &equations.system.layout, cycle);
        cycle.friction = LoadedFriction::new(&mut kernels, &equations.system);
        Self { terms, correction, cycle, network: None, kernels }
    }

    /// The engine for equations whose boundaries have the same marks.
    pub(super) fn updated(mut self, equations: &Equations<D>) -> Self {
        log::debug!("keeping the multigrid");
        let system = &equations.system;
        self.terms = LoadedTerms::new(&mut self.kernels, equations, Some(self.terms));
        self.correction = Correction::new(&mut self.kernels, equations, Some(self.correction));
        self.cycle.friction = LoadedFriction::new(&mut self.kernels, system);
        self.cycle.sheet =
            Sheet::new(equations, &self.cycle.grips).map(|sheet| sheet.load(&mut self.kernels));
        if system.problem.method == Method::Uzawa {
            self.suit(system, step::inner_lambda(&system.problem.fluid));
        }
        self
    }

    /// A history for the mixing of its steps. The measures of the bundles and the vertices have duals. The first order
    /// has memory enough to round none.
    pub(super) fn mixing(&mut self, layout: &Layout) -> Anderson<M> {
        let sections = &self.correction.sections;
        let paired = self.cycle.bundles().map(|bundles| bundles.len).into_iter().chain([sections[0]]);
        let single = sections[1..].iter().map(|&len| Measure { len, is_rounded: layout.is_second() });
        let measures = paired.map(|len| Measure { len, is_rounded: false }).chain(single);
        Anderson::new(&mut self.kernels, sections, measures)
    }

    /// Gives the walls the friction that they have in `iterate`. Says whether the cycle had to be built again for that.
    pub(super) fn grip(&mut self, equations: &Equations<D>, iterate: &Iterate, lambda: f64) -> bool {
        let Some(friction) = &mut self.cycle.friction else { return false };
        let grips = Grips::of(&equations.system, iterate);
        friction.set_grips(&mut self.kernels, &grips.0);
        let is_outdated = !self.cycle.grips.serve_for(&grips);
        if is_outdated {
            self.cycle.rebuild(&mut self.kernels, CycleSetup::gripping(equations, grips));
            self.suit(&equations.system, lambda);
            self.network = None;
        }
        is_outdated
    }

    /// Makes the cycle one for the stiffness with this λ.
    pub(super) fn suit(&mut self, system: &System<D>, lambda: f64) {
        if !self.cycle.smoother.suits(&system.problem, lambda) {
            self.cycle.smoother = Smoother::new(system, lambda, &self.cycle.grips).load(&mut self.kernels);
            self.network = None;
        }
    }
}

impl<K: Kernels, const D: usize> Engine<K, D> {
    /// Iterates by the problem's method.
    pub(super) fn iterate(
        &mut self,
        equations: &Equations<D>,
        attempt: &mut Attempt,
        monitor: &mut Monitor,
    ) -> Result<()> {
        let (problem, iterate) = (&equations.system.problem, &mut attempt.iterate);
        if problem.method == Method::Uzawa {
            return uzawa::solve(self, equations, step::split(&problem.fluid, false), iterate, monitor);
        }
        if attempt.is_fresh {
            stokes::start(self, equations, iterate, monitor)?;
            attempt.is_fresh = false;
        }
        fixed_point::solve(self, equations, iterate, monitor)
    }
}

/// The device memory that a solve needs, from a dry run of its allocations.
pub(super) fn plan<const D: usize>(equations: &Equations<D>, cycle: &CycleSetup, tiles: &Tiles) -> Plan {
    let mut engine =
        Engine::new(Plan::new(equations.system.mesh(), &equations.system.layout, tiles), equations, cycle);
    engine.mixing(&equations.system.layout);
    let mut plan = engine.kernels;
    lubrication::reserved(&equations.system).into_iter().for_each(|len| plan.zeros(len));
    plan
}
