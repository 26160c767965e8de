//! Sums over cells into vertices and faces, in parallel and with the same result on any number of
//! threads.
//!
//! Cells go in patches. Since vertices and faces are numbered as cells first touch them, each patch
//! owns a run of them, and borrows a halo from earlier patches. A patch sums into slots of its own;
//! a second pass adds the halos to their owners.

use super::batch::{Batch, Wide};
use super::element::Local;
use super::real::{Real, add};
use crate::parallel;
use crate::{Mesh, Result};
use fearless_simd::Simd;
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
    /// What later patches add to its owned slots.
    incoming: Vec<Loan>,
}

/// An owned slot that a later patch has borrowed.
struct Loan {
    slot: u32,
    /// The borrower's slot among those of all patches, and among their halos alone.
    in_slots: u32,
    in_halos: u32,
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

    /// Sets `out`, which is this patch's own part of a vector, to its `sums` plus `base` unless that is empty.
    fn put<T: Real, const W: usize>(&self, sums: &[[T; W]], base: &[T], out: &mut [T]) {
        let own = sums[..self.owned.len()].as_flattened();
        match base.get(W * self.owned.start..).filter(|base| !base.is_empty()) {
            Some(base) => {
                out.iter_mut().zip(own.iter().zip(base)).for_each(|(sum, (&own, &base))| *sum = own + base)
            }
            None => out.copy_from_slice(own),
        }
    }

    /// Adds to that part what the borrowers have summed.
    fn repay<T: Real, const W: usize>(&self, out: &mut [T], sum: impl Fn(&Loan) -> [T; W]) {
        let out = out.as_chunks_mut::<W>().0;
        self.incoming
            .iter()
            .for_each(|loan| out[loan.slot as usize] = add(out[loan.slot as usize], sum(loan)));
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

        let mut slots = parallel::zeros(indices.len());
        let patches = runs.zip(slots.chunks_mut(PATCH * per_cell)).zip(owned);
        let mut shares = parallel::map_with(patches, |borrowed: &mut Vec<u64>, ((run, slots), owned)| {
            // Each borrowed index with its place, listed without a branch.
            borrowed.resize(run.len(), 0);
            let mut count = 0;
            for (place, (slot, &index)) in slots.iter_mut().zip(run).enumerate() {
                *slot = index.wrapping_sub(owned.start as u32) as u16;
                borrowed[count] = u64::from(index) << 16 | place as u64;
                count += usize::from((index as usize) < owned.start);
            }
            borrowed[..count].sort_unstable();
            let mut halo = Vec::new();
            for uses in borrowed[..count].chunk_by(|a, b| a >> 16 == b >> 16) {
                uses.iter()
                    .for_each(|&entry| slots[entry as u16 as usize] = (owned.len() + halo.len()) as u16);
                halo.push((uses[0] >> 16) as u32);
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
                let (in_slots, in_halos) = (slot as u32, (slot - share.owned.end) as u32);
                owner.incoming.push(Loan { slot: index - owner.owned.start as u32, in_slots, in_halos });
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

    /// Each patch, with its own part of a vector that has `width` numbers an item.
    fn owners<'a, T>(
        &self,
        vector: &'a mut [T],
        width: usize,
    ) -> impl Iterator<Item = (&Share, &'a mut [T])> {
        self.shares
            .iter()
            .zip(parallel::split(vector, self.shares.iter().map(move |share| width * share.owned.len())))
    }

    /// Sets `out` to the patches' `sums`, plus `base` unless that is empty.
    pub fn collect<T: Real + Send + Sync, const W: usize>(&self, sums: &[[T; W]], base: &[T], out: &mut [T]) {
        parallel::for_each(self.owners(out, W), |(share, out)| {
            share.put(&sums[share.start..], base, out);
            share.repay(out, |loan| sums[loan.in_slots as usize]);
        });
    }

    /// Adds the sums of the patches' halos to their owners.
    fn add_halos<const W: usize>(&self, halos: &[Vec<[f64; W]>], out: &mut [f64]) {
        let halos = parallel::joined(halos, |&sum| sum);
        parallel::for_each(self.owners(out, W), |(share, out)| {
            share.repay(out, |loan| halos[loan.in_halos as usize])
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
        Self { vertices: parallel::zeros(mesh.points.len()), bubbles: parallel::zeros(mesh.face_count) }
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
        let sharing = |indices: &[u32]| Sharing::new(indices, mesh.dim + 1);
        let (vertices, faces) = rayon::join(|| sharing(&mesh.cells), || sharing(&mesh.cell_faces));
        Self { vertices, faces }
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
        let owners = self.vertices.owners(&mut out.vertices, D).zip(self.faces.owners(&mut out.bubbles, 1));
        let done =
            parallel::map(owners.zip(patches(mesh).zip(extras)), |((corners, sides), (cells, extra))| {
                let (vertices, faces) =
                    (&mut vec![[0.0; D]; corners.0.len()], &mut vec![[0.0]; sides.0.len()]);
                let result = work(cells, extra, &mut PatchSums { assembly: self, vertices, faces });
                corners.0.put(vertices, &base.vertices, corners.1);
                sides.0.put(faces, &base.bubbles, sides.1);
                // Only the halos wait for the second pass, which spares a copy of the whole vector.
                (result, vertices[corners.0.owned.len()..].to_vec(), faces[sides.0.owned.len()..].to_vec())
            });
        let (results, vertex_halos, face_halos): (Vec<_>, Vec<_>, Vec<_>) = done.into_iter().collect();
        self.vertices.add_halos(&vertex_halos, &mut out.vertices);
        self.faces.add_halos(&face_halos, &mut out.bubbles);
        results.into_iter().collect()
    }
}

/// One patch's sums.
pub(crate) struct PatchSums<'a, const D: usize> {
    assembly: &'a Assembly,
    vertices: &'a mut [[f64; D]],
    faces: &'a mut [[f64; 1]],
}

impl<const D: usize> PatchSums<'_, D> {
    /// Adds the shares of some cells of this patch.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, batch: &Batch<S, D>, local: &Local<Wide<S>, D>) {
        let (local, Assembly { vertices, faces }) = (local.lanes(), self.assembly);
        for (lane, &cell) in batch.cells().iter().enumerate() {
            let (corners, sides) =
                (&vertices.slots[cell * (D + 1)..][..D + 1], &faces.slots[cell * (D + 1)..][..D + 1]);
            for i in 0..D + 1 {
                let vertex = &mut self.vertices[corners[i] as usize];
                *vertex = add(*vertex, std::array::from_fn(|k| local.vertices[i][k][lane]));
                self.faces[sides[i] as usize][0] += batch.mesh.outwards::<D>(cell, i, local.bubbles[i][lane]);
            }
        }
    }
}
