//! The weight ((ρ − ρ_b) g, Πv) of the density's excess over the background. g includes −∇ψ.

mod kernel;

pub(crate) use kernel::{SHADERS, WeightKernel};

use super::CellState;
use crate::backend::Memory;
use crate::backend::cells::{padded, unblock};
use crate::backend::units::Units;
use crate::scheme::assembly::{PATCH, Velocity, patches};
use crate::scheme::element::Local;
use crate::scheme::memo::Memo;
use crate::scheme::quadrature::Rule;
use crate::scheme::real::norm;
use crate::scheme::reconstruction::{moment_count, reconstruct};
use crate::scheme::system::System;
use crate::{Reconstruction, Result, parallel};
use std::sync::Arc;

pub(crate) struct Weight {
    kind: Reconstruction,
    /// Of g in each cell; empty without g.
    moments: Memo<Vec<f64>>,
}

impl Weight {
    pub(super) fn new<const D: usize>(system: &System<D>, earlier: Option<&Self>) -> Result<Self> {
        let (mesh, problem, kind) = (system.mesh(), &system.problem, system.problem.reconstruction);
        let fields = [problem.gravity.as_ref(), problem.potential.as_ref().map(|psi| &psi.gradient)];
        let sample = || {
            let (rule, count, mut all) = (Rule::for_loads(D), moment_count(D, kind), Vec::new());
            for (field, sign) in
                fields.into_iter().zip([1.0, -1.0]).filter_map(|(field, sign)| Some((field?, sign)))
            {
                all.resize(count * mesh.cell_count(), 0.0);
                let results =
                    parallel::map(all.chunks_mut(count * PATCH).zip(patches(mesh)), |(stored, cells)| {
                        system.sample_moments(&rule, field, cells, |cell, _, moments| {
                            let values =
                                moments.vertices[..D + 1].as_flattened().iter().chain(&moments.bubbles);
                            let slots = &mut stored[cell % PATCH * count..][..count];
                            slots.iter_mut().zip(values).for_each(|(slot, value)| *slot += sign * value);
                        })
                    });
                results.into_iter().collect::<Result<()>>()?;
            }
            Ok(all)
        };
        let earlier = earlier.filter(|old| old.kind == kind).map(|old| &old.moments);
        Ok(Self { kind, moments: Memo::new("gravity", &fields, earlier, sample)? })
    }

    /// Whether there is any g.
    pub fn acts(&self) -> bool {
        !self.moments.value.is_empty()
    }

    /// The mean of |g|.
    pub fn mean_pull<const D: usize>(&self, system: &System<D>) -> f64 {
        let pull = |cell| {
            self.moments_of::<D>(cell).map_or(0.0, |moments| moments.vertices.into_iter().map(norm).sum())
        };
        parallel::sum(0..system.mesh().cell_count(), pull) / system.geometry.total_volume
    }

    #[inline(always)]
    pub(super) fn add_to<const D: usize>(&self, cell: &CellState<D>, load: &mut Local<f64, D>) {
        if let Some(moments) = self.moments_of(cell.index) {
            load.add(cell.gas.excess, &reconstruct(self.kind, &cell.element, &moments, cell.slip));
        }
    }

    #[inline]
    fn moments_of<const D: usize>(&self, cell: usize) -> Option<Local<f64, D>> {
        let count = moment_count(D, self.kind);
        let (hats, bubbles) = self.moments.value.get(cell * count..(cell + 1) * count)?.split_at(D * (D + 1));
        let mut moments = Local::filled(0.0);
        moments.vertices[..D + 1].as_flattened_mut().copy_from_slice(hats);
        moments.bubbles[..bubbles.len()].copy_from_slice(bubbles);
        Some(moments)
    }

    /// The term on a back end, if it acts. That is the `earlier` one if its numbers still hold.
    pub(super) fn load<M: Memory, const D: usize>(
        &self,
        memory: &mut M,
        system: &System<D>,
        earlier: Option<LoadedWeight<M::Buffer>>,
    ) -> Option<LoadedWeight<M::Buffer>> {
        let (units, source, count) = (Units::new(system), &self.moments.value, moment_count(D, self.kind));
        let kept = earlier.filter(|old| Arc::ptr_eq(&old.source, source) && old.slope == units.slope);
        if kept.is_some() || !self.acts() {
            return kept;
        }
        let hat_unit = units.slope * units.area();
        let moments = memory.filled(count * padded(system.mesh()), |index| {
            let (cell, number) = unblock(index, count);
            let unit = if number < D * (D + 1) { hat_unit } else { units.slope };
            source.get(cell * count + number).map_or(0.0, |moment| (moment / unit) as f32)
        });
        let load = memory.velocity(system.mesh());
        Some(LoadedWeight { kind: self.kind, moments, load, source: source.clone(), slope: units.slope })
    }
}

pub(super) struct LoadedWeight<Buffer> {
    kind: Reconstruction,
    moments: Buffer,
    load: Velocity<Buffer>,
    /// The moments in f64, and the p′ in whose units they were loaded.
    source: Arc<Vec<f64>>,
    slope: f64,
}

impl<Buffer> LoadedWeight<Buffer> {
    /// `load` with the weight of `density` added.
    pub fn onto(
        &mut self,
        kernels: &mut impl WeightKernel<Buffer = Buffer>,
        load: &Velocity<Buffer>,
        density: &Buffer,
    ) -> &Velocity<Buffer> {
        kernels.reconstruction(self.kind, &self.moments, density, load, &mut self.load);
        &self.load
    }
}
