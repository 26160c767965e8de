//! When a true residual is small enough.

use crate::terms::residual::Sizes;

/// No residual is asked to fall below this share of the terms that cancel in it.
const FLOOR: f64 = 4.0 * f64::EPSILON;
/// Sums over many cells may leave up to this share of those terms as round-off.
const ROUND_OFF: f64 = 1e3 * f64::EPSILON;
/// A residual that keeps more than this share of the last one has stopped falling.
const STALLED: f64 = 0.9;

/// What a residual is judged by.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Demand {
    pub tolerance: f64,
    pub sizes: Sizes,
    /// The size of the background's own forces, which a user's formulas may cancel.
    pub background: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Standing {
    pub converged: bool,
    pub at_rest: bool,
    /// Relative to the velocity or, if that is round-off, to the terms.
    pub residual: f64,
}

impl Demand {
    /// The norm of a residual that is small enough.
    pub fn target(self) -> f64 {
        (self.tolerance * self.sizes.velocity).max(FLOOR * self.sizes.terms)
    }

    /// Judges a residual of this `norm`, which follows one of the norm `previous`. One that has stopped
    /// falling near round-off is as converged as f64 allows.
    pub fn judge(self, norm: f64, previous: f64) -> Standing {
        let (Sizes { velocity, terms }, target) = (self.sizes, self.target());
        let is_still = velocity <= ROUND_OFF * terms + ROUND_OFF * self.background;
        let (converged, reason) = match norm {
            _ if norm <= target => (true, "converged"),
            _ if norm > STALLED * previous && norm <= ROUND_OFF * terms => {
                (true, "converged, as it stalls at round-off")
            }
            _ => (false, "going on"),
        };
        log::debug!("true residual {norm:.2e}, target {target:.2e}: {reason}");
        // A residual that has overflowed is as large as a relative one can be.
        let residual =
            if norm == 0.0 { 0.0 } else { (norm / if is_still { terms } else { velocity }).min(1.0) };
        Standing { converged, at_rest: converged && is_still, residual }
    }
}

/// What the tolerance is divided by, since a step that a `brake` shortens makes the residual look small.
/// `slowest` is the rate of the slowest wave.
pub(crate) fn strictness(brake: f64, slowest: f64) -> f64 {
    1.0 + brake / slowest
}

#[cfg(test)]
mod tests {
    use super::*;

    fn demand(velocity: f64, terms: f64) -> Demand {
        Demand { tolerance: 1e-8, sizes: Sizes { velocity, terms }, background: 0.0 }
    }

    #[test]
    fn the_tolerance_is_relative_to_the_velocity_however_large_the_pressure() {
        let weak_flow = demand(1e-3, 1e3);
        assert!(!weak_flow.judge(2e-11, 1.0).converged);
        let standing = weak_flow.judge(5e-12, 1.0);
        assert!(standing.converged && !standing.at_rest && (standing.residual - 5e-9).abs() < 1e-20);
    }

    #[test]
    fn a_stall_counts_only_near_round_off() {
        let still = demand(1e-14, 1.0);
        assert!(!still.judge(1e-14, 1e-12).converged && !still.judge(1e-11, 1e-11).converged);
        assert_eq!(still.judge(1e-14, 1e-14), Standing { converged: true, at_rest: true, residual: 1e-14 });
    }

    #[test]
    fn the_round_off_of_the_background_is_no_wind() {
        assert!(!demand(1e-10, 1.0).judge(0.0, 1.0).at_rest);
        assert!(Demand { background: 1e4, ..demand(1e-10, 1.0) }.judge(0.0, 1.0).at_rest);
    }

    #[test]
    fn a_residual_that_is_no_number_has_not_converged() {
        let standing = demand(1.0, 1.0).judge(f64::NAN, 1.0);
        assert_eq!(standing, Standing { converged: false, at_rest: false, residual: 1.0 });
    }
}
