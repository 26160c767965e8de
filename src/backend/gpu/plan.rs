//! Counts the device memory that a solve will need, before any is taken.

use super::adapter::Adapter;
use super::stream::{UNIFORM_WORDS, byte_size};
use super::tables::Lengths;
use crate::backend::Memory;
use crate::backend::sliced::Sliced;
use crate::linear::Store;
use crate::text::bytes;
use crate::{Error, Mesh, Result};
use std::sync::Arc;

/// A [`Memory`] that only adds up.
pub(crate) struct Plan {
    largest: u64,
    pub total: u64,
}

impl Plan {
    /// Begins with the back end's own buffers.
    pub fn new(mesh: &Mesh) -> Self {
        let Lengths { cells, incidence, shares, runs, sums, staging } = Lengths::new(mesh);
        let mut plan = Self { largest: 0, total: 0 };
        for len in [cells, incidence, shares, runs, runs / 2, sums, staging, UNIFORM_WORDS, 0, 0] {
            plan.zeros(len);
        }
        plan
    }

    /// Refuses a plan past the adapter's largest buffer, or past `memory`.
    pub fn check(&self, adapter: &Adapter, memory: Option<u64>) -> Result<()> {
        shortage((self.largest, self.total), (adapter.largest_buffer(), memory))
            .map_or(Ok(()), |message| Err(Error::device(message)))
    }
}

/// What is short, if the largest buffer or the total is past its limit.
pub(super) fn shortage(
    (largest, total): (u64, u64),
    (largest_allowed, memory): (u64, Option<u64>),
) -> Option<String> {
    if let Some(memory) = memory.filter(|&memory| total > memory) {
        return Some(format!(
            "the solve needs {} of GPU memory, and --gpu-memory allows {}",
            bytes(total),
            bytes(memory)
        ));
    }
    (largest > largest_allowed).then(|| {
        format!(
            "the solve needs {} of GPU memory with {} in one buffer, and the adapter's limit for a buffer is {}",
            bytes(total),
            bytes(largest),
            bytes(largest_allowed)
        )
    })
}

impl Store for Plan {
    type Buffer = ();

    fn zeros(&mut self, len: usize) {
        self.largest = self.largest.max(byte_size(len));
        self.total += byte_size(len);
    }
}

impl Memory for Plan {
    type Matrix = ();

    fn fill(&mut self, (): &mut (), _: impl Fn(usize) -> f32 + Sync) {}

    fn matrix(&mut self, matrix: &Arc<Sliced>) {
        self.zeros(matrix.starts.len());
        self.zeros(size_of_val(&matrix.entries[..]) / 4);
    }
}
