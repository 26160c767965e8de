//! `stillair init`

use super::{bad_input, console};
use crate::display::{aligned, shown};
use crate::{Error, ErrorKind, Result};
use clap::builder::PossibleValuesParser;
use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

const HELP: &str = "Examples:\n  stillair init --list\n  stillair init cavity\n  stillair solve case.toml";

/// Each example's name and case file, whose first line describes it.
const EXAMPLES: [(&str, &str); 7] = [
    ("mountain", include_str!("../../examples/mountain.toml")),
    ("still-air", include_str!("../../examples/still-air.toml")),
    ("cavity", include_str!("../../examples/cavity.toml")),
    ("microchannel", include_str!("../../examples/microchannel.toml")),
    ("helium-channel", include_str!("../../examples/helium-channel.toml")),
    ("vortex", include_str!("../../examples/vortex.toml")),
    ("hill-3d", include_str!("../../examples/hill-3d.toml")),
];

#[derive(clap::Args)]
#[command(after_help = HELP)]
pub(super) struct InitArgs {
    /// The example to write
    #[arg(default_value = EXAMPLES[0].0, value_parser = PossibleValuesParser::new(EXAMPLES.map(|(name, _)| name)))]
    example: String,
    /// Describe the examples, and write nothing
    #[arg(long)]
    list: bool,
}

pub(super) fn run(args: &InitArgs) -> Result<()> {
    if args.list {
        return console::print(&aligned(&EXAMPLES.map(|(name, case)| vec![name.into(), title(case).into()])));
    }
    let (_, case) = EXAMPLES.into_iter().find(|(name, _)| *name == args.example).unwrap_or(EXAMPLES[0]);
    let path = Path::new("case.toml");
    if path.symlink_metadata().is_ok() {
        return Err(bad_input(
            "case.toml exists, and init overwrites nothing: move it, or use another folder",
        ));
    }
    write_new(path, case)?;
    console::print(&format!("Wrote case.toml. {}\nNext: stillair solve case.toml", title(case)))
}

/// Writes a file that must not exist yet, and leaves none of it behind on a failure.
pub(super) fn write_new(path: &Path, text: &str) -> Result<()> {
    let fill = |mut file: File| {
        let written = file.write_all(text.as_bytes()).and_then(|()| file.sync_data());
        drop(file);
        written.inspect_err(|_| drop(fs::remove_file(path)))
    };
    File::create_new(path)
        .and_then(fill)
        .map_err(|cause| Error::new(ErrorKind::Write, format!("cannot write {}: {cause}", shown(path))))
}

fn title(case: &str) -> &str {
    case.lines().next().unwrap_or_default().trim_start_matches("# ")
}
