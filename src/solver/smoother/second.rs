//! The bubbles' couplings at the second order. They are those of the scalar Laplacian, so that all components of a
//! middle share them.

use super::Couplings;
use super::chains::Link;
use crate::backend::units::Units;
use crate::mesh::lengths::{Lengths, stretched};
use crate::parallel;
use crate::scheme::assembly::{Velocity, patches};
use crate::scheme::batch::for_batches;
use crate::scheme::element::{Element, Viscosity};
use crate::scheme::quadratic::{EDGES, Quadratic, each_edge, middle_count};
use crate::scheme::real::{Real, dot, each_side, scale};
use crate::scheme::system::System;
use crate::solver::grips::Grips;

/// The caution for a cell whose obtuse angles couple as strongly as all its sides do with themselves.
const OBTUSE: f64 = 3.5;
/// So many of a cell's functions rise together under a drag.
const DRAGGED_TOGETHER: f64 = 2.0;

/// The factor on a cell's couplings, which is 1 unless it has an obtuse angle. The functions of a sliver are all alike,
/// and without this would more than double the top of the smoother's spectrum.
#[inline(always)]
pub(super) fn caution<T: Real, const D: usize>(element: &Element<T, D>) -> T {
    let (g, zero) = (&element.gradients, element.volume.constant(0.0));
    let (mut trace, mut obtuse) = (zero, zero);
    each_side!(i in D => { trace = trace + dot(g[i], g[i]) });
    each_edge!((_edge, i, j) in D => { obtuse = obtuse + dot(g[i], g[j]).greatest(zero) });
    (obtuse / trace).times_plus(zero.constant(OBTUSE), zero.constant(1.0))
}

pub(super) fn couplings<const D: usize>(system: &System<D>, grips: &Grips) -> Couplings {
    let (mesh, geometry, units) = (system.mesh(), &system.geometry, Units::new(system));
    let (mut diagonal, base) = (Velocity::zeros(&system.layout), &Velocity::default());
    let summed = geometry.assemble_quadratic(base, &mut diagonal, patches(mesh), |cells, _, sums| {
        for_batches!(batch in mesh, cells => {
            let element = batch.element();
            let (mut own, factor) = (Quadratic::laplacian_diagonal(&element), caution(&element));
            own.fluxes = batch.outwards(scale(factor.scaled(units.volume()), own.fluxes));
            for index in 0..middle_count(D) {
                *own.middle(index) = scale(factor.scaled(units.length / units.area()), *own.middle(index));
            }
            sums.add(geometry, batch, own);
        })
    });
    summed.expect("no cell fails");
    let mut diagonal = diagonal.bubbles;
    for (pad, grip) in grips.with_pads(system) {
        for (middle, value) in pad.edges(mesh, &system.layout) {
            diagonal[D * middle..][..D].iter_mut().for_each(|own| *own += grip * value * value);
        }
    }
    system.boundaries.second.given_bubbles().for_each(|bubble| diagonal[bubble] = 0.0);

    let flat = if D == 3 { stretched::<D>(mesh) } else { Vec::new() };
    let link = |index: usize| {
        let (cell, element) = (flat[index] as usize, mesh.element::<D>(flat[index] as usize));
        let [i, j] = EDGES[Lengths::new(&element.edges).thickness()?];
        let faces = [i, j].map(|side| system.layout.middles + mesh.face::<D>(cell, side));
        let sign = mesh.sign::<D>(cell, i) * mesh.sign::<D>(cell, j);
        let coupling =
            sign * caution(&element) * units.volume() * element.bubble_block(&Viscosity::LAPLACIAN)[i][j];
        faces.iter().all(|&face| diagonal[face] > 0.0).then_some(Link { faces, gains: [0.0; 2], coupling })
    };
    let links = parallel::collect(flat.len(), link).into_iter().flatten().collect();
    Couplings { diagonal, links }
}

pub(super) fn add_drag<const D: usize>(
    system: &System<D>,
    drag: &dyn Fn(usize) -> [f64; D],
    diagonal: &mut [f64],
) {
    let (mesh, units) = (system.mesh(), Units::new(system));
    for cell in 0..mesh.cell_count() {
        let (element, drag) = (mesh.element::<D>(cell), drag(cell));
        let centre = DRAGGED_TOGETHER * dot(drag, drag) * element.volume * units.length / units.area();
        let mut own = Quadratic::filled(centre * Quadratic::<f64, D>::EDGE_MEAN.powi(2));
        own.centre = [centre; D];
        for side in 0..D + 1 {
            let rise = dot(drag, element.bubble_direction(side)) / 2.0;
            own.fluxes[side] = DRAGGED_TOGETHER * rise * rise * element.volume * units.volume();
        }
        mesh.each_bubble(cell, own, diagonal, |sum, own| *sum += if *sum > 0.0 { own.abs() } else { 0.0 });
    }
}
