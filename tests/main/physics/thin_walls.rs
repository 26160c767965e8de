//! Walls inside the gas.

use super::mesh_file::{Channel, Place, plain};
use super::*;
use stillair::{Device, Solver, Space, State};

const WALL: &str = "boundary.plate.type=wall";

fn is_plate([x, up]: Place) -> bool {
    up == 0.5 && 1.0 < x && x < 2.0
}

#[test]
fn a_wall_along_the_whole_channel_makes_two_channels() {
    for (dim, kind) in DIMS.into_iter().flat_map(|dim| [(dim, "wall"), (dim, "slip")]) {
        let [lower, upper] = ["top", "bottom"].map(|side| {
            let half = plain(dim, "3, |1,| 0.5", "6, |3,| 2").with(&format!("boundary.{side}.type={kind}"));
            let solution = half.solve(Backend::Cpu);
            [mass_flow(&solution, "right"), force(&solution, side)[0], force(&solution, side)[1]]
        });
        let trial = Channel::new(dim)
            .with_ends()
            .group("plate", |[_, up]| up == 0.5)
            .trial(&[&format!("boundary.plate.type={kind}")]);
        for solution in trial.solutions() {
            assert_near(mass_flow(&solution, "right"), lower[0] + upper[0], 1e-8);
            (0..2)
                .for_each(|k| assert_below(force(&solution, "plate")[k] - lower[1 + k] - upper[1 + k], 1e-7));
        }
    }
}

#[test]
fn a_wall_across_the_channel_stops_the_gas_and_bears_the_difference_in_pressure() {
    for dim in DIMS {
        for solution in
            Channel::new(dim).with_ends().group("plate", |[x, _]| x == 1.0).trial(&[WALL]).solutions()
        {
            assert_below(solution.summary().speed_max, 1e-12);
            assert_all_near(&force(&solution, "plate"), &[10.0, 0.0], 1e-12);
        }
    }
}

#[test]
fn rims_junctions_and_outer_faces_flow_as_a_slit_in_the_file() {
    let is_post = |[x, up]: Place| x == 1.5 && up < 0.5;
    let is_wall = |place: Place| is_plate(place) || is_post(place) || place[1] == 0.0;
    for dim in DIMS {
        let slit = || Channel::new(dim).torn(is_plate, |[_, up]| up > 0.5);
        let tee = slit().torn(|[x, up]| x == 1.5 && up <= 0.5, |[x, up]| x > 1.5 && up < 0.5);
        let pairs: [(_, &dyn Fn(Place) -> bool); 2] = [(slit(), &is_plate), (tee, &is_wall)];
        for ((torn, test), table) in pairs.iter().zip(["{type='slip'}", "{type='wall'}"]) {
            let table = format!("boundary.plate={table}");
            let [torn, inner] = [torn.clone(), Channel::new(dim)]
                .map(|own| own.with_ends().group("plate", test).trial(&[&table, "mesh.refine=1"]));
            let expected = torn.solve(Backend::Cpu);
            for solution in inner.solutions() {
                assert_near(mass_flow(&solution, "right"), mass_flow(&expected, "right"), 1e-7);
                assert_all_near(&force(&solution, "plate"), &force(&expected, "plate"), 1e-5);
            }
        }
    }
}

#[test]
fn a_solver_goes_between_walls_with_its_state_and_its_checkpoint() {
    for dim in DIMS {
        let channel = Channel::new(dim).with_ends().group("plate", is_plate);
        let (open, walled) = (channel.trial(&[]), channel.trial(&[WALL]));
        let problem = |trial: &Trial| trial.case.problem(&trial.mesh).unwrap();
        let mut options = Options::default();
        options.backend = Backend::Cpu;
        let mut solver =
            Solver::new(&Space::new(&Device::open(&options).unwrap(), &open.mesh), &problem(&open)).unwrap();
        let (mut state, folder) = (State::default(), tempfile::tempdir().unwrap());
        let path = folder.path().join("state.ckpt");
        for trial in [&open, &walled, &open] {
            solver.update(&problem(trial)).unwrap();
            let solution = solver.solve(&mut state, &mut ()).unwrap();
            assert_near(mass_flow(&solution, "right"), mass_flow(&trial.solve(Backend::Cpu), "right"), 1e-8);
            assert_eq!(
                solution.warnings().concat().contains("inner faces of plate"),
                std::ptr::eq(trial, &open)
            );

            state.write(&path).unwrap();
            let mut again = State::read(&path, &walled.mesh).unwrap();
            assert_eq!(solver.solve(&mut again, &mut ()).unwrap().summary().iterations, 0);
        }
    }
}
