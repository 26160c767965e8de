//! The unknowns in f64, and the changes to them that keep the boundary values, the sign of the
//! density and the mass.

use super::assembly::Velocity;
use super::background::VACUUM;
use super::element::Local;
use super::quadratic::{Quadratic, corner_of};
use super::real::{self, scale_add};
use super::system::System;
use crate::Order;
use crate::parallel::{self, RUN};
use crate::state::Unknowns;

/// A saved pressure is kept only if it leaves every cell this share of the background's density.
const LEAST_RESTORED: f64 = 1e-3;
/// Below this share of the background's density, the density itself has more digits than its excess.
const RAREFIED: f64 = 0.5;
/// One change leaves at least this share of a cell's density.
const LEAST_KEPT: f64 = 1e-6;

/// The gas at one point. At low Mach number only the deviations have the digits that matter, and near
/// vacuum only the density has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CellGas<T = f64> {
    pub density: T,
    /// The density less the background's.
    pub excess: T,
    /// The pressure less the background's.
    pub deviation: T,
}

#[derive(Clone)]
pub(crate) struct Iterate {
    pub velocity: Velocity,
    pub gas: Vec<CellGas>,
    /// The total pressure π less the background's pressure; empty unless the method has one.
    pub total_pressure: Vec<f64>,
    /// The share of the loads and the boundary data that it answers. It is below 1 only while a hard start ramps up.
    pub share: f64,
}

impl Iterate {
    /// The background, at rest but for the boundary values.
    pub fn resting<const D: usize>(system: &System<D>) -> Self {
        let resting = &system.background.density;
        let gas = parallel::collect(resting.len(), |cell| CellGas {
            density: resting[cell],
            excess: 0.0,
            deviation: 0.0,
        });
        let mut iterate =
            Self { velocity: Velocity::zeros(&system.layout), gas, total_pressure: Vec::new(), share: 1.0 };
        system.pads.drag_along(1.0, &mut iterate.velocity);
        iterate.impose_boundaries(system);
        iterate
    }

    /// Goes on from a saved state, which may be of another problem of this order on the same mesh. `is_loaded` says
    /// whether any force acts on the background.
    pub fn restored<const D: usize>(system: &System<D>, is_loaded: bool, state: Unknowns) -> Self {
        let mut iterate = Self::resting(system);
        // Where nothing moves the gas, rest is the answer, and no other start would reach it exactly.
        if !is_loaded && iterate.velocity.is_zero() {
            return iterate;
        }
        iterate.velocity = Velocity { vertices: state.velocity, bubbles: state.bubbles };
        iterate.impose_boundaries(system);
        // The pressure is what balances the forces, so keep that unless it would empty a cell.
        let (fluid, background) = (&system.problem.fluid, &system.background.density);
        let rise = |cell: usize| fluid.density_rise(background[cell], state.pressure_deviation[cell]);
        if parallel::min(0..background.len(), |cell| rise(cell) / background[cell]) > LEAST_RESTORED - 1.0 {
            iterate.add_density(system, rise);
        } else {
            iterate.add_density(system, |cell| state.density[cell] - background[cell]);
        }
        iterate
    }

    pub fn into_unknowns(self, order: Order) -> Unknowns {
        let density = parallel::collect(self.gas.len(), |cell| self.gas[cell].density);
        let pressure_deviation = parallel::collect(self.gas.len(), |cell| self.gas[cell].deviation);
        Unknowns {
            order,
            velocity: self.velocity.vertices,
            bubbles: self.velocity.bubbles,
            density,
            pressure_deviation,
        }
    }

    #[inline(always)]
    pub fn local<const D: usize>(&self, system: &System<D>, cell: usize) -> Local<f64, D> {
        system.mesh().local(cell, &self.velocity.vertices, &self.velocity.bubbles)
    }

    pub fn quadratic<const D: usize>(&self, system: &System<D>, cell: usize) -> Quadratic<f64, D> {
        system.mesh().quadratic(cell, &self.velocity.vertices, &self.velocity.bubbles)
    }

    /// The mean density of a cell.
    #[inline]
    pub fn density<const D: usize>(&self, system: &System<D>, cell: usize) -> f64 {
        system.layout.mean(cell, |point| self.gas[point].density)
    }

    /// Goes over to another share of the loads and the boundary data.
    pub fn ramp<const D: usize>(&mut self, system: &System<D>, share: f64) {
        let rise = share - std::mem::replace(&mut self.share, share);
        if rise != 0.0 {
            system.pads.drag_along(rise, &mut self.velocity);
            self.impose_boundaries(system);
        }
    }

    /// The density of gas that enters through a boundary face, where it is not the cell's.
    pub fn entering<const D: usize>(&self, system: &System<D>, face: usize) -> Option<f64> {
        let resting = || system.background.density[system.mesh().boundary[face] as usize / (D + 1)];
        system.boundaries.entering[face].map(|given| self.share * given + (1.0 - self.share) * resting())
    }

    /// All given densities of entering gas: one a face, or at the second order one for each of its corners.
    pub fn entering_densities<const D: usize>(&self, system: &System<D>) -> Vec<f64> {
        let (boundaries, faces) = (&system.boundaries, 0..system.mesh().boundary.len());
        if !system.layout.is_second() {
            return faces.filter_map(|face| self.entering(system, face)).collect();
        }
        let at_corner = |face: usize, a: usize| {
            let (slot, given) = (system.mesh().boundary[face] as usize, boundaries.second.entering[face][a]);
            let point = slot - slot % (D + 1) + corner_of::<D>(slot % (D + 1), a);
            self.share * given + (1.0 - self.share) * system.background.density[point]
        };
        let given = faces.filter(|&face| boundaries.entering[face].is_some());
        given.flat_map(|face| (0..D).map(move |a| at_corner(face, a))).collect()
    }

    /// Gives the vertices their given values or directions, and each face that is not open its flux.
    pub fn impose_boundaries<const D: usize>(&mut self, system: &System<D>) {
        let (mesh, boundaries, share) = (system.mesh(), &system.boundaries, self.share);
        boundaries.project(&mut self.velocity.vertices);
        let vertices = self.velocity.vertices.as_chunks_mut::<D>().0;
        boundaries
            .moving
            .iter()
            .for_each(|&(vertex, velocity)| vertices[vertex] = real::scale(share, velocity));
        if system.layout.is_second() {
            return boundaries.second.impose(share, &mut self.velocity.bubbles);
        }
        let bubble = |face: usize| {
            let (cell, side) =
                (mesh.boundary[face] as usize / (D + 1), mesh.boundary[face] as usize % (D + 1));
            let mut u = Local::filled(0.0);
            (0..D + 1).for_each(|i| u.vertices[i] = vertices[mesh.vertex::<D>(cell, i)]);
            (
                mesh.face::<D>(cell, side),
                share * boundaries.flux[face] - mesh.element(cell).linear_flux(&u, side),
            )
        };
        for (face, (index, bubble)) in parallel::collect(mesh.boundary.len(), bubble).into_iter().enumerate()
        {
            if !boundaries.side(face).is_open() {
                self.velocity.bubbles[index] = bubble;
            }
        }
    }

    /// Adds `change(point)` to the density as far as that stays positive, then restores the mass.
    pub fn add_density<const D: usize>(&mut self, system: &System<D>, change: impl Fn(usize) -> f64 + Sync) {
        let (fluid, background) = (&system.problem.fluid, &system.background);
        let floor = VACUUM * system.mean_density;
        let add = |gas: &mut CellGas, point: usize, change: f64| {
            let (resting, density) = (background.density[point], gas.density + change);
            if density > RAREFIED * resting {
                gas.excess += change;
                gas.density = resting + gas.excess;
            } else {
                gas.density = density.max(LEAST_KEPT * gas.density).max(floor.min(resting));
                gas.excess = gas.density - resting;
            }
        };
        for points in system.mesh().parts.iter().map(|cells| system.layout.points_of(cells)) {
            let runs = self.gas[points.clone()].chunks_mut(RUN).zip(parallel::runs(points.clone(), RUN));
            let sums = parallel::map(runs, |(gas, points)| {
                gas.iter_mut().zip(points).fold([0.0; 2], |sums, (gas, point)| {
                    add(gas, point, change(point));
                    scale_add(background.weight[point], [gas.density, gas.excess], sums)
                })
            });
            let [held, excess] = sums.into_iter().fold([0.0; 2], real::add);
            let surplus = if held > 0.0 { excess / held } else { 0.0 };
            parallel::update(&mut self.gas[points.clone()], |offset, gas| {
                let point = points.start + offset;
                add(gas, point, -surplus * gas.density);
                gas.deviation = fluid.pressure_rise(background.density[point], gas.excess);
            });
        }
    }
}
