//! The load ∫_F t·Πv of the boundaries' tractions, less the background's own.
//!
//! The term does not depend on the unknowns, so it is sampled once and has no kernel.

use crate::scheme::assembly::Velocity;
use crate::scheme::background::Atmosphere;
use crate::scheme::cell::{OuterFace, position};
use crate::scheme::element::{Element, Local};
use crate::scheme::quadrature::Rule;
use crate::scheme::real::{add, dot, in_space, norm, scale, scale_add};
use crate::scheme::system::System;
use crate::{Mesh, Reconstruction, Result};

pub(super) struct Tractions<const D: usize>(Vec<FaceLoad<D>>);

/// One face's load on its cell.
pub(super) struct FaceLoad<const D: usize> {
    cell: usize,
    pub local: Local<f64, D>,
    is_round_off: bool,
}

impl<const D: usize> Tractions<D> {
    pub fn new(system: &System<D>) -> Result<Self> {
        let (mesh, rule, mut all) = (system.mesh(), Rule::for_loads(D - 1), Vec::new());
        for (part, &atmosphere) in system.background.atmospheres.iter().enumerate() {
            let loads = mesh
                .faces_of_part(part)
                .filter_map(|face| on_face(system, &rule, face, atmosphere).transpose());
            let loads = loads.collect::<Result<Vec<_>>>()?;
            // Tractions that are the background's own to the last digits hold the gas at rest.
            if !loads.iter().all(|load| load.is_round_off) {
                all.extend(loads);
            }
        }
        for FaceLoad { cell, local, .. } in &mut all {
            system.boundaries.slip(*cell).inspect(|&slip| mesh.element(*cell).fold(local, slip));
        }
        Ok(Self(all))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn add_to(&self, mesh: &Mesh, momentum: &mut Velocity) {
        self.0.iter().for_each(|load| momentum.add(mesh, load.cell, &load.local));
    }
}

/// The load of the boundary face with this index, if it bears a traction.
pub(super) fn on_face<const D: usize>(
    system: &System<D>,
    rule: &Rule,
    index: usize,
    atmosphere: Atmosphere,
) -> Result<Option<FaceLoad<D>>> {
    let Some(traction) = system.boundaries.kind(index).traction() else { return Ok(None) };
    let OuterFace { cell, side, corners, normal, area, .. } = system.mesh().outer_face::<D>(index);
    let kind = system.problem.reconstruction;
    let mut load = FaceLoad { cell, local: Local::filled(0.0), is_round_off: true };
    for (point, &weight) in rule.points.iter().zip(&rule.weights) {
        let place = in_space(position(&corners, point));
        let (resting, noise) = system.resting_pressure(atmosphere, place)?;
        let pull = scale_add(resting, normal, traction.at(place, normal)?);
        load.is_round_off &= norm(pull) <= noise;
        let push = dot(pull, normal);
        let bubble = Element::<f64, D>::BUBBLE_SCALE * point[..D].iter().product::<f64>();
        load.local.bubbles[side] += weight * push * if kind == Reconstruction::None { bubble } else { 1.0 };
        for i in 0..D {
            // The normal trace of an RT0 function is the face's mean.
            let evened = if kind == Reconstruction::Rt0 { 1.0 / D as f64 - point[i] } else { 0.0 };
            let share = scale_add(evened * push, normal, scale(point[i], pull));
            let vertex = &mut load.local.vertices[(side + 1 + i) % (D + 1)];
            *vertex = add(*vertex, scale(weight * area, share));
        }
    }
    Ok(Some(load))
}
