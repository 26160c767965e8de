//! The multigrid cycle on the velocity: a cycle of the scalar Laplacian on the vertices, and relaxations of the
//! bubbles before or after it.

use super::grips::Grips;
use super::policy::step::{self, inner_lambda};
use super::sheet::{LoadedSheet, Sheet};
use super::smoother::{LoadedBundles, LoadedSmoother, Smoother};
use crate::backend::{Memory, Rows};
use crate::linear::{Operator, Preconditioner, Sections};
use crate::multigrid::laplacian::laplacian;
use crate::multigrid::{Hierarchy, Multigrid};
use crate::scheme::assembly::Velocity;
use crate::scheme::layout::Layout;
use crate::scheme::system::System;
use crate::terms::friction::LoadedFriction;
use crate::terms::viscosity::Momentum;
use crate::terms::{Equations, Kernels};

/// The weight of the Laplacian's correction, since the stiffness is somewhat larger than the Laplacian.
const VERTEX_WEIGHT: f32 = 0.9;
/// That of the lines, whose neighbours overlap.
const LINE_WEIGHT: f32 = 0.8;

/// What the CPU sets up for the cycle.
pub(crate) struct CycleSetup {
    pub hierarchy: Hierarchy,
    pub smoother: Smoother,
    sheet: Option<Sheet>,
    grips: Grips,
}

impl CycleSetup {
    pub fn new<const D: usize>(equations: &Equations<D>) -> Self {
        Self::gripping(equations, Grips::at_rest(&equations.system))
    }

    /// For walls with this friction.
    pub(super) fn gripping<const D: usize>(equations: &Equations<D>, grips: Grips) -> Self {
        Self { sheet: Sheet::new(equations, &grips), ..Self::plain(&equations.system, grips) }
    }

    /// With the Laplacian's multigrid alone.
    pub fn plain<const D: usize>(system: &System<D>, grips: Grips) -> Self {
        log::debug!("building the multigrid");
        let laplacian = laplacian(system, grips.springs(system).as_ref());
        // The hierarchy has serial stretches, which the smoother's set-up fills.
        let (hierarchy, smoother) = rayon::join(
            || Hierarchy::vector(laplacian, system.boundaries.freedom()),
            || Smoother::new(system, inner_lambda(&system.problem.fluid), &grips),
        );
        Self { hierarchy, smoother, sheet: None, grips }
    }
}

pub(crate) struct Cycle<M: Memory> {
    pub multigrid: Multigrid<M>,
    /// Where there is one, it takes the place of that multigrid.
    pub(super) sheet: Option<LoadedSheet<M>>,
    pub smoother: LoadedSmoother<M>,
    /// What the last cycle acted on.
    pub residual: Velocity<M::Buffer>,
    /// The last cycle's step on the vertices, and the measure of that on the bubbles.
    pub step: Velocity<M::Buffer>,
    /// Those of the second order's relaxations; empty at the first.
    pub(super) weights: Vec<f32>,
    /// That for which its parts were built.
    pub(super) grips: Grips,
    /// That of the present round.
    pub(super) friction: Option<LoadedFriction<M>>,
}

impl<M: Memory> Cycle<M> {
    pub fn new(memory: &mut M, layout: &Layout, setup: &CycleSetup) -> Self {
        Self {
            multigrid: setup.hierarchy.load(memory),
            sheet: setup.sheet.as_ref().map(|sheet| sheet.load(memory)),
            smoother: setup.smoother.load(memory),
            residual: memory.velocity(layout),
            step: memory.velocity(layout),
            weights: if layout.is_second() {
                step::smoothing(layout.per_cell - 1).weights().to_vec()
            } else {
                Vec::new()
            },
            grips: setup.grips.clone(),
            friction: None,
        }
    }

    /// Takes the multigrids and the smoother of another set-up for the same boundaries.
    pub(super) fn rebuild(&mut self, memory: &mut M, setup: CycleSetup) {
        self.multigrid = setup.hierarchy.load(memory);
        self.sheet = setup.sheet.map(|sheet| sheet.load(memory));
        (self.smoother, self.grips) = (setup.smoother.load(memory), setup.grips);
    }

    /// The bundles of the smoother that runs.
    pub fn bundles(&self) -> Option<&LoadedBundles<M>> {
        self.sheet
            .as_ref()
            .and_then(|sheet| sheet.smoother.as_ref())
            .unwrap_or(&self.smoother)
            .bundles
            .as_ref()
    }

    /// For the vertices and the bubbles, two vectors whose product is the square of the last step's norm. The bundles
    /// have their own.
    pub fn last_step(&self) -> [(&M::Buffer, &M::Buffer); 2] {
        [(&self.step.vertices, &self.residual.vertices), (&self.step.bubbles, &self.step.bubbles)]
    }
}

impl<K: Kernels> Cycle<K> {
    /// Sets some rows of the residual. With a pressure, the friction follows the density too.
    pub(super) fn find_residual(
        &mut self,
        kernels: &mut K,
        rows: Rows,
        terms: Momentum<K::Buffer>,
        u: &Velocity<K::Buffer>,
    ) {
        let with_density = terms.pressure.is_some();
        let out =
            if rows == Rows::Vertices { &mut self.residual.vertices } else { &mut self.residual.bubbles };
        kernels.stiffness(rows, terms, u, out);
        self.friction
            .iter_mut()
            .for_each(|friction| friction.add(kernels, (rows, -1.0), (u, with_density), out));
    }

    /// out = A u, with the friction.
    pub(super) fn apply(&mut self, kernels: &mut K, u: &Velocity<K::Buffer>, out: &mut Velocity<K::Buffer>) {
        self.smoother.viscosity.apply(kernels, u, out);
        for (rows, out) in [(Rows::Vertices, &mut out.vertices), (Rows::Bubbles, &mut out.bubbles)] {
            self.friction.iter_mut().for_each(|friction| friction.add(kernels, (rows, 1.0), (u, false), out));
        }
    }

    /// Moves u towards the solution of A u = load + Bᵀ pressure. From u = 0 this is a symmetric
    /// positive definite operator on the load.
    pub fn run(
        &mut self,
        kernels: &mut K,
        load: &Velocity<K::Buffer>,
        pressure: Option<&K::Buffer>,
        u: &mut Velocity<K::Buffer>,
    ) {
        self.relax_bubbles(kernels, load, pressure, u, [1.0, 0.0]);
        self.correct_vertices(kernels, load, pressure, u);
        self.relax_bubbles(kernels, load, pressure, u, [1.0; 2]);
    }

    /// The same, where it need not be symmetric. On tetrahedra the pressure is slower than the bubbles,
    /// and relaxing them twice gains no step. The second order gains most from relaxations in a row.
    pub fn advance<const D: usize>(
        &mut self,
        kernels: &mut K,
        load: &Velocity<K::Buffer>,
        pressure: &K::Buffer,
        u: &mut Velocity<K::Buffer>,
    ) {
        if D == 2 && self.weights.is_empty() {
            return self.run(kernels, load, Some(pressure), u);
        }
        self.relax_lines(kernels, load, pressure, u);
        self.correct_vertices(kernels, load, Some(pressure), u);
        for turn in 0..self.weights.len().max(1) {
            let weight = self.weights.get(turn).copied().unwrap_or(1.0);
            self.relax_bubbles(kernels, load, Some(pressure), u, [weight, 0.0]);
        }
    }

    /// Lines know no drag, so a sheet with a smoother of its own goes without.
    fn relax_lines(
        &mut self,
        kernels: &mut K,
        load: &Velocity<K::Buffer>,
        pressure: &K::Buffer,
        u: &mut Velocity<K::Buffer>,
    ) {
        let is_dragged = self.sheet.as_ref().is_some_and(|sheet| sheet.smoother.is_some());
        if self.smoother.lines.is_none() || is_dragged {
            return;
        }
        for (rows, load) in [(Rows::Vertices, &load.vertices), (Rows::Bubbles, &load.bubbles)] {
            let terms =
                Momentum { viscosity: self.smoother.viscosity, load: Some(load), pressure: Some(pressure) };
            self.find_residual(kernels, rows, terms, u);
        }
        self.smoother.lines.iter_mut().for_each(|lines| lines.relax(kernels, LINE_WEIGHT, &self.residual, u));
    }

    fn correct_vertices(
        &mut self,
        kernels: &mut K,
        load: &Velocity<K::Buffer>,
        pressure: Option<&K::Buffer>,
        u: &mut Velocity<K::Buffer>,
    ) {
        let terms = Momentum { viscosity: self.smoother.viscosity, load: Some(&load.vertices), pressure };
        self.find_residual(kernels, Rows::Vertices, terms, u);
        match &mut self.sheet {
            Some(sheet) => sheet.precondition(kernels, &self.residual.vertices, &mut self.step.vertices),
            None => self.multigrid.precondition(kernels, &self.residual.vertices, &mut self.step.vertices),
        }
        kernels.axpby(VERTEX_WEIGHT, &self.step.vertices, 1.0, &mut u.vertices);
    }

    fn relax_bubbles(
        &mut self,
        kernels: &mut K,
        load: &Velocity<K::Buffer>,
        pressure: Option<&K::Buffer>,
        u: &mut Velocity<K::Buffer>,
        factors: [f32; 2],
    ) {
        let terms = Momentum { viscosity: self.smoother.viscosity, load: Some(&load.bubbles), pressure };
        self.find_residual(kernels, Rows::Bubbles, terms, u);
        let Self { sheet, smoother, residual, step, .. } = self;
        let smoother = sheet.as_mut().and_then(|sheet| sheet.smoother.as_mut()).unwrap_or(smoother);
        smoother.relax(kernels, factors, [residual, step, u]);
    }
}

impl<K: Kernels> Preconditioner<K, Velocity<K::Buffer>> for Cycle<K> {
    fn precondition(
        &mut self,
        kernels: &mut K,
        residual: &Velocity<K::Buffer>,
        out: &mut Velocity<K::Buffer>,
    ) {
        out.clear(kernels);
        self.run(kernels, residual, None, out);
    }
}
