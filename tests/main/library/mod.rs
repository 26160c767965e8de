//! The solver object and the rest of the library, as a program uses them.

mod results;
mod starts;
mod updates;
mod views;

#[path = "../../../examples/library.rs"]
mod closures;
#[path = "../../../examples/sweep.rs"]
mod sweep;

use stillair::{Backend, Case, Device, ErrorKind, Mesh, Options, Problem, Solution, Solver, Space, State};

const BACKENDS: [Backend; 2] = [Backend::Cpu, Backend::Gpu];

const SQUARE: &str = "
    mesh.box = { min = [0, 0], max = [1, 1], cells = [10, 10] }
    fluid = { mu = 1, c = 20 }
    force.f = ['5 - 10*y', '10*x - 5']";

fn case(text: &str, settings: &[&str]) -> Case {
    let mut case = Case::parse(text, "case.toml", "").unwrap();
    settings.iter().for_each(|setting| case.set(setting).unwrap());
    case
}

fn device(backend: Backend) -> Device {
    let mut options = Options::default();
    options.backend = backend;
    Device::open(&options).unwrap()
}

fn solver(device: &Device, case: &Case) -> Solver {
    let mesh = case.mesh().unwrap();
    Solver::new(&Space::new(device, &mesh), &case.problem(&mesh).unwrap()).unwrap()
}

/// The problem of [`SQUARE`] with these settings.
fn square(solver: &Solver, settings: &[&str]) -> Problem {
    case(SQUARE, settings).problem(solver.space().mesh()).unwrap()
}

fn cold(solver: &mut Solver) -> Solution<'static> {
    solver.solve(&mut State::default(), &mut ()).unwrap()
}

/// The largest difference in velocity or in pressure deviation, relative to that field's largest value.
fn difference(found: &Solution, expected: &Solution) -> f64 {
    let relative = |found: &[f64], expected: &[f64]| {
        assert!(found.len() == expected.len() && found.iter().all(|value| value.is_finite()));
        let size = expected.iter().fold(f64::MIN_POSITIVE, |size, value| value.abs().max(size));
        found.iter().zip(expected).fold(0.0, |gap, (a, b)| (a - b).abs().max(gap)) / size
    };
    relative(found.velocity(), expected.velocity())
        .max(relative(found.pressure_deviation(), expected.pressure_deviation()))
}

#[test]
fn the_examples_run() {
    closures::main().unwrap();
    sweep::sweep(None).unwrap();
}

#[test]
fn solvers_outlive_what_they_were_made_of_and_share_a_device_among_threads() {
    fn owned<T: Send + Sync + 'static>(value: T) -> T {
        value
    }
    for device in BACKENDS.map(device).map(owned) {
        let stiffness = ["fluid.c=20", "fluid.c=40", "fluid.c=80"];
        let mut solvers = stiffness.map(|setting| owned(solver(&device, &case(SQUARE, &[setting]))));
        drop(device);
        let in_turn = solvers.each_mut().map(cold).map(owned);
        let at_once = solvers.map(|mut solver| std::thread::spawn(move || cold(&mut solver)));
        for (thread, expected) in at_once.into_iter().zip(&in_turn) {
            assert_eq!(difference(&thread.join().unwrap(), expected), 0.0);
        }
    }
}

#[test]
fn a_device_may_have_threads_of_its_own() {
    let [one, three] = [1, 3].map(|threads| {
        let mut options = Options::default();
        (options.backend, options.threads) = (Backend::Cpu, Some(threads));
        cold(&mut solver(&Device::open(&options).unwrap(), &case(SQUARE, &["mesh.refine=3"])))
    });
    assert!(one.summary().device.ends_with("1 thread") && three.summary().device.ends_with("3 threads"));
    assert_eq!(difference(&one, &three), 0.0);
}
