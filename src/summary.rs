//! The figures that summarise an answer.

use crate::Warning;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The figures of a run, as `summary.json` holds them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// The version of this format.
    pub format: u32,
    /// Whether the tolerance, or round-off, was reached.
    pub converged: bool,
    /// Whether the velocity is nothing but round-off.
    pub at_rest: bool,
    /// `cpu` or `gpu`.
    pub backend: String,
    /// The name of the processor or the adapter.
    pub device: String,
    /// 2 or 3.
    pub dim: usize,
    /// That of the scheme: 1 or 2.
    #[serde(default = "first_order")]
    pub order: usize,
    /// The number of cells.
    pub cells: usize,
    /// Those of the velocity and the density. The first order has dim × vertices + faces + cells.
    pub unknowns: usize,
    /// Density steps.
    pub iterations: usize,
    /// Multigrid cycles on the velocity.
    pub cycles: usize,
    /// The last true residual, relative to the velocity; for a gas at rest, to the pressure.
    pub residual: f64,
    /// The mass of all the gas.
    pub mass: f64,
    /// The extremes of the density.
    pub density: Extremes,
    /// The highest speed at a vertex or, at the second order, at an edge's midpoint.
    pub speed_max: f64,
    /// How far the flow is from the model's limits. A summary of an earlier release has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub numbers: Option<Numbers>,
    /// The distance from the exact solution, if one is given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub errors: Option<ErrorNorms>,
    /// What crosses and pushes each named boundary.
    pub boundaries: BTreeMap<String, BoundaryFlow>,
    /// The net mass flow out of the whole boundary, which is zero in an exact solve.
    pub mass_imbalance: f64,
    /// The solution at each probe.
    pub probes: Vec<Probe>,
    /// Doubts about the mesh, the problem and the answer.
    #[serde(default)]
    pub warnings: Vec<Warning>,
    /// Where the time went.
    pub seconds: Seconds,
    /// The traffic on the GPU, if one was used.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gpu: Option<GpuCounts>,
}

/// That of a summary that names none.
fn first_order() -> usize {
    1
}

impl Summary {
    /// The version of `summary.json`.
    pub(crate) const FORMAT: u32 = 1;
}

/// The least and the greatest value of a field.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Extremes {
    /// The least value.
    pub min: f64,
    /// The greatest value.
    pub max: f64,
}

/// L2 norms of the error, for the fields whose exact value is given.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ErrorNorms {
    /// Of the velocity, bubbles included.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub velocity_l2: Option<f64>,
    /// Of the velocity's gradient.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub velocity_h1: Option<f64>,
    /// Of the density.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub density_l2: Option<f64>,
}

impl ErrorNorms {
    /// Each norm under its key in the JSON.
    pub(crate) fn named(&self) -> [(&'static str, Option<f64>); 3] {
        [
            ("velocity_l2", self.velocity_l2),
            ("velocity_h1", self.velocity_h1),
            ("density_l2", self.density_l2),
        ]
    }
}

/// The flow's dimensionless numbers, with the width of its passages as the length.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Numbers {
    /// The density times the highest speed times the width, over μ.
    pub reynolds: f64,
    /// The highest speed over that of sound at the mean density.
    pub mach: f64,
    /// The mean free path over the width.
    pub knudsen: f64,
}

/// What crosses and pushes one boundary. A summary of an earlier release has only the mass flow and the force.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BoundaryFlow {
    /// Positive outwards.
    pub mass_flow: f64,
    /// What the gas exerts on the boundary, with its pressure counted above the ambient one.
    pub force: Vec<f64>,
    /// In 2D, the length.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub area: Option<f64>,
    /// Positive outwards.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub volume_flow: Option<f64>,
    /// The absolute pressure's mean over the area.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_pressure: Option<f64>,
    /// That of the force about the pivot: one component in 2D, which JSON has as a number, and three in 3D.
    #[serde(default, skip_serializing_if = "Vec::is_empty", with = "torque")]
    pub torque: Vec<f64>,
}

mod torque {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer>(torque: &[f64], out: S) -> Result<S::Ok, S::Error> {
        if let [plane] = torque { plane.serialize(out) } else { torque.serialize(out) }
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<f64>, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged)]
        enum Torque {
            Plane(f64),
            Solid(Vec<f64>),
        }
        Ok(match Torque::deserialize(input)? {
            Torque::Plane(plane) => vec![plane],
            Torque::Solid(solid) => solid,
        })
    }
}

/// The solution at one point.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Probe {
    /// The point.
    pub at: Vec<f64>,
    /// The velocity, bubbles included.
    pub velocity: Vec<f64>,
    /// The density at the point itself, and not its cell's mean.
    pub density: f64,
    /// The pressure, likewise.
    pub pressure: f64,
}

/// Wall time of each phase of a run.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Seconds {
    /// Parsing the case and the mesh.
    pub read: f64,
    /// Topology, ordering, sampling and the multigrid hierarchy. A [`Solver`](crate::Solver) counts its own
    /// set-up since its last solve.
    pub setup: f64,
    /// The iteration, and the figures of the summary.
    pub solve: f64,
    /// The error norms.
    pub errors: f64,
    /// Writing the output files.
    pub write: f64,
}

impl Seconds {
    /// All phases together.
    pub fn total(&self) -> f64 {
        self.read + self.setup + self.solve + self.errors + self.write
    }
}

/// Counts of a run on the GPU.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GpuCounts {
    /// Compute dispatches.
    pub dispatches: u64,
    /// Times that the CPU waited for data from the device.
    pub readbacks: u64,
    /// The peak of device memory.
    pub bytes: u64,
    /// The seconds that the host has spent inside submissions and waits.
    #[serde(skip)]
    pub(crate) driver_seconds: f64,
    /// The buffers and bind groups that were made.
    #[serde(skip)]
    pub(crate) creations: usize,
}
