//! The files of a solution and of a state.

use super::{Staged, checkpoint, json, picture, prepare_folder, vtu};
use crate::text::shown;
use crate::{Error, Mesh, Result, Solution, State};
use std::path::{Path, PathBuf};
use std::time::Instant;

impl Solution<'_> {
    /// The names of the fields, the picture and the summary in [`Solution::write`].
    pub const FILES: &'static [&'static str] = &["solution.vtu", "solution.png", "summary.json"];

    /// Writes the files of `stillair solve` to `folder`, which is created if need be, and gives their paths.
    /// The time goes into the summary.
    ///
    /// They replace an earlier result as a whole, so without a picture an earlier one is removed. Of a solve
    /// that has not converged only the summary is written.
    ///
    /// # Errors
    /// If a file cannot be written. The earlier result is then untouched.
    pub fn write(&mut self, folder: impl AsRef<Path>, with_picture: bool) -> Result<Vec<PathBuf>> {
        let (start, converged) = (Instant::now(), self.summary.converged);
        prepare_folder(folder.as_ref(), &[])?;
        let [fields_path, picture_path, summary_path] =
            [0, 1, 2].map(|file| folder.as_ref().join(Self::FILES[file]));
        let (fields, picture) = rayon::join(
            || converged.then(|| Staged::write(&fields_path, |out| vtu::write(self, out))),
            || {
                (converged && with_picture)
                    .then(|| Staged::write(&picture_path, |out| picture::write(self, out)))
            },
        );
        let mut staged = fields.into_iter().chain(picture).collect::<Result<Vec<_>>>()?;
        self.summary.seconds.write = start.elapsed().as_secs_f64();
        staged.push(Staged::text(&summary_path, &json(&self.summary))?);
        let files = staged.into_iter().map(Staged::commit).collect::<Result<_>>()?;
        if converged && !with_picture {
            // An earlier run's picture would pass for this one's.
            let _ = std::fs::remove_file(picture_path);
        }
        Ok(files)
    }

    /// Writes the mesh and the fields as VTU, for ParaView or meshio.
    ///
    /// # Errors
    /// If the file cannot be written. An earlier one is then untouched.
    pub fn write_vtu(&self, path: impl AsRef<Path>) -> Result<()> {
        Staged::write(path.as_ref(), |out| vtu::write(self, out))?.commit().map(drop)
    }

    /// Draws the density and the flow as PNG.
    ///
    /// # Errors
    /// As [`Solution::write_vtu`].
    pub fn write_picture(&self, path: impl AsRef<Path>) -> Result<()> {
        Staged::write(path.as_ref(), |out| picture::write(self, out))?.commit().map(drop)
    }
}

impl State {
    /// Reads a checkpoint that was written for `mesh`.
    ///
    /// # Errors
    /// If the file cannot be read, is damaged, or is of another mesh.
    pub fn read(path: impl AsRef<Path>, mesh: &Mesh) -> Result<Self> {
        Ok(Self::new(mesh, checkpoint::read(path.as_ref(), mesh)?))
    }

    /// Writes a checkpoint.
    ///
    /// # Errors
    /// If the file cannot be written, which leaves an earlier one untouched, or if this is the default state.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let empty = || Error::input("the state holds nothing to save before a solve").at(shown(path));
        let (mesh, unknowns) = self.0.as_ref().ok_or_else(empty)?;
        Staged::write(path, |out| checkpoint::write(mesh, unknowns, out))?.commit().map(drop)
    }
}
