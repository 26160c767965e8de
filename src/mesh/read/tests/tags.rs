//! The groups of faces and of cells that files carry.

use super::*;
use crate::Mesh;
use std::collections::BTreeMap;

fn counts(pairs: &[(&str, usize)]) -> BTreeMap<String, usize> {
    pairs.iter().map(|&(name, count)| (name.into(), count)).collect()
}

/// A square of two triangles with two boundary lines, and these cell arrays, as a legacy and as an XML file.
fn vtk_files(arrays: &[(&str, bool, &str)]) -> [String; 3] {
    let legacy = "# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 4 float\n0 0 0 1 0 0 1 1 0 0 1 0\n\
                  CELLS 4 14\n2 0 1\n3 0 1 2\n3 0 2 3\n2 2 3\nCELL_TYPES 4\n3 5 5 3\n\
                  POINT_DATA 4\nSCALARS id int\nLOOKUP_TABLE default\n9 9 9 9\n\
                  CELL_DATA 4\nVECTORS v float\n0 0 0 0 0 0 0 0 0 0 0 0\nMETADATA\nINFORMATION 0\n\n";
    let each = |form: &dyn Fn(&str, bool, &str) -> String| -> String {
        arrays.iter().map(|&(name, is_integer, values)| form(name, is_integer, values)).collect()
    };
    let kind = |is_integer| if is_integer { "int" } else { "double" };
    let scalars =
        each(&|name, whole, values| format!("SCALARS {name} {} 1\nLOOKUP_TABLE t\n{values}\n", kind(whole)));
    let fields = each(&|name, whole, values| format!("{name} 1 4 {}\n{values}\n", kind(whole)));
    let array = |name: &str, is_integer: bool, values: &str| {
        let kind = if is_integer { "Int32" } else { "Float64" };
        format!(r#"<DataArray Name="{name}" type="{kind}">{values}</DataArray>"#)
    };
    let xml = format!(
        r#"<VTKFile type="UnstructuredGrid"><Piece NumberOfPoints="4" NumberOfCells="4"><Points>{}</Points>
        <Cells>{}{}{}</Cells><CellData>{}</CellData></Piece></VTKFile>"#,
        array("", false, "0 0 0 1 0 0 1 1 0 0 1 0"),
        array("connectivity", true, "0 1 0 1 2 0 2 3 2 3"),
        array("offsets", true, "2 5 8 10"),
        array("types", true, "3 5 5 3"),
        each(&array)
    );
    [format!("{legacy}{scalars}"), format!("{legacy}FIELD f {}\n{fields}", arrays.len()), xml]
}

fn parse_vtk(text: &str, tags: Option<&str>) -> Result<RawMesh> {
    parse(&File::new("a".into(), text.into()), tags, &|_| Ok(None))
}

#[test]
fn vtk_tags_are_in_a_known_array_the_only_integer_one_or_the_one_asked_for() {
    let (right, wrong) = ("11 5 6 12", "1 2 3 4");
    for (arrays, asked) in [
        ([("gmsh:geometrical", true, wrong), ("gmsh:physical", true, "-11 5 6 12")], None),
        ([("other", true, wrong), ("medit:ref", false, right)], None),
        ([("other", true, wrong), ("CellEntityIds", true, right)], None),
        ([("quality", false, wrong), ("marker", true, right)], None),
        ([("vtkGhostType", true, wrong), ("marker", true, right)], None),
        ([("gmsh:physical", true, wrong), ("mine", true, right)], Some("mine")),
    ] {
        for text in vtk_files(&arrays) {
            let raw = parse_vtk(&text, asked).unwrap();
            assert_eq!(raw.groups.iter().map(|group| &group.faces[..]).collect::<Vec<_>>(), [[0, 1], [2, 3]]);
            let info = Mesh::build(raw).unwrap().info();
            assert_eq!(
                [info.boundaries, info.regions],
                [counts(&[("11", 1), ("12", 1)]), counts(&[("5", 1), ("6", 1)])]
            );
        }
    }
}

#[test]
fn vtk_tags_in_doubt_are_not_guessed() {
    for (arrays, warning) in [
        (
            &[("one", true, "1 1 1 1"), ("two", true, "2 2 2 2")][..],
            "the cell arrays are one, two. Set mesh.tags",
        ),
        (&[("gmsh:physical", true, "1 1 1")], "nothing is tagged"),
        (&[("gmsh:physical", false, "1 1 1 0.5")], "nothing is tagged"),
    ] {
        for text in vtk_files(arrays) {
            let raw = parse_vtk(&text, None).unwrap();
            assert!(raw.groups.is_empty() && raw.warnings[0].contains(warning), "{:?}", raw.warnings);
            assert!(parse_vtk(&text, Some("gmsh:physical")).is_err());
        }
    }
    assert!(read(&sample("plate-22.msh"), Some("a")).unwrap_err().to_string().contains("mesh.tags"));
}

#[test]
fn pixels_and_voxels_list_their_corners_in_rows() {
    for (cell, code, measure) in [("4 0 1 2 3", 8, 6.0), ("8 0 1 2 3 4 5 6 7", 11, 24.0)] {
        let points = "0 0 0 2 0 0 0 3 0 2 3 0 0 0 4 2 0 4 0 3 4 2 3 4";
        let text = format!(
            "# vtk\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 8 int\n{points}\nCELLS 1 5\n{cell}\nCELL_TYPES 1\n{code}\n"
        );
        let found = Mesh::build(parse_vtk(&text, None).unwrap()).unwrap().info().measure;
        assert!((found - measure).abs() < 1e-13);
    }
}

#[test]
fn partitions_with_groups_of_their_own_keep_the_users() {
    for name in ["plate-22-part-groups.msh", "plate-41-part-groups.msh", "plate-41-partitioned.msh"] {
        let info = Mesh::read(sample(name)).unwrap().info();
        assert_eq!(
            [info.boundaries, info.regions],
            [counts(&[("8", 2), ("entrée 1", 1)]), counts(&[("gas", 4)])]
        );
        assert!(
            info.inner_faces.is_empty() && info.warnings.iter().all(|own| own.text.contains("repeat")),
            "{name}"
        );
    }
    let some =
        sample_text("plate-41-part-groups.msh").replace("$PartitionedEntities\n2", "$PartitionedEntities\n3");
    assert!(parse_as("a", some).unwrap().warnings[0].contains("2 of 3 partitions"));
}

#[test]
fn names_without_faces_get_the_hint_of_their_version() {
    let warning = |text: String| parse_as("a", text).unwrap().warnings.concat();
    let saved_all = sample_text("plate-22.msh").replace(" 1 2 8 ", " 1 2 0 ").replace(" 1 2 7 ", " 1 2 0 ");
    assert!(warning(saved_all).contains("entrée 1 have no faces; in MSH 2.2, Gmsh's Mesh.SaveAll"));
    let text = sample_text("plate-41.msh");
    let renumbered = warning(text.replace("1 7 \"", "1 70 \""));
    assert!(renumbered.contains("Boolean operation") && !renumbered.contains("2.2"), "{renumbered}");
    assert!(warning(text.replace("Entities", "Comments")).contains("lacks the $Entities"));
}
