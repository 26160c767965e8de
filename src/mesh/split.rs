//! Splits quadrilaterals, pyramids, prisms and hexahedra into simplices that conform.
//!
//! In 3D each quadrilateral face is cut through its lowest corner, on which its two cells agree. A cell is then the
//! cone from its own lowest corner over the faces that lack it.

use super::RawMesh;
use super::simplex::{Simplex, Vector, cross, difference, dot, moved};
use crate::text::position;
use crate::{Error, Result};
use std::cmp::Ordering;

/// The direction in which corners are compared. No row of a grid is level in it, so round-off decides nothing, and
/// the layers of a thin stack are all cut alike however their nodes are numbered.
const UP: Vector = [1.0, 0.754_877_666_246_692_7, 0.569_840_290_998_053_2];

/// Each solid's corners, its name, and its faces, all turning the same way.
const SOLIDS: [(usize, &str, &[&[usize]]); 3] = [
    (5, "pyramids", &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]]),
    (6, "prisms", &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]]),
    (
        8,
        "hexahedra",
        &[&[0, 3, 2, 1], &[4, 5, 6, 7], &[0, 1, 5, 4], &[1, 2, 6, 5], &[2, 3, 7, 6], &[3, 0, 4, 7]],
    ),
];

/// Two diagonals that are equally good to this share are a tie.
const TIE: f64 = 1e-6;

impl RawMesh {
    pub(super) fn split(&mut self) -> Result<()> {
        if self.corner_counts.iter().all(|&count| usize::from(count) == self.dim + 1) {
            self.corner_counts.clear();
            return Ok(());
        }
        let mut splitter = Splitter { points: std::mem::take(&mut self.points), cells: Vec::new() };
        let (mut parents, mut counts) = (Vec::new(), [0; 9]);
        for (cell, corners) in (0..).zip(self.cell_corners()) {
            if !splitter.add(self.dim, corners) {
                return Err(Error::input(format!(
                    "cell {} near {} is twisted or has no volume, so it cannot be split. Check the order of its \
                     nodes, or mesh that place again",
                    self.cell_label(cell as usize),
                    position(&splitter.centre(corners))
                )));
            }
            parents.resize(splitter.cells.len() / (self.dim + 1), cell);
            counts[corners.len()] += 1;
        }
        let (shapes, simplices) = match self.dim {
            2 => (vec![(4, "quadrilaterals")], "triangles"),
            _ => (SOLIDS.map(|(corners, name, _)| (corners, name)).to_vec(), "tetrahedra"),
        };
        let present = shapes.iter().filter(|(corners, _)| counts[*corners] > 0);
        let names: Vec<_> = present.map(|(corners, name)| format!("{name} ({})", counts[*corners])).collect();
        self.warn(&format!("the {} are split into {simplices}", names.join(" and ")));
        (self.points, self.corner_counts) = (splitter.points, Vec::new());
        self.replace_cells(splitter.cells, &parents);
        Ok(())
    }
}

struct Splitter {
    points: Vec<Vector>,
    cells: Vec<u32>,
}

/// A cell may repeat a corner to stand for a shape with fewer, and some of its simplices are then none.
fn is_whole(corners: &[u32]) -> bool {
    (1..corners.len()).all(|place| !corners[..place].contains(&corners[place]))
}

impl Splitter {
    /// Whether the cell could be split.
    fn add(&mut self, dim: usize, corners: &[u32]) -> bool {
        match (dim, corners, SOLIDS.iter().find(|solid| solid.0 == corners.len())) {
            (2, &[a, b, c, d], _) => self.quadrilateral([a, b, c, d]),
            (3, _, Some((.., faces))) => self.solid(corners, faces),
            _ => {
                self.cells.extend(corners);
                true
            }
        }
    }

    fn point(&self, index: u32) -> Vector {
        self.points[index as usize]
    }

    fn centre(&self, corners: &[u32]) -> Vector {
        let share = 1.0 / corners.len() as f64;
        corners.iter().fold([0.0; 3], |sum, &corner| moved(sum, self.point(corner), share))
    }

    /// The place of the lowest corner.
    fn lowest(&self, corners: &[u32]) -> usize {
        let height = |place: usize| (dot(self.point(corners[place]), UP), corners[place]);
        let lower = |&a: &usize, &b: &usize| height(a).partial_cmp(&height(b)).unwrap_or(Ordering::Equal);
        (0..corners.len()).min_by(lower).unwrap_or_default()
    }

    /// Cuts through the larger pair of opposite angles, as Delaunay's rule does. A reflex corner is one of them.
    fn quadrilateral(&mut self, mut corners: [u32; 4]) -> bool {
        if let Some(repeat) = (0..4).find(|&place| corners[place] == corners[(place + 1) % 4]) {
            self.cells.extend([1, 2, 3].map(|step| corners[(repeat + step) % 4]));
            return true;
        }
        let lowest = self.lowest(&corners);
        corners.rotate_left(lowest);
        // The cotangents of the two angles across the diagonal, if both triangles turn one way.
        let merit = |[a, b, c, d]: [Vector; 4]| {
            let arms = [(difference(c, b), difference(a, b)), (difference(a, d), difference(c, d))];
            let normals = arms.map(|(one, other)| cross(one, other));
            let cotangent = |i: usize| dot(arms[i].0, arms[i].1) / dot(normals[i], normals[i]).sqrt();
            (dot(normals[0], normals[1]) > 0.0).then(|| cotangent(0) + cotangent(1))
        };
        let [a, b, c, d] = corners;
        let merits =
            [[a, b, c, d], [b, c, d, a]].map(|turned| merit(turned.map(|corner| self.point(corner))));
        match merits {
            [None, None] => return false,
            [Some(first), second] if second.is_none() || first > -TIE => {
                self.cells.extend([a, b, c, a, c, d])
            }
            _ => self.cells.extend([b, c, d, b, d, a]),
        }
        true
    }

    fn solid(&mut self, corners: &[u32], faces: &[&[usize]]) -> bool {
        let mut triangles = Vec::with_capacity(12);
        for face in faces {
            let ring: [u32; 4] = std::array::from_fn(|place| corners[face[place % face.len()]]);
            let first = self.lowest(&ring[..face.len()]);
            let corner = |step: usize| ring[(first + step) % face.len()];
            triangles.extend((2..face.len()).map(|step| [corner(0), corner(step - 1), corner(step)]));
        }
        if self.cone(corners[self.lowest(corners)], &triangles) {
            return true;
        }
        // A warped cell may hide a face from that corner, and still show all to its centre.
        self.points.push(self.centre(corners));
        self.cone(self.points.len() as u32 - 1, &triangles)
    }

    /// Adds the tetrahedra from `apex` to the triangles, if they all turn one way.
    fn cone(&mut self, apex: u32, triangles: &[[u32; 3]]) -> bool {
        let cells = || triangles.iter().map(|&[a, b, c]| [apex, a, b, c]).filter(|cell| is_whole(cell));
        let mut turns = cells().map(|cell| {
            let simplex = Simplex::new(&cell, |corner| self.point(corner));
            (!simplex.is_flat(simplex.bounds().magnitude())).then(|| simplex.determinant() > 0.0)
        });
        let is_sound = turns.next().flatten().is_some_and(|first| turns.all(|turn| turn == Some(first)));
        self.cells.extend(cells().filter(|_| is_sound).flatten());
        is_sound
    }
}
