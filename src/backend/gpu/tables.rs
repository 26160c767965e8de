//! The mesh as the shaders read it, and the sizes of the back end's own buffers.

use super::shader::GROUP;
use crate::backend::cells::{Cells, block_index, blocked, padded};
use crate::mesh::NO_CELL;
use crate::sorting::group_by_value;
use crate::{Mesh, parallel};

/// The cells that one workgroup takes of the mass constraint.
const RUN: usize = 32 * GROUP;
/// The reductions between two readbacks.
const REDUCTIONS: usize = 4;

/// Lengths in words.
pub(super) struct Lengths {
    pub cells: usize,
    pub incidence: usize,
    /// The cells' shares of a load, or the rows of the density step.
    pub shares: usize,
    pub runs: usize,
    pub sums: usize,
    pub staging: usize,
}

impl Lengths {
    pub fn new(mesh: &Mesh) -> Self {
        let (dim, padded) = (mesh.dim, padded(mesh));
        let sums = 8 * REDUCTIONS * reducing_groups(mesh.face_count.max(mesh.points.len()).max(padded));
        Self {
            cells: padded * (dim * dim + 3 * (dim + 1)),
            incidence: mesh.vertex_count() + 1 + mesh.cells.len(),
            shares: padded * dim * (dim + 1),
            runs: 4 * mesh.parts.iter().map(|cells| cells.len().div_ceil(RUN)).sum::<usize>(),
            sums,
            staging: sums.max(mesh.points.len() + mesh.face_count + 2 * padded),
        }
    }
}

/// The workgroups of a reduction.
pub(crate) fn reducing_groups(len: usize) -> usize {
    /// Barriers are dear, so each thread first sums many items.
    const ITEMS: usize = 16;
    /// Enough to fill a large GPU.
    const MOST: usize = 1024;
    len.div_ceil(ITEMS * GROUP).min(MOST)
}

/// The table of `shaders/cell.wgsl`.
pub(super) fn cell_table<const D: usize>(mesh: &Mesh, cells: &Cells) -> Vec<u32> {
    blocked(cells.padded, D * D + 3 * (D + 1), |cell, number| {
        let at = |count: usize, number: usize| block_index(cell, count, number);
        let Some(number) = number.checked_sub(D * D) else { return cells.edges[at(D * D, number)].to_bits() };
        let (side, slot) = (number % (D + 1), cell * (D + 1) + number % (D + 1));
        match number / (D + 1) {
            _ if cell >= cells.count => 0,
            0 => mesh.cells[slot],
            1 => {
                let kind = match cells.signs[at(D + 1, side)] {
                    0 => 3,
                    -1 => 1,
                    _ => 2 * u32::from(mesh.neighbours[slot] == NO_CELL),
                };
                4 * mesh.cell_faces[slot] + kind
            }
            _ => cells.neighbours[at(D + 1, side)],
        }
    })
}

/// The table of `shaders/gather_vertices.wgsl`.
pub(super) fn incidence(mesh: &Mesh) -> Vec<u32> {
    let (sides, (starts, corners)) = (mesh.dim + 1, group_by_value(&mesh.cells, mesh.vertex_count()));
    parallel::collect(starts.len() + corners.len(), |index| match index.checked_sub(starts.len()) {
        None => (starts.len() + starts[index]) as u32,
        Some(place) => {
            let (cell, corner) = (corners[place] as usize / sides, corners[place] as usize % sides);
            block_index(cell, sides, corner) as u32
        }
    })
}

/// The table of `shaders/mass_sums.wgsl`.
pub(super) fn runs(mesh: &Mesh) -> Vec<[u32; 4]> {
    let mut runs = Vec::new();
    for cells in &mesh.parts {
        let (first, end) = (runs.len(), runs.len() + cells.len().div_ceil(RUN));
        runs.extend(
            parallel::runs(cells.clone(), RUN)
                .map(|run| [run.start, run.end, first, end].map(|index| index as u32)),
        );
    }
    runs
}
