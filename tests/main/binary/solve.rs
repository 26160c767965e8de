//! `solve`, and the small commands around it.

use super::{Done, Folder, assert_near, shipped};
use serde_json::{Value, json};
use std::fs;

const RESULT: [&str; 4] = ["boundary.vtu", "solution.png", "solution.vtu", "summary.json"];

#[test]
fn both_back_ends_give_the_reference_errors_and_save_what_they_print() {
    let folder = Folder::with("vortex");
    folder.copy(&shipped("meshes"), ".");
    for backend in ["cpu", "gpu"] {
        let done =
            folder.run(&format!("solve case.toml --mesh square-2.msh --backend {backend} --json")).expect(0);
        let summary = done.json();
        assert_eq!((&summary["backend"], &summary["cells"]), (&json!(backend), &json!(489)));
        assert_near(&summary["errors"]["velocity_l2"], 6.266751e-5, 1e-3);
        assert_near(&summary["errors"]["density_l2"], 1.489331e-4, 1e-3);
        assert_eq!(summary["gpu"].is_object(), backend == "gpu");
        assert_eq!(folder.list("out"), RESULT);
        assert_eq!(folder.text("out/summary.json"), done.out);
    }
}

/// The pointer to every number, text and flag within `value`.
fn leaves(value: &Value, at: &str) -> Vec<String> {
    match value {
        Value::Object(fields) => {
            fields.iter().flat_map(|(key, part)| leaves(part, &format!("{at}/{key}"))).collect()
        }
        Value::Array(parts) => {
            (0..).zip(parts).flat_map(|(key, part)| leaves(part, &format!("{at}/{key}"))).collect()
        }
        _ => vec![at.into()],
    }
}

#[test]
fn a_summary_of_format_1_still_opens_and_all_its_keys_are_still_written() {
    let text = fs::read_to_string(shipped("tests/data/summary-format-1.json")).unwrap();
    let summary: stillair::Summary = serde_json::from_str(&text).unwrap();
    assert_eq!((summary.format, summary.cells, summary.probes.len()), (1, 512, 1));

    let run =
        Folder::with("vortex").run("solve case.toml --set output.probes=[[0.3,0.4]] --backend gpu --json");
    let (old, new) = (serde_json::from_str(&text).unwrap(), run.expect(0).json());
    let kind = |value: &Value, at: &str| value.pointer(at).map(std::mem::discriminant);
    for at in leaves(&old, "") {
        assert_eq!(kind(&new, &at), kind(&old, &at), "{at}");
    }
}

#[test]
fn the_picture_can_be_turned_off_and_no_stale_one_stays() {
    let folder = Folder::with("vortex");
    for option in ["--no-picture", "--set output.picture=false"] {
        folder.run("solve case.toml").expect(0);
        assert!(folder.read("out/solution.png").starts_with(b"\x89PNG"));
        folder.run(&format!("solve case.toml {option}")).expect(0);
        assert_eq!(folder.list("out"), [RESULT[0], RESULT[2], RESULT[3]]);
    }
}

#[test]
fn the_thread_count_changes_no_bit_of_the_files() {
    for (case, mesh) in [("cavity", "mesh.box.cells=[170,150]"), ("hill-3d", "mesh.box.cells=[32,18,14]")] {
        let folder = Folder::with(case);
        let [one, others @ ..] = [1, 2, 5].map(|threads| {
            folder.run(&format!("solve case.toml --backend cpu --set {mesh} --threads {threads}")).expect(0);
            ["out/solution.vtu", "out/solution.png", "out/boundary.vtu"].map(|name| folder.read(name))
        });
        assert!(others.iter().all(|files| *files == one), "{case}");
    }
}

#[test]
fn quiet_leaves_the_result_and_nothing_else() {
    let done = Folder::with("vortex").run("solve case.toml --quiet").expect(0);
    assert_eq!(done.err, "");
    assert!(done.out.contains("512 triangles") && done.out.contains("solution.vtu"), "{}", done.out);
}

#[test]
fn bad_input_gets_status_2_and_writes_nothing() {
    let folder = Folder::with("vortex");
    for (arguments, words) in [
        ("solve missing.toml", "missing.toml"),
        ("solve case.toml --mesh missing.msh", "missing.msh"),
        ("solve case.toml --set fluid.gama=1", "gamma"),
        ("solve case.toml --set fluid.mu=-1", "mu"),
        ("solve case.toml --restart case.toml", "case.toml"),
        ("solve case.toml --threads 0", "--threads"),
        ("solve case.toml --gpu-memory lots", "2GiB"),
        ("solve case.toml --backend tpu", "auto, gpu, cpu"),
        ("study case.toml --vary fluid.c", "KEY=A,B,C"),
        ("study case.toml --vary fluid.c=1 --vary fluid.c=2", "twice"),
        ("study case.toml --vary fluid.c=1 --shard 0/2", "from 1"),
        ("join case.toml", "not a share"),
        ("mesh info case.toml", "case.toml"),
        ("init volcano", "mountain"),
    ] {
        let done = folder.run(arguments).expect(2).says(words);
        assert_eq!((done.out.as_str(), folder.list(".")), ("", vec!["case.toml".into()]), "{arguments}");
    }
}

#[test]
fn no_convergence_keeps_the_earlier_fields_and_can_be_resumed() {
    let folder = Folder::with("cavity");
    let whole = folder.run("solve case.toml --backend cpu --json").expect(0).json();
    let fields = folder.read("out/solution.vtu");

    let cut = folder.run("solve case.toml --backend cpu --set solver.max_iterations=12 --json");
    let cut = cut.expect(3).says("--restart");
    assert_eq!(cut.json()["converged"], false);
    assert_eq!(folder.text("out/summary.json"), cut.out);
    assert!(folder.read("out/solution.vtu") == fields);

    for backend in ["cpu", "gpu"] {
        let rest =
            folder.run(&format!("solve case.toml --restart out/state.ckpt --backend {backend} --json"));
        let rest = rest.expect(0).json();
        assert_near(&rest["density"]["max"], whole["density"]["max"].as_f64().unwrap(), 1e-6);
        assert!(rest["iterations"].as_u64() < whole["iterations"].as_u64(), "{rest}");
    }
    folder.run("solve case.toml --restart out/state.ckpt --set mesh.refine=1").expect(2).says("mesh");
}

#[test]
fn a_run_without_restart_sets_an_earlier_checkpoint_aside() {
    let folder = Folder::with("vortex");
    folder.run("solve case.toml --set solver.max_iterations=10").expect(3);
    let earlier = folder.read("out/state.ckpt");
    folder.run("solve case.toml --set solver.max_iterations=1").expect(3).says("previous.ckpt");
    folder.run("solve case.toml --set solver.max_iterations=1 --restart out/state.ckpt").expect(3);
    assert!(folder.read("out/previous.ckpt") == earlier && folder.read("out/state.ckpt") != earlier);
    assert_eq!(folder.list("out"), ["previous.ckpt", "state.ckpt", "summary.json"]);
}

#[test]
fn a_saved_state_starts_a_harder_run_and_spares_its_checkpoint() {
    let folder = Folder::with("cavity");
    assert!(folder.run("solve case.toml --save-state --out easy").expect(0).out.contains("state.ckpt"));
    let again = folder.run("solve case.toml --restart easy/state.ckpt --json").expect(0).json();
    assert_eq!(again["iterations"], 0);

    folder.run("solve case.toml --set solver.max_iterations=2").expect(3);
    let unrelated = folder.read("out/state.ckpt");
    folder.run("solve case.toml --set fluid.c=50 --restart easy/state.ckpt --save-state").expect(0);
    assert!(folder.read("out/previous.ckpt") == unrelated);
}

#[test]
fn a_fault_in_the_exact_solution_does_not_cost_the_solve() {
    let folder = Folder::with("cavity");
    folder.run("solve case.toml --set exact.velocity=['sqrt(x-1)',0]").expect(2).says("--restart");
    let again = folder.run("solve case.toml --restart out/state.ckpt --json").expect(0).json();
    assert_eq!(again["iterations"], 0);
}

#[test]
fn too_little_device_memory_gets_status_4() {
    Folder::with("vortex").run("solve case.toml --backend gpu --gpu-memory 1KiB").expect(4).says("1.0 KiB");
}

#[test]
#[cfg(target_os = "linux")]
fn with_no_adapter_auto_runs_on_the_cpu_and_says_so() {
    let folder = Folder::with("vortex");
    let drivers = ["VK_DRIVER_FILES", "VK_ICD_FILENAMES", "__EGL_VENDOR_LIBRARY_FILENAMES"];
    let run =
        |arguments| Done::of(folder.command(arguments).envs(drivers.map(|name| (name, folder.path("none")))));
    assert_eq!(run("devices --json").expect(0).json(), json!([]));
    assert_eq!(run("solve case.toml --json").expect(0).says("CPU").json()["backend"], "cpu");
    run("solve case.toml --backend gpu").expect(4);
}

#[test]
fn a_listed_device_can_be_chosen_by_number() {
    let folder = Folder::with("vortex");
    let devices = folder.run("devices --json").expect(0).json();
    let name =
        devices[0]["name"].as_str().expect("the tests need an adapter, if only Mesa's software Vulkan");
    assert!(folder.run("devices").expect(0).out.contains(name));
    let done = folder.run(&format!("solve case.toml --backend gpu --device {} --json", devices[0]["index"]));
    assert!(done.expect(0).json()["device"].as_str().unwrap().contains(name));
}

#[test]
fn names_steer_neither_the_terminal_nor_a_spreadsheet() {
    let folder = Folder::empty();
    let name = "=1+1\u{1b}[2J\u{202e}<b>../x";
    let mesh = format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n1 1 \"{name}\"\n$EndPhysicalNames\n\
         $Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n$EndNodes\n\
         $Elements\n2\n1 1 2 1 1 1 2\n2 2 2 2 1 1 2 3\n$EndElements\n"
    );
    fs::write(folder.path("=a&b.msh"), mesh).unwrap();
    fs::write(folder.path("case.toml"), "[mesh]\nfile = '=a&b.msh'\nrefine = 2\n[fluid]\nmu = 1\nc = 1\n")
        .unwrap();
    let study = "study case.toml --vary mesh.file==a&b.msh --vary fluid.c=1,2";
    for arguments in ["mesh info =a&b.msh", "solve case.toml", "solve case.toml --json", study] {
        let done = folder.run(arguments).expect(0);
        assert!(!(done.out + &done.err).contains(['\u{1b}', '\u{202e}']), "{arguments}");
    }
    let summary: Value = serde_json::from_slice(&folder.read("out/summary.json")).unwrap();
    assert!(summary["boundaries"][name].is_object(), "{summary}");
    let csv = folder.text("out/study.csv");
    assert!(csv.contains(",'=a&b.msh,") && !csv.contains(",=") && !csv.contains('\u{1b}'), "{csv}");
    assert!(folder.text("out/study.svg").contains("=a&amp;b.msh"));
}

#[test]
fn mesh_info_counts_the_tutorial_mesh() {
    let folder = Folder::empty();
    folder.copy(&shipped("examples/tutorial"), ".");
    let info = folder.run("mesh info pin.msh --json").expect(0).json();
    assert_eq!(info["boundaries"], json!({"inlet": 13, "outlet": 13, "pin": 40}));
    assert_near(&info["measure"], (12.0 - std::f64::consts::PI * 0.16) * 1e-10, 1e-3);
}

#[test]
fn init_overwrites_nothing() {
    let folder = Folder::empty();
    folder.run("init").expect(0);
    folder.run("init cavity").expect(2).says("case.toml exists");
    assert!(folder.read("case.toml") == fs::read(shipped("examples/mountain.toml")).unwrap());
}

#[test]
fn help_has_examples_and_completions_know_the_options() {
    let folder = Folder::empty();
    for command in ["", "init", "solve", "study", "join", "paper", "mesh info", "devices", "completions"] {
        assert!(folder.run(&format!("{command} --help")).expect(0).out.contains("\nExample"), "{command}");
    }
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(folder.run(&format!("completions {shell}")).expect(0).out.contains("gpu-memory"), "{shell}");
    }
}

#[test]
fn a_restart_finds_rest_when_nothing_moves_the_gas_any_more() {
    for (example, calm) in [("mountain", "constants.wind=0"), ("cavity", "boundary.top.velocity=[0,0]")] {
        let folder = Folder::with(example);
        folder.run("solve case.toml --save-state").expect(0);
        let run = folder.run(&format!("solve case.toml --set {calm} --restart out/state.ckpt --json"));
        let summary = run.expect(0).json();
        assert!(summary["at_rest"] == true && summary["iterations"] == 0, "{summary}");
    }
}

#[test]
fn likely_slips_are_named() {
    let folder = Folder::with("mountain");
    folder
        .run("solve case.toml --set constants.wnd=0")
        .expect(0)
        .says("no formula uses it; did you mean `wind`?");
    folder.run("solve case.toml --set output.probes=[1,1]").expect(2).says("[[0.5, 0.5]]");
    folder
        .run(&format!("solve {}", super::shipped("meshes/square-0.msh").display()))
        .expect(2)
        .says("--mesh");
    let stirred =
        "--set force.f=['y*exp(-9*(x-1.5)^2)*exp(-y)',0] --set fluid.mu=1e-8 --set solver.tolerance=1e-3";
    folder.run(&format!("solve case.toml {stirred}")).expect(0).says("imbalance");
}

#[test]
fn a_warning_is_on_standard_error_in_the_summary_and_in_mesh_info() {
    let folder = Folder::empty();
    let halves = "NDIME= 2\nNELEM= 3\n9 0 1 2 3\n5 4 5 6\n5 4 6 7\nNPOIN= 8\n0 0\n1 0\n1 1\n0 1\n1 0\n2 0\n2 1\n1 1\nNMARK= 0\n";
    fs::write(folder.path("halves.su2"), halves).unwrap();
    fs::write(folder.path("case.toml"), "mesh.file = 'halves.su2'\nfluid = { mu = 1, c = 1 }").unwrap();
    for command in ["solve case.toml --json", "mesh info halves.su2 --json"] {
        let done = folder.run(command).expect(0);
        let warnings = done.json()["warnings"].as_array().unwrap().clone();
        assert_eq!(
            warnings.iter().map(|warning| &warning["kind"]).collect::<Vec<_>>(),
            ["reading", "unmerged"]
        );
        done.says("are split into triangles [reading]")
            .says(&format!("{} [unmerged]", warnings[1]["text"].as_str().unwrap()));
    }
    let quiet =
        folder.run("solve case.toml --json --quiet --set output.silence=['reading','unmerged']").expect(0);
    assert!(quiet.err.is_empty() && quiet.json()["warnings"] == serde_json::json!([]));
}
