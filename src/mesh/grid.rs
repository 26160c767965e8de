//! A box of bricks, each cut along its rising diagonal into 2 triangles or 6 tetrahedra.

use super::{RawGroup, RawMesh, check_size};
use crate::text::{AXES, rounded};
use crate::{Error, Field, Result, parallel};

impl RawMesh {
    /// The box from `min` to `max` with `cells` bricks along each axis. Its sides are numbered from 1
    /// in the order left, right, bottom, top, front, back. The bottom lies at `ground`, if given.
    pub(crate) fn grid(min: &[f64], max: &[f64], cells: &[usize], ground: Option<&Field>) -> Result<Self> {
        check_box(min, max, cells)?;
        let dim = cells.len();
        // The last axis, which is the vertical, runs fastest.
        let strides: Vec<usize> =
            (0..dim).map(|axis| cells[axis + 1..].iter().map(|n| n + 1).product()).collect();
        let mut points = parallel::zeros::<[f64; 3]>(strides[0] * (cells[0] + 1));
        for_columns(&mut points, cells[dim - 1] + 1, |column, points| {
            let (first, mut point) = (column * points.len(), [0.0; 3]);
            for axis in 0..dim - 1 {
                point[axis] =
                    between(min[axis], max[axis], first / strides[axis] % (cells[axis] + 1), cells[axis]);
            }
            for (step, slot) in points.iter_mut().enumerate() {
                *slot = point;
                slot[dim - 1] = between(min[dim - 1], max[dim - 1], step, cells[dim - 1]);
            }
        });
        if let Some(ground) = ground {
            lift(&mut points, dim - 1, cells[dim - 1], ground)?;
        }

        let up = dim - 1;
        let sides = [("left", 0), ("right", 0), ("bottom", up), ("top", up), ("front", 1), ("back", 1)];
        let groups = sides[..2 * dim].iter().enumerate().map(|(side, &(name, normal))| {
            let along = (0..dim).filter(|&axis| axis != normal).map(|axis| (cells[axis], strides[axis]));
            let faces = simplices(side % 2 * cells[normal] * strides[normal], &along.collect::<Vec<_>>());
            RawGroup { name: Some(name.into()), number: Some(side as i64 + 1), faces, ..RawGroup::default() }
        });
        let groups = groups.collect();
        let cells = simplices(0, &cells.iter().copied().zip(strides).collect::<Vec<_>>());
        Ok(Self { dim, points, cells, groups, ..Self::default() })
    }
}

fn check_box(min: &[f64], max: &[f64], cells: &[usize]) -> Result<()> {
    let dim = cells.len();
    if !(2..=3).contains(&dim) || min.len() != dim || max.len() != dim {
        return Err(Error::input(format!(
            "a box's min, max and cells have 2 entries each, or 3 each, not {}, {} and {dim}",
            min.len(),
            max.len()
        )));
    }
    for (axis, name) in AXES.into_iter().enumerate().take(dim) {
        if !(min[axis] < max[axis] && (max[axis] - min[axis]).is_finite()) {
            let (min, max) = (rounded(min[axis]), rounded(max[axis]));
            return Err(Error::input(format!(
                "a box's min and max must be finite, with min below max, but {name} goes from {min} to {max}"
            )));
        }
        if cells[axis] == 0 {
            return Err(Error::input(format!("a box's cells must be at least 1, but are 0 along {name}")));
        }
    }
    let bricks: f64 = cells.iter().map(|&count| count as f64).product();
    check_size(dim, bricks * if dim == 2 { 2.0 } else { 6.0 })
}

/// `step` of `steps` along the way from `low` to `high`, exact at both ends.
fn between(low: f64, high: f64, step: usize, steps: usize) -> f64 {
    if step == steps { high } else { low + (high - low) * step as f64 / steps as f64 }
}

/// Spreads each vertical column of points evenly between the ground and the top.
fn lift(points: &mut [[f64; 3]], up: usize, layers: usize, ground: &Field) -> Result<()> {
    let heights = ground.scalars(&points.iter().step_by(layers + 1).copied().collect::<Vec<_>>())?;
    for (column, height) in points.chunks_mut(layers + 1).zip(heights) {
        let top = column[layers][up];
        if height >= top {
            let fault =
                format!("is {}, and so reaches the top of the box ({}),", rounded(height), rounded(top));
            return Err(ground.blame(column[0], 0, &fault));
        }
        for (layer, point) in column.iter_mut().enumerate() {
            point[up] = between(height, top, layer, layers);
        }
    }
    Ok(())
}

/// The simplices of a lattice that starts at point `first` and has a (count, stride) for each axis:
/// one for each order in which a walk can cross a brick along the axes.
fn simplices(first: usize, axes: &[(usize, usize)]) -> Vec<u32> {
    let walks: &[&[usize]] = match axes.len() {
        1 => &[&[0]],
        2 => &[&[0, 1], &[1, 0]],
        _ => &[&[0, 1, 2], &[0, 2, 1], &[1, 0, 2], &[1, 2, 0], &[2, 0, 1], &[2, 1, 0]],
    };
    let mut offsets = Vec::new();
    for walk in walks {
        offsets.extend(
            (0..=walk.len()).map(|steps| walk[..steps].iter().map(|&axis| axes[axis].1).sum::<usize>()),
        );
    }
    let bricks: usize = axes.iter().map(|axis| axis.0).product();
    let (&(layers, rise), across) = axes.split_last().expect("a lattice has an axis");
    let mut points = parallel::zeros(bricks * offsets.len());
    for_columns(&mut points, layers * offsets.len(), |mut column, points| {
        let mut corner = first;
        for &(count, stride) in across.iter().rev() {
            corner += column % count * stride;
            column /= count;
        }
        for (points, corner) in points.chunks_exact_mut(offsets.len()).zip((corner..).step_by(rise)) {
            points.iter_mut().zip(&offsets).for_each(|(point, offset)| *point = (corner + offset) as u32);
        }
    });
    points
}

/// Calls `fill` with each `length` consecutive values, and their number.
fn for_columns<T: Send>(values: &mut [T], length: usize, fill: impl Fn(usize, &mut [T]) + Sync) {
    let task = parallel::RUN.div_ceil(length);
    parallel::for_each(values.chunks_mut(task * length).zip((0..).step_by(task)), |(values, first)| {
        values.chunks_mut(length).zip(first..).for_each(|(values, column)| fill(column, values));
    });
}
