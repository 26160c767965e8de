//! The directions in which a vertex may move.

use super::{Hold, Side};
use crate::scheme::real::{dot, norm, scale, scale_add, sub};
use crate::{Mesh, parallel};
use nalgebra::Matrix3;
use rayon::slice::ParallelSliceMut;

/// The slipping vertices of one thread's task.
const TASK: usize = 256;

/// Slip faces whose normals differ by more than 35° meet in a crease.
const CREASE_COSINE: f64 = 0.819;
const CREASE_SINE: f64 = 0.574;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Freedom<const D: usize> {
    Free,
    /// Any direction across this unit normal.
    Across([f64; D]),
    /// Only along this unit tangent.
    Along([f64; D]),
    Fixed,
}

impl<const D: usize> Freedom<D> {
    /// The freedom left when the eigenvectors of `blocked` with eigenvalues above `threshold` are
    /// taken away.
    pub fn from_blocked(blocked: Matrix3<f64>, threshold: f64) -> Self {
        let eigen = blocked.symmetric_eigen();
        let direction = |index: usize| std::array::from_fn(|k| eigen.eigenvectors[(k, index)]);
        match eigen.eigenvalues.iter().filter(|&&value| value > threshold).count() {
            0 => Self::Free,
            1 => Self::Across(direction(eigen.eigenvalues.imax())),
            count if count < D => Self::Along(direction(eigen.eigenvalues.imin())),
            _ => Self::Fixed,
        }
    }

    /// The projector onto the directions that are not allowed.
    pub fn blocked(self) -> Matrix3<f64> {
        Matrix3::from_fn(|k, l| {
            let axis = std::array::from_fn(|m| f64::from(m == l));
            if k < D { axis[k] - self.project(axis)[k] } else { 0.0 }
        })
    }

    /// The allowed part of a vector.
    #[inline]
    pub fn project(self, vector: [f64; D]) -> [f64; D] {
        match self {
            Self::Free => vector,
            Self::Across(normal) => scale_add(-dot(normal, vector), normal, vector),
            Self::Along(tangent) => scale(dot(tangent, vector), tangent),
            Self::Fixed => [0.0; D],
        }
    }

    /// Orthogonal unit vectors that span the allowed directions, and zeros for the others.
    pub fn basis(self) -> [[f64; D]; D] {
        let (mut basis, mut axes) = ([[0.0; D]; D], [[0.0; D]; D]);
        for k in 0..D {
            axes[k] = self.project(std::array::from_fn(|l| f64::from(k == l)));
        }
        for k in 0..D {
            // While a direction is left, some axis keeps a share of 1 / D of its square.
            let Some(&axis) = axes.iter().find(|&&axis| dot(axis, axis) > 0.5 / D as f64) else { break };
            basis[k] = scale(1.0 / norm(axis), axis);
            axes = axes.map(|axis| scale_add(-dot(axis, basis[k]), basis[k], axis));
        }
        basis
    }

    /// (n, w) for kernels, which project v to w v + (1 − 2w) (n·v) n.
    pub fn packed(self) -> [f32; 4] {
        let (direction, kept) = match self {
            Self::Free => ([0.0; D], 1.0),
            Self::Across(normal) => (normal, 1.0),
            Self::Along(tangent) => (tangent, 0.0),
            Self::Fixed => ([0.0; D], 0.0),
        };
        let [x, y, z] = crate::scheme::real::in_space(direction);
        [x as f32, y as f32, z as f32, kept]
    }

    /// Whether it leaves all the directions that `other` does, to round-off.
    pub fn allows(self, other: Self) -> bool {
        self == Self::Free || other.basis().into_iter().all(|own| norm(sub(own, self.project(own))) < 1e-9)
    }

    pub fn slips(self) -> bool {
        matches!(self, Self::Across(_) | Self::Along(_))
    }
}

/// How each vertex may move.
///
/// A face weighs its area over the squares of its edges at the vertex, which gives the true normal
/// of a circle or a sphere. The area alone tilts it between uneven faces, and that acts as friction.
pub(super) fn of_vertices<const D: usize>(mesh: &Mesh, sides: &[Side]) -> Vec<Freedom<D>> {
    let faces = |holds: fn(Hold) -> bool| parallel::filter(sides.len(), move |face| holds(sides[face].hold));
    let mut freedom = parallel::collect(mesh.vertex_count(), |_| Freedom::Free);
    let guiding = faces(|hold| hold.slips() || hold == Hold::Tangential);
    let mut normals = parallel::collect(guiding.len(), |index| {
        let (face, hold) =
            (mesh.outer_face::<D>(guiding[index] as usize), sides[guiding[index] as usize].hold);
        std::array::from_fn::<_, D, _>(|own| {
            let edges =
                (0..D).filter(|&other| other != own).map(|other| sub(face.corners[other], face.corners[own]));
            let weight = edges.fold(face.area, |weight, edge| weight / dot(edge, edge));
            (face.vertices[own], (hold, scale(weight, face.normal)))
        })
    })
    .into_flattened();
    normals.par_sort_by_key(|&(vertex, _)| vertex);
    let stars: Vec<_> = normals.chunk_by(|a, b| a.0 == b.0).collect();
    let left = parallel::map(stars.chunks(TASK), |stars| {
        let of_star = |star: &&[(_, _)]| of_node(star.iter().map(|&(_, face)| face));
        stars.iter().map(of_star).collect::<Vec<_>>()
    });
    stars.iter().zip(left.concat()).for_each(|(star, left)| freedom[star[0].0] = left);
    for face in faces(|hold| hold == Hold::Velocity) {
        let vertices = mesh.side_vertices(mesh.boundary[face as usize] as usize);
        vertices.for_each(|vertex| freedom[vertex as usize] = Freedom::Fixed);
    }
    freedom
}

/// The freedom that some faces leave to a node, each with its hold and its weighted normal.
///
/// Slip faces block their mean normal, or at a crease that of each smooth piece. Faces of normal flow leave their mean
/// normal alone, and where they meet slip faces, as much of it as those allow.
pub(super) fn of_node<const D: usize>(faces: impl Iterator<Item = (Hold, [f64; D])> + Clone) -> Freedom<D> {
    let across = |counts: fn(Hold) -> bool| {
        let normals: Vec<_> =
            faces.clone().filter(|&(hold, _)| counts(hold)).map(|(_, normal)| normal).collect();
        if normals.is_empty() { Freedom::Free } else { slip_freedom(normals) }
    };
    match (across(Hold::slips), across(|hold| hold == Hold::Tangential)) {
        _ if faces.clone().any(|(hold, _)| hold == Hold::Velocity) => Freedom::Fixed,
        (walls, Freedom::Free) => walls,
        (walls, Freedom::Across(normal)) if norm(walls.project(normal)) > CREASE_SINE => {
            Freedom::Along(scale(norm(walls.project(normal)).recip(), walls.project(normal)))
        }
        _ => Freedom::Fixed,
    }
}

fn slip_freedom<const D: usize>(mut normals: Vec<[f64; D]>) -> Freedom<D> {
    let unit = |vector: [f64; D]| scale(1.0 / norm(vector), vector);
    // A smooth piece is all that small turns connect, whatever the order of the faces.
    let mut pieces = Vec::new();
    while let Some(first) = normals.pop() {
        let (mut open, mut sum) = (vec![first], [0.0; D]);
        while let Some(normal) = open.pop() {
            sum = scale_add(1.0, normal, sum);
            open.extend(normals.extract_if(.., |other| dot(unit(normal), unit(*other)) > CREASE_COSINE));
        }
        pieces.push(unit(sum));
    }
    match pieces[..] {
        _ if pieces.iter().any(|piece| !norm(*piece).is_finite()) => Freedom::Fixed,
        [normal] => Freedom::Across(normal),
        _ => {
            Freedom::from_blocked(pieces.iter().map(|&normal| Freedom::Across(normal).blocked()).sum(), 1e-3)
        }
    }
}
