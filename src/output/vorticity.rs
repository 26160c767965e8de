//! The curl of the velocity at the points of a VTU file: the mean of the cells around each, by their volumes.
//!
//! The bubbles of faces and cells are left out, since their curl has no mean.

use super::points::Points;
use crate::mesh::simplex::{EDGES, Simplex, Vector, cross, difference, moved};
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
    let vector = |values: &[f64], index: usize| in_space(values.as_chunks::<D>().0[index]);
    // The curls come times the cell's determinant, which is their weight.
    let mut add = |point: usize, curl: Vector, weight: f64| {
        let sums = &mut sums[point];
        (0..N - 1).for_each(|k| sums[k] += curl[k + 4 - N]);
        sums[N - 1] += weight;
    };
    for (cell, vertices) in mesh.cells.chunks_exact(D + 1).enumerate() {
        let simplex = Simplex::new(&vertices[..D + 1], |vertex| vector(&mesh.points, vertex as usize));
        let (slopes, weight) = (simplex.cofactors(), simplex.determinant());
        let (first, mut linear) = (vector(&state.velocity, vertices[0] as usize), [0.0; 3]);
        for i in 1..D + 1 {
            let change = difference(vector(&state.velocity, vertices[i] as usize), first);
            linear = moved(linear, cross(slopes[i], change), 1.0);
        }
        let mut corners = [linear; 4];
        if state.order == Order::Second {
            let edges = || EDGES[..edge_count(D)].iter().zip(mesh.cell_middles(cell));
            for (&[i, j], &middle) in edges() {
                let bulge = vector(&state.bubbles, middle as usize);
                corners[i] = moved(corners[i], cross(slopes[j], bulge), 4.0);
                corners[j] = moved(corners[j], cross(slopes[i], bulge), 4.0);
            }
            for (&[i, j], &middle) in edges() {
                add(
                    points.of_middle(middle),
                    moved(corners[i], difference(corners[j], corners[i]), 0.5),
                    weight,
                );
            }
        }
        for i in 0..D + 1 {
            add(vertices[i] as usize, corners[i], weight);
        }
    }
    sums.into_flattened()
}
