//! Values at points, the caller's numbering, and files.

use super::*;
use stillair::{Study, StudyRow};

#[test]
fn a_linear_flow_is_exact_at_any_point() {
    let shear = "{type='inflow', velocity=['y', 0], density=1}";
    let sides = ["left", "right", "top"].map(|side| format!("boundary.{side}={shear}"));
    let settings = ["force={}", &sides[0], &sides[1], &sides[2]];
    let solution = cold(&mut solver(&device(Backend::Cpu), &case(SQUARE, &settings)));
    let mut rng = fastrand::Rng::with_seed(1);
    let points: Vec<[f64; 3]> = (0..300).map(|_| [(); 3].map(|()| 1.4 * rng.f64() - 0.2)).collect();
    for (point, found) in points.iter().zip(solution.at(&points)) {
        assert_eq!(found.is_some(), point[..2].iter().all(|x| (0.0..=1.0).contains(x)));
        if let Some(probe) = found {
            let errors =
                [probe.velocity[0] - point[1], probe.velocity[1], probe.density - 1.0, probe.pressure - 20.0];
            assert!(errors.iter().all(|error| error.abs() < 1e-6) && probe.at == point[..2], "{probe:?}");
        }
    }
    let odd = solution.at(&[[f64::NAN, 0.5, 0.0], [0.5, 0.5, f64::NAN]]);
    assert!(
        odd[0].is_none() && odd[1].as_ref().unwrap().velocity[0].is_finite() && solution.at(&[]).is_empty()
    );
}

#[test]
fn vertices_and_cells_lead_back_to_the_callers_arrays() {
    let mut rng = fastrand::Rng::with_seed(2);
    for dim in [2, 3] {
        // A box with unused points before and after its own, its cells shuffled, and the first one repeated.
        let grid = Mesh::grid(&vec![0.0; dim], &vec![1.0; dim], &vec![3; dim]).unwrap();
        let points = [&vec![7.0; dim], grid.points(), &vec![8.0; dim]].concat();
        let mut cells: Vec<Vec<u32>> =
            grid.cells().chunks(dim + 1).map(|cell| cell.iter().map(|v| v + 1).collect()).collect();
        rng.shuffle(&mut cells);
        cells.insert(1, cells[0].clone());
        let given = |point: u32| &points[point as usize * dim..][..dim];

        let mut mesh = Mesh::new(dim, &points, &cells.concat()).unwrap();
        for times in 0..3 {
            let own = |vertex: u32| &mesh.points()[vertex as usize * dim..][..dim];
            let (old, mut new): (Vec<_>, Vec<_>) = (0..)
                .zip(mesh.input_points())
                .partition(|&(_, &point)| (point as usize) < points.len() / dim);
            assert!(
                old.len() == grid.vertex_count()
                    && old.iter().all(|&(vertex, &point)| own(vertex) == given(point))
            );
            new.sort_by_key(|&(_, point)| point);
            assert!((points.len() / dim..).zip(new).all(|(next, (_, &point))| point as usize == next));

            // Equal children have their parent's centre as the mean of their corners.
            let mut centres = vec![vec![0.0; dim]; cells.len()];
            for (corners, &parent) in mesh.cells().chunks(dim + 1).zip(mesh.input_cells()) {
                let coordinates = corners.iter().flat_map(|&vertex| own(vertex).iter().enumerate());
                coordinates.for_each(|(axis, x)| {
                    centres[parent as usize][axis] += x / f64::from(1 << (dim * times))
                });
            }
            for (index, (cell, centre)) in cells.iter().zip(centres).enumerate() {
                let expected = |axis: usize| {
                    f64::from(index != 1) * cell.iter().map(|&point| given(point)[axis]).sum::<f64>()
                };
                assert!(
                    (0..dim).all(|axis| (centre[axis] - expected(axis)).abs() < 1e-12),
                    "{dim}D, cell {index}"
                );
            }
            mesh = mesh.refined(1).unwrap();
        }
    }
}

#[test]
fn a_solution_and_its_state_are_written_and_read() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let mut solver = solver(&device(Backend::Cpu), &case(SQUARE, &[]));
    let mut solution = cold(&mut solver);
    let files = solution.write(path("new/out"), true).unwrap();
    assert!(files.iter().map(|file| file.file_name().unwrap()).eq(Solution::FILES.iter().copied()));
    solution.write_vtu(path("fields.vtu")).unwrap();
    solution.write_picture(path("picture.png")).unwrap();
    let read = |path| std::fs::read(path).unwrap();
    assert!(
        read(path("fields.vtu")) == read(files[0].clone())
            && read(path("picture.png")) == read(files[1].clone())
    );
    assert_eq!(Mesh::read(&files[0]).unwrap().cell_count(), 200);

    solution.state().write(path("state.ckpt")).unwrap();
    let mut state = State::read(path("state.ckpt"), solution.mesh()).unwrap();
    assert_eq!(solver.solve(&mut state, &mut ()).unwrap().summary().iterations, 0);

    assert_eq!(State::default().write(path("state.ckpt")).unwrap_err().kind(), ErrorKind::Input);
    assert_eq!(solution.write_vtu(path("absent/fields.vtu")).unwrap_err().kind(), ErrorKind::Write);
}

#[test]
fn a_study_takes_its_own_runs_in_any_order() {
    let row = |number: usize, values: &[&str], status: u8| {
        let mut row = StudyRow::default();
        (row.number, row.values, row.status) =
            (number, values.iter().map(|&value| value.into()).collect(), status);
        row
    };
    let mut study = Study::new("title".into(), 0, vec!["fluid.c".into()], 3);
    assert!(
        study.add(row(4, &["1"], 0)).is_err()
            && study.add(row(1, &[], 0)).is_err()
            && study.outcome().is_ok()
    );
    [row(3, &["3"], 2), row(1, &["1"], 0), row(1, &["1"], 3)]
        .into_iter()
        .for_each(|row| study.add(row).unwrap());
    assert!(study.rows().iter().map(|row| row.number).eq([1, 3]));
    assert_eq!(study.outcome().unwrap_err().kind(), ErrorKind::NoConvergence);
}
