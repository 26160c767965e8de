//! How many Jacobi sweeps the density step needs.
//!
//! A sweep carries the step one cell downstream, and a step of length τ carries the gas as many
//! cells as the Courant number says. With fewer sweeps than that, the count of steps would grow
//! with the mesh.

/// The sweeps for a Courant number of 1. Fewer cost more steps than they save.
const PER_COURANT: f64 = 1.5;
/// Added before rounding down, so that a Courant number of a fifth gets a sweep.
const ROUNDING: f64 = 0.7;
/// This many sweeps cost as much as the rest of a step. Beyond it, a few more steps are cheaper.
const COSTLY: f64 = 64.0;
/// With this many sweeps for each cell along a side of the mesh, and the spare ones, a step has crossed
/// the mesh or gone round it.
const CIRCUIT: f64 = 4.0;
const SPARE: f64 = 50.0;
/// Another count makes another iteration, which spoils the mixing. So it changes only if it is off by more
/// than half a sweep and this share.
const SLACK: f64 = 0.25;
/// The paper's iteration has no mixing to make up for an inexact step, so it takes this many times the
/// sweeps, and some more.
const UNMIXED_FACTOR: usize = 2;
const UNMIXED_EXTRA: usize = 4;

/// The sweeps that follow the `current` ones, on a mesh with so many cells along a side.
pub(crate) fn count(courant: f64, cells_along: f64, current: usize) -> usize {
    let wanted = PER_COURANT * courant + ROUNDING;
    let wanted = wanted.min((COSTLY * wanted).sqrt()).min(CIRCUIT * cells_along + SPARE);
    if (wanted - current as f64).abs() <= 0.5 + SLACK * wanted {
        return current;
    }
    if wanted as usize != current {
        log::debug!("{} sweeps for the Courant number {courant:.2e}", wanted as usize);
    }
    wanted as usize
}

/// What the paper's iteration takes in place of so many.
pub(crate) fn unmixed(sweeps: usize) -> usize {
    UNMIXED_FACTOR * sweeps + UNMIXED_EXTRA
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sweeps_follow_the_courant_number_then_its_root_and_end_at_the_size_of_the_mesh() {
        assert_eq!([0.0, 0.1, 2.0, 20.0].map(|courant| count(courant, 1e3, 0)), [0, 0, 3, 30]);
        assert_eq!([600.0, 2400.0].map(|courant| count(courant, 1e3, 0)), [240, 480]);
        assert_eq!([1e9, f64::INFINITY, f64::NAN].map(|courant| count(courant, 10.0, 0)), [90; 3]);
    }

    #[test]
    fn a_small_change_of_the_flow_keeps_the_count() {
        assert_eq!([18.0, 24.0, 10.0, 40.0].map(|courant| count(courant, 1e3, 30)), [30, 30, 15, 60]);
    }
}
