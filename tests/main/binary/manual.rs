//! The examples work, and so do the commands that the manual shows.

use super::{Folder, assert_near, shipped};
use std::fs;
use stillair::ErrorKind;

/// Ways in which a page may call the binary.
const CALLS: [&str; 3] = ["stillair ", "target/release/stillair ", "cargo run --release -- "];

/// The lines of `text` that call the binary, as calls of `stillair`.
fn commands(text: &str) -> Vec<String> {
    let mut fenced = false;
    let mut found = Vec::new();
    for line in text.replace("\\\n", "").lines() {
        fenced ^= line.starts_with("```");
        if fenced || line.starts_with("    ") {
            let steps = line.trim().trim_start_matches("$ ").split(" && ");
            let arguments = steps.filter_map(|step| CALLS.iter().find_map(|call| step.strip_prefix(call)));
            found.extend(arguments.map(|arguments| format!("stillair {arguments}")));
        }
    }
    found
}

fn page(path: &str) -> String {
    fs::read_to_string(shipped(path)).unwrap()
}

#[test]
fn every_command_of_the_readme_runs() {
    let folder = Folder::empty();
    folder.copy(&shipped("examples"), "examples");
    folder.copy(&shipped("meshes"), "meshes");
    let commands = commands(&page("README.md"));
    assert!(commands.iter().any(|command| command.starts_with("stillair solve")));
    for command in commands {
        folder.shell(&command).expect(0);
    }
}

#[test]
fn the_tutorial_shows_the_shipped_files_and_what_its_commands_print() {
    let tutorial = page("docs/tutorial.md");
    let folder = Folder::empty();
    folder.copy(&shipped("examples/tutorial"), ".");
    assert!(["pin.geo", "pin.toml"].iter().all(|name| tutorial.contains(&folder.text(name))));
    let printed: String =
        commands(&tutorial).iter().map(|command| folder.shell(command).expect(0).out).collect();
    let flow = |text: &str| text.lines().find(|line| line.contains("outlet: mass flow")).unwrap().to_owned();
    assert_eq!(flow(&printed).split(',').next(), flow(&tutorial).split(',').next());
}

#[test]
fn the_slurm_script_and_its_join_give_the_whole_study() {
    let commands = commands(&page("docs/commands.md"));
    let [job, join] =
        ["--shard", "join"].map(|word| commands.iter().find(|line| line.contains(word)).unwrap());
    let folder = Folder::with("vortex");
    folder
        .shell(&format!("SLURM_CPUS_PER_TASK=1; for SLURM_ARRAY_TASK_ID in 1 2 3 4 5 6 7 8; do {job}; done"))
        .expect(0);
    let runs = folder.shell(&format!("{join} --json")).expect(0).json();
    assert_near(&runs[7]["rates"]["velocity_h1"], 1.0, 0.1);
}

#[test]
fn every_example_solves_and_so_do_the_commands_in_its_comments() {
    let list = Folder::empty().run("init --list").expect(0).out;
    assert_eq!(list.lines().count(), 7);
    for name in list.lines().filter_map(|line| line.split(' ').next()) {
        let folder = Folder::with(name);
        let commands = commands(&folder.text("case.toml").replace("\n#   ", "\n    "));
        assert_eq!(commands[0], "stillair solve case.toml");
        for command in commands {
            assert!(!folder.shell(&command).expect(0).err.contains("warning"), "{name}: {command}");
        }
        assert!(folder.read("out/solution.png").starts_with(b"\x89PNG"));
    }
}

#[test]
fn the_examples_with_meshes_solve_as_their_comments_say() {
    for (name, cases) in [
        ("journal", &["journal.toml", "journal-3d.toml"][..]),
        ("porous", &["porous.toml"]),
        ("fibres", &["fibres.toml"]),
    ] {
        let folder = Folder::empty();
        folder.copy(&shipped(&format!("examples/{name}")), ".");
        for case in cases {
            let commands = commands(&folder.text(case).replace("\n#   ", "\n    "));
            assert_eq!(commands[0], format!("stillair solve {case}"));
            for command in commands {
                assert!(!folder.shell(&command).expect(0).err.contains("warning"), "{command}");
            }
        }
    }
}

#[test]
fn the_examples_give_what_their_comments_promise() {
    let solve =
        |name, options| Folder::with(name).run(&format!("solve case.toml --json {options}")).expect(0).json();
    assert_near(&solve("microchannel", "")["boundaries"]["right"]["mass_flow"], 4.301e-6, 0.01);
    for calm in [solve("still-air", ""), solve("mountain", "--set constants.wind=0")] {
        assert!(calm["at_rest"] == true && calm["speed_max"].as_f64().unwrap() < 1e-10, "{calm}");
    }
}

#[test]
fn the_help_and_the_manual_list_every_exit_status() {
    let (help, manual) = (Folder::empty().run("--help").expect(0).out, page("docs/commands.md"));
    assert!(ErrorKind::all().map(ErrorKind::exit_status).eq([1, 2, 3, 4, 130]));
    for kind in ErrorKind::all() {
        assert!(help.contains(&format!("{:<3}  {kind}", kind.exit_status())), "{help}");
        assert!(manual.contains(&format!("| {} | {kind} |", kind.exit_status())), "{kind}");
    }
}
