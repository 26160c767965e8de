//! Lets refinement follow the curved edges of a mesh of second order.
//!
//! The cells are cut as if all edges were straight, so curves change nothing but coordinates. Each level then shifts
//! its new vertices off the middles of their edges, as far as the cells stay sound. They are then the mid-edge nodes of
//! the quadratic map that the next level follows.

mod freedom;
mod level;
mod repair;
mod spread;
mod stacks;

use super::cuts::Cutter;
use super::refine::Midpoints;
use super::simplex::{Simplex, Vector, difference, middle, moved};
use super::{Mesh, RawMesh};
use crate::text::{counted, figure};
use crate::{WarningKind, parallel};
use level::Level;
use std::sync::Arc;

/// How far an edge's mid-edge node lies from its middle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bend {
    pub ends: [u32; 2],
    pub offset: Vector,
}

/// What a mesh keeps of its curves. Vertices go by their [ranks](Mesh::input_ranks).
#[derive(Clone, Debug)]
pub(super) struct Curves {
    bends: Arc<Bends>,
    /// Where straight refinement puts the vertices; empty before any refinement.
    straight: Arc<Vec<Vector>>,
}

#[derive(Debug)]
enum Bends {
    /// Those of the file, by ascending ends. Other edges are straight.
    Given(Vec<Bend>),
    /// The newest vertices are the mid-edge nodes of these edges of the level before.
    Inherited(Midpoints),
}

impl Bends {
    /// The offset for the edge with these ascending `ends`.
    fn of(&self, ends: [u32; 2], points: &[Vector]) -> Vector {
        match self {
            Self::Given(bends) => {
                bends.binary_search_by_key(&ends, |bend| bend.ends).map_or([0.0; 3], |at| bends[at].offset)
            }
            Self::Inherited(coarse) => {
                let at = |vertex: u32| points[vertex as usize];
                let offset = |a, b| difference(at(coarse.between(a, b)), middle(at(a), at(b)));
                // What a quadratic map makes of the line from the middle of a and b to that of c and d.
                let [[a, b], [c, d]] = ends.map(|end| coarse.ends(end));
                let terms =
                    [(a, c, 0.25), (a, d, 0.25), (b, c, 0.25), (b, d, 0.25), (a, b, -0.25), (c, d, -0.25)];
                let terms = terms.into_iter().filter(|(a, b, _)| a != b);
                terms.fold([0.0; 3], |sum, (a, b, share)| moved(sum, offset(a, b), share))
            }
        }
    }
}

impl Mesh {
    /// Keeps those bends of `raw` whose ends it has.
    pub(super) fn adopt_bends(&mut self, raw: &RawMesh, project: impl Fn(Vector) -> Vector) {
        if raw.bends.is_empty() {
            return;
        }
        let mut ranks = vec![None; raw.points.len()];
        self.input_index
            .iter()
            .zip(self.input_ranks())
            .for_each(|(&at, rank)| ranks[at as usize] = Some(rank));
        let own = |bend: &Bend| {
            let (a, b) = (ranks[bend.ends[0] as usize]?, ranks[bend.ends[1] as usize]?);
            Some(Bend { ends: [a.min(b), a.max(b)], offset: project(bend.offset) })
        };
        let mut bends: Vec<_> = raw.bends.iter().filter_map(own).collect();
        bends.sort_by_key(|bend| bend.ends);
        bends.dedup_by_key(|bend| bend.ends);
        bends.shrink_to_fit();
        self.curves = (!bends.is_empty())
            .then(|| Curves { bends: Bends::Given(bends).into(), straight: Arc::default() });
    }

    /// If refinement has followed curves, the [`Mesh::points`] that straight refinement gives.
    pub(crate) fn straight_points(&self) -> Option<Vec<f64>> {
        let straight = &self.curves.as_ref().filter(|curves| !curves.straight.is_empty())?.straight;
        Some(
            self.input_ranks()
                .iter()
                .flat_map(|&rank| &straight[rank as usize][..self.dim])
                .copied()
                .collect(),
        )
    }

    /// For each vertex, whether refinement has turned one of its boundary faces to follow a curve.
    pub(crate) fn rounded_vertices(&self) -> Vec<bool> {
        let mut is_rounded = vec![false; self.vertex_count()];
        let Some(straight) = self.straight_points() else { return is_rounded };
        let straight = |vertex: u32| {
            [0, 1, 2]
                .map(|axis| *straight[vertex as usize * self.dim..][..self.dim].get(axis).unwrap_or(&0.0))
        };
        for &side in &self.boundary {
            let face: Vec<_> = self.side_vertices(side as usize).collect();
            let normals = [Simplex::new(&face, straight), Simplex::new(&face, |at| self.position(at))];
            if !freedom::are_parallel(normals[0].normal(), normals[1].normal()) {
                face.iter().for_each(|&vertex| is_rounded[vertex as usize] = true);
            }
        }
        is_rounded
    }
}

/// The curved twin of a raw mesh that is being refined straight.
pub(super) struct Bender {
    bends: Arc<Bends>,
    points: Vec<Vector>,
    /// `dim` points for each boundary face.
    boundary: Vec<u32>,
    /// For each vertex that is held back from a wall, by how much and where.
    held: Vec<(f64, Vector)>,
}

impl Bender {
    /// If `mesh` has curves, takes over the points of its raw form, and gives that the straight ones.
    pub fn new(mesh: &Mesh, raw: &mut RawMesh) -> Option<Self> {
        let (Curves { bends, straight }, ranks) = (mesh.curves.as_ref()?, mesh.input_ranks());
        let straight = if straight.is_empty() { raw.points.clone() } else { straight.to_vec() };
        let boundary = mesh.boundary.iter().flat_map(|&side| mesh.side_vertices(side as usize));
        Some(Self {
            bends: bends.clone(),
            points: std::mem::replace(&mut raw.points, straight),
            boundary: boundary.map(|vertex| ranks[vertex as usize]).collect(),
            held: Vec::new(),
        })
    }

    /// Places the vertices that `midpoints` has just added to `fine`.
    pub fn follow(&mut self, fine: &RawMesh, midpoints: Midpoints) {
        let (old, count) = (&self.points, fine.points.len());
        let ends = |vertex: usize| midpoints.ends(vertex as u32);
        let rest = parallel::collect(count, |vertex| {
            let [a, b] = ends(vertex);
            middle(old[a as usize], old[b as usize])
        });
        let wanted = parallel::collect(count, |vertex| match vertex < old.len() {
            true => [0.0; 3],
            false => self.bends.of(ends(vertex), old),
        });
        self.boundary = midpoints.split(&self.boundary, fine.dim, &fine.points, &Cutter::default());
        let freedoms = freedom::of_vertices(fine, &self.boundary, old.len(), &rest, &wanted);
        let mut level = Level::new(fine, rest, wanted, freedoms);
        if matches!(*self.bends, Bends::Given(_)) {
            level.spread();
        }
        level.repair();
        self.held.extend(level.held_back());
        self.points = parallel::collect(count, |vertex| level.point(vertex as u32));
        self.bends = Bends::Inherited(midpoints).into();
    }

    /// Gives `raw` the curved points, and returns what a further refinement needs.
    pub fn bend(&mut self, raw: &mut RawMesh) -> Curves {
        let straight = std::mem::replace(&mut raw.points, std::mem::take(&mut self.points));
        Curves { bends: self.bends.clone(), straight: straight.into() }
    }

    /// Tells of the vertices that are held back.
    pub fn warn(&self, mesh: &mut Mesh) {
        if let Some((gap, place)) = self.held.iter().max_by(|a, b| a.0.total_cmp(&b.0)) {
            let text = format!(
                "refinement holds {} back from the curved wall, by up to {} at {}, as cells would collapse. The \
                 wall stays flatter there; make the mesh finer along it",
                counted(self.held.len(), "node"),
                figure(*gap),
                mesh.place(*place)
            );
            mesh.warn(WarningKind::Boundary, &text);
        }
    }
}
