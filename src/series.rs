//! Cases in turn on one device. Each takes over what it can of the last: the mesh, the solver and the answer.

use crate::mesh::Original;
use crate::{
    Case, Device, Error, Failure, Mesh, Observer, Options, Problem, Result, Solution, Solver, Space, State,
};
use std::sync::OnceLock;

/// A run is [`Series::mesh`], [`Series::set_up`] and [`Series::solve`], in this order. Another may begin after any.
pub struct Series {
    options: Options,
    /// Opened while the first mesh is read.
    device: OnceLock<Result<Device>>,
    kept: Option<Kept>,
}

/// What lasts while the mesh stays.
struct Kept {
    /// A case that gives this mesh.
    case: Case,
    mesh: Mesh,
    solver: Option<Solver>,
    /// A problem that has converged, and its answer.
    solved: Option<(Problem, State)>,
}

const IN_ORDER: &str = "the steps of a run come in order";

impl Series {
    /// Nothing is opened yet.
    pub fn new(options: &Options) -> Self {
        Self { options: options.clone(), device: OnceLock::new(), kept: None }
    }

    /// The device, or why there is none.
    pub fn device(&self) -> Result<&Device> {
        self.device.get_or_init(|| Device::open(&self.options)).as_ref().map_err(Error::clone)
    }

    /// The case's mesh and, if that is a new one, its input.
    pub fn mesh(&mut self, case: &Case) -> Result<(Mesh, Option<Original>)> {
        if let Some(kept) = self.kept.as_ref().filter(|kept| kept.case.has_mesh_of(case)) {
            return Ok((kept.mesh.clone(), None));
        }
        // The old solver's memory is free before the new mesh takes any.
        self.drop_solver();
        let (mesh, original) = rayon::join(|| case.mesh_and_original(), || self.device()).0?;
        self.kept = Some(Kept { case: case.clone(), mesh: mesh.clone(), solver: None, solved: None });
        Ok((mesh, Some(original)))
    }

    /// Makes the next set-up a whole one.
    pub fn drop_solver(&mut self) {
        self.kept.iter_mut().for_each(|kept| kept.solver = None);
    }

    /// Updates the solver, or makes one.
    pub fn set_up(&mut self, problem: &Problem) -> Result<&Solver> {
        let (device, kept) = (self.device()?.clone(), self.kept.as_mut().expect(IN_ORDER));
        match &mut kept.solver {
            Some(solver) => solver.update(problem).map(|()| &*solver),
            none => Ok(none.insert(Solver::new(&Space::new(&device, &kept.mesh), problem)?)),
        }
    }

    /// Tries first from the answer that it remembers, if the problem of that `serves`.
    pub fn solve(
        &mut self,
        serves: impl Fn(&Problem) -> bool,
        state: &mut State,
        observer: &mut dyn Observer,
    ) -> std::result::Result<Solution<'static>, Failure> {
        let Some(Kept { solver: Some(solver), solved, .. }) = &mut self.kept else { panic!("{IN_ORDER}") };
        match solved {
            Some((last, guess)) if serves(last) => solver.solve_with_guess(guess, state, observer),
            _ => solver.solve(state, observer),
        }
    }

    /// Keeps the answer to a problem on the present mesh.
    pub fn remember(&mut self, problem: Problem, answer: State) {
        self.kept.as_mut().expect(IN_ORDER).solved = Some((problem, answer));
    }
}
