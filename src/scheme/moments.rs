//! The moments ∫ f λ_i of a force, which are all that the reconstruction needs of it.

use super::batch::{Batch, Wide};
use super::element::{Element, Local};
use super::quadrature::{CellSamples, Rule};
use super::real::{Real, dot, scale, scale_add};
use crate::{Field, Reconstruction, Result};
use fearless_simd::Simd;

/// Finds the moments of one vector field.
pub(crate) struct Moments<'a> {
    field: &'a Field,
    rule: Rule,
    /// Whether the bubbles' loads are wanted too.
    is_classical: bool,
}

impl<'a> Moments<'a> {
    pub fn new(dim: usize, field: &'a Field, kind: Reconstruction) -> Self {
        let is_classical = kind == Reconstruction::None;
        let rule =
            if field.is_constant() && !is_classical { Rule::centre(dim) } else { Rule::for_loads(dim) };
        Self { field, rule, is_classical }
    }

    /// (f, v) for the cells' test functions.
    #[inline(always)]
    pub fn of<S: Simd, const D: usize>(
        &self,
        batch: &Batch<S, D>,
        samples: &mut CellSamples,
    ) -> Result<Local<Wide<S>, D>> {
        let (Self { field, rule, .. }, zero) = (self, batch.zero);
        let (element, mut moments) = (samples.take(rule, field, D, batch)?, Local::filled(zero));
        for (index, (point, &weight)) in rule.points.iter().zip(&rule.weights).enumerate() {
            let force = scale(zero.constant(weight), samples.at(zero, 0, index));
            for i in 0..D + 1 {
                moments.vertices[i] = scale_add(zero.constant(point[i]), force, moments.vertices[i]);
            }
        }
        for i in 0..D + 1 {
            moments.vertices[i] = scale(element.volume, moments.vertices[i]);
        }
        for side in 0..if self.is_classical { D + 1 } else { 0 } {
            let direction = element.bubble_direction(side);
            for (index, (point, &weight)) in rule.points.iter().zip(&rule.weights).enumerate() {
                let shape = Element::<f64, D>::bubble_values(point)[side];
                let along = dot(samples.at(zero, 0, index), direction);
                moments.bubbles[side] =
                    moments.bubbles[side] + element.volume.scaled(weight).scaled(shape) * along;
            }
        }
        Ok(moments)
    }
}
