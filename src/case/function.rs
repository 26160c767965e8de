//! A host's functions as the values of keys.

use super::document::{Keyed, Value};
use super::reader::{Given, Reader};
use crate::field::{Called, Function, Slopes, Stacked};
use crate::{Field, Result};

/// The keys that shape the mesh. To sample their functions for each solve would mean a whole new set-up.
const LASTING: [&str; 2] = ["where", "ground"];

/// Functions, each with the text that stands for it in TOML.
pub(super) type Functions<'a> = &'a [(String, Function)];

impl Keyed {
    /// Puts each function in the place of its text.
    pub fn adopt(&mut self, functions: Functions) {
        match &mut self.value {
            Value::List(children) | Value::Table(children) => {
                children.iter_mut().for_each(|child| child.adopt(functions));
            }
            Value::Text(text) => {
                if let Some((_, function)) = functions.iter().find(|(name, _)| **name == **text) {
                    self.value = Value::Function(function.clone());
                }
            }
            _ => {}
        }
    }

    pub fn function(&self) -> Option<&Function> {
        if let Value::Function(function) = &self.value { Some(function) } else { None }
    }
}

impl Reader<'_> {
    /// A field that is a function, or has one among its components.
    pub fn called_field(&mut self, given: &Given, dim: usize) -> Result<Field> {
        let called = |node: &Keyed, components| {
            let (function, lasts) = (node.function()?.clone(), LASTING.contains(&&*node.key.name));
            let (key, place) = (node.key.path.clone(), node.place.clone());
            Some(Field::new(Called { function, key, place, dim, components, lasts }))
        };
        if let Some(whole) = called(given.node, given.is_vector.then_some(dim)) {
            return Ok(whole);
        }
        let (mut formulas, mut components) = (given.formulas.chunks(1), Vec::new());
        for item in given.node.children() {
            let mut written = || {
                let formula = formulas.next().expect("each other item is a formula");
                self.sheet.field(&item.key.path, &[formula[0].value], formula, dim)
            };
            components.push((called(item, None).map_or_else(&mut written, Ok)?, 1));
        }
        Ok(Field::new(Stacked(components)))
    }

    /// As [`Reader::gradient`], of a field that cannot be differentiated as a formula.
    pub fn slopes(&self, field: &Field, dim: usize) -> Field {
        Field::new(Slopes { field: field.clone(), extent: self.extent[..dim].to_vec() })
    }
}
