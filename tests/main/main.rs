//! The one integration test binary: each further one would link wgpu again.

#[cfg(feature = "cli")]
mod binary;
mod library;
mod physics;
