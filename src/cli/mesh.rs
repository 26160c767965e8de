//! `stillair mesh info`

use super::console;
use crate::{Mesh, Result};
use std::path::PathBuf;

#[derive(clap::Subcommand)]
pub(super) enum MeshCommand {
    /// Report a mesh's size, its boundary names, its worst cells and its faults
    #[command(after_help = "Example:\n  stillair mesh info wing.msh")]
    Info {
        /// A Gmsh, VTK, VTU, SU2, Medit, FreeFEM, Triangle or TetGen file
        #[arg(value_hint = clap::ValueHint::FilePath)]
        file: PathBuf,
        /// Print the report as one JSON value
        #[arg(long)]
        json: bool,
    },
}

pub(super) fn run(MeshCommand::Info { file, json }: &MeshCommand) -> Result<()> {
    let info = Mesh::read(file)?.info();
    info.warnings.iter().for_each(|warning| console::warning(&warning.to_string()));
    if *json { console::print_json(&info) } else { console::print(&info.to_string()) }
}
