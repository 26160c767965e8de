//! The cells' geometry and neighbours, as both back ends store them.
//!
//! Several numbers a cell are stored in blocks: the first number of 16 cells, then their second,
//! and so on. That gives whole SIMD loads on a CPU and coalesced reads on a GPU.

use crate::mesh::NO_CELL;
pub(crate) use crate::scheme::assembly::BLOCK;
use crate::scheme::boundary::Bubble;
use crate::scheme::quadratic::flow::{flow_count, row_count};
use crate::scheme::real::sub;
use crate::scheme::system::System;
use crate::{Mesh, Order};
use std::array::from_fn;
use std::ops::Range;

/// The length of a vector on the cells: their count, rounded up to whole blocks.
pub(crate) fn padded(mesh: &Mesh) -> usize {
    mesh.cell_count().next_multiple_of(BLOCK)
}

/// The cell, and which of its `count` numbers, at an index of a blocked array.
#[inline]
pub(crate) fn unblock(index: usize, count: usize) -> (usize, usize) {
    let row = index / BLOCK;
    (row / count * BLOCK + index % BLOCK, row % count)
}

/// The inverse of [`unblock`].
#[inline]
pub(crate) fn block(cell: usize, number: usize, count: usize) -> usize {
    (cell / BLOCK * count + number) * BLOCK + cell % BLOCK
}

/// Where the `count` numbers of `lanes` cells from `first` on lie, one row each [`BLOCK`] places.
#[inline]
pub(crate) fn span(first: usize, lanes: usize, count: usize) -> Range<usize> {
    let start = block(first, 0, count);
    start..start + (count - 1) * BLOCK + lanes
}

/// The numbers that the transport keeps of a cell's base flow.
pub(crate) fn flux_count(dim: usize, order: Order) -> usize {
    if order == Order::Second { flow_count(dim) } else { dim + 1 }
}

/// The numbers of a cell's matrices in a sweep.
pub(crate) fn sweep_count(dim: usize, order: Order) -> usize {
    if order == Order::Second { row_count(dim) } else { dim + 1 }
}

/// Gives the cells' arrays a block at a time. Cells past the last are unit simplices without neighbours.
pub(crate) struct Blocks<'a, const D: usize> {
    system: &'a System<D>,
    /// Each side through which gas of a given density enters, and the place of that density; ascending.
    entering: Vec<(u32, u32)>,
}

impl<'a, const D: usize> Blocks<'a, D> {
    pub fn new(system: &'a System<D>) -> Self {
        let sides = system.mesh().boundary.iter().zip(&system.boundaries.entering);
        let sides = sides.filter_map(|(&side, density)| density.map(|_| side));
        let mut entering: Vec<_> = sides.zip(padded(system.mesh()) as u32..).collect();
        entering.sort_unstable();
        Self { system, entering }
    }

    /// As [`System::beyond`].
    pub fn beyond(&self) -> &[u32] {
        &self.system.beyond
    }

    pub fn mesh(&self) -> &Mesh {
        self.system.mesh()
    }

    /// The lane and the index of each of a block's true cells.
    pub fn cells(&self, block: usize) -> impl Iterator<Item = (usize, usize)> {
        (0..BLOCK).zip(block * BLOCK..self.mesh().cell_count())
    }

    /// The `D` components of x_i − x_0 for i = 1 to `D`, in units of the mean cell.
    pub fn edges(&self, block: usize) -> [[[f32; BLOCK]; D]; D] {
        let (mesh, scale) = (self.mesh(), self.system.geometry.cell_size.recip());
        let mut edges = from_fn(|edge| from_fn(|axis| [f32::from(edge == axis); BLOCK]));
        for (lane, cell) in self.cells(block) {
            let corner = |i: usize| mesh.corner::<D>(cell, i);
            for (edge, rows) in edges.iter_mut().enumerate() {
                for (row, component) in rows.iter_mut().zip(sub(corner(edge + 1), corner(0))) {
                    row[lane] = (component * scale) as f32;
                }
            }
        }
        edges
    }

    /// For each side: 1 if the cell owns the face, −1 if not, and 0 for slip.
    pub fn signs(&self, block: usize) -> [[i8; BLOCK]; 4] {
        let (mesh, bubbles, mut signs) = (self.mesh(), self.system.boundaries.bubbles(), [[1; BLOCK]; 4]);
        for (lane, cell) in self.cells(block) {
            for side in 0..D + 1 {
                let is_tied = bubbles[cell * (D + 1) + side] == Bubble::Tied;
                signs[side][lane] = if is_tied { 0 } else { mesh.sign::<D>(cell, side) as i8 };
            }
        }
        signs
    }

    /// For each side: the cell across it, the place of its entering density, or [`NO_CELL`].
    pub fn neighbours(&self, block: usize) -> [[u32; BLOCK]; 4] {
        let mut neighbours = [[NO_CELL; BLOCK]; 4];
        for (lane, cell) in self.cells(block) {
            for side in 0..D + 1 {
                let slot = cell * (D + 1) + side;
                let entering = || self.entering.binary_search_by_key(&slot, |&(slot, _)| slot as usize);
                neighbours[side][lane] = match self.mesh().neighbours[slot] {
                    NO_CELL => entering().map_or(NO_CELL, |found| self.entering[found].1),
                    other => other,
                };
            }
        }
        neighbours
    }
}
