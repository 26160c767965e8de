//! Vector updates, inner products, and the history of Anderson mixing.

use super::*;
use crate::backend::Memory;
use crate::linear::{HISTORY, Histories, Slots, Store, Vectors};

/// Lengths below a SIMD pack, below a workgroup, and over a CPU thread's task.
fn lengths(mesh: &Mesh) -> [usize; 3] {
    [1, 37, mesh.face_count]
}

#[test]
fn vectors_are_made_combined_and_cleared() {
    let mut rng = Rng::with_seed(10);
    for bed in bed::usual() {
        for len in lengths(bed.mesh) {
            let [x, y] = [(); 2].map(|()| random(&mut rng, len, -1.0..1.0));
            on_every_backend!(bed, |kernels| {
                let (fresh, own_x, mut own_y) =
                    (kernels.zeros(len), upload(kernels, &x), upload(kernels, &y));
                assert_eq!(download(kernels, &fresh), vec![0.0; len]);
                kernels.axpby(0.75, &own_x, -2.5, &mut own_y);
                assert_close("axpby", &download(kernels, &own_y), &each(len, |i| 0.75 * x[i] - 2.5 * y[i]));

                // A fill must not overtake the work that is queued before it.
                kernels.clear(&mut own_y);
                kernels.fill(&mut own_y, |_| f32::INFINITY);
                assert_eq!(download(kernels, &own_y), vec![f64::INFINITY; len]);
                kernels.clear(&mut own_y);
                assert_eq!(download(kernels, &own_y), vec![0.0; len]);
            });
        }
    }
}

#[test]
fn inner_products_add_up_in_their_sums_until_taken() {
    let mut rng = Rng::with_seed(11);
    for bed in bed::usual() {
        for len in lengths(bed.mesh) {
            let x = [(); 3].map(|()| random(&mut rng, len, -0.5..1.0));
            let (products, mut expected) =
                ([(0, 1, 0), (1, 2, 5), (2, 2, 0), (0, 2, HISTORY)], [0.0; HISTORY + 1]);
            products.iter().for_each(|&(a, b, sum)| expected[sum] += dot(&x[a], &x[b]));
            on_every_backend!(bed, |kernels| {
                let x = x.each_ref().map(|values| upload(kernels, values));
                products.iter().for_each(|&(a, b, sum)| kernels.dot(&x[a], &x[b], sum));
                assert_close("sums", &kernels.take_sums().unwrap(), &expected);
                assert_eq!(kernels.take_sums().unwrap(), [0.0; HISTORY + 1]);
            });
        }
    }
}

/// The slots at each turn, until the history has filled and wrapped around.
fn turns() -> impl Iterator<Item = Slots> {
    (0..HISTORY + 3).map(|turn| Slots { used: turn.min(HISTORY), next: turn % HISTORY })
}

// Each back end lays a history out in its own way, so it is seen only through what it does.

#[test]
fn a_history_of_steps_gives_their_products() {
    for bed in bed::usual() {
        for len in lengths(bed.mesh) {
            on_every_backend!(bed, |kernels| {
                let (mut rng, mut kept) = (Rng::with_seed(12), vec![Vec::new(); HISTORY]);
                let mut history = upload(kernels, &vec![f64::NAN; HISTORY * len]);
                for slots in turns() {
                    let [step, dual] = [(); 2].map(|()| random(&mut rng, len, -0.5..1.0));
                    let (own_step, own_dual) = (upload(kernels, &step), upload(kernels, &dual));
                    kernels.record(&mut history, slots, &own_step, &own_dual);
                    let expected = each(HISTORY + 1, |slot| dot(kept.get(slot).unwrap_or(&step), &dual));
                    assert_close("products", &kernels.take_sums().unwrap(), &expected);
                    kept[slots.next] = step;
                }
            });
        }
    }
}

#[test]
fn a_rounded_history_gives_the_products_of_steps_with_eight_bits() {
    let rounded = |x: f64| {
        let unit = (x.abs().max(1e-30).log2().floor() - 7.0).exp2();
        (x / unit).round() * unit
    };
    for bed in bed::usual() {
        for len in lengths(bed.mesh) {
            on_every_backend!(bed, |kernels| {
                let (mut rng, mut kept) = (Rng::with_seed(17), vec![Vec::new(); HISTORY]);
                let mut history = upload(kernels, &vec![f64::NAN; HISTORY / 2 * len]);
                for slots in turns() {
                    let step = random(&mut rng, len, -0.5..1.0);
                    let (own_step, step) = (upload(kernels, &step), each(len, |i| rounded(step[i])));
                    kernels.record_rounded(&mut history, slots, &own_step);
                    let expected = each(HISTORY + 1, |slot| dot(kept.get(slot).unwrap_or(&step), &step));
                    assert_close("products", &kernels.take_sums().unwrap(), &expected);
                    kept[slots.next] = step;
                }
            });
        }
    }
}

#[test]
fn a_history_of_iterates_is_mixed_and_shifted() {
    for bed in bed::usual() {
        for len in lengths(bed.mesh) {
            on_every_backend!(bed, |kernels| {
                let (mut rng, mut kept) = (Rng::with_seed(13), vec![Vec::<f64>::new(); HISTORY]);
                let mut history = upload(kernels, &vec![f64::NAN; HISTORY * len]);
                for slots in turns() {
                    let [origin, x] = [(); 2].map(|()| random(&mut rng, len, -1.0..1.0));
                    let (own_origin, mut own_x) = (upload(kernels, &origin), upload(kernels, &x));
                    kernels.shift(&mut history, slots, &own_origin, 0.75);
                    kept.iter_mut()
                        .for_each(|slot| *slot = each(slot.len(), |i| 0.75 * (slot[i] - origin[i])));

                    let weights = [(); HISTORY].map(|()| rng.f32() - 0.5);
                    kernels.mix(&mut history, slots, &weights, &mut own_x);
                    let pull = |i: usize, slot: usize| f64::from(weights[slot]) * (kept[slot][i] - x[i]);
                    let expected =
                        each(len, |i| x[i] + (0..slots.used).map(|slot| pull(i, slot)).sum::<f64>());
                    assert_close("mix", &download(kernels, &own_x), &expected);
                    kept[slots.next] = x;
                }
            });
        }
    }
}
