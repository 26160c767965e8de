//! The report of `stillair mesh info`.

use super::Mesh;
use super::simplex::Bounds;
use crate::text::printable;
use crate::text::{position, rounded};
use rayon::prelude::*;
use serde::Serialize;
use std::collections::BTreeMap;
use std::fmt;

/// How many of the worst cells are reported.
const WORST: usize = 5;

/// Cells to a task. It is fixed so that sums do not depend on the number of threads.
const RUN: usize = 4096;

/// The counts, the extent and the worst cells of a mesh. It displays as text, and serialises
/// as the JSON of `stillair mesh info`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct MeshInfo {
    pub(crate) dim: usize,
    pub(crate) vertices: usize,
    pub(crate) cells: usize,
    pub(crate) boundary_faces: usize,
    /// The area or the volume.
    pub(crate) measure: f64,
    /// Parts connected through faces.
    pub(crate) components: usize,
    /// The number of boundary faces with each name.
    pub(crate) boundaries: BTreeMap<String, usize>,
    /// The number of each boundary that has one.
    pub(crate) boundary_numbers: BTreeMap<String, i64>,
    /// Boundary faces in no group.
    pub(crate) unnamed_faces: usize,
    pub(crate) unknowns: usize,
    /// The input's axes that formulas call x, y and z, such as `xz` for a flat mesh.
    pub(crate) axes: &'static str,
    pub(crate) min: Vec<f64>,
    pub(crate) max: Vec<f64>,
    /// Worst first.
    pub(crate) worst_cells: Vec<WorstCell>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct WorstCell {
    /// The longest edge over the lowest height, scaled to be 1 for a regular cell.
    pub aspect_ratio: f64,
    pub measure: f64,
    pub centre: Vec<f64>,
}

impl Mesh {
    /// The report of `stillair mesh info`.
    pub fn info(&self) -> MeshInfo {
        let cells = || (0..self.cell_count()).into_par_iter();
        let volumes = cells().fold_chunks(RUN, || 0.0, |sum, cell| sum + self.simplex(cell).volume());
        let mut ratios: Vec<_> = cells().map(|cell| (self.simplex(cell).aspect_ratio(), cell)).collect();
        let worst_first = |a: &(f64, usize), b: &(f64, usize)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
        if ratios.len() > WORST {
            ratios.select_nth_unstable_by(WORST, worst_first);
            ratios.truncate(WORST);
        }
        ratios.sort_by(worst_first);
        let worst_cells = ratios.into_iter().map(|(aspect_ratio, cell)| {
            let simplex = self.simplex(cell);
            WorstCell {
                aspect_ratio,
                measure: simplex.volume(),
                centre: simplex.centre()[..self.dim].to_vec(),
            }
        });
        let mut unnamed = vec![true; self.boundary.len()];
        self.groups.iter().flat_map(|group| &group.faces).for_each(|&face| unnamed[face as usize] = false);
        let bounds = self.bounds();
        MeshInfo {
            dim: self.dim,
            vertices: self.vertex_count(),
            cells: self.cell_count(),
            boundary_faces: self.boundary.len(),
            measure: volumes.collect::<Vec<f64>>().iter().sum(),
            components: self.parts.len(),
            boundaries: self.groups.iter().map(|group| (group.name.clone(), group.faces.len())).collect(),
            boundary_numbers: self.groups.iter().filter_map(|g| Some((g.name.clone(), g.number?))).collect(),
            unnamed_faces: unnamed.iter().filter(|&&unnamed| unnamed).count(),
            unknowns: self.unknowns(),
            axes: if self.dim == 2 { ["yz", "xz", "xy"][self.plane.0] } else { "xyz" },
            min: bounds.low[..self.dim].to_vec(),
            max: bounds.high[..self.dim].to_vec(),
            worst_cells: worst_cells.collect(),
        }
    }

    /// The box around the mesh.
    pub(crate) fn bounds(&self) -> Bounds {
        Bounds::of(self.vertex_count(), |vertex| Some(self.position(vertex as u32)))
    }
}

impl fmt::Display for MeshInfo {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (kind, measure) = match self.dim {
            2 => (format!("triangles in the {} plane", self.axes), "area"),
            _ => ("tetrahedra".into(), "volume"),
        };
        writeln!(out, "cells           {} {kind}", self.cells)?;
        writeln!(out, "vertices        {}", self.vertices)?;
        writeln!(out, "unknowns        {}", self.unknowns)?;
        writeln!(out, "extent          {} to {}", position(&self.min), position(&self.max))?;
        writeln!(out, "{measure:<16}{}", rounded(self.measure))?;
        writeln!(out, "parts           {}", self.components)?;
        writeln!(out, "boundary faces  {}", self.boundary_faces)?;
        for (name, faces) in &self.boundaries {
            let number = self.boundary_numbers.get(name).filter(|number| number.to_string() != *name);
            let number = number.map(|number| format!(" (number {number})")).unwrap_or_default();
            writeln!(out, "{faces:>14}  {}{number}", printable(name))?;
        }
        if self.unnamed_faces > 0 {
            writeln!(out, "{:>14}  (in no group)", self.unnamed_faces)?;
        }
        write!(out, "worst cells, by aspect ratio (1 is regular)")?;
        for cell in &self.worst_cells {
            write!(out, "\n{:>14.2}  at {}", cell.aspect_ratio, position(&cell.centre))?;
        }
        Ok(())
    }
}
