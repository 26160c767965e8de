//! The slope of a function that has one value in each cell, by least squares over the cells nearby.
//!
//! The fit is in the cell's barycentric coordinates, in which a stretched cell is as good as any.

use crate::Mesh;
use crate::mesh::NO_CELL;
use crate::mesh::simplex::Vector;
use nalgebra::{Matrix4, Vector4};

/// The least and the most layers of neighbours. One alone would pass each cell's error on to the slope.
const LAYERS: [usize; 2] = [2, 4];
/// The neighbours lie in all directions if the fit's variances add up to less than this. A full layer gives about 3.
const WELL_POSED: f64 = 8.0;
/// Leaves no slope in a direction without any neighbour, and costs the others no digit that matters.
const DAMPING: f64 = 1e-11;

/// What the fitted function has at each corner of a cell beyond the cell's value. It is exact for a linear one.
pub(super) fn corner_rises(mesh: &Mesh, cell: usize, values: &[f64]) -> [f64; 4] {
    let (simplex, corners) = (mesh.simplex(cell), mesh.dim + 1);
    let middle = Vector4::from_fn(|i, _| f64::from(i < corners) / corners as f64);
    // The rises add up to zero, and a triangle has no fourth.
    let mut matrix = middle * middle.transpose() * corners as f64 + Matrix4::identity() * DAMPING;
    matrix[(3, 3)] += f64::from(corners == 3);
    let (mut stencil, mut load, mut rises) = (Stencil::new(mesh, cell), Vector4::zeros(), Vector4::zeros());
    for layer in 1..=LAYERS[1] {
        for &other in stencil.widen() {
            let offset = Vector4::from(simplex.barycentric(mesh.simplex(other).centre())) - middle;
            let weighted = offset / offset.norm_squared();
            matrix += weighted * offset.transpose();
            load += weighted * (values[other] - values[cell]);
        }
        let Some(factor) = (layer >= LAYERS[0]).then(|| matrix.cholesky()).flatten() else { continue };
        rises = factor.solve(&load);
        if factor.inverse().trace() < WELL_POSED {
            break;
        }
    }
    rises.into()
}

/// The cells around the first one, in layers.
struct Stencil<'a> {
    mesh: &'a Mesh,
    cells: Vec<usize>,
    /// Where the last layer starts.
    rim: usize,
}

impl<'a> Stencil<'a> {
    fn new(mesh: &'a Mesh, cell: usize) -> Self {
        Self { mesh, cells: vec![cell], rim: 0 }
    }

    fn neighbours(&self, cell: usize) -> &'a [u32] {
        &self.mesh.neighbours[cell * (self.mesh.dim + 1)..][..=self.mesh.dim]
    }

    /// Adds a layer, and gives its cells.
    fn widen(&mut self) -> &[usize] {
        let end = self.cells.len();
        for inner in std::mem::replace(&mut self.rim, end)..end {
            for &next in self.neighbours(self.cells[inner]).iter().filter(|&&next| next != NO_CELL) {
                if !self.cells.contains(&(next as usize)) && (inner == 0 || self.is_in_sight(next as usize)) {
                    self.cells.push(next as usize);
                }
            }
        }
        &self.cells[end..]
    }

    /// Whether no wall of the cells so far hides this one from the first. Faces lead round the edge of a thin wall.
    fn is_in_sight(&self, cell: usize) -> bool {
        let ends = [self.cells[0], cell].map(|end| self.mesh.simplex(end).centre());
        !self.cells.iter().chain([&cell]).any(|&own| self.has_wall_between(own, ends))
    }

    fn has_wall_between(&self, cell: usize, ends: [Vector; 2]) -> bool {
        let (sides, neighbours) = (0..=self.mesh.dim, self.neighbours(cell));
        sides.clone().filter(|&side| neighbours[side] == NO_CELL).any(|side| {
            let [from, to] = ends.map(|end| self.mesh.simplex(cell).barycentric(end));
            let share = from[side] / (from[side] - to[side]);
            // A line through the face's very edge is stopped too, whatever the round-off.
            let is_within = |i: usize| from[i] + share * (to[i] - from[i]) > -1e-6;
            (0.0..1.0).contains(&share) && sides.clone().all(is_within)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::RawGroup;
    use crate::mesh::tests::{distorted_box, unit_box};
    use crate::{Boundary, Condition, Fluid, Problem};

    /// The largest error of a corner's rise, in the cells that `counts` accepts.
    fn error(mesh: &Mesh, function: impl Fn(Vector) -> f64, counts: impl Fn(usize) -> bool) -> f64 {
        let values: Vec<_> =
            (0..mesh.cell_count()).map(|cell| function(mesh.simplex(cell).centre())).collect();
        let mut largest = 0.0;
        for cell in (0..values.len()).filter(|&cell| counts(cell)) {
            let (simplex, rises) = (mesh.simplex(cell), corner_rises(mesh, cell, &values));
            for (corner, rise) in simplex.corners().iter().zip(rises) {
                // Halfway, which is on the cell's own side of a wall.
                let point = [0, 1, 2].map(|axis| corner[axis].midpoint(simplex.centre()[axis]));
                let error = (values[cell] + rise / 2.0 - function(point)).abs();
                largest = if error <= largest { largest } else { error };
            }
        }
        largest
    }

    #[test]
    fn a_linear_function_is_exact_in_every_cell_however_stretched() {
        for (dim, thickness) in [(2, 1.0), (2, 1e-4), (3, 1.0), (3, 1e-4)] {
            let mut raw = distorted_box(dim, 3, &mut fastrand::Rng::with_seed(3));
            raw.points.iter_mut().for_each(|point| point[1] = point[1] * thickness + 0.3 * point[0]);
            let function = |[x, y, z]: Vector| 5.0 + x + 2.0 * (y - 0.3 * x) / thickness - 3.0 * z;
            assert!(error(&Mesh::build(raw).unwrap(), function, |_| true) < 1e-9, "{dim} {thickness}");
        }
    }

    #[test]
    fn without_neighbours_in_a_direction_there_is_no_slope_in_it() {
        let pair = Mesh::build(unit_box(2, 1)).unwrap();
        assert!(error(&pair, |[x, y, _]| x - y, |_| true) < 1e-4);
        let single = Mesh::new(2, &[0., 0., 1., 0., 0., 1.], &[0, 1, 2]).unwrap();
        assert_eq!(corner_rises(&single, 0, &[7.0]), [0.0; 4]);
    }

    #[test]
    fn no_slope_reaches_round_the_edge_of_a_thin_wall() {
        // A slit from the rim of a square to its centre, round which three faces lead.
        let mut raw = unit_box(2, 1);
        raw.points =
            [[0., 0.], [-1., 0.], [-1., 1.], [3., 0.], [-1., -1.], [-2., 0.]].map(|[x, y]| [x, y, 0.]).into();
        raw.cells = vec![0, 1, 2, 0, 2, 3, 0, 3, 4, 0, 4, 1, 1, 5, 2, 1, 5, 4];
        raw.groups =
            vec![RawGroup { name: Some("plate".into()), faces: vec![0, 1, 1, 5], ..RawGroup::default() }];
        let mut problem = Problem::new(Fluid::new(1.0, 1.0));
        problem.boundaries.push(Boundary::new("plate", Condition::Wall(None)));
        let mesh = Mesh::build(raw).unwrap().fitted(&problem).unwrap();
        let is_above = |cell: usize| matches!(mesh.simplex(cell).centre(), [x, y, _] if x < 0.0 && y > 0.0);
        let function = |[x, y, _]: Vector| if x < 0.0 && y < 0.0 { 100.0 } else { x + y };
        let values: Vec<_> = (0..6).map(|cell| function(mesh.simplex(cell).centre())).collect();
        for cell in (0..6).filter(|&cell| is_above(cell)) {
            let mut stencil = Stencil::new(&mesh, cell);
            (0..4).for_each(|_| _ = stencil.widen());
            assert!(stencil.cells.len() >= 3 && stencil.cells.iter().all(|&other| values[other] < 100.0));
        }
    }
}
