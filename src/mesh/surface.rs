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
        [0, 1, 2].map(|i| self.shape().0[side - opposite + (i + usize::from(i >= opposite)).min(self.dim)])
    }

    #[inline(always)]
    pub(crate) fn face_simplex(&self, face: usize) -> Simplex {
        Simplex::new(&self.face_vertices(face)[..self.dim], |corner| self.corner_position(corner))
    }

    #[inline(always)]
    pub(crate) fn face_centre(&self, face: usize) -> Vector {
        middle(&self.face_simplex(face))
    }

    /// The unit normal that points out of the cell on the side numbered `cell * (dim + 1) + side`.
    pub(crate) fn outward_normal(&self, side: usize) -> Vector {
        let inwards = self.simplex(side / (self.dim + 1)).cofactors()[side % (self.dim + 1)];
        moved([0.0; 3], inwards, -1.0 / dot(inwards, inwards).sqrt())
    }

    /// The tree of the faces, each widened by its `margin`.
    pub(super) fn face_tree(&self, margin: impl Fn(usize) -> f64 + Sync) -> BoxTree {
        let around = |face: usize| self.face_simplex(face).bounds().widened(margin(face));
        BoxTree::new(self.boundary.len(), |faces| faces.map(around).fold(Bounds::EMPTY, Bounds::union))
    }
}

/// The normals of a mesh's faces and of their vertices.
pub(super) struct Surface<'a> {
    mesh: &'a Mesh,
    normals: Vec<Vector>,
    /// Each vertex's place among `means`, or 0 off the boundary.
    places: Vec<u32>,
    /// A vertex's mean normal, or zero on a crease.
    means: Vec<Vector>,
}

impl<'a> Surface<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        if mesh.dim == 2 { Self::of_cells::<3>(mesh) } else { Self::of_cells::<4>(mesh) }
    }

    /// For cells of `N` corners.
    fn of_cells<const N: usize>(mesh: &'a Mesh) -> Self {
        let unit = |vector: Vector, sign: f64| moved([0.0; 3], vector, sign / dot(vector, vector).sqrt());
        let normals = parallel::collect(mesh.boundary.len(), |face| {
            let side = mesh.boundary[face] as usize;
            let cell = Simplex::new(&mesh.cells.as_chunks::<N>().0[side / N], |vertex| mesh.position(vertex));
            unit(cell.cofactors()[side % N], -1.0)
        });
        let corners = |face: usize| mesh.face_vertices(face).into_iter().take(N - 1).map(|at| at as usize);
        let (mut places, mut means) = (parallel::zeros::<u32>(mesh.vertex_count()), vec![[0.0; 3]]);
        for (face, &normal) in normals.iter().enumerate() {
            for vertex in corners(face) {
                if places[vertex] == 0 {
                    places[vertex] = means.len() as u32;
                    means.push([0.0; 3]);
                }
                let sum = &mut means[places[vertex] as usize];
                *sum = moved(*sum, normal, 1.0);
            }
        }
        parallel::update(&mut means, |_, sum| *sum = unit(*sum, 1.0));
        let creases = parallel::map(parallel::runs(0..normals.len(), parallel::RUN), |faces| {
            let mut creases = Vec::new();
            for face in faces {
                for place in corners(face).map(|vertex| places[vertex] as usize) {
                    let is_smooth = dot(means[place], normals[face]) > SMOOTH_COSINE;
                    creases.extend((!is_smooth).then_some(place));
                }
            }
            creases
        });
        creases.into_iter().flatten().for_each(|place| means[place] = [0.0; 3]);
        Self { mesh, normals, places, means }
    }

    #[inline(always)]
    pub fn facet(&self, face: usize) -> Facet {
        if self.mesh.dim == 2 { self.facet_in::<2>(face) } else { self.facet_in::<3>(face) }
    }

    #[inline(always)]
    fn facet_in<const D: usize>(&self, face: usize) -> Facet {
        let vertices = &self.mesh.face_vertices(face)[..D];
        let simplex = Simplex::new(vertices, |vertex| self.mesh.position(vertex));
        let centre = middle(&simplex);
        let rise = |(&vertex, &corner): (&u32, &Vector)| {
            dot(self.means[self.places[vertex as usize] as usize], difference(corner, centre))
        };
        Facet {
            centre,
            normal: self.normals[face],
            shortest_edge: simplex.edge_squares().fold(f64::INFINITY, f64::min).sqrt(),
            bulge: BULGE_SAFETY * vertices.iter().zip(simplex.corners()).map(rise).sum::<f64>()
                / (2 * D) as f64,
        }
    }

    pub fn facets(&self) -> Vec<Facet> {
        parallel::collect(self.normals.len(), |face| self.facet(face))
    }
}

/// A face's centre, exact in a coordinate that all corners share.
#[inline(always)]
fn middle(face: &Simplex) -> Vector {
    let share = 1.0 / face.corners().len() as f64;
    let (&first, rest) = face.corners().split_first().expect("a face has corners");
    rest.iter().fold(first, |centre, &corner| moved(centre, difference(corner, first), share))
}
