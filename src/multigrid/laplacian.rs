//! The scalar P1 Laplacian, which stands in for the vertices' block of the stiffness.

use super::csr::{Csr, PIECE, RowBuilder};
use crate::parallel;
use crate::scheme::batch::{LANES, for_batches};
use crate::scheme::boundary::Freedom;
use crate::scheme::real::{Real, dot};
use crate::scheme::system::System;
use crate::sorting::Buckets;
use std::ops::Range;

/// A smaller coupling, relative to the diagonal, is the round-off of a right angle, and needs no entry.
const RIGHT_ANGLE: f64 = 1e-13;

/// Ends a list of corners.
const END: u32 = u32::MAX;

/// The cells around the vertices of one piece.
#[derive(Default)]
struct Star {
    cells: Vec<u32>,
    /// For each batch of them, the couplings of the corners; zero for a right angle.
    couplings: Vec<[[[f64; LANES]; 4]; 4]>,
    /// Each vertex's corners, as `4 × place in cells + corner`: the first, and the next after each.
    first: Vec<u32>,
    next: Vec<[u32; 4]>,
}

/// (∇λ_i, ∇λ_j) in units of the mean cell, plus the `springs`, without the rows and columns of fixed vertices.
pub(crate) fn laplacian<const D: usize>(system: &System<D>, springs: Option<&Csr>) -> Csr {
    let (mesh, unit) = (system.mesh(), system.geometry.cell_size.powi(2 - D as i32));
    let (count, freedom) = (mesh.vertex_count(), system.boundaries.freedom());
    let is_free = parallel::collect(count, |vertex| freedom[vertex] != Freedom::Fixed);
    let corners = |cell: usize| &mesh.cells[cell * (D + 1)..][..D + 1];
    let around = Buckets::touching(mesh.cell_count(), count, PIECE, |cell| corners(cell).iter().copied());

    let prepare = |Star { cells, couplings, first, next }: &mut Star, rows: Range<usize>| {
        around.copy(rows.start / PIECE, cells);
        couplings.resize(couplings.len().max(cells.len().div_ceil(LANES)), Default::default());
        let mut blocks = couplings.iter_mut();
        for_batches!(batch in mesh, cells.iter().map(|&cell| cell as usize) => {
            let (element, block) = (batch.element(), blocks.next().expect("a block for each batch"));
            for own in 0..D + 1 {
                let least = dot(element.gradients[own], element.gradients[own]).scaled(RIGHT_ANGLE);
                for i in 0..D + 1 {
                    let coupling = dot(element.gradients[own], element.gradients[i]);
                    block[own][i] = (element.volume.scaled(unit) * coupling * coupling.abs().exceeds(least)).lanes();
                }
            }
        })
        .expect("no cell fails");
        // The last list takes the corners of other pieces.
        *first = vec![END; PIECE + 1];
        next.resize(cells.len(), [END; 4]);
        for (place, (&cell, next)) in cells.iter().zip(next).enumerate().rev() {
            for (corner, &vertex) in corners(cell as usize).iter().enumerate() {
                let list = &mut first[(vertex as usize).wrapping_sub(rows.start).min(PIECE)];
                next[corner] = std::mem::replace(list, (4 * place + corner) as u32);
            }
        }
    };
    Csr::from_pieces(
        count,
        count,
        prepare,
        #[inline(always)]
        |star, vertex, row: &mut RowBuilder| {
            let mut corner = if is_free[vertex] { star.first[vertex % PIECE] } else { END };
            let mut diagonal = 0.0;
            while corner != END {
                let (place, own) = (corner as usize / 4, corner as usize % 4);
                let (couplings, others) =
                    (&star.couplings[place / LANES][own], corners(star.cells[place] as usize));
                diagonal += couplings[own][place % LANES];
                for step in 0..D {
                    let i = step + usize::from(step >= own);
                    let (other, coupling) = (others[i] as usize, couplings[i][place % LANES]);
                    row.add_if(is_free[other] & (coupling != 0.0), other, coupling);
                }
                corner = star.next[place][own];
            }
            row.add_if(is_free[vertex], vertex, diagonal);
            if let Some(springs) = springs.filter(|_| is_free[vertex]) {
                springs
                    .row(vertex)
                    .for_each(|(other, value)| row.add_if(is_free[other] & (value != 0.0), other, value));
            }
        },
    )
}
