//! Writes a mesh in the forms that no tool at hand writes, such as big-endian ones.

use std::fmt::Display;
use std::io::Write;

use crate::mesh::RawMesh;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FileForm {
    Text,
    LittleEndian,
    BigEndian,
}

struct Out {
    bytes: Vec<u8>,
    form: FileForm,
}

impl Out {
    fn new(form: FileForm) -> Self {
        Self { bytes: Vec::new(), form }
    }

    fn line(&mut self, text: impl Display) {
        writeln!(self.bytes, "{text}").unwrap();
    }

    fn number(&mut self, text: impl Display, bits: u64, size: usize) {
        match self.form {
            FileForm::Text => write!(self.bytes, "{text} ").unwrap(),
            FileForm::LittleEndian => self.bytes.extend(&bits.to_le_bytes()[..size]),
            FileForm::BigEndian => self.bytes.extend(&bits.to_be_bytes()[8 - size..]),
        }
    }

    fn ints(&mut self, size: usize, values: impl IntoIterator<Item = u64>) -> &mut Self {
        values.into_iter().for_each(|value| self.number(value, value, size));
        self
    }

    fn reals(&mut self, values: &[f64]) -> &mut Self {
        values.iter().for_each(|value| self.number(format_args!("{value:e}"), value.to_bits(), 8));
        self
    }

    fn end_row(&mut self) {
        self.bytes.extend((self.form == FileForm::Text).then_some(b'\n'));
    }
}

/// The groups and then the cells, each as its dimension, its tag and its simplices' node labels.
fn blocks(raw: &RawMesh, labels: &[u64]) -> Vec<(usize, u64, Vec<Vec<u64>>)> {
    let block = |dim: usize, tag, indices: &[u32]| {
        let label = |simplex: &[u32]| simplex.iter().map(|&index| labels[index as usize]).collect();
        (dim, tag, indices.chunks(dim + 1).map(label).collect())
    };
    let groups =
        raw.groups.iter().map(|group| block(raw.dim - 1, group.number.unwrap() as u64, &group.faces));
    groups.chain([block(raw.dim, 1, &raw.cells)]).collect()
}

fn counting(raw: &RawMesh, first: u64) -> Vec<u64> {
    (first..).take(raw.points.len()).collect()
}

const GMSH_TYPES: [u64; 4] = [15, 1, 2, 4];

fn gmsh_header(form: FileForm, version: &str, size: usize) -> Out {
    let mut out = Out::new(form);
    out.line(format_args!("$MeshFormat\n{version} {} {size}", u8::from(form != FileForm::Text)));
    out.ints(4, (form != FileForm::Text).then_some(1)).line("\n$EndMeshFormat");
    out
}

pub fn gmsh_22(raw: &RawMesh, labels: &[u64], form: FileForm) -> Vec<u8> {
    let mut out = gmsh_header(form, "2.2", 8);
    out.line(format_args!("$Nodes\n{}", labels.len()));
    labels.iter().zip(&raw.points).for_each(|(&label, point)| out.ints(4, [label]).reals(point).end_row());
    let blocks = blocks(raw, labels);
    out.line(format_args!(
        "\n$EndNodes\n$Elements\n{}",
        blocks.iter().map(|block| block.2.len()).sum::<usize>()
    ));
    for (dim, tag, simplices) in blocks {
        let header = [GMSH_TYPES[dim], simplices.len() as u64, 2];
        out.ints(4, header.into_iter().filter(|_| form != FileForm::Text));
        for (label, nodes) in (1..).zip(simplices) {
            out.ints(4, [label]).ints(4, [header[0], 2].into_iter().filter(|_| form == FileForm::Text));
            out.ints(4, [tag, 99]).ints(4, nodes).end_row();
        }
    }
    out.line("\n$EndElements");
    out.bytes
}

pub fn gmsh_41(raw: &RawMesh, labels: &[u64], form: FileForm, size: usize) -> Vec<u8> {
    let mut out = gmsh_header(form, "4.1", size);
    let blocks = blocks(raw, labels);
    out.line("$Entities");
    out.ints(size, (0..4).map(|dim| blocks.iter().filter(|block| block.0 == dim).count() as u64));
    for &(_, tag, _) in &blocks {
        out.ints(4, [tag + 100]).reals(&[0.0; 6]).ints(size, [1]).ints(4, [tag]).ints(size, [0]).end_row();
    }
    out.line("\n$EndEntities\n$Nodes");
    let count = labels.len() as u64;
    out.ints(size, [1, count, 0, 0]).ints(4, [raw.dim as u64, 101, 0]).ints(size, [count]);
    out.ints(size, labels.to_vec()).reals(raw.points.as_flattened()).line("\n$EndNodes\n$Elements");
    out.ints(size, [blocks.len() as u64, blocks.iter().map(|block| block.2.len() as u64).sum(), 0, 0]);
    for (dim, tag, simplices) in blocks {
        out.ints(4, [dim as u64, tag + 100, GMSH_TYPES[dim]]).ints(size, [simplices.len() as u64]).end_row();
        (1..).zip(simplices).for_each(|(label, nodes)| out.ints(size, [label]).ints(size, nodes).end_row());
    }
    out.line("\n$EndElements");
    out.bytes
}

pub fn medit(raw: &RawMesh, form: FileForm, version: u64) -> Vec<u8> {
    let (link, int) = (if version >= 3 { 8 } else { 4 }, if version == 4 { 8 } else { 4 });
    let mut out = Out::new(form);
    match form {
        FileForm::Text => out.line("MeshVersionFormatted 2"),
        _ => out.ints(4, [1, version]).end_row(),
    }
    let mut section = |keyword: &str, code, fill: &dyn Fn(&mut Out)| {
        let mut body = Out::new(form);
        fill(&mut body);
        let next = (out.bytes.len() + 4 + link + body.bytes.len()) as u64;
        match form {
            FileForm::Text => out.line(keyword),
            _ => out.ints(4, [code]).ints(link, [next]).end_row(),
        }
        out.bytes.extend(body.bytes);
    };
    section("Dimension", 3, &|out| out.ints(4, [raw.dim as u64]).end_row());
    for (dim, tag, simplices) in blocks(raw, &counting(raw, 1)) {
        let (keyword, code) = [("Edges", 5), ("Triangles", 6), ("Tetrahedra", 8)][dim - 1];
        section(keyword, code, &|out| {
            out.ints(int, [simplices.len() as u64]);
            simplices.iter().for_each(|nodes| out.ints(int, nodes.clone()).ints(int, [tag]).end_row());
        });
    }
    section("Vertices", 4, &|out| {
        out.ints(int, [raw.points.len() as u64]);
        raw.points.iter().for_each(|point| out.reals(&point[..raw.dim]).ints(int, [0]).end_row());
    });
    section("End", 54, &|_| {});
    out.bytes
}

pub fn freefem(raw: &RawMesh) -> Vec<u8> {
    let mut out = Out::new(FileForm::Text);
    let mut blocks = blocks(raw, &counting(raw, 1));
    blocks.rotate_right(1);
    let faces = blocks[1..].iter().map(|block| block.2.len()).sum();
    out.ints(0, [raw.points.len(), blocks[0].2.len(), faces].map(|count| count as u64)).end_row();
    raw.points.iter().for_each(|point| out.reals(&point[..raw.dim]).line(0));
    for (_, tag, simplices) in blocks {
        simplices.into_iter().for_each(|nodes| out.ints(0, nodes).line(tag));
    }
    out.bytes
}

/// The `.node`, the `.ele`, and the `.edge` or `.face`.
pub fn triangle(raw: &RawMesh, labels: &[u64]) -> [Vec<u8>; 3] {
    let mut files = [(); 3].map(|()| Out::new(FileForm::Text));
    files[0].line(format_args!("{} {} 0 0", labels.len(), raw.dim));
    files[1].line(format_args!("{} {} 1", raw.cells.len() / (raw.dim + 1), raw.dim + 1));
    files[2].line(format_args!(
        "{} 1",
        raw.groups.iter().map(|group| group.faces.len() / raw.dim).sum::<usize>()
    ));
    for (&label, point) in labels.iter().zip(&raw.points) {
        files[0].ints(0, [label]).reals(&point[..raw.dim]).end_row();
    }
    for (dim, tag, simplices) in blocks(raw, labels) {
        let out = &mut files[1 + raw.dim - dim];
        (0..).zip(simplices).for_each(|(label, nodes)| out.ints(0, [label]).ints(0, nodes).line(tag));
    }
    files.map(|out| out.bytes)
}

pub fn vtk(raw: &RawMesh, form: FileForm) -> Vec<u8> {
    let mut out = Out::new(form);
    let (corners, cells) = (raw.dim + 1, raw.cells.len() / (raw.dim + 1));
    out.line(format_args!(
        "# vtk DataFile Version 4.2\n\n{}",
        if form == FileForm::Text { "ascii" } else { "BINARY" }
    ));
    out.line(format_args!("DATASET UNSTRUCTURED_GRID\nPOINTS {} double", raw.points.len()));
    out.reals(raw.points.as_flattened()).line(format_args!("\nCELLS {cells} {}", cells * (corners + 1)));
    for cell in raw.cells.chunks(corners) {
        out.ints(4, [corners as u64]).ints(4, cell.iter().map(|&node| node.into()));
    }
    out.line(format_args!("\nCELL_TYPES {cells}"));
    out.ints(4, vec![[5, 10][raw.dim - 2]; cells]).line("");
    out.bytes
}

pub fn zlib(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Appended raw data with headers of `size` bytes, compressed if there is a `block` size.
pub fn vtu(raw: &RawMesh, form: FileForm, size: usize, block: Option<usize>) -> Vec<u8> {
    let mut data = Out::new(form);
    let mut array = |name: &str, kind: &str, fill: &dyn Fn(&mut Out) -> &mut Out| {
        let (offset, plain) = (data.bytes.len(), fill(&mut Out::new(form)).bytes.clone());
        let parts: Vec<_> =
            block.map_or(vec![plain.clone()], |block| plain.chunks(block).map(zlib).collect());
        let header = block.into_iter().flat_map(|block| [parts.len(), block, plain.len() % block]);
        data.ints(size, header.chain(parts.iter().map(Vec::len)).map(|count| count as u64));
        data.bytes.extend(parts.concat());
        format!("<DataArray Name='{name}' type='{kind}' format='appended' offset='{offset}'/>")
    };
    let (corners, cells) = (raw.dim as u64 + 1, raw.cells.len() / (raw.dim + 1));
    let points = array("Points", "Float64", &|out| out.reals(raw.points.as_flattened()));
    let lists = array("types", "UInt8", &|out| out.ints(1, vec![[5, 10][raw.dim - 2]; cells]))
        + &array("offsets", "Int32", &|out| out.ints(4, (1..=cells as u64).map(|cell| cell * corners)))
        + &array("connectivity", "UInt16", &|out| out.ints(2, raw.cells.iter().map(|&node| node.into())));
    let start = format!(
        "<VTKFile type='UnstructuredGrid' byte_order='{form:?}' header_type='UInt{}' compressor='{}'><UnstructuredGrid>
         <Piece NumberOfPoints='{}' NumberOfCells='{cells}'><Points>{points}</Points><Cells>{lists}</Cells></Piece>
         </UnstructuredGrid><AppendedData encoding='raw'>_",
        8 * size,
        block.map_or("", |_| "vtkZLibDataCompressor"),
        raw.points.len(),
    );
    [start.as_bytes(), &data.bytes, b"</AppendedData></VTKFile>"].concat()
}
