//! Ctrl-C and SIGTERM: the first asks the run to stop, and a second ends the process.

use super::console;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock, Once};
use std::{thread, time::Duration};

const TICK: Duration = Duration::from_millis(100);

/// `timeout` and batch systems deliver one request twice, to the process and to its group.
const ECHO: Duration = Duration::from_millis(250);

/// Shells report a signal as this plus its number.
const SIGNALLED: i32 = 128;

/// The number of the signal that came, or 0.
static RECEIVED: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// Catches the signals from now on, and keeps the progress display going.
pub(super) fn watch() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let impatient = Arc::new(AtomicBool::new(false));
        // Where this fails the signal keeps its usual effect, which is no reason to refuse a run.
        for signal in [SIGINT, SIGTERM] {
            let _ = flag::register_conditional_shutdown(signal, SIGNALLED + signal, impatient.clone());
            let _ = flag::register_usize(signal, RECEIVED.clone(), signal as usize);
        }
        let _ = thread::Builder::new().spawn(move || {
            while !received() {
                thread::sleep(TICK);
                console::tick();
            }
            thread::sleep(ECHO);
            impatient.store(true, SeqCst);
            console::note("stopping once the state is saved; a second signal stops at once");
        });
    });
}

/// Whether the run has been asked to stop.
pub(super) fn received() -> bool {
    RECEIVED.load(SeqCst) != 0
}

/// The exit status of the signal that came.
pub(super) fn exit_status() -> Option<u8> {
    received().then(|| (SIGNALLED + RECEIVED.load(SeqCst) as i32) as u8)
}

/// Makes a write past `ulimit -f` an ordinary error, where it would kill the process.
pub(super) fn survive_file_size_limit() {
    #[cfg(unix)]
    let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
}
