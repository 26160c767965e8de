//! The force that the gas exerts on each boundary face.
//!
//! The momentum equation's reaction at a boundary vertex is the most accurate force there is, and
//! the reactions balance the loads exactly. But a vertex belongs to several faces, perhaps of
//! different boundaries. So each face first takes the traction of its own cell, and only what is
//! left of a vertex's reaction is shared out by area.

use super::{CellState, Equations, force, traction};
use crate::scheme::assembly::patches;
use crate::scheme::boundary::Hold;
use crate::scheme::cell::position;
use crate::scheme::element::{Local, Viscosity};
use crate::scheme::iterate::Iterate;
use crate::scheme::quadrature::Rule;
use crate::scheme::real::{dot, in_space, scale, scale_add, sub};
use crate::scheme::reconstruction::reconstruct;
use crate::{Result, parallel};

/// The cells in one thread's task.
const TASK: usize = 256;

pub(crate) fn face_forces<const D: usize>(
    equations: &Equations<D>,
    iterate: &Iterate,
) -> Result<Vec<[f64; D]>> {
    let system = &equations.system;
    let (mesh, boundaries, fluid) = (system.mesh(), &system.boundaries, &system.problem.fluid);
    // The gradient stress gives the same flow, but not the physical traction.
    let viscosity = Viscosity { shear: fluid.mu, transposed: fluid.mu, bulk: fluid.lambda, fluctuation: 0.0 };
    let mut unclaimed = reactions(equations, iterate, &viscosity)?;
    let rule = Rule::for_loads(D - 1);
    // A face that holds the gas in more directions has the first claim on what is left.
    let hold = |face: usize| boundaries.side(face).hold;
    let mut claims = vec![(Hold::Nothing, 0.0); mesh.vertex_count()];
    let mut forces = vec![[0.0; D]; mesh.boundary.len()];
    for (part, &atmosphere) in system.background.atmospheres.iter().enumerate() {
        for index in mesh.faces_of_part(part) {
            let face = mesh.outer_face::<D>(index);
            let (u, pressure) = (iterate.local(system, face.cell), iterate.gas[face.cell].deviation);
            let mut traction = mesh
                .element(face.cell)
                .mean_stress(&viscosity, &u, pressure)
                .map(|row| dot(row, face.normal));
            if hold(index) == Hold::Normal {
                traction = scale(dot(traction, face.normal), face.normal);
            }
            let given = traction::on_face(system, &rule, index, atmosphere)?;
            for (i, vertex) in face.vertices.into_iter().enumerate() {
                let own = scale(face.area / D as f64, traction);
                let share =
                    given.as_ref().map_or(own, |open| open.local.vertices[(face.side + 1 + i) % (D + 1)]);
                unclaimed[vertex] = sub(unclaimed[vertex], share);
                forces[index] = sub(forces[index], share);
                let (strongest, area) = &mut claims[vertex];
                if hold(index) > *strongest {
                    (*strongest, *area) = (hold(index), 0.0);
                }
                *area += if hold(index) == *strongest { face.area } else { 0.0 };
            }
            let resting = rule.points.iter().map(|point| {
                system
                    .resting_pressure(atmosphere, in_space(position(&face.corners, point)))
                    .map(|(pressure, _)| pressure)
            });
            let resting = rule.mean(&resting.collect::<Result<Vec<_>>>()?);
            forces[index] = scale_add(resting * face.area, face.normal, forces[index]);
        }
    }
    for index in (0..mesh.boundary.len()).filter(|&face| hold(face) != Hold::Nothing) {
        let face = mesh.outer_face::<D>(index);
        for vertex in face.vertices.into_iter().filter(|&vertex| claims[vertex].0 == hold(index)) {
            forces[index] = scale_add(-face.area / claims[vertex].1, unclaimed[vertex], forces[index]);
        }
    }
    Ok(forces)
}

/// ∫ (σ − θ I) n λ_i over the boundary, for each boundary vertex i.
fn reactions<const D: usize>(
    equations: &Equations<D>,
    iterate: &Iterate,
    viscosity: &Viscosity,
) -> Result<Vec<[f64; D]>> {
    let system = &equations.system;
    let (mesh, kind) = (system.mesh(), system.problem.reconstruction);
    let mut on_boundary = vec![false; mesh.vertex_count()];
    (0..mesh.boundary.len())
        .flat_map(|face| mesh.outer_face::<D>(face).vertices)
        .for_each(|vertex| on_boundary[vertex] = true);
    let touches = |&cell: &usize| (0..D + 1).any(|i| on_boundary[mesh.vertex::<D>(cell, i)]);
    let cells = parallel::map(patches(mesh), |cells| cells.filter(touches).collect::<Vec<_>>()).concat();
    let rule = Rule::for_loads(D);
    let shares = parallel::map(cells.chunks(TASK), |cells| {
        let share = |&cell: &usize| {
            let state = CellState::new(system, iterate, cell);
            equations
                .momentum_of(&CellState { pressure: state.gas.deviation, slip: None, ..state }, viscosity)[0]
        };
        let mut shares: Vec<Local<f64, D>> = cells.iter().map(share).collect();
        force::visit_moments(system, &rule, cells.iter().copied(), |cell, element, moments| {
            shares[cells.partition_point(|&other| other < cell)]
                .add(1.0, &reconstruct(kind, element, moments, None));
        })?;
        Ok(shares)
    });
    let mut reactions = vec![[0.0; D]; mesh.vertex_count()];
    for (&cell, share) in cells.iter().zip(shares.into_iter().collect::<Result<Vec<_>>>()?.iter().flatten()) {
        for i in 0..D + 1 {
            reactions[mesh.vertex::<D>(cell, i)] =
                sub(reactions[mesh.vertex::<D>(cell, i)], share.vertices[i]);
        }
    }
    Ok(reactions)
}
