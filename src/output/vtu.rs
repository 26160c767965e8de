//! `solution.vtu`, for ParaView and meshio.
//!
//! vtkio encodes the arrays, one at a time. Its writer for a whole file would hold three copies of
//! the file in memory, and lose the rest of a partial write.

use crate::Solution;
use crate::mesh::simplex::Vector;
use crate::scheme::velocity::{CellVelocity, vertex_velocity};
use base64::prelude::{BASE64_STANDARD, Engine};
use rayon::prelude::*;
use std::cell::RefCell;
use std::io::{self, Write};
use vtkio::model::{ByteOrder, CellType, IOBuffer};
use vtkio::xml::{Compressor, EncodingInfo, ScalarType};

const OPENING: &str = r#"<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">
<UnstructuredGrid>"#;

const ENCODING: EncodingInfo = EncodingInfo {
    byte_order: ByteOrder::LittleEndian,
    header_type: ScalarType::UInt64,
    compressor: Compressor::None,
    compression_level: 0,
};

/// Bytes to a write. A multiple of 3, so that base64 pads only the last.
const BLOCK: usize = 3 << 16;

/// Writes the mesh and the fields. A 2D mesh goes back into its own plane.
pub(crate) fn write(solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    let (mesh, state) = (&solution.mesh, &solution.state);
    let (vertices, cells) = (mesh.vertex_count(), mesh.cell_count());
    let point = |vertex: usize| mesh.in_space(mesh.position(vertex as u32), mesh.plane.1);
    let velocity = |vertex: usize| mesh.in_space(vertex_velocity(solution, vertex), 0.0);
    let mass_flux = |cell: usize| {
        mesh.in_space(CellVelocity::new(solution, cell).mean().map(|u| state.density[cell] * u), 0.0)
    };
    let kind = if mesh.dim == 2 { CellType::Triangle } else { CellType::Tetra };

    writeln!(out, "{OPENING}\n<Piece NumberOfPoints=\"{vertices}\" NumberOfCells=\"{cells}\">\n<Points>")?;
    array(out, "Points", 3, vectors(vertices, point))?;
    writeln!(out, "</Points>\n<Cells>")?;
    array(out, "connectivity", 1, mesh.cells.to_vec().into())?;
    array(out, "offsets", 1, (1..=cells).map(|cell| (cell * (mesh.dim + 1)) as u32).collect())?;
    array(out, "types", 1, vec![kind as u8; cells].into())?;
    writeln!(out, "</Cells>\n<PointData Vectors=\"velocity\">")?;
    array(out, "velocity", 3, vectors(vertices, velocity))?;
    writeln!(out, "</PointData>\n<CellData Scalars=\"density\" Vectors=\"mass_flux\">")?;
    array(out, "density", 1, state.density.clone().into())?;
    array(out, "pressure", 1, solution.pressure.clone().into())?;
    array(out, "pressure_deviation", 1, state.pressure_deviation.clone().into())?;
    array(out, "mass_flux", 3, vectors(cells, mass_flux))?;
    writeln!(out, "</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>")
}

fn vectors(count: usize, value: impl Fn(usize) -> Vector + Sync + Send) -> IOBuffer {
    (0..count).into_par_iter().map(value).collect::<Vec<_>>().into_flattened().into()
}

fn array(out: &mut dyn Write, name: &str, components: usize, values: IOBuffer) -> io::Result<()> {
    let kind = ScalarType::from(values.scalar_type());
    // meshio gives an array that states one component a second axis.
    let shape = if components > 1 { format!(" NumberOfComponents=\"{components}\"") } else { String::new() };
    write!(out, "<DataArray type=\"{kind:?}\" Name=\"{name}\"{shape} format=\"binary\">")?;
    let sink = RefCell::new((out, Ok(())));
    // Uncompressed, an array comes in one call.
    let send = |bytes: &[u8], text: &mut String| {
        let (out, outcome) = &mut *sink.borrow_mut();
        *outcome = bytes.chunks(BLOCK).try_for_each(|block| {
            text.clear();
            BASE64_STANDARD.encode_string(block, text);
            out.write_all(text.as_bytes())
        });
    };
    values.into_bytes_with_size_encoded(ENCODING, send).map_err(io::Error::other)?;
    let (out, outcome) = sink.into_inner();
    outcome?;
    writeln!(out, "</DataArray>")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Mesh;
    use crate::mesh::tests::unit_box;
    use crate::scheme::velocity::tests::sampled;
    use vtkio::model::{Attribute, DataSet, Piece, UnstructuredGridPiece, Vtk};

    fn read_back(solution: &Solution) -> UnstructuredGridPiece {
        let mut bytes = Vec::new();
        write(solution, &mut bytes).unwrap();
        let DataSet::UnstructuredGrid { mut pieces, .. } = Vtk::parse_xml(&bytes[..]).unwrap().data else {
            panic!("not an unstructured grid")
        };
        let Piece::Inline(piece) = pieces.remove(0) else { panic!("not an inline piece") };
        *piece
    }

    fn array(attributes: &[Attribute], name: &str) -> Vec<f64> {
        match attributes.iter().find(|attribute| attribute.name() == name) {
            Some(Attribute::DataArray(array)) => array.data.cast_into().unwrap(),
            _ => panic!("{name} is missing"),
        }
    }

    #[test]
    fn every_field_reads_back() {
        let mesh = Mesh::build(unit_box(3, 16)).unwrap();
        let solution = sampled(&mesh, |[x, y, z]| [y, z, x], |[x, _, _]| 1.0 + x);
        let piece = read_back(&solution);
        assert_eq!(piece.points.cast_into::<f64>().unwrap(), mesh.points());
        assert_eq!(piece.cells.types, vec![CellType::Tetra; 24576]);
        assert!(piece.cells.cell_verts.into_xml().0.into_iter().eq(mesh.cells.iter().map(|&v| u64::from(v))));
        assert_eq!(array(&piece.data.point, "velocity"), solution.velocity());
        assert_eq!(array(&piece.data.cell, "density"), solution.density());
        assert_eq!(array(&piece.data.cell, "pressure"), solution.pressure());
        assert_eq!(array(&piece.data.cell, "pressure_deviation"), solution.pressure_deviation());
        for (cell, flux) in array(&piece.data.cell, "mass_flux").chunks(3).enumerate() {
            let [x, y, z] = mesh.simplex(cell).centre();
            assert_eq!(flux, [y, z, x].map(|u| (1.0 + x) * u));
        }
    }

    #[test]
    fn a_flat_mesh_goes_back_into_its_plane() {
        let mut raw = unit_box(2, 1);
        raw.points.iter_mut().for_each(|point| *point = [point[0], 0.5, point[1]]);
        let mesh = Mesh::build(raw).unwrap();
        let piece = read_back(&sampled(&mesh, |_| [3.0, 6.0, 0.0], |_| 2.0));
        assert!(piece.points.cast_into::<f64>().unwrap().chunks(3).all(|point| point[1] == 0.5));
        assert_eq!(array(&piece.data.point, "velocity"), [3.0, 0.0, 6.0].repeat(4));
        assert_eq!(array(&piece.data.cell, "mass_flux"), [6.0, 0.0, 12.0].repeat(2));
    }

    #[test]
    fn a_full_disk_is_an_error_at_any_point() {
        let mesh = Mesh::build(unit_box(2, 1)).unwrap();
        let (solution, mut bytes) = (sampled(&mesh, |point| point, |_| 1.0), Vec::new());
        write(&solution, &mut bytes).unwrap();
        for room in 0..bytes.len() {
            assert_eq!(
                write(&solution, &mut &mut bytes[..room]).unwrap_err().kind(),
                io::ErrorKind::WriteZero
            );
        }
    }
}
