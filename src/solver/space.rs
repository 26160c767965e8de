//! A mesh on a device.

use super::Device;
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
}

impl Space {
    /// Builds the tables that follow from the mesh alone.
    pub fn new(device: &Device, mesh: &Mesh) -> Self {
        Self { device: device.clone(), geometry: Arc::new(device.run(|| Geometry::new(mesh))) }
    }

    /// The same with the groups and the thin walls that `problem` makes.
    pub(super) fn fitted(&self, problem: &Problem) -> Result<Self> {
        if self.mesh().is_fitted_to(problem) {
            return Ok(self.clone());
        }
        Ok(Self::new(&self.device, &self.device.run(|| self.mesh().clone().fitted(problem))?))
    }

    /// The device.
    pub fn device(&self) -> &Device {
        &self.device
    }

    /// The mesh.
    pub fn mesh(&self) -> &Mesh {
        &self.geometry.mesh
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
