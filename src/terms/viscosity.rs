//! The viscous term a(u, v). Its kernel adds the pressure's load in the same pass.

use super::CellState;
use crate::backend::cells::{BLOCK, Cells};
use crate::backend::cpu::Cpu;
use crate::backend::cpu::block::{Block, Nearby, Quad, Staging, blocks, sum_padded};
use crate::backend::cpu::lanes::{Lanes, with_lanes};
use crate::backend::gpu::{Buffer, Gpu, Params, Shader, Sums, shader};
use crate::backend::{Memory, Rows};
use crate::linear::Operator;
use crate::scheme::assembly::{Assembly, Velocity};
use crate::scheme::batch::Wide;
use crate::scheme::element::{Local, Viscosity};
use crate::{Problem, Reconstruction, Stress, parallel};
use fearless_simd::Simd;

/// The problem's viscous form, with `lambda` in place of λ in its div_h term.
pub(crate) fn form(problem: &Problem, lambda: f64) -> Viscosity {
    let fluid = &problem.fluid;
    let transposed = if problem.stress == Stress::Symmetric { fluid.mu } else { 0.0 };
    let classical = problem.reconstruction == Reconstruction::None;
    Viscosity {
        shear: fluid.mu,
        transposed,
        bulk: lambda + fluid.mu - transposed,
        fluctuation: if classical { fluid.lambda + fluid.mu - transposed } else { 0.0 },
    }
}

#[inline(always)]
pub(super) fn forces<S: Simd, const D: usize>(
    cell: &CellState<S, D>,
    viscosity: &Viscosity,
) -> Local<Wide<S>, D> {
    cell.element.forces(viscosity, &cell.u, cell.batch.zero)
}

pub(crate) trait StiffnessKernel: Memory {
    /// The given rows of load + Bᵀ pressure − A u.
    fn stiffness(
        &mut self,
        rows: Rows,
        momentum: Momentum<Self::Buffer>,
        u: &Velocity<Self::Buffer>,
        out: &mut Self::Buffer,
    );
}

/// The terms of some rows of the momentum equation.
pub(crate) struct Momentum<'a, Buffer> {
    pub viscosity: Viscosity,
    pub load: Option<&'a Buffer>,
    pub pressure: Option<&'a Buffer>,
}

/// The stiffness A.
impl<K: StiffnessKernel> Operator<K, Velocity<K::Buffer>> for Viscosity {
    fn apply(&self, kernels: &mut K, u: &Velocity<K::Buffer>, out: &mut Velocity<K::Buffer>) {
        // The kernel gives −A u, and is linear in the viscosity.
        let Self { shear, transposed, bulk, fluctuation } = *self;
        let viscosity =
            Self { shear: -shear, transposed: -transposed, bulk: -bulk, fluctuation: -fluctuation };
        for (rows, out) in [(Rows::Vertices, &mut out.vertices), (Rows::Bubbles, &mut out.bubbles)] {
            kernels.stiffness(rows, Momentum { viscosity, load: None, pressure: None }, u, out);
        }
    }
}

shader!(StiffnessParams in "cell" "tile" "velocity" "stiffness" if [BUBBLE_ROWS] {
    cells: u32,
    has_load: u32,
    has_pressure: u32,
    shear: f32,
    transposed: f32,
    bulk: f32,
    fluctuation: f32,
});

pub(super) const SHADERS: &[Shader] = &[StiffnessParams::SHADER, StiffnessParams::SHADER.when(&[true])];

impl StiffnessKernel for Gpu {
    fn stiffness(&mut self, rows: Rows, momentum: Momentum<Buffer>, u: &Velocity<Buffer>, out: &mut Buffer) {
        let Momentum { viscosity, load, pressure } = momentum;
        let params = StiffnessParams {
            cells: self.cell_count as u32,
            has_load: load.is_some().into(),
            has_pressure: pressure.is_some().into(),
            shear: viscosity.shear as f32,
            transposed: viscosity.transposed as f32,
            bulk: viscosity.bulk as f32,
            fluctuation: viscosity.fluctuation as f32,
        };
        let sums = [Rows::Vertices, Rows::Bubbles].map(|own| (own == rows).then_some(Sums { load, out }));
        let bindings = [Some(u.vertices.anywhere()), Some(u.bubbles.anywhere()), pressure.map(Buffer::own)];
        self.on_tiles(&[rows == Rows::Bubbles], params, sums, &bindings);
    }
}

/// What all patches read.
struct StiffnessInputs<'a> {
    assembly: &'a Assembly,
    cells: &'a Cells,
    viscosity: Viscosity,
    pressure: Option<&'a Vec<f32>>,
}

impl<const D: usize> StiffnessKernel for Cpu<D> {
    fn stiffness(
        &mut self,
        rows: Rows,
        momentum: Momentum<Vec<f32>>,
        u: &Velocity<Vec<f32>>,
        out: &mut Vec<f32>,
    ) {
        let (assembly, instructions) = (&self.geometry.assembly, self.instructions);
        let inputs = StiffnessInputs {
            assembly,
            cells: &self.cells,
            viscosity: momentum.viscosity,
            pressure: momentum.pressure,
        };
        let load = momentum.load.map_or(&[][..], Vec::as_slice);
        match rows {
            Rows::Vertices => {
                let patches = assembly.vertices.split(&mut self.vertex_sums).enumerate();
                parallel::for_each(patches, |(patch, sums)| {
                    let nearby = &Nearby::new::<D>(assembly, patch, u);
                    sum_padded(sums, |sums| {
                        with_lanes!(instructions, zero => vertex_rows::<_, D>(zero, &inputs, patch, nearby, sums));
                    });
                });
                assembly.vertices.collect(&self.vertex_sums, load, out);
            }
            Rows::Bubbles => {
                let patches = assembly.faces.split(&mut self.face_sums).enumerate();
                parallel::for_each(patches, |(patch, sums)| {
                    let nearby = &Nearby::new::<D>(assembly, patch, u);
                    with_lanes!(instructions, zero => bubble_rows::<_, D>(zero, &inputs, patch, nearby, sums));
                });
                assembly.faces.collect(&self.face_sums, load, out);
            }
        }
    }
}

impl StiffnessInputs<'_> {
    #[inline(always)]
    fn pressure<T: Lanes>(&self, zero: T, cell: usize) -> T {
        match self.pressure {
            Some(pressure) => zero.load(pressure, cell),
            None => zero,
        }
    }
}

#[inline(always)]
fn vertex_rows<T: Lanes, const D: usize>(
    zero: T,
    inputs: &StiffnessInputs,
    patch: usize,
    nearby: &Nearby,
    sums: &mut [Quad],
) {
    let (viscosity, mut staged) = (inputs.viscosity, Staging::ZEROS);

    for first in blocks(inputs.cells, patch) {
        let block = Block::<D>::new(inputs.assembly, inputs.cells, first);
        block.gather(nearby, &mut staged);
        for lane in (0..BLOCK).step_by(T::WIDTH) {
            let element = block.element(zero, lane);
            let (u, pressure) =
                (block.velocity(zero, lane, &element, &staged), inputs.pressure(zero, first + lane));
            let mut forces = u;
            forces.vertices = element.vertex_forces(&viscosity, &u, pressure);
            if let Some(slip) = block.slip(zero, lane) {
                forces.bubbles = element.bubble_forces(&viscosity, &u, pressure);
                element.fold(&mut forces, slip);
            }
            block.stage_vertices(zero.constant(-1.0), &forces.vertices, lane, &mut staged);
        }
        block.scatter_vertices(&staged, sums);
    }
}

#[inline(always)]
fn bubble_rows<T: Lanes, const D: usize>(
    zero: T,
    inputs: &StiffnessInputs,
    patch: usize,
    nearby: &Nearby,
    sums: &mut [[f32; 1]],
) {
    let (viscosity, mut staged) = (inputs.viscosity, Staging::ZEROS);
    sums.fill([0.0]);
    for first in blocks(inputs.cells, patch) {
        let block = Block::<D>::new(inputs.assembly, inputs.cells, first);
        block.gather(nearby, &mut staged);
        for lane in (0..BLOCK).step_by(T::WIDTH) {
            let element = block.element(zero, lane);
            let u = block.velocity(zero, lane, &element, &staged);
            let forces = element.bubble_forces(&viscosity, &u, inputs.pressure(zero, first + lane));
            block.stage_bubbles(zero.constant(-1.0), &forces, lane, &mut staged);
        }
        block.scatter_bubbles(&staged, sums);
    }
}
