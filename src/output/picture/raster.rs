//! The fields at the pixels of a view, and the outline of the domain there.

use super::view::{Slice, View};
use crate::mesh::NO_CELL;
use crate::mesh::simplex::{Bounds, Vector, dot};
use crate::scheme::velocity::CellVelocity;
use crate::{Mesh, Solution};
use rayon::prelude::*;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The solution at the centre of a pixel.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub density: f64,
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
        let ([across, up], scale) = (view.slice.axes(), view.scale());
        let sample = |last: &mut Option<(u32, CellVelocity)>, (pixel, cell): (usize, u32)| {
            if cell == NO_CELL {
                return None;
            }
            last.take_if(|(known, _)| *known != cell);
            let (_, field) = last.get_or_insert_with(|| (cell, CellVelocity::new(solution, cell as usize)));
            let point = view.point(pixel % view.size[0], pixel / view.size[0]);
            let length = |vector| dot(vector, vector).sqrt();
            let (speed, velocity) = (length(field.at(point)), field.reconstructed(point));
            let shows = velocity[view.slice.normal].abs() < 0.999 * length(velocity);
            let run = [velocity[across] * scale[0], velocity[up] * scale[1]];
            let length = (run[0] * run[0] + run[1] * run[1]).sqrt();
            let heading = run.map(|x| if shows { (x / length) as f32 } else { 0.0 });
            Some(Sample { density: solution.state.density[cell as usize], speed, heading })
        };
        let pixels = cells_at_pixels(&solution.mesh, view).into_par_iter().map(AtomicU32::into_inner);
        Self { size: view.size, samples: pixels.enumerate().map_init(|| None, sample).collect() }
    }

    #[inline]
    pub fn at(&self, column: usize, row: usize) -> Option<Sample> {
        (column < self.size[0] && row < self.size[1]).then(|| self.samples[row * self.size[0] + column])?
    }

    /// The range of all densities but a few at each end, if those few would take most of the colours,
    /// as they do at a singular corner.
    pub fn bulk_of_density(&self) -> Option<[f64; 2]> {
        let [least, greatest] = self.range(|sample| sample.density)?;
        let mut values: Vec<_> =
            self.samples.iter().flatten().step_by(7).map(|sample| sample.density).collect();
        let (few, last) = (values.len() / 100, values.len() - 1);
        let [low, high] =
            [few, last - few].map(|rank| *values.select_nth_unstable_by(rank, f64::total_cmp).1);
        (high - low < (greatest - least) / 3.0 && high - low > 1e-13 * high).then_some([low, high])
    }

    /// The least and the greatest of a value.
    pub fn range(&self, value: impl Fn(&Sample) -> f64) -> Option<[f64; 2]> {
        let values = self.samples.iter().flatten().map(|sample| [value(sample); 2]);
        values.reduce(|[low, high], [value, _]| [low.min(value), high.max(value)])
    }
}

/// The first cell that holds each pixel's centre. Along a row the barycentric coordinates are linear,
/// which gives a cell's stretch of that row at once, for a tetrahedron as for a triangle.
fn cells_at_pixels(mesh: &Mesh, view: &View) -> Vec<AtomicU32> {
    let owners: Vec<_> = (0..view.size[0] * view.size[1]).map(|_| AtomicU32::new(NO_CELL)).collect();
    let Slice { normal, level } = view.slice;
    let (across, pixel_width) = (view.slice.axes()[0], view.scale()[0].recip());
    (0..mesh.cell_count()).into_par_iter().for_each(|cell| {
        let simplex = mesh.simplex(cell);
        let bounds: Bounds = simplex.corners().iter().copied().collect();
        if level < bounds.low[normal] || level > bounds.high[normal] {
            return;
        }
        let (top, bottom) = (view.spot(bounds.high)[1], view.spot(bounds.low)[1]);
        let determinant = simplex.determinant();
        let slopes = simplex.cofactors().map(|cofactor| cofactor[across] * pixel_width / determinant);
        for row in (top + 0.499) as usize..view.size[1].min((bottom + 0.501) as usize) {
            let (mut first, mut last) = (0.0, view.size[0] as f64 - 1.0);
            for (weight, slope) in simplex.barycentric(view.point(0, row)).into_iter().zip(slopes) {
                // The margin leaves no pixel out that lies on a face.
                let weight = weight + 1e-6;
                match slope {
                    0.0 if weight < 0.0 => last = -1.0,
                    0.0 => {}
                    ..0.0 => last = f64::min(last, -weight / slope),
                    _ => first = f64::max(first, -weight / slope),
                }
            }
            for column in first.ceil() as usize..(last + 1.0) as usize {
                owners[row * view.size[0] + column].fetch_min(cell as u32, Relaxed);
            }
        }
    });
    owners
}

/// The segments in which the mesh's boundary meets the slice.
pub(super) fn outline(mesh: &Mesh, Slice { normal, level }: Slice) -> Vec<[Vector; 2]> {
    let segment = |&side: &u32| {
        let corners: Vec<_> = mesh.side_vertices(side as usize).map(|vertex| mesh.position(vertex)).collect();
        let [a, b, c] = corners[..] else { return Some([corners[0], corners[1]]) };
        let crosses = |[from, to]: &[Vector; 2]| (from[normal] <= level) != (to[normal] <= level);
        let mut ends = [[a, b], [b, c], [c, a]].into_iter().filter(crosses).map(|[from, to]| {
            let share = (level - from[normal]) / (to[normal] - from[normal]);
            [0, 1, 2].map(|axis| from[axis] + share * (to[axis] - from[axis]))
        });
        Some([ends.next()?, ends.next()?])
    };
    mesh.boundary.par_iter().filter_map(segment).collect()
}
