//! The force that the gas exerts on each boundary face.
//!
//! The momentum equation's reaction at a boundary vertex is the most accurate force there is, and
//! the reactions balance the loads exactly. But a vertex belongs to several faces, perhaps of
//! different boundaries. So each face first takes the traction of its own cell, and only what is
//! left of a vertex's reaction is shared out by area.

use super::force::GivenForces;
use super::{CellState, Equations, friction, second, traction};
use crate::field::rehearsed;
use crate::mesh::NO_CELL;
use crate::scheme::assembly::patches;
use crate::scheme::batch::for_batches;
use crate::scheme::boundary::{Hold, Pad};
use crate::scheme::cell::OuterFace;
use crate::scheme::element::{Local, Viscosity, per_side};
use crate::scheme::iterate::Iterate;
use crate::scheme::quadratic::corner_of;
use crate::scheme::quadrature::Rule;
use crate::scheme::real::{Real, add, dot, in_space, norm, scale, scale_add, sub};
use crate::scheme::system::{FaceSamples, System};
use crate::{Problem, Result, parallel};
use nalgebra::Vector3;
use std::array::from_fn;

/// What the gas does to one face. Force and torque count the pressure above the ambient one.
#[derive(Clone, Copy)]
pub(crate) struct Push<const D: usize> {
    pub area: f64,
    pub force: [f64; D],
    /// About the pivot.
    pub torque: [f64; 3],
    /// The mean of the absolute pressure.
    pub pressure: f64,
    /// The size of the force's part along the face.
    pub shear: f64,
}

/// ∫ (σ − θ I) n λ_i for the hats of a face, where θ is the pressure's deviation.
type Shares<const D: usize> = [[f64; D]; D];

/// For each boundary face of the open mesh.
pub(crate) fn pushes<const D: usize>(equations: &Equations<D>, iterate: &Iterate) -> Result<Vec<Push<D>>> {
    let (system, fluid) = (&equations.system, &equations.system.problem.fluid);
    // The gradient stress gives the same flow, but not the physical traction.
    let viscosity = Viscosity { shear: fluid.mu, transposed: fluid.mu, bulk: fluid.lambda, fluctuation: 0.0 };
    let flow = Flow { system, iterate, viscosity, rule: Rule::for_order(D - 1, system.layout.order) };
    let (mesh, shares) = (system.mesh(), flow.shares(reactions(equations, iterate, &viscosity)?)?);
    each_face(mesh.rim().len(), |index, scratch| {
        let (slot, face) = (mesh.rim()[index] as usize, mesh.side_face(mesh.rim()[index] as usize));
        let (shares, deviation) = if mesh.neighbours[slot] == NO_CELL {
            let shares = shares[system.geometry.boundary_face(slot)];
            let pull = dot(shares.into_iter().fold([0.0; D], add), face.normal) / face.area;
            (shares, flow.viscous_pull(&face) - pull)
        } else {
            flow.between(&face, &mesh.side_face(mesh.twin(slot) as usize))
        };
        flow.push(&face, shares, deviation, scratch)
    })
}

fn each_face<T: Copy + Send + Sync>(
    count: usize,
    work: impl Fn(usize, &mut FaceSamples) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let runs = parallel::map_with(parallel::runs(0..count, traction::TASK), |scratch, faces| {
        rehearsed(scratch, |scratch| {
            faces.clone().map(|face| work(face, scratch)).collect::<Result<Vec<_>>>()
        })
    });
    Ok(parallel::joined(&runs.into_iter().collect::<Result<Vec<_>>>()?, |&own| own))
}

struct Flow<'a, const D: usize> {
    system: &'a System<D>,
    iterate: &'a Iterate,
    viscosity: Viscosity,
    rule: Rule,
}

impl<const D: usize> Flow<'_, D> {
    /// Those of each boundary face, which add up to the vertices' reactions.
    fn shares(&self, (places, mut unclaimed): (Vec<u32>, Vec<[f64; D]>)) -> Result<Vec<Shares<D>>> {
        let (mesh, areas) = (self.system.mesh(), &self.system.geometry.areas);
        let own = each_face(mesh.boundary.len(), |index, scratch| {
            let face = mesh.outer_face::<D>(index);
            Ok((face.vertices.map(|vertex| places[vertex] as usize), self.own_shares(index, &face, scratch)?))
        })?;
        // A face that holds the gas more has the first claim on what is left.
        let mut claims = vec![(Hold::Nothing, 0.0); unclaimed.len()];
        for (&(places, (hold, shares)), &own_area) in own.iter().zip(areas) {
            for (place, share) in places.into_iter().zip(shares) {
                let (strongest, area) = &mut claims[place];
                unclaimed[place] = sub(unclaimed[place], share);
                if hold > *strongest {
                    (*strongest, *area) = (hold, 0.0);
                }
                *area += if hold == *strongest { own_area } else { 0.0 };
            }
        }
        Ok(parallel::collect(own.len(), |face| {
            let (places, (hold, shares)) = own[face];
            from_fn(|hat| match claims[places[hat]] {
                (strongest, area) if hold == strongest && hold != Hold::Nothing => {
                    scale_add(areas[face] / area, unclaimed[places[hat]], shares[hat])
                }
                _ => shares[hat],
            })
        }))
    }

    /// How a face holds the gas, and its shares: those that its condition gives, and else those of its cell's stress.
    fn own_shares(
        &self,
        index: usize,
        face: &OuterFace<D>,
        scratch: &mut FaceSamples,
    ) -> Result<(Hold, Shares<D>)> {
        let (system, stressed) =
            (self.system, self.tractions(face).map(|own| scale(face.area / D as f64, own)));
        let mixed = |normal: Shares<D>, along: Shares<D>| {
            from_fn(|hat| scale_add(dot(sub(normal[hat], along[hat]), face.normal), face.normal, along[hat]))
        };
        let given = traction::on_face(system, &self.rule, index, scratch)?
            .map(|open| from_fn(|hat| open.local.vertices[corner_of::<D>(face.side, hat)]));
        let braking = |pads: &[Pad<D>], hat: usize| {
            let forces = pads.iter().map(|pad| {
                (pad.at[corner_of::<D>(face.side, hat)], friction::force(system, self.iterate, pad))
            });
            forces.fold([0.0; D], |sum, (share, force)| scale_add(-share, force, sum))
        };
        Ok(match (system.boundaries.side(index).hold, given, system.pads.slipping_on(face)) {
            (Hold::Tangential, Some(given), _) => (Hold::Tangential, mixed(given, stressed)),
            (hold, Some(given), _) => (hold, given),
            (Hold::Normal, ..) => (Hold::Normal, mixed(stressed, [[0.0; D]; D])),
            (hold, _, Some(pads)) => (hold, mixed(stressed, from_fn(|hat| braking(pads, hat)))),
            _ => (Hold::Velocity, stressed),
        })
    }

    /// The shares and the mean deviation on a periodic face, from the cells on both sides.
    fn between(&self, face: &OuterFace<D>, twin: &OuterFace<D>) -> (Shares<D>, f64) {
        let [own, other] = [face, twin].map(|face| self.tractions(face).into_iter().fold([0.0; D], add));
        let share = scale(face.area / (2 * D * D) as f64, sub(own, other));
        ([share; D], self.deviation(face).midpoint(self.deviation(twin)))
    }

    /// Adds the background's pressure to a face's shares and its mean deviation.
    fn push(
        &self,
        face: &OuterFace<D>,
        shares: Shares<D>,
        deviation: f64,
        scratch: &mut FaceSamples,
    ) -> Result<Push<D>> {
        let Problem { fluid, pivot, .. } = &self.system.problem;
        let resting = &self.system.resting_pressures(&self.rule, face, scratch)?.pressures;
        let (corners, mean) = (self.rule.linear::<D>(resting), self.rule.mean(resting));
        let (mut force, mut torque) = ([0.0; D], Vector3::zeros());
        for hat in 0..D {
            let weighed = mean - fluid.ambient_pressure + (corners[hat] - mean) / (D + 1) as f64;
            let own = sub(scale(weighed * face.area / D as f64, face.normal), shares[hat]);
            let arm = sub(face.corners[hat], from_fn(|k| pivot[k]));
            force = add(force, own);
            torque += Vector3::from(in_space(arm)).cross(&Vector3::from(in_space(own)));
        }
        let pull = shares.into_iter().fold([0.0; D], add);
        let shear = norm(scale_add(-dot(pull, face.normal), face.normal, pull));
        Ok(Push {
            area: face.area,
            force,
            torque: torque.into(),
            pressure: (mean + deviation).max(0.0),
            shear,
        })
    }

    /// The traction of a face's cell, as each of the face's hats weighs it.
    fn tractions(&self, face: &OuterFace<D>) -> [[f64; D]; D] {
        stresses(self.system, self.iterate, &self.viscosity, face)
            .map(|stress| stress.map(|row| dot(row, face.normal)))
    }

    /// The mean over a face of its cell's deviation.
    fn deviation(&self, face: &OuterFace<D>) -> f64 {
        let per_cell = self.system.layout.per_cell;
        let point = |hat: usize| face.cell * per_cell + corner_of::<D>(face.side, hat) % per_cell;
        (0..D).map(|hat| self.iterate.gas[point(hat)].deviation).sum::<f64>() / D as f64
    }

    /// The mean of n·σ n on a face. The first order takes it from the expansion and from the stretching of the face
    /// itself, as a cell's mean gradient is far from that at a wall.
    fn viscous_pull(&self, face: &OuterFace<D>) -> f64 {
        if self.system.layout.is_second() {
            return dot(self.tractions(face).into_iter().fold([0.0; D], add), face.normal) / D as f64
                + self.deviation(face);
        }
        let (element, u) =
            (self.system.mesh().element::<D>(face.cell), self.iterate.local(self.system, face.cell));
        let (gradient, Viscosity { shear, bulk, .. }) = (element.linear_gradient(&u), self.viscosity);
        let stretching: f64 =
            (0..D).map(|k| gradient[k][k] - face.normal[k] * dot(gradient[k], face.normal)).sum();
        (2.0 * shear + bulk) * element.outflow(&u) / element.volume - 2.0 * shear * stretching
    }
}

/// The stress of a face's cell, as each of the face's hats weighs it.
fn stresses<const D: usize>(
    system: &System<D>,
    iterate: &Iterate,
    viscosity: &Viscosity,
    face: &OuterFace<D>,
) -> [[[f64; D]; D]; D] {
    let (cell, element) = (face.cell, system.mesh().element(face.cell));
    if !system.layout.is_second() {
        return [element.mean_stress(viscosity, &iterate.local(system, cell), iterate.gas[cell].deviation);
            D];
    }
    let pressures = per_side::<D, _>(|i| iterate.gas[cell * (D + 1) + i].deviation);
    let corners = iterate.quadratic(system, cell).stresses(&element, viscosity, pressures);
    let weighed = |hat: usize, row: usize| {
        let add_corner = |sum, a: usize| {
            scale_add(
                f64::from(1 + u8::from(a == hat)) / (D + 1) as f64,
                corners[corner_of::<D>(face.side, a)][row],
                sum,
            )
        };
        (0..D).fold([0.0; D], add_corner)
    };
    from_fn(|hat| from_fn(|row| weighed(hat, row)))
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
    let pulls = second::weight::Pulls::new(system);
    let shares = parallel::map_with(patches(mesh), |samples, cells| {
        let touches = |&cell: &usize| (0..D + 1).fold(INSIDE, |least, i| least.min(place(cell, i))) != INSIDE;
        let mut shares = Vec::new();
        for_batches!(batch in mesh, cells.filter(touches) => {
            let mut load = Local::filled(batch.zero);
            if system.layout.is_second() {
                let state = second::CellState::new(iterate, &[], batch);
                let (own, viscous) = (state.load(&pulls, samples)?.vertices, state.vertex_forces(viscosity));
                load.vertices = given.quadratic_load(batch, samples)?.vertices;
                for i in 0..D + 1 {
                    load.vertices[i] = add(load.vertices[i], sub(own[i], viscous[i]));
                }
            } else {
                let state = CellState::new(system, iterate, batch);
                [load, _] =
                    equations.momentum_of(&CellState { pressure: state.gas.deviation, slip: None, ..state }, viscosity);
                load.add(batch.zero.constant(1.0), &given.load(batch, None, samples)?);
            }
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
