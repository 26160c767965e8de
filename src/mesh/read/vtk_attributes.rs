//! The point and cell data of VTK's legacy files, among which the tags are.

use super::collector::Collector;
use super::number::Number;
use super::scanner::{Scanner, decode};
use super::vtk::{number_type, skip_to_keyword};
use super::vtk_tags::{CellArray, Data};
use crate::Result;
use crate::mesh::RawMesh;

/// Reads the rest of a file whose mesh has `cell_count` cells of any dimension.
pub(super) fn finish(
    file: Scanner,
    mesh: Collector,
    cell_count: usize,
    tags: Option<&str>,
) -> Result<RawMesh> {
    let mut attributes =
        Attributes { file: file.clone(), cell_count, data: Data::default(), starts: Vec::new() };
    attributes.data.fault = attributes.read().err();
    let Attributes { data, mut starts, .. } = attributes;
    data.finish(mesh, file.name(), tags, |array| {
        let (mut file, number) = starts.swap_remove(array);
        (0..cell_count).map(|_| file.integer(number)).collect()
    })
}

struct Attributes<'a> {
    file: Scanner<'a>,
    cell_count: usize,
    data: Data,
    /// Where each of the arrays in `data` begins.
    starts: Vec<(Scanner<'a>, Number)>,
}

impl Attributes<'_> {
    fn read(&mut self) -> Result<()> {
        loop {
            let file = &mut self.file;
            let word = file.word();
            let components = match &word.to_ascii_uppercase()[..] {
                b"" => return Ok(()),
                b"POINT_DATA" => {
                    self.data.has_more = true;
                    skip_to_keyword(file);
                    continue;
                }
                b"CELL_DATA" if file.integer::<usize>(Number::Text)? == self.cell_count => continue,
                b"CELL_DATA" => return Err(file.error("CELL_DATA counts other cells than the file has")),
                b"FIELD" => {
                    self.field()?;
                    continue;
                }
                b"METADATA" => {
                    self.skip_metadata();
                    continue;
                }
                b"SCALARS" => None,
                b"GLOBAL_IDS" | b"PEDIGREE_IDS" => Some(1),
                b"VECTORS" | b"NORMALS" => Some(3),
                b"TENSORS6" => Some(6),
                b"TENSORS" => Some(9),
                _ => return Err(file.unexpected(word, "SCALARS or FIELD")),
            };
            let (name, number) = (file.word(), number_type(file)?);
            let stated = str::from_utf8(file.line()).ok().and_then(|rest| rest.trim().parse().ok());
            if file
                .rest()
                .trim_ascii_start()
                .get(..12)
                .is_some_and(|word| word.eq_ignore_ascii_case(b"LOOKUP_TABLE"))
            {
                file.word();
                file.line();
            }
            self.array(name, number, [components.or(stated).unwrap_or(1), self.cell_count])?;
        }
    }

    fn field(&mut self) -> Result<()> {
        self.file.word();
        for _ in 0..self.file.count(Number::Text, "arrays", 8)? {
            if self.file.peek() == b"METADATA" {
                self.file.word();
                self.skip_metadata();
            }
            let file = &mut self.file;
            let name = file.word();
            let (size, number) =
                ([file.integer(Number::Text)?, file.integer(Number::Text)?], number_type(file)?);
            file.line();
            self.array(name, number, size)?;
        }
        Ok(())
    }

    /// Metadata end with an empty line.
    fn skip_metadata(&mut self) {
        self.file.line();
        while !self.file.line().trim_ascii().is_empty() {}
    }

    /// Notes an array of so many components and tuples, and passes its values.
    fn array(&mut self, name: &[u8], stored: Number, size: [usize; 2]) -> Result<()> {
        let number = if self.file.binary { stored } else { Number::Text };
        let start = self.file.clone();
        self.file.skip(size[0].saturating_mul(size[1]), number)?;
        if size == [1, self.cell_count] {
            let (name, is_integer) = (decode(name).replace("%20", " "), !matches!(stored, Number::Float(_)));
            self.data.arrays.push(CellArray { name, is_integer });
            self.starts.push((start, number));
        } else {
            self.data.has_more = true;
        }
        Ok(())
    }
}
