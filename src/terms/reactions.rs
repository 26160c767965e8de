//! The force that the gas exerts on each boundary face.
//!
//! The momentum equation's reaction at a boundary vertex is the most accurate force there is, and
//! the reactions balance the loads exactly. But a vertex belongs to several faces, perhaps of
//! different boundaries. So each face first takes the traction of its own cell, and only what is
//! left of a vertex's reaction is shared out by area.

use super::force::GivenForces;
use super::{CellState, Equations, traction};
use crate::scheme::assembly::patches;
use crate::scheme::batch::for_batches;
use crate::scheme::boundary::Hold;
use crate::scheme::element::Viscosity;
use crate::scheme::iterate::Iterate;
use crate::scheme::quadrature::Rule;
use crate::scheme::real::{Real, dot, scale, scale_add, sub};
use crate::scheme::system::{FaceSamples, System};
use crate::{Result, parallel};

pub(crate) fn face_forces<const D: usize>(
    equations: &Equations<D>,
    iterate: &Iterate,
) -> Result<Vec<[f64; D]>> {
    let system = &equations.system;
    let (mesh, boundaries, fluid) = (system.mesh(), &system.boundaries, &system.problem.fluid);
    // The gradient stress gives the same flow, but not the physical traction.
    let viscosity = Viscosity { shear: fluid.mu, transposed: fluid.mu, bulk: fluid.lambda, fluctuation: 0.0 };
    let (places, mut unclaimed) = reactions(equations, iterate, &viscosity)?;
    let (rule, areas) = (Rule::for_loads(D - 1), &system.geometry.areas);
    let own = parallel::map_with(parallel::runs(0..mesh.boundary.len(), traction::TASK), |scratch, faces| {
        faces
            .map(|face| own_force(system, iterate, &viscosity, &rule, face, scratch))
            .collect::<Result<Vec<_>>>()
    });
    let own = parallel::joined(&own.into_iter().collect::<Result<Vec<_>>>()?, |&own| own);
    // A face that holds the gas in more directions has the first claim on what is left.
    let hold = |face: usize| boundaries.side(face).hold;
    let mut claims = vec![(Hold::Nothing, 0.0); unclaimed.len()];
    for (face, own) in own.iter().enumerate() {
        for (vertex, share) in own.vertices.into_iter().zip(own.shares) {
            let (place, (strongest, area)) = (places[vertex] as usize, &mut claims[places[vertex] as usize]);
            unclaimed[place] = sub(unclaimed[place], share);
            if hold(face) > *strongest {
                (*strongest, *area) = (hold(face), 0.0);
            }
            *area += if hold(face) == *strongest { areas[face] } else { 0.0 };
        }
    }
    Ok(parallel::collect(own.len(), |face| {
        let places = own[face].vertices.map(|vertex| places[vertex] as usize).into_iter();
        let claimed = places.filter(|&place| hold(face) != Hold::Nothing && claims[place].0 == hold(face));
        claimed.fold(own[face].force, |force, place| {
            scale_add(-areas[face] / claims[place].1, unclaimed[place], force)
        })
    }))
}

/// What a face's own cell, its given traction and the background do to it.
#[derive(Clone, Copy)]
struct OwnForce<const D: usize> {
    vertices: [usize; D],
    /// What it takes of each of their reactions.
    shares: [[f64; D]; D],
    force: [f64; D],
}

fn own_force<const D: usize>(
    system: &System<D>,
    iterate: &Iterate,
    viscosity: &Viscosity,
    rule: &Rule,
    index: usize,
    scratch: &mut FaceSamples,
) -> Result<OwnForce<D>> {
    let face = system.mesh().outer_face::<D>(index);
    let (u, pressure) = (iterate.local(system, face.cell), iterate.gas[face.cell].deviation);
    let stress = system.mesh().element(face.cell).mean_stress(viscosity, &u, pressure);
    let mut traction = stress.map(|row| dot(row, face.normal));
    if system.boundaries.side(index).hold == Hold::Normal {
        traction = scale(dot(traction, face.normal), face.normal);
    }
    let shares = match traction::on_face(system, rule, index, scratch)? {
        Some(open) => std::array::from_fn(|i| open.local.vertices[(face.side + 1 + i) % (D + 1)]),
        None => [scale(face.area / D as f64, traction); D],
    };
    let resting = rule.mean(&system.resting_pressures(rule, &face, scratch)?.pressures);
    let force = scale_add(resting * face.area, face.normal, shares.into_iter().fold([0.0; D], sub));
    Ok(OwnForce { vertices: face.vertices, shares, force })
}

/// Marks a vertex off the boundary.
const INSIDE: u32 = u32::MAX;

/// The place of each boundary vertex i in a list of ∫ (σ − θ I) n λ_i over the boundary, and that list.
fn reactions<const D: usize>(
    equations: &Equations<D>,
    iterate: &Iterate,
    viscosity: &Viscosity,
) -> Result<(Vec<u32>, Vec<[f64; D]>)> {
    let (system, mesh) = (&equations.system, equations.system.mesh());
    let (mut places, mut count) = (parallel::collect(mesh.vertex_count(), |_| INSIDE), 0);
    for vertex in mesh.boundary.iter().flat_map(|&side| mesh.side_vertices(side as usize)) {
        let place = &mut places[vertex as usize];
        *place = count.min(*place);
        count += u32::from(*place == count);
    }
    let (place, given) =
        (|cell: usize, i: usize| places[mesh.vertex::<D>(cell, i)], GivenForces::new(system));
    let shares = parallel::map_with(patches(mesh), |samples, cells| {
        let touches = |&cell: &usize| (0..D + 1).fold(INSIDE, |least, i| least.min(place(cell, i))) != INSIDE;
        let mut shares = Vec::new();
        for_batches!(batch in mesh, cells.filter(touches) => {
            let state = CellState::new(system, iterate, batch);
            let [mut load, _] =
                equations.momentum_of(&CellState { pressure: state.gas.deviation, slip: None, ..state }, viscosity);
            load.add(batch.zero.constant(1.0), &given.load(batch, None, samples)?);
            let load = load.lanes();
            for (lane, &cell) in batch.cells().iter().enumerate() {
                let corners = (0..D + 1).filter(|&i| place(cell, i) != INSIDE);
                shares.extend(corners.map(|i| (place(cell, i), load.vertices[i].map(|lanes| lanes[lane]))));
            }
        })
        .map(|()| shares)
    });
    let mut reactions = vec![[0.0; D]; count as usize];
    for shares in shares {
        shares?
            .into_iter()
            .for_each(|(place, share)| reactions[place as usize] = sub(reactions[place as usize], share));
    }
    Ok((places, reactions))
}
