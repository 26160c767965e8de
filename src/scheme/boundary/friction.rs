//! The friction ∫ β (u − u_wall)·v of walls with slip, as a sum over pads.
//!
//! A pad is a point of a rule on a wall's face. The rules have their points at the nodes, so that as β grows each node
//! takes the wall's velocity, as it does without slip.

use super::faces::Profile;
use super::{Boundaries, Freedom, Hold, by_table};
use crate::scheme::assembly::Velocity;
use crate::scheme::cell::OuterFace;
use crate::scheme::element::Viscosity;
use crate::scheme::layout::Layout;
use crate::scheme::quadratic::{EDGES, Quadratic, corner_of, edge_count};
use crate::scheme::real::{add, in_space, scale, scale_add, sub};
use crate::{Field, Fluid, Mesh, Order, Result};
use std::collections::BTreeMap;
use std::f64::consts::PI;

/// A pad's stiffness is its cell's height over its slip length. More than this changes no digit of the answer, and
/// would drown the residual in its round-off.
const MOST_STIFFNESS: f64 = 1e9;
/// From this stiffness on, a node is as good as fixed for the solver.
const STUCK: f64 = 3.0;
/// From this on, a wall yields a node to a boundary that fixes it, as one without slip does.
const YIELDING: f64 = 1e3;

/// The weights of a face's corners, of its edges' midpoints and of its centre: the trapezoidal rule, and rules of degree 3.
fn weights(dim: usize, order: Order) -> [f64; 3] {
    match (order, dim) {
        (Order::First, _) => [1.0 / dim as f64, 0.0, 0.0],
        (_, 2) => [1.0 / 6.0, 2.0 / 3.0, 0.0],
        _ => [1.0 / 20.0, 2.0 / 15.0, 9.0 / 20.0],
    }
}

pub(crate) struct Pad<const D: usize> {
    pub cell: usize,
    pub side: usize,
    /// Barycentric, in the cell.
    pub at: [f64; 4],
    /// Its area times β, but for the factor of a rarefied gas.
    size: f64,
    /// The grip with which the gas inside holds it: its area times μ over the cell's height.
    inner_grip: f64,
    pub is_rarefied: bool,
    /// Whether its face's stiffness is above [`YIELDING`].
    yields: bool,
    /// The wall's.
    pub velocity: [f64; D],
}

impl<const D: usize> Pad<D> {
    /// Its force for a unit slip, in gas of this density.
    pub fn grip(&self, fluid: &Fluid, density: f64) -> f64 {
        let impact =
            if self.is_rarefied { (2.0 * fluid.pressure(density) * density / PI).sqrt() } else { 1.0 };
        (self.size * impact).min(MOST_STIFFNESS * self.inner_grip)
    }

    /// The vertices whose hats it feels, each with its value.
    pub fn hats(&self, mesh: &Mesh) -> impl Iterator<Item = (usize, f64)> {
        (0..D + 1).filter(|&i| self.at[i] != 0.0).map(|i| (mesh.vertex::<D>(self.cell, i), self.at[i]))
    }

    /// The same for the middles of the second order.
    pub fn edges(&self, mesh: &Mesh, layout: &Layout) -> impl Iterator<Item = (usize, f64)> {
        let edges = 0..if layout.is_second() { edge_count(D) } else { 0 };
        let values = edges.map(|edge| (edge, 4.0 * self.at[EDGES[edge][0]] * self.at[EDGES[edge][1]]));
        values
            .filter(|&(_, value)| value != 0.0)
            .map(|(edge, value)| (mesh.cell_middles(self.cell)[edge] as usize, value))
    }

    /// The same for the gas's points.
    pub fn points(&self, layout: &Layout) -> impl Iterator<Item = (usize, f64)> {
        let (first, is_second) = (self.cell * layout.per_cell, layout.is_second());
        let values = (0..layout.per_cell).map(move |i| (first + i, if is_second { self.at[i] } else { 1.0 }));
        values.filter(|&(_, value)| value != 0.0)
    }

    /// The density, where the gas's points have these.
    pub fn density(&self, layout: &Layout, density: impl Fn(usize) -> f64) -> f64 {
        self.points(layout).map(|(point, share)| share * density(point)).sum()
    }
}

#[derive(Default)]
pub(crate) struct Pads<const D: usize> {
    /// Ascending by cell and side.
    pub all: Vec<Pad<D>>,
    /// The vertices and the middles on these walls. Each has its stiffness in the gas at rest, and its wall's velocity.
    nodes: [BTreeMap<usize, (f64, [f64; D])>; 2],
}

impl<const D: usize> Pads<D> {
    /// `resting` is the background's density.
    pub fn new(
        mesh: &Mesh,
        layout: &Layout,
        fluid: &Fluid,
        boundaries: &Boundaries<D>,
        resting: &[f64],
    ) -> Result<Self> {
        let mut this = Self::default();
        for (table, faces) in by_table(mesh, &boundaries.tables, &boundaries.covers, &boundaries.constraints)
        {
            for (grip, face) in table.kind.grips(&faces, fluid)?.into_iter().zip(faces.iter()) {
                let mut pads = pads_of(mesh, layout.order, fluid, &face, grip, table.kind.is_rarefied());
                let density = layout.mean(face.cell, |point| resting[point]);
                let stiffness =
                    pads.iter().map(|pad| pad.grip(fluid, density) / pad.inner_grip).fold(0.0, f64::max);
                let yields = stiffness > YIELDING;
                let wall = boundaries.wall_velocity(mesh, layout, &face, table.kind.velocity(), yields)?;
                pads.iter_mut()
                    .for_each(|pad| (pad.velocity, pad.yields) = (wall.polynomial_at(pad.at), yields));
                this.all.append(&mut pads);

                let corners = (0..D + 1).filter(|&i| i != face.side);
                let vertices = corners.map(|i| (0, mesh.vertex::<D>(face.cell, i), wall.vertices[i]));
                let middles = edges_of::<D>(layout, &face)
                    .map(|edge| (1, mesh.cell_middles(face.cell)[edge] as usize, wall.edges[edge]));
                for (kind, node, velocity) in vertices.chain(middles) {
                    let own = this.nodes[kind].entry(node).or_insert((stiffness, velocity));
                    *own = if stiffness > own.0 { (stiffness, velocity) } else { *own };
                }
            }
        }
        this.all.sort_by_key(|pad| (pad.cell, pad.side));
        Ok(this)
    }

    /// Those of one face, unless its wall is as good as one without slip.
    pub fn slipping_on(&self, face: &OuterFace<D>) -> Option<&[Pad<D>]> {
        let first = |side: usize| self.all.partition_point(|pad| (pad.cell, pad.side) < (face.cell, side));
        Some(&self.all[first(face.side)..first(face.side + 1)])
            .filter(|pads| pads.iter().any(|pad| !pad.yields))
    }

    /// Whether friction all but fixes a vertex.
    pub fn holds_vertex(&self, vertex: usize) -> bool {
        self.nodes[0].get(&vertex).is_some_and(|&(stiffness, _)| stiffness > STUCK)
    }

    /// The same for a middle.
    pub fn holds_middle(&self, middle: usize) -> bool {
        self.nodes[1].get(&middle).is_some_and(|&(stiffness, _)| stiffness > STUCK)
    }

    pub fn has_middle(&self, middle: usize) -> bool {
        self.nodes[1].contains_key(&middle)
    }

    /// The middles on these walls, ascending.
    pub fn middles(&self) -> impl Iterator<Item = usize> {
        self.nodes[1].keys().copied()
    }

    /// Adds a `share` of the velocity to which the walls would drag resting gas. Without that start, the first residual
    /// would grow with β.
    pub fn drag_along(&self, share: f64, u: &mut Velocity) {
        for (nodes, values) in self.nodes.iter().zip([&mut u.vertices, &mut u.bubbles]) {
            for (&node, &(stiffness, velocity)) in nodes {
                let own = &mut values.as_chunks_mut().0[node];
                *own = scale_add(share * stiffness / (1.0 + stiffness), velocity, *own);
            }
        }
    }
}

/// A face's edges that have unknowns, as its cell numbers them.
fn edges_of<const D: usize>(layout: &Layout, face: &OuterFace<D>) -> impl Iterator<Item = usize> {
    (0..if layout.is_second() { edge_count(D) } else { 0 }).filter(|&edge| !EDGES[edge].contains(&face.side))
}

/// The pads of a face at rest.
fn pads_of<const D: usize>(
    mesh: &Mesh,
    order: Order,
    fluid: &Fluid,
    face: &OuterFace<D>,
    grip: Profile<D>,
    is_rarefied: bool,
) -> Vec<Pad<D>> {
    let (&OuterFace { cell, side, area, .. }, weights) = (face, weights(D, order));
    let height = D as f64 * mesh.element::<D>(cell).volume / area;
    // Each set of the face's corners has a point at its centre.
    let pad = |set: u32| {
        let (count, mut at, mut size) = (set.count_ones() as usize, [0.0; 4], 0.0);
        for a in (0..D).filter(|a| set >> a & 1 == 1) {
            at[corner_of::<D>(side, a)] = 1.0 / count as f64;
            size += grip.corners[a] / count as f64;
        }
        let area = weights[count - 1] * area;
        let (size, inner_grip) = (area * size, area * fluid.mu / height);
        (area > 0.0).then_some(Pad {
            cell,
            side,
            at,
            size,
            inner_grip,
            is_rarefied,
            yields: false,
            velocity: [0.0; D],
        })
    };
    (1..1 << D).filter_map(pad).collect()
}

impl<const D: usize> Boundaries<D> {
    /// The facets of a curved wall brake the gas, since none may cross them. For each face with friction this gives
    /// its vertices, each with a vector r: the power is (Σ r·u)², which is that of the bubble that takes their flux back.
    pub fn facets(&self, mesh: &Mesh, mu: f64) -> impl Iterator<Item = (OuterFace<D>, [[f64; D]; D])> {
        let faces = (0..mesh.boundary.len()).filter(|&face| self.side(face).hold == Hold::Friction);
        faces.map(|face| mesh.outer_face::<D>(face)).map(move |face| {
            let stiffness =
                mu * mesh.element::<D>(face.cell).bubble_block(&Viscosity::LAPLACIAN)[face.side][face.side];
            let tilt = |vertex: usize| self.freedom()[vertex].project(face.normal);
            let roughness =
                face.vertices.map(|vertex| scale(stiffness.sqrt() * face.area / D as f64, tilt(vertex)));
            (face, roughness)
        })
    }

    /// The wall's `velocity` on a face, as far as its nodes may follow it. If it `yields`, fixed nodes keep their own.
    fn wall_velocity(
        &self,
        mesh: &Mesh,
        layout: &Layout,
        face: &OuterFace<D>,
        velocity: Option<&Field>,
        yields: bool,
    ) -> Result<Quadratic<f64, D>> {
        let at = |point: [f64; D]| velocity.map_or(Ok([0.0; D]), |field| field.at(in_space(point)));
        let (corners, mut wall) = (mesh.corner_points::<D>(face.cell), Quadratic::filled(0.0));
        for i in (0..D + 1).filter(|&i| i != face.side) {
            let vertex = mesh.vertex::<D>(face.cell, i);
            wall.vertices[i] = match self.freedom()[vertex] {
                Freedom::Fixed if yields => self
                    .moving
                    .binary_search_by_key(&vertex, |own| own.0)
                    .map_or([0.0; D], |place| self.moving[place].1),
                Freedom::Fixed => at(corners[i])?,
                freedom => freedom.project(at(corners[i])?),
            };
        }
        for edge in edges_of(layout, face) {
            let ([i, j], middle) = (EDGES[edge], mesh.cell_middles(face.cell)[edge]);
            let beyond_ends = sub(
                at(scale(0.5, add(corners[i], corners[j])))?,
                scale(0.5, add(wall.vertices[i], wall.vertices[j])),
            );
            wall.edges[edge] = match self.second.freedom(middle) {
                Freedom::Fixed if yields => {
                    std::array::from_fn(|k| self.second.given_value(D * middle as usize + k))
                }
                Freedom::Fixed => beyond_ends,
                freedom => freedom.project(beyond_ends),
            };
        }
        Ok(wall)
    }
}
