//! `solution.vtu`, for ParaView and meshio.

use super::points::Points;
use super::vorticity::Vorticity;
use super::xml::{CLOSING, array, grid, integers, open, point_ids, vectors};
use crate::scheme::batch::for_batches;
use crate::scheme::real::{norm, scale, scale_add};
use crate::scheme::velocity::CellVelocity;
use crate::{Mesh, Order, Solution};
use std::io::{self, Write};
use std::ops::Range;
use vtkio::model::CellType;

/// The fields of the gas.
const GAS: [&str; 3] = ["density", "pressure", "pressure_deviation"];

/// The place among the `EDGES` of each midpoint of a quadratic cell, as VTK lists them.
const MIDPOINTS: [usize; 6] = [0, 2, 1, 3, 4, 5];

/// Writes the mesh and the fields. A 2D mesh goes back into its own plane.
pub(crate) fn write(solution: &Solution, out: &mut (dyn Write + Send)) -> io::Result<()> {
    write_mesh(&solution.mesh, solution.state.order, out).and_then(|()| write_fields(solution, out))
}

/// The beginning of the file, up to the first array that needs the solution.
pub(super) fn write_mesh(mesh: &Mesh, order: Order, out: &mut (dyn Write + Send)) -> io::Result<()> {
    let (dim, cells, points) = (mesh.dim, mesh.cell_count(), Points::new(mesh, order));
    let (kind, midpoints) = match (order, dim) {
        (Order::First, 2) => (CellType::Triangle, 0),
        (Order::First, _) => (CellType::Tetra, 0),
        (Order::Second, 2) => (CellType::QuadraticTriangle, 3),
        (Order::Second, _) => (CellType::QuadraticTetra, 6),
    };
    let coordinates = |some| vectors(mesh, &points.values(&mesh.points, &[], some), mesh.plane.1);
    let connectivity = |some: Range<usize>| match order {
        Order::First => mesh.cells[(dim + 1) * some.start..(dim + 1) * some.end].to_vec().into(),
        Order::Second => some.flat_map(|cell| points.of_cell(cell, &MIDPOINTS[..midpoints])).collect(),
    };
    open(out)?;
    grid(out, (points.count(), &coordinates), (cells, &connectivity), (kind, dim + 1 + midpoints))?;
    // A piece has one list of cell data and one of point data, so only one can begin here: that with more numbers.
    writeln!(out, "<CellData Scalars=\"density\" Vectors=\"mass_flux\">")?;
    array(out, "cell_id", 1, cells, &|some| {
        integers(some.map(|cell| mesh.cell_label(cell) as i64), mesh.label_bound())
    })
}

/// The rest of it.
pub(super) fn write_fields(solution: &Solution, out: &mut (dyn Write + Send)) -> io::Result<()> {
    if solution.mesh.dim == 2 { fields_in::<2>(solution, out) } else { fields_in::<3>(solution, out) }
}

fn fields_in<const D: usize>(solution: &Solution, out: &mut (dyn Write + Send)) -> io::Result<()> {
    let (mesh, state) = (&solution.mesh, &solution.state);
    let points = Points::new(mesh, state.order);
    // One thread sums the vorticity while another is busy with the disk.
    let (written, vorticity) =
        rayon::join(|| cell_data::<D>(solution, out), || Vorticity::new(solution, &points));
    written?;
    writeln!(out, "</CellData>\n<PointData Vectors=\"velocity\">")?;
    let velocity = |some| points.values(&state.velocity, &state.bubbles, some);
    array(out, "velocity", 3, points.count(), &|some| vectors(mesh, &velocity(some), 0.0))?;
    array(out, "speed", 1, points.count(), &|some| {
        velocity(some).as_chunks::<D>().0.iter().map(|&own| norm(own)).collect()
    })?;
    // A derivative has fewer good digits than single precision holds.
    array(out, "vorticity", 2 * D - 3, points.count(), &|some| {
        vorticity.components(some).iter().map(|&value| value as f32).collect()
    })?;
    drop(vorticity);
    for (name, corners) in linear_fields(solution) {
        let means = points.means(corners);
        array(out, name, 1, points.count(), &|some| means[some].to_vec().into())?;
    }
    array(out, "point_id", 1, points.count(), &|some| point_ids(mesh, some))?;
    writeln!(out, "</PointData>\n{CLOSING}")
}

/// At the second order, each field of the gas at the cells' corners.
fn linear_fields<'a>(solution: &'a Solution) -> impl Iterator<Item = (&'static str, &'a Vec<f64>)> {
    let state = &solution.state;
    let fields = GAS.into_iter().zip([&state.density, &solution.pressure, &state.pressure_deviation]);
    fields.filter(|_| state.order == Order::Second)
}

fn cell_data<const D: usize>(solution: &Solution, out: &mut (dyn Write + Send)) -> io::Result<()> {
    let (mesh, cells) = (&solution.mesh, solution.mesh.cell_count());
    for (name, means) in
        GAS.into_iter().zip([solution.density(), solution.pressure(), solution.pressure_deviation()])
    {
        array(out, name, 1, cells, &|some| means[some].to_vec().into())?;
    }
    for (name, corners) in linear_fields(solution) {
        let gradient = |cell: usize| {
            let (own, gradients) = (&corners[cell * (D + 1)..], mesh.element::<D>(cell).gradients);
            (1..D + 1).fold([0.0; D], |sum, i| scale_add(own[i] - own[0], gradients[i], sum))
        };
        let values = |some: Range<usize>| vectors(mesh, &some.flat_map(gradient).collect::<Vec<_>>(), 0.0);
        array(out, &format!("{name}_gradient"), 3, cells, &values)?;
    }
    array(out, "mass_flux", 3, cells, &|some| {
        let mut fluxes = Vec::with_capacity(some.len());
        for_batches!(batch in mesh, some => {
            let flux = scale(batch.of(solution.density()), CellVelocity::of(solution, batch).mean());
            fluxes.extend(batch.vectors(flux));
        })
        .expect("no cell fails");
        vectors(mesh, fluxes.as_flattened(), 0.0)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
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
        let speeds = solution.velocity().as_chunks::<3>().0.iter().map(|&own| norm(own));
        assert!(speeds.eq(array(&piece.data.point, "speed")));
        assert_eq!(array(&piece.data.point, "vorticity"), vec![-1.0; 3 * mesh.vertex_count()]);
        for (data, name, places) in [
            (&piece.data.point, "point_id", mesh.input_points()),
            (&piece.data.cell, "cell_id", mesh.input_cells()),
        ] {
            assert!(places.iter().map(|&place| f64::from(place)).eq(array(data, name)));
        }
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
