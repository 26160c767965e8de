//! What the kernels of the density step share: its numbers, and the gas's vectors.

/// (2μ + λ) / μ of the stiffness, where a total pressure carries the rest of λ.
pub(crate) const INNER_BULK: f32 = 4.0 / 3.0;

/// The numbers of the density step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct StepLaw {
    /// ε: the density is the base's + ε `change`. Zero for an incompressible flow.
    pub compression: f32,
    pub gamma: f32,
    /// The least density that counts in the inertia.
    pub thin_density: f32,
    /// A cell's inertia is |T| ρ (fluidity p′ + rate). This is about 1 / (2μ + λ) for the local step.
    pub fluidity: f32,
    /// What shortens the step whatever the gas law.
    pub rate: f32,
    /// The part of λ that is carried by `total_pressure` and not by the stiffness.
    pub outer_bulk: f32,
    /// The weight of the long waves in the measure of a step.
    pub long_wave_measure: f32,
    /// The factor on the local step.
    pub overstep: f32,
}

/// The f64 iterate's gas, as a round begins.
pub(crate) struct Base<Buffer> {
    /// Followed by the densities of gas that enters.
    pub density: Buffer,
    /// p′ of that density.
    pub slope: Buffer,
    /// As `Residual::flux_at`.
    pub flux: Buffer,
    pub defect: Buffer,
    /// Optional, like the total pressure.
    pub imbalance: Buffer,
    /// Optional: the volume that seams take from each point.
    pub seepage: Buffer,
}

/// The vectors on the gas's points, padded to whole blocks of cells.
pub(crate) struct Gas<Buffer> {
    pub base: Base<Buffer>,

    /// The unknown: the density's change, as a pressure.
    pub change: Buffer,
    /// An optional unknown: the change of π = p − outer_bulk div_h u.
    pub total_pressure: Buffer,

    pub density: Buffer,
    /// The pressure's change.
    pub pressure: Buffer,
    /// p′, kept away from zero.
    pub slope: Buffer,
    /// The net mass inflow.
    pub defect: Buffer,
    /// p − outer_bulk div_h u − π; optional, like `total_pressure`.
    pub imbalance: Buffer,
    /// Optional: the change of the base's.
    pub seepage: Buffer,
    pub step: Buffer,
    pub spare: Buffer,

    /// The factor that turns a pressure into its share of the norm.
    pub measure: Buffer,
    /// The point's weight in its part's constraint.
    pub weight: Buffer,
    /// For each cell of the second order, as `System::limited_share`.
    pub limited: Buffer,
}

/// The lubrication's part of a step, which is `spread` ∘ `amplitude`.
pub(crate) struct LongWaves<Buffer> {
    pub amplitude: Buffer,
    pub spread: Buffer,
}
