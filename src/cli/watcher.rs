//! Shows a solve's progress, stops it on a signal, and saves its state.

use super::{console, signals};
use crate::display::shown;
use crate::{Error, ErrorKind, Next, Observer, Phase, Progress, Result, State, Warning, prepare_folder};
use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

const CHECKPOINT: &str = "state.ckpt";
const SET_ASIDE: &str = "previous.ckpt";
const INTERVAL: Duration = Duration::from_secs(5 * 60);

pub(super) struct Watcher<'a> {
    folder: &'a Path,
    /// Opens the progress line.
    label: &'a str,
    /// Whether the run started from the checkpoint that the folder holds, and so supersedes it.
    is_resumed: bool,
    has_iterated: bool,
    has_saved: bool,
    next_save: Instant,
}

impl<'a> Watcher<'a> {
    pub fn new(folder: &'a Path, label: &'a str, restart: Option<&Path>) -> Self {
        let own = folder.join(CHECKPOINT).canonicalize().ok();
        let is_resumed = restart.is_some_and(|restart| restart.canonicalize().ok() == own);
        Self {
            folder,
            label,
            is_resumed,
            has_iterated: false,
            has_saved: false,
            next_save: Instant::now() + INTERVAL,
        }
    }

    pub fn show(&self, status: &str) {
        console::set_status(Some(format!("{}{status}", self.label)));
    }

    pub fn has_saved(&self) -> bool {
        self.has_saved
    }

    /// Writes the checkpoint, and gives its path.
    pub fn save(&mut self, state: &State) -> Result<PathBuf> {
        self.next_save = Instant::now() + INTERVAL;
        let (path, aside) = (self.folder.join(CHECKPOINT), self.folder.join(SET_ASIDE));
        prepare_folder(self.folder, &[])?;
        if self.is_resumed || self.has_saved || !path.is_file() {
            state.write(&path)?;
        } else {
            // Whoever forgot --restart and presses Ctrl-C must not lose hours of work by it.
            let waiting = self.folder.join(format!(".stillair-{}.ckpt", std::process::id()));
            state.write(&waiting)?;
            fs::rename(&path, &aside).and_then(|()| fs::rename(&waiting, &path)).map_err(|cause| {
                Error::new(
                    ErrorKind::Write,
                    format!("cannot rename {} to {CHECKPOINT}: {cause}", shown(&waiting)),
                )
            })?;
            console::note(&format!("an earlier run's checkpoint is now {}", shown(&aside)));
        }
        self.has_saved = true;
        Ok(path)
    }

    /// Saves the work of a run that `error` ends, and adds to that how to go on, or why that is not possible.
    pub fn rescue(&mut self, state: &State, error: Error) -> Error {
        match self.has_iterated.then(|| self.save(state)) {
            None => error,
            Some(Ok(path)) => {
                Error::new(error.kind(), format!("{error}\nTo go on, add --restart {}", shown(&path)))
            }
            Some(Err(cause)) => {
                Error::new(ErrorKind::Write, format!("{error}\nThe state is not saved: {cause}"))
            }
        }
    }
}

impl Observer for Watcher<'_> {
    fn phase(&mut self, phase: Phase) {
        self.has_iterated |= phase == Phase::Iteration;
        self.show(if phase == Phase::ErrorNorms { "errors" } else { "solve" });
    }

    fn step(&mut self, progress: Progress) -> Next {
        self.show(&format!("solve: {progress}"));
        match (signals::received(), Instant::now() >= self.next_save) {
            (true, _) => Next::Stop,
            (false, true) => Next::Checkpoint,
            (false, false) => Next::Continue,
        }
    }

    fn note(&mut self, text: &str) {
        console::note(&format!("{}{text}", self.label));
    }

    fn doubt(&mut self, warning: &Warning) {
        console::warning(&warning.to_string());
    }

    fn checkpoint(&mut self, state: &State) {
        if let Err(cause) = self.save(state) {
            console::warning(&cause.to_string());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Backend, Device, Field, Fluid, Mesh, Options, Problem, Solver, Space};

    #[test]
    fn a_checkpoint_that_is_due_is_saved_and_the_run_goes_on() {
        let mesh = Mesh::grid(&[0.0, 0.0], &[1.0, 1.0], &[6, 6]).unwrap();
        let mut problem = Problem::new(Fluid::new(1.0, 10.0));
        problem.force = Some(Field::vector(|[_, y, _]| [y, 0.0, 0.0]));
        let options = Options { backend: Backend::Cpu, ..Options::default() };
        let mut solver = Solver::new(&Space::new(&Device::open(&options).unwrap(), &mesh), &problem).unwrap();
        let folder = tempfile::tempdir().unwrap();
        let mut watcher = Watcher::new(folder.path(), "", None);
        solver.solve(&mut State::default(), &mut watcher).unwrap();
        assert!(!watcher.has_saved());

        watcher.next_save = Instant::now();
        solver.solve(&mut State::default(), &mut watcher).unwrap();
        assert!(watcher.next_save > Instant::now());
        let mut early = State::read(folder.path().join(CHECKPOINT), &mesh).unwrap();
        assert!(solver.solve(&mut early, &mut ()).unwrap().summary().iterations > 0);
    }
}
