//! The multigrid V-cycle. A level may give the next one two cycles, as a W-cycle does throughout.

use super::{Chebyshev, Operator, Preconditioner, Relaxation, Store, Vectors};

/// A smoothed level's operator A, with the transfers to and from the next.
pub(crate) trait Level<B: Store> {
    fn relaxation(&self) -> &impl Relaxation<B, B::Buffer>;
    /// out = rhs − A x.
    fn residual(&self, backend: &mut B, rhs: &B::Buffer, x: &B::Buffer, out: &mut B::Buffer);
    fn restrict(&self, backend: &mut B, fine: &B::Buffer, coarse: &mut B::Buffer);
    fn add_prolonged(&self, backend: &mut B, coarse: &B::Buffer, fine: &mut B::Buffer);
}

/// A level and its vectors.
pub(crate) struct Stage<L, Buffer> {
    level: L,
    scratch: Buffer,
    /// The next level's right side and its answer.
    coarse: [Buffer; 2],
    /// The same for its second cycle, if it gets one.
    second: Option<[Buffer; 2]>,
}

impl<L, Buffer> Stage<L, Buffer> {
    /// For vectors of the lengths `fine` here and `coarse` on the next level.
    pub fn new(
        store: &mut impl Store<Buffer = Buffer>,
        level: L,
        [fine, coarse]: [usize; 2],
        twice: bool,
    ) -> Self {
        let scratch = store.zeros(fine);
        let mut pair = || [(); 2].map(|()| store.zeros(coarse));
        Self { level, scratch, coarse: pair(), second: twice.then(pair) }
    }
}

/// It is symmetric if its levels are.
pub(crate) struct VCycle<L, Inverse, Buffer> {
    stages: Vec<Stage<L, Buffer>>,
    coarsest: Inverse,
    smoother: Chebyshev,
}

impl<L, Inverse, Buffer> VCycle<L, Inverse, Buffer> {
    /// From the stages, the finest first, and the inverse of the operator below the last.
    pub fn new(stages: Vec<Stage<L, Buffer>>, coarsest: Inverse, smoother: Chebyshev) -> Self {
        Self { stages, coarsest, smoother }
    }

    fn descend<B>(&self, backend: &mut B, stages: &mut [Stage<L, Buffer>], rhs: &Buffer, x: &mut Buffer)
    where
        B: Vectors<Buffer = Buffer>,
        L: Level<B>,
        Inverse: Operator<B, Buffer>,
    {
        let Some((stage, coarser)) = stages.split_first_mut() else {
            return self.coarsest.apply(backend, rhs, x);
        };
        let Stage { level, scratch, coarse: [coarse_rhs, coarse_x], second } = stage;
        self.smoother.smooth(backend, level.relaxation(), rhs, true, [x, scratch]);
        level.residual(backend, rhs, x, scratch);
        level.restrict(backend, scratch, coarse_rhs);
        self.descend(backend, coarser, coarse_rhs, coarse_x);
        if let (Some([defect, correction]), Some(next)) = (second, coarser.first()) {
            next.level.residual(backend, coarse_rhs, coarse_x, defect);
            self.descend(backend, coarser, defect, correction);
            backend.axpby(1.0, correction, 1.0, coarse_x);
        }
        level.add_prolonged(backend, coarse_x, x);
        self.smoother.smooth(backend, level.relaxation(), rhs, false, [x, scratch]);
    }
}

impl<B, L, Inverse> Preconditioner<B, B::Buffer> for VCycle<L, Inverse, B::Buffer>
where
    B: Vectors,
    L: Level<B>,
    Inverse: Operator<B, B::Buffer>,
{
    fn precondition(&mut self, backend: &mut B, residual: &B::Buffer, out: &mut B::Buffer) {
        let mut stages = std::mem::take(&mut self.stages);
        self.descend(backend, &mut stages, residual, out);
        self.stages = stages;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linear::model::*;

    fn cycled(depth: u32, twice: u32, rhs: &Vec<f64>) -> Vec<f64> {
        let mut x = vec![f64::NAN; rhs.len()];
        multigrid(depth, twice).precondition(&mut Plain::default(), rhs, &mut x);
        x
    }

    /// What a cycle leaves of the error that it is worst at.
    fn contraction(depth: u32, twice: u32) -> f64 {
        let (mut error, mut size) = (random((1 << depth) - 1, 2), 0.0);
        for _ in 0..30 {
            let found = cycled(depth, twice, &Laplacian::times(&error));
            size = distance(&error, &found);
            error = error.iter().zip(found).map(|(error, found)| (error - found) / size).collect();
        }
        size
    }

    #[test]
    fn a_cycle_contracts_alike_at_every_size() {
        for depth in [3, 6, 11] {
            assert!(contraction(depth, 0) < 0.1, "{} at depth {depth}", contraction(depth, 0));
        }
    }

    #[test]
    fn second_cycles_contract_more() {
        assert!(contraction(8, 8) < 0.9 * contraction(8, 0));
    }

    #[test]
    fn the_cycle_is_symmetric() {
        let (x, y) = (random(63, 3), random(63, 4));
        for twice in [0, 2] {
            assert!((dot(&y, &cycled(6, twice, &x)) / dot(&x, &cycled(6, twice, &y)) - 1.0).abs() < 1e-10);
        }
    }
}
