//! The curl of the velocity at the points of a VTU file: the mean of the cells around each, by their volumes.
//!
//! The bubbles of faces and cells are left out, since their curl has no mean.

use super::points::Points;
use crate::mesh::simplex::{EDGES, Vector};
use crate::scheme::batch::for_batches;
use crate::scheme::element::Element;
use crate::scheme::quadratic::edge_count;
use crate::scheme::real::{Real, add, scale, sub};
use crate::{Order, Solution, parallel};
use std::ops::Range;

pub(super) struct Vorticity {
    /// The components at each point: 1 in 2D, which is that along z.
    width: usize,
    /// For each point, the weighted sum of the components, and then that of the weights.
    sums: Vec<f64>,
}

impl Vorticity {
    pub fn new(solution: &Solution, points: &Points) -> Self {
        match solution.mesh.dim {
            2 => Self { width: 1, sums: sums::<2, 2>(solution, points) },
            _ => Self { width: 3, sums: sums::<3, 4>(solution, points) },
        }
    }

    /// Those of some points in turn.
    pub fn components(&self, some: Range<usize>) -> Vec<f64> {
        match self.width {
            1 => self.sums.as_chunks().0[some].iter().map(|[sum, weight]| sum / weight).collect(),
            _ => self.sums.as_chunks().0[some]
                .iter()
                .flat_map(|&[x, y, z, weight]| [x, y, z].map(|sum| sum / weight))
                .collect(),
        }
    }

    /// The component along a unit vector at each of the first `count` points. In 2D there is only one.
    pub fn along(&self, direction: Vector, count: usize) -> Vec<f64> {
        let (values, direction) = (self.components(0..count), &direction[3 - self.width..]);
        values.chunks(self.width).map(|curl| curl.iter().zip(direction).map(|(a, b)| a * b).sum()).collect()
    }
}

/// A point has `N` sums. One thread takes all cells, which keeps their order.
fn sums<const D: usize, const N: usize>(
    Solution { mesh, state, .. }: &Solution,
    points: &Points,
) -> Vec<f64> {
    let mut sums = parallel::collect(points.count(), |_| [0.0; N]);
    let slots = &mut sums[..];
    let mut count = move |point: usize, value: [f64; N]| slots[point] = add(slots[point], value);
    for_batches!(batch in mesh, 0..mesh.cell_count() => {
        let (Element { gradients, volume, .. }, u) = (batch.element(), batch.at(&mesh.cells, &state.velocity));
        let mut linear = [batch.zero; N];
        linear[N - 1] = batch.zero.constant(1.0);
        for i in 1..D + 1 {
            linear = plus_curl(linear, gradients[i], sub(u[i], u[0]));
        }
        let linear = scale(volume, linear);
        // A value is slow to take out of its lane, so one that serves all corners is taken once.
        if state.order == Order::First {
            for (&cell, value) in batch.cells().iter().zip(batch.vectors(linear)) {
                for i in 0..D + 1 {
                    count(mesh.vertex::<D>(cell, i), value);
                }
            }
            continue;
        }
        let (mut corners, bulges) = ([linear; 4], batch.quadratic(&state.velocity, &state.bubbles).edges);
        for (&[i, j], bulge) in EDGES[..edge_count(D)].iter().zip(bulges) {
            let bulge = scale(volume.scaled(4.0), bulge);
            corners[i] = plus_curl(corners[i], gradients[j], bulge);
            corners[j] = plus_curl(corners[j], gradients[i], bulge);
        }
        for (edge, &[i, j]) in EDGES[..edge_count(D)].iter().enumerate() {
            let middles = scale(batch.zero.constant(0.5), add(corners[i], corners[j]));
            for (&cell, value) in batch.cells().iter().zip(batch.vectors(middles)) {
                count(points.of_middle(mesh.cell_middles(cell)[edge]), value);
            }
        }
        for i in 0..D + 1 {
            for (&cell, value) in batch.cells().iter().zip(batch.vectors(corners[i])) {
                count(mesh.vertex::<D>(cell, i), value);
            }
        }
    })
    .expect("no cell fails");
    sums.into_flattened()
}

/// Adds the curl of a vector times a function with this slope. The last sum, the weight, stays.
#[inline(always)]
fn plus_curl<T: Real, const D: usize, const N: usize>(
    mut sums: [T; N],
    slope: [T; D],
    vector: [T; D],
) -> [T; N] {
    for k in 0..N - 1 {
        let axis = k + 4 - N;
        let (a, b) = ((axis + 1) % 3, (axis + 2) % 3);
        sums[k] = sums[k] + (slope[a] * vector[b] - slope[b] * vector[a]);
    }
    sums
}
