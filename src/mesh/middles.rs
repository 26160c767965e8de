//! The middles of the edges and of the cells, at which the second order has unknowns.

use super::simplex::EDGES;
use super::topology::{clusters, number_vertices};
use super::{Mesh, NO_CELL};

/// Ends a list of edges.
const END: u32 = u32::MAX;

/// They are numbered as cells first touch them.
#[derive(Debug)]
pub(crate) struct Middles {
    /// For each cell those of its [`EDGES`], and then its own.
    pub of_cells: Vec<u32>,
    /// The vertices of each one's edge; [`NO_CELL`] twice for a cell's own.
    pub ends: Vec<[u32; 2]>,
}

/// The edges of a cell.
pub(crate) const fn edge_count(dim: usize) -> usize {
    dim * (dim + 1) / 2
}

/// The place among the [`EDGES`] of the one between two corners.
#[inline(always)]
pub(crate) const fn edge_between(i: usize, j: usize) -> usize {
    let (low, high) = if i < j { (i, j) } else { (j, i) };
    high * (high - 1) / 2 + low
}

/// The middles of a cell.
pub(crate) const fn middle_count(dim: usize) -> usize {
    edge_count(dim) + 1
}

impl Middles {
    /// Those of the open mesh.
    fn new(mesh: &Mesh) -> Self {
        let mut of_cells = Vec::with_capacity(mesh.cell_count() * middle_count(mesh.dim));
        let mut ends: Vec<[u32; 2]> = Vec::with_capacity(5 * mesh.cell_count() / 2 + mesh.boundary.len());
        // The edges from each vertex to lower ones: the latest, and the one before each.
        let (mut latest, mut earlier) =
            (vec![END; mesh.open().vertex_count()], Vec::with_capacity(ends.capacity()));
        for corners in mesh.shape().0.chunks(mesh.dim + 1) {
            for &[i, j] in &EDGES[..edge_count(mesh.dim)] {
                let (low, high) = (corners[i].min(corners[j]), corners[i].max(corners[j]));
                let mut edge = latest[high as usize];
                while edge != END && ends[edge as usize][0] != low {
                    edge = earlier[edge as usize];
                }
                if edge == END {
                    edge = ends.len() as u32;
                    earlier.push(std::mem::replace(&mut latest[high as usize], edge));
                    ends.push([low, high]);
                }
                of_cells.push(edge);
            }
            of_cells.push(ends.len() as u32);
            earlier.push(END);
            ends.push([NO_CELL; 2]);
        }
        Self { of_cells, ends }
    }

    /// With one middle for the edges that the mesh's joints make one. Their ends cannot tell, as two edges may have the
    /// same ones.
    fn joined(mut self, mesh: &Mesh) -> Self {
        let (corners, count, edges) = (mesh.dim + 1, middle_count(mesh.dim), &EDGES[..edge_count(mesh.dim)]);
        let links = mesh.joints().iter().flat_map(|joint| {
            let (side, beyond) = (joint.side as usize, joint.twin as usize / corners);
            let on_side = edges.iter().enumerate().filter(move |(_, ends)| !ends.contains(&(side % corners)));
            on_side.map(move |(edge, ends)| {
                let [i, j] = ends.map(|end| usize::from(joint.facing[end]));
                [side / corners * count + edge, beyond * count + edge_between(i, j)]
            })
        });
        let leaders = clusters(self.ends.len(), links.map(|slots| slots.map(|slot| self.of_cells[slot])));
        self.of_cells.iter_mut().for_each(|middle| *middle = leaders[*middle as usize]);
        let mut ends = vec![[NO_CELL; 2]; number_vertices(&mut self.of_cells, leaders.len()).len()];
        for (vertices, middles) in mesh.cells.chunks(corners).zip(self.of_cells.chunks(count)) {
            for (&[i, j], &middle) in edges.iter().zip(middles) {
                ends[middle as usize] = [vertices[i].min(vertices[j]), vertices[i].max(vertices[j])];
            }
        }
        Self { ends, ..self }
    }
}

impl Mesh {
    /// Numbered at first use, for all clones of the mesh.
    #[inline]
    pub(crate) fn middles(&self) -> &Middles {
        self.middles.get_or_init(|| {
            if self.is_joined() { Middles::new(self).joined(self) } else { Middles::new(self) }
        })
    }

    /// Those of one cell.
    #[inline]
    pub(crate) fn cell_middles(&self, cell: usize) -> &[u32] {
        &self.middles().of_cells[cell * middle_count(self.dim)..][..middle_count(self.dim)]
    }
}
