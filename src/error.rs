//! The one error type, and the exit status of each kind of failure.

use std::fmt;

/// The result of anything that can fail in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// What went wrong, in the classes that the exit statuses name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be written.
    Write,
    /// The input is malformed, or states a problem that has no answer.
    Input,
    /// The iteration did not reach the tolerance.
    NoConvergence,
    /// The GPU is missing, too small, or was lost.
    Device,
    /// The run was asked to stop.
    Interrupted,
}

/// Each kind's exit status, its meaning, and its short form for tables. No other code knows the statuses.
const STATUSES: [(ErrorKind, u8, &str, &str); 5] = [
    (ErrorKind::Write, 1, "a file could not be written", "not written"),
    (ErrorKind::Input, 2, "bad input, or a problem that has no answer", "bad input"),
    (ErrorKind::NoConvergence, 3, "no convergence", "no convergence"),
    (ErrorKind::Device, 4, "device failure or limit", "device"),
    (
        ErrorKind::Interrupted,
        130,
        "interrupted by Ctrl-C; for another signal, 128 plus its number",
        "interrupted",
    ),
];

impl ErrorKind {
    /// Every kind, by ascending exit status.
    pub fn all() -> impl Iterator<Item = Self> {
        STATUSES.into_iter().map(|(kind, ..)| kind)
    }

    /// The status with which the `stillair` command ends.
    pub fn exit_status(self) -> u8 {
        self.row().1
    }

    /// The kind of a failed run's status. Any that is not listed stems from a signal.
    pub(crate) fn of_status(status: u8) -> Self {
        Self::all().find(|kind| kind.exit_status() == status).unwrap_or(Self::Interrupted)
    }

    pub(crate) fn label(self) -> &'static str {
        self.row().3
    }

    fn row(self) -> (Self, u8, &'static str, &'static str) {
        STATUSES.into_iter().find(|row| row.0 == self).expect("every kind is listed")
    }
}

/// What the kind's exit status means.
impl fmt::Display for ErrorKind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.row().2)
    }
}

/// A failure, with a message that names its cause and place.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

impl Error {
    /// A failure of a caller's own, to report beside this crate's.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { kind, message }
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn device(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Device, message)
    }

    /// Puts a place, such as `case.toml:12`, in front of the message.
    pub(crate) fn at(self, place: impl fmt::Display) -> Self {
        Self::new(self.kind, format!("{place}: {}", self.message))
    }

    /// The class of this failure.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
