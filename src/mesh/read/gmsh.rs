//! Gmsh's MSH 2, 4.0 and 4.1, as text or binary.

use crate::mesh::doubts::PERIODIC;
use std::collections::{HashMap, HashSet};

use super::collector::Collector;
use super::number::Number;
use super::rows::read_rows;
use super::scanner::{Scanner, decode, shown};
use super::shape::Shape;
use crate::Result;
use crate::mesh::RawMesh;
use crate::text::{printable, some_of};

/// Bounds the memory of a file that puts one long curve into thousands of groups.
const MAX_GROUPS: usize = 256;
const NO_CELLS: &str = "once there is a physical group Gmsh saves nothing else, so add a Physical Surface (2D) or \
                        Physical Volume (3D), and mesh with -2 or -3";

#[derive(Clone, Copy, PartialEq)]
enum Version {
    V2,
    V40,
    V41,
}

struct GmshReader<'a> {
    file: Scanner<'a>,
    mesh: Collector,
    version: Version,
    int: Number,
    size: Number,
    real: Number,
    /// How the numbers of nodes and elements are stored.
    label: Number,
    /// The physical tags of each entity, by its dimension and tag.
    entities: HashMap<(usize, i64), Vec<i64>>,
    /// How many partitions the mesh has, and those that the file holds.
    partitions: (usize, HashSet<i64>),
}

pub(super) fn parse(mut file: Scanner) -> Result<RawMesh> {
    while file.peek() == b"$Comments" {
        file.word();
        skip_section(&mut file, b"Comments")?;
    }
    let mut reader = GmshReader::new(file)?;
    while reader.section()? {}
    reader.doubts().iter().for_each(|doubt| reader.mesh.warn(doubt));
    reader.mesh.finish(reader.file.name(), NO_CELLS)
}

fn skip_section(file: &mut Scanner, name: &[u8]) -> Result<()> {
    let end = [b"$End", name].concat();
    if file.skip_past(&end) { Ok(()) } else { Err(file.cut_off(shown(&end))) }
}

impl<'a> GmshReader<'a> {
    /// Reads `$MeshFormat`.
    fn new(mut file: Scanner<'a>) -> Result<Self> {
        file.keyword("$MeshFormat")?;
        let version = match file.real(Number::Text)? {
            2.0..3.0 => Version::V2,
            4.0 => Version::V40,
            4.1 => Version::V41,
            other => {
                return Err(
                    file.error(format_args!("MSH version {other:?} is not read; save as version 4.1 or 2.2"))
                );
            }
        };
        let binary = file.integer::<i64>(Number::Text)? != 0;
        let data_size = file.integer(Number::Text)?;
        let [mut int, mut size, mut real] = [Number::Text; 3];
        if binary {
            if data_size != 4 && data_size != 8 {
                return Err(file.error(format_args!("a data size of {data_size} is not read; save as ASCII")));
            }
            // The data size is that of a real before 4.1, and that of a count since.
            let (count_size, real_size) =
                if version == Version::V41 { (data_size, 8) } else { (8, data_size) };
            [int, size, real] = [Number::Signed(4), Number::Unsigned(count_size), Number::Float(real_size)];
            file.line();
            file.binary = true;
            file.big_endian = match file.integer::<i32>(int)? {
                1 => false,
                0x0100_0000 => true,
                _ => return Err(file.error("the mark of the byte order is damaged; export the file again")),
            };
        }
        file.keyword("$EndMeshFormat")?;
        let label = if version == Version::V41 { size } else { int };
        Ok(Self {
            file,
            mesh: Collector::default(),
            version,
            int,
            size,
            real,
            label,
            entities: HashMap::new(),
            partitions: (0, HashSet::new()),
        })
    }

    /// What the file announces, but does not hold.
    fn doubts(&self) -> Vec<String> {
        let mut doubts = Vec::new();
        if self.entities.keys().any(|&(dim, _)| dim == 3) && !self.mesh.has(3) {
            doubts.push(
                "the geometry has a volume but the file has no tetrahedra; for 3D, add a Physical Volume"
                    .into(),
            );
        }
        let (all, held) = (self.partitions.0, self.partitions.1.len());
        if (1..all).contains(&held) {
            doubts.push(format!(
                "the file holds {held} of {all} partitions, so the seams to any others are walls; save them in one \
                 file, with Mesh.PartitionSplitMeshFiles = 0"
            ));
        }
        let names = some_of(self.mesh.empty_names().into_iter().map(printable));
        let cause = match self.version {
            Version::V2 if self.mesh.has(self.mesh.dim() - 1) => {
                "in MSH 2.2, Gmsh's Mesh.SaveAll (-save_all) drops them"
            }
            Version::V40 | Version::V41 if self.entities.is_empty() => {
                "the file lacks the $Entities that tie names to faces; have its writer save MSH 2.2"
            }
            _ => {
                "their curves or surfaces are not in the mesh. A Boolean operation renumbers them, so make the \
                  physical groups after it"
            }
        };
        doubts.extend(
            (!names.is_empty()).then(|| format!("the boundary names {names} have no faces; {cause}")),
        );
        doubts
    }

    /// Reads the next section, if there is one.
    fn section(&mut self) -> Result<bool> {
        let word = self.file.word();
        if word.is_empty() {
            return Ok(false);
        }
        if word.starts_with(b"$End") {
            return Err(self.file.unexpected(word, "the start of a section"));
        }
        self.file.line();
        // Gmsh passes over text between sections.
        let Some(name) = word.strip_prefix(b"$") else { return Ok(true) };
        match (name, self.version) {
            (b"PhysicalNames", _) => self.names()?,
            (b"Nodes", Version::V2) => self.node_list(false)?,
            (b"ParametricNodes", Version::V2) => self.node_list(true)?,
            (b"Elements", Version::V2) => self.element_list()?,
            (b"Entities", Version::V40 | Version::V41) => self.entities(false)?,
            (b"PartitionedEntities", Version::V40 | Version::V41) => self.entities(true)?,
            (b"Nodes", _) => self.node_blocks()?,
            (b"Elements", _) => self.element_blocks()?,
            _ => {
                match name {
                    b"Comments" | b"MeshFormat" => {}
                    b"Periodic" => self.mesh.warn(PERIODIC),
                    _ => self.mesh.ignore(word),
                }
                return skip_section(&mut self.file, name).map(|()| true);
            }
        }
        self.file.keyword(&format!("$End{}", decode(name))).map(|()| true)
    }

    fn names(&mut self) -> Result<()> {
        for _ in 0..self.file.count(Number::Text, "names", 4)? {
            let first: i64 = self.file.integer(Number::Text)?;
            // Version 2.0 gives no dimension.
            let (dims, tag) = match self.file.peek() {
                [b'"', ..] => (1..=2, first),
                _ => (first as usize..=first as usize, self.file.integer(Number::Text)?),
            };
            let line = decode(self.file.line());
            let quoted = line.split_once('"').and_then(|(_, rest)| rest.rsplit_once('"'));
            let name = quoted.map_or(&*line, |(name, _)| name);
            // Names from MED files are padded.
            let name = name.trim();
            dims.for_each(|dim| self.mesh.name_group(dim, tag, name.to_owned()));
        }
        Ok(())
    }

    fn skip_list(&mut self, things: &str, numbers_each: usize) -> Result<()> {
        let count = self.file.count(self.size, things, numbers_each * self.int.size())?;
        self.file.skip(count * numbers_each, self.int)
    }

    fn entities(&mut self, partitioned: bool) -> Result<()> {
        if partitioned {
            self.partitions.0 = self.file.integer(self.size)?;
            self.skip_list("ghost entities", 2)?;
        }
        let mut counts = [0; 4];
        for count in &mut counts {
            *count = self.file.count(self.size, "entities", 10)?;
        }
        for (dim, count) in counts.into_iter().enumerate() {
            for _ in 0..count {
                let tag = self.file.integer(self.int)?;
                let parent = if partitioned { Some(self.parent(dim)?) } else { None };
                self.file.skip(if dim == 0 && self.version == Version::V41 { 3 } else { 6 }, self.real)?;
                let count = self.file.count(self.size, "physical tags", self.int.size())?;
                let mut tags =
                    (0..count).map(|_| physical_tag(&mut self.file, self.int)).collect::<Result<Vec<_>>>()?;
                tags.extend(
                    parent
                        .and_then(|parent| self.entities.get(&parent))
                        .into_iter()
                        .flatten()
                        .take(MAX_GROUPS + 1),
                );
                tags.sort_unstable();
                tags.dedup();
                if dim > 0 {
                    self.skip_list("bounding entities", 1)?;
                }
                // A seam between partitions repeats the tags of the region that it cuts.
                if parent.is_none_or(|(parent_dim, _)| parent_dim == dim) {
                    self.entities.insert((dim, tag), tags);
                }
            }
        }
        Ok(())
    }

    /// Reads the entity of which one of `dim` dimensions is a piece, and the partitions of that piece.
    fn parent(&mut self, dim: usize) -> Result<(usize, i64)> {
        let parent = (self.file.integer(self.int)?, self.file.integer(self.int)?);
        let count = self.file.count(self.size, "partitions", self.int.size())?;
        for _ in 0..count {
            let partition: i64 = self.file.integer(self.int)?;
            self.partitions.1.extend((count == 1 && dim >= 2).then_some(partition));
        }
        Ok(parent)
    }

    /// Version 2 writes its counts as a line of text, also in binary files.
    fn list_length(&mut self, things: &str) -> Result<usize> {
        let count = self.file.count(Number::Text, things, 8)?;
        self.file.line();
        Ok(count)
    }

    fn node_list(&mut self, parametric: bool) -> Result<()> {
        let (count, int, real, label) = (self.list_length("nodes")?, self.int, self.real, self.label);
        let parse = |file: &mut Scanner| {
            let node = (file.integer(label)?, file.point(3, real)?);
            if parametric {
                let dim: usize = file.integer(int)?;
                file.skip(1, int)?;
                file.skip(if dim < 3 { dim } else { 0 }, real)?;
            }
            file.end_row().map(|()| node)
        };
        read_rows(&mut self.file, count, parse, |place, (label, point)| self.mesh.node(place, label, point))
    }

    fn element_list(&mut self) -> Result<()> {
        let (mut left, int, label) = (self.list_length("elements")?, self.int, self.label);
        while left > 0 {
            // Binary files give the type and the count of tags once for a run of elements.
            let (mut run, mut header) = (left, None);
            if self.file.binary {
                let kind = element_kind(&mut self.file, int)?;
                run = self.file.count(int, "elements", 8)?;
                header = Some((kind, self.file.integer::<usize>(int)?));
            }
            self.mesh.read_elements(&mut self.file, run, label, |file| {
                let label = file.integer(label)?;
                let (kind, tags) = match header {
                    Some(header) => header,
                    None => (element_kind(file, int)?, file.integer(int)?),
                };
                let tag = if tags > 0 { physical_tag(file, int)? } else { 0 };
                for _ in 1..tags {
                    file.integer::<i64>(int)?;
                }
                Ok((label, kind, tag))
            })?;
            left = left.saturating_sub(run);
        }
        Ok(())
    }

    /// The header of version 4's nodes or elements; gives the count of blocks.
    fn block_count(&mut self, things: &str) -> Result<usize> {
        let blocks = self.file.count(self.size, "blocks", 8)?;
        self.file.count(self.size, things, 4)?;
        self.file.skip(if self.version == Version::V41 { 2 } else { 0 }, self.size)?;
        Ok(blocks)
    }

    /// The dimension and the tag of a block's entity.
    fn block_entity(&mut self) -> Result<(usize, i64)> {
        if self.version == Version::V41 {
            return Ok((self.file.integer(self.int)?, self.file.integer(self.int)?));
        }
        let tag = self.file.integer(self.int)?;
        Ok((self.file.integer(self.int)?, tag))
    }

    fn node_blocks(&mut self) -> Result<()> {
        for _ in 0..self.block_count("nodes")? {
            let (dim, _) = self.block_entity()?;
            let parameters = if self.file.integer::<i64>(self.int)? == 0 { 0 } else { dim };
            let count = self.file.count(self.size, "nodes", 8)?;
            // 4.1 lists a block's numbers ahead of its coordinates.
            let ahead = if self.version == Version::V41 { count } else { 0 };
            let labels = (0..ahead).map(|_| self.file.integer(self.label)).collect::<Result<Vec<u64>>>()?;
            let (mut labels, own_label, real) =
                (labels.into_iter(), (ahead == 0).then_some(self.label), self.real);
            let parse = |file: &mut Scanner| {
                let node = (own_label.map_or(Ok(0), |label| file.integer(label))?, file.point(3, real)?);
                file.skip(parameters, real).map(|()| node)
            };
            read_rows(&mut self.file, count, parse, |place, (label, point)| {
                self.mesh.node(place, labels.next().unwrap_or(label), point)
            })?;
        }
        Ok(())
    }

    fn element_blocks(&mut self) -> Result<()> {
        for _ in 0..self.block_count("elements")? {
            let entity = self.block_entity()?;
            let (kind, label) = (element_kind(&mut self.file, self.int)?, self.label);
            let count = self.file.count(self.size, "elements", 4)?;
            self.mesh
                .read_elements(&mut self.file, count, label, |file| Ok((file.integer(label)?, kind, 0)))?;
            let tags = self.entities.get(&entity).map_or(&[][..], Vec::as_slice);
            if tags.len() > MAX_GROUPS {
                let message =
                    format!("these elements lie in more than {MAX_GROUPS} physical groups; use fewer");
                return Err(self.file.error(message));
            }
            tags.iter().for_each(|&tag| self.mesh.tag(kind.0, count, tag));
        }
        Ok(())
    }
}

/// A negative tag only turns the element around.
#[inline]
fn physical_tag(file: &mut Scanner, int: Number) -> Result<i64> {
    Ok(file.integer::<i64>(int)?.saturating_abs())
}

/// Reads an element type, and gives its shape and its count of nodes.
#[inline]
fn element_kind(file: &mut Scanner, int: Number) -> Result<(Shape, usize)> {
    let code = file.integer(int)?;
    super::gmsh_types::kind(code).ok_or_else(|| {
        file.error(format_args!(
            "element type {code} is not read; mesh with elements of the first or second order"
        ))
    })
}
