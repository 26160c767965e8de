use std::fs;

use super::{advice, folder_advice};

const FOAM: &[u8] = b"/* banner */\nFoamFile\n{\n    location \"constant/polyMesh\";\n}\n8\n(\n";

/// The start of a file, and words from its advice.
const HEADS: [(&[u8], &str); 38] = [
    (b"\x1f\x8b\x08", "gzip"),
    (b"PK\x03\x04", "zip archive"),
    (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
    (b"$NOD\n4\n1 0 0 0\n", "MSH version 1"),
    (b"\x89HDF\r\n\x1a\n\0data0", "an HDF5 file"),
    (b"\x89HDF\r\n\x1a\n\0HDF5 MotherNode\0Unstructured", "a CGNS mesh,"),
    (b"\x89HDF\r\n\x1a\n\0HDF5 MotherNode\0Structured", "a structured CGNS mesh"),
    (b"\x89HDF\r\n\x1a\n\0ENS_MAA", "MED"),
    (b"\x89HDF\r\n\x1a\n\0num_el_blk", "an Exodus mesh"),
    (b"\x89HDF\r\n\x1a\n\0zoneTopology", "Fluent mesh in HDF5"),
    (b"CDF\x01\0\0\0\0num_el_blk", "an Exodus mesh"),
    (b"CDF\x02\0\0\0\0floating_point_word_size", "an Exodus mesh"),
    (b"CDF\x01\0\0\0\0latitude", "a netCDF file"),
    (b"\xc0\xa8\xa3\xa9ADF Database Version B02012>", "ADF"),
    (b"<?xml version=\"1.0\"?>\n<Xdmf><Topology TopologyType=\"Mixed\">", "meshio convert -i xdmf"),
    (b"<Xdmf><xi:include xpointer=\"xpointer(/Xdmf/Domain/Grid/Geometry)\" />", "Domain/Grid"),
    (b"<Xdmf><Topology TopologyType=\"Triangle\">", "FACETS.xdmf"),
    (b"<dolfin>\n<mesh dim=\"2\">\n<vertices size=\"3\">", "a DOLFIN XML mesh"),
    (b"<dolfin>\n<mesh_function dim=\"1\">", "without a mesh"),
    (b"(0 \"grid\")\n(2 3)\n", "Fluent"),
    (b"(1 \"mesher\")\r\n(10 (0 1 8 0))\r\n(3010 (1 1 8 1 3)(\0\xff", "Fluent"),
    (FOAM, "OpenFOAM"),
    (b"*Heading\n pipe\n*Part, name=A\n", "Abaqus"),
    (b"** pipe\n*NODE, NSET=all\n1, 0., 0.\n", "Abaqus"),
    (b"SOL 101\nCEND\nBEGIN BULK\n", "Nastran"),
    (b"$ pipe\nGRID*   1       0       0.0\n", "Nastran"),
    (b"GRID,1,,0.,0.,0.\n", "Nastran"),
    (b"    -1\r\n  2411\r\n", "UNV"),
    (b"# made by Netgen\n\nmesh3d\ndimension\n3\n", "Netgen"),
    (b"MFEM mesh v1.0\n", "MFEM"),
    (b"MFEM INLINE mesh v1.0\n", "MFEM"),
    (b"solid pipe\n  facet normal 0 0 1\n", "STL"),
    (b"SOLID\rFACET NORMAL 0 0 1\r", "STL"),
    (b"ISO-10303-21;\nHEADER;\n", "STEP"),
    (b"// pipe\nh = 0.1; Point(1) = {0, 0, 0, h};\n", "Gmsh geometry"),
    (b"SetFactory(\"OpenCASCADE\");\n", "Gmsh geometry"),
    (b"Merge \"pipe.step\";\n", "Gmsh geometry"),
    (b"Box (1) = {0, 0, 0, 1, 1, 1}; // all\n", "Gmsh geometry"),
];

fn commands(name: &str, head: &[u8]) -> Vec<String> {
    let message = advice(name, head).unwrap();
    message.lines().filter_map(|line| line.strip_prefix("    ")).map(str::to_owned).collect()
}

#[test]
fn content_names_each_format_in_a_short_message() {
    for (head, words) in HEADS {
        let message = advice("file.dat", head).unwrap_or_default();
        assert!(message.contains(words) && message.len() < 850, "{words}, {}: {message}", message.len());
    }
}

#[test]
fn no_shell_changes_a_script() {
    for command in HEADS.iter().flat_map(|(head, _)| commands("file.dat", head)) {
        assert!(!command.contains(['$', '!', '%', '`']) && command.matches('"').count() <= 2, "{command}");
    }
}

#[test]
fn a_binary_stl_file_is_known_whatever_its_header_and_length() {
    let corners = [0f32, 0., 1., 0., 0., 0., 1., 0., 0., 0., 1., 0.];
    let record = [corners.map(f32::to_le_bytes).as_flattened(), &[0, 0]].concat();
    for (header, count) in [("solid pipe", 4u32), ("", 4), ("<exporter>", 1_000_000)] {
        let head = [format!("{header:80}").as_bytes(), &count.to_le_bytes(), &record.repeat(4)].concat();
        assert!(advice("file.dat", &head).unwrap().contains("STL"));
    }
}

#[test]
fn bare_numbers_and_plain_text_get_no_advice() {
    let numbers = "1 0.0 0.5 1\n".repeat(100);
    let heads = [
        "",
        "4 2 4\n0 0 1\n",
        "# Point(1) = {0, 0, 0};\n# BEGIN BULK\n# FoamFile\n3 2 0 1\n",
        &numbers,
        "solid ground\nis hard to find\n",
        "* a list\n* of nodes\n",
        "*KEYWORD\n*NODE\n",
        "(1) first\n(2) second\n",
        "GRID 5 by 5\n",
        "-1\n-2\n",
        "<html></html>",
        "CDF of the sample",
    ];
    for head in heads {
        for name in ["file.dat", "file.node", "file.msh", "file.geo", "file.stl", "file.med"] {
            assert_eq!(advice(name, head.as_bytes()), None, "{name}: {head}");
        }
    }
    assert_eq!(advice("file.dat", &[0; 1000]), None);
}

#[test]
fn an_extension_breaks_a_tie() {
    let says = |name, head: &[u8], words| assert!(advice(name, head).unwrap().contains(words), "{name}");
    says("a.MED", b"\x89HDF\r\n\x1a\n", "MED");
    says("a.med", b"\x89HDF\r\n\x1a\nCGNSLibraryVersion", "CGNS");
    says("a.cas.h5", b"\x89HDF\r\n\x1a\n", "Fluent");
    says("a.foam", b"", "OpenFOAM");
    says("a.geo", b"Include \"b.geo\";", "Gmsh");
}

#[test]
fn a_cut_off_head_or_an_odd_name_is_harmless() {
    for (head, _) in HEADS {
        for (end, name) in (0..=head.len()).zip(["", ".", "/", "..", "é.", "-"].iter().cycle()) {
            advice(name, &head[..end]);
        }
    }
}

#[test]
#[cfg(unix)]
fn a_command_quotes_its_files_and_spares_the_input() {
    let fluent = commands("it's a.msh", b"(2 3)\n");
    assert!(fluent[0].ends_with(r" 'it'\''s a.msh' 'it'\''s a-stillair.msh'"), "{fluent:?}");
    assert_eq!(commands("-a.STP", b"ISO-10303-21;"), ["gmsh ./-a.STP -3 -o ./-a-stillair.mesh"]);
    assert_eq!(
        commands("d/a.msh", b"ISO-10303-21;"),
        ["cp d/a.msh d/a-copy.step", "gmsh d/a-copy.step -3 -o d/a-stillair.mesh"]
    );
}

#[test]
#[cfg(unix)]
fn a_file_leads_to_its_openfoam_case() {
    let files: [(_, &[u8], _); 5] = [
        ("pipe/constant/polyMesh/points", FOAM, "pipe"),
        ("constant/polyMesh/points", FOAM, "."),
        ("points", FOAM, "../.."),
        ("pipe/system/controlDict", b"FoamFile { object controlDict; }", "pipe"),
        ("pipe/a.foam", b"", "pipe"),
    ];
    for (name, head, case) in files {
        assert!(commands(name, head)[0].ends_with(&format!(" {case} {case}/mesh-stillair.msh")), "{name}");
    }
}

#[test]
fn a_folder_leads_to_its_openfoam_case() {
    let case = tempfile::tempdir().unwrap();
    let mesh = case.path().join("constant").join("polyMesh");
    fs::create_dir_all(&mesh).unwrap();
    assert_eq!(folder_advice(case.path()), None);
    fs::write(mesh.join("faces"), FOAM).unwrap();
    let message = folder_advice(case.path()).unwrap();
    let rest = message.strip_prefix("is an OpenFOAM case").unwrap();
    for folder in mesh.ancestors().take(2) {
        assert_eq!(folder_advice(folder).unwrap(), format!("belongs to an OpenFOAM case{rest}"));
    }
}
