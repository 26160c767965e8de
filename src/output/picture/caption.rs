//! What a reader must know that the panels do not show.

use super::page::Page;
use super::scale::rounded;
use super::view::View;
use super::{has_streamlines, is_still};
use crate::Solution;
use crate::mesh::simplex::Vector;
use crate::output::ticks::shortest_near;
use crate::text::AXES;

/// A place is given to this share of the mesh's size, which hides round-off and the nudge of a slice.
const PRECISION: f64 = 1e-5;

pub(super) fn notes(solution: &Solution, view: &View) -> Vec<String> {
    let (mesh, summary, Page { plane, ring }) = (&solution.mesh, &solution.summary, &view.page);
    let sizes = mesh.bounds().extent();
    let number = |value: f64, size: f64| rounded(shortest_near(value, PRECISION * size), 17);
    let tuple = |vector: Vector, sizes: Vector| {
        let parts: Vec<_> = (0..mesh.dim).map(|axis| number(vector[axis], sizes[axis])).collect();
        format!("({})", parts.join(", "))
    };
    let mut notes =
        vec![format!("{} {}", mesh.cell_count(), if mesh.dim == 2 { "triangles" } else { "tetrahedra" })];
    match plane.normal_axis {
        Some(_) if mesh.dim == 2 => {}
        Some(axis) => {
            notes.push(format!("slice at {} = {}", AXES[axis], number(plane.origin[axis], sizes[axis])))
        }
        None => {
            let [s, t, _] = plane.axes.map(|axis| tuple(axis, [100.0; 3]));
            notes.push(format!("s runs along {s} and t along {t}, from {}", tuple(plane.origin, sizes)));
        }
    }
    if let Some(ring) = ring {
        let centre = tuple(plane.point([ring.centre[0], ring.centre[1]]), sizes);
        notes.push(format!("the ring is unrolled about {centre}, from the {} axis", plane.names()[0]));
    }
    if mesh.dim == 3 && !is_still(solution) && has_streamlines(solution, view) {
        notes.push("lines follow the flow within the slice".into());
    }
    for (name, stretch) in
        view.page.names().into_iter().zip(view.stretch).filter(|&(_, stretch)| stretch > 1.0)
    {
        notes.push(format!("{name} is stretched {} times", rounded(stretch, 1)));
    }
    if summary.at_rest && summary.speed_max > 0.0 {
        notes.push(format!("the velocity is round-off, at most {}", rounded(summary.speed_max, 2)));
    }
    notes
}

/// The notes in lines that each `fits`. Only one that is too long for a line is broken.
pub(super) fn lines(notes: &[String], fits: impl Fn(&str) -> bool) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for note in notes {
        let pieces = if fits(note) { vec![note.as_str()] } else { note.split(' ').collect() };
        for (index, piece) in pieces.into_iter().enumerate() {
            let gap = if index == 0 { "  ·  " } else { " " };
            match lines.last_mut() {
                Some(last) if fits(&format!("{last}{gap}{piece}")) => last.extend([gap, piece]),
                _ => lines.push(piece.into()),
            }
        }
    }
    lines
}
