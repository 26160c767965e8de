//! The discrete velocity within one cell, bubbles included.

use crate::Solution;
use crate::mesh::simplex::{Simplex, Vector, difference, dot};
use std::array::from_fn;

/// u = Σ λ_i u_i + Σ b_i s ∏_{j≠i} λ_j, where s makes a bubble's mean over its face 1.
pub(crate) struct CellVelocity {
    simplex: Simplex,
    corners: [Vector; 4],
    /// The mean velocity b_i = q n / |F| of each side's bubble on its face.
    bubbles: [Vector; 4],
    /// The flux q of each side's bubble, out of the cell.
    outflows: [f64; 4],
}

impl CellVelocity {
    #[inline]
    pub fn new(solution: &Solution, cell: usize) -> Self {
        let mesh = &solution.mesh;
        let simplex = mesh.simplex(cell);
        let (mut corners, mut bubbles, mut outflows) = ([[0.0; 3]; 4], [[0.0; 3]; 4], [0.0; 4]);
        for (i, (&vertex, inward)) in mesh.cell_vertices(cell).iter().zip(simplex.cofactors()).enumerate() {
            let side = cell * (mesh.dim + 1) + i;
            let sign = if mesh.neighbours[side] as usize > cell { 1.0 } else { -1.0 };
            outflows[i] = sign * solution.state.bubbles[mesh.cell_faces[side] as usize];
            // A cofactor is −(dim − 1)! |F| n.
            let scale = -outflows[i] * (mesh.dim - 1) as f64 / dot(inward, inward);
            corners[i] = vertex_velocity(solution, vertex as usize);
            bubbles[i] = inward.map(|component| scale * component);
        }
        Self { simplex, corners, bubbles, outflows }
    }

    #[inline]
    pub fn at(&self, point: Vector) -> Vector {
        let weights = self.simplex.barycentric(point);
        let [a, b, c, d] = weights;
        let shapes = match self.simplex.corners().len() {
            3 => [b * c, a * c, a * b, 0.0].map(|product| 6.0 * product),
            _ => [b * c * d, a * c * d, a * b * d, a * b * c].map(|product| 60.0 * product),
        };
        self.combine(weights, shapes)
    }

    /// Πu, in which a bubble is the RT0 function q (x − x_i) / (dim |T|). It has the same fluxes and
    /// an even divergence, so its streamlines do not drift across a long thin channel as those of u do.
    #[inline]
    pub fn reconstructed(&self, point: Vector) -> Vector {
        let corners = self.simplex.corners();
        let scale = ((corners.len() - 1) as f64 * self.simplex.volume()).recip();
        let linear = self.combine(self.simplex.barycentric(point), [0.0; 4]);
        corners.iter().zip(self.outflows).fold(linear, |sum, (&corner, outflow)| {
            let arm = difference(point, corner);
            from_fn(|axis| sum[axis] + outflow * scale * arm[axis])
        })
    }

    /// The mean over the cell. A bubble's is half of that over its face, in 2D as in 3D.
    #[inline]
    pub fn mean(&self) -> Vector {
        self.combine([1.0 / self.simplex.corners().len() as f64; 4], [0.5; 4])
    }

    #[inline]
    fn combine(&self, weights: [f64; 4], shapes: [f64; 4]) -> Vector {
        from_fn(|axis| {
            (0..4).map(|i| weights[i] * self.corners[i][axis] + shapes[i] * self.bubbles[i][axis]).sum()
        })
    }
}

#[inline]
pub(crate) fn vertex_velocity(solution: &Solution, vertex: usize) -> Vector {
    let velocity = &solution.state.velocity[vertex * solution.mesh.dim..][..solution.mesh.dim];
    from_fn(|axis| velocity.get(axis).copied().unwrap_or(0.0))
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use crate::state::Unknowns;
    use crate::{Mesh, Summary};

    /// Samples a velocity at the vertices and a density at the cells' centres, with no bubbles.
    pub fn sampled(
        mesh: &Mesh,
        velocity: impl Fn(Vector) -> Vector,
        density: impl Fn(Vector) -> f64,
    ) -> Solution<'static> {
        let at_vertex = |vertex| velocity(mesh.position(vertex)).into_iter().take(mesh.dim);
        let density: Vec<_> =
            (0..mesh.cell_count()).map(|cell| density(mesh.simplex(cell).centre())).collect();
        let pressure = density.iter().map(|density| 3.0 * density).collect();
        let state = Unknowns {
            velocity: (0..mesh.vertex_count() as u32).flat_map(at_vertex).collect(),
            bubbles: vec![0.0; mesh.face_count],
            pressure_deviation: density.iter().map(|density| 3.0 * (density - 1.0)).collect(),
            density,
        };
        let summary = Summary { converged: true, ..Summary::default() };
        Solution::new(mesh, state.into(), pressure, summary, Vec::new())
    }

    #[test]
    fn a_bubble_carries_its_flux_out_of_the_owner() {
        // Two cells meet in a face of size 2 in the plane x = 0.
        let triangles = Mesh::new(2, &[0., 0., 0., 2., -1., 1., 3., 0.], &[0, 1, 2, 0, 1, 3]);
        let points = [0., 0., 0., 0., 2., 0., 0., 0., 2., -1., 1., 0., 3., 0., 1.];
        let tetrahedra = Mesh::new(3, &points, &[0, 1, 2, 3, 0, 1, 2, 4]);
        for (mesh, centre, peak) in
            [(triangles, [0., 1., 0.], 1.5), (tetrahedra, [0., 2. / 3., 2. / 3.], 60. / 27.)]
        {
            let mesh = mesh.unwrap();
            let mut solution = sampled(&mesh, |_| [0.0, 7.0, 0.0], |_| 1.0);
            let shared = mesh.neighbours.iter().position(|&other| other == 1).unwrap();
            std::sync::Arc::make_mut(&mut solution.state).bubbles[mesh.cell_faces[shared] as usize] = 8.0;
            let outwards = -mesh.simplex(0).centre()[0].signum();
            for cell in 0..2 {
                let velocity = CellVelocity::new(&solution, cell);
                assert!((velocity.reconstructed(centre)[0] - 4.0 * outwards).abs() < 1e-13);
                for (found, speed) in [(velocity.at(centre), 4.0 * peak), (velocity.mean(), 2.0)] {
                    let error = difference(found, [outwards * speed, 7.0, 0.0]);
                    assert!(dot(error, error) < 1e-26, "{found:?}");
                }
            }
        }
    }
}
