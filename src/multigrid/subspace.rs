//! A smaller space, in which a problem is solved for a larger one.

use super::NodeMatrix;
use super::csr::Csr;
use crate::backend::Memory;
use crate::kernels::sparse::SparseKernel;
use crate::linear::Operator;
use std::sync::Arc;

pub(crate) struct Subspace<M: Memory> {
    /// To it and back.
    transfers: [NodeMatrix<M>; 2],
    /// The right side there, and its answer.
    vectors: [M::Buffer; 2],
}

impl<M: Memory> Subspace<M> {
    /// The span of the rows of `functions`.
    pub fn new(memory: &mut M, functions: &Csr) -> Self {
        let transfers = [functions.sliced(), functions.transposed().sliced()];
        Self {
            transfers: transfers.map(|own| NodeMatrix::plain(memory, &Arc::new(own), 1)),
            vectors: [(); 2].map(|()| memory.zeros(functions.rows())),
        }
    }
}

impl<K: SparseKernel> Subspace<K> {
    /// Restricts `rhs`, lets `solve` find the answer to that, and prolongs it into `out`.
    pub fn solve(
        &mut self,
        kernels: &mut K,
        rhs: &K::Buffer,
        out: &mut K::Buffer,
        solve: impl FnOnce(&mut K, &K::Buffer, &mut K::Buffer),
    ) {
        let Self { transfers: [restrictor, prolongator], vectors: [restricted, answer] } = self;
        restrictor.apply(kernels, rhs, restricted);
        solve(kernels, restricted, answer);
        prolongator.apply(kernels, answer, out);
    }
}
