//! Sorts items into buckets, on all threads.

use crate::parallel;

/// Tasks for each thread, so that none waits long for the last.
const TASKS: usize = 4;

/// Items in buckets. Those of one bucket keep their order, on any number of threads.
pub(crate) struct Buckets<T>(Vec<Vec<Vec<T>>>);

impl<T: Send> Buckets<T> {
    /// `file` pushes the items of one index below `len` onto some of `count` lists.
    pub fn new(len: usize, count: usize, file: impl Fn(usize, &mut [Vec<T>]) + Sync) -> Self {
        let task = len.div_ceil(TASKS * rayon::current_num_threads()).max(parallel::RUN);
        Self(parallel::map(parallel::runs(0..len, task), |indices| {
            let mut lists: Vec<_> = (0..count).map(|_| Vec::new()).collect();
            indices.for_each(|index| file(index, &mut lists));
            lists
        }))
    }

    /// Each bucket, as lists that follow one another.
    pub fn into_lists(self) -> impl Iterator<Item = Vec<Vec<T>>> {
        let mut tasks: Vec<_> = self.0.into_iter().map(Vec::into_iter).collect();
        let next = move || tasks.iter_mut().map(Iterator::next).collect::<Option<Vec<_>>>();
        std::iter::from_fn(next).take_while(|lists| !lists.is_empty())
    }

    /// Replaces the content of `items` by that of a bucket.
    pub fn copy(&self, bucket: usize, items: &mut Vec<T>)
    where
        T: Copy,
    {
        items.clear();
        self.0.iter().for_each(|lists| items.extend_from_slice(&lists[bucket]));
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
        let shift = run.ilog2();
        Self::new(len, count.div_ceil(run), |item, lists| {
            let mut last = u32::MAX;
            for bucket in numbers(item).into_iter().map(|number| number >> shift) {
                if bucket != last && lists[bucket as usize].last() != Some(&(item as u32)) {
                    lists[bucket as usize].push(item as u32);
                }
                last = bucket;
            }
        })
    }
}
