//! The friction −∫ β (u − u_wall)·v of walls with slip. Its kernel is a few small sparse products.
//!
//! Maxwell's β follows the density. A round takes β from its base, and adds the first order of its change.

use crate::backend::units::Units;
use crate::backend::{Memory, Rows};
use crate::kernels::CoreKernels;
use crate::linear::{Operator, Relaxation};
use crate::multigrid::NodeMatrix;
use crate::multigrid::csr::Csr;
use crate::scheme::assembly::Velocity;
use crate::scheme::boundary::Pad;
use crate::scheme::iterate::Iterate;
use crate::scheme::real::{scale, scale_add};
use crate::scheme::system::System;
use std::sync::Arc;

/// Each pad's grip in the kernels' units, where the gas's points have these densities.
pub(crate) fn grips<const D: usize>(system: &System<D>, density: impl Fn(usize) -> f64) -> Vec<f64> {
    let (fluid, unit) = (&system.problem.fluid, Units::new(system).force());
    system.pads.all.iter().map(|pad| pad.grip(fluid, pad.density(&system.layout, &density)) / unit).collect()
}

/// The gas's velocity at a pad, less the wall's.
pub(crate) fn slip<const D: usize>(system: &System<D>, iterate: &Iterate, pad: &Pad<D>) -> [f64; D] {
    let (mesh, layout, u) = (system.mesh(), &system.layout, &iterate.velocity);
    let hats = pad.hats(mesh).map(|(vertex, value)| (u.vertices.as_chunks().0[vertex], value));
    let edges = pad.edges(mesh, layout).map(|(middle, value)| (u.bubbles.as_chunks().0[middle], value));
    hats.chain(edges)
        .fold(scale(-iterate.share, pad.velocity), |sum, (own, value)| scale_add(value, own, sum))
}

/// The force of the gas on a pad.
pub(crate) fn force<const D: usize>(system: &System<D>, iterate: &Iterate, pad: &Pad<D>) -> [f64; D] {
    let density = pad.density(&system.layout, |point| iterate.gas[point].density);
    scale(pad.grip(&system.problem.fluid, density), slip(system, iterate, pad))
}

pub(super) fn add_to<const D: usize>(system: &System<D>, iterate: &Iterate, momentum: &mut Velocity) {
    for pad in &system.pads.all {
        let force = force(system, iterate, pad);
        let add = |values: &mut [f64], (node, value): (usize, f64)| {
            (0..D).for_each(|k| values[D * node + k] -= value * force[k]);
        };
        pad.hats(system.mesh()).for_each(|hat| add(&mut momentum.vertices, hat));
        pad.edges(system.mesh(), &system.layout).for_each(|edge| add(&mut momentum.bubbles, edge));
    }
}

pub(crate) struct LoadedFriction<M: Memory> {
    /// From the vertices to the pads, with the grips as its diagonal, and back.
    hats: [NodeMatrix<M>; 2],
    /// The same for the middles.
    edges: Option<[NodeMatrix<M>; 2]>,
    /// From the gas's points to each component of the pads. Its diagonal is their force for a unit change of those.
    gas: Option<NodeMatrix<M>>,
    /// The pads' slip, their force, and the force of the density's change.
    vectors: [M::Buffer; 3],
}

impl<M: Memory> LoadedFriction<M> {
    /// There is none without pads. It has no grip before [`Self::set_grips`].
    pub fn new<const D: usize>(memory: &mut M, system: &System<D>) -> Option<Self> {
        let (mesh, layout, pads) = (system.mesh(), &system.layout, &system.pads.all);
        if pads.is_empty() {
            return None;
        }
        let hats = Csr::from_rows(pads.len(), mesh.vertex_count(), |pad, row| {
            pads[pad].hats(mesh).for_each(|(vertex, value)| row.add(vertex, value));
        });
        let edges = Csr::from_rows(pads.len(), layout.middles / D, |pad, row| {
            pads[pad].edges(mesh, layout).for_each(|(middle, value)| row.add(middle, value));
        });
        let points = Csr::from_rows(D * pads.len(), layout.padded(), |index, row| {
            pads[index / D].points(layout).for_each(|(point, value)| row.add(point, value));
        });
        let mut both_ways = |values: &Csr| {
            let back = NodeMatrix::plain(memory, &Arc::new(values.transposed().sliced()), D);
            [NodeMatrix::scaling(memory, &Arc::new(values.sliced()), D), back]
        };
        Some(Self {
            hats: both_ways(&hats),
            edges: layout.is_second().then(|| both_ways(&edges)),
            gas: pads
                .iter()
                .any(|pad| pad.is_rarefied)
                .then(|| NodeMatrix::scaling(memory, &Arc::new(points.sliced()), 1)),
            vectors: [(); 3].map(|()| memory.zeros(D * pads.len())),
        })
    }

    pub fn set_grips(&mut self, memory: &mut M, grips: &[f64]) {
        self.hats[0].set_diagonal(memory, |pad| grips[pad] as f32);
    }

    /// Takes the base's forces, which a change of the density scales.
    pub fn linearise<const D: usize>(
        &mut self,
        memory: &mut M,
        system: &System<D>,
        iterate: &Iterate,
        units: Units<D>,
    ) {
        let Some(gas) = &mut self.gas else { return };
        let exponent = (system.problem.fluid.gamma + 1.0) / 2.0;
        let pull = |pad: &Pad<D>| {
            let density =
                pad.density(&system.layout, |point| iterate.gas[point].density).max(system.thin_density);
            let growth =
                f64::from(pad.is_rarefied) * exponent * units.compression() * units.density / density;
            scale(growth / units.force(), force(system, iterate, pad))
        };
        let pulls: Vec<_> = system.pads.all.iter().flat_map(pull).collect();
        gas.set_diagonal(memory, |index| pulls[index] as f32);
    }
}

impl<K: CoreKernels> LoadedFriction<K> {
    /// Takes in the density's change, unless that is frozen.
    pub fn follow(&mut self, kernels: &mut K, change: Option<&K::Buffer>) {
        let [rise, _, pull] = &mut self.vectors;
        match (&self.gas, change) {
            (Some(gas), Some(change)) => {
                gas.apply(kernels, change, rise);
                gas.relax(kernels, 1.0, rise, None, pull);
            }
            (Some(_), None) => kernels.clear(pull),
            (None, _) => {}
        }
    }

    /// Adds `factor` times the force on the walls to the given rows, with or without that of the density's change.
    pub fn add(
        &mut self,
        kernels: &mut K,
        (rows, factor): (Rows, f32),
        (u, with_density): (&Velocity<K::Buffer>, bool),
        out: &mut K::Buffer,
    ) {
        let Self { hats, edges, gas, vectors: [slip, force, pull] } = self;
        let Some([_, back]) = (if rows == Rows::Vertices { Some(&*hats) } else { edges.as_ref() }) else {
            return;
        };
        hats[0].apply(kernels, &u.vertices, slip);
        edges.iter().for_each(|[edges, _]| edges.add(kernels, &u.bubbles, slip));
        hats[0].relax(kernels, factor, slip, None, force);
        if with_density && gas.is_some() {
            kernels.axpby(factor, pull, 1.0, force);
        }
        back.add(kernels, force, out);
    }
}
