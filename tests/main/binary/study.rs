//! `study`, `join` and `paper`.

use super::{Done, Folder, assert_near, shipped};
use serde_json::{Value, json};

/// One column of a CSV file that has no quoted commas before it.
fn column(csv: &str, name: &str) -> Vec<String> {
    let mut lines = csv.lines().map(|line| line.split(','));
    let index = lines.next().unwrap().position(|field| field == name).unwrap();
    lines.map(|mut fields| fields.nth(index).unwrap().to_owned()).collect()
}

#[test]
fn the_vortex_converges_at_rates_2_1_and_1() {
    let folder = Folder::with("vortex");
    folder.copy(&shipped("meshes"), ".");
    let done = folder.run("study case.toml --vary mesh.file=square-2.msh,square-3.msh,square-4.msh --json");
    let runs = done.expect(0).json();
    assert_eq!(runs[1]["set"], json!({"mesh.file": "square-3.msh"}));
    assert!(runs[0].get("rates").is_none());
    for (norm, order) in [("velocity_l2", 2.0), ("velocity_h1", 1.0), ("density_l2", 1.0)] {
        let saved = column(&folder.text("out/study.csv"), &format!("{norm}_rate"));
        for run in [1, 2] {
            assert_near(&runs[run]["rates"][norm], order, 0.1 / order);
            assert_eq!(saved[run], runs[run]["rates"][norm].to_string());
        }
    }
    let plot = folder.text("out/study.svg");
    assert_eq!((plot.matches("<circle").count(), plot.matches("slope").count()), (9, 3));
}

#[test]
fn a_study_of_both_orders_has_the_rates_of_each() {
    let folder = Folder::with("vortex");
    let study = "study case.toml --backend cpu --vary scheme.order=1,2 --vary mesh.refine=0,1 --json";
    let runs = folder.run(study).expect(0).json();
    assert_near(&runs[1]["rates"]["velocity_l2"], 2.0, 0.1);
    assert_near(&runs[3]["rates"]["velocity_l2"], 3.0, 0.1);
    assert_eq!(folder.text("out/study.svg").matches("slope").count(), 6);
}

#[test]
fn a_failed_run_is_marked_and_the_others_go_on() {
    let folder = Folder::with("vortex");
    let study = "study case.toml --vary fluid.mu=1,-1 --vary solver.max_iterations=2,500";
    let runs = folder.run(&format!("{study} --json")).expect(3).says("3 of 4 runs failed").json();
    let statuses: Vec<_> = runs.as_array().unwrap().iter().map(|run| run["status"].clone()).collect();
    assert_eq!(statuses, [3, 0, 2, 2]);
    assert_eq!(runs[3]["set"], json!({"fluid.mu": -1, "solver.max_iterations": 500}));
    assert_eq!(column(&folder.text("out/study.csv"), "converged"), ["false", "true", "false", "false"]);
    assert_eq!(folder.run(study).expect(3).out.matches("FAILED").count(), 3);
    folder.run("solve case.toml --restart out/run-1/state.ckpt").expect(0);
}

#[test]
fn a_misspelt_key_leaves_the_earlier_table() {
    let folder = Folder::with("vortex");
    folder.run("study case.toml --vary fluid.gamma=1,1.4 --fields").expect(0);
    assert_eq!(folder.list("out/run-2"), ["boundary.vtu", "solution.png", "solution.vtu", "summary.json"]);
    let table = folder.text("out/study.csv");
    folder.run("study case.toml --vary fluid.gama=1,1.4").expect(2).says("gamma");
    assert_eq!(folder.text("out/study.csv"), table);
}

#[test]
fn shards_join_into_the_whole_study() {
    let folder = Folder::with("vortex");
    let study = "study case.toml --backend cpu --threads 1 --vary fluid.c=10,100 --vary mesh.refine=0,1";
    let rates = |out: &str| column(&folder.text(&format!("{out}/study.csv")), "velocity_l2_rate");
    folder.run(&format!("{study} --out whole")).expect(0);
    assert_eq!(rates("whole").iter().map(String::is_empty).collect::<Vec<_>>(), [true, false, true, false]);

    let folder = &folder;
    let lengths = std::thread::scope(|scope| {
        let shard = |index| move || folder.run(&format!("{study} --shard {index}/5 --json")).expect(0).json();
        [1, 2, 3, 4, 5]
            .map(|index| scope.spawn(shard(index)))
            .map(|job| job.join().unwrap().as_array().unwrap().len())
    });
    assert_eq!(lengths, [1, 1, 1, 1, 0]);
    assert_eq!(rates("out"), rates("whole"));

    let some = "join out/share-4-of-5.json out/share-1-of-5.json out/share-3-of-5.json --out joined";
    folder.run(some).expect(2).says("run 2 is the first missing");
    folder.run(&format!("{some} out/share-2-of-5.json")).expect(0);
    assert_eq!(rates("joined"), rates("whole"));

    folder.run(&format!("{study} --set fluid.mu=2 --shard 2/5")).expect(0);
    folder.run(&format!("{some} out/share-2-of-5.json")).expect(2).says("differs");
}

#[test]
fn the_paper_is_reproduced_in_an_empty_folder() {
    let folder = Folder::empty();
    let printed = folder.run("paper --finest 1 --backend cpu").expect(0).out;
    assert_eq!(printed.matches("# Experiment").count(), 8);
    let errors = |study: &str| -> Vec<f64> {
        assert!(folder.text(&format!("out/paper/{study}/study.svg")).starts_with("<svg"));
        let table = folder.text(&format!("out/paper/{study}/study.csv"));
        column(&table, "velocity_l2").iter().map(|error| error.parse().unwrap()).collect()
    };
    assert_near(&json!(errors("vortex-gradient-stress")[1]), 2.1643e-4, 5e-3);
    // From μ = 1 to 1e-4, the error stays with reconstruction, and grows as 1/μ without.
    let vortex = errors("vortex-c100-gamma1");
    assert!(vortex[7] < 1.01 * vortex[1] && vortex[15] > 1e3 * vortex[9], "{vortex:?}");
    // From c = 100 to 1e4, it falls as 1/c with reconstruction, and stays without.
    let low_mach = errors("low-mach-unstructured");
    assert_near(&json!(low_mach[4] / low_mach[2]), 1e-2, 0.01);
    assert_near(&json!(low_mach[14]), 6.09e-5, 0.01);
    let gradient = errors("gradient-force");
    assert!(
        gradient[..4].iter().all(|&error| error < 1e-12) && gradient[4..].iter().all(|&error| error > 1e-5)
    );
}

#[test]
fn a_share_with_a_run_that_overflowed_still_joins() {
    let folder = Folder::with("cavity");
    folder
        .run("study case.toml --vary fluid.c=100,1e-45 --set solver.max_iterations=100 --shard 1/1")
        .expect(3);
    let runs = folder.run("join out/share-1-of-1.json --json").expect(3).json();
    assert!(runs[0]["converged"] == true && runs[1]["residual"].is_number(), "{runs}");
}

fn runs(folder: &Folder, arguments: &str) -> Vec<Value> {
    folder.run(&format!("{arguments} --json")).expect(0).json().as_array().unwrap().clone()
}

#[test]
fn warm_runs_agree_with_single_ones_however_they_are_sharded() {
    let folder = Folder::with("mountain");
    for backend in ["cpu", "gpu"] {
        let options = format!("case.toml --set mesh.box.cells=[24,8] --backend {backend}");
        let study = format!("study {options} --vary fluid.c=1,1.01 --vary fluid.mu=0.01,0.0101");
        let (whole, cold) = (runs(&folder, &study), runs(&folder, &format!("{study} --cold")));
        let shards = ["1/2", "2/2"].map(|shard| runs(&folder, &format!("{study} --shard {shard}")));
        for (index, run) in whole.iter().enumerate() {
            let [c, mu] = ["fluid.c", "fluid.mu"].map(|key| format!("--set {key}={}", run["set"][key]));
            let single = folder.run(&format!("solve {options} {c} {mu} --json")).expect(0).json();
            for key in ["/speed_max", "/mass", "/boundaries/right/mass_flow", "/boundaries/bottom/force/0"] {
                let expected = single.pointer(key).unwrap();
                assert_eq!(cold[index].pointer(key).unwrap(), expected);
                for warm in [run, &shards[index % 2][index / 2]] {
                    assert_near(warm.pointer(key).unwrap(), expected.as_f64().unwrap(), 1e-7);
                }
            }
            assert_eq!(run["cycles"].as_u64() < single["cycles"].as_u64(), index > 0, "{run}");
        }
    }
}

#[test]
fn a_run_starts_from_the_last_one_that_converged_with_its_solver_keys() {
    let folder = Folder::with("cavity");
    let study = "study case.toml --vary fluid.c=100,1e-45,-1,100 --set solver.max_iterations=60 --json";
    let past_failures = folder.run(study).expect(3).says("run 2 of 4, the warm start").json();
    assert!(past_failures[0]["iterations"] != 0 && past_failures[3]["iterations"] == 0, "{past_failures}");
    assert!(runs(&folder, "study case.toml --vary solver.method=fixed-point,uzawa")[1]["iterations"] != 0);
    assert!(runs(&folder, "study case.toml --vary solver.tolerance=1e-8,1e-2")[1]["iterations"] != 0);
    folder.run("study case.toml --vary solver.max_iterations=500,2").expect(3);
}

#[test]
fn a_restart_starts_every_run_of_a_study() {
    let folder = Folder::with("cavity");
    folder.run("solve case.toml --set fluid.c=10 --save-state").expect(0);
    assert_eq!(
        runs(&folder, "study case.toml --vary fluid.c=100,10 --restart out/state.ckpt")[1]["iterations"],
        0
    );
}

#[test]
fn cold_runs_take_the_cycles_of_single_ones_in_a_thin_domain_too() {
    let study = "study case.toml --set mesh.box.cells=[60,4] --vary fluid.gamma=1,1.0 --cold";
    let runs = runs(&Folder::with("microchannel"), study);
    assert_eq!(runs[0]["cycles"], runs[1]["cycles"]);
}

#[test]
fn the_trace_shows_the_decisions_and_what_a_study_keeps() {
    let folder = Folder::with("mountain");
    let traced =
        |arguments: &str, level: &str| Done::of(folder.command(arguments).env("RUST_LOG", level)).expect(0);
    let study = "study case.toml --set constants.n=8 --set mesh.box.cells=[24,'n'] --vary constants.n=8,9 \
                 --vary fluid.mu=0.01,0.02,0.03 --json";
    let done = traced(study, "stillair=debug").says("the round ends").says("converged").says("buoyancy");
    let count = |words: &str| done.err.matches(words).count();
    assert_eq!(["building the multigrid", "sampling gravity", "keeping gravity"].map(count), [2, 2, 4]);
    assert!(done.json()[2]["cells"] == 2 * 24 * 8 && done.json()[3]["cells"] == 2 * 24 * 9);
    assert_eq!(traced("solve case.toml --quiet", "").err, "");
    traced("solve case.toml", "stillair=loud").says("RUST_LOG is ignored");
}

#[test]
fn a_share_of_format_1_still_joins() {
    let share = shipped("tests/data/share-format-1.json");
    let runs = Folder::empty().run(&format!("join {} --json", share.display())).expect(2).json();
    assert_near(&runs[1]["rates"]["velocity_l2"], 2.0, 0.01);
    assert!(runs[0]["cycles"] == 26 && runs[3]["error"].as_str().unwrap().contains("fluid.mu"), "{runs}");
}
