//! The f32 correction to an f64 iterate: its vectors, and the way to the back end and back.

use super::policy::step::inner_lambda;
use crate::backend::cells::{flux_count, padded};
use crate::backend::units::Units;
use crate::backend::{Memory, Readback};
use crate::kernels::gas::{Base, Gas};
use crate::linear::Vectors;
use crate::parallel::largest;
use crate::scheme::assembly::Velocity;
use crate::scheme::gas_law::power;
use crate::scheme::iterate::Iterate;
use crate::scheme::system::System;
use crate::terms::Equations;
use crate::terms::residual::{Formulation, Residual};
use crate::{Method, Result, parallel};

/// A pressure p drives a flow of about this power for each p² |T| / μ.
const PRESSURE_POWER: f64 = 0.25;
/// In the drift a cell counts with at least this share of the mean density, as thinner gas carries little.
const LEAST_DRIFTING: f64 = 0.1;
/// The numbers that one thread's task checks.
const TASK: usize = 1 << 14;

pub(crate) struct Correction<Buffer, const D: usize> {
    pub units: Units<D>,
    pub u: Velocity<Buffer>,
    /// The base's momentum residual.
    pub load: Velocity<Buffer>,
    pub gas: Gas<Buffer>,
    /// The length of each section of the unknowns.
    pub sections: Vec<usize>,
    /// The bubbles that are velocities. The others are fluxes.
    middles: usize,
}

impl<Buffer, const D: usize> Correction<Buffer, D> {
    /// It keeps the vectors of the `earlier` one, whose boundaries have the same marks, if they still fit.
    pub fn new(
        memory: &mut impl Memory<Buffer = Buffer>,
        equations: &Equations<D>,
        earlier: Option<Self>,
    ) -> Self {
        let system = &equations.system;
        let (layout, problem, weight) = (&system.layout, &system.problem, &system.background.weight);
        let has_total_pressure =
            problem.method == Method::Uzawa && inner_lambda(&problem.fluid) != problem.fluid.lambda;
        let mut sections = vec![layout.vertices, layout.bubbles(), layout.padded()];
        sections.extend(has_total_pressure.then_some(layout.padded()));
        let mut this = earlier
            .filter(|old| old.sections == sections)
            .unwrap_or_else(|| Self::allocate(memory, equations, sections));

        this.units = Units::new(system);
        let heaviest = parallel::max(0..weight.len(), |point| weight[point]).max(f64::MIN_POSITIVE);
        memory.fill(&mut this.gas.weight, |point| {
            weight.get(point).map_or(0.0, |weight| (weight / heaviest) as f32)
        });
        let system = &equations.system;
        memory.fill(&mut this.gas.limited, |cell| {
            system.limited_share(cell.min(system.layout.cells - 1)) as f32
        });
        this
    }

    fn allocate(
        memory: &mut impl Memory<Buffer = Buffer>,
        equations: &Equations<D>,
        sections: Vec<usize>,
    ) -> Self {
        let (system, layout) = (&equations.system, &equations.system.layout);
        let (units, cells) = (Units::new(system), padded(system.mesh()));
        let entering =
            system.boundaries.entering.iter().flatten().count() * if layout.is_second() { D } else { 1 };
        let (padded, optional) = (layout.padded(), sections.get(3).copied().unwrap_or(0));
        let seeping = if equations.has_seams() { padded } else { 0 };
        let per_volume = PRESSURE_POWER / units.volume();
        let gas = Gas {
            base: Base {
                density: memory.zeros(padded + entering),
                slope: memory.zeros(padded),
                flux: memory.zeros(cells * flux_count(D, layout.order)),
                defect: memory.zeros(padded),
                imbalance: memory.zeros(optional),
                seepage: memory.zeros(seeping),
            },
            change: memory.zeros(padded),
            total_pressure: memory.zeros(optional),
            density: memory.zeros(padded),
            pressure: memory.zeros(padded),
            slope: memory.zeros(padded),
            defect: memory.zeros(padded),
            imbalance: memory.zeros(optional),
            seepage: memory.zeros(seeping),
            step: memory.zeros(padded),
            spare: memory.zeros(padded),
            measure: memory.filled(padded, |point| {
                system.volumes.get(point).map_or(0.0, |volume| (volume * per_volume).sqrt() as f32)
            }),
            weight: memory.zeros(padded),
            limited: memory.zeros(if layout.is_second() { cells } else { 0 }),
        };
        Self {
            units,
            u: memory.velocity(layout),
            load: memory.velocity(layout),
            gas,
            sections,
            middles: layout.middles,
        }
    }

    pub fn unknowns(&mut self) -> [&mut Buffer; 4] {
        [&mut self.u.vertices, &mut self.u.bubbles, &mut self.gas.change, &mut self.gas.total_pressure]
    }

    /// The unit of speed in which this residual is of size 1; zero if the residual is, and not
    /// finite if it is not.
    pub fn speed_for(&self, residual: &Residual) -> f64 {
        let units = Units { speed: 1.0, ..self.units };
        let (middles, faces) = residual.momentum.bubbles.split_at(self.middles);
        (largest(&residual.momentum.vertices) + largest(middles)) / units.force()
            + largest(faces) / units.pressure()
            + largest(&residual.defects) / (units.density * units.flux())
            + largest(&residual.imbalance) / units.pressure()
    }

    /// Makes `iterate` the base, with a zero correction of the size `speed`.
    pub fn begin(
        &mut self,
        kernels: &mut (impl Memory<Buffer = Buffer> + Vectors),
        system: &System<D>,
        formulation: Formulation,
        (iterate, residual): (&Iterate, &Residual),
        speed: f64,
    ) {
        self.units.speed = speed;
        self.unknowns().into_iter().for_each(|unknown| kernels.clear(unknown));
        let (units, base) = (self.units, &mut self.gas.base);
        let [force, pressure, flux, density] =
            [units.force(), units.pressure(), units.flux(), units.density].map(f64::recip);
        kernels.fill(&mut self.load.vertices, |i| (residual.momentum.vertices[i] * force) as f32);
        kernels.fill(&mut self.load.bubbles, |i| {
            (residual.momentum.bubbles[i] * if i < self.middles { force } else { pressure }) as f32
        });

        let (entering, padded) = (iterate.entering_densities(system), system.layout.padded());
        let relative = |point: usize| match iterate.gas.get(point) {
            Some(gas) => gas.density * density,
            None => point.checked_sub(padded).map_or(1.0, |place| entering[place] * density),
        };
        let gamma = f64::from(formulation.gamma(&system.problem.fluid));
        kernels.fill(&mut base.density, |point| relative(point) as f32);
        kernels.clear(&mut self.gas.density);
        kernels.axpby(1.0, &base.density, 0.0, &mut self.gas.density);
        kernels.fill(&mut base.slope, |point| {
            if gamma == 1.0 { 1.0 } else { power(relative(point), gamma - 1.0) as f32 }
        });
        kernels.fill(&mut base.defect, |point| {
            residual.defects.get(point).map_or(0.0, |own| (own * density * flux) as f32)
        });
        kernels.fill(&mut base.seepage, |point| {
            residual.seepage.get(point).map_or(0.0, |own| (own * flux) as f32)
        });
        kernels.fill(&mut base.flux, |index| (residual.flux_at(index) * flux) as f32);
        kernels.fill(&mut base.imbalance, |point| {
            residual.imbalance.get(point).map_or(0.0, |own| (own / units.pressure()) as f32)
        });
    }

    /// Adds the correction to `iterate`, and gives the density's mean change relative to itself. Changes
    /// nothing and gives `None` if the correction is not finite.
    pub fn add_to(
        &self,
        kernels: &mut impl Readback<Buffer = Buffer>,
        system: &System<D>,
        formulation: Formulation,
        iterate: &mut Iterate,
    ) -> Result<Option<f64>> {
        let sections =
            kernels.read([&self.u.vertices, &self.u.bubbles, &self.gas.change, &self.gas.total_pressure])?;
        let is_finite = |values: &[f32]| values.iter().fold(true, |all, value| all & value.is_finite());
        if parallel::map(sections.iter().flat_map(|section| section.chunks(TASK)), is_finite).contains(&false)
        {
            return Ok(None);
        }
        let ([vertices, bubbles, change, total_pressure], units) = (sections, self.units);
        add_scaled(&mut iterate.velocity.vertices, units.speed, &vertices);
        let (middles, faces) = iterate.velocity.bubbles.split_at_mut(self.middles);
        add_scaled(middles, units.speed, &bubbles);
        add_scaled(faces, units.flux(), &bubbles[self.middles..]);
        add_scaled(&mut iterate.total_pressure, units.pressure(), &total_pressure);
        iterate.impose_boundaries(system);
        if formulation.is_frozen {
            parallel::update(&mut iterate.gas, |point, gas| {
                gas.deviation += units.pressure() * f64::from(change[point])
            });
            return Ok(Some(0.0));
        }
        let unit = units.density * units.compression();
        let rise = |point: usize| unit * f64::from(change[point]);
        iterate.add_density(system, rise);
        let (gas, least) = (&iterate.gas, LEAST_DRIFTING * units.density);
        Ok(Some(
            parallel::sum(0..gas.len(), |point| rise(point).abs() / gas[point].density.max(least))
                / gas.len() as f64,
        ))
    }
}

/// values += unit × correction.
fn add_scaled(values: &mut [f64], unit: f64, correction: &[f32]) {
    parallel::update(values, |i, value| *value += unit * f64::from(correction[i]));
}
