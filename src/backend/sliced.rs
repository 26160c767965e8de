//! The multigrid matrices, as both back ends store them: sliced ELLPACK.

use crate::{pages, parallel};

/// Rows in a slice. They are padded to one length and stored side by side, so a CPU mispredicts no
/// row's end and a GPU's reads coalesce.
pub(crate) const SLICE: usize = 8;

/// The bits of a coded entry that pick its value.
pub(crate) const CODE_BITS: usize = 4;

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
    /// The bits of all its values, if a GPU takes one word an entry; else empty.
    palette: Vec<u32>,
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
        Self {
            rows,
            starts,
            entries,
            highest: highest.into_iter().max().unwrap_or(0) as usize,
            palette: Vec::new(),
        }
    }

    /// Lets a GPU store each entry in one word, if there are few values: the column, and a place in the palette.
    pub fn coded(mut self) -> Self {
        let mut palette = Vec::new();
        for entry in self.entries.as_flattened() {
            if !palette.contains(&entry.value.to_bits()) {
                palette.push(entry.value.to_bits());
            }
            if palette.len() > 1 << CODE_BITS || entry.column.leading_zeros() < CODE_BITS as u32 {
                return self;
            }
        }
        self.palette = palette;
        self
    }

    pub fn palette(&self) -> &[u32] {
        &self.palette
    }

    /// The words of an entry on a GPU.
    pub fn entry_words(&self) -> usize {
        if self.palette.is_empty() { size_of::<Entry>() / 4 } else { 1 }
    }

    /// The word of an entry of a coded matrix.
    pub fn code(&self, entry: &Entry) -> u32 {
        let place = self.palette.iter().position(|&bits| bits == entry.value.to_bits());
        entry.column << CODE_BITS | place.expect("the palette has every value") as u32
    }

    pub fn entries(&self) -> &[[Entry; SLICE]] {
        &self.entries
    }

    /// The entries of one row that are not zero.
    #[inline]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let entries = self.slice(row / SLICE).iter().map(move |line| line[row % SLICE]);
        entries.filter(|entry| entry.value != 0.0).map(|entry| (entry.column as usize, entry.value.into()))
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
