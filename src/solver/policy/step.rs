//! How λ is split, and how long the density step is.

use crate::Fluid;
use crate::linear::Chebyshev;
use crate::terms::residual::Formulation;
use std::ops::RangeInclusive;

/// The Laplacian stands in well for the stiffness only while λ / μ is in this range.
const PLAIN_LAMBDA: RangeInclusive<f64> = -1.05..=-0.6;
/// Beyond this span, the Laplacian takes more time than a multigrid of the true stiffness.
const BENDING_SPAN: f64 = 6.0;
/// Most pressure modes drive less flow than the local step assumes, so it is lengthened.
pub(crate) const OVERSTEP: f32 = 1.25;

/// At the second order: a bound on the spectrum of the bubbles' relaxation, in 2D and in 3D. Slivers reach it.
const BUBBLE_SPECTRUM: [f64; 2] = [3.0, 3.8];
/// The polynomial damps the spectrum down to this share of that, and leaves the rest to the mixing.
const SMOOTHED_SHARE: f64 = 0.15;
/// With a higher degree the pressure sets the pace, and with a lower one the bubbles do.
pub(crate) const SMOOTHING_DEGREE: usize = 3;

/// The rate at which lifted gas sinks back, in a gap as wide as the scale height.
const SINKING: f64 = 0.02;
/// In a deep atmosphere this rate is enough, together with the gas's own.
const DEEP_RATE: f64 = 0.7;
/// Buoyancy may always ask for this much.
const LEAST_DEEP_RATE: f64 = 0.3;
/// Open sides let the gas rise more freely. Their share of the boundary counts up to this,
const MOST_OPEN: f64 = 0.5;
/// and raises the bound on the rate by this many times that share.
const OPEN_GAIN: f64 = 6.0;
/// Under sides that are open for this share of the boundary, and where buoyancy's rate is this many times the gas's
/// own, the cycle takes it as a drag. In a closed domain that saves no time.
const DRAGGED_OPEN: f64 = 0.1;
const DRAGGED_RATE: f64 = 2.0;
/// This share of the rate is then left, to damp the swing between the drag and the density.
const DAMPING: f64 = 0.1;

/// A cycle serves while a wall's friction is within these multiples of that for which it was built. At twice that, it
/// would overshoot.
const GRIP: RangeInclusive<f64> = 0.5..=1.5;

/// In the paper's iteration each momentum solve starts from the last velocity, so this much is as good as exact.
pub(crate) const MOMENTUM_REDUCTION: f64 = 1e-2;
/// A step overshoots if it turns the mass defect into less than this multiple of itself.
const OVERSHOOT: f64 = -0.5;
/// It is then cut to this multiple of the step that would have cancelled the defect,
const AIM: f64 = 1.3;
/// but at most to this share.
const DEEPEST_CUT: f64 = 0.5;

/// The polynomial that smooths the second order's bubbles in this dimension.
pub(crate) fn smoothing(dim: usize) -> Chebyshev {
    let top = BUBBLE_SPECTRUM[dim - 2];
    Chebyshev::new(SMOOTHING_DEGREE, SMOOTHED_SHARE * top..top)
}

/// The part of λ that stays in the stiffness of a cycle.
pub(crate) fn inner_lambda(fluid: &Fluid) -> f64 {
    if PLAIN_LAMBDA.contains(&(fluid.lambda / fluid.mu)) { fluid.lambda } else { -2.0 * fluid.mu / 3.0 }
}

/// μ / (2μ + λ): the rate at which the gas itself relaxes.
pub(crate) fn fluidity(fluid: &Fluid) -> f64 {
    fluid.mu / (2.0 * fluid.mu + fluid.lambda)
}

/// Whether a sheet that spans this many times its thickness needs a multigrid that can bend.
pub(crate) fn bends(span: f64) -> bool {
    if span > BENDING_SPAN {
        log::debug!("the multigrid takes in rotations: a sheet spans {span:.1} times its thickness");
    }
    span > BENDING_SPAN
}

/// Whether a cycle that was `built` for one friction bears another.
pub(crate) fn bears_grip(built: f64, now: f64) -> bool {
    let bears = built == now || GRIP.contains(&(now / built));
    if !bears {
        log::debug!("building the cycle again: a wall's friction has gone from {built:.2e} to {now:.2e}");
    }
    bears
}

/// The equations with the rest of λ in a total pressure, or without it if the flow is incompressible.
pub(crate) fn split(fluid: &Fluid, is_frozen: bool) -> Formulation {
    let lambda = inner_lambda(fluid);
    let outer_lambda = if is_frozen { 0.0 } else { fluid.lambda - lambda };
    if outer_lambda != 0.0 {
        log::debug!("a total pressure joins: lambda / mu is {:.2e}", fluid.lambda / fluid.mu);
    }
    Formulation { lambda, outer_lambda, is_frozen }
}

/// The rate of a step that gravity asks for. Gas that a step lifts is heavier than its new surroundings and
/// sinks back, at a rate that does not depend on λ; a longer step than that would overshoot.
///
/// `depth` is the gap over the scale height, and `open` the share of the boundary that is open.
pub(crate) fn buoyancy(depth: f64, open: f64, fluidity: f64) -> f64 {
    let open = open.min(MOST_OPEN);
    let most = (DEEP_RATE - fluidity).max(LEAST_DEEP_RATE) * (1.0 + OPEN_GAIN * open);
    let rate = (SINKING * (depth * (1.0 + open)).powi(2)).min(most);
    if rate > 0.0 {
        log::debug!("buoyancy adds the rate {rate:.2e}: the gap is {depth:.2e} scale heights");
    }
    rate
}

/// What is left of buoyancy's `rate` if the cycle takes it as a drag, where that pays.
pub(crate) fn dragged(rate: f64, open: f64, fluidity: f64) -> Option<f64> {
    (open > DRAGGED_OPEN && rate > DRAGGED_RATE * fluidity).then(|| {
        log::debug!("the cycle takes buoyancy as a drag: it is {:.1e} times the gas's rate", rate / fluidity);
        DAMPING * rate
    })
}

/// The viscosity in the paper's step τ = μ / max(ρ p′), kept stable and quick where λ is far from −2μ/3.
pub(crate) fn paper_viscosity(fluid: &Fluid) -> f64 {
    let bulk = 2.0 * fluid.mu + fluid.lambda;
    fluid.mu.clamp(bulk / 2.0, bulk)
}

/// The share of the paper's step to take, after one with `share` has multiplied the mass defect by `kept`.
/// At an open side only the bulk viscosity resists expansion, and that may be zero.
pub(crate) fn restrained(share: f64, kept: f64) -> f64 {
    if kept.is_nan() || kept >= OVERSHOOT {
        return share;
    }
    let share = share * (AIM / (1.0 - kept)).max(DEEPEST_CUT);
    log::debug!("taking {share:.2e} of the paper's step: the last one multiplied the defect by {kept:.2}");
    share
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::gas::INNER_BULK;

    #[test]
    fn a_total_pressure_takes_what_the_cycle_cannot_bear_of_lambda() {
        for (lambda, is_split) in [(-2.0, false), (-3.0, false), (0.0, true), (-5.0, true), (3e3, true)] {
            let fluid = Fluid { lambda, ..Fluid::new(3.0, 1.0) };
            let parts = split(&fluid, false);
            assert_eq!((parts.lambda + parts.outer_lambda, parts.outer_lambda != 0.0), (lambda, is_split));
            assert!(!is_split || (2.0 + parts.lambda / 3.0) as f32 == INNER_BULK);
            assert_eq!(split(&fluid, true).outer_lambda, 0.0);
        }
    }

    #[test]
    fn buoyancy_grows_with_the_depth_up_to_a_bound_that_open_sides_raise() {
        assert_eq!(buoyancy(0.0, 0.0, 0.75), 0.0);
        assert_eq!(buoyancy(2.0, 0.0, 0.75), 4.0 * buoyancy(1.0, 0.0, 0.75));
        assert_eq!(buoyancy(50.0, 0.0, 0.75), buoyancy(500.0, 0.0, 0.75));
        assert!(buoyancy(50.0, 0.3, 0.75) > buoyancy(50.0, 0.0, 0.75));
        assert!(buoyancy(50.0, 0.0, 1e-3) > buoyancy(50.0, 0.0, 0.75));
    }

    #[test]
    fn only_strong_buoyancy_under_open_sides_becomes_a_drag() {
        assert!(dragged(1.0, 0.4, 0.01).is_some_and(|left| 0.0 < left && left < 1.0));
        assert_eq!([dragged(1.0, 0.0, 0.01), dragged(1.0, 0.4, 0.75)], [None; 2]);
    }

    #[test]
    fn a_cycle_bears_small_changes_of_the_friction_only() {
        assert_eq!(
            [0.0, 0.4, 0.7, 1.4, 1.9].map(|now| bears_grip(1e6, 1e6 * now)),
            [false, false, true, true, false]
        );
        assert!(bears_grip(0.0, 0.0) && !bears_grip(0.0, 1.0));
    }

    #[test]
    fn only_an_overshoot_shortens_the_papers_step() {
        assert_eq!([0.9, -0.4, f64::NAN].map(|kept| restrained(0.5, kept)), [0.5; 3]);
        assert_eq!([-1.0, -100.0].map(|kept| restrained(1.0, kept)), [0.65, 0.5]);
    }
}
