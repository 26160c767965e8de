//! The arrays of a VTU file.
//!
//! Arrays are made and encoded in blocks on all threads, while the blocks before them are written. vtkio's
//! writer would hold three copies of the file in memory, and lose the rest of a partial write.

use crate::{Mesh, parallel};
use base64_simd::STANDARD as BASE64;
use std::io::{self, Write};
use std::ops::Range;
use vtkio::model::{CellType, IOBuffer};
use vtkio::xml::ScalarType;

/// Numbers are written as they lie in memory.
const BYTE_ORDER: &str = if cfg!(target_endian = "big") { "BigEndian" } else { "LittleEndian" };
pub(super) const CLOSING: &str = "</Piece>\n</UnstructuredGrid>\n</VTKFile>";

/// The bytes of an array's header.
const HEADER: usize = size_of::<u64>();
/// The points or cells of a block: few enough for the cache, and a multiple of the 3 bytes that base64 takes.
const BLOCK: usize = 3 << 11;
/// The blocks that each thread encodes between two writes.
const BLOCKS: usize = 4;

pub(super) fn open(out: &mut dyn Write) -> io::Result<()> {
    let attributes = format!(r#"version="1.0" byte_order="{BYTE_ORDER}" header_type="UInt64""#);
    writeln!(
        out,
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" {attributes}>\n<UnstructuredGrid>"
    )
}

/// Opens the piece, and writes its points and its cells, which are of one `kind` and have so many `nodes`.
pub(super) fn grid(
    out: &mut (dyn Write + Send),
    (points, coordinates): (usize, Values),
    (cells, connectivity): (usize, Values),
    (kind, nodes): (CellType, usize),
) -> io::Result<()> {
    writeln!(out, "<Piece NumberOfPoints=\"{points}\" NumberOfCells=\"{cells}\">\n<Points>")?;
    array(out, "Points", 3, points, coordinates)?;
    writeln!(out, "</Points>\n<Cells>")?;
    array(out, "connectivity", 1, cells, connectivity)?;
    array(out, "offsets", 1, cells, &|some| some.map(|cell| ((cell + 1) * nodes) as u32).collect())?;
    array(out, "types", 1, cells, &|some| vec![kind as u8; some.len()].into())?;
    writeln!(out, "</Cells>")
}

/// Whole numbers, in 32 bits unless the `bound` on their size needs more.
pub(super) fn integers(values: impl Iterator<Item = i64>, bound: u64) -> IOBuffer {
    if i32::try_from(bound).is_ok() { values.map(|value| value as i32).collect() } else { values.collect() }
}

/// The numbers of some points in the mesh's file, with −1 for one that is not there. The vertices come first.
pub(super) fn point_ids(mesh: &Mesh, points: impl Iterator<Item = usize>) -> IOBuffer {
    let label = |point: usize| (point < mesh.vertex_count()).then(|| mesh.point_label(point)).flatten();
    integers(points.map(|point| label(point).map_or(-1, |label| label as i64)), mesh.label_bound())
}

/// Vectors with three components. Those of a 2D mesh get the `normal` one.
pub(super) fn vectors(mesh: &Mesh, values: &[f64], normal: f64) -> IOBuffer {
    if mesh.dim == 3 {
        return values.to_vec().into();
    }
    let placed = values.as_chunks().0.iter().map(|&[a, b]| mesh.in_space([a, b, 0.0], normal));
    placed.collect::<Vec<_>>().into_flattened().into()
}

/// The numbers of some points or cells.
type Values<'a> = &'a (dyn Fn(Range<usize>) -> IOBuffer + Sync);

pub(super) fn array(
    out: &mut (dyn Write + Send),
    name: &str,
    components: usize,
    count: usize,
    values: Values,
) -> io::Result<()> {
    let kind = ScalarType::from(values(0..0).scalar_type());
    // meshio gives an array that states one component a second axis.
    let shape = if components > 1 { format!(" NumberOfComponents=\"{components}\"") } else { String::new() };
    write!(out, "<DataArray type=\"{kind:?}\" Name=\"{name}\"{shape} format=\"binary\">")?;
    let mut ready = Vec::<String>::new();
    let turns = parallel::runs(0..count, BLOCK * BLOCKS * rayon::current_num_threads());
    for turn in turns.chain(std::iter::once(count..count)) {
        let write = || ready.into_iter().try_for_each(|text| out.write_all(text.as_bytes()));
        let encode = || parallel::map(parallel::runs(turn, BLOCK), |block| encoded(block, count, values));
        let (written, next) = rayon::join(write, encode);
        written?;
        ready = next;
    }
    writeln!(out, "</DataArray>")
}

/// A block's part of the base64 text of an array of `count` items.
fn encoded(block: Range<usize>, count: usize, values: Values) -> String {
    // The header leaves this many bytes over, which each block hands on to the next.
    const CARRIED: usize = HEADER % 3;
    let lead = CARRIED.min(block.start);
    let numbers = values(block.start - lead..block.end);
    let bytes: &[u8] = vtkio::match_buf!(&numbers, own => bytemuck::cast_slice(own));
    let size = bytes.len() / (lead + block.len());
    let bytes = &bytes[..bytes.len() - if block.end < count { CARRIED } else { 0 }];
    match block.start {
        0 => BASE64.encode_to_string([&((count * size) as u64).to_ne_bytes(), bytes].concat()),
        _ => BASE64.encode_to_string(&bytes[lead * size - CARRIED..]),
    }
}
