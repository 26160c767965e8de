//! Iterative methods that know only vectors, operators and preconditioners.
//!
//! Vectors stay with a back end, which is the `B` of these traits. Only inner products come back.

mod anderson;
mod cg;
mod chebyshev;
#[cfg(test)]
mod model;
mod v_cycle;

pub(crate) use anderson::{Anderson, Measure};
pub(crate) use cg::ConjugateGradients;
pub(crate) use chebyshev::{Chebyshev, Relaxation};
pub(crate) use v_cycle::{Level, Stage, VCycle};

use crate::Result;

/// The earlier steps that Anderson mixing keeps.
pub(crate) const HISTORY: usize = 6;

/// Inner products: one with each slot of a history, then one more.
pub(crate) type Products = [f64; HISTORY + 1];

/// Holds vectors.
pub(crate) trait Store: Send + Sync {
    type Buffer: Send + Sync;

    fn zeros(&mut self, len: usize) -> Self::Buffer;
}

/// Combines vectors. A failure of the device shows in the next call that waits.
pub(crate) trait Vectors: Store {
    fn clear(&mut self, buffer: &mut Self::Buffer);

    /// y = a x + b y.
    fn axpby(&mut self, a: f32, x: &Self::Buffer, b: f32, y: &mut Self::Buffer);

    /// Adds a·b to the sum with this index.
    fn dot(&mut self, a: &Self::Buffer, b: &Self::Buffer, sum: usize);

    /// Waits, and takes the sums that [`Self::dot`] and [`Histories::record`] have added to.
    fn take_sums(&mut self) -> Result<Products>;
}

/// Works on a history, which is one buffer with [`HISTORY`] vectors in a layout of the back end's own.
pub(crate) trait Histories: Vectors {
    /// Adds `dual`'s product with each used slot to that slot's sum, and that with `step` to the
    /// last sum. Then stores `step`.
    fn record(&mut self, history: &mut Self::Buffer, slots: Slots, step: &Self::Buffer, dual: &Self::Buffer);

    /// The same for a step that is its own dual, in a history of half the length. It first rounds the step to 8 bits,
    /// so the products are exactly those of vectors that differ a little.
    fn record_rounded(&mut self, history: &mut Self::Buffer, slots: Slots, step: &Self::Buffer);

    /// Adds Σ weight (slot − x) over the used slots to x, and stores the old x.
    fn mix(
        &mut self,
        history: &mut Self::Buffer,
        slots: Slots,
        weights: &[f32; HISTORY],
        x: &mut Self::Buffer,
    );

    /// Replaces each used slot s by factor (s − origin).
    fn shift(&mut self, history: &mut Self::Buffer, slots: Slots, origin: &Self::Buffer, factor: f32);
}

/// Which slots of a history hold a vector, and which takes the next.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Slots {
    pub used: usize,
    pub next: usize,
}

/// A vector that lies in several buffers, as a velocity does in those of its vertices and bubbles.
pub(crate) trait Sections<B: Vectors> {
    const COUNT: usize;

    fn section(&self, index: usize) -> &B::Buffer;
    fn section_mut(&mut self, index: usize) -> &mut B::Buffer;

    fn clear(&mut self, backend: &mut B) {
        (0..Self::COUNT).for_each(|i| backend.clear(self.section_mut(i)));
    }

    /// self = a x + b self.
    fn axpby(&mut self, backend: &mut B, a: f64, x: &Self, b: f64) {
        (0..Self::COUNT).for_each(|i| backend.axpby(a as f32, x.section(i), b as f32, self.section_mut(i)));
    }

    /// As [`Vectors::dot`].
    fn dot(&self, backend: &mut B, other: &Self, sum: usize) {
        (0..Self::COUNT).for_each(|i| backend.dot(self.section(i), other.section(i), sum));
    }
}

/// A linear map A of vectors `V`.
pub(crate) trait Operator<B, V> {
    /// out = A x.
    fn apply(&self, backend: &mut B, x: &V, out: &mut V);
}

/// A linear map that is near the inverse of an operator, and may need scratch.
pub(crate) trait Preconditioner<B, V> {
    /// out ≈ A⁻¹ residual.
    fn precondition(&mut self, backend: &mut B, residual: &V, out: &mut V);
}
