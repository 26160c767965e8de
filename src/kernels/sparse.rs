//! Multigrid's smoothers and transfers.

use crate::backend::Memory;
use crate::backend::cpu::{Cpu, Instructions};
use crate::backend::gpu::{Buffer, GROUP, Gpu, GpuMatrix, Grid, Params, Shader, shader};
use crate::backend::sliced::{SLICE, Sliced};
use crate::parallel;
use crate::simd::dispatch;
use fearless_simd::{Simd, f32x4, f32x8, f64x4, prelude::*, u64x4};

/// The entries in one thread's task.
const TASK: usize = 16384;
/// The rows whose products are finished together, while they are in the first cache.
const GROUPED: usize = 32 * SLICE;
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

shader!(SparseParams in "sliced" "sparse" if [IS_SCALAR, HAS_LONG_ROWS, FROM_ZERO, HAS_FREEDOM, IS_CODED] {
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
        &[nodes.width == 1, has_long_rows, is_from_zero, nodes.freedom.len > 0, matrix.entry_words == 1],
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
        dispatch!(instructions.level(), simd => {
            let mut values = [[0.0; W]; GROUPED];
            for (out, first) in out.chunks_mut(GROUPED).zip((task * rows..).step_by(GROUPED)) {
                if let Sparse::Start { .. } = operation {
                    values[..out.len()].copy_from_slice(&x[first..][..out.len()]);
                } else {
                    for (values, slice) in values.as_chunks_mut().0.iter_mut().zip(first / SLICE..(first + out.len()).div_ceil(SLICE)) {
                        multiply(simd, matrix, slice, x, values);
                    }
                }
                finish(&operation, nodes, &x[first.min(x.len())..], first, &mut values[..out.len()], out);
            }
        });
    });
}

/// The products of one slice's rows with x.
#[inline(always)]
fn multiply<S: Simd, const W: usize>(
    simd: S,
    matrix: &Sliced,
    slice: usize,
    x: &[[f32; W]],
    out: &mut [[f32; W]; SLICE],
) {
    if W == 2 && cfg!(target_endian = "little") {
        // Four nodes fill a register, and so do their entries, with each value copied over its column.
        let mut sums = [f32x8::splat(simd, 0.0); 2];
        for (entries, nodes) in matrix.terms(slice, x) {
            for half in 0..2 {
                let pairs = f64x4::from_fn(simd, |lane| {
                    bytemuck::pod_read_unaligned(bytemuck::cast_slice(nodes[4 * half + lane]))
                });
                let words = u64x4::from_slice(simd, bytemuck::cast_slice(&entries[4 * half..][..4]));
                let values = ((words >> 32) | (words & (u64::MAX << 32))).bitcast::<f32x8<S>>();
                sums[half] = values.mul_add(pairs.bitcast::<f32x8<S>>(), sums[half]);
            }
        }
        sums[0].store_slice(&mut out.as_flattened_mut()[..8]);
        return sums[1].store_slice(&mut out.as_flattened_mut()[8..]);
    }
    let mut sums = [f32x4::splat(simd, 0.0); SLICE];
    for (entries, nodes) in matrix.terms(slice, x) {
        for lane in 0..SLICE {
            let mut padded = [0.0; 4];
            padded[..W].copy_from_slice(nodes[lane]);
            sums[lane] = f32x4::simd_from(simd, padded).mul_add(entries[lane].value, sums[lane]);
        }
    }
    for lane in 0..SLICE {
        out[lane].copy_from_slice(&sums[lane].as_slice()[..W]);
    }
}

/// The rest of the operation on the rows from `first` on, whose products are the `values`.
#[inline(always)]
fn finish<const W: usize>(
    operation: &Sparse<Vec<f32>>,
    nodes: &Nodes<Vec<f32>>,
    x: &[[f32; W]],
    first: usize,
    values: &mut [[f32; W]],
    out: &mut [[f32; W]],
) {
    let rows = first..first + out.len();
    if let Sparse::Residual { rhs } | Sparse::Smooth { rhs, .. } = operation {
        for (value, rhs) in values.as_flattened_mut().iter_mut().zip(&rhs[W * first..]) {
            *value = rhs - *value;
        }
    }
    for (value, packed) in
        values.iter_mut().zip(nodes.freedom.as_chunks::<4>().0.get(rows.clone()).unwrap_or_default())
    {
        let kept = packed[3];
        let along = (1.0 - 2.0 * kept) * (0..W).map(|k| packed[k] * value[k]).sum::<f32>();
        (0..W).for_each(|k| value[k] = along * packed[k] + kept * value[k]);
    }
    if let Sparse::Smooth { weight, .. } | Sparse::Start { weight } = operation {
        for (value, diagonal) in values.iter_mut().zip(&nodes.inverse_diagonal[rows]) {
            (0..W).for_each(|k| value[k] *= weight * diagonal);
        }
    }
    let (out, values) = (out.as_flattened_mut(), values.as_flattened());
    match operation {
        Sparse::Add => out.iter_mut().zip(values).for_each(|(out, value)| *out += value),
        Sparse::Smooth { .. } => out
            .iter_mut()
            .zip(values.iter().zip(x.as_flattened()))
            .for_each(|(out, (value, own))| *out = own + value),
        _ => out.copy_from_slice(values),
    }
}
