//! What is to be shown of a solution: the lines along which it is sampled, and its picture.

/// A straight line along which [`Solution::write`](crate::Solution::write) tabulates and plots the solution.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Line {
    /// The first point. In 2D, z is ignored.
    pub from: [f64; 3],
    /// The last point.
    pub to: [f64; 3],
    /// The number of evenly spaced points, at least 2.
    pub points: usize,
}

impl Line {
    /// The names of the table and the plot of a problem's lines.
    pub const FILES: &'static [&'static str] = &["lines.csv", "lines.svg"];

    /// The line with so many `points`, both ends included.
    pub fn new(from: [f64; 3], to: [f64; 3], points: usize) -> Self {
        Self { from, to, points }
    }
}

/// What the picture shows. By default, that is the density and the flow in the whole domain.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Picture {
    /// What is drawn beside the flow.
    pub field: Quantity,
    /// The part of the domain to show.
    pub window: Option<Window>,
    /// In 3D, the plane to show. By default it is chosen from the mesh and the flow.
    pub slice: Option<Slice>,
}

/// A field that a [`Picture`] can show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// The density.
    #[default]
    Density,
    /// The absolute pressure.
    Pressure,
    /// See [`Solution::pressure_deviation`](crate::Solution::pressure_deviation).
    PressureDeviation,
    /// The flow alone, whose colours are its speed.
    Speed,
    /// The curl of the velocity; in 3D, its part normal to the slice.
    Vorticity,
}

/// A rectangle in the picture's two axes or, with three coordinates, a box in space. What reaches beyond the mesh is
/// left out, so a bound may be infinite.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Window {
    /// The least coordinates.
    pub min: Vec<f64>,
    /// The greatest coordinates.
    pub max: Vec<f64>,
}

impl Window {
    /// The window from `min` to `max`.
    pub fn new(min: &[f64], max: &[f64]) -> Self {
        Self { min: min.into(), max: max.into() }
    }
}

/// A plane through a 3D mesh. The default one is normal to y, through the middle.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Slice {
    /// One of its points; by default the middle of the mesh, or of a window in space.
    pub at: Option<[f64; 3]>,
    /// Its normal, of any length but zero.
    pub normal: [f64; 3],
}

impl Slice {
    /// The plane through `at` with this `normal`.
    pub fn new(at: [f64; 3], normal: [f64; 3]) -> Self {
        Self { at: Some(at), normal }
    }
}

impl Default for Slice {
    fn default() -> Self {
        Self { at: None, normal: [0.0, 1.0, 0.0] }
    }
}
