//! Nooks: at the second order, the cells with three vertices on walls, as in a throat between two grains.
//!
//! Only a few bubbles answer the pressure of such a cell, so some of its slopes drive a small part of the flow that the
//! local step assumes. Each nook therefore solves for its corners with what its own bubbles carry.

use crate::backend::units::Units;
use crate::multigrid::csr::Csr;
use crate::parallel;
use crate::scheme::element::per_side;
use crate::scheme::quadratic::{Quadratic, edge_count, mean_of_product, middle_count};
use crate::scheme::real::{dot, scale};
use crate::scheme::system::System;
use nalgebra::Matrix4;

/// The cells that are taken to share an edge, in 2D and in 3D, and those that share a face.
const AROUND_EDGE: [f64; 2] = [2.0, 4.0];
const AROUND_FACE: f64 = 2.0;
/// The flow counts this many times, since the nooks around a bubble all push it at once.
const TOGETHER: f64 = 1.5;
/// A pressure that drives this share of the local step's flow is left to that step.
const SERVED: f64 = 0.5;

pub(super) struct Nooks {
    cells: Vec<u32>,
    /// For each, from its corners' pressures to their outflows, in the kernels' units.
    flows: Vec<Matrix4<f64>>,
}

impl Nooks {
    /// Those that are not `seamed`, if there are any. A seam answers the slopes by itself.
    pub fn new<const D: usize>(system: &System<D>, seamed: &[bool]) -> Option<Self> {
        let mesh = system.mesh();
        let cells = parallel::filter(if system.layout.is_second() { mesh.cell_count() } else { 0 }, |cell| {
            mesh.cell_vertices(cell).iter().filter(|&&vertex| !system.holds_vertex(vertex as usize)).count()
                <= D - 2
                && seamed.get(cell) != Some(&true)
        });
        let flows = parallel::collect(cells.len(), |index| flow(system, cells[index] as usize));
        (!cells.is_empty()).then_some(Self { cells, flows })
    }

    /// The nooks' points among `count`: a row for each, with a 1 at that point.
    pub fn points<const D: usize>(&self, count: usize) -> Csr {
        Csr::from_rows(self.cells.len() * (D + 1), count, |own, row| {
            row.add(self.cells[own / (D + 1)] as usize * (D + 1) + own % (D + 1), 1.0)
        })
    }

    /// From those points' defects to their amplitudes. For a unit amplitude, `of_cell` gives a cell's mass flux for
    /// a unit volume flux, and the mass that leaves it whatever its flow.
    pub fn answers<const D: usize>(
        &self,
        system: &System<D>,
        of_cell: impl Fn(usize) -> [f64; 2] + Sync,
    ) -> Csr {
        let shares = Matrix4::from_fn(|k, i| {
            f64::from(k.max(i) <= D) * mean_of_product(D, 2) * (1.0 + f64::from(k == i))
        });
        let blocks = parallel::collect(self.cells.len(), |index| {
            let cell = self.cells[index] as usize;
            let ([weight, lost], volume) =
                (of_cell(cell), system.geometry.volume[cell] / Units::new(system).volume());
            let mut matrix = TOGETHER * weight * self.flows[index] + lost * shares;
            // A triangle has no fourth corner.
            matrix[(3, 3)] += f64::from(D == 2);
            let inverse = |matrix: Matrix4<f64>| matrix.try_inverse().unwrap_or_default();
            inverse(matrix) - inverse(matrix + SERVED * weight * volume * shares)
        });
        let count = blocks.len() * (D + 1);
        Csr::from_rows(count, count, |own, row| {
            let (index, k) = (own / (D + 1), own % (D + 1));
            (0..D + 1).for_each(|i| row.add(own - k + i, blocks[index][(k, i)]));
        })
    }
}

/// B diag(A)⁻¹ Bᵀ over the free bubbles of a cell.
fn flow<const D: usize>(system: &System<D>, cell: usize) -> Matrix4<f64> {
    let mesh = system.mesh();
    let element = mesh.element::<D>(cell);
    let mut ease = Quadratic::laplacian_diagonal(&element);
    for index in 0..middle_count(D) {
        let is_free = !system.holds_middle(mesh.cell_middles(cell)[index]);
        let around = if index < edge_count(D) { AROUND_EDGE[D - 2] } else { 1.0 };
        *ease.middle(index) = ease.middle(index).map(|stiffness| f64::from(is_free) / (around * stiffness));
    }
    for side in 0..(D - 2) * 4 {
        let is_free = (mesh.neighbours[cell * (D + 1) + side] as usize) < mesh.cell_count();
        ease.fluxes[side] = f64::from(is_free) / (AROUND_FACE * ease.fluxes[side]);
    }
    let loads =
        [0, 1, 2, 3].map(|k| Quadratic::pressure_load(&element, per_side::<D, _>(|i| f64::from(i == k))));
    Matrix4::from_fn(|k, i| {
        let [mut first, mut second] = [loads[k], loads[i]];
        let middles = (0..middle_count(D))
            .map(|own| dot(scale(ease.middle(own)[0], *first.middle(own)), *second.middle(own)));
        let middles: f64 = middles.sum();
        (middles
            + (0..4).map(|side| ease.fluxes[side] * first.fluxes[side] * second.fluxes[side]).sum::<f64>())
            / Units::new(system).volume()
    })
}
