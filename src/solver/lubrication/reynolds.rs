//! Reynolds' equation on the pockets: the network's flux times the density, and the base flow's transport.

use super::network::{Flux, Network};
use crate::multigrid::csr::{Csr, RowBuilder};
use crate::parallel;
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
    /// Each cell's change of density for a unit amplitude of its pocket.
    pub spread: Vec<f32>,
    /// Each pocket's mass flux for a unit volume flux and amplitude.
    weights: Vec<f64>,
    /// The same for each leak.
    leak_weights: Vec<f64>,
    /// The net flux to each neighbour, and on the diagonal all that needs none.
    transport: Csr,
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
        let density = |cell: usize| gas[cell].density.max(system.thin_density) / units.density;
        // Under gravity a wave that leaves the gas in balance has δp in proportion to the density.
        let is_layered = work.equations.weight.acts() && !is_frozen;
        let profile = |cell: usize| if is_layered { density(cell) } else { 1.0 };
        let exponent = if is_frozen { 0.0 } else { system.problem.fluid.gamma - 1.0 };
        let spread = parallel::collect(gas.len(), |cell| {
            (profile(cell) / power(density(cell), exponent).max(pressure::SLOPE.into())) as f32
        });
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
            let (mut own, spread) = (held[pocket], |cell: usize| f64::from(spread[cell]));
            for cell in pockets.cells(pocket) {
                own += brake * system.geometry.volume[cell] / units.volume() * density(cell) * spread(cell);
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
        Self { system, network, spread, weights, leak_weights, transport }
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
        let matrix = self.matrix(self.network.consistent.as_ref()?, |_, _, _, _| {});
        let sum = |matrix: &Csr, pocket: usize| matrix.row(pocket).map(|(_, value)| value.abs()).sum::<f64>();
        let diagonal = parallel::collect(matrix.rows(), |pocket| {
            sum(&matrix, pocket) + GUARD * sum(&self.transport, pocket)
        });
        Some((matrix, diagonal))
    }

    /// The transport, the flux times each row's weight, and what `amend` adds for each entry of the flux.
    fn matrix(&self, flux: &Flux, amend: impl Fn(usize, usize, f64, &mut RowBuilder) + Sync) -> Csr {
        let (pockets, boundary) = (&self.network.pockets, &self.system.mesh().boundary);
        let mut leaks = vec![0.0; pockets.count()];
        for (&(face, conductance), weight) in flux.leaks.iter().zip(&self.leak_weights) {
            leaks[pockets.of_cell[boundary[face] as usize / (D + 1)] as usize] += weight * conductance;
        }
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
