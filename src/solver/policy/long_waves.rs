//! When the lubrication joins the density step, and when its multigrid is built again.

use crate::linear::Chebyshev;
use std::ops::{Range, RangeInclusive};

/// In a domain this many hydraulic diameters long, the long waves are the slowest and repay their own cycle.
const SLENDER: f64 = 2.2;
/// This many are enough where obstacles hide this share of the domain, as the gas may have to pass a neck.
const OBSTRUCTED: f64 = 1.4;
const HIDDEN: f64 = 0.04;
/// The cycles after which the lubrication joins although the domain did not look thin.
const PATIENCE: usize = 150;

/// The weight of the long waves, since the local step answers those of a few gaps as well.
const WEIGHT: f64 = 0.9;
/// It halves where a local step carries the gas through so many of the longest waves. That step then answers them
/// by itself, and a second answer would overshoot in cells that empty.
const FLUSHED: f64 = 100.0;

/// The polynomial on the consistent flux: its degree, and the eigenvalues that it damps. A bolder one gains a few
/// cycles where the density is even, and loses many where it is not.
const DEGREE: usize = 4;
const DAMPED: Range<f64> = 0.1..1.0;
/// It grows with the walls' slip up to this factor on the flow. Beyond that it gains no cycles.
const MOST_EASE: f64 = 16.0;
/// Columns of tetrahedra have modes that drive the bubbles alone, whose flow falls with the square of the layers. So
/// the degree is this share of the points in a class, which also keeps its cost at a fixed share of a cycle.
const DEGREE_PER_POINT: f64 = 0.75;
/// The most serves 64 layers.
const BOLD_DEGREES: RangeInclusive<f64> = 12.0..=192.0;
/// It damps down to the square of this over its degree.
const REACH: f64 = 3.0;
/// The factor on its answer, since the columns' lumped masses overrate the flow.
const BOLD_WEIGHT: f64 = 1.4;

/// The multigrid is outdated once the density has moved by this share of itself,
const DRIFT: f64 = 0.1;
/// or the Péclet number by this much and this share of itself.
const PECLET_STEP: f64 = 0.5;
const PECLET_SHARE: f64 = 0.25;

/// Whether the lubrication is needed from the start, in a domain so many hydraulic diameters long. Only sides with
/// friction count for those. `hidden` gives the share of the domain that obstacles to a through flow hide.
pub(crate) fn is_thin(slenderness: f64, hidden: impl FnOnce() -> f64) -> bool {
    log::debug!("the domain is {slenderness:.2} diameters long");
    slenderness > SLENDER || slenderness > OBSTRUCTED && hidden() > HIDDEN
}

/// Whether it joins a solve that has taken so many cycles.
pub(crate) fn joins(is_thin: bool, cycles: usize) -> bool {
    let joins = is_thin || cycles > PATIENCE;
    if joins {
        log::debug!("the lubrication joins after {cycles} cycles");
    }
    joins
}

/// The weight of its answer, where a local step carries the gas through the longest wave `crossings` times.
pub(crate) fn weight(crossings: f64) -> f64 {
    WEIGHT / (1.0 + crossings / FLUSHED)
}

/// The polynomial on the consistent flux, where slip lets the vertices carry `ease` times the gas. The checkerboards
/// gain nothing by it, and so are that much softer beside the rest.
pub(crate) fn polynomial(ease: f64) -> Chebyshev {
    let ease = ease.clamp(1.0, MOST_EASE);
    Chebyshev::new((DEGREE as f64 * ease.sqrt()).round() as usize, DAMPED.start / ease..DAMPED.end)
}

/// The same for columns of tetrahedra whose classes have so many points, and the factor on its answer.
pub(crate) fn bold_polynomial(points: f64) -> (Chebyshev, f64) {
    let degree = (DEGREE_PER_POINT * points).clamp(*BOLD_DEGREES.start(), *BOLD_DEGREES.end()).round();
    log::debug!("the lubrication's polynomial has degree {degree}: a class has {points:.0} points");
    (Chebyshev::new(degree as usize, (REACH / degree).powi(2)..1.0), BOLD_WEIGHT)
}

/// What the multigrid depends on, apart from the density.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Basis {
    /// Of the longest wave.
    pub peclet: f64,
    pub brake: f64,
}

/// Whether a multigrid that was `built` so no longer serves, after the density has moved by `drift`.
pub(crate) fn is_outdated(built: Basis, now: Basis, drift: f64) -> bool {
    let serves = built.brake == now.brake
        && drift < DRIFT
        && (now.peclet - built.peclet).abs() < PECLET_STEP + PECLET_SHARE * now.peclet;
    if !serves {
        log::debug!(
            "rebuilding the lubrication: the density drifted by {drift:.2e}, from {built:.2?} to {now:.2?}"
        );
    }
    !serves
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lubrication_joins_in_thin_domains_and_in_slow_solves() {
        assert!(joins(true, 0) && joins(false, 200) && !joins(false, 100));
        assert!(
            is_thin(10.0, || 0.0) && is_thin(1.8, || 0.1) && !is_thin(1.8, || 0.0) && !is_thin(1.0, || 0.1)
        );
    }

    #[test]
    fn the_polynomial_grows_with_the_slip_within_bounds() {
        assert_eq!([0.5, 1.0, 4.0, 1e9].map(|ease| polynomial(ease).weights().len()), [4, 4, 8, 16]);
    }

    #[test]
    fn the_bold_polynomial_grows_with_the_layers_within_bounds() {
        assert_eq!(
            [1.0, 16.0, 64.0, 1e4].map(|points| bold_polynomial(points).0.weights().len()),
            [12, 12, 48, 192]
        );
    }

    #[test]
    fn the_multigrid_outlives_small_changes_only() {
        let built = Basis { peclet: 10.0, brake: 0.0 };
        assert!(!is_outdated(built, Basis { peclet: 12.0, ..built }, 0.05));
        assert!(is_outdated(built, built, 0.2) && is_outdated(built, Basis { peclet: 20.0, ..built }, 0.0));
        assert!(is_outdated(built, Basis { brake: 0.3, ..built }, 0.0));
    }
}
