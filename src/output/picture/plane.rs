//! The plane that a picture shows, with its two axes.

use crate::mesh::simplex::{Bounds, Vector, cross, difference, dot, moved};
use crate::text::AXES;

/// A slice is moved by this share of the depth, off the faces of a structured mesh, where cells of both sides would
/// mingle, and off the boundary.
const NUDGE: f64 = 1e-6;

#[derive(Clone, Copy, Debug)]
pub(super) struct Plane {
    pub origin: Vector,
    /// Unit vectors: rightwards, upwards, and out of the page.
    pub axes: [Vector; 3],
    /// The axis of space to which it is normal, if its own axes are the other two.
    pub normal_axis: Option<usize>,
}

impl Plane {
    /// The plane on which one coordinate has this `level`. That of a 2D mesh is z = 0.
    pub fn upright(normal: usize, level: f64) -> Self {
        let [across, up] = others(normal).map(unit);
        let origin = moved([0.0; 3], unit(normal), level);
        Self { origin, axes: [across, up, cross(across, up)], normal_axis: Some(normal) }
    }

    /// The plane through a point, for a finite `normal` that is not zero. If it is oblique, its first axis is level.
    pub fn through(origin: Vector, normal: Vector) -> Self {
        let normal = normalised(normal);
        if let Some(axis) = (0..3).find(|&axis| normal[axis].abs() == 1.0) {
            return Self::upright(axis, origin[axis]);
        }
        let up = normalised(cross(normal, cross(unit(2), normal)));
        let across = cross(up, normal);
        let sign = if across[0].abs() >= across[1].abs() { across[0] } else { across[1] }.signum();
        let across = across.map(|x| sign * x);
        Self { origin, axes: [across, up, cross(across, up)], normal_axis: None }
    }

    /// The same plane with its origin at `start`, and its axes turned by `angle`.
    pub fn turned(&self, start: [f64; 2], angle: f64) -> Self {
        let ((sine, cosine), normal) = (angle.sin_cos(), self.axes[2]);
        let across = moved(self.axes[0].map(|x| cosine * x), self.axes[1], sine);
        Self { origin: self.point(start), axes: [across, cross(normal, across), normal], normal_axis: None }
    }

    /// Moved a little towards the middle of `bounds`.
    pub fn nudged(self, bounds: Bounds) -> Self {
        let depths: Bounds = corners(bounds).map(|corner| self.place(corner)).into_iter().collect();
        let step = (NUDGE * depths.extent()[2]).copysign(depths.low[2] + depths.high[2]);
        Self { origin: moved(self.origin, self.axes[2], step), ..self }
    }

    /// A point's two coordinates, and its height over the plane.
    #[inline]
    pub fn place(&self, point: Vector) -> Vector {
        let (offset, [across, up, normal]) = (difference(point, self.origin), self.axes);
        [dot(offset, across), dot(offset, up), dot(offset, normal)]
    }

    /// The point with these coordinates.
    pub fn point(&self, [a, b]: [f64; 2]) -> Vector {
        moved(moved(self.origin, self.axes[0], a), self.axes[1], b)
    }

    /// The coordinates that the plane has within a box.
    pub fn within(&self, bounds: Bounds) -> Bounds {
        let corners = corners(bounds).map(|corner| self.place(corner));
        let edges = (0..8).flat_map(|from| [1, 2, 4].map(|step| [corners[from], corners[from | step]]));
        edges.filter_map(crossing).collect()
    }

    pub fn names(&self) -> [&'static str; 2] {
        self.normal_axis.map_or(["s", "t"], |normal| others(normal).map(|axis| AXES[axis]))
    }
}

/// Where the segment between two places has no height.
#[inline]
pub(super) fn crossing([from, to]: [Vector; 2]) -> Option<Vector> {
    ((from[2] <= 0.0) != (to[2] <= 0.0))
        .then(|| moved(from, difference(to, from), from[2] / (from[2] - to[2])))
}

/// The two other axes of space.
pub(super) fn others(axis: usize) -> [usize; 2] {
    [[1, 2], [0, 2], [0, 1]][axis]
}

fn unit(axis: usize) -> Vector {
    [0, 1, 2].map(|own| f64::from(own == axis))
}

fn normalised(vector: Vector) -> Vector {
    // The square of a very long or very short one is beyond the range of numbers.
    let largest = Bounds::point(vector).magnitude();
    let vector = vector.map(|x| x / largest);
    vector.map(|x| x / dot(vector, vector).sqrt())
}

fn corners(Bounds { low, high }: Bounds) -> [Vector; 8] {
    std::array::from_fn(|corner| [0, 1, 2].map(|axis| [low, high][corner >> axis & 1][axis]))
}
