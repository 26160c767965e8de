//! Chooses the slice of a picture that nobody steers.

use super::page::Page;
use super::plane::{Plane, others};
use crate::Solution;
use crate::mesh::simplex::{Bounds, Vector};
use crate::output::ticks::shortest_near;
use crate::parallel;
use crate::scheme::velocity::CellVelocity;

/// About how many cells have a say.
const SAMPLE: usize = 10_000;
/// A mesh that fills more than this share of its bounds is no thin ring, and is spared the search for one.
const HOLLOW: f64 = 0.5;

/// The page that shows most: the cross-section of a thin ring or else, unless another is clearly better, the upright
/// slice through the middle.
pub(super) fn best_page(solution: &Solution) -> Page {
    let mesh = &solution.mesh;
    if mesh.dim == 2 {
        return Page::fitted(mesh, Plane::upright(2, 0.0));
    }
    let bounds = mesh.bounds();
    let extent = bounds.extent();
    let slice = |normal: usize, share: f64| {
        let level = shortest_near(bounds.low[normal] + share * extent[normal], 0.01 * extent[normal]);
        Plane::upright(normal, level).nudged(bounds)
    };
    let step = (mesh.cell_count() / SAMPLE) | 1;
    let sample =
        parallel::collect(mesh.cell_count().div_ceil(step), |own| Witness::new(solution, own * step));
    let volume = sample.iter().map(|cell| cell.volume).sum::<f64>() * step as f64;
    if volume < HOLLOW * extent.iter().product::<f64>()
        && let Some(unrolled) =
            (0..3).map(|normal| Page::fitted(mesh, slice(normal, 0.5))).find(|page| page.ring.is_some())
    {
        return unrolled;
    }
    // A mesh of scattered parts may be missed by all the others.
    let mut best = (0.0, Plane::upright(1, mesh.simplex(0).centre()[1]));
    for (normal, liking) in [(1, 1.0), (0, 0.8), (2, 0.7)] {
        for (share, liking) in [(0.5, liking), (0.25, 0.6 * liking), (0.75, 0.6 * liking)] {
            let (plane, [across, up]) = (slice(normal, share), others(normal));
            let merit = liking * merit(normal, plane.origin[normal], &sample, solution)
                / (extent[across] * extent[up]);
            if merit > best.0 {
                best = (merit, plane);
            }
        }
    }
    Page::fitted(mesh, best.1)
}

/// The integral of the speed within a slice; at rest, the area times the density's spread.
fn merit(normal: usize, level: f64, sample: &[Witness], solution: &Solution) -> f64 {
    let [across, up] = others(normal);
    let (mut area, mut flow, mut least, mut most) = (0.0, 0.0, f64::INFINITY, 0f64);
    for cell in sample {
        let (low, high) = (cell.bounds.low[normal], cell.bounds.high[normal]);
        if (low..high).contains(&level) {
            let section = cell.volume / (high - low);
            area += section;
            flow += section * cell.velocity[across].hypot(cell.velocity[up]);
            (least, most) = (least.min(cell.density), most.max(cell.density));
        }
    }
    if super::is_still(solution) { area * (most - least + 1e-13 * most) } else { flow }
}

/// What one cell says about the slices through it.
struct Witness {
    bounds: Bounds,
    volume: f64,
    velocity: Vector,
    density: f64,
}

impl Witness {
    fn new(solution: &Solution, cell: usize) -> Self {
        let simplex = solution.mesh.simplex(cell);
        Self {
            bounds: simplex.corners().iter().copied().collect(),
            volume: simplex.volume(),
            velocity: CellVelocity::<_, 3>::new(solution, cell).mean(),
            density: solution.density()[cell],
        }
    }
}
