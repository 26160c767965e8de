//! A case, with Python's functions among its values.

use crate::crew::{self, ALL_CORES};
use crate::mesh::Mesh;
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::Arc;
use stillair::host::{Function, Request};

/// Samplers, each with the text that stands for it in TOML.
type Samplers = Vec<(String, Py<PyAny>)>;

#[pyclass(frozen, module = "stillair._native")]
pub struct Case(pub stillair::Case);

#[pymethods]
impl Case {
    #[staticmethod]
    fn read(py: Python, path: PathBuf) -> PyResult<Self> {
        crew::run(py, ALL_CORES, || stillair::Case::read(path).map(Self))
    }

    #[staticmethod]
    fn of_tables(py: Python, text: String, samplers: Samplers) -> PyResult<Self> {
        let functions = functions(samplers);
        crew::run(py, ALL_CORES, || stillair::Case::of_tables(text, &functions).map(Self))
    }

    fn with_settings(&self, py: Python, settings: Vec<String>, samplers: Samplers) -> PyResult<Self> {
        let (mut case, functions) = (self.0.clone(), functions(samplers));
        crew::run(py, ALL_CORES, || {
            settings.iter().try_for_each(|setting| case.set_with(setting, &functions))
        })?;
        Ok(Self(case))
    }

    fn on_file(&self, path: PathBuf) -> Self {
        let mut case = self.0.clone();
        case.set_mesh(path);
        Self(case)
    }

    fn on_mesh(&self, mesh: &Mesh) -> Self {
        let mut case = self.0.clone();
        case.give_mesh(&mesh.0);
        Self(case)
    }
}

fn functions(samplers: Samplers) -> Vec<(String, Function)> {
    samplers.into_iter().map(|(text, sampler)| (text, function(sampler.into()))).collect()
}

fn function(sampler: Arc<Py<PyAny>>) -> Function {
    Function(Arc::new(move |Request { key, dim, components, axes }| {
        let sampler = sampler.clone();
        crew::ask(move |py| {
            let parts = sampler.bind(py).call1((&*key, axes.into_pyarray(py), dim, components))?;
            let parts: Vec<PyReadonlyArray1<f64>> = parts.extract()?;
            Ok(parts.iter().map(|part| part.as_slice()).collect::<Result<Vec<_>, _>>()?.concat())
        })
    }))
}
