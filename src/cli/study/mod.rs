//! `stillair study`

mod plan;

use super::hardware::HardwareArgs;
use super::runner::{CaseArgs, Job, Outcome, Runner};
use super::{bad_input, console, exit_status, signals};
use crate::display::{json, printable, shown};
use crate::{Case, Error, ErrorKind, Options, Result, Study, StudyRow, prepare_folder};
use plan::{Shard, Vary};
use std::path::Path;
use std::time::Instant;

const EXAMPLES: &str = "\
Examples:
  stillair study case.toml --vary mesh.refine=0,1,2
  stillair study case.toml --vary scheme.reconstruction=bdm1,none --vary 'mesh.box.cells=[8,8],[16,16]'
  stillair study case.toml --vary fluid.c=1,10,100,1000 --shard 2/4";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct StudyArgs {
    #[command(flatten)]
    sweep: Sweep,
    #[command(flatten)]
    hardware: HardwareArgs,
}

/// A study, apart from the hardware that it runs on.
#[derive(clap::Args)]
pub(super) struct Sweep {
    /// A key and its values, split at commas outside brackets; several give every combination
    #[arg(long, value_name = "KEY=A,B,C", required = true)]
    vary: Vec<Vary>,
    /// Run only the I-th of N shares, counted from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Also write each run's fields, summary and picture, to run-1, run-2, ... in the output folder
    #[arg(long)]
    fields: bool,
    /// Set up and start each run as a single run, and not from the last one that converged
    #[arg(long)]
    cold: bool,
    #[command(flatten)]
    case: CaseArgs,
}

pub(super) fn run(args: &StudyArgs) -> Result<()> {
    args.sweep.run(&args.hardware.start()?)
}

impl Sweep {
    pub fn run(&self, options: &Options) -> Result<()> {
        signals::watch();
        let out = &self.case.out;
        let combinations = plan::combinations(&self.vary)?;
        let replaced = |vary: &&Vary| vary.key.starts_with("mesh.") && vary.key != "mesh.refine";
        if let (Some(vary), Some(_)) = (self.vary.iter().find(replaced), &self.case.mesh) {
            return Err(bad_input(format!("--mesh replaces {}, so it cannot vary", printable(&vary.key))));
        }
        let case = self.case.read()?;
        prepare_folder(out, Study::FILES)?;

        let keys = self.vary.iter().map(|vary| vary.key.clone()).collect();
        let mut study = Study::new(self.title(), self.fingerprint(), keys, combinations.len());
        let mut runner = Runner::new(&self.case, options, !self.cold);
        let own =
            (1..).zip(combinations).filter(|&(number, _)| self.shard.is_none_or(|shard| shard.holds(number)));
        for (number, values) in own.take_while(|_| !signals::received()) {
            study.add(self.row(&mut runner, &case, [number, study.runs()], values))?;
        }
        let saved = match self.shard {
            Some(shard) => save_share(&study, shard, out),
            None => study.write(out).map(|files| console::wrote(&files)),
        };
        let reported = report(&study, self.case.json);
        saved?;
        if signals::received() {
            return Err(Error::new(ErrorKind::Interrupted, "interrupted: the table holds the runs so far"));
        }
        reported
    }

    /// Makes run `number` of `runs`.
    fn row(
        &self,
        runner: &mut Runner,
        case: &Case,
        [number, runs]: [usize; 2],
        values: Vec<String>,
    ) -> StudyRow {
        let settings: Vec<_> =
            self.vary.iter().zip(&values).map(|(vary, value)| format!("{}={value}", vary.key)).collect();
        let mut solve = || {
            let (start, mut case) = (Instant::now(), case.clone());
            for setting in &settings {
                // As with --mesh, the file may stand in for a box.
                match setting.strip_prefix("mesh.file=").filter(|file| Path::new(file).exists()) {
                    Some(file) => case.set_mesh(file),
                    None => case.set(setting)?,
                }
            }
            let (folder, label) =
                (&self.case.out.join(format!("run-{number}")), &format!("run {number} of {runs}, "));
            runner.run(&Job {
                case: &case,
                folder,
                writes_files: self.fields,
                is_last: number == runs,
                label,
                start,
            })
        };
        let (summary, failure) = match solve() {
            Ok(Outcome { summary, failure, .. }) => (Some(summary), failure),
            Err(error) => (None, Some(error)),
        };
        let mut row = StudyRow::default();
        (row.number, row.values, row.summary) = (number, values, summary);
        if let Some(error) = failure {
            let settings: Vec<_> = settings.iter().map(|setting| printable(setting)).collect();
            console::error(&format!("run {number} ({}): {error}", settings.join(", ")));
            (row.status, row.error) = (exit_status(&error), Some(error.to_string()));
        }
        row
    }

    /// What all the runs have in common.
    fn title(&self) -> String {
        let CaseArgs { path, mesh, set, .. } = &self.case;
        let files = std::iter::once(path).chain(mesh).filter_map(|path| path.file_name());
        files.map(|name| name.display().to_string()).chain(set.iter().cloned()).collect::<Vec<_>>().join(", ")
    }

    /// Tells this study's shares from those of another.
    fn fingerprint(&self) -> u32 {
        let CaseArgs { path, mesh, set, .. } = &self.case;
        let varied: Vec<_> = self.vary.iter().map(|vary| (&vary.key, &vary.values)).collect();
        // A pipe cannot be read again.
        let text = if path.is_file() { std::fs::read(path).ok() } else { None };
        crc32fast::hash(json(&(text, mesh.as_deref().map(shown), set, varied)).as_bytes())
    }
}

/// Saves a share, and the table and plot of all its study's shares that `folder` holds by now.
fn save_share(share: &Study, shard: Shard, folder: &Path) -> Result<()> {
    share.write_share(folder.join(shard.file_name()))?;
    let mut saved = 0;
    // A shard that ended meanwhile may have had its fuller table replaced by ours, so look again.
    loop {
        let mut study = share.clone();
        for index in 1..=shard.count {
            if let Ok(other) = Study::read(folder.join(Shard { index, ..shard }.file_name())) {
                study.absorb(other);
            }
        }
        if study.rows().len() <= saved {
            return Ok(());
        }
        saved = study.rows().len();
        console::wrote(&study.write(folder)?);
    }
}

/// Prints the study, and fails as its first failed run did.
pub(super) fn report(study: &Study, json: bool) -> Result<()> {
    console::print(&if json { study.json() } else { study.table() })?;
    study.outcome()
}
