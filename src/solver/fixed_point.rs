//! The paper's method. A round is a momentum solve by conjugate gradients, and one density step.

use super::courant::Courant;
use super::cycle::Cycle;
use super::engine::Engine;
use super::monitor::Monitor;
use super::policy::pace::{Ending, Verdict};
use super::policy::round::Round;
use super::policy::{step, sweeps};
use super::refinement::{Corrector, Refinement};
use crate::kernels::gas::StepLaw;
use crate::linear::{ConjugateGradients, Operator, Preconditioner};
use crate::parallel::sum;
use crate::scheme::assembly::Velocity;
use crate::scheme::iterate::Iterate;
use crate::terms::residual::Formulation;
use crate::terms::{Equations, Kernels};
use crate::{Result, parallel};
use std::cell::RefCell;

struct FixedPoint<K: Kernels> {
    cg: ConjugateGradients<Velocity<K::Buffer>>,
    courant: Courant,
    /// The share of the paper's step that is taken.
    share: f64,
    /// The last mass defect, as each cell's share of its norm.
    expansion: Vec<f64>,
}

/// The cycle as both the operator and the preconditioner of CG, which take turns.
struct Shared<'a, K: Kernels>(RefCell<&'a mut Cycle<K>>);

impl<K: Kernels> Operator<K, Velocity<K::Buffer>> for Shared<'_, K> {
    fn apply(&self, kernels: &mut K, u: &Velocity<K::Buffer>, out: &mut Velocity<K::Buffer>) {
        self.0.borrow_mut().apply(kernels, u, out);
    }
}

impl<K: Kernels> Preconditioner<K, Velocity<K::Buffer>> for &Shared<'_, K> {
    fn precondition(
        &mut self,
        kernels: &mut K,
        residual: &Velocity<K::Buffer>,
        out: &mut Velocity<K::Buffer>,
    ) {
        self.0.borrow_mut().precondition(kernels, residual, out);
    }
}

pub(super) fn solve<K: Kernels, const D: usize>(
    engine: &mut Engine<K, D>,
    equations: &Equations<D>,
    iterate: &mut Iterate,
    monitor: &mut Monitor,
) -> Result<()> {
    let system = &equations.system;
    let formulation =
        Formulation { lambda: system.problem.fluid.lambda, outer_lambda: 0.0, is_frozen: false };
    let cg = ConjugateGradients::new(|| engine.kernels.velocity(&system.layout));
    let mut method = FixedPoint { cg, courant: Courant::default(), share: 1.0, expansion: Vec::new() };
    Refinement::new(engine, equations, formulation, iterate, monitor).run(&mut method)
}

impl<K: Kernels, const D: usize> Corrector<K, D> for FixedPoint<K> {
    /// The momentum solve.
    fn begin(&mut self, work: &mut Refinement<K, D>) -> Result<f64> {
        let Engine { kernels, terms, correction, cycle, .. } = work.engine;
        let (cycle, vectors) = (Shared(RefCell::new(cycle)), [&mut correction.load, &mut correction.u]);
        let momentum = self.cg.solve(kernels, &cycle, &mut &cycle, vectors, step::MOMENTUM_REDUCTION)?;
        terms.centre(kernels, &mut correction.u);
        work.monitor.tally.cycles += momentum.steps;

        let (system, gas, defects) = (&work.equations.system, &work.iterate.gas, &work.residual.defects);
        let now = parallel::collect(gas.len(), |cell| {
            defects[cell] / gas[cell].density.max(system.thin_density) / system.geometry.volume[cell].sqrt()
        });
        let last = std::mem::replace(&mut self.expansion, now);
        let product = |a: &[f64], b: &[f64]| sum(0..b.len(), |cell| a[cell] * b[cell]);
        self.share = step::restrained(self.share, product(&self.expansion, &last) / product(&last, &last));

        let bulk = 2.0 * system.problem.fluid.mu + system.problem.fluid.lambda;
        let mass = (bulk * product(&self.expansion, &self.expansion)).sqrt();
        Ok(mass.hypot(correction.units.norm() * momentum.initial))
    }

    /// The density step, with one τ for all cells.
    fn finish(&mut self, work: &mut Refinement<K, D>, first: f64) -> Result<Round> {
        let (problem, gas) = (&work.equations.system.problem, &work.iterate.gas);
        let (fluid, densest) = (&problem.fluid, parallel::max(0..gas.len(), |cell| gas[cell].density));
        let tau = problem
            .tau
            .unwrap_or(self.share * step::paper_viscosity(fluid) / (densest * fluid.slope(densest)));
        self.courant.follow(work, |_| tau);

        let Engine { kernels, correction, .. } = work.engine;
        let (units, gas) = (correction.units, &mut correction.gas);
        let law = StepLaw {
            compression: units.compression() as f32,
            gamma: work.formulation.gamma(fluid),
            // Every cell counts as the densest, which gives all one τ.
            thin_density: (densest / units.density) as f32,
            rate: (units.viscosity / (tau * densest * units.slope)) as f32,
            overstep: 1.0,
            ..StepLaw::default()
        };
        kernels.gas_law(&law, gas);
        kernels.upwind(&law, &correction.u, sweeps::unmixed(self.courant.sweeps), gas);
        kernels.density_step(&law, None, gas);
        kernels.gas_law(&law, gas);
        work.monitor.tally.iterations += 1;
        work.monitor.report(1.0);
        Ok(Round { first, last: first, steps: 1 })
    }

    fn judge(&mut self, _: &Refinement<K, D>, round: Round) -> Verdict {
        if round.last.is_nan() { Verdict::GiveUp(Ending::Breakdown) } else { Verdict::Keep }
    }
}
