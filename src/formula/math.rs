//! Elementary functions on SIMD vectors: an exact reduction of the argument, then a Taylor series.
//!
//! Lanes outside a function's quick range go to the standard library, and so does everything on a
//! CPU without a fused multiply-add, which the reductions rely on.

use super::operation::{Binary, Unary};
use fearless_simd::{f64x8, mask64x8, prelude::*, u64x8};
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_2, LN_2, LOG2_E};

pub(super) const LANES: usize = 8;
pub(super) type Doubles<S> = f64x8<S>;

/// Adding this rounds to an integer, which then stands in the sum's lowest bits.
const ROUNDER: f64 = (3u64 << 51) as f64;
/// ln 2 in two parts, of which the first times any exponent of an `f64` is exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xfff);
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;
const HALF_PI: [f64; 3] = [FRAC_PI_2, 6.123_233_995_736_766e-17, -1.497_384_904_859_169_8e-33];
/// Within ± this, exp is a normal number.
const EXP_RANGE: f64 = 700.0;

/// `sign`^(i + 1) / (`first` + i `step`)! for i below N.
const fn taylor<const N: usize>(first: usize, step: usize, sign: f64) -> [f64; N] {
    let (mut terms, mut index, mut order, mut factorial) = ([0.0; N], 0, 0, 1.0);
    while index < N {
        order += 1;
        factorial *= order as f64;
        if order == first + index * step {
            factorial *= sign;
            terms[index] = 1.0 / factorial;
            index += 1;
        }
    }
    terms
}

/// 2/3, 2/5, …, of log((1 + s)/(1 − s)) = 2s + 2s³/3 + 2s⁵/5 + …
const LOG_SERIES: [f64; 11] = {
    let (mut terms, mut index) = ([0.0; 11], 0);
    while index < terms.len() {
        terms[index] = 2.0 / (2 * index + 3) as f64;
        index += 1;
    }
    terms
};

/// Even and odd powers are summed apart, which halves the chain of dependent operations.
#[inline(always)]
fn polynomial<S: Simd, const N: usize>(x: Doubles<S>, terms: [f64; N]) -> Doubles<S> {
    let square = x * x;
    let (mut lower, mut upper) = (Doubles::splat(x.simd, terms[N - 2]), Doubles::splat(x.simd, terms[N - 1]));
    for &term in terms[..N - 2].iter().rev() {
        (lower, upper) = (upper.mul_add(square, term), lower);
    }
    upper.mul_add(x, lower)
}

/// `quick` in the lanes where it is `valid`, and `plain(lane)` in the others.
#[inline(always)]
fn completed<S: Simd>(quick: Doubles<S>, valid: mask64x8<S>, plain: impl Fn(usize) -> f64) -> Doubles<S> {
    let probe = Doubles::splat(quick.simd, 1.0 + f64::EPSILON);
    let is_fused = probe.mul_add(probe, -(probe * probe))[0] != 0.0;
    if is_fused && valid.all_true() {
        return quick;
    }
    let kept = valid.select(quick, Doubles::splat(quick.simd, f64::NAN)).to_array();
    Doubles::load_array(quick.simd, filled(if is_fused { kept } else { [f64::NAN; LANES] }, plain))
}

#[cold]
#[inline(never)]
fn filled(values: [f64; LANES], plain: impl Fn(usize) -> f64) -> [f64; LANES] {
    std::array::from_fn(|lane| if values[lane].is_nan() { plain(lane) } else { values[lane] })
}

/// 2^k and p with exp(x + `tail`) = 2^k (1 + p), for a tail of the size of round-off in x.
#[inline(always)]
fn exp_parts<S: Simd>(x: Doubles<S>, tail: Doubles<S>) -> (Doubles<S>, Doubles<S>) {
    let rounded = x.mul_add(LOG2_E, ROUNDER);
    let k = rounded - ROUNDER;
    let r = k.mul_add(-LN_2_HIGH, x) + k.mul_add(-LN_2_LOW, tail);
    let scale = (rounded.bitcast::<u64x8<S>>() + 1023) << 52;
    (scale.bitcast(), (r * r).mul_add(polynomial(r, const { taylor::<12>(2, 1, 1.0) }), r))
}

#[inline(always)]
pub(super) fn exp<S: Simd>(x: Doubles<S>) -> Doubles<S> {
    let zero = Doubles::splat(x.simd, 0.0);
    let (scale, p) = exp_parts(x, zero);
    // The flanks of a narrow bump underflow in most of a mesh, so they must be quick too.
    let vanishes = x.simd_lt(-746.0);
    let quick = vanishes.select(zero, scale.mul_add(p, scale));
    completed(quick, vanishes | x.abs().simd_lt(EXP_RANGE), move |lane| x[lane].exp())
}

/// sinh, cosh or tanh.
#[inline(always)]
pub(super) fn hyperbolic<S: Simd>(op: Unary, x: Doubles<S>) -> Doubles<S> {
    let zero = Doubles::splat(x.simd, 0.0);
    let argument = if op == Unary::Tanh { (x.abs() * 2.0).min(80.0) } else { x.abs() };
    let (scale, p) = exp_parts(argument, zero);
    let (grown, gain) = (scale.mul_add(p, scale), scale.mul_add(p, scale - 1.0));
    let quick = match op {
        Unary::Tanh => (gain / (gain + 2.0)).copysign(x),
        Unary::Sinh => ((gain + gain / grown) * 0.5).copysign(x),
        _ => (grown + (zero + 1.0) / grown) * 0.5,
    };
    completed(quick, argument.simd_lt(EXP_RANGE) & x.simd_eq(x), move |lane| op.apply(x[lane]))
}

/// log x as a rounded value and a tail, and the lanes in which x is positive and normal.
#[inline(always)]
fn log_parts<S: Simd>(x: Doubles<S>) -> (Doubles<S>, Doubles<S>, mask64x8<S>) {
    // x = 2^e (1 + f), with 1 + f between √½ and √2.
    let shifted = x.bitcast::<u64x8<S>>() + (1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let e = ((shifted >> 52) + ROUNDER.to_bits()).bitcast::<Doubles<S>>() - (ROUNDER + 1023.0);
    let f = ((shifted & ((1 << 52) - 1)) + FRAC_1_SQRT_2.to_bits()).bitcast::<Doubles<S>>() - 1.0;
    let inverse = Doubles::splat(x.simd, 1.0) / (f + 2.0);
    let s = f * inverse;
    let (twice, square) = (s + s, s * s);
    let s_tail = (-s).mul_add(f, f - twice) * inverse;
    let series = (s * square).mul_add(polynomial(square, LOG_SERIES), s_tail * square.mul_add(2.0, 2.0));
    let whole = e * LN_2_HIGH;
    let high = whole + twice;
    let low = ((whole - high) + twice) + e.mul_add(LN_2_LOW, series);
    let sum = high + low;
    (sum, (high - sum) + low, x.simd_ge(f64::MIN_POSITIVE) & x.simd_le(f64::MAX))
}

#[inline(always)]
pub(super) fn log<S: Simd>(x: Doubles<S>) -> Doubles<S> {
    let (quick, _, valid) = log_parts(x);
    completed(quick, valid, move |lane| x[lane].ln())
}

#[inline(always)]
pub(super) fn pow<S: Simd>(base: Doubles<S>, exponent: Doubles<S>) -> Doubles<S> {
    let (log, log_tail, valid) = log_parts(base);
    let x = exponent * log;
    let (scale, p) = exp_parts(x, exponent.mul_add(log_tail, exponent.mul_add(log, -x)));
    // A larger exponent would magnify the logarithm's error beyond the last digit.
    let valid = valid & x.abs().simd_lt(EXP_RANGE) & exponent.abs().simd_le(64.0);
    completed(scale.mul_add(p, scale), valid, move |lane| Binary::Pow.apply(base[lane], exponent[lane]))
}

/// sin, cos or tan.
#[inline(always)]
pub(super) fn circular<S: Simd>(op: Unary, x: Doubles<S>) -> Doubles<S> {
    let rounded = x.mul_add(FRAC_2_PI, ROUNDER);
    let k = rounded - ROUNDER;
    let r = k.mul_add(-HALF_PI[2], k.mul_add(-HALF_PI[1], k.mul_add(-HALF_PI[0], x)));
    let square = r * r;
    let sin = (r * square).mul_add(polynomial(square, const { taylor::<8>(3, 2, -1.0) }), r);
    let cos = square.mul_add(polynomial(square, const { taylor::<8>(2, 2, -1.0) }), 1.0);
    let quadrant = rounded.bitcast::<u64x8<S>>() + u64::from(op == Unary::Cos);
    let is_even = (quadrant & 1).simd_eq(0);
    let value = is_even.select(sin, cos);
    let quick = match op {
        Unary::Tan => value / is_even.select(cos, -sin),
        _ => (value.bitcast::<u64x8<S>>() ^ ((quadrant & 2) << 62)).bitcast(),
    };
    completed(quick, x.abs().simd_lt(1e9), move |lane| op.apply(x[lane]))
}
