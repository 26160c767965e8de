//! The Reynolds, Mach and Knudsen numbers, and the warnings where the model stops holding.
//!
//! A passage's width is measured across the gas from its walls. Of all places the median counts, weighted by the walls'
//! friction: so a narrow channel counts, and not the reservoirs at its ends.

use crate::mesh::simplex::{Bounds, Vector};
use crate::mesh::{NO_CELL, clusters};
use crate::scheme::boundary::Hold;
use crate::scheme::iterate::Iterate;
use crate::scheme::real::{dot, in_space};
use crate::scheme::system::System;
use crate::terms::reactions::Push;
use crate::text::figure;
use crate::{Mesh, Numbers, parallel};
use std::collections::BTreeMap;
use std::f64::consts::PI;

/// Above these the missing inertia matters, a wall's slip does, and the gas is no continuum.
const MOST_REYNOLDS: f64 = 1.0;
const MOST_KNUDSEN_WITHOUT_SLIP: f64 = 0.01;
const MOST_KNUDSEN: f64 = 0.1;

/// The places that are sample enough for a median.
const SAMPLES: usize = 63;
/// Where a sample lies within its share of the friction, and a ray's start within its face. No regular mesh has ties there.
const OFFSET: f64 = 0.381966;

/// A body that spans this share of a period reaches through it.
const ENDLESS: f64 = 0.999;

/// The gas at one place.
#[derive(Clone, Copy)]
struct Passage {
    place: Vector,
    width: f64,
    density: f64,
    /// The mean free path.
    path: f64,
}

impl Passage {
    fn knudsen(&self) -> f64 {
        self.path / self.width
    }
}

pub(super) struct Regime {
    pub numbers: Numbers,
    /// Those of the median Reynolds and Knudsen numbers, and of the latter among the walls without slip.
    inert: Passage,
    rarefied: Passage,
    sticking: Option<Passage>,
}

impl Regime {
    pub fn new<const D: usize>(
        system: &System<D>,
        iterate: &Iterate,
        pushes: &[Push<D>],
        speed: f64,
    ) -> Self {
        let (mesh, fluid, boundaries) = (system.mesh(), &system.problem.fluid, &system.boundaries);
        let passage = |place, width, density: f64| {
            let path =
                fluid.mu * (PI / (2.0 * fluid.pressure(density) * density).max(f64::MIN_POSITIVE)).sqrt();
            Passage { place, width, density, path }
        };
        let outer =
            mesh.rim().iter().zip(pushes).filter(|&(&slot, _)| mesh.neighbours[slot as usize] == NO_CELL);
        let faces = outer.map(|(&slot, push)| (system.geometry.boundary_face(slot as usize), push.shear));
        let walls: Vec<_> = faces.filter(|&(face, _)| boundaries.is_wall(face)).collect();
        let bodies = Bodies::new(mesh, walls.iter().map(|&(face, _)| face));
        let survey = |walls: &[(usize, f64)]| {
            parallel::map(sample(walls, &system.geometry.areas), |face| {
                let outer = mesh.outer_face::<D>(face);
                let width = across(system, face).min(bodies.size(mesh, outer.vertices[0]));
                passage(in_space(outer.centre()), width, iterate.density(system, outer.cell))
            })
        };
        let mut all = survey(&walls);
        if all.is_empty() {
            let width = mesh.bounds().extent()[..D].iter().copied().fold(f64::INFINITY, f64::min);
            all.push(passage(mesh.simplex(0).centre(), width, system.mean_density));
        }
        let sticking: Vec<_> =
            walls.iter().copied().filter(|&(face, _)| boundaries.side(face).hold == Hold::Velocity).collect();
        let mut sticking =
            if sticking.len() == walls.len() && !walls.is_empty() { all.clone() } else { survey(&sticking) };
        let inert = median(&mut all, |own| own.density * own.width).expect("there is a passage");
        let rarefied = median(&mut all, Passage::knudsen).expect("there is a passage");
        let numbers = Numbers {
            reynolds: inert.density * speed * inert.width / fluid.mu,
            mach: speed / fluid.slope(system.mean_density).sqrt(),
            knudsen: rarefied.knudsen(),
        };
        Self { numbers, inert, rarefied, sticking: median(&mut sticking, Passage::knudsen) }
    }

    pub fn reynolds_warning(&self, mesh: &Mesh) -> Option<String> {
        (self.numbers.reynolds > MOST_REYNOLDS).then(|| {
            format!(
                "the Reynolds number is {}, in a passage {} wide at {}. Above {MOST_REYNOLDS} the gas's inertia matters, \
                 which the model leaves out: only straight channels and thin films stay right. Lower the speed, or use a \
                 Navier-Stokes solver",
                figure(self.numbers.reynolds),
                figure(self.inert.width),
                mesh.place(self.inert.place)
            )
        })
    }

    pub fn knudsen_warning(&self, mesh: &Mesh) -> Option<String> {
        let says = |passage: Passage, effect: String| {
            format!(
                "the Knudsen number is {}: at {} the mean free path is {}, in a passage {} wide. {effect}",
                figure(passage.knudsen()),
                mesh.place(passage.place),
                figure(passage.path),
                figure(passage.width)
            )
        };
        let slipping = self.sticking.filter(|own| own.knudsen() > MOST_KNUDSEN_WITHOUT_SLIP).map(|own| {
            let effect = format!(
                "Above {MOST_KNUDSEN_WITHOUT_SLIP} the gas slips along this wall, so the flow comes out too low and the \
                 friction too high; give the wall an accommodation, such as 1"
            );
            says(own, effect)
        });
        let rarefied = (self.numbers.knudsen > MOST_KNUDSEN).then(|| {
            format!("Above {MOST_KNUDSEN} the gas is no continuum, and even with slip the answer is an estimate; check it with a kinetic solver")
        });
        match (slipping, rarefied) {
            (Some(slipping), Some(rarefied)) => Some(format!("{slipping}. {rarefied}")),
            (slipping, rarefied) => slipping.or(rarefied.map(|effect| says(self.rarefied, effect))),
        }
    }
}

fn median(passages: &mut [Passage], key: impl Fn(&Passage) -> f64) -> Option<Passage> {
    passages.sort_by(|a, b| key(a).total_cmp(&key(b)));
    passages.get(passages.len() / 2).copied()
}

/// Faces at even steps of the friction, or of the area where there is none.
fn sample(walls: &[(usize, f64)], areas: &[f64]) -> Vec<usize> {
    let has_friction = walls.iter().map(|&(_, shear)| shear).sum::<f64>().is_normal();
    let weights = walls.iter().map(|&(face, shear)| if has_friction { shear } else { areas[face] });
    let mut ends: Vec<_> = weights.collect();
    (1..ends.len()).for_each(|wall| ends[wall] += ends[wall - 1]);
    let Some(whole) = ends.last() else { return Vec::new() };
    let face =
        |step: usize| ends.partition_point(|&end| end < whole * (step as f64 + OFFSET) / SAMPLES as f64);
    (0..SAMPLES).map(|step| walls[face(step)].0).collect()
}

/// The way from a boundary face along its normal to the next. A side without friction is a mirror, and doubles it.
fn across<const D: usize>(system: &System<D>, face: usize) -> f64 {
    let (mesh, start, mut way) = (system.mesh(), system.mesh().outer_face::<D>(face), 0.0);
    let (mut cell, mut at) = (start.cell, [0.0; 4]);
    let shares = [OFFSET, (1.0 - OFFSET) * if D == 2 { 1.0 } else { OFFSET }, (1.0 - OFFSET).powi(2)];
    (0..D).for_each(|hat| at[(start.side + 1 + hat) % (D + 1)] = shares[hat]);
    for _ in 0..mesh.cell_count() {
        let rates = mesh.element::<D>(cell).gradients.map(|gradient| dot(gradient, start.normal));
        let exits =
            (0..D + 1).filter(|&side| rates[side] > 0.0).map(|side| (side, at[side].max(0.0) / rates[side]));
        let Some((side, step)) = exits.min_by(|a, b| a.1.total_cmp(&b.1)) else { break };
        let (slot, mut beyond) = (cell * (D + 1) + side, [0.0; 4]);
        way += step;
        if mesh.neighbours[slot] == NO_CELL {
            let is_mirror = system.boundaries.side(system.geometry.boundary_face(slot)).hold == Hold::Normal;
            return if is_mirror { 2.0 * way } else { way };
        } else if way > system.geometry.diameter {
            break;
        }
        (0..D + 1)
            .filter(|&i| i != side)
            .for_each(|i| beyond[mesh.facing(slot, i)] = at[i] - step * rates[i]);
        (cell, at) = (mesh.neighbours[slot] as usize, beyond);
    }
    system.geometry.diameter
}

/// The connected pieces of the walls. Around a small one, the passage counts as wide as the body.
struct Bodies {
    /// Of each vertex.
    leaders: Vec<u32>,
    bounds: BTreeMap<u32, Bounds>,
}

impl Bodies {
    fn new(mesh: &Mesh, walls: impl Iterator<Item = usize> + Clone) -> Self {
        let vertices = |face: usize| mesh.side_vertices(mesh.boundary[face] as usize);
        let links =
            walls.clone().flat_map(|face| vertices(face).zip(vertices(face).skip(1)).map(<[u32; 2]>::from));
        let (leaders, mut bounds) = (clusters(mesh.vertex_count(), links), BTreeMap::new());
        for (face, vertex) in walls.filter_map(|face| Some((face, vertices(face).next()?))) {
            let own = bounds.entry(leaders[vertex as usize]).or_insert(Bounds::EMPTY);
            *own = own.union(mesh.face_simplex(face).bounds());
        }
        Self { leaders, bounds }
    }

    /// The size of the body that has this vertex: its largest extent, unless that is a whole period, and so endless.
    fn size(&self, mesh: &Mesh, vertex: usize) -> f64 {
        let extent = self.bounds[&self.leaders[vertex]].extent();
        let spans = |period: &Vector| dot(extent, period.map(f64::abs)) > ENDLESS * dot(*period, *period);
        if mesh.periods().iter().any(spans) { f64::INFINITY } else { extent.into_iter().fold(0.0, f64::max) }
    }
}
