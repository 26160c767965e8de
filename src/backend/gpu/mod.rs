//! The back end of WGSL compute shaders.

pub(crate) mod adapter;
mod batch;
mod buffer;
mod context;
mod heap;
mod middles;
mod pieces;
mod plan;
mod shader;
mod staging;
mod stream;
mod tables;
#[cfg(test)]
mod tests;
mod tiles;
mod unroll;
mod windows;

pub(crate) use buffer::Buffer;
pub(crate) use context::{Context, is_loss};
pub(crate) use plan::{Plan, Room};
pub(crate) use shader::{GROUP, Params, Shader, shader};
pub(crate) use tables::{cell_words, reduction};
pub(crate) use tiles::Tiles;
pub(crate) use windows::{Binding, Grid};

use super::cells::{BLOCK, Blocks};
use super::sliced::{SLICE, Sliced};
use super::{Memory, Readback};
use crate::Result;
use crate::linear::Store;
use crate::scheme::layout::Layout;
use crate::scheme::system::System;
use std::borrow::Cow;
use std::sync::Arc;
use stream::Stream;
use tables::Lengths;
use tiles::Start;

shader!(RepayParams in "repay" if [OF_FACES] { loans: u32 });

pub(crate) const SHADERS: &[Shader] = &[RepayParams::SHADER, RepayParams::SHADER.when(&[true])];

/// A [`Sliced`] matrix on the device.
pub(crate) struct GpuMatrix {
    pub rows: usize,
    /// Followed by any palette.
    pub starts: Buffer,
    pub entries: Buffer,
    /// One if it is coded.
    pub entry_words: usize,
    /// The CPU's copy of `starts`.
    slices: Vec<u32>,
}

impl GpuMatrix {
    /// The word of `entries` at which the slice of a row begins.
    pub fn first_word(&self, row: usize) -> usize {
        self.slices[row / SLICE] as usize * SLICE * self.entry_words
    }

    /// The mean of the entries in a row.
    pub fn row_length(&self) -> usize {
        self.entries.len / self.entry_words / self.rows.max(1)
    }
}

/// Where a kernel on tiles puts the sums of its cells' loads.
#[derive(Clone, Copy)]
pub(crate) struct Sums<'a> {
    /// What they are added to.
    pub load: Option<&'a Buffer>,
    pub out: &'a Buffer,
}

/// The mesh as the shaders read it, and their scratch.
pub(crate) struct Gpu {
    pub stream: Stream,
    pub dim: usize,
    pub layout: Layout,
    pub cells: Buffer,
    tiles: LoadedTiles,
    /// Those of the density step's equation.
    pub rows: Buffer,
    /// The runs of the mass constraint, on the CPU and on the device.
    pub runs: (Vec<[u32; 4]>, Buffer),
    pub run_sums: Buffer,
    /// Eight sums for each workgroup of the reductions since the last readback, and their count.
    pub sums: Buffer,
    pub sum_rows: usize,
    /// Stand in for a buffer that a kernel will not read, and one that it will not write.
    pub unread: Buffer,
    pub unwritten: Buffer,
}

/// Handles that do not borrow the back end.
pub(crate) struct SecondTables([Buffer; 2], usize);

impl SecondTables {
    pub fn bindings(&self) -> [Binding<'_>; 2] {
        [self.0[0].each(middles::node_words(self.1)), self.0[1].anywhere()]
    }
}

/// [`Tiles`] on the device.
struct LoadedTiles {
    starts: (Vec<Start>, Buffer),
    spans: Buffer,
    loans: [Buffer; 3],
    /// The tables of `shaders/second`.
    second: [Buffer; 2],
    lent: Buffer,
}

impl Gpu {
    pub fn new<const D: usize>(
        context: &Arc<Context>,
        system: &System<D>,
        tiles: &Tiles,
        room: Room,
    ) -> Self {
        let (mesh, layout) = (system.mesh(), &system.layout);
        let (lengths, blocks, runs) =
            (Lengths::new(mesh, layout), Blocks::new(system), tables::runs(mesh, layout));
        let mut stream = Stream::new(context, D, lengths.download, room);
        let cells = stream.buffer(lengths.cells);
        stream.write(&cells, BLOCK * cell_words(D), &|some, sink| {
            some.for_each(|block| tables::write_block(&blocks, tiles, block, sink));
        });
        let nodes = stream.buffer(lengths.nodes);
        stream.write(&nodes, BLOCK * middles::node_words(D), &|some, sink| {
            some.for_each(|block| middles::write_block(&blocks, &tiles.middles, block, sink));
        });
        Self {
            dim: D,
            layout: *layout,
            cells,
            tiles: LoadedTiles {
                starts: (tiles.starts.clone(), stream.upload(&tiles.starts)),
                spans: stream.upload(&tiles.spans),
                loans: tiles.loans.each_ref().map(|loans| stream.upload(loans)),
                second: [nodes, stream.upload(&tiles.middles.spans)],
                lent: stream.buffer(tiles.lent()),
            },
            rows: stream.buffer(lengths.rows),
            runs: (runs.clone(), stream.upload(&runs)),
            run_sums: stream.buffer(lengths.runs / 2),
            sums: stream.buffer(lengths.sums),
            sum_rows: 0,
            unread: stream.buffer(0),
            unwritten: stream.buffer(0),
            stream,
        }
    }

    /// The cells' table of the second order, and the spans of the middles.
    pub fn second_tables(&self) -> SecondTables {
        SecondTables(self.tiles.second.each_ref().map(Buffer::share), self.dim)
    }

    /// Runs a shader that begins with `cell.wgsl` and `tile.wgsl`, and completes its sums on the vertices and
    /// the bubbles, where it has any. Its own `bindings` are missing where it will not read them.
    pub fn on_tiles<P: Params>(
        &mut self,
        switches: &[bool],
        params: P,
        sums: [Option<Sums>; 2],
        bindings: &[Option<Binding>],
    ) {
        let (dim, LoadedTiles { starts: (starts, start_table), spans, loans, lent, .. }) =
            (self.dim, &self.tiles);
        let first_span =
            |cell: usize| (starts[cell / GROUP].vertex + starts[cell / GROUP].vertex_loan) as usize;
        let first_vertex = |cell: usize| dim * starts[cell / GROUP].vertex as usize;
        let first_face = |cell: usize| starts[cell / GROUP].face as usize;
        let mut all = vec![
            self.cells.each(cell_words(dim)),
            start_table.anywhere(),
            spans.listed(&first_span),
            lent.anywhere(),
        ];
        for (sums, first) in sums.into_iter().zip([&first_vertex as &dyn Fn(_) -> _, &first_face]) {
            let Sums { load, out } = sums.unwrap_or(Sums { load: None, out: &self.unwritten });
            // At the second order a tile has two runs of the bubbles: its middles and its faces.
            let is_run = !(self.layout.is_second() && all.len() > 4);
            all.extend(
                [load.unwrap_or(&self.unread), out]
                    .map(|own| if is_run { own.listed(first) } else { own.anywhere() }),
            );
        }
        all.extend(bindings.iter().map(|binding| binding.unwrap_or(self.unread.own())));
        self.stream.run_when(switches, params, self.layout.cells, &all);

        for ((sums, loans), width) in [sums[0], sums[1], sums[1]].into_iter().zip(loans).zip([dim, 1, dim]) {
            let (Some(Sums { out, .. }), count) = (sums, loans.len / 2) else { continue };
            let bindings = [loans, lent, out].map(Buffer::anywhere);
            self.stream.run_when(
                &[width == 1],
                RepayParams { loans: count as u32 },
                width * count,
                &bindings,
            );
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
        self.stream.write(buffer, 1, &|indices, sink| sink.extend(indices.map(&value)));
    }

    fn matrix(&mut self, matrix: &Arc<Sliced>) -> GpuMatrix {
        let (all, entry_words) = (matrix.entries().as_flattened(), matrix.entry_words());
        let starts = self.stream.upload(&[&matrix.starts, matrix.palette()].concat());
        let entries = self.stream.buffer(all.len() * entry_words);
        self.stream.write(&entries, entry_words, &|some, sink| match entry_words {
            1 => sink.extend(all[some].iter().map(|entry| matrix.code(entry))),
            _ => sink.push(&all[some]),
        });
        GpuMatrix { rows: matrix.rows, starts, entries, entry_words, slices: matrix.starts.clone() }
    }
}

impl Readback for Gpu {
    fn read<'a, const N: usize>(&'a mut self, buffers: [&'a Buffer; N]) -> Result<[Cow<'a, [f32]>; N]> {
        self.stream.read(buffers.map(|buffer| (buffer, buffer.len)))
    }
}
