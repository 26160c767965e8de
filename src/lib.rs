//! A matrix-free, gradient-robust solver for the steady compressible Stokes equations, on triangles
//! and tetrahedra, on a GPU or on the CPU.
//!
//! Build or read a [`Mesh`], state a [`Problem`] with closures or take it from a [`Case`] file,
//! [`solve`] it, and read the fields of the [`Solution`]:
//!
//! ```
//! use stillair::{Field, Fluid, Mesh, Options, Problem};
//!
//! let mesh = Mesh::grid(&[0.0, 0.0], &[1.0, 1.0], &[16, 16])?;
//! let mut problem = Problem::new(Fluid::new(1e-3, 10.0));
//! problem.force = Some(Field::vector(|[x, y, _]| [y, x, 0.0]));
//! let solution = stillair::solve(&mesh, &problem, &Options::default())?;
//!
//! // The force is the gradient of x y, so the pressure balances it and the gas stays still.
//! assert!(solution.summary().speed_max < 1e-10);
//! # Ok::<(), stillair::Error>(())
//! ```
//!
//! To solve more than once, keep the set-up. A [`Device`] is where solves run, a [`Space`] is a mesh on it,
//! and a [`Solver`] is a problem on that. A [`State`] is where a solve starts and ends, and an [`Observer`]
//! watches the steps. None of them borrows another.
//!
//! ```
//! use stillair::{Device, Field, Fluid, Mesh, Next, Options, Problem, Progress, Solver, Space, State};
//!
//! let mesh = Mesh::grid(&[0.0, 0.0], &[1.0, 1.0], &[16, 16])?;
//! let space = Space::new(&Device::open(&Options::default())?, &mesh);
//! let mut problem = Problem::new(Fluid::new(1.0, 10.0));
//! problem.force = Some(Field::vector(|[_, y, _]| [y, 0.0, 0.0]));
//! let (mut solver, mut state) = (Solver::new(&space, &problem)?, State::default());
//!
//! for c in [10.0, 5.0, 2.0] {
//!     problem.fluid.c = c;
//!     solver.update(&problem)?;
//!     let solution = solver.solve(&mut state, &mut |progress: Progress| {
//!         println!("c = {c}: residual {:.1e}", progress.residual);
//!         Next::Continue
//!     })?;
//!     assert!(solution.at(&[[0.5, 0.8, 0.0]])[0].as_ref().is_some_and(|probe| probe.velocity[0] > 0.0));
//! }
//! # Ok::<(), stillair::Error>(())
//! ```
//!
//! The solver's decisions go to the [`log`] crate, at the level `debug`. The default feature `cli` builds the
//! `stillair` command; with `default-features = false` a program compiles nothing of it.

// Loops over corners and components index several arrays at once, as the formulas do.
#![allow(clippy::needless_range_loop)]
#![warn(missing_docs)]

mod backend;
mod bench;
mod bounded;
mod case;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod error;
mod field;
mod formula;
#[doc(hidden)]
pub mod host;
mod kernels;
mod linear;
mod mesh;
mod multigrid;
mod output;
mod pages;
mod parallel;
mod problem;
mod scheme;
mod series;
mod simd;
mod solution;
mod solver;
mod sorting;
mod state;
mod summary;
mod terms;
mod text;
mod views;
mod warning;

pub use backend::gpu::adapter::{AdapterInfo, adapters};
pub use bench::Benchmark;
#[doc(hidden)]
pub use bench::kernel_table;
pub use case::Case;
pub use error::{Error, ErrorKind, Result};
pub use field::Field;
pub use mesh::{Mesh, MeshInfo};
#[doc(hidden)]
pub use output::Draft;
pub use output::{Study, StudyRow, prepare_folder};
pub use problem::{
    Boundary, Condition, Fluid, Friction, Mass, Method, Order, Potential, Problem, Reconstruction, Stress,
    Traction,
};
pub use solution::Solution;
pub use solver::{Backend, Device, Failure, Next, Observer, Options, Phase, Progress, Solver, Space, solve};
pub use state::State;
pub use summary::{BoundaryFlow, ErrorNorms, Extremes, GpuCounts, Numbers, Probe, Seconds, Summary};
pub use views::{Line, Picture, Quantity, Slice, Window};
pub use warning::{Warning, WarningKind};

/// Text as this crate's own messages and files have it: no name from a file can steer a terminal.
pub mod display {
    pub use crate::output::json;
    pub use crate::output::table::aligned;
    pub use crate::text::{bytes, escaped, printable, shown};
}
