//! The load (f + ρ_b g, Πv) of the given force, and of g on the background's density ρ_b.
//!
//! The potential's pull on the background is left out, with the background's pressure: that is what
//! makes rest exact. The term does not depend on the unknowns, so it is sampled once and has no kernel.

use crate::Result;
use crate::scheme::assembly::{Velocity, patches};
use crate::scheme::element::{Element, Local};
use crate::scheme::memo::Memo;
use crate::scheme::quadrature::Rule;
use crate::scheme::reconstruction::reconstruct;
use crate::scheme::system::System;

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
            let (rule, mut load) = (Rule::for_loads(D), Velocity::zeros(mesh));
            system.geometry.assembly.assemble(
                mesh,
                &Velocity::default(),
                &mut load,
                patches(mesh),
                |cells, _, sums| {
                    visit_moments(system, &rule, cells, |cell, element, moments| {
                        sums.add(
                            cell,
                            &reconstruct(
                                problem.reconstruction,
                                element,
                                moments,
                                system.boundaries.slip(cell),
                            ),
                        );
                    })
                },
            )?;
            Ok(load)
        };
        Memo::new("the force", &fields, earlier.filter(is_alike).map(|(_, old)| &old.0), sample).map(Self)
    }

    /// Empty without f and g.
    pub fn load(&self) -> &Velocity {
        &self.0.value
    }
}

/// Visits the moments of f, and then those of ρ_b g.
pub(super) fn visit_moments<const D: usize>(
    system: &System<D>,
    rule: &Rule,
    cells: impl Iterator<Item = usize> + Clone,
    mut visit: impl FnMut(usize, &Element<f64, D>, &Local<f64, D>),
) -> Result<()> {
    if let Some(force) = &system.problem.force {
        system.sample_moments(rule, force, cells.clone(), &mut visit)?;
    }
    let Some(gravity) = &system.problem.gravity else { return Ok(()) };
    system.sample_moments(rule, gravity, cells, |cell, element, moments| {
        let mut weight = Local::filled(0.0);
        weight.add(system.background.density[cell], moments);
        visit(cell, element, &weight);
    })
}
