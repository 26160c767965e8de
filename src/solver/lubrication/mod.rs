//! The density step's long waves in a thin domain.
//!
//! A pressure wave much longer than the gap drives far less flow than the local step assumes. What
//! it drives is Reynolds' lubrication flux −ρ w ∇δp, where −μ Δw = 1 with w = 0 on the walls. One
//! V-cycle on that equation, in finite volumes on pockets of cells and with the base flow's transport in
//! it, is added to the local step.

mod columns;
mod condensation;
mod mobility;
mod network;
mod nooks;
mod pockets;
mod reynolds;

pub(super) use network::Network;

use super::policy::long_waves::{self, Basis};
use super::refinement::Refinement;
use crate::kernels::gas::LongWaves;
use crate::linear::{Chebyshev, Operator, Preconditioner};
use crate::multigrid::csr::Csr;
use crate::multigrid::{Hierarchy, Multigrid, NodeMatrix, Subspace};
use crate::parallel::sum;
use crate::scheme::real::{dot, norm, sub};
use crate::scheme::system::System;
use crate::terms::Kernels;
use crate::{Mesh, Result};
use columns::Columns;
use mobility::Mobility;
use network::centre;
use reynolds::Reynolds;
use std::f64::consts::PI;
use std::sync::Arc;

/// The words that a point takes for its vectors and transfers, and that a pocket takes with all levels. These bound
/// what thin domains were measured to take.
const POINT_WORDS: usize = 7;
const POCKET_WORDS: usize = 70;

/// The cells and the boundary faces that are sample enough for what an obstacle hides.
const VIEWPOINTS: usize = 8;
const VIEWED: usize = 2000;

/// Whether the domain needs the lubrication from the start.
pub(super) fn is_thin<const D: usize>(system: &System<D>) -> bool {
    let (mesh, boundaries) = (system.mesh(), &system.boundaries);
    let slenderness = system.geometry.diameter / system.hydraulic_diameter(|side| side.hold.brakes());
    let is_open = || (0..mesh.boundary.len()).any(|face| boundaries.side(face).is_open());
    long_waves::is_thin(slenderness, || if is_open() { hidden::<D>(mesh) } else { 0.0 })
}

/// The volume of the cones from a point in the gas to the faces that look away from it, as a share of the domain's.
/// It is zero in a convex domain.
fn hidden<const D: usize>(mesh: &Mesh) -> f64 {
    let cell = |view: usize| (2 * view + 1) * mesh.cell_count() / (2 * VIEWPOINTS);
    let points: [_; VIEWPOINTS] = std::array::from_fn(|view| centre::<D>(mesh, cell(view)));
    let faces = (0..mesh.boundary.len())
        .step_by(mesh.boundary.len().div_ceil(VIEWED))
        .map(|face| mesh.outer_face::<D>(face));
    let cones =
        faces.flat_map(|face| points.map(|point| face.area * dot(face.normal, sub(face.corners[0], point))));
    let (behind, all) = cones.fold((0.0, 0.0), |(behind, all), cone| (behind - cone.min(0.0), all + cone));
    behind / all
}

/// The lengths of the buffers that the lubrication is expected to take from the start: its dense inverse, and what
/// the cells and the pockets take, each in two halves. The true ones depend on the flow.
pub(super) fn reserved<const D: usize>(system: &System<D>) -> Vec<usize> {
    let (mesh, boundaries) = (system.mesh(), &system.boundaries);
    // Pockets are as wide as the gap or as the cells on the walls.
    let walls = (0..mesh.boundary.len()).filter(|&face| boundaries.side(face).hold.brakes()).count();
    let pockets = mesh.cell_count().min(D * walls);
    // As many as the dense inverse holds need no levels.
    let dense = pockets.min(Hierarchy::COARSEST);
    let [cells, levels] = [POINT_WORDS * system.layout.points() / 2, POCKET_WORDS * (pockets - dense) / 2];
    let lengths = vec![2 * dense * dense, cells, cells, levels, levels];
    if is_thin(system) { lengths } else { Vec::new() }
}

pub(super) struct Lubrication<K: Kernels> {
    network: Arc<Network>,
    /// The pockets or, where there are columns, their classes.
    groups: Subspace<K>,
    /// The pockets among those classes.
    pockets: Option<Subspace<K>>,
    nooks: Option<Subspace<K>>,
    waves: LongWaves<K::Buffer>,
    cycle: Option<PocketCycle<K>>,
}

/// What solves Reynolds' equation for one base flow.
struct PocketCycle<K: Kernels> {
    basis: Basis,
    /// Whether it serves one short round only.
    is_provisional: bool,
    multigrid: Multigrid<K>,
    /// The consistent matrix, on which a polynomial improves the multigrid's answer, and a scratch.
    consistent: Option<(NodeMatrix<K>, Chebyshev, K::Buffer)>,
    /// From the nooks' defects to their amplitudes.
    nooks: Option<NodeMatrix<K>>,
}

impl<K: Kernels> Lubrication<K> {
    /// It may overwrite the correction.
    pub fn new<const D: usize>(work: &mut Refinement<K, D>) -> Result<Self> {
        let (engine, system) = (&mut *work.engine, &work.equations.system);
        let network = match engine.network.take() {
            Some(network) => network,
            None => Arc::new(Network::new(
                work.equations,
                &Mobility::new(engine, system, &mut work.monitor.tally.cycles)?,
            )),
        };
        engine.network = Some(network.clone());
        let (kernels, layout, count) = (&mut engine.kernels, &system.layout, network.pockets.count());
        let mut subspace = |groups: usize, members: usize, group: &(dyn Fn(usize) -> u32 + Sync)| {
            let of_member =
                Csr::from_rows(members, groups, |member, row| row.add(group(member) as usize, 1.0));
            Subspace::new(kernels, &of_member.transposed())
        };
        let (groups, pockets) = match &network.columns {
            Some(Columns { classes, of_point, .. }) => (
                subspace(classes.len(), layout.points(), &|point| of_point[point]),
                Some(subspace(count, classes.len(), &|class| classes[class].0)),
            ),
            None if layout.is_second() => {
                (subspace(count, layout.points(), &|point| network.pockets.of_cell[point / (D + 1)]), None)
            }
            None => (Subspace::new(kernels, &network.pockets.members), None),
        };
        let nooks =
            network.nooks.as_ref().map(|nooks| Subspace::new(kernels, &nooks.points::<D>(layout.points())));
        let [amplitude, spread] = [(); 2].map(|()| kernels.zeros(layout.padded()));
        Ok(Self { network, groups, pockets, nooks, waves: LongWaves { amplitude, spread }, cycle: None })
    }

    /// The share of the local step's flow that the longest wave drives.
    pub fn softness(&self) -> f64 {
        self.network.softness
    }

    /// Whether it will be built again after the next round, which should then be short.
    pub fn is_provisional(&self) -> bool {
        self.cycle.as_ref().is_some_and(|built| built.is_provisional)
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
        let serves = |built: &PocketCycle<K>| !long_waves::is_outdated(built.basis, basis, work.drift);
        if !self.is_provisional() && self.cycle.as_ref().is_some_and(serves) {
            return false;
        }
        // A velocity that is still far off would give the bold polynomial's soft modes a huge pressure.
        let columns = self.network.columns.as_ref().filter(|_| D == 3);
        let (polynomial, weight) = match columns.filter(|_| self.cycle.is_some()) {
            Some(columns) => {
                long_waves::bold_polynomial(system.layout.points() as f64 / columns.classes.len() as f64)
            }
            None => (long_waves::polynomial(self.network.ease), 1.0),
        };
        let is_provisional = columns.is_some() && self.cycle.is_none();
        // The old one's memory is free before the new one takes any.
        (self.cycle, work.drift) = (None, 0.0);
        let (reynolds, kernels) =
            (Reynolds::new(work, &self.network, carrying, brake), &mut work.engine.kernels);
        let weight = (weight * long_waves::weight(peclet * self.softness())) as f32;
        kernels
            .fill(&mut self.waves.spread, |point| reynolds.spread.get(point).map_or(0.0, |own| weight * own));
        let consistent = reynolds.consistent().map(|(matrix, diagonal)| {
            let matrix = NodeMatrix::relaxing(kernels, &Arc::new(matrix.sliced()), &diagonal);
            (matrix, polynomial, kernels.zeros(diagonal.len()))
        });
        let multigrid = Hierarchy::scalar(reynolds.two_point()).load(kernels);
        let nooks =
            reynolds.in_nooks.map(|answers| NodeMatrix::plain(kernels, &Arc::new(answers.sliced()), 1));
        self.cycle = Some(PocketCycle { basis, is_provisional, multigrid, consistent, nooks });
        true
    }

    /// The long waves that answer a mass defect.
    pub fn run(&mut self, kernels: &mut K, defect: &K::Buffer) -> &LongWaves<K::Buffer> {
        let PocketCycle { multigrid, consistent, nooks, .. } =
            self.cycle.as_mut().expect("built before its first use");
        self.groups.solve(kernels, defect, &mut self.waves.amplitude, |kernels, defect, answer| {
            match &mut self.pockets {
                Some(pockets) => pockets.solve(kernels, defect, answer, |kernels, defect, answer| {
                    multigrid.precondition(kernels, defect, answer)
                }),
                None => multigrid.precondition(kernels, defect, answer),
            }
            if let Some((matrix, polynomial, scratch)) = consistent {
                polynomial.smooth(kernels, matrix, defect, false, [answer, scratch]);
            }
        });
        if let Some((points, answers)) = self.nooks.as_mut().zip(nooks.as_mut()) {
            points.add(kernels, defect, &mut self.waves.amplitude, |kernels, defect, answer| {
                answers.apply(kernels, defect, answer)
            });
        }
        &self.waves
    }
}
