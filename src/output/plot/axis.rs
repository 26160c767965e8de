//! A plot's axis, logarithmic or linear. Unlike the library's own, it has ticks within a single decade too.

use crate::output::ticks;
use crate::text::rounded;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use std::ops::Range;

/// About so many labels fit along a linear axis. With fewer, a range might get only one.
const TICKS: usize = 5;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Spacing {
    Logarithmic,
    Linear,
}

impl Spacing {
    /// Logarithmic if the values are positive and far enough apart.
    pub fn suiting(values: impl Iterator<Item = f64>) -> Self {
        match span(values.filter(|value| value.is_finite())) {
            Some(Range { start, end }) if start <= 0.0 || end < 3.0 * start => Self::Linear,
            _ => Self::Logarithmic,
        }
    }

    /// Where a value stands along the axis.
    pub fn place(self, value: f64) -> f64 {
        if self == Self::Linear { value } else { value.log10() }
    }
}

pub(super) fn span(values: impl Iterator<Item = f64>) -> Option<Range<f64>> {
    values.map(|value| value..value).reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
}

pub(super) struct Axis {
    scale: Spacing,
    places: Range<f64>,
}

impl Axis {
    pub fn around(scale: Spacing, places: impl Iterator<Item = f64>) -> Self {
        let Range { start, end } = span(places).unwrap_or(0.0..1.0);
        let shortest = match scale {
            Spacing::Logarithmic => 0.75,
            Spacing::Linear if start == 0.0 && end == 0.0 => 1.0,
            Spacing::Linear => 2e-3 * start.abs().max(end.abs()),
        };
        let margin = (0.06 * (end - start)).max((shortest - (end - start)) / 2.0);
        Self { scale, places: start - margin..end + margin }
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, place: &f64, (from, to): (i32, i32)) -> i32 {
        let Range { start, end } = self.places;
        from + (f64::from(to - from) * ((place - start) / (end - start))).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        match self.scale {
            Spacing::Linear => ticks::linear(self.places.clone(), TICKS).1,
            Spacing::Logarithmic => ticks::logarithmic(self.places.clone()),
        }
    }

    fn range(&self) -> Range<f64> {
        self.places.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, place: &f64) -> String {
        if self.scale == Spacing::Linear {
            return rounded(*place);
        }
        let digit = format!("{:.0e}", 10f64.powf(*place));
        match digit.parse::<f64>() {
            Ok(value) if (0.01..=1000.0).contains(&value) => value.to_string(),
            _ => digit,
        }
    }
}
