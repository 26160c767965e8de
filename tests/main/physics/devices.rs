//! The classic problems of slow gas flow: each test is a row of the table in docs/validation.md.

use super::shape::Shape;
use super::*;
use std::f64::consts::{PI, TAU};

/// Holds a figure to its known value, within a share for each order.
fn validate(trial: Trial, figure: impl Fn(&Solution) -> f64, known: f64, shares: [f64; 2]) {
    ORDERS.into_iter().fold(trial, |trial, order| {
        let trial = trial.with(&format!("scheme.order={order}"));
        let solution = trial.solve(Backend::Cpu);
        let (found, summary) = (figure(&solution), solution.summary());
        assert_eq!(solution.warnings(), [""; 0]);
        println!(
            "order {order}: {found:.6e} against {known:.6e}, off by {:.1e}, in {} cycles",
            found / known - 1.0,
            summary.cycles
        );
        assert_near(found, known, shares[order - 1]);
        trial
    });
}

fn example(path: &str) -> Trial {
    let case = Case::read(format!("{}/examples/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    Trial { mesh: case.mesh().unwrap(), case }
}

/// The gap between a shaft (`left`) of radius 1 about the origin and a sleeve (`right`), whose centre is at x = `offset`.
fn journal(bricks: [usize; 2], gap: f64, offset: f64) -> Mesh {
    let bend = |[x, _, z]: [f64; 3]| {
        let (sine, cosine) = (TAU * z).sin_cos();
        [(1.0 + gap * x) * cosine + offset * x, 0.0, (1.0 + gap * x) * sine]
    };
    Shape::bent(2, [bricks[0], 1, bricks[1]], bend).mesh()
}

#[test]
fn the_helium_channel_carries_arkilics_mass_flow() {
    let (height, length, mu, c, outlet, ratio) =
        (1.33e-6_f64, 7.5e-3, 2.066e-5, 2077.0 * 314.0, 1.008e5, 2.5);
    let knudsen = mu / outlet * (PI * c / 2.0).sqrt() / height;
    for sigma in [1.0, 0.7] {
        let slip = 12.0 * (2.0 - sigma) / sigma * knudsen * (ratio - 1.0);
        let known =
            height.powi(3) * outlet * outlet / (24.0 * mu * length * c) * (ratio * ratio - 1.0 + slip);
        let trial = example("helium-channel.toml").with(&format!("constants.sigma={sigma}"));
        validate(trial, |solution| mass_flow(solution, "right"), known, [8e-3, 1e-5]);
    }
}

#[test]
fn a_sheared_film_with_slip_has_its_friction() {
    let text = r#"
        mesh.box = { min = [0, 0], max = [2, 1], cells = [8, 6] }
        fluid = { mu = 3, c = 100 }
        boundary.left = { type = "periodic", partner = "right" }
        boundary.top = { type = "wall", velocity = [1, 0], slip_length = 0.1 }
        boundary.bottom = { type = "wall", slip_length = 0.1 }"#;
    validate(Trial::new(2, text), |solution| force(solution, "bottom")[0], 2.0 * 3.0 / 1.2, [1e-7; 2]);
}

#[test]
fn a_rotor_with_slip_has_couettes_torque() {
    let text = r#"
        fluid = { mu = 0.5, c = 1e4 }
        boundary.left = { type = "wall", velocity = ["-3*y", "3*x"], slip_length = 0.1 }"#;
    let known = -4.0 * PI * 0.5 * 3.0 / (1.0 - 0.25 + 2.0 * 0.1);
    let torque = |solution: &Solution| solution.summary().boundaries["left"].torque[0];
    validate(Trial::on(journal([16, 160], 1.0, 0.0), text), torque, known, [2e-3; 2]);
}

#[test]
fn a_short_channel_and_a_short_duct_flow_as_parts_of_long_ones() {
    let text = r#"
        mesh.box = { min = [0, |0,| 0], max = [1, |1,| 1], cells = CELLS }
        fluid = { mu = 1, c = 1e6 }
        boundary.left = { type = "open", pressure = "c + 1", flow = "normal" }
        boundary.right = { type = "open", pressure = "c", flow = "normal" }"#;
    let flow = |solution: &Solution| volume_flow(solution, "right");
    validate(Trial::new(2, &text.replace("CELLS", "[16, 16]")), flow, 1.0 / 12.0, [1e-3, 1e-5]);
    validate(Trial::new(3, &text.replace("CELLS", "[4, 10, 10]")), flow, 0.035_144_25, [3e-2, 3e-4]);
}

#[test]
fn a_plane_slider_carries_reynolds_load_above_the_ambient_pressure() {
    let text = r#"
        mesh = { box = { min = [0, 0], max = [1e-3, 20e-6], cells = [100, 16] }, ground = "0.01*x" }
        fluid = { mu = 1.8e-5, c = 84000, ambient_pressure = 101325 }
        output.silence = []
        boundary.top = { type = "wall", velocity = [0.1, 0] }
        boundary.left = { type = "open", pressure = 101325, flow = "normal" }
        boundary.right = { type = "open", pressure = 101325, flow = "normal" }"#;
    let known = 6.0 * 1.8e-5 * 0.1 / 0.01_f64.powi(2) * (2.0_f64.ln() - 2.0 / 3.0);
    validate(Trial::new(2, text), |solution| force(solution, "top")[1], known, [5e-3, 3e-4]);
}

#[test]
fn a_long_journal_bearing_has_sommerfelds_load_and_torque() {
    let text = r#"
        fluid = { mu = 1, c = 1e12 }
        boundary.left = { type = "wall", velocity = ["-y", "x"] }"#;
    let (gap, ratio) = (1e-3, 0.5_f64);
    let shape = (2.0 + ratio * ratio) * (1.0 - ratio * ratio).sqrt();
    let trial = || Trial::on(journal([12, 120], gap, ratio * gap), text);
    validate(
        trial(),
        |solution| force(solution, "left")[1],
        -12.0 * PI * ratio / (gap * gap * shape),
        [0.1, 3e-3],
    );
    let torque = |solution: &Solution| solution.summary().boundaries["left"].torque[0];
    validate(trial(), torque, -4.0 * PI * (1.0 + 2.0 * ratio * ratio) / (gap * shape), [2e-2, 3e-3]);
}

/// A pressure gradient G puts the drag G L² on each fibre.
#[test]
fn a_square_array_of_fibres_has_the_drag_of_sangani_and_acrivos() {
    let drag = |solution: &Solution| 1e3 * 1e-4_f64.powi(3) / (1.8e-5 * volume_flow(solution, "right"));
    validate(example("fibres/fibres.toml"), drag, 51.53, [2e-3; 2]);
}

/// Six bent boxes fill the cube around a ball that takes an eighth of it.
#[test]
fn a_cubic_array_of_spheres_has_the_drag_of_zick_and_homsy() {
    let radius = (3.0 / (32.0 * PI)).cbrt();
    let cube = (0..6).fold(Shape::default(), |shape, patch| {
        shape.and(&patch.to_string(), 3, [10, 10, 6], |[s, t, out]| {
            let mut point = [s - 0.5, t - 0.5, [-0.5, 0.5][patch % 2]];
            point.rotate_left(patch / 2);
            let reach = point.iter().map(|x| x * x).sum::<f64>().sqrt();
            point.map(|x| x * (radius / reach).powf(1.0 - out))
        })
    });
    let mut mesh = cube.mesh();
    for (side, name) in ["left", "right", "front", "back", "bottom", "top"].into_iter().enumerate() {
        mesh.name_boundary(name, |at| (at[side / 2] - [-0.5, 0.5][side % 2]).abs() < 1e-9).unwrap();
    }
    let text = r#"
        fluid = { mu = 1, c = 1e6 }
        force.f = [1, 0, 0]
        boundary.left = { type = "periodic", partner = "right" }
        boundary.front = { type = "periodic", partner = "back" }
        boundary.bottom = { type = "periodic", partner = "top" }"#;
    let drag = |solution: &Solution| 1.0 / (6.0 * PI * radius * volume_flow(solution, "right"));
    validate(Trial::on(mesh, text), drag, 4.292, [3e-2, 1.5e-2]);
}

#[test]
fn a_probe_in_still_air_has_the_barometric_pressure() {
    let text = r#"
        mesh.box = { min = [0, 0], max = [1e4, 1e4], cells = [10, 10] }
        fluid = { mu = 1, c = 82700 }
        force.potential = "9.81*y"
        boundary.top = { type = "open", pressure = "101325*exp(-9.81*y/c)" }
        output.probes = [[4300, 3100]]"#;
    let known = 101325.0 * (-9.81 * 3100.0 / 82700.0_f64).exp();
    validate(Trial::new(2, text), |solution| solution.summary().probes[0].pressure, known, [1e-12; 2]);
}
