//! Merging, splitting, regions, and groups that are not simply on the boundary.

use super::*;
use crate::mesh::{Import, Merge, RawGroup, RawRegion};
use crate::{Boundary, Condition, Fluid, Problem, WarningKind};

fn imported(raw: &RawMesh, import: Import) -> crate::Result<Mesh> {
    Mesh::import(raw.clone(), &import).inspect(check)
}

fn merging(merge: Merge) -> Import {
    Import { merge: Some(merge), ..Import::default() }
}

/// What no numbering changes.
fn outline(mesh: &Mesh) -> impl PartialEq + std::fmt::Debug + use<> {
    let info = mesh.info();
    (info.vertices, info.cells, info.boundary_faces, info.components, info.boundaries)
}

/// Gives each of `corners` a node of its own, up to `shake` away.
fn detach(points: &mut Vec<Vector>, corners: &mut [u32], shake: f64, rng: &mut Rng) {
    for corner in corners {
        let [x, y, z] = points[*corner as usize];
        *corner = points.len() as u32;
        points.push([x + shake * rng.f64(), y + shake * rng.f64(), z]);
    }
}

/// The faces of `raw` whose corners all pass `test`.
fn faces_where(raw: &RawMesh, name: &str, test: impl Fn(Vector) -> bool) -> RawGroup {
    let sides = raw
        .cells
        .chunks(raw.dim + 1)
        .flat_map(|cell| (0..cell.len()).map(|i| [&cell[..i], &cell[i + 1..]].concat()));
    let faces = sides.filter(|face| face.iter().all(|&point| test(raw.points[point as usize])));
    RawGroup { name: Some(name.into()), faces: faces.flatten().collect(), ..RawGroup::default() }
}

#[test]
fn cells_with_nodes_of_their_own_are_merged_unless_that_is_declined() {
    for dim in [2, 3] {
        let rng = &mut Rng::with_seed(1);
        let clean = distorted_box(dim, 3, rng);
        let mut raw = clean.clone();
        detach(&mut raw.points, &mut raw.cells, 1e-8, rng);
        let mesh = built(raw.clone());
        assert_eq!(outline(&mesh), outline(&built(clean)));
        assert!(matches!(mesh.warnings(), [only] if only.contains("merged")), "{:?}", mesh.warnings());
        let apart = imported(&raw, merging(Merge::Never)).unwrap();
        assert_eq!(apart.parts.len(), apart.cell_count());
    }
}

#[test]
fn a_distance_merges_what_round_off_does_not_but_no_edge() {
    for dim in [2, 3] {
        let (rng, clean) = (&mut Rng::with_seed(2), unit_box(dim, 4));
        let mut raw = clean.clone();
        detach(&mut raw.points, &mut raw.cells[..10 * (dim + 1)], 1e-3, rng);
        assert!(imported(&raw, merging(Merge::RoundOff)).unwrap().parts.len() > 10);
        assert_eq!(outline(&imported(&raw, merging(Merge::Within(3e-3))).unwrap()), outline(&built(clean)));
        assert!(
            imported(&raw, merging(Merge::Within(0.3)))
                .unwrap_err()
                .to_string()
                .contains("two corners of cell")
        );
    }
}

#[test]
fn round_off_never_closes_a_thin_layer_far_from_the_origin() {
    let raw = moved(unit_box(3, 3), |[x, y, z]| [5e5 + x, 4e6 + y, 1e-4 * z]);
    assert_eq!(outline(&imported(&raw, merging(Merge::RoundOff)).unwrap()), outline(&built(raw)));
}

#[test]
fn faces_on_doubled_nodes_are_matched_by_position_and_others_are_counted() {
    for dim in [2, 3] {
        let (rng, clean) = (&mut Rng::with_seed(3), unit_box(dim, 4));
        let mut raw = clean.clone();
        detach(&mut raw.points, &mut raw.groups[0].faces, 1e-9, rng);
        detach(&mut raw.points, &mut raw.groups[1].faces[..dim], 0.1, rng);
        let (mesh, clean) = (built(raw), built(clean));
        assert_eq!(mesh.groups[0].faces, clean.groups[0].faces);
        assert_eq!(mesh.groups[1].faces.len() + 1, clean.groups[1].faces.len());
        let strays =
            |mesh: Mesh| mesh.groups.iter().map(|group| Some(group.strays?.0)).take(2).collect::<Vec<_>>();
        assert_eq!(strays(mesh.refined(1).unwrap()), [None, Some(1)]);
    }
}

#[test]
fn regions_keep_their_cells_and_the_faces_that_touch_them() {
    for dim in [2, 3] {
        let mut raw = unit_box(dim, 4);
        raw.groups.push(faces_where(&raw, "middle", |point| point[0] == 0.5));
        let half = raw.cell_count() / 2;
        let region = |name: &str, number, cells| RawRegion { name: name.into(), number, cells: vec![cells] };
        raw.regions = vec![region("steel", 10, 0..half), region("gas", 20, half..2 * half)];
        let keeping =
            |name: &str| imported(&raw, Import { regions: vec![name.into()], scale: Some(2.0), merge: None });
        for mesh in ["gas", "20"].map(|name| keeping(name).unwrap()) {
            let (info, side) = (mesh.info(), if dim == 2 { 4 } else { 32 });
            assert_eq!((info.min[0], info.max[0], info.warnings.len()), (1.0, 2.0, 0));
            assert_eq!(["top", "right", "middle"].map(|name| info.boundaries[name]), [side / 2, side, side]);
            assert!(
                !info.boundaries.contains_key("left")
                    && mesh.input_cells().iter().all(|&cell| cell as usize >= half)
            );
        }
        assert!(
            keeping("gass").unwrap_err().to_string().contains("steel (10), gas (20); did you mean `gas`")
        );
    }
}

/// A distorted cube of 4³ bricks with shuffled nodes. Each is a hexahedron or six pyramids, or in some columns two
/// prisms. The group is the side x = 0.
fn mixed_solids(rng: &mut Rng) -> RawMesh {
    let grid = distorted_box(3, 4, rng);
    let mut order: Vec<u32> = (0..125).collect();
    rng.shuffle(&mut order);
    let mut raw = RawMesh {
        dim: 3,
        points: vec![[0.0; 3]; 125],
        groups: vec![RawGroup::default()],
        ..RawMesh::default()
    };
    order.iter().zip(&grid.points).for_each(|(&place, &point)| raw.points[place as usize] = point);
    raw.groups[0].number = Some(1);
    for brick in 0..64 {
        let first = brick % 4 + 5 * (brick / 4 % 4) + 25 * (brick / 16);
        let [a, b, c, d, e, f, g, h] = [0, 1, 6, 5, 25, 26, 31, 30].map(|offset| order[first + offset]);
        let cells = match brick % 16 % 3 {
            0 => vec![vec![a, b, c, e, f, g], vec![a, d, c, e, h, g]],
            _ if rng.bool() => vec![vec![a, b, c, d, e, f, g, h]],
            _ => {
                let middle =
                    |axis: usize| raw.points[a as usize][axis].midpoint(raw.points[g as usize][axis]);
                raw.points.push([0, 1, 2].map(middle));
                let bases =
                    [[a, b, c, d], [e, f, g, h], [a, b, f, e], [b, c, g, f], [c, d, h, g], [d, a, e, h]];
                bases.map(|base| [&base[..], &[raw.points.len() as u32 - 1]].concat()).to_vec()
            }
        };
        raw.corner_counts.extend(cells.iter().map(|cell| cell.len() as u8));
        raw.cells.extend(cells.concat());
        raw.groups[0].quadrilaterals.extend([a, d, h, e].into_iter().filter(|_| brick % 4 == 0));
    }
    raw
}

#[test]
fn mixed_solids_are_split_into_tetrahedra_that_conform() {
    for seed in 0..20 {
        let raw = mixed_solids(&mut Rng::with_seed(seed));
        let mesh = built(raw.clone());
        let info = mesh.info();
        assert_eq!((info.boundary_faces, info.boundaries["1"], info.components), (192, 32, 1));
        assert!((info.measure - 1.0).abs() < 1e-13);
        assert_eq!(mesh.input_cells().iter().max(), Some(&(raw.cell_count() as u32 - 1)));
        assert!(
            matches!(&info.warnings[..], [only] if only.kind == WarningKind::Reading && only.text.contains("are split"))
        );
    }
}

#[test]
fn a_quadrilateral_is_cut_through_its_reflex_corner_and_a_twisted_one_is_refused() {
    let quadrilateral = |points: [[f64; 2]; 4], first: u32| RawMesh {
        dim: 2,
        points: points.map(|[x, y]| [x, y, 0.0]).to_vec(),
        cells: (first..first + 4).map(|corner| corner % 4).collect(),
        corner_counts: vec![4],
        ..RawMesh::default()
    };
    for first in 0..4 {
        assert_eq!(
            built(quadrilateral([[0.0, 0.0], [4.0, 0.0], [1.0, 1.0], [0.0, 4.0]], first)).info().measure,
            4.0
        );
        let twisted = Mesh::build(quadrilateral([[0.0, 0.0], [1.0, 1.0], [1.0, 0.0], [0.0, 1.0]], first));
        assert!(twisted.unwrap_err().to_string().contains("twisted"));
    }
}

#[test]
fn a_thin_wall_gives_a_vertex_a_copy_for_each_side() {
    for dim in [2, 3] {
        let mut raw = unit_box(dim, 4);
        let (up, across) = (dim - 1, if dim == 2 { 1 } else { 5 });
        raw.groups
            .push(faces_where(&raw, "plate", |point| point[up] == 0.5 && (0.25..=0.75).contains(&point[0])));
        raw.groups.push(faces_where(&raw, "post", |point| point[0] == 0.5 && point[up] <= 0.5));
        raw.groups.push(faces_where(&raw, "lid", |point| point[up] == 0.5));
        let (whole, mut problem) = (built(raw), Problem::new(Fluid::new(1.0, 1.0)));
        // A free rim, a junction of three, and a junction that divides the box into three.
        for (walls, copies, parts) in
            [(&["plate"][..], 1, 1), (&["plate", "post"], 4, 1), (&["lid", "post"], 8, 3)]
        {
            problem.boundaries = walls.iter().map(|&name| Boundary::new(name, Condition::Slip)).collect();
            let mesh = whole.clone().fitted(&problem).unwrap();
            check(&mesh);
            assert_eq!(
                (mesh.vertex_count() - whole.vertex_count(), mesh.parts.len()),
                (copies * across, parts)
            );
            let (wall, inner) = (&mesh.info().boundaries[walls[0]], whole.info().inner_faces[walls[0]]);
            assert_eq!(*wall, 2 * inner);
            let fine = whole.clone().refined(1).unwrap().fitted(&problem).unwrap();
            assert!(mesh.refined(1).unwrap().has_cells_of(&fine));
        }
    }
}
