//! A problem's boundaries and background on a mesh.

use super::background::Background;
use super::boundary::{Boundaries, Side};
use super::cell::{OuterFace, position};
use super::geometry::Geometry;
use super::quadrature::Rule;
use crate::{Mesh, Problem, Result, Warning, parallel};
use std::sync::Arc;

/// A cell counts as empty below this share of the thinnest gas at rest.
const THIN: f64 = 1e-3;
/// Where the gas at rest thins out to nothing, this share of its mean stands in for the thinnest.
const THINNEST: f64 = 1e-4;

pub(crate) struct System<const D: usize> {
    pub geometry: Arc<Geometry>,
    pub problem: Problem,
    pub boundaries: Boundaries<D>,
    pub background: Background,
    /// The background's.
    pub mean_density: f64,
    /// The density below which a cell counts as empty when defects are weighed.
    pub thin_density: f64,
}

impl<const D: usize> System<D> {
    /// It shares all that has not changed with the `earlier` system on this geometry.
    pub fn new(
        geometry: &Arc<Geometry>,
        problem: &Problem,
        earlier: Option<&Self>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        problem.validate()?;
        let boundaries =
            Boundaries::new(&geometry.mesh, problem, earlier.map(|old| &old.boundaries), warnings)?;
        let background = Background::new(geometry, problem, &boundaries, earlier.map(|old| &old.background))?;
        let (cells, density) = (0..geometry.volume.len(), &background.density);
        let mean_density = parallel::sum(cells.clone(), |cell| geometry.volume[cell] * density[cell])
            / geometry.total_volume;
        let thin_density = THIN * parallel::min(cells, |cell| density[cell]).max(THINNEST * mean_density);
        let (geometry, problem) = (geometry.clone(), problem.clone());
        Ok(Self { geometry, problem, boundaries, background, mean_density, thin_density })
    }

    #[inline(always)]
    pub fn mesh(&self) -> &Mesh {
        &self.geometry.mesh
    }

    /// 2 D × volume / area of the boundary faces that count: the side of a cube, or D times a gap.
    pub fn hydraulic_diameter(&self, counts: impl Fn(Side) -> bool) -> f64 {
        let faces = (0..self.mesh().boundary.len()).filter(|&face| counts(self.boundaries.side(face)));
        (2 * D) as f64 * self.geometry.total_volume
            / faces.map(|face| self.geometry.areas[face]).fold(0.0, |sum, area| sum + area)
    }

    /// Samples the background's pressure at a rule's points on a face.
    pub fn resting_pressures<'a>(
        &self,
        rule: &Rule,
        face: &OuterFace<D>,
        samples: &'a mut FaceSamples,
    ) -> Result<&'a mut FaceSamples> {
        let FaceSamples { axes, pressures, round_off, scratch } = samples;
        let (fluid, count) = (&self.problem.fluid, rule.points.len());
        let atmosphere =
            self.background.atmospheres[self.mesh().parts.partition_point(|part| part.end <= face.cell)];
        [&mut *pressures, round_off]
            .into_iter()
            .chain(&mut *axes)
            .for_each(|values| values.resize(count, 0.0));
        for (index, point) in rule.points.iter().enumerate() {
            axes.iter_mut().zip(position(&face.corners, point)).for_each(|(axis, x)| axis[index] = x);
        }
        match &self.problem.potential {
            Some(psi) => psi.value.sample(axes.each_ref().map(Vec::as_slice), pressures, scratch)?,
            None => pressures.fill(0.0),
        }
        // A formula for a polytropic atmosphere raises its round-off to the power γ / (γ − 1).
        let is_polytropic = self.problem.potential.is_some() && fluid.gamma > 1.0;
        let exponent = fluid.gamma / if is_polytropic { (fluid.gamma - 1.0).min(1.0) } else { 1.0 };
        for (value, round_off) in pressures.iter_mut().zip(round_off) {
            let (potential, density) = (*value, atmosphere.density_at(fluid, *value));
            *value = fluid.pressure(density);
            let size = exponent * *value + density * (potential.abs() + atmosphere.potential.abs());
            *round_off = 8.0 * f64::EPSILON * size;
        }
        Ok(samples)
    }
}

/// A rule's points on one face, the background's pressure there, and bounds on its round-off.
#[derive(Default)]
pub(crate) struct FaceSamples {
    pub axes: [Vec<f64>; 3],
    pub pressures: Vec<f64>,
    pub round_off: Vec<f64>,
    pub scratch: Vec<f64>,
}
