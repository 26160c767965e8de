//! What the Python package needs beyond the library. None of it is promised to stay.

pub use crate::field::{Function, Request};
pub use crate::mesh::read::arrays::{Arrays, Block};
pub use crate::mesh::{GivenMesh, Listing, Original};
pub use crate::series::Series;

use crate::Solution;

impl Listing {
    /// `dim` components a row. A point that is no vertex gets the value of a probe, or NaN far from the gas.
    pub fn velocity(&self, solution: &Solution) -> Vec<f64> {
        let (mut velocity, mesh) = (self.per_vertex(solution.velocity()), solution.mesh());
        let (rows, points): (Vec<_>, Vec<_>) = self.strays().unzip();
        let sites = rows.into_iter().zip(mesh.locate_nearby(&points));
        let (rows, sites): (Vec<_>, Vec<_>) = sites.filter_map(|(row, site)| Some((row, site?))).unzip();
        for (row, probe) in rows.into_iter().zip(solution.probes(&sites)) {
            velocity[row * mesh.dim..][..mesh.dim].copy_from_slice(&probe.velocity);
        }
        velocity
    }
}
