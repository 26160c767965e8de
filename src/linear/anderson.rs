//! Anderson mixing: the next iterate is the combination of the last few whose steps cancel best.
//! It takes one readback a step.

use super::{HISTORY, Histories, Products, Slots, Store};
use crate::Result;
use nalgebra::{DMatrix, DVector};
use std::ops::Range;

/// Added to the diagonal of the steps' cosines, to drown the round-off of f32 in steps that are nearly
/// dependent. The first that leaves the matrix definite is taken.
const SHIFTS: [f64; 3] = [1e-5, 1e-3, 1e-1];

/// A history that is scaled by more or less than this has no digits left that matter in f32.
const RESCALINGS: Range<f64> = 1e-6..1e9;

/// A section of a step's measure.
#[derive(Clone, Copy)]
pub(crate) struct Measure {
    pub len: usize,
    /// Whether it is its own dual, and its history keeps 8 bits. That blurs the cosines less than the first shift does.
    pub is_rounded: bool,
}

pub(crate) struct Anderson<B: Store> {
    /// The history of each section of the unknowns, and of the steps' measure.
    iterates: Vec<B::Buffer>,
    steps: Vec<(Measure, B::Buffer)>,
    slots: Slots,
    /// The steps' inner products, the current step's last.
    gram: [Products; HISTORY + 1],
    /// What each stored step must be multiplied by, since the units have changed.
    staleness: [f64; HISTORY],
}

impl<B: Store> Anderson<B> {
    /// For unknowns in sections of these lengths, and for steps whose measure has these sections.
    pub fn new(store: &mut B, lengths: &[usize], measures: impl IntoIterator<Item = Measure>) -> Self {
        let words = |measure: Measure| measure.len * if measure.is_rounded { HISTORY / 2 } else { HISTORY };
        Self {
            iterates: lengths.iter().map(|len| store.zeros(HISTORY * len)).collect(),
            steps: measures.into_iter().map(|measure| (measure, store.zeros(words(measure)))).collect(),
            slots: Slots::default(),
            gram: Default::default(),
            staleness: [1.0; HISTORY],
        }
    }

    pub fn forget(&mut self) {
        self.slots = Slots::default();
    }

    /// The weights of the used slots that minimise the norm of the combined step.
    fn weights(&self) -> [f32; HISTORY] {
        let members: Vec<usize> = (0..self.slots.used).chain([HISTORY]).collect();
        let scales =
            DVector::from_iterator(members.len(), members.iter().map(|&i| self.gram[i][i].sqrt().recip()));
        let cosines = DMatrix::from_fn(members.len(), members.len(), |i, j| {
            self.gram[members[i]][members[j]] * scales[i] * scales[j]
        });
        let shifted =
            |shift: f64| (&cosines + DMatrix::identity(members.len(), members.len()) * shift).cholesky();
        let mut weights = [0.0; HISTORY];
        if let Some(factor) = SHIFTS.into_iter().find_map(shifted) {
            let solution = factor.solve(&scales).component_mul(&scales);
            (0..self.slots.used).for_each(|slot| weights[slot] = (solution[slot] / solution.sum()) as f32);
        }
        if weights.iter().all(|weight| weight.is_finite()) { weights } else { [0.0; HISTORY] }
    }
}

impl<B: Histories> Anderson<B> {
    /// Takes in a step, as each section's vector and its dual, and gives the step's norm.
    pub fn measure<'a>(
        &mut self,
        backend: &mut B,
        step: impl IntoIterator<Item = (&'a B::Buffer, &'a B::Buffer)>,
    ) -> Result<f64>
    where
        B::Buffer: 'a,
    {
        for ((measure, past), (step, dual)) in self.steps.iter_mut().zip(step) {
            if measure.is_rounded {
                backend.record_rounded(past, self.slots, step);
            } else {
                backend.record(past, self.slots, step, dual);
            }
        }
        let mut products = backend.take_sums()?;
        products.iter_mut().zip(self.staleness).for_each(|(product, staleness)| *product *= staleness);
        (0..HISTORY).for_each(|slot| self.gram[slot][HISTORY] = products[slot]);
        self.gram[HISTORY] = products;
        Ok(products[HISTORY].abs().sqrt())
    }

    /// Replaces `unknowns`, to which the step that was measured last has led, by the best mix.
    pub fn mix<const N: usize>(&mut self, backend: &mut B, unknowns: [&mut B::Buffer; N]) {
        let (weights, Slots { used, next }) = (self.weights(), self.slots);
        for (past, x) in self.iterates.iter_mut().zip(unknowns) {
            backend.mix(past, self.slots, &weights, x);
        }
        self.gram[next] = self.gram[HISTORY];
        self.gram.iter_mut().for_each(|row| row[next] = row[HISTORY]);
        self.staleness[next] = 1.0;
        self.slots = Slots { used: used.max(next + 1), next: (next + 1) % HISTORY };
    }

    /// Keeps the history through a change of base: `origin` becomes zero, and all is multiplied by
    /// `factor`.
    pub fn rebase<const N: usize>(&mut self, backend: &mut B, origin: [&mut B::Buffer; N], factor: f64) {
        if self.slots.used == 0 || !RESCALINGS.contains(&factor) {
            return self.forget();
        }
        for (past, origin) in self.iterates.iter_mut().zip(origin) {
            backend.shift(past, self.slots, origin, factor as f32);
        }
        self.staleness.iter_mut().for_each(|staleness| *staleness *= factor);
        self.gram.as_flattened_mut().iter_mut().for_each(|product| *product *= factor * factor);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linear::model::*;

    const POINTS: usize = 5;

    /// Richardson's iteration on the Laplacian, with its steps mixed.
    struct Mixed {
        anderson: Anderson<Plain>,
        rhs: Vec<f64>,
        x: Vec<f64>,
    }

    impl Mixed {
        fn new() -> Self {
            let anderson =
                Anderson::new(&mut Plain::default(), &[POINTS], [Measure { len: POINTS, is_rounded: false }]);
            Self { anderson, rhs: random(POINTS, 1), x: vec![0.0; POINTS] }
        }

        fn residual(&self) -> Vec<f64> {
            self.rhs.iter().zip(Laplacian::times(&self.x)).map(|(rhs, image)| rhs - image).collect()
        }

        fn step(&mut self) -> f64 {
            let (step, backend) = (self.residual(), &mut Plain::default());
            self.x.iter_mut().zip(&step).for_each(|(x, step)| *x += step);
            let norm = self.anderson.measure(backend, [(&step, &step)]).unwrap();
            self.anderson.mix(backend, [&mut self.x]);
            norm
        }

        /// Goes on with the equation of the error, scaled by `factor`.
        fn rebase(&mut self, factor: f64) {
            self.anderson.rebase(&mut Plain::default(), [&mut self.x], factor);
            self.rhs = self.residual().iter().map(|value| factor * value).collect();
            self.x.fill(0.0);
        }
    }

    #[test]
    fn mixing_is_far_quicker_than_the_plain_iteration() {
        let [mixed, plain] = [true, false].map(|remembers| {
            let mut iteration = Mixed::new();
            for _ in 0..15 {
                iteration.step();
                if !remembers {
                    iteration.anderson.forget();
                }
            }
            iteration.step()
        });
        assert!(mixed < 1e-4 * plain, "{mixed:e} and {plain:e}");
    }

    #[test]
    fn a_change_of_base_keeps_the_history() {
        let [mut kept, mut moved] = [Mixed::new(), Mixed::new()];
        for _ in 0..2 {
            assert_eq!(kept.step(), moved.step());
        }
        moved.rebase(64.0);
        for _ in 0..3 {
            assert!((moved.step() / kept.step() - 64.0).abs() < 1e-3);
        }
        moved.rebase(1e12);
        assert_eq!(moved.anderson.slots.used, 0);
    }

    #[test]
    fn steps_that_repeat_or_vanish_leave_the_iterate_finite() {
        for size in [1.0, 0.0] {
            let (backend, step, mut x) = (&mut Plain::default(), vec![size; 2], vec![1.0; 2]);
            let mut anderson = Anderson::new(backend, &[2], [Measure { len: 2, is_rounded: false }]);
            for _ in 0..2 * HISTORY {
                anderson.measure(backend, [(&step, &step)]).unwrap();
                anderson.mix(backend, [&mut x]);
            }
            assert_eq!(x, [1.0; 2]);
        }
    }
}
