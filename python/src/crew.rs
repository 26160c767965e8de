//! Runs the library on threads of its own, while the calling thread does all that needs Python.
//!
//! So a user's function runs on the user's thread, where Ctrl-C arrives too. Each call has a pool to itself: that
//! function may call stillair again, and a forked process has none of its parent's threads.

use crate::{DeviceError, Error, exception};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// How often the caller looks for signals and shows the progress.
const TICK: Duration = Duration::from_millis(100);

/// The threads of a call that has no solver to name their number: one a core.
pub const ALL_CORES: usize = 0;

enum Message {
    Errand(Box<dyn FnOnce(Python) -> PyResult<()> + Send>),
    Done,
}

/// The way from a crew's threads to their caller.
#[derive(Clone)]
struct Line {
    outbox: Sender<Message>,
    /// Whether Python has raised an exception, which ends the work.
    has_raised: Arc<AtomicBool>,
}

thread_local! {
    static LINE: OnceCell<Line> = const { OnceCell::new() };
}

struct Crew {
    pool: ThreadPool,
    line: Line,
    inbox: Receiver<Message>,
    threads: usize,
    process: u32,
}

/// Only a thread that holds the GIL takes this lock, so no fork finds it taken.
static IDLE: Mutex<Vec<Crew>> = Mutex::new(Vec::new());

impl Crew {
    fn hire(threads: usize) -> PyResult<Self> {
        let (process, mut idle) = (std::process::id(), IDLE.lock().unwrap_or_else(PoisonError::into_inner));
        if let Some(place) = idle.iter().position(|crew| (crew.process, crew.threads) == (process, threads)) {
            return Ok(idle.swap_remove(place));
        }
        let (outbox, inbox) = channel();
        let line = Line { outbox, has_raised: Arc::default() };
        let own = line.clone();
        let connect = move |_| LINE.with(|line| _ = line.set(own.clone()));
        match ThreadPoolBuilder::new().num_threads(threads).start_handler(connect).build() {
            Ok(pool) => Ok(Self { pool, line, inbox, threads, process }),
            Err(cause) => Err(DeviceError::new_err(format!("cannot start the threads: {cause}; try fewer"))),
        }
    }
}

/// Does `work` without the GIL. The first exception that Python raises meanwhile goes before its result.
pub fn run<T: Send>(
    py: Python,
    threads: usize,
    work: impl FnOnce() -> stillair::Result<T> + Send,
) -> PyResult<T> {
    run_watched(py, threads, &|| Ok(()), work)
}

/// The same, with a `tick` now and then.
pub fn run_watched<T: Send>(
    py: Python,
    threads: usize,
    tick: &dyn Fn() -> PyResult<()>,
    work: impl FnOnce() -> stillair::Result<T> + Send,
) -> PyResult<T> {
    let (mut crew, mut outcome) = (Crew::hire(threads)?, None);
    let Crew { pool, line, inbox, .. } = &mut crew;
    let raised = pool.in_place_scope(|scope| {
        scope.spawn(|_| {
            outcome = Some(catch_unwind(AssertUnwindSafe(work)));
            let _ = line.outbox.send(Message::Done);
        });
        serve(py, inbox, &line.has_raised, tick)
    });
    crew.line.has_raised.store(false, Relaxed);
    IDLE.lock().unwrap_or_else(PoisonError::into_inner).push(crew);
    raised?;
    outcome
        .expect("the work has ended")
        .map_err(|panic| {
            let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
            Error::new_err(format!(
                "stillair has a fault, please report it: {}",
                cause.unwrap_or("no reason is known")
            ))
        })?
        .map_err(exception)
}

/// Runs the crew's errands until it is done. After an exception they are dropped.
fn serve(
    py: Python,
    inbox: &mut Receiver<Message>,
    has_raised: &AtomicBool,
    tick: &dyn Fn() -> PyResult<()>,
) -> PyResult<()> {
    let (mut raised, mut due) = (Ok(()), Instant::now() + TICK);
    loop {
        let (inbox, wait) = (&mut *inbox, due.saturating_duration_since(Instant::now()));
        match py.detach(move || inbox.recv_timeout(wait)) {
            Ok(Message::Done) => return raised,
            Ok(Message::Errand(errand)) => raised = raised.and_then(|()| errand(py)),
            Err(_) => {}
        }
        if Instant::now() >= due {
            raised = raised.and_then(|()| py.check_signals()).and_then(|()| tick());
            due = Instant::now() + TICK;
        }
        has_raised.store(raised.is_err(), Relaxed);
    }
}

/// From a crew's thread: has the caller do `errand`, and waits. It gives nothing once Python has raised an exception.
pub fn ask<T: Send + 'static>(errand: impl FnOnce(Python) -> PyResult<T> + Send + 'static) -> Option<T> {
    let (reply, answer) = channel();
    let message = Message::Errand(Box::new(move |py| errand(py).map(|value| _ = reply.send(value))));
    LINE.with(|line| line.get()?.outbox.send(message).ok())?;
    answer.recv().ok()
}

/// From a crew's thread: whether the work should end.
pub fn has_raised() -> bool {
    LINE.with(|line| line.get().is_some_and(|line| line.has_raised.load(Relaxed)))
}
