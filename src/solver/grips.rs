//! The friction of walls with slip, as the cycle's parts know it.

use super::policy::step;
use crate::backend::units::Units;
use crate::parallel;
use crate::scheme::boundary::Pad;
use crate::scheme::iterate::Iterate;
use crate::scheme::system::System;
use crate::terms::friction;

/// Of each pad, in the kernels' units.
#[derive(Clone, Default)]
pub(crate) struct Grips(pub Vec<f64>);

impl Grips {
    pub fn at_rest<const D: usize>(system: &System<D>) -> Self {
        Self(friction::grips(system, |point| system.background.density[point]))
    }

    pub fn of<const D: usize>(system: &System<D>, iterate: &Iterate) -> Self {
        Self(friction::grips(system, |point| iterate.gas[point].density))
    }

    /// Whether a cycle that was built for them serves for the `others`.
    pub fn serve_for(&self, others: &Self) -> bool {
        self.0.iter().zip(&others.0).all(|(&built, &now)| step::bears_grip(built, now))
    }

    pub fn with_pads<'a, const D: usize>(
        &'a self,
        system: &'a System<D>,
    ) -> impl Iterator<Item = (&'a Pad<D>, f64)> {
        system.pads.all.iter().zip(self.0.iter().copied())
    }

    /// What the Laplacian's diagonal gains at each vertex; empty for nothing. Where the gas may drift, a drag as weak
    /// as the longest wave's friction keeps the matrix regular.
    pub fn springs<const D: usize>(&self, system: &System<D>) -> Vec<f64> {
        let (mesh, drifts) = (system.mesh(), !system.boundaries.drifts().is_empty());
        let mut springs = parallel::zeros(if drifts || !self.0.is_empty() { mesh.vertex_count() } else { 0 });
        for (pad, grip) in self.with_pads(system) {
            pad.hats(mesh).for_each(|(vertex, value)| springs[vertex] += grip * value);
        }
        let drag =
            1.0 / ((D + 1) as f64 * Units::new(system).volume() * system.geometry.cells_across().powi(2));
        for (slot, &vertex) in mesh.cells.iter().enumerate().take_while(|_| drifts) {
            springs[vertex as usize] += drag * system.geometry.volume[slot / (D + 1)];
        }
        springs
    }
}
