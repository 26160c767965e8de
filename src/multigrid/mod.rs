//! Algebraic multigrids: smoothed aggregation for the velocity, and classical coarsening for the lubrication.

mod aggregation;
mod classical;
pub(crate) mod csr;
pub(crate) mod elastic;
mod hierarchy;
pub(crate) mod laplacian;
mod levels;
mod strength;
mod subspace;

pub(crate) use hierarchy::Hierarchy;
pub(crate) use levels::{Multigrid, NodeMatrix};
pub(crate) use subspace::Subspace;
