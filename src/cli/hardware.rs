//! The options that say where a solve runs.

use crate::{Backend, Error, ErrorKind, Options, Result};
use clap::builder::{PossibleValuesParser, TypedValueParser};

/// More is likelier a slip than a machine.
pub const MOST_THREADS: i64 = 1024;

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Hardware")]
pub(super) struct HardwareArgs {
    /// auto (a hardware GPU, else the CPU), gpu (also a software adapter) or cpu
    #[arg(long, default_value = "auto", hide_possible_values = true, value_parser = backend_parser())]
    pub backend: Backend,
    /// The GPU's number in `stillair devices`, or a part of its name
    #[arg(long, value_name = "N|NAME")]
    pub device: Option<String>,
    /// The number of CPU threads [default: one a core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MOST_THREADS))]
    pub threads: Option<u16>,
    /// The most device memory to use, as in 2GiB or 500MB
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub gpu_memory: Option<u64>,
}

impl HardwareArgs {
    /// Starts the process's threads, which can be done once, and gives the solver's options.
    pub fn start(&self) -> Result<Options> {
        if self.backend != Backend::Cpu {
            hush_mesa();
        }
        // As a member of the pool, this thread works where it would otherwise sleep and be woken.
        rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.map_or(0, usize::from))
            .use_current_thread()
            .build_global()
            .map_err(|cause| {
                Error::new(
                    ErrorKind::Device,
                    format!("cannot start the threads: {cause}; try fewer --threads"),
                )
            })?;
        let mut options = Options::default();
        (options.backend, options.device, options.gpu_memory) =
            (self.backend, self.device.clone(), self.gpu_memory);
        Ok(options)
    }
}

/// Whether Mesa's device-selection layer would print "error: XDG_RUNTIME_DIR is invalid" whenever adapters are listed,
/// as it does without a desktop session, under Slurm or in a container. `NODEVICE_SELECT=1` turns it off.
pub fn is_mesa_noisy() -> bool {
    let settings = ["XDG_RUNTIME_DIR", "NODEVICE_SELECT", "MESA_VK_DEVICE_SELECT", "DRI_PRIME"];
    cfg!(target_os = "linux") && settings.iter().all(|name| std::env::var_os(name).is_none())
}

/// Turns off a noisy layer. Only the environment reaches it, and safe code can set that only by starting the process
/// again. So this comes before any other work.
pub(super) fn hush_mesa() {
    #[cfg(target_os = "linux")]
    if is_mesa_noisy() {
        use std::{env, os::unix::process::CommandExt, process::Command};
        if let Ok(program) = env::current_exe() {
            // This returns only if it fails, and then the noise stays.
            let _ = Command::new(program).args(env::args_os().skip(1)).env("NODEVICE_SELECT", "1").exec();
        }
    }
}

fn backend_parser() -> impl TypedValueParser<Value = Backend> {
    PossibleValuesParser::new(["auto", "gpu", "cpu"]).map(|name| match name.as_str() {
        "gpu" => Backend::Gpu,
        "cpu" => Backend::Cpu,
        _ => Backend::Auto,
    })
}

/// Bytes from `2GiB`, `1.5 GB` or a bare count. As in Slurm, `2G` is binary.
pub fn parse_size(text: &str) -> std::result::Result<u64, &'static str> {
    let number = text.trim().trim_end_matches(char::is_alphabetic);
    let unit = text.trim()[number.len()..].to_lowercase();
    let power = unit.chars().next().and_then(|prefix| "kmgt".find(prefix)).map_or(0, |index| index + 1);
    let base: Option<f64> = match (power, &unit[power.min(1)..]) {
        (1.., "" | "i" | "ib") => Some(1024.0),
        (_, "" | "b") => Some(1000.0),
        _ => None,
    };
    base.zip(number.trim().parse::<f64>().ok())
        .map(|(base, count)| count * base.powi(power as i32))
        .filter(|bytes| (1.0..1e19).contains(bytes))
        .map(|bytes| bytes as u64)
        .ok_or("expected a positive size such as 2GiB, 512MiB or 1.5GB")
}

#[cfg(test)]
mod tests {
    use super::parse_size;

    #[test]
    fn sizes_take_binary_and_decimal_units() {
        let sizes = ["2GiB", "1.5 gb", "512M", "4096", "1e3B", "1KiB"].map(|text| parse_size(text).unwrap());
        assert_eq!(sizes, [2 << 30, 1_500_000_000, 512 << 20, 4096, 1000, 1024]);
        for text in ["", "GiB", "-1GiB", "0", "2 apples", "1,5GB", "nan", "1e99TB", "2é", "2iB"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
