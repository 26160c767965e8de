//! Finds the items near a place, among items whose order keeps each run of them compact.

use super::simplex::{Bounds, Vector};
use crate::parallel;
use std::ops::Range;

/// How many items, or smaller boxes, a box holds.
const BRANCHES: usize = 16;

/// The most points that [`BoxTree::sieve`] passes into a box, for each item in it. Only boxes around long, slanting
/// cells get more, and there a sample keeps the work from growing as the square.
const POINTS_PER_ITEM: usize = 16;

/// Boxes around runs of items; then boxes around runs of boxes, level by level up to a single one.
#[derive(Clone, Debug)]
pub(crate) struct BoxTree {
    levels: Vec<Vec<Bounds>>,
    len: usize,
}

/// A point, and its number.
pub(super) type Sought = (Vector, u32);

impl BoxTree {
    /// `around` gives the box of a run of the `len` items, of which there must be some.
    pub(super) fn new(len: usize, around: impl Fn(Range<usize>) -> Bounds + Sync) -> Self {
        let tasks = parallel::runs(0..len, parallel::RUN);
        let leaves =
            parallel::map(tasks, |task| parallel::runs(task, BRANCHES).map(&around).collect::<Vec<_>>());
        let union = |boxes: &[Bounds]| boxes.iter().copied().fold(Bounds::EMPTY, Bounds::union);
        let above =
            |level: &Vec<Bounds>| (level.len() > 1).then(|| level.chunks(BRANCHES).map(union).collect());
        Self { levels: std::iter::successors(Some(leaves.concat()), above).collect(), len }
    }

    /// The boxes in a box, or on level 0 its items.
    fn below(&self, level: usize, index: usize) -> Range<usize> {
        let count = level.checked_sub(1).map_or(self.len, |lower| self.levels[lower].len());
        index * BRANCHES..count.min((index + 1) * BRANCHES)
    }

    /// The items of each run whose box meets `place`.
    pub(super) fn near(&self, place: Bounds) -> impl Iterator<Item = usize> {
        let mut pending = vec![(self.levels.len() - 1, 0)];
        let runs = std::iter::from_fn(move || {
            loop {
                match pending.pop()? {
                    (0, index) => return Some(self.below(0, index)),
                    (level, index) => {
                        let meets = |&child: &usize| self.levels[level - 1][child].meets(&place);
                        pending
                            .extend(self.below(level, index).filter(meets).map(|child| (level - 1, child)));
                    }
                }
            }
        });
        runs.flatten()
    }

    /// Calls `visit` with each item and the points in its run's box, and joins what it pushes. For many points this
    /// is quicker than [`Self::near`], as it meets each item once.
    pub(super) fn sieve<T: Send>(
        &self,
        points: &[Sought],
        visit: &(impl Fn(usize, &[Sought], &mut Vec<T>) + Sync),
    ) -> Vec<T> {
        self.sieve_box(self.levels.len() - 1, 0, points, visit)
    }

    fn sieve_box<T: Send>(
        &self,
        level: usize,
        index: usize,
        points: &[Sought],
        visit: &(impl Fn(usize, &[Sought], &mut Vec<T>) + Sync),
    ) -> Vec<T> {
        let (bounds, items) = (self.levels[level][index], BRANCHES.pow(level as u32 + 1));
        let mut inside: Vec<_> = points.iter().copied().filter(|&(point, _)| bounds.holds(point)).collect();
        if let step @ 2.. = inside.len().div_ceil(POINTS_PER_ITEM * items) {
            inside = inside.into_iter().step_by(step).collect();
        }
        let (below, mut found) = (self.below(level, index), Vec::new());
        let descend = |child| self.sieve_box(level - 1, child, &inside, visit);
        match level {
            _ if inside.is_empty() => {}
            0 => below.for_each(|item| visit(item, &inside, &mut found)),
            _ if items <= parallel::RUN => found.extend(below.flat_map(descend)),
            _ => found.extend(parallel::map(below, descend).into_iter().flatten()),
        }
        found
    }
}

/// Orders items for a [`BoxTree`], by halving them across their longest extent.
pub(super) fn arrange(items: &mut [Sought]) {
    if items.len() <= BRANCHES {
        return;
    }
    let extent = items.iter().map(|item| item.0).collect::<Bounds>().extent();
    let axis = (1..3).fold(0, |best, axis| if extent[axis] > extent[best] { axis } else { best });
    // A power of two, so that no box of the tree straddles the cut.
    let middle = items.len().next_power_of_two() / 2;
    items.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    let (low, high) = items.split_at_mut(middle);
    if middle > parallel::RUN {
        parallel::for_each([low, high], arrange)
    } else {
        [low, high].into_iter().for_each(arrange)
    }
}
