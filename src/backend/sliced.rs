//! The multigrid matrices, as both back ends store them: sliced ELLPACK.

use crate::{pages, parallel};

/// Rows in a slice. They are padded to one length and stored side by side, so a CPU mispredicts no
/// row's end and a GPU's reads coalesce.
pub(crate) const SLICE: usize = 8;

/// The lines of entries that are fetched ahead, since the processor's own prefetch stops at each page's end.
const AHEAD: usize = 48;

#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(8))]
pub(crate) struct Entry {
    pub column: u32,
    pub value: f32,
}

pub(crate) struct Sliced {
    pub rows: usize,
    /// Where each slice begins in `entries`, and where the last ends.
    pub starts: Vec<u32>,
    /// One entry of each row of a slice.
    entries: Vec<[Entry; SLICE]>,
    /// No entry's column is above it.
    highest: usize,
}

impl Sliced {
    pub fn new<Row: ExactSizeIterator<Item = (usize, f64)>>(
        rows: usize,
        row: impl Fn(usize) -> Row + Sync,
    ) -> Self {
        let slice = |index: usize| index * SLICE..rows.min((index + 1) * SLICE);
        let length = |index: usize| slice(index).map(|i| row(i).len()).max().unwrap_or(0);
        let starts = parallel::starts(parallel::collect(rows.div_ceil(SLICE), length));
        let mut entries: Vec<[Entry; SLICE]> = parallel::zeros(starts[starts.len() - 1]);
        let tasks = || parallel::runs(0..starts.len() - 1, 64);
        let pieces =
            parallel::split(&mut entries, tasks().map(|slices| starts[slices.end] - starts[slices.start]));
        let highest = parallel::map(pieces.zip(tasks()), |(entries, slices)| {
            for index in slices.clone() {
                let entries = &mut entries[starts[index] - starts[slices.start]..];
                for (lane, i) in (0..SLICE).zip(slice(index)) {
                    for (slot, (column, value)) in entries.iter_mut().zip(row(i)) {
                        slot[lane] = Entry { column: column as u32, value: value as f32 };
                    }
                }
            }
            entries.as_flattened().iter().fold(0, |highest, entry| entry.column.max(highest))
        });
        let starts = starts.into_iter().map(|start| start as u32).collect();
        Self { rows, starts, entries, highest: highest.into_iter().max().unwrap_or(0) as usize }
    }

    pub fn entries(&self) -> &[[Entry; SLICE]] {
        &self.entries
    }

    /// The entries of the rows from `index * SLICE` on.
    #[inline(always)]
    pub fn slice(&self, index: usize) -> &[[Entry; SLICE]] {
        &self.entries[self.starts[index] as usize..self.starts[index + 1] as usize]
    }

    /// The entries of a slice, and beside each the item of `x` in its column.
    #[inline(always)]
    pub fn terms<'a, T>(
        &'a self,
        index: usize,
        x: &'a [T],
    ) -> impl Iterator<Item = (&'a [Entry; SLICE], [&'a T; SLICE])> {
        let slice = self.slice(index);
        assert!(slice.is_empty() || self.highest < x.len());
        slice.iter().map(
            #[inline(always)]
            |entries| {
                pages::prefetch(std::ptr::from_ref(entries).wrapping_add(AHEAD));
                // SAFETY: no column is above `highest`. A check for each would nearly double the instructions.
                let item = |lane: usize| unsafe { x.get_unchecked(entries[lane].column as usize) };
                (entries, std::array::from_fn(item))
            },
        )
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.starts[..]) + size_of_val(&self.entries[..])
    }
}
