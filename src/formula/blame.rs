//! Finds the written subexpression that is responsible for a value.

use super::graph::{Graph, Id, Node};
use super::{Formula, Place, Written};
use crate::Error;
use crate::text::rounded;
use std::{array, collections::HashSet, ops::Range};

/// A graph, and the formulas that it was built from.
#[derive(Default)]
pub(super) struct Record {
    pub graph: Graph,
    pub entries: Vec<Origin>,
}

pub(super) struct Origin {
    pub written: Written,
    /// The node of each subexpression and its bytes in the text, inner ones first.
    pub marks: Vec<(Id, Range<usize>)>,
    /// The entries that the formula refers to by name.
    pub uses: Vec<usize>,
    /// The number of operations with every name written out.
    pub size: usize,
}

impl Record {
    /// The error for the `value` of the field `label` at `point`, which is empty for a constant.
    pub fn blame(&self, label: &str, value: Id, sources: &[Formula], point: &[f64], fault: &str) -> Error {
        let values = self.graph.evaluate(array::from_fn(|axis| point.get(axis).copied().unwrap_or(0.0)));
        let coordinates: Vec<_> = point.iter().map(|&coordinate| rounded(coordinate)).collect();
        let at = if point.is_empty() { String::new() } else { format!(" at ({})", coordinates.join(", ")) };
        let mut sources = sources.to_vec();
        sources.sort_by_key(|source| source.value != value);
        let message = format!("{label} {fault}{at}");
        if values[value].is_finite() {
            return self.refuse(&sources, |_| false, &message);
        }
        let failing = |id: Id| match self.graph.nodes[id] {
            Node::Select(test, ..) if values[test].is_nan() => Some(test),
            Node::Select(test, yes, no) => Some(if values[test] == 0.0 { no } else { yes }),
            node => node.operands().find(|&operand| !values[operand].is_finite()),
        };
        let culprit = std::iter::successors(Some(value), |&id| failing(id)).last().unwrap_or(value);
        let origin = self.graph.origins[culprit];
        let (place, cause) = if let Some(place) = self.find(&sources, |id| id == culprit) {
            (place, format!("is {}", if values[culprit].is_nan() { "undefined" } else { "infinite" }))
        } else if let Some(place) = self.find(&sources, |id| id == origin) {
            (place, "has no finite derivative".into())
        } else {
            // The node belongs to the equations, as ρ^γ does, and its operand to a formula.
            let operand = self.graph.nodes[origin].operands().find(|&id| self.graph.constant(id).is_none());
            match operand.and_then(|operand| Some((self.find(&sources, |id| id == operand)?, operand))) {
                Some((place, operand)) => (place, format!("is {}", rounded(values[operand]))),
                None => return self.refuse(&sources, |_| false, &message),
            }
        };
        place.refuse(format_args!("{message}: the marked part {cause}"))
    }

    /// An error at the first `wanted` subexpression, or else at the whole first source.
    pub fn refuse(&self, sources: &[Formula], wanted: impl Fn(Id) -> bool, message: &str) -> Error {
        let whole = || sources.first().map(|source| self.entries[source.entry].written.place.clone());
        match self.find(sources, wanted).or_else(whole) {
            Some(place) => place.refuse(message),
            None => Error::input(message),
        }
    }

    /// Searches `sources` and the constants that they use. Other formulas may share the node, but
    /// are not at fault.
    fn find(&self, sources: &[Formula], wanted: impl Fn(Id) -> bool) -> Option<Place> {
        let mut pending: Vec<_> = sources.iter().rev().map(|source| source.entry).collect();
        let mut seen = HashSet::new();
        while let Some(index) = pending.pop() {
            let Origin { written, marks, uses, .. } = &self.entries[index];
            if seen.insert(index) {
                if let Some((_, bytes)) = marks.iter().find(|&&(id, _)| wanted(id)) {
                    return Some(written.place.part(&written.text, bytes.clone()));
                }
                pending.extend(uses.iter().rev());
            }
        }
        None
    }
}
