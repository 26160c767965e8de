//! Indices whose bound is checked once for many, and not at each use.
//!
//! With a check at each use, the gathers and scatters of the cell kernels take half as many instructions again
//! as their arithmetic.

use fearless_simd::{Simd, prelude::*, u32x8};
use std::ops::Range;

#[derive(Clone, Copy)]
pub(crate) struct Bounded<'a, I> {
    indices: &'a [I],
    /// No index is above it.
    highest: usize,
}

impl<'a> Bounded<'a, u32> {
    #[inline(always)]
    pub fn of_eights<S: Simd>(simd: S, indices: &'a [[u32; 8]]) -> Self {
        let mut highest = u32x8::splat(simd, 0);
        for eight in indices {
            highest = highest.max(u32x8::load_array_ref(simd, eight));
        }
        Self { indices: indices.as_flattened(), highest: highest.reduce_max() as usize }
    }
}

/// The types of indices.
pub(crate) trait Index: Copy + Into<u32> {}
impl Index for u16 {}
impl Index for u32 {}

impl<'a, I: Index> Bounded<'a, I> {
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
        Self { highest: indices.iter().fold(0, |highest, &index| index.max(highest)).into(), indices }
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
        let kept = BoundedVec::new(vec![1, 3, 0]);
        let indices = kept.all();
        assert!(indices.fits(&[0; 4]) && !indices.fits(&[0; 3]));
        assert_eq!(indices.part(1..3).get(&[5, 6, 7, 8], 0), 8);
        assert!(std::panic::catch_unwind(|| indices.get(&[5, 6, 7], 0)).is_err());
    }
}
