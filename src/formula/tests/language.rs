//! What formulas mean, and how they are refused.

use super::*;
use std::f64::consts::PI;

const POINT: [f64; 3] = [3.0, 0.5, -2.0];

#[test]
fn a_formula_is_affine_only_if_it_is_linear_in_the_axes() {
    let is_affine = |text| field(text, &[]).unwrap().is_affine();
    assert!(["3", "-x", "9.81*(z - 2)/4 + y", "sqrt(2)*x"].into_iter().all(is_affine));
    assert!(!["x*y", "x^2", "1/x", "abs(x)", "max(x, 0)", "(x + 1)*(y + 1)"].into_iter().any(is_affine));
}

#[test]
fn operators_have_the_usual_meaning() {
    let table = [
        ("-x^2", -9.0),
        ("2^3^2", 512.0),
        ("2**3**2", 512.0),
        ("2^-y^-1", 0.25),
        ("z^3", -8.0),
        ("z^-2", 0.25),
        ("z^21", -2097152.0),
        ("x - y - z", 4.5),
        ("x/y/z", -3.0),
        ("1 + x*y", 2.5),
        ("(1 + x)*y", 2.0),
        ("x*-z", 6.0),
        ("--x", 3.0),
        ("+x", 3.0),
        (".5 + 2. + 1E-3 + 1e+1", 12.501),
        ("pi", PI),
        ("2×π − π", PI),
        ("x < 3", 0.0),
        ("x <= 3", 1.0),
        ("x > y + 1", 1.0),
        ("y >= x", 0.0),
        ("x == 3", 1.0),
        ("x != 3", 0.0),
        ("x > 1 and y < 1", 1.0),
        ("(x > 1) & (y > 1)", 0.0),
        ("x < 1 || y > 1", 0.0),
        ("x > 1 or y > 1 and z > 1", 1.0),
        ("z > 0 && log(z) > 0", 0.0),
        ("if(x > 1, y, z)", 0.5),
        ("if(x < 1, y, z)", -2.0),
        ("if(z, 1, 2)", 1.0),
        ("min(x, y)", 0.5),
        ("max(z, x, y)", 3.0),
        ("max(0,5)", 5.0),
        ("abs(z)", 2.0),
        ("atan2(0*x, z)", PI),
        (" x\n+\ty ", 3.5),
        ("(x + 1)^1.5", 8.0),
        ("(x + 1)^-2.5", 1.0 / 32.0),
        ("x^0", 1.0),
    ];
    for (text, expected) in table {
        assert_eq!(value(text, &[], POINT), expected, "{text}");
    }
}

#[test]
fn functions_and_their_derivatives_are_right() {
    let y = 0.5f64;
    let table = [
        ("sqrt", y.sqrt()),
        ("exp", y.exp()),
        ("log", y.ln()),
        ("ln", y.ln()),
        ("log10", y.log10()),
        ("sin", y.sin()),
        ("cos", y.cos()),
        ("tan", y.tan()),
        ("asin", y.asin()),
        ("acos", y.acos()),
        ("atan", y.atan()),
        ("sinh", y.sinh()),
        ("cosh", y.cosh()),
        ("tanh", y.tanh()),
        ("asinh", y.asinh()),
        ("atanh", y.atanh()),
        ("csc", 1.0 / y.sin()),
        ("sec", 1.0 / y.cos()),
        ("cot", 1.0 / y.tan()),
        ("csch", 1.0 / y.sinh()),
        ("sech", 1.0 / y.cosh()),
        ("coth", 1.0 / y.tanh()),
    ];
    let table = table.map(|(name, value)| (format!("{name}(y)"), value));
    for (text, expected) in table.into_iter().chain([("acosh(3*y)".into(), 1.5f64.acosh())]) {
        assert!((value(&text, &[], POINT) - expected).abs() < 1e-15, "{text}");
        for order in [&[][..], &[1]] {
            let at = |step: f64| value(&text, order, [0.0, y + step, 0.0]);
            let difference = (at(1e-6) - at(-1e-6)) / 2e-6;
            assert!((value(&text, &[order, &[1]].concat(), POINT) - difference).abs() < 1e-7, "{text}");
        }
    }
}

#[test]
fn an_untaken_branch_or_a_flat_part_leaves_no_nan() {
    let flat = [
        "sqrt(max(0, 1 - x^2))",
        "max(0, 1 - x)^1.4",
        "if(x < 1, log(1 - x), 0)",
        "asin(min(x, 1))*0",
        "acos(min(x, 1))",
    ];
    for text in flat.into_iter().chain(["0*log(-x)", "(x - 3)^4", "max(0, -x)^(y + 1)", "tanh(1000*x) - 1"]) {
        for axes in [&[][..], &[0], &[1], &[0, 0], &[0, 1]] {
            assert_eq!(value(text, axes, POINT), 0.0, "{text} along {axes:?}");
        }
    }
    assert_eq!(value("sqrt(x - 3) + y", &[1], POINT), 1.0);
    assert_eq!(value("(x - 3)^2", &[0, 0], POINT), 2.0);
}

#[test]
fn a_formula_is_rounded_as_written_at_the_edge_of_a_domain() {
    for step in 1..100 {
        let r = f64::from(step) / 10.0;
        for text in [
            format!("sqrt({r}^2 - x^2)"),
            format!("(1 - x/{r})^1.4"),
            format!("acos(x/{r})"),
            format!("x/{r} < 1"),
        ] {
            assert_eq!(value(&text, &[], [r, 0.0, 0.0]), 0.0, "{text}");
        }
    }
}

#[test]
fn a_huge_background_or_a_far_origin_costs_no_digits() {
    let slope = value("1e12*(1 + (y - 1/2)/1e12)^1.4", &[1], [0.0, 0.75, 0.0]);
    assert!((slope - 1.4 * (1.0 + 0.1e-12)).abs() < 1e-15);
    let bump = "(x - 5e6)^2*(x - 5000001)^2";
    assert_eq!(
        [&[][..], &[0], &[0, 0]].map(|axes| value(bump, axes, [5e6 + 0.25, 0.0, 0.0])),
        [9.0 / 256.0, 0.1875, -0.25]
    );
}

#[test]
fn faults_of_syntax_are_named_and_marked() {
    let table = [
        ("2x + 1", "operator is missing", "x"),
        ("0,5*x", "decimal comma", ","),
        ("exp(0,5)", "decimal comma", ","),
        ("min(x, 0,5)", "decimal comma", ","),
        ("(x, y)", "between a function's", ","),
        ("1 + (x", "never closed", "("),
        ("x)", "closes nothing", ")"),
        ("x + * y", "is missing here", "*"),
        ("sinn(x)", "mean `sin`", "sinn"),
        ("x(1 - x)", "product needs *", "x"),
        ("sin x", "needs brackets", "x"),
        ("1 + if(x, y)", "3 arguments", "if(x, y)"),
        ("0 < x < 1", "do not chain", "<"),
        ("x² + 1", "power with ^", "²"),
        ("1.2.3", "not a number", "1.2.3"),
        ("1e999", "too large", "1e999"),
        ("2*X", "mean `x`", "X"),
        ("rho*x", "exact.density", "rho"),
        (" ", "empty", " "),
    ];
    for (text, cause, place) in table {
        let message = fault(text, &[], POINT);
        assert!(message.contains(cause) && marked(&message) == place, "{message}");
    }
}

#[test]
fn the_part_that_first_fails_is_marked() {
    let table: [(_, &[usize], _, _); 6] = [
        ("1 + sqrt(y)*log(z + 1)", &[], "is undefined", "log(z + 1)"),
        ("sin(y/(x - 3))", &[], "is infinite", "y/(x - 3)"),
        ("if(x < 1, log(z), sqrt(z))", &[], "is undefined", "sqrt(z)"),
        ("max(0, sqrt(z)) > 1", &[], "is undefined", "sqrt(z)"),
        ("x + (1/0 + 2)", &[], "is infinite", "1/0"),
        ("y*(1 + sqrt(x - 3))", &[0, 0], "no finite derivative", "sqrt(x - 3)"),
    ];
    for (text, axes, cause, place) in table {
        let message = fault(text, axes, POINT);
        assert!(
            message.contains("at (3, 0.5, -2)") && message.contains(cause) && marked(&message) == place,
            "{message}"
        );
    }
}

#[test]
fn nesting_is_limited_and_length_is_not() {
    let nested = |open: &str, depth, close: &str| format!("{}x{}", open.repeat(depth), close.repeat(depth));
    for (open, close) in [("(", ")"), ("abs(", ")"), ("-(", ")"), ("-", ""), ("", "^1"), ("min(9, ", ")")] {
        assert_eq!(value(&nested(open, 256, close), &[], POINT), 3.0);
        for depth in [257, 100_000] {
            let message = fault(&nested(open, depth, close), &[], POINT);
            assert!(message.contains("limit of 256") && message.len() < 300, "{message}");
        }
    }
    let chain = nested("x+", 49_999, "");
    assert_eq!([&[][..], &[0]].map(|axes| value(&chain, axes, POINT)), [150_000.0, 50_000.0]);
}

#[test]
fn only_leading_components_are_sampled_for_any_count_of_points() {
    let field =
        derived("x^2*y", |sheet, f| vec![f, sheet.graph().derivative(f, 0).unwrap(), Id::ONE, f]).unwrap();
    let mut scratch = Vec::new();
    for (count, components) in [(0, 1), (1, 4), (7, 1), (128, 2), (129, 3), (1000, 4)] {
        let x: Vec<_> = (0..count).map(|at| at as f64).collect();
        let mut out = vec![f64::NAN; count * components];
        field.sample([&x, &vec![3.0; count], &x], &mut out, &mut scratch).unwrap();
        let expected =
            (0..components).flat_map(|at| x.iter().map(move |x| [3.0 * x * x, 6.0 * x, 1.0][at % 3]));
        assert_eq!(out, expected.collect::<Vec<_>>());
    }
    assert!(!field.is_constant());
    assert!(super::field("x*y + 2*y", &[0, 1]).unwrap().is_constant());
}
