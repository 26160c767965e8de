//! From a raw mesh to a checked and ordered one.

use super::hilbert::Curve;
use super::simplex::{Bounds, Simplex, Vector};
use super::topology::{self, NONE};
use super::{Mesh, NO_CELL, RawMesh};
use crate::{Error, Result};
use rayon::prelude::*;

/// About how many cells are looked at to learn their typical shape.
const SAMPLE: usize = 512;

/// The key of a cell without volume, which the curve never gives.
const FLAT: u64 = u64::MAX;

/// A cell on its way to its place. Repeats of one cell differ in `index` alone.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct SortedCell<const N: usize> {
    key: u64,
    points: [u32; N],
    index: u32,
}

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
    let corners = || raw.points.par_iter().zip(&used).filter(|(_, used)| **used).map(|(&point, _)| point);
    let plane = match D {
        2 => raw.plane(corners().map(Bounds::point).reduce(|| Bounds::EMPTY, Bounds::union))?,
        _ => (2, 0.0),
    };
    let axes = [usize::from(plane.0 == 0), 1 + usize::from(plane.0 < 2)];
    let project = |point: Vector| if D == 2 { [point[axes[0]], point[axes[1]], 0.0] } else { point };
    let point = |index: u32| project(raw.points[index as usize]);

    let cells = raw.cells.as_chunks::<N>().0;
    let sample = cells.iter().step_by((cells.len() / SAMPLE) | 1).map(|cell| Simplex::new(cell, point));
    let curve = Curve::<D>::new(corners().map(project), &sample.collect::<Vec<_>>());
    let mut entries = along_curve::<D, N>(raw, &curve, point)?;
    let mut mesh = connect(raw, &mut entries)?;

    mesh.plane = plane;
    let mut points = vec![[0.0; D]; mesh.input_index.len()];
    let slots = points.par_iter_mut().zip(mesh.input_points());
    slots.for_each(|(slot, &index)| slot.copy_from_slice(&point(index)[..D]));
    mesh.points = points.into_flattened().into();
    for (count, what) in [
        (cells.len() - entries.len(), "cells that repeat another"),
        (raw.points.len() - mesh.vertex_count(), "nodes that are no cell's corner"),
    ] {
        mesh.warnings.extend((count > 0).then(|| raw.warning(&format!("{what} are ignored ({count})"))));
    }
    mesh.adopt_groups(raw);
    Ok(mesh)
}

/// The distinct cells, positively oriented, in the order of the curve.
fn along_curve<const D: usize, const N: usize>(
    raw: &RawMesh,
    curve: &Curve<D>,
    point: impl Fn(u32) -> Vector + Sync,
) -> Result<Vec<SortedCell<N>>> {
    let entry = |(index, cell): (usize, &[u32; N])| {
        let mut points = sorted(*cell);
        let simplex = Simplex::new(&points, &point);
        points.swap(D - usize::from(simplex.determinant() < 0.0), D);
        let key = if simplex.is_flat() { FLAT } else { curve.key(simplex.centre()) };
        SortedCell { key, points, index: index as u32 }
    };
    let mut entries: Vec<_> = raw.cells.as_chunks().0.par_iter().enumerate().map(entry).collect();
    if let Some(cell) = entries.par_iter().position_first(|entry| entry.key == FLAT) {
        return Err(raw.flat_cell(cell));
    }
    entries.par_sort_unstable_by_key(|entry| entry.key);
    entries.chunk_by_mut(|a, b| a.key == b.key).filter(|tie| tie.len() > 1).for_each(<[_]>::sort_unstable);
    entries.dedup_by_key(|entry| entry.points);
    Ok(entries)
}

/// A few numbers in ascending order, without a branch.
#[inline]
pub(super) fn sorted<const N: usize>(mut numbers: [u32; N]) -> [u32; N] {
    for end in (1..N).rev() {
        for i in 0..end {
            let (a, b) = (numbers[i], numbers[i + 1]);
            (numbers[i], numbers[i + 1]) = (a.min(b), a.max(b));
        }
    }
    numbers
}

/// The mesh of `entries`, still without coordinates and groups. Gathers the entries of each part.
fn connect<const N: usize>(raw: &RawMesh, entries: &mut [SortedCell<N>]) -> Result<Mesh> {
    let mut cells: Vec<_> = entries.par_iter().map(|entry| entry.points).collect();
    let input_index = topology::number_vertices(cells.as_flattened_mut(), raw.points.len());
    let mut twins = topology::twins(&cells, input_index.len())
        .map_err(|clash| raw.clash(clash, |cell| (entries[cell].index, entries[cell].points)))?;
    let (leaders, (cell_faces, face_count)) =
        rayon::join(|| topology::part_leaders::<N>(twins.as_chunks().0), || topology::number_faces(&twins));
    if !leaders.is_sorted() {
        for (cell, entry) in entries.iter_mut().enumerate() {
            entry.key = u64::from(leaders[cell]) << 32 | cell as u64;
        }
        drop((cells, input_index, twins, leaders, cell_faces));
        entries.par_sort_unstable_by_key(|entry| entry.key);
        return connect(raw, entries);
    }
    let parts = leaders.chunk_by(|a, b| a == b).map(|part| part[0] as usize..part[0] as usize + part.len());
    let boundary = (0..).zip(&twins).filter(|&(_, &twin)| twin == NONE).map(|(side, _)| side).collect();
    twins.par_iter_mut().for_each(|twin| *twin = if *twin == NONE { NO_CELL } else { *twin / N as u32 });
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
        input_cells: entries.par_iter().map(|entry| entry.index).collect::<Vec<_>>().into(),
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
