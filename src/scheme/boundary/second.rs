//! What the boundaries give to the unknowns that the second order adds.

use super::freedom::of_node;
use super::{Boundaries, Freedom, Hold};
use crate::scheme::assembly::Velocity;
use crate::scheme::batch::{Batch, Wide};
use crate::scheme::element::per_side;
use crate::scheme::layout::Layout;
use crate::scheme::quadratic::flow::{point_count, side_point};
use crate::scheme::quadratic::{EDGES, corner_of, edge_count};
use crate::scheme::real::{add, in_space, scale, sub};
use crate::{Field, Mesh, Result, parallel};
use fearless_simd::Simd;
use std::collections::BTreeMap;

#[derive(Default)]
pub(crate) struct SecondOrder<const D: usize> {
    /// The middles that are not free, ascending. What an edge adds to its ends has the freedom.
    pub held: Vec<(u32, Freedom<D>)>,
    /// The bubbles of the faces that are not open.
    pub(super) closed: Vec<usize>,
    /// The bubbles whose given value is not zero.
    pub(super) given: Vec<(usize, f64)>,
    /// A bit for each side of each cell that no gas crosses.
    pub(super) walls: Vec<u8>,
    /// For each face with a given flux, its corners' shares of what leaves and of what enters.
    pub(super) crossings: Vec<[[f64; D]; 2]>,
    /// For each face on which gas of a given density enters, that density at its corners.
    pub entering: Vec<[f64; D]>,
}

/// The middles of a boundary face's edges.
pub(super) fn middles_of(mesh: &Mesh, face: usize) -> impl Iterator<Item = u32> {
    let (cell, side) =
        (mesh.boundary[face] as usize / (mesh.dim + 1), mesh.boundary[face] as usize % (mesh.dim + 1));
    let edges = (0..edge_count(mesh.dim)).filter(move |&edge| !EDGES[edge].contains(&side));
    edges.map(move |edge| mesh.cell_middles(cell)[edge])
}

/// Each corner's share of the volume that leaves through a side with these fluxes, and of that which enters.
fn crossings<const D: usize>(fluxes: [f64; 6]) -> [[f64; D]; 2] {
    [1.0, -1.0].map(|sign: f64| {
        let share = |index: usize, a: usize| (sign * fluxes[index]).max(0.0) * side_point::<D>(index).1[a];
        std::array::from_fn(|a| (0..point_count(D)).map(|index| share(index, a)).sum())
    })
}

impl<const D: usize> Boundaries<D> {
    /// Completes them for the second order. `moving` has the middles whose given velocity need not be zero.
    pub(super) fn add_second_order(
        &mut self,
        mesh: &Mesh,
        layout: &Layout,
        moving: &[(usize, Field)],
    ) -> Result<()> {
        let faces = || 0..mesh.boundary.len();
        let mut normals = Vec::new();
        for face in faces().filter(|&face| self.side(face).hold != Hold::Nothing) {
            let holder = (self.side(face).hold, mesh.outer_face::<D>(face).normal);
            normals.extend(middles_of(mesh, face).map(|middle| (middle, holder)));
        }
        normals.sort_by_key(|&(middle, _)| middle);
        let held = normals
            .chunk_by(|a, b| a.0 == b.0)
            .map(|faces| (faces[0].0, of_node(faces.iter().map(|own| own.1))));
        self.second.held = held.collect();

        let (mut walls, mut closed) = (parallel::zeros::<u8>(mesh.cell_count()), Vec::new());
        for face in faces().filter(|&face| !self.side(face).is_open()) {
            let slot = mesh.boundary[face] as usize;
            walls[slot / (D + 1)] |= u8::from(self.flux[face] == 0.0) << (slot % (D + 1));
            closed.extend((D == 3).then(|| layout.middles + mesh.cell_faces[slot] as usize));
        }
        (self.second.walls, self.second.closed) = (walls, closed);
        if !self.moving.is_empty() || !moving.is_empty() || self.flux.iter().any(|&flux| flux != 0.0) {
            self.sample_middles(mesh, layout, moving)?;
        }
        Ok(())
    }

    /// Midpoints take the given velocity, and each face of an inflow then makes up its flux.
    fn sample_middles(&mut self, mesh: &Mesh, layout: &Layout, moving: &[(usize, Field)]) -> Result<()> {
        let (mut u, ends) = (Velocity::zeros(layout), &mesh.middles().ends);
        let (vertices, middles) = (u.vertices.as_chunks_mut::<D>().0, u.bubbles.as_chunks_mut::<D>().0);
        self.moving.iter().for_each(|&(vertex, velocity)| vertices[vertex] = velocity);
        let mut midpoints = BTreeMap::new();
        for face in (0..mesh.boundary.len()).filter(|&face| self.kind(face).velocity().is_some()) {
            let cell = mesh.boundary[face] as usize / (D + 1);
            for (&middle, [i, j]) in mesh.cell_middles(cell).iter().zip(&EDGES[..edge_count(D)]) {
                midpoints.insert(
                    middle as usize,
                    scale(0.5, add(mesh.corner::<D>(cell, *i), mesh.corner(cell, *j))),
                );
            }
        }
        for &(middle, ref velocity) in moving {
            middles[middle] = velocity.at(in_space(midpoints[&middle]))?;
        }
        for &(middle, _) in self.second.held.iter().filter(|(_, freedom)| *freedom == Freedom::Fixed) {
            let [a, b] = ends[middle as usize].map(|end| vertices[end as usize]);
            middles[middle as usize] = sub(middles[middle as usize], scale(0.5, add(a, b)));
        }
        self.second.crossings = vec![[[0.0; D]; 2]; mesh.boundary.len()];
        for face in (0..mesh.boundary.len()).filter(|&face| self.flux[face] != 0.0) {
            let (cell, side) =
                (mesh.boundary[face] as usize / (D + 1), mesh.boundary[face] as usize % (D + 1));
            let (element, mut local) =
                (mesh.element(cell), mesh.quadratic::<D>(cell, &u.vertices, &u.bubbles));
            local.add_flux(
                &element,
                side,
                self.flux[face] - local.side_fluxes(&element, side).iter().sum::<f64>(),
            );
            mesh.each_bubble(cell, local, &mut u.bubbles, |bubble, value| *bubble = value);
            self.second.crossings[face] = crossings(local.side_fluxes(&element, side));
        }
        self.second.given = u.bubbles.into_iter().enumerate().filter(|&(_, value)| value != 0.0).collect();
        Ok(())
    }

    /// For each side of each cell of whole blocks, the points beyond it that face the side's corners. The given
    /// densities of entering gas count as points after those of the blocks. Elsewhere a boundary faces its own cell.
    pub fn points_beyond(&self, mesh: &Mesh, layout: &Layout) -> Vec<u32> {
        let mut beyond = parallel::collect(layout.padded(), |slot| {
            let (cell, side) = (slot / (D + 1), slot % (D + 1));
            let other =
                mesh.neighbours.get(slot).map(|&other| other as usize).filter(|&other| other < layout.cells);
            std::array::from_fn::<_, D, _>(|a| {
                let (cell, corner) = (other.unwrap_or(cell), corner_of::<D>(side, a));
                (cell * (D + 1) + if other.is_some() { mesh.facing(slot, corner) } else { corner }) as u32
            })
        });
        let given = mesh.boundary.iter().zip(&self.entering).filter(|(_, density)| density.is_some());
        for ((&slot, _), first) in given.zip((layout.padded()..).step_by(D)) {
            beyond[slot as usize] = std::array::from_fn(|a| (first + a) as u32);
        }
        beyond.into_flattened()
    }
}

impl<const D: usize> SecondOrder<D> {
    /// Leaves the allowed part of the bubbles, and adds a `share` of their given values.
    pub fn impose(&self, share: f64, bubbles: &mut [f64]) {
        let middles = bubbles.as_chunks_mut::<D>().0;
        for &(middle, freedom) in &self.held {
            middles[middle as usize] = freedom.project(middles[middle as usize]);
        }
        self.closed.iter().for_each(|&bubble| bubbles[bubble] = 0.0);
        self.given.iter().for_each(|&(bubble, value)| bubbles[bubble] = share * value);
    }

    pub fn freedom(&self, middle: u32) -> Freedom<D> {
        self.held.binary_search_by_key(&middle, |own| own.0).map_or(Freedom::Free, |place| self.held[place].1)
    }

    pub(super) fn given_value(&self, bubble: usize) -> f64 {
        self.given.binary_search_by_key(&bubble, |own| own.0).map_or(0.0, |place| self.given[place].1)
    }

    /// The bubbles that are no unknowns.
    pub fn given_bubbles(&self) -> impl Iterator<Item = usize> {
        let fixed = self.held.iter().filter(|(_, freedom)| *freedom == Freedom::Fixed);
        fixed
            .flat_map(|&(middle, _)| D * middle as usize..D * (middle as usize + 1))
            .chain(self.closed.iter().copied())
    }

    /// 1 for each side of the cell that no gas crosses.
    #[inline]
    pub fn walls(&self, cell: usize) -> [f64; 4] {
        per_side::<D, _>(|side| f64::from(self.walls[cell] >> side & 1))
    }

    /// The same, if any cell of the batch has such a side.
    #[inline(always)]
    pub fn walls_of<S: Simd>(&self, batch: &Batch<S, D>) -> Option<[Wide<S>; 4]> {
        if batch.cells().iter().all(|&cell| self.walls[cell] == 0) {
            return None;
        }
        Some(batch.gather(|cell| self.walls(cell)))
    }
}
