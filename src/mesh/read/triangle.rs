//! Triangle's and TetGen's files: `.node` and `.ele`, with markers from `.edge`, `.poly` or `.face`.

use super::collector::Collector;
use super::number::{Number::Text, parse_real, whole_part};
use super::scanner::Scanner;
use super::shape::Shape;
use super::{File, Siblings};
use crate::mesh::RawMesh;
use crate::{Error, Result};

/// Any of these files opens the mesh.
pub(super) const EXTENSIONS: [&str; 6] = ["ele", "node", "poly", "edge", "face", "neigh"];

pub(super) fn parse(name: &str, sibling: Siblings) -> Result<RawMesh> {
    let missing = |extension| {
        let remedy =
            "Triangle and TetGen write a mesh as NAME.1.node and NAME.1.ele, which belong in one folder";
        Error::input(format!("the .{extension} file of the same name is missing; {remedy}")).at(name)
    };
    let ele = sibling("ele")?.ok_or_else(|| missing("ele"))?;
    let node = match sibling("node")? {
        Some(node) => node,
        None => sibling("poly")?.filter(|poly| scan(poly).peek() != b"0").ok_or_else(|| missing("node"))?,
    };
    let mut mesh = Collector::default();
    let dim = nodes(&mut scan(&node), &mut mesh)?;
    let (shape, nodes) = cells(&mut scan(&ele), &mut mesh, dim)?;

    let face = if shape == Shape::Tetrahedron { (Shape::Triangle, 3) } else { (Shape::Line, 2) };
    let list = sibling(if shape == Shape::Tetrahedron { "face" } else { "edge" })?;
    let marked = match &list {
        Some(list) => faces(&mut scan(list), &mut mesh, face, nodes == 10)?,
        None => false,
    };
    let poly = if marked || dim == 3 { None } else { sibling("poly")? };
    if let Some(poly) = &poly {
        let mut file = scan(poly);
        for _ in 0..header(&mut file, "nodes", [])?.0 {
            file.row(3)?;
            file.line();
        }
        faces(&mut file, &mut mesh, face, false)?;
    }
    mesh.finish(&ele.name, "mesh the geometry again")
}

fn scan(file: &File) -> Scanner<'_> {
    let mut scanner = file.scanner();
    scanner.comment = Some(b'#');
    scanner
}

/// A line with a count and further numbers, which have defaults.
fn header<const N: usize>(
    file: &mut Scanner,
    things: &str,
    mut values: [usize; N],
) -> Result<(usize, [usize; N])> {
    let columns = file.row(1)?;
    let count = file.count(Text, things, 6)?;
    for value in values.iter_mut().take(columns - 1) {
        *value = file.integer(Text)?;
    }
    file.line();
    Ok((count, values))
}

/// Checks that a list is no longer than its header says.
fn end_list(file: &mut Scanner) -> Result<()> {
    match file.word() {
        word @ [b'0'..=b'9', ..] => Err(file.unexpected(word, "the end of the file")),
        _ => Ok(()),
    }
}

/// Gives the count of coordinates.
fn nodes(file: &mut Scanner, mesh: &mut Collector) -> Result<usize> {
    let (count, [dim]) = header(file, "nodes", [2])?;
    if dim != 2 && dim != 3 {
        return Err(file.error(format_args!("the dimension is {dim}, but must be 2 or 3")));
    }
    for _ in 0..count {
        file.row(1 + dim)?;
        let label = file.integer(Text)?;
        let point = file.point(dim, Text)?;
        mesh.node(file, label, point)?;
        file.line();
    }
    Ok(dim)
}

fn cells(file: &mut Scanner, mesh: &mut Collector, dim: usize) -> Result<(Shape, usize)> {
    let (count, [nodes]) = header(file, "cells", [dim + 1])?;
    let shape = match (dim, nodes) {
        (_, 3 | 6) | (2, 10) => Shape::Triangle,
        (3, 4 | 10) => Shape::Tetrahedron,
        (2, 4 | 8 | 9) => Shape::Quadrilateral,
        (3, 8) => Shape::Hexahedron,
        _ => {
            return Err(
                file.error(format_args!("cells of {nodes} nodes are not read; use triangles or tetrahedra"))
            );
        }
    };
    for _ in 0..count {
        let attributes = file.row(1 + nodes)? - (1 + nodes);
        let label = file.integer(Text)?;
        mesh.read_element(file, label, (shape, nodes), Text)?;
        // The option -A puts the region last.
        let region = (0..attributes).fold(&b""[..], |_, _| file.word());
        mesh.tag(shape, 1, parse_real(region).and_then(whole_part).unwrap_or(0) as i64);
        file.line();
    }
    end_list(file).map(|()| (shape, nodes))
}

/// Reads a list of faces if it has markers, and says whether it has.
fn faces(
    file: &mut Scanner,
    mesh: &mut Collector,
    (shape, corners): (Shape, usize),
    second_order: bool,
) -> Result<bool> {
    let (count, [markers]) = header(file, "faces", [0])?;
    if markers == 0 {
        return Ok(false);
    }
    for _ in 0..count {
        let columns = file.row(1 + corners)?;
        // Since version 1.5, TetGen's -o2 puts a face's three midpoints ahead of its marker.
        let nodes = if second_order && columns >= 8 { 6 } else { corners };
        let label = file.integer(Text)?;
        mesh.read_element(file, label, (shape, nodes), Text)?;
        if columns > 1 + nodes {
            mesh.tag(shape, 1, file.integer(Text)?);
        }
        file.line();
    }
    Ok(true)
}
