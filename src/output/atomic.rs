//! Files that appear whole or not at all.

use crate::text::shown;
use crate::{Error, ErrorKind, Result};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use tempfile::TempPath;

/// The bytes that are worth a call to the disk of their own.
const PORTION: usize = 4 << 20;

type Out<'a> = &'a mut (dyn Write + Send);

/// A file written in full under a temporary name beside its own. Dropping it removes it.
///
/// Staging every file of a result before committing any keeps the earlier result in one piece
/// when a write fails.
pub(crate) struct Staged {
    /// Until the disk is known to have it.
    file: Option<File>,
    temporary: TempPath,
    path: PathBuf,
}

impl Staged {
    /// Stages what `fill` writes as the next content of `path`.
    pub fn write(path: &Path, fill: impl FnOnce(Out) -> io::Result<()>) -> Result<Self> {
        Self::unsynced(path, None, fill)?.synced()
    }

    /// The same without waiting for the disk. What `fill` writes follows the file's `beginning`, if it has one.
    pub fn unsynced(
        path: &Path,
        beginning: Option<(File, TempPath)>,
        fill: impl FnOnce(Out) -> io::Result<()>,
    ) -> Result<Self> {
        let stage = || {
            // `File::create_new` gives the permissions of any new file, not a temporary one's.
            let (file, temporary) =
                beginning.map_or_else(|| beside(path, |name| File::create_new(name)), Ok)?;
            append(&file, fill)?;
            Ok(Self { file: Some(file), temporary, path: path.to_owned() })
        };
        stage().map_err(|cause| cannot_write(path, &cause))
    }

    /// Waits for the disk. A network file system may report a full disk or quota only here.
    pub fn synced(mut self) -> Result<Self> {
        let synced = self.file.take().map_or(Ok(()), |file| file.sync_data());
        synced.map_err(|cause| cannot_write(&self.path, &cause)).map(|()| self)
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

/// The file that `make` puts under a temporary name beside `path`.
fn beside<T>(path: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, TempPath)> {
    // Found now, this cannot stop a series of renames half-way.
    if path.is_dir() {
        return Err(io::Error::other("a folder has that name"));
    }
    let folder = path.parent().unwrap_or(Path::new("."));
    Ok(tempfile::Builder::new().prefix(".stillair-").make_in(folder, make)?.into_parts())
}

fn append(file: &File, fill: impl FnOnce(Out) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::new(Draining { file, waiting: 0 });
    fill(&mut out)?;
    out.flush()
}

/// The beginning of a file. It has no name yet, so a process that is killed leaves nothing of it.
#[derive(Debug)]
pub(crate) struct Nameless {
    #[cfg(target_os = "linux")]
    file: File,
    /// Waits for the disk meanwhile, so that the wait for the whole file is one for its rest alone.
    #[cfg(target_os = "linux")]
    syncing: Option<std::thread::JoinHandle<io::Result<()>>>,
}

/// Only Linux can name such a file later, and not on every file system.
#[cfg(target_os = "linux")]
impl Nameless {
    pub fn write(folder: &Path, fill: impl FnOnce(Out) -> io::Result<()>) -> Option<Self> {
        use std::os::unix::fs::OpenOptionsExt;
        let file = File::options().write(true).custom_flags(libc::O_TMPFILE).open(folder).ok()?;
        append(&file, fill).ok()?;
        let is_large = file.metadata().ok()?.len() >= PORTION as u64;
        let twin = if is_large { file.try_clone().ok() } else { None };
        let syncing = twin.and_then(|twin| std::thread::Builder::new().spawn(move || twin.sync_data()).ok());
        Some(Self { file, syncing })
    }

    /// Gives it a temporary name beside `path`.
    pub fn named(self, path: &Path) -> Option<(File, TempPath)> {
        use std::ffi::CString;
        use std::os::{fd::AsRawFd, unix::ffi::OsStrExt};
        // The disk reports a failure only once, so the final sync would miss this one's.
        if let Some(thread) = self.syncing {
            thread.join().ok()?.ok()?;
        }
        let from = CString::new(format!("/proc/self/fd/{}", self.file.as_raw_fd())).ok()?;
        let link = |name: &Path| {
            let (to, here) = (CString::new(name.as_os_str().as_bytes())?, libc::AT_FDCWD);
            // SAFETY: both are C strings that outlive the call.
            let status =
                unsafe { libc::linkat(here, from.as_ptr(), here, to.as_ptr(), libc::AT_SYMLINK_FOLLOW) };
            if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
        };
        let ((), temporary) = beside(path, link).ok()?;
        Some((self.file, temporary))
    }
}

#[cfg(not(target_os = "linux"))]
impl Nameless {
    pub fn write(_: &Path, _: impl FnOnce(Out) -> io::Result<()>) -> Option<Self> {
        None
    }

    pub fn named(self, _: &Path) -> Option<(File, TempPath)> {
        None
    }
}

/// A file that the disk begins to store while the rest is written, which takes a third off the time of both.
struct Draining<'a> {
    file: &'a File,
    /// The bytes that the disk has not been told of.
    waiting: usize,
}

impl Write for Draining<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.file.write(bytes)?;
        self.waiting += written;
        if self.waiting >= PORTION {
            self.flush()?;
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.waiting = 0;
        // SAFETY: the call takes an open descriptor and no memory. A failure shows in the final sync.
        #[cfg(target_os = "linux")]
        unsafe {
            libc::sync_file_range(
                std::os::fd::AsRawFd::as_raw_fd(self.file),
                0,
                0,
                libc::SYNC_FILE_RANGE_WRITE,
            );
        }
        Ok(())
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
