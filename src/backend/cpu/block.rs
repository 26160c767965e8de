//! Moves a block of cells between the mesh's vectors and SIMD lanes.

use super::lanes::Lanes;
use crate::backend::cells::{BLOCK, Cells};
use crate::scheme::assembly::{Assembly, PATCH, Velocity};
use crate::scheme::element::{Element, Local};
use crate::scheme::real::{add, scale};

/// A vertex's vector, padded so that one instruction moves or adds it.
pub(crate) type Quad = [f32; 4];

/// A velocity, or a load, of each cell of a block. Bubbles are oriented as their faces are.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Staging {
    vertices: [[Quad; BLOCK]; 4],
    bubbles: [[f32; BLOCK]; 4],
}

impl Staging {
    pub const ZEROS: Self = Self { vertices: [[[0.0; 4]; BLOCK]; 4], bubbles: [[0.0; BLOCK]; 4] };
}

/// A patch's copy of a velocity.
pub(crate) struct Nearby {
    vertices: Vec<Quad>,
    bubbles: Vec<f32>,
}

impl Nearby {
    pub fn new<const D: usize>(assembly: &Assembly, patch: usize, u: &Velocity<Vec<f32>>) -> Self {
        let padded = |vector: [f32; D]| std::array::from_fn(|k| if k < D { vector[k] } else { 0.0 });
        Self {
            vertices: assembly.vertices.shares[patch].gather(u.vertices.as_chunks().0, padded),
            bubbles: assembly.faces.shares[patch].gather(&u.bubbles, |bubble| bubble),
        }
    }
}

/// Sets a patch's `sums` to what `add` adds to padded zeros.
pub(crate) fn sum_padded<const D: usize>(sums: &mut [[f32; D]], add: impl FnOnce(&mut [Quad])) {
    let mut padded = vec![[0.0; 4]; sums.len()];
    add(&mut padded);
    sums.iter_mut().zip(&padded).for_each(|(sum, quad)| sum.copy_from_slice(&quad[..D]));
}

/// The blocks of a patch, each as its first cell.
pub(crate) fn blocks(cells: &Cells, patch: usize) -> impl Iterator<Item = usize> + use<> {
    (patch * PATCH..cells.count.min((patch + 1) * PATCH)).step_by(BLOCK)
}

pub(crate) struct Block<'a, const D: usize> {
    edges: &'a [f32],
    signs: [[f32; BLOCK]; 4],
    vertex_slots: &'a [u16],
    face_slots: &'a [u16],
    pub has_slip: bool,
}

impl<'a, const D: usize> Block<'a, D> {
    #[inline(always)]
    pub fn new(assembly: &'a Assembly, cells: &'a Cells, first: usize) -> Self {
        let codes = &cells.signs[first * (D + 1)..][..BLOCK * (D + 1)];
        let mut signs = [[0.0; BLOCK]; 4];
        for (sign, &code) in signs.as_flattened_mut().iter_mut().zip(codes) {
            *sign = f32::from(code);
        }
        let slots = first * (D + 1)..cells.count.min(first + BLOCK) * (D + 1);
        Self {
            edges: &cells.edges[first * D * D..][..BLOCK * D * D],
            signs,
            vertex_slots: &assembly.vertices.slots[slots.clone()],
            face_slots: &assembly.faces.slots[slots],
            has_slip: cells.has_slip && codes.contains(&0),
        }
    }

    #[inline(always)]
    pub fn gather(&self, u: &Nearby, staged: &mut Staging) {
        if self.face_slots.len() < BLOCK * (D + 1) {
            *staged = Staging::ZEROS;
        }
        let cells = self.vertex_slots.chunks_exact(D + 1).zip(self.face_slots.chunks_exact(D + 1));
        for (lane, (vertices, faces)) in (0..BLOCK).zip(cells) {
            for i in 0..D + 1 {
                staged.vertices[i][lane] = u.vertices[vertices[i] as usize];
                staged.bubbles[i][lane] = u.bubbles[faces[i] as usize];
            }
        }
    }

    #[inline(always)]
    pub fn scatter_vertices(&self, staged: &Staging, sums: &mut [Quad]) {
        for (lane, slots) in (0..BLOCK).zip(self.vertex_slots.chunks_exact(D + 1)) {
            for i in 0..D + 1 {
                let sum = &mut sums[slots[i] as usize];
                *sum = add(*sum, staged.vertices[i][lane]);
            }
        }
    }

    #[inline(always)]
    pub fn scatter_bubbles(&self, staged: &Staging, sums: &mut [[f32; 1]]) {
        for (lane, slots) in (0..BLOCK).zip(self.face_slots.chunks_exact(D + 1)) {
            for i in 0..D + 1 {
                sums[slots[i] as usize][0] += staged.bubbles[i][lane];
            }
        }
    }

    /// The geometry of the cells from `lane` on.
    #[inline(always)]
    pub fn element<T: Lanes>(&self, zero: T, lane: usize) -> Element<T, D> {
        let mut edges = [[zero; D]; 4];
        for i in 0..D {
            for k in 0..D {
                edges[i + 1][k] = zero.load(self.edges, (i * D + k) * BLOCK + lane);
            }
        }
        Element::new(edges)
    }

    /// 1 for each slip side, if the block has any.
    #[inline(always)]
    pub fn slip<T: Lanes>(&self, zero: T, lane: usize) -> Option<[T; 4]> {
        if !self.has_slip {
            return None;
        }
        let mut slip = [zero; 4];
        for i in 0..D + 1 {
            let sign = zero.load(&self.signs[i], lane);
            slip[i] = zero.constant(1.0) - sign * sign;
        }
        Some(slip)
    }

    /// The staged velocity, with its bubbles pointing out and tied on slip sides.
    #[inline(always)]
    pub fn velocity<T: Lanes>(
        &self,
        zero: T,
        lane: usize,
        element: &Element<T, D>,
        staged: &Staging,
    ) -> Local<T, D> {
        let mut u = Local::filled(zero);
        for i in 0..D + 1 {
            let quads = staged.vertices[i][lane..].as_flattened();
            let low = zero.load(quads, 0).unzip(zero.load(quads, T::WIDTH));
            let high = zero.load(quads, 2 * T::WIDTH).unzip(zero.load(quads, 3 * T::WIDTH));
            let ((x, z), (y, _)) = (low.0.unzip(high.0), low.1.unzip(high.1));
            for k in 0..D {
                u.vertices[i][k] = [x, y, z][k];
            }
            u.bubbles[i] = zero.load(&staged.bubbles[i], lane) * zero.load(&self.signs[i], lane);
        }
        if let Some(slip) = self.slip(zero, lane) {
            element.tie(&mut u, slip);
        }
        u
    }

    #[inline(always)]
    pub fn stage_vertices<T: Lanes>(&self, factor: T, load: &[[T; D]; 4], lane: usize, staged: &mut Staging) {
        for i in 0..D + 1 {
            let (load, zero) = (scale(factor, load[i]), factor.constant(0.0));
            let (even, odd) = (load[0].zip(if D == 3 { load[D - 1] } else { zero }), load[1].zip(zero));
            let (low, high) = (even.0.zip(odd.0), even.1.zip(odd.1));
            let quads = staged.vertices[i][lane..].as_flattened_mut();
            low.0.store(quads, 0);
            low.1.store(quads, T::WIDTH);
            high.0.store(quads, 2 * T::WIDTH);
            high.1.store(quads, 3 * T::WIDTH);
        }
    }

    #[inline(always)]
    pub fn stage_bubbles<T: Lanes>(&self, factor: T, load: &[T; 4], lane: usize, staged: &mut Staging) {
        for i in 0..D + 1 {
            (factor * load[i] * factor.load(&self.signs[i], lane)).store(&mut staged.bubbles[i], lane);
        }
    }
}
