//! The boundary conditions, resolved to faces and vertices.
//!
//! Only [`types`] knows the types by name. All other code asks a face for its [`Side`].

mod faces;
mod freedom;
mod friction;
pub(crate) mod periodic;
mod rigid;
mod second;
mod tables;
mod types;

pub(crate) use freedom::Freedom;
pub(crate) use friction::{Pad, Pads};

use super::assembly::Velocity;
use super::batch::{Batch, Wide};
use super::element::per_side;
use super::layout::Layout;
use super::quadratic::corner_of;
use super::real::{dot, in_space};
use crate::text::printable;
use crate::{Field, Mesh, Problem, Result, Stress, Warning, parallel};
use faces::Faces;
use fearless_simd::Simd;
use second::SecondOrder;
use std::sync::Arc;
use tables::Table;
use types::BoundaryType;

/// In which directions a face holds the gas at its vertices, from the fewest to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Hold {
    Nothing,
    Tangential,
    Normal,
    /// The normal, while friction brakes the others.
    Friction,
    Velocity,
}

impl Hold {
    /// Whether the gas slides along the face.
    pub fn slips(self) -> bool {
        matches!(self, Self::Normal | Self::Friction)
    }

    /// Whether the face brakes the gas beside it.
    pub fn brakes(self) -> bool {
        self >= Self::Friction
    }
}

/// What decides a face's bubble.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bubble {
    /// It is an unknown, as on every inner face.
    Free,
    /// It makes up the face's given flux.
    Given,
    /// It cancels the flux of the vertices, which are unknowns.
    Tied,
}

/// What a boundary face does to the velocity's unknowns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Side {
    pub hold: Hold,
    pub bubble: Bubble,
}

impl Side {
    /// Whether the flow decides how much gas crosses.
    pub fn is_open(self) -> bool {
        self.bubble == Bubble::Free
    }
}

/// What follows from the faces' sides alone, and so outlives a change of boundary data.
struct Constraints<const D: usize> {
    /// Of each face.
    sides: Vec<Side>,
    /// Of each side of each cell.
    bubbles: Vec<Bubble>,
    /// Of each vertex.
    freedom: Vec<Freedom<D>>,
    /// The vertices that are not free.
    held: Vec<u32>,
    has_slip: bool,
    /// The directions in which the whole gas is free to slide.
    drifts: Vec<[f64; D]>,
}

impl<const D: usize> Constraints<D> {
    /// `key` names the table of a face.
    fn new(
        mesh: &Mesh,
        problem: &Problem,
        sides: Vec<Side>,
        key: &dyn Fn(usize) -> Option<String>,
    ) -> Result<Self> {
        let mut bubbles = parallel::collect(mesh.cells.len(), |_| Bubble::Free);
        mesh.boundary.iter().zip(&sides).for_each(|(&slot, side)| bubbles[slot as usize] = side.bubble);
        let has_slip = sides.iter().any(|side| side.bubble == Bubble::Tied);
        let freedom = freedom::of_vertices(mesh, &sides);
        let held = parallel::filter(freedom.len(), |vertex| freedom[vertex] != Freedom::Free);
        let drifts = rigid::drifts(mesh, &sides, &freedom).map_err(|(part, message)| {
            problem.places.refuse(&mesh.faces_of_part(part).find_map(key).unwrap_or_default(), message)
        })?;
        Ok(Self { sides, bubbles, freedom, held, has_slip, drifts })
    }
}

/// The boundary conditions on one mesh. "A face" is an index into [`Mesh::boundary`].
pub(crate) struct Boundaries<const D: usize> {
    tables: Vec<Table<D>>,
    /// The index of the table that covers each face.
    covers: Vec<Option<u32>>,
    constraints: Arc<Constraints<D>>,
    /// The vertices whose given velocity need not be zero.
    pub moving: Vec<(usize, [f64; D])>,
    /// The volume flux out through each face that is not open.
    pub flux: Vec<f64>,
    /// The density of gas that enters through each face, where it is not the cell's.
    pub entering: Vec<Option<f64>>,
    /// Empty at the first order.
    pub second: SecondOrder<D>,
}

impl<const D: usize> Boundaries<D> {
    pub fn new(
        mesh: &Mesh,
        layout: &Layout,
        problem: &Problem,
        earlier: Option<&Self>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let tables: Vec<_> = problem.boundaries.iter().filter_map(Table::new).collect();
        let covers = tables::assign(mesh, problem, &tables)?;
        warnings.extend(tables::inner_faces_warning(mesh.open()));
        periodic::check_potential::<D>(mesh, problem)?;
        check_stress(problem, &tables)?;
        let sides: Vec<_> = covers.iter().map(|&cover| type_of(&tables, cover).side()).collect();
        let kept = earlier.map(|earlier| &earlier.constraints).filter(|kept| kept.sides == sides);
        let key = |face: usize| Some(tables[covers[face]? as usize].key());
        let constraints = match kept {
            Some(kept) => kept.clone(),
            None => Arc::new(Constraints::new(mesh, problem, sides, &key)?),
        };
        let (flux, entering) = (vec![0.0; covers.len()], vec![None; covers.len()]);
        let second = SecondOrder {
            entering: vec![[0.0; D]; if layout.is_second() { covers.len() } else { 0 }],
            ..SecondOrder::default()
        };
        let mut boundaries = Self { tables, covers, constraints, moving: Vec::new(), flux, entering, second };
        boundaries.sample_faces(mesh, problem, warnings)?;
        let vertices = boundaries.moving_nodes(|face| mesh.side_vertices(mesh.boundary[face] as usize));
        let sample = |(vertex, velocity): (usize, Field)| {
            Ok((vertex, velocity.at(in_space(mesh.point::<D>(vertex)))?))
        };
        boundaries.moving = vertices.into_iter().map(sample).collect::<Result<_>>()?;
        if layout.is_second() {
            let middles = boundaries.moving_nodes(|face| second::middles_of(mesh, face));
            boundaries.add_second_order(mesh, layout, &middles)?;
        }
        Ok(boundaries)
    }

    fn sample_faces(&mut self, mesh: &Mesh, problem: &Problem, warnings: &mut Vec<Warning>) -> Result<()> {
        for (table, faces) in by_table(mesh, &self.tables, &self.covers, self.constraints.as_ref()) {
            let densities = table.kind.entering_densities(&faces, &problem.fluid)?;
            for (&face, density) in faces.indices.iter().zip(densities) {
                self.entering[face] = Some(density.mean);
                self.second.entering.get_mut(face).into_iter().for_each(|corners| *corners = density.corners);
            }
            faces
                .indices
                .iter()
                .zip(table.kind.fluxes(&faces)?)
                .for_each(|(&face, flux)| self.flux[face] = flux);
            warnings.extend(table.kind.warnings(&faces)?);
        }
        Ok(())
    }

    /// Those of the faces' `nodes` whose given velocity need not be zero. At a shared one the lowest rank wins, and
    /// within a rank a boundary at rest.
    fn moving_nodes<Nodes: Iterator<Item = u32>>(
        &self,
        nodes: impl Fn(usize) -> Nodes,
    ) -> Vec<(usize, Field)> {
        let is_moving = |velocity: &&Field| {
            !(velocity.is_constant() && velocity.at([0.0; 3]).is_ok_and(|value| value == [0.0; D]))
        };
        let kinds = (0..self.tables.len() as u32).map(Some).chain([None]).map(|cover| {
            let kind = type_of(&self.tables, cover);
            let (velocity, name) =
                (kind.velocity().filter(is_moving), cover.map(|own| self.tables[own as usize].name()));
            ((kind.rank(), velocity.is_some(), name), velocity)
        });
        let kinds: Vec<_> = kinds.collect();
        let mut order: Vec<_> = (0..kinds.len()).collect();
        order.sort_by_key(|&kind| kinds[kind].0);
        let mut standing = vec![0; kinds.len()];
        order.iter().enumerate().for_each(|(place, &kind)| standing[kind] = place);

        let mut claims = Vec::new();
        for face in (0..self.covers.len()).filter(|&face| self.side(face).hold == Hold::Velocity) {
            let standing = standing[self.covers[face].map_or(self.tables.len(), |own| own as usize)];
            claims.extend(nodes(face).map(|node| (node as usize, standing)));
        }
        claims.sort_unstable();
        claims.dedup_by_key(|claim| claim.0);
        claims.iter().filter_map(|&(node, place)| Some((node, kinds[order[place]].1?.clone()))).collect()
    }

    /// Whether the two constrain the velocity alike. They must stem from one series of updates.
    pub fn has_constraints_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.constraints, &other.constraints)
    }

    /// Whether they also give the entering gas a density on the same faces, so that a back end's copy
    /// of the mesh serves both.
    pub fn has_marks_of(&self, other: &Self) -> bool {
        let is_given = Option::is_some;
        self.has_constraints_of(other)
            && self.entering.iter().map(is_given).eq(other.entering.iter().map(is_given))
    }

    pub fn table(&self, face: usize) -> Option<&Table<D>> {
        Some(&self.tables[self.covers[face]? as usize])
    }

    pub fn kind(&self, face: usize) -> &dyn BoundaryType<D> {
        type_of(&self.tables, self.covers[face])
    }

    pub fn side(&self, face: usize) -> Side {
        self.constraints.sides[face]
    }

    /// Of each side of each cell.
    #[inline]
    pub fn bubbles(&self) -> &[Bubble] {
        &self.constraints.bubbles
    }

    /// How each vertex may move.
    #[inline]
    pub fn freedom(&self) -> &[Freedom<D>] {
        &self.constraints.freedom
    }

    /// The directions in which nothing keeps the whole gas of a periodic mesh from sliding. They are orthonormal.
    pub fn drifts(&self) -> &[[f64; D]] {
        &self.constraints.drifts
    }

    /// Whether the face is a wall with friction, whether the gas slips on it or not.
    pub fn is_wall(&self, face: usize) -> bool {
        self.side(face).hold.brakes() && self.entering[face].is_none()
    }

    /// Leaves the allowed part of each vertex's vector.
    pub fn project(&self, vectors: &mut [f64]) {
        let vectors = vectors.as_chunks_mut::<D>().0;
        for &vertex in &self.constraints.held {
            vectors[vertex as usize] = self.freedom()[vertex as usize].project(vectors[vertex as usize]);
        }
    }

    /// Leaves a load's part on the test functions that are allowed.
    pub fn restrict(&self, mesh: &Mesh, layout: &Layout, load: &mut Velocity) {
        self.project(&mut load.vertices);
        if layout.is_second() {
            return self.second.impose(0.0, &mut load.bubbles);
        }
        let closed = mesh.boundary.iter().enumerate().filter(|&(face, _)| !self.side(face).is_open());
        closed.for_each(|(_, &slot)| load.bubbles[mesh.cell_faces[slot as usize] as usize] = 0.0);
    }

    /// The mass flow that a given velocity brings in through a face.
    pub fn given_inflow(&self, face: usize) -> f64 {
        match self.second.crossings.get(face) {
            Some(&[_, entering]) => dot(entering, self.second.entering[face]),
            None => (-self.flux[face]).max(0.0) * self.entering[face].unwrap_or(0.0),
        }
    }

    /// Adds the volume that a given velocity takes out through a face to the `shares` of the gas's points.
    pub fn add_given_outflow(&self, mesh: &Mesh, face: usize, shares: &mut [f64]) {
        let (cell, side) = (mesh.boundary[face] as usize / (D + 1), mesh.boundary[face] as usize % (D + 1));
        match self.second.crossings.get(face) {
            Some([leaving, _]) => {
                (0..D).for_each(|a| shares[cell * (D + 1) + corner_of::<D>(side, a)] += leaving[a])
            }
            None => shares[cell] += self.flux[face].max(0.0),
        }
    }

    /// 1 for each side of the cell whose bubble is tied, if it has any.
    #[inline]
    pub fn slip(&self, cell: usize) -> Option<[f64; 4]> {
        let bubbles = &self.bubbles()[cell * (D + 1)..][..D + 1];
        bubbles.contains(&Bubble::Tied).then(|| per_side::<D, _>(|i| f64::from(bubbles[i] == Bubble::Tied)))
    }

    /// 1 for each side with this kind of bubble.
    #[inline(always)]
    pub fn sides_with<S: Simd>(&self, batch: &Batch<S, D>, kind: Bubble) -> [Wide<S>; 4] {
        batch.gather(|cell| per_side::<D, _>(|i| f64::from(self.bubbles()[cell * (D + 1) + i] == kind)))
    }

    /// As [`Self::slip`], if any cell of the batch has such a side.
    #[inline(always)]
    pub fn slips<S: Simd>(&self, batch: &Batch<S, D>) -> Option<[Wide<S>; 4]> {
        let slips = |&cell: &usize| {
            self.bubbles()[cell * (D + 1)..][..D + 1]
                .iter()
                .fold(false, |any, &own| any | (own == Bubble::Tied))
        };
        if self.constraints.has_slip && batch.cells().iter().any(slips) {
            return Some(self.sides_with(batch, Bubble::Tied));
        }
        None
    }
}

/// Each table with the faces that it covers.
fn by_table<'a, const D: usize>(
    mesh: &'a Mesh,
    tables: &'a [Table<D>],
    covers: &'a [Option<u32>],
    constraints: &'a Constraints<D>,
) -> impl Iterator<Item = (&'a Table<D>, Faces<'a, D>)> {
    (0..).zip(tables).map(move |(index, table)| {
        let indices = (0..covers.len()).filter(|&face| covers[face] == Some(index)).collect();
        (table, Faces { mesh, name: table.name(), indices, freedom: &constraints.freedom })
    })
}

fn type_of<const D: usize>(tables: &[Table<D>], cover: Option<u32>) -> &dyn BoundaryType<D> {
    cover.map_or(&types::UNNAMED, |index| &*tables[index as usize].kind)
}

/// A natural boundary condition is the physical one only with the symmetric stress, and the form
/// is coercive there only if the bulk viscosity is not negative.
fn check_stress<const D: usize>(problem: &Problem, tables: &[Table<D>]) -> Result<()> {
    let Some(table) = tables.iter().find(|table| table.kind.side().hold != Hold::Velocity) else {
        return Ok(());
    };
    let need = if problem.stress == Stress::Gradient {
        "scheme.stress = \"symmetric\": the gradient stress has no physical traction".into()
    } else if problem.fluid.lambda < -2.0 * problem.fluid.mu / D as f64 * (1.0 + 1e-12) {
        format!("fluid.lambda >= -2 mu / {D}: below that the gas gains energy by expanding")
    } else {
        return Ok(());
    };
    let message = format!("the slip or open boundary `{}` needs {need}", printable(table.name()));
    Err(problem.places.refuse(&table.key(), message))
}
