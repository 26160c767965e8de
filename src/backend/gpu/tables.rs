//! The mesh as the shaders read it, and the sizes of the back end's own buffers.

use super::middles::node_words;
use super::shader::GROUP;
use super::staging::Sink;
use super::tiles::Tiles;
use super::windows::Grid;
use crate::backend::cells::{BLOCK, Blocks, padded, sweep_count};
use crate::scheme::layout::Layout;
use crate::{Mesh, parallel};

/// The reductions between two readbacks.
const REDUCTIONS: usize = 5;
/// The least numbers in one workgroup of a reduction. Barriers are dear, so each thread first sums many.
const LEAST_SPAN: usize = 16 * GROUP;
/// The most workgroups of a reduction: enough to fill a large GPU, and few enough for each to sum all sums.
const MOST_GROUPS: usize = 1024;

/// What a face's index is marked with, as in `shaders/cell.wgsl`.
const BORROWED: u32 = 1;
const ALONE: u32 = 2;
const SLIP: u32 = 3;

/// Lengths in words.
pub(super) struct Lengths {
    pub cells: usize,
    /// The table of the second order.
    pub nodes: usize,
    /// Those of the density step's equation.
    pub rows: usize,
    pub runs: usize,
    pub sums: usize,
    pub download: usize,
}

impl Lengths {
    pub fn new(mesh: &Mesh, layout: &Layout) -> Self {
        let padded = padded(mesh);
        let longest = layout.bubbles().max(layout.vertices).max(layout.padded());
        let sums = 8 * REDUCTIONS * longest.div_ceil(LEAST_SPAN).min(MOST_GROUPS);
        // The second order keeps no room for a total pressure, and reads one in a second turn.
        let pressures = if layout.is_second() { 1 } else { 2 };
        Self {
            cells: padded * cell_words(mesh.dim),
            nodes: if layout.is_second() { padded * node_words(mesh.dim) } else { 0 },
            rows: layout.padded() + padded * sweep_count(mesh.dim, layout.order),
            runs: 4 * mesh
                .parts
                .iter()
                .map(|cells| reduction(layout.points_of(cells).len()).groups())
                .sum::<usize>(),
            sums,
            download: sums.max(layout.vertices + layout.bubbles() + pressures * layout.padded()),
        }
    }
}

/// The workgroups that sum so many numbers.
pub(crate) fn reduction(items: usize) -> Grid {
    Grid { items, span: items.div_ceil(MOST_GROUPS).next_multiple_of(GROUP).max(LEAST_SPAN) }
}

/// A cell's words in the table of `shaders/cell.wgsl`.
pub(crate) fn cell_words(dim: usize) -> usize {
    dim * dim + 3 * (dim + 1) + 2
}

/// Writes one block of that table.
pub(super) fn write_block<const D: usize>(blocks: &Blocks<D>, tiles: &Tiles, block: usize, sink: &mut Sink) {
    let (mesh, signs, neighbours) = (blocks.mesh(), blocks.signs(block), blocks.neighbours(block));
    let (mut vertices, mut faces, mut places) = ([[0; BLOCK]; 4], [[0; BLOCK]; 4], [[0; BLOCK]; 2]);
    for (lane, cell) in blocks.cells(block) {
        for side in 0..D + 1 {
            let is_alone = neighbours[side][lane] as usize / GROUP != cell / GROUP
                || neighbours[side][lane] as usize >= mesh.cell_count();
            // Nearly half of the faces are borrowed, in no order that a branch could predict.
            let kind = [BORROWED, SLIP, ALONE * u32::from(is_alone)][(signs[side][lane] + 1) as usize];
            vertices[side][lane] = mesh.cells[cell * (D + 1) + side];
            faces[side][lane] = 4 * mesh.cell_faces[cell * (D + 1) + side] + kind;
        }
        [places[0][lane], places[1][lane]] = tiles.places[cell];
    }
    sink.push(blocks.edges(block).as_flattened());
    [vertices, faces, neighbours].iter().for_each(|rows| sink.push(&rows[..D + 1]));
    sink.push(&places);
}

/// The table of `shaders/mass_sums.wgsl`.
pub(super) fn runs(mesh: &Mesh, layout: &Layout) -> Vec<[u32; 4]> {
    let mut runs = Vec::new();
    for points in mesh.parts.iter().map(|cells| layout.points_of(cells)) {
        let grid = reduction(points.len());
        let (first, end) = (runs.len(), runs.len() + grid.groups());
        runs.extend(
            parallel::runs(points, grid.span)
                .map(|run| [run.start, run.end, first, end].map(|index| index as u32)),
        );
    }
    runs
}
