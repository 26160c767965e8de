//! Vector updates and inner products.

use crate::backend::Memory;
use crate::backend::cpu::lanes::{Lanes, with_lanes};
use crate::backend::cpu::{CHUNK, Cpu, Instructions};
use crate::backend::gpu::{Buffer, Gpu, Params, Shader, reduction, shader};
use crate::linear::{HISTORY, Products, Slots, Vectors};
use crate::{Result, parallel};

shader!(AxpbyParams in "axpby" { len: u32, a: f32, b: f32, clears: u32 });
shader!(RecordParams in "reduce" "history" "record" if [HAS_HISTORY] {
    len: u32,
    used_slots: u32,
    next_slot: u32,
    first_row: u32,
    span: u32,
    own_sum: u32,
});

pub(super) const SHADERS: &[Shader] =
    &[AxpbyParams::SHADER, RecordParams::SHADER.rare(), RecordParams::SHADER.when(&[true])];

impl Vectors for Gpu {
    fn clear(&mut self, buffer: &mut Buffer) {
        let params = AxpbyParams { len: buffer.len as u32, a: 0.0, b: 0.0, clears: 1 };
        self.stream.run(params, buffer.len, &[self.unread.own(), buffer.own()]);
    }

    fn axpby(&mut self, a: f32, x: &Buffer, b: f32, y: &mut Buffer) {
        self.stream.run(AxpbyParams { len: y.len as u32, a, b, clears: 0 }, y.len, &[x.own(), y.own()]);
    }

    fn dot(&mut self, a: &Buffer, b: &Buffer, sum: usize) {
        reduce(self, None, [a, b], sum);
    }

    fn take_sums(&mut self) -> Result<Products> {
        let [rows] = self.stream.read([(&self.sums, 8 * std::mem::take(&mut self.sum_rows))])?;
        Ok(std::array::from_fn(|sum| rows.chunks(8).map(|row| f64::from(row[sum])).sum()))
    }
}

/// Adds step·dual to `own_sum`, and the products of `dual` with a history to theirs.
pub(super) fn reduce(
    gpu: &mut Gpu,
    history: Option<(&Buffer, Slots)>,
    [step, dual]: [&Buffer; 2],
    own_sum: usize,
) {
    let (grid, (past, slots)) = (reduction(step.len), history.unwrap_or((&gpu.unwritten, Slots::default())));
    let params = RecordParams {
        len: step.len as u32,
        used_slots: slots.used as u32,
        next_slot: slots.next as u32,
        first_row: gpu.sum_rows as u32,
        span: grid.span as u32,
        own_sum: own_sum as u32,
    };
    let bindings = [past.each(HISTORY), step.own(), dual.own(), gpu.sums.anywhere()];
    gpu.stream.run_when(&[history.is_some()], params, grid, &bindings);
    gpu.sum_rows += grid.groups();
}

impl<const D: usize> Vectors for Cpu<D> {
    fn clear(&mut self, buffer: &mut Vec<f32>) {
        self.fill(buffer, |_| 0.0);
    }

    fn axpby(&mut self, a: f32, x: &Vec<f32>, b: f32, y: &mut Vec<f32>) {
        axpby(a, x, b, y);
    }

    fn dot(&mut self, a: &Vec<f32>, b: &Vec<f32>, sum: usize) {
        self.sums[sum] += dot(self.instructions, a, b);
    }

    fn take_sums(&mut self) -> Result<Products> {
        Ok(std::mem::take(&mut self.sums))
    }
}

pub(super) fn axpby(a: f32, x: &[f32], b: f32, y: &mut [f32]) {
    let chunks = y.chunks_mut(CHUNK).zip(x.chunks(CHUNK));
    parallel::for_each(chunks, |(y, x)| y.iter_mut().zip(x).for_each(|(y, x)| *y = a * x + b * *y));
}

#[inline(always)]
fn product<T: Lanes>(zero: T, a: &[f32], b: &[f32]) -> f64 {
    // Four sums, so that each addition need not wait for the last.
    let mut sums = [zero; 4];
    let (a, b) = (a.chunks_exact(4 * T::WIDTH), b.chunks_exact(4 * T::WIDTH));
    let rest: f32 = a.remainder().iter().zip(b.remainder()).map(|(a, b)| a * b).sum();
    for (a, b) in a.zip(b) {
        for i in 0..4 {
            sums[i] = zero.load(a, i * T::WIDTH).times_plus(zero.load(b, i * T::WIDTH), sums[i]);
        }
    }
    f64::from((sums[0] + sums[1] + (sums[2] + sums[3])).total() + rest)
}

fn chunk_product(instructions: Instructions, a: &[f32], b: &[f32]) -> f64 {
    with_lanes!(instructions, zero => product(zero, a, b))
}

pub(super) fn dot(instructions: Instructions, a: &[f32], b: &[f32]) -> f64 {
    parallel::map(a.chunks(CHUNK).zip(b.chunks(CHUNK)), |(a, b)| chunk_product(instructions, a, b))
        .iter()
        .sum()
}
