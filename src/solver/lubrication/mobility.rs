//! How easily a pressure gradient drives the gas along a gap: the solution of −μ Δw = 1 with w = 0 on
//! the walls. It depends on the mesh, the boundaries' types and the bubbles' smoother, and not on the flow.

use super::gap;
use crate::Result;
use crate::backend::Rows;
use crate::linear::{Preconditioner, Sections};
use crate::mesh::NO_CELL;
use crate::scheme::boundary::Bubble;
use crate::scheme::element::Viscosity;
use crate::scheme::geometry::Geometry;
use crate::scheme::real::{dot, norm};
use crate::scheme::system::System;
use crate::solver::engine::Engine;
use crate::terms::Kernels;
use crate::terms::viscosity::Momentum;
use std::f64::consts::PI;
use std::sync::Arc;

/// The cycles for w, of which a preconditioner needs one digit.
const CYCLES: usize = 2;
/// The least mean of w, in the kernels' units. A gap without inner vertices has none, and its bubbles carry the gas.
const LEAST_MEAN: f64 = 1e-2;

#[derive(Clone)]
pub(crate) struct Mobility {
    /// The volume flux through each face for a unit drop of pressure, in the kernels' units.
    pub conductance: Arc<Vec<f32>>,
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
        Ok(Self {
            conductance: Arc::new(conductance(system, &w, mean as f32, &bubbles)),
            softness: (mean.max(LEAST_MEAN) * (PI * units.length / system.geometry.diameter).powi(2))
                .min(1.0),
        })
    }
}

/// w |F| over the distance between the cells' centres, plus what the face's own bubble carries.
fn conductance<const D: usize>(
    system: &System<D>,
    w: &[f32],
    mobility: f32,
    bubble_scales: &[f32],
) -> Vec<f32> {
    let Geometry { ref mesh, ref volume, cell_size: length, .. } = *system.geometry;
    let (mut conductance, gap) = (vec![0.0; mesh.face_count], gap(system));
    for (slot, &other) in mesh.neighbours.iter().enumerate() {
        let (cell, side) = (slot / (D + 1), slot % (D + 1));
        if other as usize > cell && system.boundaries.bubbles()[slot] == Bubble::Free {
            let (normal, face) = (mesh.element::<D>(cell).area_normal(side), mesh.face::<D>(cell, side));
            let volumes = volume[cell] + volume.get(other as usize).unwrap_or(&0.0);
            let shape =
                dot(normal, normal) * (D + 1) as f64 / (D as f64 * volumes) / length.powi(D as i32 - 2);
            let mean = (0..D + 1).filter(|&i| i != side).map(|i| w[mesh.vertex::<D>(cell, i)]).sum::<f32>()
                / D as f32;
            // Along a chain of faces the bubbles alone carry the gas with ease.
            let mean = if bubble_scales[face] == 0.0 { mean.max(mobility) } else { mean };
            conductance[face] = mean * shape as f32 + bubble_scales[face].powi(2);
            if other == NO_CELL {
                // Gas leaves through an open side no faster than the layer behind it can swell.
                let swelling = (norm(normal) * gap / length.powi(D as i32)) as f32;
                conductance[face] = 1.0 / (conductance[face].recip() + swelling.recip());
            }
        }
    }
    conductance
}
