//! The unknowns, apart from the problem that they solve.

use crate::Mesh;
use std::sync::Arc;

/// What a solve starts from and leaves behind, and what a checkpoint stores.
///
/// The default is the gas at rest, on any mesh. Any other state belongs to one mesh, and may start a solve
/// of any problem on it, on any device. A clone shares the values, and so is cheap.
#[derive(Clone, Debug, Default)]
pub struct State(pub(crate) Option<(Mesh, Arc<Unknowns>)>);

impl State {
    pub(crate) fn new(mesh: &Mesh, unknowns: impl Into<Arc<Unknowns>>) -> Self {
        Self(Some((mesh.clone(), unknowns.into())))
    }

    /// Whether it may start a solve on `mesh`.
    pub fn fits(&self, mesh: &Mesh) -> bool {
        self.0.as_ref().is_none_or(|(own, _)| own.has_cells_of(mesh))
    }
}

/// The discrete unknowns, in the mesh's order.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Unknowns {
    /// `dim` components a vertex.
    pub velocity: Vec<f64>,
    /// Each face's bubble, as the volume flux that it carries out of the face's owner.
    pub bubbles: Vec<f64>,
    pub density: Vec<f64>,
    /// The pressure less that of the background: the mean density, or the resting atmosphere.
    pub pressure_deviation: Vec<f64>,
}
