//! Walls with slip, from none to nearly free.

use super::shape::{distorted, ring};
use super::*;
use stillair::{Boundary, Condition, Field, Fluid, Friction, Problem, WarningKind};

const CAVITY: &str = r#"
    mesh.box = { min = [0, |0,| 0], max = [1, |1,| 1], cells = [CELLS, |CELLS,| CELLS] }
    fluid = { mu = 1, c = 50 }
    constants.b = 0
    boundary.top = { type = "wall", velocity = [1, |0,| 0], slip_length = "b" }
    boundary.left = { type = "wall", slip_length = "b" }"#;

const ROTOR: &str = r#"
    fluid = { mu = 1, c = 1e3 }
    constants.b = 0
    boundary.left = { type = "wall", velocity = ["-up", |0,| "x"], slip_length = "b" }"#;

fn cavity(dim: usize) -> Trial {
    Trial::new(dim, &CAVITY.replace("CELLS", ["16", "5"][dim - 2]))
}

#[test]
fn a_parabola_with_slip_is_exact_at_the_second_order() {
    let text = r#"
        mesh.box = { min = [0, |0,| 0], max = [2, |1,| 1], cells = [3, |2,| 3] }
        fluid = { mu = 0.5, c = 1e3 }
        constants.u = "up*(1 - up) + 0.2"
        scheme.order = 2
        exact = { density = 1, velocity = ["u", |0,| 0], manufacture = true }
        boundary.left.type = "inflow"
        boundary.right.type = "open"
        boundary.top = { type = "wall", velocity = [0, |0,| 0], slip_length = 0.2 }
        boundary.bottom = { type = "wall", velocity = [-0.3, |0,| 0], slip_length = 0.5 }
        |boundary.front.type = "slip"
        boundary.back.type = "slip"|"#;
    for dim in DIMS {
        for solution in Trial::new(dim, text).solutions() {
            assert_below(errors(&solution)[0], 1e-7);
            assert_near(force(&solution, "top")[0], 1.0, 1e-6);
            assert_near(force(&solution, "bottom")[0], 1.0, 1e-6);
        }
    }
}

#[test]
fn a_vanishing_slip_length_gives_the_wall_without_slip() {
    for (dim, order) in [(2, 1), (2, 2), (3, 1), (3, 2)] {
        let sticking = cavity(dim).with(&format!("scheme.order={order}"));
        let slipping = cavity(dim).with(&format!("scheme.order={order}")).with("constants.b=1e-10");
        let expected = sticking.solve(Backend::Cpu);
        for found in BACKENDS.map(|backend| slipping.solve(backend)) {
            assert_all_near(found.velocity(), expected.velocity(), 1e-6);
            assert_all_near(&force(&found, "top"), &force(&expected, "top"), 1e-6);
        }
    }
}

#[test]
fn the_cycles_stay_flat_from_no_slip_to_nearly_free_slip() {
    let rotor = |dim: usize| Trial::on(ring(dim, [[6, 1, 40], [3, 3, 24]][dim - 2]), ROTOR);
    for (dim, order) in [(2, 1), (2, 2), (3, 1), (3, 2)] {
        for trial in [&cavity as &dyn Fn(usize) -> Trial, &rotor] {
            let cycles = ["0", "1e-9", "1e-3", "0.03", "1", "1e4"].map(|length| {
                let trial =
                    trial(dim).with(&format!("scheme.order={order}")).with(&format!("constants.b={length}"));
                trial.solve(Backend::Cpu).summary().cycles
            });
            assert!(cycles.iter().all(|&own| own < 2 * cycles[0]), "{cycles:?}");
        }
    }
}

#[test]
fn a_gradient_force_leaves_the_gas_at_rest_between_curved_walls_with_any_slip() {
    let text = r#"
        fluid = { mu = 1e-3, c = 100 }
        force.f = ["2*x*up", |"y",| "x^2 + 3*up^2"]
        boundary.left = { type = "wall", slip_length = 1e-9 }
        boundary.right = { type = "wall", slip_length = 1e3 }
        |boundary.front = { type = "wall", accommodation = 0.5 }|"#;
    for mesh in [ring(2, [3, 1, 20]), ring(3, [2, 2, 16]), distorted(2)] {
        in_every_way(Trial::on(mesh, text), |solution, _| {
            assert!(solution.summary().at_rest);
            assert_below(solution.summary().speed_max, 1e-10);
        });
    }
}

/// The friction changes thirtyfold along the channel, so the cycle is built again on the way.
#[test]
fn maxwells_slip_follows_the_pressure() {
    let text = r#"
        mesh.box = { min = [0, |0,| 0], max = [1000, |10,| 1], cells = [60, |1,| 6] }
        fluid = { mu = 1, c = "2/pi" }
        boundary.left = { type = "open", pressure = 30 }
        boundary.right = { type = "open", pressure = 1 }
        boundary.top = { type = "wall", accommodation = 1 }
        boundary.bottom = { type = "wall", accommodation = 1 }
        |boundary.front = { type = "periodic", partner = "back" }|"#;
    // The mean free path at the outlet is the channel's height.
    let known = (899.0 + 12.0 * 29.0) / (24.0 * 1000.0 * 2.0 / std::f64::consts::PI);
    for (dim, width) in [(2, 1.0), (3, 10.0)] {
        in_every_way(Trial::new(dim, text), |solution, order| {
            assert_near(mass_flow(solution, "right"), width * known, [0.06, 2e-3][order - 1]);
            assert!(solution.summary().cycles < 200);
        });
    }
}

#[test]
fn both_methods_give_one_flow() {
    let trial =
        || cavity(2).with("constants.b=0.1").with("boundary.bottom={ type = 'wall', accommodation = 0.3 }");
    let (mixed, plain) = (trial(), trial().with("solver.method=fixed-point"));
    for found in plain.solutions() {
        assert_all_near(found.velocity(), mixed.solve(Backend::Cpu).velocity(), 1e-6);
    }
}

#[test]
fn a_program_states_the_same_walls() {
    let trial = cavity(2).with("constants.b=0.1");
    let (mut problem, slip) =
        (Problem::new(Fluid::new(1.0, 50.0)), Friction::SlipLength(Field::scalar(|_| 0.1)));
    problem.boundaries = vec![
        Boundary::new("top", Condition::SlipWall(Some(Field::vector(|_| [1.0, 0.0, 0.0])), slip.clone())),
        Boundary::new("left", Condition::SlipWall(None, slip)),
    ];
    let found = stillair::solve(&trial.mesh, &problem, &Options::default()).unwrap();
    assert_all_near(found.velocity(), trial.solve(Backend::Cpu).velocity(), 1e-9);
}

#[test]
fn facets_that_outweigh_the_friction_get_a_warning() {
    let text = r#"
        fluid = { mu = 1, c = 1e3 }
        force.f = ["-z", 0, "x"]
        boundary.left = { type = "wall", slip_length = "b" }"#;
    for (length, is_warned) in [(0.01, false), (1e3, true)] {
        let trial = Trial::on(ring(3, [3, 3, 24]), &format!("constants.b = {length}\n{text}"));
        let solution = trial.solve(Backend::Cpu);
        let mut warnings = solution.summary().warnings.iter();
        assert_eq!(
            warnings.any(|own| own.kind == WarningKind::Boundary && own.text.contains("facets")),
            is_warned
        );
    }
}

/// Between two walls with the same long slip, the gas turns rigidly at a share of the rotor's rate.
#[test]
fn a_rotor_drags_the_gas_along_or_its_facets_get_a_warning() {
    let text = format!("{ROTOR}\nboundary.right = {{ type = 'wall', slip_length = 'b' }}");
    let trial =
        Trial::on(ring(2, [6, 1, 40]), &text).with("constants.b=100").with("output.probes=[[1.5, 0]]");
    let first = trial.solve(Backend::Cpu);
    assert_eq!(first.warnings(), [""; 0]);
    assert_near(first.summary().probes[0].velocity[1], 1.5 / 9.0, 0.02);
    let trial = trial.with("scheme.order=2");
    let second = trial.solve(Backend::Cpu);
    assert!(matches!(second.warnings(), [warning] if warning.contains("facets")));
}

#[test]
fn bad_friction_is_refused_with_its_place() {
    for (keys, words) in [
        ("slip_length = '0.5 - x'", &["case.toml:3", "slip_length", "negative"][..]),
        ("accommodation = 1.2", &["case.toml:3", "accommodation", "between 0 and 1"]),
        ("accommodation = 1, slip_length = 1", &["accommodation", "slip_length"]),
    ] {
        let text = format!(
            "mesh.box = {{ min = [0, 0], max = [1, 1], cells = [2, 2] }}\nfluid = {{ mu = 1, c = 1 }}\n\
             boundary.top = {{ type = 'wall', {keys} }}"
        );
        assert_mentions(&refusal(2, &text), words);
    }
}
