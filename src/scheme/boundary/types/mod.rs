//! The boundary types. Each says in its own file what it fixes, loads and lets through.

mod inflow;
mod open;
mod slip;
mod slip_wall;
mod wall;

use super::faces::{Faces, Profile};
use super::{Hold, Side};
use crate::{Condition, Field, Fluid, Friction, Result, Traction, Warning};

/// The type of a face that no table covers.
pub(super) static UNNAMED: wall::Wall = wall::Wall { velocity: None };

/// A periodic side has no type, as it is no boundary of the joined mesh.
pub(super) fn of<const D: usize>(condition: &Condition) -> Option<Box<dyn BoundaryType<D>>> {
    let is_zero = |field: &Field| field.is_constant() && field.at([0.0; 3]).is_ok_and(|[value]| value == 0.0);
    Some(match condition.clone() {
        Condition::Wall(velocity) => Box::new(wall::Wall { velocity }),
        Condition::Slip => Box::new(slip::Slip),
        Condition::SlipWall(velocity, Friction::SlipLength(own)) if is_zero(&own) => {
            Box::new(wall::Wall { velocity })
        }
        Condition::SlipWall(_, Friction::Accommodation(own)) if is_zero(&own) => Box::new(slip::Slip),
        Condition::SlipWall(velocity, friction) => {
            Box::new(slip_wall::SlipWall { wall: wall::Wall { velocity }, friction })
        }
        Condition::Inflow(velocity, density) => Box::new(inflow::Inflow { velocity, density }),
        Condition::Open(traction, density) => Box::new(open::Open { traction, density, hold: Hold::Nothing }),
        Condition::NormalFlow(traction, density) => {
            Box::new(open::Open { traction, density, hold: Hold::Tangential })
        }
        Condition::Periodic(_) => return None,
    })
}

/// By default a type is at rest, bears no load and lets nothing through.
pub(crate) trait BoundaryType<const D: usize>: Send + Sync {
    fn side(&self) -> Side;

    /// Whether two tables of this type could differ.
    fn has_data(&self) -> bool {
        true
    }

    /// The velocity of the vertices, if the side holds that; or the one to which its friction drags them.
    fn velocity(&self) -> Option<&Field> {
        None
    }

    /// Where two types give a vertex its velocity, the lower rank wins.
    fn rank(&self) -> u8 {
        0
    }

    /// The load on the directions that the side does not hold.
    fn traction(&self) -> Option<&Traction> {
        None
    }

    /// The given volume flux out through each face; empty for none.
    fn fluxes(&self, _faces: &Faces<D>) -> Result<Vec<f64>> {
        Ok(Vec::new())
    }

    /// The density of gas that enters through each face; empty if it is that of the face's cell.
    fn entering_densities(&self, _faces: &Faces<D>, _fluid: &Fluid) -> Result<Vec<Profile<D>>> {
        Ok(Vec::new())
    }

    /// The friction on each face; empty for none.
    fn grips(&self, _faces: &Faces<D>, _fluid: &Fluid) -> Result<Vec<Profile<D>>> {
        Ok(Vec::new())
    }

    /// Whether that has the factor √(2 p ρ / π).
    fn is_rarefied(&self) -> bool {
        false
    }

    /// Doubts about the condition on these faces.
    fn warnings(&self, _faces: &Faces<D>) -> Result<Vec<Warning>> {
        Ok(Vec::new())
    }
}
