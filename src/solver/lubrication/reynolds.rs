//! Reynolds' equation on the pockets: the network's flux times the density, and the base flow's transport.

use super::columns::Columns;
use super::network::{Flux, Network};
use crate::multigrid::csr::{Csr, RowBuilder};
use crate::parallel;
use crate::scheme::element::per_side;
use crate::scheme::gas_law::power;
use crate::scheme::system::System;
use crate::solver::refinement::Refinement;
use crate::terms::transport::upwind;
use crate::terms::{Kernels, pressure};

/// Transport moves the spectrum off the real axis, where the polynomial on the consistent flux would amplify. So
/// it counts this many times more in the diagonal of that.
const GUARD: f64 = 4.0;

pub(super) struct Reynolds<'a, const D: usize> {
    system: &'a System<D>,
    network: &'a Network,
    /// Each point's change of density for a unit amplitude of its pocket.
    pub spread: Vec<f32>,
    /// Each pocket's mass flux for a unit volume flux and amplitude.
    weights: Vec<f64>,
    /// The same for each leak.
    leak_weights: Vec<f64>,
    /// The net flux to each neighbour, and on the diagonal all that needs none.
    transport: Csr,
    /// The whole matrix of the same between the classes of columns.
    along_columns: Option<Csr>,
    /// As `Nooks::answers` gives them.
    pub in_nooks: Option<Csr>,
}

impl<'a, const D: usize> Reynolds<'a, D> {
    /// For a step that `brake` shortens. The transport has the factor `carrying`.
    pub fn new<K: Kernels>(
        work: &Refinement<'a, '_, K, D>,
        network: &'a Network,
        carrying: f64,
        brake: f64,
    ) -> Self {
        let (system, units, is_frozen) =
            (&work.equations.system, work.engine.correction.units, work.formulation.is_frozen);
        let (mesh, gas, residual, pockets) =
            (system.mesh(), &work.iterate.gas, &work.residual, &network.pockets);
        let relative = |density: f64| density.max(system.thin_density) / units.density;
        let density = |cell: usize| relative(work.iterate.density(system, cell));
        // Under gravity a wave that leaves the gas in balance has δp in proportion to the density.
        let is_layered = work.equations.weight.acts() && !is_frozen;
        let profile = |cell: usize| if is_layered { density(cell) } else { 1.0 };
        let exponent = if is_frozen { 0.0 } else { system.problem.fluid.gamma - 1.0 };
        let spread = parallel::collect(gas.len(), |point| {
            let density = relative(gas[point].density);
            (if is_layered { density } else { 1.0 } / power(density, exponent).max(pressure::SLOPE.into()))
                as f32
        });
        let mean_spread = |cell: usize| system.layout.mean(cell, |point| spread[point].into());
        let inertia = |cell: usize| {
            brake * system.geometry.volume[cell] / units.volume() * density(cell) * mean_spread(cell)
        };
        let weights =
            pockets.means(&system.geometry, |cell| [density(cell) * profile(cell)]).into_flattened();
        let leak_weight = |&(face, _): &(usize, f64)| {
            // At the top of an atmosphere, the gas on a face is far thinner than its cell's.
            let (cell, given) = (mesh.boundary[face] as usize / (D + 1), system.boundaries.entering[face]);
            profile(cell) * given.filter(|_| is_layered).map_or(density(cell), |given| given / units.density)
        };
        let leak_weights = network.two_point.leaks.iter().map(leak_weight).collect();

        // Without an open face the level is the mass constraint's business, so one pocket holds it.
        let mut held = vec![0.0; pockets.count()];
        for (part, cells) in mesh.parts.iter().enumerate() {
            if mesh.faces_of_part(part).all(|face| !system.boundaries.side(face).is_open()) {
                let densest = cells
                    .clone()
                    .max_by(|&a, &b| density(a).total_cmp(&density(b)))
                    .expect("a part has cells");
                let pocket = pockets.of_cell[densest] as usize;
                held[pocket] = weights[pocket] * network.two_point.matrix.entry(pocket, pocket);
            }
        }
        let transport = Csr::from_rows(pockets.count(), pockets.count(), |pocket, row| {
            let (mut own, spread) = (held[pocket], mean_spread);
            for cell in pockets.cells(pocket) {
                own += inertia(cell);
                for side in 0..D + 1 {
                    let other = mesh.neighbours[cell * (D + 1) + side] as usize;
                    let [leaving, entering] = upwind(carrying * residual.flux::<D>(cell, side));
                    match pockets.of_cell.get(other).map(|&beyond| beyond as usize) {
                        None => own += leaving * spread(cell),
                        Some(beyond) => row.add_if(
                            beyond != pocket,
                            beyond,
                            leaving * spread(cell) + entering * spread(other),
                        ),
                    }
                }
            }
            row.add(pocket, own);
        });
        // Upwind discontinuous Galerkin, with each face's flux lumped to its corners.
        let along_columns = network.columns.as_ref().map(|columns @ Columns { classes, of_point, .. }| {
            Csr::from_rows(classes.len(), classes.len(), |class, row| {
                let (pocket, share) = (classes[class].0 as usize, classes[class].1);
                // It holds the pocket's mean alone, and leaves the slopes as soft as they are.
                for other in columns.classes_of(pocket) {
                    row.add(other, share * held[pocket] * classes[other].1);
                }
                let mut add = |point: usize, flux: f64| {
                    of_point
                        .get(point)
                        .inspect(|&&other| row.add(other as usize, flux * f64::from(spread[point])));
                };
                for cell in pockets.cells(pocket) {
                    let fluxes =
                        per_side::<D, _>(|side| carrying * residual.flux::<D>(cell, side) / D as f64);
                    let (first, net) = (cell * (D + 1), fluxes.iter().sum::<f64>() / (D + 1) as f64);
                    for k in (0..D + 1).filter(|&k| of_point[first + k] as usize == class) {
                        add(first + k, inertia(cell) / ((D + 1) as f64 * mean_spread(cell)));
                        (0..D + 1).for_each(|i| add(first + i, (fluxes[k] - net) / (D + 1) as f64));
                        for (a, side) in (0..D).map(|a| (a, (k + D - a) % (D + 1))) {
                            let [leaving, entering] = upwind(fluxes[side]);
                            add(first + k, leaving);
                            add(system.beyond[(first + side) * D + a] as usize, entering);
                        }
                    }
                }
            })
        });
        let in_nooks = network.nooks.as_ref().map(|nooks| {
            nooks.answers(system, |cell| {
                let crossing: f64 =
                    (0..D + 1).map(|side| (carrying * residual.flux::<D>(cell, side)).abs()).sum();
                [density(cell) * profile(cell), inertia(cell) + GUARD * crossing * mean_spread(cell)]
            })
        });
        Self { system, network, spread, weights, leak_weights, transport, along_columns, in_nooks }
    }

    /// Its matrix with the two-point flux, which keeps the mass.
    pub fn two_point(&self) -> Csr {
        self.matrix(&self.network.two_point, |pocket, beyond, value, row| {
            let excess = 0.5 * (self.weights[beyond] - self.weights[pocket]) * value;
            row.add(beyond, excess);
            row.add(pocket, -excess);
        })
    }

    /// Its matrix with the consistent flux, if there is one, and the diagonal that relaxes it. Each row has one
    /// weight, since one for each pair could make the checkerboards unstable.
    pub fn consistent(&self) -> Option<(Csr, Vec<f64>)> {
        let flux = self.network.consistent.as_ref()?;
        let (matrix, transport) = match self.network.columns.as_ref().zip(self.along_columns.as_ref()) {
            None => (self.matrix(flux, |_, _, _, _| {}), &self.transport),
            Some((Columns { classes, .. }, transport)) => {
                let leaks = self.leaks(flux);
                let matrix = Csr::from_rows(classes.len(), classes.len(), |class, row| {
                    let (pocket, share) = (classes[class].0 as usize, classes[class].1);
                    row.add(class, share * leaks[pocket]);
                    transport.row(class).for_each(|(other, value)| row.add(other, value));
                    flux.matrix
                        .row(class)
                        .for_each(|(other, value)| row.add(other, self.weights[pocket] * value));
                });
                (matrix, transport)
            }
        };
        let sum = |matrix: &Csr, pocket: usize| matrix.row(pocket).map(|(_, value)| value.abs()).sum::<f64>();
        let diagonal =
            parallel::collect(matrix.rows(), |pocket| sum(&matrix, pocket) + GUARD * sum(transport, pocket));
        Some((matrix, diagonal))
    }

    /// What each pocket loses through open faces.
    fn leaks(&self, flux: &Flux) -> Vec<f64> {
        let (pockets, boundary) = (&self.network.pockets, &self.system.mesh().boundary);
        let mut leaks = vec![0.0; pockets.count()];
        for (&(face, conductance), weight) in flux.leaks.iter().zip(&self.leak_weights) {
            leaks[pockets.of_cell[boundary[face] as usize / (D + 1)] as usize] += weight * conductance;
        }
        leaks
    }

    /// The transport, the flux times each row's weight, and what `amend` adds for each entry of the flux.
    fn matrix(&self, flux: &Flux, amend: impl Fn(usize, usize, f64, &mut RowBuilder) + Sync) -> Csr {
        let (pockets, leaks) = (&self.network.pockets, self.leaks(flux));
        Csr::from_rows(pockets.count(), pockets.count(), |pocket, row| {
            row.add(pocket, leaks[pocket]);
            for (beyond, flux) in self.transport.row(pocket) {
                let [leaving, entering] = upwind(flux);
                row.add(pocket, leaving);
                row.add(beyond, entering);
            }
            for (beyond, value) in flux.matrix.row(pocket) {
                row.add(beyond, self.weights[pocket] * value);
                amend(pocket, beyond, value, row);
            }
        })
    }
}
