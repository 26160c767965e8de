//! The warnings about a mesh, and the meshes that deserve none.

use super::*;
use crate::WarningKind::{self, FlatCells, HangingNodes, Overlap, Unmerged, Unresolved};
use crate::mesh::{Import, Merge};

fn kinds(mesh: &Mesh) -> Vec<WarningKind> {
    mesh.info().warnings.iter().map(|warning| warning.kind).collect()
}

/// Two meshes in one file, without their groups.
fn together(mut raw: RawMesh, other: RawMesh) -> RawMesh {
    raw.cells.extend(other.cells.iter().map(|point| point + raw.points.len() as u32));
    raw.points.extend(other.points);
    raw.groups.clear();
    raw
}

/// The unit box, and another of so many bricks that begins at `x`.
fn beside(dim: usize, bricks: usize, x: f64) -> RawMesh {
    together(unit_box(dim, 4), moved(unit_box(dim, bricks), |point| [point[0] + x, point[1], point[2]]))
}

/// Askew, small and far from the origin.
fn misplaced(raw: RawMesh) -> RawMesh {
    moved(raw, |[x, y, z]| [7.0 + 1e-3 * (0.8 * x - 0.6 * y), 3.0 + 1e-3 * (0.6 * x + 0.8 * y), 1e-3 * z])
}

#[test]
fn parts_that_touch_or_overlap_are_told_apart_wherever_they_lie() {
    for dim in [2, 3] {
        let body = moved(unit_box(dim, 2), |point| point.map(|x| 0.1 * x));
        let inside = moved(body, |[x, y, z]| [x + 0.33, y + 0.21, if dim == 3 { z + 0.3 } else { 0.0 }]);
        for (raw, expected) in [
            (beside(dim, 4, 1.0), &[Unmerged][..]),
            (beside(dim, 8, 1.0), &[HangingNodes]),
            (beside(dim, 7, 1.0), &[HangingNodes]),
            (beside(dim, 4, 0.9), &[Overlap]),
            (beside(dim, 5, 0.0), &[Overlap]),
            (together(unit_box(dim, 4), inside), &[Overlap]),
            (beside(dim, 4, 1.01), &[]),
        ] {
            assert_eq!(kinds(&built(misplaced(raw.clone()))), expected, "{dim}D");
            assert_eq!(kinds(&built(raw).refined(1).unwrap()), expected, "{dim}D");
        }
    }
}

#[test]
fn the_remedy_for_unmerged_nodes_works() {
    for (dim, gap, merge) in
        [(2, 0.0, Merge::RoundOff), (3, 0.0, Merge::RoundOff), (3, 1e-4, Merge::Within(2e-4))]
    {
        let raw = beside(dim, 4, 1.0 + gap);
        let advice = if gap == 0.0 { "mesh.merge = true;" } else { "mesh.merge = 2e-4;" };
        let mut mesh = built(raw.clone());
        assert!(
            mesh.warnings()[0].contains(advice) && mesh.warnings()[0].contains("as at (1"),
            "{:?}",
            mesh.warnings()
        );
        for (merge, parts) in [(merge, 1), (Merge::Never, 2)] {
            let mesh =
                Mesh::import(raw.clone(), &Import { merge: Some(merge), ..Import::default() }).unwrap();
            assert_eq!((mesh.parts.len(), kinds(&mesh)), (parts, vec![]));
        }
        mesh.name_boundary("slit", |[x, _, _]| (x - 1.0).abs() < 1e-3).unwrap();
        assert_eq!(mesh.warnings(), [""; 0]);
    }
}

#[test]
fn a_bare_number_excuses_a_joint_between_parts_only_with_a_table() {
    let (mut raw, side) = (beside(2, 4, 1.0), unit_box(2, 4).groups.swap_remove(1));
    raw.groups.push(crate::mesh::RawGroup { name: None, number: Some(2), ..side.clone() });
    let mesh = built(raw.clone());
    assert_eq!((kinds(&mesh), mesh.doubts(&[0].into()).len()), (vec![Unmerged], 0));
    raw.groups[0] = side;
    assert_eq!(kinds(&built(raw)), []);
}

#[test]
fn hanging_nodes_are_found_on_a_curved_interface() {
    let bend = |[x, y, z]: Vector| [(1.0 + x) * y.cos(), (1.0 + x) * y.sin(), z];
    for dim in [2, 3] {
        assert_eq!(kinds(&built(moved(beside(dim, 7, 1.0), bend))), [HangingNodes]);
    }
}

#[test]
fn a_row_of_flat_cells_gets_a_warning_and_layers_with_right_angles_none() {
    for dim in [2, 3] {
        let up = dim - 1;
        let seam = |shift: f64| {
            moved(unit_box(dim, 8), |mut point| {
                if point[up] == 0.5 {
                    (point[0], point[up]) = (point[0] + shift * f64::from(point[0] % 1.0 != 0.0), 0.3751);
                }
                point
            })
        };
        let mesh = built(seam(-0.06));
        assert!(
            kinds(&mesh) == [FlatCells] && mesh.warnings()[0].contains("up to 179."),
            "{:?}",
            mesh.warnings()
        );
        assert_eq!(kinds(&built(misplaced(seam(0.0)))), []);
        let thin = moved(distorted_box(dim, 8, &mut Rng::with_seed(1)), |mut point| {
            point[up] *= 1e-4;
            point
        });
        assert_eq!(kinds(&built(thin)), []);
    }
}

#[test]
fn lone_slivers_get_no_warning() {
    let mut raw = unit_box(3, 6);
    raw.points[3 + 7 * 3 + 49 * 3][0] += 0.995 / 12.0;
    raw.points[3 + 7 * 3 + 49 * 3][1] -= 0.995 / 12.0;
    let mesh = built(raw);
    assert!(mesh.info().worst_cells[0].aspect_ratio > 100.0);
    assert_eq!(kinds(&mesh), []);
}

#[test]
fn a_neck_of_one_cell_between_two_rooms_is_reported() {
    for (dim, width, expected) in [(2, 1, &[Unresolved][..]), (3, 1, &[Unresolved]), (2, 3, &[]), (3, 3, &[])]
    {
        let mut raw = unit_box(dim, 9);
        let is_gas = |cell: &&[u32]| {
            let centre = |axis: usize| {
                cell.iter().map(|&point| 9.0 * raw.points[point as usize][axis]).sum::<f64>()
                    / cell.len() as f64
            };
            (centre(0) - 4.5).abs() > 0.5
                || (1..dim).all(|axis| (centre(axis) - 4.5).abs() < f64::from(width) / 2.0)
        };
        (raw.cells, raw.groups) =
            (raw.cells.chunks(dim + 1).filter(is_gas).flatten().copied().collect(), Vec::new());
        assert_eq!(kinds(&built(raw)), expected);
    }
}
