//! The back end of WGSL compute shaders.

pub(crate) mod adapter;
mod context;
mod plan;
mod shader;
mod stream;
mod tables;
#[cfg(test)]
mod tests;

pub(crate) use context::Context;
pub(crate) use plan::Plan;
pub(crate) use shader::{Params, Shader, shader};
pub(crate) use stream::Buffer;
pub(crate) use tables::reducing_groups;

use super::cells::Cells;
use super::sliced::Sliced;
use super::{Memory, Readback, Rows};
use crate::linear::Store;
use crate::scheme::system::System;
use crate::{Result, parallel};
use std::borrow::Cow;
use std::sync::Arc;
use stream::Stream;
use tables::Lengths;

shader!(GatherVerticesParams in "gather_vertices" { components: u32, has_load: u32 });
shader!(GatherFacesParams in "gather_faces" { faces: u32, has_load: u32 });

pub(crate) const SHADERS: &[Shader] = &[GatherVerticesParams::SHADER, GatherFacesParams::SHADER];

/// A [`Sliced`] matrix on the device.
pub(crate) struct GpuMatrix {
    pub rows: usize,
    pub starts: Buffer,
    pub entries: Buffer,
}

/// The mesh as the shaders read it, and their scratch.
pub(crate) struct Gpu {
    pub stream: Stream,
    pub cell_count: usize,
    pub cells: Buffer,
    incidence: Buffer,
    /// The cells' shares of a load, or the rows of a sweep.
    pub shares: Buffer,
    pub runs: Buffer,
    pub run_sums: Buffer,
    /// Eight sums for each workgroup of the reductions since the last readback, and their count.
    pub sums: Buffer,
    pub sum_rows: usize,
    /// Stand in for a buffer that a kernel will not read, and one that it will not write.
    pub unread: Buffer,
    pub unwritten: Buffer,
}

impl Gpu {
    /// It can run `shaders`, and takes at most `memory` bytes.
    pub fn new<const D: usize>(
        context: &Arc<Context>,
        shaders: &[Shader],
        system: &System<D>,
        memory: Option<u64>,
    ) -> Result<Self> {
        let (mesh, lengths) = (system.mesh(), Lengths::new(system.mesh()));
        let mut stream = Stream::new(context, shaders, D, lengths.staging, memory)?;
        let cells = stream.upload(&tables::cell_table::<D>(mesh, &Cells::new(system)));
        Ok(Self {
            cell_count: mesh.cell_count(),
            cells,
            incidence: stream.upload(&tables::incidence(mesh)),
            shares: stream.buffer(lengths.shares),
            runs: stream.upload(&tables::runs(mesh)),
            run_sums: stream.buffer(lengths.runs / 2),
            sums: stream.buffer(lengths.sums),
            sum_rows: 0,
            unread: stream.buffer(0),
            unwritten: stream.buffer(0),
            stream,
        })
    }

    /// out = load + the sum of the cells' shares.
    pub fn gather(&mut self, rows: Rows, load: Option<&Buffer>, out: &Buffer) {
        let (len, has_load, load) = (out.len as u32, load.is_some().into(), load.unwrap_or(&self.unread));
        match rows {
            Rows::Vertices => {
                let params = GatherVerticesParams { components: len, has_load };
                self.stream.run(params, out.len, &[&self.incidence, &self.shares, load, out]);
            }
            Rows::Bubbles => {
                self.stream.run(
                    GatherFacesParams { faces: len, has_load },
                    out.len,
                    &[&self.shares, load, out],
                );
            }
        }
    }
}

impl Store for Gpu {
    type Buffer = Buffer;

    fn zeros(&mut self, len: usize) -> Buffer {
        self.stream.buffer(len)
    }
}

impl Memory for Gpu {
    type Matrix = GpuMatrix;

    fn fill(&mut self, buffer: &mut Buffer, value: impl Fn(usize) -> f32 + Sync) {
        self.stream.write(buffer, bytemuck::cast_slice(&parallel::collect(buffer.len, value)));
    }

    fn matrix(&mut self, matrix: &Arc<Sliced>) -> GpuMatrix {
        GpuMatrix {
            rows: matrix.rows,
            starts: self.stream.upload(&matrix.starts),
            entries: self.stream.upload(&matrix.entries),
        }
    }
}

impl Readback for Gpu {
    fn read<'a, const N: usize>(&mut self, buffers: [&'a Buffer; N]) -> Result<[Cow<'a, [f32]>; N]> {
        Ok(self.stream.read(buffers.map(|buffer| (buffer, buffer.len)))?.map(Cow::from))
    }
}
