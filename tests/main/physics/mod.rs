//! Flows with known answers, solved through the public API on both back ends.

mod accuracy;
mod channels;
mod devices;
mod doubts;
mod figures;
mod friction;
mod invariance;
mod mesh_file;
mod normal_flow;
mod parts;
mod periodic;
mod probes;
mod random;
mod refusals;
mod regimes;
mod rest;
mod second_order;
mod shape;
mod solvers;
mod stacks;
mod thin_gaps;
mod thin_walls;
mod turning;

use stillair::{Backend, Case, ErrorKind, Mesh, Options, Result, Solution};

const BACKENDS: [Backend; 2] = [Backend::Cpu, Backend::Gpu];
const DIMS: [usize; 2] = [2, 3];
const ORDERS: [usize; 2] = [1, 2];

/// Most cases are in such units.
const IDEALISED: &str = "output.silence=['reynolds', 'knudsen']";

/// A case, and the mesh that it is solved on.
struct Trial {
    case: Case,
    mesh: Mesh,
}

impl Trial {
    /// One text serves both dimensions: what stands between two `|` is left out in 2D, and the
    /// constant `up` is the vertical coordinate.
    fn new(dim: usize, text: &str) -> Self {
        let case = parse(dim, text);
        Self { mesh: case.mesh().unwrap(), case }
    }

    /// As [`Self::new`], for a text without a mesh.
    fn on(mesh: Mesh, text: &str) -> Self {
        Self { case: parse(mesh.dim(), text), mesh }
    }

    /// Overrides a key that does not change the mesh.
    fn with(mut self, setting: &str) -> Self {
        self.case.set(&in_dimension(self.mesh.dim(), setting)).unwrap();
        self
    }

    fn attempt(&self, backend: Backend) -> Result<Solution<'_>> {
        let mut options = Options::default();
        options.backend = backend;
        stillair::solve(&self.mesh, &self.case.problem(&self.mesh)?, &options)
    }

    /// Also prints the run, which says where a test was when it failed.
    fn solve(&self, backend: Backend) -> Solution<'_> {
        println!("{}D, {} cells, {backend:?}", self.mesh.dim(), self.mesh.cell_count());
        let solution = self.attempt(backend).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(solution.summary().gpu.is_some(), backend == Backend::Gpu);
        solution
    }

    /// The solution on each back end, of a case that deserves no warning.
    fn solutions(&self) -> [Solution<'_>; 2] {
        BACKENDS.map(|backend| {
            let solution = self.solve(backend);
            assert!(solution.warnings().is_empty(), "{:?}", solution.warnings());
            solution
        })
    }

    /// The centre and the volume of each cell, with the vertical coordinate last.
    fn cells(&self) -> impl Iterator<Item = (Vec<f64>, f64)> {
        let dim = self.mesh.dim();
        self.mesh.cells().chunks(dim + 1).map(move |cell| {
            let at = |corner: usize, axis: usize| self.mesh.points()[cell[corner] as usize * dim + axis];
            let mean = |axis| (0..=dim).map(|corner| at(corner, axis)).sum::<f64>() / (dim + 1) as f64;
            let edges = nalgebra::Matrix3::from_fn(|edge, axis| {
                if edge.max(axis) < dim { at(edge + 1, axis) - at(0, axis) } else { f64::from(edge == axis) }
            });
            ((0..dim).map(mean).collect(), edges.determinant() / if dim == 2 { 2.0 } else { 6.0 })
        })
    }
}

fn in_dimension(dim: usize, text: &str) -> String {
    text.split('|').step_by(if dim == 2 { 2 } else { 1 }).collect()
}

fn parse(dim: usize, text: &str) -> Case {
    let mut case = Case::parse(in_dimension(dim, text), "case.toml", env!("CARGO_MANIFEST_DIR")).unwrap();
    case.set(if dim == 2 { "constants.up=y" } else { "constants.up=z" }).unwrap();
    if !text.contains("silence") {
        case.set(IDEALISED).unwrap();
    }
    case
}

/// Calls `check` with the solutions of both orders on both back ends, and with each one's order.
fn in_every_way(trial: Trial, mut check: impl FnMut(&Solution, usize)) {
    ORDERS.into_iter().fold(trial, |trial, order| {
        let trial = trial.with(&format!("scheme.order={order}"));
        trial.solutions().iter().for_each(|solution| check(solution, order));
        trial
    });
}

/// The message with which a case is refused.
fn refusal(dim: usize, text: &str) -> String {
    let attempt = || {
        let case = Case::parse(in_dimension(dim, text), "case.toml", "")?;
        let mesh = case.mesh()?;
        Trial { case, mesh }.attempt(Backend::Cpu).map(drop)
    };
    let error = attempt().expect_err(text);
    assert_eq!(error.kind(), ErrorKind::Input, "{error}");
    error.to_string()
}

#[track_caller]
fn assert_mentions(message: &str, words: &[&str]) {
    assert!(words.iter().all(|word| message.contains(word)), "{message} lacks one of {words:?}");
}

fn volume_flow(solution: &Solution, boundary: &str) -> f64 {
    solution.summary().boundaries[boundary].volume_flow.unwrap()
}

/// The L2 errors of the velocity, its gradient and the density; NaN where there is no exact field.
fn errors(solution: &Solution) -> [f64; 3] {
    let norms = solution.summary().errors.expect("the case has an exact solution");
    [norms.velocity_l2, norms.velocity_h1, norms.density_l2].map(|norm| norm.unwrap_or(f64::NAN))
}

fn mass_flow(solution: &Solution, boundary: &str) -> f64 {
    solution.summary().boundaries[boundary].mass_flow
}

/// The force on a boundary, along x and upwards.
fn force(solution: &Solution, boundary: &str) -> [f64; 2] {
    let force = &solution.summary().boundaries[boundary].force;
    [force[0], force[force.len() - 1]]
}

#[track_caller]
fn assert_below(found: f64, bound: f64) {
    assert!(found.abs() < bound, "{found:e} is not below {bound:e}");
}

#[track_caller]
fn assert_near(found: f64, expected: f64, relative: f64) {
    assert_all_near(&[found], &[expected], relative);
}

/// Compares in the Euclidean norm.
#[track_caller]
fn assert_all_near(found: &[f64], expected: &[f64], relative: f64) {
    assert_eq!(found.len(), expected.len());
    let error: f64 = found.iter().zip(expected).map(|(found, expected)| (found - expected).powi(2)).sum();
    let error = (error / expected.iter().map(|value| value * value).sum::<f64>()).sqrt();
    let shown = found.len().min(6);
    assert!(error <= relative, "{:?} is off {:?} by {error:e}", &found[..shown], &expected[..shown]);
}
