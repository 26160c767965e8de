//! `stillair join`

use super::study::report;
use super::{bad_input, console};
use crate::display::shown;
use crate::{Result, Study};
use clap::ValueHint;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  stillair join out/share-*-of-8.json")]
pub(super) struct JoinArgs {
    /// The share-I-of-N.json files of one study
    #[arg(required = true, value_name = "SHARE", value_hint = ValueHint::FilePath)]
    shares: Vec<PathBuf>,
    /// The folder for study.csv and study.svg
    #[arg(long, value_name = "DIR", default_value = "out", value_hint = ValueHint::DirPath)]
    out: PathBuf,
    /// Print the result as one JSON value
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &JoinArgs) -> Result<()> {
    let first = &args.shares[0];
    let mut study = Study::read(first)?;
    for path in &args.shares[1..] {
        if !study.absorb(Study::read(path)?) {
            let message = format!("its case, --mesh, --set or --vary differs from that of {}", shown(first));
            return Err(bad_input(format!("{}: {message}", shown(path))));
        }
    }
    if study.rows().len() < study.runs() {
        let gap = (1..).zip(study.rows()).take_while(|(number, row)| row.number == *number).count() + 1;
        let (found, runs) = (study.rows().len(), study.runs());
        return Err(bad_input(format!(
            "the shares hold {found} of {runs} runs; run {gap} is the first missing"
        )));
    }
    console::wrote(&study.write(&args.out)?);
    report(&study, args.json)
}
