//! Files that must be refused, with the place and the cause.

use super::*;
use crate::{ErrorKind, Mesh};

#[track_caller]
fn assert_refused(result: Result<RawMesh>, parts: &[&str]) {
    let error = result.and_then(Mesh::build).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Input);
    assert!(parts.iter().all(|part| error.to_string().contains(part)), "{parts:?} not in: {error}");
}

/// A sample with the first `from` replaced.
fn edited(name: &str, from: &str, to: &str) -> Result<RawMesh> {
    let mut bytes = fs::read(sample(name)).unwrap();
    let start = memchr::memmem::find(&bytes, from.as_bytes()).expect(from);
    bytes.splice(start..start + from.len(), to.bytes());
    parse_as(name, bytes)
}

#[test]
fn a_fault_is_named_with_its_place() {
    let last = "7 2 2 7 1 6 2 3";
    #[rustfmt::skip]
    let faults = [
        ("plate-22.msh", last, "7 3 2 7 1 6 3 5 2", ": ", "cell 7 near (1.5, 0.5, 0) is twisted"),
        ("plate-22.msh", last, "7 2 2 7 1 6 2 99", ":26: ", "element 7 uses node 99, which is missing"),
        ("plate-22.msh", last, "7 2 2 7 1 6 2 -3", ":26: ", "-3 is out of range"),
        ("plate-22.msh", last, "7 2 2 7 1 6 2 3 4", ":26: ", "too many numbers"),
        ("plate-22.msh", last, "7 200 2 7 1 6 2 3", ":26: ", "element type 200"),
        ("plate-22.msh", last, "7 2 2 7 1 6 2 2", ": ", "cell 7 has no area"),
        ("plate-22.msh", last, "7 2 2 7 1 6 5 3", ": ", "three cells"),
        ("plate-22.msh", "2 2 0 0", "2 nan 0 0", ":12: ", "node 2 has a coordinate that is not finite"),
        ("plate-22.msh", "2 2 0 0", "2 1e999 0 0", ":12: ", "not finite"),
        ("plate-22.msh", "2 2 0 0", "2 2,5 0 0", ":12: ", "decimals with a point"),
        ("plate-22.msh", "2 2 0 0", "2 \u{1b}[2J 0 0", ":12: ", "found `[2J`"),
        ("plate-22.msh", "2 2 0 0", "1 2 0 0", ":12: ", "node 1 is defined twice"),
        ("plate-22.msh", "3 2 1 0", "3 2 1 1", ": ", "curved or tilted surface"),
        ("plate-22.msh", "$Elements\n7", "$Elements\n6", ":26: ", "expected $EndElements"),
        ("plate-22.msh", "2.2 0", "3 0", ":2: ", "save as version 4.1 or 2.2"),
        ("block-41-binary.msh", "8\n\x01", "8\n\x02", ", byte 20: ", "byte order"),
        ("plate.mesh", "Triangles\n 4", "Triangles\n 3", ":21: ", "expected a keyword"),
        ("plate.mesh", "End", "Hexahedra 1 1 2 3 4 5 6 1 2 0", ": ", "cell 1 near (1, 0.375, 0) is twisted or has no volume"),
        ("plate.su2", "NELEM= 4", "NELEM= 3", ":7: ", "expected a key"),
        ("plate.su2", "NELEM= 4", "NELEM= 5", ":8: ", "found `NPOIN=`"),
        ("plate.su2", "NDIME= 2", "NDIME= 3", ":4: ", "element type 5 is no shape of 3 dimensions"),
        ("plate.su2", "NDIME= 2", "NDIME= 4", ":2: ", "must be 2 or 3"),
        ("plate.su2", "NDIME= 2", "NZONE= 2", ":2: ", "several zones"),
        ("plate.su2", "NMARK= 2", "NELEM= 2", ":15: ", "NELEM= stands twice"),
        ("plate.su2", "NMARK= 2", "NMARK= 1", ":19: ", "more markers than NMARK"),
        ("plate.su2", "NMARK= 2", "NMARK= 3", ":22: ", "cut off"),
        ("plate.su2", "5 0 4 3", "5 0 4 6", ":4: ", "node 6, which is missing"),
        ("plate.su2", "3 3 0", "5 3 0 4", ":18: ", "no shape of 1 dimensions"),
        ("plate-freefem.msh", "1 5 4 0", "0 5 4 0", ":8: ", "node 0, which is missing"),
        ("plate-edges.ele", "1 3 4 5", "1 3 4", ":4: ", "needs 4 numbers and has 3"),
        ("plate-edges.ele", "4 3 0", "3 3 0", ":6: ", "expected the end of the file"),
        ("plate-20.vtk", "UNSTRUCTURED_GRID", "STRUCTURED_POINTS", ":4: ", "Tetrahedralize"),
        ("plate-20.vtk", "5\n5\n5\n5", "5\n5\n5\n10", ":13: ", "VTK type 10 and 3 nodes"),
        ("block-51.vtk", "0 4 8 12", "0 4 800 12", ":", "offsets 4 and 800"),
        ("block-ascii.vtu", "10 10 10", "10 42 10", ":", "polyhedra (the first is element 1)"),
        ("block-ascii.vtu", "Points=\"12", "Points=\"13", ":", "has 36 numbers, but the header counts 39"),
        ("block-ascii.vtu", "</Points>", "</Cells>", ":", "XML is malformed"),
        ("block-ascii.vtu", "\"UnstructuredGrid", "\"PUnstructuredGrid", ":2: ", "Merge Blocks"),
        ("block-meshio-zlib.vtu", "ZLib", "LZ4", ":", "save with zlib"),
    ];
    for (name, from, to, place, cause) in faults {
        assert_refused(edited(name, from, to), &[&format!("{name}{place}"), cause]);
    }
}

#[test]
fn a_count_must_fit_the_file() {
    for (name, before, count) in [
        ("plate-22.msh", "$Nodes\n", 6),
        ("plate-41.msh", "$Elements\n3 ", 6),
        ("block-22-binary.msh", "$Nodes\n", 12),
        ("plate.mesh", "Vertices\n ", 6),
        ("plate-freefem.msh", "", 6),
        ("plate-edges.ele", "", 4),
        ("plate.su2", "NELEM= ", 4),
        ("plate.su2", "NPOIN= ", 6),
        ("plate.su2", "NMARK= ", 2),
        ("plate.su2", "MARKER_ELEMS= ", 1),
        ("block-51.vtk", "POINTS ", 12),
        ("block-42-binary.vtk", "CELLS ", 12),
        ("block-meshio-zlib.vtu", "NumberOfCells=\"", 12),
    ] {
        let result = edited(name, &format!("{before}{count}"), &format!("{before}4000000000000"));
        assert_refused(result, &[name, "the header counts 4000000000000", "can hold"]);
    }
}

#[test]
fn compressed_data_must_keep_to_its_stated_size() {
    let vtu = |stated: u32, actual: usize| {
        let packed = writers::zlib(&vec![0; actual]);
        let header = [1, stated, stated, packed.len() as u32].map(u32::to_le_bytes).concat();
        let start = r#"<VTKFile type="UnstructuredGrid" compressor="vtkZLibDataCompressor"><Piece NumberOfPoints="3">
            <Points><DataArray type="Float32" format="appended"/></Points></Piece><AppendedData encoding="raw">_"#;
        parse_as("a", [start.as_bytes(), &header, &packed, b"</AppendedData></VTKFile>"].concat())
    };
    assert_refused(vtu(36, 100_000), &["a:2: ", "exceeds its stated size of 36 bytes"]);
    assert_refused(vtu(36, 35), &["a:2: ", "cannot be unpacked"]);
    assert_refused(vtu(4_000_000_000, 36), &["a:2: ", "states 4000000000 bytes"]);
    assert_refused(vtu(36, 36), &["no cells"]);
}

#[test]
fn groups_of_one_entity_are_limited() {
    let tags: String = (1..=257).map(|tag| format!(" {tag}")).collect();
    assert_refused(
        edited("plate-41.msh", " 1 -8 ", &format!(" 257{tags} ")),
        &["more than 256 physical groups"],
    );
}

#[test]
fn a_gmsh_file_of_lines_lacks_a_physical_surface() {
    let text = sample_text("plate-22.msh").replace("$Elements\n7", "$Elements\n3");
    let lines: Vec<_> = text.lines().filter(|line| !line.contains(" 2 2 7 1 ")).collect();
    assert_refused(
        parse_as("a", lines.join("\n")),
        &["a: ", "no triangles", "only lines", "Physical Surface"],
    );
}

#[test]
fn a_cut_off_file_is_called_so() {
    for (name, bytes) in samples() {
        let whole = read(&sample(&name), None).unwrap();
        for end in (40..bytes.len()).step_by(1 + bytes.len() / 400) {
            // Where a format has no closing mark, a cut may leave a whole file, or a shorter last number.
            let is_closed = name.contains(".vtu") || bytes.starts_with(b"$MeshFormat");
            match parse_as(&name, &bytes[..end]) {
                Ok(raw) if is_closed => assert_same(&raw, &whole, &name),
                Ok(raw) => {
                    assert!(raw.dim < whole.dim || raw.cells.len() == whole.cells.len(), "{name}, {end}")
                }
                Err(error) => {
                    let named = ["cut off", "no cells"].iter().any(|cause| error.to_string().contains(cause));
                    assert!(
                        named || !bytes[..end].contains(&b'\n') || end < 80,
                        "{end} bytes of {name}: {error}"
                    );
                }
            }
        }
    }
}

#[test]
fn other_files_are_told_from_meshes() {
    assert_refused(parse_as("a.msh", " \n"), &["a.msh: ", "empty"]);
    assert_refused(parse_as("a.geo", "Point(1) = {0, 0, 0};"), &["a Gmsh geometry script", "gmsh a.geo -3"]);
    assert_refused(parse_as("a.msh", b"\x1f\x8b\x08"), &["gzip"]);
    assert_refused(parse_as("a.msh", "[mesh]"), &["no mesh in a known format"]);
    assert_refused(parse_as("alone.ele", "1 3 0\n1 1 2 3\n"), &["alone.ele: ", ".node file", "missing"]);
    assert_refused(read(&sample("absent.msh"), None), &["absent.msh: cannot read"]);
    assert_refused(read(&sample(""), None), &["folder"]);
}
