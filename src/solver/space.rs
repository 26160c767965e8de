//! A mesh on a device.

use super::Device;
use crate::scheme::boundary::periodic;
use crate::scheme::geometry::Geometry;
use crate::{Mesh, Problem, Result};
use std::fmt;
use std::sync::Arc;

/// A mesh made ready for the element on one device, without any physics. Its clones, and the solvers on
/// it, share its tables.
#[derive(Clone)]
pub struct Space {
    pub(super) device: Device,
    pub(super) geometry: Arc<Geometry>,
    /// The names of the groups that are joined in it.
    pairs: Vec<[String; 2]>,
}

impl Space {
    /// Builds the tables that follow from the mesh alone.
    pub fn new(device: &Device, mesh: &Mesh) -> Self {
        Self {
            device: device.clone(),
            geometry: Arc::new(device.run(|| Geometry::new(mesh))),
            pairs: Vec::new(),
        }
    }

    /// Whether it has the groups, the thin walls and the periodic sides that `problem` makes.
    pub(super) fn fits(&self, problem: &Problem) -> bool {
        self.mesh().is_fitted_to(problem) && self.pairs == periodic::names(problem)
    }

    /// The same with those.
    pub(super) fn fitted(&self, problem: &Problem) -> Result<Self> {
        if self.fits(problem) {
            return Ok(self.clone());
        }
        let mesh = self.device.run(|| periodic::joined(self.mesh().clone().fitted(problem)?, problem))?;
        Ok(Self { pairs: periodic::names(problem), ..Self::new(&self.device, &mesh) })
    }

    /// The device.
    pub fn device(&self) -> &Device {
        &self.device
    }

    /// The mesh.
    pub fn mesh(&self) -> &Mesh {
        self.geometry.mesh.open()
    }
}

impl fmt::Debug for Space {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Space")
            .field("device", &self.device)
            .field("cells", &self.mesh().cell_count())
            .finish()
    }
}
