//! Results on standard output; progress, notes, warnings and errors on standard error.

use crate::{Error, ErrorKind, Result, display};
use clap::builder::styling::{AnsiColor, Style};
use serde::Serialize;
use std::collections::BTreeSet;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// A log gets its first progress line after a second, then ever fewer, down to one a minute.
const LOG_PAUSES: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(60)];

/// The state of standard error.
struct Screen {
    quiet: bool,
    /// What the run is doing, if anything.
    status: Option<String>,
    /// When the first status was set.
    start: Option<Instant>,
    next_log: Duration,
    /// The width of the progress line that a terminal now shows.
    drawn: usize,
    told: BTreeSet<String>,
}

fn screen() -> MutexGuard<'static, Screen> {
    static SCREEN: Mutex<Screen> = Mutex::new(Screen {
        quiet: false,
        status: None,
        start: None,
        next_log: LOG_PAUSES[0],
        drawn: 0,
        told: BTreeSet::new(),
    });
    SCREEN.lock().unwrap_or_else(PoisonError::into_inner)
}

// Nothing is left to report a failure of standard error on, so its results are dropped.
impl Screen {
    fn draw(&mut self, line: &str) {
        let width = std::mem::replace(&mut self.drawn, line.len());
        let _ = io::stderr().write_all(format!("\r{line:width$}\r").as_bytes());
    }

    fn erase(&mut self) {
        if self.drawn > 0 {
            self.draw("");
        }
    }

    fn say(&mut self, label: &str, style: Style, message: &str) {
        self.erase();
        let lines: Vec<_> = message.lines().map(display::escaped).collect();
        let _ = writeln!(anstream::stderr(), "{style}{label}:{style:#} {}", lines.join("\n"));
    }
}

pub(super) fn set_quiet(quiet: bool) {
    screen().quiet = quiet;
}

/// Sets what the progress line says, or ends it.
pub(super) fn set_status(status: Option<String>) {
    let mut screen = screen();
    screen.start.get_or_insert_with(Instant::now);
    if status.is_none() {
        screen.erase();
    }
    screen.status = status;
}

/// Redraws the progress line on a terminal, or adds one to a log if it is time.
pub(super) fn tick() {
    let mut screen = screen();
    let (false, Some(status), Some(start)) = (screen.quiet, &screen.status, screen.start) else { return };
    let elapsed = start.elapsed();
    let line = format!("[{:6.1} s] {status}", elapsed.as_secs_f64());
    if io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb") {
        screen.draw(&line);
    } else if elapsed >= screen.next_log {
        screen.next_log = elapsed + elapsed.min(LOG_PAUSES[1]);
        let _ = writeln!(io::stderr(), "{line}");
    }
}

/// Tells something once, however many runs bring it up, unless the console is quiet.
pub(super) fn note(message: &str) {
    let mut screen = screen();
    if !screen.quiet && screen.told.insert(message.to_owned()) {
        screen.say("note", AnsiColor::Cyan.on_default().bold(), message);
    }
}

/// Warns once, however many runs bring it up.
pub(super) fn warning(message: &str) {
    let mut screen = screen();
    if screen.told.insert(message.to_owned()) {
        screen.say("warning", AnsiColor::Yellow.on_default().bold(), message);
    }
}

pub(super) fn error(message: &str) {
    screen().say("error", AnsiColor::Red.on_default().bold(), message);
}

/// A line of the log, from the module `target`.
pub(super) fn trace(target: &str, message: &str) {
    screen().say(target, Style::new().dimmed(), message);
}

/// Notes which files were written, if any.
pub(super) fn wrote(files: &[PathBuf]) {
    if !files.is_empty() {
        note(&format!(
            "wrote {}",
            files.iter().map(|path| display::shown(path)).collect::<Vec<_>>().join(" and ")
        ));
    }
}

/// Prints a result as whole lines. A reader that has gone, as `head` does, is no failure.
pub(super) fn print(result: &str) -> Result<()> {
    let mut screen = screen();
    screen.erase();
    let mut out = io::stdout().lock();
    match writeln!(out, "{}", result.trim_end_matches('\n')).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(ErrorKind::Write, format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

pub(super) fn print_json(result: &impl Serialize) -> Result<()> {
    print(&display::json(result))
}
