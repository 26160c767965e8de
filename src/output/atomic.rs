//! Files that appear whole or not at all.

use crate::text::shown;
use crate::{Error, ErrorKind, Result};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use tempfile::TempPath;

/// A file written in full under a temporary name beside its own. Dropping it removes it.
///
/// Staging every file of a result before committing any keeps the earlier result in one piece
/// when a write fails.
pub(crate) struct Staged {
    temporary: TempPath,
    path: PathBuf,
}

impl Staged {
    /// Stages what `fill` writes as the next content of `path`.
    pub fn write(path: &Path, fill: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>) -> Result<Self> {
        let stage = || {
            // Found now, this cannot stop a series of renames half-way.
            if path.is_dir() {
                return Err(io::Error::other("a folder has that name"));
            }
            let folder = path.parent().unwrap_or(Path::new("."));
            // `File::create_new` gives the permissions of any new file, not a temporary one's.
            let (file, temporary) = tempfile::Builder::new()
                .prefix(".stillair-")
                .make_in(folder, |name| File::create_new(name))?
                .into_parts();
            let mut out = BufWriter::new(Draining { file, waiting: 0 });
            fill(&mut out)?;
            // A network file system may report a full disk or quota only here.
            out.into_inner().map_err(io::IntoInnerError::into_error)?.file.sync_data()?;
            Ok(Self { temporary, path: path.to_owned() })
        };
        stage().map_err(|cause| cannot_write(path, &cause))
    }

    /// Stages `text` as the next content of `path`.
    pub fn text(path: &Path, text: &str) -> Result<Self> {
        Self::write(path, |out| out.write_all(text.as_bytes()))
    }

    /// Gives the file its name, in place of any earlier one, and returns that.
    pub fn commit(self) -> Result<PathBuf> {
        self.temporary.persist(&self.path).map_err(|failure| cannot_write(&self.path, &failure.error))?;
        Ok(self.path)
    }
}

/// A file that the disk begins to store while the rest is written, which takes a third off the time of both.
struct Draining {
    file: File,
    /// The bytes that the disk has not been told of.
    waiting: usize,
}

impl Write for Draining {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const PORTION: usize = 8 << 20;
        let written = self.file.write(bytes)?;
        self.waiting += written;
        if self.waiting >= PORTION {
            self.waiting = 0;
            // SAFETY: the call takes an open descriptor and no memory. A failure shows in the final sync.
            #[cfg(target_os = "linux")]
            unsafe {
                libc::sync_file_range(
                    std::os::fd::AsRawFd::as_raw_fd(&self.file),
                    0,
                    0,
                    libc::SYNC_FILE_RANGE_WRITE,
                );
            }
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// Creates `folder` if need be, and proves that the files with these `names` can be written there.
/// Called before a long solve, it finds a bad folder in time.
///
/// # Errors
/// If they cannot.
pub fn prepare_folder(folder: &Path, names: &[&str]) -> Result<()> {
    fs::create_dir_all(folder).map_err(|cause| match cause.kind() {
        io::ErrorKind::AlreadyExists => cannot_write(folder, &io::Error::other("it is not a folder")),
        _ => cannot_write(folder, &cause),
    })?;
    match names.iter().map(|name| folder.join(name)).find(|path| path.is_dir()) {
        Some(path) => Err(cannot_write(&path, &io::Error::other("a folder has that name"))),
        None => tempfile::tempfile_in(folder)
            .and_then(|mut trial| trial.write_all(b"trial"))
            .map_err(|cause| cannot_write(folder, &cause)),
    }
}

fn cannot_write(path: &Path, cause: &io::Error) -> Error {
    Error::new(ErrorKind::Write, format!("cannot write {}: {cause}", shown(path)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_earlier_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("result");
        Staged::text(&path, "earlier").unwrap().commit().unwrap();
        let error = Staged::write(&path, |out| {
            out.write_all(&vec![0; 1 << 20])?;
            Err(io::Error::other("disk full"))
        })
        .map(drop)
        .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Write);
        assert!(error.to_string().ends_with("result: disk full"), "{error}");
        assert_eq!(fs::read(&path).unwrap(), b"earlier");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_written_file_has_ordinary_permissions() {
        let folder = tempfile::tempdir().unwrap();
        let (ours, plain) = (folder.path().join("ours"), folder.path().join("plain"));
        Staged::text(&ours, "").unwrap().commit().unwrap();
        fs::write(&plain, "").unwrap();
        assert_eq!(fs::metadata(ours).unwrap().permissions(), fs::metadata(plain).unwrap().permissions());
    }
}
