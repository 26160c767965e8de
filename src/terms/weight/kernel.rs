//! The weight's load on the vertices and the bubbles, from the moments of g.

use crate::backend::cells::{BLOCK, Cells};
use crate::backend::cpu::Cpu;
use crate::backend::cpu::block::{Block, Quad, Staging, blocks, sum_padded};
use crate::backend::cpu::lanes::{Lanes, with_lanes};
use crate::backend::gpu::{Buffer, Gpu, Params, Shader, shader};
use crate::backend::{Memory, Rows};
use crate::scheme::assembly::{Assembly, Velocity};
use crate::scheme::element::Local;
use crate::scheme::reconstruction::{moment_count, reconstruct};
use crate::{Reconstruction, parallel};

pub(crate) trait WeightKernel: Memory {
    /// out = load + (ρ g, Πv), from the moments of g in blocks.
    fn reconstruction(
        &mut self,
        kind: Reconstruction,
        moments: &Self::Buffer,
        density: &Self::Buffer,
        load: &Velocity<Self::Buffer>,
        out: &mut Velocity<Self::Buffer>,
    );
}

shader!(ReconstructionParams in "cell" "scatter" "reconstruction" { cells: u32, bubble_rows: u32, kind: u32 });

pub(crate) const SHADERS: &[Shader] = &[ReconstructionParams::SHADER];

impl WeightKernel for Gpu {
    fn reconstruction(
        &mut self,
        kind: Reconstruction,
        moments: &Buffer,
        density: &Buffer,
        load: &Velocity<Buffer>,
        out: &mut Velocity<Buffer>,
    ) {
        for (rows, load, out) in
            [(Rows::Vertices, &load.vertices, &out.vertices), (Rows::Bubbles, &load.bubbles, &out.bubbles)]
        {
            let (cells, bubble_rows) = (self.cell_count as u32, (rows == Rows::Bubbles).into());
            let params = ReconstructionParams { cells, bubble_rows, kind: kind as u32 };
            self.stream.run(params, self.cell_count, &[&self.cells, moments, density, &self.shares]);
            self.gather(rows, Some(load), out);
        }
    }
}

/// What all patches read.
struct WeightInputs<'a> {
    assembly: &'a Assembly,
    cells: &'a Cells,
    kind: Reconstruction,
    moments: &'a [f32],
    density: &'a [f32],
}

impl<const D: usize> WeightKernel for Cpu<D> {
    fn reconstruction(
        &mut self,
        kind: Reconstruction,
        moments: &Vec<f32>,
        density: &Vec<f32>,
        load: &Velocity<Vec<f32>>,
        out: &mut Velocity<Vec<f32>>,
    ) {
        let (assembly, instructions) = (&self.geometry.assembly, self.instructions);
        let inputs = WeightInputs { assembly, cells: &self.cells, kind, moments, density };
        let sums =
            assembly.vertices.split(&mut self.vertex_sums).zip(assembly.faces.split(&mut self.face_sums));
        parallel::for_each(sums.enumerate(), |(patch, (vertices, faces))| {
            sum_padded(vertices, |vertices| {
                with_lanes!(instructions, zero => patch_load::<_, D>(zero, &inputs, patch, vertices, faces));
            });
        });
        assembly.vertices.collect(&self.vertex_sums, &load.vertices, &mut out.vertices);
        assembly.faces.collect(&self.face_sums, &load.bubbles, &mut out.bubbles);
    }
}

#[inline(always)]
fn patch_load<T: Lanes, const D: usize>(
    zero: T,
    inputs: &WeightInputs,
    patch: usize,
    vertices: &mut [Quad],
    faces: &mut [[f32; 1]],
) {
    let (count, mut staged) = (moment_count(D, inputs.kind), Staging::ZEROS);

    faces.fill([0.0]);
    for first in blocks(inputs.cells, patch) {
        let block = Block::<D>::new(inputs.assembly, inputs.cells, first);
        let stored = &inputs.moments[first * count..][..BLOCK * count];
        for lane in (0..BLOCK).step_by(T::WIDTH) {
            let mut moments = Local::filled(zero);
            for i in 0..D + 1 {
                for k in 0..D {
                    moments.vertices[i][k] = zero.load(stored, (i * D + k) * BLOCK + lane);
                }
                if inputs.kind == Reconstruction::None {
                    moments.bubbles[i] = zero.load(stored, ((D + 1) * D + i) * BLOCK + lane);
                }
            }
            let load = reconstruct(inputs.kind, &block.element(zero, lane), &moments, block.slip(zero, lane));
            let density = zero.load(inputs.density, first + lane);
            block.stage_vertices(density, &load.vertices, lane, &mut staged);
            block.stage_bubbles(density, &load.bubbles, lane, &mut staged);
        }
        block.scatter_vertices(&staged, vertices);
        block.scatter_bubbles(&staged, faces);
    }
}
