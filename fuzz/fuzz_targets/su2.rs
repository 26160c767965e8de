#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};
use stillair_fuzz::{Format, mesh};

fuzz_target!(|data: &[u8]| -> Corpus { mesh(data, Format::Su2) });
