//! All formulas of a case: their names, their one graph, and the fields made from them.

use super::blame::{Origin, Record};
use super::graph::{Graph, Id, MAX_OPERATIONS, Node, Program};
use super::syntax::{self, Item, Postfix};
use super::{Place, tape::Tape};
use crate::field::{Points, Sampler};
use crate::text::{AXES, nearest, printable};
use crate::{Error, Field, Result};
use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, OnceLock};
use std::{any::Any, mem, ops::Range};

/// A formula as its author wrote it.
#[derive(Clone)]
pub(crate) struct Written {
    /// The dotted key that it is given for, fit to print.
    pub key: Arc<str>,
    pub text: Arc<str>,
    pub place: Place,
}

impl Written {
    /// Checks the syntax alone.
    pub fn check(&self) -> Result<()> {
        self.parse().map(drop)
    }

    fn parse(&self) -> Result<Postfix<'_>> {
        syntax::parse(&self.text).map_err(|(bytes, message)| self.refuse(bytes, &message))
    }

    fn refuse(&self, bytes: Range<usize>, message: &str) -> Error {
        self.place.part(&self.text, bytes).refuse(format_args!("{}: {message}", self.key))
    }
}

/// A formula that a [`Sheet`] has taken in.
#[derive(Clone, Copy)]
pub(crate) struct Formula {
    pub value: Id,
    pub(super) entry: usize,
}

#[derive(Default)]
pub(crate) struct Sheet {
    record: Record,
    names: BTreeMap<String, Formula>,
    /// The operations of all fields so far.
    spent: usize,
    /// Gets the record when the sheet is dropped, so that its fields can point at a formula later.
    bequest: Arc<OnceLock<Record>>,
}

impl Sheet {
    /// Whether formulas know `name` without a definition.
    pub fn is_built_in(name: &str) -> bool {
        AXES.contains(&name) || matches!(name, "pi" | "π")
    }

    /// A sheet on which these names have these meanings. They may use each other in any order.
    pub fn new(definitions: &[(&str, Written)]) -> Result<Self> {
        let index: HashMap<_, _> =
            definitions.iter().enumerate().map(|(at, (name, _))| (*name, at)).collect();
        let parsed = definitions.iter().map(|(_, written)| written.parse()).collect::<Result<Vec<_>>>()?;
        let mut sheet = Self::default();
        // How many of a definition's items are known to need no other definition first.
        let mut progress = vec![0; definitions.len()];
        for first in 0..definitions.len() {
            let mut path = vec![first];
            while let Some(&current) = path.last() {
                let (name, written) = &definitions[current];
                let Some((item, bytes)) = parsed[current].get(progress[current]) else {
                    if !sheet.names.contains_key(*name) {
                        let formula = sheet.build(written, &parsed[current])?;
                        sheet.names.insert(name.to_string(), formula);
                    }
                    path.pop();
                    continue;
                };
                progress[current] += 1;
                let Item::Name(used) = *item else { continue };
                match index.get(used) {
                    _ if Self::is_built_in(used) || sheet.names.contains_key(used) => {}
                    None => {
                        return Err(written.refuse(
                            bytes.clone(),
                            &unknown(used, definitions.iter().map(|(name, _)| *name)),
                        ));
                    }
                    Some(&next) if progress[next] == 0 => path.push(next),
                    Some(&next) => {
                        let members = path.iter().skip_while(|&&at| at != next).chain([&next]);
                        let names: Vec<_> = members.map(|&at| definitions[at].0).collect();
                        return Err(written.refuse(bytes.clone(), &circle(&names)));
                    }
                }
            }
        }
        Ok(sheet)
    }

    pub fn graph(&mut self) -> &mut Graph {
        &mut self.record.graph
    }

    pub fn add(&mut self, written: &Written) -> Result<Formula> {
        self.build(written, &written.parse()?)
    }

    fn build(&mut self, written: &Written, items: &Postfix) -> Result<Formula> {
        let Record { graph, entries } = &mut self.record;
        let mut entry = Origin { written: written.clone(), marks: Vec::new(), uses: Vec::new(), size: 0 };
        let mut stack = Vec::new();
        for (item, bytes) in items {
            let mut pop = || stack.pop().expect("operands precede their operation");
            let node = match *item {
                Item::Number(value) => Node::Number(value.to_bits()),
                Item::Name(name) if Self::is_built_in(name) => {
                    match AXES.iter().position(|&axis| axis == name) {
                        Some(axis) => Node::Axis(axis as u8),
                        None => Node::Number(std::f64::consts::PI.to_bits()),
                    }
                }
                Item::Name(name) => {
                    let known = self.names.keys().map(String::as_str);
                    let refuse = || written.refuse(bytes.clone(), &unknown(name, known));
                    let formula = self.names.get(name).ok_or_else(refuse)?;
                    entry.uses.push(formula.entry);
                    entry.size = entry.size.saturating_add(entries[formula.entry].size);
                    stack.push(formula.value);
                    continue;
                }
                Item::Unary(op) => Node::Unary(op, pop()),
                Item::Reversed(op) => Node::Binary(op, pop(), pop()),
                Item::Binary(op) => {
                    let second = pop();
                    Node::Binary(op, pop(), second)
                }
                Item::Select => {
                    let (no, yes) = (pop(), pop());
                    Node::Select(pop(), yes, no)
                }
            };
            let id = graph.insert(node);
            entry.size = entry.size.saturating_add(node.operands().take(1).count());
            entry.marks.push((id, bytes.clone()));
            stack.push(id);
        }
        let value = stack[0];
        if graph.constant(value).is_some() {
            entry.size = 0;
        } else if entry.size > MAX_OPERATIONS {
            let message =
                format!("with its constants expanded, it exceeds the limit of {MAX_OPERATIONS} operations");
            return Err(written.refuse(0..written.text.len(), &message));
        }
        entries.push(entry);
        Ok(Formula { value, entry: entries.len() - 1 })
    }

    /// The value of a formula that must be one finite number.
    pub fn number(&self, formula: Formula) -> Result<f64> {
        self.check(formula, 0, "it must be the same everywhere")?;
        Ok(self.record.graph.constant(formula.value).unwrap_or(f64::NAN))
    }

    /// Refuses a formula that uses more than the first `axes` coordinates, or is nowhere finite.
    pub fn check(&self, formula: Formula, axes: usize, reason: &str) -> Result<()> {
        let Record { graph, entries } = &self.record;
        let key = &entries[formula.entry].written.key;
        if let Some(axis) = (axes..3).find(|&axis| graph.depends(formula.value, axis as u8)) {
            let message = format!("{key} cannot depend on {}: {reason}", AXES[axis]);
            return Err(self.record.refuse(
                &[formula],
                |id| graph.nodes[id] == Node::Axis(axis as u8),
                &message,
            ));
        }
        if graph.constant(formula.value).is_some_and(|value| !value.is_finite()) {
            return Err(self.record.blame(key, formula.value, &[formula], &[], "is not finite"));
        }
        Ok(())
    }

    /// A field in `dim` dimensions with these components, which stem from `sources`. Messages call
    /// it `label`.
    pub fn field(&mut self, label: &str, values: &[Id], sources: &[Formula], dim: usize) -> Result<Field> {
        let program = self.record.graph.extract(values);
        self.spent += program.nodes.len();
        if self.spent > MAX_OPERATIONS {
            let message =
                format!("with {label}, the case's fields exceed the limit of {MAX_OPERATIONS} operations");
            return Err(self.record.refuse(sources, |_| false, &message));
        }
        let (label, values, sources) = (label.into(), values.into(), sources.into());
        let (tape, record) = (OnceLock::new(), self.bequest.clone());
        Ok(Field::new(Sampled { program, tape, label, values, sources, dim, record }))
    }
}

impl Drop for Sheet {
    fn drop(&mut self) {
        self.bequest.get_or_init(|| mem::take(&mut self.record));
    }
}

fn unknown<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> String {
    let plausible = |near: &&str| name.chars().count() > 1 || near.eq_ignore_ascii_case(name);
    let advice = match nearest(name, AXES.into_iter().chain(["pi"]).chain(known)).filter(plausible) {
        _ if name == "rho" => {
            "it stands for exact.density, which is not given as a formula; force.g acts per unit mass".into()
        }
        _ if syntax::is_function(name) => format!("a function needs brackets, as in {name}(x)"),
        Some(near) => format!("did you mean `{}`?", printable(near)),
        None if name == "e" => "write exp(x) for e^x".into(),
        None => "define it under [constants]".into(),
    };
    format!("unknown name `{}`; {advice}", printable(name))
}

fn circle(names: &[&str]) -> String {
    let mut shown: Vec<_> = names.iter().map(|name| printable(name)).collect();
    if shown.len() > 8 {
        shown.splice(4..shown.len() - 3, ["…".into()]);
    }
    format!("constants refer to each other in a circle: {}", shown.join(" → "))
}

struct Sampled {
    program: Program,
    /// Compiled at first use, so that checking a case stays cheap.
    tape: OnceLock<Tape>,
    label: String,
    values: Vec<Id>,
    sources: Vec<Formula>,
    dim: usize,
    record: Arc<OnceLock<Record>>,
}

impl Sampler for Sampled {
    fn sample(&self, points: Points, out: &mut [f64], scratch: &mut Vec<f64>) {
        self.tape.get_or_init(|| Tape::compile(&self.program)).run(points, out, scratch);
    }

    fn is_constant(&self) -> bool {
        self.program.nodes.iter().all(|node| node.number().is_some())
    }

    fn is_affine(&self) -> bool {
        self.program.is_affine()
    }

    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref::<Self>().is_some_and(|other| other.program == self.program)
    }

    fn blame(&self, point: [f64; 3], component: usize, fault: &str) -> Error {
        match (self.record.get(), self.values.get(component)) {
            (Some(record), Some(&value)) => {
                record.blame(&self.label, value, &self.sources, &point[..self.dim], fault)
            }
            _ => Error::input(format!("{} {fault} at {:?}", self.label, &point[..self.dim])),
        }
    }
}
