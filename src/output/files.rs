//! The files of a solution and of a state.

use super::atomic::Nameless;
use super::{Staged, boundary, checkpoint, json, lines, picture, prepare_folder, vtu};
use crate::text::shown;
use crate::{Error, Line, Mesh, Order, Problem, Result, Solution, State, parallel};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

/// The mesh's part of `solution.vtu`, which the disk can store during the solve. This is no part of the library.
#[doc(hidden)]
#[derive(Debug)]
pub struct Draft(Nameless);

impl Draft {
    /// Gives none if anything fails. The whole file is then written later, with its own errors.
    pub fn new(mesh: &Mesh, order: Order, folder: &Path) -> Option<Self> {
        Nameless::write(folder, |out| vtu::write_mesh(mesh, order, out)).map(Self)
    }
}

/// Refuses lines or a picture that could not be made, while no time is lost yet.
pub(crate) fn check_views(mesh: &Mesh, problem: &Problem) -> Result<()> {
    lines::check(mesh, problem).and_then(|()| picture::check(mesh, problem))
}

/// Writes the content of one file.
type Fill<'a> = &'a (dyn Fn(&mut (dyn Write + Send)) -> io::Result<()> + Sync);

impl Solution<'_> {
    /// The names of the fields, the picture, the summary and the boundary in [`Solution::write`].
    pub const FILES: &'static [&'static str] =
        &["solution.vtu", "solution.png", "summary.json", "boundary.vtu"];

    /// Writes the files of `stillair solve` to `folder`, which is created if need be, and gives their paths in
    /// the order of [`Solution::FILES`] and [`Line::FILES`]. The time goes into the summary.
    ///
    /// They replace an earlier result as a whole, so an earlier picture or earlier lines are removed if this has none.
    /// Of a solve that has not converged only the summary is written.
    ///
    /// # Errors
    /// If a file cannot be written. The earlier result is then untouched.
    pub fn write(&mut self, folder: impl AsRef<Path>, with_picture: bool) -> Result<Vec<PathBuf>> {
        self.write_after(None, folder.as_ref(), with_picture)
    }

    /// As [`Solution::write`], after a draft of this mesh in this folder. This is no part of the library.
    #[doc(hidden)]
    pub fn write_after(
        &mut self,
        draft: Option<Draft>,
        folder: &Path,
        with_picture: bool,
    ) -> Result<Vec<PathBuf>> {
        let (start, converged) = (Instant::now(), self.summary.converged);
        prepare_folder(folder, &[])?;
        let [fields_path, picture_path, summary_path, boundary_path] =
            [0, 1, 2, 3].map(|file| folder.join(Self::FILES[file]));
        let fields = || match draft.and_then(|Draft(file)| file.named(&fields_path)) {
            begun @ Some(_) => Staged::unsynced(&fields_path, begun, |out| vtu::write_fields(self, out)),
            None => Staged::unsynced(&fields_path, None, |out| vtu::write(self, out)),
        };
        let (profiles, has_lines) = (lines::Profiles::new(self), !self.lines.is_empty());
        let others: [(PathBuf, bool, Fill); 4] = [
            (picture_path, with_picture, &|out| picture::write(self, out)),
            (boundary_path, true, &|out| boundary::write(self, out)),
            (folder.join(Line::FILES[0]), has_lines, &|out| profiles.write_table(out)),
            (folder.join(Line::FILES[1]), has_lines, &|out| profiles.plot().write(out)),
        ];
        let (wanted, stale): (Vec<_>, Vec<_>) =
            others.into_iter().filter(|_| converged).partition(|file| file.1);
        let stale: Vec<_> = stale.into_iter().map(|(path, ..)| path).collect();
        let (fields, others) = rayon::join(
            || converged.then(fields),
            || parallel::map(wanted, |(path, _, fill)| Staged::unsynced(&path, None, fill)),
        );
        // A thread that waited for the disk could not help with the other files.
        let staged = parallel::map(fields.into_iter().chain(others), |file| file?.synced());
        let staged = staged.into_iter().collect::<Result<Vec<_>>>()?;
        self.summary.seconds.write = start.elapsed().as_secs_f64();
        let summary = Staged::text(&summary_path, &json(&self.summary))?;
        let mut files = staged.into_iter().map(Staged::commit).collect::<Result<Vec<_>>>()?;
        // An earlier run's files would pass for this one's.
        stale.iter().for_each(|path| drop(std::fs::remove_file(path)));
        // The summary appears last, so that a script which waits for it finds the rest.
        files.insert(if converged { 1 + usize::from(with_picture) } else { 0 }, summary.commit()?);
        Ok(files)
    }

    /// Writes the mesh and the fields as VTU, for ParaView or meshio.
    ///
    /// # Errors
    /// If the file cannot be written. An earlier one is then untouched.
    pub fn write_vtu(&self, path: impl AsRef<Path>) -> Result<()> {
        Staged::write(path.as_ref(), |out| vtu::write(self, out))?.commit().map(drop)
    }

    /// Draws the problem's [`Picture`](crate::Picture) as PNG.
    ///
    /// # Errors
    /// As [`Solution::write_vtu`].
    pub fn write_picture(&self, path: impl AsRef<Path>) -> Result<()> {
        Staged::write(path.as_ref(), |out| picture::write(self, out))?.commit().map(drop)
    }

    /// The same in memory. This is no part of the library.
    #[doc(hidden)]
    pub fn picture_bytes(&self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        picture::write(self, &mut bytes).map(|()| bytes)
    }
}

impl State {
    /// Reads a checkpoint that was written for `mesh`. If the run had thin walls, that is the mesh of its
    /// [`Case`](crate::Case), or of its solver's [`Space`](crate::Space). One that was written for the same mesh,
    /// [refined for](Mesh::refined_for) the other order, is interpolated.
    ///
    /// # Errors
    /// If the file cannot be read, is damaged, or is of another mesh.
    pub fn read(path: impl AsRef<Path>, mesh: &Mesh) -> Result<Self> {
        let read_on = |mesh: &Mesh| Ok(Self::new(mesh, checkpoint::read(path.as_ref(), mesh)?));
        let read =
            |mesh: &Mesh| read_on(mesh).or_else(|error: Error| read_on(mesh.bare()).map_err(|_| error));
        read(mesh).or_else(|error| {
            let other = mesh.cut_otherwise().and_then(|other| read(&other.ok()?).ok());
            other.map(|state| state.resampled(mesh)).ok_or(error)
        })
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

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;
    use crate::mesh::tests::unit_box;
    use crate::scheme::velocity::tests::sampled;

    #[test]
    fn a_draft_is_unseen_and_ends_as_the_same_file() {
        // The larger is synced beforehand.
        for bricks in [9, 230] {
            let (mesh, folder) = (Mesh::build(unit_box(2, bricks)).unwrap(), tempfile::tempdir().unwrap());
            let (mut solution, folder) = (sampled(&mesh, |point| point, |_| 1.0), folder.path());
            solution.summary.converged = true;
            let draft = Draft::new(&mesh, Order::First, folder);
            assert_eq!(std::fs::read_dir(folder).unwrap().count(), 0);
            let [drafted, whole] = [draft, None].map(|draft| {
                let path = solution.write_after(draft, folder, false).unwrap().remove(0);
                (std::fs::read(&path).unwrap(), path.metadata().unwrap().permissions())
            });
            assert!(drafted == whole);
            assert_eq!(std::fs::read_dir(folder).unwrap().count(), 3);
        }
    }
}
