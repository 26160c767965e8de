//! A mesh with quirks solves to the answer of its clean twin.

use fastrand::Rng;

use super::writers::FileForm;
use super::*;
use crate::mesh::tests::{distorted_box, with_shuffled_cells};
use crate::{Backend, Boundary, Condition, Field, Fluid, Mesh, Options, Problem, solve};

/// Gas under gravity, stirred by a force and by the wall `lid`. Gives the velocity and the density at a few
/// points, and the force on the lid.
fn answer(raw: RawMesh, lid: &str) -> Vec<f64> {
    let mesh = Mesh::build(raw).unwrap().refined(1).unwrap();
    let mut problem = Problem::new(Fluid::new(1.0, 20.0));
    problem.force = Some(Field::vector(|[x, y, z]| [y * y + z, (3.0 * x).sin(), x * y]));
    problem.gravity = Some(Field::vector(|_| [0.0, -2.0, 0.0]));
    problem.boundaries = vec![Boundary::new(lid, Condition::Wall(Some(Field::vector(|_| [0.0, 0.1, 0.0]))))];
    problem.probes = vec![[0.31, 0.43, 0.57], [0.83, 0.19, 0.29]];
    problem.tolerance = 1e-10;
    let solution = solve(&mesh, &problem, &Options { backend: Backend::Cpu, ..Options::default() }).unwrap();
    let summary = solution.summary();
    let probes = summary.probes.iter().flat_map(|probe| probe.velocity.iter().chain([&probe.density]));
    probes.chain(&summary.boundaries[lid].force).copied().collect()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], context: &str) {
    assert!(expected[0].hypot(expected[1]) > 1e-5, "the gas must move");
    assert_eq!(found.len(), expected.len());
    let close = found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-8 + 1e-7 * b.abs());
    assert!(close, "{context}: {found:?}, not {expected:?}");
}

#[test]
fn quirks_leave_the_answer_alone() {
    for (dim, bricks, normal) in [(2, 4, 0), (2, 4, 1), (2, 4, 2), (3, 2, 0)] {
        let rng = &mut Rng::with_seed(normal as u64);
        let mut clean = distorted_box(dim, bricks, rng);
        clean.groups.retain(|group| group.name.as_deref() == Some("left"));
        (clean.groups[0].name, clean.groups[0].number) = (None, Some(5));

        // A second part, repeated and turned cells, faces in two groups, and an unused node.
        let mut raw = clean.clone();
        raw.cells.extend(clean.cells.iter().map(|node| node + clean.points.len() as u32));
        raw.points.extend(clean.points.iter().map(|&[x, y, z]| [x + 3.0, y, z]));
        raw.cells.extend(&clean.cells[..5 * (dim + 1)]);
        raw.groups.push(crate::mesh::RawGroup { number: Some(9), ..clean.groups[0].clone() });
        raw.points.push([9.0; 3]);
        let mut raw = with_shuffled_cells(raw, rng);
        for point in raw.points.iter_mut().filter(|_| dim == 2) {
            point[2] = 0.5;
            point[normal..].rotate_right(1);
        }
        let mut labels: Vec<_> = (1..=raw.points.len() as u64).map(|label| label * 1_000_000_007).collect();
        rng.shuffle(&mut labels);
        let text = String::from_utf8(writers::gmsh_41(&raw, &labels, FileForm::Text, 8)).unwrap();
        let names = format!("$PhysicalNames\n1\n{} 9 \"côté 1\"\n$EndPhysicalNames\n", dim - 1);
        let quirky = parse_as("a", (text + &names).replace('\n', "\r\n")).unwrap();

        assert_close(&answer(quirky, "côté 1"), &answer(clean, "5"), &format!("{dim}D, normal {normal}"));
    }
}

#[test]
fn order_and_partitions_leave_the_answer_alone() {
    for (clean, twin) in [
        ("plate-22.msh", "plate-41-order3.msh"),
        ("plate-22.msh", "plate-41-partitioned.msh"),
        ("plate-22.msh", "plate-edges.ele"),
        ("block-41-binary.msh", "block-22-order2.msh"),
    ] {
        let [expected, found] = [clean, twin].map(|name| answer(read(&sample(name), None).unwrap(), "8"));
        assert_close(&found, &expected, twin);
    }
}
