//! The shapes of elements.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    Point,
    Line,
    Triangle,
    Quadrilateral,
    Tetrahedron,
    Pyramid,
    Prism,
    Hexahedron,
}

/// The dimension, the corners and the plural of each shape, in their order.
const FACTS: [(usize, usize, &str); 8] = [
    (0, 1, "points"),
    (1, 2, "lines"),
    (2, 3, "triangles"),
    (2, 4, "quadrilaterals"),
    (3, 4, "tetrahedra"),
    (3, 5, "pyramids"),
    (3, 6, "prisms"),
    (3, 8, "hexahedra"),
];

impl Shape {
    /// That of a cell with so many corners.
    pub fn of(dim: usize, corners: usize) -> Option<Self> {
        [Self::Triangle, Self::Quadrilateral, Self::Tetrahedron, Self::Pyramid, Self::Prism, Self::Hexahedron]
            .into_iter()
            .find(|shape| (shape.dim(), shape.corners()) == (dim, corners))
    }

    #[inline]
    pub fn dim(self) -> usize {
        FACTS[self as usize].0
    }

    #[inline]
    pub fn corners(self) -> usize {
        FACTS[self as usize].1
    }

    pub fn plural(self) -> &'static str {
        FACTS[self as usize].2
    }
}
