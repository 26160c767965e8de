//! Cases in turn on one device, with their progress reported to Python.

use crate::case::Case;
use crate::crew::{self, ALL_CORES};
use crate::solution::Solution;
use crate::{Error, InputError};
use pyo3::prelude::*;
use std::sync::{Arc, Mutex, PoisonError, TryLockError};
use std::time::Instant;
use stillair::host::{self, Original};
use stillair::{
    Backend, ErrorKind, Failure, Next, Observer, Options, Phase, Problem, Progress, State, Warning,
};

#[pyclass(frozen, module = "stillair._native")]
pub struct Series {
    options: Options,
    threads: usize,
    kept: Mutex<Kept>,
}

struct Kept {
    series: host::Series,
    /// That of the series' mesh.
    original: Option<Original>,
    /// The seconds of reading, and of all that has prepared the next solve.
    read: f64,
    spent: f64,
}

#[pymethods]
impl Series {
    #[new]
    fn new(
        backend: &str,
        device: Option<String>,
        threads: Option<usize>,
        gpu_memory: Option<&str>,
    ) -> PyResult<Self> {
        let mut options = Options::default();
        options.device = device;
        options.backend = match backend {
            "auto" => Backend::Auto,
            "gpu" => Backend::Gpu,
            "cpu" => Backend::Cpu,
            _ => {
                return Err(InputError::new_err(format!(
                    "backend must be auto, gpu or cpu, not {backend:?}"
                )));
            }
        };
        let size =
            |text| stillair::cli::parse_size(text).map_err(|rule| format!("gpu_memory is {text:?}: {rule}"));
        options.gpu_memory = gpu_memory.map(size).transpose().map_err(InputError::new_err)?;
        Ok(Self { kept: Kept::new(&options).into(), options, threads: threads.unwrap_or(ALL_CORES) })
    }

    fn set_up(&self, case: &Case, reporter: Bound<PyAny>) -> PyResult<()> {
        self.run(reporter, |kept, watcher| kept.set_up(&case.0, watcher).map(drop))
    }

    /// Gives the solution and, if it has not converged, the message.
    fn solve(
        &self,
        case: &Case,
        is_warm: bool,
        reporter: Bound<PyAny>,
    ) -> PyResult<(Solution, Option<String>)> {
        self.run(reporter, |kept, watcher| {
            let draws = case.0.picture()?;
            let (problem, mut state) = (kept.set_up(&case.0, watcher)?, State::default());
            let start = Instant::now();
            let (mut fields, message) = match kept.series.solve(|_| is_warm, &mut state, watcher) {
                Ok(fields) => (fields, None),
                Err(Failure { error, solution: Some(fields), .. }) => (*fields, Some(error.to_string())),
                Err(failure) => return Err(failure.error),
            };
            if message.is_none() && !crew::has_raised() {
                kept.series.remember(problem, state);
            }
            let (seconds, spent) = (fields.seconds_mut(), std::mem::take(&mut kept.spent));
            seconds.read = std::mem::take(&mut kept.read);
            seconds.setup =
                spent + start.elapsed().as_secs_f64() - (seconds.read + seconds.solve + seconds.errors);
            let original = kept.original.clone().expect("the set-up has made a mesh");
            Ok((Solution { fields, original, threads: self.threads, draws }, message))
        })
    }
}

impl Series {
    fn run<T: Send>(
        &self,
        reporter: Bound<PyAny>,
        work: impl FnOnce(&mut Kept, &mut Watcher) -> stillair::Result<T> + Send,
    ) -> PyResult<T> {
        let mut kept = match self.kept.try_lock() {
            Ok(kept) => kept,
            Err(TryLockError::Poisoned(kept)) => kept.into_inner(),
            Err(TryLockError::WouldBlock) => {
                return Err(Error::new_err(
                    "this solver is in the middle of a solve; use another within a function",
                ));
            }
        };
        let status = Mutex::new(String::new());
        let tick = || {
            let status = status.lock().unwrap_or_else(PoisonError::into_inner).clone();
            reporter.call_method1("show", (status,)).map(drop)
        };
        let (slot, mut watcher) =
            (&mut *kept, Watcher { status: &status, reporter: reporter.clone().unbind().into() });
        crew::run_watched(reporter.py(), self.threads, &tick, || {
            // After a panic, the next solve starts anew.
            let mut kept = std::mem::replace(slot, Kept::new(&self.options));
            let outcome = work(&mut kept, &mut watcher);
            *slot = kept;
            outcome
        })
    }
}

impl Kept {
    fn new(options: &Options) -> Self {
        Self { series: host::Series::new(options), original: None, read: 0.0, spent: 0.0 }
    }

    fn set_up(&mut self, case: &stillair::Case, watcher: &mut Watcher) -> stillair::Result<Problem> {
        let start = Instant::now();
        watcher.show("mesh");
        let (mesh, original) = self.series.mesh(case)?;
        if original.is_some() {
            (self.original, self.read) = (original, mesh.read_seconds());
        }
        watcher.show("setup");
        let problem = case.problem(&mesh)?;
        let outcome = go_on().and_then(|()| self.series.set_up(&problem)).and_then(|_| go_on());
        self.spent += start.elapsed().as_secs_f64();
        outcome.map(|()| problem)
    }
}

/// Ends the work once Python has raised an exception, which then replaces this error.
fn go_on() -> stillair::Result<()> {
    if crew::has_raised() { Err(stillair::Error::new(ErrorKind::Interrupted, "interrupted")) } else { Ok(()) }
}

struct Watcher<'a> {
    /// What the caller shows at its next tick, so that no step waits for the GIL.
    status: &'a Mutex<String>,
    reporter: Arc<Py<PyAny>>,
}

impl Watcher<'_> {
    fn show(&self, status: impl Into<String>) {
        *self.status.lock().unwrap_or_else(PoisonError::into_inner) = status.into();
    }
}

impl Observer for Watcher<'_> {
    fn phase(&mut self, phase: Phase) {
        self.show(if phase == Phase::ErrorNorms { "errors" } else { "solve" });
    }

    fn step(&mut self, progress: Progress) -> Next {
        self.show(format!("solve: {progress}"));
        if crew::has_raised() { Next::Stop } else { Next::Continue }
    }

    fn note(&mut self, text: &str) {
        let (reporter, text) = (self.reporter.clone(), text.to_owned());
        crew::ask(move |py| reporter.call_method1(py, "note", (text,)).map(drop));
    }

    fn doubt(&mut self, warning: &Warning) {
        let (reporter, told) = (self.reporter.clone(), (warning.to_string(), warning.kind.to_string()));
        crew::ask(move |py| reporter.call_method1(py, "warn", told).map(drop));
    }
}
