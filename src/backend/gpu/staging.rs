//! The memory that both the CPU and the GPU reach, through which all data passes.

use super::buffer::byte_size;
use super::context::{Context, Mapping};
use crate::{Result, parallel};
use std::ops::Range;
use wgpu::{BufferUsages as Usage, MapMode, WriteOnly};

/// The most words in one upload. Two such buffers take turns, and stay in the CPU's cache.
pub(super) const UPLOAD: usize = 1 << 20;
/// About the words of one thread's task.
const TASK: usize = 1 << 14;

/// Memory to be filled from its start. The bus is fast only for writes in order, and slow for reads.
pub(super) struct Sink<'a>(WriteOnly<'a, [u8]>);

impl<'a> Sink<'a> {
    pub fn push<T: bytemuck::Pod>(&mut self, values: &[T]) {
        self.take(size_of_val(values)).copy_from_slice(bytemuck::cast_slice(values));
    }

    pub fn extend(&mut self, values: impl ExactSizeIterator<Item: bytemuck::Pod>) {
        let (words, _) = self.take(4 * values.len()).into_chunks();
        words
            .into_iter()
            .zip(values)
            .for_each(|(word, value)| word.write(bytemuck::cast::<_, [u8; 4]>(value)));
    }

    fn take(&mut self, bytes: usize) -> WriteOnly<'a, [u8]> {
        self.0.split_off(..bytes).expect("a task writes its own items only")
    }
}

/// Writes the items in a range, in their order.
pub(super) type Source<'a> = &'a (dyn Fn(Range<usize>, &mut Sink) + Sync);

/// The CPU fills one buffer while the GPU copies from the other.
pub(super) struct Upload {
    pub buffer: wgpu::Buffer,
    /// The words of it that are filled.
    pub used: usize,
    other: wgpu::Buffer,
    /// Until the other is known to be writable again.
    mapping: Option<Mapping>,
}

impl Upload {
    pub fn new(context: &Context) -> Self {
        let [buffer, other] =
            [(); 2].map(|()| context.buffer(byte_size(UPLOAD), Usage::MAP_WRITE | Usage::COPY_SRC));
        Self { buffer, used: 0, other, mapping: None }
    }

    /// The words that are left.
    pub fn room(&self) -> usize {
        UPLOAD - self.used
    }

    /// Appends some items of so many `words` each, on all threads.
    pub fn append(
        &mut self,
        context: &Context,
        items: Range<usize>,
        words: usize,
        source: Source,
    ) -> Result<()> {
        let start = 4 * self.used as u64;
        self.used += items.len() * words;
        let view = self.buffer.get_mapped_range_mut(start..4 * self.used as u64);
        let mut view = view.map_err(|error| context.lose(&error))?;
        // The next view must be aligned.
        self.used = self.used.next_multiple_of(wgpu::MAP_ALIGNMENT as usize / 4);

        let mut rest = view.slice(..);
        let tasks = parallel::runs(items, TASK.div_ceil(words)).map(|items| {
            (Sink(rest.split_off(..4 * words * items.len()).expect("the view holds all items")), items)
        });
        parallel::for_each(tasks, |(mut sink, items)| source(items, &mut sink));
        Ok(())
    }

    /// Hands the filled buffer to the GPU for the time of `submit`, and goes on with the other.
    pub fn lend(&mut self, context: &Context, submit: impl FnOnce()) -> Result<()> {
        if self.used == 0 {
            submit();
            return Ok(());
        }
        self.mapping.take().map_or(Ok(()), |mapping| context.wait_for(mapping))?;
        self.buffer.unmap();
        submit();
        self.mapping = Some(Mapping::begin(&self.buffer, MapMode::Write, self.buffer.size()));
        std::mem::swap(&mut self.buffer, &mut self.other);
        self.used = 0;
        Ok(())
    }
}

/// The CPU reads results where the GPU has put them.
pub(super) struct Download {
    pub buffer: wgpu::Buffer,
    view: Option<wgpu::BufferView>,
}

impl Download {
    pub fn new(context: &Context, len: usize) -> Self {
        let bytes = byte_size(len).min(context.largest_buffer / 16 * 16);
        Self { buffer: context.buffer(bytes, Usage::MAP_READ | Usage::COPY_DST), view: None }
    }

    pub fn len(&self) -> usize {
        self.buffer.size() as usize / 4
    }

    /// Hands the buffer back to the GPU.
    pub fn release(&mut self) {
        if self.view.take().is_some() {
            self.buffer.unmap();
        }
    }

    /// Waits for all that was submitted, after which the leading `len` words can be read.
    pub fn receive(&mut self, context: &Context, len: usize) -> Result<()> {
        context.wait_for(Mapping::begin(&self.buffer, MapMode::Read, byte_size(len)))?;
        self.view =
            Some(self.buffer.get_mapped_range(..byte_size(len)).map_err(|error| context.lose(&error))?);
        Ok(())
    }

    pub fn words(&self) -> &[f32] {
        self.view.as_deref().map_or(&[], bytemuck::cast_slice)
    }
}
