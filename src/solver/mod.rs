//! The solver that is set up once and solves many times, and its two methods.

mod buoyancy;
pub(crate) mod correction;
mod courant;
pub(crate) mod cycle;
mod density_step;
mod device;
mod diagnosis;
pub(crate) mod engine;
mod fixed_point;
pub(crate) mod grips;
mod lubrication;
mod monitor;
mod necks;
mod observer;
pub(crate) mod placement;
mod policy;
mod refinement;
mod regime;
mod report;
mod setup;
mod sheet;
mod smoother;
mod space;
mod stokes;
#[cfg(test)]
mod tests;
mod uzawa;

pub(crate) use device::Card;
pub use device::{Backend, Device, Options};
pub use observer::{Next, Observer, Phase, Progress};
pub(crate) use policy::step::SMOOTHING_DEGREE;
pub use space::Space;

use crate::{Error, Mesh, Problem, Result, Solution, State};
use setup::Setup;
use std::fmt;
use std::time::Instant;

/// A problem on a [`Space`], with its formulas sampled and its preconditioners built.
///
/// It stays usable after any failure.
pub struct Solver {
    space: Space,
    setup: Box<dyn AnySetup>,
}

/// A [`Setup`] of either dimension.
trait AnySetup: Send + Sync {
    fn problem(&self) -> &Problem;
    fn update(&mut self, problem: &Problem) -> Result<()>;
    fn solve(&mut self, guess: Option<&State>, state: &mut State, observer: &mut dyn Observer) -> Solved;
}

type Solved = std::result::Result<Solution<'static>, Failure>;

impl Solver {
    /// Sets the problem up.
    ///
    /// # Errors
    /// If the problem has no answer, or does not fit the device.
    pub fn new(space: &Space, problem: &Problem) -> Result<Self> {
        let space = &space.fitted(problem)?;
        let setup = space.device.run(|| -> Result<Box<dyn AnySetup>> {
            Ok(match space.mesh().dim {
                2 => Box::new(Setup::<2>::new(space, problem)?),
                _ => Box::new(Setup::<3>::new(space, problem)?),
            })
        })?;
        Ok(Self { space: space.clone(), setup })
    }

    /// The space that it solves on, with the problem's thin walls.
    pub fn space(&self) -> &Space {
        &self.space
    }

    /// The problem that it solves.
    pub fn problem(&self) -> &Problem {
        self.setup.problem()
    }

    /// Goes over to another problem, and redoes only what the change needs. A force or a potential is sampled
    /// again unless it is a clone of the last [`Field`](crate::Field), or an equal formula. The multigrid is
    /// built again only if a boundary changes what it fixes, or whether it gives the entering density.
    /// Other thin walls, periodic sides or another `where` mean a whole new set-up.
    ///
    /// # Errors
    /// As [`Solver::new`]. After an error in the input, the solver keeps its earlier problem.
    pub fn update(&mut self, problem: &Problem) -> Result<()> {
        if !self.space.fits(problem) {
            return Self::new(&self.space, problem).map(|solver| *self = solver);
        }
        self.space.device.run(|| self.setup.update(problem))
    }

    /// Solves from `state`, and leaves the answer in it. A solve that fails or is stopped leaves its progress
    /// there, from which another can go on.
    ///
    /// # Errors
    /// If the iteration does not converge, the observer stops it, the device fails, or the state is of
    /// another mesh.
    pub fn solve(
        &mut self,
        state: &mut State,
        observer: &mut dyn Observer,
    ) -> std::result::Result<Solution<'static>, Failure> {
        self.space.device.run(|| self.setup.solve(None, state, observer))
    }

    /// As [`Solver::solve`], but first tries from `guess`, such as the answer to a nearby problem. It starts
    /// from `state` only if that does not converge, or leaves a vacuum, in which the answer depends on the
    /// start. The summary's `cycles` count both attempts.
    ///
    /// # Errors
    /// As [`Solver::solve`].
    pub fn solve_with_guess(
        &mut self,
        guess: &State,
        state: &mut State,
        observer: &mut dyn Observer,
    ) -> std::result::Result<Solution<'static>, Failure> {
        self.space.device.run(|| self.setup.solve(Some(guess), state, observer))
    }
}

impl fmt::Debug for Solver {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Solver").field("space", &self.space).field("problem", self.problem()).finish()
    }
}

/// Why a solve gave no answer. `?` turns it into its [`Error`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Failure {
    /// The cause.
    pub error: Error,
    /// If the iteration did not converge: its last finite iterate, with the figures of that.
    pub solution: Option<Box<Solution<'static>>>,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self { error, solution: None }
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        failure.error
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.error.fmt(out)
    }
}

impl std::error::Error for Failure {}

/// Solves `problem` on `mesh` once. For more than one solve, keep a [`Solver`].
///
/// # Errors
/// If the problem has no answer, the device fails, or the iteration does not converge.
pub fn solve<'m>(mesh: &'m Mesh, problem: &Problem, options: &Options) -> Result<Solution<'m>> {
    let start = Instant::now();
    let space = Space::new(&Device::open(options)?, mesh);
    let preparation = start.elapsed().as_secs_f64();
    let mut solution = Solver::new(&space, problem)?.solve(&mut State::default(), &mut ())?;
    solution.summary.seconds.setup += preparation;
    Ok(solution)
}
