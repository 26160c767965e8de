//! The load ∫_F t·Πv of the boundaries' tractions, less the background's own.
//!
//! The term does not depend on the unknowns, so it is sampled once and has no kernel.

use crate::field::rehearsed;
use crate::scheme::assembly::Velocity;
use crate::scheme::cell::OuterFace;
use crate::scheme::element::{Element, Local};
use crate::scheme::quadratic::{Quadratic, corner_of, edge_between};
use crate::scheme::quadrature::Rule;
use crate::scheme::real::{add, dot, norm, scale, scale_add};
use crate::scheme::system::{FaceSamples, System};
use crate::{Reconstruction, Result, parallel};

/// The boundary faces in one thread's task.
pub(super) const TASK: usize = 256;

pub(super) struct Tractions<const D: usize>(Vec<FaceLoad<D>>);

/// One face's load on its cell.
pub(super) struct FaceLoad<const D: usize> {
    cell: usize,
    pub local: Local<f64, D>,
    /// On the edges' functions of the second order.
    edges: [[f64; D]; 6],
    is_round_off: bool,
}

impl<const D: usize> Tractions<D> {
    pub fn new(system: &System<D>) -> Result<Self> {
        let (mesh, rule, mut all) = (system.mesh(), Rule::for_order(D - 1, system.layout.order), Vec::new());
        for part in 0..mesh.parts.len() {
            let loads =
                parallel::map_with(parallel::runs(mesh.faces_of_part(part), TASK), |samples, faces| {
                    rehearsed(samples, |samples| {
                        let load = |face| on_face(system, &rule, face, samples).transpose();
                        faces.clone().filter_map(load).collect::<Vec<_>>()
                    })
                });
            let loads = loads.into_iter().flatten().collect::<Result<Vec<_>>>()?;
            // Tractions that are the background's own to the last digits hold the gas at rest.
            if !loads.iter().all(|load| load.is_round_off) {
                all.extend(loads);
            }
        }
        // At the second order, a slip side leaves the trace on the other sides as it is.
        for FaceLoad { cell, local, .. } in all.iter_mut().filter(|_| !system.layout.is_second()) {
            system.boundaries.slip(*cell).inspect(|&slip| mesh.element(*cell).fold(local, slip));
        }
        Ok(Self(all))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Adds a share of them.
    pub fn add_to(&self, system: &System<D>, share: f64, momentum: &mut Velocity) {
        for load in &self.0 {
            let mut part = Local::filled(0.0);
            part.add(share, &load.local);
            if !system.layout.is_second() {
                momentum.add(system.mesh(), load.cell, &part);
                continue;
            }
            for (i, &force) in part.vertices[..D + 1].iter().enumerate() {
                let sum = &mut momentum.vertices.as_chunks_mut().0[system.mesh().vertex::<D>(load.cell, i)];
                *sum = add(*sum, force);
            }
            let bubbles =
                Quadratic { edges: load.edges, fluxes: load.local.bubbles, ..Quadratic::filled(0.0) };
            system
                .mesh()
                .each_bubble(load.cell, bubbles, &mut momentum.bubbles, |sum, own| *sum += share * own);
        }
    }
}

/// The load of the boundary face with this index, if it bears a traction.
pub(super) fn on_face<const D: usize>(
    system: &System<D>,
    rule: &Rule,
    index: usize,
    samples: &mut FaceSamples,
) -> Result<Option<FaceLoad<D>>> {
    let Some(traction) = system.boundaries.kind(index).traction() else { return Ok(None) };
    let face @ OuterFace { cell, side, normal, area, .. } = system.mesh().outer_face::<D>(index);
    let FaceSamples { axes, pressures, round_off, scratch } =
        system.resting_pressures(rule, &face, samples)?;
    let given = traction.sample(axes.each_ref().map(Vec::as_slice), normal, scratch)?;
    let (kind, is_second) = (system.problem.reconstruction, system.layout.is_second());
    let mut load = FaceLoad { cell, local: Local::filled(0.0), edges: [[0.0; D]; 6], is_round_off: true };
    for (at, (point, &weight)) in rule.points.iter().zip(&rule.weights).enumerate() {
        let pull = scale_add(pressures[at], normal, given[at]);
        load.is_round_off &= norm(pull) <= round_off[at];
        let push = dot(pull, normal);
        let bubble = Element::<f64, D>::BUBBLE_SCALE * point[..D].iter().product::<f64>();
        load.local.bubbles[side] += weight * push * if kind == Reconstruction::None { bubble } else { 1.0 };
        for i in 0..D {
            // The normal trace of an RT0 function is the face's mean.
            let evened =
                if kind == Reconstruction::Rt0 && !is_second { 1.0 / D as f64 - point[i] } else { 0.0 };
            let share = scale_add(evened * push, normal, scale(point[i], pull));
            let vertex = &mut load.local.vertices[(side + 1 + i) % (D + 1)];
            *vertex = add(*vertex, scale(weight * area, share));
            for j in 0..if is_second { i } else { 0 } {
                let edge = &mut load.edges[edge_between(corner_of::<D>(side, i), corner_of::<D>(side, j))];
                *edge = scale_add(4.0 * weight * area * point[i] * point[j], pull, *edge);
            }
        }
    }
    Ok(Some(load))
}
