//! Files that must be read.

use super::*;
use crate::Mesh;

#[test]
fn every_sample_gives_its_mesh() {
    for (name, _) in samples() {
        let raw = read(&sample(&name), None).unwrap();
        let info = Mesh::build(raw.clone()).unwrap().info();
        let counts = [info.dim, info.vertices, info.cells, info.boundary_faces, info.components];
        assert_eq!(
            counts,
            if name.starts_with("plate") { [2, 6, 4, 6, 1] } else { [3, 12, 12, 20, 1] },
            "{name}"
        );
        assert!((info.measure - 2.0).abs() < 1e-9, "{name}");
        assert_eq!(info.max, [2.0, 1.0, 1.0][..info.dim], "{name}");

        let end = info.dim - 1;
        let expected = match name.rsplit('.').next().unwrap() {
            // Gmsh writes one of a face's groups to VTK files.
            "vtk" | "vtu" | "vtp" if raw.regions.len() == 1 => vec![("7", end), ("8", end)],
            "vtk" | "vtu" | "vtp" => vec![],
            // Gmsh writes its entities' numbers to Medit files.
            "mesh" | "meshb" if info.dim == 2 => vec![("2", end), ("4", end)],
            "mesh" | "meshb" => vec![("17", end), ("25", end)],
            "msh" | "su2" if !name.contains("freefem") => vec![("8", 2 * end), ("entrée 1", end)],
            _ => vec![("7", end), ("8", 2 * end)],
        };
        let found: Vec<_> = info.boundaries.iter().map(|(name, &faces)| (name.as_str(), faces)).collect();
        assert_eq!(found, expected, "{name}");
        for group in raw.groups.iter().filter(|group| group.number == Some(7)) {
            assert!(group.faces.iter().all(|&node| raw.points[node as usize][0] == 0.0), "{name}");
        }
        let warned = raw.warnings.iter().any(|warning| warning.contains("only their corners"));
        assert_eq!(warned, name.contains("order"), "{name}");
    }
}

#[test]
fn text_may_be_saved_by_any_editor() {
    let is_binary = |name: &str| ["binary", "raw", "meshb", "pieces"].iter().any(|word| name.contains(word));
    for (name, bytes) in samples().into_iter().filter(|(name, _)| !is_binary(name)) {
        let text = String::from_utf8(bytes).unwrap();
        let marked = format!("\u{feff}{text}");
        let variants: [(_, Vec<u8>); 10] = [
            ("CRLF", text.replace('\n', "\r\n").into()),
            ("CR", text.replace('\n', "\r").into()),
            ("trailing blanks", text.replace('\n', " \t\n").into()),
            ("no last line end", text.trim_end().into()),
            ("blank lines around", format!("\n\n{text}\n\n").into()),
            ("Latin-1", text.chars().map(|letter| letter as u8).collect()),
            ("UTF-8 with a mark", marked.clone().into()),
            ("UTF-16LE", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
            ("UTF-16BE", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
            ("UTF-16 without a mark", text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ];
        let clean = read(&sample(&name), None).unwrap();
        for (variant, bytes) in variants {
            assert_same(&parse_as(&name, bytes).expect(variant), &clean, &format!("{name}, {variant}"));
        }
    }
}

#[test]
fn the_content_tells_the_format() {
    for name in [
        "plate-41.msh",
        "plate-freefem.msh",
        "block.meshb",
        "block-51.vtk",
        "block-raw.vtu",
        "plate.mesh",
        "plate.su2",
    ] {
        let renamed = parse_as("mesh.txt", fs::read(sample(name)).unwrap()).unwrap();
        assert_same(&renamed, &read(&sample(name), None).unwrap(), name);
    }
}

#[test]
fn numbers_may_come_from_fortran_or_a_script() {
    let raw = parse_as("a", "3 1 0\n+1.5D+1 .5 0\n2.5-101 1d0 0\n-3. 1E2 0\n1.0 2e+00 +3 0\n").unwrap();
    assert_eq!(cells(&raw), [[[15.0, 0.5, 0.0], [2.5e-101, 1.0, 0.0], [-3.0, 100.0, 0.0]]]);
}

#[test]
fn what_is_ignored_is_named_once() {
    let extra = "$Periodic\n0\n$EndPeriodic\n$NodeData\n$EndNodeData\n".repeat(2);
    let raw =
        parse_as("a", format!("$Comments\n$Nodes\n$EndComments\n{}{extra}", sample_text("plate-41.msh")));
    let expected = [
        "a: $Periodic is ignored: only a boundary table of type periodic joins its sides",
        "a: these parts are ignored: $NodeData",
    ];
    assert_eq!(raw.unwrap().warnings, expected);
    assert!(read(&sample("plate-41.msh"), None).unwrap().warnings.is_empty());
    for (name, warning) in [
        ("block-raw.vtu", "point and cell data"),
        ("block-pieces.vtu", "joined"),
        ("plate-strips-binary.vtk", "no array clearly holds their tags"),
    ] {
        assert!(read(&sample(name), None).unwrap().warnings.concat().contains(warning), "{name}");
    }
}

#[test]
fn medit_sections_come_in_any_order() {
    let text = "# by hand\nMeshVersionFormatted 0\nDimension 2\nIdentifier\n\"no Triangles here\"\nCorners 1 2\n\
                Triangles 1 3 2 1 0\nEdges 1 1 2 -5 # the bottom\nVertices 3\n0 0 0\n4 0 0\n0 3 0";
    let raw = parse_as("a", text).unwrap();
    assert_eq!(cells(&raw), [[[0.0, 3.0, 0.0], [4.0, 0.0, 0.0], [0.0; 3]]]);
    assert_eq!((raw.groups[0].number, &raw.groups[0].faces[..]), (Some(-5), &[0, 1][..]));
    assert_eq!(raw.warnings, ["a: these parts are ignored: Identifier, Corners"]);
}

#[test]
fn gmsh_2_0_names_have_no_dimension() {
    let text = sample_text("plate-22.msh")
        .replace("2.2 0", "2 0")
        .replace("1 7 \"", "7 \"")
        .replace("2 7 \"", "9 \"");
    assert_same(&parse_as("a", text).unwrap(), &read(&sample("plate-22.msh"), None).unwrap(), "");
}

#[test]
fn xml_comments_may_divide_an_array() {
    let text = sample_text("block-ascii.vtu").replace("10 10 10", "10 <!-- 9 --> 10 10");
    assert_same(&parse_as("a", text).unwrap(), &read(&sample("block-ascii.vtu"), None).unwrap(), "");
}

#[test]
fn su2_sections_come_in_any_order_and_spelling() {
    let text = "NZONE=1\n% NPOIN= 9\nnmark = 1\nMARKER_TAG=a b\nMARKER_ELEMS=1\n3\t0\t1\nNPOIN=4 4\n0 0\n% between\n4 0 7 7\n\
                4 3 % a corner\n0 3\nNDIME=2\nNELEM=1\n9 0 1 2 3\nNPERIODIC= 1\n0 0 0\n";
    let raw = parse_as("a", text).unwrap();
    assert_eq!(raw.warnings, ["a: these parts are ignored: NPERIODIC"]);
    let info = Mesh::build(raw).unwrap().info();
    assert_eq!(
        (info.cells, info.measure, info.boundaries["a b"], info.boundary_numbers.len()),
        (2, 12.0, 1, 0)
    );
}
