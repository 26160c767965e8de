//! What the Python package needs beyond the library. None of it is promised to stay.

pub use crate::field::{Function, Request};
pub use crate::mesh::read::arrays::{Arrays, Block};
pub use crate::mesh::{GivenMesh, Listing, Original};
pub use crate::series::Series;
