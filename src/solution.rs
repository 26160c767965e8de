//! The answer and its fields.

use crate::mesh::BoxTree;
use crate::scheme::layout::Layout;
use crate::scheme::probes::Rest;
use crate::state::Unknowns;
use crate::{Line, Mesh, Picture, Seconds, State, Summary, parallel};
use std::marker::PhantomData;
use std::sync::{Arc, OnceLock};

/// A solved problem. Its fields follow the order of [`Mesh::points`] and [`Mesh::cells`].
///
/// It shares its mesh, and borrows nothing: that of a [`Solver`](crate::Solver) is a `Solution<'static>`.
#[derive(Clone, Debug)]
pub struct Solution<'mesh> {
    pub(crate) mesh: Mesh,
    pub(crate) state: Arc<Unknowns>,
    /// At the gas's points.
    pub(crate) pressure: Vec<f64>,
    /// At the second order: each cell's mean density, pressure and deviation.
    means: Option<[Vec<f64>; 3]>,
    /// For each of the mesh's boundary faces.
    pub(crate) faces: Vec<FaceStress>,
    pub(crate) rest: Rest,
    /// What the problem asks to be shown.
    pub(crate) lines: Vec<Line>,
    pub(crate) picture: Picture,
    pub(crate) summary: Summary,
    warnings: Vec<String>,
    /// Built when the first point is looked up.
    pub(crate) box_tree: OnceLock<BoxTree>,
    /// Programs name the lifetime, so it stays.
    lifetime: PhantomData<&'mesh Mesh>,
}

/// What the gas does to one boundary face, as means over it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FaceStress {
    /// The force on it for each area, with the pressure counted above the ambient one.
    pub traction: [f64; 3],
    /// Absolute.
    pub pressure: f64,
}

impl Solution<'_> {
    pub(crate) fn new(mesh: &Mesh, state: Arc<Unknowns>, rest: Rest, summary: Summary) -> Self {
        let pressure =
            parallel::collect(state.density.len(), |point| rest.fluid.pressure(state.density[point]));
        let doubts = summary.warnings.iter().filter(|warning| !warning.kind.is_remark());
        let warnings = doubts.map(|warning| warning.text.clone()).collect();
        let layout = Layout::new(mesh, state.order);
        let mean = |values: &Vec<f64>| {
            parallel::collect(layout.cells, |cell| layout.mean(cell, |point| values[point]))
        };
        Self {
            means: layout
                .is_second()
                .then(|| [&state.density, &pressure, &state.pressure_deviation].map(mean)),
            mesh: mesh.clone(),
            state,
            pressure,
            faces: Vec::new(),
            rest,
            lines: Vec::new(),
            picture: Picture::default(),
            summary,
            warnings,
            box_tree: OnceLock::new(),
            lifetime: PhantomData,
        }
    }

    /// The mesh. Where the problem has thin walls, it has more vertices than the one that was given.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// The unknowns, as a start for another solve or for a checkpoint.
    pub fn state(&self) -> State {
        State::new(&self.mesh, self.state.clone())
    }

    /// The velocity, `dim` components a vertex.
    pub fn velocity(&self) -> &[f64] {
        &self.state.velocity
    }

    /// The mean density of each cell. [`Solution::at`] gives that at a point.
    pub fn density(&self) -> &[f64] {
        self.means.as_ref().map_or(&self.state.density, |means| &means[0])
    }

    /// The mean pressure of each cell.
    pub fn pressure(&self) -> &[f64] {
        self.means.as_ref().map_or(&self.pressure, |means| &means[1])
    }

    /// Each cell's mean pressure less that of the mean density, or of the resting atmosphere. It keeps
    /// its digits at any Mach number.
    pub fn pressure_deviation(&self) -> &[f64] {
        self.means.as_ref().map_or(&self.state.pressure_deviation, |means| &means[2])
    }

    /// The figures of `summary.json`.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The summary's times, to which a caller may add those of its own work, such as reading.
    pub fn seconds_mut(&mut self) -> &mut Seconds {
        &mut self.summary.seconds
    }

    /// The texts of [`Summary::warnings`], but for the kinds `reading` and `unused`, which the mesh and the case give.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
