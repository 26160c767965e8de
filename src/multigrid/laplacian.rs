//! The scalar P1 Laplacian, which stands in for the vertices' block of the stiffness.

use super::csr::Csr;
use crate::scheme::boundary::Freedom;
use crate::scheme::real::dot;
use crate::scheme::system::System;
use crate::sorting::group_by_value;

/// A smaller coupling, relative to the diagonal, is the round-off of a right angle, and needs no entry.
const RIGHT_ANGLE: f64 = 1e-13;

/// (∇λ_i, ∇λ_j) in units of the mean cell, without the rows and columns of fixed vertices.
pub(crate) fn laplacian<const D: usize>(system: &System<D>) -> Csr {
    let (mesh, unit) = (system.mesh(), system.geometry.cell_size.powi(2 - D as i32));
    let is_free: Vec<bool> =
        system.boundaries.freedom().iter().map(|&freedom| freedom != Freedom::Fixed).collect();
    let (starts, corners) = group_by_value(&mesh.cells, mesh.vertex_count());
    Csr::from_rows(mesh.vertex_count(), mesh.vertex_count(), |vertex, row| {
        for &corner in corners[starts[vertex]..starts[vertex + 1]].iter().filter(|_| is_free[vertex]) {
            let (cell, own) = (corner as usize / (D + 1), corner as usize % (D + 1));
            let element = mesh.element::<D>(cell);
            let size = dot(element.gradients[own], element.gradients[own]);
            for i in 0..D + 1 {
                let (other, coupling) =
                    (mesh.vertex::<D>(cell, i), dot(element.gradients[own], element.gradients[i]));
                if is_free[other] && coupling.abs() > RIGHT_ANGLE * size {
                    row.add(other, unit * element.volume * coupling);
                }
            }
        }
    })
}
