//! What a solver keeps between its solves, and the way of one solve from its start to its figures.

use super::engine::Attempt;
use super::monitor::{Monitor, Tally};
use super::placement::Placement;
use super::{AnySetup, Failure, Observer, Phase, Solved, Space, report};
use crate::scheme::norms::error_norms;
use crate::scheme::probes::{self, Rest, Site};
use crate::terms::Equations;
use crate::{Error, ErrorKind, Mesh, Probe, Problem, Result, Solution, State, Warning, output};
use std::sync::Arc;
use std::time::{Duration, Instant};

pub(super) struct Setup<const D: usize> {
    equations: Equations<D>,
    placement: Placement<D>,
    probed: Vec<Site>,
    /// Doubts about the mesh and the problem.
    warnings: Vec<Warning>,
    /// The time of the set-up since the last solve.
    spent: Duration,
}

impl<const D: usize> Setup<D> {
    pub fn new(space: &Space, problem: &Problem) -> Result<Self> {
        let (start, mut warnings) = (Instant::now(), first_doubts(space.mesh(), problem));
        let probed = probes::locate(space.mesh(), problem)?;
        output::check_views(space.mesh(), problem)?;
        let equations = Equations::new(&space.geometry, problem, None, &mut warnings)
            .map_err(|error| with_warnings(&error, &warnings, problem))?;
        let mut placement = Placement::new(&space.device);
        placement.load(&equations).map_err(|error| with_warnings(&error, &warnings, problem))?;
        Ok(Self { equations, placement, probed, warnings, spent: start.elapsed() })
    }

    /// Tries again from `state` if the attempt from a guess has failed, or has emptied cells: gas that a vacuum
    /// cuts off stays where the start has put it. Such an answer stands only if the new attempt finds none.
    fn check_guess(
        &mut self,
        warm: Attempt,
        outcome: Result<()>,
        state: &mut State,
        monitor: &mut Monitor,
    ) -> (Attempt, Result<()>) {
        let is_unsolved = |outcome: &Result<()>| {
            outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::NoConvergence)
        };
        let is_emptied = || {
            (0..warm.iterate.gas.len())
                .any(|point| report::is_emptied(&self.equations.system, &warm.iterate, point))
        };
        let fault = match &outcome {
            Ok(()) if is_emptied() => "leaves a vacuum, where the answer depends on the start",
            failed if is_unsolved(failed) => "does not converge",
            _ => return (warm, outcome),
        };
        monitor.observer.note(&format!("the warm start {fault}, so the solve starts cold"));
        let (warm, warm_tally) = (outcome.is_ok().then_some(warm), monitor.replace_tally(Tally::new(false)));
        let mut cold = Attempt::new(&self.equations, std::mem::take(state));
        let outcome = self.placement.iterate(&self.equations, &mut cold, monitor);
        let Some(warm) = warm.filter(|_| is_unsolved(&outcome)) else { return (cold, outcome) };
        monitor.observer.note("the cold start does not converge, so the warm start's answer stands");
        monitor.replace_tally(warm_tally);
        (warm, Ok(()))
    }

    /// The solution and the figures of an iteration that has ended. They share their values with `state`.
    fn solution(
        &mut self,
        attempt: Attempt,
        converged: bool,
        monitor: &mut Monitor,
        state: &mut State,
    ) -> Result<Solution<'static>> {
        let system = &self.equations.system;
        let figures = report::figures(&self.equations, &attempt.iterate, monitor, converged);
        let unknowns = Arc::new(attempt.iterate.into_unknowns(system.layout.order)).opened(system.mesh());
        *state = State::new(system.mesh().open(), unknowns.clone());

        let (mut summary, faces, doubts) = figures?;
        doubts.into_iter().for_each(|doubt| monitor.warn(doubt));
        summary.warnings = monitor.warnings.clone();
        self.placement.describe(&mut summary);
        let problem = &system.problem;
        let rest = Rest {
            fluid: problem.fluid.clone(),
            potential: problem.potential.as_ref().map(|potential| potential.value.clone()),
            atmospheres: system
                .mesh()
                .open_parts()
                .into_iter()
                .map(|part| system.background.atmospheres[part])
                .collect(),
        };
        let mut solution = Solution::new(system.mesh().open(), unknowns, rest, summary);
        solution.faces = faces;
        (solution.lines, solution.picture) = (problem.lines.clone(), problem.picture.clone());
        let probes = solution.probes(&self.probed).into_iter().zip(&problem.probes);
        let probe = |(probe, at): (Probe, &[f64; 3])| Probe { at: at[..D].to_vec(), ..probe };
        solution.summary.probes = probes.map(probe).collect();
        Ok(solution)
    }
}

/// The doubts that stand before any formula is sampled.
fn first_doubts(mesh: &Mesh, problem: &Problem) -> Vec<Warning> {
    let slivers = Vec::from_iter(mesh.sliver_warning(problem.order));
    [problem.doubts.clone(), mesh.doubts_for(problem), slivers].concat()
}

/// Where a problem is refused, no observer hears the doubts about it, though they may name the cause.
fn with_warnings(error: &Error, warnings: &[Warning], problem: &Problem) -> Error {
    let heard = warnings.iter().filter(|warning| !problem.silence.contains(&warning.kind));
    let lines: String = heard.map(|warning| format!("\nwarning: {warning}")).collect();
    Error::new(error.kind(), format!("{error}{lines}"))
}

impl<const D: usize> AnySetup for Setup<D> {
    fn problem(&self) -> &Problem {
        &self.equations.system.problem
    }

    fn update(&mut self, problem: &Problem) -> Result<()> {
        let (start, old) = (Instant::now(), &self.equations.system);
        let mut warnings = first_doubts(old.mesh().open(), problem);
        let is_moved = problem.probes != old.problem.probes;
        let probed = if is_moved { probes::locate(old.mesh().open(), problem)? } else { self.probed.clone() };
        if (&problem.lines, &problem.picture) != (&old.problem.lines, &old.problem.picture) {
            output::check_views(old.mesh().open(), problem)?;
        }
        let equations = Equations::new(&old.geometry, problem, Some(&self.equations), &mut warnings)
            .map_err(|error| with_warnings(&error, &warnings, problem))?;
        let keeps_marks = equations.system.boundaries.has_marks_of(&old.boundaries);
        (self.equations, self.probed, self.warnings) = (equations, probed, warnings);

        self.placement.update(&self.equations, keeps_marks);
        let loaded = self
            .placement
            .load(&self.equations)
            .map_err(|error| with_warnings(&error, &self.warnings, problem));
        self.spent += start.elapsed();
        loaded
    }

    fn solve(&mut self, guess: Option<&State>, state: &mut State, observer: &mut dyn Observer) -> Solved {
        let (start, equations) = (Instant::now(), &self.equations);
        if !guess.into_iter().chain([&*state]).all(|start| start.fits(equations.system.mesh())) {
            return Err(Error::input(
                "the state is of another mesh than the solver; start from State::default()",
            )
            .into());
        }
        self.placement.load(equations)?;
        let mut attempt = Attempt::new(equations, guess.cloned().unwrap_or_else(|| std::mem::take(state)));
        let mut monitor = Monitor::new(observer, &equations.system, guess.is_some());
        self.warnings.iter().for_each(|warning| monitor.warn(warning.clone()));
        let (setup, started) = (std::mem::take(&mut self.spent) + start.elapsed(), Instant::now());

        monitor.observer.phase(Phase::Iteration);
        let mut outcome = self.placement.iterate(equations, &mut attempt, &mut monitor);
        if guess.is_some() {
            (attempt, outcome) = self.check_guess(attempt, outcome, state, &mut monitor);
        }
        if let Err(error) = &outcome
            && error.kind() != ErrorKind::NoConvergence
        {
            *state =
                State::new(self.equations.system.mesh(), attempt.iterate.into_unknowns(self.problem().order));
            return Err(error.clone().into());
        }

        let mut solution = self.solution(attempt, outcome.is_ok(), &mut monitor, state)?;
        let solved = Instant::now();
        if let Some(exact) = &self.problem().exact {
            monitor.observer.phase(Phase::ErrorNorms);
            solution.summary.errors = Some(error_norms::<D>(&solution.mesh, &solution.state, exact)?);
        }
        let seconds = &mut solution.summary.seconds;
        [seconds.setup, seconds.solve, seconds.errors] =
            [setup, solved - started, solved.elapsed()].map(|time| time.as_secs_f64());
        match outcome {
            Ok(()) => Ok(solution),
            Err(error) => Err(Failure { error, solution: Some(Box::new(solution)) }),
        }
    }
}
