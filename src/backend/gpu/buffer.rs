//! Vectors and tables in a GPU's memory.

use super::context::Context;
use std::ops::Range;
use std::sync::Arc;
use wgpu::BufferUsages as Usage;

/// 32-bit words on the device: in one piece if a binding holds them, and else in several.
pub(crate) struct Buffer {
    pub len: usize,
    /// The words in each piece but the last.
    pub(super) piece: usize,
    pub(super) pieces: Arc<[wgpu::Buffer]>,
}

/// A binding may not be empty, and some are read as vec4.
pub(super) fn byte_size(len: usize) -> u64 {
    4 * len.max(1).next_multiple_of(4) as u64
}

impl Buffer {
    /// Of zeros.
    pub(super) fn new(context: &Context, len: usize) -> Self {
        let piece = if byte_size(len) <= context.largest_buffer { len.max(1) } else { context.piece() };
        let create = |words: Range<usize>| {
            context.buffer(byte_size(words.len()), Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST)
        };
        Self { len, piece, pieces: crate::parallel::runs(0..len.max(1), piece).map(create).collect() }
    }

    /// A second handle to the same memory.
    pub(super) fn share(&self) -> Self {
        Self { pieces: self.pieces.clone(), ..*self }
    }

    pub(super) fn is_shared(&self) -> bool {
        Arc::strong_count(&self.pieces) > 1
    }

    pub(super) fn is_whole(&self) -> bool {
        self.pieces.len() == 1
    }

    /// Where some words lie: in which pieces, and in which bytes of each.
    pub(super) fn locate(&self, words: Range<usize>) -> impl Iterator<Item = (&wgpu::Buffer, Range<u64>)> {
        let overlap = move |(piece, first): (_, usize)| {
            let [start, end] =
                [words.start, words.end].map(|word| 4 * word.saturating_sub(first).min(self.piece) as u64);
            (start < end).then_some((piece, start..end))
        };
        self.pieces.iter().zip((0..).step_by(self.piece)).filter_map(overlap)
    }
}
