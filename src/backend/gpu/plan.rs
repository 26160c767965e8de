//! Counts the device memory that a solve will need, and compares it with what there is, before any is taken.

use super::batch::UNIFORM_WORDS;
use super::buffer::byte_size;
use super::context::MEMORY_BLOCK;
use super::staging::UPLOAD;
use super::tables::Lengths;
use super::tiles::Tiles;
use crate::backend::Memory;
use crate::backend::sliced::Sliced;
use crate::linear::Store;
use crate::scheme::layout::Layout;
use crate::text::bytes;
use crate::{Error, Mesh, Result};
use std::ops::Range;
use std::sync::Arc;

/// The bytes that a solver may take.
#[derive(Clone, Copy, Default)]
pub(crate) struct Room {
    /// By the user's wish.
    pub allowed: Option<u64>,
    /// By the driver's word.
    pub free: Option<u64>,
}

impl Room {
    /// Refuses buffers of `total` bytes, the longest of which has `len` words.
    pub fn check(self, len: usize, total: u64) -> Result<()> {
        let refuse = |needed, limit: String| {
            Err(Error::device(format!("the solve needs {} of GPU memory, and {limit}", bytes(needed))))
        };
        match (self.allowed, self.free) {
            (Some(allowed), _) if total > allowed => {
                refuse(total, format!("--gpu-memory allows {}", bytes(allowed)))
            }
            (_, Some(free)) if with_overhead(total) > free => {
                refuse(with_overhead(total), format!("the GPU has {} free", bytes(free)))
            }
            _ if u32::try_from(len).is_err() => {
                refuse(total, "one table is too long for 32-bit indices".into())
            }
            _ => Ok(()),
        }
    }
}

/// What buffers of `total` bytes take of a card: beside them the two for uploads, and the unused ends of the
/// allocator's blocks. Those stay below a third of the small buffers, and a few blocks in all.
fn with_overhead(total: u64) -> u64 {
    const UNUSED_BLOCKS: Range<u64> = 2..8;
    let unused = (total / 3).clamp(UNUSED_BLOCKS.start * MEMORY_BLOCK, UNUSED_BLOCKS.end * MEMORY_BLOCK);
    total + 2 * byte_size(UPLOAD) + unused
}

/// A [`Memory`] that only adds up.
pub(crate) struct Plan {
    longest: usize,
    pub total: u64,
}

impl Plan {
    /// Begins with the back end's own buffers.
    pub fn new(mesh: &Mesh, layout: &Layout, tiles: &Tiles) -> Self {
        let Lengths { cells, nodes, rows, runs, sums, download } = Lengths::new(mesh, layout);
        let mut plan = Self { longest: 0, total: 0 };
        let own = [cells, nodes, rows, runs, runs / 2, sums, download, UNIFORM_WORDS, 0, 0];
        own.into_iter().chain(tiles.lengths()).for_each(|len| plan.zeros(len));
        plan
    }

    pub fn check(&self, room: Room) -> Result<()> {
        room.check(self.longest, self.total)
    }
}

impl Store for Plan {
    type Buffer = ();

    fn zeros(&mut self, len: usize) {
        self.longest = self.longest.max(len);
        self.total += byte_size(len);
    }
}

impl Memory for Plan {
    type Matrix = ();

    fn fill(&mut self, (): &mut (), _: impl Fn(usize) -> f32 + Sync) {}

    fn matrix(&mut self, matrix: &Arc<Sliced>) {
        self.zeros(matrix.starts.len() + matrix.palette().len());
        self.zeros(matrix.entries().as_flattened().len() * matrix.entry_words());
    }
}
