//! Boxes and refinement.

use super::*;
use crate::Field;

/// Each cell's corners on a fine lattice, in an order that ignores the numbering.
fn shapes(mesh: &Mesh) -> Vec<Vec<[i64; 3]>> {
    let shape = |cell| {
        let simplex = mesh.simplex(cell);
        let mut corners: Vec<_> =
            simplex.corners().iter().map(|at| at.map(|x| (x * 1e6).round() as i64)).collect();
        corners.sort_unstable();
        corners
    };
    let mut shapes: Vec<_> = (0..mesh.cell_count()).map(shape).collect();
    shapes.sort_unstable();
    shapes
}

/// Checks the name, number, place and size of each side of the box from 0 to `max`.
fn check_sides(mesh: &Mesh, max: &[f64], cells: &[usize]) {
    let up = mesh.dim - 1;
    let sides = [("left", 0), ("right", 0), ("bottom", up), ("top", up), ("front", 1), ("back", 1)];
    assert_eq!(mesh.groups.len(), 2 * mesh.dim);
    for (index, (group, (name, axis))) in mesh.groups.iter().zip(sides).enumerate() {
        assert_eq!((&group.name[..], group.number), (name, Some(index as i64 + 1)));
        assert_eq!(group.faces.len(), up * cells.iter().product::<usize>() / cells[axis]);
        let sides = group.faces.iter().map(|&face| mesh.boundary[face as usize] as usize);
        let mut vertices = sides.flat_map(|side| mesh.side_vertices(side));
        assert!(vertices.all(|vertex| mesh.position(vertex)[axis] == (index % 2) as f64 * max[axis]));
    }
}

#[test]
fn bricks_are_cut_along_the_rising_diagonal() {
    for (dim, count) in [(2, 2), (3, 6)] {
        let shapes = shapes(&built(unit_box(dim, 1)));
        assert_eq!(shapes.len(), count);
        assert!(shapes.iter().all(|cell| cell[0] == [0; 3] && cell[dim][..dim] == [1_000_000; 3][..dim]));
    }
}

#[test]
fn a_refined_box_is_the_finer_box_with_its_sides() {
    for dim in [2, 3] {
        let (min, max, cells) = (&[0.0; 3][..dim], &[0.7, 2.0, 0.3][..dim], &[3, 1, 2][..dim]);
        let coarse = Mesh::grid(min, max, cells).unwrap();
        check(&coarse);
        check_sides(&coarse, max, cells);
        let (fine, cells) = (coarse.refined(2).unwrap(), &[12, 4, 8][..dim]);
        check(&fine);
        check_sides(&fine, max, cells);
        assert!(shapes(&fine) == shapes(&Mesh::grid(min, max, cells).unwrap()));
        assert!(fine.warnings().is_empty());
    }
}

#[test]
fn the_bottom_lies_at_the_ground_and_the_top_stays() {
    let slope = Field::scalar(|[x, _, _]| 1.0 + x / 4.0);
    let raw = RawMesh::grid(&[0.0, -1.0], &[4.0, 3.0], &[2, 2], Some(&slope)).unwrap();
    let heights: Vec<_> = raw.points.iter().map(|point| point[1]).collect();
    assert_eq!(heights, [1.0, 2.0, 3.0, 1.5, 2.25, 3.0, 2.0, 2.5, 3.0]);
    let hill = built(RawMesh::grid(&[0.0; 3], &[4.0, 1.0, 3.0], &[2, 3, 4], Some(&slope)).unwrap());
    assert!((hill.info().measure - 6.0).abs() < 1e-13);
    let error = RawMesh::grid(&[0.0; 2], &[4.0, 2.0], &[2, 2], Some(&slope)).unwrap_err().to_string();
    assert!(error.contains("reaches the top of the box (2)") && error.contains("[4.0, "), "{error}");
}

#[test]
fn impossible_boxes_and_refinements_are_refused() {
    for (result, expected) in [
        (Mesh::grid(&[0.0; 2], &[1.0; 3], &[1; 2]), "not 2, 3 and 2"),
        (Mesh::grid(&[0.0, 2.0], &[1.0; 2], &[1; 2]), "y goes from 2 to 1"),
        (Mesh::grid(&[0.0; 2], &[f64::INFINITY; 2], &[1; 2]), "x goes from 0 to inf"),
        (Mesh::grid(&[0.0; 3], &[1.0; 3], &[1, 1, 0]), "0 along z"),
        (Mesh::grid(&[0.0; 3], &[1.0; 3], &[usize::MAX; 3]), "32-bit"),
        (built(unit_box(2, 1)).refined(usize::MAX), "32-bit"),
    ] {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn refining_tetrahedra_keeps_their_volume_and_quality() {
    for seed in 0..10 {
        let mut rng = Rng::with_seed(seed);
        let points: Vec<_> = (0..12).map(|_| rng.f64()).collect();
        let once = Mesh::new(3, &points, &[0, 1, 2, 3]).unwrap().refined(1).unwrap();
        let (coarse, fine) = (once.info(), once.refined(3).unwrap().info());
        assert_eq!((fine.cells, fine.boundary_faces), (4096, 1024));
        assert!((fine.measure / coarse.measure - 1.0).abs() < 1e-10);
        assert!(fine.worst_cells[0].aspect_ratio < 1.05 * coarse.worst_cells[0].aspect_ratio);
    }
}

#[test]
fn refined_points_are_numbered_by_the_input_alone() {
    let mesh = Mesh::new(2, &[4., 0., 9., 9., 0., 2., 0., 0.], &[3, 0, 2]).unwrap().refined(1).unwrap();
    let expected = [[4., 0.], [0., 2.], [0., 0.], [2., 1.], [2., 0.], [0., 1.]];
    for ((point, rank), &index) in mesh.points.chunks(2).zip(mesh.input_ranks()).zip(mesh.input_points()) {
        assert_eq!(point, expected[rank as usize]);
        // The unused point keeps its place in the input.
        assert_eq!(index, rank + u32::from(rank > 0));
    }
}
