//! How easily a pressure gradient drives the gas along a gap: the solution of −μ Δw = 1 with w = 0 on
//! the walls. It depends on the mesh, the boundaries' types and the bubbles' smoother, and not on the flow.

use crate::backend::Rows;
use crate::linear::{Preconditioner, Sections};
use crate::scheme::element::Viscosity;
use crate::scheme::real::dot;
use crate::scheme::system::System;
use crate::solver::engine::Engine;
use crate::terms::Kernels;
use crate::terms::viscosity::Momentum;
use crate::{Mesh, Result};
use std::f64::consts::PI;

/// The cycles for w, of which a preconditioner needs one digit.
const CYCLES: usize = 2;
/// The least mean of w, in the kernels' units. A gap without inner vertices has none, and its bubbles carry the gas.
const LEAST_MEAN: f64 = 1e-2;

/// In the kernels' units.
pub(super) struct Mobility {
    pub of_vertex: Vec<f32>,
    /// Each vertex's share of the volume.
    pub volumes: Vec<f32>,
    pub mean: f32,
    /// Those of the smoother.
    bubble_scales: Vec<f32>,
    /// The share of the local step's flow that the longest wave drives.
    pub softness: f64,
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
        let viscosity = Viscosity { shear: 1.0, transposed: 0.0, bulk: 0.0, fluctuation: 0.0 };
        let (mut w, mut bubbles) = (vec![0.0_f32; mesh.vertex_count()], Vec::new());
        for direction in 0..directions {
            u.clear(kernels);
            kernels.fill(&mut load.vertices, |i| if i % D == direction { shares[i / D] } else { 0.0 });
            for _ in 0..CYCLES {
                let terms = Momentum { viscosity, load: Some(&load.vertices), pressure: None };
                kernels.stiffness(Rows::Vertices, terms, u, &mut cycle.residual.vertices);
                cycle.multigrid.precondition(kernels, &cycle.residual.vertices, &mut cycle.step.vertices);
                kernels.axpby(1.0, &cycle.step.vertices, 1.0, &mut u.vertices);
            }
            let [response, scales] = kernels.read([&u.vertices, &cycle.smoother.scale])?;
            w.iter_mut()
                .zip(response.as_chunks::<D>().0)
                .for_each(|(w, &own)| *w = w.max(dot(own, own).sqrt()));
            bubbles = scales.into_owned();
        }
        *cycles += CYCLES * directions;
        let mean = w.iter().zip(&shares).map(|(&w, &share)| f64::from(w * share)).sum::<f64>()
            / mesh.cell_count() as f64;
        let mean = mean.max(LEAST_MEAN);
        let softness = (mean * (PI * units.length / system.geometry.diameter).powi(2)).min(1.0);
        Ok(Self { of_vertex: w, volumes: shares, mean: mean as f32, bubble_scales: bubbles, softness })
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
        if self.bubble_scales[mesh.face::<D>(cell, side)] == 0.0 { own.max(self.mean) } else { own }
    }

    /// The flux that a unit drop of pressure drives through a face's own bubble.
    pub fn of_bubble(&self, face: usize) -> f64 {
        f64::from(self.bubble_scales[face]).powi(2)
    }
}
