//! The discrete velocity within one cell, bubbles included.

use super::batch::{Batch, Wide};
use super::element::{Element, Local};
use super::quadratic::{EDGES, Quadratic, edge_count, mean_of_product};
use super::real::{Real, add, dot, scale, scale_add, sub};
use crate::{Order, Solution};
use fearless_simd::Simd;

/// The velocity of either order.
pub(crate) struct CellVelocity<T, const D: usize> {
    /// The first corner.
    origin: [T; D],
    element: Element<T, D>,
    u: Shape<T, D>,
}

enum Shape<T, const D: usize> {
    /// u = Σ λ_i u_i + Σ b_i s ∏_{j≠i} λ_j, where s makes a bubble's mean over its face 1.
    First(Local<T, D>),
    Second(Quadratic<T, D>),
}

impl<const D: usize> CellVelocity<f64, D> {
    pub fn new(Solution { mesh, state, .. }: &Solution, cell: usize) -> Self {
        let u = match state.order {
            Order::First => Shape::First(mesh.local(cell, &state.velocity, &state.bubbles)),
            Order::Second => Shape::Second(mesh.quadratic(cell, &state.velocity, &state.bubbles)),
        };
        Self { origin: mesh.point(mesh.vertex::<D>(cell, 0)), element: mesh.element(cell), u }
    }
}

impl<S: Simd, const D: usize> CellVelocity<Wide<S>, D> {
    #[inline(always)]
    pub fn of(Solution { state, .. }: &Solution, batch: &Batch<S, D>) -> Self {
        let (origin, element) = batch.placed_element();
        let u = match state.order {
            Order::First => Shape::First(batch.local(&state.velocity, &state.bubbles)),
            Order::Second => Shape::Second(batch.quadratic(&state.velocity, &state.bubbles)),
        };
        Self { origin, element, u }
    }
}

impl<T: Real, const D: usize> CellVelocity<T, D> {
    #[inline(always)]
    pub fn barycentric(&self, point: [T; D]) -> [T; 4] {
        self.element.barycentric(sub(point, self.origin))
    }

    /// The point with these barycentric coordinates.
    #[inline(always)]
    pub fn point(&self, weights: [T; 4]) -> [T; D] {
        let mut offset = scale(weights[1], self.element.edges[1]);
        for i in 2..D + 1 {
            offset = scale_add(weights[i], self.element.edges[i], offset);
        }
        add(self.origin, offset)
    }

    /// What a vector becomes if the cell is mapped to `image`.
    #[inline(always)]
    pub fn carried(&self, vector: [T; D], image: &Element<T, D>) -> [T; D] {
        let mut sum = scale(dot(self.element.gradients[1], vector), image.edges[1]);
        for i in 2..D + 1 {
            sum = scale_add(dot(self.element.gradients[i], vector), image.edges[i], sum);
        }
        sum
    }

    #[inline(always)]
    pub fn at(&self, point: [T; D]) -> [T; D] {
        let weights = self.barycentric(point);
        let u = match &self.u {
            Shape::First(u) => u,
            Shape::Second(u) => return u.at(&self.element, weights),
        };
        let mut sum = Self::linear(u, weights);
        for side in 0..D + 1 {
            let mut shape = u.bubbles[side].scaled(Element::<T, D>::BUBBLE_SCALE);
            for step in 1..D + 1 {
                shape = shape * weights[(side + step) % (D + 1)];
            }
            sum = scale_add(shape, self.element.bubble_direction(side), sum);
        }
        sum
    }

    /// Πu, in which a bubble of the first order is the RT0 function q (x − x_i) / (D |T|). It has the same fluxes and
    /// the discrete divergence, so its streamlines do not drift across a long thin channel as those of u do.
    #[inline(always)]
    pub fn reconstructed(&self, point: [T; D]) -> [T; D] {
        let (offset, volume) = (sub(point, self.origin), self.element.volume);
        let u = match &self.u {
            Shape::First(u) => u,
            Shape::Second(u) => return u.reconstructed(&self.element).polynomial_at(self.barycentric(point)),
        };
        let (mut sum, factor) =
            (Self::linear(u, self.barycentric(point)), volume.constant(1.0 / D as f64) / volume);
        for side in 0..D + 1 {
            sum = scale_add(u.bubbles[side] * factor, sub(offset, self.element.edges[side]), sum);
        }
        sum
    }

    /// The RT0 function with the same flux through each side. Its streamlines follow the cells round a bend, whose
    /// corners u itself cuts.
    #[inline(always)]
    pub fn of_fluxes(&self, point: [T; D]) -> [T; D] {
        let (element, zero) = (&self.element, point[0].constant(0.0));
        let (offset, mut sum) = (sub(point, self.origin), [zero; D]);
        let (u, edges) = match &self.u {
            Shape::First(u) => (*u, &[][..]),
            Shape::Second(u) => {
                (Local { vertices: u.vertices, bubbles: u.fluxes }, &u.edges[..edge_count(D)])
            }
        };
        for side in 0..D + 1 {
            let mut flux = element.face_flux(&u, side);
            for edge in 0..edges.len() {
                let mean = if EDGES[edge].contains(&side) { 0.0 } else { 4.0 * mean_of_product(D - 1, 2) };
                flux = flux + dot(edges[edge], element.area_normal(side)).scaled(mean);
            }
            sum = scale_add(flux, sub(offset, element.edges[side]), sum);
        }
        scale(zero.constant(1.0 / D as f64) / element.volume, sum)
    }

    /// The mean over the cell. A face's bubble has half of that over its face, in 2D as in 3D.
    #[inline(always)]
    pub fn mean(&self) -> [T; D] {
        let hats = [self.element.volume.constant(1.0 / (D + 1) as f64); 4];
        let (mut sum, fluxes) = match &self.u {
            Shape::First(u) => (Self::linear(u, hats), u.bubbles),
            Shape::Second(u) => {
                let mut sum =
                    add(Self::linear(&Local { vertices: u.vertices, bubbles: u.fluxes }, hats), u.centre);
                for &edge in &u.edges[..edge_count(D)] {
                    sum = scale_add(hats[0].constant(Quadratic::<T, D>::EDGE_MEAN), edge, sum);
                }
                (sum, u.fluxes)
            }
        };
        for side in 0..D + 1 {
            sum = scale_add(fluxes[side].scaled(0.5), self.element.bubble_direction(side), sum);
        }
        sum
    }

    #[inline(always)]
    fn linear(u: &Local<T, D>, weights: [T; 4]) -> [T; D] {
        let mut sum = scale(weights[0], u.vertices[0]);
        for i in 1..D + 1 {
            sum = scale_add(weights[i], u.vertices[i], sum);
        }
        sum
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use crate::mesh::simplex::Vector;
    use crate::scheme::background::Atmosphere;
    use crate::scheme::probes::Rest;
    use crate::scheme::real::{in_space, norm};
    use crate::state::Unknowns;
    use crate::{Fluid, Mesh, Summary};

    /// Samples a velocity at the vertices and a density at the cells' centres, with no bubbles.
    pub fn sampled(
        mesh: &Mesh,
        velocity: impl Fn(Vector) -> Vector,
        density: impl Fn(Vector) -> f64,
    ) -> Solution<'static> {
        let at_vertex = |vertex| velocity(mesh.position(vertex)).into_iter().take(mesh.dim);
        let density: Vec<_> =
            (0..mesh.cell_count()).map(|cell| density(mesh.simplex(cell).centre())).collect();
        let state = Unknowns {
            order: Order::First,
            velocity: (0..mesh.vertex_count() as u32).flat_map(at_vertex).collect(),
            bubbles: vec![0.0; mesh.face_count],
            pressure_deviation: density.iter().map(|density| 3.0 * (density - 1.0)).collect(),
            density,
        };
        let summary = Summary { converged: true, ..Summary::default() };
        let atmospheres = vec![Atmosphere { density: 1.0, potential: 0.0 }; mesh.parts.len()];
        let rest = Rest { fluid: Fluid::new(1.0, 3.0), potential: None, atmospheres };
        let mut solution = Solution::new(mesh, state.into(), rest, summary);
        solution.faces.resize(mesh.boundary.len(), Default::default());
        solution
    }

    #[test]
    fn a_bubble_carries_its_flux_out_of_the_owner() {
        // Two cells meet in a face of size 2 in the plane x = 0.
        let triangles = Mesh::new(2, &[0., 0., 0., 2., -1., 1., 3., 0.], &[0, 1, 2, 0, 1, 3]);
        let points = [0., 0., 0., 0., 2., 0., 0., 0., 2., -1., 1., 0., 3., 0., 1.];
        let tetrahedra = Mesh::new(3, &points, &[0, 1, 2, 3, 0, 1, 2, 4]);
        carries(&triangles.unwrap(), [0., 1.], 1.5);
        carries(&tetrahedra.unwrap(), [0., 2. / 3., 2. / 3.], 60. / 27.);
    }

    fn carries<const D: usize>(mesh: &Mesh, centre: [f64; D], peak: f64) {
        let mut solution = sampled(mesh, |_| [0.0, 7.0, 0.0], |_| 1.0);
        let shared = mesh.neighbours.iter().position(|&other| other == 1).unwrap();
        std::sync::Arc::make_mut(&mut solution.state).bubbles[mesh.cell_faces[shared] as usize] = 8.0;
        let outwards = -mesh.simplex(0).centre()[0].signum();
        for cell in 0..2 {
            let velocity = CellVelocity::new(&solution, cell);
            assert!((velocity.reconstructed(centre)[0] - 4.0 * outwards).abs() < 1e-13);
            for (found, speed) in [(velocity.at(centre), 4.0 * peak), (velocity.mean(), 2.0)] {
                assert!(norm(sub(in_space(found), [outwards * speed, 7.0, 0.0])) < 1e-13, "{found:?}");
            }
        }
    }
}
