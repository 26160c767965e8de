//! The warnings of a solve, by their kinds.

use super::mesh_file::{Channel, plain};
use super::*;
use stillair::WarningKind::{self, Boundary, Unmerged, Unresolved, Vacuum};

fn kinds(trial: &Trial) -> Vec<WarningKind> {
    trial.solve(Backend::Cpu).summary().warnings.iter().map(|warning| warning.kind).collect()
}

#[test]
fn a_duct_needs_two_cells_across_in_2d_and_three_in_3d() {
    for (dim, across, expected) in
        [(2, 1, &[Unresolved][..]), (2, 2, &[]), (3, 1, &[Unresolved]), (3, 2, &[Unresolved]), (3, 3, &[])]
    {
        let trial = plain(dim, "6, |1,| 1", &format!("12, |{across},| {across}"));
        assert_eq!(kinds(&trial), expected, "{dim}D, {across} across");
        assert_eq!(kinds(&trial.with("boundary.left.pressure=100")), [], "gas at rest");
    }
}

#[test]
fn a_pressure_of_zero_is_a_vacuum_however_it_is_given() {
    for dim in DIMS {
        for outlet in ["pressure = 0", "pressure = -1, density = 1", "traction = [0, |0,| 0]"] {
            let trial = plain(dim, "3, |1,| 1", "6, |3,| 4").with("boundary.left.pressure=1");
            let trial = trial
                .with(&format!("boundary.right={{ type = 'open', {outlet} }}"))
                .with("solver.max_iterations=1");
            let space =
                stillair::Space::new(&stillair::Device::open(&Options::default()).unwrap(), &trial.mesh);
            let mut solver =
                stillair::Solver::new(&space, &trial.case.problem(&trial.mesh).unwrap()).unwrap();
            let unfinished = solver.solve(&mut Default::default(), &mut ()).unwrap_err().solution.unwrap();
            let warning = &unfinished.summary().warnings[0];
            assert!(
                warning.kind == Vacuum
                    && warning.text.contains("`right`")
                    && warning.text.contains("absolute")
            );
        }
        let pushed = plain(dim, "3, |1,| 1", "6, |3,| 4")
            .with("boundary.right={ type = 'open', traction = [-100, |0,| 0] }");
        assert_eq!(kinds(&pushed), []);
    }
}

#[test]
fn the_meshs_warnings_reach_the_summary_unless_they_are_silenced() {
    let halves =
        Channel::new(2).torn(|[x, _]| x == 1.5, |[x, _]| x > 1.5).with_ends().group("cut", |[x, _]| x == 1.0);
    assert_eq!(kinds(&halves.trial(&[])), [Unmerged, Boundary]);
    assert_eq!(kinds(&halves.trial(&["output.silence=['boundary']"])), [Unmerged]);
    assert_eq!(kinds(&halves.trial(&["boundary.slit={ type = 'wall', where = 'x == 1.5' }"])), [Boundary]);
    assert!(halves.refusal(&["output.silence=['unmerge']"]).contains("did you mean `unmerged`"));
    assert!(halves.refusal(&["boundary.nowhere.type=wall"]).contains("\nwarning: "));
}
