//! Values at points are the point's own, and not its cell's mean.

use super::*;

const ORDERS: [&str; 2] = ["scheme.order=1", "scheme.order=2"];

const BOX: &str = "
    mesh.box = { min = [0, |0,| 0], max = [1, |1,| 1], cells = [6, |3,| 6] }
    fluid = { mu = 1, c = 2 }";

/// The height, the density and the pressure at the box's corners and at points all over it.
fn samples(solution: &Solution) -> Vec<[f64; 3]> {
    let mut rng = fastrand::Rng::with_seed(7);
    let corners = (0..8).map(|corner| [1, 2, 4].map(|bit| f64::from(corner & bit != 0)));
    let points: Vec<_> = corners.chain((0..200).map(|_| [(); 3].map(|()| rng.f64()))).collect();
    let probes = solution.at(&points).into_iter().map(Option::unwrap);
    probes.map(|probe| [probe.at[probe.at.len() - 1], probe.density, probe.pressure]).collect()
}

#[test]
fn a_resting_atmosphere_is_exact_at_every_height() {
    // With γ = 2, the density falls linearly.
    let gases = [(1.0, "exp(-3*up/2)"), (2.0, "1 - 3*up/4")];
    for (dim, order) in DIMS.into_iter().flat_map(|dim| ORDERS.map(|order| (dim, order))) {
        for (gamma, formula) in gases {
            let exact = |up: f64| if gamma == 1.0 { (-1.5 * up).exp() } else { 1.0 - 0.75 * up };
            let trial = Trial::new(dim, BOX)
                .with(order)
                .with(&format!("fluid.gamma={gamma}"))
                .with("force.potential=3*up")
                .with(&format!("boundary.top={{ type = 'open', pressure = 'c*({formula})^gamma' }}"))
                .with("output.probes=[[0.43, |0.5,| 0.31]]");
            let solution = trial.solve(Backend::Cpu);
            assert_near(solution.summary().probes[0].density, exact(0.31), 1e-9);
            for [up, density, pressure] in samples(&solution) {
                assert_all_near(&[density, pressure], &[exact(up), 2.0 * exact(up).powf(gamma)], 1e-9);
            }
        }
    }
}

#[test]
fn the_linear_pressure_of_a_uniform_force_is_exact_in_every_cell() {
    for (dim, order) in DIMS.into_iter().flat_map(|dim| ORDERS.map(|order| (dim, order))) {
        let trial = Trial::new(dim, BOX).with(order).with("force.f=[0, |0,| -3]");
        for [up, density, pressure] in samples(&trial.solve(Backend::Cpu)) {
            assert_all_near(&[pressure, 2.0 * density], &[3.5 - 3.0 * up; 2], 1e-6);
        }
    }
}

#[test]
fn under_g_the_slope_leaves_a_small_share_of_the_error_of_a_mean() {
    for dim in DIMS {
        let trial = Trial::new(dim, BOX).with("force.g=[0, |0,| -1]");
        for [up, density, _] in samples(&trial.solve(Backend::Cpu)) {
            // A cell's mean is off by up to 6%.
            assert_near(density, 0.5 * (-0.5 * up).exp() / (1.0 - (-0.5_f64).exp()), 0.01);
        }
    }
}

#[test]
fn the_gas_stays_positive_and_obeys_its_law_beside_a_vacuum() {
    for order in ORDERS {
        let trial = Trial::new(2, BOX).with(order).with("fluid.gamma=2").with("force.potential=30*up");
        for [up, density, pressure] in samples(&trial.solve(Backend::Cpu)) {
            // The atmosphere ends at about half the height.
            assert!(density > 0.0 && (up < 0.7 || density < 1e-9), "{density} at {up}");
            assert_near(pressure, 2.0 * density * density, 1e-14);
        }
    }
}
