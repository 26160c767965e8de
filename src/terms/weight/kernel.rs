//! The weight's load on the vertices and the bubbles, from the moments of g.

use crate::backend::Memory;
use crate::backend::cells::{BLOCK, Cells};
use crate::backend::cpu::Cpu;
use crate::backend::cpu::block::{Block, Quad, Staging, blocks, sum_padded};
use crate::backend::cpu::lanes::{Lanes, with_lanes};
use crate::backend::gpu::{Buffer, Gpu, Params, Shader, Sums, shader};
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

shader!(ReconstructionParams in "cell" "tile" "reconstruction" { cells: u32, has_load: u32, kind: u32 });

pub(crate) const SHADERS: &[Shader] = &[ReconstructionParams::SHADER.rare()];

impl WeightKernel for Gpu {
    fn reconstruction(
        &mut self,
        kind: Reconstruction,
        moments: &Buffer,
        density: &Buffer,
        load: &Velocity<Buffer>,
        out: &mut Velocity<Buffer>,
    ) {
        let params = ReconstructionParams { cells: self.cell_count as u32, has_load: 1, kind: kind as u32 };
        let sums = [(&load.vertices, &out.vertices), (&load.bubbles, &out.bubbles)]
            .map(|(load, out)| Some(Sums { load: Some(load), out }));
        self.on_tiles(
            &[],
            params,
            sums,
            &[moments.each(moment_count(self.dim, kind)), density.own()].map(Some),
        );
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
