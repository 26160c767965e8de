//! `stillair bench`

use super::console;
use super::hardware::HardwareArgs;
use crate::{Benchmark, Result, prepare_folder};
use std::path::PathBuf;

const AFTER_HELP: &str = "\
Both orders are measured, the second on a quarter of the cells.
The CPU is always measured. Beside it, --backend auto takes the best adapter if there is any, even a
software one, and --backend gpu insists on one.

Examples:
  stillair bench
  stillair bench --size 8e6 --device 1";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(super) struct BenchArgs {
    /// The cells of the largest mesh, as in 8e6 [default: as many as two minutes allow]
    #[arg(long, value_name = "CELLS", value_parser = parse_cells)]
    size: Option<usize>,
    /// The folder for bench.json and bench.svg
    #[arg(long, value_name = "DIR", default_value = "out", value_hint = clap::ValueHint::DirPath)]
    out: PathBuf,
    /// Print the figures as one JSON value
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    hardware: HardwareArgs,
}

pub(super) fn run(args: &BenchArgs) -> Result<()> {
    let options = args.hardware.start()?;
    prepare_folder(&args.out, Benchmark::FILES)?;
    let benchmark = Benchmark::run(&options, args.size, |status| {
        console::set_status(Some(status.into()));
        console::tick();
    });
    console::set_status(None);
    let benchmark = benchmark?;

    if args.json { console::print_json(&benchmark) } else { console::print(&benchmark.tables()) }?;
    console::wrote(&benchmark.write(&args.out)?);
    Ok(())
}

fn parse_cells(text: &str) -> std::result::Result<usize, &'static str> {
    let cells = text.parse().ok().filter(|cells| (100.0..f64::INFINITY).contains(cells));
    cells
        .map(|cells: f64| cells as usize)
        .ok_or("expected a number of cells from 100 up, such as 500000 or 8e6")
}
