//! Passages with too few cells across, where they matter to the flow.
//!
//! Walls may hold all vertices of an inner face, so that only its bubble lets gas through; or, in 3D, all but a single
//! row along a duct. The second order needs half as many cells. All that happens harmlessly in any corner, so such
//! places are judged by the share of the flow's friction that they bear.

use crate::parallel;
use crate::scheme::assembly::Velocity;
use crate::scheme::boundary::Freedom;
use crate::scheme::element::Viscosity;
use crate::scheme::iterate::Iterate;
use crate::scheme::quadratic::{EDGES, edge_count};
use crate::scheme::real::{dot, scale_add};
use crate::scheme::system::System;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The share of the friction from which such places count, in 2D and in 3D. They are off by a third or more, so then
/// they spoil the answer as much as a mesh with two to four cells across does. In 3D every edge of a coarse box has them.
const SHARE: [f64; 2] = [0.05, 0.25];
/// The same at the second order. In a duct with two cells across they bear a third, and its flow is 3% off.
const SECOND_SHARE: f64 = 0.5;

/// The whole flow's friction is summed over cells this far apart, as a small sample mostly settles the question.
const STRIDE: usize = 1024;

struct Flow<'a, const D: usize> {
    system: &'a System<D>,
    iterate: &'a Iterate,
}

pub(super) fn warning<const D: usize>(system: &System<D>, iterate: &Iterate) -> Option<String> {
    let (flow, mesh) = (Flow { system, iterate }, system.mesh());
    let necks = if system.layout.is_second() { flow.pinched() } else { flow.necks() };
    let (borne, mut total) = (necks.iter().map(|(_, friction)| friction).sum::<f64>(), 0.0);
    let share = if system.layout.is_second() { SECOND_SHARE } else { SHARE[D - 2] };
    for cell in (0..STRIDE).flat_map(|first| (first..mesh.cell_count()).step_by(STRIDE)) {
        total += flow.friction(cell);
        if share * total >= borne {
            return None;
        }
    }
    let worst = necks.iter().max_by(|a, b| a.1.total_cmp(&b.1))?.0;
    let (part, cells) = if system.layout.is_second() { ("sixth", "two") } else { ("third", "four") };
    Some(format!(
        "unresolved: gas must pass at {}, where the mesh is {} across. Such places bear {:.0} % of the friction, and \
         the flow through them can be off by a {part} or more. Mesh them with {cells} cells across or more, or set \
         mesh.refine",
        mesh.place(mesh.simplex(worst).centre()),
        if D == 2 || system.layout.is_second() { "one cell" } else { "one or two cells" },
        100.0 * borne / total
    ))
}

impl<const D: usize> Flow<'_, D> {
    fn is_free(&self, cell: usize, corner: usize) -> bool {
        !self.system.holds_vertex(self.system.mesh().vertex::<D>(cell, corner))
    }

    fn free_corners(&self, cell: usize) -> impl Iterator<Item = usize> {
        (0..D + 1).filter(move |&corner| self.is_free(cell, corner))
    }

    /// Their cells, each with the friction that it bears.
    fn necks(&self) -> Vec<(usize, f64)> {
        let mesh = self.system.mesh();
        // A vertex has room if it is on a face whose vertices are all free.
        let has_room = parallel::collect(mesh.vertex_count(), |_| AtomicBool::new(false));
        let room = |cell: usize, corner: usize| &has_room[mesh.vertex::<D>(cell, corner)];
        let tight = parallel::filter(mesh.cell_count(), |cell| {
            let is_tight = self.free_corners(cell).count() < D;
            let roomless =
                self.free_corners(cell).filter(|&corner| !is_tight && !room(cell, corner).load(Relaxed));
            roomless.for_each(|corner| room(cell, corner).store(true, Relaxed));
            is_tight
        });
        let necks = parallel::collect(tight.len(), |index| {
            let cell = tight[index] as usize;
            let mut rooms = self.free_corners(cell).map(|corner| room(cell, corner).load(Relaxed)).peekable();
            let is_in_row = D == 3 && rooms.peek().is_some() && !rooms.any(|has_room| has_room);
            (cell, if is_in_row { self.friction(cell) } else { self.held_friction(cell) })
        });
        necks.into_iter().filter(|&(_, friction)| friction > 0.0).collect()
    }

    /// The same at the second order, where one cell spans a gap well: the cells of a duct with an inner face that
    /// has two edges on walls at rest.
    fn pinched(&self) -> Vec<(usize, f64)> {
        let mesh = self.system.mesh();
        let Velocity { vertices, bubbles } = &self.iterate.velocity;
        let is_fixed = |middle: u32| {
            self.system.boundaries.second.freedom(middle) == Freedom::Fixed
                && mesh.at_midpoint(middle as usize, vertices, bubbles) == Some([0.0; D])
                || self.system.pads.holds_middle(middle as usize)
        };
        let is_pinched = |cell: usize, side: usize| {
            let edges = (0..edge_count(D)).filter(|&edge| !EDGES[edge].contains(&side));
            (mesh.neighbours[cell * (D + 1) + side] as usize) < mesh.cell_count()
                && edges.filter(|&edge| is_fixed(mesh.cell_middles(cell)[edge])).count() >= 2
        };
        let cells = parallel::filter(mesh.cell_count(), |cell| {
            D == 3 && self.free_corners(cell).count() <= 1 && (0..D + 1).any(|side| is_pinched(cell, side))
        });
        parallel::collect(cells.len(), |index| (cells[index] as usize, self.friction(cells[index] as usize)))
    }

    /// The friction of the gas that crosses a cell's inner faces without a free vertex.
    fn held_friction(&self, cell: usize) -> f64 {
        let mesh = self.system.mesh();
        let is_inner = |side: usize| (mesh.neighbours[cell * (D + 1) + side] as usize) < mesh.cell_count();
        let held =
            (0..D + 1).filter(|&side| is_inner(side) && self.free_corners(cell).all(|corner| corner == side));
        let friction = |side: usize| {
            let (u, normal) =
                (self.iterate.local(self.system, cell), mesh.element::<D>(cell).area_normal(side));
            let carried: f64 =
                (0..D + 1).filter(|&i| i != side).map(|i| dot(u.vertices[i], normal) / D as f64).sum();
            // In the corner of a moving wall, the bubble only cancels what the vertices carry.
            let flux = u.bubbles[side].abs().min((carried + u.bubbles[side]).abs());
            flux * flux * self.bubble_frictions(cell)[side]
        };
        held.map(friction).sum()
    }

    /// ∫ |∇u|² over a cell, with the first order's bubbles taken one by one.
    fn friction(&self, cell: usize) -> f64 {
        if self.system.layout.is_second() {
            let u = self.iterate.quadratic(self.system, cell);
            return u.dot(&u.forces(&self.system.mesh().element(cell), &Viscosity::LAPLACIAN, [0.0; 4]));
        }
        let (u, element) = (self.iterate.local(self.system, cell), self.system.mesh().element::<D>(cell));
        let slope = |k: usize| {
            (0..D + 1).fold([0.0; D], |sum, i| scale_add(u.vertices[i][k], element.gradients[i], sum))
        };
        let linear: f64 = (0..D).map(slope).map(|slope| dot(slope, slope)).sum();
        let bubbles =
            self.bubble_frictions(cell).into_iter().zip(u.bubbles).map(|(unit, flux)| unit * flux * flux);
        element.volume * linear + bubbles.take(D + 1).sum::<f64>()
    }

    /// The same for each side's bubble with a flux of 1.
    fn bubble_frictions(&self, cell: usize) -> [f64; 4] {
        let element = self.system.mesh().element::<D>(cell);
        let squares = element.gradients.map(|gradient| dot(gradient, gradient));
        let shape = if D == 2 { 3.0 } else { 60.0 / 7.0 } * squares[..D + 1].iter().sum::<f64>();
        squares.map(|square| shape / ((D * D) as f64 * element.volume * square))
    }
}
