//! Which couplings of a symmetric matrix are strong. The smoother leaves an error that varies slowly along them.

use super::csr::Csr;
use crate::parallel;

/// A coupling is strong from this share of its row's strongest.
const STRENGTH: f64 = 0.25;
/// A node whose couplings add up to less than this share of its diagonal is left to the smoother.
const COUPLED: f64 = 0.2;

/// Zero or the value, without a branch.
#[inline(always)]
pub(super) fn unless(is_left_out: bool, value: f64) -> f64 {
    f64::from_bits(value.to_bits() & u64::from(is_left_out).wrapping_sub(1))
}

pub(super) struct Strength<'a> {
    pub matrix: &'a Csr,
    /// The coupling below which each row's entries are strong. A diagonal is positive, and so never is.
    pub thresholds: Vec<f64>,
}

impl<'a> Strength<'a> {
    pub fn new(matrix: &'a Csr) -> Self {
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
        Self { matrix, thresholds: parallel::collect(matrix.rows(), threshold) }
    }

    /// Whether a node needs the coarse levels.
    #[inline(always)]
    pub fn takes_part(&self, i: usize) -> bool {
        self.thresholds[i].is_finite()
    }

    #[inline(always)]
    pub fn strong(&self, i: usize) -> impl Iterator<Item = (usize, f64)> + Clone + use<'a> {
        let threshold = self.thresholds[i];
        self.matrix.row(i).filter(move |&(j, value)| j != i && value <= threshold)
    }
}
