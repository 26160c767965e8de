//! The upwind mass balance, and Jacobi sweeps on the density step's equation.

use crate::backend::Memory;
use crate::backend::cells::{BLOCK, Cells};
use crate::backend::cpu::block::{Block, Nearby, Staging, blocks};
use crate::backend::cpu::lanes::{Lanes, with_lanes};
use crate::backend::cpu::{Cpu, optional_chunks};
use crate::backend::gpu::{Buffer, Gpu, Params, Shader, cell_words, shader};
use crate::kernels::gas::{Gas, INNER_BULK, StepLaw};
use crate::parallel;
use crate::scheme::assembly::{Assembly, PATCH, Velocity};
use std::mem::{swap, take};

pub(crate) trait UpwindKernel: Memory {
    /// Sets `defect` and `imbalance` from the upwind fluxes, and `step` by `1 + sweeps` Jacobi
    /// sweeps on (inertia + D(u)) step = defect.
    fn upwind(
        &mut self,
        law: &StepLaw,
        u: &Velocity<Self::Buffer>,
        sweeps: usize,
        gas: &mut Gas<Self::Buffer>,
    );
}

shader!(ImbalanceParams in "cell" "velocity" "imbalance" { cells: u32, outer_bulk: f32 });
shader!(SweepParams in "cell" "sweep" { cells: u32 });
shader!(UpwindParams in "cell" "velocity" "upwind" {
    cells: u32,
    padded_cells: u32,
    densities: u32,
    has_imbalance: u32,
    compression: f32,
    thin_density: f32,
    fluidity: f32,
    rate: f32,
    whole_bulk: f32,
});

pub(crate) const SHADERS: &[Shader] =
    &[ImbalanceParams::SHADER.rare(), UpwindParams::SHADER, SweepParams::SHADER];

impl UpwindKernel for Gpu {
    fn upwind(&mut self, law: &StepLaw, u: &Velocity<Buffer>, sweeps: usize, gas: &mut Gas<Buffer>) {
        let StepLaw { compression, thin_density, fluidity, rate, outer_bulk, .. } = *law;
        let (cells, sides) = (self.cell_count as u32, self.dim + 1);
        let (table, velocity) =
            (self.cells.each(cell_words(self.dim)), [&u.vertices, &u.bubbles].map(Buffer::anywhere));
        if gas.imbalance.len > 0 {
            let pressures = [&gas.base.imbalance, &gas.pressure, &gas.total_pressure, &gas.imbalance];
            let bindings = [&[table][..], &velocity, &pressures.map(Buffer::own)].concat();
            self.stream.run(ImbalanceParams { cells, outer_bulk }, self.cell_count, &bindings);
        }
        let params = UpwindParams {
            cells,
            padded_cells: gas.change.len as u32,
            densities: gas.base.density.len as u32,
            has_imbalance: (gas.imbalance.len > 0).into(),
            compression,
            thin_density,
            fluidity,
            rate,
            whole_bulk: INNER_BULK + outer_bulk,
        };
        // The sweeps go to and fro between two buffers, and must end in `step`.
        let mut steps =
            if sweeps.is_multiple_of(2) { [&gas.step, &gas.spare] } else { [&gas.spare, &gas.step] };
        let (base, rows) = (&gas.base, self.rows.each(sides + 1));
        let read = [base.density.anywhere(), base.flux.each(sides), base.defect.own(), gas.change.anywhere()];
        let own = [&gas.slope, &gas.imbalance, &gas.defect].map(Buffer::own);
        let bindings = [&[table][..], &velocity, &read, &own, &[rows, steps[0].own()]].concat();
        self.stream.run(params, self.cell_count, &bindings);
        for _ in 0..sweeps {
            let bindings = [table, rows, steps[0].anywhere(), steps[1].own()];
            self.stream.run(SweepParams { cells }, self.cell_count, &bindings);
            steps.reverse();
        }
    }
}

/// What all patches read.
struct UpwindInputs<'a> {
    assembly: &'a Assembly,
    cells: &'a Cells,
    law: StepLaw,
    gas: &'a Gas<Vec<f32>>,
}

/// What one patch writes. A sweep is step = first + Σ inflow × the neighbour's step.
struct SweepRows<'a> {
    defect: &'a mut [f32],
    imbalance: &'a mut [f32],
    first: &'a mut [f32],
    inflow: &'a mut [f32],
}

impl<const D: usize> UpwindKernel for Cpu<D> {
    fn upwind(&mut self, law: &StepLaw, u: &Velocity<Vec<f32>>, sweeps: usize, gas: &mut Gas<Vec<f32>>) {
        let (assembly, instructions) = (&self.geometry.assembly, self.instructions);
        let (mut defect, mut imbalance) = (take(&mut gas.defect), take(&mut gas.imbalance));
        let inputs = UpwindInputs { assembly, cells: &self.cells, law: *law, gas };
        let written = defect.chunks_mut(PATCH).zip(optional_chunks(&mut imbalance, PATCH));
        let equations = self.first_step.chunks_mut(PATCH).zip(self.inflow.chunks_mut(PATCH * (D + 1)));
        parallel::for_each(
            written.zip(equations).enumerate(),
            |(patch, ((defect, imbalance), (first, inflow)))| {
                let (nearby, mut rows) =
                    (Nearby::new::<D>(assembly, patch, u), SweepRows { defect, imbalance, first, inflow });
                with_lanes!(instructions, zero => balance::<_, D>(zero, &inputs, patch, &nearby, &mut rows));
            },
        );
        (gas.defect, gas.imbalance) = (defect, imbalance);

        if sweeps == 0 {
            swap(&mut gas.step, &mut self.first_step);
        }
        for count in 0..sweeps {
            let previous = if count == 0 { &self.first_step } else { &gas.step };
            sweep(self, previous, &mut gas.spare);
            swap(&mut gas.step, &mut gas.spare);
        }
    }
}

/// The base density and its change across each side of a block's cells.
#[inline(always)]
fn across<const D: usize>(inputs: &UpwindInputs, first: usize) -> [[[f32; BLOCK]; 4]; 2] {
    let (gas, mut outside) = (inputs.gas, [[[0.0; BLOCK]; 4]; 2]);
    let neighbours = inputs.cells.neighbours[first * (D + 1)..][..BLOCK * (D + 1)].as_chunks::<BLOCK>().0;
    for side in 0..D + 1 {
        for lane in 0..BLOCK {
            let other = neighbours[side][lane] as usize;
            let other = if other < gas.base.density.len() { other } else { first + lane };
            outside[0][side][lane] = gas.base.density[other];
            outside[1][side][lane] = gas.change.get(other).copied().unwrap_or(0.0);
        }
    }
    outside
}

/// The defect is the base's plus its change, so that no large terms cancel in f32.
#[inline(always)]
fn balance<T: Lanes, const D: usize>(
    zero: T,
    inputs: &UpwindInputs,
    patch: usize,
    nearby: &Nearby,
    rows: &mut SweepRows,
) {
    let (gas, mut staged) = (inputs.gas, Staging::ZEROS);
    let StepLaw { compression, thin_density, fluidity, rate, outer_bulk, .. } = inputs.law;
    let (compression, fluidity) = (zero.constant(compression.into()), zero.constant(fluidity.into()));
    for first in blocks(inputs.cells, patch) {
        let block = Block::<D>::new(inputs.assembly, inputs.cells, first);
        block.gather(nearby, &mut staged);
        let [outside_base, outside_change] = across::<D>(inputs, first);
        for lane in (0..BLOCK).step_by(T::WIDTH) {
            let (cell, row) = (first + lane, first % PATCH + lane);
            let element = block.element(zero, lane);
            let u = block.velocity(zero, lane, &element, &staged);
            let (base, change) = (zero.load(&gas.base.density, cell), zero.load(&gas.change, cell));
            let (density, expansion) = (compression.times_plus(change, base), element.outflow(&u));
            let mut defect = zero.load(&gas.base.defect, cell) - density * expansion;
            let (mut outflow, mut inflow) = (zero, [zero; 4]);
            let mut densest = density.greatest(zero.constant(thin_density.into()));
            for side in 0..D + 1 {
                let base_flux = zero.load(&gas.base.flux, first * (D + 1) + side * BLOCK + lane);
                let (other_base, other_change) =
                    (zero.load(&outside_base[side], lane), zero.load(&outside_change[side], lane));
                let gained = element.face_flux(&u, side);
                let gained_inflow = (gained + base_flux.greatest(zero)).least(-base_flux.least(zero));
                let flux = compression * (base_flux + gained);
                inflow[side] = -flux.least(zero);
                outflow = outflow + flux.greatest(zero);
                defect = defect - gained_inflow * (other_base - base)
                    + inflow[side] * (other_change - change)
                    - compression * base_flux * change;
                densest = densest.greatest(compression.times_plus(other_change, other_base));
            }
            defect.store(rows.defect, row);

            if !rows.imbalance.is_empty() {
                let pressures = zero.load(&gas.pressure, cell) - zero.load(&gas.total_pressure, cell);
                let imbalance = zero.load(&gas.base.imbalance, cell) + pressures
                    - (expansion / element.volume).scaled(outer_bulk.into());
                imbalance.store(rows.imbalance, row);
                // With the cell's own density the expansion nearly cancels, and its error with it.
                defect = defect
                    - (element.volume * density * imbalance).scaled((INNER_BULK + outer_bulk).recip().into());
            }
            let inertia = element.volume
                * densest
                * fluidity.times_plus(zero.load(&gas.slope, cell), zero.constant(rate.into()));
            let inverse = zero.constant(1.0) / (inertia + outflow);
            (defect * inverse).store(rows.first, row);
            for side in 0..D + 1 {
                (inflow[side] * inverse).store(rows.inflow, first % PATCH * (D + 1) + side * BLOCK + lane);
            }
        }
    }
}

fn sweep<const D: usize>(cpu: &Cpu<D>, previous: &[f32], next: &mut [f32]) {
    parallel::for_each(next.chunks_mut(PATCH).enumerate(), |(patch, next)| {
        for (next, first) in next.as_chunks_mut::<BLOCK>().0.iter_mut().zip(blocks(&cpu.cells, patch)) {
            let sides = first * (D + 1)..(first + BLOCK) * (D + 1);
            let (inflow, neighbours) = (&cpu.inflow[sides.clone()], &cpu.cells.neighbours[sides]);
            let own = &cpu.first_step[first..][..BLOCK];
            for lane in 0..BLOCK {
                let carried =
                    |at: usize| inflow[at] * previous.get(neighbours[at] as usize).copied().unwrap_or(0.0);
                next[lane] = (0..D + 1).fold(own[lane], |sum, side| sum + carried(side * BLOCK + lane));
            }
        }
    });
}
