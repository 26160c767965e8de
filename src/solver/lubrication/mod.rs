//! The density step's long waves in a thin domain.
//!
//! A pressure wave much longer than the gap drives far less flow than the local step assumes. What
//! it drives is Reynolds' lubrication flux −ρ w ∇δp, where −μ Δw = 1 with w = 0 on the walls. One
//! V-cycle on that equation, in finite volumes on the cells and with the base flow's transport in
//! it, is added to the local step.

mod mobility;

pub(super) use mobility::Mobility;

use super::policy::long_waves::{self, Basis};
use super::refinement::Refinement;
use crate::Result;
use crate::backend::cells::padded;
use crate::kernels::gas::LongWaves;
use crate::linear::Preconditioner;
use crate::mesh::NO_CELL;
use crate::multigrid::csr::Csr;
use crate::multigrid::{Hierarchy, Multigrid};
use crate::parallel::sum;
use crate::scheme::boundary::Hold;
use crate::scheme::gas_law::power;
use crate::scheme::real::norm;
use crate::scheme::system::System;
use crate::terms::transport::upwind;
use crate::terms::{Kernels, pressure};
use std::f64::consts::PI;

/// The words that a cell takes beside the fine matrix and the dense inverse, with all levels and without
/// the first coarse one. These bound what thin domains were measured to take.
const WORDS: [usize; 2] = [34, 24];

/// The domain's length in hydraulic diameters. Only sides with friction count for those.
pub(super) fn slenderness<const D: usize>(system: &System<D>) -> f64 {
    system.geometry.diameter / system.hydraulic_diameter(|side| side.hold == Hold::Velocity)
}

/// The distance between the domain's long sides.
fn gap<const D: usize>(system: &System<D>) -> f64 {
    system.hydraulic_diameter(|_| true) / D as f64
}

fn skips_a_level<const D: usize>(system: &System<D>) -> bool {
    let (gap, geometry) = (gap(system), &system.geometry);
    long_waves::skips_a_level(D, geometry.diameter / gap, gap / geometry.cell_size)
}

/// The lengths of the buffers that the lubrication is expected to take from the start: its fine matrix, its
/// dense inverse, and all else in two halves. The true ones depend on the flow.
pub(super) fn reserved<const D: usize>(system: &System<D>) -> Vec<usize> {
    let cells = system.mesh().cell_count();
    let half = cells * WORDS[usize::from(skips_a_level(system))] / 2;
    let lengths = vec![2 * (D + 2) * cells, 2 * Hierarchy::COARSEST.pow(2), half, half];
    if long_waves::is_thin(slenderness(system)) { lengths } else { Vec::new() }
}

pub(super) struct Lubrication<K: Kernels> {
    mobility: Mobility,
    waves: LongWaves<K::Buffer>,
    multigrid: Option<(Basis, Multigrid<K>)>,
}

impl<K: Kernels> Lubrication<K> {
    /// It may overwrite the correction.
    pub fn new<const D: usize>(work: &mut Refinement<K, D>) -> Result<Self> {
        let (engine, system) = (&mut *work.engine, &work.equations.system);
        let known = engine.mobility.take();
        let mobility =
            known.map_or_else(|| Mobility::new(engine, system, &mut work.monitor.tally.cycles), Ok)?;
        engine.mobility = Some(mobility.clone());
        let [amplitude, spread] = [(); 2].map(|()| engine.kernels.zeros(padded(system.mesh())));
        Ok(Self { mobility, waves: LongWaves { amplitude, spread }, multigrid: None })
    }

    /// The share of the local step's flow that the longest wave drives.
    pub fn softness(&self) -> f64 {
        self.mobility.softness
    }

    /// Builds the multigrid for a step that `brake` shortens, unless the last one still serves. Gives
    /// whether it did.
    pub fn follow<const D: usize>(&mut self, work: &mut Refinement<K, D>, brake: f64) -> bool {
        let (system, units) = (&work.equations.system, work.engine.correction.units);
        let carrying = if work.formulation.is_frozen { 0.0 } else { units.compression() / units.flux() };
        let velocities = work.iterate.velocity.vertices.as_chunks::<D>().0;
        let speed = sum(0..velocities.len(), |vertex| norm(velocities[vertex])) / velocities.len() as f64;
        let peclet =
            carrying * units.area() * speed * PI * units.length / system.geometry.diameter / self.softness();
        let basis = Basis { peclet, brake };
        if self
            .multigrid
            .as_ref()
            .is_some_and(|&(built, _)| !long_waves::is_outdated(built, basis, work.drift))
        {
            return false;
        }
        // The old one's memory is free before the new one takes any.
        (self.multigrid, work.drift) = (None, 0.0);
        let hierarchy = Hierarchy::scalar(self.discretise(work, carrying, brake), skips_a_level(system));
        self.multigrid = Some((basis, hierarchy.load(&mut work.engine.kernels)));
        true
    }

    /// The matrix of Reynolds' equation, whose transport has the factor `carrying`. It also sets the spread.
    fn discretise<const D: usize>(&mut self, work: &mut Refinement<K, D>, carrying: f64, brake: f64) -> Csr {
        let (system, units, is_frozen) =
            (&work.equations.system, work.engine.correction.units, work.formulation.is_frozen);
        let (mesh, gas, residual) = (system.mesh(), &work.iterate.gas, &work.residual);
        let density = |cell: usize| gas[cell].density.max(system.thin_density) / units.density;
        // Under gravity a wave that leaves the gas in balance has δp in proportion to the density.
        let is_layered = work.equations.weight.acts() && !is_frozen;
        let profile = |cell: usize| if is_layered { density(cell) } else { 1.0 };
        let exponent = if is_frozen { 0.0 } else { system.problem.fluid.gamma - 1.0 };
        let spread = |cell: usize| profile(cell) / power(density(cell), exponent).max(pressure::SLOPE.into());
        work.engine
            .kernels
            .fill(&mut self.waves.spread, |cell| if cell < gas.len() { spread(cell) as f32 } else { 0.0 });

        let mut pinned = vec![false; mesh.cell_count()];
        for (part, cells) in mesh.parts.iter().enumerate() {
            // Without an open face the level is the mass constraint's business.
            let densest =
                cells.clone().max_by(|&a, &b| density(a).total_cmp(&density(b))).expect("a part has cells");
            pinned[densest] = mesh.faces_of_part(part).all(|face| !system.boundaries.side(face).is_open());
        }
        let conductance = &self.mobility.conductance;
        Csr::from_rows(mesh.cell_count(), mesh.cell_count(), |cell, row| {
            row.add(
                cell,
                brake * system.geometry.volume[cell] / units.volume() * density(cell) * spread(cell),
            );
            for side in 0..D + 1 {
                let other = mesh.neighbours[cell * (D + 1) + side];
                let across = if other == NO_CELL { cell } else { other as usize };
                let weight = 0.5 * (density(cell) * profile(cell) + density(across) * profile(across));
                let diffusion = weight * f64::from(conductance[mesh.face::<D>(cell, side)]);
                let [leaving, entering] = upwind(carrying * residual.flux::<D>(cell, side));
                row.add(cell, diffusion * if pinned[cell] { 2.0 } else { 1.0 } + leaving * spread(cell));
                if other != NO_CELL {
                    row.add(across, entering * spread(across) - diffusion);
                }
            }
        })
    }

    /// The long waves that answer a mass defect.
    pub fn run(&mut self, kernels: &mut K, defect: &K::Buffer) -> &LongWaves<K::Buffer> {
        let (_, multigrid) = self.multigrid.as_mut().expect("built before its first use");
        multigrid.precondition(kernels, defect, &mut self.waves.amplitude);
        &self.waves
    }
}
