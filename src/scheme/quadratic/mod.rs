//! The second-order element in closed form. `shaders/second` has its twins.
//!
//! The basis is hierarchical: the vertices keep their hats, so that the first order's multigrid serves. An edge adds
//! 4 λ_i λ_j, a cell its bubble, and in 3D a face the first order's bubble.

pub(crate) mod flow;
mod reconstruction;
mod stiffness;
mod sums;

pub(crate) use crate::mesh::middles::{edge_between, edge_count, middle_count};
pub(crate) use crate::mesh::simplex::EDGES;

use super::batch::{Batch, Wide};
use super::element::{Element, Local};
use super::real::{Real, add, dot, each_side, scale, scale_add, staged, sub};
use crate::Mesh;
use fearless_simd::Simd;

/// Runs `$body` for each edge and its two corners, unrolled like `each_side`.
macro_rules! each_edge {
    (($edge:ident, $i:ident, $j:ident) in $dim:expr => $body:block) => {
        each_edge!($edge, $i, $j, $dim, $body: 0 1 2 3 4 5)
    };
    ($edge:ident, $i:ident, $j:ident, $dim:expr, $body:block: $($index:literal)*) => {{
        $(if $index < $crate::scheme::quadratic::edge_count($dim) {
            let ($edge, [$i, $j]): (usize, _) = ($index, $crate::scheme::quadratic::EDGES[$index]);
            $body
        })*
    }};
}
pub(crate) use each_edge;

/// The corners of a side, in the order in which its points and its gas are listed.
#[inline(always)]
pub(crate) const fn corner_of<const D: usize>(side: usize, place: usize) -> usize {
    (side + 1 + place) % (D + 1)
}

/// The mean over a cell of a product of `count` different barycentric coordinates.
#[inline(always)]
pub(crate) const fn mean_of_product(dim: usize, count: usize) -> f64 {
    // A recursion would stay a call within the kernels.
    let (mut mean, mut done) = (1.0, 0);
    while done < count {
        done += 1;
        mean /= (dim + done) as f64;
    }
    mean
}

/// The corners' values of the linear function f with the means of f λ_i.
#[inline(always)]
pub(crate) fn at_corners<T: Real, const D: usize>(mut means: [T; 4]) -> [T; 4] {
    let whole = total::<T, D>(means).scaled(-((D + 1) as f64));
    for i in 0..D + 1 {
        means[i] = means[i].times_plus(whole.constant(((D + 1) * (D + 2)) as f64), whole);
    }
    means
}

/// The linear function with these values at the corners, at a barycentric point. A constant stays exact.
#[inline(always)]
pub(crate) fn linear<T: Real, const D: usize>(corners: [T; 4], point: [T; 4]) -> T {
    let mut sum = corners[0];
    for i in 1..D + 1 {
        sum = (corners[i] - corners[0]).times_plus(point[i], sum);
    }
    sum
}

/// The sum over the corners.
#[inline(always)]
pub(crate) fn total<T: Real, const D: usize>(values: [T; 4]) -> T {
    let sum = values[0] + values[1] + values[2];
    if D == 2 { sum } else { sum + values[3] }
}

/// One cell's share of a velocity, or of a load on the velocity's test functions.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quadratic<T, const D: usize> {
    pub vertices: [[T; D]; 4],
    /// What each edge's midpoint has beyond the mean of its ends.
    pub edges: [[T; D]; 6],
    /// The mean of the cell's bubble.
    pub centre: [T; D],
    /// What each side's bubble carries out of a tetrahedron.
    pub fluxes: [T; 4],
}

impl<T: Real, const D: usize> Quadratic<T, D> {
    /// The mean of an edge's function over the cell.
    pub const EDGE_MEAN: f64 = 4.0 * mean_of_product(D, 2);

    #[inline(always)]
    pub fn filled(value: T) -> Self {
        Self { vertices: [[value; D]; 4], edges: [[value; D]; 6], centre: [value; D], fluxes: [value; 4] }
    }

    /// The same function as one of the first order.
    #[inline(always)]
    pub fn of_first_order(element: &Element<T, D>, u: &Local<T, D>) -> Self {
        let mut this = Self { vertices: u.vertices, ..Self::filled(element.volume.constant(0.0)) };
        each_side!(side in D => { this.add_flux(element, side, u.bubbles[side]) });
        this
    }

    /// Adds the first order's bubble with this flux, which on a triangle is an edge's function.
    #[inline(always)]
    pub fn add_flux(&mut self, element: &Element<T, D>, side: usize, flux: T) {
        if D == 3 {
            self.fluxes[side] = self.fluxes[side] + flux;
        } else {
            let edge = &mut self.edges[2 - side];
            *edge = scale_add(flux.scaled(1.5), element.bubble_direction(side), *edge);
        }
    }

    /// The vector at an edge's middle, or after those at the cell's.
    #[inline(always)]
    pub fn middle(&mut self, index: usize) -> &mut [T; D] {
        if index < edge_count(D) { &mut self.edges[index] } else { &mut self.centre }
    }

    /// Adds `factor * other`.
    #[inline(always)]
    pub fn add(&mut self, factor: T, other: &Self) {
        for i in 0..D + 1 {
            self.vertices[i] = scale_add(factor, other.vertices[i], self.vertices[i]);
            self.fluxes[i] = factor.times_plus(other.fluxes[i], self.fluxes[i]);
        }
        for edge in 0..edge_count(D) {
            self.edges[edge] = scale_add(factor, other.edges[edge], self.edges[edge]);
        }
        self.centre = scale_add(factor, other.centre, self.centre);
    }

    /// The power of a load on this velocity.
    #[inline(always)]
    pub fn dot(&self, load: &Self) -> T {
        let mut sum = dot(self.centre, load.centre);
        for i in 0..D + 1 {
            sum = sum + self.fluxes[i].times_plus(load.fluxes[i], dot(self.vertices[i], load.vertices[i]));
        }
        for edge in 0..edge_count(D) {
            sum = sum + dot(self.edges[edge], load.edges[edge]);
        }
        sum
    }

    /// The value of the hats and the edges' functions at a barycentric point.
    #[inline(always)]
    pub fn polynomial_at(&self, point: [T; 4]) -> [T; D] {
        let mut sum = scale(point[0], self.vertices[0]);
        for i in 1..D + 1 {
            sum = scale_add(point[i], self.vertices[i], sum);
        }
        each_edge!((edge, i, j) in D => {
            sum = scale_add((point[i] * point[j]).scaled(4.0), self.edges[edge], sum);
        });
        sum
    }

    /// The value with the bubbles.
    #[inline(always)]
    pub fn at(&self, element: &Element<T, D>, point: [T; 4]) -> [T; D] {
        let (mut sum, mut product) = (self.polynomial_at(point), point[0]);
        for i in 1..D + 1 {
            product = product * point[i];
        }
        for side in 0..(D - 2) * 4 {
            let shape = point[(side + 1) % 4] * point[(side + 2) % 4] * point[(side + 3) % 4];
            let flux = self.fluxes[side].scaled(Element::<T, D>::BUBBLE_SCALE);
            sum = scale_add(shape * flux, element.bubble_direction(side), sum);
        }
        scale_add(product.scaled(mean_of_product(D, D + 1).recip()), self.centre, sum)
    }

    /// A function of the first order with the same mean gradient, and so with the same power on the hats.
    #[inline(always)]
    pub fn flattened(&self) -> Local<T, D> {
        let (mut vertices, share) = (self.vertices, self.centre[0].constant(4.0 / (D + 1) as f64));
        // Differences first, which keeps the digits of the edges.
        for i in 0..D + 1 {
            vertices[i] = sub(self.vertices[i], self.vertices[0]);
        }
        each_edge!((edge, i, j) in D => {
            vertices[i] = scale_add(share, self.edges[edge], vertices[i]);
            vertices[j] = scale_add(share, self.edges[edge], vertices[j]);
        });
        Local { vertices, bubbles: self.fluxes }
    }
}

impl Mesh {
    /// The cell's share of a velocity of the second order.
    pub(crate) fn quadratic<const D: usize>(
        &self,
        cell: usize,
        vertices: &[f64],
        bubbles: &[f64],
    ) -> Quadratic<f64, D> {
        let (mut u, (middles, fluxes)) =
            (Quadratic::filled(0.0), bubbles.split_at(D * self.middles().ends.len()));
        for i in 0..D + 1 {
            u.vertices[i] = vertices.as_chunks().0[self.vertex::<D>(cell, i)];
            u.fluxes[i] =
                if D == 3 { self.sign::<D>(cell, i) * fluxes[self.face::<D>(cell, i)] } else { 0.0 };
        }
        for (index, &middle) in self.cell_middles(cell).iter().enumerate() {
            *u.middle(index) = middles.as_chunks().0[middle as usize];
        }
        u
    }

    /// The velocity at a middle, if that is an edge's.
    pub(crate) fn at_midpoint<const D: usize>(
        &self,
        middle: usize,
        vertices: &[f64],
        bubbles: &[f64],
    ) -> Option<[f64; D]> {
        let [a, b] = self.middles().ends[middle].map(|end| vertices.as_chunks::<D>().0.get(end as usize));
        Some(scale_add(0.5, add(*a?, *b?), bubbles.as_chunks().0[middle]))
    }

    /// Calls `visit` with each of a cell's bubbles among all `bubbles`, and with its number in `local`.
    pub(crate) fn each_bubble<const D: usize>(
        &self,
        cell: usize,
        mut local: Quadratic<f64, D>,
        bubbles: &mut [f64],
        visit: impl Fn(&mut f64, f64),
    ) {
        let (middles, fluxes) = bubbles.split_at_mut(D * self.middles().ends.len());
        for (index, &middle) in self.cell_middles(cell).iter().enumerate() {
            (0..D).for_each(|k| visit(&mut middles[middle as usize * D + k], local.middle(index)[k]));
        }
        for side in 0..(D - 2) * 4 {
            visit(&mut fluxes[self.face::<D>(cell, side)], self.sign::<D>(cell, side) * local.fluxes[side]);
        }
    }
}

impl<S: Simd, const D: usize> Batch<'_, S, D> {
    /// As [`Mesh::quadratic`].
    #[inline(always)]
    pub fn quadratic(&self, vertices: &[f64], bubbles: &[f64]) -> Quadratic<Wide<S>, D> {
        staged!(self.zero, {
            let (mesh, all) = (self.mesh, self.mesh.middles());
            let (middles, fluxes) = bubbles.split_at(D * all.ends.len());
            let mut u =
                Quadratic { vertices: self.at(&mesh.cells, vertices), ..Quadratic::filled(self.zero) };
            for index in 0..middle_count(D) {
                *u.middle(index) = self.gather(
                    #[inline(always)]
                    |cell| middles.as_chunks().0[all.of_cells[cell * middle_count(D) + index] as usize],
                );
            }
            if D == 3 {
                let [[a], [b], [c], [d]] = self.at(&mesh.cell_faces, fluxes);
                u.fluxes = self.outwards([a, b, c, d]);
            }
            u
        })
    }

    /// The `value` of each of the cells' points.
    #[inline(always)]
    pub fn corners(&self, value: impl Fn(usize) -> f64) -> [Wide<S>; 4] {
        self.gather(
            #[inline(always)]
            |cell| std::array::from_fn(|i| value(cell * (D + 1) + i.min(D))),
        )
    }

    /// Writes the numbers of the cells' points to the front of `out`, and moves that on.
    #[inline(always)]
    pub fn put_corners(&self, values: [Wide<S>; 4], out: &mut &mut [f64]) {
        for own in self.vectors(values) {
            out.split_off_mut(..D + 1).expect("a number for each corner").copy_from_slice(&own[..D + 1]);
        }
    }
}
