//! Runs a tape over a batch of points, with the widest SIMD instructions that the CPU has.

use super::math::{self, Doubles, LANES};
use super::operation::{Binary, Unary};
use super::tape::{Form, Instruction, Tape};
use crate::field::{BATCH, Points};
use crate::simd::dispatch;
use fearless_simd::{Level, prelude::*};
use std::cell::Cell;

/// Registers get shorter where together they would take more than this many vectors: 32 KiB, which
/// the first-level cache holds.
const CACHED_VECTORS: usize = 512;

impl Tape {
    /// See [`crate::field::Sampler::sample`]. Components beyond the tape's are 0.
    pub fn run(&self, points: Points, out: &mut [f64], scratch: &mut Vec<f64>) {
        self.run_at(Level::new(), points, out, scratch);
    }

    pub fn run_at(&self, level: Level, points: Points, out: &mut [f64], scratch: &mut Vec<f64>) {
        let count = points[0].len();
        let components = out.len().checked_div(count).unwrap_or(0).min(self.ends.len());
        let (out, rest) = out.split_at_mut(components * count);
        rest.fill(0.0);
        let Some(&end) = self.ends[..components].last() else { return };
        let most = (CACHED_VECTORS / self.registers).clamp(4, BATCH / LANES);
        let width = count.div_ceil(count.div_ceil(most * LANES) * LANES);
        let length = self.registers * width * LANES;
        if scratch.len() < length + LANES {
            scratch.resize(length + LANES, 0.0);
        }
        let aligned = scratch.as_ptr().align_offset(size_of::<[f64; LANES]>()).min(LANES);
        let registers = scratch[aligned..][..length].as_chunks_mut().0;
        for start in (0..count).step_by(width * LANES) {
            let length = (count - start).min(width * LANES);
            let batch = Batch { points, start, length, width: length.div_ceil(LANES) };
            dispatch!(level, simd => batch.run(simd, &self.instructions[..end], registers, out));
        }
    }
}

/// The `length` points from `start` on, which fill registers of `width` vectors.
struct Batch<'a> {
    points: Points<'a>,
    start: usize,
    length: usize,
    width: usize,
}

impl Batch<'_> {
    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tape: &[Instruction], registers: &mut [[f64; LANES]], out: &mut [f64]) {
        let Self { points, start, length, width } = *self;
        for instruction in tape {
            match instruction.form {
                Form::Axis(axis) => {
                    let values = &points[usize::from(axis)][start..][..length];
                    let register = registers[instruction.to * width..][..width].as_flattened_mut();
                    register[..length].copy_from_slice(values);
                    register[length..].fill(values[0]);
                }
                Form::Output(component) => {
                    let register = registers[instruction.from[0] * width..].as_flattened();
                    if let Some(out) = out
                        .get_mut(component * points[0].len() + start..)
                        .and_then(|out| out.get_mut(..length))
                    {
                        out.copy_from_slice(&register[..length]);
                    }
                }
                _ => compute(simd, instruction, Cell::from_mut(&mut *registers).as_slice_of_cells(), width),
            }
        }
    }
}

/// Registers are cells because an instruction may write to one that it reads.
#[inline(always)]
fn compute<S: Simd>(simd: S, instruction: &Instruction, registers: &[Cell<[f64; LANES]>], width: usize) {
    let load = |values| Doubles::load_array(simd, values);
    let (k, m) = (Doubles::splat(simd, instruction.k), Doubles::splat(simd, instruction.m));
    let (zero, one, nan) =
        (Doubles::splat(simd, 0.0), Doubles::splat(simd, 1.0), Doubles::splat(simd, f64::NAN));
    let to = &registers[instruction.to * width..][..width];
    macro_rules! each {
        (|$($operand:ident),+| $value:expr) => {{
            let [$($operand,)+ ..] = instruction.from;
            $(let $operand = &registers[$operand * width..][..width];)+
            for index in 0..width {
                $(let $operand = load($operand[index].get());)+
                to[index].set($value.to_array());
            }
        }};
    }
    macro_rules! each_passing_nan {
        (|$a:ident, $b:ident| $value:expr) => {
            each!(|$a, $b| ($a.simd_eq($a) & $b.simd_eq($b)).select($value, nan))
        };
    }
    match instruction.form {
        Form::Affine => each!(|a| a.mul_add(k, m)),
        Form::Sum => each!(|a, b| a.mul_add(k, m * b)),
        Form::Product => each!(|a, b| (k * a).mul_add(b, m)),
        Form::ProductSum => each!(|a, b, c| (k * a).mul_add(b, m * c)),
        Form::Fill => to.iter().for_each(|vector| vector.set(m.to_array())),
        Form::Unary(Unary::Abs) => each!(|a| a.abs()),
        Form::Unary(Unary::Sqrt) => each!(|a| a.sqrt()),
        Form::Unary(Unary::Exp) => each!(|a| math::exp(a)),
        Form::Unary(Unary::Log) => each!(|a| math::log(a)),
        Form::Unary(op @ (Unary::Sin | Unary::Cos | Unary::Tan)) => each!(|a| math::circular(op, a)),
        Form::Unary(op @ (Unary::Sinh | Unary::Cosh | Unary::Tanh)) => each!(|a| math::hyperbolic(op, a)),
        Form::Unary(op) => each!(|a| load(a.to_array().map(|a| op.apply(a)))),
        Form::Binary(Binary::Div) => each!(|a, b| a / b),
        Form::Binary(Binary::Pow) => each!(|a, b| math::pow(a, b)),
        Form::Binary(Binary::Chain) => each!(|a, b| b.simd_eq(zero).select(zero, a * b)),
        Form::Binary(Binary::Min) => each_passing_nan!(|a, b| a.min(b)),
        Form::Binary(Binary::Max) => each_passing_nan!(|a, b| a.max(b)),
        Form::Binary(Binary::Less) => each_passing_nan!(|a, b| a.simd_lt(b).select(one, zero)),
        Form::Binary(Binary::LessEqual) => each_passing_nan!(|a, b| a.simd_le(b).select(one, zero)),
        Form::Binary(Binary::Equal) => each_passing_nan!(|a, b| a.simd_eq(b).select(one, zero)),
        Form::Binary(op) => each!(|a, b| Doubles::from_fn(simd, |lane| op.apply(a[lane], b[lane]))),
        Form::Select => {
            each!(|test, yes, no| test.simd_eq(zero).select(no, test.simd_eq(test).select(yes, nan)))
        }
        Form::Axis(_) | Form::Output(_) => {}
    }
}
