//! Where a solve starts, and how an observer follows and stops it.

use super::*;
use stillair::{Next, Observer, Phase, Progress};

#[derive(Default)]
struct Diary {
    /// What to answer at the fifth step.
    request: Option<Next>,
    phases: Vec<Phase>,
    steps: Vec<Progress>,
    notes: Vec<String>,
    warnings: Vec<String>,
    checkpoints: Vec<State>,
}

impl Observer for Diary {
    fn phase(&mut self, phase: Phase) {
        self.phases.push(phase);
    }

    fn step(&mut self, progress: Progress) -> Next {
        self.steps.push(progress);
        self.request.take_if(|_| progress.iterations == 5).unwrap_or(Next::Continue)
    }

    fn note(&mut self, text: &str) {
        self.notes.push(text.into());
    }

    fn warning(&mut self, text: &str) {
        self.warnings.push(text.into());
    }

    fn checkpoint(&mut self, state: &State) {
        self.checkpoints.push(state.clone());
    }
}

#[test]
fn a_nearby_answer_saves_cycles_and_its_own_answer_all_steps() {
    for device in BACKENDS.map(device) {
        let (mut solver, mut state) = (solver(&device, &case(SQUARE, &[])), State::default());
        solver.solve(&mut state, &mut ()).unwrap();
        assert_eq!(solver.solve(&mut state, &mut ()).unwrap().summary().iterations, 0);
        solver.update(&square(&solver, &["fluid.c=20.1"])).unwrap();
        let (warm, cold) = (solver.solve(&mut state, &mut ()).unwrap(), cold(&mut solver));
        assert!(3 * warm.summary().cycles < 2 * cold.summary().cycles && difference(&warm, &cold) < 1e-7);
    }
}

#[test]
fn a_warm_start_finds_the_rest_that_a_cold_one_finds() {
    let mut solver = solver(&device(Backend::Cpu), &case(SQUARE, &[]));
    let moving = cold(&mut solver).state();
    for calm in ["force={f=['y', 'x']}", "force={potential='y'}", "force={}"] {
        solver.update(&square(&solver, &[calm])).unwrap();
        let warm = solver.solve(&mut moving.clone(), &mut ()).unwrap();
        assert!(warm.summary().at_rest && warm.summary().speed_max < 1e-13, "{calm}: {}", warm.summary());
    }
}

#[test]
fn a_guess_that_fails_gives_way_to_the_cold_start() {
    for device in BACKENDS.map(device) {
        let mut solver = solver(&device, &case(SQUARE, &["fluid.mu=1e-9"]));
        let far_too_fast = cold(&mut solver).state();
        solver.update(&square(&solver, &[])).unwrap();
        let expected = cold(&mut solver);
        let limit = format!("solver.max_iterations={}", expected.summary().iterations + 1);
        solver.update(&square(&solver, &[&limit])).unwrap();

        let mut diary = Diary::default();
        let found = solver.solve_with_guess(&far_too_fast, &mut State::default(), &mut diary).unwrap();
        assert!(
            matches!(&diary.notes[..], [note] if note.contains("cold"))
                && difference(&found, &expected) == 0.0
        );
        assert_eq!(found.summary().iterations, expected.summary().iterations);
        assert!(found.summary().cycles > expected.summary().cycles);

        let found = solver.solve_with_guess(&expected.state(), &mut State::default(), &mut ()).unwrap();
        assert_eq!(found.summary().iterations, 0);
    }
}

#[test]
fn a_guess_does_not_decide_where_gas_stays_in_a_vacuum() {
    let lid = |settings: &[&str]| case(include_str!("../../../examples/cavity.toml"), settings);
    let mut solver = solver(&device(Backend::Cpu), &lid(&[]));
    let guess = cold(&mut solver).state();
    solver.update(&lid(&["fluid.mu=1e6"]).problem(solver.space().mesh()).unwrap()).unwrap();
    let (expected, warm) = (cold(&mut solver), solver.solve(&mut guess.clone(), &mut ()).unwrap());
    assert!(expected.warnings()[0].contains("vacuum") && difference(&warm, &expected) > 1e-3);
    let found = solver.solve_with_guess(&guess, &mut State::default(), &mut ()).unwrap();
    assert_eq!(
        (difference(&found, &expected), found.summary().cycles),
        (0.0, warm.summary().cycles + expected.summary().cycles)
    );

    // An answer that only the guess leads to is better than none.
    let hurried = lid(&["fluid.mu=1e6", "solver.max_iterations=3"]);
    solver.update(&hurried.problem(solver.space().mesh()).unwrap()).unwrap();
    let found = solver.solve_with_guess(&warm.state(), &mut State::default(), &mut ()).unwrap();
    assert!(found.summary().converged && found.summary().cycles > 3 && difference(&found, &warm) < 1e-6);
}

#[test]
fn an_observer_sees_every_step_phase_and_warning() {
    let settings = ["exact.density=1", "boundary.top={type='wall', velocity=[0, 1e-3]}"];
    let (mut solver, mut diary) = (solver(&device(Backend::Cpu), &case(SQUARE, &settings)), Diary::default());
    let solution = solver.solve(&mut State::default(), &mut diary).unwrap();
    assert_eq!(diary.phases, [Phase::Iteration, Phase::ErrorNorms]);
    assert!(diary.steps.iter().map(|step| step.iterations).eq(1..=solution.summary().iterations));
    assert!(diary.steps.last().unwrap().residual < 1e-6 && diary.checkpoints.is_empty());
    assert!(diary.warnings.len() == 1 && diary.warnings == solution.warnings());
}

#[test]
fn a_solve_goes_on_from_a_stop_and_from_a_checkpoint() {
    for (backend, method) in [(Backend::Cpu, "uzawa"), (Backend::Gpu, "uzawa"), (Backend::Cpu, "fixed-point")]
    {
        let mut solver = solver(&device(backend), &case(SQUARE, &[&format!("solver.method={method}")]));
        let (expected, mut stopped) = (cold(&mut solver), State::default());
        let mut diary = Diary { request: Some(Next::Stop), ..Diary::default() };
        let failure = solver.solve(&mut stopped, &mut diary).unwrap_err();
        assert!(
            failure.error.kind() == ErrorKind::Interrupted && diary.steps.last().unwrap().iterations == 5
        );

        let mut diary = Diary { request: Some(Next::Checkpoint), ..Diary::default() };
        solver.solve(&mut State::default(), &mut diary).unwrap();
        let [saved] = &diary.checkpoints[..] else { panic!("{} checkpoints", diary.checkpoints.len()) };
        for mut state in [stopped, saved.clone()] {
            let rest = solver.solve(&mut state, &mut ()).unwrap();
            assert!((1..expected.summary().iterations).contains(&rest.summary().iterations));
            assert!(difference(&rest, &expected) < 1e-6);
        }
    }
}

#[test]
fn a_state_fits_an_equal_mesh_and_no_other() {
    let on = |settings: &[&str]| solver(&device(Backend::Cpu), &case(SQUARE, settings));
    let mut state = cold(&mut on(&[])).state();
    for other in ["mesh.refine=1", "mesh.box.max=[2, 1]"] {
        let error = on(&[other]).solve(&mut state, &mut ()).unwrap_err().error;
        assert!(error.kind() == ErrorKind::Input && error.to_string().contains("another mesh"), "{error}");
    }
    assert_eq!(on(&[]).solve(&mut state, &mut ()).unwrap().summary().iterations, 0);
}
