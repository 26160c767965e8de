//! How easily a pressure gradient drives the gas along a gap: the solution of −μ Δw = 1 with w = 0 on
//! the walls. It depends on the mesh, the boundaries' types and the cycle, and not on the flow.

use crate::backend::Rows;
use crate::linear::{Preconditioner, Sections};
use crate::scheme::element::Viscosity;
use crate::scheme::quadratic::{EDGES, Quadratic, edge_count};
use crate::scheme::real::{add, dot, scale_add};
use crate::scheme::system::System;
use crate::solver::engine::Engine;
use crate::terms::Kernels;
use crate::terms::viscosity::Momentum;
use crate::{Mesh, Order, Result, parallel};
use std::f64::consts::PI;

/// The cycles for w, of which a preconditioner needs one digit.
const CYCLES: usize = 2;
/// The least mean of w, in the kernels' units. A gap without inner vertices has none, and its bubbles carry the gas.
const LEAST_MEAN: f64 = 1e-2;

/// In the kernels' units.
pub(super) struct Mobility {
    pub of_vertex: Vec<f32>,
    /// At the edges' midpoints; empty at the first order.
    pub of_middle: Vec<f32>,
    /// Each vertex's share of the volume.
    pub volumes: Vec<f32>,
    pub mean: f32,
    /// Those of the smoother, for the faces' bubbles.
    bubble_scales: Vec<f32>,
    /// The share of the local step's flow that the longest wave drives.
    pub softness: f64,
    /// About the factor by which the walls' slip raises the mean.
    pub ease: f64,
}

impl Mobility {
    /// Solves for w with the correction's vectors, which must not be in use, and adds to `cycles`.
    pub fn new<K: Kernels, const D: usize>(
        engine: &mut Engine<K, D>,
        system: &System<D>,
        cycles: &mut usize,
    ) -> Result<Self> {
        let Engine { kernels, correction, cycle, .. } = engine;
        let (mesh, units, u, load) =
            (system.mesh(), correction.units, &mut correction.u, &mut correction.load);
        let mut shares = vec![0.0; mesh.vertex_count()];
        for (slot, &vertex) in mesh.cells.iter().enumerate() {
            shares[vertex as usize] +=
                (system.geometry.volume[slot / (D + 1)] / units.volume()) as f32 / (D + 1) as f32;
        }
        // Along a slip side w depends on the force's direction, and the easiest one counts.
        let directions =
            if system.boundaries.freedom().iter().any(|freedom| freedom.slips()) { D } else { 1 };
        let (viscosity, middle_shares) = (Viscosity::LAPLACIAN, middle_shares(system, units.volume()));
        let (mut w, mut bubbles) = (vec![0.0_f32; mesh.vertex_count()], Vec::new());
        let mut of_middle = vec![0.0_f32; middle_shares.len()];
        for direction in 0..directions {
            u.clear(kernels);
            kernels.fill(&mut load.vertices, |i| if i % D == direction { shares[i / D] } else { 0.0 });
            if system.layout.is_second() {
                kernels.fill(&mut load.bubbles, |i| {
                    *middle_shares.get(i / D).filter(|_| i % D == direction).unwrap_or(&0.0)
                });
            }
            for _ in 0..CYCLES {
                let terms = Momentum { viscosity, load: Some(&load.vertices), pressure: None };
                cycle.find_residual(kernels, Rows::Vertices, terms, u);
                cycle.multigrid.precondition(kernels, &cycle.residual.vertices, &mut cycle.step.vertices);
                kernels.axpby(1.0, &cycle.step.vertices, 1.0, &mut u.vertices);
                for weight in cycle.weights.clone() {
                    let terms = Momentum { viscosity, load: Some(&load.bubbles), pressure: None };
                    cycle.find_residual(kernels, Rows::Bubbles, terms, u);
                    cycle.smoother.relax(kernels, [weight, 0.0], [&mut cycle.residual, &mut cycle.step, u]);
                }
            }
            let [response, scales] = kernels.read([&u.vertices, &cycle.smoother.scale])?;
            w.iter_mut()
                .zip(response.as_chunks::<D>().0)
                .for_each(|(w, &own)| *w = w.max(dot(own, own).sqrt()));
            bubbles = scales[system.layout.middles..].to_vec();
            if system.layout.is_second() {
                let [vertices, middles] = kernels.read([&u.vertices, &u.bubbles])?;
                parallel::update(&mut of_middle, |middle, w| {
                    let ends =
                        mesh.middles().ends[middle].map(|end| vertices.as_chunks::<D>().0.get(end as usize));
                    let [Some(&a), Some(&b)] = ends else { return };
                    let own = scale_add(0.5, add(a, b), middles.as_chunks().0[middle]);
                    *w = w.max(dot(own, own).sqrt());
                });
            }
        }
        *cycles += CYCLES * directions;
        let mean = w.iter().zip(&shares).map(|(&w, &share)| f64::from(w * share)).sum::<f64>();
        let mut this = Self {
            of_vertex: w,
            of_middle,
            volumes: shares,
            mean: 0.0,
            bubble_scales: bubbles,
            softness: 1.0,
            ease: 1.0,
        };
        let (cells, volume) = (mesh.cell_count(), &system.geometry.volume);
        let mean = match system.layout.order {
            Order::First => (mean / cells as f64).max(LEAST_MEAN),
            Order::Second => {
                parallel::sum(0..cells, |cell| volume[cell] * this.in_cell::<D>(mesh, cell))
                    / system.geometry.total_volume
            }
        };
        let softness = mean * (PI * units.length / system.geometry.diameter).powi(2);
        (this.mean, this.softness) = (mean as f32, if softness > 0.0 { softness.min(1.0) } else { 1.0 });
        this.ease = this.slip_factor(system);
        Ok(this)
    }

    /// What slip adds to w is its value on the walls. Where that is nearly all, the gap tells what is left.
    fn slip_factor<const D: usize>(&self, system: &System<D>) -> f64 {
        let hats = || system.pads.all.iter().flat_map(|pad| pad.hats(system.mesh()));
        let on_walls = hats().map(|(vertex, _)| f64::from(self.of_vertex[vertex])).sum::<f64>()
            / hats().count().max(1) as f64;
        let gap =
            system.hydraulic_diameter(|side| side.hold.brakes()) / (D as f64 * system.geometry.cell_size);
        let mean = f64::from(self.mean);
        if on_walls > 0.0 { (mean / (mean - on_walls).max(gap * gap / 12.0)).max(1.0) } else { 1.0 }
    }

    /// About the mean of w over a cell, at the second order.
    pub fn in_cell<const D: usize>(&self, mesh: &Mesh, cell: usize) -> f64 {
        let edges = mesh.cell_middles(cell)[..edge_count(D)].iter();
        edges.map(|&middle| f64::from(self.of_middle[middle as usize])).sum::<f64>() / edge_count(D) as f64
    }

    /// The mean over a side of w at the vertices that count. Along a chain of faces the bubbles alone carry the gas
    /// with ease.
    pub fn on_face<const D: usize>(
        &self,
        mesh: &Mesh,
        cell: usize,
        side: usize,
        counts: impl Fn(usize) -> bool,
    ) -> f32 {
        let corners = (0..D + 1).filter(|&i| i != side).map(|i| mesh.vertex::<D>(cell, i));
        let own = corners.filter(|&vertex| counts(vertex)).map(|vertex| self.of_vertex[vertex]).sum::<f32>()
            / D as f32;
        if !self.of_middle.is_empty() {
            let edges = (0..edge_count(D)).filter(|&edge| !EDGES[edge].contains(&side));
            let middles: f32 = edges.map(|edge| self.of_middle[mesh.cell_middles(cell)[edge] as usize]).sum();
            // Simpson's rule on a segment, and the midpoints' on a triangle.
            return (if D == 2 { own + 2.0 * middles } else { middles }) / 3.0;
        }
        if self.bubble_scales[mesh.face::<D>(cell, side)] == 0.0 { own.max(self.mean) } else { own }
    }

    /// The flux that a unit drop of pressure drives through a face's own bubble.
    pub fn of_bubble(&self, face: usize) -> f64 {
        self.bubble_scales.get(face).map_or(0.0, |&scale| f64::from(scale).powi(2))
    }
}

/// The integral of each middle's function, in units of this volume; empty at the first order.
fn middle_shares<const D: usize>(system: &System<D>, unit: f64) -> Vec<f32> {
    let mut shares = vec![0.0; system.layout.middles / D];
    for cell in 0..if shares.is_empty() { 0 } else { system.layout.cells } {
        for (index, &middle) in system.mesh().cell_middles(cell).iter().enumerate() {
            let mean = if index < edge_count(D) { Quadratic::<f64, D>::EDGE_MEAN } else { 1.0 };
            shares[middle as usize] += (mean * system.geometry.volume[cell] / unit) as f32;
        }
    }
    shares
}
