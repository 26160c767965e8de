//! Columns: at the second order, the pockets of stacked cells that are wider than their gap.
//!
//! A slope of the pressure along such a pocket drives as little flow as a long wave does. So a column gets a pressure
//! for each of its lines, which are the corners that short edges join.

mod flux;

use super::mobility::Mobility;
use super::pockets::Pockets;
use crate::mesh::clusters;
use crate::scheme::real::sub;
use crate::scheme::system::System;
use crate::{Mesh, parallel};
use std::ops::Range;

/// A pocket is a column if its mobility is below this share of the square of its width.
const SOFT: f64 = 0.3;

/// A class is the gas's points that share a pressure: those of one line of a column, or those of any other pocket.
pub(super) struct Columns {
    pub of_point: Vec<u32>,
    /// Of each class: its pocket, and its share of that pocket's volume.
    pub classes: Vec<(u32, f64)>,
    /// Where each pocket's classes begin, and where the last one's end.
    starts: Vec<usize>,
    /// Of each cell.
    is_column: Vec<bool>,
    /// Each vertex's line, as its first vertex.
    lines: Vec<u32>,
    /// The line of each class of a column.
    line_of_class: Vec<Option<u32>>,
}

/// The line of a cell's corner, and the periods by which the corner lies off it. In a period one cell long, a column
/// has one line twice.
fn copy_of_line<const D: usize>(mesh: &Mesh, lines: &[u32], cell: usize, corner: usize) -> (u32, [i8; 3]) {
    let line = lines[mesh.vertex::<D>(cell, corner)];
    (line, mesh.unwound(sub(mesh.corner::<D>(cell, corner), mesh.point(line as usize))).1)
}

impl Columns {
    /// There may be none.
    pub fn new<const D: usize>(system: &System<D>, pockets: &Pockets, mobility: &Mobility) -> Option<Self> {
        let (mesh, volume) = (system.mesh(), &system.geometry.volume);
        let is_column = parallel::collect(pockets.count(), |pocket| {
            let softness = |cell: usize| {
                let lengths = mesh.lengths::<D>(cell);
                mobility.in_cell::<D>(mesh, cell) * system.geometry.cell_size.powi(2)
                    / lengths.square(lengths.longest())
            };
            let (cells, count) = (pockets.cells(pocket), pockets.cells(pocket).count() as f64);
            count > 1.0
                && cells.clone().all(|cell| pockets.is_stacked[cell])
                && cells.map(softness).sum::<f64>() < SOFT * count
        });
        if !is_column.contains(&true) {
            return None;
        }
        let is_column =
            parallel::collect(mesh.cell_count(), |cell| is_column[pockets.of_cell[cell] as usize]);
        let short_edges = (0..mesh.cell_count()).filter(|&cell| is_column[cell]).flat_map(|cell| {
            let (lengths, ends) = (mesh.lengths::<D>(cell), &mesh.middles().ends);
            lengths.across().map(move |edge| ends[mesh.cell_middles(cell)[edge] as usize])
        });
        let lines = clusters(mesh.vertex_count(), short_edges);

        let (mut of_point, mut classes, mut starts) = (vec![0; system.layout.points()], Vec::new(), vec![0]);
        let mut line_of_class = Vec::new();
        for pocket in 0..pockets.count() {
            let (whole, mut seen) = (pockets.cells(pocket).map(|cell| volume[cell]).sum::<f64>(), Vec::new());
            for (cell, i) in pockets.cells(pocket).flat_map(|cell| (0..D + 1).map(move |i| (cell, i))) {
                let line = is_column[cell].then(|| copy_of_line::<D>(mesh, &lines, cell, i));
                let place = seen.iter().position(|&other| other == line).unwrap_or_else(|| {
                    seen.push(line);
                    classes.push((pocket as u32, 0.0));
                    seen.len() - 1
                });
                of_point[cell * (D + 1) + i] = (starts[pocket] + place) as u32;
                classes[starts[pocket] + place].1 += volume[cell] / ((D + 1) as f64 * whole);
            }
            starts.push(classes.len());
            line_of_class.extend(seen.into_iter().map(|line| line.map(|(line, _)| line)));
        }
        log::debug!("the lubrication's columns add {} pressures", classes.len() - pockets.count());
        Some(Self { of_point, classes, starts, is_column, lines, line_of_class })
    }

    pub fn classes_of(&self, pocket: usize) -> Range<usize> {
        self.starts[pocket]..self.starts[pocket + 1]
    }

    /// Whether the lines carry the gas through a side. An open one that caps the column has a leak of its own.
    pub fn carries<const D: usize>(&self, system: &System<D>, cell: usize, side: usize) -> bool {
        let slot = cell * (D + 1) + side;
        let is_cap = || self.is_cap(system, cell, side);
        let is_open = || system.boundaries.side(system.geometry.boundary_face(slot)).is_open() && !is_cap();
        self.is_column[cell]
            && self.is_column.get(system.mesh().neighbours[slot] as usize).map_or_else(is_open, |&own| own)
    }

    /// Whether a side has all lines of its cell.
    fn is_cap<const D: usize>(&self, system: &System<D>, cell: usize, side: usize) -> bool {
        let line = |i: usize| copy_of_line::<D>(system.mesh(), &self.lines, cell, i);
        (0..D + 1).any(|i| i != side && line(i) == line(side))
    }

    /// Whether the gas that crosses a side stays on the same lines, as between two bunches of needles. The lines'
    /// flux knows nothing of that.
    pub fn is_within_line<const D: usize>(&self, system: &System<D>, cell: usize, side: usize) -> bool {
        let twin = system.mesh().twin(cell * (D + 1) + side) as usize;
        let is_inner = twin < system.mesh().cells.len();
        self.is_cap(system, cell, side) && is_inner && self.is_cap(system, twin / (D + 1), twin % (D + 1))
    }
}
