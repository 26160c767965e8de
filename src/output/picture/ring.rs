//! Finds a thin ring, or an arc of one, such as the gap of a bearing.

use super::page::{self, Segment};
use super::plane::Plane;
use crate::Mesh;
use crate::mesh::simplex::{Bounds, Vector, difference, distance, dot};
use nalgebra::{Matrix3, Vector3};

/// In degrees.
pub(super) const TURN: f64 = 360.0;
/// A wider gap than this share of the radius has over 25 pixels as it is.
const THIN: f64 = 0.1;
/// The inner wall is nearly half of a ring's outline, and nothing of a disc's.
const INNER_SHARE: f64 = 0.3;
/// An arc must bulge by this many times its width. A flatter one is read well enough as a channel.
const BULGE: f64 = 3.0;

pub(super) struct Ring {
    /// Of the inner wall, in the plane's coordinates.
    pub centre: Vector,
    pub radius: f64,
    /// The angle at which it is cut open.
    start: f64,
    pub is_closed: bool,
    /// Of a refined mesh: the angle and the radius of the inner wall's vertices, ascending.
    wall: Vec<Vector>,
}

impl Ring {
    /// The ring that the mesh is in this plane, where it has this `outline`.
    pub fn find(mesh: &Mesh, plane: &Plane, outline: &[Segment]) -> Option<Self> {
        let flat = |vertex: u32| {
            let [a, b, _] = plane.place(mesh.position(vertex));
            [a, b, 0.0]
        };
        // The faces' vertices lie on the circles, and the segments' ends need not.
        let places = |segment: &Segment| mesh.side_vertices(segment.side).map(flat);
        let all: Vec<_> = outline.iter().flat_map(places).collect();
        let (centre, radius) = circle(&all)?;
        let radii: Bounds = all.iter().map(|&place| [distance(place, centre); 3]).collect();
        let (gap, [width, height, _]) = (radii.extent()[0], page::bounds(outline).extent());
        if gap > THIN * radius || width.min(height) < BULGE * gap {
            return None;
        }
        let is_inner = |segment: &&Segment| {
            let (outwards, arm) = (mesh.outward_normal(segment.side), difference(segment.ends[0], centre));
            dot(outwards, plane.axes[0]) * arm[0] + dot(outwards, plane.axes[1]) * arm[1] < -radius / 2.0
        };
        let inner = || outline.iter().filter(is_inner);
        let length = outline.iter().map(Segment::length).sum::<f64>();
        if inner().map(Segment::length).sum::<f64>() < INNER_SHARE * length {
            return None;
        }
        let inner: Vec<_> = inner().flat_map(places).collect();
        let (centre, _) = circle(&inner)?;
        let radius = inner.iter().map(|&place| distance(place, centre)).fold(0.0, f64::max);
        let mut ring =
            Self { centre, radius, start: 0.0, is_closed: true, wall: Vec::new() }.opened(outline)?;
        if mesh.refinements > 0 {
            ring.wall = inner.iter().map(|&place| ring.unrolled(place)).collect();
            ring.wall.sort_by(|a, b| a[0].total_cmp(&b[0]));
        }
        Some(ring)
    }

    /// Cut at a whole degree that the outline leaves free, if there is one. None if the outline is in several
    /// pieces, as the two straight strips of a lengthwise slice are.
    fn opened(self, outline: &[Segment]) -> Option<Self> {
        let mut is_taken = [false; TURN as usize];
        for Segment { ends, .. } in outline {
            let from = self.unrolled(ends[0])[0];
            let to = page::nearest(self.unrolled(ends[1]), from, Some(TURN))[0];
            let degrees = from.min(to).floor() as i32..=from.max(to).ceil() as i32;
            degrees.for_each(|degree| is_taken[degree.rem_euclid(TURN as i32) as usize] = true);
        }
        let mut starts =
            (0..is_taken.len()).filter(|&free| !is_taken[free] && is_taken[(free + 1) % is_taken.len()]);
        match (starts.next(), starts.next()) {
            (None, _) => Some(self),
            // The arc then begins between −180° and 180°.
            (Some(free), None) => {
                Some(Self { start: (free as f64 + TURN / 2.0) % TURN - TURN / 2.0, is_closed: false, ..self })
            }
            _ => None,
        }
    }

    /// The angle and the radius of a place, with its height.
    pub fn unrolled(&self, [a, b, height]: Vector) -> Vector {
        let (x, y) = (a - self.centre[0], b - self.centre[1]);
        let angle = self.start + (y.atan2(x).to_degrees() - self.start).rem_euclid(TURN);
        [angle, x.hypot(y) + self.sag(angle), height]
    }

    /// How far the inner wall lies within its circle. Refinement puts vertices on the chords, and the walls would
    /// look like saws.
    fn sag(&self, angle: f64) -> f64 {
        let Some(last) = self.wall.len().checked_sub(1) else { return 0.0 };
        let next = self.wall.partition_point(|vertex| vertex[0] <= angle);
        let [from, to] = [next + last, next].map(|index| self.wall[index % self.wall.len()]);
        let [before, after] = [angle - from[0], to[0] - angle].map(|turn| turn.rem_euclid(TURN));
        self.radius - (from[1] + (to[1] - from[1]) * before / (before + after).max(f64::MIN_POSITIVE))
    }
}

/// The centre and the radius of the circle for which x² + y² = 2 a x + 2 b y + c holds best.
fn circle(places: &[Vector]) -> Option<(Vector, f64)> {
    let (origin, mut matrix, mut load) = (*places.first()?, Matrix3::zeros(), Vector3::zeros());
    for [x, y, _] in places.iter().map(|&place| difference(place, origin)) {
        let row = Vector3::new(2.0 * x, 2.0 * y, 1.0);
        matrix += row * row.transpose();
        load += row * (x * x + y * y);
    }
    let [a, b, c]: [f64; 3] = (matrix.try_inverse()? * load).into();
    let radius = (c + a * a + b * b).sqrt();
    radius.is_normal().then_some(([origin[0] + a, origin[1] + b, 0.0], radius))
}
