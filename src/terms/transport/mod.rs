//! The mass balance Σ_F q_F ρ_upwind(F) of each cell, written D(u) ρ.

mod kernel;

pub(super) use kernel::SHADERS;
pub(crate) use kernel::UpwindKernel;

use super::{CellState, second};
use crate::mesh::NO_CELL;
use crate::scheme::batch::{LANES, Wide};
use crate::scheme::iterate::Iterate;
use crate::scheme::real::{Real, each_side};
use crate::scheme::system::System;
use fearless_simd::Simd;

/// Upwinding: the parts of a flux out of a cell that carry its own density, and the density beyond.
#[inline(always)]
pub(crate) fn upwind(flux: f64) -> [f64; 2] {
    [flux.max(0.0), flux.min(0.0)]
}

/// The net mass inflow, and the volume flux out through each side. The inflow is written with jumps of
/// the density, so that it keeps its digits.
#[inline(always)]
pub(super) fn balance<S: Simd, const D: usize>(
    system: &System<D>,
    iterate: &Iterate,
    cell: &CellState<S, D>,
) -> (Wide<S>, [Wide<S>; 4]) {
    let (CellState { batch, element, u, gas, .. }, spare) = (cell, &mut None);
    let (neighbours, all) = (batch.indices(&system.mesh().neighbours, spare), &iterate.gas[..]);
    let (mut defect, mut fluxes) = (-gas.density * element.outflow(u), [batch.zero; 4]);
    let mut beyond = fluxes;
    if neighbours.fits(all) {
        each_side!(side in D => {
            [beyond[side]] = batch.in_lanes(|lane| [neighbours.get(all, lane * (D + 1) + side).density]);
        });
    } else {
        let densities = densities_beyond(system, iterate, batch.cells());
        each_side!(side in D => { beyond[side] = batch.zero.load(densities[side]) });
    }
    each_side!(side in D => {
        fluxes[side] = element.face_flux(u, side);
        defect = defect - fluxes[side].least(batch.zero) * (beyond[side] - gas.density);
    });
    (defect, fluxes)
}

/// The density of gas that enters through each side of some cells, which may lie on the boundary.
#[inline(never)]
fn densities_beyond<const D: usize>(
    system: &System<D>,
    iterate: &Iterate,
    cells: &[usize],
) -> [[f64; LANES]; 4] {
    let (neighbours, gas, mut densities) = (&system.mesh().neighbours, &iterate.gas, [[0.0; LANES]; 4]);
    for (lane, &cell) in (0..LANES).zip(cells) {
        for (side, slot) in (0..D + 1).zip(cell * (D + 1)..) {
            let given = || iterate.entering(system, system.geometry.boundary_face(slot));
            densities[side][lane] = match neighbours[slot] {
                NO_CELL => given().unwrap_or(gas[cell].density),
                other => gas[other as usize].density,
            };
        }
    }
    densities
}

/// The mass flow and the volume flow out through a side that is on the boundary or periodic.
pub(crate) fn side_flows<const D: usize>(system: &System<D>, iterate: &Iterate, slot: usize) -> [f64; 2] {
    let (mesh, boundaries, cell) = (system.mesh(), &system.boundaries, slot / (D + 1));
    let face = (mesh.neighbours[slot] == NO_CELL).then(|| system.geometry.boundary_face(slot));
    if system.layout.is_second() {
        return second::side_flows(system, iterate, slot, face);
    }
    let flux = match face.filter(|&face| !boundaries.side(face).is_open()) {
        Some(face) => boundaries.flux[face],
        None => mesh.element(cell).face_flux(&iterate.local(system, cell), slot % (D + 1)),
    };
    let ([leaving, entering], density) = (upwind(flux), iterate.gas[cell].density);
    let beyond = match face {
        Some(face) => boundaries.entering[face].unwrap_or(density),
        None => iterate.gas[mesh.neighbours[slot] as usize].density,
    };
    [leaving * density + entering * beyond, flux]
}
