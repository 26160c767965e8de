//! `stillair._native`: the library as Python objects. The package around it converts and checks the arguments.

mod case;
mod crew;
mod mesh;
mod series;
mod solution;

use pyo3::prelude::*;
use stillair::ErrorKind;

pyo3::import_exception!(stillair._errors, Error);
pyo3::import_exception!(stillair._errors, InputError);
pyo3::import_exception!(stillair._errors, DeviceError);
pyo3::import_exception!(stillair._errors, WriteError);

fn exception(error: stillair::Error) -> PyErr {
    let message = error.to_string();
    match error.kind() {
        ErrorKind::Input => InputError::new_err(message),
        ErrorKind::Device => DeviceError::new_err(message),
        ErrorKind::Write => WriteError::new_err(message),
        _ => Error::new_err(message),
    }
}

#[pymodule]
mod _native {
    use pyo3::prelude::*;
    use std::ffi::OsString;

    #[pymodule_export]
    use super::{case::Case, mesh::Listing, mesh::Mesh, series::Series, solution::Solution};

    #[pymodule_export]
    const MOST_THREADS: i64 = stillair::cli::MOST_THREADS;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// glibc reuses freed blocks up to the size of the largest that it has seen freed, which spares a solve a tenth of
    /// its page faults. Unlike the command's `mallopt`, this does to the host only what any large array would.
    #[pymodule_init]
    fn init(_module: &Bound<PyModule>) -> PyResult<()> {
        const NEAR_GLIBCS_LIMIT: usize = 31 << 20;
        drop(std::hint::black_box(Vec::<u8>::with_capacity(NEAR_GLIBCS_LIMIT)));
        Ok(())
    }

    #[pyfunction]
    fn run_command(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| stillair::cli::run(arguments))
    }

    #[pyfunction]
    fn is_mesa_noisy() -> bool {
        stillair::cli::is_mesa_noisy()
    }
}
