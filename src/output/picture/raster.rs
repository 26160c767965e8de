//! The fields at the pixels of a view.

use super::layout::{Layout, placed};
use super::view::View;
use crate::mesh::NO_CELL;
use crate::output::points::Points;
use crate::output::vorticity::Vorticity;
use crate::scheme::batch::{LANES, for_batches};
use crate::scheme::quadratic::linear;
use crate::scheme::real::{Real, dot, sub};
use crate::scheme::velocity::CellVelocity;
use crate::{Order, Quantity, Solution, parallel};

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

/// The picture's field, as the files hold it.
enum Values<'a> {
    Cells(&'a [f64]),
    Corners(&'a [f64]),
    Vertices(Vec<f64>),
}

impl<'a> Values<'a> {
    fn new(solution: &'a Solution, view: &View) -> Self {
        let (mesh, state) = (&solution.mesh, &solution.state);
        let gas = match solution.picture.field {
            Quantity::Density | Quantity::Speed => &state.density,
            Quantity::Pressure => &solution.pressure,
            Quantity::PressureDeviation => &state.pressure_deviation,
            Quantity::Vorticity if super::is_still(solution) => {
                return Self::Vertices(vec![0.0; mesh.vertex_count()]);
            }
            Quantity::Vorticity => {
                let vorticity = Vorticity::new(solution, &Points::new(mesh, state.order));
                return Self::Vertices(vorticity.along(view.page.plane.axes[2], mesh.vertex_count()));
            }
        };
        if state.order == Order::First { Self::Cells(gas) } else { Self::Corners(gas) }
    }
}

fn sample<const D: usize>(solution: &Solution, view: &View) -> Vec<Option<Sample>> {
    let (mesh, width, normal) = (&solution.mesh, view.size[0], view.page.plane.axes[2]);
    let (layout, values) = (Layout::<D>::new(mesh, view), Values::new(solution, view));
    let owners = layout.owners();
    let mut samples = parallel::collect(owners.len(), |_| None);
    let rows = samples.chunks_mut(width).zip(owners.chunks(width)).enumerate();
    parallel::for_each(rows, |(row, (samples, owners))| {
        let columns: Vec<_> = (0..width).filter(|&column| owners[column] != NO_CELL).collect();
        let mut pixels = columns.chunks(LANES);
        for_batches!(batch in mesh, columns.iter().map(|&column| owners[column] as usize) => {
            let (pixels, zero, mut pixel) = (pixels.next().unwrap_or_default(), batch.zero, [batch.zero; D]);
            pixel[0] = zero.load(std::array::from_fn(|lane| pixels[lane.min(pixels.len() - 1)] as u32 as f64 + 0.5));
            pixel[1] = zero.constant(row as f64 + 0.5);
            let (first, image) = placed(&layout, batch, Some(pixel[0]));
            let (weights, field) = (image.barycentric(sub(pixel, first)), CellVelocity::of(solution, batch));
            let point = field.point(weights);
            let flow = if view.page.ring.is_some() { field.of_fluxes(point) } else { field.reconstructed(point) };
            let (velocity, run, mut through) = (field.at(point), field.carried(flow, &image), zero);
            for k in 0..D {
                through = through + flow[k].scaled(normal[k]);
            }
            let shows = dot(flow, flow).sqrt().scaled(0.999).exceeds(through.abs());
            let length = (run[0] * run[0] + run[1] * run[1]).sqrt();
            let value = match &values {
                Values::Cells(values) => batch.of(values),
                Values::Corners(values) => linear::<_, D>(batch.corners(|point| values[point]), weights),
                Values::Vertices(values) => {
                    let [[a], [b], [c], [d]] = batch.at(&mesh.cells, values);
                    linear::<_, D>([a, b, c, d], weights)
                }
            };
            let found = [value, dot(velocity, velocity).sqrt(), shows, run[0] / length, run[1] / length];
            for (&column, [value, speed, shows, x, y]) in pixels.iter().zip(batch.vectors(found)) {
                let heading = if shows > 0.0 { [x as f32, y as f32] } else { [0.0; 2] };
                samples[column] = Some(Sample { value, speed, heading });
            }
        })
        .expect("no cell fails");
    });
    samples
}
