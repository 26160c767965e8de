//! Mesh files: one module a format, over a shared scanner and collector.
//!
//! This is parsing alone. `Mesh::build` cleans the result and checks its geometry.

pub(crate) mod arrays;
mod collector;
mod elements;
mod foreign;
mod format;
mod freefem;
mod gmsh;
mod gmsh_types;
mod medit;
mod number;
mod numbering;
mod partitions;
mod rows;
mod scanner;
mod second_order;
mod shape;
mod su2;
#[cfg(test)]
mod tests;
mod triangle;
mod vtk;
mod vtk_attributes;
mod vtk_cells;
mod vtk_tags;
mod vtu;
mod vtu_data;
mod vtu_tag;

use std::fs;
use std::io::{self, Read};
use std::path::Path;
use std::time::Instant;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::RawMesh;
use crate::text::{escaped, printable, shown};
use crate::{Error, Result, pages, parallel};
pub use format::Format;
pub(crate) use partitions::is_partition;
use scanner::Scanner;

/// A file's content, with its name for messages.
pub(crate) struct File {
    name: String,
    bytes: Vec<u8>,
}

/// Gives the file with the same stem and another extension, if there is one.
pub(crate) type Siblings<'a> = &'a dyn Fn(&str) -> Result<Option<File>>;

/// Reads a mesh file of any known format. `tags` names the cell array that holds a VTK file's tags.
pub(crate) fn read(path: &Path, tags: Option<&str>) -> Result<RawMesh> {
    let start = Instant::now();
    if let Some(advice) = foreign::folder_advice(path) {
        return Err(Error::input(format!("the folder {advice}")).at(shown(path)));
    }
    File::load(path, format::HEAD_BYTES as u64)?.format()?;
    let raw = parse(&File::load(path, u64::MAX)?, tags, &|extension| {
        let spellings = [extension.to_owned(), extension.to_uppercase()];
        let found =
            spellings.iter().map(|extension| path.with_extension(extension)).find(|path| path.exists());
        found.map(|path| File::load(&path, u64::MAX)).transpose()
    })?;
    Ok(RawMesh { read_seconds: start.elapsed().as_secs_f64(), ..raw })
}

/// As [`read`], from memory.
pub(crate) fn parse(file: &File, tags: Option<&str>, siblings: Siblings) -> Result<RawMesh> {
    match file.format()? {
        Format::Vtk => vtk::parse(file.scanner(), tags),
        Format::Vtu => vtu::parse(file.scanner(), tags),
        _ if tags.is_some() => {
            Err(Error::input("mesh.tags picks an array of a VTK file, and this is none; remove it")
                .at(&file.name))
        }
        Format::Gmsh => gmsh::parse(file.scanner()),
        Format::Su2 => su2::parse(file.scanner()),
        Format::Medit => medit::parse(file.scanner()),
        Format::FreeFem => freefem::parse(file.scanner()),
        Format::Triangle => triangle::parse(&file.name, siblings),
    }
}

impl File {
    /// Drops a byte-order mark, and turns UTF-16 into UTF-8.
    pub(crate) fn new(name: String, mut bytes: Vec<u8>) -> Self {
        let unmarked = match bytes[..] {
            [b'\t'..=b'~', 0, 1..=255, 0, ..] => (UTF_16LE, 0),
            [0, b'\t'..=b'~', 0, 1..=255, ..] => (UTF_16BE, 0),
            _ => (UTF_8, 0),
        };
        let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or(unmarked);
        bytes.drain(..mark);
        if encoding != UTF_8 {
            bytes = encoding.decode_without_bom_handling(&bytes).0.into_owned().into_bytes();
        }
        Self { name, bytes }
    }

    fn load(path: &Path, limit: u64) -> Result<Self> {
        let name = path.display().to_string();
        let load = || {
            let about = fs::metadata(path)?;
            // A device or a pipe may never end.
            if !about.is_file() {
                return Err(io::Error::other("it is a folder or a device, not a file"));
            }
            let mut bytes = Vec::new();
            bytes.try_reserve_exact(usize::try_from(about.len().min(limit)).unwrap_or(usize::MAX))?;
            parallel::for_each(bytes.spare_capacity_mut().chunks_mut(1 << 20), pages::populate);
            fs::File::open(path)?.take(limit).read_to_end(&mut bytes)?;
            Ok(bytes)
        };
        match load() {
            Ok(bytes) => Ok(Self::new(escaped(&name), bytes)),
            Err(error) => {
                Err(Error::input(format!("cannot read the mesh file: {error}")).at(printable(&name)))
            }
        }
    }

    pub(crate) fn format(&self) -> Result<Format> {
        Format::of(self.scanner())
    }

    fn scanner(&self) -> Scanner<'_> {
        Scanner::new(&self.name, &self.bytes)
    }
}
