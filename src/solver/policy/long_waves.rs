//! When the lubrication joins the density step, and when its multigrid is built again.

/// In a domain this many hydraulic diameters long, the long waves are the slowest and repay their own cycle.
const SLENDER: f64 = 2.2;
/// The cycles after which the lubrication joins although the domain did not look thin.
const PATIENCE: usize = 150;

/// Its multigrid leaves out the first coarse level, and a third of its memory, in a domain this many gaps
/// long. That changes the cycles by a few percent, and by a quarter at worst; elsewhere it adds up to 40%.
const VERY_LONG: f64 = 16.0;
/// With triangles it also takes this many cells across the gap.
const RESOLVED_GAP: f64 = 24.0;

/// The multigrid is outdated once the density has moved by this share of itself,
const DRIFT: f64 = 0.1;
/// or the Péclet number by this much and this share of itself.
const PECLET_STEP: f64 = 0.5;
const PECLET_SHARE: f64 = 0.25;

/// Whether the lubrication is needed from the start, in a domain so many hydraulic diameters long.
pub(crate) fn is_thin(slenderness: f64) -> bool {
    slenderness > SLENDER
}

/// Whether it joins a solve that has taken so many cycles.
pub(crate) fn joins(slenderness: f64, cycles: usize) -> bool {
    let joins = is_thin(slenderness) || cycles > PATIENCE;
    if joins {
        log::debug!(
            "the lubrication joins after {cycles} cycles: the domain is {slenderness:.2} diameters long"
        );
    }
    joins
}

/// Whether to leave out the first coarse level, in a domain so many gaps long with so many cells across the gap.
pub(crate) fn skips_a_level(dim: usize, gaps: f64, cells_across_gap: f64) -> bool {
    gaps > VERY_LONG && (dim == 3 || cells_across_gap > RESOLVED_GAP)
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
        assert!(joins(10.0, 0) && joins(1.4, 200) && !joins(1.4, 100));
    }

    #[test]
    fn only_long_domains_with_enough_unknowns_across_skip_a_level() {
        assert!(skips_a_level(3, 20.0, 4.0) && skips_a_level(2, 20.0, 30.0));
        assert!(!skips_a_level(2, 20.0, 4.0) && !skips_a_level(3, 10.0, 30.0));
    }

    #[test]
    fn the_multigrid_outlives_small_changes_only() {
        let built = Basis { peclet: 10.0, brake: 0.0 };
        assert!(!is_outdated(built, Basis { peclet: 12.0, ..built }, 0.05));
        assert!(is_outdated(built, built, 0.2) && is_outdated(built, Basis { peclet: 20.0, ..built }, 0.0));
        assert!(is_outdated(built, Basis { brake: 0.3, ..built }, 0.0));
    }
}
