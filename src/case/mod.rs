//! The case file: a mesh and a problem, stated in TOML and formulas.

mod boundary;
mod decode;
mod document;
mod domain;
mod function;
mod manufacture;
mod mistakes;
mod output;
mod problem;
mod reader;
mod schema;
mod setting;

#[cfg(test)]
mod tests;

use crate::field::Function;
use crate::formula::{Place, Source};
use crate::mesh::{GivenMesh, Original};
use crate::text::printable;
use crate::{Error, Mesh, Problem, Result};
use document::Keyed;
use domain::{Domain, Replacement};
use reader::Reader;
use std::path::{Path, PathBuf};
use std::{fs::File, io::Read};

/// The most bytes in a case file.
const MAX_BYTES: usize = 1_000_000;

/// A case file, with any overrides. Its syntax, keys and types are known to be right; values are
/// checked by [`Case::mesh`] and [`Case::problem`].
#[derive(Clone, Debug)]
pub struct Case {
    root: Keyed,
    /// What paths in the file are relative to.
    folder: PathBuf,
    replacement: Option<Replacement>,
}

impl Case {
    /// Reads a case file in UTF-8, UTF-16 or Windows-1252.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let name = path.to_string_lossy();
        let mut bytes = Vec::new();
        File::open(path).and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)).map_err(
            |error| Error::input(format!("cannot read the case file: {error}")).at(printable(&name)),
        )?;
        Self::parse(bytes, &name, path.parent().unwrap_or(Path::new("")))
    }

    /// Reads a case from memory. Messages call it `name`, and its paths are relative to `folder`.
    pub fn parse(text: impl AsRef<[u8]>, name: &str, folder: impl AsRef<Path>) -> Result<Self> {
        let name = printable(name);
        if text.as_ref().len() > MAX_BYTES {
            return Err(Error::input("the case file is larger than the limit of 1 MB").at(name));
        }
        let text = decode::text(text.as_ref()).map_err(|error| error.at(&name))?;
        Self::new(&Source::file(name, text), folder.as_ref(), &[])
    }

    /// From a host's tables, written out as TOML. Each function stands there as its text. This is no part of the library.
    #[doc(hidden)]
    pub fn of_tables(text: String, functions: &[(String, Function)]) -> Result<Self> {
        Self::new(&Source::tables("the case".into(), text), Path::new(""), functions)
    }

    fn new(source: &Place, folder: &Path, functions: &[(String, Function)]) -> Result<Self> {
        let mut root = Keyed::document(source)?;
        root.adopt(functions);
        schema::check(&root)?;
        Ok(Self { root, folder: folder.into(), replacement: None })
    }

    /// Overrides one key, as in `fluid.mu=1e-2`. The value is TOML, or else a bare string.
    /// After an error the case is unchanged.
    pub fn set(&mut self, setting: &str) -> Result<()> {
        self.set_with(setting, &[])
    }

    /// The same with functions, as in [`Case::of_tables`]. This is no part of the library.
    #[doc(hidden)]
    pub fn set_with(&mut self, setting: &str, functions: &[(String, Function)]) -> Result<()> {
        let mut root = self.root.clone();
        setting::apply(&mut root, setting, functions)?;
        schema::check(&root)?;
        self.root = root;
        Ok(())
    }

    /// Takes the mesh from this file, in place of `mesh.file`, or `mesh.box` and `mesh.ground`.
    /// The other keys of `[mesh]` still apply.
    pub fn set_mesh(&mut self, path: impl AsRef<Path>) {
        self.replacement = Some(Replacement::File(path.as_ref().into()));
    }

    /// The same for a mesh in memory. This is no part of the library.
    #[doc(hidden)]
    pub fn give_mesh(&mut self, mesh: &GivenMesh) {
        self.replacement = Some(Replacement::Given(mesh.clone().into()));
    }

    /// Reads or generates the mesh and refines it. It has the groups that `where` selects, and the thin walls.
    pub fn mesh(&self) -> Result<Mesh> {
        Ok(self.mesh_and_original()?.0)
    }

    pub(crate) fn mesh_and_original(&self) -> Result<(Mesh, Original)> {
        let (reader, domain) = self.domain()?;
        reader.mesh(domain)
    }

    fn domain(&self) -> Result<(Reader<'_>, Domain)> {
        let mut reader = Reader::new(&self.root)?;
        let domain = reader.domain(self.replacement.as_ref(), &self.folder)?;
        Ok((reader, domain))
    }

    /// Whether [`Case::mesh`] makes the same mesh of both cases, apart from what their boundary tables do to it,
    /// so that a [`Solver`](crate::Solver) of one can be updated to the other. It compares a file's name, and not
    /// its content.
    pub fn has_mesh_of(&self, other: &Self) -> bool {
        matches!((self.domain(), other.domain()), (Ok((_, own)), Ok((_, other))) if own == other)
    }

    /// The problem to solve on `mesh`.
    pub fn problem(&self, mesh: &Mesh) -> Result<Problem> {
        self.problem_in(&mesh.bounds().extent()[..mesh.dim()])
    }

    /// The same on a mesh with this extent along each of its axes.
    pub(crate) fn problem_in(&self, extent: &[f64]) -> Result<Problem> {
        let mut reader = Reader::new(&self.root)?;
        reader.extent[..extent.len()].copy_from_slice(extent);
        reader.problem(extent.len())
    }

    /// Doubts about the settings.
    pub fn warnings(&self) -> Vec<String> {
        setting::unused_constants(&self.root)
    }

    /// Whether a solve should draw its result.
    ///
    /// # Errors
    /// If `output.picture` is not true, false or a table.
    pub fn picture(&self) -> Result<bool> {
        self.root.find("output.picture").map_or(Ok(true), output::draws)
    }
}
