//! Sparse matrices in f64, for the set-up of a hierarchy.

use crate::backend::sliced::Sliced;
use crate::parallel;
use crate::sorting::Buckets;
use std::hint::select_unpredictable as select;
use std::ops::Range;

/// The rows that one task builds. They stay a piece of their own, since joining them would copy all.
pub(super) const PIECE: usize = 512;

#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
struct Entry {
    column: u32,
    value: f64,
}

struct Piece {
    starts: Box<[u32; PIECE + 1]>,
    entries: Vec<Entry>,
}

/// Compressed rows, whose entries are in no particular order.
pub(crate) struct Csr {
    rows: usize,
    pub width: usize,
    pieces: Vec<Piece>,
}

/// Collects the rows of a piece, and sums the entries of a row that share a column. Whether a column is
/// new cannot be predicted, so it does that without a branch.
pub(crate) struct RowBuilder<'a> {
    /// Each column's last place in `entries`.
    places: &'a mut [u32],
    /// The first takes what is left out. Those past `last` are zero.
    entries: Vec<Entry>,
    /// The last place in use, and the last of the rows before.
    last: u32,
    finished: u32,
}

impl RowBuilder<'_> {
    #[inline(always)]
    pub fn add(&mut self, column: usize, value: f64) {
        self.add_if(true, column, value);
    }

    #[inline(always)]
    pub fn add_if(&mut self, counts: bool, column: usize, value: f64) {
        let known = self.places[column];
        let is_new = counts & (known <= self.finished);
        self.last += u32::from(is_new);
        let place = select(is_new, self.last, known);
        self.places[column] = place;
        if self.last as usize >= self.entries.len() {
            self.entries = grown(std::mem::take(&mut self.entries));
        }
        let entry = &mut self.entries[select(counts, place, 0) as usize];
        *entry = Entry { column: column as u32, value: entry.value + value };
    }
}

#[cold]
fn grown(mut entries: Vec<Entry>) -> Vec<Entry> {
    entries.resize(2 * entries.len() + PIECE, Entry::default());
    entries
}

impl Csr {
    /// The matrix whose row i is what `row(i, builder)` adds.
    pub fn from_rows(rows: usize, width: usize, row: impl Fn(usize, &mut RowBuilder) + Sync) -> Self {
        Self::from_pieces(
            rows,
            width,
            |(), _| {},
            #[inline(always)]
            |(), i, builder| row(i, builder),
        )
    }

    /// The square matrix that is the sum of `count` entries, each a row and a column with a value.
    pub fn from_entries(
        rows: usize,
        count: usize,
        entry: impl Fn(usize) -> ([usize; 2], f64) + Sync,
    ) -> Self {
        let by_row = Self::from_rows(count, rows, |index, row| row.add(entry(index).0[0], entry(index).1))
            .transposed();
        Self::from_rows(rows, rows, |i, row| {
            by_row.row(i).for_each(|(index, value)| row.add(entry(index).0[1], value))
        })
    }

    /// As [`Self::from_rows`], where `prepare` first fills a scratch for the rows of a piece.
    pub(super) fn from_pieces<Scratch: Default + Send>(
        rows: usize,
        width: usize,
        prepare: impl Fn(&mut Scratch, Range<usize>) + Sync,
        row: impl Fn(&Scratch, usize, &mut RowBuilder) + Sync,
    ) -> Self {
        let pieces = parallel::map_with(parallel::runs(0..rows, PIECE), |scratch, rows| {
            let (scratch, places, spare): &mut (Scratch, Vec<u32>, Vec<Entry>) = scratch;
            places.resize(width.max(1), 0);
            prepare(scratch, rows.clone());
            let mut builder = RowBuilder { places, entries: std::mem::take(spare), last: 0, finished: 0 };
            let mut starts = Box::new([0; PIECE + 1]);
            for (end, i) in starts[1..].iter_mut().zip(rows) {
                row(scratch, i, &mut builder);
                (builder.finished, *end) = (builder.last, builder.last);
            }
            let used = 1..builder.last as usize + 1;
            *spare = builder.entries;
            let used = spare.get_mut(used).unwrap_or_default();
            let entries = used.to_vec();
            used.iter_mut().for_each(|entry| places[std::mem::take(entry).column as usize] = 0);
            Piece { starts, entries }
        });
        Self { rows, width, pieces }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone {
        let Piece { starts, entries } = &self.pieces[row / PIECE];
        let own = &entries[starts[row % PIECE] as usize..starts[row % PIECE + 1] as usize];
        own.iter().map(|entry| (entry.column as usize, entry.value))
    }

    #[inline]
    pub fn entry(&self, row: usize, column: usize) -> f64 {
        self.row(row).find(|&(other, _)| other == column).map_or(0.0, |(_, value)| value)
    }

    pub fn product(&self, other: &Self) -> Self {
        Self::from_rows(
            self.rows,
            other.width,
            #[inline(always)]
            |i, row| {
                for (k, left) in self.row(i) {
                    for (j, right) in other.row(k) {
                        row.add(j, left * right);
                    }
                }
            },
        )
    }

    pub fn transposed(&self) -> Self {
        // Buckets list rows and not entries, which takes a tenth of the memory.
        let rows = Buckets::touching(self.rows, self.width, PIECE, |i| self.row(i).map(|(j, _)| j as u32));
        let pieces = parallel::map_with(0..self.width.div_ceil(PIECE), |scratch, piece| {
            let (near, found): &mut (Vec<u32>, Vec<(usize, Entry)>) = scratch;
            rows.copy(piece, near);
            found.clear();
            for &i in near.iter() {
                let own = self.row(i as usize).filter(|(j, _)| j / PIECE == piece);
                own.for_each(|(j, value)| found.push((j % PIECE, Entry { column: i, value })));
            }
            let mut starts = Box::new([0; PIECE + 1]);
            found.iter().for_each(|&(j, _)| starts[j] += 1);
            (1..=PIECE).for_each(|j| starts[j] += starts[j - 1]);
            let mut entries = vec![Entry::default(); found.len()];
            for &(j, entry) in found.iter().rev() {
                starts[j] -= 1;
                entries[starts[j] as usize] = entry;
            }
            Piece { starts, entries }
        });
        Self { rows: self.width, width: self.rows, pieces }
    }

    pub fn sliced(&self) -> Sliced {
        Sliced::new(self.rows, |i| self.row(i))
    }
}
