//! The shape of the boundary. "A face" is an index into [`Mesh::boundary`].

use super::simplex::{Bounds, Simplex, Vector, difference, dot, moved};
use super::{BoxTree, Mesh};
use crate::parallel;

/// A vertex lies on a smooth wall if each of its faces is within 25° of their mean, as on an octagon.
const SMOOTH_COSINE: f64 = 0.9;

/// Between uneven faces, the vertices' normals show only half of a wall's curvature.
const BULGE_SAFETY: f64 = 2.0;

#[derive(Clone, Copy)]
pub(super) struct Facet {
    pub centre: Vector,
    /// Outward, of length 1.
    pub normal: Vector,
    pub shortest_edge: f64,
    /// At most this far outside the face lies the curved wall that it stands for; negative for inside.
    pub bulge: f64,
}

impl Mesh {
    pub(super) fn cell_of(&self, face: usize) -> usize {
        self.boundary[face] as usize / (self.dim + 1)
    }

    /// The first `dim` entries count.
    #[inline(always)]
    fn face_vertices(&self, face: usize) -> [u32; 3] {
        let side = self.boundary[face] as usize;
        let opposite = if self.dim == 2 { side % 3 } else { side % 4 };
        [0, 1, 2].map(|i| self.cells[side - opposite + (i + usize::from(i >= opposite)).min(self.dim)])
    }

    #[inline(always)]
    pub(super) fn face_simplex(&self, face: usize) -> Simplex {
        Simplex::new(&self.face_vertices(face)[..self.dim], |vertex| self.position(vertex))
    }

    /// Exact in a coordinate that all corners share.
    #[inline(always)]
    pub(crate) fn face_centre(&self, face: usize) -> Vector {
        let (simplex, share) = (self.face_simplex(face), 1.0 / self.dim as f64);
        let (&first, rest) = simplex.corners().split_first().expect("a face has corners");
        rest.iter().fold(first, |centre, &corner| moved(centre, difference(corner, first), share))
    }

    /// The tree of the faces, each widened by its `margin`.
    pub(super) fn face_tree(&self, margin: impl Fn(usize) -> f64 + Sync) -> BoxTree {
        let around = |face: usize| self.face_simplex(face).bounds().widened(margin(face));
        BoxTree::new(self.boundary.len(), |faces| faces.map(around).fold(Bounds::EMPTY, Bounds::union))
    }

    pub(super) fn facets(&self) -> Vec<Facet> {
        let mut facets = parallel::collect(self.boundary.len(), |face| {
            let inward =
                self.simplex(self.cell_of(face)).cofactors()[self.boundary[face] as usize % (self.dim + 1)];
            Facet {
                centre: self.face_centre(face),
                normal: moved([0.0; 3], inward, -dot(inward, inward).sqrt().recip()),
                shortest_edge: self.face_simplex(face).edge_squares().fold(f64::INFINITY, f64::min).sqrt(),
                bulge: 0.0,
            }
        });
        // Each vertex's mean normal, or zero on a crease.
        let (mut places, mut normals) = (parallel::zeros::<u32>(self.vertex_count()), vec![[0.0; 3]]);
        let corners = |face: usize| self.face_vertices(face).into_iter().take(self.dim);
        for (face, facet) in facets.iter().enumerate() {
            for place in corners(face).map(|vertex| vertex as usize) {
                if places[place] == 0 {
                    places[place] = normals.len() as u32;
                    normals.push([0.0; 3]);
                }
                let sum = &mut normals[places[place] as usize];
                *sum = moved(*sum, facet.normal, 1.0);
            }
        }
        normals.iter_mut().for_each(|sum| *sum = moved([0.0; 3], *sum, dot(*sum, *sum).sqrt().recip()));
        for (face, facet) in facets.iter().enumerate() {
            for vertex in corners(face) {
                let normal = &mut normals[places[vertex as usize] as usize];
                *normal = if dot(*normal, facet.normal) > SMOOTH_COSINE { *normal } else { [0.0; 3] };
            }
        }
        parallel::update(&mut facets, |face, facet| {
            let arm = |vertex: u32| difference(self.position(vertex), facet.centre);
            let rise: f64 =
                corners(face).map(|vertex| dot(normals[places[vertex as usize] as usize], arm(vertex))).sum();
            facet.bulge = BULGE_SAFETY * rise / (2 * self.dim) as f64;
        });
        facets
    }
}
