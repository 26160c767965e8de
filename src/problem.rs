//! What is to be solved, apart from the mesh: the gas, the forces, the boundaries and the scheme.

use crate::{Field, Line, Picture, Warning, WarningKind};

/// The problem −div σ + ∇p = f + ρ g, div(ρ u) = 0, p = c ρ^γ.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Problem {
    /// The gas.
    pub fluid: Fluid,
    /// The force f per unit volume.
    pub force: Option<Field>,
    /// The force g per unit mass. It adds to that of the potential.
    pub gravity: Option<Field>,
    /// A potential ψ with g = −∇ψ, in which a resting atmosphere is exact.
    pub potential: Option<Potential>,
    /// Faces that no entry covers are walls at rest.
    pub boundaries: Vec<Boundary>,
    /// A known solution, for error norms.
    pub(crate) exact: Option<Exact>,
    /// The order of the scheme.
    pub order: Order,
    /// The test functions' reconstruction.
    pub reconstruction: Reconstruction,
    /// The form of the viscous stress.
    pub stress: Stress,
    /// The outer iteration.
    pub method: Method,
    /// The residual to reach, relative to the size of the velocity.
    pub tolerance: f64,
    /// The most density steps to take.
    pub max_iterations: usize,
    /// The pseudo-time step of [`Method::FixedPoint`]; by default about μ / c.
    pub tau: Option<f64>,
    /// Points at which to report the solution. In 2D, z is ignored.
    pub probes: Vec<[f64; 3]>,
    /// The point about which torques are taken. In 2D, z is ignored.
    pub pivot: [f64; 3],
    /// Lines along which to write the solution.
    pub lines: Vec<Line>,
    /// What the solution's picture shows.
    pub picture: Picture,
    /// The kinds of warning that are not given.
    pub silence: Vec<WarningKind>,
    /// Doubts about the way it was stated.
    pub(crate) doubts: Vec<Warning>,
    /// Where the problem was stated, for messages.
    pub(crate) places: Places,
}

impl Problem {
    /// Gas between walls at rest, under no force, with the default scheme and solver.
    pub fn new(fluid: Fluid) -> Self {
        Self {
            fluid,
            force: None,
            gravity: None,
            potential: None,
            boundaries: Vec::new(),
            exact: None,
            order: Order::First,
            reconstruction: Reconstruction::Bdm1,
            stress: Stress::Symmetric,
            method: Method::Uzawa,
            tolerance: 1e-8,
            max_iterations: 2000,
            tau: None,
            probes: Vec::new(),
            pivot: [0.0; 3],
            lines: Vec::new(),
            picture: Picture::default(),
            silence: Vec::new(),
            doubts: Vec::new(),
            places: Places::default(),
        }
    }

    /// Refuses values outside the model, or outside what the solvers can use.
    pub(crate) fn validate(&self) -> crate::Result<()> {
        let Fluid { mu, lambda, c, gamma, mass, ambient_pressure } = self.fluid;
        let amount = match mass {
            Mass::Default => 1.0,
            Mass::Total(amount) | Mass::MeanDensity(amount) => amount,
        };
        let (tolerance, tau) = (self.tolerance, self.tau.unwrap_or(1.0));
        for (key, value, holds, rule) in [
            ("fluid.mu", mu, mu > 0.0, "above 0"),
            ("fluid.lambda", lambda, lambda > -2.0 * mu, "above -2 mu"),
            ("fluid.c", c, c > 0.0, "above 0"),
            ("fluid.gamma", gamma, gamma >= 1.0, "at least 1"),
            ("fluid.mass", amount, amount > 0.0, "above 0"),
            ("fluid.ambient_pressure", ambient_pressure, ambient_pressure >= 0.0, "at least 0"),
            ("output.pivot", self.pivot.iter().sum(), true, "a point"),
            ("solver.tolerance", tolerance, tolerance > 0.0 && tolerance < 1.0, "between 0 and 1"),
            ("solver.tau", tau, tau > 0.0, "above 0"),
        ] {
            if !(holds && value.is_finite()) {
                return Err(self.places.refuse(key, format!("{key} must be finite and {rule}, not {value}")));
            }
        }
        if self.order == Order::Second && self.method == Method::FixedPoint {
            let message = "solver.method = \"fixed-point\" is the paper's iteration, and has only the first order; \
                           use \"uzawa\" with scheme.order = 2";
            return Err(self.places.refuse("solver.method", message));
        }
        Ok(())
    }
}

/// The place, such as `case.toml:12`, of each dotted key of a case file, such as `fluid.mass` or
/// `boundary.inlet`. The empty key names the file.
#[derive(Clone, Debug, Default)]
pub(crate) struct Places(pub std::collections::BTreeMap<String, String>);

impl Places {
    /// An input error at the place of `key`, where that is known.
    pub fn refuse(&self, key: &str, message: impl Into<String>) -> crate::Error {
        let error = crate::Error::input(message);
        match self.0.get(key).or(self.0.get("")) {
            Some(place) => error.at(place),
            None => error,
        }
    }
}

/// A barotropic gas with p = c ρ^γ and σ = 2μ ε(u) + λ (div u) I.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fluid {
    /// The shear viscosity μ > 0.
    pub mu: f64,
    /// The second viscosity λ > −2μ.
    pub lambda: f64,
    /// The gas law's factor c > 0.
    pub c: f64,
    /// The gas law's exponent γ ≥ 1.
    pub gamma: f64,
    /// How much gas the closed parts of the mesh hold.
    pub mass: Mass,
    /// Forces and torques count the pressure above this. All pressures stay absolute.
    pub ambient_pressure: f64,
}

impl Fluid {
    /// An isothermal gas with λ = −2μ/3.
    pub fn new(mu: f64, c: f64) -> Self {
        Self { mu, lambda: -2.0 * mu / 3.0, c, gamma: 1.0, mass: Mass::Default, ambient_pressure: 0.0 }
    }
}

/// How much gas the closed parts of the mesh hold.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Mass {
    /// The integral of the exact density if there is one, else a mean density of 1.
    Default,
    /// This mass, shared among the closed parts by volume.
    Total(f64),
    /// This mean density in each closed part.
    MeanDensity(f64),
}

/// A potential ψ and its gradient.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Potential {
    /// The scalar ψ.
    pub value: Field,
    /// The vector ∇ψ.
    pub gradient: Field,
}

impl Potential {
    /// A potential from its value and its exact gradient.
    pub fn new(value: Field, gradient: Field) -> Self {
        Self { value, gradient }
    }
}

/// A known solution, or the part of it that is known.
#[derive(Clone, Debug, Default)]
pub(crate) struct Exact {
    /// The density.
    pub(crate) density: Option<Field>,
    /// In d dimensions: the d components u_i, then ∂u_i/∂x_j at d + i·d + j.
    pub(crate) velocity: Option<Field>,
}

/// A condition on a named group of faces. A wall or slip condition makes a thin wall of those inside the gas.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Boundary {
    /// The group's name or number.
    pub name: String,
    /// What holds there.
    pub condition: Condition,
    /// The condition in a canonical text. Two tables that overlap agree if these are equal.
    pub(crate) signature: Option<String>,
    /// Makes the group: the boundary faces at whose centre this is not zero.
    pub(crate) selection: Option<Field>,
}

impl Boundary {
    /// The `condition` on the group with this name or number.
    pub fn new(name: impl Into<String>, condition: Condition) -> Self {
        Self { name: name.into(), condition, signature: None, selection: None }
    }
}

/// What holds on a boundary.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Condition {
    /// No slip: the gas moves with the wall, which is at rest if no velocity is given.
    Wall(Option<Field>),
    /// No flow through the boundary, and no friction along it.
    Slip,
    /// A given velocity, and the density of the gas that enters.
    Inflow(Field, Field),
    /// A given traction, and the density of gas that enters. Without one, that is the density of
    /// the given pressure, or else the cell's.
    Open(Traction, Option<Field>),
    /// A wall along which the gas slips with friction. It is at rest if no velocity is given.
    SlipWall(Option<Field>, Friction),
    /// As [`Condition::Open`], but the gas crosses along the normal, and only that part of the traction counts.
    NormalFlow(Traction, Option<Field>),
    /// The gas that leaves here enters through the group with this name or number, which is a shifted copy.
    Periodic(String),
}

/// How a wall holds the gas that slips along it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Friction {
    /// Navier's slip length, which must not be negative.
    SlipLength(Field),
    /// Maxwell's accommodation coefficient, from 0 to 1. The slip length follows the gas's mean free path.
    Accommodation(Field),
}

impl Condition {
    /// Whether no gas crosses.
    pub(crate) fn is_wall(&self) -> bool {
        matches!(self, Self::Wall(_) | Self::Slip | Self::SlipWall(..))
    }

    /// The other group of a periodic pair.
    pub(crate) fn partner(&self) -> Option<&str> {
        if let Self::Periodic(partner) = self { Some(partner) } else { None }
    }
}

/// The load on an open boundary.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Traction {
    /// A scalar p, for the traction −p n.
    Pressure(Field),
    /// The traction vector.
    Vector(Field),
    /// The total stress σ − p I, as a case file's manufactured solution gives it.
    Stress(Field),
}

/// The order of the scheme: the power of the cells' size with which the errors of the stress and the density fall.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// The paper's scheme: linear velocity with bubbles, and a density that is constant in each cell.
    #[default]
    First,
    /// Quadratic velocity with bubbles, and a density that is linear in each cell.
    Second,
}

impl Order {
    /// Its number in a case file and a summary.
    pub(crate) fn number(self) -> usize {
        self as usize + 1
    }
}

/// How test functions are reconstructed in the load. At the second order, the first two both take bubbles to RT1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reconstruction {
    /// Bubbles become RT0 functions, and the P1 part stays.
    Bdm1,
    /// Everything becomes an RT0 function.
    Rt0,
    /// The classical scheme, which is not gradient-robust.
    None,
}

/// The form of the viscous term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stress {
    /// 2μ (ε(u), ε(v)) + λ (div u, div v).
    Symmetric,
    /// μ (∇u, ∇v) + (μ + λ) (div u, div v), for walls and inflows only.
    Gradient,
}

/// The outer iteration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// One multigrid cycle and one density step at a time, with Anderson mixing.
    Uzawa,
    /// The paper's iteration: a Stokes start, then a momentum solve for each density step.
    FixedPoint,
}
