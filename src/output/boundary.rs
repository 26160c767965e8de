//! `boundary.vtu`: the boundary's faces, with what the gas does to each.

use super::xml::{CLOSING, array, grid, integers, open, point_ids};
use crate::mesh::Group;
use crate::mesh::simplex::{Vector, dot, moved};
use crate::text::escaped;
use crate::{Mesh, Solution};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::ops::Range;
use vtkio::model::CellType;

/// The `group` of a face that is in none. No file has it, as all take this tag for none.
const NO_GROUP: i64 = 0;

pub(super) fn write(Solution { mesh, faces, .. }: &Solution, out: &mut (dyn Write + Send)) -> io::Result<()> {
    let (dim, count, groups) = (mesh.dim, mesh.boundary.len(), numbered_groups(mesh));
    let corners = corners(mesh);
    let (vertices, connectivity) = compacted(mesh, &corners);
    open(out)?;
    write_names(&groups, out)?;

    let placed = |values: &mut dyn Iterator<Item = Vector>, normal: f64| {
        values.map(|vector| mesh.in_space(vector, normal)).collect::<Vec<_>>().into_flattened().into()
    };
    grid(
        out,
        (vertices.len(), &|some| {
            placed(&mut vertices[some].iter().map(|&own| mesh.position(own)), mesh.plane.1)
        }),
        (count, &|some| connectivity[dim * some.start..dim * some.end].to_vec().into()),
        (if dim == 2 { CellType::Line } else { CellType::Triangle }, dim),
    )?;
    writeln!(out, "<PointData>")?;
    array(out, "point_id", 1, vertices.len(), &|some| {
        point_ids(mesh, vertices[some].iter().map(|&vertex| vertex as usize))
    })?;

    writeln!(out, "</PointData>\n<CellData Scalars=\"pressure\" Vectors=\"traction\">")?;
    let (numbers, bound) =
        (face_numbers(&groups, count), groups.iter().map(|own| own.0.unsigned_abs()).max());
    array(out, "group", 1, count, &|some| integers(numbers[some].iter().copied(), bound.unwrap_or(0)))?;
    let shear = |face: usize| {
        let normal = mesh.outward_normal(mesh.boundary[face] as usize);
        moved(faces[face].traction, normal, -dot(faces[face].traction, normal))
    };
    array(out, "traction", 3, count, &|some| placed(&mut faces[some].iter().map(|face| face.traction), 0.0))?;
    array(out, "wall_shear", 3, count, &|some: Range<usize>| placed(&mut some.map(shear), 0.0))?;
    array(out, "pressure", 1, count, &|some| faces[some].iter().map(|face| face.pressure).collect())?;
    writeln!(out, "</CellData>\n{CLOSING}")
}

/// The vertices of each face in turn, in the order that makes its normal point out of the gas.
fn corners(mesh: &Mesh) -> Vec<u32> {
    let mut corners = Vec::with_capacity(mesh.dim * mesh.boundary.len());
    for side in mesh.boundary.iter().map(|&side| side as usize) {
        let first = corners.len();
        corners.extend(mesh.side_vertices(side));
        if side % (mesh.dim + 1) % 2 == 1 {
            corners.swap(first, first + 1);
        }
    }
    corners
}

/// The vertices that the `corners` use, and each corner's place among those.
fn compacted(mesh: &Mesh, corners: &[u32]) -> (Vec<u32>, Vec<u32>) {
    // Each vertex's place plus 1.
    let (mut vertices, mut ends) = (Vec::new(), vec![0; mesh.vertex_count()]);
    let place = |&vertex: &u32| {
        if ends[vertex as usize] == 0 {
            vertices.push(vertex);
            ends[vertex as usize] = vertices.len() as u32;
        }
        ends[vertex as usize] - 1
    };
    let places = corners.iter().map(place).collect();
    (vertices, places)
}

/// The groups with boundary faces. Each has its number in the file, or else the least that is free.
fn numbered_groups(mesh: &Mesh) -> Vec<(i64, &Group)> {
    let taken: BTreeSet<_> = mesh.groups.iter().filter_map(|group| group.number).collect();
    let mut free = (1..).filter(|number| !taken.contains(number));
    let groups = mesh.groups.iter().filter(|group| group.is_listed() && !group.faces.is_empty());
    groups.filter_map(|group| Some((group.number.or_else(|| free.next())?, group))).collect()
}

/// The number of each face's smallest group, so that one of all walls hides no other. Of equals, the last.
fn face_numbers(groups: &[(i64, &Group)], count: usize) -> Vec<i64> {
    let (mut groups, mut numbers) = (groups.to_vec(), vec![NO_GROUP; count]);
    groups.sort_by_key(|(_, group)| Reverse(group.faces.len()));
    for (number, group) in groups {
        group.faces.iter().for_each(|&face| numbers[face as usize] = number);
    }
    numbers
}

/// An array of field data for each name, with the numbers of the groups that have it.
fn write_names(groups: &[(i64, &Group)], out: &mut dyn Write) -> io::Result<()> {
    let mut names = BTreeMap::<_, Vec<_>>::new();
    for (number, group) in groups {
        names.entry(escaped(&group.name)).or_default().push(number.to_string());
    }
    writeln!(out, "<FieldData>")?;
    for (name, numbers) in names {
        let (name, count, numbers) = (quick_xml::escape::escape(&name), numbers.len(), numbers.join(" "));
        let attributes = format!(r#"type="Int64" Name="{name}" NumberOfTuples="{count}" format="ascii""#);
        writeln!(out, "<DataArray {attributes}>{numbers}</DataArray>")?;
    }
    writeln!(out, "</FieldData>")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::tests::unit_box;

    #[test]
    fn a_face_has_the_number_of_its_smallest_group() {
        let mut mesh = Mesh::build(unit_box(2, 2)).unwrap();
        let group = |name: &str, number, faces: &[u32]| Group {
            name: name.into(),
            number,
            faces: faces.into(),
            ..Group::default()
        };
        mesh.groups = vec![
            group("inlet", Some(1), &[0, 1]),
            group("<a & \"b\">\u{1b}", None, &[1]),
            group("walls", Some(7), &[0, 1, 2, 3]),
            group("inlet", Some(2), &[4]),
        ];
        let (groups, mut text) = (numbered_groups(&mesh), Vec::new());
        assert_eq!(face_numbers(&groups, 6), [1, 3, 7, 7, 2, NO_GROUP]);
        write_names(&groups, &mut text).unwrap();
        let text = String::from_utf8(text).unwrap();
        assert!(text.contains(r#""inlet" NumberOfTuples="2" format="ascii">1 2<"#), "{text}");
        assert!(text.contains(r#""&lt;a &amp; &quot;b&quot;&gt;\u{1b}""#), "{text}");
    }
}
