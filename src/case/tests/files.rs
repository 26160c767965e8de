//! Case files as editors save them, and the paths in them.

use super::*;
use crate::Mass;
use std::fs;

#[test]
fn every_encoding_and_line_ending_gives_the_same_case() {
    let text = format!("# 5 € for µ\n{BASE}[boundary.\"entrée\"]\ntype = \"slip\"\n");
    let windows = text.replace('\n', "\r\n");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let marked = format!("\u{feff}{windows}");
    let files = [
        text.replace('\n', "\r").into_bytes(),
        text.replace(" = ", "\u{a0}=\u{202f}").into_bytes(),
        format!("{marked}\u{1a}").into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&text, u16::to_le_bytes),
        utf16(&text, u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(&windows).0.into_owned(),
    ];
    for bytes in files {
        let problem = try_problem(bytes, &[]).unwrap();
        assert_eq!((problem.fluid.c, &*problem.boundaries[0].name), (10.0, "entrée"));
        assert_eq!(problem.places.0["fluid.c"], "case.toml:6");
    }
    assert_refused(case(b"\x89PNG\0\0\0\0", &[]), &["case.toml", "not a text file"], "");
    assert_refused(case(b"\xef\xbb\xbf\n# caf\xe9", &[]), &["line 2 is not valid UTF-8"], "");
}

#[test]
fn numbers_may_be_spelled_in_many_ways() {
    let table = [
        (".5", 0.5),
        ("+.5e1", 5.0),
        ("2.", 2.0),
        ("2.E3", 2e3),
        ("1E-3", 1e-3),
        ("1_000", 1e3),
        ("0x10", 16.0),
        ("\"1E-3\"", 1e-3),
        ("' .5 '", 0.5),
        ("\"2**3\"", 8.0),
        ("100000000000000000000", 1e20),
        (".25 # .5 'a", 0.25),
    ];
    for (spelling, value) in table {
        assert_eq!(problem(&format!("mass = {spelling}"), &[]).fluid.mass, Mass::Total(value), "{spelling}");
    }
    let problem =
        problem("[output]\nprobes = [[.5,-.25], [ # \"\n 1., .0]]\n[boundary.'= .5']\ntype = 'slip'", &[]);
    assert_eq!(problem.probes, [[0.5, -0.25, 0.0], [1.0, 0.0, 0.0]]);
    assert_eq!(problem.boundaries[0].name, "= .5");
}

#[test]
fn a_mesh_file_is_found_from_the_case_or_replaces_its_mesh() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mesh) = (folder.path().join("case.toml"), folder.path().join("mes maillages/carré.msh"));
    fs::create_dir(mesh.parent().unwrap()).unwrap();
    fs::write(&mesh, include_str!("../../../meshes/square-0.msh")).unwrap();
    let read = |file: &str| {
        fs::write(&path, format!("mesh.file = {file}\nfluid = {{ mu = 1, c = 1 }}")).unwrap();
        Case::read(&path).unwrap()
    };
    for file in
        [r#""mes maillages/carré.msh""#, r"'mes maillages\carré.msh'", r#""mes maillages\\carr\u00e9.msh""#]
    {
        assert_eq!(read(file).mesh().unwrap().cell_count(), 30);
    }
    let mut case = read("'none.msh'");
    assert_refused(case.mesh(), &["case.toml:1", "does not exist"], "'none.msh'");
    case.set("mesh.file=meshes/square-1.msh").unwrap();
    assert_eq!(case.mesh().unwrap().cell_count(), 126);

    let mut case = super::case(EVERY_KEY, &[]).unwrap();
    case.set_mesh(&mesh);
    assert_eq!(case.mesh().unwrap().cell_count(), 120);
    assert_refused(Case::read(folder.path().join("other.toml")), &["other.toml", "cannot read"], "");
}

#[test]
fn a_mutated_case_is_read_or_refused_in_short() {
    let signs = b"[]{}=,.\"'#\\\n 0-e(^x\xe9\xff\x1b";
    let mut accepted = 0;
    for seed in 0..3000 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut mutated = |text: &str| {
            let mut bytes = text.as_bytes().to_vec();
            let at = random.usize(..bytes.len() - 3);
            bytes.splice(at..at + random.usize(..3), random.choice(*signs));
            bytes
        };
        let (text, setting) = match seed % 3 {
            0 => (EVERY_KEY.into(), mutated(r#"boundary."é\t".velocity=["x", .5]"#)),
            _ => (mutated(EVERY_KEY), b"fluid.c=3".into()),
        };
        match case(text, &[&String::from_utf8_lossy(&setting)]).and_then(|case| case.problem_in(&[1.0; 2])) {
            Ok(problem) => accepted += usize::from(problem.fluid.mu > 0.0),
            Err(error) => {
                let message = error.to_string();
                let names_a_place = ["case.toml", "--set"].iter().any(|place| message.starts_with(place));
                assert!(names_a_place && message.len() < 600 && !message.contains('\u{1b}'), "{message}");
            }
        }
    }
    assert!(accepted > 100);
}
