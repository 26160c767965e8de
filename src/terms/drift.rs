//! Periodic gas that no wall brakes: its mean velocity is fixed at zero, by a uniform force that is free to take any size.

use super::force::GivenForces;
use crate::backend::Memory;
use crate::backend::units::Units;
use crate::kernels::CoreKernels;
use crate::linear::Operator;
use crate::multigrid::NodeMatrix;
use crate::multigrid::csr::Csr;
use crate::parallel::{self, sum};
use crate::scheme::assembly::Velocity;
use crate::scheme::real::{dot, in_space, norm};
use crate::scheme::system::System;
use crate::text::{figure, position};
use crate::{Field, Result, Warning, WarningKind};
use std::sync::Arc;

/// A force has a mean if that is this share of its size. Less may be the error of integrating one that jumps,
const MEAN: f64 = 1e-3;
/// and less than this that of a smooth one.
const TRACE: f64 = 1e-6;
/// A mean is summed in so many stripes, so that no thread of a GPU has much to add.
const STRIPES: usize = 512;

/// One direction in which the gas is free to slide.
pub(super) struct Drift {
    /// The velocity with which it does so. It has no bubbles.
    slide: Velocity,
    /// The load of a uniform force in that direction, with a unit power on the slide. It also measures the mean velocity.
    mean: Velocity,
}

fn product(a: &Velocity, b: &Velocity) -> f64 {
    let of = |a: &[f64], b: &[f64]| sum(0..a.len().min(b.len()), |i| a[i] * b[i]);
    of(&a.vertices, &b.vertices) + of(&a.bubbles, &b.bubbles)
}

/// x −= `along` (`measure`·x).
fn remove([measure, along]: [&Velocity; 2], x: &mut Velocity) {
    let share = product(measure, x);
    parallel::update(&mut x.vertices, |i, own| *own -= share * along.vertices[i]);
    parallel::update(&mut x.bubbles[..along.bubbles.len()], |i, own| *own -= share * along.bubbles[i]);
}

impl Drift {
    /// Refuses a `load` that would speed the gas up for ever.
    pub fn new<const D: usize>(
        system: &System<D>,
        direction: [f64; D],
        load: &Velocity,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let mut slide = Velocity {
            vertices: parallel::collect(system.layout.vertices, |i| direction[i % D]),
            bubbles: Vec::new(),
        };
        system.boundaries.project(&mut slide.vertices);
        let uniform = Field::vector(move |_| in_space(direction));
        let mut mean = GivenForces::of(system, Some(&uniform), None).assembled()?;
        system.boundaries.restrict(system.mesh(), &system.layout, &mut mean);
        let whole = product(&slide, &mean);
        mean.vertices.iter_mut().chain(&mut mean.bubbles).for_each(|own| *own /= whole);

        let forces = load.vertices.as_chunks::<D>().0;
        let (net, per_bubble) = (sum(0..forces.len(), |i| dot(forces[i], direction)), bubble_unit(system));
        // On a very coarse mesh, the vertices may feel nothing of a force.
        let size = sum(0..forces.len(), |i| norm(forces[i]))
            .max(sum(0..load.bubbles.len(), |i| per_bubble(i) * load.bubbles[i].abs()));
        let cause = format!(
            "the forces have a mean of {} along {}, and no wall holds the periodic gas back",
            figure(net.abs() / whole),
            position(&direction.map(|x| (net.signum() * x * 1e3).round() / 1e3 + 0.0))
        );
        if net.abs() > MEAN * size {
            let message =
                format!("{cause}, so there is no steady state; add a wall, or take the mean off the force");
            return Err(system.problem.places.refuse("force", message));
        } else if net.abs() > TRACE * size {
            warnings.push(
                WarningKind::Boundary
                    .says(format!("{cause}, so that mean is left out; if it is meant, add a wall")),
            );
        }
        Ok(Self { slide, mean })
    }

    /// Takes the mean off a velocity.
    pub fn centre(&self, u: &mut Velocity) {
        remove([&self.mean, &self.slide], u);
    }

    /// Adds the uniform force that leaves a load no power on the slide.
    pub fn balance(&self, load: &mut Velocity) {
        remove([&self.slide, &self.mean], load);
    }

    /// The kernels of both; the second only for a load that depends on the unknowns.
    pub fn load<M: Memory, const D: usize>(
        &self,
        memory: &mut M,
        system: &System<D>,
        has_weight: bool,
    ) -> LoadedDrift<M> {
        LoadedDrift {
            centre: Removal::new(memory, system, [&self.mean, &self.slide]),
            balance: has_weight.then(|| Removal::new(memory, system, [&self.slide, &self.mean])),
        }
    }
}

/// The factor that makes a force of the load on a bubble. It also takes that load to the kernels' units.
fn bubble_unit<const D: usize>(system: &System<D>) -> impl Fn(usize) -> f64 + Sync {
    let area = Units::new(system).area();
    move |bubble| if bubble < system.layout.middles { 1.0 } else { area }
}

pub(super) struct LoadedDrift<M: Memory> {
    pub centre: Removal<M>,
    pub balance: Option<Removal<M>>,
}

/// As [`remove`].
pub(super) struct Removal<M: Memory> {
    /// For the vertices and for the bubbles: to the stripes, and back from their sum.
    transfers: [[NodeMatrix<M>; 2]; 2],
    total: NodeMatrix<M>,
    vectors: [M::Buffer; 2],
}

impl<M: Memory> Removal<M> {
    fn new<const D: usize>(memory: &mut M, system: &System<D>, [measure, along]: [&Velocity; 2]) -> Self {
        let vectors = [STRIPES, 1].map(|len| memory.zeros(len));
        let mut plain = |matrix: Csr| NodeMatrix::plain(memory, &Arc::new(matrix.sliced()), 1);
        let mut transfers = |measure: &[f64], along: &[f64], unit: &(dyn Fn(usize) -> f64 + Sync)| {
            let width = measure.len().div_ceil(STRIPES);
            let stripes = Csr::from_rows(STRIPES, measure.len(), |stripe, row| {
                let own = stripe * width..measure.len().min((stripe + 1) * width);
                own.for_each(|i| row.add_if(measure[i] != 0.0, i, unit(i) * measure[i]));
            });
            let back =
                Csr::from_rows(along.len(), 1, |i, row| row.add_if(along[i] != 0.0, 0, -unit(i) * along[i]));
            [plain(stripes), plain(back)]
        };
        let transfers = [
            transfers(&measure.vertices, &along.vertices, &|_| 1.0),
            transfers(&measure.bubbles, &along.bubbles, &bubble_unit(system)),
        ];
        let total =
            plain(Csr::from_rows(1, STRIPES, |_, row| (0..STRIPES).for_each(|stripe| row.add(stripe, 1.0))));
        Self { transfers, total, vectors }
    }
}

impl<K: CoreKernels> Removal<K> {
    pub fn apply(&mut self, kernels: &mut K, x: &mut Velocity<K::Buffer>) {
        let Self { transfers: [vertices, bubbles], total, vectors: [stripes, share] } = self;
        vertices[0].apply(kernels, &x.vertices, stripes);
        bubbles[0].add(kernels, &x.bubbles, stripes);
        total.apply(kernels, stripes, share);
        vertices[1].add(kernels, share, &mut x.vertices);
        bubbles[1].add(kernels, share, &mut x.bubbles);
    }
}
