//! A mesh, and its arrays in the order of its input.

use crate::crew::{self, ALL_CORES};
use numpy::{
    Element, IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods,
};
use pyo3::prelude::*;
use std::path::PathBuf;
use stillair::display::json;
use stillair::host::{self, Arrays, Block, GivenMesh};

pub type Array<'py, T> = PyResult<Bound<'py, PyArray1<T>>>;

/// The dimension, the corners and the nodes of some elements.
type Elements<'py> = (usize, usize, PyReadonlyArray2<'py, u32>);

/// A name, a number and the members.
type Group<Members> = (Option<String>, Option<i64>, Members);

/// The vector that `fill` makes without the GIL.
pub fn array<T: Element>(
    py: Python<'_>,
    threads: usize,
    fill: impl FnOnce() -> Vec<T> + Send,
) -> Array<'_, T> {
    Ok(crew::run(py, threads, || Ok(fill()))?.into_pyarray(py))
}

/// Points from three coordinates each.
pub fn points(coordinates: &PyReadonlyArray2<f64>) -> PyResult<Vec<[f64; 3]>> {
    Ok(coordinates.as_slice()?.as_chunks().0.to_vec())
}

fn blocks(elements: Vec<Elements>) -> PyResult<Vec<Block>> {
    let block = |(dim, corners, nodes): Elements| {
        Ok(Block { dim, corners, width: nodes.shape()[1], nodes: nodes.to_vec()? })
    };
    elements.into_iter().map(block).collect()
}

#[pyclass(frozen, module = "stillair._native")]
pub struct Mesh(pub GivenMesh);

#[pymethods]
impl Mesh {
    #[staticmethod]
    fn read(py: Python, path: PathBuf, tags: Option<String>) -> PyResult<Self> {
        crew::run(py, ALL_CORES, || GivenMesh::read(&path, tags).map(Self))
    }

    #[staticmethod]
    fn of_arrays(
        py: Python,
        coordinates: PyReadonlyArray2<f64>,
        cells: Vec<Elements>,
        boundaries: Vec<Group<Vec<Elements>>>,
        regions: Vec<Group<PyReadonlyArray1<u32>>>,
        tags: Option<String>,
    ) -> PyResult<Self> {
        let boundaries =
            boundaries.into_iter().map(|(name, number, faces)| Ok(((name, number), blocks(faces)?)));
        let regions = regions.into_iter().map(|(name, number, cells)| Ok(((name, number), cells.to_vec()?)));
        let arrays = Arrays {
            points: points(&coordinates)?,
            cells: blocks(cells)?,
            boundaries: boundaries.collect::<PyResult<_>>()?,
            regions: regions.collect::<PyResult<_>>()?,
        };
        crew::run(py, ALL_CORES, || GivenMesh::of_arrays(arrays, tags).map(Self))
    }

    #[getter]
    fn dim(&self) -> usize {
        self.0.built().0.dim()
    }

    fn info(&self, py: Python) -> PyResult<String> {
        crew::run(py, ALL_CORES, || Ok(json(&self.0.built().0.info())))
    }

    fn listing(&self, py: Python) -> PyResult<Listing> {
        let (mesh, original) = self.0.built();
        Listing::new(py, ALL_CORES, mesh, original)
    }
}

#[pyclass(frozen, module = "stillair._native")]
pub struct Listing {
    pub rows: host::Listing,
    threads: usize,
}

impl Listing {
    pub fn new(
        py: Python,
        threads: usize,
        mesh: &stillair::Mesh,
        original: &host::Original,
    ) -> PyResult<Self> {
        crew::run(py, threads, || Ok(Self { rows: host::Listing::new(mesh, original), threads }))
    }
}

#[pymethods]
impl Listing {
    fn points<'py>(&self, py: Python<'py>) -> Array<'py, f64> {
        array(py, self.threads, || self.rows.points())
    }

    fn cells<'py>(&self, py: Python<'py>) -> Array<'py, i64> {
        array(py, self.threads, || self.rows.cells())
    }

    fn input_cells<'py>(&self, py: Python<'py>) -> Array<'py, i64> {
        array(py, self.threads, || self.rows.input_cells())
    }
}
