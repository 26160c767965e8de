//! Which edges of a stretched cell count as short.

use super::middles::edge_count;
use super::simplex::EDGES;
use crate::{Mesh, parallel};

/// An edge is short beside another if it has less than this share of its length.
const SHORT: f64 = 0.3;

/// The squares of a cell's [`EDGES`].
#[derive(Clone, Copy)]
pub(crate) struct Lengths<const D: usize>([f64; 6]);

impl<const D: usize> Lengths<D> {
    #[inline]
    pub fn new(corners: &[[f64; D]; 4]) -> Self {
        // From the first corner, so that an element's edges give the same bits.
        let at = |i: usize, k: usize| corners[i][k] - corners[0][k];
        let square = |[i, j]: [usize; 2]| (0..D).map(|k| (at(i, k) - at(j, k)).powi(2)).sum();
        Self(EDGES.map(square))
    }

    #[inline]
    pub fn square(&self, edge: usize) -> f64 {
        self.0[edge]
    }

    #[inline]
    pub fn longest(&self) -> usize {
        (1..edge_count(D))
            .fold(0, |longest, edge| if self.0[edge] > self.0[longest] { edge } else { longest })
    }

    #[inline]
    pub fn is_short_beside(&self, edge: usize, other: usize) -> bool {
        self.0[edge] < SHORT * SHORT * self.0[other]
    }

    /// The edges that are short beside the longest.
    #[inline]
    pub fn short(&self) -> impl Iterator<Item = usize> + use<D> {
        let (this, longest) = (*self, self.longest());
        (0..edge_count(D)).filter(move |&edge| this.is_short_beside(edge, longest))
    }

    /// The edges that lead across the cell: a flat cell's thickness alone, though it be far longer than wide.
    pub fn across(&self) -> impl Iterator<Item = usize> + use<D> {
        let thickness = self.thickness();
        self.short().filter(move |&edge| thickness.is_none_or(|own| own == edge))
    }

    /// For each corner, the one that stands for all that those edges join to it.
    pub fn lines(&self) -> [usize; 4] {
        connected(self.across().map(|edge| EDGES[edge]))
    }

    /// Whether it is a tetrahedron that is long in one direction, and not flat.
    pub fn is_needle(&self) -> bool {
        let lines = self.lines();
        D == 3 && (0..4).filter(|&i| lines[i] == i).count() == 2
    }

    /// The edge that is short beside all others, if the cell is flat. Its two large sides lie opposite the ends.
    pub fn thickness(&self) -> Option<usize> {
        let edges = || 0..edge_count(D);
        edges().find(|&edge| edges().all(|other| other == edge || self.is_short_beside(edge, other)))
    }
}

/// Labels the things that the `pairs` connect alike, with one of them.
pub(crate) fn connected<const N: usize>(pairs: impl Iterator<Item = [usize; 2]>) -> [usize; N] {
    pairs.fold(std::array::from_fn(|own| own), |labels, [a, b]| {
        labels.map(|own| if own == labels[b] { labels[a] } else { own })
    })
}

impl Mesh {
    #[inline]
    pub(crate) fn lengths<const D: usize>(&self, cell: usize) -> Lengths<D> {
        Lengths::new(&self.corner_points(cell))
    }
}

/// The cells that have a short edge, ascending.
pub(crate) fn stretched<const D: usize>(mesh: &Mesh) -> Vec<u32> {
    parallel::filter(mesh.cell_count(), |cell| mesh.lengths::<D>(cell).short().next().is_some())
}
