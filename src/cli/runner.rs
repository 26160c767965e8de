//! Runs cases one after another, for `solve` and `study`, and keeps what the next run can use.

use super::{console, signals, watcher::Watcher};
use crate::display::shown;
use crate::series::Series;
use crate::{
    Backend, Case, Device, Draft, Error, ErrorKind, Failure, Line, Mesh, Options, Picture, Problem, Result,
    Solution, State, Summary, prepare_folder,
};
use clap::ValueHint;
use std::path::{Path, PathBuf};
use std::time::Instant;

/// What to solve, and where the results go.
#[derive(clap::Args)]
pub(super) struct CaseArgs {
    /// The case file
    #[arg(value_name = "CASE", value_hint = ValueHint::FilePath)]
    pub path: PathBuf,
    /// A mesh file, in place of the case's file or box
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub mesh: Option<PathBuf>,
    /// Override a key of the case, as in fluid.mu=1e-2; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// The output folder
    #[arg(long, value_name = "DIR", default_value = "out", value_hint = ValueHint::DirPath)]
    pub out: PathBuf,
    /// Start from a state.ckpt of the same mesh
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub restart: Option<PathBuf>,
    /// Save state.ckpt also after a run that converges, as a start for a harder one
    #[arg(long)]
    pub save_state: bool,
    /// Draw no solution.png
    #[arg(long)]
    pub no_picture: bool,
    /// Print the result as one JSON value
    #[arg(long)]
    pub json: bool,
}

impl CaseArgs {
    /// The case file with the command line's changes.
    pub fn read(&self) -> Result<Case> {
        let mut case = Case::read(&self.path)?;
        for setting in &self.set {
            case.set(setting)?;
        }
        if let Some(mesh) = &self.mesh {
            case.set_mesh(mesh);
        }
        Ok(case)
    }
}

/// One run.
pub(super) struct Job<'a> {
    pub case: &'a Case,
    pub folder: &'a Path,
    /// Whether it leaves more than a checkpoint in its folder.
    pub writes_files: bool,
    /// Whether no run follows, so that the solver's memory can go to the writing.
    pub is_last: bool,
    /// Opens the progress line, as in "run 2 of 6, ".
    pub label: &'a str,
    /// When reading began.
    pub start: Instant,
}

/// The figures of a run that got as far as iterating.
pub(super) struct Outcome {
    pub summary: Summary,
    pub files: Vec<PathBuf>,
    /// Why the run is no success after all.
    pub failure: Option<Error>,
}

/// What is left to save.
struct Solved {
    solution: Solution<'static>,
    /// If it has not converged.
    failure: Option<Error>,
    draft: Option<Draft>,
}

pub(super) struct Runner<'a> {
    args: &'a CaseArgs,
    options: &'a Options,
    /// Whether a run takes over the solver, and starts from the last run that converged.
    is_warm: bool,
    series: Series,
}

impl<'a> Runner<'a> {
    pub fn new(args: &'a CaseArgs, options: &'a Options, is_warm: bool) -> Self {
        Self { args, options, is_warm, series: Series::new(options) }
    }

    pub fn run(&mut self, job: &Job) -> Result<Outcome> {
        let mut watcher = Watcher::new(job.folder, job.label, self.args.restart.as_deref());
        let outcome = job.case.picture().and_then(|with_picture| {
            let solved = self.solve(job, &mut watcher)?;
            let spent = job.is_last.then(|| std::mem::replace(&mut self.series, Series::new(self.options)));
            // The CPU's memory must be free before the writing. A GPU's is slow to free, and can go meanwhile.
            let spent = spent.filter(|_| solved.solution.summary().gpu.is_some());
            let with_picture = with_picture && !self.args.no_picture;
            Ok(rayon::join(|| self.save(job, solved, with_picture, &mut watcher), || drop(spent)).0)
        });
        console::set_status(None);
        outcome
    }

    fn solve(&mut self, job: &Job, watcher: &mut Watcher) -> Result<Solved> {
        watcher.show("mesh");
        let mut read = job.start.elapsed().as_secs_f64();
        let (mesh, is_new) = self.series.mesh(job.case).map(|(mesh, original)| (mesh, original.is_some()))?;
        read += if is_new { mesh.read_seconds() } else { 0.0 };

        watcher.show("setup");
        let mut problem = job.case.problem(&mesh)?;
        if self.args.no_picture || !job.writes_files {
            problem.picture = Picture::default();
        }
        let restart = self.args.restart.as_ref().map(|path| State::read(path, &mesh));
        let mut state = restart.transpose()?.unwrap_or_default();
        if job.writes_files {
            let lines = if problem.lines.is_empty() { &[] } else { Line::FILES };
            prepare_folder(job.folder, &[Solution::FILES, lines].concat())?;
        }
        if !self.is_warm {
            self.series.drop_solver();
        }
        let mesh = &self.series.set_up(&problem)?.space().mesh().clone();
        announce(self.options, self.series.device()?, mesh);

        // From each other's answers, two settings of the solver could not be compared.
        let settings = |own: &Problem| (own.method, own.tau, own.tolerance, own.max_iterations);
        let mut solve =
            || self.series.solve(|last| settings(last) == settings(&problem), &mut state, watcher);
        let drafts = job.writes_files && rayon::current_num_threads() > 1;
        let ((solved, elapsed), draft) = rayon::join(
            || (solve(), job.start.elapsed()),
            || drafts.then(|| Draft::new(mesh, problem.order, job.folder))?,
        );
        let (mut solution, failure) = match solved {
            Ok(solution) => (solution, None),
            Err(Failure { error, solution: Some(solution), .. }) => (*solution, Some(error)),
            Err(failure) => return Err(watcher.rescue(&state, failure.error)),
        };
        // A start that the user has named goes before any guess.
        if self.is_warm && self.args.restart.is_none() && failure.is_none() {
            self.series.remember(problem, state);
        }
        let seconds = solution.seconds_mut();
        seconds.read = read;
        seconds.setup = elapsed.as_secs_f64() - (read + seconds.solve + seconds.errors);
        Ok(Solved { solution, failure, draft })
    }

    /// Writes the files, and the checkpoint if there is a reason to.
    fn save(
        &self,
        job: &Job,
        Solved { mut solution, mut failure, draft }: Solved,
        with_picture: bool,
        watcher: &mut Watcher,
    ) -> Outcome {
        watcher.show("writing");
        let written = if job.writes_files {
            solution.write_after(draft, job.folder, with_picture)
        } else {
            Ok(Vec::new())
        };
        let fields = job.folder.join(Solution::FILES[0]);
        if job.writes_files && failure.is_some() && fields.exists() {
            console::note(&format!("{} is still that of an earlier run", shown(&fields)));
        }
        if failure.is_none() && signals::received() {
            failure = Some(Error::new(ErrorKind::Interrupted, "interrupted after the solve had finished"));
        }
        let (mut files, failure) =
            written.map_or_else(|error| (Vec::new(), Some(error)), |files| (files, failure));
        let state = solution.state();
        let mut failure = failure.map(|error| watcher.rescue(&state, error));
        // A checkpoint of this run never lags behind it.
        if failure.is_none() && (self.args.save_state || watcher.has_saved()) {
            match watcher.save(&state) {
                Ok(path) => files.extend(self.args.save_state.then_some(path)),
                Err(error) if self.args.save_state => failure = Some(error),
                Err(error) => console::warning(&error.to_string()),
            }
        }
        Outcome { summary: solution.summary().clone(), files, failure }
    }
}

/// Says what `auto` takes for this mesh.
fn announce(options: &Options, device: &Device, mesh: &Mesh) {
    match (options.backend, options.backend_for(mesh)) {
        (_, Backend::Auto) if device.is_gpu() => {
            console::note(&format!("running on the GPU: {}", device.name()))
        }
        (_, Backend::Auto) => console::note("no hardware GPU found: running on the CPU"),
        (Backend::Auto, _) => console::note("the mesh is too small to gain from a GPU: running on the CPU"),
        _ => {}
    }
}
