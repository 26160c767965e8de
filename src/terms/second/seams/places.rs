//! Where the seams lie, and their functions.

use crate::kernels::bubbles::LONGEST;
use crate::mesh::lengths::{Lengths, stretched};
use crate::scheme::element::{Element, per_side};
use crate::scheme::quadratic::{EDGES, Quadratic};
use crate::scheme::real::{scale, scale_add, sub};
use crate::{Mesh, parallel};

/// A needle's seams are solved one by one, so each counts this many times for those beside it.
const CROWD: f64 = 2.0;

/// A seam within one of its two cells.
#[derive(Clone, Copy)]
pub(super) struct Half {
    pub cell: usize,
    side: usize,
    /// A label for each corner. Those with the same one lie in one line, and share their expansions.
    lines: [u8; 4],
    /// What leaves through the side, as each corner's share. Their sum is zero.
    outflows: [f64; 4],
    /// The factor on the diagonal of the stiffness.
    pub caution: f64,
}

impl Half {
    /// ∫ div ψ λ_i.
    pub fn expansions<const D: usize>(&self) -> [f64; 4] {
        per_side::<D, _>(|i| {
            let line = (0..D + 1).filter(|&j| self.lines[j] == self.lines[i]);
            line.clone().map(|j| self.outflows[j]).sum::<f64>() / line.count() as f64
        })
    }

    /// ψ, as a polynomial.
    pub fn function<const D: usize>(&self, element: &Element<f64, D>) -> Quadratic<f64, D> {
        let (mut psi, x, expansions) = (Quadratic::filled(0.0), &element.edges, self.expansions::<D>());
        for i in 0..D + 1 {
            psi.vertices[i] =
                scale((D + 1) as f64 * self.outflows[i] / element.volume, sub(x[i], x[self.side]));
            psi.centre = scale_add(-expansions[i] / element.volume, x[i], psi.centre);
        }
        psi.reconstructed(element)
    }

    /// What leaves the cell beyond, as each of its corners' share.
    fn outflows_beyond<const D: usize>(&self, mesh: &Mesh) -> [f64; 4] {
        let mut outflows = [0.0; 4];
        for corner in (0..D + 1).filter(|&corner| corner != self.side) {
            outflows[mesh.facing(self.cell * (D + 1) + self.side, corner)] = -self.outflows[corner];
        }
        outflows
    }
}

/// Seams that follow each other through the cells of a stack.
pub(super) type Chain = Vec<[Half; 2]>;

/// How a cell is stretched.
#[derive(Clone, Copy, Default)]
struct Shape {
    /// A flat cell's short edge, with the square of that over its width.
    flat: Option<(u8, f32)>,
    /// The end at which each corner of a needle lies.
    needle: Option<[u8; 4]>,
}

impl Shape {
    fn new<const D: usize>(lengths: Lengths<D>) -> Self {
        let flatness =
            |edge: usize| (edge as u8, (lengths.square(edge) / lengths.square(lengths.longest())) as f32);
        Self {
            flat: lengths.thickness().map(flatness),
            needle: lengths.is_needle().then(|| lengths.lines().map(|own| own as u8)),
        }
    }
}

pub(super) fn chains<const D: usize>(mesh: &Mesh) -> Vec<Chain> {
    let cells = stretched::<D>(mesh);
    let mut shapes = vec![Shape::default(); if cells.is_empty() { 0 } else { mesh.cell_count() }];
    let found = parallel::collect(cells.len(), |index| Shape::new(mesh.lengths::<D>(cells[index] as usize)));
    cells.iter().zip(found).for_each(|(&cell, shape)| shapes[cell as usize] = shape);
    let stacks = Stacks::<D> { mesh, shapes };
    let (mut chains, mut is_walked) = (Vec::new(), vec![false; stacks.shapes.len()]);
    for cell in cells.into_iter().map(|cell| cell as usize) {
        if !is_walked[cell] {
            stacks.walk(cell, &mut chains, &mut is_walked);
        }
        chains.extend((0..D + 1).filter_map(|side| Some(vec![stacks.between_needles(cell, side)?])));
    }
    chains
}

struct Stacks<'a, const D: usize> {
    mesh: &'a Mesh,
    shapes: Vec<Shape>,
}

impl<const D: usize> Stacks<'_, D> {
    /// A flat cell's two large sides, in both orders.
    fn large_sides(&self, cell: usize) -> impl Iterator<Item = [usize; 2]> {
        let edge = self.shapes.get(cell).and_then(|shape| shape.flat);
        edge.into_iter().map(|(edge, _)| EDGES[usize::from(edge)]).flat_map(|[a, b]| [[a, b], [b, a]])
    }

    /// The flat cell beyond a side, if that is one of its large ones, with that and its other one.
    fn across(&self, cell: usize, side: usize) -> Option<(usize, [usize; 2])> {
        let twin = self.mesh.twin(cell * (D + 1) + side) as usize;
        Some((twin / (D + 1), self.large_sides(twin / (D + 1)).find(|&[side, _]| side == twin % (D + 1))?))
    }

    /// The half on a large side. The stiffness's excess stands for the shear, and ends a seam's reach at about the
    /// cells' width.
    fn in_stack(&self, cell: usize, [side, end]: [usize; 2], outflows: [f64; 4]) -> Half {
        let lines = [0, 1, 2, 3].map(|i| if i == side { end } else { i } as u8);
        let flatness = self.shapes[cell].flat.map_or(0.0, |(_, flatness)| f64::from(flatness));
        Half { cell, side, lines, outflows, caution: 1.0 + flatness }
    }

    /// Adds the chains of the stack that begins at a cell, if one does: `D` − 1, whose traces are orthogonal.
    fn walk(&self, first: usize, chains: &mut Vec<Chain>, is_walked: &mut [bool]) {
        let is_way_in = |&[side, end]: &[usize; 2]| {
            self.across(first, side).is_some() && self.across(first, end).is_none()
        };
        let Some(sides) = self.large_sides(first).find(is_way_in) else { return };
        for trace in &[[1.0, -1.0, 0.0], [1.0, 1.0, -2.0]][..D - 1] {
            let (mut half, mut chain) = (self.in_stack(first, sides, [0.0; 4]), Vec::new());
            (0..D).for_each(|a| half.outflows[(half.side + 1 + a) % (D + 1)] = trace[a]);
            while let Some((cell, [side, end])) = self.across(half.cell, half.side) {
                let mut outflows = half.outflows_beyond::<D>(self.mesh);
                chain.push([half, self.in_stack(cell, [side, end], outflows)]);
                outflows.swap(side, end);
                (half, is_walked[cell]) = (self.in_stack(cell, [end, side], scale(-1.0, outflows)), true);
            }
            chains.extend(chain.chunks(LONGEST).map(<[_]>::to_vec));
        }
    }

    /// The seam on a long side between two needles, as the lower cell finds it.
    fn between_needles(&self, cell: usize, side: usize) -> Option<[Half; 2]> {
        let other = self.mesh.neighbours[cell * (D + 1) + side] as usize;
        let (lines, beyond) = (self.shapes[cell].needle?, self.shapes.get(other)?.needle?);
        let at_end = |i: usize| (0..D + 1).filter(|&j| j != side && lines[j] == lines[i]).count();
        if other < cell || at_end((side + 1) % (D + 1)) == D {
            return None;
        }
        // Lines of two and of three corners share these without round-off.
        let outflows = per_side::<D, _>(|i| {
            if i == side {
                0.0
            } else if at_end(i) == 1 {
                3.0
            } else {
                -1.5
            }
        });
        let half = Half { cell, side, lines, outflows, caution: CROWD };
        let side = self.mesh.twin(cell * (D + 1) + side) as usize % (D + 1);
        Some([
            half,
            Half { cell: other, side, lines: beyond, outflows: half.outflows_beyond::<D>(self.mesh), ..half },
        ])
    }
}
