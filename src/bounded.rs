//! Indices whose bound is checked once for many, and not at each use.
//!
//! With a check at each use, the gathers and scatters of the cell kernels take half as many instructions again
//! as their arithmetic.

use std::hint::black_box;
use std::ops::Range;

#[derive(Clone, Copy)]
pub(crate) struct Bounded<'a, I> {
    indices: &'a [I],
    /// No index is above it.
    highest: usize,
}

/// The types of indices.
pub(crate) trait Index: Copy + Ord + Default + Into<u32> {}
impl Index for u16 {}
impl Index for u32 {}

impl<'a, I: Index> Bounded<'a, I> {
    #[inline(always)]
    pub fn new(indices: &'a [I]) -> Self {
        let mut highest = I::default();
        // Unless they are hidden, the indices are loaded once for this and their use, and so one by one.
        for &index in &black_box(indices)[..indices.len()] {
            highest = highest.max(index);
        }
        Self { indices, highest: highest.into() as usize }
    }

    /// Some of them, with the same bound.
    #[inline(always)]
    pub fn part(self, places: Range<usize>) -> Self {
        Self { indices: &self.indices[places], ..self }
    }

    /// Whether all point into `values`.
    #[inline(always)]
    pub fn fits<T>(self, values: &[T]) -> bool {
        self.highest < values.len()
    }

    /// The value that the index at `place` points to.
    #[inline(always)]
    pub fn get<T: Copy>(self, values: &[T], place: usize) -> T {
        assert!(self.fits(values));
        // SAFETY: no index is above `highest`, which is below the length.
        unsafe { *values.get_unchecked(self.indices[place].into() as usize) }
    }

    #[inline(always)]
    pub fn get_mut<T>(self, values: &mut [T], place: usize) -> &mut T {
        assert!(self.fits(values));
        // SAFETY: as in `get`.
        unsafe { values.get_unchecked_mut(self.indices[place].into() as usize) }
    }
}

/// The same for indices that are kept.
pub(crate) struct BoundedVec {
    indices: Vec<u16>,
    highest: usize,
}

impl BoundedVec {
    pub fn new(indices: Vec<u16>) -> Self {
        Self { highest: Bounded::new(&indices).highest, indices }
    }

    #[inline(always)]
    pub fn all(&self) -> Bounded<'_, u16> {
        Bounded { indices: &self.indices, highest: self.highest }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn indices_fit_only_if_the_highest_does() {
        let indices = Bounded::new(&[1_u16, 3, 0]);
        assert!(indices.fits(&[0; 4]) && !indices.fits(&[0; 3]));
        assert_eq!(indices.part(1..3).get(&[5, 6, 7, 8], 0), 8);
        assert!(std::panic::catch_unwind(|| indices.get(&[5, 6, 7], 0)).is_err());
    }
}
