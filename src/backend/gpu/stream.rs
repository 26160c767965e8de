//! The one place that sends work to a GPU: one solver's buffers, submissions and readbacks.

use super::context::{Context, Pipeline};
use super::plan::shortage;
use super::shader::{GROUP, Params, ROW, Shader};
use crate::solution::GpuCounts;
use crate::{Error, Result};
use std::collections::HashMap;
use std::sync::{Arc, Weak, mpsc};
use wgpu::BufferUsages as Usage;

/// The most dispatches in one submission.
const BATCH: usize = 64;
/// The most threads in one submission: some tenths of a second on a slow GPU, where desktop
/// drivers reset a device after two seconds.
const BATCH_THREADS: usize = 1 << 26;
/// The widest alignment of a uniform that any API asks for.
const PARAMS_STRIDE: usize = 256;
/// The words of the buffer that holds one submission's uniforms.
pub(super) const UNIFORM_WORDS: usize = BATCH * PARAMS_STRIDE / 4;

/// 32-bit words on the device.
pub(crate) struct Buffer {
    raw: Arc<wgpu::Buffer>,
    id: usize,
    pub len: usize,
}

/// A binding may not be empty, and some are read as vec4.
pub(super) fn byte_size(len: usize) -> u64 {
    4 * len.max(1).next_multiple_of(4) as u64
}

struct Dispatch {
    shader: &'static str,
    bindings: wgpu::BindGroup,
    groups: usize,
}

pub(crate) struct Stream {
    context: Arc<Context>,
    /// The most memory that may be used.
    memory: Option<u64>,
    /// The first buffer that was refused. As after a failure of the device, work is then dropped.
    shortage: Option<String>,
    pipelines: HashMap<&'static str, Pipeline>,
    /// Made when a shader first meets these buffers, so later cycles create nothing.
    bind_groups: HashMap<(&'static str, Vec<usize>), wgpu::BindGroup>,
    /// The id, the size and the life of each buffer.
    buffers: Vec<(usize, u64, Weak<wgpu::Buffer>)>,
    next_id: usize,
    uniforms: wgpu::Buffer,
    staging: wgpu::Buffer,
    pending: Vec<Dispatch>,
    pending_params: Vec<u8>,
    pending_threads: usize,
    /// While a measurement runs: its two timestamps, and whether the first is written.
    timer: Option<(wgpu::QuerySet, bool)>,
    counts: GpuCounts,
}

impl Stream {
    /// For these shaders in `dim` dimensions. One readback may bring up to `staging` words.
    pub fn new(
        context: &Arc<Context>,
        shaders: &[Shader],
        dim: usize,
        staging: usize,
        memory: Option<u64>,
    ) -> Result<Self> {
        let create = |len, usage| {
            context.raw.create_buffer(&wgpu::BufferDescriptor {
                label: None,
                size: byte_size(len),
                usage,
                mapped_at_creation: false,
            })
        };
        let mut counts = GpuCounts::default();
        let pipeline = |shader: &Shader| (shader.name, context.pipeline(shader, dim, &mut counts.creations));
        let stream = Self {
            context: context.clone(),
            memory,
            shortage: None,
            pipelines: shaders.iter().map(pipeline).collect(),
            uniforms: create(UNIFORM_WORDS, Usage::UNIFORM | Usage::COPY_DST),
            staging: create(staging, Usage::MAP_READ | Usage::COPY_DST),
            bind_groups: HashMap::new(),
            buffers: Vec::new(),
            next_id: 0,
            pending: Vec::new(),
            pending_params: Vec::new(),
            pending_threads: 0,
            timer: None,
            counts,
        };
        stream.health().map(|()| stream)
    }

    pub fn health(&self) -> Result<()> {
        self.failure().map_or(Ok(()), |failure| Err(Error::device(failure)))
    }

    fn failure(&self) -> Option<&String> {
        self.shortage.as_ref().or(self.context.failure.get())
    }

    /// The counts since they were last taken.
    pub fn take_counts(&mut self) -> GpuCounts {
        let fresh = GpuCounts { bytes: self.held_bytes(), ..GpuCounts::default() };
        std::mem::replace(&mut self.counts, fresh)
    }

    /// The memory in use. It first frees the buffers that only their bind groups keep alive.
    fn held_bytes(&mut self) -> u64 {
        let dropped: Vec<_> =
            self.buffers.extract_if(.., |(.., life)| life.strong_count() == 0).map(|(id, ..)| id).collect();
        self.bind_groups.retain(|(_, ids), _| !ids.iter().any(|id| dropped.contains(id)));
        self.buffers.iter().map(|&(_, size, _)| size).sum::<u64>()
            + self.uniforms.size()
            + self.staging.size()
    }

    /// A buffer of zeros.
    pub fn buffer(&mut self, len: usize) -> Buffer {
        let total = self.held_bytes() + byte_size(len);
        if self.failure().is_none() {
            self.shortage = shortage((byte_size(len), total), (self.context.largest_buffer, self.memory));
        }
        self.counts.bytes = self.counts.bytes.max(total);
        let size = byte_size(if self.failure().is_some() { 0 } else { len });
        let usage = Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST;
        let raw = Arc::new(self.context.raw.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size,
            usage,
            mapped_at_creation: false,
        }));
        self.next_id += 1;
        self.counts.creations += 1;
        self.buffers.push((self.next_id, size, Arc::downgrade(&raw)));
        Buffer { raw, id: self.next_id, len }
    }

    pub fn write(&mut self, buffer: &Buffer, bytes: &[u8]) {
        // A write goes before the next submission, and so would overtake what is pending.
        self.submit(|_| {});
        if self.failure().is_none() {
            self.context.queue.write_buffer(&buffer.raw, 0, bytes);
        }
    }

    pub fn upload<T: bytemuck::Pod>(&mut self, values: &[T]) -> Buffer {
        let buffer = self.buffer(size_of_val(values) / 4);
        self.write(&buffer, bytemuck::cast_slice(values));
        buffer
    }

    /// Queues a shader with one thread for each of `items`. The buffers are in the order of its bindings.
    pub fn run<P: Params>(&mut self, params: P, items: usize, buffers: &[&Buffer]) {
        self.run_groups(params, items, items.div_ceil(GROUP), buffers);
    }

    /// The same with so many workgroups, which share the items.
    pub fn run_groups<P: Params>(&mut self, params: P, items: usize, groups: usize, buffers: &[&Buffer]) {
        const { assert!(size_of::<P>() <= PARAMS_STRIDE) };
        self.dispatch(P::SHADER.name, bytemuck::bytes_of(&params), items, groups, buffers);
    }

    fn dispatch(
        &mut self,
        shader: &'static str,
        params: &[u8],
        items: usize,
        groups: usize,
        buffers: &[&Buffer],
    ) {
        if groups == 0 || self.failure().is_some() {
            return;
        }
        let key = (shader, buffers.iter().map(|buffer| buffer.id).collect());
        let bindings = self.bind_groups.entry(key).or_insert_with(|| {
            self.counts.creations += 1;
            let size = wgpu::BufferSize::new(PARAMS_STRIDE as u64);
            let uniform = wgpu::BindingResource::Buffer(wgpu::BufferBinding {
                buffer: &self.uniforms,
                offset: 0,
                size,
            });
            let resources =
                [uniform].into_iter().chain(buffers.iter().map(|buffer| buffer.raw.as_entire_binding()));
            let entries: Vec<_> = resources
                .zip(0..)
                .map(|(resource, binding)| wgpu::BindGroupEntry { binding, resource })
                .collect();
            self.context.raw.create_bind_group(&wgpu::BindGroupDescriptor {
                label: None,
                layout: &self.pipelines[shader].bindings,
                entries: &entries,
            })
        });
        self.pending.push(Dispatch { shader, bindings: bindings.clone(), groups });
        self.pending_params.extend(params);
        self.pending_params.resize(self.pending.len() * PARAMS_STRIDE, 0);
        self.pending_threads += (groups * GROUP).max(items);
        self.counts.dispatches += 1;
        if self.pending.len() == BATCH || self.pending_threads > BATCH_THREADS {
            self.submit(|_| {});
        }
    }

    /// Sends the pending dispatches, followed by what `finish` encodes.
    fn submit(&mut self, finish: impl FnOnce(&mut wgpu::CommandEncoder)) {
        if self.failure().is_none() {
            let mut encoder = self.context.raw.create_command_encoder(&Default::default());
            if !self.pending.is_empty() {
                self.context.queue.write_buffer(&self.uniforms, 0, &self.pending_params);
                self.encode_pending(&mut encoder);
            }
            finish(&mut encoder);
            self.context.queue.submit([encoder.finish()]);
        }
        self.pending.clear();
        self.pending_params.clear();
        self.pending_threads = 0;
    }

    fn encode_pending(&mut self, encoder: &mut wgpu::CommandEncoder) {
        let timestamp_writes =
            self.timer.as_mut().map(|(query_set, begun)| wgpu::ComputePassTimestampWrites {
                query_set,
                beginning_of_pass_write_index: (!std::mem::replace(begun, true)).then_some(0),
                end_of_pass_write_index: Some(1),
            });
        let mut pass =
            encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
        for (index, dispatch) in self.pending.iter().enumerate() {
            pass.set_pipeline(&self.pipelines[dispatch.shader].compute);
            pass.set_bind_group(0, &dispatch.bindings, &[(index * PARAMS_STRIDE) as u32]);
            pass.dispatch_workgroups(
                dispatch.groups.min(ROW) as u32,
                dispatch.groups.div_ceil(ROW) as u32,
                1,
            );
        }
    }

    /// Waits, and gives the leading words of each buffer.
    pub fn read<const N: usize>(&mut self, parts: [(&Buffer, usize); N]) -> Result<[Vec<f32>; N]> {
        let staging = self.staging.clone();
        self.submit(|encoder| {
            parts.iter().fold(0, |offset, &(buffer, len)| {
                encoder.copy_buffer_to_buffer(&buffer.raw, 0, &staging, offset, 4 * len as u64);
                offset + 4 * len as u64
            });
        });
        self.counts.readbacks += 1;
        self.with_staged(parts.iter().map(|&(_, len)| len).sum(), |mut words| {
            parts.map(|(_, len)| words.split_off(..len).unwrap_or_default().to_vec())
        })
    }

    fn with_staged<T>(&self, len: usize, take: impl FnOnce(&[f32]) -> T) -> Result<T> {
        let fail = |error: &dyn std::fmt::Display| {
            Error::device(self.context.failure.get_or_init(|| format!("the GPU was lost: {error}")))
        };
        self.health()?;
        let (sender, receiver) = mpsc::channel();
        self.staging
            .map_async(wgpu::MapMode::Read, ..byte_size(len), move |outcome| drop(sender.send(outcome)));
        self.context.raw.poll(wgpu::PollType::wait_indefinitely()).map_err(|error| fail(&error))?;
        receiver.recv().map_err(|error| fail(&error))?.map_err(|error| fail(&error))?;
        let view = self.staging.get_mapped_range(..byte_size(len)).map_err(|error| fail(&error))?;
        let taken = take(bytemuck::cast_slice(&view));
        drop(view);
        self.staging.unmap();
        self.health().map(|()| taken)
    }

    /// Starts timing dispatches by the device's own clock, if it has one.
    pub fn start_timer(&mut self) {
        self.submit(|_| {});
        let descriptor = wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: 2 };
        let has_clock = self.context.raw.features().contains(wgpu::Features::TIMESTAMP_QUERY);
        self.timer = has_clock.then(|| (self.context.raw.create_query_set(&descriptor), false));
    }

    /// Waits, and gives the seconds since the first dispatch after [`Self::start_timer`].
    pub fn stop_timer(&mut self) -> Result<Option<f64>> {
        self.submit(|_| {});
        let Some((query_set, true)) = self.timer.take() else { return self.read([]).map(|[]| None) };
        let usage = Usage::QUERY_RESOLVE | Usage::COPY_SRC;
        let resolved = self.context.raw.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: 16,
            usage,
            mapped_at_creation: false,
        });
        let staging = self.staging.clone();
        self.submit(|encoder| {
            encoder.resolve_query_set(&query_set, 0..2, &resolved, 0);
            encoder.copy_buffer_to_buffer(&resolved, 0, &staging, 0, 16);
        });
        let [begin, end] = self
            .with_staged(4, |words| bytemuck::pod_read_unaligned::<[u64; 2]>(bytemuck::cast_slice(words)))?;
        Ok((end > begin)
            .then(|| (end - begin) as f64 * 1e-9 * f64::from(self.context.queue.get_timestamp_period())))
    }
}
