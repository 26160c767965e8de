//! The faces of one boundary table, and how a type samples its data on them.

use super::Freedom;
use crate::scheme::cell::{OuterFace, position};
use crate::scheme::quadrature::{Rule, Samples};
use crate::scheme::real::{dot, in_space, norm};
use crate::{Field, Mesh, Result};

/// A smaller share of the speed nearby is the round-off of a formula or of a face's normal.
const ROUND_OFF: f64 = 1e-8;

/// A field that is not negative on one face.
#[derive(Clone, Copy)]
pub(crate) struct Profile<const D: usize> {
    pub mean: f64,
    /// The nearest linear function, or the mean where that would be negative.
    pub corners: [f64; D],
}

pub(crate) struct Faces<'a, const D: usize> {
    pub mesh: &'a Mesh,
    pub name: &'a str,
    /// Into [`Mesh::boundary`].
    pub indices: Vec<usize>,
    /// Of each vertex of the mesh.
    pub freedom: &'a [Freedom<D>],
}

impl<const D: usize> Faces<'_, D> {
    pub fn iter(&self) -> impl Iterator<Item = OuterFace<D>> {
        self.indices.iter().map(|&face| self.mesh.outer_face(face))
    }

    fn sample(
        &self,
        field: &Field,
        components: usize,
        mut visit: impl FnMut(&Rule, OuterFace<D>, Samples),
    ) -> Result<()> {
        let rule = Rule::for_loads(D - 1);
        let faces = self.indices.iter().copied().zip(self.iter().map(|face| face.corners));
        rule.sample(field, components, faces, |face, values| visit(&rule, self.mesh.outer_face(face), values))
    }

    /// The mean of u·n on each face, or zero for round-off, and the highest speed on any.
    pub fn normal_speeds(&self, velocity: &Field) -> Result<(Vec<f64>, f64)> {
        let (mut speeds, mut top_speed) = (Vec::new(), 0.0_f64);
        // A field that vanishes on a face shows its size at the opposite corner.
        let opposite = |face: OuterFace<D>| in_space(self.mesh.corner_points::<D>(face.cell)[face.side]);
        let insides = velocity.at_each::<D>(&self.iter().map(opposite).collect::<Vec<_>>());
        self.sample(velocity, D, |rule, face, values| {
            let mean = std::array::from_fn(|k| rule.mean(values.component(k)));
            let inside = insides[speeds.len()];
            let (speed, nearby) = (dot(mean, face.normal), norm(mean).max(inside.map_or(0.0, norm)));
            speeds.push(if speed.abs() > ROUND_OFF * nearby { speed } else { 0.0 });
            top_speed = top_speed.max(norm(mean));
        })?;
        Ok((speeds, top_speed))
    }

    /// A density on each face. It must be positive.
    pub fn densities(&self, density: &Field) -> Result<Vec<Profile<D>>> {
        self.profiles(density, "is not positive", |value| (value > 0.0).then_some(value))
    }

    /// `convert(field)` on each face. Where that gives nothing, the field has the `fault`.
    pub fn profiles(
        &self,
        field: &Field,
        fault: &str,
        convert: impl Fn(f64) -> Option<f64>,
    ) -> Result<Vec<Profile<D>>> {
        let (mut profiles, mut place) = (Vec::new(), None);
        self.sample(field, 1, |rule, face, values| {
            let converted: Vec<_> = values.component(0).iter().map_while(|&value| convert(value)).collect();
            match rule.points.get(converted.len()) {
                Some(point) => _ = place.get_or_insert(position(&face.corners, point)),
                None => {
                    let (mean, corners) = (rule.mean(&converted), rule.linear(&converted));
                    let is_positive = corners.iter().all(|&value| value > 0.0);
                    profiles.push(Profile { mean, corners: if is_positive { corners } else { [mean; D] } });
                }
            }
        })?;
        place.map_or(Ok(profiles), |point| Err(field.blame(in_space(point), 0, fault)))
    }
}
