//! The one way to send work to a GPU: one solver's buffers, dispatches, uploads and readbacks.

use super::batch::{Batch, Dispatch, PARAMS_STRIDE};
use super::buffer::{Buffer, byte_size};
use super::context::{Context, Pipeline};
use super::pieces::Split;
use super::plan::Room;
use super::shader::{Params, Shader};
use super::staging::{Download, Source, Upload};
use super::windows::{self, Binding, Grid};
use crate::GpuCounts;
use crate::{Error, Result, parallel};
use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

pub(crate) struct Stream {
    context: Arc<Context>,
    dim: usize,
    room: Room,
    /// The first thing that was refused. As after a failure of the device, work is then dropped.
    refusal: Option<Error>,
    /// Those in use, and those that were dropped and may serve again, as a history does in the next solve.
    buffers: Vec<Buffer>,
    /// Made when a layout first meets these buffers, so later cycles create nothing.
    bind_groups: HashMap<(wgpu::BindGroupLayout, Vec<wgpu::Buffer>), wgpu::BindGroup>,
    batch: Batch,
    upload: Upload,
    download: Download,
    counts: GpuCounts,
}

impl Stream {
    /// For shaders in `dim` dimensions. A readback of up to `download` words needs no copy.
    pub fn new(context: &Arc<Context>, dim: usize, download: usize, room: Room) -> Self {
        Self {
            context: context.clone(),
            dim,
            room,
            refusal: None,
            buffers: Vec::new(),
            bind_groups: HashMap::new(),
            batch: Batch::new(context),
            upload: Upload::new(context),
            download: Download::new(context, download),
            counts: GpuCounts::default(),
        }
    }

    pub fn health(&self) -> Result<()> {
        self.refusal.clone().map_or_else(|| self.context.health(), Err)
    }

    /// The counts since they were last taken.
    pub fn take_counts(&mut self) -> GpuCounts {
        let fresh = GpuCounts { bytes: self.bytes(), ..GpuCounts::default() };
        std::mem::replace(&mut self.counts, fresh)
    }

    fn bytes(&self) -> u64 {
        let buffers = self.buffers.iter().map(|buffer| byte_size(buffer.len));
        buffers.sum::<u64>() + self.batch.uniforms.size() + self.download.buffer.size()
    }

    /// A buffer of zeros.
    pub fn buffer(&mut self, len: usize) -> Buffer {
        if let Some(spare) = self.buffers.iter().find(|buffer| buffer.len == len && !buffer.is_shared()) {
            spare.pieces.iter().for_each(|piece| self.batch.clear(piece));
            return spare.share();
        }
        for spare in self.buffers.extract_if(.., |buffer| !buffer.is_shared()) {
            self.batch.forget();
            self.bind_groups.retain(|(_, bound), _| !bound.iter().any(|piece| spare.pieces.contains(piece)));
        }
        let total = self.bytes() + byte_size(len);
        self.refusal = self.health().and_then(|()| self.room.check(len, total)).err();
        if self.refusal.is_some() {
            return Buffer { len, ..Buffer::new(&self.context, 0) };
        }
        self.counts.bytes = self.counts.bytes.max(total);
        self.counts.creations += 1;
        let buffer = Buffer::new(&self.context, len);
        self.buffers.push(buffer.share());
        buffer
    }

    /// Fills a buffer with items of so many `words` each, after all work that is queued.
    pub(super) fn write(&mut self, buffer: &Buffer, words: usize, source: Source) {
        let mut items = 0..buffer.len / words;
        while !items.is_empty() && self.health().is_ok() {
            let some = items.start..items.end.min(items.start + self.upload.room() / words);
            if some.is_empty() {
                self.submit();
                continue;
            }
            let mut from = 4 * self.upload.used as u64;
            for (piece, bytes) in buffer.locate(some.start * words..some.end * words) {
                let to = from + (bytes.end - bytes.start);
                self.batch.copy(&self.upload.buffer, from..to, piece, bytes.start);
                from = to;
            }
            items.start = some.end;
            self.refusal = self.upload.append(&self.context, some, words, source).err();
        }
    }

    pub fn upload<T: bytemuck::Pod + Sync>(&mut self, values: &[T]) -> Buffer {
        let buffer = self.buffer(size_of_val(values) / 4);
        self.write(&buffer, size_of::<T>() / 4, &|items, sink| sink.push(&values[items]));
        buffer
    }

    /// Queues a shader. The buffers are in the order in which it declares them.
    pub fn run<P: Params>(&mut self, params: P, grid: impl Into<Grid>, bindings: &[Binding]) {
        self.run_when(&[], params, grid, bindings);
    }

    /// The same with the shader's switches set.
    pub fn run_when<P: Params>(
        &mut self,
        switches: &[bool],
        params: P,
        grid: impl Into<Grid>,
        bindings: &[Binding],
    ) {
        const { assert!(size_of::<P>() < PARAMS_STRIDE) };
        self.dispatch(&P::SHADER.when(switches), bytemuck::bytes_of(&params), grid.into(), bindings);
    }

    fn dispatch(&mut self, shader: &Shader, params: &[u8], grid: Grid, bindings: &[Binding]) {
        if grid.items == 0 || self.health().is_err() {
            return;
        }
        let (window, rings) = windows::cut(grid, bindings, self.context.seats);
        let rings = || bindings.iter().zip(rings.iter().copied());
        let seats: usize = rings().map(|(_, size)| size).sum();
        if seats > self.context.seats {
            self.refusal = Some(Error::device(format!(
                "the solve needs {seats} buffers in one shader, and the adapter's limit is {}",
                self.context.seats
            )));
            return;
        }
        let split = bindings.iter().any(|binding| !binding.buffer.is_whole()).then(|| Split {
            piece: self.context.piece(),
            rings: rings().map(|(binding, size)| (!binding.buffer.is_whole()).then_some(size)).collect(),
        });
        let Pipeline { compute, bindings: layout } = self.context.pipeline(shader, self.dim, split);
        let words =
            bindings.iter().map(|binding| binding.buffer.len).sum::<usize>() / grid.groups().div_ceil(window);

        for groups in parallel::runs(0..grid.groups(), window) {
            let pieces = rings().flat_map(|(binding, size)| binding.ring(grid, &groups, size)).collect();
            let bindings = self.bind_group(&layout, pieces);
            let dispatch = Dispatch { pipeline: compute.clone(), bindings, groups: groups.len() };
            self.batch.dispatch(dispatch, params, groups.start, words);
            self.counts.dispatches += 1;
            if self.batch.is_full() {
                self.submit();
            }
        }
    }

    fn bind_group(&mut self, layout: &wgpu::BindGroupLayout, pieces: Vec<wgpu::Buffer>) -> wgpu::BindGroup {
        let create = |(layout, pieces): &(wgpu::BindGroupLayout, Vec<wgpu::Buffer>)| {
            self.counts.creations += 1;
            let size = wgpu::BufferSize::new(PARAMS_STRIDE as u64);
            let uniform = wgpu::BufferBinding { buffer: &self.batch.uniforms, offset: 0, size };
            let entries: Vec<_> = [wgpu::BindingResource::Buffer(uniform)]
                .into_iter()
                .chain(pieces.iter().map(wgpu::Buffer::as_entire_binding))
                .zip(0..)
                .map(|(resource, binding)| wgpu::BindGroupEntry { binding, resource })
                .collect();
            self.context.raw.create_bind_group(&wgpu::BindGroupDescriptor {
                label: None,
                layout,
                entries: &entries,
            })
        };
        self.bind_groups.entry((layout.clone(), pieces)).or_insert_with_key(create).clone()
    }

    /// Sends all that is queued. A failure stays with the context.
    fn submit(&mut self) {
        self.submit_as(false);
    }

    fn submit_as(&mut self, repeated: bool) {
        let Self { context, batch, upload, download, counts, .. } = self;
        download.release();
        batch.flush(context, repeated && upload.used == 0, |commands| {
            let start = Instant::now();
            let _ = upload.lend(context, || _ = context.queue.submit([commands]));
            counts.driver_seconds += start.elapsed().as_secs_f64();
        });
    }

    /// Waits, and gives the leading words of each buffer.
    pub fn read<const N: usize>(&mut self, parts: [(&Buffer, usize); N]) -> Result<[Cow<'_, [f32]>; N]> {
        if parts.iter().map(|&(_, len)| len).sum::<usize>() <= self.download.len() {
            let mut words = self.fetch(&parts.map(|(buffer, len)| (buffer, 0..len)))?;
            return Ok(parts.map(|(_, len)| words.split_off(..len).unwrap_or_default().into()));
        }
        let mut copies = parts.map(|(_, len)| Vec::with_capacity(len));
        for (copy, (buffer, len)) in copies.iter_mut().zip(parts) {
            for words in parallel::runs(0..len, self.download.len()) {
                copy.extend(self.fetch(&[(buffer, words)])?);
            }
        }
        Ok(copies.map(Cow::from))
    }

    /// Waits, and gives some words of each buffer, one after the other.
    fn fetch(&mut self, parts: &[(&Buffer, Range<usize>)]) -> Result<&[f32]> {
        self.health()?;
        let mut end = 0;
        for (piece, bytes) in parts.iter().flat_map(|(buffer, words)| buffer.locate(words.clone())) {
            self.batch.copy(piece, bytes.clone(), &self.download.buffer, end);
            end += bytes.end - bytes.start;
        }
        self.counts.readbacks += 1;
        self.receive(end as usize / 4)
    }

    fn receive(&mut self, len: usize) -> Result<&[f32]> {
        self.submit_as(true);
        let start = Instant::now();
        self.download.receive(&self.context, len)?;
        self.counts.driver_seconds += start.elapsed().as_secs_f64();
        Ok(&self.download.words()[..len])
    }

    /// Starts timing dispatches by the device's own clock, if it has one.
    pub fn start_timer(&mut self) {
        self.submit();
        let descriptor = wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: 2 };
        let has_clock = self.context.raw.features().contains(wgpu::Features::TIMESTAMP_QUERY);
        self.batch.timer = has_clock.then(|| (self.context.raw.create_query_set(&descriptor), false));
    }

    /// Waits, and gives the seconds since the first dispatch after [`Self::start_timer`].
    pub fn stop_timer(&mut self) -> Result<Option<f64>> {
        const BYTES: u64 = size_of::<[u64; 2]>() as u64;
        self.submit();
        self.health()?;
        let Some((timestamps, true)) = self.batch.timer.take() else { return self.read([]).map(|[]| None) };
        let resolved =
            self.context.buffer(BYTES, wgpu::BufferUsages::QUERY_RESOLVE | wgpu::BufferUsages::COPY_SRC);
        self.batch.resolve(timestamps, &resolved);
        self.batch.copy(&resolved, 0..BYTES, &self.download.buffer, 0);
        let words = self.receive(BYTES as usize / 4)?;
        let [begin, end] = bytemuck::pod_read_unaligned::<[u64; 2]>(bytemuck::cast_slice(words));
        let tick = 1e-9 * f64::from(self.context.queue.get_timestamp_period());
        Ok((end > begin).then(|| (end - begin) as f64 * tick))
    }
}
