//! The smoother of the bubbles, as the CPU sets it up.
//!
//! Most bubbles take a Jacobi step. But in a stack of flat cells the bubbles of the large faces add
//! up to a function that barely varies across the stack, and Jacobi's method cannot find it. Such
//! chains of faces are solved exactly, each by a tridiagonal Cholesky factor.

use crate::backend::Memory;
use crate::backend::sliced::Sliced;
use crate::backend::units::Units;
use crate::scheme::assembly::{Velocity, patches};
use crate::scheme::batch::{Batch, LANES, Wide, for_batches};
use crate::scheme::boundary::Bubble;
use crate::scheme::element::{Local, Viscosity};
use crate::scheme::real::{Real, dot, scale};
use crate::scheme::system::System;
use crate::terms::viscosity;
use crate::{Problem, parallel};
use fearless_simd::Simd;
use std::sync::Arc;

/// The weight of the Jacobi step.
const WEIGHT: f64 = 1.33;
/// Two bubbles of a cell are linked if the cosine between them, in energy, is above this.
const LINKED: f64 = 0.7;
/// One GPU thread walks a chain, so a longer one is cut.
const LONGEST: usize = 512;
/// The least pivot of a chain's factor, as a share of the diagonal, so that round-off cannot make it negative.
const LEAST_PIVOT: f64 = 1e-6;
/// Ratios of viscosities that differ by less are one ratio, rounded in two ways.
const ROUND_OFF: f64 = 1e-12;

pub(crate) struct Smoother<Buffer = Vec<f32>, Matrix = Arc<Sliced>> {
    /// In the kernels' units.
    pub viscosity: Viscosity,
    /// The root of each bubble's Jacobi weight; zero where the bubble is given or in a chain.
    pub scale: Buffer,
    /// A row for each chain, with two entries for each of its faces: the inverse of the factor's
    /// diagonal, and the factor's entry left of that.
    pub chains: Matrix,
}

/// The two faces that one flat cell couples.
struct Link {
    faces: [usize; 2],
    /// What each face's diagonal gains by being solved with the other.
    gains: [f64; 2],
    coupling: f64,
}

impl<Buffer, Matrix> Smoother<Buffer, Matrix> {
    /// Whether it is the smoother of this problem with this λ, if the boundaries are its own.
    pub fn suits(&self, problem: &Problem, lambda: f64) -> bool {
        let ratios = |viscosity: Viscosity| [viscosity.transposed, viscosity.bulk, viscosity.fluctuation];
        let wanted = ratios(viscosity::form(problem, lambda).relative());
        ratios(self.viscosity).iter().zip(wanted).all(|(own, wanted)| (own - wanted).abs() < ROUND_OFF)
    }
}

impl Smoother {
    /// A copy on a back end.
    pub fn load<M: Memory>(&self, memory: &mut M) -> Smoother<M::Buffer, M::Matrix> {
        Smoother {
            viscosity: self.viscosity,
            scale: memory.filled(self.scale.len(), |face| self.scale[face]),
            chains: memory.matrix(&self.chains),
        }
    }

    pub fn new<const D: usize>(system: &System<D>, lambda: f64) -> Self {
        Self::amended(system, lambda, |_| {})
    }

    /// With a drag of (d·u, d·v) on the cells' mean velocities, where d = `drag(cell)`.
    pub fn dragged<const D: usize>(
        system: &System<D>,
        lambda: f64,
        drag: impl Fn(usize) -> [f64; D],
    ) -> Self {
        let (mesh, unit) = (system.mesh(), Units::new(system).volume());
        Self::amended(system, lambda, |diagonal| {
            for cell in 0..mesh.cell_count() {
                let (centre, corners) = (mesh.simplex(cell).centre(), mesh.corner_points::<D>(cell));
                let (drag, volume) = (drag(cell), system.geometry.volume[cell]);
                for (side, &corner) in corners[..D + 1].iter().enumerate() {
                    // A unit flux through a side carries the gas away from the opposite corner.
                    let rise = dot(drag, std::array::from_fn(|k| centre[k] - corner[k])) / D as f64;
                    let own = &mut diagonal[mesh.face::<D>(cell, side)];
                    *own += if *own > 0.0 { unit * rise * rise / volume } else { 0.0 };
                }
            }
        })
    }

    /// `amend` may add to the diagonal, which is zero for the bubbles that are given.
    fn amended<const D: usize>(system: &System<D>, lambda: f64, amend: impl FnOnce(&mut [f64])) -> Self {
        log::debug!("building the bubbles' smoother");
        let (mesh, viscosity) = (system.mesh(), viscosity::form(&system.problem, lambda).relative());
        let (mut diagonal, unit) = (Velocity::zeros(mesh), Units::new(system).volume());

        let links = system.geometry.assembly.assemble(
            mesh,
            &Velocity::default(),
            &mut diagonal,
            patches(mesh),
            |cells, _, sums| {
                let mut links = Vec::new();
                for_batches!(batch in mesh, cells => {
                    let bounds = diagonal_shares(system, batch, &viscosity, unit, &mut links);
                    sums.add(batch, &Local { vertices: [[batch.zero; D]; 4], bubbles: bounds });
                })?;
                Ok(links)
            },
        );
        let links: Vec<Link> = links.expect("no cell fails").into_iter().flatten().collect();
        let mut diagonal = diagonal.bubbles;
        amend(&mut diagonal);
        let mut scale = parallel::collect(mesh.face_count, |face| {
            if diagonal[face] > 0.0 { diagonal[face].sqrt().recip() as f32 } else { 0.0 }
        });
        let chains: Vec<_> = chains(&links).iter().map(|chain| factorise(chain, &links, &diagonal)).collect();
        chains.iter().flatten().for_each(|&(face, _)| scale[face] = 0.0);

        Self {
            viscosity,
            scale,
            chains: Arc::new(Sliced::new(chains.len(), |chain| chains[chain].iter().copied())),
        }
    }
}

/// The cells' shares of their faces' Jacobi diagonals, each times the cell's sign. Adds the links of flat cells.
#[inline(always)]
fn diagonal_shares<S: Simd, const D: usize>(
    system: &System<D>,
    batch: &Batch<S, D>,
    viscosity: &Viscosity,
    unit: f64,
    links: &mut Vec<Link>,
) -> [Wide<S>; 4] {
    let (mesh, zero, mut block) = (batch.mesh, batch.zero, batch.element().bubble_block(viscosity));
    let mut scales = system.boundaries.sides_with(batch, Bubble::Free);
    for i in 0..D + 1 {
        block[i] = scale(zero.constant(unit), block[i]);
        scales[i] = scales[i] / block[i][i].sqrt();
    }
    let (mut linked, mut bounds, mut any) = ([[zero; 4]; 4], [zero; 4], zero);
    for i in 0..D + 1 {
        for j in 0..D + 1 {
            let cosine = block[i][j].abs() * scales[i] * scales[j];
            bounds[i] = bounds[i] + cosine;
            linked[i][j] = if j < i { cosine.exceeds(zero.constant(LINKED)) } else { zero };
            any = any + linked[i][j];
        }
        // The sum of the cosines bounds the block from above, so any weight below 2 is stable.
        bounds[i] = block[i][i] * bounds[i] / zero.constant(WEIGHT);
    }
    for (lane, &cell) in batch.cells().iter().enumerate().take(if any.is_zero() { 0 } else { LANES }) {
        let (own, sign) = (|value: Wide<S>| value.lanes()[lane], |i: usize| mesh.sign::<D>(cell, i));
        let mut pairs = (1..D + 1).flat_map(|i| (0..i).map(move |j| [i, j]));
        links.extend(pairs.find(|&[i, j]| own(linked[i][j]) > 0.0).map(|pair @ [i, j]| Link {
            faces: pair.map(|side| mesh.face::<D>(cell, side)),
            gains: pair.map(|side| own(block[side][side]) - own(bounds[side])),
            coupling: sign(i) * sign(j) * own(block[i][j]),
        }));
    }
    batch.outwards(bounds)
}

/// The links in order along each chain, as `2 × link + the end by which it is entered`.
fn chains(links: &[Link]) -> Vec<Vec<usize>> {
    let face = |end: usize| links[end / 2].faces[end % 2];
    let mut ends: Vec<usize> = (0..2 * links.len()).collect();
    ends.sort_unstable_by_key(|&end| face(end));
    let mut partner = vec![None; ends.len()];
    for pair in ends.windows(2).filter(|pair| face(pair[0]) == face(pair[1])) {
        (partner[pair[0]], partner[pair[1]]) = (Some(pair[1]), Some(pair[0]));
    }
    // A ring has no free end, and is left to Jacobi's method.
    let (mut chains, mut walked) = (Vec::new(), vec![false; links.len()]);
    for start in (0..partner.len()).filter(|&end| partner[end].is_none()) {
        if !walked[start / 2] {
            let chain: Vec<usize> = std::iter::successors(Some(start), |&end| partner[end ^ 1]).collect();
            chain.iter().for_each(|&end| walked[end / 2] = true);
            // Dropping one link at each cut keeps the pieces from sharing a face.
            let pieces = chain.chunks(LONGEST + 1).map(|piece| piece[..piece.len().min(LONGEST)].to_vec());
            chains.extend(pieces);
        }
    }
    chains
}

fn factorise(chain: &[usize], links: &[Link], diagonal: &[f64]) -> Vec<(usize, f64)> {
    let mut entries = Vec::new();
    let (mut gained, mut left) = (0.0, 0.0_f64);
    let mut push = |face: usize, gain: f64, coupling: f64| {
        let pivot = (diagonal[face] + gain - left * left).max(LEAST_PIVOT * diagonal[face]).sqrt();
        entries.extend([(face, pivot.recip()), (face, left)]);
        left = coupling / pivot;
    };
    for &end in chain {
        let link = &links[end / 2];
        push(link.faces[end % 2], gained + link.gains[end % 2], link.coupling);
        gained = link.gains[1 - end % 2];
    }
    let last = chain[chain.len() - 1] ^ 1;
    push(links[last / 2].faces[last % 2], gained, 0.0);
    entries
}
