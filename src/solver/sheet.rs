//! The cycle for a sheet of gas that its open sides leave free to sway. Bending like a beam takes far less power than
//! the Laplacian assumes, and rising against gravity far more.

use super::buoyancy::Buoyancy;
use super::grips::Grips;
use super::policy::step;
use super::smoother::{LoadedSmoother, Smoother};
use crate::backend::Memory;
use crate::kernels::sparse::SparseKernel;
use crate::linear::{Preconditioner, Vectors};
use crate::multigrid::csr::Csr;
use crate::multigrid::elastic::Bodies;
use crate::multigrid::laplacian::laplacian;
use crate::multigrid::{Hierarchy, Multigrid, Subspace};
use crate::scheme::boundary::Hold;
use crate::scheme::real::{norm, scale_add};
use crate::scheme::system::System;
use crate::terms::{Equations, viscosity};

/// What the CPU sets up.
pub(crate) struct Sheet {
    directions: Csr,
    hierarchy: Hierarchy,
    smoother: Option<Smoother>,
}

pub(crate) struct LoadedSheet<M: Memory> {
    directions: Subspace<M>,
    multigrid: Multigrid<M>,
    /// For the bubbles, where they need the drag too.
    pub smoother: Option<LoadedSmoother<M>>,
}

impl Sheet {
    /// It is `None` where the Laplacian serves.
    pub fn new<const D: usize>(equations: &Equations<D>, grips: &Grips) -> Option<Self> {
        let (system, problem) = (&equations.system, &equations.system.problem);
        let (buoyancy, lambda) = (Buoyancy::new(equations), step::inner_lambda(&problem.fluid));
        if !buoyancy.needs_drag && !step::bends(span(system)) {
            return None;
        }
        let (vertices, drag) = (Bodies::vertices(system), buoyancy.drag(equations));
        let springs = grips.springs(system);
        let stiffness =
            vertices.stiffness(system, &viscosity::form(problem, lambda).relative(), drag, springs.as_ref());
        Some(Self {
            directions: vertices.directions(),
            hierarchy: Hierarchy::elastic(stiffness, laplacian(system, springs.as_ref()), vertices),
            smoother: buoyancy.needs_drag.then(|| Smoother::dragged(system, lambda, grips, Some(&drag))),
        })
    }

    pub fn load<M: Memory>(&self, memory: &mut M) -> LoadedSheet<M> {
        LoadedSheet {
            directions: Subspace::new(memory, &self.directions),
            multigrid: self.hierarchy.load(memory),
            smoother: self.smoother.as_ref().map(|smoother| smoother.load(memory)),
        }
    }
}

/// How far the gas reaches from a wall with friction, over the distance between open sides that face each other.
fn span<const D: usize>(system: &System<D>) -> f64 {
    let (mesh, geometry) = (system.mesh(), &system.geometry);
    let open = (0..mesh.boundary.len()).filter(|&face| system.boundaries.side(face).hold == Hold::Nothing);
    let (area, net) =
        open.map(|face| mesh.outer_face::<D>(face)).fold((0.0, [0.0; D]), |(area, net), face| {
            (area + face.area, scale_add(face.area, face.normal, net))
        });
    let reach = geometry.diameter.min(system.hydraulic_diameter(|side| side.hold.brakes()));
    reach * (area - norm(net)) / (2.0 * geometry.total_volume)
}

impl<K: SparseKernel + Vectors> Preconditioner<K, K::Buffer> for LoadedSheet<K> {
    fn precondition(&mut self, kernels: &mut K, residual: &K::Buffer, out: &mut K::Buffer) {
        self.directions
            .solve(kernels, residual, out, |kernels, rhs, x| self.multigrid.precondition(kernels, rhs, x));
    }
}
