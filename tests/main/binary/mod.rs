//! The `stillair` command, run as a user runs it.

mod bench;
#[cfg(target_os = "linux")]
mod cards;
#[cfg(unix)]
mod failures;
#[cfg(unix)]
mod manual;
mod solve;
mod study;
mod views;

use serde_json::Value;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

const BINARY: &str = env!("CARGO_BIN_EXE_stillair");

fn shipped(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A working folder that is removed after the test.
struct Folder(tempfile::TempDir);

impl Folder {
    fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder with one of the examples as `case.toml`.
    fn with(example: &str) -> Self {
        let folder = Self::empty();
        folder.run(&format!("init {example}")).expect(0);
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// The names in a subfolder, sorted.
    fn list(&self, name: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(name)).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Copies the files of a folder of the repository.
    fn copy(&self, from: &Path, to: &str) {
        fs::create_dir_all(self.path(to)).unwrap();
        for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
            let to = format!("{to}/{}", entry.file_name().display());
            if entry.path().is_dir() {
                self.copy(&entry.path(), &to);
            } else {
                fs::copy(entry.path(), self.path(&to)).unwrap();
            }
        }
    }

    /// The binary with these arguments, which are split at spaces.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.args(arguments.split_whitespace()).current_dir(&self.0);
        // The binary must silence Mesa by itself.
        command.env_remove("NODEVICE_SELECT").env_remove("RUST_LOG");
        command
    }

    fn run(&self, arguments: &str) -> Done {
        Done::of(&mut self.command(arguments))
    }

    /// Runs a script in which `stillair` is the binary.
    #[cfg(unix)]
    fn shell(&self, script: &str) -> Done {
        let path =
            format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
        Done::of(Command::new("sh").args(["-ec", script]).env("PATH", path).current_dir(&self.0))
    }
}

/// A finished command.
#[derive(Debug)]
struct Done {
    command: String,
    status: Option<i32>,
    out: String,
    err: String,
}

impl Done {
    fn of(command: &mut Command) -> Self {
        let Output { status, stdout, stderr } = command.output().unwrap();
        let [out, err] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self {
            command: format!("{:?}", command.get_args().collect::<Vec<_>>()),
            status: status.code(),
            out,
            err,
        }
    }

    #[track_caller]
    fn expect(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}\n{}{}", self.command, self.out, self.err);
        self
    }

    /// Checks that standard error has these words.
    #[track_caller]
    fn says(self, words: &str) -> Self {
        assert!(self.err.contains(words), "{} does not say {words:?}:\n{}", self.command, self.err);
        self
    }

    #[track_caller]
    fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|cause| panic!("{cause}: {self:?}"))
    }
}

#[track_caller]
fn assert_near(found: &Value, expected: f64, relative: f64) {
    let near = found.as_f64().is_some_and(|found| (found - expected).abs() <= relative * expected.abs());
    assert!(near, "{found} is not within {relative} of {expected}");
}
