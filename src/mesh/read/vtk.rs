//! VTK's legacy files up to version 5.1, as text or binary: unstructured grids and polygonal data.

use super::collector::Collector;
use super::number::Number;
use super::scanner::{Scanner, shown};
use super::vtk_attributes;
use super::vtk_cells::{self, POLY_LINE, POLY_VERTEX, POLYGON, STRIP};
use crate::Result;
use crate::mesh::RawMesh;

/// Cell `i` has the nodes from `offsets[i]` to `offsets[i + 1]`.
struct CellLists<'a> {
    offsets: Vec<u64>,
    connectivity: Vec<u64>,
    place: Scanner<'a>,
}

pub(super) fn parse(mut file: Scanner, tags: Option<&str>) -> Result<RawMesh> {
    header(&mut file)?;
    let mut mesh = Collector::default();
    let (mut untyped, mut lists, mut cell_count) = (None, Vec::new(), 0);
    loop {
        let word = file.word();
        match &word.to_ascii_uppercase()[..] {
            b"POINTS" => {
                let count = file.count(Number::Text, "points", 3)?;
                let number = data_type(&mut file)?;
                for label in 0..count as u64 {
                    let point = file.point(3, number)?;
                    mesh.node(&file, label, point)?;
                }
            }
            b"CELLS" => untyped = Some(CellLists::read(&mut file)?),
            b"CELL_TYPES" => {
                let cells = untyped.take().ok_or_else(|| file.unexpected(word, "CELLS"))?;
                let count = file.count(Number::Text, "cell types", 2)?;
                if count != cells.offsets.len().saturating_sub(1) {
                    return Err(
                        file.error("CELL_TYPES and CELLS count different cells; export the file again")
                    );
                }
                let int = start_ints(&mut file);
                let types = (0..count).map(|_| file.integer(int)).collect::<Result<Vec<_>>>()?;
                cells
                    .add(&mut mesh, &mut cell_count, |cell| types[cell])
                    .map_err(|error| file.or_cut_off(error))?;
            }
            b"VERTICES" => lists.push((POLY_VERTEX, CellLists::read(&mut file)?)),
            b"LINES" => lists.push((POLY_LINE, CellLists::read(&mut file)?)),
            b"POLYGONS" => lists.push((POLYGON, CellLists::read(&mut file)?)),
            b"TRIANGLE_STRIPS" => lists.push((STRIP, CellLists::read(&mut file)?)),
            b"FIELD" | b"METADATA" => skip_to_keyword(&mut file),
            b"" | b"POINT_DATA" | b"CELL_DATA" if untyped.is_some() => {
                return Err(file.unexpected(word, "CELL_TYPES"));
            }
            b"" | b"POINT_DATA" | b"CELL_DATA" => break file.seek(file.position() - word.len()),
            _ => return Err(file.unexpected(word, "a keyword such as POINTS or CELLS")),
        }
    }
    // Cell data are in this order, whichever the lists have.
    for kind in [POLY_VERTEX, POLY_LINE, POLYGON, STRIP] {
        let mut lists = lists.iter().filter(|list| list.0 == kind);
        lists.try_for_each(|(_, cells)| cells.add(&mut mesh, &mut cell_count, |_| kind))?;
    }
    vtk_attributes::finish(file, mesh, cell_count, tags)
}

fn header(file: &mut Scanner) -> Result<()> {
    file.word();
    let [_version, _title] = [file.line(), file.line()];
    let binary = match file.word() {
        word if word.eq_ignore_ascii_case(b"ASCII") => false,
        word if word.eq_ignore_ascii_case(b"BINARY") => true,
        word => return Err(file.unexpected(word, "ASCII or BINARY")),
    };
    file.keyword("DATASET")?;
    let kind = file.word();
    if !matches!(&kind.to_ascii_uppercase()[..], b"UNSTRUCTURED_GRID" | b"POLYDATA") {
        if file.rest().is_empty() {
            return Err(file.cut_off("the data set"));
        }
        return Err(file.error(format_args!(
            "a {} holds no triangles or tetrahedra; apply Tetrahedralize in ParaView and save the result",
            shown(kind)
        )));
    }
    (file.binary, file.big_endian) = (binary, true);
    Ok(())
}

/// Passes over field data and metadata, whose many forms all end ahead of a line with a keyword.
pub(super) fn skip_to_keyword(file: &mut Scanner) {
    const KEYWORDS: &str =
        "POINTS CELLS CELL_TYPES CONNECTIVITY VERTICES LINES POLYGONS TRIANGLE_STRIPS POINT_DATA CELL_DATA";
    // An array may be called `Points`.
    let is_keyword = |word: &[u8]| KEYWORDS.split(' ').any(|keyword| word == keyword.as_bytes());
    loop {
        let start = file.position();
        let line = file.line();
        if file.position() == start
            || line.trim_ascii().split(u8::is_ascii_whitespace).next().is_some_and(is_keyword)
        {
            return file.seek(start);
        }
    }
}

/// Reads the type that ends an array's header, and moves to the data.
fn data_type(file: &mut Scanner) -> Result<Number> {
    number_type(file).map(|number| start_data(file, number))
}

pub(super) fn number_type(file: &mut Scanner) -> Result<Number> {
    let word = file.word();
    Ok(match &word.to_ascii_lowercase()[..] {
        b"float" | b"vtktypefloat32" => Number::Float(4),
        b"double" | b"vtktypefloat64" => Number::Float(8),
        b"char" | b"signed_char" | b"vtktypeint8" => Number::Signed(1),
        b"unsigned_char" | b"vtktypeuint8" => Number::Unsigned(1),
        b"short" | b"vtktypeint16" => Number::Signed(2),
        b"unsigned_short" | b"vtktypeuint16" => Number::Unsigned(2),
        b"int" | b"vtkidtype" | b"vtktypeint32" => Number::Signed(4),
        b"unsigned_int" | b"vtktypeuint32" => Number::Unsigned(4),
        b"long" | b"vtktypeint64" => Number::Signed(8),
        b"unsigned_long" | b"vtktypeuint64" => Number::Unsigned(8),
        _ => return Err(file.unexpected(word, "a type such as double or int")),
    })
}

fn start_ints(file: &mut Scanner) -> Number {
    start_data(file, Number::Signed(4))
}

fn start_data(file: &mut Scanner, number: Number) -> Number {
    if !file.binary {
        return Number::Text;
    }
    file.line();
    number
}

impl<'a> CellLists<'a> {
    fn read(file: &mut Scanner<'a>) -> Result<Self> {
        let count = file.count(Number::Text, "cells", 1)?;
        let size = file.count(Number::Text, "numbers for its cells", 1)?;
        let place = file.clone();
        let int = start_ints(file);
        if file.rest().trim_ascii_start().get(..7).is_some_and(|word| word.eq_ignore_ascii_case(b"OFFSETS")) {
            let mut array = |keyword, count| {
                if file.peek() == b"METADATA" {
                    skip_to_keyword(file);
                }
                file.keyword(keyword)?;
                let number = data_type(file)?;
                (0..count).map(|_| file.integer(number)).collect::<Result<_>>()
            };
            return Ok(Self {
                offsets: array("OFFSETS", count)?,
                connectivity: array("CONNECTIVITY", size)?,
                place,
            });
        }
        // Before version 5, each cell starts with its count of nodes.
        let (mut offsets, mut connectivity) = (vec![0], Vec::new());
        for _ in 0..count {
            for _ in 0..file.count(int, "nodes in a cell", int.size())? {
                connectivity.push(file.integer(int)?);
            }
            offsets.push(connectivity.len() as u64);
        }
        Ok(Self { offsets, connectivity, place })
    }

    /// `count` is that of the cells so far.
    fn add(&self, mesh: &mut Collector, count: &mut usize, cell_type: impl Fn(usize) -> u64) -> Result<()> {
        self.offsets.windows(2).enumerate().try_for_each(|(cell, ends)| {
            *count += 1;
            let nodes = vtk_cells::nodes(&self.place, &self.connectivity, ends[0], ends[1])?;
            vtk_cells::add(mesh, &self.place, *count as u64 - 1, cell_type(cell), nodes)
        })
    }
}
