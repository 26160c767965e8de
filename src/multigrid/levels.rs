//! A hierarchy on a back end, as the levels of a V-cycle.

use super::Hierarchy;
use crate::backend::Memory;
use crate::backend::sliced::Sliced;
use crate::kernels::sparse::{Nodes, Sparse, SparseKernel};
use crate::linear::{Chebyshev, Level, Operator, Relaxation, Stage, Store, VCycle};
use std::ops::Range;
use std::sync::Arc;

const SMOOTHER_DEGREE: usize = 2;
/// The eigenvalues that the smoother damps, of a spectrum in (0, 1]. The coarse levels take the lower ones.
/// The range is that of the tuned weights 2.9 and 1.15.
const DAMPED: Range<f64> = 0.23615085..0.97824196;
/// Advection moves the spectrum off the real axis, where bolder weights would amplify. With classical coarsening
/// one such step, of weight 1.5, is as good as two.
const DAMPED_WITH_ADVECTION: Range<f64> = 0.33..1.0;

pub(crate) type Multigrid<M> = VCycle<SparseLevel<M>, NodeMatrix<M>, <M as Store>::Buffer>;

/// A matrix that acts alike on each component of its nodes.
pub(crate) struct NodeMatrix<M: Memory> {
    matrix: M::Matrix,
    nodes: Nodes<M::Buffer>,
}

impl<M: Memory> NodeMatrix<M> {
    /// One that is only applied.
    pub fn plain(memory: &mut M, matrix: &Arc<Sliced>, width: usize) -> Self {
        let nodes = Nodes { width, inverse_diagonal: memory.zeros(0), freedom: memory.zeros(0) };
        Self { matrix: memory.matrix(matrix), nodes }
    }

    /// One whose relaxation from zero scales each node, by what [`Self::set_diagonal`] gives.
    pub fn scaling(memory: &mut M, matrix: &Arc<Sliced>, width: usize) -> Self {
        let nodes = Nodes { width, inverse_diagonal: memory.zeros(matrix.rows), freedom: memory.zeros(0) };
        Self { matrix: memory.matrix(matrix), nodes }
    }

    pub fn set_diagonal(&mut self, memory: &mut M, factor: impl Fn(usize) -> f32 + Sync) {
        memory.fill(&mut self.nodes.inverse_diagonal, factor);
    }

    /// A scalar one that relaxes with this diagonal.
    pub fn relaxing(memory: &mut M, matrix: &Arc<Sliced>, diagonal: &[f64]) -> Self {
        let inverse_diagonal =
            memory.filled(matrix.rows, |i| if diagonal[i] > 0.0 { diagonal[i].recip() as f32 } else { 0.0 });
        Self {
            matrix: memory.matrix(matrix),
            nodes: Nodes { width: 1, inverse_diagonal, freedom: memory.zeros(0) },
        }
    }
}

impl<K: SparseKernel> NodeMatrix<K> {
    /// out += M x.
    pub fn add(&self, kernels: &mut K, x: &K::Buffer, out: &mut K::Buffer) {
        kernels.sparse(Sparse::Add, &self.matrix, &self.nodes, x, out);
    }
}

pub(crate) struct SparseLevel<M: Memory> {
    own: NodeMatrix<M>,
    prolongator: M::Matrix,
    restrictor: NodeMatrix<M>,
}

impl Hierarchy {
    pub fn load<M: Memory>(&self, memory: &mut M) -> Multigrid<M> {
        let width = self.width;
        let stages = self.layers.iter().enumerate().map(|(depth, layer)| {
            let nodes = Nodes {
                width,
                inverse_diagonal: memory.filled(layer.matrix.rows, |i| layer.inverse_diagonal[i]),
                freedom: memory.filled(4 * layer.freedom.len(), |i| layer.freedom.as_flattened()[i]),
            };
            let level = SparseLevel {
                own: NodeMatrix { matrix: memory.matrix(&layer.matrix), nodes },
                prolongator: memory.matrix(&layer.prolongator),
                restrictor: NodeMatrix::plain(memory, &layer.restrictor, width),
            };
            let lengths = [layer.matrix.rows, layer.restrictor.rows].map(|rows| width * rows);
            Stage::new(memory, level, lengths, self.cycles_twice(depth))
        });
        let smoother = if self.is_symmetric {
            Chebyshev::new(SMOOTHER_DEGREE, DAMPED)
        } else {
            Chebyshev::new(1, DAMPED_WITH_ADVECTION)
        };
        VCycle::new(stages.collect(), NodeMatrix::plain(memory, &self.inverse, self.inverse_width), smoother)
    }
}

impl<K: SparseKernel> Operator<K, K::Buffer> for NodeMatrix<K> {
    fn apply(&self, kernels: &mut K, x: &K::Buffer, out: &mut K::Buffer) {
        kernels.sparse(Sparse::Product, &self.matrix, &self.nodes, x, out);
    }
}

impl<K: SparseKernel> Relaxation<K, K::Buffer> for NodeMatrix<K> {
    fn relax(
        &self,
        kernels: &mut K,
        weight: f32,
        rhs: &K::Buffer,
        x: Option<&K::Buffer>,
        out: &mut K::Buffer,
    ) {
        let operation = if x.is_some() { Sparse::Smooth { rhs, weight } } else { Sparse::Start { weight } };
        kernels.sparse(operation, &self.matrix, &self.nodes, x.unwrap_or(rhs), out);
    }

    fn relax_twice(&self, kernels: &mut K, weights: [f32; 2], rhs: &K::Buffer, vectors: [&mut K::Buffer; 2]) {
        kernels.smooth_twice(weights, &self.matrix, &self.nodes, rhs, vectors);
    }
}

impl<K: SparseKernel> Level<K> for SparseLevel<K> {
    fn relaxation(&self) -> &impl Relaxation<K, K::Buffer> {
        &self.own
    }

    fn residual(&self, kernels: &mut K, rhs: &K::Buffer, x: &K::Buffer, out: &mut K::Buffer) {
        kernels.sparse(Sparse::Residual { rhs }, &self.own.matrix, &self.own.nodes, x, out);
    }

    fn restrict(&self, kernels: &mut K, fine: &K::Buffer, coarse: &mut K::Buffer) {
        self.restrictor.apply(kernels, fine, coarse);
    }

    fn add_prolonged(&self, kernels: &mut K, coarse: &K::Buffer, fine: &mut K::Buffer) {
        kernels.sparse(Sparse::Add, &self.prolongator, &self.own.nodes, coarse, fine);
    }
}
