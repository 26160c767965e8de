//! The history of Anderson mixing.

use super::vectors::reduce;
use crate::backend::cpu::lanes::{Lanes, with_lanes};
use crate::backend::cpu::{CHUNK, Cpu};
use crate::backend::gpu::{Buffer, Gpu, Params, Shader, shader};
use crate::linear::{HISTORY, Histories, Products, Slots};
use crate::parallel;

shader!(MixParams in "history" "mix" { weights: [f32; 8], len: u32, used_slots: u32, next_slot: u32 });
shader!(ShiftParams in "history" "shift" { len: u32, used_slots: u32, factor: f32 });

pub(super) const SHADERS: &[Shader] = &[MixParams::SHADER, ShiftParams::SHADER];

/// `shaders/history.wgsl` gives the layout.
impl Histories for Gpu {
    fn record(&mut self, history: &mut Buffer, slots: Slots, step: &Buffer, dual: &Buffer) {
        reduce(self, Some((history, slots)), [step, dual], HISTORY);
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
