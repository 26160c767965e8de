//! Iterative refinement, which both methods run in: the true residual in f64, a correction in f32, and
//! their sum in f64. One pass is a round.

use super::diagnosis;
use super::engine::Engine;
use super::monitor::Monitor;
use super::policy::pace::{Ending, Verdict};
use super::policy::round::Round;
use crate::linear::Sections;
use crate::scheme::iterate::Iterate;
use crate::terms::residual::{Formulation, Residual};
use crate::terms::{Equations, Kernels, pressure};
use crate::{Error, Result};

/// A method's part of a round.
pub(super) trait Corrector<K: Kernels, const D: usize> {
    /// The last correction is about to be cleared, and the unit of speed divided by `factor`.
    fn rebase(&mut self, _work: &mut Refinement<K, D>, _factor: f64) -> Result<()> {
        Ok(())
    }

    /// The cycle has been built again.
    fn forget(&mut self) {}

    /// The share of the loads and the boundary data that the next round is for.
    fn share(&self) -> f64 {
        1.0
    }

    /// Begins the correction, and gives the true residual's norm, which its first step measures.
    fn begin(&mut self, work: &mut Refinement<K, D>) -> Result<f64>;

    /// Finishes the correction.
    fn finish(&mut self, work: &mut Refinement<K, D>, first: f64) -> Result<Round>;

    /// What to do with it. A round whose last norm is NaN is never kept.
    fn judge(&mut self, work: &Refinement<K, D>, round: Round) -> Verdict;
}

/// All that a method works with.
pub(super) struct Refinement<'a, 'o, K: Kernels, const D: usize> {
    pub engine: &'a mut Engine<K, D>,
    pub equations: &'a Equations<D>,
    pub formulation: Formulation,
    pub iterate: &'a mut Iterate,
    pub residual: Residual,
    pub monitor: &'a mut Monitor<'o>,
    /// How far the rounds have moved the density, relative to itself. A method may reset it.
    pub drift: f64,
}

impl<'a, 'o, K: Kernels, const D: usize> Refinement<'a, 'o, K, D> {
    pub fn new(
        engine: &'a mut Engine<K, D>,
        equations: &'a Equations<D>,
        formulation: Formulation,
        iterate: &'a mut Iterate,
        monitor: &'a mut Monitor<'o>,
    ) -> Self {
        engine.suit(&equations.system, formulation.lambda);
        let residual = Residual::new(&equations.system);
        Self { engine, equations, formulation, iterate, residual, monitor, drift: 0.0 }
    }

    /// Refines the iterate until it has converged. However that ends, the iterate has the whole boundary data.
    pub fn run(&mut self, corrector: &mut impl Corrector<K, D>) -> Result<()> {
        let outcome = self.refine(corrector);
        self.iterate.ramp(&self.equations.system, 1.0);
        outcome
    }

    fn refine(&mut self, corrector: &mut impl Corrector<K, D>) -> Result<()> {
        let system = &self.equations.system;
        self.start();
        loop {
            self.iterate.ramp(system, corrector.share());
            self.equations.centre(self.iterate);
            self.residual.evaluate(self.equations, self.formulation, self.iterate)?;
            let (speed, sizes) = (self.engine.correction.speed_for(&self.residual), self.residual.sizes);
            if speed == 0.0 && self.has_converged(0.0) {
                return Ok(());
            } else if !(speed + sizes.terms).is_finite() {
                return Err(self.failure(Ending::Overflow));
            }
            if self.engine.grip(self.equations, self.iterate, self.formulation.lambda) {
                corrector.forget();
            }
            corrector.rebase(self, self.engine.correction.units.speed / speed)?;
            let Engine { kernels, correction, cycle, .. } = self.engine;
            correction.begin(kernels, system, self.formulation, (self.iterate, &self.residual), speed);
            cycle
                .friction
                .iter_mut()
                .for_each(|own| own.linearise(kernels, system, self.iterate, correction.units));

            let first = corrector.begin(self)?;
            if self.has_converged(first) {
                return Ok(());
            }
            self.monitor.pause(system, self.iterate)?;
            if self.monitor.is_spent() {
                return Err(self.failure(Ending::Limit));
            }
            let round = corrector.finish(self, first)?;

            let mut verdict = corrector.judge(self, round);
            if verdict == Verdict::Keep && !self.add_correction()? {
                verdict = corrector.judge(self, Round { last: f64::NAN, steps: 0, ..round });
            }
            match verdict {
                Verdict::Keep => {}
                Verdict::Discard => self.engine.cycle.step.clear(&mut self.engine.kernels),
                Verdict::Restart => {
                    *self.iterate = Iterate::resting(system);
                    self.iterate.ramp(system, corrector.share());
                    self.start();
                }
                Verdict::GiveUp(ending) => return Err(self.failure(ending)),
            }
        }
    }

    fn has_converged(&mut self, norm: f64) -> bool {
        self.monitor.has_converged(norm, self.residual.sizes, self.iterate.share == 1.0)
    }

    fn failure(&self, ending: Ending) -> Error {
        diagnosis::failure(ending, self.equations, self.iterate, &self.residual, &self.monitor.tally)
    }

    fn start(&mut self) {
        self.iterate.total_pressure =
            pressure::total(&self.equations.system, self.iterate, self.formulation.outer_lambda);
        // A cycle scales its last step by zero, which would keep the NaN of one that diverged.
        self.engine.cycle.step.clear(&mut self.engine.kernels);
    }

    /// Adds the correction to the iterate, or gives false if it is not finite.
    fn add_correction(&mut self) -> Result<bool> {
        let Engine { kernels, correction, .. } = self.engine;
        let drift = correction.add_to(kernels, &self.equations.system, self.formulation, self.iterate)?;
        self.drift += drift.unwrap_or(0.0);
        Ok(drift.is_some())
    }
}
