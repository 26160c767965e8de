//! The default method. A step is one multigrid cycle on the velocity, one density step, and Anderson
//! mixing of both.

use super::density_step::DensityStep;
use super::engine::Engine;
use super::monitor::Monitor;
use super::policy::pace::{Ending, MOST_FROZEN_CYCLES, Pace, Verdict};
use super::policy::round::{Round, RoundLimits};
use super::policy::stopping;
use super::refinement::{Corrector, Refinement};
use crate::Result;
use crate::linear::Anderson;
use crate::scheme::iterate::Iterate;
use crate::terms::residual::Formulation;
use crate::terms::{Equations, Kernels};

struct Uzawa<K: Kernels> {
    density: DensityStep<K>,
    anderson: Anderson<K>,
    pace: Pace,
}

pub(super) fn solve<K: Kernels, const D: usize>(
    engine: &mut Engine<K, D>,
    equations: &Equations<D>,
    formulation: Formulation,
    iterate: &mut Iterate,
    monitor: &mut Monitor,
) -> Result<()> {
    let mut uzawa = Uzawa {
        density: DensityStep::new(equations, formulation),
        anderson: engine.mixing(&equations.system.layout),
        pace: Pace::new(monitor.tally.is_guess, equations.system.problem.max_iterations),
    };
    Refinement::new(engine, equations, formulation, iterate, monitor).run(&mut uzawa)
}

impl<K: Kernels> Uzawa<K> {
    /// One cycle and one density step. Gives the step's norm, which measures the residual before it.
    fn step<const D: usize>(&mut self, work: &mut Refinement<K, D>) -> Result<f64> {
        let Engine { kernels, terms, correction, cycle, .. } = work.engine;
        let (u, gas, formulation) = (&mut correction.u, &mut correction.gas, work.formulation);

        let change = (!formulation.is_frozen).then_some(&gas.change);
        cycle.friction.iter_mut().for_each(|friction| friction.follow(kernels, change));
        let load = terms.load(kernels, &correction.load, u, change);
        let pressure = if formulation.outer_lambda == 0.0 { &gas.pressure } else { &gas.total_pressure };
        cycle.advance::<D>(kernels, load, pressure, u);
        work.monitor.tally.cycles += 1;
        terms.centre(kernels, u);
        terms.seep(kernels, formulation.outer_lambda != 0.0, gas);
        self.density.run(kernels, u, gas);

        let ([vertices, bubbles], bundles) = (cycle.last_step(), cycle.bundles().map(|own| own.last_step()));
        let step = [vertices, bubbles, (&gas.spare, &gas.spare), (&gas.imbalance, &gas.imbalance)];
        Ok(correction.units.norm() * self.anderson.measure(kernels, bundles.into_iter().chain(step))?)
    }

    /// Replaces the unknowns by the best mix of the last steps.
    fn mix<const D: usize>(&mut self, Engine { kernels, correction, .. }: &mut Engine<K, D>) {
        self.anderson.mix(kernels, correction.unknowns());
        kernels.gas_law(&self.density.law, &mut correction.gas);
    }
}

impl<K: Kernels, const D: usize> Corrector<K, D> for Uzawa<K> {
    fn rebase(&mut self, work: &mut Refinement<K, D>, factor: f64) -> Result<()> {
        self.anderson.rebase(&mut work.engine.kernels, work.engine.correction.unknowns(), factor);
        self.density.consider_lubrication(work)
    }

    fn forget(&mut self) {
        self.anderson.forget();
        self.density.forget();
    }

    fn share(&self) -> f64 {
        self.pace.share
    }

    fn begin(&mut self, work: &mut Refinement<K, D>) -> Result<f64> {
        if self.density.follow(work, self.pace.brake) {
            self.anderson.forget();
        }
        work.monitor.tally.strictness = stopping::strictness(self.pace.brake, self.density.slowest());
        self.step(work)
    }

    fn finish(&mut self, work: &mut Refinement<K, D>, first: f64) -> Result<Round> {
        self.pace.is_rough = self.density.is_rough(work, first);
        self.pace.may_be_rough = self.density.may_be_rough(work, first);
        let limits = RoundLimits {
            target: work.monitor.demand(work.residual.sizes).target(),
            cells_across: work.equations.system.geometry.cells_across(),
            has_seams: work.equations.has_seams(),
            most_steps: self.pace.most_steps(),
        };
        let mut round = Round { first, last: first, steps: 1 };
        loop {
            self.mix(work.engine);
            work.monitor.tally.iterations += usize::from(!work.formulation.is_frozen);
            work.monitor.report(round.last / first);
            if round.end(limits).is_some() || work.monitor.is_due() {
                return Ok(round);
            }
            round = Round { first, last: self.step(work)?, steps: round.steps + 1 };
        }
    }

    fn judge(&mut self, work: &Refinement<K, D>, round: Round) -> Verdict {
        let (pace, verdict) = self.pace.after(round, self.density.slowest());
        if verdict != Verdict::Keep || (pace.brake, pace.share) != (self.pace.brake, self.pace.share) {
            self.anderson.forget();
        }
        self.pace = pace;
        let is_spent = work.formulation.is_frozen && work.monitor.tally.cycles > MOST_FROZEN_CYCLES;
        if is_spent { Verdict::GiveUp(Ending::Stall) } else { verdict }
    }
}
