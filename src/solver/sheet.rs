//! The vertices' multigrid for a sheet of gas that is open on both sides, and so bends like a beam. That takes far
//! less power than the Laplacian assumes, or under gravity far more.

use super::density_step;
use super::policy::step;
use crate::Method;
use crate::backend::Memory;
use crate::backend::units::Units;
use crate::kernels::sparse::SparseKernel;
use crate::linear::{Preconditioner, Vectors};
use crate::multigrid::csr::Csr;
use crate::multigrid::elastic::Bodies;
use crate::multigrid::laplacian::laplacian;
use crate::multigrid::{Hierarchy, Multigrid, Subspace};
use crate::scheme::boundary::Hold;
use crate::scheme::real::{norm, scale, scale_add};
use crate::scheme::system::System;
use crate::terms::{Equations, viscosity};

/// What the CPU sets up.
pub(crate) struct Sheet {
    directions: Csr,
    hierarchy: Hierarchy,
}

pub(crate) struct LoadedSheet<M: Memory> {
    directions: Subspace<M>,
    multigrid: Multigrid<M>,
}

impl Sheet {
    /// It is `None` unless the gas bends.
    pub fn new<const D: usize>(equations: &Equations<D>) -> Option<Self> {
        let (system, problem) = (&equations.system, &equations.system.problem);
        if !step::bends(span(system)) {
            return None;
        }
        // A density step makes gas that has risen heavier than its surroundings, which holds it back like a drag.
        let (fluid, resting) = (&problem.fluid, &system.background.density);
        let buoyancy = density_step::buoyancy(equations) * Units::new(system).slope;
        let drag = |cell: usize| {
            let slope = fluid.slope(resting[cell].max(system.thin_density));
            let length = if problem.method == Method::Uzawa {
                (step::fluidity(fluid) + buoyancy / slope).recip()
            } else {
                0.0
            };
            scale(length.sqrt() / slope, equations.weight.pull(system, cell))
        };
        let (vertices, viscosity) =
            (Bodies::vertices(system), viscosity::form(problem, step::inner_lambda(fluid)).relative());
        let stiffness = vertices.stiffness(system, &viscosity, drag);
        Some(Self {
            directions: vertices.directions(),
            hierarchy: Hierarchy::elastic(stiffness, laplacian(system), vertices),
        })
    }

    pub fn load<M: Memory>(&self, memory: &mut M) -> LoadedSheet<M> {
        LoadedSheet {
            directions: Subspace::new(memory, &self.directions),
            multigrid: self.hierarchy.load(memory),
        }
    }
}

/// How far the gas reaches from a wall with friction, over the distance between open sides that face each other.
fn span<const D: usize>(system: &System<D>) -> f64 {
    let (mesh, geometry) = (system.mesh(), &system.geometry);
    let open = (0..mesh.boundary.len()).filter(|&face| system.boundaries.side(face).is_open());
    let (area, net) =
        open.map(|face| mesh.outer_face::<D>(face)).fold((0.0, [0.0; D]), |(area, net), face| {
            (area + face.area, scale_add(face.area, face.normal, net))
        });
    let reach = geometry.diameter.min(system.hydraulic_diameter(|side| side.hold == Hold::Velocity));
    reach * (area - norm(net)) / (2.0 * geometry.total_volume)
}

impl<K: SparseKernel + Vectors> Preconditioner<K, K::Buffer> for LoadedSheet<K> {
    fn precondition(&mut self, kernels: &mut K, residual: &K::Buffer, out: &mut K::Buffer) {
        self.directions
            .solve(kernels, residual, out, |kernels, rhs, x| self.multigrid.precondition(kernels, rhs, x));
    }
}
