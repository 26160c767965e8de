//! Costly fields give the values of plain ones, in few calls.

use super::*;
use crate::formula::Source;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The vector (x y, 1 / x), and the count of its calls.
fn counted() -> (Field, Arc<AtomicUsize>) {
    let calls = Arc::new(AtomicUsize::new(0));
    let count = calls.clone();
    let function = Function(Arc::new(move |Request { axes, .. }| {
        count.fetch_add(1, Relaxed);
        let (x, y) = axes.split_at(axes.len() / 2);
        Some(x.iter().zip(y).map(|(x, y)| x * y).chain(x.iter().map(|x| x.recip())).collect())
    }));
    let place = Source::argument("case".into(), "f".into());
    (
        Field::new(Called { function, key: "f".into(), place, dim: 2, components: Some(2), lasts: false }),
        calls,
    )
}

fn sampled(scratch: &mut Scratch, field: &Field, x: f64) -> Result<[f64; 2]> {
    let mut out = [0.0; 2];
    scratch.sample(field, [&[x], &[3.0], &[0.0]], &mut out).map(|()| out)
}

#[test]
fn a_rehearsed_loop_calls_once_and_meets_its_faults_in_place() {
    let ((field, calls), scratch) = (counted(), &mut Scratch::default());
    let found = rehearsed(scratch, |scratch| [2.0, 0.0, 4.0].map(|x| sampled(scratch, &field, x)));
    let [Ok([6.0, 0.5]), Err(error), Ok([12.0, 0.25])] = found else { panic!("{found:?}") };
    assert!(error.to_string().contains("f is not finite at (0, 3)"), "{error}");
    assert_eq!(calls.load(Relaxed), 1);
}

#[test]
fn a_loop_whose_points_follow_from_the_values_gets_the_true_ones() {
    let (field, _) = counted();
    let found = rehearsed(&mut Scratch::default(), |scratch| {
        (0..3).fold(1.0, |x, _| sampled(scratch, &field, x).unwrap()[0])
    });
    assert_eq!(found, 27.0);
}

#[test]
fn slopes_have_nine_digits_and_stack_behind_their_field() {
    let (field, _) = counted();
    let slopes = Field::new(Slopes { field: field.clone(), extent: vec![2.0, 5.0] });
    let found: [f64; 6] = Field::new(Stacked(vec![(field, 2), (slopes, 4)])).at([2.0, 3.0, 0.0]).unwrap();
    for (found, expected) in found.into_iter().zip([6.0, 0.5, 3.0, 2.0, -0.25, 0.0]) {
        assert!((found - expected).abs() < 1e-9, "{found}, not {expected}");
    }
}
