//! Cleaning, ordering and refusing.

use super::*;
use crate::mesh::RawGroup;
use crate::mesh::hilbert::Curve;
use crate::mesh::simplex::Simplex;

fn refusal(mut raw: RawMesh) -> String {
    raw.source = "wing.msh".into();
    let message = Mesh::build(raw).unwrap_err().to_string();
    assert!(message.starts_with("wing.msh: "), "{message}");
    message
}

fn rotated([x, y, z]: Vector) -> Vector {
    [0.8 * x - 0.6 * y, 0.6 * x + 0.8 * y, z]
}

#[test]
fn random_subsets_of_cells_keep_every_invariant() {
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let dim = rng.usize(2..=3);
        let mut raw = distorted_box(dim, rng.usize(2..=if dim == 2 { 20 } else { 6 }), &mut rng);
        let share = 0.3 + rng.f64();
        let kept = raw.cells.chunks(dim + 1).enumerate().filter(|&(cell, _)| cell == 0 || rng.f64() < share);
        raw.cells = kept.flat_map(|(_, cell)| cell.to_vec()).collect();
        let clean = built(raw.clone());
        assert_eq!(clean.cells.len(), raw.cells.len());
        for (vertex, &index) in (0..).zip(clean.input_points()) {
            assert_eq!(clean.position(vertex), raw.points[index as usize]);
        }

        raw.cells.extend_from_within(..dim + 1);
        raw.points.push([f64::NAN; 3]);
        let untidy = built(with_shuffled_cells(raw, &mut rng));
        let (clean, info) = (clean.info(), untidy.info());
        assert_eq!(
            (info.cells, info.unknowns, info.components),
            (clean.cells, clean.unknowns, clean.components)
        );
        assert_eq!(info.boundaries, clean.boundaries);
        assert!((info.measure - clean.measure).abs() < 1e-13);
        assert_eq!(untidy.warnings()[0], "cells that repeat another are ignored (1)");
        assert!(untidy.warnings()[1].starts_with("nodes that are no cell's corner"));
    }
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let mut rng = Rng::with_seed(1);
    let raw = with_shuffled_cells(distorted_box(2, 100, &mut rng), &mut rng);
    let [one, five] = [1, 5].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let mesh = pool.install(|| Mesh::build(raw.clone())).unwrap();
        format!("{mesh:?} {:?}", pool.install(|| mesh.info()))
    });
    assert!(one == five);
}

#[test]
fn cells_that_share_only_a_vertex_are_separate_parts() {
    let mesh = Mesh::new(2, &[0., 0., 1., 0., 0., 1., -1., 0., 0., -1.], &[0, 1, 2, 0, 4, 3]).unwrap();
    check(&mesh);
    assert_eq!((mesh.parts.len(), mesh.vertex_count()), (2, 5));
}

#[test]
fn a_fan_around_one_vertex_builds() {
    let blades = 50_000;
    let rim = (0..blades)
        .flat_map(|i| <[f64; 2]>::from((std::f64::consts::TAU * i as f64 / blades as f64).sin_cos()));
    let cells: Vec<u32> = (0..blades).flat_map(|i| [blades, i, (i + 1) % blades]).collect();
    let mesh = Mesh::new(2, &rim.chain([0.0, 0.0]).collect::<Vec<_>>(), &cells).unwrap();
    assert_eq!((mesh.face_count, mesh.boundary.len(), mesh.parts.len()), (100_000, 50_000, 1));
}

#[test]
fn a_flat_mesh_may_lie_in_any_coordinate_plane() {
    let flat = moved(unit_box(2, 3), |[x, y, _]| [2.0 * x, y, 0.0]);
    for normal in 0..3 {
        let mesh = built(moved(flat.clone(), |[x, y, _]| {
            let mut point = vec![x, y];
            point.insert(normal, 0.5 + 1e-15 * (x - y));
            point.try_into().unwrap()
        }));
        assert_eq!((mesh.plane.0, mesh.info().max), (normal, vec![2.0, 1.0]));
        assert!((mesh.in_space([2.0, 1.0, 0.0], mesh.plane.1)[normal] - 0.5).abs() < 1e-14);
        assert_eq!(mesh.clone().refined(1).unwrap().plane, mesh.plane);
    }
    assert!(refusal(moved(flat, |[x, y, _]| [x, y, 1e-3 * x])).contains("curved or tilted"));
}

#[test]
fn small_stretched_and_distant_cells_have_volume() {
    let maps: [fn(Vector) -> Vector; 4] = [
        |point| point.map(|x| 1e-9 * x),
        |[x, y, z]| rotated([x, 1e-4 * y, 1e-4 * z]),
        |[x, y, z]| [x + 5e5, 1e-4 * y + 7e6, z],
        |[x, y, z]| [1e3 * x + 5e6, 1e-3 * y, z],
    ];
    for dim in [2, 3] {
        for map in maps {
            assert_eq!(built(moved(unit_box(dim, 4), map)).cells.len(), unit_box(dim, 4).cells.len());
        }
    }
}

#[test]
fn refusals_name_the_cause_and_the_place() {
    let with = |change: fn(&mut RawMesh)| {
        let mut raw =
            RawMesh { point_labels: vec![10, 11, 12, 13, 14], cell_labels: vec![7, 8, 9], ..unit_box(2, 1) };
        change(&mut raw);
        refusal(raw)
    };
    for (message, expected) in [
        (with(|raw| raw.cells.clear()), "has no cells"),
        (with(|raw| raw.cells.push(0)), "fewer than 3 nodes"),
        (with(|raw| raw.cells[4] = 99), "cell 8 refers to the missing node 99"),
        (with(|raw| raw.groups[0].faces[0] = 4), "face refers to the missing node 4"),
        (
            with(|raw| raw.points[1][0] = f64::NAN),
            "node 11 at (NaN, 1, 0) has a coordinate that is not finite",
        ),
        (with(|raw| raw.points[1][1] = 1e200), "beyond 1e50"),
        (
            with(|raw| raw.points[1] = [0.5, 0.5, 0.0]),
            "cell 8 has no area: its nodes 10, 11 and 13 near (0.5, 0.5, 0)",
        ),
        (with(|raw| raw.points.fill([1.0; 3])), "cell 7 has no area"),
        (with(|raw| raw.cells[1] = 0), "cell 7 has no area"),
        (with(|raw| raw.points[1] = [0.7, 0.2, 0.0]), "in two cells, 7 and 8, but both lie on one side"),
        (
            with(|raw| {
                raw.points.push([2.0, 0.0, 0.0]);
                raw.cells.extend([0, 3, 4]);
            }),
            "nodes 10 and 13 near (0.5, 0.5, 0) is in three cells, 7, 8 and 9",
        ),
    ] {
        assert!(message.contains(expected), "{message}");
    }
    let squashed = moved(unit_box(3, 1), |[x, y, z]| rotated([x + 0.1 * z, 0.0, y]).map(|x| x + 5e6));
    assert!(refusal(squashed).contains("cell 0 has no volume"));
    assert!(Mesh::new(0, &[], &[]).is_err() && Mesh::new(3, &[0.0; 4], &[0; 4]).is_err());
}

#[test]
fn groups_keep_their_distinct_faces() {
    let group = |name: Option<&str>, number, faces: &[u32]| RawGroup {
        name: name.map(Into::into),
        number: Some(number),
        faces: faces.to_vec(),
        ..RawGroup::default()
    };
    let groups = vec![
        group(Some("wall"), 1, &[0, 1, 1, 0, 0, 3]),
        group(None, 2, &[0, 1, 2, 3]),
        group(None, 0, &[0, 2]),
        group(Some("baffle"), 3, &[3, 0]),
        group(Some("wall"), 4, &[0, 2]),
    ];
    let mut mesh = built(RawMesh { groups, ..unit_box(2, 1) });
    assert_eq!(mesh.warnings(), [""; 0]);
    mesh.name_boundary("lid", |[_, y, _]| y == 1.0).unwrap();
    mesh.name_boundary("2", |[x, _, _]| x < 0.9).unwrap();
    assert!(mesh.name_boundary("nowhere", |_| false).is_err());
    let found: Vec<_> = mesh
        .groups
        .iter()
        .map(|group| (&group.name[..], group.number, group.faces.len(), group.inner.len()))
        .collect();
    assert_eq!(
        found,
        [("wall", None, 2, 1), ("2", Some(2), 4, 0), ("baffle", Some(3), 0, 1), ("lid", None, 1, 0)]
    );
}

#[test]
fn the_curve_steps_from_each_lattice_cell_to_a_neighbour() {
    fn walk<const D: usize>(side: u32) {
        let raw = unit_box(D, 1);
        let sample: Vec<_> =
            raw.cells.chunks(D + 1).map(|cell| Simplex::new(cell, |v| raw.points[v as usize])).collect();
        let curve = Curve::<D>::new(raw.points.len(), |index| Some(raw.points[index]), &sample);
        let mut sites: Vec<_> =
            (0..side.pow(D as u32)).map(|i| [i % side, i / side % side, i / side / side]).collect();
        sites.sort_by_key(|site| curve.key(site.map(|i| (f64::from(i) + 0.5) / f64::from(side))));
        assert!(
            sites.windows(2).all(|step| (0..3).map(|i| step[0][i].abs_diff(step[1][i])).sum::<u32>() == 1)
        );
    }
    walk::<2>(64);
    walk::<3>(16);
}

#[test]
fn runs_of_cells_stay_compact_in_thin_stretched_and_graded_meshes() {
    let strip = |cells: &[usize]| {
        let max: Vec<_> = cells.iter().map(|&count| count as f64).collect();
        RawMesh::grid(&vec![0.0; max.len()], &max, cells, None).unwrap()
    };
    for (square, thin, most) in
        [(unit_box(2, 100), strip(&[4000, 4]), 0.12), (unit_box(3, 14), strip(&[500, 2, 2]), 0.22)]
    {
        let stretched = moved(square.clone(), |[x, y, z]| [x, 1e-3 * y, z]);
        let aslant = moved(stretched.clone(), rotated);
        let graded = moved(square.clone(), |point| point.map(|x| x * x));
        for raw in [square, thin, stretched, aslant, graded] {
            let mesh = Mesh::build(with_shuffled_cells(raw, &mut Rng::with_seed(2))).unwrap();
            let leaves_run = |&(side, &other): &(usize, &u32)| {
                other != NO_CELL && other as usize / 256 != side / (mesh.dim + 1) / 256
            };
            let share = mesh.neighbours.iter().enumerate().filter(leaves_run).count() as f64
                / mesh.cells.len() as f64;
            assert!(share < most, "{share} of the sides leave their run");
        }
    }
}
