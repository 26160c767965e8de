//! From a raw mesh to a checked and ordered one.

use super::hilbert::Curve;
use super::order::{Ordered, along_curve};
use super::simplex::{Bounds, Simplex, Vector};
use super::topology::{self, NONE};
use super::{Mesh, NO_CELL, RawMesh};
use crate::{Error, Result, parallel};
use rayon::prelude::*;

/// About how many cells are looked at to learn their typical shape.
const SAMPLE: usize = 512;

impl Mesh {
    /// Cleans, checks and orders a mesh, and finds its faces.
    pub(crate) fn build(raw: RawMesh) -> Result<Self> {
        let built = match raw.dim {
            2 => build::<2, 3>(&raw),
            3 => build::<3, 4>(&raw),
            dim => Err(Error::input(format!("a mesh has 2 or 3 dimensions, not {dim}"))),
        };
        built.map_err(|error| if raw.source.is_empty() { error } else { error.at(&raw.source) })
    }
}

/// `D` is the dimension, and `N` = `D` + 1.
fn build<const D: usize, const N: usize>(raw: &RawMesh) -> Result<Mesh> {
    let used = raw.used_points()?;
    let corner = |index: usize| used[index].then(|| raw.points[index]);
    let bounds = Bounds::of(used.len(), corner);
    let plane = if D == 2 { raw.plane(bounds)? } else { (2, 0.0) };
    let axes = [usize::from(plane.0 == 0), 1 + usize::from(plane.0 < 2)];
    let project = |point: Vector| if D == 2 { [point[axes[0]], point[axes[1]], 0.0] } else { point };
    let point = |index: u32| project(raw.points[index as usize]);

    let cells = raw.cells.as_chunks::<N>().0;
    let sample = cells.iter().step_by((cells.len() / SAMPLE) | 1).map(|cell| Simplex::new(cell, point));
    let curve = Curve::<D>::new(used.len(), |index| corner(index).map(project), &sample.collect::<Vec<_>>());
    let mut mesh = connect(raw, along_curve::<D, N>(raw, &curve, bounds.magnitude(), point)?)?;

    mesh.plane = plane;
    let place = |vertex: usize| {
        let point = point(mesh.input_index[vertex]);
        std::array::from_fn::<_, D, _>(|axis| point[axis])
    };
    mesh.points = parallel::collect(mesh.input_index.len(), place).into_flattened().into();
    for (count, what) in [
        (cells.len() - mesh.cell_count(), "cells that repeat another"),
        (raw.points.len() - mesh.vertex_count(), "nodes that are no cell's corner"),
    ] {
        mesh.warnings.extend((count > 0).then(|| raw.warning(&format!("{what} are ignored ({count})"))));
    }
    mesh.adopt_groups(raw);
    Ok(mesh)
}

/// The mesh of these cells, still without coordinates and groups. Gathers the cells of each part.
fn connect<const N: usize>(raw: &RawMesh, Ordered { mut cells, indices }: Ordered<N>) -> Result<Mesh> {
    let input_index = topology::number_vertices(cells.as_flattened_mut(), raw.points.len());
    let as_input = |cell: usize| (indices[cell], cells[cell].map(|vertex| input_index[vertex as usize]));
    let mut twins = topology::twins(&cells, input_index.len()).map_err(|clash| raw.clash(clash, as_input))?;
    let leaders = topology::part_leaders::<N>(twins.as_chunks().0);
    let firsts = parallel::filter(cells.len(), |cell| leaders[cell] != leaders[cell.saturating_sub(1)]);
    if firsts.iter().any(|&cell| leaders[cell as usize] != cell) {
        let mut order = parallel::collect(cells.len(), |cell| u64::from(leaders[cell]) << 32 | cell as u64);
        order.par_sort_unstable();
        let (gathered, points) = order.iter().map(|&entry| as_input(entry as u32 as usize)).unzip();
        drop((cells, indices, input_index, twins, leaders, order));
        return connect(raw, Ordered { cells: points, indices: gathered });
    }
    drop(leaders);
    let ends: Vec<_> = [0].into_iter().chain(firsts).chain([cells.len() as u32]).collect();
    let parts = ends.windows(2).map(|ends| ends[0] as usize..ends[1] as usize);
    let (cell_faces, face_count) = topology::number_faces(&twins);
    let boundary = parallel::filter(twins.len(), |side| twins[side] == NONE);
    parallel::update(&mut twins, |_, twin| *twin = if *twin == NONE { NO_CELL } else { *twin / N as u32 });
    Ok(Mesh {
        dim: N - 1,
        points: Default::default(),
        cells: cells.into_flattened().into(),
        cell_faces: cell_faces.into(),
        neighbours: twins.into(),
        face_count,
        boundary,
        groups: Vec::new(),
        parts: parts.collect(),
        input_index: input_index.into(),
        input_point_count: raw.points.len(),
        input_cells: indices.into(),
        read_seconds: raw.read_seconds,
        plane: (2, 0.0),
        is_refined: false,
        warnings: raw.warnings.clone(),
    })
}

impl RawMesh {
    /// `text` behind the file's name.
    pub(super) fn warning(&self, text: &str) -> String {
        if self.source.is_empty() { text.into() } else { format!("{}: {text}", self.source) }
    }
}
