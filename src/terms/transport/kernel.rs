//! The upwind mass balance, and Jacobi sweeps on the density step's equation.

use crate::backend::Memory;
use crate::backend::cells::block;
use crate::backend::cpu::patch::{CellPack, Nearby};
use crate::backend::cpu::lanes::{Lanes, with_lanes};
use crate::backend::cpu::{Cpu, optional_chunks};
use crate::backend::gpu::{Buffer, Gpu, Params, Shader, cell_words, shader};
use crate::bounded::Bounded;
use crate::kernels::gas::{Gas, INNER_BULK, StepLaw};
use crate::mesh::NO_CELL;
use crate::parallel;
use crate::scheme::assembly::{PATCH, Velocity};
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

/// What one patch writes. A sweep is step = first + Σ inflow × the neighbour's step.
struct SweepRows<'a> {
    defect: &'a mut [f32],
    imbalance: &'a mut [f32],
    first: &'a mut [f32],
    /// Empty if no sweep follows.
    inflow: &'a mut [f32],
}

impl<const D: usize> UpwindKernel for Cpu<D> {
    fn upwind(&mut self, law: &StepLaw, u: &Velocity<Vec<f32>>, sweeps: usize, gas: &mut Gas<Vec<f32>>) {
        let (mut defect, mut imbalance) = (take(&mut gas.defect), take(&mut gas.imbalance));
        let (mut first, mut inflow) = (take(&mut self.first_step), take(&mut self.inflow));
        let written = defect.chunks_mut(PATCH).zip(optional_chunks(&mut imbalance, PATCH));
        let wanted = if sweeps == 0 { &mut [] } else { &mut inflow[..] };
        let equations = first.chunks_mut(PATCH).zip(optional_chunks(wanted, PATCH * (D + 1)));
        let (cpu, read) = (&*self, &*gas);
        parallel::map_with(
            written.zip(equations).enumerate(),
            |nearby: &mut Nearby<D>, (patch, ((defect, imbalance), (first, inflow)))| {
                nearby.copy(&cpu.geometry.assembly, patch, u);
                let (mut rows, law) = (SweepRows { defect, imbalance, first, inflow }, *law);
                with_lanes!(cpu.instructions, zero => for pack in cpu.packs(zero, patch) {
                    balance(&pack, &cpu.cells.neighbours, &law, nearby, read, &mut rows);
                });
            },
        );
        (gas.defect, gas.imbalance, self.first_step, self.inflow) = (defect, imbalance, first, inflow);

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

/// The numbers of some cells' `neighbours`. `outside` gives that of a lane whose neighbour has none.
#[inline(always)]
fn across<T: Lanes>(any: T, neighbours: &[u32], values: &[f32], outside: impl Fn(usize) -> f32) -> T {
    let neighbours = &neighbours[..T::WIDTH];
    match Bounded::new(neighbours) {
        inner if inner.fits(values) => any.gather(|lane| inner.get(values, lane)),
        _ => any.gather(|lane| values.get(neighbours[lane] as usize).copied().unwrap_or_else(|| outside(lane))),
    }
}

/// The defect is the base's plus its change, so that no large terms cancel in f32.
#[inline(always)]
fn balance<T: Lanes, const D: usize>(
    pack: &CellPack<T, D>,
    neighbours: &[u32],
    law: &StepLaw,
    nearby: &Nearby<D>,
    gas: &Gas<Vec<f32>>,
    rows: &mut SweepRows,
) {
    let (CellPack { first, element, .. }, u) = (pack, pack.velocity(nearby));
    let (zero, row) = (element.volume.constant(0.0), first % PATCH);
    let StepLaw { compression, thin_density, fluidity, rate, outer_bulk, .. } = *law;
    let (compression, fluidity) = (zero.constant(compression.into()), zero.constant(fluidity.into()));
    let (base, change) = (pack.of(&gas.base.density), pack.of(&gas.change));
    let (density, expansion) = (compression.times_plus(change, base), element.outflow(&u));
    let mut defect = pack.of(&gas.base.defect) - density * expansion;
    let (mut outflow, mut inflow) = (zero, [zero; 4]);
    let mut densest = density.greatest(zero.constant(thin_density.into()));
    for side in 0..D + 1 {
        let place = block(*first, side, D + 1);
        let (base_flux, others) = (zero.load(&gas.base.flux, place), &neighbours[place..]);
        let other_base = across(zero, others, &gas.base.density, |lane| gas.base.density[first + lane]);
        // Gas of a given density enters without a change.
        let own_change = |lane: usize| if others[lane] == NO_CELL { gas.change[first + lane] } else { 0.0 };
        let other_change = across(zero, others, &gas.change, own_change);
        let gained = element.face_flux(&u, side);
        let gained_inflow = (gained + base_flux.greatest(zero)).least(-base_flux.least(zero));
        let flux = compression * (base_flux + gained);
        inflow[side] = -flux.least(zero);
        outflow = outflow + flux.greatest(zero);
        defect = defect - gained_inflow * (other_base - base) + inflow[side] * (other_change - change)
            - compression * base_flux * change;
        densest = densest.greatest(compression.times_plus(other_change, other_base));
    }
    defect.store(rows.defect, row);

    if !rows.imbalance.is_empty() {
        let pressures = pack.of(&gas.pressure) - pack.of(&gas.total_pressure);
        let imbalance =
            pack.of(&gas.base.imbalance) + pressures - (expansion / element.volume).scaled(outer_bulk.into());
        imbalance.store(rows.imbalance, row);
        // With the cell's own density the expansion nearly cancels, and its error with it.
        defect =
            defect - (element.volume * density * imbalance).scaled((INNER_BULK + outer_bulk).recip().into());
    }
    let inertia = element.volume * densest * fluidity.times_plus(pack.of(&gas.slope), zero.constant(rate.into()));
    let inverse = zero.constant(1.0) / (inertia + outflow);
    (defect * inverse).store(rows.first, row);
    if !rows.inflow.is_empty() {
        for side in 0..D + 1 {
            (inflow[side] * inverse).store(rows.inflow, block(row, side, D + 1));
        }
    }
}

fn sweep<const D: usize>(cpu: &Cpu<D>, previous: &[f32], next: &mut [f32]) {
    parallel::for_each(next.chunks_mut(PATCH).enumerate(), |(patch, next)| {
        with_lanes!(cpu.instructions, zero => sweep_from(zero, cpu, patch * PATCH, previous, next));
    });
}

#[inline(always)]
fn sweep_from<T: Lanes, const D: usize>(zero: T, cpu: &Cpu<D>, start: usize, previous: &[f32], next: &mut [f32]) {
    for (next, first) in next.chunks_exact_mut(T::WIDTH).zip((start..).step_by(T::WIDTH)) {
        let mut sum = zero.load(&cpu.first_step, first);
        for side in 0..D + 1 {
            let place = block(first, side, D + 1);
            let carried = across(zero, &cpu.cells.neighbours[place..], previous, |_| 0.0);
            sum = zero.load(&cpu.inflow, place).times_plus(carried, sum);
        }
        sum.store(next, 0);
    }
}
