//! The distance from an exact solution.

use super::assembly::patches;
use super::element::{Element, per_side};
use super::quadrature::Rule;
use super::real::{dot, scale, scale_add, sub};
use crate::parallel;
use crate::problem::Exact;
use crate::state::Unknowns;
use crate::{ErrorNorms, Field, Mesh, Result};
use std::ops::Range;

pub(crate) fn error_norms<const D: usize>(
    mesh: &Mesh,
    state: &Unknowns,
    exact: &Exact,
) -> Result<ErrorNorms> {
    let rule = Rule::for_norms(D);
    let norms = |squares: &(dyn Fn(Range<usize>) -> Result<[f64; 2]> + Sync)| {
        let parts = parallel::map(patches(mesh), squares);
        let total =
            parts.into_iter().try_fold([0.0; 2], |sum, part| part.map(|part| super::real::add(sum, part)));
        total.map(|total| total.map(f64::sqrt))
    };
    let velocity = exact
        .velocity
        .as_ref()
        .map(|exact| norms(&|cells| velocity_squares::<D>(mesh, state, &rule, exact, cells)));
    let density = exact
        .density
        .as_ref()
        .map(|exact| norms(&|cells| density_squares::<D>(mesh, state, &rule, exact, cells)));
    let (velocity, density) = (velocity.transpose()?, density.transpose()?);
    Ok(ErrorNorms {
        velocity_l2: velocity.map(|norms| norms[0]),
        velocity_h1: velocity.map(|norms| norms[1]),
        density_l2: density.map(|norms| norms[0]),
    })
}

fn density_squares<const D: usize>(
    mesh: &Mesh,
    state: &Unknowns,
    rule: &Rule,
    exact: &Field,
    cells: Range<usize>,
) -> Result<[f64; 2]> {
    let mut total = 0.0;
    rule.sample_cells::<D>(mesh, exact, 1, cells, |cell, values| {
        let squares = values
            .component(0)
            .iter()
            .zip(&rule.weights)
            .map(|(value, weight)| weight * (value - state.density[cell]).powi(2));
        total += mesh.element::<D>(cell).volume * squares.sum::<f64>();
    })?;
    Ok([total, 0.0])
}

/// ∫ |u − u_h|² and ∫ |∇u − ∇u_h|².
fn velocity_squares<const D: usize>(
    mesh: &Mesh,
    state: &Unknowns,
    rule: &Rule,
    exact: &Field,
    cells: Range<usize>,
) -> Result<[f64; 2]> {
    let shapes: Vec<_> = rule.points.iter().map(Element::<f64, D>::bubble_values).collect();
    let slopes: Vec<_> = rule.points.iter().map(Element::<f64, D>::bubble_slopes).collect();
    let mut total = [0.0; 2];
    rule.sample_cells::<D>(mesh, exact, D + D * D, cells, |cell, values| {
        let (element, u) = (mesh.element::<D>(cell), mesh.local::<D>(cell, &state.velocity, &state.bubbles));
        let bubbles =
            std::array::from_fn::<_, 4, _>(|i| scale(u.bubbles[i], element.bubble_direction(i.min(D))));
        let mut squares = [0.0; 2];
        for (index, (point, weight)) in rule.points.iter().zip(&rule.weights).enumerate() {
            let mut error: [f64; D] = values.at(0, index);
            let mut rows: [[f64; D]; D] = std::array::from_fn(|k| values.at(D + k * D, index));
            for j in 0..D + 1 {
                error = sub(error, scale_add(shapes[index][j], bubbles[j], scale(point[j], u.vertices[j])));
                let by_bubble = per_side::<D, _>(|i| slopes[index][i][j]);
                let slope = (0..D + 1).fold(u.vertices[j], |sum, i| scale_add(by_bubble[i], bubbles[i], sum));
                (0..D).for_each(|k| rows[k] = scale_add(-slope[k], element.gradients[j], rows[k]));
            }
            squares[0] += weight * dot(error, error);
            squares[1] += weight * rows.iter().map(|&row| dot(row, row)).sum::<f64>();
        }
        total = scale_add(element.volume, squares, total);
    })?;
    Ok(total)
}
