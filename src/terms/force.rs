//! The load (f + ρ_b g, Πv) of the given force, and of g on the background's density ρ_b.
//!
//! The potential's pull on the background is left out, with the background's pressure: that is what
//! makes rest exact. The term does not depend on the unknowns, so it is sampled once and has no kernel.

use crate::scheme::assembly::{Velocity, patches};
use crate::scheme::batch::{Batch, Wide, for_batches};
use crate::scheme::element::Local;
use crate::scheme::memo::Memo;
use crate::scheme::moments::Moments;
use crate::scheme::quadratic::Quadratic;
use crate::scheme::quadrature::CellSamples;
use crate::scheme::real::Real;
use crate::scheme::reconstruction::reconstruct;
use crate::scheme::system::System;
use crate::{Field, Problem, Result};
use fearless_simd::Simd;

pub(super) struct Force(Memo<Velocity>);

impl Force {
    pub fn new<const D: usize>(system: &System<D>, earlier: Option<(&System<D>, &Self)>) -> Result<Self> {
        let problem = &system.problem;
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
            GivenForces::new(system).assembled()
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
        Self::of(system, system.problem.force.as_ref(), system.problem.gravity.as_ref())
    }

    pub fn of(system: &'a System<D>, force: Option<&'a Field>, gravity: Option<&'a Field>) -> Self {
        let Problem { reconstruction, order, .. } = &system.problem;
        let [force, gravity] =
            [force, gravity].map(|field| Some(Moments::new(D, field?, *reconstruction, *order)));
        Self { system, force, gravity }
    }

    /// Their load on all test functions.
    pub fn assembled(&self) -> Result<Velocity> {
        let (system, mesh) = (self.system, self.system.mesh());
        let mut load = Velocity::zeros(&system.layout);
        let base = &Velocity::default();
        if system.layout.is_second() {
            system.geometry.assemble_quadratic(base, &mut load, patches(mesh), |cells, _, sums| {
                let mut samples = CellSamples::default();
                for_batches!(batch in mesh, cells => {
                    let mut load = self.quadratic_load(batch, &mut samples)?;
                    if let Some(slip) = system.boundaries.slips(batch) {
                        load.trim_load(&batch.element(), slip);
                    }
                    sums.add(&system.geometry, batch, load);
                })
            })?;
            return Ok(load);
        }
        system.geometry.assembly.assemble(mesh, base, &mut load, patches(mesh), |cells, _, sums| {
            let mut samples = CellSamples::default();
            for_batches!(batch in mesh, cells => {
                sums.add(batch, &self.load(batch, system.boundaries.slips(batch), &mut samples)?);
            })
        })?;
        Ok(load)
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

    /// The same at the second order, on test functions that are not trimmed.
    #[inline(always)]
    pub fn quadratic_load<S: Simd>(
        &self,
        batch: &Batch<S, D>,
        samples: &mut CellSamples,
    ) -> Result<Quadratic<Wide<S>, D>> {
        let (one, mut load) = (batch.zero.constant(1.0), Quadratic::filled(batch.zero));
        let resting = batch.corners(|point| self.system.background.density[point]);
        for (moments, density) in [(&self.force, [one; 4]), (&self.gravity, resting)] {
            if let Some(moments) = moments {
                load.add(one, &moments.quadratic(batch, density, samples)?);
            }
        }
        Ok(load)
    }
}
