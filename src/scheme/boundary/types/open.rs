//! An open side: the velocity, or its normal part alone, is free under a given traction.

use super::BoundaryType;
use crate::field::{Points, Scratch};
use crate::scheme::boundary::faces::{Faces, Profile};
use crate::scheme::boundary::{Bubble, Hold, Side};
use crate::scheme::real::{dot, scale};
use crate::text::printable;
use crate::{Field, Fluid, Result, Traction, Warning, WarningKind};
use std::array::from_fn;

pub(super) struct Open {
    pub traction: Traction,
    pub density: Option<Field>,
    pub hold: Hold,
}

impl<const D: usize> BoundaryType<D> for Open {
    fn side(&self) -> Side {
        Side { hold: self.hold, bubble: Bubble::Free }
    }

    fn traction(&self) -> Option<&Traction> {
        Some(&self.traction)
    }

    /// The given density, else that of the given pressure, else the cell's.
    fn entering_densities(&self, faces: &Faces<D>, fluid: &Fluid) -> Result<Vec<Profile<D>>> {
        match (&self.density, &self.traction) {
            (Some(density), _) => faces.densities(density),
            (None, Traction::Pressure(pressure)) => {
                let fault = "is negative, which an absolute pressure cannot be,";
                faces.profiles(pressure, fault, |value| (value >= 0.0).then(|| fluid.density(value)))
            }
            (None, _) => Ok(Vec::new()),
        }
    }

    fn warnings(&self, faces: &Faces<D>) -> Result<Vec<Warning>> {
        let empty = match &self.traction {
            Traction::Pressure(pressure) => {
                faces.profiles(pressure, "", Some)?.iter().position(|profile| profile.mean <= 0.0)
            }
            // The viscous stress may outweigh the pressure here and there, but not everywhere.
            Traction::Vector(traction) => {
                faces.normal_speeds(traction)?.0.iter().all(|&pull| pull >= 0.0).then_some(0)
            }
            Traction::Stress(_) => None,
        };
        Ok(Vec::from_iter(empty.and_then(|place| faces.indices.get(place)).map(|&face| {
            WarningKind::Vacuum.says(format!(
                "vacuum at the boundary `{}`: its pressure is not above zero, as at {}. The gas thins out towards it, \
                 and its speed there grows with every refinement. Pressures are absolute, not gauge: add the \
                 ambient pressure, such as 101325 Pa, to each",
                printable(faces.name),
                faces.mesh.place(faces.mesh.face_centre(face))
            ))
        })))
    }
}

impl Traction {
    /// The traction at some points of a face with this outward normal.
    pub(crate) fn sample<const D: usize>(
        &self,
        points: Points,
        normal: [f64; D],
        scratch: &mut Scratch,
    ) -> Result<Vec<[f64; D]>> {
        let (field, components) = match self {
            Self::Pressure(pressure) => (pressure, 1),
            Self::Vector(traction) => (traction, D),
            Self::Stress(stress) => (stress, D * D),
        };
        let (count, mut values) = (points[0].len(), vec![0.0; components * points[0].len()]);
        scratch.sample(field, points, &mut values)?;
        let vector = |point: usize, first: usize| from_fn(|k| values[(first + k) * count + point]);
        let traction = |point: usize| match self {
            Self::Pressure(_) => scale(-values[point], normal),
            Self::Vector(_) => vector(point, 0),
            Self::Stress(_) => from_fn(|row| dot(vector(point, row * D), normal)),
        };
        Ok((0..count).map(traction).collect())
    }
}
