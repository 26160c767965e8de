//! Replaces slow operations by quick ones: powers by products, and divisions by reciprocals.

use super::graph::{Graph, Id, Node, Program};
use super::operation::{Binary, Unary};

/// Beyond this exponent, products lose more digits than the general power does.
const MAX_PRODUCT_POWER: f64 = 16.0;

impl Program {
    /// Whether it only adds the axes and numbers, and scales them by numbers.
    pub fn is_affine(&self) -> bool {
        let is_number = |id: Id| self.nodes[id].number().is_some();
        self.nodes.iter().all(|&node| match node {
            Node::Number(_) | Node::Axis(_) => true,
            Node::Unary(Unary::Neg, _) | Node::Binary(Binary::Add | Binary::Sub, ..) => true,
            Node::Binary(Binary::Mul, a, b) => is_number(a) || is_number(b),
            Node::Binary(Binary::Div, _, b) => is_number(b),
            _ => false,
        })
    }

    /// Which nodes must be rounded exactly as written, because they feed a test or a function whose
    /// domain has an edge. `sqrt(r^2 - x^2)` at x = r would be NaN with a fused multiply-add.
    pub fn strict_nodes(&self) -> Vec<bool> {
        let mut strict = vec![false; self.nodes.len()];
        for (index, &node) in self.nodes.iter().enumerate().rev() {
            let is_touchy = match node {
                Node::Unary(op, _) => op.has_edge(),
                Node::Binary(Binary::Pow, _, b) => self.nodes[b].number().is_none_or(|b| b.fract() != 0.0),
                Node::Binary(op, ..) => matches!(op, Binary::Less | Binary::LessEqual | Binary::Equal),
                _ => false,
            };
            if is_touchy || strict[index] {
                node.operands().for_each(|operand| strict[operand] = true);
            } else if let Node::Select(test, ..) = node {
                strict[test] = true;
            }
        }
        strict
    }

    pub fn lowered(&self) -> Self {
        let mut divisions = vec![0; self.nodes.len()];
        for &node in &self.nodes {
            match node {
                Node::Binary(Binary::Div, _, b) => divisions[b] += 1,
                Node::Binary(Binary::Pow, a, b) if self.nodes[b].number() < Some(0.0) => divisions[a] += 1,
                _ => {}
            }
        }
        let mut graph = Graph::default();
        let mut new: Vec<Id> = Vec::with_capacity(self.nodes.len());
        for (&node, is_strict) in self.nodes.iter().zip(self.strict_nodes()) {
            let has_cheap_inverse =
                |b: Id| self.nodes[b].number().map_or(divisions[b] > 1, |b| b.recip().is_normal());
            let is_product = |b: f64| b.abs() <= MAX_PRODUCT_POWER && (2.0 * b).fract() == 0.0;
            new.push(match node {
                Node::Binary(Binary::Div, a, b) if !is_strict && has_cheap_inverse(b) => {
                    let inverse = graph.div(Id::ONE, new[b]);
                    graph.mul(new[a], inverse)
                }
                Node::Binary(Binary::Pow, a, b) if self.nodes[b].number().is_some_and(is_product) => {
                    power(&mut graph, new[a], self.nodes[b].number().unwrap_or_default())
                }
                _ => graph.insert(node.map(|operand| new[operand])),
            });
        }
        graph.extract(&self.outputs.iter().map(|&output| new[output]).collect::<Vec<_>>())
    }
}

/// `base` to a whole or half `exponent`, by squaring.
fn power(graph: &mut Graph, base: Id, exponent: f64) -> Id {
    let mut result = if exponent.fract() == 0.0 { Id::ONE } else { graph.unary(Unary::Sqrt, base) };
    let mut square = base;
    if exponent < 0.0 {
        (result, square) = (graph.div(Id::ONE, result), graph.div(Id::ONE, square));
    }
    let mut left = exponent.abs() as u32;
    while left > 0 {
        if left % 2 == 1 {
            result = graph.mul(result, square);
        }
        square = graph.mul(square, square);
        left /= 2;
    }
    result
}
