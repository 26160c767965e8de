//! A wall: the gas moves with it, and nothing crosses it.

use super::BoundaryType;
use crate::scheme::boundary::faces::Faces;
use crate::scheme::boundary::{Bubble, Hold, Side};
use crate::scheme::real::{add, norm, scale_add};
use crate::text::printable;
use crate::{Field, Result, Warning, WarningKind};
use std::collections::BTreeMap;

/// The share of its top speed that a wall may point through itself, beyond what its bends explain.
const THROUGH_WALL: f64 = 0.05;

pub(crate) struct Wall {
    pub velocity: Option<Field>,
}

impl<const D: usize> BoundaryType<D> for Wall {
    fn side(&self) -> Side {
        Side { hold: Hold::Velocity, bubble: Bubble::Given }
    }

    fn has_data(&self) -> bool {
        self.velocity.is_some()
    }

    fn velocity(&self) -> Option<&Field> {
        self.velocity.as_ref()
    }

    fn warnings(&self, faces: &Faces<D>) -> Result<Vec<Warning>> {
        let Some(velocity) = &self.velocity else { return Ok(Vec::new()) };
        let (normal_speeds, top_speed) = faces.normal_speeds(velocity)?;
        let mut speeds = normal_speeds.iter().zip(bends(faces));
        Ok(Vec::from_iter(speeds.any(|(speed, bend)| speed.abs() > (THROUGH_WALL + bend) * top_speed).then(|| {
            WarningKind::Boundary.says(format!(
                "the velocity of wall `{}` points through the wall, but no gas crosses a wall: the flow is bent \
                 back within each face; for gas that crosses, use type = \"inflow\"",
                printable(faces.name)
            ))
        })))
    }
}

/// The angle by which each face may stray from the curved wall that it stands for: the most that
/// its normal differs from the mean normal at one of its vertices.
fn bends<const D: usize>(faces: &Faces<D>) -> Vec<f64> {
    let mut normals = BTreeMap::new();
    for face in faces.iter() {
        for vertex in face.vertices {
            let sum = normals.entry(vertex).or_insert([0.0; D]);
            *sum = add(*sum, face.normal);
        }
    }
    let bend = |normal, mean| norm(scale_add(-1.0 / norm(mean), mean, normal));
    faces
        .iter()
        .map(|face| face.vertices.iter().map(|vertex| bend(face.normal, normals[vertex])).fold(0.0, f64::max))
        .collect()
}
