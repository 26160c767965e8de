//! `stillair completions`

use super::console;
use crate::Result;

const EXAMPLES: &str = "\
Examples:
  stillair completions bash > ~/.local/share/bash-completion/completions/stillair
  stillair completions fish > ~/.config/fish/completions/stillair.fish";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct CompletionsArgs {
    shell: clap_complete::Shell,
}

pub(super) fn run(args: &CompletionsArgs, mut command: clap::Command) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "stillair", &mut script);
    console::print(&String::from_utf8_lossy(&script))
}
