//! Groups strongly connected nodes, and smooths each group's indicator into a coarse basis function.

use super::csr::Csr;
use super::strength::{Strength, unless};
use crate::parallel;

/// The aggregate of a node that the smoother settles alone.
pub(super) const NONE: u32 = u32::MAX;

/// Couplings within this share count as equal. On a regular mesh many are, and round-off would choose among them.
const TIE: f64 = 1e-9;
/// Of the Jacobi step that smooths the indicators.
const DAMPING: f64 = 0.85;

pub(super) struct Aggregates {
    pub count: usize,
    pub of_node: Vec<u32>,
}

impl Aggregates {
    /// Aggregates of a symmetric matrix. They follow the strong couplings alone, so on stretched
    /// cells they grow only across the cells.
    pub fn new(strength: &Strength) -> Self {
        let matrix = strength.matrix;
        let mut of_node = vec![NONE; matrix.rows()];
        let takes_part = |i: &usize| strength.takes_part(*i);
        let mut count = 0;
        for root in (0..matrix.rows()).filter(takes_part) {
            let neighbours = || strength.strong(root).map(|(j, _)| j).filter(takes_part);
            if of_node[root] == NONE && neighbours().all(|j| of_node[j] == NONE) {
                neighbours().chain([root]).for_each(|j| of_node[j] = count);
                count += 1;
            }
        }
        let join = |i: usize| match of_node[i] {
            NONE => {
                let placed = strength.strong(i).filter(|&(j, _)| of_node[j] != NONE);
                placed
                    .reduce(|best, own| if own.1 < best.1 * (1.0 + TIE) { own } else { best })
                    .map_or(NONE, |(j, _)| of_node[j])
            }
            own => own,
        };
        Self { of_node: parallel::collect(matrix.rows(), join), count: count as usize }
    }

    /// One damped Jacobi step on the indicators, with the weak couplings lumped into the diagonal.
    pub fn prolongator(&self, Strength { matrix, thresholds }: &Strength) -> Csr {
        Csr::from_rows(
            matrix.rows(),
            self.count,
            #[inline(always)]
            |i, row| {
                if self.of_node[i] == NONE {
                    return;
                }
                let (threshold, mut pull, mut leak) = (thresholds[i], 0.0, 0.0);
                for (_, value) in matrix.row(i) {
                    (pull, leak) = (pull - unless(value > threshold, value), leak + value);
                }
                row.add(self.of_node[i] as usize, 1.0 - DAMPING);
                for (j, value) in matrix.row(i) {
                    let counts = (value <= threshold) & (self.of_node[j] != NONE);
                    let column = (self.of_node[j] as usize).min(self.count - 1);
                    row.add_if(counts, column, -DAMPING * value / (pull + f64::max(leak, 0.0)));
                }
            },
        )
    }
}
