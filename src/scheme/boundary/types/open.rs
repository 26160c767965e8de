//! An open side: the velocity is free, under a given traction.

use super::BoundaryType;
use crate::scheme::boundary::faces::Faces;
use crate::scheme::boundary::{Bubble, Hold, Side};
use crate::scheme::real::{dot, scale};
use crate::{Field, Fluid, Result, Traction};

pub(super) struct Open {
    pub traction: Traction,
    pub density: Option<Field>,
}

impl<const D: usize> BoundaryType<D> for Open {
    fn side(&self) -> Side {
        Side { hold: Hold::Nothing, bubble: Bubble::Free }
    }

    fn traction(&self) -> Option<&Traction> {
        Some(&self.traction)
    }

    /// The given density, else that of the given pressure, else the cell's.
    fn entering_densities(&self, faces: &Faces<D>, fluid: &Fluid) -> Result<Vec<f64>> {
        match (&self.density, &self.traction) {
            (Some(density), _) => faces.densities(density),
            (None, Traction::Pressure(pressure)) => {
                let fault = "is negative, which an absolute pressure cannot be,";
                faces.means(pressure, fault, |value| (value >= 0.0).then(|| fluid.density(value)))
            }
            (None, _) => Ok(Vec::new()),
        }
    }
}

impl Traction {
    /// The traction at a point of a face with this outward normal.
    pub(crate) fn at<const D: usize>(&self, point: [f64; 3], normal: [f64; D]) -> Result<[f64; D]> {
        Ok(match self {
            Self::Pressure(pressure) => scale(-pressure.at::<1>(point)?[0], normal),
            Self::Vector(traction) => traction.at(point)?,
            Self::Stress(stress) => {
                let mut rows = [[0.0; D]; D];
                stress.sample(
                    point.each_ref().map(std::slice::from_ref),
                    rows.as_flattened_mut(),
                    &mut Vec::new(),
                )?;
                rows.map(|row| dot(row, normal))
            }
        })
    }
}
