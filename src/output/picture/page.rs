//! The mesh laid out for drawing: in the coordinates of a plane, or unrolled.
//!
//! Only the vertices are placed, and cells stay straight between them. So the chords of a ring, which may cut
//! through several times its gap, lie flat when it is unrolled.

use super::plane::{Plane, crossing};
use super::ring::{Ring, TURN};
use super::view::THINNEST;
use crate::Mesh;
use crate::mesh::simplex::{Bounds, Vector, difference, distance};

pub(super) struct Page {
    pub plane: Plane,
    pub ring: Option<Ring>,
}

/// Where a boundary face meets the page.
pub(super) struct Segment {
    /// The face, as a side of its cell.
    pub side: usize,
    pub ends: [Vector; 2],
}

impl Segment {
    pub fn length(&self) -> f64 {
        distance(self.ends[0], self.ends[1])
    }
}

pub(super) fn bounds(outline: &[Segment]) -> Bounds {
    outline.iter().flat_map(|segment| segment.ends).collect()
}

/// `place`, moved rightwards or leftwards by whole periods to lie nearest to `x`.
#[inline]
pub(super) fn nearest([a, b, height]: Vector, x: f64, period: Option<f64>) -> Vector {
    [period.map_or(a, |period| a + period * ((x - a) / period).round()), b, height]
}

impl Page {
    pub fn flat(plane: Plane) -> Self {
        Self { plane, ring: None }
    }

    /// The layout in which the mesh's section is best read: a thin ring is unrolled, and a slanting channel is turned.
    pub fn fitted(mesh: &Mesh, plane: Plane) -> Self {
        let outline = Self::flat(plane).outline(mesh);
        match Ring::find(mesh, &plane, &outline) {
            None => Self::flat(along_channel(&plane, &outline).unwrap_or(plane)),
            ring => Self { plane, ring },
        }
    }

    /// A point's coordinates on the page, and its height over it.
    #[inline]
    pub fn place(&self, point: Vector) -> Vector {
        let place = self.plane.place(point);
        self.ring.as_ref().map_or(place, |ring| ring.unrolled(place))
    }

    /// The width after which the page repeats.
    pub fn period(&self) -> Option<f64> {
        self.ring.as_ref().filter(|ring| ring.is_closed).map(|_| TURN)
    }

    pub fn names(&self) -> [&'static str; 2] {
        if self.ring.is_some() { ["angle in degrees", "r"] } else { self.plane.names() }
    }

    /// The segments in which the mesh's boundary meets the page.
    pub fn outline(&self, mesh: &Mesh) -> Vec<Segment> {
        let period = self.period();
        let segment = |&side: &u32| {
            let (side, mut places) = (side as usize, [[0.0; 3]; 3]);
            for (place, vertex) in places.iter_mut().zip(mesh.side_vertices(side)) {
                *place = self.place(mesh.position(vertex));
            }
            let [a, b, c] = places;
            let (b, c) = (nearest(b, a[0], period), nearest(c, a[0], period));
            let ends = match (mesh.dim, crossing([a, b]), crossing([b, c]), crossing([c, a])) {
                (2, ..) => [a, b],
                (_, Some(from), Some(to), _)
                | (_, Some(from), _, Some(to))
                | (_, _, Some(from), Some(to)) => [from, to],
                _ => return None,
            };
            Some(Segment { side, ends })
        };
        mesh.boundary.iter().filter_map(segment).collect()
    }
}

/// The plane with its first axis along a thin section, if stretching one of its own would not widen that.
fn along_channel(plane: &Plane, outline: &[Segment]) -> Option<Plane> {
    /// The section must fill this many times more of the turned view.
    const GAIN: f64 = 4.0;
    // The walls' mean direction. A doubled angle is the same for both senses.
    let (mut sine, mut cosine) = (0.0, 0.0);
    for [x, y, _] in outline.iter().map(|Segment { ends, .. }| difference(ends[1], ends[0])) {
        let length = x.hypot(y).max(f64::MIN_POSITIVE);
        (sine, cosine) = (sine + 2.0 * x * y / length, cosine + (x * x - y * y) / length);
    }
    let angle = sine.atan2(cosine) / 2.0;
    let axes = Plane::upright(2, 0.0).turned([0.0; 2], angle);
    let turned: Bounds = outline.iter().flat_map(|segment| segment.ends).map(|end| axes.place(end)).collect();
    let ([length, width, _], [across, up, _]) = (turned.extent(), bounds(outline).extent());
    let [x, y, _] = axes.point([turned.low[0], turned.low[1]]);
    (length > THINNEST * width && across * up > GAIN * length * width).then(|| plane.turned([x, y], angle))
}
