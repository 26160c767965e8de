//! The cells' geometry and neighbours, as both back ends store them.
//!
//! Several numbers a cell are stored in blocks: the first number of 16 cells, then their second,
//! and so on. That gives whole SIMD loads on a CPU and coalesced reads on a GPU.

use crate::mesh::NO_CELL;
use crate::scheme::boundary::Bubble;
use crate::scheme::real::sub;
use crate::scheme::system::System;
use crate::{Mesh, parallel};

pub(crate) const BLOCK: usize = 16;

/// The length of a vector on the cells: their count, rounded up to whole blocks.
pub(crate) fn padded(mesh: &Mesh) -> usize {
    mesh.cell_count().next_multiple_of(BLOCK)
}

/// Where the `number`th of a cell's `count` numbers stands in a blocked array.
#[inline]
pub(crate) fn block_index(cell: usize, count: usize, number: usize) -> usize {
    (cell / BLOCK * count + number) * BLOCK + cell % BLOCK
}

/// The cell, and which of its `count` numbers, at an index of a blocked array.
#[inline]
pub(crate) fn unblock(index: usize, count: usize) -> (usize, usize) {
    let row = index / BLOCK;
    (row / count * BLOCK + index % BLOCK, row % count)
}

/// A blocked array with `count` numbers for each of `padded` cells.
pub(crate) fn blocked<T: bytemuck::Zeroable + Send>(
    padded: usize,
    count: usize,
    value: impl Fn(usize, usize) -> T + Sync,
) -> Vec<T> {
    let row = |row: usize| {
        std::array::from_fn::<T, BLOCK, _>(|lane| value(row / count * BLOCK + lane, row % count))
    };
    parallel::collect(padded / BLOCK * count, row).into_flattened()
}

/// The given densities of entering gas, which stand after the padded cells' own.
pub(crate) fn entering_densities<const D: usize>(system: &System<D>) -> Vec<f64> {
    system.boundaries.entering.iter().flatten().copied().collect()
}

/// Blocked arrays. Cells past the last are unit simplices without neighbours.
pub(crate) struct Cells {
    pub count: usize,
    /// The count, rounded up to whole blocks.
    pub padded: usize,
    /// The `D` components of x_i − x_0 for i = 1 to `D`, in units of the mean cell.
    pub edges: Vec<f32>,
    /// For each side: 1 if the cell owns the face, −1 if not, and 0 for slip.
    pub signs: Vec<i8>,
    /// For each side: the cell across it, the place of its entering density, or [`NO_CELL`].
    pub neighbours: Vec<u32>,
    pub has_slip: bool,
}

impl Cells {
    pub fn new<const D: usize>(system: &System<D>) -> Self {
        let (mesh, boundaries, length) = (system.mesh(), &system.boundaries, system.geometry.cell_size);
        let (count, padded) = (mesh.cell_count(), padded(mesh));
        let edges = blocked(padded, D * D, |cell, number| {
            let (edge, axis) = (number / D, number % D);
            let corner = |i: usize| mesh.point::<D>(mesh.vertex::<D>(cell, i));
            if cell < count {
                (sub(corner(edge + 1), corner(0))[axis] / length) as f32
            } else {
                f32::from(edge == axis)
            }
        });
        let signs =
            blocked(padded, D + 1, |cell, side| match boundaries.bubbles().get(cell * (D + 1) + side) {
                Some(Bubble::Tied) => 0,
                Some(_) => mesh.sign::<D>(cell, side) as i8,
                None => 1,
            });
        let mut neighbours = blocked(padded, D + 1, |cell, side| {
            mesh.neighbours.get(cell * (D + 1) + side).copied().unwrap_or(NO_CELL)
        });
        let entering =
            mesh.boundary.iter().zip(&boundaries.entering).filter(|(_, density)| density.is_some());
        for (place, (&slot, _)) in (padded as u32..).zip(entering) {
            let (cell, side) = (slot as usize / (D + 1), slot as usize % (D + 1));
            neighbours[block_index(cell, D + 1, side)] = place;
        }
        let has_slip = (0..mesh.boundary.len()).any(|face| boundaries.side(face).bubble == Bubble::Tied);
        Self { count, padded, edges, signs, neighbours, has_slip }
    }
}
