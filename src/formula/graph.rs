//! Expressions as one graph in which equal subexpressions are one node.
//!
//! Building folds constants and drops neutral operands, but never regroups: a formula is rounded
//! as its author wrote it. Operands precede their users, so no walk needs recursion.

use super::derive::Along;
use super::operation::{Binary, Unary, select};
use std::ops;

type HashMap<K, V> = std::collections::HashMap<K, V, foldhash::fast::RandomState>;

/// The most operations in a formula with its constants written out, and in a case's fields together.
pub(super) const MAX_OPERATIONS: usize = 1_000_000;

/// A node of a [`Graph`] or of a [`Program`]. In one graph, equal expressions have equal ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Id(u32);

impl Id {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);

    pub(super) fn new(index: usize) -> Self {
        Self(index as u32)
    }
}

impl<T> ops::Index<Id> for Vec<T> {
    type Output = T;

    fn index(&self, id: Id) -> &T {
        &self[id.0 as usize]
    }
}

impl<T> ops::IndexMut<Id> for Vec<T> {
    fn index_mut(&mut self, id: Id) -> &mut T {
        &mut self[id.0 as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// The bits of an `f64`.
    Number(u64),
    Axis(u8),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
    Select(Id, Id, Id),
}

impl Node {
    pub fn number(self) -> Option<f64> {
        if let Self::Number(bits) = self { Some(f64::from_bits(bits)) } else { None }
    }

    pub fn operands(self) -> impl DoubleEndedIterator<Item = Id> {
        let (ids, count) = match self {
            Self::Number(_) | Self::Axis(_) => ([Id::ZERO; 3], 0),
            Self::Unary(_, a) => ([a; 3], 1),
            Self::Binary(_, a, b) => ([a, b, b], 2),
            Self::Select(test, yes, no) => ([test, yes, no], 3),
        };
        ids.into_iter().take(count)
    }

    /// The same operation on other operands.
    pub fn map(self, new: impl Fn(Id) -> Id) -> Self {
        match self {
            Self::Number(_) | Self::Axis(_) => self,
            Self::Unary(op, a) => Self::Unary(op, new(a)),
            Self::Binary(op, a, b) => Self::Binary(op, new(a), new(b)),
            Self::Select(test, yes, no) => Self::Select(new(test), new(yes), new(no)),
        }
    }
}

/// The nodes that some outputs need, depth first and output by output.
#[derive(PartialEq)]
pub(super) struct Program {
    pub nodes: Vec<Node>,
    pub outputs: Vec<Id>,
}

pub(crate) struct Graph {
    pub(super) nodes: Vec<Node>,
    known: HashMap<Node, Id>,
    /// A bit for each axis that a node depends on.
    axes: Vec<u8>,
    /// For a node that was made for a derivative, the written node that it stems from; else itself.
    pub(super) origins: Vec<Id>,
    pub(super) slopes: HashMap<(Id, u8), Along>,
}

impl Default for Graph {
    fn default() -> Self {
        let (known, slopes) = (HashMap::default(), HashMap::default());
        let mut graph = Self { nodes: Vec::new(), known, axes: Vec::new(), origins: Vec::new(), slopes };
        graph.number(0.0);
        graph.number(1.0);
        graph
    }
}

impl Graph {
    /// The node's value, if it is the same everywhere.
    pub fn constant(&self, id: Id) -> Option<f64> {
        self.nodes[id].number()
    }

    pub(super) fn depends(&self, id: Id, axis: u8) -> bool {
        self.axes[id] >> axis & 1 == 1
    }

    pub fn number(&mut self, value: f64) -> Id {
        // Adding zero turns −0 into 0.
        self.intern(Node::Number((value + 0.0).to_bits()))
    }

    pub fn add(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Add, a, b)
    }

    pub fn sub(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Sub, a, b)
    }

    pub fn mul(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Mul, a, b)
    }

    pub(super) fn div(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Div, a, b)
    }

    pub fn pow(&mut self, base: Id, exponent: f64) -> Id {
        let exponent = self.number(exponent);
        self.binary(Binary::Pow, base, exponent)
    }

    pub(super) fn insert(&mut self, node: Node) -> Id {
        match node {
            Node::Number(_) | Node::Axis(_) => self.intern(node),
            Node::Unary(op, a) => self.unary(op, a),
            Node::Binary(op, a, b) => self.binary(op, a, b),
            Node::Select(test, yes, no) => self.select(test, yes, no),
        }
    }

    pub(super) fn unary(&mut self, op: Unary, a: Id) -> Id {
        match (op, self.nodes[a]) {
            (_, Node::Number(bits)) => self.number(op.apply(f64::from_bits(bits))),
            (Unary::Neg, Node::Unary(Unary::Neg, inner)) => inner,
            _ => self.intern(Node::Unary(op, a)),
        }
    }

    /// In a sum or a product, a number comes first.
    pub(super) fn binary(&mut self, op: Binary, a: Id, b: Id) -> Id {
        use Binary::{Add, Chain, Div, Mul, Pow, Sub};
        match (op, self.constant(a), self.constant(b)) {
            (_, Some(a), Some(b)) => self.number(op.apply(a, b)),
            (Add | Mul, None, right) if right.is_some() || b < a => self.binary(op, b, a),
            (Add, Some(0.0), _) | (Mul, Some(1.0), _) => b,
            (Sub, _, Some(0.0)) | (Div | Pow, _, Some(1.0)) => a,
            (Sub, Some(0.0), _) | (Mul, Some(-1.0), _) => self.unary(Unary::Neg, b),
            (Mul | Div | Chain, Some(0.0), _) => Id::ZERO,
            (Sub, ..) if a == b => Id::ZERO,
            (Pow, _, Some(0.0)) => Id::ONE,
            (Chain, _, Some(_)) => self.mul(a, b),
            _ => self.intern(Node::Binary(op, a, b)),
        }
    }

    pub(super) fn select(&mut self, test: Id, yes: Id, no: Id) -> Id {
        match self.constant(test) {
            Some(0.0) => no,
            Some(value) if value.is_nan() => test,
            None if yes != no => self.intern(Node::Select(test, yes, no)),
            _ => yes,
        }
    }

    fn intern(&mut self, node: Node) -> Id {
        *self.known.entry(node).or_insert_with(|| {
            let id = Id::new(self.nodes.len());
            let own = if let Node::Axis(axis) = node { 1 << axis } else { 0 };
            self.axes.push(node.operands().fold(own, |axes, operand| axes | self.axes[operand]));
            self.nodes.push(node);
            self.origins.push(id);
            id
        })
    }

    /// Copies out what `outputs` need, in a time that does not depend on the rest of the graph.
    pub(super) fn extract(&self, outputs: &[Id]) -> Program {
        let (mut nodes, mut copies) = (Vec::new(), HashMap::default());
        let mut pending: Vec<_> = outputs.iter().rev().map(|&id| (id, false)).collect();
        while let Some((id, is_ready)) = pending.pop() {
            if is_ready {
                copies.insert(id, Id::new(nodes.len()));
                nodes.push(self.nodes[id].map(|operand| copies[&operand]));
            } else if !copies.contains_key(&id) {
                pending.push((id, true));
                pending.extend(self.nodes[id].operands().rev().map(|operand| (operand, false)));
            }
        }
        Program { nodes, outputs: outputs.iter().map(|id| copies[id]).collect() }
    }

    /// Every node's value at one point, by the plain definitions.
    pub(super) fn evaluate(&self, point: [f64; 3]) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.nodes.len());
        for &node in &self.nodes {
            values.push(match node {
                Node::Number(bits) => f64::from_bits(bits),
                Node::Axis(axis) => point[usize::from(axis)],
                Node::Unary(op, a) => op.apply(values[a]),
                Node::Binary(op, a, b) => op.apply(values[a], values[b]),
                Node::Select(test, yes, no) => select(values[test], values[yes], values[no]),
            });
        }
        values
    }
}
