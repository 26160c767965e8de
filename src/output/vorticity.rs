//! The curl of the velocity at the points of a VTU file: the mean of the cells around each, by their volumes.
//!
//! The bubbles of faces and cells are left out, since their curl has no mean.

use super::points::Points;
use crate::mesh::simplex::{EDGES, Vector};
use crate::scheme::element::Element;
use crate::scheme::quadratic::edge_count;
use crate::scheme::real::{add, scale, scale_add, sub};
use crate::{Order, Solution, pages};
use std::array::from_fn;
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
    let mut sums = vec![[0.0; N]; points.count()];
    pages::populate(&mut sums);
    let (velocity, bulges) = (state.velocity.as_chunks::<D>().0, state.bubbles.as_chunks::<D>().0);
    // The curl of a vector times a function with this slope. The weight's place stays empty.
    let curl = |slope: [f64; D], vector: [f64; D]| -> [f64; N] {
        from_fn(|k| {
            let (a, b) = ((k + 5 - N) % 3, (k + 6 - N) % 3);
            if k + 1 < N { slope[a] * vector[b] - slope[b] * vector[a] } else { 0.0 }
        })
    };
    for (cell, vertices) in mesh.cells.chunks_exact(D + 1).enumerate() {
        let Element { gradients, volume, .. } = mesh.element::<D>(cell);
        let mut linear = from_fn(|k| if k + 1 < N { 0.0 } else { 1.0 });
        for i in 1..D + 1 {
            let change = sub(velocity[vertices[i] as usize], velocity[vertices[0] as usize]);
            linear = add(linear, curl(gradients[i], change));
        }
        let mut corners = [linear; 4];
        let mut count = |point: usize, value| sums[point] = scale_add(volume, value, sums[point]);
        if state.order == Order::Second {
            let edges = || EDGES[..edge_count(D)].iter().zip(mesh.cell_middles(cell));
            for (&[i, j], &middle) in edges() {
                corners[i] = scale_add(4.0, curl(gradients[j], bulges[middle as usize]), corners[i]);
                corners[j] = scale_add(4.0, curl(gradients[i], bulges[middle as usize]), corners[j]);
            }
            for (&[i, j], &middle) in edges() {
                count(points.of_middle(middle), scale(0.5, add(corners[i], corners[j])));
            }
        }
        for i in 0..D + 1 {
            count(vertices[i] as usize, corners[i]);
        }
    }
    sums.into_flattened()
}
