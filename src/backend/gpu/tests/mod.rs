//! What only the GPU has. The kernels' values are tested in `backend::tests`.

mod shaders;
mod streams;
