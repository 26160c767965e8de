//! Refuses boundaries that leave a part of the mesh free to move as a rigid body.

use super::{Boundaries, Freedom, Hold};
use crate::scheme::real::{in_space, norm, sub};
use crate::{Mesh, Problem, Result};
use nalgebra::{DMatrix, Matrix3, Vector3};

/// The least doubt about a normal. A wall that is flatter than this holds the gas too weakly to count.
const FLAT: f64 = 1e-4;

pub(super) fn check<const D: usize>(
    mesh: &Mesh,
    problem: &Problem,
    boundaries: &Boundaries<D>,
) -> Result<()> {
    for part in 0..mesh.parts.len() {
        let faces = mesh.faces_of_part(part);
        if faces.clone().any(|face| boundaries.side(face).hold == Hold::Velocity) {
            continue;
        }
        if let Some(motion) = free_motion(mesh, boundaries, faces.clone()) {
            let key = faces.clone().find_map(|face| boundaries.table(face)).map(|table| table.key());
            let place = match mesh.parts.len() {
                1 => String::new(),
                _ => format!(" in the part at {:?}", mesh.corner_points::<D>(mesh.parts[part].start)[0]),
            };
            let message = format!(
                "the slip and open boundaries leave a rigid motion free: nothing keeps the gas{place} from \
                 {motion}, so the velocity is not determined; make one side a wall or an inflow"
            );
            return Err(problem.places.refuse(&key.unwrap_or_default(), message));
        }
    }
    Ok(())
}

/// A vertex's constraint, and the angle by which the faces around it leave its normal in doubt.
struct Anchor {
    offset: Vector3<f64>,
    blocked: Matrix3<f64>,
    doubt: f64,
}

/// The rigid motion that the vertices resist least, if they resist it by no more than their
/// normals are in doubt. So a circle with uneven edges still counts as free to spin.
fn free_motion<const D: usize>(
    mesh: &Mesh,
    boundaries: &Boundaries<D>,
    faces: std::ops::Range<usize>,
) -> Option<String> {
    let origin = mesh.corner_points::<D>(mesh.boundary[faces.start] as usize / (D + 1))[0];
    let mut anchors = std::collections::BTreeMap::new();
    for index in faces {
        let face = mesh.outer_face::<D>(index);
        for vertex in face.vertices {
            let freedom = boundaries.freedom()[vertex];
            let offset = in_space(sub(mesh.point(vertex), origin)).into();
            let anchor =
                anchors.entry(vertex).or_insert(Anchor { offset, blocked: freedom.blocked(), doubt: FLAT });
            if boundaries.side(index).hold == Hold::Normal && freedom != Freedom::Fixed {
                anchor.doubt = anchor.doubt.max(norm(freedom.project(face.normal)));
            }
        }
    }
    let reach = anchors.values().map(|anchor| anchor.offset.norm()).fold(0.0, f64::max);
    // Translations, then turns about z, y and x.
    let modes = D * (D + 1) / 2;
    let basis = |anchor: &Anchor| {
        DMatrix::from_fn(3, modes, |k, mode| match mode.checked_sub(D) {
            None => f64::from(k == mode),
            Some(turn) => Vector3::ith(2 - turn, 1.0).cross(&anchor.offset)[k] / reach,
        })
    };
    // In units of the doubt, so that the motion keeps strictly to flat sides.
    let resistance = |anchor: &Anchor| {
        DMatrix::from_column_slice(3, 3, anchor.blocked.as_slice()) * basis(anchor) / anchor.doubt
    };
    let gram: DMatrix<f64> =
        anchors.values().map(|anchor| resistance(anchor).tr_mul(&resistance(anchor))).sum();
    let eigen = gram.symmetric_eigen();
    let motion = eigen.eigenvectors.column(eigen.eigenvalues.imin());
    let top_speed = anchors.values().map(|anchor| (basis(anchor) * motion).norm()).fold(0.0, f64::max);
    let yields = |anchor: &Anchor| (resistance(anchor) * motion).norm() <= 0.75 * top_speed;
    anchors.values().all(yields).then(|| {
        if motion.rows(D, modes - D).norm() > 1e-3 {
            return "spinning".into();
        }
        let sign = motion[motion.iamax()].signum();
        format!(
            "sliding along {:?}",
            std::array::from_fn::<_, D, _>(|k| (sign * motion[k] * 1e3).round() / 1e3 + 0.0)
        )
    })
}
