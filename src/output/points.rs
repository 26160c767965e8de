//! The points of a VTU file: the vertices and, at the second order, the edges' midpoints after them.

use crate::mesh::NO_CELL;
use crate::scheme::quadratic::{EDGES, edge_count};
use crate::{Mesh, Order, parallel};
use std::borrow::Cow;
use std::ops::Range;

pub(super) struct Points<'a> {
    mesh: &'a Mesh,
    /// The middles that are an edge's, ascending.
    edges: Vec<u32>,
    /// The point of each of those middles.
    of_middle: Vec<u32>,
}

impl<'a> Points<'a> {
    pub fn new(mesh: &'a Mesh, order: Order) -> Self {
        let ends = if order == Order::Second { &mesh.middles().ends[..] } else { &[] };
        let (edges, mut of_middle) =
            (parallel::filter(ends.len(), |middle| ends[middle][0] != NO_CELL), vec![0; ends.len()]);
        edges
            .iter()
            .zip(mesh.vertex_count() as u32..)
            .for_each(|(&middle, point)| of_middle[middle as usize] = point);
        Self { mesh, edges, of_middle }
    }

    pub fn count(&self) -> usize {
        self.mesh.vertex_count() + self.edges.len()
    }

    /// The point at a middle that is an edge's.
    pub fn of_middle(&self, middle: u32) -> usize {
        self.of_middle[middle as usize] as usize
    }

    /// A cell's corners, and then the midpoints of some of its `EDGES`.
    pub fn of_cell(&self, cell: usize, edges: &[usize]) -> impl Iterator<Item = u32> {
        let midpoints =
            edges.iter().map(move |&edge| self.of_middle[self.mesh.cell_middles(cell)[edge] as usize]);
        self.mesh.cell_vertices(cell).iter().copied().chain(midpoints)
    }

    /// A vector at some points, from that at the vertices and from what any `middles` add.
    pub fn values<'v>(&self, vertices: &'v [f64], middles: &[f64], some: Range<usize>) -> Cow<'v, [f64]> {
        let (dim, count) = (self.mesh.dim, self.mesh.vertex_count());
        let mut values = Cow::from(&vertices[dim * some.start.min(count)..dim * some.end.min(count)]);
        for &middle in &self.edges[some.start.saturating_sub(count)..some.end.saturating_sub(count)] {
            let [a, b] = self.mesh.middles().ends[middle as usize].map(|end| &vertices[dim * end as usize..]);
            let value =
                |k: usize| a[k].midpoint(b[k]) + middles.get(dim * middle as usize + k).unwrap_or(&0.0);
            values.to_mut().extend((0..dim).map(value));
        }
        values
    }

    /// At each point, the mean over the cells around it of a function that is linear in each, with these `corners`.
    pub fn means(&self, corners: &[f64]) -> Vec<f64> {
        let (dim, mut sums) = (self.mesh.dim, vec![[0.0; 2]; self.count()]);
        for (cell, corners) in corners.chunks(dim + 1).enumerate() {
            let values = corners
                .iter()
                .copied()
                .chain(EDGES.iter().map(|&[i, j]| corners[i].midpoint(corners[j])).take(edge_count(dim)));
            for (point, value) in self.of_cell(cell, &[0, 1, 2, 3, 4, 5][..edge_count(dim)]).zip(values) {
                let [sum, count] = &mut sums[point as usize];
                (*sum, *count) = (*sum + value, *count + 1.0);
            }
        }
        sums.into_iter().map(|[sum, count]| sum / count).collect()
    }
}
