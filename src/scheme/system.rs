//! A problem's boundaries and background on a mesh.

use super::background::Background;
use super::boundary::{Boundaries, Freedom, Pads, Side};
use super::cell::{OuterFace, position};
use super::geometry::Geometry;
use super::layout::Layout;
use super::quadratic::flow::limited_share;
use super::quadrature::Rule;
use crate::field::Scratch;
use crate::mesh::check_unknowns;
use crate::{Mesh, Problem, Result, Warning, parallel};
use std::sync::Arc;

/// A cell counts as empty below this share of the thinnest gas at rest.
const THIN: f64 = 1e-3;
/// Where the gas at rest thins out to nothing, this share of its mean stands in for the thinnest.
const THINNEST: f64 = 1e-4;

pub(crate) struct System<const D: usize> {
    pub geometry: Arc<Geometry>,
    pub problem: Problem,
    pub layout: Layout,
    /// Of each of the gas's points.
    pub volumes: Arc<Vec<f64>>,
    /// As [`Boundaries::points_beyond`] gives them; empty at the first order.
    pub beyond: Arc<Vec<u32>>,
    pub boundaries: Boundaries<D>,
    pub background: Background,
    pub pads: Pads<D>,
    /// The background's.
    pub mean_density: f64,
    /// The density below which a cell counts as empty when defects are weighed.
    pub thin_density: f64,
}

impl<const D: usize> System<D> {
    /// It shares all that has not changed with the `earlier` system of this order on this geometry.
    pub fn new(
        geometry: &Arc<Geometry>,
        problem: &Problem,
        earlier: Option<&Self>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        problem.validate()?;
        let (mesh, layout) = (&geometry.mesh, Layout::new(&geometry.mesh, problem.order));
        if let Some(fault) = layout.is_second().then(|| check_unknowns(layout.unknowns())).flatten() {
            let message = format!("with scheme.order = 2 the mesh would have {fault}. Use fewer cells");
            return Err(problem.places.refuse("scheme.order", message));
        }
        let boundaries =
            Boundaries::new(mesh, &layout, problem, earlier.map(|old| &old.boundaries), warnings)?;
        let (volumes, beyond) = match earlier.filter(|old| old.boundaries.has_marks_of(&boundaries)) {
            Some(old) => (old.volumes.clone(), old.beyond.clone()),
            None if layout.is_second() => (
                parallel::collect(layout.points(), |point| geometry.volume[point / (D + 1)] / (D + 1) as f64)
                    .into(),
                boundaries.points_beyond(mesh, &layout).into(),
            ),
            None => (geometry.volume.clone(), Arc::default()),
        };
        let background = Background::new(
            geometry,
            (&layout, &volumes),
            problem,
            &boundaries,
            earlier.map(|old| &old.background),
        )?;
        let (points, density) = (0..volumes.len(), &background.density);
        let mean_density =
            parallel::sum(points.clone(), |point| volumes[point] * density[point]) / geometry.total_volume;
        let thin_density = THIN * parallel::min(points, |point| density[point]).max(THINNEST * mean_density);
        let pads = Pads::new(mesh, &layout, &problem.fluid, &boundaries, density)?;
        let (geometry, problem) = (geometry.clone(), problem.clone());
        Ok(Self {
            geometry,
            problem,
            layout,
            volumes,
            beyond,
            boundaries,
            background,
            pads,
            mean_density,
            thin_density,
        })
    }

    #[inline(always)]
    pub fn mesh(&self) -> &Mesh {
        &self.geometry.mesh
    }

    /// The background's mean density in a cell.
    #[inline]
    pub fn resting_density(&self, cell: usize) -> f64 {
        self.layout.mean(cell, |point| self.background.density[point])
    }

    /// The share of a cell's mean density below which the second order limits a corner.
    #[inline]
    pub fn limited_share(&self, cell: usize) -> f64 {
        limited_share(&self.background.density[cell * (D + 1)..][..D + 1])
    }

    /// Whether a boundary fixes a vertex, or all but does so by friction.
    #[inline]
    pub fn holds_vertex(&self, vertex: usize) -> bool {
        match self.boundaries.freedom()[vertex] {
            Freedom::Free => false,
            freedom => freedom == Freedom::Fixed || self.pads.holds_vertex(vertex),
        }
    }

    /// The same for a middle.
    pub fn holds_middle(&self, middle: u32) -> bool {
        self.boundaries.second.freedom(middle) == Freedom::Fixed || self.pads.holds_middle(middle as usize)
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
        let atmosphere = self.background.atmospheres[self.mesh().part_of(face.cell)];
        [&mut *pressures, round_off]
            .into_iter()
            .chain(&mut *axes)
            .for_each(|values| values.resize(count, 0.0));
        for (index, point) in rule.points.iter().enumerate() {
            axes.iter_mut().zip(position(&face.corners, point)).for_each(|(axis, x)| axis[index] = x);
        }
        match &self.problem.potential {
            Some(psi) => scratch.sample(&psi.value, axes.each_ref().map(Vec::as_slice), pressures)?,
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
    pub scratch: Scratch,
}

impl AsMut<Scratch> for FaceSamples {
    fn as_mut(&mut self) -> &mut Scratch {
        &mut self.scratch
    }
}
