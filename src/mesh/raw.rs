//! A mesh as a file or a generator gives it, before any checking or ordering.

use super::curves::Bend;
use std::ops::Range;

#[derive(Clone, Debug, Default)]
pub(crate) struct RawMesh {
    /// The file's name for messages, or empty.
    pub source: String,
    /// 2 for triangles, 3 for tetrahedra.
    pub dim: usize,
    /// May hold unused points. Triangles may lie in any coordinate plane.
    pub points: Vec<[f64; 3]>,
    /// Each cell's corners as indices into `points`, in either orientation. A cell may repeat another.
    pub cells: Vec<u32>,
    /// How many corners each cell has, which tells its shape; empty if all are simplices.
    pub corner_counts: Vec<u8>,
    /// The file's own number of each point; empty if it is the index.
    pub point_labels: Vec<u64>,
    /// The file's own number of each cell; empty if it is the index.
    pub cell_labels: Vec<u64>,
    /// Each cell's place among those of the file; empty if it is the index.
    pub cell_places: Vec<u32>,
    /// The curved edges, each perhaps several times.
    pub bends: Vec<Bend>,
    /// Whether a point is a mid-edge node, was a corner of a cell that is left out, or was merged into another; empty
    /// if there is none such.
    pub retired: Vec<bool>,
    pub groups: Vec<RawGroup>,
    pub regions: Vec<RawRegion>,
    /// What was ignored or changed in reading.
    pub warnings: Vec<String>,
    pub read_seconds: f64,
}

/// Tagged faces, which may also lie inside the domain, have nodes of their own, or be listed twice.
#[derive(Clone, Debug, Default)]
pub(crate) struct RawGroup {
    pub name: Option<String>,
    pub number: Option<i64>,
    /// `dim` indices into the points a face.
    pub faces: Vec<u32>,
    /// In 3D, four more for each quadrilateral.
    pub quadrilaterals: Vec<u32>,
}

/// Tagged cells.
#[derive(Clone, Debug)]
pub(crate) struct RawRegion {
    /// Its name, or else its number as text.
    pub name: String,
    pub number: i64,
    /// Ascending and apart.
    pub cells: Vec<Range<usize>>,
}

impl RawMesh {
    /// The corners of each cell.
    pub(super) fn cell_corners(&self) -> impl Iterator<Item = &[u32]> {
        let (mut rest, mut counts) = (&self.cells[..], self.corner_counts.iter());
        std::iter::from_fn(move || rest.split_off(..counts.next().map_or(self.dim + 1, |&n| n.into())))
    }

    pub(super) fn cell_count(&self) -> usize {
        match self.corner_counts.len() {
            0 => self.cells.len() / (self.dim + 1),
            count => count,
        }
    }

    pub(super) fn point_label(&self, point: usize) -> u64 {
        self.point_labels.get(point).copied().unwrap_or(point as u64)
    }

    pub(super) fn cell_label(&self, cell: usize) -> u64 {
        self.cell_labels.get(cell).copied().unwrap_or(cell as u64)
    }

    pub(super) fn cell_place(&self, cell: u32) -> u32 {
        self.cell_places.get(cell as usize).copied().unwrap_or(cell)
    }

    pub(super) fn is_retired(&self, point: usize) -> bool {
        self.retired.get(point) == Some(&true)
    }

    /// Takes these `cells` in place of its own. Each stems from the old cell that `parents` gives.
    pub(super) fn replace_cells(&mut self, cells: Vec<u32>, parents: &[u32]) {
        self.cell_labels = parents.iter().map(|&parent| self.cell_label(parent as usize)).collect();
        self.cell_places = parents.iter().map(|&parent| self.cell_place(parent)).collect();
        self.cells = cells;
    }

    pub(super) fn warn(&mut self, text: &str) {
        self.warnings.push(super::about(&self.source, text));
    }
}
