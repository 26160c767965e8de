//! What makes a raw mesh unusable, and the messages that name the place and the remedy.

use super::RawMesh;
use super::simplex::{Bounds, Simplex, Vector};
use super::topology::Clash;
use crate::text::position;
use crate::{Error, Result, parallel};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Beyond this the square of a cell's volume overflows.
const LARGEST_COORDINATE: f64 = 1e50;

impl RawMesh {
    /// Checks the counts, indices and coordinates. Returns whether each point is a cell's corner.
    pub(super) fn used_points(&self) -> Result<Vec<bool>> {
        let corners = self.dim + 1;
        if self.cells.is_empty() {
            return Err(Error::input(
                "the mesh has no cells: no triangles and no tetrahedra. Mesh the surface or the volume, and \
                 save those cells too",
            ));
        }
        if self.corner_counts.is_empty() && !self.cells.len().is_multiple_of(corners) {
            return Err(Error::input(format!("the last cell has fewer than {corners} nodes")));
        }
        if self.cells.len().max(self.points.len()) >= u32::MAX as usize {
            return Err(Error::input("the mesh is too large for 32-bit indices. Use a coarser one"));
        }
        let used = parallel::collect(self.points.len(), |_| AtomicBool::new(false));
        let mark = |slot: usize| used.get(self.cells[slot] as usize).map(|used| used.store(true, Relaxed));
        if let Some(slot) = parallel::find(self.cells.len(), |slot| mark(slot).is_none()) {
            return Err(
                self.missing_node(&format!("cell {}", self.cell_label(slot / corners)), self.cells[slot])
            );
        }
        let used: Vec<bool> = used.into_iter().map(AtomicBool::into_inner).collect();
        let mut tagged = self.groups.iter().flat_map(|group| &group.faces);
        if let Some(&point) = tagged.find(|&&point| point as usize >= used.len()) {
            return Err(self.missing_node("a boundary face", point));
        }
        self.check_points(|index| used[index])?;
        Ok(used)
    }

    /// Checks the coordinates of the points that count.
    pub(super) fn check_points(&self, counts: impl Fn(usize) -> bool + Sync) -> Result<()> {
        let is_sound = |point: &Vector| point.iter().all(|x| x.abs() <= LARGEST_COORDINATE);
        if let Some(index) =
            parallel::find(self.points.len(), |index| counts(index) && !is_sound(&self.points[index]))
        {
            let (label, point) = (self.point_label(index), self.points[index]);
            let fault = match point.iter().all(|x| x.is_finite()) {
                true => format!("beyond {LARGEST_COORDINATE:e}"),
                false => "that is not finite".into(),
            };
            return Err(Error::input(format!(
                "node {label} at {} has a coordinate {fault}. Mend the geometry and mesh it again",
                position(&point)
            )));
        }
        Ok(())
    }

    /// The axis normal to a triangle mesh with these `bounds`, and the mesh's coordinate on it.
    pub(super) fn plane(&self, bounds: Bounds) -> Result<(usize, f64)> {
        let extent = bounds.extent();
        let mut axes = [2, 1, 0];
        axes.sort_by(|&a, &b| extent[a].total_cmp(&extent[b]));
        let [normal, narrow, _] = axes;
        // The first term allows for files in single precision.
        if extent[normal] <= 1e-6 * extent[narrow] + 16.0 * f64::EPSILON * bounds.magnitude() {
            return Ok((normal, bounds.low[normal] + extent[normal] / 2.0));
        }
        Err(Error::input(format!(
            "the triangles form a curved or tilted surface in 3D, of extent {}. Turn a flat mesh into the \
             xy, xz or yz plane; for a solid, mesh its volume with tetrahedra",
            position(&extent)
        )))
    }

    pub(super) fn missing_node(&self, owner: &str, point: u32) -> Error {
        Error::input(format!(
            "{owner} refers to the missing node {point}: there are {} nodes, counted from 0. Check the numbering",
            self.points.len()
        ))
    }

    pub(super) fn flat_cell(&self, cell: usize) -> Error {
        let vertices = &self.cells[cell * (self.dim + 1)..][..=self.dim];
        let (measure, locus) =
            if self.dim == 2 { ("area", "on one line") } else { ("volume", "in one plane") };
        Error::input(format!(
            "cell {} has no {measure}: its {} lie {locus}, to round-off. Mesh that place again",
            self.cell_label(cell),
            self.nodes(vertices)
        ))
    }

    /// `cell` gives an ordered cell's index in this mesh and its points.
    pub(super) fn clash<const N: usize>(
        &self,
        clash: Clash,
        cell: impl Fn(usize) -> (u32, [u32; N]),
    ) -> Error {
        let (sides, fault) = match &clash {
            Clash::Crowded(sides) => (&sides[..], "a face belongs to two cells at most. Remove the overlap"),
            Clash::Folded(sides) => {
                (&sides[..], "both lie on one side of it, so they overlap. Untangle the mesh")
            }
        };
        let mut face = cell(sides[0] as usize / N).1.to_vec();
        face.remove(sides[0] as usize % N);
        let count = if sides.len() == 3 { "three" } else { "two" };
        let cells = listed(sides.iter().map(|&side| self.cell_label(cell(side as usize / N).0 as usize)));
        Error::input(format!(
            "the face with {} is in {count} cells, {cells}, but {fault}, or mesh that place again",
            self.nodes(&face)
        ))
    }

    /// As in "nodes 4, 7 and 9 near (0.5, 0.25, 0)".
    fn nodes(&self, points: &[u32]) -> String {
        let centre = Simplex::new(points, |point| self.points[point as usize]).centre();
        let labels = listed(points.iter().map(|&point| self.point_label(point as usize)));
        format!("nodes {labels} near {}", position(&centre))
    }

    /// `error` behind the file's name.
    pub(super) fn blame(&self, error: Error) -> Error {
        Error::new(error.kind(), super::about(&self.source, &error.to_string()))
    }
}

/// Two or more labels in ascending order, as in "4, 7 and 9".
fn listed(labels: impl Iterator<Item = u64>) -> String {
    let mut labels: Vec<_> = labels.collect();
    labels.sort_unstable();
    let last = labels.pop().unwrap_or_default();
    format!("{} and {last}", labels.iter().map(u64::to_string).collect::<Vec<_>>().join(", "))
}
