//! The tables that state the problem, apart from its boundaries.

use super::document::{Keyed, Value};
use super::manufacture::Manufactured;
use super::reader::{Given, Reader};
use super::schema::choose;
use super::setting::unused_constants;
use crate::field::Stacked;
use crate::formula::Id;
use crate::problem::Exact;
use crate::problem::Places;
use crate::text::rounded;
use crate::{
    Field, Fluid, Mass, Method, Order, Potential, Problem, Reconstruction, Result, Stress, WarningKind,
};

const RECONSTRUCTIONS: [(&str, Reconstruction); 3] =
    [("bdm1", Reconstruction::Bdm1), ("rt0", Reconstruction::Rt0), ("none", Reconstruction::None)];
const STRESSES: [(&str, Stress); 2] = [("symmetric", Stress::Symmetric), ("gradient", Stress::Gradient)];
const METHODS: [(&str, Method); 2] = [("uzawa", Method::Uzawa), ("fixed-point", Method::FixedPoint)];

impl<'a> Reader<'a> {
    pub fn problem(mut self, dim: usize) -> Result<Problem> {
        let root = self.root;
        let mut problem = Problem::new(self.fluid()?);
        self.numerics(&mut problem)?;
        let manufactured = self.exact(&mut problem, dim)?;
        self.forces(&mut problem, manufactured.as_ref(), dim)?;
        for table in root.find("boundary").map_or(&[][..], Keyed::children) {
            problem.boundaries.push(self.boundary(table, manufactured.as_ref(), dim)?);
        }
        for probe in root.find("output.probes").map_or(&[][..], Keyed::children) {
            problem.probes.push(self.point(probe, dim)?);
        }
        for kind in root.find("output.silence").map_or(&[][..], Keyed::children) {
            problem.silence.push(choose(kind, &WarningKind::NAMES)?);
        }
        if let Some(pivot) = root.find("output.pivot") {
            problem.pivot = self.point(pivot, dim)?;
        }
        self.views(&mut problem, dim)?;
        problem.doubts =
            unused_constants(root).into_iter().map(|text| WarningKind::Unused.says(text)).collect();
        problem.places.0.insert(String::new(), root.place.source_name().into());
        list_places(root, "", &mut problem.places);
        Ok(problem)
    }

    fn fluid(&mut self) -> Result<Fluid> {
        let root = self.root;
        let mu = self.positive(root.require("fluid.mu")?)?;
        let mut fluid = Fluid::new(mu, self.positive(root.require("fluid.c")?)?);
        if let Some(node) = root.find("fluid.lambda") {
            let rule = format!("above -2*mu = {}", rounded(-2.0 * mu));
            fluid.lambda = self.bounded(node, |lambda| lambda > -2.0 * mu, &rule)?;
        }
        if let Some(node) = root.find("fluid.gamma") {
            fluid.gamma = self.bounded(node, |gamma| gamma >= 1.0, "at least 1")?;
        }
        root.exclude("fluid.mass", "fluid.mean_density")?;
        if let Some(node) = root.find("fluid.mass") {
            fluid.mass = Mass::Total(self.positive(node)?);
        }
        if let Some(node) = root.find("fluid.mean_density") {
            fluid.mass = Mass::MeanDensity(self.positive(node)?);
        }
        if let Some(node) = root.find("fluid.ambient_pressure") {
            fluid.ambient_pressure = self.bounded(node, |pressure| pressure >= 0.0, "at least 0")?;
        }
        Ok(fluid)
    }

    pub(super) fn order(&mut self) -> Result<Order> {
        let Some(node) = self.root.find("scheme.order") else { return Ok(Order::default()) };
        let number = self.bounded(node, |order| order == 1.0 || order == 2.0, "1 or 2")?;
        Ok(if number == 1.0 { Order::First } else { Order::Second })
    }

    /// `[scheme]` and `[solver]`.
    fn numerics(&mut self, problem: &mut Problem) -> Result<()> {
        let root = self.root;
        problem.order = self.order()?;
        if let Some(node) = root.find("scheme.reconstruction") {
            problem.reconstruction = choose(node, &RECONSTRUCTIONS)?;
        }
        if let Some(node) = root.find("scheme.stress") {
            problem.stress = choose(node, &STRESSES)?;
        }
        if let Some(node) = root.find("solver.method") {
            problem.method = choose(node, &METHODS)?;
        }
        if let Some(node) = root.find("solver.tolerance") {
            problem.tolerance = self.bounded(node, |value| value > 0.0 && value < 1.0, "between 0 and 1")?;
        }
        if let Some(node) = root.find("solver.max_iterations") {
            problem.max_iterations = self.count(node, 1.0)? as usize;
        }
        if let Some(node) = root.find("solver.tau") {
            if problem.method != Method::FixedPoint {
                return Err(node.refuse_key("applies only with solver.method = \"fixed-point\""));
            }
            problem.tau = Some(self.positive(node)?);
        }
        Ok(())
    }

    /// Fills in the exact solution, and returns it if the case manufactures its data from it.
    fn exact(&mut self, problem: &mut Problem, dim: usize) -> Result<Option<Manufactured<'a>>> {
        let root = self.root;
        let density = self.scalar(root, "exact.density", dim)?;
        let velocity = self.vector(root, "exact.velocity", dim)?;
        let mut exact = Exact::default();
        if let Some(density) = &density {
            exact.density = Some(self.field(density, dim)?);
        }
        if let Some(velocity) = velocity.as_ref().filter(|velocity| velocity.is_called()) {
            let field = self.field(velocity, dim)?;
            let slopes = self.slopes(&field, dim);
            exact.velocity = Some(Field::new(Stacked(vec![(field, dim), (slopes, dim * dim)])));
        } else if let Some(velocity) = &velocity {
            let values = [velocity.values(), self.gradient(&velocity.values(), velocity.node, dim)?].concat();
            exact.velocity = Some(self.sheet.field("exact.velocity", &values, &velocity.formulas, dim)?);
        }
        problem.exact = (density.is_some() || velocity.is_some()).then_some(exact);
        let Some(switch) = root.find("exact.manufacture") else { return Ok(None) };
        match (switch.flag()?, density, velocity) {
            (false, ..) => Ok(None),
            (true, Some(density), Some(velocity)) => {
                [&density, &velocity].into_iter().try_for_each(check_written)?;
                Ok(Some(Manufactured { fluid: problem.fluid.clone(), density, velocity }))
            }
            (true, ..) => Err(switch.refuse_key("needs both exact.density and exact.velocity")),
        }
    }

    fn forces(
        &mut self,
        problem: &mut Problem,
        manufactured: Option<&Manufactured>,
        dim: usize,
    ) -> Result<()> {
        let root = self.root;
        let force = self.vector(root, "force.f", dim)?;
        let gravity = self.vector(root, "force.g", dim)?;
        let potential = self.scalar(root, "force.potential", dim)?;
        if manufactured.is_some() {
            gravity.iter().chain(&potential).try_for_each(check_written)?;
        }
        problem.gravity = self.nonzero_field(gravity.as_ref(), dim)?;
        let (mut pull, mut sources) = match gravity {
            Some(gravity) => (gravity.values(), gravity.formulas),
            None => (vec![Id::ZERO; dim], Vec::new()),
        };
        if let Some(potential) = potential.as_ref().filter(|potential| potential.is_called()) {
            let value = self.field(potential, dim)?;
            problem.potential = Some(Potential::new(value.clone(), self.slopes(&value, dim)));
        } else if let Some(potential) = potential {
            let slopes = self.gradient(&potential.values(), potential.node, dim)?;
            if self.sheet.graph().constant(potential.formulas[0].value).is_none() {
                let gradient =
                    self.sheet.field("the gradient of force.potential", &slopes, &potential.formulas, dim)?;
                problem.potential = Some(Potential::new(self.field(&potential, dim)?, gradient));
            }
            pull.iter_mut()
                .zip(slopes)
                .for_each(|(pull, slope)| *pull = self.sheet.graph().sub(*pull, slope));
            sources.extend(potential.formulas);
        }
        problem.force = match (force, manufactured) {
            (Some(force), Some(_)) => {
                return Err(force.node.refuse_key("cannot go with exact.manufacture, which derives it"));
            }
            (None, Some(solution)) => solution.force(self, &pull, &sources)?,
            (force, None) => self.nonzero_field(force.as_ref(), dim)?,
        };
        Ok(())
    }
}

/// Refuses a function where the data are derived from formulas.
fn check_written(given: &Given) -> Result<()> {
    match given.is_called() {
        true => Err(given
            .node
            .refuse("must be a formula, not a function, since exact.manufacture works on formulas")),
        false => Ok(()),
    }
}

fn list_places(table: &Keyed, prefix: &str, places: &mut Places) {
    for child in table.children() {
        let key = format!("{prefix}{}", child.key.name);
        if let Value::Table(_) = child.value {
            list_places(child, &format!("{key}."), places);
        }
        places.0.insert(key, child.key.place.to_string());
    }
}
