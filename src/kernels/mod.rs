//! The solver's kernels that belong to no term of the equations.
//!
//! Each file has a trait that says what its kernels compute, their code for the CPU, and the calls of
//! their twins in `shaders/`.

pub(crate) mod bubbles;
pub(crate) mod density;
pub(crate) mod gas;
mod history;
pub(crate) mod sparse;
pub(crate) mod vectors;

use crate::backend::Readback;
use crate::backend::gpu::Shader;
use crate::linear::Histories;
use bubbles::BubbleKernels;
use density::DensityKernels;
use sparse::SparseKernel;

pub(crate) trait CoreKernels:
    Readback + Histories + SparseKernel + BubbleKernels + DensityKernels
{
}

impl<K: Readback + Histories + SparseKernel + BubbleKernels + DensityKernels> CoreKernels for K {}

pub(crate) const SHADERS: &[&[Shader]] =
    &[vectors::SHADERS, history::SHADERS, sparse::SHADERS, bubbles::SHADERS, density::SHADERS];
