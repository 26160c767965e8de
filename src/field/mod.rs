//! Functions of position, from formulas, Rust closures or a host's functions, sampled in batches.

mod function;
mod rehearsal;
#[cfg(test)]
mod tests;

pub(crate) use function::{Called, Slopes, Stacked};
pub use function::{Function, Request};
pub(crate) use rehearsal::{Scratch, rehearsed};

use crate::simd::dispatch;
use crate::{Error, Result};
use fearless_simd::Level;
use std::{any::Any, fmt, sync::Arc};

/// The batch length that samplers are tuned for. Any other length works too.
pub(crate) const BATCH: usize = 128;

/// That for a costly field, whose values still fit the cache.
pub(crate) const COSTLY_BATCH: usize = 1 << 15;

/// The x, y and z coordinates of a batch of points, as three slices of one length.
pub(crate) type Points<'a> = [&'a [f64]; 3];

fn axes_of(points: &[[f64; 3]]) -> [Vec<f64>; 3] {
    [0, 1, 2].map(|axis| points.iter().map(|point| point[axis]).collect())
}

/// A source of field values.
pub(crate) trait Sampler: Any + Send + Sync {
    /// Writes component `c` at point `i` of `n` to `out[c * n + i]`, for the `out.len() / n`
    /// leading components. `scratch` is the caller's, so that a loop allocates nothing.
    fn sample(&self, points: Points, out: &mut [f64], scratch: &mut Vec<f64>);

    /// Whether the field is known to have one value everywhere.
    fn is_constant(&self) -> bool {
        false
    }

    /// Whether it is known to be a polynomial of degree 1 at most.
    fn is_affine(&self) -> bool {
        self.is_constant()
    }

    /// Whether a call costs as much as thousands of points.
    fn is_costly(&self) -> bool {
        false
    }

    /// Whether `other`, which was made apart from this, is known to have the same values.
    fn equals(&self, _other: &dyn Any) -> bool {
        false
    }

    /// The error for a `component` whose value at `point` is at fault; `fault` reads as
    /// "is not finite" does.
    fn blame(&self, point: [f64; 3], _component: usize, fault: &str) -> Error {
        Error::input(format!("a given field {fault} at {point:?}"))
    }
}

/// A scalar or vector function of position. In 2D, z is 0 and a third component is ignored.
///
/// Its values must depend on the position alone: a [`Solver`](crate::Solver) that meets a clone of a
/// field again does not sample it again.
#[derive(Clone)]
pub struct Field(Arc<dyn Sampler>);

impl Field {
    /// A scalar field, such as a density or a pressure.
    pub fn scalar(value: impl Fn([f64; 3]) -> f64 + Send + Sync + 'static) -> Self {
        Self::from_fn(move |point| [value(point)])
    }

    /// A vector field, such as a force or a velocity.
    pub fn vector(value: impl Fn([f64; 3]) -> [f64; 3] + Send + Sync + 'static) -> Self {
        Self::from_fn(value)
    }

    pub(crate) fn from_fn<const N: usize>(
        value: impl Fn([f64; 3]) -> [f64; N] + Send + Sync + 'static,
    ) -> Self {
        Self::new(Closure(value))
    }

    pub(crate) fn new(sampler: impl Sampler) -> Self {
        Self(Arc::new(sampler))
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.0.is_constant()
    }

    pub(crate) fn is_affine(&self) -> bool {
        self.0.is_affine()
    }

    pub(crate) fn is_costly(&self) -> bool {
        self.0.is_costly()
    }

    /// Whether one is a clone of the other.
    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Whether both are absent, or are known to have the same values.
    pub(crate) fn same(one: Option<&Self>, other: Option<&Self>) -> bool {
        match (one, other) {
            (Some(one), Some(other)) => one.is(other) || one.0.equals(&*other.0),
            _ => one.is_none() && other.is_none(),
        }
    }

    /// See [`Sampler::blame`].
    pub(crate) fn blame(&self, point: [f64; 3], component: usize, fault: &str) -> Error {
        self.0.blame(point, component, fault)
    }

    /// As [`Sampler::sample`], and refuses a value that is not finite.
    pub(crate) fn sample(&self, points: Points, out: &mut [f64], scratch: &mut Vec<f64>) -> Result<()> {
        self.0.sample(points, out, scratch);
        self.check(points, out)
    }

    /// Refuses a value at these points that is not finite.
    fn check(&self, points: Points, out: &[f64]) -> Result<()> {
        // One more in a full exponent carries into the sign. In that form this vectorises.
        let carry = |value: &f64| value.abs().to_bits() + f64::MIN_POSITIVE.to_bits();
        if dispatch!(Level::new(), _ => out.iter().fold(0, |bits, value| bits | carry(value))) >> 63 == 0 {
            return Ok(());
        }
        let first = out.iter().take_while(|value| value.is_finite()).count();
        let count = points[0].len();
        let point = points.map(|axis| axis[first % count]);
        Err(self.blame(point, first / count, "is not finite"))
    }

    /// The `N` leading components at one point.
    pub(crate) fn at<const N: usize>(&self, [x, y, z]: [f64; 3]) -> Result<[f64; N]> {
        let mut out = [0.0; N];
        self.sample([&[x], &[y], &[z]], &mut out, &mut Vec::new())?;
        Ok(out)
    }

    /// The first component at many.
    pub(crate) fn scalars(&self, points: &[[f64; 3]]) -> Result<Vec<f64>> {
        let mut values = vec![0.0; points.len()];
        self.sample(axes_of(points).each_ref().map(Vec::as_slice), &mut values, &mut Vec::new())?;
        Ok(values)
    }

    /// The `N` leading components at many, or none where one is not finite.
    pub(crate) fn at_each<const N: usize>(&self, points: &[[f64; 3]]) -> Vec<Option<[f64; N]>> {
        let (mut all, mut values, mut scratch) = (Vec::with_capacity(points.len()), Vec::new(), Vec::new());
        for points in points.chunks(COSTLY_BATCH) {
            let axes = axes_of(points);
            values.resize(N * points.len(), 0.0);
            self.0.sample(axes.each_ref().map(Vec::as_slice), &mut values, &mut scratch);
            let value = |point: usize| std::array::from_fn(|k| values[k * points.len() + point]);
            let is_finite = |value: &[f64; N]| value.iter().all(|own| own.is_finite());
            all.extend((0..points.len()).map(|point| Some(value(point)).filter(is_finite)));
        }
        all
    }
}

impl fmt::Debug for Field {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Field")
    }
}

struct Closure<F>(F);

impl<const N: usize, F: Fn([f64; 3]) -> [f64; N] + Send + Sync + 'static> Sampler for Closure<F> {
    fn sample(&self, [x, y, z]: Points, out: &mut [f64], _: &mut Vec<f64>) {
        // A scalar given where a vector belongs leaves NaN behind, which is refused.
        out.fill(f64::NAN);
        for i in 0..x.len() {
            let slots = out.iter_mut().skip(i).step_by(x.len());
            for (slot, value) in slots.zip(self.0([x[i], y[i], z[i]])) {
                *slot = value;
            }
        }
    }
}
