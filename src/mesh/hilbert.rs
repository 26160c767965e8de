//! A Hilbert curve through the mesh, in coordinates that make the typical cell round.

use super::simplex::{Bounds, Simplex, Vector, difference, dot};
use nalgebra::{Matrix3, Vector3};
use std::array::from_fn;

/// Table look-ups for one key.
const STEPS: usize = 7;

/// Gives each point of a `D`-dimensional region its position along the curve.
pub(super) struct Curve<const D: usize> {
    origin: Vector,
    /// From an offset to coordinates on the curve's lattice.
    rows: [Vector; 3],
    shift: Vector,
    /// By the curve's state and a few bits of each coordinate: the next state and the key's bits.
    table: Vec<u16>,
}

impl<const D: usize> Curve<D> {
    /// Bits of each coordinate that one look-up takes.
    const LEVELS: usize = if D == 2 { 4 } else { 3 };
    const WIDTH: usize = D * Self::LEVELS;
    const SIDE: u32 = 1 << (STEPS * Self::LEVELS);

    /// The curve through the points that `point` gives below `count`, for cells that are shaped like those of `sample`.
    pub fn new(count: usize, point: impl Fn(usize) -> Option<Vector> + Sync, sample: &[Simplex]) -> Self {
        let origin = sample[0].corners()[0];
        let rows = rounding_map(sample);
        let mapped = |point: Vector| from_fn(|axis| dot(rows[axis], difference(point, origin)));
        let bounds = Bounds::of(count, |index| point(index).map(mapped));
        let scale = f64::from(Self::SIDE) / bounds.extent().into_iter().fold(0.0, f64::max);
        Self {
            origin,
            rows: rows.map(|row| row.map(|entry| entry * scale)),
            shift: bounds.low.map(|low| low * scale),
            table: (0..D << D << Self::WIDTH).map(Self::table_entry).collect(),
        }
    }

    /// The position of `point` along the curve, below 2⁶³.
    pub fn key(&self, point: Vector) -> u64 {
        self.leading(point, STEPS)
    }

    /// The leading 32 bits of that, which tell nearly all cells apart.
    #[inline(always)]
    pub fn coarse_key(&self, point: Vector) -> u32 {
        let steps = 32usize.div_ceil(Self::WIDTH);
        (self.leading(point, steps) >> (steps * Self::WIDTH - 32)) as u32
    }

    #[inline(always)]
    fn leading(&self, point: Vector, steps: usize) -> u64 {
        let offset = difference(point, self.origin);
        let lattice: [u32; D] =
            from_fn(|axis| ((dot(self.rows[axis], offset) - self.shift[axis]) as u32).min(Self::SIDE - 1));
        let (mut key, mut state) = (0, 0);
        for step in (STEPS - steps..STEPS).rev() {
            let digit = |x: u32| (x as usize >> (step * Self::LEVELS)) % (1 << Self::LEVELS);
            let digits = lattice.iter().rev().fold(0, |digits, &x| digits << Self::LEVELS | digit(x));
            let entry = usize::from(self.table[state << Self::WIDTH | digits]);
            key = key << Self::WIDTH | (entry % (1 << Self::WIDTH)) as u64;
            state = entry >> Self::WIDTH;
        }
        key
    }

    /// Descends `LEVELS` levels. The state is the corner at which the curve enters a cube, and the
    /// axis along which it crosses; the cube's children are visited in Gray-code order.
    fn table_entry(index: usize) -> u16 {
        let rotate = |bits: usize, by: usize| (bits << (by % D) | bits >> (D - by % D)) % (1 << D);
        let state = index >> Self::WIDTH;
        let (mut entry, mut axis, mut key) = (state % (1 << D), state >> D, 0);
        for level in (0..Self::LEVELS).rev() {
            let child = (0..D).fold(0, |child, i| child | (index >> (i * Self::LEVELS + level) & 1) << i);
            let gray = rotate(child ^ entry, D - 1 - axis);
            let rank = gray ^ gray >> 1 ^ gray >> 2;
            let even = rank.saturating_sub(1) & !1;
            let turn = if rank == 0 { 0 } else { ((rank - 1) | 1).trailing_ones() as usize };
            entry ^= rotate(even ^ even >> 1, axis + 1);
            axis = (axis + turn + 1) % D;
            key = key << D | rank;
        }
        ((axis << D | entry) << Self::WIDTH | key) as u16
    }
}

/// The rows of a linear map under which the sampled cells are about as long as they are wide, so
/// that a stretch of the curve has few neighbours outside itself.
fn rounding_map(sample: &[Simplex]) -> [Vector; 3] {
    let mut moment = Matrix3::from_diagonal_element(1e-14 * sample.len() as f64);
    for cell in sample {
        let arms = cell.corners().iter().map(|&corner| Vector3::from(difference(corner, cell.centre())));
        let own: Matrix3<f64> = arms.map(|arm| arm * arm.transpose()).sum();
        moment += own / own.trace().max(f64::MIN_POSITIVE);
    }
    // Shearing would cut across a structured grid's rows, so it is kept for cells stretched aslant.
    if moment.determinant() > 0.1 * moment.diagonal().product() {
        moment = Matrix3::from_diagonal(&moment.diagonal());
    }
    let map = moment.cholesky().and_then(|factor| factor.l().try_inverse());
    map.unwrap_or_else(Matrix3::identity).transpose().into()
}
