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

    /// Whether it may start a solve on `mesh`. Thin walls make no difference.
    pub fn fits(&self, mesh: &Mesh) -> bool {
        self.0.as_ref().is_none_or(|(own, _)| own.bare().has_cells_of(mesh.bare()))
    }

    /// Its unknowns on a mesh that it fits.
    pub(crate) fn on(self, mesh: &Mesh) -> Option<Arc<Unknowns>> {
        let (own, unknowns) = self.0?;
        Some(if own.has_cells_of(mesh) { unknowns } else { Arc::new(unknowns.carried(&own, mesh)) })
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

impl Unknowns {
    /// From one cut of a mesh to another. Where two sides of a wall become one, either gives its value.
    fn carried(&self, from: &Mesh, to: &Mesh) -> Self {
        let (dim, corners, mut sources) = (to.dim, to.dim + 1, vec![0; to.cell_count()]);
        (0..sources.len()).for_each(|cell| sources[from.bare_cell(cell)] = cell);
        let source = |cell: usize| sources[to.bare_cell(cell)];
        let (mut velocity, mut bubbles) = (vec![0.0; to.points.len()], vec![0.0; to.face_count]);
        for slot in 0..to.cells.len() {
            let old = source(slot / corners) * corners + slot % corners;
            let value = &self.velocity[from.cells[old] as usize * dim..][..dim];
            velocity[to.cells[slot] as usize * dim..][..dim].copy_from_slice(value);
            let owns = |mesh: &Mesh, side: usize| mesh.neighbours[side] as usize > side / corners;
            let flux = self.bubbles[from.cell_faces[old] as usize];
            bubbles[to.cell_faces[slot] as usize] =
                if owns(from, old) == owns(to, slot) { flux } else { -flux };
        }
        let by_cell = |values: &[f64]| (0..values.len()).map(|cell| values[source(cell)]).collect();
        Self {
            velocity,
            bubbles,
            density: by_cell(&self.density),
            pressure_deviation: by_cell(&self.pressure_deviation),
        }
    }
}
