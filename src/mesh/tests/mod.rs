//! Meshes for tests, and a plain check of every invariant of [`Mesh`].

mod building;
pub(crate) mod curving;
mod cutting;
mod doubting;
mod generating;
mod importing;
mod querying;

use super::simplex::Vector;
use super::{Mesh, NO_CELL, RawMesh};
use fastrand::Rng;
use std::collections::BTreeMap;

/// The unit square or cube with `bricks` along each axis.
pub(crate) fn unit_box(dim: usize, bricks: usize) -> RawMesh {
    RawMesh::grid(&vec![0.0; dim], &vec![1.0; dim], &vec![bricks; dim], None).unwrap()
}

/// The unit box with its inner points moved at random.
pub(crate) fn distorted_box(dim: usize, bricks: usize, rng: &mut Rng) -> RawMesh {
    let mut raw = unit_box(dim, bricks);
    for x in raw.points.iter_mut().flatten().filter(|x| 0.0 < **x && **x < 1.0) {
        *x += 0.3 * (rng.f64() - 0.5) / bricks as f64;
    }
    raw
}

/// The same points, with the cells and each cell's corners in a random order.
pub(crate) fn with_shuffled_cells(mut raw: RawMesh, rng: &mut Rng) -> RawMesh {
    let mut cells: Vec<_> = raw.cells.chunks(raw.dim + 1).map(<[u32]>::to_vec).collect();
    rng.shuffle(&mut cells);
    cells.iter_mut().for_each(|cell| rng.shuffle(cell));
    raw.cells = cells.concat();
    raw
}

fn moved(mut raw: RawMesh, map: impl Fn(Vector) -> Vector) -> RawMesh {
    raw.points.iter_mut().for_each(|point| *point = map(*point));
    raw
}

/// Builds the mesh, and checks it.
fn built(raw: RawMesh) -> Mesh {
    let mesh = Mesh::build(raw).unwrap();
    check(&mesh);
    mesh
}

fn check(mesh: &Mesh) {
    let corners = mesh.dim + 1;
    assert!((0..mesh.cell_count()).all(|cell| mesh.simplex(cell).volume() > 0.0));
    for (numbers, count) in [(&mesh.cells, mesh.vertex_count()), (&mesh.cell_faces, mesh.face_count)] {
        let first_touch = |next: u32, &number: &u32| (number <= next).then_some(next.max(number + 1));
        assert_eq!(numbers.iter().try_fold(0, first_touch), Some(count as u32));
    }

    let mut faces: BTreeMap<Vec<u32>, Vec<usize>> = BTreeMap::new();
    for side in 0..mesh.cells.len() {
        let mut vertices: Vec<_> = mesh.side_vertices(side).collect();
        vertices.sort_unstable();
        faces.entry(vertices).or_default().push(side);
    }
    assert_eq!(faces.len(), mesh.face_count);
    let mut boundary = Vec::new();
    for sides in faces.values() {
        if let [a, b] = sides[..] {
            assert_eq!(mesh.cell_faces[a], mesh.cell_faces[b]);
            assert_eq!([mesh.neighbours[a], mesh.neighbours[b]], [b, a].map(|side| (side / corners) as u32));
        } else {
            assert_eq!((sides.len(), mesh.neighbours[sides[0]]), (1, NO_CELL));
            boundary.push(sides[0] as u32);
        }
    }
    boundary.sort_unstable();
    assert_eq!(boundary, mesh.boundary);
    for group in &mesh.groups {
        assert!(group.faces.is_sorted_by(|a, b| a < b));
        assert!(group.faces.iter().all(|&face| (face as usize) < boundary.len()));
        let is_owned =
            |&side: &u32| (side / corners as u32 + 1..NO_CELL).contains(&mesh.neighbours[side as usize]);
        assert!(group.inner.is_sorted_by(|a, b| a < b) && group.inner.iter().all(is_owned));
    }

    assert!(mesh.parts.iter().cloned().flatten().eq(0..mesh.cell_count()));
    for part in &mesh.parts {
        let (mut reached, mut pending) = (vec![false; mesh.cell_count()], vec![part.start as u32]);
        while let Some(cell) = pending.pop() {
            if cell != NO_CELL && !std::mem::replace(&mut reached[cell as usize], true) {
                pending.extend(&mesh.neighbours[cell as usize * corners..][..corners]);
            }
        }
        assert!((0..reached.len()).all(|cell| reached[cell] == part.contains(&cell)));
    }
}
