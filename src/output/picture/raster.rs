//! The fields at the pixels of a view.

use super::page::{Weights, nearest};
use super::view::View;
use crate::mesh::NO_CELL;
use crate::mesh::simplex::{Simplex, Vector};
use crate::output::points::Points;
use crate::output::vorticity::Vorticity;
use crate::scheme::assembly::patches;
use crate::scheme::cell::position;
use crate::scheme::element::per_side;
use crate::scheme::quadratic::linear;
use crate::scheme::real::{dot, in_space, norm};
use crate::scheme::velocity::CellVelocity;
use crate::{Mesh, Order, Quantity, Solution, parallel};
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The solution at the centre of a pixel.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    /// Of the picture's field.
    pub value: f64,
    pub speed: f64,
    /// The flow's unit direction on the page, or zero where it runs through the page.
    pub heading: [f32; 2],
}

/// Row by row, with `None` outside the domain.
pub(super) struct Raster {
    pub size: [usize; 2],
    pub samples: Vec<Option<Sample>>,
}

impl Raster {
    pub fn new(solution: &Solution, view: &View) -> Self {
        let samples =
            if solution.mesh.dim == 2 { sample::<2>(solution, view) } else { sample::<3>(solution, view) };
        Self { size: view.size, samples }
    }

    #[inline]
    pub fn at(&self, column: usize, row: usize) -> Option<Sample> {
        (column < self.size[0] && row < self.size[1]).then(|| self.samples[row * self.size[0] + column])?
    }

    /// The range of all values but a few at each end, if those few would take most of the colours,
    /// as they do at a singular corner.
    pub fn bulk(&self) -> Option<[f64; 2]> {
        let [least, greatest] = self.range(|sample| sample.value)?;
        let mut values: Vec<_> =
            self.samples.iter().flatten().step_by(7).map(|sample| sample.value).collect();
        let (few, last) = (values.len() / 100, values.len() - 1);
        let [low, high] =
            [few, last - few].map(|rank| *values.select_nth_unstable_by(rank, f64::total_cmp).1);
        (high - low < (greatest - least) / 3.0 && high - low > 1e-13 * high.abs()).then_some([low, high])
    }

    /// The least and the greatest of a value.
    pub fn range(&self, value: impl Fn(&Sample) -> f64 + Sync) -> Option<[f64; 2]> {
        let widest = |[low, high]: [f64; 2], [least, most]: [f64; 2]| [low.min(least), high.max(most)];
        let range =
            |samples: &[Option<Sample>]| samples.iter().flatten().map(|own| [value(own); 2]).reduce(widest);
        parallel::map(self.samples.chunks(parallel::RUN), range).into_iter().flatten().reduce(widest)
    }
}

/// Whether any pixel lies in the mesh.
pub(super) fn shows_any(mesh: &Mesh, view: &View) -> bool {
    let layout = Layout::new(mesh, view);
    let owners = if mesh.dim == 2 { layout.owners::<2>() } else { layout.owners::<3>() };
    owners.iter().any(|&cell| cell != NO_CELL)
}

/// The picture's field, as the files hold it.
enum Values<'a> {
    OfCells(&'a [f64]),
    OfCorners(&'a [f64]),
    OfVertices(Vec<f64>),
}

impl<'a> Values<'a> {
    fn new(solution: &'a Solution, view: &View) -> Self {
        let (mesh, state) = (&solution.mesh, &solution.state);
        let gas = match solution.picture.field {
            Quantity::Density | Quantity::Speed => &state.density,
            Quantity::Pressure => &solution.pressure,
            Quantity::PressureDeviation => &state.pressure_deviation,
            Quantity::Vorticity if super::is_still(solution) => {
                return Self::OfVertices(vec![0.0; mesh.vertex_count()]);
            }
            Quantity::Vorticity => {
                let vorticity = Vorticity::new(solution, &Points::new(mesh, state.order));
                return Self::OfVertices(vorticity.along(view.page.plane.axes[2], mesh.vertex_count()));
            }
        };
        if state.order == Order::First { Self::OfCells(gas) } else { Self::OfCorners(gas) }
    }

    fn at_corners<const D: usize>(&self, mesh: &Mesh, cell: usize) -> [f64; 4] {
        per_side::<D, _>(|i| match self {
            Self::OfCells(values) => values[cell],
            Self::OfCorners(values) => values[cell * (D + 1) + i],
            Self::OfVertices(values) => values[mesh.vertex::<D>(cell, i)],
        })
    }
}

fn sample<const D: usize>(solution: &Solution, view: &View) -> Vec<Option<Sample>> {
    let (mesh, width, normal) = (&solution.mesh, view.size[0], view.page.plane.axes[2]);
    let (layout, values) = (Layout::new(mesh, view), Values::new(solution, view));
    let owners = layout.owners::<D>();
    // Some pixels of one row and one cell, from the centre `first` on.
    let fill = |samples: &mut [Option<Sample>], cell: usize, first: [f64; 2]| {
        let (field, corners) = (CellVelocity::<_, D>::new(solution, cell), mesh.corner_points::<D>(cell));
        let (placed, values) = (layout.cell::<D>(cell, Some(first[0])), values.at_corners::<D>(mesh, cell));
        let weights = Weights::new(&placed);
        // The way on the page of a step along each axis of space.
        let ways: [[f64; D]; 2] =
            [0, 1].map(|axis| field.gradient_of(per_side::<D, _>(|i| placed.corners()[i][axis])));
        for (column, sample) in samples.iter_mut().enumerate() {
            let weights = weights.at(first[0] + column as f64, first[1]);
            let point = position(&corners, &weights);
            let flow = field.reconstructed(point);
            let (run, through) = ([dot(ways[0], flow), dot(ways[1], flow)], dot(in_space(flow), normal));
            let inverse = if 0.998 * dot(flow, flow) > through * through { norm(run).recip() } else { 0.0 };
            let heading = [(run[0] * inverse) as f32, (run[1] * inverse) as f32];
            *sample = Some(Sample {
                value: linear::<_, D>(values, weights),
                speed: norm(field.at(point)),
                heading,
            });
        }
    };
    let mut samples = parallel::collect(owners.len(), |_| None);
    parallel::for_each(
        samples.chunks_mut(width).zip(owners.chunks(width)).enumerate(),
        |(row, (samples, owners))| {
            let mut column = 0;
            for run in owners.chunk_by(|a, b| a == b) {
                if run[0] != NO_CELL {
                    fill(
                        &mut samples[column..][..run.len()],
                        run[0] as usize,
                        [column as f64 + 0.5, row as f64 + 0.5],
                    );
                }
                column += run.len();
            }
        },
    );
    samples
}

/// The mesh in the pixels of a view.
struct Layout<'a> {
    mesh: &'a Mesh,
    view: &'a View,
    /// Of each vertex.
    places: Vec<Vector>,
}

impl<'a> Layout<'a> {
    fn new(mesh: &'a Mesh, view: &'a View) -> Self {
        let place = |vertex: usize| view.in_pixels(view.page.place(mesh.position(vertex as u32)));
        Self { mesh, view, places: parallel::collect(mesh.vertex_count(), place) }
    }

    /// A cell's corners. On a page that repeats, they are those nearest to `x`, or else to the first.
    #[inline(always)]
    fn cell<const D: usize>(&self, cell: usize, x: Option<f64>) -> Simplex {
        let vertices = &self.mesh.cells[cell * (D + 1)..][..D + 1];
        let (x, period) = (x.unwrap_or(self.places[vertices[0] as usize][0]), self.view.period());
        Simplex::new(vertices, |vertex| nearest(self.places[vertex as usize], x, period))
    }

    /// The first cell that holds each pixel's centre.
    fn owners<const D: usize>(&self) -> Vec<u32> {
        let [width, height] = self.view.size;
        let owners = parallel::collect(width * height, |_| AtomicU32::new(NO_CELL));
        let is_cut = |&cell: &usize| {
            let is_above = |i: usize| usize::from(self.places[self.mesh.vertex::<D>(cell, i)][2] > 0.0);
            D == 2 || (1..D + 1).contains(&(0..D + 1).map(is_above).sum())
        };
        parallel::for_each(patches(self.mesh), |cells| {
            for cell in cells.filter(is_cut) {
                let corners = self.cell::<D>(cell, None);
                let bounds = corners.bounds();
                let rows = centres(bounds.low[1], bounds.high[1], height);
                for shift in self.view.shifts() {
                    if rows.is_empty()
                        || centres(bounds.low[0] + shift, bounds.high[0] + shift, width).is_empty()
                    {
                        continue;
                    }
                    let weights = Weights::new(&corners);
                    for row in rows.clone() {
                        let [left, right] =
                            span::<D>(&weights, bounds.low[0]..bounds.high[0], row as f64 + 0.5);
                        for column in centres(left + shift, right + shift, width) {
                            owners[row * width + column].fetch_min(cell as u32, Relaxed);
                        }
                    }
                }
            }
        });
        owners.into_iter().map(AtomicU32::into_inner).collect()
    }
}

/// Those of `count` pixels whose centres lie from `low` to `high`. None is left out that lies on a face.
#[inline(always)]
fn centres(low: f64, high: f64, count: usize) -> Range<usize> {
    const MARGIN: f64 = 1e-6;
    (low + 0.5 - MARGIN) as u32 as usize..count.min((high + 0.5 + MARGIN) as u32 as usize)
}

/// A cell's stretch of the row at `y`, within its `reach`. Along a row the barycentric coordinates are linear, which
/// gives that at once, for a tetrahedron as for a triangle.
#[inline(always)]
fn span<const D: usize>(weights: &Weights, reach: Range<f64>, y: f64) -> [f64; 2] {
    /// Of a barycentric coordinate, for a face that lies along the row.
    const MARGIN: f64 = 1e-9;
    let (values, mut left, mut right) = (weights.at(reach.start, y), reach.start, reach.end);
    for i in 0..D + 1 {
        let slope = weights.slopes[i][0];
        let zero = reach.start - (values[i] + MARGIN) / slope;
        // A slope of zero has a sign too, and puts that place at the infinity which suits it.
        (left, right) =
            if slope.is_sign_positive() { (left.max(zero), right) } else { (left, right.min(zero)) };
    }
    [left, right]
}
