//! Puts the cells in the order of the curve.

use super::RawMesh;
use super::hilbert::Curve;
use super::simplex::{Simplex, Vector};
use crate::sorting::Buckets;
use crate::{Result, parallel};
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// About the cells of one bucket, which one task sorts.
const BUCKET: usize = 2048;
/// More buckets would crowd each other out of the cache while they are filled.
const MOST_BUCKETS: usize = 1024;

/// Distinct cells, positively oriented, and the index of each in the input.
pub(super) struct Ordered<const N: usize> {
    pub cells: Vec<[u32; N]>,
    pub indices: Vec<u32>,
}

/// A cell on its way to its place: its coarse key, its index, and whether it must be turned.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Entry(u64);

impl Entry {
    fn new(key: u32, index: usize, is_negative: bool) -> Self {
        Self(u64::from(key) << 32 | (index as u64) << 1 | u64::from(is_negative))
    }

    fn ties_with(&self, other: &Self) -> bool {
        self.0 >> 32 == other.0 >> 32
    }

    fn index(self) -> u32 {
        self.0 as u32 >> 1
    }

    #[inline(always)]
    fn oriented<const N: usize>(self, cells: &[[u32; N]]) -> [u32; N] {
        let mut points = sorted(cells[self.index() as usize]);
        let (a, b) = (points[N - 2], points[N - 1]);
        let swap = (a ^ b) * (self.0 as u32 & 1);
        (points[N - 2], points[N - 1]) = (a ^ swap, b ^ swap);
        points
    }
}

/// No coordinate that `point` gives is larger than `magnitude`.
pub(super) fn along_curve<const D: usize, const N: usize>(
    raw: &RawMesh,
    curve: &Curve<D>,
    magnitude: f64,
    point: impl Fn(u32) -> Vector + Sync + Copy,
) -> Result<Ordered<N>> {
    let (input, flat) = (raw.cells.as_chunks::<N>().0, AtomicUsize::new(usize::MAX));
    let count = (input.len() / BUCKET).next_power_of_two().min(MOST_BUCKETS);
    let buckets = Buckets::new(input.len(), count, |indices, filed| {
        filed.extend(indices.map(|index| {
            let simplex = Simplex::new(&sorted(input[index]), point);
            if simplex.is_flat(magnitude) {
                flat.fetch_min(index, Relaxed);
            }
            let key = curve.coarse_key(simplex.centre());
            (
                ((u64::from(key) * count as u64) >> 32) as u32,
                Entry::new(key, index, simplex.determinant() < 0.0),
            )
        }));
    });
    if let cell @ ..usize::MAX = flat.into_inner() {
        return Err(raw.flat_cell(cell));
    }
    let lists = parallel::map(0..count, move |bucket| {
        let mut entries = Vec::new();
        buckets.copy(bucket, &mut entries);
        entries.par_sort_unstable();
        // Only in a fine or graded mesh do the rest of the key and the points decide. Repeats always tie.
        if entries.windows(2).any(|pair| pair[0].ties_with(&pair[1])) {
            let key = |entry: &Entry| {
                let centre = Simplex::new(&sorted(input[entry.index() as usize]), point).centre();
                (curve.key(centre), entry.oriented(input))
            };
            entries.chunk_by_mut(Entry::ties_with).for_each(|tie| tie.sort_by_cached_key(key));
            entries.dedup_by(|a, b| a.ties_with(b) && a.oriented(input) == b.oriented(input));
        }
        entries
    });
    Ok(Ordered {
        cells: parallel::joined(&lists, |entry| entry.oriented(input)),
        indices: parallel::joined(&lists, |entry| entry.index()),
    })
}

/// A few numbers in ascending order, without a branch.
#[inline(always)]
pub(super) fn sorted<const N: usize>(mut numbers: [u32; N]) -> [u32; N] {
    for end in (1..N).rev() {
        for i in 0..end {
            let (a, b) = (numbers[i], numbers[i + 1]);
            (numbers[i], numbers[i + 1]) = (a.min(b), a.max(b));
        }
    }
    numbers
}
