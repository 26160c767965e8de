//! The figures of the last iterate, and doubts about it.

use super::monitor::Monitor;
use super::necks;
use super::regime::Regime;
use crate::parallel::sum;
use crate::scheme::cell::OuterFace;
use crate::scheme::iterate::Iterate;
use crate::scheme::quadratic::corner_of;
use crate::scheme::real::{dot, in_space, norm, scale};
use crate::scheme::system::System;
use crate::solution::FaceStress;
use crate::terms::reactions::{self, Push};
use crate::terms::{Equations, friction, transport};
use crate::text::figure;
use crate::{BoundaryFlow, Extremes, Result, Summary, Warning, WarningKind, parallel};
use std::collections::BTreeMap;

/// The flow has emptied a cell that keeps less than this share of its density at rest.
const EMPTIED: f64 = 1e-6;
/// The gas at rest does not reach a cell in which it has less than this share of the mean density.
const UNREACHED: f64 = 1e-20;
/// Mass flows that leave more than this share of the inflow unaccounted for have no third digit.
const IMBALANCE: f64 = 1e-3;

/// The facets of a wall with slip may add this share to its friction.
const FACETS: f64 = 0.1;

/// The figures that follow from the iterate alone, and the warnings.
pub(super) fn figures<const D: usize>(
    equations: &Equations<D>,
    iterate: &Iterate,
    monitor: &Monitor,
    converged: bool,
) -> Result<(Summary, Vec<FaceStress>, Vec<Warning>)> {
    let (system, tally) = (&equations.system, &monitor.tally);
    let (rim, pushes) = (system.mesh().rim(), reactions::pushes(equations, iterate)?);
    let flows =
        parallel::collect(rim.len(), |face| transport::side_flows(system, iterate, rim[face] as usize));
    let mass_flows: Vec<_> = flows.iter().map(|&[mass, _]| mass).collect();
    let faces = parallel::collect(rim.len(), |face| FaceStress {
        traction: in_space(scale(pushes[face].area.recip(), pushes[face].force)),
        pressure: pushes[face].pressure,
    });
    let speed_max = top_speed(system, iterate);
    let regime = Regime::new(system, iterate, &pushes, speed_max);
    let (points, density) = (0..iterate.gas.len(), |point: usize| iterate.gas[point].density);
    let summary = Summary {
        format: Summary::FORMAT,
        converged,
        at_rest: converged && tally.standing.at_rest,
        dim: D,
        order: system.layout.order.number(),
        cells: system.layout.cells,
        unknowns: system.layout.unknowns(),
        iterations: tally.iterations,
        cycles: monitor.cycles(),
        residual: tally.standing.residual,
        mass: sum(points.clone(), |point| system.volumes[point] * density(point)),
        density: Extremes {
            min: parallel::min(points.clone(), density),
            max: parallel::max(points, density),
        },
        speed_max,
        numbers: Some(regime.numbers),
        boundaries: by_name(system, &pushes, &flows),
        mass_imbalance: mass_flows.iter().sum(),
        ..Summary::default()
    };
    let is_moving = converged && !summary.at_rest;
    let is_physical = is_moving && system.problem.exact.is_none();
    let warnings = [
        (WarningKind::Vacuum, vacuum_warning(system, iterate, converged)),
        (WarningKind::Unresolved, is_moving.then(|| necks::warning(system, iterate)).flatten()),
        (WarningKind::Imbalance, imbalance_warning(&summary, &mass_flows)),
        (WarningKind::Boundary, is_moving.then(|| facet_warning(system, iterate)).flatten()),
        (WarningKind::Reynolds, regime.reynolds_warning(system.mesh()).filter(|_| is_physical)),
        (WarningKind::Knudsen, regime.knudsen_warning(system.mesh()).filter(|_| is_physical)),
    ];
    Ok((summary, faces, warnings.into_iter().filter_map(|(kind, text)| Some(kind.says(text?))).collect()))
}

/// The highest speed at a vertex or, at the second order, at an edge's midpoint.
fn top_speed<const D: usize>(system: &System<D>, iterate: &Iterate) -> f64 {
    let (vertices, middles) = (iterate.velocity.vertices.as_chunks::<D>().0, system.layout.middles / D);
    let at_middle = |middle: usize| {
        system
            .mesh()
            .at_midpoint::<D>(middle, &iterate.velocity.vertices, &iterate.velocity.bubbles)
            .map_or(0.0, norm)
    };
    parallel::max(0..vertices.len(), |vertex| norm(vertices[vertex]))
        .max(parallel::max(0..middles, at_middle))
}

/// Sums the faces' figures over each named boundary.
fn by_name<const D: usize>(
    system: &System<D>,
    pushes: &[Push<D>],
    flows: &[[f64; 2]],
) -> BTreeMap<String, BoundaryFlow> {
    let (mesh, mut faces) = (system.mesh().open(), BTreeMap::<_, Vec<u32>>::new());
    let used = mesh.groups_used(&system.problem);
    for (place, group) in mesh.groups.iter().enumerate() {
        if (group.is_listed() || used.contains(&place)) && !group.faces.is_empty() {
            faces.entry(group.name.clone()).or_default().extend(&group.faces);
        }
    }
    let figures = |faces: &[u32]| {
        let total =
            |value: &dyn Fn(usize) -> f64| faces.iter().fold(0.0, |sum, &face| sum + value(face as usize));
        let area = total(&|face| pushes[face].area);
        BoundaryFlow {
            mass_flow: total(&|face| flows[face][0]),
            force: (0..D).map(|k| total(&|face| pushes[face].force[k])).collect(),
            area: Some(area),
            volume_flow: Some(total(&|face| flows[face][1])),
            mean_pressure: Some(total(&|face| pushes[face].area * pushes[face].pressure) / area),
            torque: (if D == 2 { 2..3 } else { 0..3 })
                .map(|k| total(&|face| pushes[face].torque[k]))
                .collect(),
        }
    };
    faces.into_iter().map(|(name, faces)| (name, figures(&faces))).collect()
}

pub(super) fn is_emptied<const D: usize>(system: &System<D>, iterate: &Iterate, point: usize) -> bool {
    iterate.gas[point].density < EMPTIED * system.background.density[point]
}

/// A warning if the gas does not fill the domain.
fn vacuum_warning<const D: usize>(system: &System<D>, iterate: &Iterate, converged: bool) -> Option<String> {
    let is_unreached = |point: usize| system.background.density[point] < UNREACHED * system.mean_density;
    // The empty cells of an unfinished iterate say nothing about the answer.
    let is_empty = |point: usize| converged && is_emptied(system, iterate, point) || is_unreached(point);
    let volume = &system.volumes;
    let first = (0..volume.len()).find(|&point| is_empty(point))?;
    let empty = sum(0..volume.len(), |point| if is_empty(point) { volume[point] } else { 0.0 });
    Some(format!(
        "vacuum in {} % of the domain, as at {}: there is too little mass for the pressure to balance the forces \
         and stresses. The velocity there moves no gas, and a gradient force no longer leaves the gas at rest; \
         more mass or a larger c fills the domain",
        figure(100.0 * empty / system.geometry.total_volume),
        system.mesh().place(system.mesh().simplex(first / system.layout.per_cell).centre())
    ))
}

/// A warning if a curved wall's facets brake the gas beside its own friction.
fn facet_warning<const D: usize>(system: &System<D>, iterate: &Iterate) -> Option<String> {
    let power = |(face, roughness): (OuterFace<D>, [[f64; D]; D])| {
        let pads = system.pads.slipping_on(&face).unwrap_or_default();
        let flux = |hat: usize| {
            let pad = pads.iter().find(|pad| pad.at[corner_of::<D>(face.side, hat)] == 1.0);
            pad.map_or(0.0, |pad| dot(roughness[hat], friction::slip(system, iterate, pad)))
        };
        let net: f64 = (0..D).map(flux).sum();
        // At the second order the pressure also feels gas that leaves a facet and comes back.
        let uneven: f64 = (0..D).map(|hat| (flux(hat) - net / D as f64).powi(2)).sum();
        (face.cell, net * net + f64::from(system.layout.is_second()) * uneven)
    };
    let powers: Vec<_> =
        system.boundaries.facets(system.mesh(), system.problem.fluid.mu).map(power).collect();
    let own = |pad| dot(friction::slip(system, iterate, pad), friction::force(system, iterate, pad));
    let (facets, friction) =
        (powers.iter().map(|own| own.1).sum::<f64>(), system.pads.all.iter().map(own).sum::<f64>());
    let (worst, _) =
        powers.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).filter(|_| facets > FACETS * friction)?;
    Some(format!(
        "the facets of a curved wall with slip brake the gas, as at {}, by roughly {:.1} times the wall's own friction, so it \
         slips too little; mesh that wall more finely",
        system.mesh().place(system.mesh().simplex(worst).centre()),
        facets / friction
    ))
}

/// A warning if a converged run's mass flows do not add up, since a far stronger flow set its tolerance.
fn imbalance_warning(summary: &Summary, mass_flows: &[f64]) -> Option<String> {
    let inflow: f64 = mass_flows.iter().map(|flow| -flow.min(0.0)).sum();
    let is_moving = summary.converged && !summary.at_rest && inflow > 0.0;
    (is_moving && summary.mass_imbalance.abs() > IMBALANCE * inflow).then(|| {
        format!(
            "the mass flows leave an imbalance of {} beside an inflow of {}, as the tolerance is relative to \
             speeds of up to {}; if those are meant, lower solver.tolerance",
            figure(summary.mass_imbalance),
            figure(inflow),
            figure(summary.speed_max)
        )
    })
}
