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
            transfers: transfers.map(|own| NodeMatrix::plain(memory, &Arc::new(own.coded()), 1)),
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
        self.answer(kernels, rhs, solve);
        self.transfers[1].apply(kernels, &self.vectors[1], out);
    }

    /// The same, but adds to `out`.
    pub fn add(
        &mut self,
        kernels: &mut K,
        rhs: &K::Buffer,
        out: &mut K::Buffer,
        solve: impl FnOnce(&mut K, &K::Buffer, &mut K::Buffer),
    ) {
        self.answer(kernels, rhs, solve);
        self.transfers[1].add(kernels, &self.vectors[1], out);
    }

    fn answer(
        &mut self,
        kernels: &mut K,
        rhs: &K::Buffer,
        solve: impl FnOnce(&mut K, &K::Buffer, &mut K::Buffer),
    ) {
        let [restricted, answer] = &mut self.vectors;
        self.transfers[0].apply(kernels, rhs, restricted);
        solve(kernels, restricted, answer);
    }
}
