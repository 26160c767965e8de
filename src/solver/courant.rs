//! Measures how many cells a density step carries the gas.

use super::policy::sweeps;
use super::refinement::Refinement;
use crate::parallel::sum;
use crate::terms::Kernels;
use crate::terms::transport::upwind;

/// Every this many cells are sample enough, which spares a power in each of the others.
const STRIDE: usize = 7;
/// A nearly empty cell has a huge τ and carries nothing. It counts with at least this share of its
/// density at rest, and this share of the mean density.
const LEAST_OF_RESTING: f64 = 0.2;
const LEAST_OF_MEAN: f64 = 1e-3;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Courant {
    /// The mean of τ × outflow / |T|.
    pub number: f64,
    /// The Jacobi sweeps that it asks for.
    pub sweeps: usize,
}

impl Courant {
    /// Follows the base flow, with a step of length `tau(density)`.
    pub fn follow<K: Kernels, const D: usize>(
        &mut self,
        work: &Refinement<K, D>,
        tau: impl Fn(f64) -> f64 + Sync,
    ) {
        let (system, gas, residual) = (&work.equations.system, &work.iterate.gas, &work.residual);
        let of_cell = |cell: usize| {
            let outflow: f64 = (0..D + 1).map(|side| upwind(residual.flux::<D>(cell, side))[0]).sum();
            let least =
                (LEAST_OF_RESTING * system.background.density[cell]).max(LEAST_OF_MEAN * system.mean_density);
            tau(gas[cell].density.max(least)) * outflow / system.geometry.volume[cell]
        };
        let samples = gas.len().div_ceil(STRIDE);
        self.number = sum(0..samples, |sample| of_cell(sample * STRIDE)) / samples as f64;
        self.sweeps = sweeps::count(self.number, (gas.len() as f64).powf(1.0 / D as f64), self.sweeps);
    }
}
