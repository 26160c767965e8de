//! A mesh that a host holds in memory, in place of a case's own.

use super::read::arrays::Arrays;
use super::{Import, Mesh, Original, RawMesh, read};
use crate::Result;
use std::path::Path;
use std::sync::Arc;

/// A checked mesh that keeps its input, so that a case can still scale it, merge it, or pick its regions.
#[derive(Clone, Debug)]
pub struct GivenMesh {
    pub(crate) raw: Arc<RawMesh>,
    /// The name of the array that its tags were taken from, if the user has chosen one.
    pub(crate) tags: Option<String>,
    /// With nothing asked for.
    built: (Mesh, Original),
}

impl GivenMesh {
    /// As [`Mesh::read`].
    pub fn read(path: &Path, tags: Option<String>) -> Result<Self> {
        Self::new(read::read(path, tags.as_deref())?, tags)
    }

    /// As [`Mesh::new`], for any cells that a file may have.
    pub fn of_arrays(arrays: Arrays, tags: Option<String>) -> Result<Self> {
        Self::new(arrays.into_raw()?, tags)
    }

    fn new(mut raw: RawMesh, tags: Option<String>) -> Result<Self> {
        // No solve waits for it.
        raw.read_seconds = 0.0;
        let built = Mesh::with_original(raw.clone(), &Import::default())?;
        Ok(Self { raw: raw.into(), tags, built })
    }

    /// The mesh as it stands, and its input.
    pub fn built(&self) -> &(Mesh, Original) {
        &self.built
    }

    pub(crate) fn imported(&self, import: &Import) -> Result<(Mesh, Original)> {
        match *import == Import::default() {
            true => Ok(self.built.clone()),
            false => Mesh::with_original(RawMesh::clone(&self.raw), import),
        }
    }
}
