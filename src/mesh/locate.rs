//! Finds the cell that holds a point.

use super::Mesh;
use super::simplex::{Bounds, Vector};
use rayon::prelude::*;

/// How many cells, or smaller boxes, a box holds.
const BRANCHES: usize = 16;

/// A point this far outside a cell, as a share of the cell's height, counts as on its boundary.
const MARGIN: f64 = 1e-6;

/// Boxes around runs of cells, which the ordering keeps compact; then boxes around runs of boxes,
/// level by level up to a single one.
#[derive(Clone, Debug)]
pub(crate) struct BoxTree(Vec<Vec<Bounds>>);

impl Mesh {
    /// For each point its cell, or `None` outside the mesh. The boundary is inside. In 2D, z is ignored.
    pub(crate) fn locate(&self, points: &[[f64; 3]]) -> Vec<Option<usize>> {
        if points.is_empty() { Vec::new() } else { self.locate_in(&self.box_tree(), points) }
    }

    /// The same with this mesh's tree, for those who keep it.
    pub(crate) fn locate_in(&self, BoxTree(tree): &BoxTree, points: &[[f64; 3]]) -> Vec<Option<usize>> {
        let in_plane = |&[x, y, z]: &Vector| [x, y, if self.dim == 2 { 0.0 } else { z }];
        points.par_iter().map(|point| self.search(tree, in_plane(point))).collect()
    }

    pub(crate) fn box_tree(&self) -> BoxTree {
        let leaves = self.cells.par_chunks(BRANCHES * (self.dim + 1)).map(|vertices| {
            let bounds: Bounds = vertices.iter().map(|&vertex| self.position(vertex)).collect();
            let size = bounds.extent().into_iter().fold(0.0, f64::max);
            let margin = 4.0 * MARGIN * size + 16.0 * f64::EPSILON * bounds.magnitude();
            Bounds { low: bounds.low.map(|x| x - margin), high: bounds.high.map(|x| x + margin) }
        });
        let around = |boxes: &[Bounds]| boxes.iter().copied().fold(Bounds::EMPTY, Bounds::union);
        let above =
            |level: &Vec<Bounds>| (level.len() > 1).then(|| level.chunks(BRANCHES).map(around).collect());
        BoxTree(std::iter::successors(Some(leaves.collect()), above).collect())
    }

    fn search(&self, tree: &[Vec<Bounds>], point: Vector) -> Option<usize> {
        let (mut best, mut best_depth) = (None, f64::NEG_INFINITY);
        let mut pending = vec![(tree.len() - 1, 0)];
        while let Some((level, index)) = pending.pop() {
            let Bounds { low, high } = tree[level][index];
            if !(0..3).all(|axis| (low[axis]..=high[axis]).contains(&point[axis])) {
                continue;
            }
            let below = |count: usize| index * BRANCHES..count.min((index + 1) * BRANCHES);
            if level > 0 {
                pending.extend(below(tree[level - 1].len()).map(|child| (level - 1, child)));
                continue;
            }
            for cell in below(self.cell_count()) {
                let simplex = self.simplex(cell);
                let weights = simplex.barycentric(point);
                let depth = weights[..=self.dim].iter().copied().fold(1.0, f64::min);
                if depth >= 0.0 {
                    return Some(cell);
                }
                if depth > best_depth && -depth <= MARGIN + simplex.round_off() / simplex.determinant() {
                    (best, best_depth) = (Some(cell), depth);
                }
            }
        }
        best
    }
}
