//! The mesh as the CPU's kernels read it, patch by patch.

use crate::backend::cells::{BLOCK, Blocks, padded};
use crate::bounded::BoundedVec;
use crate::parallel;
use crate::scheme::assembly::PATCH;
use crate::scheme::system::System;
use std::ops::Range;

pub(crate) struct PatchTable {
    /// In whole blocks.
    pub cells: Range<usize>,
    /// As [`Blocks`] gives them.
    pub edges: Vec<f32>,
    pub signs: Vec<i8>,
    pub has_slip: bool,
    /// For each side, the slot of what lies across it. The patch's cells come first, and then `outside`.
    pub across: BoundedVec,
    /// Each side that leaves the patch: its cell, and its neighbour as [`Blocks`] gives that.
    pub outside: Vec<[u32; 2]>,
}

impl PatchTable {
    pub fn all<const D: usize>(system: &System<D>) -> Vec<Self> {
        let blocks = Blocks::new(system);
        parallel::map(parallel::runs(0..padded(system.mesh()), PATCH), |cells| Self::new(&blocks, cells))
    }

    fn new<const D: usize>(blocks: &Blocks<D>, cells: Range<usize>) -> Self {
        let sides = cells.len() * (D + 1);
        let (mut edges, mut signs) = (Vec::with_capacity(cells.len() * D * D), Vec::with_capacity(sides));
        let (mut across, mut outside) = (Vec::with_capacity(sides), Vec::new());
        for first in cells.clone().step_by(BLOCK) {
            edges.extend(blocks.edges(first / BLOCK).as_flattened().as_flattened());
            signs.extend(blocks.signs(first / BLOCK)[..D + 1].as_flattened());
            for row in &blocks.neighbours(first / BLOCK)[..D + 1] {
                across.extend(row.iter().zip(first as u32..).map(|(&other, cell)| {
                    if cells.contains(&(other as usize)) {
                        return (other as usize - cells.start) as u16;
                    }
                    outside.push([cell, other]);
                    (cells.len() + outside.len() - 1) as u16
                }));
            }
        }
        outside.shrink_to_fit();
        Self { cells, edges, has_slip: signs.contains(&0), signs, across: BoundedVec::new(across), outside }
    }
}
