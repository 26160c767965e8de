//! Loops on rayon's threads, whose results do not depend on how many there are.
//!
//! Each loop hands its tasks on as trait objects, so that the scheduling is compiled once for each type of task.
//! Rayon's own iterators would compile it again for every loop, which triples the build time.

use crate::pages;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// The items of one task in a loop that does little with each.
pub(crate) const RUN: usize = 4096;

/// The next task of a loop.
type Tasks<'a, Item> = &'a mut dyn FnMut() -> Option<Item>;

#[inline(never)]
fn spread(count: usize, task: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().for_each(task);
}

#[inline(never)]
fn run<Item: Send, Output: Send>(next: Tasks<Item>, work: &(dyn Fn(Item) -> Output + Sync)) -> Vec<Output> {
    const ONCE: &str = "each task runs once";
    let mut tasks = Vec::new();
    while let Some(item) = next() {
        tasks.push(Mutex::new((Some(item), None)));
    }
    spread(tasks.len(), &|index| {
        let mut task = tasks[index].lock().expect(ONCE);
        task.1 = task.0.take().map(work);
    });
    let mut outputs = Vec::with_capacity(tasks.len());
    for task in &mut tasks {
        outputs.push(task.get_mut().ok().and_then(|task| task.1.take()).expect(ONCE));
    }
    outputs
}

#[inline(never)]
fn run_with<Scratch: Default + Send, Item: Send, Output: Send>(
    next: Tasks<Item>,
    work: &(dyn Fn(&mut Scratch, Item) -> Output + Sync),
) -> Vec<Output> {
    let spare = Mutex::new(Vec::new());
    let spare = || spare.lock().unwrap_or_else(PoisonError::into_inner);
    run(next, &|item| {
        let mut scratch = spare().pop().unwrap_or_default();
        let output = work(&mut scratch, item);
        spare().push(scratch);
        output
    })
}

/// `work` on each item, which should be a whole task. The results keep the items' order.
pub(crate) fn map<Item: Send, Output: Send>(
    items: impl IntoIterator<Item = Item>,
    work: impl Fn(Item) -> Output + Sync,
) -> Vec<Output> {
    let mut items = items.into_iter();
    run(&mut || items.next(), &work)
}

pub(crate) fn for_each<Item: Send>(items: impl IntoIterator<Item = Item>, work: impl Fn(Item) + Sync) {
    map(items, work);
}

/// As [`map`], with a scratch that one task after another takes over. No result may depend on what
/// it holds.
pub(crate) fn map_with<Scratch: Default + Send, Item: Send, Output: Send>(
    items: impl IntoIterator<Item = Item>,
    work: impl Fn(&mut Scratch, Item) -> Output + Sync,
) -> Vec<Output> {
    let mut items = items.into_iter();
    run_with(&mut || items.next(), &work)
}

/// `range` in consecutive pieces of `length`.
pub(crate) fn runs(range: Range<usize>, length: usize) -> impl Iterator<Item = Range<usize>> {
    let end = range.end;
    range.step_by(length).map(move |start| start..end.min(start + length))
}

/// `values` cut into consecutive pieces of the given lengths.
pub(crate) fn split<T>(
    mut values: &mut [T],
    lengths: impl Iterator<Item = usize>,
) -> impl Iterator<Item = &mut [T]> {
    lengths.map(move |length| values.split_off_mut(..length).expect("the pieces fit"))
}

/// Calls `change` with each value and its index.
pub(crate) fn update<T: Send>(values: &mut [T], change: impl Fn(usize, &mut T) + Sync) {
    for_each(values.chunks_mut(RUN).enumerate(), |(run, values)| {
        values.iter_mut().enumerate().for_each(|(offset, value)| change(run * RUN + offset, value));
    });
}

/// The vector of `value(index)`. Its pages are first touched by the threads that fill them.
pub(crate) fn collect<T: Send>(len: usize, value: impl Fn(usize) -> T + Sync) -> Vec<T> {
    collect_in(RUN, len, value)
}

/// The same in tasks of `run` values.
fn collect_in<T: Send>(run: usize, len: usize, value: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let mut values = pages::reserved(len);
    for_each(values.spare_capacity_mut()[..len].chunks_mut(run).enumerate(), |(task, slots)| {
        pages::populate(slots);
        slots.iter_mut().enumerate().for_each(|(offset, slot)| _ = slot.write(value(task * run + offset)));
    });
    // SAFETY: the loop has written each of the `len` values, or has panicked. Clearing them first would
    // be a pass on one thread wherever the allocator reuses memory.
    unsafe { values.set_len(len) };
    values
}

/// The items of all lists in turn, each converted.
pub(crate) fn joined<T: Sync, U: Send>(lists: &[Vec<T>], convert: impl Fn(&T) -> U + Sync) -> Vec<U> {
    let len = lists.iter().map(Vec::len).sum();
    let mut values = pages::reserved(len);
    for_each(split(values.spare_capacity_mut(), lists.iter().map(Vec::len)).zip(lists), |(slots, list)| {
        pages::populate(slots);
        slots.iter_mut().zip(list).for_each(|(slot, item)| _ = slot.write(convert(item)));
    });
    // SAFETY: the pieces are as long as the lists, and together cover the first `len` values.
    unsafe { values.set_len(len) };
    values
}

pub(crate) fn zeros<T: bytemuck::Zeroable + Send>(len: usize) -> Vec<T> {
    const TASK_BYTES: usize = 1 << 18;
    collect_in(TASK_BYTES.div_ceil(size_of::<T>()), len, |_| T::zeroed())
}

/// The indices below `len` that pass the test, ascending.
pub(crate) fn filter(len: usize, test: impl Fn(usize) -> bool + Sync) -> Vec<u32> {
    map(runs(0..len, RUN), |run| {
        run.filter(|&index| test(index)).map(|index| index as u32).collect::<Vec<_>>()
    })
    .concat()
}

/// The first index below `len` that passes the test.
pub(crate) fn find(len: usize, test: impl Fn(usize) -> bool + Sync) -> Option<usize> {
    map(runs(0..len, RUN), |mut run| run.find(|&index| test(index))).into_iter().flatten().next()
}

/// Where each of consecutive pieces with these lengths starts, and where the last ends.
pub(crate) fn starts(lengths: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let mut starts = vec![0];
    lengths.into_iter().for_each(|length| starts.push(starts[starts.len() - 1] + length));
    starts
}

/// Combines all `term(index)` by an associative operation whose neutral element is `start`.
#[inline]
fn reduce(
    range: Range<usize>,
    start: f64,
    combine: impl Fn(f64, f64) -> f64 + Sync,
    term: impl Fn(usize) -> f64 + Sync,
) -> f64 {
    // Four at a time, so that each operation need not wait for the last.
    let of_run = |run: Range<usize>| {
        let (mut parts, whole) = ([start; 4], run.end - run.len() % 4);
        for first in (run.start..whole).step_by(4) {
            (0..4).for_each(|k| parts[k] = combine(parts[k], term(first + k)));
        }
        parts.into_iter().chain((whole..run.end).map(&term)).fold(start, &combine)
    };
    map(runs(range, RUN), of_run).into_iter().fold(start, &combine)
}

pub(crate) fn sum(range: Range<usize>, term: impl Fn(usize) -> f64 + Sync) -> f64 {
    reduce(range, 0.0, |a, b| a + b, term)
}

/// The greatest term, or NaN if there is one.
pub(crate) fn max(range: Range<usize>, term: impl Fn(usize) -> f64 + Sync) -> f64 {
    reduce(range, f64::NEG_INFINITY, |a, b| if b > a || b.is_nan() { b } else { a }, term)
}

/// The largest size of the values: 0 if there are none, and NaN if one is.
pub(crate) fn largest(values: &[f64]) -> f64 {
    if values.is_empty() { 0.0 } else { max(0..values.len(), |index| values[index].abs()) }
}

pub(crate) fn min(range: Range<usize>, term: impl Fn(usize) -> f64 + Sync) -> f64 {
    -max(range, |index| -term(index))
}
