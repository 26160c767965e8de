//! Sorts items into buckets, on all threads.

use crate::parallel;
use std::ops::Range;

/// Tasks for each thread, so that none waits long for the last.
const TASKS: usize = 8;

/// Items in buckets. Those of one bucket keep their order, on any number of threads.
pub(crate) struct Buckets<T>(Vec<Sorted<T>>);

/// The items of one task, in one list. With a list for each bucket, the threads would queue for the allocator.
struct Sorted<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy + Default + Send> Buckets<T> {
    /// `file` pushes the items of some indices below `len`, each with its bucket below `count`.
    pub fn new(len: usize, count: usize, file: impl Fn(Range<usize>, &mut Vec<(u32, T)>) + Sync) -> Self {
        let task = len.div_ceil(TASKS * rayon::current_num_threads()).max(parallel::RUN);
        Self(parallel::map_with(parallel::runs(0..len, task), |filed: &mut Vec<_>, indices| {
            filed.clear();
            file(indices, filed);
            let (mut starts, mut items) = (vec![0; count + 1], vec![T::default(); filed.len()]);
            filed.iter().for_each(|&(bucket, _)| starts[bucket as usize] += 1);
            (0..count).for_each(|bucket| starts[bucket + 1] += starts[bucket]);
            for &(bucket, item) in filed.iter().rev() {
                starts[bucket as usize] -= 1;
                items[starts[bucket as usize] as usize] = item;
            }
            Sorted { starts, items }
        }))
    }

    /// Replaces the content of `items` by that of a bucket.
    pub fn copy(&self, bucket: usize, items: &mut Vec<T>) {
        let parts =
            self.0.iter().map(|own| &own.items[own.starts[bucket] as usize..own.starts[bucket + 1] as usize]);
        items.clear();
        items.reserve(parts.clone().map(<[T]>::len).sum());
        parts.for_each(|part| items.extend_from_slice(part));
    }
}

impl Buckets<u32> {
    /// For each `run` consecutive numbers below `count`, the items below `len` that have any of them.
    #[inline(always)]
    pub fn touching<Numbers: IntoIterator<Item = u32>>(
        len: usize,
        count: usize,
        run: usize,
        numbers: impl Fn(usize) -> Numbers + Sync,
    ) -> Self {
        assert!(run.is_power_of_two());
        let (shift, buckets) = (run.ilog2(), count.div_ceil(run));
        Self::new(len, buckets, |items, filed| {
            let mut last = vec![u32::MAX; buckets];
            for item in items {
                for bucket in numbers(item).into_iter().map(|number| number >> shift) {
                    if std::mem::replace(&mut last[bucket as usize], item as u32) != item as u32 {
                        filed.push((bucket, item as u32));
                    }
                }
            }
        })
    }
}
