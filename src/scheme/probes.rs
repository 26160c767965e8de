//! The solution at given points.

use super::velocity::CellVelocity;
use crate::{Mesh, Probe, Problem, Result, Solution};

/// Finds the cell of each of the problem's probes, and refuses one outside the mesh.
pub(crate) fn locate(mesh: &Mesh, problem: &Problem) -> Result<Vec<usize>> {
    let outside = |point: &[f64; 3]| {
        problem
            .places
            .refuse("output.probes", format!("the probe {:?} lies outside the mesh; one on a curved wall must move in to the mesh's straight faces", &point[..mesh.dim]))
    };
    mesh.locate(&problem.probes)
        .into_iter()
        .zip(&problem.probes)
        .map(|(cell, point)| cell.ok_or_else(|| outside(point)))
        .collect()
}

impl Solution<'_> {
    /// The solution at each point, or `None` outside the mesh. The boundary is inside. In 2D, z is ignored.
    pub fn at(&self, points: &[[f64; 3]]) -> Vec<Option<Probe>> {
        // While it waits for the threads, the first caller may be handed another's call, so no lock is held.
        let tree = self.box_tree.get().unwrap_or_else(|| {
            let tree = self.mesh.box_tree();
            self.box_tree.get_or_init(|| tree)
        });
        let cells = self.mesh.locate_in(tree, points);
        cells.into_iter().zip(points).map(|(cell, &point)| Some(self.probe(cell?, point))).collect()
    }

    /// The values at a point of this cell.
    pub(crate) fn probe(&self, cell: usize, point: [f64; 3]) -> Probe {
        let dim = self.mesh.dim;
        Probe {
            at: point[..dim].to_vec(),
            velocity: match dim {
                2 => CellVelocity::new(self, cell).at([point[0], point[1]]).to_vec(),
                _ => CellVelocity::new(self, cell).at(point).to_vec(),
            },
            density: self.state.density[cell],
            pressure: self.pressure[cell],
        }
    }
}
