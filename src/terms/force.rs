//! The load (f + ρ_b g, Πv) of the given force, and of g on the background's density ρ_b.
//!
//! The potential's pull on the background is left out, with the background's pressure: that is what
//! makes rest exact. The term does not depend on the unknowns, so it is sampled once and has no kernel.

use crate::scheme::assembly::{Velocity, patches};
use crate::scheme::batch::{Batch, Wide, for_batches};
use crate::scheme::element::Local;
use crate::scheme::memo::Memo;
use crate::scheme::moments::Moments;
use crate::scheme::quadrature::CellSamples;
use crate::scheme::reconstruction::reconstruct;
use crate::scheme::system::System;
use crate::{Problem, Result};
use fearless_simd::Simd;

pub(super) struct Force(Memo<Velocity>);

impl Force {
    pub fn new<const D: usize>(system: &System<D>, earlier: Option<(&System<D>, &Self)>) -> Result<Self> {
        let (mesh, problem) = (system.mesh(), &system.problem);
        let is_alike = |(old, _): &(&System<D>, _)| {
            old.problem.reconstruction == problem.reconstruction
                && old.boundaries.has_constraints_of(&system.boundaries)
                && (problem.gravity.is_none() || old.background.density == system.background.density)
        };
        let fields = [problem.force.as_ref(), problem.gravity.as_ref()];
        let sample = || {
            if fields.iter().all(Option::is_none) {
                return Ok(Velocity::default());
            }
            let (given, mut load) = (GivenForces::new(system), Velocity::zeros(mesh));
            let base = &Velocity::default();
            system.geometry.assembly.assemble(mesh, base, &mut load, patches(mesh), |cells, _, sums| {
                let mut samples = CellSamples::default();
                for_batches!(batch in mesh, cells => {
                    sums.add(batch, &given.load(batch, system.boundaries.slips(batch), &mut samples)?);
                })
            })?;
            Ok(load)
        };
        Memo::new("the force", &fields, earlier.filter(is_alike).map(|(_, old)| &old.0), sample).map(Self)
    }

    /// Empty without f and g.
    pub fn load(&self) -> &Velocity {
        &self.0.value
    }
}

/// f and ρ_b g.
pub(super) struct GivenForces<'a, const D: usize> {
    system: &'a System<D>,
    force: Option<Moments<'a>>,
    gravity: Option<Moments<'a>>,
}

impl<'a, const D: usize> GivenForces<'a, D> {
    pub fn new(system: &'a System<D>) -> Self {
        let Problem { force, gravity, reconstruction, .. } = &system.problem;
        let [force, gravity] =
            [force, gravity].map(|field| Some(Moments::new(D, field.as_ref()?, *reconstruction)));
        Self { system, force, gravity }
    }

    /// Their load on some cells.
    #[inline(always)]
    pub fn load<S: Simd>(
        &self,
        batch: &Batch<S, D>,
        slip: Option<[Wide<S>; 4]>,
        samples: &mut CellSamples,
    ) -> Result<Local<Wide<S>, D>> {
        let mut moments = Local::filled(batch.zero);
        if let Some(force) = &self.force {
            moments = force.of(batch, samples)?;
        }
        if let Some(gravity) = &self.gravity {
            moments.add(batch.of(&self.system.background.density), &gravity.of(batch, samples)?);
        }
        Ok(reconstruct(self.system.problem.reconstruction, &batch.element(), &moments, slip))
    }
}
