//! Turns the values of a case into numbers and fields, with its constants in scope.

use super::document::{Keyed, Value};
use crate::formula::{Formula, Id, Sheet, Source, Written, is_name};
use crate::text::rounded;
use crate::{Field, Result};
use std::{slice, sync::Arc};

/// The keys of `[fluid]` that formulas may use, with their defaults.
const FLUID: [(&str, Option<&str>); 4] =
    [("mu", None), ("lambda", Some("-2*mu/3")), ("c", None), ("gamma", Some("1"))];

pub(super) struct Reader<'a> {
    pub root: &'a Keyed,
    pub sheet: Sheet,
    /// That of the mesh, for the slopes of functions.
    pub extent: [f64; 3],
}

/// A scalar or a vector as the case gives it.
#[derive(Clone)]
pub(super) struct Given<'a> {
    pub node: &'a Keyed,
    /// Those of the components that are no function.
    pub formulas: Vec<Formula>,
    pub is_vector: bool,
}

impl Given<'_> {
    pub fn values(&self) -> Vec<Id> {
        self.formulas.iter().map(|formula| formula.value).collect()
    }

    fn items(&self) -> &[Keyed] {
        if let Value::List(items) = &self.node.value { items } else { slice::from_ref(self.node) }
    }

    /// Whether it is a function, or has one among its components.
    pub fn is_called(&self) -> bool {
        self.formulas.len() < self.items().len()
    }

    /// Equal for equal fields: equal formulas are one node of the graph, however they are spelled.
    pub fn signature(&self) -> String {
        let address = |item: &Keyed| item.function().map(|function| Arc::as_ptr(&function.0).addr());
        format!("{:?} {:?}", self.values(), self.items().iter().map(address).collect::<Vec<_>>())
    }

    pub fn is_zero(&self) -> bool {
        !self.is_called() && self.formulas.iter().all(|formula| formula.value == Id::ZERO)
    }
}

impl<'a> Reader<'a> {
    pub fn new(root: &'a Keyed) -> Result<Self> {
        let mut definitions = Vec::new();
        for (name, default) in FLUID {
            let key = format!("fluid.{name}");
            let written = match (root.find(&key), default) {
                (None, Some(text)) => {
                    let place = Source::argument(format!("the default of {key}"), text.into());
                    Written { key: key.into(), text: text.into(), place }
                }
                _ => root.require(&key)?.written()?,
            };
            definitions.push((name, written));
        }
        if let Some(density) = root.find("exact.density").filter(|node| node.function().is_none()) {
            definitions.push(("rho", density.written()?));
        }
        let reserved = definitions.len();
        for constant in root.find("constants").map_or(&[][..], Keyed::children) {
            let name = &*constant.key.name;
            if let Some((_, owner)) = definitions[..reserved].iter().find(|(taken, _)| *taken == name) {
                return Err(
                    constant.refuse_key(format_args!("needs another name: `{name}` is {}", owner.key))
                );
            } else if Sheet::is_built_in(name) {
                return Err(constant.refuse_key(format_args!("needs another name: `{name}` is built in")));
            } else if !is_name(name) {
                return Err(constant.refuse_key("needs a name of letters, digits and _, with no digit first"));
            }
            definitions.push((name, constant.written()?));
        }
        Ok(Self { root, sheet: Sheet::new(&definitions)?, extent: [1.0; 3] })
    }

    pub fn number(&mut self, node: &Keyed) -> Result<f64> {
        let formula = self.sheet.add(&node.written()?)?;
        self.sheet.number(formula)
    }

    /// A number that `is_allowed`, as `rule` says in words.
    pub fn bounded(&mut self, node: &Keyed, is_allowed: impl Fn(f64) -> bool, rule: &str) -> Result<f64> {
        match self.number(node)? {
            value if is_allowed(value) => Ok(value),
            value => Err(node.refuse(format_args!("must be {rule}, not {}", rounded(value)))),
        }
    }

    pub fn positive(&mut self, node: &Keyed) -> Result<f64> {
        self.bounded(node, |value| value > 0.0, "positive")
    }

    /// A whole number from `least` up. A formula may miss it by round-off, as `0.1*30` does.
    pub fn count(&mut self, node: &Keyed, least: f64) -> Result<f64> {
        let is_count =
            |value: f64| value.round() >= least && (value - value.round()).abs() <= 1e-12 * value.abs();
        Ok(self.bounded(node, is_count, &format!("a whole number from {least} up"))?.round())
    }

    pub fn point(&mut self, node: &Keyed, dim: usize) -> Result<[f64; 3]> {
        let mut point = [0.0; 3];
        for (coordinate, item) in point.iter_mut().zip(node.components(dim)?) {
            *coordinate = self.number(item)?;
        }
        Ok(point)
    }

    /// The scalar function of position that `table` has under `key`.
    pub fn scalar(&mut self, table: &'a Keyed, key: &str, dim: usize) -> Result<Option<Given<'a>>> {
        table.find(key).map(|node| self.given(node, false, dim)).transpose()
    }

    /// The same for a vector.
    pub fn vector(&mut self, table: &'a Keyed, key: &str, dim: usize) -> Result<Option<Given<'a>>> {
        table.find(key).map(|node| self.given(node, true, dim)).transpose()
    }

    fn given(&mut self, node: &'a Keyed, is_vector: bool, dim: usize) -> Result<Given<'a>> {
        let items =
            if let Value::List(_) = node.value { node.components(dim)? } else { slice::from_ref(node) };
        let mut formulas = Vec::new();
        for item in items.iter().filter(|item| item.function().is_none()) {
            let formula = self.sheet.add(&item.written()?)?;
            self.sheet.check(formula, dim, "the mesh is 2D, and its axes are x and y")?;
            formulas.push(formula);
        }
        Ok(Given { node, formulas, is_vector })
    }

    pub fn field(&mut self, given: &Given, dim: usize) -> Result<Field> {
        if given.is_called() {
            return self.called_field(given, dim);
        }
        self.sheet.field(&given.node.key.path, &given.values(), &given.formulas, dim)
    }

    /// As [`Self::field`], but none for a field that is absent or zero everywhere.
    pub fn nonzero_field(&mut self, given: Option<&Given>, dim: usize) -> Result<Option<Field>> {
        given.filter(|given| !given.is_zero()).map(|given| self.field(given, dim)).transpose()
    }

    /// ∂`values[i]`/∂x_j at i·dim + j, for values that stem from `source`.
    pub fn gradient(&mut self, values: &[Id], source: &Keyed, dim: usize) -> Result<Vec<Id>> {
        let pairs = values.iter().flat_map(|&value| (0..dim).map(move |axis| (value, axis)));
        pairs.map(|(value, axis)| self.derivative(value, axis, source)).collect()
    }

    pub fn derivative(&mut self, value: Id, axis: usize, source: &Keyed) -> Result<Id> {
        let slope = self.sheet.graph().derivative(value, axis);
        slope.map_err(|error| source.refuse(format_args!("is too long: {error}")))
    }
}
