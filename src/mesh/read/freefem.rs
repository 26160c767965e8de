//! FreeFEM's `.msh`: three counts, then vertices, cells and boundary faces, each line ending in a label.

use super::collector::Collector;
use super::number::Number::Text;
use super::scanner::Scanner;
use super::shape::Shape;
use crate::Result;
use crate::mesh::RawMesh;

pub(super) fn parse(mut file: Scanner) -> Result<RawMesh> {
    file.comment = Some(b'#');
    let mut mesh = Collector::default();
    let vertices = file.count(Text, "vertices", 6)?;
    let cells = file.count(Text, "cells", 6)?;
    let faces = file.count(Text, "boundary faces", 6)?;

    // Only the length of the lines tells 2D from 3D.
    let dim = if file.columns() > 3 { 3 } else { 2 };
    for label in 1..=vertices as u64 {
        file.row(dim + 1)?;
        let point = file.point(dim, Text)?;
        mesh.node(&file, label, point)?;
        file.integer::<i64>(Text)?;
        file.end_row()?;
    }
    let [cell, face] = match (dim, file.columns()) {
        (2, 5) => [(Shape::Quadrilateral, 4), (Shape::Line, 2)],
        (3, 5..) => [(Shape::Tetrahedron, 4), (Shape::Triangle, 3)],
        _ => [(Shape::Triangle, 3), (Shape::Line, 2)],
    };
    for (count, (shape, nodes)) in [(cells, cell), (faces, face)] {
        for label in 1..=count as u64 {
            file.row(nodes + 1)?;
            mesh.read_element(&mut file, label, (shape, nodes), Text)?;
            mesh.tag(shape, 1, file.integer(Text)?);
            file.end_row()?;
        }
    }
    if !file.word().is_empty() {
        mesh.ignore(b"the text after the boundary faces");
    }
    mesh.finish(file.name(), "save a mesh that has some")
}
