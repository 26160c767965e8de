//! What gravity does to a density step: gas that has risen is heavier than its surroundings, and sinks back.

use super::policy::step;
use crate::Method;
use crate::backend::units::Units;
use crate::scheme::real::scale;
use crate::terms::Equations;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Buoyancy {
    /// The rate that it adds to the step's.
    pub rate: f64,
    /// Whether that is too low for a cycle that does not know the [drag](Self::drag).
    pub needs_drag: bool,
}

impl Buoyancy {
    pub fn new<const D: usize>(Equations { system, weight, .. }: &Equations<D>) -> Self {
        if !weight.acts() || system.problem.method != Method::Uzawa {
            return Self::default();
        }
        // Periodic gas may have no boundary at all.
        let gap = system.hydraulic_diameter(|_| true).min(D as f64 * system.geometry.diameter);
        let has_boundary = !system.mesh().boundary.is_empty();
        let open =
            if has_boundary { 1.0 - gap / system.hydraulic_diameter(|side| !side.is_open()) } else { 0.0 };
        let depth = weight.mean_pull(system) * gap / Units::new(system).slope;
        let fluidity = step::fluidity(&system.problem.fluid);
        let rate = step::buoyancy(depth, open, fluidity);
        let dragged = step::dragged(rate, open, fluidity);
        Self { rate: dragged.unwrap_or(rate), needs_drag: dragged.is_some() }
    }

    /// Within one step, the sinking holds the flow back like a drag of (d·u, d·v) μ. This gives each cell's d.
    pub fn drag<const D: usize>(self, equations: &Equations<D>) -> impl Fn(usize) -> [f64; D] + Sync + Copy {
        let (system, fluid) = (&equations.system, &equations.system.problem.fluid);
        let rate = self.rate * Units::new(system).slope;
        move |cell| {
            if self.rate == 0.0 {
                return [0.0; D];
            }
            let slope = fluid.slope(system.resting_density(cell).max(system.thin_density));
            let length = (step::fluidity(fluid) + rate / slope).recip();
            scale(length.sqrt() / slope, equations.weight.pull(system, cell))
        }
    }
}
