//! The moments ∫ f λ_i of a force, which are all that the reconstruction needs of it.

use super::element::{Element, Local};
use super::quadrature::{Rule, Samples};
use super::real::{dot, scale_add};
use super::system::System;
use crate::{Field, Reconstruction, Result};

impl<const D: usize> System<D> {
    /// Visits the moments of a vector field on each of the cells.
    pub fn sample_moments(
        &self,
        rule: &Rule,
        field: &Field,
        cells: impl Iterator<Item = usize>,
        mut visit: impl FnMut(usize, &Element<f64, D>, &Local<f64, D>),
    ) -> Result<()> {
        let classical = self.problem.reconstruction == Reconstruction::None;
        rule.sample(
            field,
            D,
            cells.map(|cell| (cell, self.mesh().corner_points::<D>(cell))),
            |cell, values| {
                let element = self.mesh().element(cell);
                visit(cell, &element, &moments(rule, &element, values, classical));
            },
        )
    }
}

/// (f, v) for a cell's hat functions, and if `classical` for its bubbles too.
#[inline]
fn moments<const D: usize>(
    rule: &Rule,
    element: &Element<f64, D>,
    values: Samples,
    classical: bool,
) -> Local<f64, D> {
    let mut moments = Local::filled(0.0);
    let components: [&[f64]; D] = std::array::from_fn(|k| values.component(k));
    let mut hats = [[0.0; 4]; D];
    for (index, (point, weight)) in rule.points.iter().zip(&rule.weights).enumerate() {
        (0..D).for_each(|k| hats[k] = scale_add(weight * components[k][index], *point, hats[k]));
    }
    (0..D + 1).for_each(|i| moments.vertices[i] = hats.map(|hats| element.volume * hats[i]));
    if classical {
        for (index, (point, weight)) in rule.points.iter().zip(&rule.weights).enumerate() {
            let shapes = Element::<f64, D>::bubble_values(point);
            for side in 0..D + 1 {
                let along = dot(values.at(0, index), element.bubble_direction(side));
                moments.bubbles[side] += element.volume * weight * shapes[side] * along;
            }
        }
    }
    moments
}
