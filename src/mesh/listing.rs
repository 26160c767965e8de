//! A mesh and its fields in the order of its input.

use super::topology::NONE;
use super::{Mesh, RawMesh};
use crate::parallel;
use std::sync::Arc;

/// The simplices that a mesh was made from, before any refinement.
#[derive(Clone, Debug)]
pub struct Original(pub(crate) Arc<RawMesh>);

/// The rows of a mesh's points and cells.
///
/// Each point of the input keeps its row, also one that is no vertex. Those of splitting and refinement follow, and then
/// the further copies on thin walls. The cells go by their places in the input.
pub struct Listing {
    mesh: Mesh,
    original: Original,
    /// The vertex in each row, or [`NONE`].
    vertices: Vec<u32>,
    /// The row of each vertex.
    rows: Vec<u32>,
    /// The cell in each row.
    cells: Vec<u32>,
}

impl Listing {
    /// For a mesh that stems from `original`.
    pub fn new(mesh: &Mesh, original: &Original) -> Self {
        let count = |places: &[u32]| places.iter().max().map_or(0, |&last| last as usize + 1);
        let mut vertices = vec![NONE; count(&mesh.input_index).max(original.0.points.len())];
        let mut rows = mesh.input_index.to_vec();
        for (vertex, row) in (0..).zip(&mut rows) {
            if vertices[*row as usize] != NONE {
                *row = vertices.len() as u32;
                vertices.push(NONE);
            }
            vertices[*row as usize] = vertex;
        }
        let mut children = vec![0; count(&mesh.input_cells)];
        mesh.input_cells.iter().for_each(|&place| children[place as usize] += 1);
        let (mut next, mut cells) = (parallel::starts(children), vec![0; mesh.cell_count()]);
        for (cell, &place) in (0..).zip(mesh.input_cells.iter()) {
            cells[next[place as usize]] = cell;
            next[place as usize] += 1;
        }
        Self { mesh: mesh.clone(), original: original.clone(), vertices, rows, cells }
    }

    /// The coordinates, `dim` a row.
    pub fn points(&self) -> Vec<f64> {
        let mut points = self.per_vertex(&self.mesh.points);
        for (row, point) in self.strays() {
            points[row * self.mesh.dim..][..self.mesh.dim].copy_from_slice(&point[..self.mesh.dim]);
        }
        points
    }

    /// The rows of the corners, `dim + 1` a cell. A cell of the input has them in its own order.
    pub fn cells(&self) -> Vec<i64> {
        let (mesh, raw, count) = (&self.mesh, &self.original.0, self.mesh.dim + 1);
        // Mostly nothing was cut, dropped or added. A copy then takes a fraction of the search below.
        let sizes = (self.vertices.len(), self.cells.len());
        if raw.cell_places.is_empty() && sizes == (raw.points.len(), raw.cell_count()) {
            return parallel::collect(raw.cells.len(), |slot| raw.cells[slot].into());
        }
        let mut given = vec![0; raw.cell_place(raw.cell_count() as u32 - 1) as usize + 1];
        (0..raw.cell_count()).for_each(|cell| given[raw.cell_place(cell as u32) as usize] = cell);
        let mut all = parallel::zeros(self.cells.len() * count);
        let tasks = all.chunks_mut(parallel::RUN * count).zip(self.cells.chunks(parallel::RUN));
        parallel::for_each(tasks, |(rows, cells)| {
            for (rows, &cell) in rows.chunks_mut(count).zip(cells) {
                let mut own = [0; 4];
                own[..count].copy_from_slice(&mesh.cells[cell as usize * count..][..count]);
                let corners = &raw.cells[given[mesh.input_cells[cell as usize] as usize] * count..][..count];
                let place =
                    |vertex: &u32| corners.iter().position(|&own| own == mesh.input_index[*vertex as usize]);
                if own[..count].iter().all(|vertex| place(vertex).is_some()) {
                    own[..count].sort_by_key(place);
                }
                rows.iter_mut().zip(own).for_each(|(row, vertex)| *row = self.rows[vertex as usize].into());
            }
        });
        all
    }

    /// Each row's cell of the input, or the one from which it was cut.
    pub fn input_cells(&self) -> Vec<i64> {
        parallel::collect(self.cells.len(), |row| self.mesh.input_cells[self.cells[row] as usize].into())
    }

    /// A value of each cell, by rows.
    pub fn per_cell(&self, values: &[f64]) -> Vec<f64> {
        parallel::collect(self.cells.len(), |row| values[self.cells[row] as usize])
    }

    /// A vector of each vertex, by rows. The other rows get NaN.
    pub(crate) fn per_vertex(&self, vectors: &[f64]) -> Vec<f64> {
        let dim = self.mesh.dim;
        parallel::collect(self.vertices.len() * dim, |slot| match self.vertices[slot / dim] {
            NONE => f64::NAN,
            vertex => vectors[vertex as usize * dim + slot % dim],
        })
    }

    /// The rows that are no vertex, each with its point as formulas see it.
    pub(crate) fn strays(&self) -> impl Iterator<Item = (usize, [f64; 3])> {
        let (axes, points) = (self.mesh.axes(), self.original.0.points.iter().enumerate());
        let seen = move |point: &[f64; 3]| [0, 1, 2].map(|k| axes.get(k).map_or(0.0, |&axis| point[axis]));
        points.filter(|&(row, _)| self.vertices[row] == NONE).map(move |(row, point)| (row, seen(point)))
    }
}

impl Mesh {
    /// The input's axes that formulas call x, y and z. This is no part of the library.
    #[doc(hidden)]
    pub fn axes(&self) -> Vec<usize> {
        (0..3).filter(|&axis| self.dim == 3 || axis != self.plane.0).collect()
    }
}
