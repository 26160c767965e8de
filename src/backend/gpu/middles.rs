//! The tables of `shaders/second`: each cell's middles and the corners that face its own, and how a tile sums into its middles.

use super::shader::GROUP;
use super::staging::Sink;
use super::tiles::{Start, sort_shares};
use crate::backend::cells::{BLOCK, Blocks};
use crate::scheme::quadratic::middle_count;
use crate::{Mesh, parallel};

/// As the vertices' tables in `Tiles`.
#[derive(Default)]
pub(super) struct MiddleTiles {
    /// A start's `vertex` is its first middle, and its `face_loan` its first word in `lent`.
    pub starts: Vec<Start>,
    /// For each middle of each cell.
    places: Vec<u16>,
    pub spans: Vec<u32>,
    pub loans: Vec<[u32; 2]>,
}

impl MiddleTiles {
    /// Their part of `lent` begins at `lent`.
    pub fn new(mesh: &Mesh, lent: u32) -> Self {
        let (all, run) = (&mesh.middles().of_cells, GROUP * middle_count(mesh.dim));
        // A cell's own middle is the last that it touches, and always new.
        let firsts: Vec<_> =
            [0].into_iter().chain(all.chunks(run).map(|own| own[own.len() - 1] + 1)).collect();
        let mut places = parallel::zeros(all.len());
        let tasks = all.chunks(run).zip(places.chunks_mut(run)).zip(firsts.windows(2));
        let tiles =
            parallel::map(tasks, |((middles, places), own)| sort_shares(middles, own[0]..own[1], places));

        let word = |loan: usize| lent + (mesh.dim * loan) as u32;
        let start = |(vertex, loan): (u32, usize)| Start {
            vertex,
            face: 0,
            vertex_loan: loan as u32,
            face_loan: word(loan),
        };
        let starts =
            firsts.into_iter().zip(parallel::starts(tiles.iter().map(|(_, borrowed)| borrowed.len())));
        let borrowed = tiles.iter().flat_map(|(_, borrowed)| borrowed).enumerate();
        let mut loans: Vec<_> = borrowed.map(|(loan, &middle)| [middle, word(loan)]).collect();
        loans.sort_unstable();
        let spans = tiles.iter().flat_map(|(spans, _)| spans).copied().collect();
        Self { starts: starts.map(start).collect(), places, spans, loans }
    }
}

/// A cell's words in the table of `shaders/second/element.wgsl`.
pub(super) fn node_words(dim: usize) -> usize {
    middle_count(dim) + middle_count(dim).div_ceil(2) + 1
}

/// Writes one block of that table.
pub(super) fn write_block<const D: usize>(
    blocks: &Blocks<D>,
    tiles: &MiddleTiles,
    block: usize,
    sink: &mut Sink,
) {
    let (count, sides, mut rows) = (middle_count(D), (D + 1) * D, [[0; BLOCK]; 12]);
    for (lane, cell) in blocks.cells(block) {
        let places = tiles.places[cell * count..][..count].chunks(2);
        let places = places.map(|pair| pair.iter().rfold(0, |word, &place| word << 16 | u32::from(place)));
        let beyond = blocks.beyond()[cell * sides..][..sides].iter();
        let corners = beyond.rfold(0, |word, point| word << 2 | (point % (D + 1) as u32));
        let words = blocks.mesh().cell_middles(cell).iter().copied().chain(places).chain([corners]);
        rows.iter_mut().zip(words).for_each(|(row, word)| row[lane] = word);
    }
    sink.push(&rows[..node_words(D)]);
}
