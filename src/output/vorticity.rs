//! The curl of the velocity at the points of a VTU file: the mean of the cells around each, by their volumes.
//!
//! The bubbles of faces and cells are left out, since their curl has no mean.

use super::points::Points;
use crate::mesh::simplex::{EDGES, Vector, cross, difference, moved};
use crate::scheme::quadratic::edge_count;
use crate::scheme::real::in_space;
use crate::{Order, Solution};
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
        let (width, mut values) = (self.width, Vec::with_capacity(self.width * some.len()));
        for sums in self.sums[(width + 1) * some.start..(width + 1) * some.end].chunks_exact(width + 1) {
            sums[..width].iter().for_each(|sum| values.push(sum / sums[width]));
        }
        values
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
    let mut sums = vec![[0.0; N]; points.count()];
    let vector = |values: &[f64], index: usize| in_space(values.as_chunks::<D>().0[index]);
    for cell in 0..mesh.cell_count() {
        let vertex = |corner: usize| mesh.vertex::<D>(cell, corner);
        let (element, first) = (mesh.element::<D>(cell), vector(&state.velocity, vertex(0)));
        let mut add = |point: usize, curl: Vector| {
            (0..N - 1).for_each(|k| sums[point][k] += element.volume * curl[k + 4 - N]);
            sums[point][N - 1] += element.volume;
        };
        let curl = |corner: usize, velocity: Vector| cross(in_space(element.gradients[corner]), velocity);
        let linear = (1..D + 1).fold([0.0; 3], |sum, i| {
            moved(sum, curl(i, difference(vector(&state.velocity, vertex(i)), first)), 1.0)
        });
        if state.order == Order::First {
            (0..D + 1).for_each(|corner| add(vertex(corner), linear));
            continue;
        }
        let (mut corners, edges) = ([linear; 4], &EDGES[..edge_count(D)]);
        for (&[i, j], &middle) in edges.iter().zip(mesh.cell_middles(cell)) {
            let bulge = vector(&state.bubbles, middle as usize);
            corners[i] = moved(corners[i], curl(j, bulge), 4.0);
            corners[j] = moved(corners[j], curl(i, bulge), 4.0);
        }
        (0..D + 1).for_each(|corner| add(vertex(corner), corners[corner]));
        for (&[i, j], &middle) in edges.iter().zip(mesh.cell_middles(cell)) {
            add(points.of_middle(middle), moved(corners[i], difference(corners[j], corners[i]), 0.5));
        }
    }
    sums.into_flattened()
}
