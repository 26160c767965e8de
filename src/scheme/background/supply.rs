//! How gas reaches a part of the mesh, and the atmosphere that its boundaries suggest.

use super::{Atmosphere, Layers};
use crate::field::{Scratch, rehearsed};
use crate::scheme::boundary::Boundaries;
use crate::scheme::geometry::Geometry;
use crate::scheme::layout::Layout;
use crate::scheme::real::{dot, in_space};
use crate::text::printable;
use crate::{Mesh, Problem, Result};
use std::ops::Range;

/// A given flow in one direction counts as none below this share of that in the other.
const NO_FLOW: f64 = 1e-9;

/// What fixes the amount of gas in a part.
pub(super) enum Supply {
    Closed,
    /// This mass flow enters through given velocities, and leaves through others.
    Throughflow(f64),
    Open,
}

pub(super) fn supply<const D: usize>(
    mesh: &Mesh,
    problem: &Problem,
    boundaries: &Boundaries<D>,
    part: usize,
) -> Result<Supply> {
    let faces = mesh.faces_of_part(part);
    if faces.clone().any(|face| boundaries.side(face).is_open()) {
        return Ok(Supply::Open);
    }
    let total = |sign: f64| faces.clone().map(|face| (sign * boundaries.flux[face]).max(0.0)).sum::<f64>();
    let (entering, leaving) = (total(-1.0), total(1.0));
    let fault = if leaving < NO_FLOW * entering {
        "gas enters through `{}` and has no way out, so there is no steady state"
    } else if entering < NO_FLOW * leaving {
        "gas leaves through `{}` and has no way in, so the domain empties"
    } else if entering > 0.0 {
        return Ok(Supply::Throughflow(faces.map(|face| boundaries.given_inflow(face)).sum()));
    } else {
        return Ok(Supply::Closed);
    };
    let strongest = faces.max_by(|&a, &b| boundaries.flux[a].abs().total_cmp(&boundaries.flux[b].abs()));
    let table = strongest.and_then(|face| boundaries.table(face)).expect("a face with a flux has a table");
    let message = fault.replace("{}", &printable(table.name())) + "; add a boundary with type = \"open\"";
    Err(problem.places.refuse(&table.key(), message))
}

/// The atmosphere that best fits the normal load on the open faces, or failing that the gas that
/// enters.
pub(super) fn open_atmosphere<const D: usize>(
    mesh: &Mesh,
    problem: &Problem,
    boundaries: &Boundaries<D>,
    faces: Range<usize>,
) -> Result<Atmosphere> {
    let fluid = &problem.fluid;
    let is_open = |&face: &usize| boundaries.side(face).is_open();
    let (pressed, entering) = rehearsed(&mut Scratch::default(), |scratch| -> Result<_> {
        let (mut pressed, mut entering) = (Vec::new(), Vec::new());
        for index in faces.clone().filter(|face| is_open(face) || boundaries.entering[*face].is_some()) {
            let face = mesh.outer_face::<D>(index);
            let point = in_space(face.centre());
            let (points, mut potential) = (point.each_ref().map(std::slice::from_ref), [0.0]);
            problem
                .potential
                .iter()
                .try_for_each(|psi| scratch.sample(&psi.value, points, &mut potential))?;
            let level = |density: f64| (face.area, Atmosphere { density, potential: potential[0] });
            if let Some(traction) = boundaries.kind(index).traction() {
                let pressure = -dot(traction.sample(points, face.normal, scratch)?[0], face.normal);
                pressed.push(level(fluid.density(pressure.max(0.0))));
            }
            entering.extend(boundaries.entering[index].map(level));
        }
        Ok((pressed, entering))
    })?;
    let fit = |mut levels: Vec<(f64, Atmosphere)>| {
        levels.retain(|(_, level)| level.density > 0.0);
        let densest =
            levels.iter().map(|&(_, level)| level).max_by(|a, b| a.density.total_cmp(&b.density))?;
        let shift = |level: Atmosphere| {
            level.potential - densest.potential - fluid.height_of(densest.density, level.density)
        };
        let area: f64 = levels.iter().map(|&(area, _)| area).sum();
        let shift = levels.iter().map(|&(area, level)| area * shift(level)).sum::<f64>() / area;
        Some(Atmosphere { density: fluid.density_above(densest.density, -shift), ..densest })
    };
    fit(pressed).or_else(|| fit(entering)).ok_or_else(|| {
        let open = faces.filter(is_open).find_map(|face| boundaries.table(face));
        let message = "no open boundary presses on the gas and none enters, so the domain empties; \
                       pressures are absolute: give one of about c rho^gamma";
        problem.places.refuse(&open.map(|table| table.key()).unwrap_or_default(), message)
    })
}

/// Roughly the atmosphere whose pressure drives the inflow through a part of this volume, but no
/// denser than the gas that enters. A gap H of length L and width W needs p ρ ≈ μ ṁ L / (W H³).
pub(super) fn pumped_atmosphere<const D: usize>(
    geometry: &Geometry,
    layout: &Layout,
    layers: &Layers,
    boundaries: &Boundaries<D>,
    faces: Range<usize>,
    volume: f64,
) -> Option<Atmosphere> {
    let mesh = &geometry.mesh;
    let mass_flow = |face: usize| boundaries.given_inflow(face);
    let inlet = faces.clone().filter(|&face| mass_flow(face) > 0.0);
    let inlet = inlet.max_by(|&a, &b| mass_flow(a).total_cmp(&mass_flow(b)))?;
    let area: f64 = faces.clone().map(|face| geometry.areas[face]).sum();
    let resistance = layers.fluid.mu * (geometry.diameter * area / volume).powi(2) / volume;
    let needed = (resistance * faces.map(mass_flow).sum::<f64>() / layers.fluid.c)
        .powf(1.0 / (layers.fluid.gamma + 1.0));
    let potential = layout.mean(mesh.outer_face::<D>(inlet).cell, |point| layers.potential(point));
    Some(Atmosphere { density: needed.min(boundaries.entering[inlet]?), potential })
}
