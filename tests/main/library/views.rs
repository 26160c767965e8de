//! Lines and steered pictures, asked for by a program.

use super::*;
use stillair::{Line, Quantity, Slice, Window};

#[test]
fn an_update_changes_the_lines_and_the_picture() {
    let (folder, mut solver) =
        (tempfile::tempdir().unwrap(), solver(&device(Backend::Cpu), &case(SQUARE, &[])));
    let plain = std::fs::read(&cold(&mut solver).write(&folder, true).unwrap()[1]).unwrap();
    let mut problem = square(&solver, &[]);
    problem.lines.push(Line::new([0.0, 0.2, 7.0], [1.0, 0.2, 9.0], 3));
    problem.picture.field = Quantity::Vorticity;
    problem.picture.window = Some(Window::new(&[0.5, f64::NEG_INFINITY], &[2.0, 0.5]));
    solver.update(&problem).unwrap();

    let mut solution = cold(&mut solver);
    let files = solution.write(&folder, true).unwrap();
    assert!(files.iter().map(|file| file.file_name().unwrap()).eq([Solution::FILES, Line::FILES].concat()));
    assert!(std::fs::read(&files[1]).unwrap() != plain);
    let (table, probe) =
        (std::fs::read_to_string(&files[4]).unwrap(), solution.at(&[[0.5, 0.2, 0.0]]).remove(0));
    let row: Vec<f64> =
        table.lines().nth(2).unwrap().split(',').map(|value| value.parse().unwrap()).collect();
    let stillair::Probe { velocity, density, pressure, .. } = probe.unwrap();
    let [u, v] = velocity[..] else { panic!("{velocity:?}") };
    assert_eq!(row, [0.0, 0.5, 0.5, 0.2, u, v, v.hypot(u), density, pressure]);
}

#[test]
fn what_no_case_file_can_state_is_refused_too() {
    let mut solver = solver(&device(Backend::Cpu), &case(SQUARE, &[]));
    let mut refuses = |words: &str, change: &dyn Fn(&mut Problem)| {
        let mut problem = square(&solver, &[]);
        change(&mut problem);
        let error = solver.update(&problem).unwrap_err();
        assert!(error.kind() == ErrorKind::Input && error.to_string().contains(words), "{error}");
    };
    refuses("at least 2", &|problem| problem.lines.push(Line::new([0.0; 3], [1.0; 3], 0)));
    refuses("finite", &|problem| problem.lines.push(Line::new([f64::NAN; 3], [1.0; 3], 2)));
    refuses("limit is 1000", &|problem| problem.lines.resize(1001, Line::new([0.0; 3], [1.0; 3], 2)));
    refuses("2 coordinates", &|problem| problem.picture.window = Some(Window::new(&[0.0], &[1.0; 4])));
    refuses("below max", &|problem| problem.picture.window = Some(Window::new(&[f64::NAN; 2], &[1.0; 2])));
    refuses("only to a 3D mesh", &|problem| problem.picture.slice = Some(Slice::default()));
}
