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

/// The pairs of a tetrahedron's corners, a triangle's first.
const PAIRS: [[usize; 2]; 6] = [[0, 1], [0, 2], [1, 2], [0, 3], [1, 3], [2, 3]];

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
    // u_h is a sum of fixed shapes, and so is its gradient. Bubble i changes with λ_j as bubble j does with λ_i.
    let shapes = |point: &[f64; 4]| {
        let slopes = Element::<f64, D>::bubble_slopes(point);
        (*point, Element::<f64, D>::bubble_values(point), PAIRS.map(|[i, j]| slopes[i][j]))
    };
    let (shapes, pairs) = (rule.points.iter().map(shapes).collect::<Vec<_>>(), D * (D + 1) / 2);
    let (mut total, mut samples) = ([0.0; 2], CellSamples::default());
    for_batches!(batch in mesh, cells => {
        let (element, zero) = (samples.take(rule, exact, D + D * D, batch)?, batch.zero);
        let (u, g) = (batch.local(&state.velocity, &state.bubbles), &element.gradients);
        let (linear, mut bubbles, mut squares) = (element.linear_gradient(&u), [[zero; D]; 4], [zero; 2]);
        for i in 0..D + 1 {
            bubbles[i] = scale(u.bubbles[i], element.bubble_direction(i));
        }
        for k in 0..D {
            let mut slopes = [[zero; D]; PAIRS.len()];
            for (slope, &[i, j]) in slopes.iter_mut().zip(&PAIRS[..pairs]) {
                *slope = scale_add(bubbles[i][k], g[j], scale(bubbles[j][k], g[i]));
            }
            for (index, ((hats, values, changes), &weight)) in shapes.iter().zip(&rule.weights).enumerate() {
                let ([mut error], mut row) = (samples.at(zero, k, index), samples.at(zero, D + k * D, index));
                let mut rest = zero;
                for i in 0..D + 1 {
                    error = (-zero.constant(hats[i])).times_plus(u.vertices[i][k], error);
                    rest = zero.constant(values[i]).times_plus(bubbles[i][k], rest);
                }
                (error, row) = (error - rest, sub(row, linear[k]));
                for pair in 0..pairs {
                    row = scale_add(-zero.constant(changes[pair]), slopes[pair], row);
                }
                squares = scale_add(zero.constant(weight), [error * error, dot(row, row)], squares);
            }
        }
        total = add(total, [batch.total(element.volume * squares[0]), batch.total(element.volume * squares[1])]);
    })?;
    Ok(total)
}
