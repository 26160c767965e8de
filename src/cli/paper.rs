//! `stillair paper`: the experiments of Akbas, Gallouët, Gaßmann, Linke and Merdon, as studies.

use super::hardware::HardwareArgs;
use super::{bad_input, console, init::write_new, study::Sweep};
use crate::display::shown;
use crate::{Error, ErrorKind, Result, prepare_folder};
use clap::{Args as _, FromArgMatches};
use std::path::PathBuf;

const CASES: [(&str, &str); 3] = [
    ("vortex.toml", include_str!("../../examples/vortex.toml")),
    ("low-mach.toml", include_str!("../../examples/low-mach.toml")),
    ("gradient-force.toml", include_str!("../../examples/gradient-force.toml")),
];

const MESHES: [(&str, &str); 5] = [
    ("square-0.msh", include_str!("../../meshes/square-0.msh")),
    ("square-1.msh", include_str!("../../meshes/square-1.msh")),
    ("square-2.msh", include_str!("../../meshes/square-2.msh")),
    ("square-3.msh", include_str!("../../meshes/square-3.msh")),
    ("square-4.msh", include_str!("../../meshes/square-4.msh")),
];

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  stillair paper\n  stillair paper --finest 2 --out quick")]
pub(super) struct PaperArgs {
    /// The folder for the cases, the meshes, and each study's table and plot
    #[arg(long, value_name = "DIR", default_value = "out/paper", value_hint = clap::ValueHint::DirPath)]
    out: PathBuf,
    /// The finest mesh level to use
    #[arg(long, value_name = "LEVEL", default_value_t = 4, value_parser = clap::value_parser!(u8).range(1..=4))]
    finest: u8,
    #[command(flatten)]
    hardware: HardwareArgs,
}

pub(super) fn run(args: &PaperArgs) -> Result<()> {
    let options = args.hardware.start()?;
    prepare_folder(&args.out, &[])?;
    for (name, text) in CASES.into_iter().chain(MESHES) {
        let path = args.out.join(name);
        match std::fs::read(&path) {
            Ok(found) if found == text.as_bytes() => {}
            Ok(_) => {
                return Err(bad_input(format!(
                    "{}: this is not the paper's file: give another --out",
                    shown(&path)
                )));
            }
            Err(_) => write_new(&path, text)?,
        }
    }
    // From there, each command that is printed can be typed again as it stands.
    std::env::set_current_dir(&args.out)
        .map_err(|cause| Error::new(ErrorKind::Write, format!("{}: {cause}", shown(&args.out))))?;
    console::note(&format!("working in {}", shown(&args.out)));

    let mut outcome = Ok(());
    for (title, words) in studies(args.finest.into()) {
        console::print(&format!("\n# {title}\n# stillair study {words}"))?;
        let sweep = Sweep::augment_args(clap::Command::new("study").no_binary_name(true))
            .try_get_matches_from(words.split(' '))
            .and_then(|matches| Sweep::from_arg_matches(&matches))
            .map_err(|error| bad_input(error.to_string()))?;
        match sweep.run(&options) {
            Err(error) if error.kind() != ErrorKind::NoConvergence => return Err(error),
            done => {
                outcome =
                    outcome.and(done.map_err(|error| Error::new(error.kind(), format!("{title}: {error}"))))
            }
        }
    }
    outcome
}

/// The title of each study, and its arguments.
fn studies(finest: usize) -> Vec<(String, String)> {
    let meshes: Vec<_> = MESHES[..=finest].iter().map(|(name, _)| *name).collect();
    let levels = format!("--vary mesh.file={}", meshes.join(","));
    let schemes = "--vary scheme.reconstruction=bdm1,none";
    let gases = "--vary fluid.gamma=1,1.4";
    let mut studies = Vec::new();
    for (c, gamma) in [(100, 1.0), (100, 1.4), (1, 1.0), (1, 1.4)] {
        studies.push((
            format!("Experiment 1: the vortex at c = {c}, gamma = {gamma}"),
            format!(
                "vortex.toml --set fluid.c={c} --set fluid.gamma={gamma} {schemes} \
                 --vary fluid.mu=1,0.1,1e-2,1e-4 {levels} --out vortex-c{c}-gamma{gamma}"
            ),
        ));
    }
    studies.push((
        "Experiment 1: the vortex with the gradient stress".into(),
        format!(
            "vortex.toml --set fluid.c=100 --set fluid.gamma=1.4 --set scheme.stress=gradient {levels} \
             --out vortex-gradient-stress"
        ),
    ));
    for (name, mesh) in [("unstructured", " --mesh square-2.msh"), ("structured", "")] {
        studies.push((
            format!("Experiment 2: low Mach numbers on the {name} mesh"),
            format!("low-mach.toml{mesh} {schemes} {gases} --vary fluid.c=1,10,100,1000,10000 --out low-mach-{name}"),
        ));
    }
    studies.push((
        "Experiment 3: a gradient force".into(),
        format!("gradient-force.toml {schemes} {gases} {levels} --out gradient-force"),
    ));
    studies
}
