//! The weight ((ρ − ρ_b) g, Πv) of the density's excess over the background. g includes −∇ψ.

mod kernel;

pub(crate) use kernel::{Gravity, SHADERS, WeightKernel, moments_of};

use super::CellState;
use crate::backend::Memory;
use crate::backend::cells::{padded, unblock};
use crate::backend::units::Units;
use crate::scheme::assembly::{PATCH, Velocity, patches};
use crate::scheme::batch::{LANES, Wide, for_batches};
use crate::scheme::element::Local;
use crate::scheme::memo::Memo;
use crate::scheme::moments::Moments;
use crate::scheme::real::{Real, in_space, norm, scale_add};
use crate::scheme::reconstruction::{moment_count, reconstruct};
use crate::scheme::system::System;
use crate::{Field, Problem, Reconstruction, Result, parallel};
use fearless_simd::Simd;
use std::sync::Arc;

pub(crate) struct Weight {
    /// That for which the moments are stored.
    kind: Reconstruction,
    pull: Memo<Pull>,
}

/// g, as far as the term needs it.
enum Pull {
    None,
    Uniform([f64; 3]),
    /// The moments in each cell.
    Sampled(Vec<f64>),
}

impl Pull {
    /// Of the sum of the fields times their signs.
    fn new<const D: usize>(
        system: &System<D>,
        kind: Reconstruction,
        fields: &[(&Field, f64)],
    ) -> Result<Self> {
        let mesh = system.mesh();
        if fields.is_empty() {
            return Ok(Self::None);
        } else if kind != Reconstruction::None && fields.iter().all(|(field, _)| field.is_constant()) {
            let add = |sum, (field, sign): &(&Field, f64)| {
                Ok(scale_add(*sign, field.at(mesh.simplex(0).centre())?, sum))
            };
            return fields.iter().try_fold([0.0; D], add).map(|sum| Self::Uniform(in_space(sum)));
        }
        let fields: Vec<_> = fields
            .iter()
            .map(|&(field, sign)| (Moments::new(D, field, kind, system.layout.order), sign))
            .collect();
        let count = moment_count(D, kind);
        let mut all = parallel::zeros(count * mesh.cell_count());
        let results = parallel::map_with(
            all.chunks_mut(count * PATCH).zip(patches(mesh)),
            |samples, (stored, cells)| {
                let mut stored = stored.chunks_exact_mut(count);
                for_batches!(batch in mesh, cells => {
                    let mut sum = Local::filled(batch.zero);
                    for (moments, sign) in &fields {
                        sum.add(batch.zero.constant(*sign), &moments.of(batch, samples)?);
                    }
                    let sum = sum.lanes();
                    for (lane, slots) in (0..LANES).zip(&mut stored) {
                        let values = sum.vertices[..D + 1].as_flattened().iter().chain(&sum.bubbles);
                        slots.iter_mut().zip(values).for_each(|(slot, value)| *slot = value[lane]);
                    }
                })
            },
        );
        results.into_iter().collect::<Result<()>>().map(|()| Self::Sampled(all))
    }
}

fn fields(problem: &Problem) -> [Option<&Field>; 2] {
    [problem.gravity.as_ref(), problem.potential.as_ref().map(|psi| &psi.gradient)]
}

/// g is the sum of these fields times their signs.
pub(super) fn signed_fields(problem: &Problem) -> impl Iterator<Item = (&Field, f64)> {
    fields(problem).into_iter().zip([1.0, -1.0]).filter_map(|(field, sign)| Some((field?, sign)))
}

impl Weight {
    pub(super) fn new<const D: usize>(system: &System<D>, earlier: Option<&Self>) -> Result<Self> {
        let problem = &system.problem;
        // The second order's kernel takes g as linear in each cell, which needs the moments of the first order's default.
        let kind = if system.layout.is_second() { Reconstruction::Bdm1 } else { problem.reconstruction };
        let (fields, signed): (_, Vec<_>) = (fields(problem), signed_fields(problem).collect());
        let earlier = earlier.filter(|old| old.kind == kind).map(|old| &old.pull);
        Ok(Self { kind, pull: Memo::new("gravity", &fields, earlier, || Pull::new(system, kind, &signed))? })
    }

    /// Whether there is any g.
    pub fn acts(&self) -> bool {
        !matches!(*self.pull.value, Pull::None)
    }

    /// The mean of g over a cell.
    pub fn pull<const D: usize>(&self, system: &System<D>, cell: usize) -> [f64; D] {
        match &*self.pull.value {
            Pull::None => [0.0; D],
            Pull::Uniform(g) => std::array::from_fn(|k| g[k]),
            Pull::Sampled(moments) => {
                let hats = &moments[cell * moment_count(D, self.kind)..].as_chunks::<D>().0[..D + 1];
                hats.iter()
                    .fold([0.0; D], |sum, &hat| scale_add(1.0 / system.geometry.volume[cell], hat, sum))
            }
        }
    }

    /// The mean of |g|.
    pub fn mean_pull<const D: usize>(&self, system: &System<D>) -> f64 {
        match &*self.pull.value {
            Pull::None => 0.0,
            Pull::Uniform(g) => norm(*g),
            Pull::Sampled(moments) => {
                let hats =
                    |cell: usize| &moments[cell * moment_count(D, self.kind)..].as_chunks::<D>().0[..D + 1];
                let pull = |cell: usize| hats(cell).iter().copied().map(norm).sum();
                parallel::sum(0..system.mesh().cell_count(), pull) / system.geometry.total_volume
            }
        }
    }

    #[inline(always)]
    pub(super) fn add_to<S: Simd, const D: usize>(
        &self,
        cell: &CellState<S, D>,
        load: &mut Local<Wide<S>, D>,
    ) {
        let (CellState { batch, element, .. }, count) = (cell, moment_count(D, self.kind));
        let mut moments = Local::filled(batch.zero);
        match &*self.pull.value {
            Pull::None => return,
            Pull::Uniform(g) => {
                for k in 0..D {
                    moments.vertices[0][k] = element.volume.scaled(g[k] / (D + 1) as f64);
                }
                moments.vertices = [moments.vertices[0]; 4];
            }
            Pull::Sampled(all) => {
                for i in 0..D + 1 {
                    moments.vertices[i] = batch.gather(|cell| all[cell * count..].as_chunks().0[i]);
                    if self.kind == Reconstruction::None {
                        [moments.bubbles[i]] = batch.gather(|cell| [all[cell * count + D * (D + 1) + i]]);
                    }
                }
            }
        }
        load.add(cell.gas.excess, &reconstruct(self.kind, element, &moments, cell.slip));
    }

    /// The term on a back end, if it acts. That is the `earlier` one if its numbers still hold.
    pub(super) fn load<M: Memory, const D: usize>(
        &self,
        memory: &mut M,
        system: &System<D>,
        earlier: Option<LoadedWeight<M::Buffer>>,
    ) -> Option<LoadedWeight<M::Buffer>> {
        let (units, source, count) = (Units::new(system), &self.pull.value, moment_count(D, self.kind));
        let kept = earlier.filter(|old| Arc::ptr_eq(&old.source, source) && old.slope == units.slope);
        let kind = system.problem.reconstruction;
        if let Some(kept) = kept {
            return Some(LoadedWeight { kind, ..kept });
        }
        let gravity = match &**source {
            Pull::None => return None,
            Pull::Uniform(g) => Gravity::Uniform(g.map(|g| (g * units.length / units.slope) as f32)),
            Pull::Sampled(all) => Gravity::Moments(memory.filled(count * padded(system.mesh()), |index| {
                let (cell, number) = unblock(index, count);
                let unit = units.slope * if number < D * (D + 1) { units.area() } else { 1.0 };
                all.get(cell * count + number).map_or(0.0, |moment| (moment / unit) as f32)
            })),
        };
        let load = memory.velocity(&system.layout);
        Some(LoadedWeight { kind, gravity, load, source: source.clone(), slope: units.slope })
    }
}

pub(super) struct LoadedWeight<Buffer> {
    kind: Reconstruction,
    gravity: Gravity<Buffer>,
    load: Velocity<Buffer>,
    /// The pull, and the p′ in whose units it was loaded.
    source: Arc<Pull>,
    slope: f64,
}

impl<Buffer> LoadedWeight<Buffer> {
    /// `load` with the weight of `density` added.
    pub fn onto(
        &mut self,
        kernels: &mut impl WeightKernel<Buffer = Buffer>,
        load: &Velocity<Buffer>,
        density: &Buffer,
    ) -> &mut Velocity<Buffer> {
        kernels.reconstruction(self.kind, &self.gravity, density, load, &mut self.load);
        &mut self.load
    }
}
