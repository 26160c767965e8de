//! Finds the cell that holds a point, or the point of the mesh that is nearest to it.

use super::simplex::{Bounds, Simplex, Vector, difference, distance, dot, moved};
use super::surface::Surface;
use super::{BoxTree, Mesh};
use crate::parallel;
use rayon::prelude::*;

/// A point this far outside a cell, as a share of the cell's height, counts as on its boundary.
const MARGIN: f64 = 1e-6;

/// A point is near a boundary face within this share of its cell's height, beyond what a curved wall explains.
const NEAR: f64 = 0.1;

impl Mesh {
    /// For each point its cell, or `None` outside the mesh. The boundary is inside. In 2D, z is ignored.
    pub(crate) fn locate(&self, points: &[Vector]) -> Vec<Option<usize>> {
        if points.is_empty() { Vec::new() } else { self.locate_in(&self.box_tree(), points) }
    }

    /// The same with this mesh's tree, for those who keep it.
    pub(crate) fn locate_in(&self, tree: &BoxTree, points: &[Vector]) -> Vec<Option<usize>> {
        points.par_iter().map(|&point| self.search(tree, self.in_plane(point))).collect()
    }

    /// For each point its cell and itself; or, just outside the mesh, the nearest cell and point.
    pub(crate) fn locate_nearby(&self, points: &[Vector]) -> Vec<Option<(usize, Vector)>> {
        let mut outskirts = None;
        let mut nearest = |point: Vector| {
            let (reaches, tree) = outskirts.get_or_insert_with(|| self.outskirts());
            let feet =
                tree.near(Bounds::point(point)).map(|face| (face, foot(&self.face_simplex(face), point)));
            let (face, foot) = feet
                .filter(|&(face, foot)| distance(foot, point) <= reaches[face])
                .min_by(|a, b| distance(a.1, point).total_cmp(&distance(b.1, point)))?;
            Some((self.cell_of(face), foot))
        };
        let cells = self.locate(points).into_iter().zip(points);
        cells
            .map(|(cell, &point)| cell.map(|cell| (cell, point)).or_else(|| nearest(self.in_plane(point))))
            .collect()
    }

    /// The point without the z that 2D ignores.
    pub(crate) fn in_plane(&self, [x, y, z]: Vector) -> Vector {
        [x, y, if self.dim == 2 { 0.0 } else { z }]
    }

    /// The tree of the cells.
    pub(crate) fn box_tree(&self) -> BoxTree {
        BoxTree::new(self.cell_count(), |cells| {
            let vertices = &self.cells[cells.start * (self.dim + 1)..cells.end * (self.dim + 1)];
            let bounds: Bounds = vertices.iter().map(|&vertex| self.position(vertex)).collect();
            let size = bounds.extent().into_iter().fold(0.0, f64::max);
            bounds.widened(4.0 * MARGIN * size + 16.0 * f64::EPSILON * bounds.magnitude())
        })
    }

    fn search(&self, tree: &BoxTree, point: Vector) -> Option<usize> {
        let (mut best, mut best_depth) = (None, f64::NEG_INFINITY);
        for cell in tree.near(Bounds::point(point)).filter(|_| point.iter().all(|x| x.is_finite())) {
            let simplex = self.simplex(cell);
            let depth = simplex.depth(point);
            if depth >= 0.0 {
                return Some(cell);
            }
            if depth > best_depth && -depth <= MARGIN + simplex.round_off() / simplex.determinant() {
                (best, best_depth) = (Some(cell), depth);
            }
        }
        best
    }

    /// How far from each boundary face a point is near it, and the tree of those places.
    fn outskirts(&self) -> (Vec<f64>, BoxTree) {
        // Straight refinement keeps the faces, and so their distance from a curved wall.
        let share = NEAR * (self.refinements as f64).exp2();
        let surface = Surface::new(self);
        let reaches = parallel::collect(self.boundary.len(), |face| {
            let (facet, apex) =
                (surface.facet(face), self.position(self.cells[self.boundary[face] as usize]));
            share * dot(difference(facet.centre, apex), facet.normal) + facet.bulge.max(0.0)
        });
        let tree = self.face_tree(|face| reaches[face]);
        (reaches, tree)
    }
}

/// The point of an edge or a triangle that is nearest to `point`.
fn foot(face: &Simplex, point: Vector) -> Vector {
    let corners = face.corners();
    let on_edge = |first: usize| {
        let (start, along) =
            (corners[first], difference(corners[(first + 1) % corners.len()], corners[first]));
        moved(start, along, (dot(difference(point, start), along) / dot(along, along)).clamp(0.0, 1.0))
    };
    face.projection(point, 0.0).unwrap_or_else(|| {
        let feet = (0..corners.len()).map(on_edge);
        feet.min_by(|&a, &b| distance(a, point).total_cmp(&distance(b, point))).expect("a face has an edge")
    })
}
