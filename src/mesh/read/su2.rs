//! SU2's `.su2`: lines such as `NELEM= 475`, each ahead of its rows.

use super::collector::Collector;
use super::number::Number::Text;
use super::scanner::{Scanner, decode, shown};
use super::shape::Shape;
use crate::mesh::RawMesh;
use crate::{Error, Result};

const COMMENT: Option<u8> = Some(b'%');

/// SU2 has VTK's numbers for the shapes.
const TYPES: [(u64, Shape); 7] = [
    (3, Shape::Line),
    (5, Shape::Triangle),
    (9, Shape::Quadrilateral),
    (10, Shape::Tetrahedron),
    (12, Shape::Hexahedron),
    (13, Shape::Prism),
    (14, Shape::Pyramid),
];

/// Whether a file begins as SU2's do.
pub(super) fn is_marked(mut file: Scanner) -> bool {
    file.comment = COMMENT;
    key(&mut file).is_some_and(|key| matches!(&key[..], b"NDIME" | b"NZONE" | b"NELEM" | b"NPOIN" | b"NMARK"))
}

pub(super) fn parse(mut file: Scanner) -> Result<RawMesh> {
    file.comment = COMMENT;
    let mut mesh = Collector::default();
    let [zones, dim, points, cells, markers] = outline(file.clone(), &mut mesh)?;
    if let Some(mut zones) = zones
        && zones.integer::<u64>(Text)? > 1
    {
        return Err(zones.error("the file has several zones; save the gas's zone in a file of its own"));
    }
    let mut place = dim.ok_or_else(|| file.error("NDIME= is missing; export the file again"))?;
    let dim = place.integer(Text)?;
    if dim != 2 && dim != 3 {
        return Err(place.error(format_args!("NDIME is {dim}, but must be 2 or 3")));
    }
    // The cells usually come ahead of their points.
    let mut cells = cells.ok_or_else(|| file.cut_off("NELEM="))?;
    read_points(&mut points.ok_or_else(|| file.cut_off("NPOIN="))?, &mut mesh, dim)?;
    read_elements(&mut cells, &mut mesh, dim, 0)?;
    match markers {
        Some(mut markers) => read_markers(&mut markers, &mut mesh, dim)?,
        None => mesh.warn("NMARK= is missing, so there are no boundary names; the file may be cut off"),
    }
    let mut raw = mesh.finish(file.name(), "export the cells of the domain too")?;
    raw.groups.iter_mut().for_each(|group| group.number = None);
    Ok(raw)
}

/// Passes `KEY=` if that comes next, and gives the key in capitals.
fn key(file: &mut Scanner) -> Option<Vec<u8>> {
    let start = file.next_word();
    let rest = &file.rest()[start - file.position()..];
    let length = rest.iter().take_while(|&&byte| byte.is_ascii_alphanumeric() || byte == b'_').count();
    let blanks = rest[length..].iter().take_while(|&&byte| byte == b' ' || byte == b'\t').count();
    (rest.first()?.is_ascii_alphabetic() && rest.get(length + blanks) == Some(&b'=')).then(|| {
        file.seek(start + length + blanks + 1);
        rest[..length].to_ascii_uppercase()
    })
}

/// The places behind the keys that may come in any order. Of several zones, they are those of the first.
fn outline<'a>(mut file: Scanner<'a>, mesh: &mut Collector) -> Result<[Option<Scanner<'a>>; 5]> {
    const KEYS: [&[u8]; 5] = [b"NZONE", b"NDIME", b"NPOIN", b"NELEM", b"NMARK"];
    let mut places = [const { None }; 5];
    while !file.peek().is_empty() {
        file.seek(file.next_word());
        if let Some(key) = key(&mut file) {
            match KEYS.iter().position(|known| *known == key) {
                Some(known) if places[known].is_none() => places[known] = Some(file.clone()),
                Some(_) if places[0].is_some() => {}
                Some(_) => return Err(twice(&file, &key)),
                None if matches!(&key[..], b"IZONE" | b"MARKER_TAG" | b"MARKER_ELEMS") => {}
                None => mesh.ignore(&key),
            }
        }
        file.line();
    }
    Ok(places)
}

fn twice(place: &Scanner, key: &[u8]) -> Error {
    place.error(format_args!("{}= stands twice; save one mesh in a file", shown(key)))
}

/// Checks that a list is no longer than its count says.
fn end_list(file: &mut Scanner) -> Result<()> {
    match file.peek() {
        word if word.is_empty() || key(&mut file.clone()).is_some() => Ok(()),
        _ => {
            let word = file.word();
            Err(file.unexpected(word, "a key such as NPOIN="))
        }
    }
}

/// Points are numbered by their order. As in SU2, an index behind a row is not used.
fn read_points(file: &mut Scanner, mesh: &mut Collector, dim: usize) -> Result<()> {
    let count = file.count(Text, "points", dim * Text.size())?;
    file.line();
    for label in 0..count as u64 {
        let columns = file.row(dim)?;
        let point = file.point(dim, Text)?;
        mesh.node(file, label, point)?;
        file.skip(columns - dim, Text)?;
    }
    end_list(file)
}

fn read_elements(file: &mut Scanner, mesh: &mut Collector, dim: usize, tag: i64) -> Result<()> {
    let count = file.count(Text, "elements", (dim + 1) * Text.size())?;
    file.line();
    for label in 0..count as u64 {
        let (mut row, code) = (file.clone(), file.integer::<u64>(Text)?);
        let Some(&(_, shape)) = TYPES.iter().find(|(known, shape)| *known == code && shape.dim() == dim)
        else {
            return Err(file.error(format_args!(
                "element type {code} is no shape of {dim} dimensions; check NDIME, or export the file again"
            )));
        };
        let indices = row.row(1 + shape.corners())? - (1 + shape.corners());
        mesh.read_element(file, label, (shape, shape.corners()), Text)?;
        mesh.tag(shape, 1, tag);
        file.skip(indices, Text)?;
    }
    end_list(file)
}

fn read_markers(file: &mut Scanner, mesh: &mut Collector, dim: usize) -> Result<()> {
    let expect = |file: &mut Scanner, wanted: &str| {
        let mut start = file.clone();
        if key(file).is_some_and(|key| key == wanted.as_bytes()) {
            return Ok(());
        }
        let word = start.word();
        Err(start.unexpected(word, format_args!("{wanted}=")))
    };
    for tag in 1..=file.count(Text, "markers", "MARKER_TAG=".len())? as i64 {
        expect(file, "MARKER_TAG")?;
        let name = decode(file.line()).trim().to_owned();
        if name.is_empty() {
            return Err(file.or_cut_off(file.error("this marker has no name; give it one")));
        }
        mesh.name_group(dim - 1, tag, name);
        expect(file, "MARKER_ELEMS")?;
        read_elements(file, mesh, dim - 1, tag)?;
    }
    if key(file).is_some_and(|key| key == b"MARKER_TAG") {
        return Err(file.error("there are more markers than NMARK counts; correct that count"));
    }
    Ok(())
}
