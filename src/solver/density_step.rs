//! The density step of `uzawa`: (|T| / τ + D(u)) δρ = −D(u) ρ with a local τ, by Jacobi sweeps, and in a
//! thin domain the lubrication's long waves. It measures the flow, and the policy sets it by that.

use super::buoyancy::Buoyancy;
use super::courant::Courant;
use super::lubrication::{self, Lubrication};
use super::policy::{long_waves, round, step};
use super::refinement::Refinement;
use crate::Result;
use crate::backend::units::Units;
use crate::kernels::gas::{Gas, StepLaw};
use crate::scheme::assembly::Velocity;
use crate::terms::residual::Formulation;
use crate::terms::{Equations, Kernels};

pub(super) struct DensityStep<K: Kernels> {
    pub law: StepLaw,
    /// The rate that gravity asks for.
    buoyancy: f64,
    courant: Courant,
    is_thin: bool,
    lubrication: Option<Lubrication<K>>,
}

impl<K: Kernels> DensityStep<K> {
    pub fn new<const D: usize>(equations: &Equations<D>, formulation: Formulation) -> Self {
        let (system, Formulation { lambda, outer_lambda, is_frozen }) = (&equations.system, formulation);
        let (fluid, units) = (&system.problem.fluid, Units::new(system));
        let law = StepLaw {
            gamma: formulation.gamma(fluid),
            thin_density: (system.thin_density / units.density) as f32,
            outer_bulk: (outer_lambda / fluid.mu) as f32,
            fluidity: (fluid.mu / (2.0 * fluid.mu + lambda + outer_lambda)) as f32,
            overstep: step::OVERSTEP,
            ..StepLaw::default()
        };
        let buoyancy = if is_frozen { 0.0 } else { Buoyancy::new(equations).rate };
        let is_thin = lubrication::is_thin(system);
        Self { law, buoyancy, courant: Courant::default(), is_thin, lubrication: None }
    }

    /// Lets the lubrication join if it is time. That may overwrite the correction.
    pub fn consider_lubrication<const D: usize>(&mut self, work: &mut Refinement<K, D>) -> Result<()> {
        if self.lubrication.is_none() && long_waves::joins(self.is_thin, work.monitor.tally.cycles) {
            let lubrication = Lubrication::new(work)?;
            self.law.long_wave_measure = lubrication.softness().sqrt() as f32;
            self.lubrication = Some(lubrication);
        }
        Ok(())
    }

    /// Drops the lubrication, which then joins anew.
    pub fn forget(&mut self) {
        self.lubrication = None;
    }

    /// Sets the step for a new base, shortened by `brake`. Gives whether the lubrication has changed with it.
    pub fn follow<const D: usize>(&mut self, work: &mut Refinement<K, D>, brake: f64) -> bool {
        let (system, units) = (&work.equations.system, work.engine.correction.units);
        let (fluidity, rate) = (f64::from(self.law.fluidity), self.buoyancy + brake);
        self.law.rate = rate as f32;
        if !work.formulation.is_frozen {
            self.law.compression = units.compression() as f32;
            let stiffness =
                |density: f64| fluidity * system.problem.fluid.slope(density) + rate * units.slope;
            self.courant.follow(work, |density| units.viscosity / (density * stiffness(density)));
        }
        let is_rebuilt = self.lubrication.as_mut().is_some_and(|lubrication| lubrication.follow(work, brake));
        work.engine.kernels.gas_law(&self.law, &mut work.engine.correction.gas);
        is_rebuilt
    }

    /// Moves the cells' unknowns by the mass defect of `u`.
    pub fn run(&mut self, kernels: &mut K, u: &Velocity<K::Buffer>, gas: &mut Gas<K::Buffer>) {
        kernels.upwind(&self.law, u, self.courant.sweeps, gas);
        let long_waves = self.lubrication.as_mut().map(|lubrication| lubrication.run(kernels, &gas.defect));
        kernels.density_step(&self.law, long_waves, gas);
        kernels.restore_mass(gas);
    }

    /// The rate of the slowest wave.
    pub fn slowest(&self) -> f64 {
        let local = f64::from(self.law.fluidity) + self.buoyancy;
        self.lubrication.as_ref().map_or(1.0, Lubrication::softness).min(local)
    }

    /// Whether the long waves might make a step of this norm rough. They count little in it.
    pub fn may_be_rough<const D: usize>(&self, work: &Refinement<K, D>, norm: f64) -> bool {
        self.lubrication
            .as_ref()
            .is_some_and(|own| own.is_provisional() || self.is_rough(work, norm / own.softness().sqrt()))
    }

    /// Whether a step of this norm makes another flow of the base flow.
    pub fn is_rough<const D: usize>(&self, work: &Refinement<K, D>, norm: f64) -> bool {
        let (geometry, units) = (&work.equations.system.geometry, work.engine.correction.units);
        let compression = units.compression() * norm / units.norm() / (geometry.volume.len() as f64).sqrt();
        round::is_rough(compression, geometry.cells_across(), self.courant.number)
    }
}
