//! VTK's XML files: unstructured grids (`.vtu`) and polygonal data (`.vtp`), of one piece or several.

use std::collections::HashMap;

use quick_xml::events::Event;

use super::collector::Collector;
use super::scanner::{Scanner, decode};
use super::vtk_cells::{self, POLY_LINE, POLY_VERTEX, POLYGON, STRIP};
use super::vtk_tags::{CellArray, Data};
use super::vtu_data::{Array, Storage};
use super::vtu_tag::Tag;
use crate::Result;
use crate::mesh::RawMesh;

/// The lists of cells that a piece may hold, with the cell type where the list implies it.
const LISTS: [(&str, Option<u64>); 5] = [
    ("Cells", None),
    ("Verts", Some(POLY_VERTEX)),
    ("Lines", Some(POLY_LINE)),
    ("Polys", Some(POLYGON)),
    ("Strips", Some(STRIP)),
];

struct Piece<'a> {
    tag: Tag<'a>,
    /// Each with the name of the element that it lies in.
    arrays: Vec<(&'a [u8], Array<'a>)>,
}

pub(super) fn parse(file: Scanner, tags: Option<&str>) -> Result<RawMesh> {
    let (pieces, mut storage) = outline(&file)?;
    let mut mesh = Collector::default();
    let mut earlier_points = HashMap::new();
    let (mut first_node, mut first_cell, mut cell_counts) = (0, 0, Vec::new());
    for piece in &pieces {
        let count = piece.tag.count("NumberOfPoints", 0)?;
        if count > 0 {
            let array = piece.array("Points", None)?;
            let dim = array.tag.count("NumberOfComponents", 3)?.clamp(1, 3);
            let coordinates =
                storage.values(array, count.saturating_mul(dim), |file, number| file.real(number))?;
            for (label, given) in (first_node..).zip(coordinates.chunks(dim)) {
                let point = std::array::from_fn(|axis| given.get(axis).copied().unwrap_or(0.0));
                // Pieces repeat the points on their seams. Adding 0 makes -0 and 0 the same.
                let key = point.map(|coordinate: f64| (coordinate + 0.0).to_bits());
                match if pieces.len() > 1 { *earlier_points.entry(key).or_insert(label) } else { label } {
                    twin if twin < first_node => {
                        mesh.alias(label, twin);
                        mesh.warn("the file's pieces are joined where their points coincide");
                    }
                    _ => mesh.node(&array.tag.place, label, point)?,
                }
            }
        }
        let start = first_cell;
        for (list, implied_type) in LISTS {
            first_cell +=
                piece.cells(list, implied_type, [first_node, first_cell], &mut storage, &mut mesh)?;
        }
        first_node += count as u64;
        cell_counts.push((first_cell - start) as usize);
    }
    let filled = || pieces.iter().zip(&cell_counts).filter(|(_, count)| **count > 0);
    let data = filled().next().map(|(piece, _)| piece.data()).unwrap_or_default();
    let names: Vec<_> = data.arrays.iter().map(|array| array.name.clone()).collect();
    data.finish(mesh, file.name(), tags, |array| {
        let values = filled().map(|(piece, &count)| {
            storage.values(piece.array("CellData", Some(&names[array]))?, count, |file, number| {
                file.integer(number)
            })
        });
        Ok(values.collect::<Result<Vec<Vec<i64>>>>()?.concat())
    })
}

impl<'a> Piece<'a> {
    fn array(&self, parent: &str, name: Option<&str>) -> Result<&Array<'a>> {
        let is_named = |array: &Array| {
            name.is_none_or(|name| {
                array.tag.attribute("Name").is_some_and(|own| own.eq_ignore_ascii_case(name.as_bytes()))
            })
        };
        let found = self.arrays.iter().find(|(own, array)| *own == parent.as_bytes() && is_named(array));
        found.map(|(_, array)| array).ok_or_else(|| {
            let name = name.unwrap_or("coordinates");
            self.tag.place.error(format_args!("this piece's {parent} have no {name}; export the file again"))
        })
    }

    fn data(&self) -> Data {
        let mut data = Data::default();
        for (parent, Array { tag, .. }) in &self.arrays {
            let text = |name| decode(&tag.attribute(name).unwrap_or_default());
            match *parent {
                b"CellData" if matches!(tag.count("NumberOfComponents", 1), Ok(1)) => {
                    data.arrays
                        .push(CellArray { name: text("Name"), is_integer: text("type").contains("Int") });
                }
                b"CellData" | b"PointData" => data.has_more = true,
                _ => {}
            }
        }
        data
    }

    /// Adds one list of cells, and gives its length.
    fn cells(
        &self,
        list: &str,
        implied_type: Option<u64>,
        [first_node, first_cell]: [u64; 2],
        storage: &mut Storage,
        mesh: &mut Collector,
    ) -> Result<u64> {
        let count = self.tag.count(&format!("NumberOf{list}"), 0)?;
        if count == 0 {
            return Ok(0);
        }
        let mut integers = |name, count| {
            storage.values(self.array(list, Some(name))?, count, |file: &mut Scanner, number| {
                file.integer::<u64>(number)
            })
        };
        let ends = integers("offsets", count)?;
        let types = implied_type.map_or_else(|| integers("types", count), |code| Ok(vec![code; count]))?;
        let mut connectivity =
            integers("connectivity", usize::try_from(ends[count - 1]).unwrap_or(usize::MAX))?;
        connectivity.iter_mut().for_each(|node| *node = node.saturating_add(first_node));
        let place = &self.array(list, Some("connectivity"))?.tag.place;
        let mut start = 0;
        for ((label, end), code) in (first_cell..).zip(ends).zip(types) {
            vtk_cells::add(mesh, place, label, code, vtk_cells::nodes(place, &connectivity, start, end)?)?;
            start = end;
        }
        Ok(count as u64)
    }
}

/// Finds the pieces and their arrays, without decoding any.
fn outline<'a>(file: &Scanner<'a>) -> Result<(Vec<Piece<'a>>, Storage<'a>)> {
    let bytes = file.rest();
    let at = |position: u64| {
        let mut place = file.clone();
        place.seek(position as usize);
        place
    };
    if memchr::memmem::rfind(bytes, b"</VTKFile").is_none_or(|end| !bytes[end..].contains(&b'>')) {
        return Err(file.cut_off("</VTKFile>"));
    }
    let mut xml = quick_xml::Reader::from_reader(bytes);
    xml.config_mut().expand_empty_elements = true;
    let mut storage = Storage::new(bytes.len());
    let mut pieces: Vec<Piece> = Vec::new();
    let mut open: Vec<&[u8]> = Vec::new();
    loop {
        let start = xml.buffer_position();
        let event = xml.read_event().map_err(|_| {
            at(xml.error_position()).error("the XML is malformed here; export the file again")
        })?;
        match event {
            Event::Start(element) => {
                let name = &bytes[start as usize + 1..][..element.name().as_ref().len()];
                let tag = Tag { start: element, place: at(start) };
                match (name, &open[..], pieces.last_mut()) {
                    (b"VTKFile", ..) => storage.configure(&tag)?,
                    (b"Piece", ..) => pieces.push(Piece { tag, arrays: Vec::new() }),
                    (b"DataArray", [.., b"Piece", parent], Some(piece)) => {
                        piece.arrays.push((*parent, Array { tag, text: Vec::new(), file: bytes }));
                    }
                    // What follows need not be XML.
                    (b"AppendedData", ..) => {
                        storage.append(&tag, at(xml.buffer_position()).rest());
                        break;
                    }
                    _ => {}
                }
                open.push(name);
            }
            Event::End(_) => drop(open.pop()),
            Event::Text(text)
                if matches!(open[..], [.., b"Piece", _, b"DataArray"]) && !text.trim_ascii().is_empty() =>
            {
                let array = pieces.last_mut().and_then(|piece| piece.arrays.last_mut());
                if let Some((_, array)) = array {
                    array.text.push(start as usize..start as usize + text.len());
                }
            }
            Event::Eof => break,
            _ => {}
        }
        if open.is_empty() && !pieces.is_empty() {
            break;
        }
    }
    Ok((pieces, storage))
}
