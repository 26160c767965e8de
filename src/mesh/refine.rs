//! Uniform refinement: 4 triangles or 8 tetrahedra from each.

use super::curves::Bender;
use super::cuts::Cutter;
use super::simplex::{EDGES, Vector, middle};
use super::{Mesh, RawGroup, RawMesh, check_size};
use crate::{Order, Result};
use rayon::prelude::*;
use std::cmp::Ordering;
use std::sync::Arc;

// Children, by node: 0 to 3 are the corners, and 4 to 9 the midpoints of the `EDGES`.
const HALVES: [usize; 4] = [0, 4, 4, 1];
const QUARTERS: [usize; 12] = [0, 4, 5, 1, 4, 6, 2, 5, 6, 4, 5, 6];
const TIPS: [usize; 16] = [0, 4, 5, 7, 1, 4, 6, 8, 2, 5, 6, 9, 3, 7, 8, 9];

impl Mesh {
    /// Cuts each triangle into 4, or each tetrahedron into 8, `times` times over. Boundary names stay. If the mesh
    /// was read from a file of second order, the new vertices lie on its curved sides, as far as the cells stay sound.
    ///
    /// # Errors
    /// If the result would be too large for the memory or for 32-bit indices.
    pub fn refined(self, times: usize) -> Result<Self> {
        self.refined_for(times, Order::First)
    }

    /// As [`Mesh::refined`], for a scheme of this order. For the second, stacks of flat tetrahedra stay stacks, without
    /// which it converges slowly or not at all. All other cells are cut alike for both.
    ///
    /// # Errors
    /// As [`Mesh::refined`].
    pub fn refined_for(self, times: usize, order: Order) -> Result<Self> {
        if times == 0 {
            return Ok(self);
        }
        check_size(self.dim, self.cell_count() as f64 * (self.dim as f64 * times as f64).exp2())?;
        if let Some(problem) = self.fitted_to() {
            return self.bare().clone().refined_for(times, order)?.fitted(problem);
        }
        let (mut points, parents) = (self.input_index.to_vec(), self.input_cells.clone());
        points.par_sort_unstable();
        let (unused, read_seconds) = (self.input_point_count - points.len(), self.read_seconds);
        let (refinements, regions, doubts) =
            (self.refinements + times, self.regions.clone(), self.doubts.clone());
        let labels = self.labels.clone();
        let strays: Vec<_> = self.groups.iter().map(|group| group.strays).collect();
        let (mut raw, plane) = (self.to_raw(), self.plane);
        let mut bender = Bender::new(&self, &mut raw);
        let cutter = Cutter::new(order);
        for _ in 0..times {
            let midpoints = raw.refine(&cutter);
            if let Some(bender) = &mut bender {
                bender.follow(&raw, midpoints);
            }
        }
        let lineage = cutter.lineage(self, times);
        let curves = bender.as_mut().map(|bender| bender.bend(&mut raw));
        let mut fine = Self::assemble(&raw)?;
        drop(raw);
        fine.groups.iter_mut().zip(strays).for_each(|(group, strays)| group.strays = strays);

        // The old points come first, in the order of the input, and the children of a cell stand together.
        let generations = fine.dim * times;
        let point = |rank: u32| points.get(rank as usize).copied().unwrap_or(rank + unused as u32);
        Arc::make_mut(&mut fine.input_index).par_iter_mut().for_each(|index| *index = point(*index));
        let cells = Arc::make_mut(&mut fine.input_cells).par_iter_mut();
        cells.for_each(|index| *index = parents[*index as usize >> generations]);
        let mut fine = Self {
            plane,
            curves,
            lineage,
            labels,
            refinements,
            regions,
            doubts,
            input_point_count: fine.input_point_count + unused,
            read_seconds,
            ..fine
        };
        if let Some(bender) = bender {
            bender.warn(&mut fine);
        }
        Ok(fine)
    }

    /// Each vertex's rank in the input, which unlike [`Mesh::input_index`] has no gaps. The two sides of a thin wall
    /// have the same.
    pub(crate) fn input_ranks(&self) -> Vec<u32> {
        let mut ranks = vec![0; self.input_index.iter().max().map_or(0, |&last| last as usize + 2)];
        self.input_index.iter().for_each(|&index| ranks[index as usize + 1] = 1);
        (1..ranks.len()).for_each(|index| ranks[index] += ranks[index - 1]);
        self.input_index.iter().map(|&index| ranks[index as usize]).collect()
    }

    /// The same mesh with its points in the order of the input. Triangles lie in the xy plane.
    fn to_raw(&self) -> RawMesh {
        let ranks = self.input_ranks();
        let rank = |vertex: u32| ranks[vertex as usize];
        let mut points = vec![[0.0; 3]; ranks.len()];
        for vertex in 0..ranks.len() as u32 {
            points[rank(vertex) as usize] = self.position(vertex);
        }
        let groups = self.groups.iter().map(|group| {
            let sides = group
                .faces
                .iter()
                .map(|&face| self.boundary[face as usize])
                .chain(group.inner.iter().copied());
            let faces = sides.flat_map(|side| self.side_vertices(side as usize)).map(rank).collect();
            RawGroup { name: Some(group.name.clone()), number: group.number, faces, ..RawGroup::default() }
        });
        RawMesh {
            source: "the refined mesh".into(),
            dim: self.dim,
            points,
            cells: self.cells.iter().copied().map(rank).collect(),
            groups: groups.collect(),
            ..RawMesh::default()
        }
    }
}

impl RawMesh {
    /// Refines a clean mesh once. The new points follow the old, in the order of their edges' ends.
    fn refine(&mut self, cutter: &Cutter) -> Midpoints {
        let midpoints = Midpoints::new(self);
        let old = &self.points;
        let middle = |&[a, b]: &[u32; 2]| middle(old[a as usize], old[b as usize]);
        self.points = old.par_iter().copied().chain(midpoints.edges.par_iter().map(middle)).collect();
        self.cells = midpoints.split(&self.cells, self.dim + 1, &self.points, cutter);
        for group in &mut self.groups {
            group.faces = midpoints.split(&group.faces, self.dim, &self.points, cutter);
        }
        midpoints
    }
}

/// Numbers the midpoint of each edge.
#[derive(Debug)]
pub(super) struct Midpoints {
    /// Ascending, each with its lower end first.
    pub edges: Vec<[u32; 2]>,
    /// The first edge of each old point, and then the number of edges.
    starts: Vec<usize>,
}

impl Midpoints {
    pub fn new(mesh: &RawMesh) -> Self {
        let local = &EDGES[..mesh.dim * (mesh.dim + 1) / 2];
        let cells = mesh.cells.par_chunks(mesh.dim + 1);
        let ends = |cell: &[u32], [i, j]: [usize; 2]| [cell[i].min(cell[j]), cell[i].max(cell[j])];
        let mut edges: Vec<_> =
            cells.flat_map_iter(|cell| local.iter().map(|&edge| ends(cell, edge))).collect();
        edges.par_sort_unstable_by_key(|&[low, high]| u64::from(low) << 32 | u64::from(high));
        edges.dedup();
        let mut starts = vec![0; mesh.points.len() + 1];
        edges.iter().for_each(|edge| starts[edge[0] as usize + 1] += 1);
        (1..starts.len()).for_each(|point| starts[point] += starts[point - 1]);
        Self { edges, starts }
    }

    /// The ends of the edge that a new point halves. An old point is both.
    pub fn ends(&self, point: u32) -> [u32; 2] {
        (point as usize).checked_sub(self.starts.len() - 1).map_or([point; 2], |edge| self.edges[edge])
    }

    pub fn between(&self, a: u32, b: u32) -> u32 {
        let (start, end) = (self.starts[a.min(b) as usize], self.starts[a.min(b) as usize + 1]);
        let edge = start + self.edges[start..end].partition_point(|edge| edge[1] < a.max(b));
        (self.starts.len() - 1 + edge) as u32
    }

    /// The children of simplices that have `corners` corners each.
    pub fn split(&self, parents: &[u32], corners: usize, points: &[Vector], cutter: &Cutter) -> Vec<u32> {
        let mut children = vec![0; parents.len() << (corners - 1)];
        let families = children.par_chunks_mut(corners << (corners - 1)).zip(parents.par_chunks(corners));
        families.for_each(|(children, parent)| {
            let point = |node: u32| points[node as usize];
            let mut nodes = [0; 10];
            nodes[..corners].copy_from_slice(parent);
            // In this order a tie between diagonals goes the way that turns a box into the finer box.
            nodes[..corners].sort_by(|&a, &b| point(a).partial_cmp(&point(b)).unwrap_or(Ordering::Equal));
            for (edge, &[i, j]) in EDGES[..corners * (corners - 1) / 2].iter().enumerate() {
                nodes[4 + edge] = self.between(nodes[i], nodes[j]);
            }
            let (outer, core): (&[usize], &[usize]) = match corners {
                2 => (&HALVES, &[]),
                3 => (&QUARTERS, &[]),
                _ => (&TIPS, cutter.core(&nodes.map(point))),
            };
            children.iter_mut().zip(outer.iter().chain(core)).for_each(|(slot, &node)| *slot = nodes[node]);
        });
        children
    }
}
