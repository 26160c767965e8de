//! Shows the log on standard error, as far as `RUST_LOG` asks.

use super::console;
use log::{Log, Metadata, Record};

struct Trace(env_filter::Filter);

impl Log for Trace {
    fn enabled(&self, metadata: &Metadata) -> bool {
        self.0.enabled(metadata)
    }

    fn log(&self, record: &Record) {
        if self.0.matches(record) {
            console::trace(record.target(), &record.args().to_string());
        }
    }

    fn flush(&self) {}
}

pub(super) fn start() {
    let Some(wanted) = std::env::var("RUST_LOG").ok().filter(|wanted| !wanted.is_empty()) else { return };
    let mut builder = env_filter::Builder::new();
    if let Err(cause) = builder.try_parse(&wanted) {
        return console::warning(&format!("RUST_LOG is ignored: {cause}"));
    }
    let filter = builder.build();
    log::set_max_level(filter.filter());
    // Only a second logger is refused.
    let _ = log::set_logger(Box::leak(Box::new(Trace(filter))));
}
