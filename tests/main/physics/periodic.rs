//! Periodic sides.

use super::shape::Shape;
use super::*;
use stillair::{Device, Solver, Space, State};

const ALONG: &str = r#"
    boundary.left = { type = "periodic", partner = "right" }
    |boundary.front = { type = "periodic", partner = "back" }|
"#;
const UPWARDS: &str = "boundary.bottom = { type = 'periodic', partner = 'top' }\n";

fn unit_box(cells: &str, text: &str) -> String {
    format!("mesh.box = {{ min = [0, |0,| 0], max = [1, |1,| 1], cells = {cells} }}\n{ALONG}{text}")
}

/// Each vertex's velocity, in an order that does not change if the flow moves on by `shift` along x.
fn moved(solution: &Solution, shift: f64) -> Vec<f64> {
    let dim = solution.mesh().dim();
    let place = |point: &[f64]| -> Vec<_> {
        (0..dim)
            .map(|k| ((point[k] + if k == 0 { shift } else { 0.0 }) * 1e6).round() as i64 % 1_000_000)
            .collect()
    };
    let vertices = solution.mesh().points().chunks(dim).zip(solution.velocity().chunks(dim));
    let inside = vertices
        .filter(|(point, _)| point[0] < 0.999)
        .map(|(point, u)| ((place(point), point[dim - 1] > 0.999), u));
    inside.collect::<std::collections::BTreeMap<_, _>>().into_values().flatten().copied().collect()
}

/// With so few cells along the period, a cell has one vertex twice, and two edges have the same ends.
#[test]
fn poiseuille_flow_is_exact_at_the_second_order_with_one_or_two_cells_a_period() {
    let text = r#"
        fluid = { mu = 1, c = 100 }
        force.f = [12, |0,| 0]
        scheme.order = 2
        exact.velocity = ["6*up*(1 - up)", |0,| 0]"#;
    for (dim, cells) in [(2, "[1, 3]"), (2, "[2, 12]"), (3, "[1, 1, 2]"), (3, "[2, 1, 12]")] {
        for solution in Trial::new(dim, &unit_box(cells, text)).solutions() {
            assert_below(errors(&solution)[0], 1e-7);
            assert_all_near(&["left", "right"].map(|side| mass_flow(&solution, side)), &[-1.0, 1.0], 1e-7);
            assert_all_near(&force(&solution, "top"), &[6.0, 100.0], 1e-8);
            assert_near(force(&solution, "right")[0], 100.0, 1e-8);
            assert_near(solution.summary().boundaries["left"].mean_pressure.unwrap(), 100.0, 1e-8);
        }
    }
}

/// The seam is like any other place, also to a compressible flow under gravity with a wall that moves and slips.
#[test]
fn moving_the_forces_by_whole_cells_moves_the_flow() {
    let text = |shift: f64| {
        format!(
            r#"
            constants.s = "sin(2*pi*(x + {shift}))"
            fluid = {{ mu = 1, c = 4 }}
            force = {{ f = ["3 + 9*s*up", |"s",| "5*s"], potential = "up" }}
            boundary.top = {{ type = "wall", velocity = ["s", |0,| 0] }}
            boundary.bottom = {{ type = "wall", slip_length = "0.2 + 0.1*s" }}"#
        )
    };
    for (dim, cells, order) in [(2, "[8, 6]", 1), (2, "[4, 16]", 2), (3, "[4, 2, 4]", 1), (3, "[4, 3, 3]", 2)]
    {
        let [here, there] = [0.0, 0.25].map(|shift| {
            Trial::new(dim, &unit_box(cells, &text(shift))).with(&format!("scheme.order={order}"))
        });
        let expected = here.solve(Backend::Cpu);
        assert_below(mass_flow(&expected, "left") + mass_flow(&expected, "right"), 1e-12);
        for found in BACKENDS.map(|backend| there.solve(backend)) {
            assert_all_near(&moved(&found, 0.25), &moved(&expected, 0.0), 1e-6);
        }
    }
}

#[test]
fn without_any_wall_the_mean_velocity_is_zero_and_the_errors_fall() {
    let text = r#"
        fluid = { mu = 1, c = 1e3 }
        exact = { manufacture = true, density = 1, velocity = ["sin(2*pi*up + 1)", |"cos(2*pi*x)",| "cos(2*pi*x + 2)"] }"#;
    for (dim, cells) in [(2, 8), (3, 3)] {
        let trial =
            |n: usize| Trial::new(dim, &unit_box(&format!("[{n}, |{n},| {n}]"), &format!("{UPWARDS}{text}")));
        let mut coarse = [0.0; 2];
        in_every_way(trial(cells), |solution, order| coarse[order - 1] = errors(solution)[0]);
        for order in ORDERS {
            let fine = trial(2 * cells).with(&format!("scheme.order={order}"));
            assert_below(errors(&fine.solve(Backend::Cpu))[0], [0.3, 0.17][order - 1] * coarse[order - 1]);
        }
    }
}

/// The flow piles the gas up on one flank of the potential, so its weight has a mean.
#[test]
fn gas_between_free_slip_walls_does_not_drift_under_a_periodic_potential() {
    let text = r#"
        fluid = { mu = 1, c = 3 }
        force = { f = ["9*cos(pi*up)", |0,| "sin(2*pi*x)"], potential = "sin(2*pi*x)" }
        boundary.top.type = "slip"
        boundary.bottom.type = "slip""#;
    let points: Vec<_> = (0..1600)
        .map(|i| [(f64::from(i % 40) + 0.5) / 40.0, (f64::from(i / 40) + 0.5) / 40.0, 0.0])
        .collect();
    in_every_way(Trial::new(2, &unit_box("[12, 12]", text)), |solution, _| {
        let mean =
            solution.at(&points).into_iter().map(|probe| probe.unwrap().velocity[0]).sum::<f64>() / 1600.0;
        assert_below(mean, 2e-3 * solution.summary().speed_max);
        assert!(solution.summary().cycles < 70);
    });
}

#[test]
fn a_periodic_gradient_force_leaves_the_gas_at_rest() {
    let text = "fluid = { mu = 1e-3, c = 100 }\nforce.f = ['up*(2*x - 1)', |0,| 'x*(x - 1)']";
    for dim in DIMS {
        in_every_way(Trial::new(dim, &unit_box("[4, |2,| 3]", text)), |solution, _| {
            assert_below(solution.summary().speed_max, 1e-11)
        });
    }
}

/// Two halves of a room lie at the ends of the cell, with a closed room between them.
#[test]
fn parts_that_meet_only_through_the_periodic_sides_become_one() {
    let room = |start: f64, length: f64| move |[x, y, z]: [f64; 3]| [start + length * x, y, z];
    let cut = Shape::default().and("a", 2, [3, 1, 6], room(0.0, 0.5)).and("b", 2, [4, 1, 4], room(1.0, 1.0));
    let cut = cut.and("c", 2, [3, 1, 6], room(2.5, 0.5)).mesh();
    let text = "fluid = { mu = 1, c = 10 }\nforce.f = ['9*y', 0]\n";
    let whole = Trial::on(Shape::bent(2, [6, 1, 6], room(-0.5, 1.0)).mesh(), text);
    let cut = Trial::on(cut, &format!("{text}boundary.aleft = {{ type = 'periodic', partner = 'cright' }}"));
    let at = |solution: &Solution, x: f64| solution.at(&[[x, 0.3, 0.0]]).remove(0).unwrap().velocity;
    let expected = whole.solve(Backend::Cpu);
    for found in cut.solutions() {
        assert_all_near(&at(&found, 0.2), &at(&expected, 0.2), 1e-6);
        assert_all_near(&at(&found, 2.9), &at(&expected, -0.1), 1e-6);
        assert_all_near(&force(&found, "cleft"), &force(&expected, "left"), 1e-6);
    }
}

#[test]
fn a_solver_goes_to_and_from_periodic_sides_and_restarts_from_a_checkpoint() {
    let open =
        Trial::new(2, &unit_box("[6, 6]", "fluid = { mu = 1, c = 10 }\nforce.f = ['1 + y', 'x*(1 - x)']"));
    let periodic = open.case.problem(&open.mesh).unwrap();
    let mut walled = periodic.clone();
    walled.boundaries.clear();
    let space = Space::new(&Device::open(&Options::default()).unwrap(), &open.mesh);
    let (mut solver, mut state) = (Solver::new(&space, &walled).unwrap(), State::default());
    for problem in [&periodic, &walled, &periodic] {
        solver.update(problem).unwrap();
        let expected = stillair::solve(&open.mesh, problem, &Options::default()).unwrap();
        assert_all_near(solver.solve(&mut state, &mut ()).unwrap().velocity(), expected.velocity(), 1e-6);
    }
    let folder = tempfile::tempdir().unwrap();
    state.write(folder.path().join("state")).unwrap();
    let mut state = State::read(folder.path().join("state"), &open.mesh).unwrap();
    assert_eq!(solver.solve(&mut state, &mut ()).unwrap().summary().iterations, 0);
}

#[test]
fn what_cannot_be_periodic_is_refused_with_its_cause() {
    for (text, words) in [
        (
            "mesh.ground = '0.1*x'",
            &["face of `left` at (0, ", "no partner in `right`", "Gmsh", "Periodic", "Translate"][..],
        ),
        ("boundary.right.type = 'slip'", &["`right`", "is periodic"]),
        ("boundary.top = { type = 'periodic', partner = 'right' }", &["periodic twice"]),
        ("boundary.top = { type = 'periodic', partner = 'botom' }", &["`botom`", "did you mean `bottom`"]),
        ("boundary.top.type = 'periodic'", &["needs a partner"]),
        ("force.potential = 'x'", &["not periodic", "force.g"]),
        (&format!("{UPWARDS}force.f = [1, |0,| 0]"), &["mean of 1 along (1, 0", "no steady state"]),
    ] {
        for dim in DIMS {
            assert_mentions(
                &refusal(dim, &unit_box("[3, |3,| 3]", &format!("fluid = {{ mu = 1, c = 1 }}\n{text}"))),
                words,
            );
        }
    }
}
