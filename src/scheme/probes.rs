//! The solution at given points.

use super::background::{Atmosphere, VACUUM};
use super::element::per_side;
use super::layout::Layout;
use super::quadratic::linear;
use super::slope::corner_rises;
use super::velocity::CellVelocity;
use crate::{Field, Fluid, Mesh, Order, Probe, Problem, Result, Solution, parallel};

/// The cell of a probe, and the point of it at which the probe is taken.
pub(crate) type Site = (usize, [f64; 3]);

/// The gas at rest, from which a solution deviates.
#[derive(Clone, Debug)]
pub(crate) struct Rest {
    pub fluid: Fluid,
    pub potential: Option<Field>,
    /// Of each part of the solution's mesh.
    pub atmospheres: Vec<Atmosphere>,
}

impl Rest {
    /// Its pressure in a part, where the potential has this value.
    fn pressure(&self, part: usize, [potential]: [f64; 1]) -> f64 {
        self.fluid.pressure(self.atmospheres[part].density_at(&self.fluid, potential))
    }
}

/// Finds each of the problem's probes, and refuses one that is not even near the mesh.
pub(crate) fn locate(mesh: &Mesh, problem: &Problem) -> Result<Vec<Site>> {
    let outside = |point: &[f64; 3]| {
        let message = format!(
            "the probe {:?} lies outside the mesh, which reaches {}",
            &point[..mesh.dim],
            mesh.reach()
        );
        problem.places.refuse("output.probes", message)
    };
    let sites = mesh.locate_nearby(&problem.probes).into_iter().zip(&problem.probes);
    sites.map(|(site, point)| site.ok_or_else(|| outside(point))).collect()
}

impl Solution<'_> {
    /// The solution at each point, or `None` outside the mesh. The boundary is inside. In 2D, z is ignored.
    ///
    /// The density and the pressure are the point's own, and not its cell's mean: those of the resting atmosphere
    /// there, with a deviation that is linear in the cell.
    pub fn at(&self, points: &[[f64; 3]]) -> Vec<Option<Probe>> {
        // While it waits for the threads, the first caller may be handed another's call, so no lock is held.
        let tree = self.box_tree.get().unwrap_or_else(|| {
            let tree = self.mesh.box_tree();
            self.box_tree.get_or_init(|| tree)
        });
        let cells = self.mesh.locate_in(tree, points);
        let site = |(cell, &point): (&Option<usize>, _)| cell.map(|cell| (cell, point));
        let mut probes =
            self.probes(&cells.iter().zip(points).filter_map(site).collect::<Vec<_>>()).into_iter();
        cells.iter().map(|cell| cell.and_then(|_| probes.next())).collect()
    }

    /// The values at these sites.
    pub(crate) fn probes(&self, sites: &[Site]) -> Vec<Probe> {
        let probe = if self.mesh.dim == 2 { Self::probe::<2> } else { Self::probe::<3> };
        let runs = parallel::map(sites.chunks(parallel::RUN), |sites| {
            let points: Vec<_> = sites.iter().map(|site| self.mesh.in_plane(site.1)).collect();
            let levels = self.rest.potential.as_ref().map(|potential| potential.at_each(&points));
            let level = |index: usize| levels.as_ref().and_then(|levels| levels[index]);
            (0..sites.len()).map(|index| probe(self, sites[index], level(index))).collect::<Vec<_>>()
        });
        runs.into_iter().flatten().collect()
    }

    /// The `potential` is that at the site, unless there is none or it is singular there.
    fn probe<const D: usize>(&self, (cell, point): Site, potential: Option<[f64; 1]>) -> Probe {
        let (field, at) = (CellVelocity::<_, D>::new(self, cell), std::array::from_fn(|k| point[k]));
        let (fluid, part) = (&self.rest.fluid, self.mesh.part_of(cell));
        let (deviation, weights) = (&self.state.pressure_deviation, field.barycentric(at));
        // Where most of the resting gas is gone, its shape says nothing, and the deviation has too few digits.
        let is_rarefied = |point: usize| self.pressure[point] < -deviation[point];
        let is_rarefied =
            Layout::new(&self.mesh, self.state.order).points_of(&(cell..cell + 1)).any(is_rarefied);
        let resting = potential.filter(|_| !is_rarefied).map(|potential| self.rest.pressure(part, potential));
        let values = if resting.is_some() { deviation } else { &self.pressure };
        let pressure = resting.unwrap_or(0.0) + linear::<_, D>(self.at_corners::<D>(cell, values), weights);
        let least = VACUUM * self.rest.atmospheres[part].density;
        Probe {
            at: at.to_vec(),
            velocity: field.at(at).to_vec(),
            density: fluid.density(pressure.max(0.0)).max(least),
            pressure: pressure.max(fluid.pressure(least)),
        }
    }

    /// The pressure or its deviation at the corners of a cell, from its `values` at the gas's points.
    fn at_corners<const D: usize>(&self, cell: usize, values: &[f64]) -> [f64; 4] {
        if self.state.order == Order::Second {
            return per_side::<D, _>(|i| values[cell * (D + 1) + i]);
        }
        let rises = corner_rises(&self.mesh, cell, values);
        // Beside a vacuum the slope is flattened, so that it takes no more from a corner than the cell has.
        let fall = rises.iter().fold(0.0, |most: f64, rise| most.max(-rise));
        let share = if fall > self.pressure[cell] { self.pressure[cell] / fall } else { 1.0 };
        rises.map(|rise| values[cell] + share * rise)
    }
}

#[cfg(test)]
mod tests {
    use crate::Mesh;
    use crate::mesh::tests::unit_box;
    use crate::scheme::velocity::tests::sampled;

    #[test]
    fn a_slope_neither_fills_a_vacuum_nor_empties_the_gas_beside_it() {
        let mesh = Mesh::build(unit_box(2, 4)).unwrap();
        let solution = sampled(&mesh, |point| point, |[x, _, _]| if x < 0.5 { 1.0 } else { 1e-20 });
        let points: Vec<_> = (0..=100).map(|step| [f64::from(step) / 100.0, 0.4, 0.0]).collect();
        for probe in solution.at(&points).into_iter().map(Option::unwrap) {
            let range = match probe.at[0] {
                ..0.5 => 0.3..1.5,
                0.5 => 1e-31..1.5,
                _ => 1e-31..3.1e-20,
            };
            assert!(range.contains(&probe.density), "{probe:?}");
            assert!((probe.pressure / probe.density - 3.0).abs() < 1e-14, "{probe:?}");
        }
    }
}
