//! SIMD packs of f32.

use crate::scheme::real::Real;
use fearless_simd::{Level, Simd, prelude::*};

/// The instructions that the cell kernels use.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Instructions {
    /// One cell at a time, which the benchmarks compare with.
    Scalar,
    Vector(Level),
}

impl Instructions {
    /// The widest that this processor has.
    pub fn best() -> Self {
        Self::Vector(Level::new())
    }

    pub(crate) fn level(self) -> Level {
        match self {
            Self::Scalar => Level::baseline(),
            Self::Vector(level) => level,
        }
    }
}

/// Runs `$body` with `$zero` a pack of zeros of the chosen width. All that the body calls must be
/// inlined into it.
macro_rules! with_lanes {
    ($instructions:expr, $zero:ident => $body:expr) => {
        match $instructions {
            $crate::backend::cpu::lanes::Instructions::Scalar => {
                let $zero = 0.0_f32;
                $body
            }
            $crate::backend::cpu::lanes::Instructions::Vector(level) => $crate::simd::dispatch!(large level, simd => {
                let $zero = $crate::backend::cpu::lanes::Pack::zeros(simd);
                $body
            }),
        }
    };
}
pub(crate) use with_lanes;

/// A [`Real`] of `WIDTH` f32 lanes. `WIDTH` divides the block of cells.
pub(crate) trait Lanes: Real {
    const WIDTH: usize;
    /// The `WIDTH` numbers from `start` on.
    fn load(self, values: &[f32], start: usize) -> Self;
    fn store(self, values: &mut [f32], start: usize);
    /// Each lane's number.
    fn gather(self, value: impl Fn(usize) -> f32) -> Self;
    /// The same for two numbers that lie side by side, and so take one load.
    fn gather_pairs(self, pair: impl Fn(usize) -> [f32; 2]) -> [Self; 2];
    /// The numbers of the two packs in turns.
    fn zip(self, other: Self) -> (Self, Self);
    fn total(self) -> f32;
}

impl Lanes for f32 {
    const WIDTH: usize = 1;

    #[inline(always)]
    fn load(self, values: &[f32], start: usize) -> Self {
        values[start]
    }

    #[inline(always)]
    fn store(self, values: &mut [f32], start: usize) {
        values[start] = self;
    }

    #[inline(always)]
    fn gather(self, value: impl Fn(usize) -> f32) -> Self {
        value(0)
    }

    #[inline(always)]
    fn gather_pairs(self, pair: impl Fn(usize) -> [f32; 2]) -> [Self; 2] {
        pair(0)
    }

    #[inline(always)]
    fn zip(self, other: Self) -> (Self, Self) {
        (self, other)
    }

    #[inline(always)]
    fn total(self) -> f32 {
        self
    }
}

/// One register of an instruction set.
#[derive(Clone, Copy)]
pub(crate) struct Pack<S: Simd>(S::f32s);

impl<S: Simd> Pack<S> {
    #[inline(always)]
    pub fn zeros(simd: S) -> Self {
        Self(S::f32s::splat(simd, 0.0))
    }
}

crate::simd::arithmetic!(Pack);

impl<S: Simd> Real for Pack<S> {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        Self(S::f32s::splat(self.0.token(), value as f32))
    }

    #[inline(always)]
    fn staged<R>(self, work: impl FnOnce() -> R) -> R {
        self.0.token().vectorize(work)
    }

    #[inline(always)]
    fn times_plus(self, factor: Self, term: Self) -> Self {
        Self(self.0.mul_add(factor.0, term.0))
    }

    #[inline(always)]
    fn least(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    #[inline(always)]
    fn greatest(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }
}

impl<S: Simd> Lanes for Pack<S> {
    const WIDTH: usize = S::f32s::LEN;

    #[inline(always)]
    fn load(self, values: &[f32], start: usize) -> Self {
        Self(S::f32s::from_slice(self.0.token(), &values[start..start + Self::WIDTH]))
    }

    #[inline(always)]
    fn store(self, values: &mut [f32], start: usize) {
        self.0.store_slice(&mut values[start..start + Self::WIDTH]);
    }

    #[inline(always)]
    fn gather(self, value: impl Fn(usize) -> f32) -> Self {
        Self(S::f32s::from_fn(self.0.token(), value))
    }

    #[inline(always)]
    fn gather_pairs(self, pair: impl Fn(usize) -> [f32; 2]) -> [Self; 2] {
        let mut halves = [self.0; 2];
        for half in 0..2 {
            let words = S::f64s::from_fn(
                self.0.token(),
                #[inline(always)]
                |lane| bytemuck::cast(pair(half * Self::WIDTH / 2 + lane)),
            );
            halves[half] = words.bitcast();
        }
        let (even, odd) = halves[0].deinterleave(halves[1]);
        [Self(even), Self(odd)]
    }

    #[inline(always)]
    fn zip(self, other: Self) -> (Self, Self) {
        let (low, high) = self.0.interleave(other.0);
        (Self(low), Self(high))
    }

    #[inline(always)]
    fn total(self) -> f32 {
        self.0.reduce_sum()
    }
}
