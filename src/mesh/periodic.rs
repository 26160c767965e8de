//! Joins the periodic sides of a mesh.
//!
//! In the joined mesh, partner vertices, faces and middles are one, while each cell keeps its own coordinates. So a
//! cell may have one vertex twice, and meet a neighbour on two sides. Only the solver works on it: states and
//! solutions are those of the open mesh.

use super::build::{Linked, renumbering};
use super::simplex::{Bounds, Simplex, Vector, difference, distance, dot, moved};
use super::topology::{self, clusters};
use super::{BoxTree, Group, Mesh};
use crate::parallel;
use std::sync::Arc;

/// Partner vertices may miss each other by this share of their cell's shortest edge. They are then moved to match.
const SLACK: f64 = 1e-3;

/// Two sets of boundary faces, of which one should be a shifted copy of the other.
pub(crate) type Pair = [Vec<u32>; 2];

/// A face of a pair that has no partner.
#[derive(Debug)]
pub(crate) struct Mismatch {
    pub pair: usize,
    /// Which of the two sets it is in.
    pub half: usize,
    pub face: usize,
    /// From the first set to the second.
    pub shift: Vector,
}

/// One side of a joined face.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Joint {
    pub side: u32,
    pub twin: u32,
    /// For each corner of its cell, the twin's corner that it is joined to.
    pub facing: [u8; 4],
}

/// How a joined mesh stems from the open one.
#[derive(Debug)]
pub(super) struct Joints {
    open: Mesh,
    /// The cells' corners as the open mesh numbers them, and the coordinates of those.
    corners: Vec<u32>,
    points: Vec<f64>,
    /// Ascending by side.
    pub sides: Vec<Joint>,
    /// The side that each boundary face of the open mesh has become.
    rim: Vec<u32>,
    /// The part in which each of the open mesh's lies.
    parts: Vec<usize>,
    periods: Vec<Vector>,
}

impl Mesh {
    /// The mesh before its periodic sides were joined.
    pub(crate) fn open(&self) -> &Self {
        self.joints.as_ref().map_or(self, |joints| &joints.open)
    }

    pub(crate) fn is_joined(&self) -> bool {
        self.joints.is_some()
    }

    /// The cells' corners as vertices of the open mesh, and the coordinates of those.
    #[inline(always)]
    pub(crate) fn shape(&self) -> (&[u32], &[f64]) {
        match &self.joints {
            Some(joints) => (&joints.corners, &joints.points),
            None => (&self.cells, &self.points),
        }
    }

    /// The side that each boundary face of the open mesh is here.
    pub(crate) fn rim(&self) -> &[u32] {
        self.joints.as_ref().map_or(&self.boundary, |joints| &joints.rim)
    }

    /// The part in which each of the open mesh's lies here.
    pub(crate) fn open_parts(&self) -> Vec<usize> {
        self.joints.as_ref().map_or_else(|| (0..self.parts.len()).collect(), |joints| joints.parts.clone())
    }

    /// The sides of the joined faces, ascending.
    pub(crate) fn joints(&self) -> &[Joint] {
        self.joints.as_ref().map_or(&[], |joints| &joints.sides)
    }

    /// The distinct shifts of the periodic pairs.
    pub(crate) fn periods(&self) -> &[Vector] {
        self.joints.as_ref().map_or(&[], |joints| &joints.periods)
    }

    /// The way between two places that differ by `offset`, which may lead through the periodic sides.
    #[inline]
    pub(crate) fn shortcut<const D: usize>(&self, offset: [f64; D]) -> [f64; D] {
        self.unwound(offset).0
    }

    /// The same, and how often the `offset` holds each of the first three periods.
    #[inline]
    pub(crate) fn unwound<const D: usize>(&self, mut offset: [f64; D]) -> ([f64; D], [i8; 3]) {
        let mut turns = [0; 3];
        for (period, turns) in self.periods().iter().zip(&mut turns) {
            let count = ((0..D).map(|k| offset[k] * period[k]).sum::<f64>() / dot(*period, *period)).round();
            (offset, *turns) = (std::array::from_fn(|k| offset[k] - count * period[k]), count as i8);
        }
        (offset, turns)
    }

    /// The corner of the cell beyond an inner side that meets this `corner` of the side's own cell.
    #[inline]
    pub(crate) fn facing(&self, side: usize, corner: usize) -> usize {
        if let Ok(place) = self.joints().binary_search_by_key(&(side as u32), |joint| joint.side) {
            return self.joints()[place].facing[corner].into();
        }
        let (corners, count) = (self.shape().0, self.dim + 1);
        let (own, beyond) = (corners[side - side % count + corner], self.neighbours[side] as usize * count);
        (1..count).map(|i| i * usize::from(corners[beyond + i] == own)).sum()
    }

    /// The mesh in which the faces of each pair are one. No face may be in two pairs.
    pub(crate) fn joined(&self, pairs: &[Pair]) -> Result<Self, Mismatch> {
        let (mut sides, mut periods, mut points) = (Vec::new(), Vec::new(), self.points.to_vec());
        let (dim, mut links) = (self.dim, Vec::new());
        for (pair, faces) in pairs.iter().enumerate() {
            let [from, to] = faces.each_ref().map(|faces| self.middle_of(faces));
            let shift = difference(to, from);
            for (half, way) in [shift, difference(from, to)].into_iter().enumerate() {
                let mismatch = |face| Mismatch { pair, half, face, shift };
                let joints = self.partners([&faces[half], &faces[1 - half]], way).map_err(mismatch)?;
                for [own, other] in joints.iter().filter(|_| half == 0).flat_map(|joint| self.links(joint)) {
                    // Faces that differ a little would let a constant pressure push the gas.
                    (0..dim).for_each(|k| {
                        points[other as usize * dim + k] = points[own as usize * dim + k] + shift[k]
                    });
                    links.push([own, other]);
                }
                sides.extend(joints);
            }
            // Several pairs may share a period, as two channels side by side do.
            let is_known = |known: &Vector| {
                [1.0, -1.0]
                    .iter()
                    .any(|&way| distance(moved([0.0; 3], *known, way), shift) < SLACK * distance(from, to))
            };
            periods.extend((!periods.iter().any(is_known)).then_some(shift));
        }
        let leaders = clusters(self.vertex_count(), links);
        let mesh =
            if dim == 2 { self.closed::<3>(&sides, &leaders) } else { self.closed::<4>(&sides, &leaders) };
        let (mesh, cells) = self.handed_to(mesh);

        let new_side = renumbering(&cells, dim);
        sides.iter_mut().for_each(|joint| [joint.side, joint.twin] = [joint.side, joint.twin].map(&new_side));
        sides.sort_unstable_by_key(|joint| joint.side);
        let rim: Vec<_> = self.boundary.iter().copied().map(&new_side).collect();
        let carried = |group: &Group| {
            let faces =
                group.faces.iter().filter_map(|&face| mesh.boundary.binary_search(&rim[face as usize]).ok());
            let mut carried =
                Group { faces: faces.map(|face| face as u32).collect(), inner: Vec::new(), ..group.clone() };
            carried.tidy();
            carried
        };
        let first_cells =
            self.parts.iter().map(|cells| new_side((cells.start * (dim + 1)) as u32) as usize / (dim + 1));
        let parts = first_cells.map(|cell| mesh.part_of(cell)).collect();
        let corners = cells.iter().flat_map(|&cell| self.cell_vertices(cell as usize)).copied().collect();
        Ok(Self {
            groups: self.groups.iter().map(carried).collect(),
            fit: Some(self.refitted(&cells)),
            joints: Some(Arc::new(Joints {
                open: self.clone(),
                corners,
                points,
                sides,
                rim,
                parts,
                periods,
            })),
            ..mesh
        })
    }

    /// The centre of the box around some faces.
    fn middle_of(&self, faces: &[u32]) -> Vector {
        let boxes = faces.iter().map(|&face| self.face_simplex(face as usize).bounds());
        let Bounds { low, high } = boxes.fold(Bounds::EMPTY, Bounds::union);
        super::simplex::middle(low, high)
    }

    /// For each of the `own` faces, the one of the `others` on which it comes to lie by `shift`; or else the first face
    /// that has none.
    fn partners(&self, [own, others]: [&[u32]; 2], shift: Vector) -> Result<Vec<Joint>, usize> {
        let (count, around) =
            (self.dim + 1, |place: usize| self.face_simplex(others[place] as usize).bounds());
        let tree = BoxTree::new(others.len(), |places| places.map(around).fold(Bounds::EMPTY, Bounds::union));
        let partner = |face: usize| {
            let side = self.boundary[face] as usize;
            let cell: Simplex = self.simplex(side / count);
            let slack = SLACK * cell.edge_squares().fold(f64::INFINITY, f64::min).sqrt();
            let meets = |place: usize| {
                let twin = self.boundary[others[place] as usize] as usize;
                let (beyond, mut facing) = (self.simplex(twin / count), [(twin % count) as u8; 4]);
                for corner in (0..count).filter(|&corner| corner != side % count) {
                    let wanted = moved(cell.corners()[corner], shift, 1.0);
                    let is_there =
                        |&i: &usize| i != twin % count && distance(beyond.corners()[i], wanted) <= slack;
                    facing[corner] = (0..count).find(is_there)? as u8;
                }
                (dot(self.outward_normal(side), self.outward_normal(twin)) < 0.0).then_some(Joint {
                    side: side as u32,
                    twin: twin as u32,
                    facing,
                })
            };
            tree.near(Bounds::point(moved(self.face_centre(face), shift, 1.0)).widened(slack))
                .find_map(meets)
                .ok_or(face)
        };
        parallel::collect(own.len(), |place| partner(own[place] as usize)).into_iter().collect()
    }

    /// The vertices that a joint makes one.
    fn links(&self, joint: &Joint) -> impl Iterator<Item = [u32; 2]> {
        let (count, side) = (self.dim + 1, joint.side as usize);
        let [own, other] = [side, joint.twin as usize].map(|side| self.cell_vertices(side / count));
        (0..count)
            .filter(move |&i| i != side % count)
            .map(move |i| [own[i], other[usize::from(joint.facing[i])]])
    }

    /// The topology with these joints, in which each vertex is its leader. A cell has `N` corners.
    fn closed<const N: usize>(&self, joints: &[Joint], leaders: &[u32]) -> Self {
        let mut twins = parallel::collect(self.cells.len(), |side| self.twin(side));
        joints.iter().for_each(|joint| twins[joint.side as usize] = joint.twin);
        let mut cells = parallel::collect(self.cells.len(), |slot| leaders[self.cells[slot] as usize]);
        let old_vertices = topology::number_vertices(&mut cells, leaders.len());
        let (cells, old_cells) = (cells.as_chunks::<N>().0.to_vec(), (0..self.cell_count() as u32).collect());
        Linked { cells, twins, old_vertices, old_cells }.into_mesh()
    }
}
