//! The report of `stillair mesh info`.

use super::Mesh;
use super::groups::title;
use super::read::is_partition;
use super::simplex::Bounds;
use crate::Warning;
use crate::text::{position, printable, rounded, some_of};
use rayon::prelude::*;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};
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
    /// The number of faces inside the gas with each name, of which a table can make a thin wall.
    pub(crate) inner_faces: BTreeMap<String, usize>,
    /// The number of the file's cells in each region.
    pub(crate) regions: BTreeMap<String, usize>,
    pub(crate) region_numbers: BTreeMap<String, i64>,
    /// Those of [`Mesh::warnings`], and one for a passage that is one cell across.
    pub warnings: Vec<Warning>,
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
        let groups = || self.groups.iter().filter(|group| group.is_listed());
        let outer = || groups().filter(|group| !group.faces.is_empty());
        let inner = groups().filter(|group| !group.inner.is_empty());
        let (regions, mut sizes) =
            (self.regions.iter().filter(|own| !is_partition(&own.name)), BTreeMap::new());
        for region in regions.clone() {
            *sizes.entry(region.name.clone()).or_default() +=
                region.cells.iter().map(|run| run.len()).sum::<usize>();
        }
        let bounds = self.bounds();
        MeshInfo {
            dim: self.dim,
            vertices: self.vertex_count(),
            cells: self.cell_count(),
            boundary_faces: self.boundary.len(),
            measure: volumes.collect::<Vec<f64>>().iter().sum(),
            components: self.parts.len(),
            boundaries: outer().map(|group| (group.name.clone(), group.faces.len())).collect(),
            boundary_numbers: outer().filter_map(|g| Some((g.name.clone(), g.number?))).collect(),
            unnamed_faces: self.face_groups().iter().filter(|group| group.is_none()).count(),
            unknowns: self.unknowns(),
            axes: if self.dim == 2 { ["yz", "xz", "xy"][self.plane.0] } else { "xyz" },
            min: bounds.low[..self.dim].to_vec(),
            max: bounds.high[..self.dim].to_vec(),
            worst_cells: worst_cells.collect(),
            inner_faces: inner.map(|group| (group.name.clone(), group.inner.len())).collect(),
            regions: sizes,
            region_numbers: regions.map(|region| (region.name.clone(), region.number)).collect(),
            warnings: self.doubts(&BTreeSet::new()).into_iter().chain(self.necks()).collect(),
        }
    }

    /// The box around the mesh.
    pub(crate) fn bounds(&self) -> Bounds {
        Bounds::of(self.open().vertex_count(), |corner| Some(self.corner_position(corner as u32)))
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
        if !self.inner_faces.is_empty() {
            writeln!(out, "inner faces, of which a wall or slip table makes a thin wall")?;
        }
        for (name, faces) in &self.inner_faces {
            writeln!(out, "{faces:>14}  {}", printable(name))?;
        }
        if !self.regions.is_empty() {
            let titles = self.region_numbers.iter().map(|(name, &number)| title(name, Some(number)));
            writeln!(out, "regions         {}", some_of(titles))?;
        }
        write!(out, "worst cells, by aspect ratio (1 is regular)")?;
        for cell in &self.worst_cells {
            write!(out, "\n{:>14.2}  at {}", cell.aspect_ratio, position(&cell.centre))?;
        }
        Ok(())
    }
}
