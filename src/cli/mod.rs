//! The `stillair` command: one module a subcommand, and what they share. It is one more caller of the library.

mod bench;
mod completions;
mod console;
mod devices;
mod hardware;
mod init;
mod join;
mod memory;
mod mesh;
mod paper;
mod runner;
mod signals;
mod solve;
mod study;
mod trace;
mod watcher;

pub use hardware::{MOST_THREADS, is_mesa_noisy, parse_size};

use crate::{Error, ErrorKind};
use clap::{Parser, Subcommand};
use std::ffi::OsString;

const EXAMPLES: &str = "\
Examples:
  stillair init                 write case.toml: wind over a mountain
  stillair solve case.toml      solve it, and write out/solution.png and out/solution.vtu
  stillair study case.toml --vary mesh.refine=0,1,2";

fn after_help() -> String {
    let statuses: String =
        ErrorKind::all().map(|kind| format!("\n  {:<3}  {kind}", kind.exit_status())).collect();
    format!("{EXAMPLES}\n\nExit status:\n  0    done{statuses}")
}

/// Solves the steady compressible Stokes equations on triangles and tetrahedra, on a GPU or the CPU.
#[derive(Parser)]
#[command(name = "stillair", version, after_help = after_help())]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Show no progress and no notes; results, warnings and errors remain
    #[arg(short, long, global = true, display_order = 100)]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Write an example to case.toml
    Init(init::InitArgs),
    /// Solve a case, and write its fields, its summary and a picture
    Solve(solve::SolveArgs),
    /// Solve a case for every combination of values, and tabulate errors and rates
    Study(study::StudyArgs),
    /// Join the shares that `study --shard` wrote
    Join(join::JoinArgs),
    /// Repeat the experiments of the paper by Akbas et al., as tables and plots
    Paper(paper::PaperArgs),
    /// Examine a mesh file
    #[command(subcommand)]
    Mesh(mesh::MeshCommand),
    /// Compare the CPU with the GPU, on the kernels and on whole solves
    Bench(bench::BenchArgs),
    /// List the GPUs
    Devices(devices::DevicesArgs),
    /// Print a shell's completion script
    Completions(completions::CompletionsArgs),
}

/// Runs the command with these arguments, of which the first is its name, and gives its exit status. It takes over the
/// process: its signals, its threads and its allocator.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    memory::retain();
    let cli = Cli::parse_from(arguments);
    console::set_quiet(cli.quiet);
    trace::start();
    signals::survive_file_size_limit();
    let outcome = match cli.command {
        Command::Init(args) => init::run(&args),
        Command::Solve(args) => solve::run(&args),
        Command::Study(args) => study::run(&args),
        Command::Join(args) => join::run(&args),
        Command::Paper(args) => paper::run(&args),
        Command::Mesh(command) => mesh::run(&command),
        Command::Bench(args) => bench::run(&args),
        Command::Devices(args) => devices::run(&args),
        Command::Completions(args) => completions::run(&args, <Cli as clap::CommandFactory>::command()),
    };
    outcome.map_or_else(
        |error| {
            console::error(&error.to_string());
            exit_status(&error)
        },
        |()| 0,
    )
}

fn exit_status(error: &Error) -> u8 {
    signals::exit_status()
        .filter(|_| error.kind() == ErrorKind::Interrupted)
        .unwrap_or(error.kind().exit_status())
}

fn bad_input(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Input, message)
}
