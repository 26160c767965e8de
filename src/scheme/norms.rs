//! The distance from an exact solution.

use super::assembly::patches;
use super::batch::for_batches;
use super::element::Element;
use super::quadrature::{CellSamples, Rule};
use super::real::{Real, add, dot, scale, scale_add, sub};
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
        let total = parts.into_iter().try_fold([0.0; 2], |sum, part| part.map(|part| add(sum, part)));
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
    let (mut total, mut samples) = (0.0, CellSamples::default());
    for_batches!(batch in mesh, cells => {
        let (element, mut square) = (samples.take(rule, exact, 1, batch)?, batch.zero);
        let density = [batch.of(&state.density)];
        for (index, &weight) in rule.weights.iter().enumerate() {
            let error = sub(samples.at(batch.zero, 0, index), density);
            square = square + dot(error, error).scaled(weight);
        }
        total += batch.total(element.volume * square);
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
    let (mut total, mut samples) = ([0.0; 2], CellSamples::default());
    for_batches!(batch in mesh, cells => {
        let (element, zero) = (samples.take(rule, exact, D + D * D, batch)?, batch.zero);
        let u = batch.local(&state.velocity, &state.bubbles);
        let (mut bubbles, mut squares) = ([[zero; D]; 4], [zero; 2]);
        for i in 0..D + 1 {
            bubbles[i] = scale(u.bubbles[i], element.bubble_direction(i));
        }
        for (index, (point, &weight)) in rule.points.iter().zip(&rule.weights).enumerate() {
            let (mut error, mut rows) = (samples.at(zero, 0, index), [[zero; D]; D]);
            for k in 0..D {
                rows[k] = samples.at(zero, D + k * D, index);
            }
            for j in 0..D + 1 {
                let (linear, mut slope) = (scale(zero.constant(point[j]), u.vertices[j]), u.vertices[j]);
                error = sub(error, scale_add(zero.constant(shapes[index][j]), bubbles[j], linear));
                for step in 1..D + 1 {
                    let i = (j + step) % (D + 1);
                    slope = scale_add(zero.constant(slopes[index][i][j]), bubbles[i], slope);
                }
                for k in 0..D {
                    rows[k] = scale_add(-slope[k], element.gradients[j], rows[k]);
                }
            }
            let mut gradient = dot(rows[0], rows[0]);
            for k in 1..D {
                gradient = gradient + dot(rows[k], rows[k]);
            }
            squares = scale_add(zero.constant(weight), [dot(error, error), gradient], squares);
        }
        total = add(total, [batch.total(element.volume * squares[0]), batch.total(element.volume * squares[1])]);
    })?;
    Ok(total)
}
