//! The mesh in the pixels of a view, and the cell at each pixel.

use super::view::View;
use crate::mesh::NO_CELL;
use crate::scheme::assembly::patches;
use crate::scheme::batch::{Batch, Wide, for_batches};
use crate::scheme::element::Element;
use crate::scheme::real::{Real, sub};
use crate::{Mesh, parallel};
use fearless_simd::Simd;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

pub(super) struct Layout<'a, const D: usize> {
    mesh: &'a Mesh,
    view: &'a View,
    /// Of each vertex: the pixels rightwards and downwards and, in 3D, the height over the page.
    places: Vec<[f64; D]>,
}

/// Whether any pixel lies in the mesh.
pub(super) fn shows_any(mesh: &Mesh, view: &View) -> bool {
    let owners = if mesh.dim == 2 {
        Layout::<2>::new(mesh, view).owners()
    } else {
        Layout::<3>::new(mesh, view).owners()
    };
    owners.iter().any(|&cell| cell != NO_CELL)
}

/// The first corner and the shape of some cells on the page. Where that repeats, they are the copies nearest to `x`.
#[inline(always)]
pub(super) fn placed<S: Simd, const D: usize>(
    layout: &Layout<D>,
    batch: &Batch<S, D>,
    x: Option<Wide<S>>,
) -> ([Wide<S>; D], Element<Wide<S>, D>) {
    let (mut corners, mut edges) =
        (batch.at(&layout.mesh.cells, layout.places.as_flattened()), [[batch.zero; D]; 4]);
    let x = x.unwrap_or(corners[0][0]);
    for i in 0..D + 1 {
        if let Some(period) = layout.view.period() {
            let turns = ((x - corners[i][0]).scaled(period.recip()) - x.constant(0.5)).ceil();
            corners[i][0] = corners[i][0] + turns.scaled(period);
        }
        edges[i] = sub(corners[i], corners[0]);
    }
    (corners[0], Element::new(edges))
}

impl<'a, const D: usize> Layout<'a, D> {
    pub fn new(mesh: &'a Mesh, view: &'a View) -> Self {
        let place = |vertex: usize| {
            let place = view.in_pixels(view.page.place(mesh.position(vertex as u32)));
            std::array::from_fn(|k| place[k])
        };
        Self { mesh, view, places: parallel::collect(mesh.vertex_count(), place) }
    }

    /// The first cell that holds each pixel's centre. Along a row the barycentric coordinates are linear,
    /// which gives a cell's stretch of that row at once, for a tetrahedron as for a triangle.
    pub fn owners(&self) -> Vec<u32> {
        /// Of a barycentric coordinate. It leaves no pixel out that lies on a face.
        const MARGIN: f64 = 1e-6;
        let (mesh, [width, height]) = (self.mesh, self.view.size);
        let owners = parallel::collect(width * height, |_| AtomicU32::new(NO_CELL));
        // Bit 0 for a vertex up to the page, and bit 1 for one over it.
        let sides = parallel::collect((D - 2) * self.places.len(), |vertex| {
            1 + u8::from(self.places[vertex][D - 1] > 0.0)
        });
        let is_cut = |&cell: &usize| {
            D == 2 || (0..D + 1).fold(0, |all, i| all | sides[mesh.vertex::<D>(cell, i)]) == 3
        };
        let tasks = self.view.shifts().flat_map(|shift| patches(mesh).map(move |cells| (shift, cells)));
        parallel::for_each(tasks, |(shift, cells)| {
            for_batches!(batch in mesh, cells.filter(is_cut) => {
                let ((origin, element), zero) = (placed(self, batch, None), batch.zero);
                let (mut first_pixel, mut reach) = ([zero; D], [zero; 2]);
                (first_pixel[0], first_pixel[1]) = (zero.constant(0.5 - shift), zero.constant(0.5));
                for i in 1..D + 1 {
                    reach = [reach[0].least(element.edges[i][1]), reach[1].greatest(element.edges[i][1])];
                }
                let mut offset = sub(first_pixel, origin);
                let top = (reach[0] - offset[1] - zero.constant(1e-3)).greatest(zero).ceil();
                let bottom = (reach[1] - offset[1] + zero.constant(1e-3)).least(zero.constant(height as f64 - 1.0));
                let (mut row, above) = (top, offset[1]);
                while !(zero.constant(1.0) - row.exceeds(bottom)).is_zero() {
                    offset[1] = above + row;
                    let (weights, mut first, mut last) = (element.barycentric(offset), zero, zero.constant(width as f64 - 1.0));
                    for i in 0..D + 1 {
                        // The pixels to where this coordinate is zero, which are many if it stays the same.
                        let slope = element.gradients[i][0];
                        let steps = (weights[i] + zero.constant(MARGIN)) / slope.abs().greatest(zero.constant(1e-30));
                        let rises = slope.exceeds(zero);
                        first = first.greatest(-steps * rises);
                        last = last.least(steps + (steps.abs().scaled(2.0) + last.abs()) * rises);
                    }
                    for (&cell, [row, bottom, first, last]) in batch.cells().iter().zip(batch.vectors([row, bottom, first.ceil(), last])) {
                        let end = if row <= bottom { ((last + 1.0) as u32).min(width as u32) } else { 0 };
                        for column in first as u32..end {
                            owners[row as u32 as usize * width + column as usize].fetch_min(cell as u32, Relaxed);
                        }
                    }
                    row = row + zero.constant(1.0);
                }
            })
            .expect("no cell fails");
        });
        owners.into_iter().map(AtomicU32::into_inner).collect()
    }
}
