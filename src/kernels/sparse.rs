//! Multigrid's smoothers and transfers. On the CPU a node's components share one small SIMD register.

use crate::backend::Memory;
use crate::backend::cpu::{Cpu, Instructions};
use crate::backend::gpu::{Buffer, GROUP, Gpu, GpuMatrix, Grid, Params, Shader, shader};
use crate::backend::sliced::{SLICE, Sliced};
use crate::parallel;
use fearless_simd::{Simd, dispatch, f32x4, prelude::*};

/// The entries in one thread's task.
const TASK: usize = 16384;
/// A GPU's threads share a row of this many entries: then each still has a few.
const LONG_ROW: usize = 3 * GROUP / SLICE;

pub(crate) trait SparseKernel: Memory {
    /// One multigrid operation with a sparse matrix.
    fn sparse(
        &mut self,
        operation: Sparse<Self::Buffer>,
        matrix: &Self::Matrix,
        nodes: &Nodes<Self::Buffer>,
        x: &Self::Buffer,
        out: &mut Self::Buffer,
    );

    /// Sets `x` by [`Sparse::Start`] and then [`Sparse::Smooth`], with these weights.
    fn smooth_twice(
        &mut self,
        [first, weight]: [f32; 2],
        matrix: &Self::Matrix,
        nodes: &Nodes<Self::Buffer>,
        rhs: &Self::Buffer,
        [x, scratch]: [&mut Self::Buffer; 2],
    ) {
        self.sparse(Sparse::Start { weight: first }, matrix, nodes, rhs, scratch);
        self.sparse(Sparse::Smooth { rhs, weight }, matrix, nodes, scratch, x);
    }
}

/// The rows of a multigrid level.
pub(crate) struct Nodes<Buffer> {
    /// The components at each node, which share the matrix.
    pub width: usize,
    /// The inverse of the smoother's diagonal; zero for a fixed node.
    pub inverse_diagonal: Buffer,
    /// Optional: each node's projector P, as `Freedom::packed` gives it.
    pub freedom: Buffer,
}

/// What [`SparseKernel::sparse`] writes, with M the matrix and d the inverse diagonal.
pub(crate) enum Sparse<'a, Buffer> {
    /// P M x.
    Product,
    /// out + P M x.
    Add,
    /// P (rhs − M x).
    Residual { rhs: &'a Buffer },
    /// x + weight d P (rhs − M x).
    Smooth { rhs: &'a Buffer, weight: f32 },
    /// weight d P x: a smoothing step from zero, with x as the right side.
    Start { weight: f32 },
}

shader!(SparseParams in "sliced" "sparse" if [IS_SCALAR, HAS_LONG_ROWS, FROM_ZERO, HAS_FREEDOM] {
    rows: u32,
    operation: u32,
    weight: f32,
    first_weight: f32,
});

pub(super) const SHADERS: &[Shader] = &[
    SparseParams::SHADER,
    SparseParams::SHADER.when(&[false, true]),
    SparseParams::SHADER.when(&[false, false, true]),
];

impl SparseKernel for Gpu {
    fn sparse(
        &mut self,
        operation: Sparse<Buffer>,
        matrix: &GpuMatrix,
        nodes: &Nodes<Buffer>,
        x: &Buffer,
        out: &mut Buffer,
    ) {
        dispatch_rows(self, operation, None, matrix, nodes, [x, out]);
    }

    /// In one dispatch: on the coarse levels their number is the cost.
    fn smooth_twice(
        &mut self,
        [first, weight]: [f32; 2],
        matrix: &GpuMatrix,
        nodes: &Nodes<Buffer>,
        rhs: &Buffer,
        [x, _]: [&mut Buffer; 2],
    ) {
        dispatch_rows(self, Sparse::Smooth { rhs, weight }, Some(first), matrix, nodes, [rhs, x]);
    }
}

/// The operation on `x`, or on what [`Sparse::Start`] makes of that with the `first_weight`.
fn dispatch_rows(
    gpu: &mut Gpu,
    operation: Sparse<Buffer>,
    first_weight: Option<f32>,
    matrix: &GpuMatrix,
    nodes: &Nodes<Buffer>,
    [x, out]: [&Buffer; 2],
) {
    let (operation, rhs, weight) = match operation {
        Sparse::Product => (0, &gpu.unread, 0.0),
        Sparse::Add => (1, &gpu.unread, 0.0),
        Sparse::Residual { rhs } => (2, rhs, 0.0),
        Sparse::Smooth { rhs, weight } => (3, rhs, weight),
        Sparse::Start { weight } => (4, &gpu.unread, weight),
    };
    let params = SparseParams {
        rows: matrix.rows as u32,
        operation,
        weight,
        first_weight: first_weight.unwrap_or(0.0),
    };
    let (has_long_rows, is_from_zero) = (matrix.row_length() >= LONG_ROW, first_weight.is_some());
    let grid = Grid { items: matrix.rows, span: if has_long_rows { SLICE } else { GROUP } };
    let first_word = |row| matrix.first_word(row);
    let [diagonal, freedom] = if is_from_zero {
        [nodes.inverse_diagonal.anywhere(), nodes.freedom.anywhere()]
    } else {
        [nodes.inverse_diagonal.own(), nodes.freedom.each(4)]
    };
    let [rhs, out] = [rhs, out].map(|vector| vector.each(nodes.width));
    let bindings = [
        matrix.starts.anywhere(),
        matrix.entries.listed(&first_word),
        diagonal,
        freedom,
        rhs,
        x.anywhere(),
        out,
    ];
    gpu.stream.run_when(
        &[nodes.width == 1, has_long_rows, is_from_zero, nodes.freedom.len > 0],
        params,
        grid,
        &bindings,
    );
}

impl<const D: usize> SparseKernel for Cpu<D> {
    fn sparse(
        &mut self,
        operation: Sparse<Vec<f32>>,
        matrix: &Self::Matrix,
        nodes: &Nodes<Vec<f32>>,
        x: &Vec<f32>,
        out: &mut Vec<f32>,
    ) {
        let run = if nodes.width == 1 { run::<1> } else { run::<D> };
        run(self.instructions, operation, matrix, nodes, x, out);
    }
}

/// The operation, for nodes of `W` components.
fn run<const W: usize>(
    instructions: Instructions,
    operation: Sparse<Vec<f32>>,
    matrix: &Sliced,
    nodes: &Nodes<Vec<f32>>,
    x: &[f32],
    out: &mut [f32],
) {
    let (x, out) = (x.as_chunks::<W>().0, &mut out.as_chunks_mut::<W>().0[..matrix.rows]);
    let rows = SLICE * (TASK / SLICE * matrix.starts.len() / matrix.entries().len().max(1)).max(1);
    parallel::for_each(out.chunks_mut(rows).enumerate(), |(task, out)| {
        dispatch!(instructions.level(), simd => apply(simd, &operation, matrix, nodes, x, task * rows, out));
    });
}

#[inline(always)]
fn load<S: Simd, const W: usize>(simd: S, node: &[f32; W]) -> f32x4<S> {
    let mut padded = [0.0; 4];
    padded[..W].copy_from_slice(node);
    f32x4::simd_from(simd, padded)
}

/// The rows from `first` on.
#[inline(always)]
fn apply<S: Simd, const W: usize>(
    simd: S,
    operation: &Sparse<Vec<f32>>,
    matrix: &Sliced,
    nodes: &Nodes<Vec<f32>>,
    x: &[[f32; W]],
    first: usize,
    out: &mut [[f32; W]],
) {
    let (diagonal, freedom) = (&nodes.inverse_diagonal[..], nodes.freedom.as_chunks::<4>().0);
    for (out, first) in out.chunks_mut(SLICE).zip((first..).step_by(SLICE)) {
        let rows = first..first + out.len();
        let mut values = [f32x4::splat(simd, 0.0); SLICE];
        if let Sparse::Start { .. } = operation {
            for (value, own) in values.iter_mut().zip(&x[rows.clone()]) {
                *value = load(simd, own);
            }
        } else {
            matrix.visit(
                first / SLICE,
                x,
                #[inline(always)]
                |lane, value, node| values[lane] = load(simd, node).mul_add(value, values[lane]),
            );
        }
        if let Sparse::Residual { rhs } | Sparse::Smooth { rhs, .. } = operation {
            for (value, rhs) in values.iter_mut().zip(&rhs.as_chunks::<W>().0[rows.clone()]) {
                *value = load(simd, rhs) - *value;
            }
        }
        for (value, packed) in values.iter_mut().zip(freedom.get(rows.clone()).unwrap_or_default()) {
            let (direction, kept) =
                (f32x4::simd_from(simd, [packed[0], packed[1], packed[2], 0.0]), packed[3]);
            *value = direction.mul_add((1.0 - 2.0 * kept) * (direction * *value).reduce_sum(), *value * kept);
        }
        match *operation {
            Sparse::Product | Sparse::Residual { .. } => {
                for (out, value) in out.iter_mut().zip(&values) {
                    out.copy_from_slice(&value.as_slice()[..W]);
                }
            }
            Sparse::Add => {
                for (out, &value) in out.iter_mut().zip(&values) {
                    let sum = load(simd, out) + value;
                    out.copy_from_slice(&sum.as_slice()[..W]);
                }
            }
            Sparse::Smooth { weight, .. } => {
                for ((out, value), (own, diagonal)) in
                    out.iter_mut().zip(&values).zip(x[rows.clone()].iter().zip(&diagonal[rows]))
                {
                    out.copy_from_slice(&value.mul_add(weight * diagonal, load(simd, own)).as_slice()[..W]);
                }
            }
            Sparse::Start { weight } => {
                for ((out, &value), diagonal) in out.iter_mut().zip(&values).zip(&diagonal[rows]) {
                    out.copy_from_slice(&(value * (weight * diagonal)).as_slice()[..W]);
                }
            }
        }
    }
}
