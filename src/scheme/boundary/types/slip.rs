//! A slip wall: nothing crosses it, and it has no friction.

use super::BoundaryType;
use crate::scheme::boundary::faces::Faces;
use crate::scheme::boundary::{Bubble, Hold, Side};
use crate::scheme::cell::OuterFace;
use crate::scheme::quadratic::corner_of;
use crate::scheme::real::norm;
use crate::text::printable;
use crate::{Result, Warning, WarningKind};

/// A vertex is a corner of a curve if its normal is off a face's by this angle, which is 1°.
const CORNER: f64 = 0.017;

pub(super) struct Slip;

impl<const D: usize> BoundaryType<D> for Slip {
    fn side(&self) -> Side {
        Side { hold: Hold::Normal, bubble: Bubble::Tied }
    }

    fn has_data(&self) -> bool {
        false
    }

    /// Straight refinement converges to slip along the polygon, which is not slip along the curve that the
    /// polygon stands for (Babuška's paradox).
    fn warnings(&self, faces: &Faces<D>) -> Result<Vec<Warning>> {
        if faces.mesh.refinements == 0 {
            return Ok(Vec::new());
        }
        let (is_rounded, corners) = (faces.mesh.open().rounded_vertices(), faces.mesh.shape().0);
        let is_corner = |face: &OuterFace<D>, own: usize| {
            let freedom = faces.freedom[face.vertices[own]];
            !is_rounded[corners[face.cell * (D + 1) + corner_of::<D>(face.side, own)] as usize]
                && freedom.slips()
                && norm(freedom.project(face.normal)) > CORNER
        };
        let has_corner = faces.iter().any(|face| (0..D).any(|own| is_corner(&face, own)));
        Ok(Vec::from_iter(has_corner.then(|| {
            WarningKind::Boundary.says(format!(
                "refinement keeps the corners of the curved slip boundary `{}`, and they brake the gas as friction \
                 would; use a mesh file of second order, make a finer mesh of the curve, or give a box more cells",
                printable(faces.name)
            ))
        })))
    }
}
