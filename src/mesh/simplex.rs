//! The geometry of one triangle or tetrahedron.

use super::Mesh;
use crate::parallel;
use std::array::from_fn;

/// A point or a direction. In 2D, z is 0.
pub(crate) type Vector = [f64; 3];

/// A simplex's edges, by its corners. One of n corners has the first n (n − 1) / 2.
pub(crate) const EDGES: [[usize; 2]; 6] = [[0, 1], [0, 2], [1, 2], [0, 3], [1, 3], [2, 3]];

#[inline(always)]
pub(crate) fn difference(a: Vector, b: Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline(always)]
pub(crate) fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// `point` plus `length` times `direction`.
#[inline(always)]
pub(crate) fn moved(point: Vector, direction: Vector, length: f64) -> Vector {
    from_fn(|axis| point[axis] + length * direction[axis])
}

#[inline(always)]
pub(super) fn middle(a: Vector, b: Vector) -> Vector {
    from_fn(|axis| a[axis].midpoint(b[axis]))
}

#[inline(always)]
pub(crate) fn distance(a: Vector, b: Vector) -> f64 {
    dot(difference(a, b), difference(a, b)).sqrt()
}

#[inline(always)]
pub(crate) fn cross(a: Vector, b: Vector) -> Vector {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// One instruction, where `f64::max` takes several to pass over NaN.
#[inline(always)]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The corners of a cell, or of a face. A triangle leaves the fourth unused.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Simplex {
    dim: usize,
    corners: [Vector; 4],
}

impl Simplex {
    #[inline(always)]
    pub fn new(vertices: &[u32], point: impl Fn(u32) -> Vector) -> Self {
        let mut corners = [[0.0; 3]; 4];
        for (corner, &vertex) in corners.iter_mut().zip(vertices) {
            *corner = point(vertex);
        }
        Self { dim: vertices.len() - 1, corners }
    }

    #[inline(always)]
    pub fn corners(&self) -> &[Vector] {
        &self.corners[..=self.dim]
    }

    #[inline(always)]
    pub fn centre(&self) -> Vector {
        let [a, b, c, d] = self.corners;
        from_fn(|axis| (a[axis] + b[axis] + c[axis] + d[axis]) / (self.dim + 1) as f64)
    }

    /// The edges from the first corner. A triangle gets the unit z vector as its third, so that
    /// the formulas of 3D serve it too.
    #[inline(always)]
    fn edges(&self) -> [Vector; 3] {
        let [origin, a, b, c] = self.corners;
        let third = if self.dim == 2 { [0.0, 0.0, 1.0] } else { difference(c, origin) };
        [difference(a, origin), difference(b, origin), third]
    }

    /// dim! times the signed volume.
    #[inline(always)]
    pub fn determinant(&self) -> f64 {
        let [a, b, c] = self.edges();
        dot(a, cross(b, c))
    }

    /// The signed area or volume.
    #[inline(always)]
    pub fn volume(&self) -> f64 {
        self.determinant() / if self.dim == 2 { 2.0 } else { 6.0 }
    }

    /// The gradient of each barycentric coordinate, times the determinant.
    #[inline(always)]
    pub fn cofactors(&self) -> [Vector; 4] {
        let [a, b, c] = self.edges();
        let rest = [cross(b, c), cross(c, a), if self.dim == 2 { [0.0; 3] } else { cross(a, b) }];
        let first = from_fn(|axis| -(rest[0][axis] + rest[1][axis] + rest[2][axis]));
        [first, rest[0], rest[1], rest[2]]
    }

    /// The barycentric coordinates of `point`.
    #[inline(always)]
    pub fn barycentric(&self, point: Vector) -> [f64; 4] {
        let (offset, scale) = (difference(point, self.corners[0]), self.determinant().recip());
        let mut weights = self.cofactors().map(|cofactor| dot(cofactor, offset) * scale);
        weights[0] += 1.0;
        weights
    }

    /// The least of those, which is negative outside.
    #[inline(always)]
    pub fn depth(&self, point: Vector) -> f64 {
        self.barycentric(point)[..=self.dim].iter().copied().fold(1.0, f64::min)
    }

    /// The projection of `point` on a face, unless that lies outside by more than `margin` times its width.
    pub fn projection(&self, point: Vector, margin: f64) -> Option<Vector> {
        let [origin, a, b, _] = self.corners;
        let (offset, a) = (difference(point, origin), difference(a, origin));
        // An edge of a flat mesh stands for a triangle that reaches out of the plane.
        let b = if self.dim == 1 { [0.0, 0.0, 1.0] } else { difference(b, origin) };
        let normal = cross(a, b);
        let [s, t] = [cross(offset, b), cross(a, offset)].map(|area| dot(area, normal) / dot(normal, normal));
        (s >= -margin && t >= -margin && s + t <= 1.0 + margin).then(|| moved(moved(origin, a, s), b, t))
    }

    /// A unit normal of a face.
    pub fn normal(&self) -> Vector {
        let [origin, a, b, _] = self.corners;
        let normal =
            cross(difference(a, origin), if self.dim == 1 { [0.0, 0.0, 1.0] } else { difference(b, origin) });
        normal.map(|x| x / dot(normal, normal).sqrt())
    }

    /// The squares of the edges' lengths.
    #[inline(always)]
    pub fn edge_squares(&self) -> impl Iterator<Item = f64> {
        let edges = EDGES[..self.dim * (self.dim + 1) / 2].iter();
        edges.map(|&[i, j]| difference(self.corners[i], self.corners[j])).map(|edge| dot(edge, edge))
    }

    #[inline(always)]
    pub fn bounds(&self) -> Bounds {
        self.corners().iter().copied().collect()
    }

    /// How far rounding the coordinates to 16 digits may move the determinant.
    #[inline(always)]
    pub fn round_off(&self) -> f64 {
        let shifts = self.cofactors().into_iter().zip(self.corners);
        let shift: f64 = shifts.map(|(cofactor, at)| dot(cofactor.map(f64::abs), at.map(f64::abs))).sum();
        4.0 * f64::EPSILON * shift
    }

    /// Whether the volume is lost in the round-off of the coordinates, none of which is above `magnitude`,
    /// or in that of the cell's own size.
    #[inline(always)]
    pub fn is_flat(&self, magnitude: f64) -> bool {
        let size = self.edges()[..self.dim].as_flattened().iter().fold(0.0, |size, x| greater(size, x.abs()));
        let face = if self.dim == 2 { size } else { size * size };
        let is_within =
            |round_off: f64| self.determinant().abs() <= round_off + 1e-13 * face * size + f64::MIN_POSITIVE;
        // The cofactors' entries add up to at most 36 times `face`. That bound settles nearly every cell.
        is_within(4.0 * f64::EPSILON * 36.0 * face * magnitude) && is_within(self.round_off())
    }

    /// The longest edge over the lowest height, scaled to be 1 for a regular cell.
    pub fn aspect_ratio(&self) -> f64 {
        let longest = |most: f64, vector| most.max(dot(vector, vector));
        let edge = self.edge_squares().fold(0.0, f64::max).sqrt();
        let height = self.determinant().abs() / self.cofactors().into_iter().fold(0.0, longest).sqrt();
        edge / height * ((self.dim + 1) as f64 / (2 * self.dim) as f64).sqrt()
    }
}

/// A box along the axes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    pub low: Vector,
    pub high: Vector,
}

impl Bounds {
    pub const EMPTY: Self = Self { low: [f64::INFINITY; 3], high: [f64::NEG_INFINITY; 3] };

    #[inline(always)]
    pub fn point(point: Vector) -> Self {
        Self { low: point, high: point }
    }

    #[inline(always)]
    pub fn union(self, other: Self) -> Self {
        Self {
            low: from_fn(|axis| -greater(-self.low[axis], -other.low[axis])),
            high: from_fn(|axis| greater(self.high[axis], other.high[axis])),
        }
    }

    pub fn widened(self, margin: f64) -> Self {
        Self { low: self.low.map(|x| x - margin), high: self.high.map(|x| x + margin) }
    }

    #[inline(always)]
    pub fn meets(&self, other: &Self) -> bool {
        let overlaps =
            |axis: usize| (self.low[axis] <= other.high[axis]) & (other.low[axis] <= self.high[axis]);
        overlaps(0) & overlaps(1) & overlaps(2)
    }

    #[inline(always)]
    pub fn holds(&self, point: Vector) -> bool {
        self.meets(&Self::point(point))
    }

    /// Around the points that `point` gives below `count`.
    pub fn of(count: usize, point: impl Fn(usize) -> Option<Vector> + Sync) -> Self {
        let runs = parallel::runs(0..count, parallel::RUN);
        parallel::map(runs, |run| run.filter_map(&point).collect()).into_iter().fold(Self::EMPTY, Self::union)
    }

    pub fn extent(&self) -> Vector {
        difference(self.high, self.low)
    }

    /// The largest size of any coordinate.
    pub fn magnitude(&self) -> f64 {
        self.low.iter().chain(&self.high).fold(0.0, |most, x| most.max(x.abs()))
    }
}

impl FromIterator<Vector> for Bounds {
    #[inline(always)]
    fn from_iter<I: IntoIterator<Item = Vector>>(points: I) -> Self {
        points.into_iter().map(Self::point).fold(Self::EMPTY, Self::union)
    }
}

impl Mesh {
    /// The position of a vertex.
    #[inline(always)]
    pub(crate) fn position(&self, vertex: u32) -> Vector {
        self.among(&self.points, vertex)
    }

    /// The position of a corner that [`Mesh::shape`] names.
    #[inline(always)]
    pub(super) fn corner_position(&self, corner: u32) -> Vector {
        self.among(self.shape().1, corner)
    }

    #[inline(always)]
    fn among(&self, points: &[f64], index: u32) -> Vector {
        let point = &points[index as usize * self.dim..][..self.dim];
        [point[0], point[1], point.get(2).copied().unwrap_or(0.0)]
    }

    /// Where a cell has its corner, which across a periodic side is not where the vertex is.
    #[inline(always)]
    pub(crate) fn corner<const D: usize>(&self, cell: usize, corner: usize) -> [f64; D] {
        let (corners, points) = self.shape();
        points.as_chunks().0[corners[cell * (D + 1) + corner] as usize]
    }

    /// A triangle has its last corner twice.
    #[inline(always)]
    pub(crate) fn corner_points<const D: usize>(&self, cell: usize) -> [[f64; D]; 4] {
        from_fn(|i| self.corner(cell, i.min(D)))
    }

    /// The vertices of a cell.
    #[inline(always)]
    pub(crate) fn cell_vertices(&self, cell: usize) -> &[u32] {
        &self.cells[cell * (self.dim + 1)..][..=self.dim]
    }

    #[inline(always)]
    pub(crate) fn simplex(&self, cell: usize) -> Simplex {
        Simplex::new(&self.shape().0[cell * (self.dim + 1)..][..=self.dim], |corner| {
            self.corner_position(corner)
        })
    }

    /// The vertices of the side numbered `cell * (dim + 1) + side`.
    pub(crate) fn side_vertices(&self, side: usize) -> impl Iterator<Item = u32> {
        let (cell, opposite) = (side / (self.dim + 1), side % (self.dim + 1));
        let corners = self.cell_vertices(cell).iter().enumerate();
        corners.filter(move |&(corner, _)| corner != opposite).map(|(_, &vertex)| vertex)
    }

    /// Puts a 2D vector back in the mesh's plane, with `normal` as its component across the plane.
    #[inline(always)]
    pub(crate) fn in_space(&self, [x, y, z]: Vector, normal: f64) -> Vector {
        match (self.dim, self.plane.0) {
            (2, 0) => [normal, x, y],
            (2, 1) => [x, normal, y],
            (2, _) => [x, y, normal],
            _ => [x, y, z],
        }
    }
}
