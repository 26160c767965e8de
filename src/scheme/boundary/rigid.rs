//! The rigid motions that the boundaries leave free.

use super::{Freedom, Hold, Side};
use crate::Mesh;
use crate::scheme::real::{in_space, norm, sub};
use nalgebra::{DMatrix, DVector, Matrix3, Vector3};

/// The least doubt about a normal. A wall that is flatter than this holds the gas too weakly to count.
const FLAT: f64 = 1e-4;

/// The directions in which the gas of a periodic mesh may slide as a whole, whose mean velocity is then taken as zero.
/// Any other free motion is refused, with its part.
pub(super) fn drifts<const D: usize>(
    mesh: &Mesh,
    sides: &[Side],
    freedom: &[Freedom<D>],
) -> Result<Vec<[f64; D]>, (usize, String)> {
    let mut drifts = Vec::new();
    for part in 0..mesh.parts.len() {
        if mesh.faces_of_part(part).any(|face| sides[face].hold.brakes()) {
            continue;
        }
        let mut body = Body::new(mesh, sides, freedom, part);
        while let Some(slide) = body.free_motion(D).filter(|_| mesh.is_joined() && mesh.parts.len() == 1) {
            drifts.push(std::array::from_fn(|k| slide[k]));
            body.bars.push(slide);
        }
        if let Some(motion) = body.free_motion(Body::<D>::MODES) {
            let place = match mesh.parts.len() {
                1 => String::new(),
                _ => format!(" in the part at {:?}", mesh.corner_points::<D>(mesh.parts[part].start)[0]),
            };
            let message = format!(
                "the slip and open boundaries leave a rigid motion free: nothing keeps the gas{place} from \
                 {}, so the velocity is not determined; make one side a wall or an inflow",
                described::<D>(&motion)
            );
            return Err((part, message));
        }
    }
    Ok(drifts)
}

fn described<const D: usize>(motion: &DVector<f64>) -> String {
    if motion.rows(D, motion.len() - D).norm() > 1e-3 {
        return "spinning".into();
    }
    let sign = motion[motion.iamax()].signum();
    format!(
        "sliding along {:?}",
        std::array::from_fn::<_, D, _>(|k| (sign * motion[k] * 1e3).round() / 1e3 + 0.0)
    )
}

/// A vertex's constraint, and the angle by which the faces around it leave its normal in doubt.
struct Anchor {
    /// In units of the body's size.
    offset: Vector3<f64>,
    blocked: Matrix3<f64>,
    doubt: f64,
}

/// A part as a rigid body. A motion has its translations, and then its turns about z, y and x.
struct Body<const D: usize> {
    anchors: Vec<Anchor>,
    /// Unit vectors, on which a motion must have no share.
    bars: Vec<DVector<f64>>,
}

impl<const D: usize> Body<D> {
    const MODES: usize = D * (D + 1) / 2;

    fn new(mesh: &Mesh, sides: &[Side], freedom: &[Freedom<D>], part: usize) -> Self {
        let (cells, mut anchors) = (&mesh.parts[part], std::collections::BTreeMap::new());
        for index in mesh.faces_of_part(part) {
            let face = mesh.outer_face::<D>(index);
            for (vertex, corner) in face.vertices.into_iter().zip(face.corners) {
                let (freedom, offset) =
                    (freedom[vertex], in_space(sub(corner, mesh.corner(cells.start, 0))).into());
                let anchor = anchors.entry(vertex).or_insert(Anchor {
                    offset,
                    blocked: freedom.blocked(),
                    doubt: FLAT,
                });
                let allowed = freedom.project(face.normal);
                anchor.doubt = anchor.doubt.max(match sides[index].hold {
                    _ if freedom == Freedom::Fixed => 0.0,
                    Hold::Normal => norm(allowed),
                    Hold::Tangential => norm(sub(face.normal, allowed)),
                    _ => 0.0,
                });
            }
        }
        let reach = anchors.values().map(|anchor| anchor.offset.norm()).fold(f64::MIN_POSITIVE, f64::max);
        anchors.values_mut().for_each(|anchor| anchor.offset /= reach);

        // A periodic gas can turn only about its period.
        let is_periodic = mesh.joints().iter().any(|joint| cells.contains(&(joint.side as usize / (D + 1))));
        let periods = mesh.periods().iter().filter(|_| is_periodic);
        let turned = periods.map(|&period| {
            Self::velocities(Vector3::from(period).normalize()) - Self::velocities(Vector3::zeros())
        });
        let bars = turned.flat_map(|shear| (0..3).map(move |k| shear.row(k).transpose())).collect();
        Self { anchors: anchors.into_values().collect(), bars }
    }

    /// The velocity of each mode at a place.
    fn velocities(offset: Vector3<f64>) -> DMatrix<f64> {
        DMatrix::from_fn(3, Self::MODES, |k, mode| match mode.checked_sub(D) {
            None => f64::from(k == mode),
            Some(turn) => Vector3::ith(2 - turn, 1.0).cross(&offset)[k],
        })
    }

    /// Among the leading `modes`, the motion that the vertices resist least, if they resist it by no more than their
    /// normals are in doubt. So a circle with uneven edges still counts as free to spin.
    fn free_motion(&self, modes: usize) -> Option<DVector<f64>> {
        // In units of the doubt, so that the motion keeps strictly to flat sides.
        let resistance = |anchor: &Anchor| {
            DMatrix::from_column_slice(3, 3, anchor.blocked.as_slice()) * Self::velocities(anchor.offset)
                / anchor.doubt
        };
        let mut gram = DMatrix::zeros(Self::MODES, Self::MODES);
        self.anchors.iter().map(resistance).for_each(|own| gram += own.tr_mul(&own));
        let stiffness = (1 + self.anchors.len()) as f64 / (FLAT * FLAT);
        self.bars.iter().for_each(|bar| gram += stiffness * bar * bar.transpose());
        let eigen = gram.view((0, 0), (modes, modes)).into_owned().symmetric_eigen();
        let motion = eigen.eigenvectors.column(eigen.eigenvalues.imin()).resize_vertically(Self::MODES, 0.0);
        let speeds = self.anchors.iter().map(|anchor| (Self::velocities(anchor.offset) * &motion).norm());
        let top_speed = speeds.fold(0.0, f64::max);
        let yields = |anchor: &Anchor| (resistance(anchor) * &motion).norm() <= 0.75 * top_speed;
        (self.anchors.iter().all(yields) && self.bars.iter().all(|bar| bar.dot(&motion).abs() < FLAT))
            .then_some(motion)
    }
}
