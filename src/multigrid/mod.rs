//! Smoothed-aggregation multigrid for a scalar matrix, applied to several components at once.

mod aggregation;
pub(crate) mod csr;
mod hierarchy;
pub(crate) mod laplacian;
mod levels;

pub(crate) use hierarchy::Hierarchy;
pub(crate) use levels::Multigrid;
