//! `stillair solve`

use super::hardware::HardwareArgs;
use super::runner::{CaseArgs, Job, Runner};
use super::{console, signals};
use crate::Result;
use crate::display::shown;
use std::time::Instant;

const EXAMPLES: &str = "\
Examples:
  stillair solve case.toml
  stillair solve case.toml --mesh wing.msh --set fluid.mu=1e-2 --out wing
  stillair solve case.toml --backend gpu --device 1 --json
  stillair solve case.toml --restart out/state.ckpt --set solver.max_iterations=5000";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct SolveArgs {
    #[command(flatten)]
    case: CaseArgs,
    #[command(flatten)]
    hardware: HardwareArgs,
}

pub(super) fn run(SolveArgs { case: args, hardware }: &SolveArgs) -> Result<()> {
    let options = &hardware.start()?;
    signals::watch();
    let start = Instant::now();
    console::set_status(Some("reading".into()));
    let case = &args.read()?;
    let job = Job { case, folder: &args.out, writes_files: true, is_last: true, label: "", start };
    let outcome = Runner::new(args, options, false).run(&job)?;
    let files: Vec<_> = outcome.files.iter().map(|path| shown(path)).collect();
    let printed = match (args.json, files.is_empty()) {
        (true, _) => console::print_json(&outcome.summary),
        (false, true) => console::print(&outcome.summary.to_string()),
        (false, false) => console::print(&format!("{}\nwrote       {}", outcome.summary, files.join(", "))),
    };
    outcome.failure.map_or(printed, Err)
}
