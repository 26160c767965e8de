//! The unknowns, apart from the problem that they solve.

use crate::scheme::layout::Layout;
use crate::scheme::quadratic::{Quadratic, linear};
use crate::scheme::real::{scale_add, sub};
use crate::{Mesh, Order, parallel};
use std::sync::Arc;

/// What a solve starts from and leaves behind, and what a checkpoint stores.
///
/// The default is the gas at rest, on any mesh. Any other state belongs to one mesh, and may start a solve
/// of any problem on it, of either order and on any device. A clone shares the values, and so is cheap.
#[derive(Clone, Debug, Default)]
pub struct State(pub(crate) Option<(Mesh, Arc<Unknowns>)>);

impl State {
    /// That on the open mesh, of unknowns on one that may be joined.
    pub(crate) fn new(mesh: &Mesh, unknowns: impl Into<Arc<Unknowns>>) -> Self {
        Self(Some((mesh.open().clone(), Unknowns::opened(unknowns.into(), mesh))))
    }

    /// Whether it may start a solve on `mesh`. Thin walls make no difference.
    pub fn fits(&self, mesh: &Mesh) -> bool {
        self.0.as_ref().is_none_or(|(own, _)| own.bare().has_cells_of(mesh.bare()))
    }

    /// The state on other tetrahedra with the same vertices.
    pub(crate) fn resampled(self, mesh: &Mesh) -> Self {
        Self(self.0.map(|(own, unknowns)| (mesh.clone(), Arc::new(unknowns.resampled(&own, mesh)))))
    }

    /// Its unknowns of this order, on a mesh that it fits.
    pub(crate) fn on(self, mesh: &Mesh, order: Order) -> Option<Arc<Unknowns>> {
        let (own, unknowns) = self.0?;
        let is_kept = unknowns.order == order && own.has_cells_of(mesh);
        Some(if is_kept { unknowns } else { unknowns.carried(&own, mesh, order) })
    }
}

/// The discrete unknowns, as their [`Layout`] lists them.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Unknowns {
    pub order: Order,
    /// `dim` components a vertex.
    pub velocity: Vec<f64>,
    /// A face's is the volume flux that it carries out of the face's owner.
    pub bubbles: Vec<f64>,
    pub density: Vec<f64>,
    /// The pressure less that of the background: the mean density, or the resting atmosphere.
    pub pressure_deviation: Vec<f64>,
}

impl Unknowns {
    /// From a mesh that may be joined to the open one.
    pub fn opened(self: Arc<Self>, mesh: &Mesh) -> Arc<Self> {
        if mesh.is_joined() { self.carried(mesh, mesh.open(), self.order) } else { self }
    }

    /// A cell's velocity, which the second order's functions hold exactly.
    pub fn in_cell<const D: usize>(&self, mesh: &Mesh, cell: usize) -> Quadratic<f64, D> {
        match self.order {
            Order::First => Quadratic::of_first_order(
                &mesh.element(cell),
                &mesh.local(cell, &self.velocity, &self.bubbles),
            ),
            Order::Second => mesh.quadratic(cell, &self.velocity, &self.bubbles),
        }
    }

    /// Those of the first order on other tetrahedra with the same vertices. Each vertex keeps its velocity, and each cell
    /// takes the gas at its centre.
    fn resampled(&self, from: &Mesh, to: &Mesh) -> Self {
        // Just within a cell, a vertex of a thin wall is found on its own side.
        const INWARDS: f64 = 1e-3;
        let centres = parallel::collect(to.cell_count(), |cell| to.simplex(cell).centre());
        let mut vertices = vec![[0.0; 3]; to.vertex_count()];
        for (slot, &vertex) in to.cells.iter().enumerate() {
            let corner = to.position(vertex);
            vertices[vertex as usize] = scale_add(INWARDS, sub(centres[slot / 4], corner), corner);
        }
        // On a curved wall the two may differ a little. A point that is lost takes the last one's place.
        let sites = |points: &[[f64; 3]]| {
            let found = from.locate_nearby(points).into_iter().scan((0, [0.25; 4]), |last, site| {
                *last = site.map_or(*last, |(cell, point)| (cell, from.simplex(cell).barycentric(point)));
                Some(*last)
            });
            found.collect::<Vec<_>>()
        };
        let velocity = sites(&vertices).into_iter().flat_map(|(cell, weights)| {
            let nearest = (0..4).max_by(|&a, &b| weights[a].total_cmp(&weights[b])).unwrap_or(0);
            self.velocity.as_chunks::<3>().0[from.vertex::<3>(cell, nearest)]
        });
        let centres = sites(&centres);
        let gas = |values: &[f64]| {
            parallel::collect(centres.len(), |own| match (self.order, centres[own]) {
                (Order::First, (cell, _)) => values[cell],
                (Order::Second, (cell, weights)) => {
                    linear::<_, 3>(values.as_chunks().0[cell], weights.map(|weight| weight.max(0.0)))
                }
            })
        };
        Self {
            order: Order::First,
            velocity: velocity.collect(),
            bubbles: vec![0.0; to.face_count],
            density: gas(&self.density),
            pressure_deviation: gas(&self.pressure_deviation),
        }
    }

    /// From one cut of a mesh to another, and to an order. Where two sides of a wall become one, either gives its
    /// value. The first order keeps the vertices' velocities, the faces' fluxes and the cells' means.
    fn carried(&self, from: &Mesh, to: &Mesh, order: Order) -> Arc<Self> {
        Arc::new(if to.dim == 2 {
            self.carried_in::<2>(from, to, order)
        } else {
            self.carried_in::<3>(from, to, order)
        })
    }

    fn carried_in<const D: usize>(&self, from: &Mesh, to: &Mesh, order: Order) -> Self {
        let (old, new, mut sources) =
            (Layout::new(from, self.order), Layout::new(to, order), vec![0; to.cell_count()]);
        (0..sources.len()).for_each(|cell| sources[from.bare_cell(cell)] = cell);
        let source = |cell: usize| sources[to.bare_cell(cell)];
        let (mut velocity, mut bubbles) = (vec![0.0; new.vertices], vec![0.0; new.bubbles()]);
        for cell in 0..to.cell_count() {
            let u = self.in_cell::<D>(from, source(cell));
            (0..D + 1).for_each(|i| velocity.as_chunks_mut().0[to.vertex::<D>(cell, i)] = u.vertices[i]);
            if new.is_second() {
                to.each_bubble(cell, u, &mut bubbles, |bubble, value| *bubble = value);
                continue;
            }
            let (element, beyond_hats) = (to.element(cell), Quadratic { vertices: [[0.0; D]; 4], ..u });
            for side in 0..D + 1 {
                let flux: f64 = beyond_hats.side_fluxes(&element, side).iter().sum();
                bubbles[to.face::<D>(cell, side)] = to.sign::<D>(cell, side) * flux;
            }
        }
        let at_points = |values: &[f64]| {
            let value = |point: usize| match source(point / new.per_cell) {
                cell if old.order == new.order => values[cell * old.per_cell + point % new.per_cell],
                cell => old.mean(cell, |point| values[point]),
            };
            (0..new.points()).map(value).collect()
        };
        Self {
            order,
            velocity,
            bubbles,
            density: at_points(&self.density),
            pressure_deviation: at_points(&self.pressure_deviation),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::tests::unit_box;

    #[test]
    fn linear_fields_pass_unchanged_to_the_other_orders_cells() {
        let mut raw = unit_box(3, 2);
        raw.points
            .iter_mut()
            .for_each(|point| *point = [point[0] + 0.4 * point[1], point[1], 0.01 * point[2]]);
        let coarse = Mesh::build(raw).unwrap();
        let [from, to] =
            [Order::Second, Order::First].map(|order| coarse.clone().refined_for(2, order).unwrap());
        let gas = |[x, y, z]: [f64; 3]| 1.0 + x + 2.0 * y + 300.0 * z;
        let density: Vec<_> = from.cells.iter().map(|&vertex| gas(from.position(vertex))).collect();
        let saved = Unknowns {
            order: Order::Second,
            velocity: from.points.to_vec(),
            bubbles: Vec::new(),
            pressure_deviation: density.iter().map(|own| -own).collect(),
            density,
        };
        let found = saved.resampled(&from, &to);
        assert!(!from.has_cells_of(&to));
        assert!(
            found.velocity.iter().zip(to.points()).all(|(found, expected)| (found - expected).abs() < 1e-14)
        );
        for cell in 0..to.cell_count() {
            let expected = gas(to.simplex(cell).centre());
            assert!(
                (found.density[cell] - expected).abs() + (found.pressure_deviation[cell] + expected).abs()
                    < 1e-9
            );
        }
    }
}
