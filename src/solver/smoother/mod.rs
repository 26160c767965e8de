//! The smoother of the bubbles, as the CPU sets it up and a back end runs it.
//!
//! Most bubbles take a Jacobi step. But among stretched cells some add up to a function that barely varies across
//! the cells, and Jacobi's method cannot find that. Those of faces are solved in chains, and those of edges in bundles.

mod bundles;
mod chains;
mod first;
mod second;

pub(crate) use bundles::LoadedBundles;

use super::grips::Grips;
use crate::backend::Memory;
use crate::backend::sliced::Sliced;
use crate::scheme::assembly::Velocity;
use crate::scheme::element::Viscosity;
use crate::scheme::system::System;
use crate::terms::{Kernels, viscosity};
use crate::{Problem, parallel};
use bundles::Bundles;
use chains::Link;
use std::sync::Arc;

/// Ratios of viscosities that differ by less are one ratio, rounded in two ways.
const ROUND_OFF: f64 = 1e-12;

pub(crate) struct Smoother {
    /// In the kernels' units.
    pub viscosity: Viscosity,
    /// The root of each bubble's Jacobi weight; zero where the bubble is given, or in a chain or a bundle.
    pub scale: Vec<f32>,
    /// A row for each chain, with two entries for each of its faces: the inverse of the factor's
    /// diagonal, and the factor's entry left of that.
    pub chains: Arc<Sliced>,
    bundles: Option<Bundles>,
    lines: Option<Bundles>,
}

/// What an element gives to the smoother, in the kernels' units.
struct Couplings {
    /// Zero for the bubbles that are given.
    diagonal: Vec<f64>,
    links: Vec<Link>,
}

impl Smoother {
    pub fn new<const D: usize>(system: &System<D>, lambda: f64, grips: &Grips) -> Self {
        Self::dragged(system, lambda, grips, None)
    }

    /// With a drag of (d·u, d·v) on the cells' mean velocities, where d = `drag(cell)`.
    pub fn dragged<const D: usize>(
        system: &System<D>,
        lambda: f64,
        grips: &Grips,
        drag: Option<&dyn Fn(usize) -> [f64; D]>,
    ) -> Self {
        log::debug!("building the bubbles' smoother");
        let (viscosity, is_second) =
            (viscosity::form(&system.problem, lambda).relative(), system.layout.is_second());
        let Couplings { mut diagonal, links } =
            if is_second { second::couplings(system, grips) } else { first::couplings(system, &viscosity) };
        if let Some(drag) = drag {
            (if is_second { second::add_drag } else { first::add_drag })(system, drag, &mut diagonal);
        }
        let [bundles, lines] = if is_second {
            Bundles::take(system, grips, &mut diagonal, drag.is_none())
        } else {
            [None, None]
        };
        let mut scale = parallel::collect(diagonal.len(), |bubble| {
            if diagonal[bubble] > 0.0 { diagonal[bubble].sqrt().recip() as f32 } else { 0.0 }
        });
        let chains = chains::factorised(&links, &diagonal);
        chains.iter().flatten().for_each(|&(bubble, _)| scale[bubble] = 0.0);
        let chains = Arc::new(Sliced::new(chains.len(), |chain| chains[chain].iter().copied()));
        Self { viscosity, scale, chains, bundles, lines }
    }

    /// A copy on a back end.
    pub fn load<M: Memory>(&self, memory: &mut M) -> LoadedSmoother<M> {
        LoadedSmoother {
            viscosity: self.viscosity,
            scale: memory.filled(self.scale.len(), |bubble| self.scale[bubble]),
            chains: memory.matrix(&self.chains),
            bundles: self.bundles.as_ref().map(|bundles| bundles.load(memory)),
            lines: self.lines.as_ref().map(|lines| lines.load(memory)),
        }
    }
}

pub(crate) struct LoadedSmoother<M: Memory> {
    pub viscosity: Viscosity,
    pub scale: M::Buffer,
    chains: M::Matrix,
    pub bundles: Option<LoadedBundles<M>>,
    /// They need the residual of the vertices too.
    pub lines: Option<LoadedBundles<M>>,
}

impl<M: Memory> LoadedSmoother<M> {
    /// Whether it is the smoother of this problem with this λ, if the boundaries are its own.
    pub fn suits(&self, problem: &Problem, lambda: f64) -> bool {
        let ratios = |viscosity: Viscosity| [viscosity.transposed, viscosity.bulk, viscosity.fluctuation];
        let wanted = ratios(viscosity::form(problem, lambda).relative());
        ratios(self.viscosity).iter().zip(wanted).all(|(own, wanted)| (own - wanted).abs() < ROUND_OFF)
    }
}

impl<K: Kernels> LoadedSmoother<K> {
    /// Adds `weight` times its answer to the bubbles' `residual`, which it may overwrite. The `step` of the bubbles
    /// becomes the measure of that answer, plus `keep` times what it was.
    pub fn relax(
        &mut self,
        kernels: &mut K,
        [weight, keep]: [f32; 2],
        [residual, step, u]: [&mut Velocity<K::Buffer>; 3],
    ) {
        kernels.relax_bubbles(
            weight,
            &self.scale,
            &residual.bubbles,
            &mut u.bubbles,
            keep,
            &mut step.bubbles,
        );
        if let Some(bundles) = &mut self.bundles {
            bundles.relax(kernels, weight, residual, u);
        }
        kernels.relax_chains(weight, &self.chains, &mut residual.bubbles, &mut u.bubbles, &mut step.bubbles);
    }
}
