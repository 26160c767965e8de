//! The mass balance Σ_F q_F ρ_upwind(F) of each cell, written D(u) ρ.

mod kernel;

pub(super) use kernel::SHADERS;
pub(crate) use kernel::UpwindKernel;

use super::CellState;
use crate::mesh::NO_CELL;
use crate::scheme::iterate::Iterate;
use crate::scheme::system::System;

/// Upwinding: the parts of a flux out of a cell that carry its own density, and the density beyond.
#[inline(always)]
pub(crate) fn upwind(flux: f64) -> [f64; 2] {
    [flux.max(0.0), flux.min(0.0)]
}

/// Sets the volume flux out through each side, and gives the net mass inflow. That is written with
/// jumps of the density, so that it keeps its digits.
#[inline(always)]
pub(super) fn balance<const D: usize>(
    system: &System<D>,
    iterate: &Iterate,
    cell: &CellState<D>,
    fluxes: &mut [f64],
) -> f64 {
    let (mesh, density) = (system.mesh(), cell.gas.density);
    let mut defect = -density * cell.element.outflow(&cell.u);
    for side in 0..D + 1 {
        let slot = cell.index * (D + 1) + side;
        let beyond = match mesh.neighbours[slot] {
            NO_CELL => entering_density(system, slot).unwrap_or(density),
            other => iterate.gas[other as usize].density,
        };
        fluxes[side] = cell.element.face_flux(&cell.u, side);
        defect -= upwind(fluxes[side])[1] * (beyond - density);
    }
    defect
}

/// The given density of gas that enters through a boundary side, `cell * (D + 1) + side`.
fn entering_density<const D: usize>(system: &System<D>, slot: usize) -> Option<f64> {
    system.boundaries.entering[system.mesh().boundary.binary_search(&(slot as u32)).ok()?]
}

/// The mass flow out through each boundary face.
pub(crate) fn boundary_flows<const D: usize>(system: &System<D>, iterate: &Iterate) -> Vec<f64> {
    let (mesh, boundaries) = (system.mesh(), &system.boundaries);
    let flow = |(face, &slot): (usize, &u32)| {
        let (cell, side) = (slot as usize / (D + 1), slot as usize % (D + 1));
        let [leaving, entering] = upwind(match boundaries.side(face).is_open() {
            true => mesh.element(cell).face_flux(&iterate.local(system, cell), side),
            false => boundaries.flux[face],
        });
        let density = iterate.gas[cell].density;
        leaving * density + entering * boundaries.entering[face].unwrap_or(density)
    };
    mesh.boundary.iter().enumerate().map(flow).collect()
}
