//! What follows from the mesh alone.

use super::assembly::Assembly;
use super::real::norm;
use crate::{Mesh, parallel};

pub(crate) struct Geometry {
    pub mesh: Mesh,
    pub assembly: Assembly,
    /// Of each cell.
    pub volume: Vec<f64>,
    pub total_volume: f64,
    /// The side of a square or a cube as large as the mean cell.
    pub cell_size: f64,
    /// The diagonal of the bounding box.
    pub diameter: f64,
}

impl Geometry {
    pub fn new(mesh: &Mesh) -> Self {
        let cells = mesh.cell_count();
        let volume = match mesh.dim {
            2 => parallel::collect(cells, |cell| mesh.element::<2>(cell).volume),
            _ => parallel::collect(cells, |cell| mesh.element::<3>(cell).volume),
        };
        let total_volume = parallel::sum(0..cells, |cell| volume[cell]);
        Self {
            mesh: mesh.clone(),
            assembly: Assembly::new(mesh),
            volume,
            total_volume,
            cell_size: (total_volume / cells as f64).powf(1.0 / mesh.dim as f64),
            diameter: norm(mesh.bounds().extent()),
        }
    }

    /// How many mean cells lie along the diameter.
    pub fn cells_across(&self) -> f64 {
        self.diameter / self.cell_size
    }
}
