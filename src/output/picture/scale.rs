//! Round ticks with short labels, for an axis or a colour bar of any range.

use crate::output::ticks;

/// The ticks of one quantity.
pub(super) struct Scale {
    low: f64,
    /// Zero for a uniform quantity.
    range: f64,
    /// What the labels measure, as in `(ρ − 1) / 10⁻¹²`.
    pub title: String,
    /// Each tick's share of the way from low to high, and its label.
    pub ticks: Vec<(f32, String)>,
}

impl Scale {
    /// About `count` ticks for the quantity `symbol`, from `low` to `high`.
    pub fn new(symbol: &str, low: f64, high: f64, count: usize) -> Self {
        let range = high - low;
        if ticks::is_uniform(low, high) {
            return Self { low, range: 0.0, title: symbol.into(), ticks: vec![(0.5, rounded(low, 4))] };
        }
        let offset = ticks::offset(low, high);
        let (first, last) = (low - offset, high - offset);
        let (step, values) = ticks::linear(first..last, count);
        let power = match first.abs().max(last.abs()).log10().floor() as i32 {
            -2..=4 => 0,
            power => power,
        };
        let unit = 10f64.powi(power);
        let decimals = (-(step / unit * 1.001).log10().floor()).max(0.0) as usize;
        let ticks = values.into_iter().map(|value| {
            (((value - first) / range) as f32, format!("{:.decimals$}", value / unit).replace('-', "−"))
        });
        let shifted =
            format!("{symbol} {} {}", if offset < 0.0 { '+' } else { '−' }, rounded(offset.abs(), 17));
        let title = match (offset != 0.0, power != 0) {
            (false, false) => symbol.into(),
            (true, false) => shifted,
            (false, true) => format!("{symbol} / {}", power_of_ten(power)),
            (true, true) => format!("({shifted}) / {}", power_of_ten(power)),
        };
        Self { low, range, title, ticks: ticks.collect() }
    }

    pub fn is_uniform(&self) -> bool {
        self.range == 0.0
    }

    /// How far `value` is on the way from low to high.
    #[inline]
    pub fn share(&self, value: f64) -> f32 {
        if self.is_uniform() { 0.5 } else { ((value - self.low) / self.range) as f32 }
    }
}

/// `value` to at most so many digits, as in `0.25` or `3.1×10⁻¹⁶`.
pub(super) fn rounded(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    let text = match format!("{value:e}").split_once('e').map(|(lead, power)| (lead, power.parse())) {
        Some((lead, Ok(power))) if !(-3..=7).contains(&power) => format!("{lead}×{}", power_of_ten(power)),
        _ => value.to_string(),
    };
    text.replace('-', "−")
}

fn power_of_ten(power: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |sign: char| sign.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    format!("10{}", power.to_string().chars().map(raise).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_are_round_and_short() {
        for (low, high, title, labels) in [
            (0.0, 1.0, "ρ", "0.0 0.2 0.4 0.6 0.8 1.0"),
            (-3.0, 140.0, "ρ", "0 50 100"),
            (0.0, 3.2e-6, "ρ / 10⁻⁶", "0 1 2 3"),
            (1.0 - 4.9e-13, 1.0 + 4.9e-13, "(ρ − 1) / 10⁻¹³", "−4 −2 0 2 4"),
            (-5000300.0, -5e6, "ρ + 5000000", "−300 −200 −100 0"),
            (1.25, 1.25 + 4e-16, "ρ", "1.25"),
        ] {
            let scale = Scale::new("ρ", low, high, 5);
            let found: Vec<_> = scale.ticks.iter().map(|tick| &tick.1[..]).collect();
            assert_eq!((&scale.title[..], &found.join(" ")[..]), (title, labels));
        }
        assert_eq!(rounded(-3.14e-16, 2), "−3.1×10⁻¹⁶");
    }

    #[test]
    fn any_range_gets_distinct_ticks_inside_it() {
        let mut rng = fastrand::Rng::with_seed(5);
        for _ in 0..2000 {
            let low = (rng.f64() - 0.3) * 10f64.powi(rng.i32(-20..20));
            let high = low + low.abs() * (1.0 + rng.f64()) * 10f64.powi(rng.i32(-13..4));
            let ticks = Scale::new("x", low, high, 5).ticks;
            assert!((2..=6).contains(&ticks.len()), "{low} {high}");
            assert!(ticks.windows(2).all(|pair| pair[0].1 != pair[1].1));
            assert!(
                ticks.iter().all(|(at, label)| (-1e-5..1.00001).contains(at) && label.chars().count() <= 8)
            );
        }
    }
}
