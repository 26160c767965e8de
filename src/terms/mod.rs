//! The equations, term by term:
//!
//! ```text
//! momentum   force + traction + weight + pressure − viscosity − friction = 0
//! mass       transport = 0
//! ```
//!
//! The unknowns deviate from a resting background, whose own balance is left out. Each term's file has its
//! form in f64 and, if it depends on the unknowns, its kernel for both back ends. This file lists them.
//! `second` has the same for the second order. The force, the tractions and the friction are named elsewhere: the
//! residual and the reactions add them whole. `drift` fixes the mean velocity where nothing else does.

mod drift;
mod force;
pub(crate) mod friction;
pub(crate) mod pressure;
pub(crate) mod reactions;
pub(crate) mod residual;
mod second;
mod traction;
pub(crate) mod transport;
pub(crate) mod viscosity;
pub(crate) mod weight;

use crate::backend::Memory;
use crate::backend::gpu::{self, Shader};
use crate::kernels::gas::Gas;
use crate::kernels::{self, CoreKernels};
use crate::scheme::assembly::Velocity;
use crate::scheme::batch::{Batch, Wide};
use crate::scheme::element::{Element, Local, Viscosity};
use crate::scheme::geometry::Geometry;
use crate::scheme::iterate::{CellGas, Iterate};
use crate::scheme::real::{Real, each_side};
use crate::scheme::system::System;
use crate::{Problem, Result, Warning};
use drift::{Drift, LoadedDrift};
use fearless_simd::Simd;
use force::Force;
use pressure::GasLawKernel;
use second::seams::{LoadedSeams, Seams};
use std::sync::Arc;
use traction::Tractions;
use transport::UpwindKernel;
use viscosity::StiffnessKernel;
use weight::{LoadedWeight, Weight, WeightKernel};

/// All that a solver asks of a back end.
pub(crate) trait Kernels:
    CoreKernels + StiffnessKernel + GasLawKernel + WeightKernel + UpwindKernel
{
}

impl<K: CoreKernels + StiffnessKernel + GasLawKernel + WeightKernel + UpwindKernel> Kernels for K {}

/// The shaders of all those kernels.
pub(crate) fn shaders() -> Vec<Shader> {
    let own = [viscosity::SHADERS, pressure::SHADERS, weight::SHADERS, transport::SHADERS];
    [&[gpu::SHADERS], kernels::SHADERS, &own, second::SHADERS].concat().concat()
}

/// A problem on a mesh, with all its formulas sampled.
pub(crate) struct Equations<const D: usize> {
    pub system: System<D>,
    pub weight: Weight,
    force: Force,
    tractions: Tractions<D>,
    seams: Option<Seams>,
    drifts: Vec<Drift>,
}

impl<const D: usize> Equations<D> {
    /// They share all that has not changed with the `earlier` equations on this geometry.
    pub fn new(
        geometry: &Arc<Geometry>,
        problem: &Problem,
        earlier: Option<&Self>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let earlier = earlier.filter(|old| old.system.problem.order == problem.order);
        let system = System::new(geometry, problem, earlier.map(|old| &old.system), warnings)?;
        let weight = Weight::new(&system, earlier.map(|old| &old.weight))?;
        let force = Force::new(&system, earlier.map(|old| (&old.system, &old.force)))?;
        let (tractions, mut drifts) = (Tractions::new(&system)?, Vec::new());
        for &direction in system.boundaries.drifts() {
            let given = force.load();
            let mut load =
                if given.vertices.is_empty() { Velocity::zeros(&system.layout) } else { given.clone() };
            tractions.add_to(&system, 1.0, &mut load);
            drifts.push(Drift::new(&system, direction, &load, warnings)?);
        }
        Ok(Self { weight, force, tractions, seams: Seams::new(&system)?, drifts, system })
    }

    /// Takes the mean off the velocity, in the directions in which that is fixed at zero.
    pub fn centre(&self, iterate: &mut Iterate) {
        self.drifts.iter().for_each(|drift| drift.centre(&mut iterate.velocity));
    }

    /// Whether each cell has a seam; empty if none has.
    pub fn seamed(&self) -> Vec<bool> {
        self.seams.as_ref().map_or(Vec::new(), |seams| seams.cells(&self.system.layout))
    }

    /// Whether the mesh has stretched cells that need seams.
    pub fn has_seams(&self) -> bool {
        self.seams.is_some()
    }

    /// Whether any load would move the background.
    pub fn is_loaded(&self) -> bool {
        !(self.force.load().is_zero() && self.tractions.is_empty())
    }

    /// Some cells' share of the momentum residual, apart from the force and the tractions, which are
    /// sampled beforehand; and their viscous forces alone.
    #[inline(always)]
    fn momentum_of<S: Simd>(&self, cell: &CellState<S, D>, viscosity: &Viscosity) -> [Local<Wide<S>, D>; 2] {
        let viscous = viscosity::forces(cell, viscosity);
        let mut load = pressure::load(cell);
        load.add(cell.pressure.constant(-1.0), &viscous);
        if let Some(slip) = cell.slip {
            cell.element.fold(&mut load, slip);
        }
        self.weight.add_to(cell, &mut load);
        [load, viscous]
    }
}

/// What the terms read of each cell of a batch.
struct CellState<'a, S: Simd, const D: usize> {
    batch: &'a Batch<'a, S, D>,
    element: Element<Wide<S>, D>,
    u: Local<Wide<S>, D>,
    gas: CellGas<Wide<S>>,
    /// That of the momentum equation: the gas's, or the total pressure.
    pressure: Wide<S>,
    /// 1 for each side whose test functions are tied.
    slip: Option<[Wide<S>; 4]>,
}

impl<'a, S: Simd, const D: usize> CellState<'a, S, D> {
    #[inline(always)]
    fn new(system: &System<D>, iterate: &Iterate, batch: &'a Batch<'a, S, D>) -> Self {
        let spare = &mut None;
        let gas = batch.rows(&iterate.gas, 1, spare);
        let [density, excess, deviation] =
            batch.in_lanes(|lane| [gas[lane].density, gas[lane].excess, gas[lane].deviation]);
        Self {
            batch,
            element: batch.element(),
            u: batch.local(&iterate.velocity.vertices, &iterate.velocity.bubbles),
            gas: CellGas { density, excess, deviation },
            pressure: if iterate.total_pressure.is_empty() {
                deviation
            } else {
                batch.of(&iterate.total_pressure)
            },
            slip: system.boundaries.slips(batch),
        }
    }

    /// Whether the cells are as in the background, like most at a cold start. No term then acts on them.
    #[inline(always)]
    fn is_resting(&self) -> bool {
        let mut size = self.pressure.abs() + self.gas.excess.abs() + self.gas.deviation.abs();
        if !size.is_zero() {
            return false;
        }
        each_side!(i in D => {
            size = size + self.u.bubbles[i].abs();
            for k in 0..D {
                size = size + self.u.vertices[i][k].abs();
            }
        });
        size.is_zero()
    }
}

/// The terms on a back end, apart from those that need no vectors of their own.
pub(crate) struct LoadedTerms<M: Memory> {
    weight: Option<LoadedWeight<M::Buffer>>,
    seams: Option<LoadedSeams<M>>,
    drifts: Vec<LoadedDrift<M>>,
}

impl<M: Memory> LoadedTerms<M> {
    /// It takes over all that has not changed from the `earlier` ones.
    pub fn new<const D: usize>(memory: &mut M, equations: &Equations<D>, earlier: Option<Self>) -> Self {
        let (system, earlier) = (&equations.system, earlier.and_then(|old| old.weight));
        Self {
            weight: equations.weight.load(memory, system, earlier),
            seams: equations.seams.as_ref().map(|seams| seams.load(memory, system)),
            drifts: equations
                .drifts
                .iter()
                .map(|drift| drift.load(memory, system, equations.weight.acts()))
                .collect(),
        }
    }
}

impl<K: Kernels> LoadedTerms<K> {
    /// As [`Equations::centre`].
    pub fn centre(&mut self, kernels: &mut K, u: &mut Velocity<K::Buffer>) {
        self.drifts.iter_mut().for_each(|drift| drift.centre.apply(kernels, u));
    }

    /// Sets the gas's `seepage`, if there are seams.
    pub fn seep(&mut self, kernels: &mut K, has_total_pressure: bool, gas: &mut Gas<K::Buffer>) {
        self.seams.iter_mut().for_each(|seams| seams.seep(kernels, has_total_pressure, gas));
    }

    /// The right side of a cycle: `base`, and what the terms add for a correction of the velocity and,
    /// unless that is frozen, of the density.
    pub fn load<'a>(
        &'a mut self,
        kernels: &mut K,
        base: &'a Velocity<K::Buffer>,
        _u: &Velocity<K::Buffer>,
        density: Option<&K::Buffer>,
    ) -> &'a Velocity<K::Buffer> {
        let Some((weight, density)) = self.weight.as_mut().zip(density) else { return base };
        let load = weight.onto(kernels, base, density);
        self.drifts
            .iter_mut()
            .flat_map(|drift| &mut drift.balance)
            .for_each(|balance| balance.apply(kernels, load));
        load
    }
}
