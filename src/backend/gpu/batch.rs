//! Work for a GPU, kept as data until it is submitted.

use super::context::Context;
use super::shader::ROW;
use std::ops::Range;
use wgpu::BufferUsages as Usage;

/// The most dispatches in one submission.
const BATCH: usize = 64;
/// The most words that one submission's buffers hold: some tenths of a second on a slow GPU, where desktop
/// drivers reset a device after two seconds.
const BATCH_WORDS: usize = 1 << 29;
/// The widest alignment of a uniform that any API asks for.
pub(super) const PARAMS_STRIDE: usize = 256;
/// The words of the buffer that holds one submission's uniforms.
pub(super) const UNIFORM_WORDS: usize = BATCH * PARAMS_STRIDE / 4;

#[derive(PartialEq)]
pub(super) struct Dispatch {
    pub pipeline: wgpu::ComputePipeline,
    pub bindings: wgpu::BindGroup,
    pub groups: usize,
}

#[derive(PartialEq)]
enum Command {
    /// Each with the offset of its parameters.
    Pass(Vec<(Dispatch, u32)>),
    /// Some bytes of a buffer, to an offset in another.
    Copy(wgpu::Buffer, Range<u64>, wgpu::Buffer, u64),
    Clear(wgpu::Buffer),
    /// Puts the two timestamps into a buffer.
    Resolve(wgpu::QuerySet, wgpu::Buffer),
}

/// Two timestamps, and whether the first is written.
type Timer = (wgpu::QuerySet, bool);

pub(super) struct Batch {
    pub uniforms: wgpu::Buffer,
    commands: Vec<Command>,
    params: Vec<u8>,
    words: usize,
    /// Earlier commands, encoded once more. The next cycle has the same, and differs in its parameters alone.
    ahead: Option<(Vec<Command>, wgpu::CommandBuffer)>,
    /// While a measurement runs.
    pub timer: Option<Timer>,
}

impl Batch {
    pub fn new(context: &Context) -> Self {
        let uniforms = context.buffer(4 * UNIFORM_WORDS as u64, Usage::UNIFORM | Usage::COPY_DST);
        Self { uniforms, commands: Vec::new(), params: Vec::new(), words: 0, ahead: None, timer: None }
    }

    pub fn is_full(&self) -> bool {
        self.params.len() == 4 * UNIFORM_WORDS || self.words > BATCH_WORDS
    }

    /// Adds a dispatch on so many `words`. Its uniform is the parameters and then its first workgroup.
    pub fn dispatch(&mut self, dispatch: Dispatch, params: &[u8], first_group: usize, words: usize) {
        let offset = self.params.len();
        self.params.extend(params.iter().chain(&(first_group as u32).to_ne_bytes()));
        self.params.resize(offset + PARAMS_STRIDE, 0);
        self.words += words;
        match self.commands.last_mut() {
            Some(Command::Pass(pass)) => pass.push((dispatch, offset as u32)),
            _ => self.commands.push(Command::Pass(vec![(dispatch, offset as u32)])),
        }
    }

    pub fn copy(&mut self, from: &wgpu::Buffer, bytes: Range<u64>, to: &wgpu::Buffer, offset: u64) {
        self.commands.push(Command::Copy(from.clone(), bytes, to.clone(), offset));
    }

    pub fn clear(&mut self, buffer: &wgpu::Buffer) {
        self.commands.push(Command::Clear(buffer.clone()));
    }

    pub fn resolve(&mut self, timestamps: wgpu::QuerySet, to: &wgpu::Buffer) {
        self.commands.push(Command::Resolve(timestamps, to.clone()));
    }

    /// Empties the batch, and gives its commands to `submit` unless there are none. If they may be `repeated`,
    /// another thread meanwhile encodes them again, so that the GPU will not wait for that.
    pub fn flush(
        &mut self,
        context: &Context,
        repeated: bool,
        submit: impl FnOnce(wgpu::CommandBuffer) + Send,
    ) {
        let (commands, params) = (std::mem::take(&mut self.commands), std::mem::take(&mut self.params));
        self.words = 0;
        if commands.is_empty() || context.health().is_err() {
            return;
        }
        context.queue.write_buffer(&self.uniforms, 0, &params);
        if self.timer.is_some() || !repeated {
            return submit(encode(context, &commands, &mut self.timer));
        }
        let ahead = self.ahead.take_if(|(earlier, _)| *earlier == commands);
        let encoded = ahead.map_or_else(|| encode(context, &commands, &mut None), |(_, encoded)| encoded);
        let again = rayon::join(|| submit(encoded), || encode(context, &commands, &mut None)).1;
        self.ahead = Some((commands, again));
    }

    /// Lets go of the buffers that earlier commands have used.
    pub fn forget(&mut self) {
        self.ahead = None;
    }
}

fn encode(context: &Context, commands: &[Command], timer: &mut Option<Timer>) -> wgpu::CommandBuffer {
    let mut encoder = context.raw.create_command_encoder(&Default::default());
    for command in commands {
        match command {
            Command::Pass(dispatches) => encode_pass(&mut encoder, dispatches, timer),
            Command::Copy(from, bytes, to, offset) => {
                encoder.copy_buffer_to_buffer(from, bytes.start, to, *offset, bytes.end - bytes.start);
            }
            Command::Clear(buffer) => encoder.clear_buffer(buffer, 0, None),
            Command::Resolve(timestamps, to) => encoder.resolve_query_set(timestamps, 0..2, to, 0),
        }
    }
    encoder.finish()
}

fn encode_pass(
    encoder: &mut wgpu::CommandEncoder,
    dispatches: &[(Dispatch, u32)],
    timer: &mut Option<Timer>,
) {
    let timestamp_writes = timer.as_mut().map(|(query_set, begun)| wgpu::ComputePassTimestampWrites {
        query_set,
        beginning_of_pass_write_index: (!std::mem::replace(begun, true)).then_some(0),
        end_of_pass_write_index: Some(1),
    });
    let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
    for (Dispatch { pipeline, bindings, groups }, offset) in dispatches {
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, bindings, &[*offset]);
        pass.dispatch_workgroups(ROW.min(*groups) as u32, groups.div_ceil(ROW) as u32, 1);
    }
}
