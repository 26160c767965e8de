//! Seeded properties of random formulas.

use super::*;
use fastrand::Rng;

/// A value with its first and second derivatives along two directions s and t: f, f_s, f_t, f_st.
#[derive(Clone, Copy)]
struct Jet([f64; 4]);

impl Jet {
    fn constant(value: f64) -> Self {
        Self([value, 0.0, 0.0, 0.0])
    }

    /// A function of this, given the function's value and two derivatives here.
    fn through(self, [f, slope, curvature]: [f64; 3]) -> Self {
        let [_, s, t, st] = self.0;
        Self([f, slope * s, slope * t, slope * st + curvature * s * t])
    }

    fn plus(self, sign: f64, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] + sign * other.0[at]))
    }

    fn times(self, other: Self) -> Self {
        let ([a, a_s, a_t, a_st], [b, b_s, b_t, b_st]) = (self.0, other.0);
        Self([a * b, a_s * b + a * b_s, a_t * b + a * b_t, a_st * b + a_s * b_t + a_t * b_s + a * b_st])
    }

    fn power(self, n: f64) -> Self {
        let a = self.0[0];
        self.through([a.powf(n), n * a.powf(n - 1.0), n * (n - 1.0) * a.powf(n - 2.0)])
    }

    fn exp(self) -> Self {
        self.through([self.0[0].exp(); 3])
    }

    fn log(self) -> Self {
        self.through([self.0[0].ln(), self.0[0].recip(), -self.0[0].powi(-2)])
    }
}

/// A formula printed with no more brackets than precedence needs, and its value by jets.
#[derive(Clone)]
struct RandomFormula {
    text: String,
    /// 0 for a sum, 1 for a product, 2 for a sign or a power, 3 for an atom.
    tightness: u8,
    jet: Jet,
}

impl RandomFormula {
    fn at_least(&self, tightness: u8) -> String {
        if self.tightness < tightness { format!("({})", self.text) } else { self.text.clone() }
    }
}

/// Combines earlier formulas, so that subexpressions repeat. None if the result is ill-conditioned.
fn combine(random: &mut Rng, pool: &[RandomFormula]) -> Option<RandomFormula> {
    let [a, b, c] = [(); 3].map(|()| &pool[random.usize(..pool.len())]);
    let (u, v, (p, q)) = (a.jet, b.jet, (a.jet.0[0], b.jet.0[0]));
    let infix = |sign, left, right| format!("{}{sign}{}", a.at_least(left), b.at_least(right));
    let call = |name| format!("{name}({})", a.text);
    let pair = |name| format!("{name}({}, {})", a.text, b.text);
    let (is_apart, is_positive) = ((p - q).abs() > 0.01, p > 0.1);
    let (text, tightness, jet) = match random.u8(..22) {
        0..2 => (infix(" + ", 0, 1), 0, u.plus(1.0, v)),
        2..4 => (infix(" - ", 0, 1), 0, u.plus(-1.0, v)),
        4..8 => (infix("*", 1, 2), 1, u.times(v)),
        8..10 if q.abs() > 0.1 => (infix("/", 1, 2), 1, u.times(v.power(-1.0))),
        10 => (format!("-{}", a.at_least(2)), 2, Jet::constant(0.0).plus(-1.0, u)),
        11 if is_positive => (infix("**", 3, 2), 2, u.log().times(v).exp()),
        12 if p.abs() > 0.1 => {
            let n = f64::from(random.i8(-6..8)) / if is_positive { 2.0 } else { 1.0 };
            (format!("{}^{n}", a.at_least(3)), 2, u.power(n))
        }
        13 => (call("exp"), 3, u.exp()),
        14 if is_positive => (call("log"), 3, u.log()),
        15 if is_positive => (call("sqrt"), 3, u.power(0.5)),
        16 => (call("sin"), 3, u.through([p.sin(), p.cos(), -p.sin()])),
        17 if p.abs() > 0.01 => (call("abs"), 3, u.through([p.abs(), p.signum(), 0.0])),
        18 if is_apart => (pair("min"), 3, if p < q { u } else { v }),
        19 if is_apart => (pair("max"), 3, if p > q { u } else { v }),
        20 if is_apart => {
            (format!("if({}, {}, {})", infix(" >= ", 0, 0), c.text, a.text), 3, if p > q { c.jet } else { u })
        }
        21 if p.abs().min(q.abs()) > 0.1 => {
            let slope = 1.0 / (1.0 + (p / q).powi(2));
            (
                pair("atan2"),
                3,
                u.times(v.power(-1.0)).through([p.atan2(q), slope, -2.0 * p / q * slope * slope]),
            )
        }
        _ => return None,
    };
    (jet.0.iter().all(|part| part.abs() < 100.0) && text.len() < 600).then_some(RandomFormula {
        text,
        tightness,
        jet,
    })
}

fn draw(random: &mut Rng, point: [f64; 3], [s, t]: [usize; 2]) -> RandomFormula {
    let atom = |text, jet| RandomFormula { text, tightness: 3, jet };
    let axis = |at: usize| {
        atom(["x", "y", "z"][at].into(), Jet([point[at], f64::from(at == s), f64::from(at == t), 0.0]))
    };
    let numbers = [0.0, 1.0, 2.0, random.f64()].map(|value| atom(format!("{value:E}"), Jet::constant(value)));
    let mut pool: Vec<_> = numbers.into_iter().chain((0..3).map(axis)).collect();
    for _ in 0..random.usize(1..80) {
        let recent = if random.bool() { pool.len() - 5 } else { 0 };
        pool.extend(combine(random, &pool[recent..]));
    }
    pool.swap_remove(pool.len() - 1)
}

#[test]
fn printed_formulas_parse_to_their_values_and_derivatives() {
    for seed in 0..4000 {
        let mut random = Rng::with_seed(seed);
        let point = [(); 3].map(|()| 3.0 * random.f64() - 1.0);
        let [s, t] = [(); 2].map(|()| random.usize(..3));
        let RandomFormula { text, jet, .. } = draw(&mut random, point, [s, t]);
        let field = derived(&text, |sheet, f| {
            let [f_s, f_t] = [s, t].map(|axis| sheet.graph().derivative(f, axis).unwrap());
            vec![f, f_s, f_t, sheet.graph().derivative(f_s, t).unwrap()]
        });
        let got = field.unwrap().at::<4>(point).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let is_close = got.iter().zip(jet.0).all(|(got, expected)| (got - expected).abs() < 1e-9);
        assert!(is_close, "seed {seed}: {text} gives {got:?}, not {:?}", jet.0);
    }
}

#[test]
fn a_mutated_formula_gives_numbers_or_a_short_marked_message() {
    let signs: Vec<_> = "()+-*/^,.<>=!e019 xyzπé²\n\u{1b}".chars().collect();
    let mut refused = 0;
    for seed in 0..4000 {
        let mut random = Rng::with_seed(seed);
        let mut text: Vec<_> = draw(&mut random, [0.3, 0.6, 0.9], [0, 1]).text.chars().collect();
        let at = random.usize(..text.len());
        text.splice(at..at + random.usize(..2), random.choice(signs.clone()));
        match field(&String::from_iter(text), &[0, 1]).and_then(|field| field.at::<1>([0.0, 1.0, -1.0])) {
            Ok([value]) => assert!(value.is_finite()),
            Err(error) => {
                let message = error.to_string();
                assert!(
                    message.ends_with('^') && message.len() < 600 && !message.contains('\u{1b}'),
                    "{message}"
                );
                refused += 1;
            }
        }
    }
    assert!((1000..3900).contains(&refused), "{refused}");
}
