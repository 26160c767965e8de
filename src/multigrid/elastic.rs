//! The parts of a multigrid for the vertices' true stiffness. Its coarse functions are the Laplacian's, each times
//! the rigid motions about its centre, so that together they can bend.
//!
//! A vertex's unknowns are its velocities along `Freedom::basis`. All is in the kernels' units.

use super::csr::Csr;
use crate::scheme::element::Viscosity;
use crate::scheme::real::{dot, in_space, scale, scale_add, sub};
use crate::scheme::system::System;
use crate::{Mesh, parallel};
use nalgebra::{DMatrix, Vector3};

/// A coarse function is independent of the others if this share of its square is its own.
const INDEPENDENT: f64 = 1e-6;

/// A smaller part of a rigid motion is the round-off of a blocked direction.
const BLOCKED: f64 = 1e-9;

/// The nodes of one level.
pub(crate) struct Bodies<const D: usize> {
    centres: Vec<[f64; D]>,
    /// Those of the vertices. Empty on the coarse levels, whose nodes shift and turn.
    bases: Vec<[[f64; D]; D]>,
    mesh: Mesh,
    /// The kernels' unit.
    length: f64,
}

impl<const D: usize> Bodies<D> {
    const MOTIONS: usize = D * (D + 1) / 2;

    pub fn vertices(system: &System<D>) -> Self {
        let (freedom, length) = (system.boundaries.freedom(), system.geometry.cell_size);
        Self {
            centres: parallel::collect(freedom.len(), |vertex| {
                scale(1.0 / length, system.mesh().point(vertex))
            }),
            bases: parallel::collect(freedom.len(), |vertex| freedom[vertex].basis()),
            mesh: system.mesh().clone(),
            length,
        }
    }

    /// The copy of a node's centre that is nearest to a place, since a body may lie across a periodic side.
    fn centre_near(&self, node: usize, place: [f64; D]) -> [f64; D] {
        let offset = scale(self.length, sub(self.centres[node], place));
        scale_add(self.length.recip(), sub(self.mesh.shortcut(offset), offset), self.centres[node])
    }

    /// For each unknown of the vertices, its velocity's components.
    pub fn directions(&self) -> Csr {
        let count = D * self.bases.len();
        Csr::from_rows(count, count, |index, row| {
            for (k, value) in self.bases[index / D][index % D].into_iter().enumerate() {
                row.add_if(value != 0.0, index / D * D + k, value);
            }
        })
    }

    /// The vertices' block of the stiffness, and a drag of (d·u, d·v) with d = `drag(cell)`. The `springs` add to each
    /// component's.
    pub fn stiffness(
        &self,
        system: &System<D>,
        viscosity: &Viscosity,
        drag: impl Fn(usize) -> [f64; D] + Sync,
        springs: Option<&Csr>,
    ) -> Csr {
        let (mesh, unit) = (system.mesh(), system.geometry.cell_size.powi(2 - D as i32));
        let corners = Csr::from_rows(mesh.cell_count(), mesh.vertex_count(), |cell, row| {
            (0..D + 1).for_each(|corner| row.add(mesh.vertex::<D>(cell, corner), corner as f64));
        });
        let around = corners.transposed();
        Csr::from_rows(mesh.points.len(), mesh.points.len(), |index, row| {
            let test = self.bases[index / D][index % D];
            for (other, spring) in springs.iter().flat_map(|springs| springs.row(index / D)) {
                for (k, value) in
                    self.bases[other].map(|trial| spring * dot(trial, test)).into_iter().enumerate()
                {
                    row.add_if(value != 0.0, D * other + k, value);
                }
            }
            for (cell, corner) in around.row(index / D).filter(|_| test != [0.0; D]) {
                let (element, drag) = (mesh.element::<D>(cell), drag(cell));
                let own = element.gradients[corner as usize];
                let dragged = scale(dot(drag, test) / (D + 1).pow(2) as f64, drag);
                for i in 0..D + 1 {
                    let (other, gradient) = (mesh.vertex::<D>(cell, i), element.gradients[i]);
                    let mut force = scale_add(viscosity.shear * dot(own, gradient), test, dragged);
                    force = scale_add(viscosity.transposed * dot(gradient, test), own, force);
                    force = scale_add(viscosity.bulk * dot(own, test), gradient, force);
                    for (k, value) in self.bases[other].map(|trial| dot(trial, force)).into_iter().enumerate()
                    {
                        row.add_if(value != 0.0, D * other + k, unit * element.volume * value);
                    }
                }
            }
        })
    }

    /// The next level, whose scalar functions are the columns of `shares`, and the prolongator from it.
    pub(super) fn coarsened(&self, shares: &Csr) -> (Self, Csr) {
        let members = shares.transposed();
        let centres = parallel::collect(members.rows(), |body| {
            let whole: f64 = members.row(body).map(|(_, share)| share).sum();
            let first = members.row(body).next().map_or([0.0; D], |(node, _)| self.centres[node]);
            members.row(body).fold([0.0; D], |sum, (node, share)| {
                scale_add(share / whole, self.centre_near(node, first), sum)
            })
        });
        let width = if self.bases.is_empty() { Self::MOTIONS } else { D };
        let prolongator =
            Csr::from_rows(width * shares.rows(), Self::MOTIONS * shares.width, |index, row| {
                let (node, own) = (index / width, index % width);
                for (body, share) in shares.row(node) {
                    let arm =
                        Vector3::from(in_space(sub(self.centre_near(node, centres[body]), centres[body])));
                    // Shifts, then turns about z, y and x.
                    for motion in 0..Self::MOTIONS {
                        let velocity = match motion.checked_sub(D) {
                            None => Vector3::ith(motion, 1.0),
                            Some(turn) => Vector3::ith(2 - turn, 1.0).cross(&arm),
                        };
                        let value = match self.bases.get(node) {
                            Some(basis) => dot(in_space(basis[own]), velocity.into()),
                            None if own < D => velocity[own],
                            None => f64::from(own == motion),
                        };
                        row.add_if(value.abs() > BLOCKED, Self::MOTIONS * body + motion, share * value);
                    }
                }
            });
        (Self { centres, bases: Vec::new(), mesh: self.mesh.clone(), ..*self }, prolongator)
    }
}

/// Which functions, of those with these inner products, are not nearly combinations of earlier ones. The motions of
/// overlapping bodies may cancel, and an inverse would then multiply the round-off of f32 without bound.
pub(super) fn independent(overlaps: &Csr) -> Vec<bool> {
    let size = overlaps.rows();
    let mut rest = DMatrix::from_fn(size, size, |i, j| overlaps.entry(i, j));
    let is_kept = |i: usize| {
        let (pivot, column) = (rest[(i, i)], rest.column(i).into_owned());
        let is_kept = pivot > INDEPENDENT * overlaps.entry(i, i);
        if is_kept {
            rest.syger(-1.0 / pivot, &column, &column, 1.0);
        }
        is_kept
    };
    (0..size).map(is_kept).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Case;
    use crate::scheme::geometry::Geometry;
    use std::sync::Arc;

    fn times(matrix: &Csr, x: &[f64]) -> Vec<f64> {
        (0..matrix.rows()).map(|i| matrix.row(i).map(|(j, value)| value * x[j]).sum()).collect()
    }

    /// A block that is held at its left end.
    fn rigid_motions_take_no_force<const D: usize>(mesh: &str) {
        let open = "{ type = 'open', pressure = 1 }";
        let sides =
            ["right", "top", "bottom", "front", "back"].map(|side| format!("boundary.{side} = {open}\n"));
        let text = format!("mesh.box = {mesh}\nfluid = {{ mu = 1, c = 1 }}\n{}", sides[..2 * D - 1].concat());
        let case = Case::parse(text, "case", "").unwrap();
        let mesh = case.mesh().unwrap();
        let geometry = Arc::new(Geometry::new(&mesh));
        let system =
            System::<D>::new(&geometry, &case.problem(&mesh).unwrap(), None, &mut Vec::new()).unwrap();
        let viscosity = Viscosity { shear: 1.0, transposed: 1.0, bulk: -0.5, fluctuation: 0.0 };
        let vertices = Bodies::vertices(&system);
        let stiffness = vertices.stiffness(&system, &viscosity, |_| [0.0; D], None);

        // Two levels down, all vertices are one body.
        let halves = Csr::from_rows(mesh.vertex_count(), 2, |vertex, row| row.add(vertex % 2, 1.0));
        let (bodies, fine) = vertices.coarsened(&halves);
        let (_, coarse) = bodies.coarsened(&Csr::from_rows(2, 1, |_, row| row.add(0, 1.0)));
        for motion in 0..Bodies::<D>::MOTIONS {
            let unit: Vec<_> = (0..coarse.width).map(|own| f64::from(own == motion)).collect();
            let forces = times(&stiffness, &times(&fine, &times(&coarse, &unit)));
            let largest = |is_free: bool| {
                let rows = (0..forces.len()).filter(|row| (mesh.point::<D>(row / D)[0] > 1.5) == is_free);
                rows.map(|row| forces[row].abs()).fold(0.0, f64::max)
            };
            assert!(largest(true) < 1e-12 && largest(false) > 1e-2, "motion {motion}");
        }
    }

    #[test]
    fn the_coarse_functions_are_rigid_motions_which_only_the_wall_resists() {
        rigid_motions_take_no_force::<2>("{ min = [0, 0], max = [4, 1], cells = [4, 3] }");
        rigid_motions_take_no_force::<3>("{ min = [0, 0, 0], max = [4, 1, 2], cells = [4, 2, 2] }");
    }

    #[test]
    fn a_sum_of_earlier_functions_is_dependent_and_a_small_function_is_not() {
        let values = [[1.0, 0.0, 0.0], [1.0, 2.0, 0.0], [3.0, 4.0, 1e-5], [0.0; 3], [0.0, 0.0, 1e-9]];
        let functions = Csr::from_rows(5, 3, |i, row| (0..3).for_each(|k| row.add(k, values[i][k])));
        assert_eq!(
            independent(&functions.product(&functions.transposed())),
            [true, true, false, false, true]
        );
    }
}
