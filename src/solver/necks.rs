//! Passages that are one cell across, and that matter to the flow.
//!
//! Where walls hold all vertices of an inner face, only its bubble lets gas through. That happens harmlessly in any
//! corner, so such faces are judged by the share of the flow's friction that they bear.

use crate::parallel;
use crate::scheme::boundary::Freedom;
use crate::scheme::iterate::Iterate;
use crate::scheme::real::{dot, scale_add};
use crate::scheme::system::System;

/// A passage of one cell is off by a third or more, so from this share on the answer's second digit is in doubt.
const SHARE: f64 = 0.05;

/// The friction of the whole flow is summed over every so-manieth cell at a time, as a little of it mostly settles
/// the question.
const STRIDE: usize = 1024;

pub(super) fn warning<const D: usize>(system: &System<D>, iterate: &Iterate) -> Option<String> {
    let (mesh, freedom) = (system.mesh(), system.boundaries.freedom());
    let is_free = |cell: usize, corner: usize| freedom[mesh.vertex::<D>(cell, corner)] != Freedom::Fixed;
    let tight = parallel::filter(mesh.cell_count(), |cell| {
        (0..D + 1).map(|i| u32::from(is_free(cell, i))).sum::<u32>() <= 1
    });
    let (mut necks, mut worst) = (0.0, (0.0, 0));
    for cell in tight.into_iter().map(|cell| cell as usize) {
        let is_inner = |side: usize| (mesh.neighbours[cell * (D + 1) + side] as usize) < mesh.cell_count();
        for side in
            (0..D + 1).filter(|&side| is_inner(side) && (0..D + 1).all(|i| i == side || !is_free(cell, i)))
        {
            let (u, normal) = (iterate.local(system, cell), mesh.element::<D>(cell).area_normal(side));
            let carried: f64 =
                (0..D + 1).filter(|&i| i != side).map(|i| dot(u.vertices[i], normal) / D as f64).sum();
            // In the corner of a moving wall, the bubble only cancels what the vertices carry.
            let flux = u.bubbles[side].abs().min((carried + u.bubbles[side]).abs());
            let friction = flux * flux * bubble_friction::<D>(system, cell)[side];
            necks += friction;
            worst = if friction > worst.0 { (friction, cell * (D + 1) + side) } else { worst };
        }
    }
    let mut total = 0.0;
    for cell in (0..STRIDE).flat_map(|first| (first..mesh.cell_count()).step_by(STRIDE)) {
        total += friction(system, iterate, cell);
        if necks <= SHARE * total {
            return None;
        }
    }
    Some(format!(
        "unresolved: gas must pass at {}, where the mesh is one cell across. Such places bear {:.0} % of the \
         friction, and the flow through them can be off by a third or more. Mesh them with four cells across or \
         more, or set mesh.refine",
        mesh.side_place(worst.1),
        100.0 * necks / total
    ))
}

/// ∫ |∇u|² over a cell, with the bubbles taken one by one.
fn friction<const D: usize>(system: &System<D>, iterate: &Iterate, cell: usize) -> f64 {
    let (u, element) = (iterate.local(system, cell), system.mesh().element::<D>(cell));
    let slope =
        |k: usize| (0..D + 1).fold([0.0; D], |sum, i| scale_add(u.vertices[i][k], element.gradients[i], sum));
    let linear: f64 = (0..D).map(slope).map(|slope| dot(slope, slope)).sum();
    let bubbles =
        bubble_friction::<D>(system, cell).into_iter().zip(u.bubbles).map(|(unit, flux)| unit * flux * flux);
    element.volume * linear + bubbles.take(D + 1).sum::<f64>()
}

/// The same for each side's bubble with a flux of 1.
fn bubble_friction<const D: usize>(system: &System<D>, cell: usize) -> [f64; 4] {
    let element = system.mesh().element::<D>(cell);
    let squares = element.gradients.map(|gradient| dot(gradient, gradient));
    let shape = if D == 2 { 3.0 } else { 60.0 / 7.0 } * squares[..D + 1].iter().sum::<f64>();
    squares.map(|square| shape / ((D * D) as f64 * element.volume * square))
}
