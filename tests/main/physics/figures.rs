//! Each boundary's figures, and the flow's numbers with their warnings.

use super::shape::{Shape, distorted};
use super::*;
use stillair::WarningKind;

#[test]
fn forces_and_torques_balance_the_load_about_any_pivot() {
    let text = r#"
        mesh.box = { min = [0, |0,| 0], max = [1, |1,| 1], cells = [5, |4,| 5] }
        fluid = { mu = 1, c = 30, ambient_pressure = 7 }
        force.f = ["up", |0,| 0]
        output.pivot = [3, |1,| 2]
        boundary.top = { type = "wall", velocity = [1, |0,| 0], slip_length = 0.1 }
        boundary.left = { type = "open", pressure = 30, flow = "normal" }
        boundary.right = { type = "open", pressure = 29 }"#;
    for (dim, torque) in [(2, &[2.0 / 3.0][..]), (3, &[0.0, -2.0 / 3.0, 0.25])] {
        in_every_way(Trial::new(dim, text), |solution, _| {
            let sides = || solution.summary().boundaries.values();
            let total: Vec<f64> =
                (0..torque.len()).map(|k| sides().map(|side| side.torque[k]).sum()).collect();
            assert_all_near(&total, torque, 1e-6);
            assert_near(sides().map(|side| side.force[0]).sum(), 0.5, 1e-6);
            sides().for_each(|side| assert_near(side.area.unwrap(), 1.0, 1e-12));
            assert_near(force(solution, "right")[0], 29.0 - 7.0, 1e-9);
        });
    }
}

#[test]
fn the_mean_pressure_is_that_on_the_boundary_and_not_in_its_cells() {
    let text = r#"
        mesh.box = { min = [0, |0,| 0], max = [1, |1,| 1], cells = [3, |3,| 3] }
        fluid = { mu = 1, c = 10 }"#;
    let barometric = [1.0, (-0.3_f64).exp()].map(|share| 3.0 * share / (1.0 - (-0.3_f64).exp()));
    // The atmosphere's mass is summed at the gas's points. Over layers of 0.1 scale heights that errs by up to 0.1² / 12.
    for (force, known, shares) in
        [("f = [0, |0,| -3]", [11.5, 8.5], [1e-2, 1e-8]), ("potential = '3*up'", barometric, [8.4e-4; 2])]
    {
        for dim in DIMS {
            in_every_way(Trial::new(dim, &format!("{text}\nforce.{force}")), |solution, order| {
                let found =
                    ["bottom", "top"].map(|side| solution.summary().boundaries[side].mean_pressure.unwrap());
                assert_all_near(&found, &known, shares[order - 1]);
            });
        }
    }
}

#[test]
fn the_volume_flow_grows_as_the_gas_expands() {
    let text = r#"
        fluid = { mu = 1, c = 1 }
        boundary.left = { type = "inflow", velocity = [1, |0,| 0], density = 1 }
        boundary.right = { type = "inflow", velocity = [2, |0,| 0], density = 1 }"#;
    for dim in DIMS {
        let mesh = Mesh::grid(&vec![0.0; dim], &vec![1.0; dim], &vec![4; dim]).unwrap();
        in_every_way(Trial::on(mesh, text), |solution, _| {
            assert_all_near(
                &["left", "right", "top"].map(|side| volume_flow(solution, side)),
                &[-1.0, 2.0, 0.0],
                1e-12,
            );
            assert_near(mass_flow(solution, "right"), 1.0, 1e-7);
        });
    }
}

fn kinds(solution: &Solution) -> Vec<WarningKind> {
    solution.summary().warnings.iter().map(|warning| warning.kind).collect()
}

/// Air at up to `speed` in a slot of this height.
fn slot(dim: usize, height: f64, speed: f64, walls: &str) -> Trial {
    let text = format!(
        r#"
        mesh = {{ box = {{ min = [0, |0,| 0], max = [6, |3,| 1], cells = [6, |1,| 6] }}, scale = {height} }}
        fluid = {{ mu = 1.8e-5, c = 84000 }}
        output.silence = []
        boundary.left = {{ type = "inflow", velocity = ["4*{speed}*up/{height}*(1 - up/{height})", |0,| 0], density = 1.2 }}
        boundary.right = {{ type = "open", pressure = "1.2*c", flow = "normal" }}
        boundary.bottom = {{ type = "wall" {walls} }}
        boundary.top = {{ type = "wall" {walls} }}
        |boundary.front = {{ type = "periodic", partner = "back" }}|"#
    );
    Trial::new(dim, &text)
}

#[test]
fn the_numbers_are_those_of_the_gap() {
    let path = 1.8e-5 / (1.2 * 84000.0) * (std::f64::consts::PI * 84000.0 / 2.0).sqrt();
    for dim in DIMS {
        in_every_way(slot(dim, 1e-4, 0.1, ""), |solution, _| {
            let numbers = solution.summary().numbers.unwrap();
            assert_near(numbers.reynolds, 1.2 * 0.1 * 1e-4 / 1.8e-5, 0.05);
            assert_near(numbers.mach, 0.1 / 84000.0_f64.sqrt(), 0.05);
            assert_near(numbers.knudsen, path / 1e-4, 1e-3);
        });
    }
}

#[test]
fn each_limit_of_the_model_has_its_warning() {
    let maxwell = ", accommodation = 1";
    for (height, speed, walls, expected) in [
        (1e-4, 0.2, "", &[WarningKind::Reynolds][..]),
        (1e-5, 0.2, "", &[]),
        (5e-6, 0.2, "", &[WarningKind::Knudsen]),
        (1e-6, 0.2, maxwell, &[]),
        (5e-7, 0.2, maxwell, &[WarningKind::Knudsen]),
        (1e-7, 0.0, "", &[]),
    ] {
        assert_eq!(kinds(&slot(2, height, speed, walls).solve(Backend::Cpu)), expected, "{height}");
    }
    let idealised = || {
        Trial::on(distorted(2), "fluid = { mu = 1, c = 999 }\nforce.f = ['400*up', 0]\noutput.silence = []")
    };
    assert_eq!(kinds(&idealised().solve(Backend::Cpu)), [WarningKind::Reynolds, WarningKind::Knudsen]);
    assert_eq!(kinds(&idealised().with("exact.density=1").solve(Backend::Cpu)), []);
}

#[test]
fn a_neck_sets_the_width_and_not_the_rooms_at_its_ends() {
    let bend = |[x, y, z]: [f64; 3]| [9.0 * x, y, (z - 0.5) * (0.2 + (9.0 * (x - 0.5).abs() - 1.5).max(0.0))];
    let text = r#"
        fluid = { mu = 1, c = "2e6/pi" }
        boundary.left = { type = "open", pressure = "1.001*c" }
        boundary.right = { type = "open", pressure = "c" }"#;
    let trial = Trial::on(Shape::bent(2, [60, 1, 6], bend).mesh(), text);
    let path = std::f64::consts::PI / 2e3;
    assert_near(trial.solve(Backend::Cpu).summary().numbers.unwrap().knudsen, path / 0.2, 0.01);
}
