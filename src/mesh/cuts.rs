//! How refinement cuts the octahedron within a tetrahedron, which among flat cells depends on the scheme's order.

use super::Mesh;
use super::lengths::Lengths;
use super::simplex::{Vector, difference, dot};
use crate::{Order, Result, Warning, WarningKind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Four children, by node: 0 to 3 are the corners, and 4 to 9 the midpoints of the `EDGES`. Each begins with the diagonal.
type Core = [usize; 16];

const CORES: [Core; 3] = [
    [5, 8, 4, 6, 5, 8, 6, 9, 5, 8, 9, 7, 5, 8, 7, 4],
    [6, 7, 4, 5, 6, 7, 5, 9, 6, 7, 9, 8, 6, 7, 8, 4],
    [4, 9, 5, 6, 4, 9, 6, 8, 4, 9, 8, 7, 4, 9, 7, 5],
];

/// Picks the cuts of one refinement.
#[derive(Default)]
pub(super) struct Cutter {
    order: Order,
    /// Whether the other order would have cut any cell another way.
    differs: AtomicBool,
}

impl Cutter {
    pub fn new(order: Order) -> Self {
        Self { order, ..Self::default() }
    }

    /// The cut along the shortest diagonal, under which the cells' quality does not decay. But one from the middle of a
    /// flat cell's short edge makes two slivers, on which the second order stalls. The first order keeps it, as its
    /// results and checkpoints are tied to those cells.
    pub fn core(&self, nodes: &[Vector; 10]) -> &'static Core {
        let best = shortest(nodes, CORES.iter());
        let thickness = nodes.first_chunk().and_then(|corners| Lengths::new(corners).thickness());
        if !thickness.is_some_and(|edge| best[..2].contains(&(4 + edge))) {
            return best;
        }
        self.differs.store(true, Relaxed);
        match self.order {
            Order::First => best,
            Order::Second => shortest(nodes, CORES.iter().filter(|&core| core != best)),
        }
    }

    /// That of `coarse` after it has been refined so many `times` with these cuts.
    pub fn lineage(self, coarse: Mesh, times: usize) -> Option<Arc<Lineage>> {
        let (coarse, times) = match &coarse.lineage {
            Some(earlier) => (earlier.coarse.clone(), earlier.times + times),
            None => self.differs.into_inner().then_some((coarse, times))?,
        };
        Some(Arc::new(Lineage { coarse, times, order: self.order }))
    }
}

fn shortest(nodes: &[Vector; 10], cores: impl Iterator<Item = &'static Core>) -> &'static Core {
    let length = |core: &Core| {
        let diagonal = difference(nodes[core[0]], nodes[core[1]]);
        dot(diagonal, diagonal)
    };
    // The margin keeps round-off from deciding a tie.
    let better = |best, core| if length(core) < (1.0 - 1e-6) * length(best) { core } else { best };
    cores.reduce(better).expect("two or three cuts")
}

/// How a mesh was refined, if the other order's would have other cells.
#[derive(Debug)]
pub(super) struct Lineage {
    coarse: Mesh,
    times: usize,
    order: Order,
}

impl Mesh {
    /// The mesh as it is refined for the other order, if that has other cells.
    pub(crate) fn cut_otherwise(&self) -> Option<Result<Self>> {
        let Lineage { coarse, times, order } = self.bare().lineage.as_deref()?;
        let other = if *order == Order::First { Order::Second } else { Order::First };
        let bare = coarse.clone().refined_for(*times, other);
        Some(match self.fitted_to() {
            Some(problem) => bare.and_then(|bare| bare.fitted(problem)),
            None => bare,
        })
    }

    /// The warning for a solve of this order among slivers that the first order's refinement has left.
    pub(crate) fn sliver_warning(&self, order: Order) -> Option<Warning> {
        let is_slivered = self.bare().lineage.as_ref().is_some_and(|own| own.order == Order::First);
        let text = "refinement for the first order has left slivers among the flat cells, on which the second order \
                    converges slowly or not at all. Refine with Mesh::refined_for";
        (is_slivered && order == Order::Second).then(|| WarningKind::FlatCells.says(text))
    }
}
