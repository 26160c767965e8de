//! The friction of walls with slip, as the cycle's parts know it.

use super::policy::step;
use crate::backend::units::Units;
use crate::multigrid::csr::Csr;
use crate::scheme::boundary::Pad;
use crate::scheme::iterate::Iterate;
use crate::scheme::real::dot;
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

    /// What the vertices' Laplacian gains, if anything: the friction of the walls and of their facets. Where the gas may
    /// drift, a drag as weak as the longest wave's friction keeps the matrix regular.
    pub fn springs<const D: usize>(&self, system: &System<D>) -> Option<Csr> {
        let (mesh, units, mut entries) = (system.mesh(), Units::new(system), Vec::new());
        for (pad, grip) in self.with_pads(system) {
            entries.extend(pad.hats(mesh).map(|(vertex, value)| ([vertex; 2], grip * value)));
        }
        for (face, roughness) in system.boundaries.facets(mesh, units.viscosity) {
            let pairs = (0..D).flat_map(|a| (0..D).map(move |b| [a, b]));
            let entry = |[a, b]: [usize; 2]| {
                ([face.vertices[a], face.vertices[b]], dot(roughness[a], roughness[b]) / units.force())
            };
            entries.extend(pairs.map(entry));
        }
        if !system.boundaries.drifts().is_empty() {
            let drag = 1.0 / ((D + 1) as f64 * units.volume() * system.geometry.cells_across().powi(2));
            let mut drags = vec![0.0; mesh.vertex_count()];
            for (slot, &vertex) in mesh.cells.iter().enumerate() {
                drags[vertex as usize] += drag * system.geometry.volume[slot / (D + 1)];
            }
            entries.extend(drags.into_iter().enumerate().map(|(vertex, drag)| ([vertex; 2], drag)));
        }
        (!entries.is_empty())
            .then(|| Csr::from_entries(mesh.vertex_count(), entries.len(), |entry| entries[entry]))
    }
}
