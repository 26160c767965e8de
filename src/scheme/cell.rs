//! What the scheme reads of one cell of the mesh.

use super::element::{Element, Local};
use super::real::{dot, scale_add, sub};
use crate::Mesh;
use std::array::from_fn;
use std::ops::Range;

/// The corners of a cell, or of a face in the leading slots.
pub(crate) type Corners<const D: usize> = [[f64; D]; 4];

impl Mesh {
    #[inline(always)]
    pub(crate) fn point<const D: usize>(&self, vertex: usize) -> [f64; D] {
        self.points.as_chunks().0[vertex]
    }

    #[inline(always)]
    pub(crate) fn vertex<const D: usize>(&self, cell: usize, corner: usize) -> usize {
        self.cells[cell * (D + 1) + corner] as usize
    }

    #[inline(always)]
    pub(crate) fn face<const D: usize>(&self, cell: usize, side: usize) -> usize {
        self.cell_faces[cell * (D + 1) + side] as usize
    }

    /// 1 if the cell owns the face on this side, so that the face's normal points out; else −1.
    #[inline(always)]
    pub(crate) fn sign<const D: usize>(&self, cell: usize, side: usize) -> f64 {
        // A branch here would be mispredicted half the time.
        f64::from(2 * i32::from(self.neighbours[cell * (D + 1) + side] as usize > cell) - 1)
    }

    #[inline(always)]
    pub(crate) fn element<const D: usize>(&self, cell: usize) -> Element<f64, D> {
        let (origin, mut edges) = (self.corner(cell, 0), [[0.0; D]; 4]);
        for i in 1..D + 1 {
            edges[i] = sub(self.corner(cell, i), origin);
        }
        Element::new(edges)
    }

    /// The cell's share of a velocity.
    #[inline(always)]
    pub(crate) fn local<const D: usize>(
        &self,
        cell: usize,
        vertices: &[f64],
        bubbles: &[f64],
    ) -> Local<f64, D> {
        let mut local = Local::filled(0.0);
        for i in 0..D + 1 {
            local.vertices[i] = vertices.as_chunks().0[self.vertex::<D>(cell, i)];
            local.bubbles[i] = self.sign::<D>(cell, i) * bubbles[self.face::<D>(cell, i)];
        }
        local
    }

    /// The boundary face with this index into [`Mesh::boundary`].
    pub(crate) fn outer_face<const D: usize>(&self, index: usize) -> OuterFace<D> {
        self.side_face(self.boundary[index] as usize)
    }

    /// The face of the side numbered `cell * (D + 1) + side`, as that cell sees it.
    pub(crate) fn side_face<const D: usize>(&self, slot: usize) -> OuterFace<D> {
        let (cell, side) = (slot / (D + 1), slot % (D + 1));
        let vertices: [usize; D] = from_fn(|i| self.vertex::<D>(cell, (side + 1 + i) % (D + 1)));
        let area_normal = self.element::<D>(cell).area_normal(side);
        let area = dot(area_normal, area_normal).sqrt();
        let corners = from_fn(|i| self.corner(cell, (side + 1 + i.min(D - 1)) % (D + 1)));
        OuterFace { cell, side, vertices, corners, normal: area_normal.map(|part| part / area), area }
    }

    /// The part that has a cell.
    pub(crate) fn part_of(&self, cell: usize) -> usize {
        self.parts.partition_point(|cells| cells.end <= cell)
    }

    /// The boundary faces of a part, as indices into [`Mesh::boundary`].
    pub(crate) fn faces_of_part(&self, part: usize) -> Range<usize> {
        let first =
            |cell: usize| self.boundary.partition_point(|&slot| (slot as usize) < cell * (self.dim + 1));
        first(self.parts[part].start)..first(self.parts[part].end)
    }
}

/// A face of the boundary.
pub(crate) struct OuterFace<const D: usize> {
    pub cell: usize,
    pub side: usize,
    pub vertices: [usize; D],
    pub corners: Corners<D>,
    /// Outward, of length 1.
    pub normal: [f64; D],
    pub area: f64,
}

impl<const D: usize> OuterFace<D> {
    pub fn centre(&self) -> [f64; D] {
        position(&self.corners, &from_fn(|i| if i < D { 1.0 / D as f64 } else { 0.0 }))
    }
}

/// The point with these barycentric coordinates. Going from a corner keeps the digits of a mesh
/// that lies far from the origin.
#[inline(always)]
pub(crate) fn position<const D: usize>(corners: &Corners<D>, point: &[f64; 4]) -> [f64; D] {
    let offset = (1..D + 1).fold([0.0; D], |sum, i| scale_add(point[i], sub(corners[i], corners[0]), sum));
    super::real::add(corners[0], offset)
}
