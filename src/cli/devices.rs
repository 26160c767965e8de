//! `stillair devices`

use super::{console, hardware};
use crate::{Result, display};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  stillair devices\n  stillair solve case.toml --backend gpu --device 1")]
pub(super) struct DevicesArgs {
    /// Print the list as one JSON value
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &DevicesArgs) -> Result<()> {
    hardware::hush_mesa();
    let adapters = crate::adapters();
    if args.json {
        return console::print_json(&adapters);
    }
    if adapters.is_empty() {
        return console::print("There is no GPU adapter, so solves run on the CPU.");
    }
    let mut rows =
        vec![["device", "name", "api", "kind", "largest buffer", "driver"].map(String::from).into()];
    rows.extend(adapters.iter().map(|adapter| {
        vec![
            adapter.index.to_string(),
            adapter.name.clone(),
            adapter.api.clone(),
            adapter.kind.clone(),
            display::bytes(adapter.max_buffer_bytes),
            adapter.driver.clone(),
        ]
    }));
    console::print(&display::aligned(&rows))?;
    if adapters.iter().all(|adapter| adapter.software) {
        console::note("there is no hardware GPU, so --backend auto runs on the CPU");
    }
    Ok(())
}
