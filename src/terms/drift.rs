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
    /// The vertices' velocities as it does so.
    slide: Vec<f64>,
    /// The load of a uniform force in that direction, with a unit power on the slide. It also measures the mean velocity.
    mean: Velocity,
}

fn product(a: &[f64], b: &[f64]) -> f64 {
    sum(0..a.len(), |i| a[i] * b[i])
}

impl Drift {
    /// Refuses a `load` that would speed the gas up for ever.
    pub fn new<const D: usize>(
        system: &System<D>,
        direction: [f64; D],
        load: &Velocity,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let mut slide = parallel::collect(system.layout.vertices, |i| direction[i % D]);
        system.boundaries.project(&mut slide);
        let uniform = Field::vector(move |_| in_space(direction));
        let mut mean = GivenForces::of(system, Some(&uniform), None).assembled()?;
        system.boundaries.restrict(system.mesh(), &system.layout, &mut mean);
        let whole = product(&slide, &mean.vertices);
        mean.vertices.iter_mut().chain(&mut mean.bubbles).for_each(|own| *own /= whole);

        let forces = load.vertices.as_chunks::<D>().0;
        let (net, size) =
            (sum(0..forces.len(), |i| dot(forces[i], direction)), sum(0..forces.len(), |i| norm(forces[i])));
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
        let mean = product(&self.mean.vertices, &u.vertices) + product(&self.mean.bubbles, &u.bubbles);
        parallel::update(&mut u.vertices, |i, own| *own -= mean * self.slide[i]);
    }

    /// Adds the uniform force that leaves a load no power on the slide.
    pub fn balance(&self, load: &mut Velocity) {
        let net = product(&self.slide, &load.vertices);
        parallel::update(&mut load.vertices, |i, own| *own -= net * self.mean.vertices[i]);
        parallel::update(&mut load.bubbles, |i, own| *own -= net * self.mean.bubbles[i]);
    }

    pub fn load<M: Memory, const D: usize>(&self, memory: &mut M, system: &System<D>) -> LoadedDrift<M> {
        let stripes = |values: &[f64], unit: &(dyn Fn(usize) -> f64 + Sync)| {
            let width = values.len().div_ceil(STRIPES);
            Csr::from_rows(STRIPES, values.len(), |stripe, row| {
                let own = stripe * width..values.len().min((stripe + 1) * width);
                own.for_each(|i| row.add_if(values[i] != 0.0, i, unit(i) * values[i]));
            })
        };
        let area = Units::new(system).area();
        let matrices = [
            stripes(&self.mean.vertices, &|_| 1.0),
            stripes(&self.mean.bubbles, &|i| if i < system.layout.middles { 1.0 } else { area }),
            Csr::from_rows(1, STRIPES, |_, row| (0..STRIPES).for_each(|stripe| row.add(stripe, 1.0))),
            Csr::from_rows(self.slide.len(), 1, |i, row| row.add_if(self.slide[i] != 0.0, 0, -self.slide[i])),
        ];
        LoadedDrift {
            matrices: matrices.map(|own| NodeMatrix::plain(memory, &Arc::new(own.sliced()), 1)),
            vectors: [STRIPES, 1].map(|len| memory.zeros(len)),
        }
    }
}

pub(super) struct LoadedDrift<M: Memory> {
    /// From the vertices and the bubbles to the stripes, from those to the mean, and from that to the vertices.
    matrices: [NodeMatrix<M>; 4],
    vectors: [M::Buffer; 2],
}

impl<K: CoreKernels> LoadedDrift<K> {
    /// As [`Drift::centre`].
    pub fn centre(&mut self, kernels: &mut K, u: &mut Velocity<K::Buffer>) {
        let Self { matrices: [vertices, bubbles, total, slide], vectors: [stripes, mean] } = self;
        vertices.apply(kernels, &u.vertices, stripes);
        bubbles.add(kernels, &u.bubbles, stripes);
        total.apply(kernels, stripes, mean);
        slide.add(kernels, mean, &mut u.vertices);
    }
}
