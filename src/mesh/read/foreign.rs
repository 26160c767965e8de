//! Names the formats that are not read, from their content, and says how to convert each.

mod routes;
#[cfg(test)]
mod tests;

use std::path::{Component, Path, PathBuf};

use memchr::memmem;

use routes::Route;

/// How files begin that need no converter, and what to do about them.
const MISTAKES: [(&str, &[u8]); 3] = [
    ("is compressed with gzip; unpack it first", b"\x1f\x8b"),
    ("is a zip archive; unpack it first", b"PK\x03\x04"),
    ("is only a Git LFS pointer; run `git lfs pull`", b"version https://git-lfs"),
];

/// The files of an OpenFOAM `polyMesh` folder.
const POLY_MESH: [&str; 8] =
    ["points", "faces", "owner", "neighbour", "boundary", "pointZones", "faceZones", "cellZones"];

/// How the statements of a Gmsh script begin that make a shape.
const SHAPES: [&str; 9] =
    ["Point", "Line", "Circle", "Spline", "Rectangle", "Disk", "Box", "Cylinder", "Sphere"];

/// What a file is that begins with `head`, and what to do; it completes "the file ...".
pub(super) fn advice(name: &str, head: &[u8]) -> Option<String> {
    if let Some((problem, _)) = MISTAKES.iter().find(|(_, magic)| head.starts_with(magic)) {
        return Some((*problem).to_owned());
    }
    let path = Path::new(name);
    if head.starts_with(b"\x89HDF") || matches!(head, [b'C', b'D', b'F', 1 | 2 | 5, ..]) {
        return Some(container(name, head));
    }
    if head.get(4..).is_some_and(|rest| rest.starts_with(b"ADF Database Version")) {
        return Some(cgns(&routes::CGNS_ADF, head).message(name));
    }
    if is_binary_stl(head) {
        return Some(routes::STL.message(name));
    }
    let text = head.trim_ascii_start();
    if text.starts_with(b"<") {
        return xml(name, text);
    }
    if let Some(route) = marked(text) {
        return Some(route.message(name));
    }
    if lines(text).any(|line| line.strip_prefix(b"FoamFile").is_some_and(opens_block)) {
        // A mesh file lies in CASE/constant/polyMesh, and any other in a folder such as CASE/system.
        let in_mesh = holds(text, "polyMesh\"") || POLY_MESH.iter().any(|file| path.ends_with(file));
        return Some(foam("belongs to", &above(path, if in_mesh { 3 } else { 2 })));
    }
    if has_extension(name, &["foam", "openfoam"]) && !text.first().is_some_and(u8::is_ascii_digit) {
        return Some(foam("stands for", &above(path, 1)));
    }
    unmarked(name, text).map(|route| route.message(name))
}

/// The same for a folder; it completes "the folder ...".
pub(super) fn folder_advice(path: &Path) -> Option<String> {
    let has_mesh = |folder: &str| ["faces", "faces.gz"].iter().any(|f| path.join(folder).join(f).is_file());
    let (verb, levels) = match () {
        () if has_mesh("constant/polyMesh") || path.join("system/controlDict").is_file() => ("is", 0),
        () if has_mesh("polyMesh") => ("belongs to", 1),
        () if has_mesh("") => ("belongs to", 2),
        () => return None,
    };
    Some(foam(verb, &above(path, levels)))
}

/// HDF5 and netCDF hold many formats, which show in the names of their first objects.
fn container(name: &str, head: &[u8]) -> String {
    let hdf5 = head.starts_with(b"\x89HDF");
    let kinds: [(&Route, &[&str], &[&str]); 3] = [
        (cgns(&routes::CGNS, head), &["HDF5 MotherNode", "CGNSLibraryVersion"], &["cgns"]),
        (&routes::MED, &["INFOS_GENERALES", "ENS_MAA"], &["med", "rmed"]),
        (&routes::EXODUS, &["floating_point_word_size", "num_el_blk"], &["e", "exo", "ex2", "g", "gen"]),
    ];
    let by_content = kinds.iter().find(|(_, marks, _)| marks.iter().any(|mark| holds(head, mark)));
    let by_name = || kinds.iter().find(|(_, _, extensions)| hdf5 && has_extension(name, extensions));
    if let Some((route, ..)) = by_content.or_else(by_name) {
        return route.message(name);
    }
    let fluent = holds(head, "zoneTopology") || name.ends_with(".msh.h5") || name.ends_with(".cas.h5");
    let problem = match (hdf5, fluent) {
        (true, true) => {
            "is a Fluent mesh in HDF5, which is not read; have Fluent write a legacy .msh or .cas file, \
             and give that to see how it is converted"
        }
        (true, false) => {
            "is an HDF5 file, which is not read; if an .xdmf file goes with it, give that to see how it is \
             converted"
        }
        (false, _) => "is a netCDF file, which is not read, and holds no Exodus mesh",
    };
    problem.to_owned()
}

fn cgns(unstructured: &'static Route, head: &[u8]) -> &'static Route {
    if holds(head, "Structured") { &routes::CGNS_STRUCTURED } else { unstructured }
}

fn xml(name: &str, text: &[u8]) -> Option<String> {
    let route = match (holds(text, "<Xdmf"), holds(text, "<dolfin")) {
        (true, _) if holds(text, "\"Mixed\"") => &routes::XDMF_MIXED,
        (true, _) if holds(text, "<xi:include") && holds(text, "/Grid/Geometry)") => &routes::XDMF_GRIDS,
        (true, _) => &routes::XDMF_FILES,
        (_, true) if holds(text, "<vertices") => &routes::DOLFIN,
        (_, true) => {
            let problem = "is DOLFIN XML without a mesh; give the mesh's file to see how it is converted";
            return Some(problem.to_owned());
        }
        _ => return None,
    };
    Some(route.message(name))
}

/// The text formats that say what they are in their first line or two.
fn marked(text: &[u8]) -> Option<&'static Route> {
    let mut lines = lines(text).filter(|line| !line.starts_with(b"#"));
    let first = lines.next()?;
    let number = |line: &[u8]| line.len() <= 4 && line.iter().all(u8::is_ascii_digit);
    let fluent_section = || ["(2 2)", "(2 3)", "(10 (", "(10("].iter().any(|section| holds(text, section));
    Some(match first {
        _ if begins(first, "$NOD") => &routes::MSH_1,
        _ if begins(first, "ISO-10303-21") => &routes::STEP,
        _ if begins(first, "MFEM ") && holds(first, " mesh v") => &routes::MFEM,
        _ if begins(first, "solid") && lines.next().is_some_and(|line| begins(line, "facet")) => &routes::STL,
        b"mesh3d" => &routes::NETGEN,
        b"-1" if lines.next().is_some_and(number) => &routes::UNV,
        [b'(', b'0'..=b'9', ..] if fluent_section() => &routes::FLUENT,
        [b'*', ..] if is_abaqus(text) => &routes::ABAQUS,
        _ => return None,
    })
}

/// The text formats that only a typical line gives away.
fn unmarked(name: &str, text: &[u8]) -> Option<&'static Route> {
    let is_grid = |line: &[u8]| {
        let fields = line.strip_prefix(b"GRID").unwrap_or_default();
        let first = fields.iter().find(|byte| !b"*, \t".contains(byte));
        first.is_some_and(u8::is_ascii_digit) && fields.contains(&b'.')
    };
    if lines(text).any(|line| line.eq_ignore_ascii_case(b"BEGIN BULK") || is_grid(line)) {
        return Some(&routes::NASTRAN);
    }
    let code = || lines(text).filter(|line| !line.starts_with(b"#") && line.contains(&b';'));
    let mut statements = code().flat_map(|line| line.split(|&byte| byte == b';'));
    // Netgen's solid geometry has the same extension.
    let named = has_extension(name, &["geo"]) && code().next().is_some() && !holds(text, "algebraic3d");
    (named || statements.any(is_gmsh_statement)).then_some(&routes::GEO)
}

fn is_gmsh_statement(statement: &[u8]) -> bool {
    let statement = statement.trim_ascii();
    let makes = |shape: &&str| {
        let rest = statement.strip_prefix(shape.as_bytes()).unwrap_or_default();
        rest.trim_ascii_start().starts_with(b"(") && rest.contains(&b'=') && rest.ends_with(b"}")
    };
    statement.starts_with(b"SetFactory(") || statement.starts_with(b"Merge \"") || SHAPES.iter().any(makes)
}

fn is_abaqus(text: &[u8]) -> bool {
    let has = |keyword: &str| {
        let mut keywords = lines(text).filter_map(|line| line.split(|&byte| byte == b',').next());
        keywords.any(|word| word.trim_ascii().eq_ignore_ascii_case(keyword.as_bytes()))
    };
    // LS-DYNA has *NODE too.
    (has("*NODE") || has("*HEADING")) && !lines(text).any(|line| begins(line, "*KEYWORD"))
}

/// A binary STL file has no mark: 80 bytes of anything, a count, then 50 bytes for each triangle.
fn is_binary_stl(head: &[u8]) -> bool {
    let Some((count, records)) = head.get(80..).and_then(<[u8]>::split_first_chunk) else { return false };
    let count = u64::from(u32::from_le_bytes(*count));
    let plausible = |record: &[u8; 50]| {
        let mut sizes = record.as_chunks().0.iter().map(|bytes| f32::from_le_bytes(*bytes).abs());
        sizes.clone().all(|size| size < 1e12) && sizes.any(|size| size > 1e-12)
    };
    let records = records.as_chunks().0;
    // Four bytes of text make a larger count than this, and a solid has at least four faces.
    (4..1 << 27).contains(&count)
        && (4..=count + 1).contains(&(records.len() as u64))
        && records.iter().take(count.min(64) as usize).all(plausible)
}

fn foam(verb: &str, case: &Path) -> String {
    let case = case.to_string_lossy().replace(char::is_control, "?");
    let output = Path::new(&case).join("mesh");
    format!("{verb} {}", routes::OPENFOAM.text(&case, &output.to_string_lossy()))
}

/// The folder that is `levels` above a path, as seen from the working folder.
fn above(path: &Path, levels: usize) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..levels {
        if matches!(path.components().next_back(), Some(Component::Normal(_))) {
            path.pop();
        } else {
            path.push("..");
        }
    }
    if path.as_os_str().is_empty() { ".".into() } else { path }
}

/// The lines that are not blank, trimmed.
fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|byte| b"\r\n".contains(byte)).map(<[u8]>::trim_ascii).filter(|line| !line.is_empty())
}

fn opens_block(rest: &[u8]) -> bool {
    matches!(rest.trim_ascii_start(), [] | [b'{', ..])
}

fn begins(text: &[u8], mark: &str) -> bool {
    text.get(..mark.len()).is_some_and(|start| start.eq_ignore_ascii_case(mark.as_bytes()))
}

fn holds(text: &[u8], mark: &str) -> bool {
    memmem::find(text, mark.as_bytes()).is_some()
}

fn has_extension(name: &str, extensions: &[&str]) -> bool {
    name.rsplit_once('.').is_some_and(|(_, last)| extensions.iter().any(|e| last.eq_ignore_ascii_case(e)))
}
