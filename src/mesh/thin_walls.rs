//! Cuts the mesh open along inner faces that a problem makes a wall.
//!
//! Each such face becomes two boundary faces. A vertex gets a copy for each fan of cells that the walls leave
//! connected around it: two on a sheet, more at a junction, and one on a free rim.

use super::build::{Linked, renumbering};
use super::topology::{self, NONE};
use super::{Group, Mesh};
use crate::parallel;
use std::sync::Arc;

impl Mesh {
    /// The mesh that is cut along the inner faces of these groups, and each of its cells' numbers in this one.
    pub(super) fn cut_along(&self, groups: &[usize]) -> (Self, Arc<Vec<u32>>) {
        let mesh = if self.dim == 2 { self.opened::<3>(groups) } else { self.opened::<4>(groups) };
        let ((mesh, cells), dim) = (self.handed_to(mesh), self.dim);
        let new_side = renumbering(&cells, dim);
        let carried = |group: &Group| {
            let outer = group.faces.iter().map(|&face| self.boundary[face as usize]);
            let inner = group.inner.iter().flat_map(|&side| [side, self.twin(side as usize)]);
            let mut carried = Group { faces: Vec::new(), inner: Vec::new(), ..group.clone() };
            for side in outer.chain(inner).map(|side| new_side(side) as usize) {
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
        (Self { groups: self.groups.iter().map(carried).collect(), ..mesh }, cells)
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
