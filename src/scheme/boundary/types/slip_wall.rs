//! A wall along which the gas slips with friction: the traction is β (u − u_wall).

use super::BoundaryType;
use super::slip::Slip;
use super::wall::Wall;
use crate::scheme::boundary::faces::{Faces, Profile};
use crate::scheme::boundary::{Bubble, Hold, Side};
use crate::{Field, Fluid, Friction, Result, Warning};

/// Stands in for a slip length of zero, and keeps β finite.
const NO_LENGTH: f64 = 1e-100;

pub(super) struct SlipWall {
    pub wall: Wall,
    pub friction: Friction,
}

impl<const D: usize> BoundaryType<D> for SlipWall {
    fn side(&self) -> Side {
        Side { hold: Hold::Friction, bubble: Bubble::Tied }
    }

    fn velocity(&self) -> Option<&Field> {
        self.wall.velocity.as_ref()
    }

    fn grips(&self, faces: &Faces<D>, fluid: &Fluid) -> Result<Vec<Profile<D>>> {
        match &self.friction {
            Friction::SlipLength(length) => faces.profiles(length, "is negative", |length| {
                (length >= 0.0).then(|| fluid.mu / length.max(NO_LENGTH))
            }),
            Friction::Accommodation(share) => faces.profiles(share, "is not between 0 and 1", |share| {
                (0.0..=1.0).contains(&share).then(|| share / (2.0 - share))
            }),
        }
    }

    fn is_rarefied(&self) -> bool {
        matches!(self.friction, Friction::Accommodation(_))
    }

    fn warnings(&self, faces: &Faces<D>) -> Result<Vec<Warning>> {
        Ok([self.wall.warnings(faces)?, Slip.warnings(faces)?].concat())
    }
}
