//! Round ticks, for the axes and colour bars of pictures and plots.

use std::ops::Range;

/// A tick this share of a step outside its range is inside but for round-off.
const SLACK: f64 = 1e-6;
/// A logarithmic axis of fewer decades has ticks at 2 and 5 too.
const FEW_DECADES: f64 = 2.5;
/// A longer one leaves out decades.
const MANY_DECADES: f64 = 9.0;
/// A range this small, relative to its values, is round-off.
const UNIFORM: f64 = 1e-14;
/// The labels of a range this small, relative to its values, would differ only after three digits.
const NARROW: f64 = 2e-3;

/// Whether there is no range to show between two values.
pub(super) fn is_uniform(low: f64, high: f64) -> bool {
    !((high - low).is_finite() && high - low > (UNIFORM * low.abs().max(high.abs())).max(1e-290))
}

/// A round number to take off the values of a narrow range, or else zero.
pub(super) fn offset(low: f64, high: f64) -> f64 {
    let is_narrow = !is_uniform(low, high) && high - low < NARROW * low.abs().max(high.abs());
    if is_narrow { shortest_near(low + (high - low) / 2.0, high - low) } else { 0.0 }
}

/// The number of fewest digits within `reach` of `value`.
pub(super) fn shortest_near(value: f64, reach: f64) -> f64 {
    let roundings = (0..17).filter_map(|decimals| format!("{value:.decimals$e}").parse().ok());
    [0.0].into_iter().chain(roundings).find(|near: &f64| (near - value).abs() <= reach).unwrap_or(value)
}

/// The least of 1, 2 and 5 times a power of ten that reaches `value`.
pub(super) fn round_up(value: f64) -> f64 {
    let decade = 10f64.powf(value.log10().floor());
    decade
        * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * decade >= value * (1.0 - 1e-9)).unwrap_or(10.0)
}

/// A round step, and its multiples within `range`, of which there are about `count`.
pub(super) fn linear(Range { start, end }: Range<f64>, count: usize) -> (f64, Vec<f64>) {
    let step = round_up((end - start) / (count.max(2) as f64 + 0.5));
    let multiples = (start / step - SLACK).ceil() as i64..=(end / step + SLACK).floor() as i64;
    (step, multiples.take(count + 2).map(|multiple| multiple as f64 * step).collect())
}

/// The logarithms of round values, within a range of logarithms.
pub(super) fn logarithmic(range: Range<f64>) -> Vec<f64> {
    let length = range.end - range.start;
    let digits: &[f64] = if length < FEW_DECADES { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let decades =
        (range.start.floor() as i32..=range.end as i32).step_by((length / MANY_DECADES) as usize + 1);
    let ticks = decades.flat_map(|decade| digits.iter().map(move |digit| f64::from(decade) + digit.log10()));
    ticks.filter(|tick| range.contains(tick)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_within_their_range() {
        assert_eq!(linear(-3.0..140.0, 5), (50.0, vec![0.0, 50.0, 100.0]));
        let values =
            |range| logarithmic(range).iter().map(|&tick| 10f64.powf(tick).round()).collect::<Vec<_>>();
        assert_eq!(values(0.1..1.5), [2.0, 5.0, 10.0, 20.0]);
        assert_eq!(values(-0.1..3.1), [1.0, 10.0, 100.0, 1000.0]);
        assert!(logarithmic(-300.0..300.0).len() < 10);
    }
}
