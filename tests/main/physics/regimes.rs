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
const POROUS: &str = "examples/porous/porous.toml";
const WAKE: &str = "benches/regimes/wake.toml";
const SHEET: &str = "benches/regimes/sheet.toml";

/// The label in the manual, the case, its settings, and the cycles.
type Regime = (&'static str, &'static str, &'static [&'static str], usize);

const STEADY: &[Regime] = &[
    ("vortex, c = 1", VORTEX, &[SQUARE, "fluid.c=1"], 28),
    ("the same on 64 times the cells", VORTEX, &[SQUARE, "fluid.c=1", "mesh.refine=3"], 34),
    ("vortex, c = 100", VORTEX, &[SQUARE], 29),
    ("vortex, c = 1e12", VORTEX, &[SQUARE, "fluid.c=1e12"], 29),
    ("vortex, μ = 1e-6", VORTEX, &[SQUARE, "fluid.mu=1e-6"], 50),
    ("vortex, λ = 1000 μ", VORTEX, &[SQUARE, "fluid.lambda=1000"], 40),
    ("vortex, γ = 2", VORTEX, &[SQUARE, "fluid.c=1", "fluid.gamma=2"], 30),
    ("vortex in a cube", CUBE, &["mesh.box.cells=[6,6,6]"], 56),
    ("driven cavity", "examples/cavity.toml", &[], 27),
    ("the same on 16 times the cells", "examples/cavity.toml", &["mesh.box.cells=[192,192]"], 30),
    ("stirring that empties cells", STIRRED, &[], 34),
    ("wind over a mountain", "examples/mountain.toml", &["mesh.box.cells=[48,16]"], 52),
    ("wind over a hill in 3D", "examples/hill-3d.toml", &["mesh.box.cells=[12,8,6]"], 49),
    (
        "wind in SI units, 5,000 km from the origin",
        "benches/regimes/map.toml",
        &["mesh.box.cells=[48,12]"],
        42,
    ),
    ("atmosphere with a density ratio of 150", ATMOSPHERE, &["mesh.box.cells=[48,12]"], 44),
    (
        "the same with an open top",
        ATMOSPHERE,
        &["mesh.box.cells=[48,12]", "boundary.top={type='open',pressure='c*exp(-y/c)'}"],
        63,
    ),
    ("closed layer, 100 : 1", LAYER, &["mesh.box.cells=[200,4]"], 26),
    ("closed layer, cells stretched 40-fold", LAYER, &["mesh.box.cells=[40,16]"], 25),
    ("closed layer, 1000 : 1", LAYER, &["constants.length=1000", "mesh.box.cells=[500,4]"], 23),
    ("closed layer in 3D", LAYER_3D, &["mesh.box.cells=[50,5,2]"], 30),
    ("microchannel in SI units", "benches/regimes/microchannel.toml", &["mesh.box.cells=[150,8]"], 27),
    ("air bearing, 1000 : 1", "benches/regimes/bearing.toml", &[], 22),
    ("journal bearing", "examples/journal/journal.toml", &[], 24),
    ("journal bearing in 3D", "examples/journal/journal-3d.toml", &[], 33),
    ("porous medium", POROUS, &[], 41),
    ("the same at a pressure ratio of 3", POROUS, &["constants.ratio=3"], 40),
    ("chip of flat tetrahedra", "benches/regimes/chip.toml", &[], 38),
    ("open sheet, 16 : 1", SHEET, &[], 31),
    ("open sheet, 64 : 1", SHEET, &["constants.length=64"], 53),
];

const SENSITIVE: &[Regime] = &[
    ("vortex in a cube, λ = 1000 μ", CUBE, &["mesh.box.cells=[6,6,6]", "fluid.lambda=1000"], 78),
    ("stirring, λ = 1000 μ", STIRRED, &["fluid.lambda=50"], 56),
    ("the same with cells stretched 40-fold", LAYER_3D, &["mesh.box.cells=[20,2,8]"], 35),
    ("atmosphere, λ = 10 μ", ATMOSPHERE, &["mesh.box.cells=[32,8]", "fluid.lambda=0.1"], 127),
    ("atmosphere, λ = 100 μ", ATMOSPHERE, &["mesh.box.cells=[32,8]", "fluid.lambda=1"], 460),
    ("atmosphere, λ = 1000 μ", ATMOSPHERE, &["mesh.box.cells=[32,8]", "fluid.lambda=10"], 2100),
    ("a wake that nearly empties", WAKE, &[], 78),
    ("open sheet, 256 : 1", SHEET, &["constants.length=256"], 102),
];

/// The cycles of some of them at the second order.
const SECOND: &[(&str, usize)] = &[
    ("vortex, c = 1", 34),
    ("the same on 64 times the cells", 41),
    ("vortex, λ = 1000 μ", 46),
    ("vortex in a cube", 62),
    ("driven cavity", 33),
    ("stirring that empties cells", 54),
    ("the same with an open top", 126),
    ("closed layer, 1000 : 1", 36),
    ("the same with cells stretched 40-fold", 43),
    ("journal bearing", 44),
    ("journal bearing in 3D", 61),
    ("porous medium", 68),
    ("chip of flat tetrahedra", 40),
    ("open sheet, 64 : 1", 54),
];

/// It stalls, and so ends well before the default limit of steps.
const FAILING: Regime =
    ("atmosphere, λ = 1e6 μ", ATMOSPHERE, &["mesh.box.cells=[32,8]", "fluid.lambda=1e4"], 1500);

fn trial(&(_, file, settings, _): &Regime) -> Trial {
    let mut case = Case::read(format!("{}/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    settings.iter().for_each(|setting| case.set(setting).unwrap());
    Trial { mesh: case.mesh().unwrap(), case }
}

fn mean_cycles(trial: Trial, backend: Backend, samples: usize) -> f64 {
    let mut trial = trial.with("solver.max_iterations=20000");
    let c = trial.case.problem(&trial.mesh).unwrap().fluid.c;
    let mut total = 0;
    for sample in 0..samples {
        trial = trial.with(&format!("fluid.c={:e}", c * (1.0 + 1e-6 * sample as f64)));
        total += trial.solve(backend).summary().cycles;
    }
    total as f64 / samples as f64
}

fn moved(label: &str, cycles: f64, pinned: usize) -> Option<String> {
    ((cycles / pinned as f64 - 1.0).abs() > ALLOWED).then(|| format!("{label}: {cycles}, not {pinned}"))
}

fn assert_held(regimes: &[Regime], backend: Backend, samples: usize) {
    let moved = |regime @ &(label, .., pinned): &Regime| {
        let cycles = mean_cycles(trial(regime), backend, samples);
        moved(label, cycles, pinned)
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
fn the_second_order_keeps_its_cycles() {
    let check = |&(label, pinned): &(&str, usize)| {
        let regime = STEADY.iter().chain(SENSITIVE).find(|regime| regime.0 == label).unwrap();
        moved(label, mean_cycles(trial(regime).with("scheme.order=2"), Backend::Cpu, 1), pinned)
    };
    let moved: Vec<_> = SECOND.iter().filter_map(check).collect();
    assert!(moved.is_empty(), "{moved:#?}");
}

#[test]
fn sensitive_regimes_keep_their_mean_cycles() {
    assert_held(SENSITIVE, Backend::Cpu, SAMPLES);
}

#[test]
fn the_failing_regime_ends_early_and_says_where_and_what_to_try() {
    let message = trial(&FAILING).attempt(Backend::Cpu).map(drop).unwrap_err().to_string();
    let steps = message.strip_prefix("the iteration stalled after ").and_then(|rest| rest.split(' ').next());
    assert!(steps.expect(&message).parse::<usize>().unwrap() < FAILING.3, "{message}");
    assert!(message.contains(". The residual ") && message.contains("a smaller fluid.lambda"), "{message}");
}

#[test]
fn an_unfinished_solve_names_the_boundary_on_which_its_residual_sits() {
    let spot = "velocity = ['exp(-1e3*(x - 0.75)^2)', 0]";
    let text = format!(
        "mesh.box = {{ min = [0, 0], max = [1, 1], cells = [32, 32] }}
        fluid = {{ mu = 1, c = 1e3 }}
        boundary.top = {{ type = 'wall', {spot} }}
        solver.max_iterations = 1"
    );
    for backend in BACKENDS {
        let message = Trial::new(2, &text).attempt(backend).map(drop).unwrap_err().to_string();
        assert!(
            message.contains("sits around (0.7") && message.contains("on the boundary `top`"),
            "{message}"
        );
    }
}

#[test]
fn a_ramp_reaches_the_whole_boundary_data() {
    let trial = trial(&("", WAKE, &["constants.speed=1e5"], 0));
    for backend in BACKENDS {
        let solution = trial.solve(backend);
        assert_near(mass_flow(&solution, "outlet"), 2e5, 1e-5);
        assert_below(solution.summary().cycles as f64, 250.0);
    }
}

#[test]
fn every_regime_of_the_manual_is_held() {
    let rows = include_str!("../../../docs/regimes.md").lines().map(|line| line.split('|').map(str::trim));
    let is_count = |cell: &str| cell == "fails" || cell.parse::<u32>().is_ok();
    let rows = rows.map(Vec::from_iter).filter(|cells| cells.len() == 6 && is_count(cells[2]));
    let mut listed: Vec<_> = rows.map(|cells| cells[1]).collect();
    let mut held: Vec<_> = STEADY.iter().chain(SENSITIVE).chain([&FAILING]).map(|regime| regime.0).collect();
    listed.sort_unstable();
    held.sort_unstable();
    assert_eq!(listed, held);
}
