//! The terms at the second order: their forms in f64 here, and their kernels in the files beside it.

pub(super) mod seams;
pub(super) mod stiffness;
pub(super) mod upwind;
pub(super) mod weight;

use super::residual::{Residual, Sizes};
use super::{Equations, Shader};
use crate::backend::cells::block;
use crate::backend::units::Units;
use crate::parallel::largest;
use crate::scheme::assembly::PATCH;
use crate::scheme::batch::{Batch, Wide, for_batches};
use crate::scheme::element::{Element, Viscosity};
use crate::scheme::iterate::Iterate;
use crate::scheme::quadratic::flow::{
    Flow, add_refills, flow_count, margins, point_count, side_point, total_size,
};
use crate::scheme::quadratic::{Quadratic, at_corners, corner_of};
use crate::scheme::quadrature::CellSamples;
use crate::scheme::real::{Real, dot, each_side, staged};
use crate::scheme::system::System;
use crate::{Result, parallel};
use fearless_simd::Simd;
use weight::Pulls;

pub(super) const SHADERS: &[&[Shader]] = &[stiffness::SHADERS, weight::SHADERS, upwind::SHADERS];

/// What the terms read of each cell of a batch.
pub(super) struct CellState<'a, S: Simd, const D: usize> {
    batch: &'a Batch<'a, S, D>,
    element: Element<Wide<S>, D>,
    u: Quadratic<Wide<S>, D>,
    excess: [Wide<S>; 4],
    /// That of the momentum equation.
    pressure: [Wide<S>; 4],
}

impl<'a, S: Simd, const D: usize> CellState<'a, S, D> {
    /// Without a `total_pressure` it takes the gas's.
    #[inline(always)]
    pub fn new(iterate: &Iterate, total_pressure: &[f64], batch: &'a Batch<'a, S, D>) -> Self {
        Self {
            batch,
            element: batch.element(),
            u: batch.quadratic(&iterate.velocity.vertices, &iterate.velocity.bubbles),
            excess: batch.corners(|point| iterate.gas[point].excess),
            pressure: batch
                .corners(|point| *total_pressure.get(point).unwrap_or(&iterate.gas[point].deviation)),
        }
    }

    /// The load of the pressure and the weight.
    #[inline(always)]
    pub fn load(&self, pulls: &Pulls, samples: &mut CellSamples) -> Result<Quadratic<Wide<S>, D>> {
        let mut load = Quadratic::pressure_load(&self.element, self.pressure);
        pulls.add_to(self.batch, self.excess, samples, &mut load)?;
        Ok(load)
    }

    /// The viscous forces on the hats.
    #[inline(always)]
    pub fn vertex_forces(&self, viscosity: &Viscosity) -> [[Wide<S>; D]; 4] {
        staged!(self.batch.zero, {
            self.element.vertex_forces(viscosity, &self.u.flattened(), self.batch.zero)
        })
    }

    /// Whether the cells are as in the background, like most at a cold start. No term then acts on them.
    #[inline(always)]
    fn is_resting(&self) -> bool {
        let gas = total_size::<_, D>(self.pressure) + total_size::<_, D>(self.excess);
        gas.is_zero() && self.u.dot(&self.u).is_zero()
    }

    /// Each corner's net mass inflow, and the flow. The `entering` densities follow the gas's padded points.
    #[inline(always)]
    fn balance(
        &self,
        system: &System<D>,
        iterate: &Iterate,
        entering: &[f64],
    ) -> ([Wide<S>; 4], Flow<Wide<S>, D>) {
        staged!(self.batch.zero, {
            let (batch, mut u, padded) = (self.batch, self.u, system.layout.padded());
            if let Some(walls) = system.boundaries.second.walls_of(batch) {
                u.trim(&self.element, walls);
            }
            let (flow, density) = (u.flow(&self.element), batch.corners(|point| iterate.gas[point].density));
            let (points, mut beyond) = (system.beyond.as_chunks::<D>().0, [[batch.zero; 3]; 4]);
            for side in 0..D + 1 {
                let densities = batch.gather(|cell| {
                    points[cell * (D + 1) + side].map(|point| match iterate.gas.get(point as usize) {
                        Some(gas) => gas.density,
                        None => entering[point as usize - padded],
                    })
                });
                beyond[side][..D].copy_from_slice(&densities);
            }
            let [share] = batch.gather(|cell| [system.limited_share(cell)]);
            let (mut gains, mut lacks) =
                (flow.upwinded().gains(density, &beyond), margins::<_, D>(density, share));
            let crossing = total_size::<_, D>(flow.crossings());
            each_side!(i in D => { lacks[i] = crossing * lacks[i].least(batch.zero) });
            add_refills::<_, D>(lacks, &mut gains);
            (gains, flow)
        })
    }
}

impl Residual {
    /// Sums the cells' terms, and gives each patch's squares of the sizes. A rigid motion counts with the factor `rigid`
    /// on its energy.
    pub(super) fn sum_second_order<const D: usize>(
        &mut self,
        equations: &Equations<D>,
        viscosity: &Viscosity,
        rigid: f64,
        iterate: &Iterate,
    ) -> Result<Vec<Sizes>> {
        let (system, mu, count) = (&equations.system, viscosity.shear, flow_count(D));
        let (geometry, entering) = (&system.geometry, iterate.entering_densities(system));
        self.flows.1 = flux_unit(system, iterate);
        let per_unit = self.flows.1.recip();
        let balances = self.defects.chunks_mut(PATCH * (D + 1)).zip(self.flows.0.chunks_mut(PATCH * count));
        let (load, pulls) = (equations.force.load(), Pulls::new(system));
        geometry.assemble_quadratic(load, &mut self.momentum, balances, |cells, (mut defects, flows), sums| {
            let (mut squares, mut samples) = (Sizes::default(), CellSamples::default());
            for_batches!(batch in system.mesh(), cells => {
                let (mut gains, mut flow) = ([batch.zero; 4], Flow::filled(batch.zero));
                let cell = &CellState::new(iterate, &iterate.total_pressure, batch);
                if !cell.is_resting() {
                    let CellState { element, u, pressure, .. } = cell;
                    let mut load = cell.load(&pulls, &mut samples)?;
                    let viscous = u.forces(element, viscosity, [batch.zero; 4]);
                    if let Some(slip) = system.boundaries.slips(batch) {
                        load.trim_load(element, slip);
                    }
                    load.add(batch.zero.constant(-1.0), &viscous);
                    sums.add(geometry, batch, load);
                    (gains, flow) = cell.balance(system, iterate, &entering);

                    let deviations = batch.corners(|point| iterate.gas[point].deviation);
                    let (mut velocity, mut terms) = (u.dot(&viscous), batch.zero);
                    each_side!(i in D => {
                        let energy = element.volume.scaled(mu) * dot(u.vertices[i], u.vertices[i]);
                        let pressure = pressure[i].abs().greatest(deviations[i].abs());
                        velocity = velocity + energy.scaled(rigid);
                        terms = terms + energy * dot(element.gradients[i], element.gradients[i])
                            + (element.volume * pressure * pressure).scaled(1.0 / ((D + 1) as f64 * mu));
                    });
                    squares.velocity += batch.total(velocity);
                    squares.terms += batch.total(terms);
                }
                batch.put_corners(gains, &mut defects);
                for index in 0..count {
                    let own = &mut flows[block(batch.cells()[0] % PATCH, index, count)..][..batch.cells().len()];
                    let values = flow.number(index).scaled(per_unit).lanes().map(|value| value as f32);
                    match own.first_chunk_mut() {
                        Some(whole) => *whole = values,
                        None => own.copy_from_slice(&values[..own.len()]),
                    }
                }
            })?;
            Ok(squares)
        })
    }
}

/// About the largest flux through a face of the mean size, so that f32 holds the flows in any units.
fn flux_unit<const D: usize>(system: &System<D>, iterate: &Iterate) -> f64 {
    let (middles, faces) = iterate.velocity.bubbles.split_at(system.layout.middles);
    let unit =
        (largest(&iterate.velocity.vertices) + largest(middles)) * Units::new(system).area() + largest(faces);
    if unit.is_normal() { unit } else { 1.0 }
}

/// The divergence that the pressure sees, at each corner of each cell.
pub(super) fn divergences<const D: usize>(system: &System<D>, iterate: &Iterate) -> Vec<f64> {
    let mut all = parallel::zeros(system.layout.points());
    parallel::for_each(all.chunks_mut(PATCH * (D + 1)).enumerate(), |(patch, all)| {
        for (cell, corners) in (patch * PATCH..).zip(all.chunks_mut(D + 1)) {
            let (element, mut u) = (system.mesh().element::<D>(cell), iterate.quadratic(system, cell));
            Some(system.boundaries.second.walls(cell))
                .filter(|&walls| walls != [0.0; 4])
                .inspect(|&walls| u.trim(&element, walls));
            let values = at_corners::<_, D>(u.expansions(&element).map(|moment| moment / element.volume));
            corners.copy_from_slice(&values[..D + 1]);
        }
    });
    all
}

/// The mass flow and the volume flow out through a side, which may be this boundary `face`.
pub(super) fn side_flows<const D: usize>(
    system: &System<D>,
    iterate: &Iterate,
    slot: usize,
    face: Option<usize>,
) -> [f64; 2] {
    let (mesh, boundaries, cell, side) = (system.mesh(), &system.boundaries, slot / (D + 1), slot % (D + 1));
    if boundaries.second.walls(cell)[side] == 1.0 {
        return [0.0; 2];
    }
    let own: [f64; D] =
        std::array::from_fn(|a| iterate.gas[cell * (D + 1) + corner_of::<D>(side, a)].density);
    let entering = match face.filter(|&face| boundaries.entering[face].is_some()) {
        Some(face) => boundaries.second.entering[face],
        None => system.beyond.as_chunks().0[slot].map(|point: u32| iterate.gas[point as usize].density),
    };
    let fluxes = iterate.quadratic(system, cell).side_fluxes(&mesh.element(cell), side);
    let carried = |index: usize| {
        let (point, density) = (side_point::<D>(index).1, if fluxes[index] > 0.0 { own } else { entering });
        fluxes[index] * (0..D).map(|a| point[a] * density[a]).sum::<f64>()
    };
    [(0..point_count(D)).map(carried).sum(), fluxes.iter().sum()]
}
