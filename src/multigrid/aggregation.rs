//! Groups strongly connected nodes, and smooths each group's indicator into a coarse basis function.

use super::csr::Csr;
use crate::parallel;

/// The aggregate of a node that the smoother settles alone.
pub(super) const NONE: u32 = u32::MAX;

/// A coupling is strong from this share of its row's strongest.
const STRENGTH: f64 = 0.25;
/// A node whose couplings add up to less than this share of its diagonal is left to the smoother.
const COUPLED: f64 = 0.2;
/// Couplings within this share count as equal. On a regular mesh many are, and round-off would choose among them.
const TIE: f64 = 1e-9;
/// Of the Jacobi step that smooths the indicators.
const DAMPING: f64 = 0.85;

/// Zero or the value, without a branch.
#[inline(always)]
fn unless(is_left_out: bool, value: f64) -> f64 {
    f64::from_bits(value.to_bits() & u64::from(is_left_out).wrapping_sub(1))
}

pub(super) struct Aggregates {
    pub count: usize,
    pub of_node: Vec<u32>,
    /// The coupling below which each row's entries are strong.
    thresholds: Vec<f64>,
}

impl Aggregates {
    /// Aggregates of a symmetric matrix. They follow the strong couplings alone, so on stretched
    /// cells they grow only across the cells.
    pub fn new(matrix: &Csr) -> Self {
        let threshold = |i: usize| {
            let (mut diagonal, mut strongest, mut total) = (0.0, 0.0, 0.0);
            for (j, value) in matrix.row(i) {
                let coupling = unless(j == i, value);
                diagonal += value - coupling;
                (strongest, total) =
                    (if coupling < strongest { coupling } else { strongest }, total + coupling.abs());
            }
            if total > COUPLED * diagonal && strongest < 0.0 {
                STRENGTH * strongest
            } else {
                f64::NEG_INFINITY
            }
        };
        let thresholds = parallel::collect(matrix.rows(), threshold);
        let mut this = Self { count: 0, of_node: Vec::new(), thresholds };
        let mut of_node = vec![NONE; matrix.rows()];
        let takes_part = |i: &usize| this.thresholds[*i].is_finite();
        let mut count = 0;
        for root in (0..matrix.rows()).filter(takes_part) {
            let neighbours = || this.strong(matrix, root).map(|(j, _)| j).filter(takes_part);
            if of_node[root] == NONE && neighbours().all(|j| of_node[j] == NONE) {
                neighbours().chain([root]).for_each(|j| of_node[j] = count);
                count += 1;
            }
        }
        let join = |i: usize| match of_node[i] {
            NONE => {
                let placed = this.strong(matrix, i).filter(|&(j, _)| of_node[j] != NONE);
                placed
                    .reduce(|best, own| if own.1 < best.1 * (1.0 + TIE) { own } else { best })
                    .map_or(NONE, |(j, _)| of_node[j])
            }
            own => own,
        };
        this.of_node = parallel::collect(matrix.rows(), join);
        this.count = count as usize;
        this
    }

    /// Groups the aggregates in their turn, which skips a level.
    pub fn merge(&mut self, matrix: &Csr) {
        let indicators = Csr::from_rows(matrix.rows(), self.count, |i, row| {
            if self.of_node[i] != NONE {
                row.add(self.of_node[i] as usize, 1.0);
            }
        });
        let groups = Self::new(&indicators.transposed().product(&matrix.product(&indicators)));
        parallel::update(&mut self.of_node, |_, own| {
            *own = groups.of_node.get(*own as usize).copied().unwrap_or(NONE);
        });
        self.count = groups.count;
    }

    #[inline(always)]
    fn strong<'a>(&self, matrix: &'a Csr, i: usize) -> impl Iterator<Item = (usize, f64)> + Clone + use<'a> {
        let threshold = self.thresholds[i];
        matrix.row(i).filter(move |&(j, value)| j != i && value <= threshold)
    }

    /// One damped Jacobi step on the indicators, with the weak couplings lumped into the diagonal.
    pub fn prolongator(&self, matrix: &Csr) -> Csr {
        Csr::from_rows(
            matrix.rows(),
            self.count,
            #[inline(always)]
            |i, row| {
                if self.of_node[i] == NONE {
                    return;
                }
                // A diagonal is positive, and so never strong.
                let (threshold, mut pull, mut leak) = (self.thresholds[i], 0.0, 0.0);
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
