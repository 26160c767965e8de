//! Quadrature on simplices, and sampling a field at its points in batches.

use super::batch::{Batch, LANES, Wide};
use super::cell::Corners;
use super::element::Element;
use super::lookahead::Lookahead;
use super::real::Real;
use super::rules::{self, Orbit};
use crate::field::{BATCH, COSTLY_BATCH};
use crate::{Field, Order, Result};
use fearless_simd::Simd;

/// Barycentric points, and weights that sum to 1.
pub(crate) struct Rule {
    pub points: Vec<[f64; 4]>,
    pub weights: Vec<f64>,
}

impl Rule {
    /// Degree 8 on a simplex of dimension `dim`. A gradient force cancels only as exactly as it is
    /// integrated.
    pub fn for_loads(dim: usize) -> Self {
        Self::expand([rules::SEGMENT_9, rules::TRIANGLE_8, rules::TETRAHEDRON_8][dim - 1])
    }

    /// For the loads of an order. The second needs degree 9 to integrate the same forces exactly.
    pub fn for_order(dim: usize, order: Order) -> Self {
        match order {
            Order::First => Self::for_loads(dim),
            Order::Second => {
                Self::expand([rules::SEGMENT_9, rules::TRIANGLE_9, rules::TETRAHEDRON_9][dim - 1])
            }
        }
    }

    /// Degree 10.
    pub fn for_norms(dim: usize) -> Self {
        Self::expand([rules::TRIANGLE_10, rules::TETRAHEDRON_10][dim - 2])
    }

    /// The centre alone, which is exact for degree 1.
    pub fn centre(dim: usize) -> Self {
        Self {
            points: vec![std::array::from_fn(|i| f64::from(i <= dim) / (dim + 1) as f64)],
            weights: vec![1.0],
        }
    }

    fn expand(orbits: &[Orbit]) -> Self {
        let mut rule = Self { points: Vec::new(), weights: Vec::new() };
        for &(weight, coordinates) in orbits {
            let count = coordinates.len();
            for code in 0..count.pow(count as u32) {
                let order = (0..count).map(|digit| code / count.pow(digit as u32) % count);
                let mut point = [0.0; 4];
                point.iter_mut().zip(order.clone()).for_each(|(slot, from)| *slot = coordinates[from]);
                let is_permutation = order.fold(0, |seen, from| seen | 1 << from) == (1 << count) - 1;
                if is_permutation && !rule.points.contains(&point) {
                    rule.points.push(point);
                    rule.weights.push(weight);
                }
            }
        }
        rule
    }

    /// Calls `visit` with each simplex's label and the field's leading `components` at its points.
    pub fn sample<const D: usize>(
        &self,
        field: &Field,
        components: usize,
        mut simplices: impl Iterator<Item = (usize, Corners<D>)>,
        mut visit: impl FnMut(usize, Samples),
    ) -> Result<()> {
        let count = self.points.len();
        let batch = if field.is_costly() { COSTLY_BATCH } else { 8 * BATCH }.div_euclid(count);
        let (mut labels, mut values, mut scratch) = (Vec::new(), Vec::new(), Vec::new());
        let mut axes = [(); 3].map(|()| Vec::new());
        let mut corners = Vec::new();
        let coordinates: [Vec<f64>; D] =
            std::array::from_fn(|i| self.points.iter().map(|point| point[i + 1]).collect());
        loop {
            labels.clear();
            corners.clear();
            for (label, simplex) in simplices.by_ref().take(batch) {
                labels.push(label);
                corners.push(simplex);
            }
            let stride = labels.len() * count;
            if stride == 0 {
                return Ok(());
            }
            axes.iter_mut().for_each(|axis| axis.resize(stride, 0.0));
            for k in 0..D {
                for (axis, simplex) in axes[k].chunks_exact_mut(count).zip(&corners) {
                    place(simplex.map(|corner| corner[k]), &coordinates, axis);
                }
            }
            values.resize(components * stride, 0.0);
            field.sample([&axes[0], &axes[1], &axes[2]], &mut values, &mut scratch)?;
            for (index, &label) in labels.iter().enumerate() {
                visit(label, Samples { values: &values[index * count..], stride, count });
            }
        }
    }

    /// The corners' values of the linear function that is nearest to the values at this rule's points, on a simplex
    /// of `N` corners.
    pub fn linear<const N: usize>(&self, values: &[f64]) -> [f64; N] {
        let mean = self.mean(values);
        std::array::from_fn(|i| {
            let terms = self.points.iter().zip(&self.weights).zip(values);
            mean + (N * (N + 1)) as f64
                * terms.map(|((point, weight), value)| weight * point[i] * (value - mean)).sum::<f64>()
        })
    }

    /// The mean of values at this rule's points.
    pub fn mean(&self, values: &[f64]) -> f64 {
        // Going from the first value makes the mean of a constant exact.
        values[0]
            + self.weights.iter().zip(values).map(|(weight, value)| weight * (value - values[0])).sum::<f64>()
    }
}

/// One component of [`super::cell::position`] for all points, in a loop that vectorises.
#[inline]
fn place<const D: usize>(corners: [f64; 4], coordinates: &[Vec<f64>; D], axis: &mut [f64]) {
    let coordinates = coordinates.each_ref().map(|values| &values[..axis.len()]);
    for point in 0..axis.len() {
        let offset = (0..D).fold(0.0, |sum, i| coordinates[i][point] * (corners[i + 1] - corners[0]) + sum);
        axis[point] = corners[0] + offset;
    }
}

/// A field's values at the points of one simplex.
#[derive(Clone, Copy)]
pub(crate) struct Samples<'a> {
    values: &'a [f64],
    stride: usize,
    count: usize,
}

impl<'a> Samples<'a> {
    /// One component at every point.
    #[inline]
    pub fn component(self, component: usize) -> &'a [f64] {
        &self.values[component * self.stride..][..self.count]
    }
}

/// A field's values at a rule's points in a batch of cells.
#[derive(Default)]
pub(crate) struct CellSamples {
    count: usize,
    axes: [Vec<[f64; LANES]>; 3],
    values: Vec<[f64; LANES]>,
    scratch: Vec<f64>,
    ahead: Lookahead,
}

impl CellSamples {
    /// Samples the leading `components`, and gives the cells' geometry.
    #[inline(always)]
    pub fn take<S: Simd, const D: usize>(
        &mut self,
        rule: &Rule,
        field: &Field,
        components: usize,
        batch: &Batch<S, D>,
    ) -> Result<Element<Wide<S>, D>> {
        let (origin, element) = batch.placed_element();
        self.count = rule.points.len();
        self.values.resize(components * self.count, [0.0; LANES]);
        if field.is_costly() {
            return self
                .ahead
                .take::<D>(rule, field, batch.mesh, batch.cells(), &mut self.values)
                .map(|()| element);
        }
        self.axes.iter_mut().for_each(|axis| axis.resize(self.count, [0.0; LANES]));
        for k in 0..D {
            for (place, point) in self.axes[k].iter_mut().zip(&rule.points) {
                let mut offset = element.edges[1][k].scaled(point[1]);
                for i in 2..D + 1 {
                    offset = element.edges[i][k].times_plus(offset.constant(point[i]), offset);
                }
                *place = (origin[k] + offset).lanes();
            }
        }
        let points = self.axes.each_ref().map(|axis| axis.as_flattened());
        field.sample(points, self.values.as_flattened_mut(), &mut self.scratch)?;
        Ok(element)
    }

    /// `N` components from `first` on, at one point.
    #[inline(always)]
    pub fn at<S: Simd, const N: usize>(&self, zero: Wide<S>, first: usize, point: usize) -> [Wide<S>; N] {
        let mut values = [zero; N];
        for k in 0..N {
            values[k] = zero.load(self.values[(first + k) * self.count + point]);
        }
        values
    }

    /// As [`Rule::mean`], of the first component.
    #[inline(always)]
    pub fn mean<S: Simd>(&self, rule: &Rule, zero: Wide<S>) -> Wide<S> {
        let (first, mut sum) = (zero.load(self.values[0]), zero);
        for (&values, &weight) in self.values.iter().zip(&rule.weights) {
            sum = sum + (zero.load(values) - first).scaled(weight);
        }
        first + sum
    }

    /// As [`Rule::linear`], of the first component.
    #[inline(always)]
    pub fn linear<S: Simd, const D: usize>(&self, rule: &Rule, zero: Wide<S>) -> [Wide<S>; 4] {
        let mean = self.mean(rule, zero);
        let mut corners = [mean; 4];
        for ((&values, &weight), point) in self.values.iter().zip(&rule.weights).zip(&rule.points) {
            let rise = (zero.load(values) - mean).scaled(((D + 1) * (D + 2)) as f64 * weight);
            for i in 0..D + 1 {
                corners[i] = rise.times_plus(zero.constant(point[i]), corners[i]);
            }
        }
        corners
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rules_integrate_every_monomial_of_their_degree() {
        let factorial = |n: usize| (1..=n).product::<usize>() as f64;
        let rules =
            [(1, 8, 5), (2, 8, 16), (3, 8, 46), (1, 9, 5), (2, 9, 19), (3, 9, 59), (2, 10, 25), (3, 10, 81)];
        for (dim, degree, points) in rules {
            let order = if degree == 8 { Order::First } else { Order::Second };
            let rule = if degree < 10 { Rule::for_order(dim, order) } else { Rule::for_norms(dim) };
            assert_eq!(rule.points.len(), points);
            for code in 0..11usize.pow(dim as u32 + 1) {
                let powers: Vec<usize> = (0..=dim).map(|k| code / 11usize.pow(k as u32) % 11).collect();
                let total: usize = powers.iter().sum();
                if total <= degree {
                    let monomial =
                        |x: &[f64; 4]| powers.iter().zip(x).map(|(&n, x)| x.powi(n as i32)).product::<f64>();
                    let sum: f64 = rule.points.iter().zip(&rule.weights).map(|(x, w)| w * monomial(x)).sum();
                    let exact = powers.iter().map(|&n| factorial(n)).product::<f64>() * factorial(dim)
                        / factorial(dim + total);
                    assert!((sum / exact - 1.0).abs() < 1e-14, "{dim}D {powers:?}");
                }
            }
        }
    }
}
