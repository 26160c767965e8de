//! Cuts a dispatch into windows of workgroups, each of which reaches few pieces of its buffers.

use super::buffer::Buffer;
use super::shader::GROUP;
use std::ops::Range;

/// The workgroups of a dispatch, which take `span` items each.
#[derive(Clone, Copy)]
pub(crate) struct Grid {
    pub items: usize,
    pub span: usize,
}

/// A thread for each item.
impl From<usize> for Grid {
    fn from(items: usize) -> Self {
        Self { items, span: GROUP }
    }
}

impl Grid {
    pub fn groups(self) -> usize {
        self.items.div_ceil(self.span)
    }
}

/// A buffer, and which of its words a dispatch's items reach.
#[derive(Clone, Copy)]
pub(crate) struct Binding<'a> {
    pub(super) buffer: &'a Buffer,
    reach: Reach<'a>,
}

#[derive(Clone, Copy)]
enum Reach<'a> {
    Anywhere,
    Each(usize),
    Listed(&'a dyn Fn(usize) -> usize),
}

impl Buffer {
    /// Any item may reach any word.
    pub fn anywhere(&self) -> Binding<'_> {
        Binding { buffer: self, reach: Reach::Anywhere }
    }

    /// Each item has one word.
    pub fn own(&self) -> Binding<'_> {
        self.each(1)
    }

    /// Each item has so many words, which a workgroup's items may arrange among themselves.
    pub fn each(&self, words: usize) -> Binding<'_> {
        Binding { buffer: self, reach: Reach::Each(words) }
    }

    /// A workgroup's words begin at `start` of its first item, and end where the next one's begin.
    pub fn listed<'a>(&'a self, start: &'a dyn Fn(usize) -> usize) -> Binding<'a> {
        Binding { buffer: self, reach: Reach::Listed(start) }
    }
}

impl Binding<'_> {
    /// The pieces that some workgroups reach; at least one.
    fn pieces(&self, grid: Grid, groups: &Range<usize>) -> Range<usize> {
        let Buffer { len, piece, ref pieces } = *self.buffer;
        let start = |group: usize| match self.reach {
            Reach::Each(words) => Some(group * grid.span * words),
            Reach::Listed(start) => (group < grid.groups()).then(|| start(group * grid.span)),
            Reach::Anywhere => None,
        };
        let first = (start(groups.start).unwrap_or(0) / piece).min(pieces.len() - 1);
        first..start(groups.end).unwrap_or(len).div_ceil(piece).clamp(first + 1, pieces.len())
    }

    /// The piece for each seat of a ring of `size`, as `pieces.rs` expects them.
    pub(super) fn ring(&self, grid: Grid, groups: &Range<usize>, size: usize) -> Vec<wgpu::Buffer> {
        let pieces = &self.buffer.pieces;
        let first = self.pieces(grid, groups).start.min(pieces.len() - size);
        let mut ring = pieces[first..first + size].to_vec();
        ring.rotate_right(first % size);
        ring
    }
}

/// The workgroups in a window, and for each binding the most pieces that a window reaches. The rings have
/// at most `seats` together, if that can be.
pub(super) fn cut(grid: Grid, bindings: &[Binding], seats: usize) -> (usize, Vec<usize>) {
    /// A range that is no longer than a piece may still straddle two. Each further one costs a branch.
    const STRADDLED: usize = 2;
    let mut window = grid.groups().next_power_of_two();
    loop {
        let widest = |binding: &Binding| {
            let windows = crate::parallel::runs(0..grid.groups(), window);
            windows.map(|groups| binding.pieces(grid, &groups).len()).max().unwrap_or(1)
        };
        let rings: Vec<_> = bindings.iter().map(widest).collect();
        let is_narrow = |(binding, &size): (&Binding, &usize)| {
            size <= STRADDLED || matches!(binding.reach, Reach::Anywhere)
        };
        if window == 1 || bindings.iter().zip(&rings).all(is_narrow) && rings.iter().sum::<usize>() <= seats {
            return (window, rings);
        }
        window /= 2;
    }
}
