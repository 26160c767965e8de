//! Simplex meshes, in the order that the kernels want.

mod box_tree;
mod build;
mod curves;
mod cuts;
mod doubts;
mod faults;
mod fit;
mod given;
mod grid;
mod groups;
mod hilbert;
mod import;
mod info;
mod labels;
pub(crate) mod lengths;
mod listing;
mod locate;
mod matching;
mod merge;
pub(crate) mod middles;
mod order;
mod periodic;
mod raw;
pub(crate) mod read;
mod refine;
pub(crate) mod simplex;
mod size;
mod split;
mod surface;
#[cfg(test)]
pub(crate) mod tests;
mod thin_walls;
mod topology;

pub(crate) use box_tree::BoxTree;
pub use given::GivenMesh;
pub(crate) use groups::Group;
pub(crate) use import::Import;
pub use info::MeshInfo;
pub use listing::{Listing, Original};
pub(crate) use merge::Merge;
pub(crate) use periodic::{Mismatch, Pair};
pub(crate) use raw::{RawGroup, RawMesh, RawRegion};
pub(crate) use size::{check_size, check_unknowns};
pub(crate) use topology::clusters;

use crate::{Error, Result};
use curves::Curves;
use cuts::Lineage;
use doubts::Doubts;
use fit::Fit;
use labels::Labels;
use middles::Middles;
use periodic::Joints;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, OnceLock};

/// Marks the missing neighbour across a boundary face.
pub(crate) const NO_CELL: u32 = u32::MAX;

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
    middles: Arc<OnceLock<Middles>>,
    /// The boundary faces as `cell * (dim + 1) + side`, ascending.
    pub(crate) boundary: Vec<u32>,
    pub(crate) groups: Vec<Group>,
    /// The cells of each part that is connected through faces.
    pub(crate) parts: Vec<Range<usize>>,
    /// Each vertex's index in the input, which does not depend on the ordering above. The two sides of a thin
    /// wall have the same.
    pub(crate) input_index: Arc<Vec<u32>>,
    /// The points of the input, used or not.
    input_point_count: usize,
    input_cells: Arc<Vec<u32>>,
    labels: Arc<Labels>,
    read_seconds: f64,
    /// For a 2D mesh: the axis of space that is normal to its plane, and its coordinate there.
    pub(crate) plane: (usize, f64),
    /// How often it was refined. Without `curves`, its boundary has the corners of a coarser mesh.
    pub(crate) refinements: usize,
    /// If its file has curved edges.
    curves: Option<Curves>,
    /// If refinement for the other order gives other cells.
    lineage: Option<Arc<Lineage>>,
    /// The file's groups of cells, also those that are left out.
    regions: Arc<Vec<RawRegion>>,
    doubts: Arc<Doubts>,
    /// If a problem has given it groups or thin walls.
    fit: Option<Arc<Fit>>,
    /// If its periodic sides are joined. A vertex then has the `points` of one of its copies.
    joints: Option<Arc<Joints>>,
}

/// `text` behind the name of a mesh's file, if it has one.
fn about(source: &str, text: &str) -> String {
    if source.is_empty() { text.into() } else { format!("{source}: {text}") }
}

impl Mesh {
    /// Reads a Gmsh, VTK, VTU, SU2, Medit, FreeFEM, Triangle or TetGen file. The content tells the format.
    /// Quadrilaterals, hexahedra, prisms and pyramids are split into triangles or tetrahedra.
    ///
    /// # Errors
    /// If the file cannot be read, is malformed, or holds no conforming mesh.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::build(read::read(path.as_ref(), None)?)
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
        Self::assemble(&RawMesh::grid(min, max, cells, None)?)
    }

    /// What was ignored or changed in reading the mesh, and what is wrong with it. [`Mesh::info`] has their kinds.
    pub fn warnings(&self) -> &[String] {
        self.doubts.texts()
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
    /// that splitting or [`Mesh::refined`] adds follow all those. A thin wall has each of its points once for
    /// each side, and merged points have the first one's place.
    pub fn input_points(&self) -> &[u32] {
        &self.input_index
    }

    /// For each cell, its place among the cells of the arrays or the file, counted from 0 and without the
    /// boundary's. After splitting or [`Mesh::refined`] it is that of the cell from which it was cut.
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
