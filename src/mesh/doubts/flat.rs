//! Cells with an angle near 180°.
//!
//! Such a cell ties the velocity at one corner to a straight line between the others. Around a lone one, such as a
//! mesher's sliver, the other vertices make up for that. A connected sheet of them acts as a stiff plate.

use crate::mesh::order::sorted;
use crate::mesh::simplex::{EDGES, Simplex, difference, dot};
use crate::mesh::{Mesh, topology};
use crate::simd::dispatch;
use crate::text::counted;
use crate::{WarningKind, parallel};
use fearless_simd::Level;

/// A cell is flat if one of its angles is within this many degrees of 180.
const FLAT: f64 = 2.0;

/// So many connected flat cells are a sheet, in 2D and in 3D. Gmsh's slivers come in far smaller clusters.
const SHEET: [usize; 2] = [4, 16];

/// An angle between two edges that is within this many degrees of 180 counts even in a lone cell: no mesher makes it
/// of a sound geometry, and it slows the iteration.
const LONE: f64 = 0.1;

/// The cells that are judged at once: several vectors' worth, well within the first cache.
const BLOCK: usize = 64;

/// An angle θ between vectors a and b, without roots or divisions.
#[derive(Clone, Copy)]
struct Angle {
    /// −|a| |b| cos θ, which is positive if θ is obtuse.
    opposition: f64,
    /// |a|² |b|².
    squares: f64,
}

impl Angle {
    /// Whether it is obtuse, with a squared sine below `limit`.
    #[inline(always)]
    fn is_flat(self, limit: f64) -> bool {
        self.opposition * self.opposition.abs() > (1.0 - limit) * self.squares
    }

    /// 1 unless it is obtuse; NaN for a vector without length.
    fn squared_sine(self) -> f64 {
        1.0 - self.opposition.max(0.0).powi(2) / self.squares
    }
}

/// Visits each angle of a cell, and says whether it lies between two edges or else between two faces.
#[inline(always)]
fn angles(cell: &Simplex, mut visit: impl FnMut(Angle, bool)) {
    let (corners, normals) = (cell.corners(), cell.cofactors());
    let angle = |a, b, sign: f64| Angle { opposition: sign * dot(a, b), squares: dot(a, a) * dot(b, b) };
    for apex in 0..corners.len() {
        // In a triangle the third edge has no length, and so makes no obtuse angle.
        let [a, b, c] =
            [1, 2, 3].map(|step| difference(corners[(apex + step) % corners.len()], corners[apex]));
        visit(angle(a, b, -1.0), true);
        visit(angle(b, c, -1.0), true);
        visit(angle(c, a, -1.0), true);
    }
    for &[i, j] in &EDGES {
        visit(angle(normals[i], normals[j], 1.0), false);
    }
}

#[inline(always)]
fn is_flat(cell: &Simplex, limit: f64) -> bool {
    let mut is_flat = false;
    angles(cell, |angle, _| is_flat |= angle.is_flat(limit));
    is_flat
}

/// The same for a block of cells, given by corner and axis so that the compiler takes several at once.
#[inline(always)]
fn are_flat<const N: usize>(corners: &[[[f64; BLOCK]; 3]; N], limit: f64) -> [bool; BLOCK] {
    let mut are_flat = [false; BLOCK];
    for (lane, flag) in are_flat.iter_mut().enumerate() {
        let point = |corner: u32| {
            let [x, y, z] = &corners[corner as usize];
            [x[lane], y[lane], if N == 3 { 0.0 } else { z[lane] }]
        };
        *flag = is_flat(&Simplex::new(&[0, 1, 2, 3][..N], point), limit);
    }
    are_flat
}

/// The squared sines of a cell's most obtuse angle between two edges, and between two edges or faces.
fn flatness(cell: &Simplex) -> [f64; 2] {
    let [mut of_edges, mut of_any] = [1.0_f64; 2];
    angles(cell, |angle, is_of_edges| {
        of_any = of_any.min(angle.squared_sine());
        of_edges = of_edges.min(if is_of_edges { angle.squared_sine() } else { 1.0 });
    });
    [of_edges, of_any]
}

fn squared_sine(degrees: f64) -> f64 {
    degrees.to_radians().sin().powi(2)
}

impl Mesh {
    pub(crate) fn find_flat_cells(&mut self) {
        let flat = if self.dim == 2 { self.flat_cells::<3>() } else { self.flat_cells::<4>() };
        if flat.is_empty() {
            return;
        }
        // In a thin domain the flow is stretched too, so a cell must stay flat when the domain is made a cube.
        let extent = self.bounds().extent().map(|extent| if extent > 0.0 { extent } else { 1.0 });
        let in_cube = |vertex: u32| [0, 1, 2].map(|axis| self.position(vertex)[axis] / extent[axis]);
        let stays = |&cell: &u32| {
            is_flat(&Simplex::new(self.cell_vertices(cell as usize), in_cube), squared_sine(FLAT))
        };
        let flat: Vec<_> = flat.into_iter().filter(stays).collect();

        let (leaders, mut sizes) = (self.sheets(&flat), vec![0; flat.len()]);
        leaders.iter().for_each(|&leader| sizes[leader as usize] += 1);
        let judged = flat.iter().zip(&leaders).filter_map(|(&cell, &leader)| {
            let [of_edges, of_any] = flatness(&self.simplex(cell as usize));
            let counts = sizes[leader as usize] >= SHEET[self.dim - 2] || of_edges < squared_sine(LONE);
            counts.then_some((of_any, cell as usize))
        });
        let judged: Vec<_> = judged.collect();
        let Some(&(sine, worst)) = judged.iter().min_by(|a, b| a.0.total_cmp(&b.0)) else { return };
        let text = format!(
            "flat cells: there are angles near 180° in {}, up to {:.3}° at {}. Where they form a row they stiffen the \
             gas as a plate would, and refining does not help. Remove thin slivers from the geometry, or mesh that \
             place with right-angled layers",
            counted(judged.len(), "cell"),
            180.0 - sine.max(0.0).sqrt().asin().to_degrees(),
            self.place(self.simplex(worst).centre())
        );
        self.warn(WarningKind::FlatCells, &text);
    }

    /// For cells of `N` corners.
    fn flat_cells<const N: usize>(&self) -> Vec<u32> {
        let (cells, limit) = (self.cells.as_chunks::<N>().0, squared_sine(FLAT));
        let level = Level::new();
        let flat = parallel::map(parallel::runs(0..cells.len(), parallel::RUN), |run| {
            let (mut flat, mut corners) = (Vec::new(), [[[0.0; BLOCK]; 3]; N]);
            for block in parallel::runs(run, BLOCK) {
                for (lane, cell) in (0..BLOCK).zip(&cells[block.clone()]) {
                    for (corner, &vertex) in corners.iter_mut().zip(cell) {
                        let point = &self.points[vertex as usize * (N - 1)..][..N - 1];
                        corner.iter_mut().zip(point).for_each(|(lanes, &x)| lanes[lane] = x);
                    }
                }
                let are_flat = dispatch!(level, _ => are_flat(&corners, limit));
                flat.extend(block.zip(are_flat).filter(|&(_, is_flat)| is_flat).map(|(cell, _)| cell as u32));
            }
            flat
        });
        flat.concat()
    }

    /// For each of `cells`, the first that it is connected to: through vertices in 2D, and through edges in 3D.
    fn sheets(&self, cells: &[u32]) -> Vec<u32> {
        let hinges: &[[usize; 2]] = if self.dim == 2 { &[[0, 0], [1, 1], [2, 2]] } else { &EDGES };
        let mut touches = Vec::new();
        for (index, &cell) in (0..).zip(cells) {
            let vertices = self.cell_vertices(cell as usize);
            touches.extend(hinges.iter().map(|ends| (sorted(ends.map(|end| vertices[end])), index)));
        }
        touches.sort_unstable();
        let links =
            touches.windows(2).filter(|pair| pair[0].0 == pair[1].0).map(|pair| [pair[0].1, pair[1].1]);
        topology::clusters(cells.len(), links)
    }
}
