//! The files that a run leaves behind. Each appears whole or not at all.

mod atomic;
mod boundary;
mod checkpoint;
mod files;
mod json;
mod lines;
mod picture;
pub(crate) mod plot;
mod points;
mod study;
mod summary;
pub(crate) mod table;
mod ticks;
mod vorticity;
mod vtu;
mod xml;

pub(crate) use atomic::Staged;
pub use atomic::prepare_folder;
pub use files::Draft;
pub(crate) use files::check_views;
pub use json::json;
pub use study::{Study, StudyRow};
