//! Signals, failed writes and closed pipes lose nothing.

use super::{Done, Folder, assert_near};
use std::fs;
use std::io::{BufRead, BufReader, Lines};
use std::process::{Child, ChildStderr, Command, Stdio};

/// Steps so short that the run outlasts any test.
const ENDLESS: &str = "--set solver.method=fixed-point --set solver.tau=1e-7 --set solver.max_iterations=100000000 --backend cpu";

/// A command that still runs.
struct Running {
    child: Child,
    log: Lines<BufReader<ChildStderr>>,
}

impl Running {
    fn start(folder: &Folder, arguments: &str) -> Self {
        let mut child =
            folder.command(arguments).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let log = BufReader::new(child.stderr.take().unwrap()).lines();
        Self { child, log }
    }

    #[track_caller]
    fn wait_for(&mut self, words: &str) -> String {
        self.log.by_ref().map(Result::unwrap).find(|line| line.contains(words)).expect(words)
    }

    fn signal(&self, name: &str) {
        Done::of(Command::new("sh").args(["-c", &format!("kill -{name} {}", self.child.id())])).expect(0);
    }

    fn status(&mut self) -> Option<i32> {
        self.child.wait().unwrap().code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
    }
}

#[test]
fn a_signal_leaves_a_state_that_another_method_can_finish() {
    for (signal, status) in [("INT", 130), ("TERM", 143)] {
        let folder = Folder::with("cavity");
        let mut run = Running::start(&folder, &format!("solve case.toml {ENDLESS}"));
        let progress = run.wait_for("residual");
        assert!(!progress.contains(['\r', '\u{1b}']), "{progress:?}");
        run.signal(signal);
        run.wait_for("--restart out/state.ckpt");
        assert_eq!(run.status(), Some(status));
        assert_eq!(folder.list("out"), ["state.ckpt"]);

        let resumed = folder.run("solve case.toml --restart out/state.ckpt --json").expect(0).json();
        let fresh = folder.run("solve case.toml --json").expect(0).json();
        assert_near(&resumed["density"]["max"], fresh["density"]["max"].as_f64().unwrap(), 1e-6);
    }
}

#[test]
fn a_second_signal_ends_a_run_that_is_stuck() {
    let folder = Folder::with("vortex");
    // Nobody writes to this pipe, so reading the case never ends.
    folder.shell("mkfifo stuck.toml").expect(0);
    let mut run = Running::start(&folder, "solve stuck.toml");
    run.wait_for("reading");
    run.signal("INT");
    run.wait_for("second signal");
    run.signal("TERM");
    assert_eq!(run.status(), Some(143));
}

#[test]
fn an_interrupted_study_keeps_its_finished_runs() {
    let folder = Folder::with("cavity");
    let methods =
        "--vary solver={},{method='fixed-point',tau=1e-7,max_iterations=100000000},{tolerance=1e-3}";
    let mut run = Running::start(&folder, &format!("study case.toml {methods} --backend cpu"));
    run.wait_for("run 2 of 3, solve");
    run.signal("TERM");
    assert_eq!(run.status(), Some(143));
    let table = folder.text("out/study.csv");
    assert!(table.lines().count() == 3 && table.contains(",ok,") && table.contains("interrupted"), "{table}");
    assert_eq!(folder.list("out/run-2"), ["state.ckpt"]);
}

#[test]
fn a_failed_write_leaves_the_earlier_result_as_a_whole() {
    let folder = Folder::with("cavity");
    folder.run("solve case.toml").expect(0);
    let files =
        || folder.list("out").iter().map(|name| folder.read(&format!("out/{name}"))).collect::<Vec<_>>();
    let earlier = files();
    // The summary would fit in 8 blocks, and the fields do not.
    folder.shell("ulimit -f 8; stillair solve case.toml --set fluid.c=50").expect(1).says("out/solution.vtu");
    assert!(files() == earlier);
}

#[test]
fn an_unusable_output_folder_is_found_before_the_solve() {
    let folder = Folder::with("cavity");
    fs::create_dir_all(folder.path("taken/solution.vtu")).unwrap();
    for out in ["case.toml", "case.toml/below", "taken"] {
        folder.run(&format!("solve case.toml {ENDLESS} --out {out}")).expect(1).says(out);
    }
}

#[test]
fn a_closed_standard_output_is_no_failure() {
    let folder = Folder::with("vortex");
    for arguments in
        ["solve case.toml --json", "study case.toml --vary fluid.c=1", "completions bash", "--help"]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        Done::of(folder.command(arguments).stdout(writer)).expect(0);
    }
    assert_eq!(folder.list("out").len(), 6);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_standard_output_gets_status_1() {
    Folder::with("vortex")
        .shell("stillair solve case.toml --json > /dev/full")
        .expect(1)
        .says("standard output");
}
