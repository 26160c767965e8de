//! Cuts the mesh open along inner faces that a problem makes a wall.
//!
//! Each such face becomes two boundary faces. A vertex gets a copy for each fan of cells that the walls leave
//! connected around it: two on a sheet, more at a junction, and one on a free rim.

use super::build::Linked;
use super::topology::{self, NONE};
use super::{Group, Mesh, NO_CELL};
use crate::parallel;
use std::sync::Arc;

impl Mesh {
    /// The mesh that is cut along the inner faces of these groups, and each of its cells' numbers in this one.
    pub(super) fn cut_along(&self, groups: &[usize]) -> (Self, Arc<Vec<u32>>) {
        let mut mesh = if self.dim == 2 { self.opened::<3>(groups) } else { self.opened::<4>(groups) };
        let (vertices, cells, dim) = (mesh.input_index.clone(), mesh.input_cells.clone(), self.dim);
        let coordinate = |slot: usize| self.points[vertices[slot / dim] as usize * dim + slot % dim];
        mesh.points = parallel::collect(vertices.len() * dim, coordinate).into();
        mesh.input_index =
            parallel::collect(vertices.len(), |own| self.input_index[vertices[own] as usize]).into();
        mesh.input_cells = parallel::collect(cells.len(), |own| self.input_cells[cells[own] as usize]).into();

        let mut new_cells = vec![0; cells.len()];
        (0..).zip(cells.iter()).for_each(|(cell, &old): (usize, _)| new_cells[old as usize] = cell);
        let new_side =
            |side: u32| new_cells[side as usize / (dim + 1)] * (dim + 1) + side as usize % (dim + 1);
        let carried = |group: &Group| {
            let outer = group.faces.iter().map(|&face| self.boundary[face as usize]);
            let inner = group.inner.iter().flat_map(|&side| [side, self.twin(side as usize)]);
            let mut carried = Group { faces: Vec::new(), inner: Vec::new(), ..group.clone() };
            for side in outer.chain(inner).map(new_side) {
                match mesh.boundary.binary_search(&(side as u32)) {
                    Ok(face) => carried.faces.push(face as u32),
                    Err(_) if mesh.neighbours[side] as usize > side / (dim + 1) => {
                        carried.inner.push(side as u32)
                    }
                    Err(_) => {}
                }
            }
            carried.tidy();
            carried
        };
        let mesh = Self {
            groups: self.groups.iter().map(carried).collect(),
            input_point_count: self.input_point_count,
            labels: self.labels.clone(),
            read_seconds: self.read_seconds,
            plane: self.plane,
            refinements: self.refinements,
            curves: self.curves.clone(),
            regions: self.regions.clone(),
            doubts: self.doubts.clone(),
            ..mesh
        };
        (mesh, cells)
    }

    /// The other side of a side's face, or [`NONE`].
    fn twin(&self, side: usize) -> u32 {
        let (beyond, corners) = (self.neighbours[side], self.dim + 1);
        let sides = (beyond != NO_CELL).then(|| beyond as usize * corners..(beyond as usize + 1) * corners);
        let mut sides = sides.into_iter().flatten();
        sides.find(|&other| self.cell_faces[other] == self.cell_faces[side]).map_or(NONE, |twin| twin as u32)
    }

    /// The topology after the cut, with this mesh as its input. A cell has `N` corners.
    fn opened<const N: usize>(&self, groups: &[usize]) -> Self {
        let mut twins = parallel::collect(self.cells.len(), |side| self.twin(side));
        let mut is_on_wall = vec![false; self.vertex_count()];
        for side in groups.iter().flat_map(|&group| &self.groups[group].inner).map(|&side| side as usize) {
            (twins[side], twins[self.twin(side) as usize]) = (NONE, NONE);
            self.side_vertices(side).for_each(|vertex| is_on_wall[vertex as usize] = true);
        }
        let (mut cells, mut originals): (_, Vec<u32>) =
            (self.cells.to_vec(), (0..self.vertex_count() as u32).collect());
        for first in parallel::filter(cells.len(), |slot| is_on_wall[self.cells[slot] as usize]) {
            let (vertex, copy) = (self.cells[first as usize], originals.len() as u32);
            if cells[first as usize] != vertex {
                continue;
            }
            originals.push(vertex);
            let mut fan = vec![first as usize / N];
            while let Some(cell) = fan.pop() {
                let sides = cell * N..(cell + 1) * N;
                let Some(slot) = sides.clone().find(|&slot| cells[slot] == vertex) else { continue };
                cells[slot] = copy;
                let open = sides.filter(|&side| side != slot && twins[side] != NONE);
                fan.extend(open.map(|side| twins[side] as usize / N));
            }
        }
        let mut old_vertices = topology::number_vertices(&mut cells, originals.len());
        old_vertices.iter_mut().for_each(|vertex| *vertex = originals[*vertex as usize]);
        let (cells, old_cells) = (cells.as_chunks::<N>().0.to_vec(), (0..self.cell_count() as u32).collect());
        Linked { cells, twins, old_vertices, old_cells }.into_mesh()
    }
}
