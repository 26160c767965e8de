//! Simplex meshes, in the order that the kernels want.

mod build;
mod faults;
mod grid;
mod groups;
mod hilbert;
mod info;
mod locate;
mod order;
pub(crate) mod read;
mod refine;
pub(crate) mod simplex;
mod size;
#[cfg(test)]
pub(crate) mod tests;
mod topology;

pub use info::MeshInfo;
pub(crate) use locate::BoxTree;
pub(crate) use size::check_size;

use crate::{Error, Result};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

/// Marks the missing neighbour across a boundary face.
pub(crate) const NO_CELL: u32 = u32::MAX;

/// A mesh as a file or a generator gives it, before any checking or ordering.
#[derive(Clone, Debug, Default)]
pub(crate) struct RawMesh {
    /// The file's name for messages, or empty.
    pub source: String,
    /// 2 for triangles, 3 for tetrahedra.
    pub dim: usize,
    /// May hold unused points. Triangles may lie in any coordinate plane.
    pub points: Vec<[f64; 3]>,
    /// `dim + 1` indices into `points` a cell, in either orientation, perhaps with repeats.
    pub cells: Vec<u32>,
    /// The file's own number of each point, for messages; empty if it is the index.
    pub point_labels: Vec<u64>,
    /// The file's own number of each cell, for messages; empty if it is the index.
    pub cell_labels: Vec<u64>,
    pub groups: Vec<RawGroup>,
    /// What was ignored or changed in reading.
    pub warnings: Vec<String>,
    pub read_seconds: f64,
}

/// Tagged faces, which may also lie inside the domain or be listed twice.
#[derive(Clone, Debug, Default)]
pub(crate) struct RawGroup {
    pub name: Option<String>,
    pub number: Option<i64>,
    /// `dim` indices into the points a face.
    pub faces: Vec<u32>,
}

/// A mesh of triangles or tetrahedra.
///
/// Vertices and cells are renumbered for speed: [`Mesh::input_points`] and [`Mesh::input_cells`] lead
/// back to the input. A clone shares the arrays, and so is cheap.
#[derive(Clone, Debug)]
pub struct Mesh {
    pub(crate) dim: usize,
    /// `dim` coordinates a vertex. Vertices are numbered in the order that cells first touch them.
    pub(crate) points: Arc<Vec<f64>>,
    /// `dim + 1` vertices a cell, positively oriented. Cells go part by part, and within a part
    /// along a space-filling curve.
    pub(crate) cells: Arc<Vec<u32>>,
    /// `dim + 1` faces a cell; side i lies opposite vertex i. Faces are numbered in the order that
    /// cells first touch them.
    pub(crate) cell_faces: Arc<Vec<u32>>,
    /// The cell across each side, or [`NO_CELL`]. Of a face's two cells the lower one owns it, so
    /// a cell owns exactly the sides whose neighbour is greater than itself.
    pub(crate) neighbours: Arc<Vec<u32>>,
    pub(crate) face_count: usize,
    /// The boundary faces as `cell * (dim + 1) + side`, ascending.
    pub(crate) boundary: Vec<u32>,
    /// The groups that hold at least one boundary face.
    pub(crate) groups: Vec<Group>,
    /// The cells of each part that is connected through faces.
    pub(crate) parts: Vec<Range<usize>>,
    /// Each vertex's index in the input, which does not depend on the ordering above.
    pub(crate) input_index: Arc<Vec<u32>>,
    /// The points of the input, used or not.
    input_point_count: usize,
    input_cells: Arc<Vec<u32>>,
    read_seconds: f64,
    /// For a 2D mesh: the axis of space that is normal to its plane, and its coordinate there.
    pub(crate) plane: (usize, f64),
    /// Whether a curved boundary has the corners of a coarser mesh.
    pub(crate) is_refined: bool,
    /// What was ignored or changed in reading.
    pub(crate) warnings: Vec<String>,
}

/// A named set of boundary faces.
#[derive(Clone, Debug)]
pub(crate) struct Group {
    /// The group's name, or else its number as text.
    pub name: String,
    pub number: Option<i64>,
    /// Ascending indices into [`Mesh::boundary`].
    pub faces: Vec<u32>,
}

impl Mesh {
    /// Reads a Gmsh, VTK, VTU, Medit, FreeFEM, Triangle or TetGen file. The content tells the format.
    ///
    /// # Errors
    /// If the file cannot be read, is malformed, or holds no conforming mesh of triangles or tetrahedra.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::build(read::read(path.as_ref())?)
    }

    /// A mesh from `dim` coordinates a point, and `dim + 1` point indices a cell in either orientation.
    ///
    /// # Errors
    /// If the arrays do not describe a conforming mesh of cells with volume.
    pub fn new(dim: usize, points: &[f64], cells: &[u32]) -> Result<Self> {
        if !(2..=3).contains(&dim) || !points.len().is_multiple_of(dim) {
            let count = points.len();
            return Err(Error::input(format!(
                "{count} coordinates in {dim} dimensions make no 2D or 3D mesh"
            )));
        }
        let points = points.chunks(dim).map(|point| [0, 1, 2].map(|axis| *point.get(axis).unwrap_or(&0.0)));
        Self::build(RawMesh { dim, points: points.collect(), cells: cells.to_vec(), ..RawMesh::default() })
    }

    /// The box from `min` to `max`, with `cells` bricks along each axis, each cut into 2 triangles or
    /// 6 tetrahedra. Its sides are named `left`, `right`, `bottom` and `top`; in 3D z is vertical, and
    /// `front` and `back` bound y.
    ///
    /// # Errors
    /// If the box is empty, or too large for the memory.
    pub fn grid(min: &[f64], max: &[f64], cells: &[usize]) -> Result<Self> {
        Self::build(RawMesh::grid(min, max, cells, None)?)
    }

    /// What was ignored or changed in reading the mesh.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// 2 for triangles, 3 for tetrahedra.
    pub fn dim(&self) -> usize {
        self.dim
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.points.len() / self.dim
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.cells.len() / (self.dim + 1)
    }

    /// The coordinates, `dim` a vertex.
    pub fn points(&self) -> &[f64] {
        &self.points
    }

    /// The vertices, `dim + 1` a cell, positively oriented.
    pub fn cells(&self) -> &[u32] {
        &self.cells
    }

    /// For each vertex, its place among the points of the arrays or the file, counted from 0. The points
    /// that [`Mesh::refined`] adds follow all those.
    pub fn input_points(&self) -> &[u32] {
        &self.input_index
    }

    /// For each cell, its place among the triangles or tetrahedra of the arrays or the file, counted
    /// from 0. After [`Mesh::refined`] it is that of the cell from which it was cut.
    pub fn input_cells(&self) -> &[u32] {
        &self.input_cells
    }

    /// The wall time that parsing the mesh's file took; zero without a file.
    pub fn read_seconds(&self) -> f64 {
        self.read_seconds
    }

    /// Whether the two have the same points and cells, in the same order.
    pub(crate) fn has_cells_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.points, &other.points)
            || (&self.points, &self.cells) == (&other.points, &other.cells)
    }

    /// Velocity components, bubbles and densities together.
    pub(crate) fn unknowns(&self) -> usize {
        self.points.len() + self.face_count + self.cell_count()
    }
}
