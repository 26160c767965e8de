//! The start of the paper's iteration.

use super::engine::Engine;
use super::monitor::Monitor;
use super::policy::step;
use super::uzawa;
use crate::parallel::sum;
use crate::scheme::iterate::Iterate;
use crate::scheme::system::System;
use crate::terms::{Equations, Kernels};
use crate::{Result, parallel};

/// Solves incompressible Stokes at the background's density, and takes the density from its
/// pressure. Under a gradient force that is already the answer.
pub(super) fn start<K: Kernels, const D: usize>(
    engine: &mut Engine<K, D>,
    equations: &Equations<D>,
    iterate: &mut Iterate,
    monitor: &mut Monitor,
) -> Result<()> {
    let (system, mut stokes) = (&equations.system, iterate.clone());
    uzawa::solve(engine, equations, step::split(&system.problem.fluid, true), &mut stokes, monitor)?;
    let (fluid, background) = (&system.problem.fluid, &system.background);
    let mut levels = Vec::new();
    for cells in &system.mesh().parts {
        let Some(level) = level_for_mass(system, &stokes, cells.clone()) else { return Ok(()) };
        levels.push(level);
    }
    iterate.velocity = stokes.velocity;
    iterate.add_density(system, |cell| {
        let level = levels[system.mesh().part_of(cell)];
        fluid.density_rise(background.density[cell], stokes.gas[cell].deviation + level)
    });
    monitor.tally.iterations += 1;
    Ok(())
}

/// The constant to add to a part's pressure so that its density is positive and has the right
/// mass, if there is one.
fn level_for_mass<const D: usize>(
    system: &System<D>,
    stokes: &Iterate,
    cells: std::ops::Range<usize>,
) -> Option<f64> {
    let (fluid, background) = (&system.problem.fluid, &system.background);
    let deviation = |cell: usize| stokes.gas[cell].deviation;
    let emptying =
        parallel::max(cells.clone(), |cell| -deviation(cell) - fluid.pressure(background.density[cell]));
    if background.weight[cells.clone()].iter().all(|&weight| weight == 0.0) {
        return (emptying < 0.0).then_some(0.0);
    }
    let surplus = |level: f64| {
        sum(cells.clone(), |cell| {
            background.weight[cell] * fluid.density_rise(background.density[cell], deviation(cell) + level)
        })
    };
    if surplus(emptying) >= 0.0 {
        return None;
    }
    let mut low = emptying.max(-parallel::max(cells.clone(), deviation));
    let mut high = -parallel::min(cells.clone(), deviation);
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = 0.5 * (low + high);
        *(if surplus(middle) < 0.0 { &mut low } else { &mut high }) = middle;
    }
    Some(high)
}
