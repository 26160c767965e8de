//! A solution's figures, fields and files.

use crate::crew;
use crate::mesh::{Array, Listing, array, points};
use numpy::PyReadonlyArray2;
use pyo3::prelude::*;
use std::path::PathBuf;
use stillair::display::json;
use stillair::host::Original;
use stillair::{Error, ErrorKind, Probe};

#[pyclass(frozen, module = "stillair._native")]
pub struct Solution {
    pub fields: stillair::Solution<'static>,
    pub original: Original,
    pub threads: usize,
    /// Whether its case asks for a picture.
    #[pyo3(get)]
    pub draws: bool,
}

#[pymethods]
impl Solution {
    fn summary(&self) -> String {
        json(self.fields.summary())
    }

    fn report(&self) -> String {
        self.fields.summary().to_string()
    }

    #[getter]
    fn axes(&self) -> Vec<usize> {
        self.fields.mesh().axes()
    }

    fn listing(&self, py: Python) -> PyResult<Listing> {
        Listing::new(py, self.threads, self.fields.mesh(), &self.original)
    }

    fn velocity<'py>(&self, py: Python<'py>, listing: &Listing) -> Array<'py, f64> {
        array(py, self.threads, || listing.rows.velocity(&self.fields))
    }

    fn density<'py>(&self, py: Python<'py>, listing: &Listing) -> Array<'py, f64> {
        array(py, self.threads, || listing.rows.per_cell(self.fields.density()))
    }

    fn pressure<'py>(&self, py: Python<'py>, listing: &Listing) -> Array<'py, f64> {
        array(py, self.threads, || listing.rows.per_cell(self.fields.pressure()))
    }

    fn pressure_deviation<'py>(&self, py: Python<'py>, listing: &Listing) -> Array<'py, f64> {
        array(py, self.threads, || listing.rows.per_cell(self.fields.pressure_deviation()))
    }

    /// For each point its velocity, its density and its pressure.
    fn at<'py>(&self, py: Python<'py>, coordinates: PyReadonlyArray2<f64>) -> Array<'py, f64> {
        let (points, width) = (points(&coordinates)?, self.fields.mesh().dim() + 2);
        array(py, self.threads, || {
            let mut rows = Vec::with_capacity(points.len() * width);
            for probe in self.fields.at(&points) {
                match probe {
                    Some(Probe { velocity, density, pressure, .. }) => {
                        rows.extend(velocity.into_iter().chain([density, pressure]))
                    }
                    None => rows.resize(rows.len() + width, f64::NAN),
                }
            }
            rows
        })
    }

    /// Gives the paths, and the seconds that the written summary has for this.
    fn write(&self, py: Python, folder: PathBuf, with_picture: bool) -> PyResult<(Vec<PathBuf>, f64)> {
        crew::run(py, self.threads, || {
            // Other threads may be reading the solution, and the copy shares its large arrays.
            let mut fields = self.fields.clone();
            Ok((fields.write(folder, with_picture)?, fields.summary().seconds.write))
        })
    }

    fn picture(&self, py: Python) -> PyResult<Vec<u8>> {
        let failed = |cause| Error::new(ErrorKind::Write, format!("cannot draw the picture: {cause}"));
        crew::run(py, self.threads, || self.fields.picture_bytes().map_err(failed))
    }
}
