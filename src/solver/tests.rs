//! What whole solves take of a GPU, what an update keeps there, and what happens when it is lost.

use super::cycle::CycleSetup;
use super::engine::plan;
use super::*;
use crate::backend::gpu::Tiles;
use crate::scheme::geometry::Geometry;
use crate::terms::Equations;
use crate::{Case, ErrorKind, GpuCounts};
use std::sync::Arc;

const SQUARE: &str = "mesh.box = { min = [0, 0], max = [1, 1], cells = [24, 24] }
    force = { f = ['5 - 10*y', '10*x - 5'], g = [0, -10] }";
const CUBE: &str = "mesh.box = { min = [0, 0, 0], max = [1, 1, 1], cells = [7, 7, 7] }
    force = { f = ['5 - 10*z', 0, '10*x - 5'], g = [0, 0, -10] }";
const THIN: &str = "mesh.box = { min = [0, 0], max = [20, 1], cells = [80, 8] }
    force = { f = ['1 - y', 0] }";
const THIN_3D: &str = "mesh.box = { min = [0, 0, 0], max = [10, 1, 1], cells = [20, 4, 4] }
    force = { f = ['1 - z', 0, 0] }";

fn case(text: &str, settings: &[&str]) -> (Mesh, Problem) {
    let mut case =
        Case::parse(format!("fluid = {{ mu = 1, c = 100, gamma = 1.4 }}\n{text}"), "case", "").unwrap();
    settings.iter().for_each(|setting| case.set(setting).unwrap());
    let mesh = case.mesh().unwrap();
    let problem = case.problem(&mesh).unwrap();
    (mesh, problem)
}

fn on(backend: Backend) -> Options {
    Options { backend, ..Options::default() }
}

/// The cycles of a solve on the GPU, and its counts.
fn counted((mesh, problem): &(Mesh, Problem)) -> (u64, GpuCounts) {
    let summary = solve(mesh, problem, &on(Backend::Gpu)).unwrap().summary;
    (summary.cycles as u64, summary.gpu.unwrap())
}

fn planned<const D: usize>((mesh, problem): &(Mesh, Problem)) -> u64 {
    let equations =
        Equations::<D>::new(&Arc::new(Geometry::new(mesh)), problem, None, &mut Vec::new()).unwrap();
    plan(&equations, &CycleSetup::new(&equations), &Tiles::new(mesh, &equations.system.layout)).total
}

#[test]
fn solves_keep_to_their_plan_and_to_few_dispatches_and_readbacks() {
    let cases: [(&str, &[&str]); 14] = [
        (SQUARE, &[]),
        (SQUARE, &["solver.method=fixed-point", "solver.tolerance=1e-3"]),
        (CUBE, &[]),
        (CUBE, &["fluid.lambda=10"]),
        (SQUARE, &["scheme.order=2"]),
        (CUBE, &["scheme.order=2", "mesh.box.cells=[5, 5, 5]"]),
        (THIN, &["scheme.order=2", "mesh.box.cells=[20, 8]"]),
        (THIN_3D, &["scheme.order=2", "mesh.box={ min = [0, 0, 0], max = [40, 10, 1], cells = [12, 3, 2] }"]),
        (THIN, &[]),
        (THIN, &["mesh.box.cells=[20, 4]"]),
        (THIN, &["mesh.box={ min = [0, 0], max = [200, 1], cells = [400, 4] }"]),
        (THIN_3D, &[]),
        (THIN_3D, &["mesh.box={ min = [0, 0, 0], max = [40, 10, 1], cells = [16, 4, 6] }"]),
        (
            THIN,
            &[
                "boundary={ top.type = 'open', bottom.type = 'open', top.pressure = 100, bottom.pressure = 100 }",
            ],
        ),
    ];
    for (text, settings) in cases {
        let case = case(text, settings);
        let plan = if case.0.dim == 2 { planned::<2>(&case) } else { planned::<3>(&case) };
        let (cycles, counts) = counted(&case);
        println!("{text} {settings:?}: {cycles} cycles, {counts:?}, {plan} bytes planned");
        // A plan that is far too large would refuse solves that fit.
        assert!(counts.bytes <= plan && plan <= counts.bytes * 3 / 2);
        assert!(counts.dispatches <= 150 * cycles && counts.readbacks <= 2 * cycles);
    }
}

#[test]
fn further_cycles_create_nothing() {
    for (method, tolerances) in [("uzawa", [1e-6, 1e-11]), ("fixed-point", [1e-3, 1e-5])] {
        let [(few, short), (many, long)] = tolerances.map(|tolerance| {
            counted(&case(
                SQUARE,
                &[&format!("solver.method={method}"), &format!("solver.tolerance={tolerance:e}")],
            ))
        });
        assert!(many > few + 10, "{method}: {few} and {many} cycles");
        assert_eq!(short.creations, long.creations, "{method}");
    }
}

#[test]
fn further_solves_build_only_what_has_changed() {
    let (mesh, problem) = case(SQUARE, &[]);
    let space = Space::new(&Device::open(&on(Backend::Gpu)).unwrap(), &mesh);
    let counts =
        |solver: &mut Solver| solver.solve(&mut State::default(), &mut ()).unwrap().summary.gpu.unwrap();
    let mut solver = Solver::new(&space, &problem).unwrap();
    let pipelines = || space.device.card().unwrap().context().unwrap().pipeline_count();
    let (first, built, again) = (counts(&mut solver), pipelines(), counts(&mut solver));
    let other_solver = counts(&mut Solver::new(&space, &problem).unwrap());
    assert_eq!((other_solver.creations, pipelines()), (first.creations, built));
    assert_eq!(
        (again.dispatches, again.readbacks, again.bytes),
        (first.dispatches, first.readbacks, first.bytes)
    );

    let mut after = |setting| {
        solver.update(&case(SQUARE, &[setting]).1).unwrap();
        counts(&mut solver).creations
    };
    assert_eq!(again.creations, 0);
    for setting in ["fluid.mu=3", "force.f=['y', 0]", "boundary.top={type='wall', velocity=[1e-3, 0]}"] {
        assert_eq!(after(setting), again.creations, "{setting}");
    }
    assert!(2 * after("boundary.top.type=slip") > other_solver.creations);
}

/// Destroys the device in the middle of a solve.
struct Saboteur {
    device: Option<Device>,
    warnings: Vec<String>,
    checkpoint: Option<State>,
}

impl Observer for Saboteur {
    fn step(&mut self, progress: Progress) -> Next {
        // By then a round has ended, so there is progress to keep.
        if let Some(device) = self.device.take_if(|_| progress.residual < 1e-6) {
            device.card().unwrap().context().unwrap().destroy();
        }
        Next::Continue
    }

    fn warning(&mut self, text: &str) {
        self.warnings.push(text.into());
    }

    fn checkpoint(&mut self, state: &State) {
        self.checkpoint = Some(state.clone());
    }
}

/// A solver that will lose its device, and the right answer.
fn sabotaged(options: &Options) -> (Solver, Saboteur, Solution<'static>) {
    let ((mesh, problem), device) =
        (case(SQUARE, &["output.silence=['knudsen', 'reynolds']"]), Device::open(options).unwrap());
    let solver = |device: &Device| Solver::new(&Space::new(device, &mesh), &problem).unwrap();
    let right =
        solver(&Device::open(&on(Backend::Cpu)).unwrap()).solve(&mut State::default(), &mut ()).unwrap();
    (solver(&device), Saboteur { device: Some(device), warnings: Vec::new(), checkpoint: None }, right)
}

/// The largest difference in velocity, relative to the highest speed.
fn distance(velocity: &[f64], right: &Solution) -> f64 {
    let gaps = velocity.iter().zip(right.velocity()).map(|(own, right)| (own - right).abs());
    gaps.max_by(f64::total_cmp).unwrap() / right.summary.speed_max
}

#[test]
fn a_lost_device_ends_the_solve_and_the_next_goes_on_from_its_progress() {
    let ((mut solver, mut saboteur, right), mut state) = (sabotaged(&on(Backend::Gpu)), State::default());
    let error = solver.solve(&mut state, &mut saboteur).unwrap_err().error;
    assert!(error.kind() == ErrorKind::Device && error.to_string().contains("lost"), "{error}");
    assert!(distance(&state.0.as_ref().unwrap().1.velocity, &right) < 1e-2);

    let resumed = solver.solve(&mut state, &mut ()).unwrap();
    assert!(resumed.summary.backend == "gpu" && resumed.summary.cycles < right.summary.cycles);
    assert!(distance(resumed.velocity(), &right) < 1e-6);
}

#[test]
fn under_auto_the_cpu_takes_over_from_a_lost_device() {
    // Unless a device is named, `auto` passes over a software adapter.
    let (mut solver, mut saboteur, right) =
        sabotaged(&Options { device: Some("0".into()), ..on(Backend::Auto) });
    let solution = solver.solve(&mut State::default(), &mut saboteur).unwrap();
    assert!(solution.summary.backend == "cpu" && saboteur.checkpoint.is_some());
    assert!(
        matches!(&saboteur.warnings[..], [warning] if warning.contains("lost") && warning.contains("CPU"))
    );
    assert!(distance(solution.velocity(), &right) < 1e-6);
}
