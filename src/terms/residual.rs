//! The true residual, in f64.

use super::{CellState, Equations, friction, pressure, transport, viscosity};
use crate::backend::cells::{block, flux_count, padded};
use crate::scheme::assembly::{PATCH, Velocity};
use crate::scheme::batch::{Wide, for_batches};
use crate::scheme::element::{Local, Viscosity};
use crate::scheme::iterate::Iterate;
use crate::scheme::quadratic::at_corners;
use crate::scheme::quadratic::flow::{flow_count, point_count};
use crate::scheme::real::{Real, dot, each_side};
use crate::scheme::system::System;
use crate::{Fluid, Result, parallel};
use fearless_simd::Simd;

/// How a method writes the equations.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Formulation {
    /// The part of λ in the stiffness.
    pub lambda: f64,
    /// The part that a total pressure carries.
    pub outer_lambda: f64,
    /// Whether the density stays, so that the cells' unknown is the pressure of an incompressible flow.
    pub is_frozen: bool,
}

impl Formulation {
    /// The gas law's exponent, as the kernels see it.
    pub fn gamma(&self, fluid: &Fluid) -> f32 {
        if self.is_frozen { 1.0 } else { fluid.gamma as f32 }
    }
}

/// The sizes against which a residual is judged, each the root of a viscous power.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sizes {
    /// Of the velocity.
    pub velocity: f64,
    /// Of all terms that cancel in the residual, and so leave their round-off in it.
    pub terms: f64,
}

pub(crate) struct Residual {
    /// On the test functions that the boundaries allow.
    pub momentum: Velocity,
    /// Each point's net mass inflow.
    pub defects: Vec<f64>,
    /// In blocks: the volume flux out through each side of each cell; empty at the second order.
    fluxes: Vec<f64>,
    /// At that order, each cell's `Flow` in a unit of its own. It is long, and only serves what works in f32.
    pub(super) flows: (Vec<f32>, f64),
    /// What each point's total pressure should be, less what it is; empty without one.
    pub imbalance: Vec<f64>,
    /// The volume that seams take from each point; empty without any.
    pub seepage: Vec<f64>,
    pub sizes: Sizes,
    is_second: bool,
}

impl Residual {
    pub fn new<const D: usize>(system: &System<D>) -> Self {
        let layout = &system.layout;
        let count = padded(system.mesh()) * flux_count(D, layout.order);
        let [fluxes, flows] = if layout.is_second() { [0, count] } else { [count, 0] };
        Self {
            momentum: Velocity::zeros(layout),
            defects: parallel::zeros(layout.points()),
            fluxes: parallel::zeros(fluxes),
            flows: (parallel::zeros(flows), 1.0),
            imbalance: Vec::new(),
            seepage: Vec::new(),
            sizes: Sizes::default(),
            is_second: layout.is_second(),
        }
    }

    /// One number of the fluxes or the flows.
    #[inline]
    pub fn flux_at(&self, index: usize) -> f64 {
        if self.is_second { f64::from(self.flows.0[index]) * self.flows.1 } else { self.fluxes[index] }
    }

    /// The volume flux out through a side.
    #[inline]
    pub fn flux<const D: usize>(&self, cell: usize, side: usize) -> f64 {
        if !self.is_second {
            return self.fluxes[block(cell, side, D + 1)];
        }
        let points = side * point_count(D)..(side + 1) * point_count(D);
        points.map(|index| self.flux_at(block(cell, index, flow_count(D)))).sum()
    }

    pub fn evaluate<const D: usize>(
        &mut self,
        equations: &Equations<D>,
        formulation: Formulation,
        iterate: &Iterate,
    ) -> Result<()> {
        let system = &equations.system;
        let viscosity = viscosity::form(&system.problem, formulation.lambda);
        let rigid = 1.0 / (system.geometry.diameter.powi(2) * (D + 1) as f64);
        let sum = if self.is_second { Self::sum_second_order } else { Self::sum_first_order };
        let squares = sum(self, equations, &viscosity, rigid, iterate)?;
        let root = |size: fn(&Sizes) -> f64| squares.iter().map(size).sum::<f64>().abs().sqrt();
        self.sizes = Sizes { velocity: root(|square| square.velocity), terms: root(|square| square.terms) };
        equations.tractions.add_to(system, iterate.share, &mut self.momentum);
        if iterate.share < 1.0 {
            let (load, own) = (equations.force.load(), &mut self.momentum);
            let pairs =
                own.vertices.iter_mut().zip(&load.vertices).chain(own.bubbles.iter_mut().zip(&load.bubbles));
            pairs.for_each(|(own, load)| *own -= (1.0 - iterate.share) * load);
        }

        friction::add_to(system, iterate, &mut self.momentum);
        system.boundaries.restrict(system.mesh(), &system.layout, &mut self.momentum);
        equations.drifts.iter().for_each(|drift| drift.balance(&mut self.momentum));
        self.imbalance = pressure::total(system, iterate, formulation.outer_lambda);
        parallel::update(&mut self.imbalance, |point, wanted| *wanted -= iterate.total_pressure[point]);
        if let Some(seams) = &equations.seams {
            let seepage = seams.seepage(system, iterate);
            parallel::update(&mut self.defects, |point, defect| {
                *defect -= iterate.density(system, point / (D + 1)) * seepage[point];
            });
            parallel::update(&mut self.imbalance, |point, wanted| {
                let cell = point / (D + 1);
                let moments = std::array::from_fn(|i| {
                    seepage[cell * (D + 1) + i.min(D)] / system.geometry.volume[cell]
                });
                *wanted -= formulation.outer_lambda * at_corners::<_, D>(moments)[point % (D + 1)];
            });
            self.seepage = seepage;
        }
        Ok(())
    }

    /// Sums the cells' terms, and gives each patch's squares of the sizes.
    fn sum_first_order<const D: usize>(
        &mut self,
        equations: &Equations<D>,
        viscosity: &Viscosity,
        rigid: f64,
        iterate: &Iterate,
    ) -> Result<Vec<Sizes>> {
        let (system, mesh) = (&equations.system, equations.system.mesh());
        let balances = self.defects.chunks_mut(PATCH).zip(self.fluxes.chunks_mut(PATCH * (D + 1)));
        system.geometry.assembly.assemble(
            mesh,
            equations.force.load(),
            &mut self.momentum,
            balances,
            |cells, (mut defects, fluxes), sums| {
                let mut squares = Sizes::default();
                for_batches!(batch in mesh, cells => {
                    let (mut defect, mut flux) = (batch.zero, [batch.zero; 4]);
                    let cell = &CellState::new(system, iterate, batch);
                    if !cell.is_resting() {
                        let [load, viscous] = equations.momentum_of(cell, viscosity);
                        sums.add(batch, &load);
                        (defect, flux) = transport::balance(system, iterate, cell);
                        add_squares(&mut squares, cell, &viscous, viscosity.shear, rigid);
                    }
                    batch.put(defect, &mut defects);
                    each_side!(side in D => {
                        batch.put(flux[side], &mut &mut fluxes[block(batch.cells()[0] % PATCH, side, D + 1)..]);
                    });
                })?;
                Ok(squares)
            },
        )
    }
}

/// Adds some cells' share to the squares of the sizes. A rigid motion takes no power, and counts with the
/// factor `rigid` on its energy.
#[inline(always)]
fn add_squares<S: Simd, const D: usize>(
    squares: &mut Sizes,
    cell: &CellState<S, D>,
    viscous: &Local<Wide<S>, D>,
    mu: f64,
    rigid: f64,
) {
    let CellState { batch, element, u, gas, pressure, .. } = cell;
    let pressure = pressure.abs().greatest(gas.deviation.abs());
    let (mut velocity, mut terms) =
        (batch.zero, element.volume * (pressure * pressure) / pressure.constant(mu));
    each_side!(i in D => {
        let energy = element.volume.scaled(mu) * dot(u.vertices[i], u.vertices[i]);
        let power = dot(u.vertices[i], viscous.vertices[i]) + u.bubbles[i] * viscous.bubbles[i];
        velocity = velocity + energy.scaled(rigid) + power;
        terms = terms + energy * dot(element.gradients[i], element.gradients[i]);
    });
    squares.velocity += batch.total(velocity);
    squares.terms += batch.total(terms);
}
