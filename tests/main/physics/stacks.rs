//! The second order among stretched cells, where it needs seams, bundles and columns.

use super::*;
use stillair::{Device, Order, Solver, Space, State, WarningKind};

const CHIP: &str = "benches/regimes/chip.toml";
const JOURNAL: &str = "examples/journal/journal-3d.toml";

fn second(file: &str, settings: &[&str]) -> Trial {
    let mut case = Case::read(format!("{}/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    ["scheme.order=2"].iter().chain(settings).for_each(|setting| case.set(setting).unwrap());
    Trial { mesh: case.mesh().unwrap(), case }
}

/// The cycles of the chip on these bricks, whose flow must be that of a rectangular duct.
fn chip_cycles(bricks: [usize; 3]) -> f64 {
    let trial = second(CHIP, &[&format!("mesh.box.cells={bricks:?}")]);
    let solution = trial.solve(Backend::Cpu);
    let conductance = 2e-4 * 8e-15 / (12.0 * 1.8e-5) * (1.0 - 0.063);
    assert_near(mass_flow(&solution, "right"), conductance * 0.21e10 / (2.0 * 8.9e4 * 2e-3), 0.05);
    solution.summary().cycles as f64
}

#[test]
fn cycles_do_not_grow_with_the_layers_between_side_walls() {
    for layers in [4, 32] {
        assert_below(chip_cycles([14, 4, layers]), 50.0);
    }
}

#[test]
fn nor_do_they_in_a_closed_layer() {
    let trial = second("benches/regimes/layer-3d.toml", &["mesh.box.cells=[20,2,16]"]);
    assert_below(trial.solve(Backend::Cpu).summary().cycles as f64, 60.0);
}

#[test]
fn cells_that_are_long_in_the_flow_converge() {
    for (bricks, most) in [([12, 4, 8], 50.0), ([5, 8, 16], 60.0), ([10, 16, 4], 140.0)] {
        assert_below(chip_cycles(bricks), most);
    }
}

#[test]
fn stacks_that_lean_converge() {
    let upright = second(CHIP, &["mesh.box.cells=[12,3,12]"]);
    let lean = |point: &[f64]| [point[0] + 0.5 * point[2] * (2e3 * point[0]).sin(), point[1], point[2]];
    let points: Vec<_> = upright.mesh.points().chunks(3).flat_map(lean).collect();
    let mut mesh = Mesh::new(3, &points, upright.mesh.cells()).unwrap();
    mesh.name_boundary("left", |[x, ..]| x < 1e-9).unwrap();
    mesh.name_boundary("right", |[x, ..]| x > 1.98e-3).unwrap();
    assert_below(Trial { mesh, ..upright }.solve(Backend::Cpu).summary().cycles as f64, 110.0);
}

#[test]
fn bearings_take_under_160_device_bytes_an_unknown() {
    for trial in [second("examples/journal/journal.toml", &["mesh.refine=1"]), second(JOURNAL, &[])] {
        let solution = trial.solve(Backend::Gpu);
        let summary = solution.summary();
        assert_below(summary.gpu.as_ref().unwrap().bytes as f64 / summary.unknowns as f64, 160.0);
    }
}

/// A gap over a rising floor, whose flat cells the two orders refine in different ways.
fn wedge(order: usize) -> Trial {
    let settings = ["mesh.box.cells=[10,2,2]", "mesh.ground='5e-3*x + 2e-2*y'", "mesh.refine=1"];
    second(CHIP, &[&settings[..], &[&format!("scheme.order={order}")]].concat())
}

#[test]
fn a_checkpoint_passes_between_the_two_orders_cuts() {
    let (folder, device) = (tempfile::tempdir().unwrap(), Device::open(&Options::default()).unwrap());
    let ([first, second], path) = ([1, 2].map(wedge), folder.path().join("state.ckpt"));
    assert!(first.mesh.cells() != second.mesh.cells() && !first.case.has_mesh_of(&second.case));
    for (from, to) in [(&first, &second), (&second, &first)] {
        let saved = from.solve(Backend::Cpu);
        saved.state().write(&path).unwrap();
        let mut problem = to.case.problem(&to.mesh).unwrap();
        let mut restart = |steps: usize| {
            problem.max_iterations = steps;
            let mut solver = Solver::new(&Space::new(&device, &to.mesh), &problem).unwrap();
            let solved = solver.solve(&mut State::read(&path, &to.mesh).unwrap(), &mut ());
            solved.unwrap_or_else(|failure| *failure.solution.unwrap())
        };
        let (start, warm, cold) = (restart(1), restart(2000), to.solve(Backend::Cpu));
        assert_near(start.summary().mass, saved.summary().mass, 1e-3);
        assert_all_near(warm.velocity(), cold.velocity(), 1e-5);
    }
}

#[test]
fn refinement_for_the_second_order_keeps_its_cycles_and_the_other_gets_a_warning() {
    let own = wedge(2);
    assert_below(own.solve(Backend::Cpu).summary().cycles as f64, 70.0);
    let mut problem = own.case.problem(&own.mesh).unwrap();
    (problem.order, problem.max_iterations) = (Order::Second, 1);
    let device = Device::open(&Options::default()).unwrap();
    for (mesh, is_warned) in [(&own.mesh, false), (&wedge(1).mesh, true)] {
        let mut solver = Solver::new(&Space::new(&device, mesh), &problem).unwrap();
        let unfinished = solver.solve(&mut State::default(), &mut ()).unwrap_err().solution.unwrap();
        let mut warnings = unfinished.summary().warnings.iter();
        assert_eq!(
            warnings.any(|own| own.kind == WarningKind::FlatCells && own.text.contains("refined_for")),
            is_warned
        );
    }
}
