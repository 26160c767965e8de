//! Eight cells at a time in f64, for the loops of the set-up and the true residual.

use super::element::{Element, Local};
use super::real::{Real, each_side, sub};
use crate::Mesh;
use crate::bounded::Bounded;
use fearless_simd::{Simd, f32x8, f64x2, f64x8, prelude::*, u32x8};

pub(crate) const LANES: usize = 8;

/// Runs `$body` with each [`Batch`] of an iterator's cells, in the widest instructions that the processor
/// has. The body may use `?`, and all its arithmetic must be inlined into it.
macro_rules! for_batches {
    ($batch:ident in $mesh:expr, $cells:expr => $body:block) => {
        $crate::simd::dispatch!(fearless_simd::Level::new(), simd => {
            let mut cells = $cells;
            while let Some($batch) = &$crate::scheme::batch::Batch::<_, D>::next(simd, $mesh, &mut cells) $body
            $crate::Result::Ok(())
        })
    };
}
pub(crate) use for_batches;

/// One number for each cell of a batch.
#[derive(Clone, Copy)]
pub(crate) struct Wide<S: Simd>(f64x8<S>);

crate::simd::arithmetic!(Wide);

impl<S: Simd> Real for Wide<S> {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        Self(f64x8::splat(self.0.token(), value))
    }

    #[inline(always)]
    fn staged<R>(self, work: impl FnOnce() -> R) -> R {
        self.0.token().vectorize(work)
    }

    #[inline(always)]
    fn times_plus(self, factor: Self, term: Self) -> Self {
        Self(self.0.mul_add(factor.0, term.0))
    }

    #[inline(always)]
    fn least(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    #[inline(always)]
    fn greatest(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }
}

impl<S: Simd> Wide<S> {
    #[inline(always)]
    pub fn load(self, lanes: [f64; LANES]) -> Self {
        Self(f64x8::load_array(self.0.token(), lanes))
    }

    /// Each of some numbers in all lanes.
    #[inline(always)]
    pub fn constants(self, values: &[f64; 4]) -> [Self; 4] {
        [
            self.constant(values[0]),
            self.constant(values[1]),
            self.constant(values[2]),
            self.constant(values[3]),
        ]
    }

    #[inline(always)]
    pub fn lanes(self) -> [f64; LANES] {
        self.0.to_array()
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self(self.0.abs())
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }

    #[inline(always)]
    pub fn ceil(self) -> Self {
        Self(self.0.ceil())
    }

    /// 1 where it is above `other`, else 0.
    #[inline(always)]
    pub fn exceeds(self, other: Self) -> Self {
        Self(self.0.simd_gt(other.0).select(self.constant(1.0).0, self.constant(0.0).0))
    }

    #[inline(always)]
    pub fn is_zero(self) -> bool {
        self.0.simd_eq(self.constant(0.0).0).all_true()
    }
}

impl<S: Simd, const D: usize> Local<Wide<S>, D> {
    #[inline(always)]
    pub fn lanes(&self) -> Local<[f64; LANES], D> {
        let mut lanes = Local { vertices: [[[0.0; LANES]; D]; 4], bubbles: [[0.0; LANES]; 4] };
        for i in 0..D + 1 {
            for k in 0..D {
                lanes.vertices[i][k] = self.vertices[i][k].lanes();
            }
            lanes.bubbles[i] = self.bubbles[i].lanes();
        }
        lanes
    }
}

/// Up to [`LANES`] cells. The last one fills the lanes that are left.
pub(crate) struct Batch<'a, S: Simd, const D: usize> {
    pub zero: Wide<S>,
    pub mesh: &'a Mesh,
    cells: [usize; LANES],
    len: usize,
    /// Whether all lanes have consecutive cells, whose numbers need no gathering.
    is_run: bool,
}

impl<'a, S: Simd, const D: usize> Batch<'a, S, D> {
    #[inline(always)]
    pub fn next(simd: S, mesh: &'a Mesh, rest: &mut impl Iterator<Item = usize>) -> Option<Self> {
        let (mut cells, mut len) = ([rest.next()?; LANES], 1);
        for lane in 1..LANES {
            let cell = rest.next();
            (cells[lane], len) = (cell.unwrap_or(cells[lane - 1]), len + usize::from(cell.is_some()));
        }
        let mut is_run = true;
        for lane in 1..LANES {
            is_run &= cells[lane] == cells[0] + lane;
        }
        Some(Self { zero: Wide(f64x8::splat(simd, 0.0)), mesh, cells, len, is_run })
    }

    #[inline(always)]
    pub fn cells(&self) -> &[usize] {
        &self.cells[..self.len.min(LANES)]
    }

    /// The sum over the cells.
    #[inline(always)]
    pub fn total(&self, values: Wide<S>) -> f64 {
        match values.lanes() {
            [a, b, c, d, e, f, g, h] if self.len == LANES => ((a + e) + (c + g)) + ((b + f) + (d + h)),
            lanes => lanes[..self.cells().len()].iter().sum(),
        }
    }

    /// Each cell's own vector.
    #[inline(always)]
    pub fn vectors<const N: usize>(
        &self,
        vector: [Wide<S>; N],
    ) -> impl Iterator<Item = [f64; N]> + use<S, D, N> {
        let mut lanes = [[0.0; LANES]; N];
        for k in 0..N {
            lanes[k] = vector[k].lanes();
        }
        (0..self.cells().len()).map(move |lane| std::array::from_fn(|k| lanes[k][lane]))
    }

    /// Writes the cells' numbers to the front of `out`, and moves that on.
    #[inline(always)]
    pub fn put(&self, values: Wide<S>, out: &mut &mut [f64]) {
        let own = out.split_off_mut(..self.cells().len()).expect("a number for each cell");
        match own.as_chunks_mut::<LANES>() {
            ([whole], _) => *whole = values.lanes(),
            (_, part) => part.copy_from_slice(&values.lanes()[..part.len()]),
        }
    }

    /// `N` numbers for each lane.
    #[inline(always)]
    pub fn in_lanes<const N: usize>(&self, values: impl Fn(usize) -> [f64; N]) -> [Wide<S>; N] {
        let (mut rows, mut gathered) = ([[0.0; N]; LANES], [self.zero; N]);
        for lane in 0..LANES {
            rows[lane] = values(lane);
        }
        let [a, b, c, d, e, f, g, h] = rows;
        // Two numbers that lie side by side take one load.
        for k in (0..N - 1).step_by(2) {
            let low = self.joined([[a[k], a[k + 1]], [b[k], b[k + 1]], [c[k], c[k + 1]], [d[k], d[k + 1]]]);
            let high = self.joined([[e[k], e[k + 1]], [f[k], f[k + 1]], [g[k], g[k + 1]], [h[k], h[k + 1]]]);
            (gathered[k].0, gathered[k + 1].0) = low.deinterleave(high);
        }
        if N % 2 == 1 {
            let k = N - 1;
            gathered[k].0 = self.joined([[a[k], b[k]], [c[k], d[k]], [e[k], f[k]], [g[k], h[k]]]);
        }
        gathered
    }

    /// In registers. An array of single numbers would go through memory, and stall its load.
    #[inline(always)]
    fn joined(&self, [a, b, c, d]: [[f64; 2]; 4]) -> f64x8<S> {
        let simd = self.zero.0.token();
        let low = f64x2::load_array(simd, a).combine(f64x2::load_array(simd, b));
        low.combine(f64x2::load_array(simd, c).combine(f64x2::load_array(simd, d)))
    }

    /// `N` numbers of each cell.
    #[inline(always)]
    pub fn gather<const N: usize>(&self, values: impl Fn(usize) -> [f64; N]) -> [Wide<S>; N] {
        self.in_lanes(
            #[inline(always)]
            |lane| values(self.cells[lane]),
        )
    }

    /// The lanes' rows of a table that has up to four items a cell.
    #[inline(always)]
    pub fn rows<'b, T: Copy>(&self, table: &'b [T], width: usize, spare: &'b mut Rows<T>) -> &'b [T] {
        let rows = match self.is_run {
            true => &table[self.cells[0] * width..],
            false => copy_rows(&self.cells, table, width, spare),
        };
        &rows[..LANES * width]
    }

    /// The lanes' rows of a table of the mesh, with an index for each corner or side.
    #[inline(always)]
    pub fn indices<'b>(&self, table: &'b [u32], spare: &'b mut Rows<u32>) -> Bounded<'b, u32> {
        Bounded::of_eights(self.zero.0.token(), self.rows(table, D + 1, spare).as_chunks().0)
    }

    /// Each cell's number in a vector.
    #[inline(always)]
    pub fn of(&self, values: &[f64]) -> Wide<S> {
        let mut lanes = [0.0; LANES];
        lanes.copy_from_slice(self.rows(values, 1, &mut None));
        self.zero.load(lanes)
    }

    /// For each corner or side, the `N` numbers that a table of the mesh points to.
    #[inline(always)]
    pub fn at<const N: usize>(&self, table: &[u32], values: &[f64]) -> [[Wide<S>; N]; 4] {
        let (spare, values, mut found) = (&mut None, values.as_chunks().0, [[self.zero; N]; 4]);
        let indices = self.indices(table, spare);
        each_side!(i in D => {
            found[i] = self.in_lanes(
                #[inline(always)]
                |lane| indices.get(values, lane * (D + 1) + i),
            );
        });
        found
    }

    /// Turns numbers on the sides from their faces' orientation to the cells', or back.
    #[inline(always)]
    pub fn outwards(&self, mut values: [Wide<S>; 4]) -> [Wide<S>; 4] {
        let (spare, simd) = (&mut None, self.zero.0.token());
        let neighbours = self.rows(&self.mesh.neighbours, D + 1, spare);
        let cells = u32x8::from_fn(simd, |lane| self.cells[lane] as u32);
        each_side!(i in D => {
            // As in `Mesh::sign`, the earlier cell owns a face.
            let borrows = u32x8::from_fn(simd, |lane| neighbours[lane * (D + 1) + i]).simd_lt(cells);
            let (low, high) = borrows.select(f32x8::splat(simd, -1.0), f32x8::splat(simd, 1.0)).widen();
            values[i] = values[i] * Wide(low.combine(high));
        });
        values
    }

    #[inline(always)]
    pub fn element(&self) -> Element<Wide<S>, D> {
        self.placed_element().1
    }

    /// The first corner, and the element.
    #[inline(always)]
    pub fn placed_element(&self) -> ([Wide<S>; D], Element<Wide<S>, D>) {
        let (corners, mut edges) = (self.at(&self.mesh.cells, &self.mesh.points), [[self.zero; D]; 4]);
        for i in 1..D + 1 {
            edges[i] = sub(corners[i], corners[0]);
        }
        (corners[0], Element::new(edges))
    }

    /// As [`Mesh::local`].
    #[inline(always)]
    pub fn local(&self, vertices: &[f64], bubbles: &[f64]) -> Local<Wide<S>, D> {
        let [[a], [b], [c], [d]] = self.at(&self.mesh.cell_faces, bubbles);
        Local { vertices: self.at(&self.mesh.cells, vertices), bubbles: self.outwards([a, b, c, d]) }
    }
}

/// Room for the rows of cells that are not consecutive.
pub(crate) type Rows<T> = Option<[T; 4 * LANES]>;

#[inline]
fn copy_rows<'a, T: Copy>(
    cells: &[usize; LANES],
    table: &[T],
    width: usize,
    spare: &'a mut Rows<T>,
) -> &'a [T] {
    let rows = spare.insert([table[0]; 4 * LANES]);
    for (row, cell) in rows.chunks_exact_mut(width).zip(cells) {
        row.copy_from_slice(&table[cell * width..][..width]);
    }
    rows
}
