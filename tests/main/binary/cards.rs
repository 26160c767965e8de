//! Cards that are small or get lost, as the Vulkan layer in `tests/pretend` makes Mesa's software driver seem.

use super::{BINARY, Done, Folder, assert_near, shipped};
use serde_json::Value;
use std::fs;
use std::process::Command;

const SQUARE: &str = "mesh.box = { min = [0, 0], max = [1, 1], cells = [8, 8] }
    fluid = { mu = 1, c = 100, gamma = 1.4 }
    force = { f = ['5 - 10*y', '10*x - 5'], g = [0, -10] }
    boundary.top.type = 'slip'";
/// A thin one, so that the lubrication joins.
const DUCT: &str = "mesh.box = { min = [0, 0, 0], max = [12, 1, 1], cells = [48, 5, 5] }
    fluid = { mu = 1, c = 100, lambda = 10 }
    force = { f = ['1 - z', 0, 0], g = [0, 0, -1] }
    boundary.top.type = 'slip'";
/// 30,000 triangles.
const LARGE: &str = "--set mesh.box.cells=[150,100]";

fn folder(case: &str) -> Folder {
    let folder = Folder::empty();
    fs::write(folder.path("case.toml"), case).unwrap();
    folder
}

/// Runs the binary on a pretended card with these settings, and gives the layer's counts if it was opened.
fn pretend(folder: &Folder, settings: &[(&str, u64)], arguments: &str) -> (Done, Value) {
    let report = folder.path("report.json");
    let _ = fs::remove_file(&report);
    let mut command = Command::new(shipped("tests/pretend/pretend"));
    command.arg(BINARY).args(arguments.split_whitespace()).current_dir(&folder.0).env_remove("RUST_LOG");
    command.env("PRETEND_FOLDER", env!("CARGO_TARGET_TMPDIR")).env("PRETEND_REPORT", &report);
    command.envs(settings.iter().map(|(name, value)| (format!("PRETEND_{name}"), value.to_string())));
    let done = Done::of(&mut command);
    assert!(!done.err.contains("panicked"), "{done:?}");
    (done, fs::read(report).map_or(Value::Null, |text| serde_json::from_slice(&text).unwrap()))
}

fn count(value: &Value) -> u64 {
    value.as_u64().unwrap()
}

#[test]
fn a_loss_in_any_wait_or_submission_gives_status_4_and_a_checkpoint() {
    let solve = "solve case.toml --backend gpu --no-picture --set solver.tolerance=1e-2";
    let (done, counts) = pretend(&folder(SQUARE), &[], solve);
    done.expect(0);
    for (setting, key) in [("LOSE_WAIT", "waits"), ("LOSE_SUBMIT", "submits")] {
        for nth in 1..=count(&counts[key]) {
            let folder = folder(SQUARE);
            // So small a mesh is uploaded with the first cycle.
            pretend(&folder, &[(setting, nth)], solve).0.expect(4).says("lost").says("--restart");
            assert_eq!(folder.list("out"), ["state.ckpt"]);
        }
    }
}

#[test]
fn a_loss_during_the_set_up_or_a_benchmark_gives_status_4() {
    let folder = folder(SQUARE);
    for setting in ["LOSE_WAIT", "LOSE_SUBMIT"] {
        let solve = "solve case.toml --backend gpu --set mesh.box.cells=[250,250]";
        pretend(&folder, &[(setting, 1)], solve).0.expect(4).says("lost");
        assert!(folder.list("out").is_empty());
        pretend(&folder, &[(setting, 3)], "bench --size 300 --backend gpu --gpu-memory 8MiB")
            .0
            .expect(4)
            .says("lost");
    }
}

#[test]
fn under_auto_the_cpu_goes_on_from_where_the_card_was_lost() {
    let (folder, solve) = (folder(SQUARE), "solve case.toml --device 0 --json");
    let (whole, counts) = pretend(&folder, &[], solve);
    let whole = whole.expect(0).json();
    for (setting, key) in [("LOSE_WAIT", "waits"), ("LOSE_SUBMIT", "submits")] {
        let (done, _) = pretend(&folder, &[(setting, count(&counts[key]))], solve);
        let summary = done.expect(0).says("lost").says("going on on the CPU").json();
        assert_eq!(summary["backend"], "cpu");
        assert_near(&summary["density"]["max"], whole["density"]["max"].as_f64().unwrap(), 1e-8);
        // Starting again would take twice the cycles.
        assert!(count(&summary["cycles"]) < count(&whole["cycles"]) + 3);
    }
}

#[test]
fn a_card_that_is_too_small_is_not_even_opened() {
    let (folder, solve) = (folder(SQUARE), format!("solve case.toml {LARGE} --no-picture --json"));
    for swaps in [&[][..], &[("SWAP", 1)]] {
        let card = [&[("MEMORY", 12 << 20)], swaps].concat();
        let (done, counts) = pretend(&folder, &card, &format!("{solve} --backend gpu"));
        done.expect(4).says("the solve needs").says("the GPU has 12.0 MiB");
        assert!(counts.is_null());
        let (done, counts) = pretend(&folder, &card, &solve);
        assert_eq!(done.expect(0).says("12.0 MiB").says("on the CPU").json()["backend"], "cpu");
        assert!(counts.is_null());
    }
}

#[test]
fn a_card_with_the_memory_that_a_refusal_names_is_enough() {
    let folder = folder(DUCT);
    let solve = "solve case.toml --backend gpu --set mesh.box.cells=[96,10,10] --set solver.max_iterations=1";
    let refusal = pretend(&folder, &[("MEMORY", 1 << 20)], solve).0.expect(4).err;
    let needed =
        refusal.split_once("needs ").and_then(|(_, rest)| rest.split_once(" MiB")).expect(&refusal).0;
    let needed = ((needed.parse::<f64>().unwrap() + 0.1) * f64::from(1 << 20)) as u64;
    let (done, counts) = pretend(&folder, &[("MEMORY", needed)], solve);
    done.expect(3);
    assert!(count(&counts["peak"]) > needed / 2, "{counts}");
}

#[test]
fn a_refusal_keeps_the_doubts_about_the_problem() {
    let folder = folder(&format!(
        "{SQUARE}\nboundary.left = {{ type = 'wall', velocity = [0.1, 0] }}\noutput.silence = ['knudsen']"
    ));
    let warning = folder.run("solve case.toml --backend cpu --quiet").expect(0).says("warning").err;
    folder.run("solve case.toml --backend gpu --gpu-memory 1KiB").expect(4).says(warning.trim());
}

#[test]
fn auto_opens_a_card_only_for_a_mesh_that_is_large_enough() {
    let folder = folder(SQUARE);
    let (done, counts) = pretend(&folder, &[], "solve case.toml --json");
    assert_eq!(done.expect(0).says("too small").json()["backend"], "cpu");
    assert!(counts.is_null());

    let study = "study case.toml --vary mesh.box.cells=[8,8],[150,100] --set solver.tolerance=0.1 --json";
    let runs = pretend(&folder, &[], study).0.expect(0).says("too small").says("Pretend GPU").json();
    assert_eq!([&runs[0]["backend"], &runs[1]["backend"]], ["cpu", "gpu"]);
}

#[test]
fn tables_past_the_binding_limit_are_split_and_give_the_same_bits() {
    let fixed_point =
        "--set mesh.box.cells=[40,40] --set solver.method=fixed-point --set solver.tolerance=1e-2";
    for (case, settings, limit) in
        [(SQUARE, LARGE, 1_000_000), (SQUARE, fixed_point, 1 << 16), (DUCT, "", 1 << 15)]
    {
        let folder = folder(case);
        let solve = format!(
            "solve case.toml --backend gpu --no-picture --json --set solver.max_iterations=3 {settings}"
        );
        let [whole, split] = [&[][..], &[("BINDING", limit)]].map(|card| {
            let summary = pretend(&folder, card, &solve).0.expect(3).json();
            (count(&summary["gpu"]["dispatches"]), folder.read("out/state.ckpt"))
        });
        assert!(split.0 > whole.0 && split.1 == whole.1, "{case} {settings}");
    }
}

#[test]
fn more_pieces_than_a_shader_can_bind_give_status_4() {
    let solve = "solve case.toml --backend gpu --set mesh.box.cells=[40,40]";
    pretend(&folder(SQUARE), &[("BINDING", 1000)], solve).0.expect(4).says("buffers in one shader");
}
