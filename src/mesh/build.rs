//! From simplices to a checked and ordered mesh.

use super::doubts::Doubts;
use super::hilbert::Curve;
use super::labels::Labels;
use super::order::{Ordered, along_curve};
use super::simplex::{Bounds, Simplex, Vector};
use super::topology::{self, NONE};
use super::{Mesh, NO_CELL, RawMesh};
use crate::{Error, Result, parallel};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;

/// About how many cells are looked at to learn their typical shape.
const SAMPLE: usize = 512;

impl Mesh {
    /// Cleans, checks and orders a mesh of simplices, and finds its faces.
    pub(crate) fn assemble(raw: &RawMesh) -> Result<Self> {
        let built = match raw.dim {
            2 => assemble::<2, 3>(raw),
            3 => assemble::<3, 4>(raw),
            dim => Err(Error::input(format!("a mesh has 2 or 3 dimensions, not {dim}"))),
        };
        built.map_err(|error| raw.blame(error))
    }

    /// Completes a bare `topology` whose input is this mesh, all but its groups. Also gives its cells' numbers here.
    pub(super) fn handed_to(&self, topology: Self) -> (Self, Arc<Vec<u32>>) {
        let (vertices, cells, dim) = (topology.input_index.clone(), topology.input_cells.clone(), self.dim);
        let coordinate = |slot: usize| self.points[vertices[slot / dim] as usize * dim + slot % dim];
        let mesh = Self {
            points: parallel::collect(vertices.len() * dim, coordinate).into(),
            input_index: parallel::collect(vertices.len(), |own| self.input_index[vertices[own] as usize])
                .into(),
            input_cells: parallel::collect(cells.len(), |own| self.input_cells[cells[own] as usize]).into(),
            input_point_count: self.input_point_count,
            labels: self.labels.clone(),
            read_seconds: self.read_seconds,
            plane: self.plane,
            refinements: self.refinements,
            curves: self.curves.clone(),
            regions: self.regions.clone(),
            doubts: self.doubts.clone(),
            ..topology
        };
        (mesh, cells)
    }

    /// The other side of a side's face, or [`NO_CELL`].
    pub(crate) fn twin(&self, side: usize) -> u32 {
        let (beyond, corners) = (self.neighbours[side], self.dim + 1);
        let sides = (beyond != NO_CELL).then(|| beyond as usize * corners..(beyond as usize + 1) * corners);
        let mut sides = sides.into_iter().flatten();
        sides.find(|&other| self.cell_faces[other] == self.cell_faces[side]).map_or(NONE, |twin| twin as u32)
    }
}

/// From a side's old number to its new one, if the `cells` have these old numbers.
pub(super) fn renumbering(cells: &[u32], dim: usize) -> impl Fn(u32) -> u32 + use<> {
    let (mut new, count) = (vec![0; cells.len()], dim as u32 + 1);
    (0..).zip(cells).for_each(|(cell, &old): (u32, _)| new[old as usize] = cell);
    move |side| new[(side / count) as usize] * count + side % count
}

/// `D` is the dimension, and `N` = `D` + 1.
fn assemble<const D: usize, const N: usize>(raw: &RawMesh) -> Result<Mesh> {
    let used = raw.used_points()?;
    let corner = |index: usize| used[index].then(|| raw.points[index]);
    let bounds = Bounds::of(used.len(), corner);
    let plane = if D == 2 { raw.plane(bounds)? } else { (2, 0.0) };
    let axes = [usize::from(plane.0 == 0), 1 + usize::from(plane.0 < 2)];
    let project = |point: Vector| if D == 2 { [point[axes[0]], point[axes[1]], 0.0] } else { point };
    let point = |index: u32| project(raw.points[index as usize]);

    let input = raw.cells.as_chunks::<N>().0;
    let sample = input.iter().step_by((input.len() / SAMPLE) | 1).map(|cell| Simplex::new(cell, point));
    let curve = Curve::<D>::new(used.len(), |index| corner(index).map(project), &sample.collect::<Vec<_>>());
    let Ordered { mut cells, indices } = along_curve::<D, N>(raw, &curve, bounds.magnitude(), point)?;
    let old_vertices = topology::number_vertices(cells.as_flattened_mut(), raw.points.len());
    let as_input = |cell: usize| (indices[cell], cells[cell].map(|vertex| old_vertices[vertex as usize]));
    let twins = topology::twins(&cells, old_vertices.len()).map_err(|clash| raw.clash(clash, as_input))?;
    let mut mesh = Linked { cells, twins, old_vertices, old_cells: indices }.into_mesh();

    let place = |vertex: usize| {
        let point = point(mesh.input_index[vertex]);
        std::array::from_fn::<_, D, _>(|axis| point[axis])
    };
    mesh.points = parallel::collect(mesh.input_index.len(), place).into_flattened().into();
    if !raw.cell_places.is_empty() {
        parallel::update(Arc::make_mut(&mut mesh.input_cells).as_mut_slice(), |_, cell| {
            *cell = raw.cell_place(*cell)
        });
    }
    (mesh.plane, mesh.input_point_count, mesh.read_seconds) = (plane, raw.points.len(), raw.read_seconds);
    mesh.labels = Labels::new(raw).into();
    mesh.regions = raw.regions.clone().into();
    mesh.doubts = Doubts::new(raw).into();
    let retired = raw.retired.iter().zip(&used).filter(|&(&retired, &used)| retired && !used).count();
    for (count, what) in [
        (input.len() - mesh.cell_count(), "cells that repeat another"),
        (raw.points.len() - mesh.vertex_count() - retired, "nodes that are no cell's corner"),
    ] {
        if count > 0 {
            mesh.remark(&format!("{what} are ignored ({count})"));
        }
    }
    mesh.adopt_bends(raw, project);
    mesh.adopt_groups(raw, project);
    Ok(mesh)
}

/// Cells along the curve, with their vertices numbered by first touch, and each side's twin.
pub(super) struct Linked<const N: usize> {
    pub cells: Vec<[u32; N]>,
    pub twins: Vec<u32>,
    /// What each vertex and each cell was called before.
    pub old_vertices: Vec<u32>,
    pub old_cells: Vec<u32>,
}

impl<const N: usize> Linked<N> {
    /// The mesh of these cells, with the old numbers as its input's, and nothing but its topology.
    pub fn into_mesh(mut self) -> Mesh {
        let parts = self.gather_parts();
        let Self { cells, mut twins, old_vertices, old_cells } = self;
        let (cell_faces, face_count) = topology::number_faces(&twins);
        let boundary = parallel::filter(twins.len(), |side| twins[side] == NONE);
        parallel::update(&mut twins, |_, twin| {
            *twin = if *twin == NONE { NO_CELL } else { *twin / N as u32 }
        });
        Mesh {
            dim: N - 1,
            points: Arc::default(),
            cells: cells.into_flattened().into(),
            cell_faces: cell_faces.into(),
            neighbours: twins.into(),
            face_count,
            middles: Arc::default(),
            boundary,
            groups: Vec::new(),
            parts,
            input_index: old_vertices.into(),
            input_point_count: 0,
            input_cells: old_cells.into(),
            labels: Arc::default(),
            read_seconds: 0.0,
            plane: (2, 0.0),
            refinements: 0,
            curves: None,
            regions: Arc::default(),
            doubts: Arc::default(),
            lineage: None,
            fit: None,
            joints: None,
        }
    }

    /// Puts the cells of each part together, and gives their ranges.
    fn gather_parts(&mut self) -> Vec<Range<usize>> {
        let (count, mut leaders) = (self.cells.len(), topology::part_leaders::<N>(self.twins.as_chunks().0));
        let firsts = |leaders: &[u32]| {
            parallel::filter(count, |cell| leaders[cell] != leaders[cell.saturating_sub(1)])
        };
        let mut starts = firsts(&leaders);
        if starts.iter().any(|&cell| leaders[cell as usize] != cell) {
            let mut order = parallel::collect(count, |cell| u64::from(leaders[cell]) << 32 | cell as u64);
            order.par_sort_unstable();
            self.reorder(&parallel::collect(count, |cell| order[cell] as u32));
            leaders = parallel::collect(count, |cell| (order[cell] >> 32) as u32);
            starts = firsts(&leaders);
        }
        let ends: Vec<_> = [0].into_iter().chain(starts).chain([count as u32]).collect();
        ends.windows(2).map(|ends| ends[0] as usize..ends[1] as usize).collect()
    }

    /// `order` has the present number of each cell to be.
    fn reorder(&mut self, order: &[u32]) {
        let mut new = vec![0; order.len()];
        (0..).zip(order).for_each(|(cell, &old): (u32, _)| new[old as usize] = cell);
        self.twins = parallel::collect(self.twins.len(), |side| {
            match self.twins[order[side / N] as usize * N + side % N] {
                NONE => NONE,
                twin => new[twin as usize / N] * N as u32 + twin % N as u32,
            }
        });
        self.old_cells = parallel::collect(order.len(), |cell| self.old_cells[order[cell] as usize]);
        self.cells = parallel::collect(order.len(), |cell| self.cells[order[cell] as usize]);
        let vertices = topology::number_vertices(self.cells.as_flattened_mut(), self.old_vertices.len());
        self.old_vertices =
            parallel::collect(vertices.len(), |vertex| self.old_vertices[vertices[vertex] as usize]);
    }
}
