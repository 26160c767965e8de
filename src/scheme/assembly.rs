//! PatchSums over cells into vertices and faces, in parallel and with the same result on any number of
//! threads.
//!
//! Cells go in patches. Since vertices and faces are numbered as cells first touch them, each patch
//! owns a run of them, and borrows a halo from earlier patches. A patch sums into slots of its own;
//! a second pass adds the halos to their owners.

use super::element::Local;
use super::real::Real;
use crate::pages;
use crate::parallel;
use crate::{Mesh, Result};
use std::ops::Range;

/// Small enough that a patch's slots stay in cache and are counted by a u16.
pub(crate) const PATCH: usize = 2048;

/// The cells of each patch.
pub(crate) fn patches(mesh: &Mesh) -> impl Iterator<Item = Range<usize>> + use<> {
    parallel::runs(0..mesh.cell_count(), PATCH)
}

/// The vertices, or the faces, of one patch. Its slots are the owned ones, then the halo.
pub(crate) struct Share {
    pub owned: Range<usize>,
    halo: Vec<u32>,
    /// Where this patch's slots begin among those of all patches.
    start: usize,
    /// An owned slot, and a halo slot among those of all patches that adds to it.
    incoming: Vec<(u32, u32)>,
}

impl Share {
    fn len(&self) -> usize {
        self.owned.len() + self.halo.len()
    }

    /// This patch's slots, from the whole vector.
    #[inline]
    pub fn gather<T: Copy, Slot>(&self, whole: &[T], slot: impl Fn(T) -> Slot) -> Vec<Slot> {
        let mut slots = Vec::with_capacity(self.len());
        slots.extend(whole[self.owned.clone()].iter().map(|&value| slot(value)));
        slots.extend(self.halo.iter().map(|&index| slot(whole[index as usize])));
        slots
    }
}

/// How the vertices, or the faces, are spread over the patches.
pub(crate) struct Sharing {
    pub shares: Vec<Share>,
    /// The slot, within its patch, of each corner or side of each cell.
    pub slots: Vec<u16>,
}

impl Sharing {
    fn new(indices: &[u32], per_cell: usize) -> Self {
        let runs = indices.chunks(PATCH * per_cell);
        let highest = parallel::map(runs.clone(), |run| run.iter().fold(0, |high, &index| high.max(index)));
        let mut end = 0;
        let owned = highest.iter().map(|&high| {
            let start = end;
            end = end.max(high as usize + 1);
            start..end
        });

        let mut slots = vec![0; indices.len()];
        let patches = runs.zip(slots.chunks_mut(PATCH * per_cell)).zip(owned);
        let mut shares = parallel::map(patches, |((run, slots), owned)| {
            let mut halo: Vec<u32> =
                run.iter().copied().filter(|&index| (index as usize) < owned.start).collect();
            halo.sort_unstable();
            halo.dedup();
            for (slot, index) in slots.iter_mut().zip(run) {
                let borrowed = || owned.len() + halo.partition_point(|other| other < index);
                *slot = (*index as usize).checked_sub(owned.start).unwrap_or_else(borrowed) as u16;
            }
            Share { owned, halo, start: 0, incoming: Vec::new() }
        });
        let mut start = 0;
        for patch in 0..shares.len() {
            let (earlier, later) = shares.split_at_mut(patch);
            let share = &mut later[0];
            share.start = start;
            for (slot, &index) in (start + share.owned.len()..).zip(&share.halo) {
                let owner = &mut earlier[earlier.partition_point(|other| other.owned.end <= index as usize)];
                owner.incoming.push((index - owner.owned.start as u32, slot as u32));
            }
            start += share.len();
        }
        Self { shares, slots }
    }

    /// The slots of all patches together.
    pub fn slot_count(&self) -> usize {
        self.shares.last().map_or(0, |share| share.start + share.len())
    }

    /// Each patch's part of the slots of all patches.
    pub fn split<'a, T>(&self, sums: &'a mut [T]) -> impl Iterator<Item = &'a mut [T]> {
        parallel::split(sums, self.shares.iter().map(Share::len))
    }

    /// Sets `out` to the patches' `sums`, plus `base` unless that is empty.
    pub fn collect<T: Real + Send + Sync, const W: usize>(&self, sums: &[[T; W]], base: &[T], out: &mut [T]) {
        let pieces = parallel::split(out, self.shares.iter().map(|share| W * share.owned.len()));
        parallel::for_each(pieces.zip(&self.shares), |(out, share)| {
            let own = sums[share.start..][..share.owned.len()].as_flattened();
            match base.get(W * share.owned.start..).filter(|base| !base.is_empty()) {
                Some(base) => out
                    .iter_mut()
                    .zip(own.iter().zip(base))
                    .for_each(|(sum, (&own, &base))| *sum = own + base),
                None => out.copy_from_slice(own),
            }
            for &(slot, from) in &share.incoming {
                (0..W).for_each(|k| {
                    out[slot as usize * W + k] = out[slot as usize * W + k] + sums[from as usize][k]
                });
            }
        });
    }
}

/// A vector on the velocity's unknowns or test functions.
#[derive(Clone, Debug, Default)]
pub(crate) struct Velocity<Values = Vec<f64>> {
    /// `D` components a vertex.
    pub vertices: Values,
    /// One a face, oriented out of its owner.
    pub bubbles: Values,
}

impl Velocity {
    pub fn zeros(mesh: &Mesh) -> Self {
        Self { vertices: pages::zeros(mesh.points.len()), bubbles: pages::zeros(mesh.face_count) }
    }

    pub fn is_zero(&self) -> bool {
        self.vertices.iter().chain(&self.bubbles).all(|&value| value == 0.0)
    }

    /// Adds one cell's share.
    pub fn add<const D: usize>(&mut self, mesh: &Mesh, cell: usize, local: &Local<f64, D>) {
        for i in 0..D + 1 {
            (0..D).for_each(|k| self.vertices[mesh.vertex::<D>(cell, i) * D + k] += local.vertices[i][k]);
            self.bubbles[mesh.face::<D>(cell, i)] += mesh.sign::<D>(cell, i) * local.bubbles[i];
        }
    }
}

/// The sharing of a mesh's vertices and faces.
pub(crate) struct Assembly {
    pub vertices: Sharing,
    pub faces: Sharing,
}

impl Assembly {
    pub fn new(mesh: &Mesh) -> Self {
        Self {
            vertices: Sharing::new(&mesh.cells, mesh.dim + 1),
            faces: Sharing::new(&mesh.cell_faces, mesh.dim + 1),
        }
    }

    /// Sets `out` to `base` (which may be empty) plus all that `work` adds. `work` gets the cells of
    /// a patch and that patch's item of `extras`; its results come back in order.
    pub fn assemble<const D: usize, Extra: Send, Output: Send>(
        &self,
        mesh: &Mesh,
        base: &Velocity,
        out: &mut Velocity,
        extras: impl Iterator<Item = Extra>,
        work: impl Fn(Range<usize>, Extra, &mut PatchSums<D>) -> Result<Output> + Sync,
    ) -> Result<Vec<Output>> {
        let mut vertices = vec![[0.0; D]; self.vertices.slot_count()];
        let mut faces = vec![[0.0]; self.faces.slot_count()];
        let sums = self.vertices.split(&mut vertices).zip(self.faces.split(&mut faces));
        let results =
            parallel::map(sums.zip(patches(mesh).zip(extras)), |((vertices, faces), (cells, extra))| {
                // Reading a fresh page before writing it would fault twice.
                vertices.fill([0.0; D]);
                faces.fill([0.0]);
                work(cells, extra, &mut PatchSums { mesh, assembly: self, vertices, faces })
            });
        self.vertices.collect(&vertices, &base.vertices, &mut out.vertices);
        self.faces.collect(&faces, &base.bubbles, &mut out.bubbles);
        results.into_iter().collect()
    }
}

/// One patch's sums.
pub(crate) struct PatchSums<'a, const D: usize> {
    mesh: &'a Mesh,
    assembly: &'a Assembly,
    vertices: &'a mut [[f64; D]],
    faces: &'a mut [[f64; 1]],
}

impl<const D: usize> PatchSums<'_, D> {
    /// Adds the share of a cell of this patch.
    #[inline(always)]
    pub fn add(&mut self, cell: usize, local: &Local<f64, D>) {
        for i in 0..D + 1 {
            let vertex = &mut self.vertices[self.assembly.vertices.slots[cell * (D + 1) + i] as usize];
            *vertex = super::real::add(*vertex, local.vertices[i]);
            let face = self.assembly.faces.slots[cell * (D + 1) + i] as usize;
            self.faces[face][0] += self.mesh.sign::<D>(cell, i) * local.bubbles[i];
        }
    }
}
