//! What the fuzz targets run. The parsers are private to stillair, so their source is compiled in here,
//! which also spares building the GPU stack.
#![allow(dead_code, unused_imports, unused_macros)]

#[path = "../../src/bounded.rs"]
mod bounded;
#[path = "../../src/case/mod.rs"]
mod case;
#[path = "../../src/output/checkpoint/mod.rs"]
mod checkpoint;
#[path = "../../src/error.rs"]
mod error;
#[path = "../../src/field/mod.rs"]
mod field;
#[path = "../../src/formula/mod.rs"]
mod formula;
#[path = "../../src/mesh/mod.rs"]
mod mesh;
#[path = "../../src/pages.rs"]
mod pages;
#[path = "../../src/parallel.rs"]
mod parallel;
#[path = "../../src/problem.rs"]
mod problem;
/// As much of it as a state needs.
#[path = "../../src/scheme"]
mod scheme {
    pub mod assembly;
    pub mod batch;
    pub mod cell;
    pub mod element;
    pub mod geometry;
    pub mod layout;
    pub mod quadratic;
    pub mod real;
}
#[path = "../../src/simd.rs"]
mod simd;
#[path = "../../src/sorting.rs"]
mod sorting;
#[path = "../../src/state.rs"]
mod state;
#[path = "../../src/text.rs"]
mod text;
#[path = "../../src/views.rs"]
mod views;
#[path = "../../src/warning.rs"]
mod warning;

use libfuzzer_sys::Corpus;

use case::Case;
use error::{Error, ErrorKind, Result};
use field::Field;
use formula::{Sheet, Source, Written};
use mesh::Mesh;
use mesh::read::File;
pub use mesh::read::Format;
use problem::*;
use views::*;
use warning::{Warning, WarningKind};

/// Keeps all work on the calling thread, so that coverage is repeatable.
fn single_thread() {
    static POOL: std::sync::Once = std::sync::Once::new();
    POOL.call_once(|| {
        rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap()
    });
}

/// Checks that a refusal is one of bad input, and is short and safe to print.
fn accepted<T>(result: Result<T>) -> Option<T> {
    let check = |error: &Error| {
        let message = error.to_string();
        assert_eq!(error.kind(), ErrorKind::Input, "{message}");
        assert!(message.chars().count() < 2000, "{message}");
        assert!(!message.chars().any(|letter| letter != '\n' && text::is_steering(letter)), "{message:?}");
    };
    result.inspect_err(check).ok()
}

/// Reads and builds a mesh. Triangle's `.ele`, `.node`, `.poly` and `.edge` or `.face` come joined by `|`.
pub fn mesh(data: &[u8], format: Format) -> Corpus {
    single_thread();
    let name = if format == Format::Triangle { "fuzz.ele" } else { "fuzz" };
    let file = File::new(name.into(), data.to_vec());
    if accepted(file.format()) != Some(format) {
        return Corpus::Reject;
    }
    let sibling = |extension: &str| {
        let place = ["ele", "node", "poly"].iter().position(|known| *known == extension).unwrap_or(3);
        let part = data.split(|&byte| byte == b'|').nth(place).filter(|part| !part.is_empty());
        Ok(part.map(|part| File::new(name.into(), part.to_vec())))
    };
    let built = mesh::read::parse(&file, None, &sibling).and_then(Mesh::build);
    assert!(built.as_ref().err().is_none_or(|error| error.to_string().starts_with(name)));
    if let Some(mesh) = accepted(built) {
        let measure = mesh.info().measure;
        assert!(measure > 0.0 && measure.is_finite());
    }
    Corpus::Keep
}

/// Samples a field at a few awkward points.
fn sample(field: &Field, components: usize) {
    let points: [&[f64]; 3] = [&[0.3, 0.0, -2.0], &[0.7, 0.0, 1e6], &[0.1, 0.0, 1.0]];
    accepted(field.sample(points, &mut vec![0.0; 3 * components], &mut Vec::new()));
}

/// Compiles and samples a formula and its derivatives. The constants `a`, `b` and `c` may follow, after `|`.
pub fn formula(text: &str) -> Option<()> {
    let written = |text: &str| Written {
        key: "key".into(),
        text: text.into(),
        place: Source::file("fuzz".into(), text.into()),
    };
    let mut parts = text.split('|').map(written);
    let main = parts.next()?;
    let constants: Vec<_> = ["a", "b", "c"].into_iter().zip(parts).collect();
    let mut sheet = accepted(Sheet::new(&constants))?;
    let formula = accepted(sheet.add(&main))?;
    accepted(sheet.check(formula, 3, ""))?;
    let slope = accepted(sheet.graph().derivative(formula.value, 0))?;
    let bend = accepted(sheet.graph().derivative(slope, 1))?;
    let field = accepted(sheet.field("key", &[formula.value, slope, bend], &[formula], 3))?;
    drop(sheet);
    sample(&field, 3);
    Some(())
}

/// Reads a case, applies the `--set` values that follow it after `|`, and samples its forces.
pub fn case(data: &[u8]) -> Option<()> {
    let mut parts = data.split(|&byte| byte == b'|');
    let mut case = accepted(Case::parse(parts.next()?, "fuzz", ""))?;
    for setting in parts.take(3) {
        accepted(case.set(&String::from_utf8_lossy(setting)));
    }
    for dim in [2, 3] {
        let Some(problem) = accepted(case.problem_in(&vec![1.0; dim])) else { continue };
        problem.force.iter().chain(&problem.gravity).for_each(|field| sample(field, dim));
    }
    Some(())
}

/// Decodes a checkpoint as it is, and with its checksums mended so that the checks behind them are reached.
pub fn checkpoint(data: &[u8]) {
    static MESHES: std::sync::OnceLock<[Mesh; 2]> = std::sync::OnceLock::new();
    single_thread();
    let unit_box = |dim| Mesh::grid(&[0.0; 3][..dim], &[1.0; 3][..dim], &[1; 3][..dim])?.refined(1);
    let mut mended = data.to_vec();
    if data.len() >= 44 {
        for span in [0..36, 40..data.len() - 4] {
            mended[span.end..][..4].copy_from_slice(&crc32fast::hash(&data[span]).to_le_bytes());
        }
    }
    for mesh in MESHES.get_or_init(|| [2, 3].map(|dim| unit_box(dim).unwrap())) {
        for bytes in [data, &mended] {
            let Some(state) = accepted(checkpoint::decode(bytes, mesh)) else { continue };
            let mut again = Vec::new();
            checkpoint::write(mesh, &state, &mut again).unwrap();
            assert!(again == bytes);
        }
    }
}
