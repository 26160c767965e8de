//! The mass balance Σ_F q_F ρ_upwind(F) of each cell, written D(u) ρ.

mod kernel;

pub(super) use kernel::SHADERS;
pub(crate) use kernel::UpwindKernel;

use super::CellState;
use crate::bounded::Bounded;
use crate::mesh::NO_CELL;
use crate::parallel;
use crate::scheme::batch::Wide;
use crate::scheme::iterate::Iterate;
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
    let neighbours = Bounded::new(batch.rows(&system.mesh().neighbours, D + 1, spare));
    let (mut defect, mut fluxes) = (-gas.density * element.outflow(u), [batch.zero; 4]);
    for side in 0..D + 1 {
        let [beyond] = if neighbours.fits(&iterate.gas) {
            batch.in_lanes(|lane| [neighbours.get(&iterate.gas, lane * (D + 1) + side).density])
        } else {
            batch.gather(|cell| [density_beyond(system, iterate, cell, side)])
        };
        fluxes[side] = element.face_flux(u, side);
        defect = defect - fluxes[side].least(batch.zero) * (beyond - gas.density);
    }
    (defect, fluxes)
}

/// The density of gas that enters a cell through this side.
fn density_beyond<const D: usize>(system: &System<D>, iterate: &Iterate, cell: usize, side: usize) -> f64 {
    let slot = cell * (D + 1) + side;
    match system.mesh().neighbours[slot] {
        NO_CELL => system.boundaries.entering[system.geometry.boundary_face(slot)].unwrap_or(iterate.gas[cell].density),
        other => iterate.gas[other as usize].density,
    }
}

/// The mass flow out through each boundary face.
pub(crate) fn boundary_flows<const D: usize>(system: &System<D>, iterate: &Iterate) -> Vec<f64> {
    let (mesh, boundaries) = (system.mesh(), &system.boundaries);
    let flow = |face: usize| {
        let (cell, side) = (mesh.boundary[face] as usize / (D + 1), mesh.boundary[face] as usize % (D + 1));
        let [leaving, entering] = upwind(match boundaries.side(face).is_open() {
            true => mesh.element(cell).face_flux(&iterate.local(system, cell), side),
            false => boundaries.flux[face],
        });
        let density = iterate.gas[cell].density;
        leaving * density + entering * boundaries.entering[face].unwrap_or(density)
    };
    parallel::collect(mesh.boundary.len(), flow)
}
