//! The cycles of each regime of `docs/regimes.md`. A change to the solver that moves one by more than a
//! tenth, either way, must change it here too.

use super::*;

const ALLOWED: f64 = 0.1;

/// In some regimes a change of round-off moves the cycles by a tenth or more. There the mean of this many
/// solves counts, each with a slightly different c.
const SAMPLES: usize = 32;

const VORTEX: &str = "examples/vortex.toml";
const SQUARE: &str = "mesh={file='meshes/square-2.msh'}";
const CUBE: &str = "benches/baseline/vortex-3d.toml";
const STIRRED: &str = "benches/regimes/stirred.toml";
const ATMOSPHERE: &str = "benches/regimes/atmosphere.toml";
const LAYER: &str = "benches/regimes/layer.toml";
const LAYER_3D: &str = "benches/regimes/layer-3d.toml";
const SHEET: &str = "benches/regimes/sheet.toml";

/// The label in the manual, the case, its settings, and the cycles.
type Regime = (&'static str, &'static str, &'static [&'static str], usize);

const STEADY: &[Regime] = &[
    ("vortex, c = 1", VORTEX, &[SQUARE, "fluid.c=1"], 29),
    ("the same on 64 times the cells", VORTEX, &[SQUARE, "fluid.c=1", "mesh.refine=3"], 36),
    ("vortex, c = 100", VORTEX, &[SQUARE], 29),
    ("vortex, c = 1e12", VORTEX, &[SQUARE, "fluid.c=1e12"], 29),
    ("vortex, μ = 1e-6", VORTEX, &[SQUARE, "fluid.mu=1e-6"], 51),
    ("vortex, λ = 1000 μ", VORTEX, &[SQUARE, "fluid.lambda=1000"], 41),
    ("vortex, γ = 2", VORTEX, &[SQUARE, "fluid.c=1", "fluid.gamma=2"], 30),
    ("vortex in a cube", CUBE, &["mesh.box.cells=[6,6,6]"], 56),
    ("driven cavity", "examples/cavity.toml", &[], 27),
    ("stirring that empties cells", STIRRED, &[], 35),
    ("wind over a mountain", "examples/mountain.toml", &["mesh.box.cells=[48,16]"], 52),
    ("wind over a hill in 3D", "examples/hill-3d.toml", &["mesh.box.cells=[12,8,6]"], 53),
    (
        "wind in SI units, 5,000 km from the origin",
        "benches/regimes/map.toml",
        &["mesh.box.cells=[48,12]"],
        46,
    ),
    ("atmosphere with a density ratio of 150", ATMOSPHERE, &["mesh.box.cells=[48,12]"], 51),
    (
        "the same with an open top",
        ATMOSPHERE,
        &["mesh.box.cells=[48,12]", "boundary.top={type='open',pressure='c*exp(-y/c)'}"],
        210,
    ),
    ("closed layer, 100 : 1", LAYER, &["mesh.box.cells=[200,4]"], 40),
    ("closed layer, cells stretched 40-fold", LAYER, &["mesh.box.cells=[40,16]"], 25),
    ("closed layer, 1000 : 1", LAYER, &["constants.length=1000", "mesh.box.cells=[500,4]"], 26),
    ("closed layer in 3D", LAYER_3D, &["mesh.box.cells=[50,5,2]"], 119),
    ("microchannel in SI units", "examples/microchannel.toml", &["mesh.box.cells=[150,8]"], 27),
    ("air bearing, 1000 : 1", "benches/regimes/bearing.toml", &[], 24),
];

const SENSITIVE: &[Regime] = &[
    ("vortex in a cube, λ = 1000 μ", CUBE, &["mesh.box.cells=[6,6,6]", "fluid.lambda=1000"], 80),
    ("stirring, λ = 1000 μ", STIRRED, &["fluid.lambda=50"], 56),
    ("the same with cells stretched 40-fold", LAYER_3D, &["mesh.box.cells=[20,2,8]"], 81),
    ("atmosphere, λ = 10 μ", ATMOSPHERE, &["mesh.box.cells=[32,8]", "fluid.lambda=0.1"], 127),
    ("atmosphere, λ = 100 μ", ATMOSPHERE, &["mesh.box.cells=[32,8]", "fluid.lambda=1"], 460),
    ("atmosphere, λ = 1000 μ", ATMOSPHERE, &["mesh.box.cells=[32,8]", "fluid.lambda=10"], 2710),
    ("open sheet, 16 : 1", SHEET, &[], 325),
    ("open sheet, 64 : 1", SHEET, &["constants.length=64", "mesh.box.cells=[128,2]"], 1098),
];

/// It is not solved within the default limit of steps.
const FAILING: Regime =
    ("open sheet, 256 : 1", SHEET, &["constants.length=256", "mesh.box.cells=[256,1]"], 2000);

fn trial(&(_, file, settings, _): &Regime) -> Trial {
    let mut case = Case::read(format!("{}/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    settings.iter().for_each(|setting| case.set(setting).unwrap());
    Trial { mesh: case.mesh().unwrap(), case }
}

fn mean_cycles(regime: &Regime, backend: Backend, samples: usize) -> f64 {
    let mut trial = trial(regime).with("solver.max_iterations=20000");
    let c = trial.case.problem(&trial.mesh).unwrap().fluid.c;
    let mut total = 0;
    for sample in 0..samples {
        trial = trial.with(&format!("fluid.c={:e}", c * (1.0 + 1e-6 * sample as f64)));
        total += trial.solve(backend).summary().cycles;
    }
    total as f64 / samples as f64
}

fn assert_held(regimes: &[Regime], backend: Backend, samples: usize) {
    let moved = |regime @ &(label, .., pinned): &Regime| {
        let cycles = mean_cycles(regime, backend, samples);
        ((cycles / pinned as f64 - 1.0).abs() > ALLOWED).then(|| format!("{label}: {cycles}, not {pinned}"))
    };
    let moved: Vec<_> = regimes.iter().filter_map(moved).collect();
    assert!(moved.is_empty(), "{moved:#?}");
}

#[test]
fn steady_regimes_keep_their_cycles_on_the_cpu() {
    assert_held(STEADY, Backend::Cpu, 1);
}

#[test]
fn steady_regimes_keep_their_cycles_on_the_gpu() {
    assert_held(STEADY, Backend::Gpu, 1);
}

#[test]
fn sensitive_regimes_keep_their_mean_cycles() {
    assert_held(SENSITIVE, Backend::Cpu, SAMPLES);
}

#[test]
fn the_failing_regime_ends_at_the_limit_of_steps() {
    let error = trial(&FAILING).attempt(Backend::Cpu).map(drop).unwrap_err();
    assert!(error.to_string().contains(&format!("no convergence after {} iterations", FAILING.3)), "{error}");
}

#[test]
fn every_regime_of_the_manual_is_held() {
    let rows = include_str!("../../../docs/regimes.md").lines().map(|line| line.split('|').map(str::trim));
    let is_count = |cell: &str| cell == "fails" || cell.parse::<u32>().is_ok();
    let rows = rows.map(Vec::from_iter).filter(|cells| cells.len() == 5 && is_count(cells[2]));
    let mut listed: Vec<_> = rows.map(|cells| cells[1]).collect();
    let mut held: Vec<_> = STEADY.iter().chain(SENSITIVE).chain([&FAILING]).map(|regime| regime.0).collect();
    listed.sort_unstable();
    held.sort_unstable();
    assert_eq!(listed, held);
}
