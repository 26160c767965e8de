//! `boundary.vtu`, the numbers and the vorticity in `solution.vtu`, lines, and the picture's keys.

use super::{Folder, assert_near};
use base64::Engine;
use std::fs;

/// Shear between two walls, with u = (2 y, 0) in 2D and (2 z, 0, 0) in 3D.
fn shear(dim: usize) -> Folder {
    let text = "
        mesh.box = { min = [0, |0,| 0], max = [2, |1,| 1], cells = [4, |3,| 3] }
        fluid = { mu = 3, c = 100 }
        [boundary.around]
        where = 'UP > 1e-9'
        type = 'inflow'
        velocity = ['2*UP', |0,| 0]
        density = 1";
    let (folder, text) = (Folder::empty(), text.replace("UP", ["y", "z"][dim - 2]));
    fs::write(folder.path("case.toml"), text.split('|').step_by(4 - dim).collect::<String>()).unwrap();
    folder
}

/// The numbers of an array of a VTU file.
fn array(vtu: &str, name: &str) -> Vec<f64> {
    let line = vtu.lines().find(|line| line.contains(&format!(" Name=\"{name}\""))).expect(name);
    let text = line.split(['<', '>']).nth(2).unwrap();
    if line.contains("ascii") {
        return vec![text.parse().unwrap()];
    }
    let bytes = &base64::prelude::BASE64_STANDARD.decode(text).unwrap()[8..];
    let words = bytes.as_chunks().0.iter().copied();
    match line.split('"').nth(1).unwrap() {
        "Float64" => bytes.as_chunks().0.iter().map(|&word| f64::from_le_bytes(word)).collect(),
        "Int64" => bytes.as_chunks().0.iter().map(|&word| i64::from_le_bytes(word) as f64).collect(),
        "Float32" => words.map(|word| f32::from_le_bytes(word).into()).collect(),
        _ => words.map(|word| i32::from_le_bytes(word).into()).collect(),
    }
}

fn vectors(vtu: &str, name: &str) -> Vec<nalgebra::Vector3<f64>> {
    array(vtu, name).chunks(3).map(nalgebra::Vector3::from_row_slice).collect()
}

#[test]
fn the_tractions_of_a_group_add_up_to_its_force() {
    for (example, dim, order) in
        [("mountain", 2, 1), ("mountain", 2, 2), ("hill-3d", 3, 1), ("hill-3d", 3, 2)]
    {
        let (folder, cells) = (Folder::with(example), ["[24,8]", "[8,6,5]"][dim - 2]);
        let options = format!("--backend cpu --json --set scheme.order={order} --set mesh.box.cells={cells}");
        let summary = folder.run(&format!("solve case.toml {options}")).expect(0).json();
        let vtu = folder.text("out/boundary.vtu");
        let [points, tractions, shears] =
            ["Points", "traction", "wall_shear"].map(|name| vectors(&vtu, name));
        let area_normal = |corners: &[f64]| {
            let edge = |corner: usize| points[corners[corner] as usize] - points[corners[0] as usize];
            if dim == 2 { edge(1).cross(&nalgebra::Vector3::z()) } else { edge(1).cross(&edge(2)) / 2.0 }
        };
        let normals: Vec<_> = array(&vtu, "connectivity").chunks(dim).map(area_normal).collect();
        let (groups, pressures) = (array(&vtu, "group"), array(&vtu, "pressure"));
        for (name, figures) in summary["boundaries"].as_object().unwrap() {
            let number = array(&vtu, name)[0];
            let faces = (0..groups.len()).filter(|&face| groups[face] == number);
            let force: nalgebra::Vector3<f64> =
                faces.map(|face| tractions[face] * normals[face].norm()).sum();
            for axis in 0..dim {
                let expected = figures["force"][axis].as_f64().unwrap();
                assert!((force[axis] - expected).abs() < 1e-10 * force.norm(), "{name}: {force} {figures}");
            }
        }
        for (face, normal) in normals.iter().map(|normal| normal.normalize()).enumerate() {
            // The gas pushes outwards, and mostly by its pressure.
            let push = tractions[face].dot(&normal);
            assert!((tractions[face] - push * normal - shears[face]).norm() < 1e-10 * push);
            assert!((push / pressures[face] - 1.0).abs() < 0.5, "{push} {}", pressures[face]);
        }
    }
}

#[test]
fn a_shear_flow_has_its_speed_its_vorticity_and_its_profile() {
    for (dim, order) in [(2, 1), (2, 2), (3, 1), (3, 2)] {
        let line =
            ["[{from=[1,-0.5],to=[1,1],points=4}]", "[{from=[1,0.5,-0.5],to=[1,0.5,1],points=4}]"][dim - 2];
        let folder = shear(dim);
        folder
            .run(&format!(
                "solve case.toml --backend cpu --set scheme.order={order} --set output.lines={line}"
            ))
            .expect(0);
        let vtu = folder.text("out/solution.vtu");
        let (speeds, curls) = (array(&vtu, "speed"), array(&vtu, "vorticity"));
        let curl: &[f64] = if dim == 2 { &[-2.0] } else { &[0.0, 2.0, 0.0] };
        assert_eq!(curls.len(), speeds.len() * curl.len());
        assert!(curls.iter().zip(curl.iter().cycle()).all(|(found, exact)| (found - exact).abs() < 1e-5));
        assert!(
            vectors(&vtu, "Points")
                .iter()
                .zip(speeds)
                .all(|(at, speed)| (speed - 2.0 * at[dim - 1]).abs() < 1e-6)
        );

        let table = folder.text("out/lines.csv");
        let rows: Vec<Vec<_>> = table.lines().map(|row| row.split(',').collect()).collect();
        let column = |name: &str| {
            let place = rows[0].iter().position(|own| *own == name).expect(name);
            rows[1..].iter().map(|row| row[place].parse::<f64>().ok()).collect::<Vec<_>>()
        };
        assert_eq!(column("distance"), [0.0, 0.5, 1.0, 1.5].map(Some));
        for (name, exact) in [("velocity_x", 1.0), ("speed", 1.0), ("density", 1.0), ("pressure", 100.0)] {
            assert!(column(name)[0].is_none() && column(name)[1..].iter().all(Option::is_some), "{table}");
            assert_near(&column(name)[2].into(), exact, 1e-6);
        }
        assert!(folder.text("out/lines.svg").contains("0: from (1, "));
    }
}

#[test]
fn the_vorticity_of_the_second_order_is_exact_in_a_parabolic_flow() {
    let folder = shear(2);
    let settings = "--set scheme.order=2 --set boundary.around.velocity=['y*(1-y)',0] --set force.f=[6,0]";
    folder.run(&format!("solve case.toml --backend cpu {settings}")).expect(0);
    let vtu = folder.text("out/solution.vtu");
    for (point, curl) in vectors(&vtu, "Points").iter().zip(array(&vtu, "vorticity")) {
        assert!((curl - (2.0 * point.y - 1.0)).abs() < 1e-5, "{curl} at {point}");
    }
}

#[test]
fn points_cells_and_groups_have_the_numbers_of_a_gmsh_file_in_its_own_plane() {
    let mesh = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n1 40 \"lid\"\n$EndPhysicalNames\n\
                $Nodes\n4\n17 0 3 0\n5 1 3 0\n9000000000 1 3 1\n8 0 3 1\n$EndNodes\n\
                $Elements\n3\n3 1 2 40 1 9000000000 8\n21 2 2 1 1 17 5 9000000000\n12 2 2 1 1 17 9000000000 8\n$EndElements\n";
    let folder = Folder::empty();
    fs::write(folder.path("square.msh"), mesh).unwrap();
    fs::write(
        folder.path("case.toml"),
        "mesh = { file = 'square.msh', refine = 1 }\nfluid = { mu = 1, c = 7 }",
    )
    .unwrap();
    for order in [1, 2] {
        folder.run(&format!("solve case.toml --backend cpu --set scheme.order={order}")).expect(0);
        let [fields, boundary] = ["out/solution.vtu", "out/boundary.vtu"].map(|name| folder.text(name));
        for vtu in [&fields, &boundary] {
            for (point, id) in vectors(vtu, "Points").iter().zip(array(vtu, "point_id")) {
                let nodes = [(0.0, 0.0, 17.0), (1.0, 0.0, 5.0), (1.0, 1.0, 9e9), (0.0, 1.0, 8.0)];
                let node = nodes.iter().find(|node| (node.0, node.1) == (point.x, point.z));
                assert_eq!((point.y, id), (3.0, node.map_or(-1.0, |node| node.2)));
            }
        }
        let points = vectors(&fields, "Points");
        for (nodes, id) in array(&fields, "connectivity").chunks(3 * order).zip(array(&fields, "cell_id")) {
            let sum: nalgebra::Vector3<f64> = nodes.iter().map(|&node| points[node as usize]).sum();
            assert_eq!(id, if sum.x > sum.z { 21.0 } else { 12.0 });
        }
        assert_eq!(array(&boundary, "lid"), [40.0]);
        for (group, traction) in array(&boundary, "group").into_iter().zip(vectors(&boundary, "traction")) {
            assert_eq!((group, traction.y), (if traction.z > 6.0 { 40.0 } else { 0.0 }, 0.0));
        }
    }
    // The cells' numbers do not pass for regions.
    assert!(!folder.run("mesh info out/solution.vtu --json").expect(0).out.contains("\"21\""));
}

#[test]
fn lines_of_an_earlier_run_go_only_with_the_rest_of_its_result() {
    let folder = shear(2);
    folder.run("solve case.toml --backend cpu --set output.lines=[{from=[0,0],to=[2,1]}]").expect(0);
    assert_eq!(folder.text("out/lines.csv").lines().count(), 101);
    let has_lines = || folder.list("out").iter().filter(|name| name.starts_with("lines.")).count();
    folder.run("solve case.toml --backend cpu --set solver.max_iterations=1").expect(3);
    assert_eq!(has_lines(), 2);
    folder.run("solve case.toml --backend cpu").expect(0);
    assert_eq!(has_lines(), 0);
}

#[test]
fn bad_lines_and_pictures_are_refused_before_the_solve() {
    for (dim, output, words) in [
        (2, "lines = [{ from = [1, 1], to = [1, 1] }]", "has no length"),
        (2, "lines = [{ from = [0, 0], to = [1, 1], points = 1 }]", "from 2 up"),
        (2, "lines = [{ from = [0, 0], to = [1, 1], points = 1e30 }]", "too many points"),
        (2, "lines = [{ from = [0, 2], to = [1, 3] }]", "none of its 100 points"),
        (2, "lines = [{ from = [0, 0] }]", "needs `to`"),
        (2, "lines = { from = [0, 0], to = [1, 1] }", "a list of lines"),
        (3, "lines = [{ from = [0, 0], to = [1, 1] }]", "needs 3 components"),
        (2, "picture = 'speed'", "a table with the keys field, window, slice"),
        (2, "picture.field = 'sped'", "did you mean `speed`"),
        (2, "picture.slice = {}", "only to a 3D mesh"),
        (2, "picture.window = { min = [2, 0], max = [3, 1] }", "window shows none of the mesh"),
        (2, "picture.window = { min = [1, 1], max = [0, 2] }", "min below max"),
        (3, "picture.window = { min = [0, 0], max = [1, 1, 1] }", "needs 2 components"),
        (3, "picture.window.min = [0, 0, 2]", "window shows none of the mesh"),
        (3, "picture.slice.normal = [0, 0, 0]", "not zero"),
        (3, "picture.slice = { at = [3, 1, 1], normal = [1, 1, 1] }", "slice shows none of the mesh"),
        (3, "picture = { slice.at = [0, 1, 0], window.max = [1, 0.5, 1] }", "and the slice passes"),
    ] {
        let folder = shear(dim);
        fs::write(folder.path("case.toml"), format!("\noutput.{output}{}", folder.text("case.toml")))
            .unwrap();
        // A solve would end with status 3.
        let solve = "solve case.toml --backend cpu --set solver.max_iterations=1";
        folder.run(solve).expect(2).says("case.toml:2: ").says(words);
    }
}
