//! What part of a page the picture shows, and at what scale.

use super::canvas::Spot;
use super::page::{self, Page};
use crate::Mesh;
use crate::mesh::simplex::{Bounds, Vector, difference, moved};
use crate::output::ticks::{is_uniform, round_up};

/// Domains longer than this many times their width are stretched.
pub(super) const THINNEST: f64 = 8.0;

/// Views this many times wider than high go one above the other.
const WIDE: f64 = 1.55;

/// A rectangle of a page, divided into pixels.
pub(super) struct View {
    pub page: Page,
    /// The least and the greatest coordinate, rightwards and upwards.
    pub ranges: [[f64; 2]; 2],
    pub size: [usize; 2],
    /// How many times each direction is magnified beyond true proportion.
    pub stretch: [f64; 2],
    /// Pixels a unit of the page, rightwards and downwards.
    scale: [f64; 2],
    /// The boundary, as far as it is in view.
    pub outline: Vec<[Spot; 2]>,
}

impl Bounds {
    /// What two boxes share, if that is more than round-off along each of the first `axes`.
    pub(super) fn shared(self, other: Self, axes: usize) -> Option<Self> {
        let low = [0, 1, 2].map(|axis| self.low[axis].max(other.low[axis]));
        let high = [0, 1, 2].map(|axis| self.high[axis].min(other.high[axis]));
        (0..axes).all(|axis| !is_uniform(low[axis], high[axis])).then_some(Self { low, high })
    }
}

impl View {
    /// The view of the mesh within any `limits`, as large as fits beside or above its twin. None if that is empty.
    pub fn new(mesh: &Mesh, page: Page, limits: Option<Bounds>) -> Option<Self> {
        let outline = page.outline(mesh);
        let mut bounds = page::bounds(&outline);
        if let Some(period) = page.period() {
            (bounds.low[0], bounds.high[0]) = (0.0, period);
        }
        let bounds = bounds.shared(limits.unwrap_or(bounds), 2)?;
        let [across, height, _] = bounds.extent();
        let width = page.ring.as_ref().map_or(across, |ring| across.to_radians() * ring.radius);
        let stretch = [height / width, width / height].map(|ratio| match ratio > THINNEST * (1.0 + 1e-9) {
            true => round_up(ratio / (0.75 * THINNEST)),
            false => 1.0,
        });
        let shape = [width * stretch[0], height * stretch[1]];
        let room = if shape[0] > WIDE * shape[1] { [1240.0, 520.0] } else { [600.0, 760.0] };
        let fit = (room[0] / shape[0]).min(room[1] / shape[1]);
        let size = shape.map(|length| ((length * fit).round() as usize).max(1));
        let ranges = [0, 1].map(|axis| [bounds.low[axis], bounds.high[axis]]);
        let scale = [size[0] as f64 / across, -(size[1] as f64) / height];
        let view = Self { page, ranges, size, stretch, scale, outline: Vec::new() };
        let copies =
            |ends: [Vector; 2]| view.shifts().map(move |shift| ends.map(|[x, y, z]| [x + shift, y, z]));
        let segments = outline.iter().flat_map(|segment| copies(segment.ends.map(|end| view.in_pixels(end))));
        Some(Self { outline: segments.filter_map(|ends| view.clipped(ends)).collect(), ..view })
    }

    pub fn is_wide(&self) -> bool {
        self.size[0] as f64 > WIDE * self.size[1] as f64
    }

    /// A place on the page, in pixels from the top left corner. Its height stays.
    #[inline]
    pub fn in_pixels(&self, [a, b, height]: Vector) -> Vector {
        [(a - self.ranges[0][0]) * self.scale[0], (b - self.ranges[1][1]) * self.scale[1], height]
    }

    /// The pixels after which the page repeats.
    #[inline]
    pub fn period(&self) -> Option<f64> {
        self.page.period().map(|period| period * self.scale[0])
    }

    /// The ways to move a thing rightwards so that all of it is seen: what crosses a ring's cut shows at both ends.
    #[inline]
    pub fn shifts(&self) -> impl Iterator<Item = f64> + use<> {
        let period = self.period();
        [Some(0.0), period, period.map(|period| -period)].into_iter().flatten()
    }

    /// The part of a segment that is in view, or on its frame.
    fn clipped(&self, [from, to]: [Vector; 2]) -> Option<[Spot; 2]> {
        let (run, mut first, mut last) = (difference(to, from), 0f64, 1f64);
        for axis in 0..2 {
            let [a, b] = [-0.5, self.size[axis] as f64 + 0.5].map(|edge| (edge - from[axis]) / run[axis]);
            (first, last) = (first.max(a.min(b)), last.min(a.max(b)));
        }
        (first <= last)
            .then(|| [first, last].map(|share| moved(from, run, share)).map(|[x, y, _]| [x as f32, y as f32]))
    }
}
