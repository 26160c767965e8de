//! Random problems from the whole range of regimes: each converges, or is refused with a true reason.

use super::*;
use fastrand::Rng;
use stillair::ErrorKind;

/// Two for each axis.
const SIDES: [&str; 6] = ["left", "right", "bottom", "top", "front", "back"];

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Wall,
    Sliding,
    Slip,
    Inlet,
    Outlet,
    Open,
}

/// A box of height 1.
struct Draw {
    sides: Vec<Side>,
    volume: f64,
    /// Whether it is higher than the scale height of its pressure.
    is_deep: bool,
    has_mass: bool,
    has_gradient_stress: bool,
    text: String,
}

fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

/// Uniform in the logarithm.
fn magnitude(rng: &mut Rng, low: f64, high: f64) -> f64 {
    between(rng, low.ln(), high.ln()).exp()
}

impl Draw {
    fn of(seed: u64) -> Self {
        Self::new(DIMS[usize::from(seed.is_multiple_of(3))], &mut Rng::with_seed(seed))
    }

    fn of_order(seed: u64, order: usize) -> Self {
        let draw = Self::of(seed);
        Self { text: format!("{}scheme.order = {order}\n", draw.text), ..draw }
    }

    fn new(dim: usize, rng: &mut Rng) -> Self {
        use Side::*;
        let kinds = [Wall, Wall, Sliding, Slip, Slip, Slip, Inlet, Outlet, Open, Open];
        let sides: Vec<Side> = (0..2 * dim).map(|_| kinds[rng.usize(..kinds.len())]).collect();
        let (length, stretch, layers) =
            (magnitude(rng, 1.0, 1e3), magnitude(rng, 1.0, 40.0), 8 - 2 * dim + rng.usize(1..3));
        let along = ((length * layers as f64 / stretch) as usize).clamp(layers, 25 * layers);
        let mu = magnitude(rng, 1e-6, 1.0);
        let lambda = mu * if rng.bool() { between(rng, -2.0 / 3.0, 1.0) } else { magnitude(rng, 1.0, 1e3) };
        let c = if rng.bool() { magnitude(rng, 0.2, 10.0) } else { magnitude(rng, 10.0, 1e12) };
        let gamma = if rng.bool() { 1.0 } else { between(rng, 1.0, 2.0) };
        // The resting density falls by up to 150 times.
        let thinning = magnitude(rng, 1.0, 150.0);
        let (resting, head) = match gamma - 1.0 {
            0.0 => ("exp(-pull*up/c)", thinning.ln()),
            n => ("(1 - (gamma - 1)/gamma*pull*up/c)^(1/(gamma - 1))", gamma / n * (1.0 - thinning.powf(-n))),
        };
        let pull = if rng.bool() { (c * head).min(50.0) } else { 0.0 };
        // The force and the boundaries each change the pressure by about this much.
        let stress = c.min(1.0) * magnitude(rng, 1e-3, 0.5);
        let mut wave = || {
            let [a, b, c, phase] = [(); 4].map(|()| between(rng, -4.0, 4.0));
            in_dimension(dim, &format!("sin({a}*x/{length} |+ {b}*y| + {c}*up + {phase})"))
        };
        let [fx, fy, fz] = [(); 3].map(|()| format!("'{stress}/{length}*rho*{}'", wave()));
        let mut text = format!(
            "mesh.box = {{ min = [0, |0,| 0], max = [{length}, |1,| 1], cells = [{along}, |2,| {layers}] }}\n\
             fluid = {{ mu = {mu:e}, lambda = {lambda:e}, c = {c:e}, gamma = {gamma} }}\n\
             constants = {{ pull = {pull:e}, speed = {:e}, up = '{}' }}\n\
             exact.density = '{resting}'\n\
             force = {{ potential = 'pull*up', f = [{fx}, |{fy},| {fz}] }}\n",
            stress / (12.0 * mu * length + lambda.abs()),
            if dim == 2 { "y" } else { "z" },
        );
        for (index, side) in sides.iter().enumerate() {
            let (normal, inwards) = (index / 2, if index % 2 == 0 { 1.0 } else { -1.0 });
            let velocity = |axis: usize, size: f64| {
                let [x, up, y] = [0, 1, 2].map(|other| if other == axis { size } else { 0.0 });
                format!("velocity = ['{x}*speed*rho^gamma', |'{y}*speed*rho^gamma',| '{up}*speed*rho^gamma']")
            };
            // A long side lets in no more gas than a short one.
            let size = between(rng, 0.5, 1.0);
            let crossing = inwards * size / if normal == 0 { 1.0 } else { length };
            let table = match side {
                Wall => continue,
                Sliding => format!("'wall', {}", velocity((normal + 1) % dim, size)),
                Slip => "'slip'".into(),
                Inlet => format!("'inflow', {}, density = 'rho'", velocity(normal, crossing)),
                Outlet => format!("'inflow', {}, density = 'rho'", velocity(normal, -crossing)),
                Open => {
                    format!("'open', pressure = '(c + {:e})*rho^gamma'", stress * between(rng, -0.5, 0.5))
                }
            };
            text += &format!("boundary.{} = {{ type = {table} }}\n", SIDES[index]);
        }
        let is_closed = sides.iter().all(|side| matches!(side, Wall | Sliding | Slip));
        let (has_mass, has_gradient_stress) = (rng.u8(..12) == 0 || is_closed, rng.u8(..12) == 0);
        if has_gradient_stress {
            text += "scheme.stress = 'gradient'\n";
        }
        if has_mass {
            text = text.replace("fluid = {", "fluid = { mean_density = 1,");
        }
        Self {
            sides,
            volume: length,
            is_deep: pull > c,
            has_mass,
            has_gradient_stress,
            text: in_dimension(dim, &text),
        }
    }

    fn has(&self, kinds: &[Side]) -> bool {
        self.sides.iter().any(|side| kinds.contains(side))
    }

    /// A phrase for each reason why there is no answer.
    fn faults(&self) -> Vec<&'static str> {
        use Side::*;
        let is_held = self.has(&[Wall, Sliding, Inlet, Outlet])
            || self.sides.chunks(2).all(|axis| axis.contains(&Slip));
        let faults = [
            (self.has_gradient_stress && self.has(&[Slip, Open]), "symmetric"),
            (!is_held, "rigid motion"),
            (self.has(&[Inlet]) && !self.has(&[Outlet, Open]), "no way out"),
            (self.has(&[Outlet]) && !self.has(&[Inlet, Open]), "no way in"),
            (self.has_mass && self.has(&[Inlet, Outlet, Open]), "the domain is open"),
        ];
        faults.into_iter().filter_map(|(holds, phrase)| holds.then_some(phrase)).collect()
    }

    /// Gives whether the draw has an answer.
    fn check(&self, backend: Backend) -> bool {
        println!("{}", self.text);
        let (trial, faults) = (Trial::new(self.sides.len() / 2, &self.text), self.faults());
        if !faults.is_empty() {
            let error = trial.attempt(backend).map(drop).expect_err("a refusal");
            assert_eq!(error.kind(), ErrorKind::Input, "{error}");
            assert!(
                faults.iter().any(|phrase| error.to_string().contains(phrase)),
                "{error}: not {faults:?}"
            );
            return false;
        }
        let solution = trial.solve(backend);
        let summary = solution.summary();
        assert!(solution.density().iter().all(|&density| density > 0.0 && density.is_finite()));
        if self.has(&[Side::Inlet, Side::Outlet, Side::Open]) {
            assert_below(summary.mass_imbalance, 1e-6 * summary.density.max * summary.speed_max);
        } else {
            assert_near(summary.mass, self.volume, 1e-12);
        }
        true
    }
}

fn check_draws(backend: Backend, order: usize, seeds: std::ops::Range<u64>) {
    let solved = seeds.clone().filter(|&seed| Draw::of_order(seed, order).check(backend)).count();
    assert!(2 * solved >= seeds.count(), "too few draws have an answer to test the solver");
}

#[test]
fn every_draw_converges_or_is_refused_truly_on_the_cpu() {
    check_draws(Backend::Cpu, 1, 0..150);
    check_draws(Backend::Cpu, 2, 0..60);
}

/// Needles in a deep atmosphere, a large λ under an open side, and coarse motions that cancel.
#[test]
fn the_hardest_kinds_of_draw_converge() {
    for seed in [7014, 9603, 11682, 4614, 7649, 11052] {
        assert!(Draw::of(seed).check(Backend::Cpu));
    }
    // Needles under gravity, an open top over flat cells, open needles, a thin top, an empty corner, and a
    // deep duct of needles.
    for seed in [5220, 4582, 4893, 5018, 5079, 4500] {
        assert!(Draw::of_order(seed, 2).check(Backend::Cpu));
    }
}

/// Gives the table of `docs/regimes.md`, in about a minute.
#[test]
#[ignore = "a survey, too long for every run"]
fn few_of_thousands_of_draws_fail() {
    let setting = |name, default: u64| std::env::var(name).map_or(default, |own| own.parse().unwrap());
    let (first, order) = (setting("FIRST_SEED", 4200), setting("ORDER", 1) as usize);
    let mut kinds: [Vec<Option<usize>>; 3] = Default::default();
    for (seed, draw) in (first..first + 4000)
        .map(|seed| (seed, Draw::of_order(seed, order)))
        .filter(|own| own.1.faults().is_empty())
    {
        let outcome = Trial::new(draw.sides.len() / 2, &draw.text)
            .attempt(Backend::Cpu)
            .map(|own| own.summary().cycles);
        let is_sheet = draw.sides[2..].chunks(2).any(|axis| axis == [Side::Open; 2]);
        let cycles = outcome.inspect_err(|error| println!("{seed}: {error}")).ok();
        kinds[if is_sheet {
            0
        } else if draw.is_deep {
            1
        } else {
            2
        }]
        .push(cycles);
    }
    let failed = kinds.map(|draws| {
        let mut cycles: Vec<_> = draws.iter().flatten().collect();
        cycles.sort_unstable();
        let failed = draws.len() - cycles.len();
        println!(
            "| {} | {failed} | {} | {} |",
            draws.len(),
            cycles[cycles.len() / 2],
            cycles[cycles.len() - 1]
        );
        failed
    });
    let allowed = if order == 1 { [5, 15, 0] } else { [5, 40, 2] };
    assert!(failed.iter().zip(allowed).all(|(&failed, allowed)| failed <= allowed), "{failed:?}");
}

#[test]
fn every_draw_converges_or_is_refused_truly_on_the_gpu() {
    check_draws(Backend::Gpu, 1, 150..162);
    check_draws(Backend::Gpu, 2, 150..154);
}
