//! The levels of a multigrid, built on the CPU in f64.

use super::aggregation::{Aggregates, NONE};
use super::classical;
use super::csr::Csr;
use super::elastic::{Bodies, independent};
use super::strength::Strength;
use crate::backend::sliced::Sliced;
use crate::parallel;
use crate::scheme::boundary::Freedom;
use nalgebra::{DMatrix, DVectorViewMut, Matrix3};
use std::sync::Arc;

/// The top levels, whose coarse problems get two cycles. Deeper ones would add many small dispatches.
const TWICE: usize = 2;

/// A dense inverse with this many rows for the cube root of the finest level's costs a fixed share of
/// the solve, and spares a large mesh the dispatches of its smallest level.
const DENSE_GROWTH: f64 = 7.0;
/// A coarse body that is longer than a sheet is thick bends too stiffly, so that multigrid ends early.
const ELASTIC_COARSEST: usize = 300;
/// An aggregate is blocked in a direction that its nodes together block by more than this. One node
/// alone gives 1, and normals that turn a little stay below.
const BLOCKING: f64 = 0.6;
/// Added to the dense matrix's diagonal, as a share of it, to keep a nearly free motion from becoming a huge one.
const SHIFT: f64 = 1e-12;

/// A level that is smoothed, with the transfers to the next.
pub(super) struct Layer {
    pub matrix: Arc<Sliced>,
    pub inverse_diagonal: Vec<f32>,
    /// Empty where no node slips.
    pub freedom: Vec<[f32; 4]>,
    pub prolongator: Arc<Sliced>,
    pub restrictor: Arc<Sliced>,
}

impl Layer {
    /// The level of `matrix`, whose prolongator `coarsen` gives, and the matrix of the next.
    fn new(matrix: Csr, coarsen: impl FnOnce(&Csr) -> Csr + Send) -> (Self, Csr) {
        let ((restrictor, prolongator), (sliced, inverse_diagonal)) = rayon::join(
            || {
                let prolongator = coarsen(&matrix);
                (prolongator.transposed(), prolongator)
            },
            || (Arc::new(matrix.sliced()), inverse_diagonal(&matrix, |_, _| 1.0)),
        );
        let product = matrix.product(&prolongator);
        drop(matrix);
        let coarse = restrictor.product(&product);
        drop(product);
        let [prolongator, restrictor] = [prolongator, restrictor].map(|own| Arc::new(own.sliced()));
        (Self { matrix: sliced, inverse_diagonal, freedom: Vec::new(), prolongator, restrictor }, coarse)
    }
}

pub(crate) struct Hierarchy {
    pub(super) layers: Vec<Layer>,
    /// The components at each node.
    pub(super) width: usize,
    /// The inverse of the coarsest matrix. Where slip couples the components it acts on single
    /// numbers, and elsewhere on whole nodes.
    pub(super) inverse: Arc<Sliced>,
    pub(super) inverse_width: usize,
    pub(super) is_symmetric: bool,
    /// The top levels whose coarse problems get two cycles.
    twice: usize,
}

impl Hierarchy {
    /// The rows that a dense inverse may always have.
    pub const COARSEST: usize = 160;

    /// For `D` components that share a symmetric matrix, each node moving only as it is free to.
    pub fn vector<const D: usize>(mut matrix: Csr, freedom: &[Freedom<D>]) -> Self {
        let slips = freedom.iter().any(|freedom| freedom.slips());
        let (mut freedom, inverse_width) = if slips { (freedom.to_vec(), 1) } else { (Vec::new(), D) };
        let coarsest = Self::COARSEST.max((DENSE_GROWTH * (matrix.rows() as f64).cbrt()) as usize);
        let mut layers = Vec::new();
        while matrix.rows() * D / inverse_width > coarsest {
            let packed = parallel::collect(freedom.len(), |i| freedom[i].packed());
            let (layer, coarse) = Layer::new(matrix, |matrix| {
                let strength = Strength::new(matrix);
                let aggregates = Aggregates::new(&strength);
                if slips {
                    freedom = coarse_freedom(&freedom, &aggregates);
                }
                aggregates.prolongator(&strength)
            });
            layers.push(Layer { freedom: packed, ..layer });
            matrix = coarse;
        }
        Self {
            layers,
            width: D,
            inverse: dense_inverse(&matrix, &freedom),
            inverse_width,
            is_symmetric: true,
            twice: TWICE,
        }
    }

    /// For the vertices' own block of the stiffness, on the aggregates of their `laplacian`. No level gets
    /// a second cycle, which would take the round-off of a large bend for a load.
    pub fn elastic<const D: usize>(mut matrix: Csr, mut laplacian: Csr, mut bodies: Bodies<D>) -> Self {
        let (mut layers, mut overlaps) = (Vec::new(), None::<Csr>);
        while matrix.rows() > ELASTIC_COARSEST {
            let strength = Strength::new(&laplacian);
            let shares = Aggregates::new(&strength).prolongator(&strength);
            laplacian = shares.transposed().product(&laplacian.product(&shares));
            let prolongator;
            (bodies, prolongator) = bodies.coarsened(&shares);
            let weighted = overlaps.map(|own| own.product(&prolongator));
            overlaps = Some(prolongator.transposed().product(weighted.as_ref().unwrap_or(&prolongator)));
            // Turns and shifts have other units, so each unknown is measured by its own diagonal.
            let sizes = parallel::collect(matrix.rows(), |i| matrix.entry(i, i).sqrt());
            let inverse_diagonal = inverse_diagonal(&matrix, |i, j| sizes[i] / sizes[j]);
            let (layer, coarse) = Layer::new(matrix, |_| prolongator);
            layers.push(Layer { inverse_diagonal, ..layer });
            matrix = coarse;
        }
        if let Some(is_kept) = overlaps.as_ref().map(independent) {
            matrix = Csr::from_rows(matrix.rows(), matrix.width, |i, row| {
                matrix.row(i).for_each(|(j, value)| row.add_if(is_kept[i] && is_kept[j], j, value));
            });
        }
        Self {
            layers,
            width: 1,
            inverse: dense_inverse::<1>(&matrix, &[]),
            inverse_width: 1,
            is_symmetric: true,
            twice: 0,
        }
    }

    /// For a matrix of diffusion, whose coefficient may jump, and upwind advection.
    pub fn scalar(mut matrix: Csr) -> Self {
        let mut layers = Vec::new();
        while matrix.rows() > Self::COARSEST {
            let (layer, coarse) =
                Layer::new(matrix, |matrix| classical::prolongator(&Strength::new(&symmetric_part(matrix))));
            layers.push(layer);
            matrix = upwinded(&coarse);
        }
        Self {
            layers,
            width: 1,
            inverse: dense_inverse::<1>(&matrix, &[]),
            inverse_width: 1,
            is_symmetric: false,
            twice: 0,
        }
    }

    /// Whether the level below this one gets a second cycle.
    pub(super) fn cycles_twice(&self, depth: usize) -> bool {
        depth < self.twice && depth + 2 < self.layers.len()
    }

    /// The bytes of matrices and vectors that one cycle reads or writes.
    pub fn cycle_bytes(&self) -> usize {
        self.layers.iter().enumerate().rfold(self.inverse.bytes(), |below, (depth, level)| {
            let matrices = 4 * level.matrix.bytes() + level.prolongator.bytes() + level.restrictor.bytes();
            let once = matrices + 4 * (19 * self.width + 4) * level.matrix.rows + below;
            if !self.cycles_twice(depth) {
                return once;
            }
            // The second cycle needs its right side, and its answer is added to the first's.
            let next = &self.layers[depth + 1].matrix;
            once + below + next.bytes() + 4 * 6 * self.width * next.rows
        })
    }
}

/// 1 / Σ_j |a_ij| s_i / s_j, which for any sizes s puts the smoother's spectrum in (0, 1] without an estimate.
fn inverse_diagonal(matrix: &Csr, ratio: impl Fn(usize, usize) -> f64 + Sync) -> Vec<f32> {
    parallel::collect(matrix.rows(), |i| {
        let sum: f64 = matrix.row(i).map(|(j, value)| value.abs() * ratio(i, j)).sum();
        if sum > 0.0 { sum.recip() as f32 } else { 0.0 }
    })
}

fn symmetric_part(matrix: &Csr) -> Csr {
    Csr::from_rows(matrix.rows(), matrix.width, |i, row| {
        matrix.row(i).for_each(|(j, value)| row.add(j, 0.5 * (value + matrix.entry(j, i))));
    })
}

/// A Galerkin product turns upwind advection into central advection, which no smoother can handle
/// once it outweighs diffusion. This adds the diffusion that makes it upwind again.
fn upwinded(matrix: &Csr) -> Csr {
    Csr::from_rows(matrix.rows(), matrix.width, |i, row| {
        for (j, value) in matrix.row(i) {
            let mirrored = matrix.entry(j, i);
            let diffusion = 0.5 * ((value - mirrored).abs() - (value + mirrored).abs()).max(0.0);
            row.add(j, value - diffusion);
            row.add(i, diffusion);
        }
    })
}

/// An aggregate is blocked in the directions that its nodes together block.
fn coarse_freedom<const D: usize>(freedom: &[Freedom<D>], aggregates: &Aggregates) -> Vec<Freedom<D>> {
    let mut held =
        parallel::filter(freedom.len(), |i| aggregates.of_node[i] != NONE && freedom[i] != Freedom::Free);
    let aggregate = |node: u32| aggregates.of_node[node as usize];
    held.sort_by_key(|&node| aggregate(node));
    let groups: Vec<_> = held.chunk_by(|&a, &b| aggregate(a) == aggregate(b)).collect();
    let left = parallel::map(&groups, |nodes| {
        Freedom::from_blocked(nodes.iter().map(|&node| freedom[node as usize].blocked()).sum(), BLOCKING)
    });
    let mut coarse = vec![Freedom::Free; aggregates.count];
    groups.iter().zip(left).for_each(|(nodes, left)| coarse[aggregate(nodes[0]) as usize] = left);
    coarse
}

/// The inverse on the directions that are free, and zero on the others.
fn dense_inverse<const D: usize>(matrix: &Csr, freedom: &[Freedom<D>]) -> Arc<Sliced> {
    let width = if freedom.is_empty() { 1 } else { D };
    let size = matrix.rows() * width;
    let (mut dense, mut free) = (DMatrix::zeros(size, size), DMatrix::<f64>::zeros(size, size));
    let projector = |i: usize| match freedom.get(i) {
        _ if matrix.entry(i, i) <= 0.0 => Matrix3::zeros(),
        freedom => Matrix3::identity() - freedom.map_or(Matrix3::zeros(), |freedom| freedom.blocked()),
    };
    let projectors: Vec<_> = (0..matrix.rows()).map(projector).collect();
    for (i, own) in projectors.iter().enumerate() {
        let mut add = |j: usize, block: Matrix3<f64>| {
            let mut view = dense.view_mut((i * width, j * width), (width, width));
            view += block.view((0, 0), (width, width));
        };
        matrix.row(i).for_each(|(j, value)| add(j, value * own * projectors[j]));
        let diagonal = matrix.entry(i, i);
        add(
            i,
            (Matrix3::identity() - own) * if diagonal > 0.0 { diagonal } else { 1.0 }
                + SHIFT * diagonal * own,
        );
        free.view_mut((i * width, i * width), (width, width)).copy_from(&own.view((0, 0), (width, width)));
    }
    let factors = dense.lu();
    parallel::for_each(free.as_mut_slice().chunks_mut(size.max(1)), |column| {
        if !factors.solve_mut(&mut DVectorViewMut::from_slice(column, size)) {
            column.fill(0.0);
        }
    });
    let inverse = &free;
    Arc::new(Sliced::new(size, |i| (0..size).map(move |j| (j, inverse[(i, j)]))))
}
