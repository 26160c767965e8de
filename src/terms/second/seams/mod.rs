//! Seams: volume fluxes of zero mean through the large faces of stretched cells.
//!
//! On flat cells and needles the element is barely stable: slopes of the pressure that differ from one cell to the next
//! push almost no velocity. A seam is an RT1 function ψ, whose normal trace on one face is linear, and which those
//! slopes do push. It has the load (f + ρ g, ψ), so gradient forces still cancel. It takes no part in the velocity, and
//! only moves gas among the corners of each cell.
//!
//! The seams' stiffness is their own divergence's, which couples them along a stack of flat cells alone; among needles its
//! diagonal serves. So they follow from the pressure by one tridiagonal solve, and are no unknowns.

mod places;

use crate::backend::Memory;
use crate::backend::sliced::Sliced;
use crate::backend::units::Units;
use crate::kernels::CoreKernels;
use crate::kernels::gas::Gas;
use crate::linear::Operator;
use crate::multigrid::NodeMatrix;
use crate::multigrid::csr::Csr;
use crate::scheme::element::per_side;
use crate::scheme::iterate::Iterate;
use crate::scheme::layout::Layout;
use crate::scheme::quadrature::Rule;
use crate::scheme::real::{dot, scale_add, sub};
use crate::scheme::system::System;
use crate::{Field, Mesh, Order, Result, parallel};
use places::Half;
use std::ops::Range;
use std::sync::Arc;

/// The stiffness over μ ∫ (div ψ)². With this, the slopes relax about as fast as the rest of the pressure.
const STIFFNESS: f64 = 2.0;
/// The seams in one thread's task.
const TASK: usize = 256;

pub(crate) struct Seams {
    /// A row for each seam: its expansions at the points, which f32 holds exactly.
    pushes: Arc<Sliced>,
    /// The same for the volume that it takes from them, if that differs.
    takes: Option<Csr>,
    /// The loads of f and of g on the background, and the same row for the density's excess.
    loads: Vec<f64>,
    weights: Option<Csr>,
    /// The seams of each chain.
    chains: Vec<Range<usize>>,
    /// For each seam: the inverse of the diagonal of the stiffness's Cholesky factor at μ = 1, and the entry left of it.
    factor: Vec<[f64; 2]>,
}

impl Seams {
    /// There are none at the first order, or without two stretched cells side by side.
    pub fn new<const D: usize>(system: &System<D>) -> Result<Option<Self>> {
        let (mesh, problem) = (system.mesh(), &system.problem);
        let chains = if system.layout.is_second() { places::chains::<D>(mesh) } else { Vec::new() };
        if chains.is_empty() {
            return Ok(None);
        }
        let starts = parallel::starts(chains.iter().map(Vec::len));
        let seams = chains.concat();
        log::debug!("the stretched cells have {} seams", seams.len());

        let rows = |values: &(dyn Fn(usize, usize) -> [f64; 4] + Sync)| {
            Csr::from_rows(seams.len(), system.layout.padded(), |seam, row| {
                for (index, half) in seams[seam].iter().enumerate() {
                    let values = values(seam, index);
                    (0..D + 1).for_each(|i| row.add_if(values[i] != 0.0, half.cell * (D + 1) + i, values[i]));
                }
            })
        };
        let moments =
            |field: Option<&Field>| field.map(|field| moments::<D>(mesh, &seams, field)).transpose();
        let (force, gravity) = (moments(problem.force.as_ref())?, moments(problem.gravity.as_ref())?);
        let uphill = moments(problem.potential.as_ref().map(|psi| &psi.gradient))?;
        let of = |all: &Option<Vec<[f64; 4]>>, seam: usize, index: usize| {
            all.as_ref().map_or([0.0; 4], |all| all[2 * seam + index])
        };
        let loads = parallel::collect(seams.len(), |seam| {
            let load = |index: usize, i: usize| {
                let resting = system.background.density[seams[seam][index].cell * (D + 1) + i];
                of(&force, seam, index)[i] + resting * of(&gravity, seam, index)[i]
            };
            (0..D + 1).map(|i| load(0, i) + load(1, i)).sum()
        });
        let has_weight = gravity.is_some() || uphill.is_some();
        let weight = |seam: usize, index: usize| sub(of(&gravity, seam, index), of(&uphill, seam, index));
        // Under gravity a seam carries layered gas: div(ρ ψ) = ρ (div ψ + ψ·g / p′). Without that second term it
        // would not be the transpose of its load, and a deep atmosphere would swing up.
        let takes = parallel::collect(seams.len(), |seam| {
            [0, 1].map(|index| {
                let (half, weight) = (&seams[seam][index], weight(seam, index));
                let (mean, slope) = (
                    weight.iter().sum::<f64>() / (D + 1) as f64,
                    problem.fluid.slope(system.resting_density(half.cell)),
                );
                scale_add(slope.recip(), per_side::<D, _>(|i| weight[i] - mean), half.expansions::<D>())
            })
        });
        let chains: Vec<_> = starts.windows(2).map(|ends| ends[0]..ends[1]).collect();
        let factor = |chain: &Range<usize>| {
            factorise::<D>(&system.geometry.volume, &seams[chain.clone()], &takes[chain.clone()])
        };
        Ok(Some(Self {
            pushes: Arc::new(rows(&|seam, index| seams[seam][index].expansions::<D>()).sliced().coded()),
            takes: has_weight.then(|| rows(&|seam, index| takes[seam][index])),
            weights: has_weight.then(|| rows(&weight)),
            factor: parallel::map(&chains, factor).concat(),
            chains,
            loads,
        }))
    }

    /// Calls `visit` with each point that a seam takes from, and with the volume.
    #[inline]
    fn each_taken(&self, seam: usize, visit: impl FnMut((usize, f64))) {
        match &self.takes {
            Some(takes) => takes.row(seam).for_each(visit),
            None => self.pushes.row(seam).for_each(visit),
        }
    }

    /// Whether each cell has one.
    pub fn cells(&self, layout: &Layout) -> Vec<bool> {
        let mut has_seam = vec![false; layout.cells];
        let points = (0..self.loads.len()).flat_map(|seam| self.pushes.row(seam));
        points.for_each(|(point, _)| has_seam[point / layout.per_cell] = true);
        has_seam
    }

    /// The volume that the seams take from each point.
    pub fn seepage<const D: usize>(&self, system: &System<D>, iterate: &Iterate) -> Vec<f64> {
        let pressure =
            |point: usize| *iterate.total_pressure.get(point).unwrap_or(&iterate.gas[point].deviation);
        let mut fluxes = parallel::collect(self.loads.len(), |seam| {
            let weights = self.weights.iter().flat_map(|weights| weights.row(seam));
            let load = iterate.share * self.loads[seam]
                + weights.map(|(point, weight)| weight * iterate.gas[point].excess).sum::<f64>()
                + self.pushes.row(seam).map(|(point, push)| push * pressure(point)).sum::<f64>();
            load / system.problem.fluid.mu
        });
        let mut seepage = parallel::zeros(system.layout.points());
        for chain in &self.chains {
            let mut carried = 0.0;
            for seam in chain.clone() {
                carried = self.factor[seam][0] * (fluxes[seam] - self.factor[seam][1] * carried);
                fluxes[seam] = carried;
            }
            carried = 0.0;
            for seam in chain.clone().rev() {
                let flux = self.factor[seam][0] * (fluxes[seam] - carried);
                self.each_taken(seam, |(point, taken)| seepage[point] += taken * flux);
                carried = self.factor[seam][1] * flux;
            }
        }
        seepage
    }

    pub fn load<M: Memory, const D: usize>(&self, memory: &mut M, system: &System<D>) -> LoadedSeams<M> {
        let (units, count) = (Units::new(system), self.loads.len());
        let (root, per_slope) = (units.volume().sqrt(), units.slope.recip());
        let chains = Sliced::new(self.chains.len(), |chain| {
            let entries =
                |seam: usize| [(seam, self.factor[seam][0] / root), (seam, self.factor[seam][1] * root)];
            self.chains[chain].clone().flat_map(entries).collect::<Vec<_>>().into_iter()
        });
        let takes = Csr::from_rows(count, system.layout.padded(), |seam, row| {
            self.each_taken(seam, |(point, taken)| row.add(point, taken));
        });
        let pushes = NodeMatrix::plain(memory, &self.pushes, 1);
        let mut plain = |matrix: Sliced| NodeMatrix::plain(memory, &Arc::new(matrix.coded()), 1);
        let scaled =
            |all: &Csr| Sliced::new(count, |seam| all.row(seam).map(|(point, own)| (point, per_slope * own)));
        LoadedSeams {
            pushes,
            weights: self.weights.as_ref().map(|weights| plain(scaled(weights))),
            expansions: plain(takes.transposed().sliced()),
            chains: memory.matrix(&Arc::new(chains)),
            vectors: [(); 3].map(|()| memory.zeros(count)),
        }
    }
}

/// The seams on a back end.
pub(crate) struct LoadedSeams<M: Memory> {
    pushes: NodeMatrix<M>,
    weights: Option<NodeMatrix<M>>,
    expansions: NodeMatrix<M>,
    chains: M::Matrix,
    /// Their loads, their fluxes, and a scratch.
    vectors: [M::Buffer; 3],
}

impl<K: CoreKernels> LoadedSeams<K> {
    /// Sets the `seepage` from the correction's pressure and density.
    pub fn seep(&mut self, kernels: &mut K, has_total_pressure: bool, gas: &mut Gas<K::Buffer>) {
        let [loads, fluxes, scratch] = &mut self.vectors;
        self.pushes.apply(
            kernels,
            if has_total_pressure { &gas.total_pressure } else { &gas.pressure },
            loads,
        );
        self.weights.iter().for_each(|weights| weights.add(kernels, &gas.change, loads));
        kernels.clear(fluxes);
        kernels.relax_chains(1.0, &self.chains, loads, fluxes, scratch);
        self.expansions.apply(kernels, fluxes, &mut gas.seepage);
    }
}

/// The Cholesky factor of a chain's stiffness, from what each half of each seam `takes` from its corners.
fn factorise<const D: usize>(volumes: &[f64], chain: &[[Half; 2]], takes: &[[[f64; 4]; 2]]) -> Vec<[f64; 2]> {
    let product = |half: &Half, a, b| STIFFNESS * ((D + 1) * (D + 2)) as f64 * dot(a, b) / volumes[half.cell];
    let mut left = 0.0_f64;
    let entries = |(seam, halves): (usize, &[Half; 2])| {
        let diagonal =
            halves.iter().zip(takes[seam]).map(|(half, own)| half.caution * product(half, own, own));
        let pivot = (diagonal.sum::<f64>() - left * left).sqrt();
        let coupling = takes.get(seam + 1).map_or(0.0, |next| product(&halves[1], takes[seam][1], next[0]));
        [pivot.recip(), std::mem::replace(&mut left, coupling / pivot)]
    };
    chain.iter().enumerate().map(entries).collect()
}

/// ∫ λ_i `field`·ψ for each half of each seam.
fn moments<const D: usize>(mesh: &Mesh, seams: &[[Half; 2]], field: &Field) -> Result<Vec<[f64; 4]>> {
    let rule = Rule::for_order(D, Order::Second);
    let parts = parallel::map(seams.chunks(TASK), |seams| {
        let (halves, mut all) = (seams.as_flattened(), Vec::new());
        let cells = halves.iter().map(|half| mesh.corner_points::<D>(half.cell)).enumerate();
        rule.sample(field, D, cells, |index, values| {
            let element = mesh.element::<D>(halves[index].cell);
            let (psi, mut moments) = (halves[index].function(&element), [0.0; 4]);
            for (at, (&point, weight)) in rule.points.iter().zip(&rule.weights).enumerate() {
                let work = dot(psi.polynomial_at(point), std::array::from_fn(|k| values.component(k)[at]));
                moments = scale_add(element.volume * weight * work, point, moments);
            }
            all.push(moments);
        })?;
        Ok(all)
    });
    Ok(parts.into_iter().collect::<Result<Vec<_>>>()?.concat())
}
