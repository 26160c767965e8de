//! The history of Anderson mixing.

use super::vectors::reduce;
use crate::backend::cpu::lanes::{Lanes, with_lanes};
use crate::backend::cpu::{CHUNK, Cpu};
use crate::backend::gpu::{Buffer, Gpu, Params, Shader, reduction, shader};
use crate::linear::{HISTORY, Histories, Products, Slots};
use crate::parallel;
use crate::simd::dispatch;
use fearless_simd::{Simd, f32x8, prelude::*, u32x8};

shader!(MixParams in "history" "mix" { weights: [f32; 8], len: u32, used_slots: u32, next_slot: u32 });
shader!(ShiftParams in "history" "shift" { len: u32, used_slots: u32, factor: f32 });
shader!(RecordRoundedParams in "reduce" "record_rounded" {
    len: u32,
    used_slots: u32,
    next_slot: u32,
    first_row: u32,
    span: u32,
});

pub(super) const SHADERS: &[Shader] =
    &[MixParams::SHADER, ShiftParams::SHADER, RecordRoundedParams::SHADER.second()];

/// The bits that a rounded number keeps. A word holds an even slot there, and the next slot in the others.
const UPPER: u32 = 0xffff_0000;
/// The words of a rounded history for each number.
const PAIRS: usize = HISTORY / 2;

/// `shaders/history.wgsl` gives the layout.
impl Histories for Gpu {
    fn record(&mut self, history: &mut Buffer, slots: Slots, step: &Buffer, dual: &Buffer) {
        reduce(self, Some((history, slots)), [step, dual], HISTORY);
    }

    fn record_rounded(&mut self, history: &mut Buffer, slots: Slots, step: &Buffer) {
        let grid = reduction(step.len);
        let params = RecordRoundedParams {
            len: step.len as u32,
            used_slots: slots.used as u32,
            next_slot: slots.next as u32,
            first_row: self.sum_rows as u32,
            span: grid.span as u32,
        };
        self.stream.run(params, grid, &[history.each(PAIRS), step.own(), self.sums.anywhere()]);
        self.sum_rows += grid.groups();
    }

    fn mix(&mut self, history: &mut Buffer, slots: Slots, weights: &[f32; HISTORY], x: &mut Buffer) {
        let params = MixParams {
            weights: std::array::from_fn(|slot| weights.get(slot).copied().unwrap_or(0.0)),
            len: x.len as u32,
            used_slots: slots.used as u32,
            next_slot: slots.next as u32,
        };
        self.stream.run(params, x.len, &[history.each(HISTORY), x.own()]);
    }

    fn shift(&mut self, history: &mut Buffer, slots: Slots, origin: &Buffer, factor: f32) {
        let params = ShiftParams { len: origin.len as u32, used_slots: slots.used as u32, factor };
        self.stream.run(params, origin.len, &[history.each(HISTORY), origin.own()]);
    }
}

/// A history is stored chunk by chunk, with all slots of a chunk together.
impl<const D: usize> Histories for Cpu<D> {
    fn record(&mut self, history: &mut Vec<f32>, slots: Slots, step: &Vec<f32>, dual: &Vec<f32>) {
        let chunks = history.chunks_mut(CHUNK * HISTORY).zip(step.chunks(CHUNK).zip(dual.chunks(CHUNK)));
        let parts = parallel::map(chunks, |(history, (step, dual))| {
            let mut sums = Products::default();
            let done = with_lanes!(self.instructions, zero => record_from(zero, 0, history, slots, [step, dual], &mut sums));
            record_from(0.0_f32, done, history, slots, [step, dual], &mut sums);
            sums
        });
        parts.iter().for_each(|part| self.sums.iter_mut().zip(part).for_each(|(sum, term)| *sum += term));
    }

    fn record_rounded(&mut self, history: &mut Vec<f32>, slots: Slots, step: &Vec<f32>) {
        let parts =
            parallel::map(history.chunks_mut(CHUNK * PAIRS).zip(step.chunks(CHUNK)), |(history, step)| {
                let history = bytemuck::cast_slice_mut(history);
                dispatch!(self.instructions.level(), simd => record_halves(simd, history, slots.next, step))
            });
        for part in parts {
            (0..slots.used).chain([HISTORY]).for_each(|slot| self.sums[slot] += part[slot]);
        }
    }

    /// The weights sum to 1, so the mix is x plus differences, which keeps x's digits.
    fn mix(&mut self, history: &mut Vec<f32>, slots: Slots, weights: &[f32; HISTORY], x: &mut Vec<f32>) {
        parallel::for_each(history.chunks_mut(CHUNK * HISTORY).zip(x.chunks_mut(CHUNK)), |(history, x)| {
            let done = with_lanes!(self.instructions, zero => mix_from(zero, 0, history, slots, weights, x));
            mix_from(0.0_f32, done, history, slots, weights, x);
        });
    }

    fn shift(&mut self, history: &mut Vec<f32>, slots: Slots, origin: &Vec<f32>, factor: f32) {
        parallel::for_each(
            history.chunks_mut(CHUNK * HISTORY).zip(origin.chunks(CHUNK)),
            |(history, origin)| {
                for slot in history.chunks_mut(origin.len()).take(slots.used) {
                    slot.iter_mut()
                        .zip(origin)
                        .for_each(|(value, origin)| *value = factor * (*value - origin));
                }
            },
        );
    }
}

/// Records whole packs from `start` on, and says how far that came. One pass over all slots keeps more loads
/// under way than a pass for each.
#[inline(always)]
fn record_from<T: Lanes>(
    zero: T,
    start: usize,
    history: &mut [f32],
    slots: Slots,
    [step, dual]: [&[f32]; 2],
    products: &mut Products,
) -> usize {
    let (end, mut sums) = (step.len() - (step.len() - start) % T::WIDTH, [zero; HISTORY + 1]);
    for i in (start..end).step_by(T::WIDTH) {
        let (own, dual) = (zero.load(step, i), zero.load(dual, i));
        for slot in 0..HISTORY {
            if slot < slots.used {
                sums[slot] = zero.load(history, slot * step.len() + i).times_plus(dual, sums[slot]);
            }
        }
        sums[HISTORY] = own.times_plus(dual, sums[HISTORY]);
        own.store(history, slots.next * step.len() + i);
    }
    for slot in 0..HISTORY + 1 {
        products[slot] += f64::from(sums[slot].total());
    }
    end
}

/// Rounds a step into the `next` slot, and gives its products with all slots before that, and with itself.
#[inline(always)]
fn record_halves<S: Simd>(simd: S, history: &mut [u32], next: usize, step: &[f32]) -> Products {
    const WIDTH: usize = 8;
    let (mut sums, (packs, rest)) = ([f32x8::splat(simd, 0.0); HISTORY + 1], step.as_chunks::<WIDTH>());
    let (whole, tail) = history.split_at_mut(PAIRS * WIDTH * packs.len());
    // The last pack is padded with zeros.
    let (mut last_words, mut last) = ([[0; WIDTH]; PAIRS], [0.0; WIDTH]);
    last[..rest.len()].copy_from_slice(rest);
    (0..tail.len()).for_each(|i| last_words[i % PAIRS][i / PAIRS] = tail[i]);
    let whole = whole.as_chunks_mut::<WIDTH>().0.as_chunks_mut::<PAIRS>().0;
    for (words, pack) in whole.iter_mut().zip(packs).chain([(&mut last_words, &last)]) {
        let bits = (f32x8::from_slice(simd, pack).bitcast::<u32x8<S>>() + (1 << 15)) & UPPER;
        let own = bits.bitcast::<f32x8<S>>();
        for pair in 0..PAIRS {
            let old = u32x8::from_slice(simd, &words[pair]);
            sums[2 * pair] = own.mul_add((old & UPPER).bitcast::<f32x8<S>>(), sums[2 * pair]);
            sums[2 * pair + 1] = own.mul_add((old << 16).bitcast::<f32x8<S>>(), sums[2 * pair + 1]);
            if pair == next / 2 {
                let new = if next == 2 * pair { bits | (old & !UPPER) } else { (old & UPPER) | (bits >> 16) };
                new.store_slice(&mut words[pair]);
            }
        }
        sums[HISTORY] = own.mul_add(own, sums[HISTORY]);
    }
    (0..tail.len()).for_each(|i| tail[i] = last_words[i % PAIRS][i / PAIRS]);
    sums.map(|sum| sum.reduce_sum().into())
}

/// Mixes whole packs from `start` on, and says how far that came.
#[inline(always)]
fn mix_from<T: Lanes>(
    zero: T,
    start: usize,
    history: &mut [f32],
    slots: Slots,
    weights: &[f32; HISTORY],
    x: &mut [f32],
) -> usize {
    let end = x.len() - (x.len() - start) % T::WIDTH;
    for i in (start..end).step_by(T::WIDTH) {
        let (own, mut shift) = (zero.load(x, i), zero);
        for slot in 0..slots.used {
            shift = (zero.load(history, slot * x.len() + i) - own)
                .times_plus(zero.constant(weights[slot].into()), shift);
        }
        own.store(history, slots.next * x.len() + i);
        (own + shift).store(x, i);
    }
    end
}
