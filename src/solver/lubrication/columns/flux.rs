//! The flux between the columns' classes. It is that of a quadratic velocity on their lines, with the gap's mobility,
//! and that of the bubbles.

use super::super::mobility::Mobility;
use super::super::pockets::Pockets;
use super::{Columns, copy_of_line};
use crate::mesh::lengths::Lengths;
use crate::multigrid::csr::{Csr, RowBuilder};
use crate::parallel;
use crate::scheme::element::per_side;
use crate::scheme::quadratic::{EDGES, Quadratic, edge_count};
use crate::scheme::real::{add, dot, scale, scale_add};
use crate::scheme::system::System;
use foldhash::fast::FixedState;
use std::collections::HashMap;

/// A cell's own bubble stands for this many, since its edges and faces too carry gas that the lines do not.
const BUBBLES: f64 = 2.0;
/// Where the lines lean, as in an eccentric bearing, a slope along the stack also pushes the bubbles of its large faces.
/// They answer with this share of the gap's mobility. Without that flow, the softest modes would be overshot.
const LEANING: f64 = 0.15;
/// The mean square of a vertex's and of an edge's quadratic function on a point, a segment and a triangle.
const MASSES: [[f64; 2]; 3] = [[1.0; 2], [2.0 / 15.0, 8.0 / 15.0], [1.0 / 30.0, 8.0 / 45.0]];

impl Columns {
    /// From the classes' pressures to their outflows, with the `rest` of the flux between the pockets.
    pub fn flux<const D: usize>(
        &self,
        system: &System<D>,
        pockets: &Pockets,
        mobility: &Mobility,
        rest: &Csr,
    ) -> Csr {
        let pushes = self.pushes(system, pockets, mobility);
        let pushed = pushes.transposed();
        Csr::from_rows(self.classes.len(), self.classes.len(), |class, row| {
            self.add_rest(rest, class, row);
            self.add_bubbles(system, pockets, class, row);
            for (component, own) in pushes.row(class) {
                pushed.row(component).for_each(|(other, value)| row.add(other, own * value));
            }
        })
    }

    /// Between two columns it acts on each line that they share, and elsewhere on the means.
    fn add_rest(&self, rest: &Csr, class: usize, row: &mut RowBuilder) {
        let (pocket, share) = (self.classes[class].0 as usize, self.classes[class].1);
        for (beyond, value) in rest.row(pocket).filter(|&(beyond, value)| beyond != pocket && value != 0.0) {
            let partner = |own: usize| {
                let line = self.line_of_class[own]?;
                self.classes_of(beyond).find(|&other| self.line_of_class[other] == Some(line))
            };
            let shared = self.classes_of(pocket).filter_map(partner).count();
            if shared == 0 {
                for (pocket, value) in [(beyond, share * value), (pocket, -share * value)] {
                    self.classes_of(pocket).for_each(|other| row.add(other, value * self.classes[other].1));
                }
            } else if let Some(other) = partner(class) {
                row.add(other, value / shared as f64);
                row.add(class, -value / shared as f64);
            }
        }
    }

    /// What the cells' own bubbles carry down the slope within each.
    fn add_bubbles<const D: usize>(
        &self,
        system: &System<D>,
        pockets: &Pockets,
        class: usize,
        row: &mut RowBuilder,
    ) {
        let unit = system.geometry.cell_size.powi(D as i32);
        for cell in pockets.cells(self.classes[class].0 as usize).filter(|&cell| self.is_column[cell]) {
            let element = system.mesh().element::<D>(cell);
            let ease =
                BUBBLES * element.volume.powi(2) / (unit * Quadratic::laplacian_diagonal(&element).centre[0]);
            let corners = self.of_point[cell * (D + 1)..][..D + 1].iter().zip(element.gradients);
            let own = corners.clone().filter(|&(&other, _)| other as usize == class);
            let slope = own.fold([0.0; D], |sum, (_, gradient)| add(sum, gradient));
            corners.for_each(|(&other, gradient)| row.add(other as usize, ease * dot(slope, gradient)));
        }
    }

    /// B √W, with a row for each class. Its columns are the components of the nodes, and of each stack's large faces
    /// together.
    fn pushes<const D: usize>(&self, system: &System<D>, pockets: &Pockets, mobility: &Mobility) -> Csr {
        let (mesh, length) = (system.mesh(), system.geometry.cell_size);
        let (nodes, area) = (Nodes::new(self, system, mobility), length.powi(D as i32 - 1));
        let (count, volumes) = (nodes.roots.len(), &system.geometry.volume);
        let means = pockets.means(&system.geometry, |cell| [mobility.in_cell::<D>(mesh, cell)]);
        let leaning_roots = parallel::collect(pockets.count(), |pocket| {
            let volume: f64 = pockets.cells(pocket).map(|cell| volumes[cell] / (area * length)).sum();
            (LEANING * means[pocket][0] / volume).sqrt()
        });
        Csr::from_rows(self.classes.len(), D * (count + pockets.count()), |class, row| {
            let pocket = self.classes[class].0 as usize;
            for cell in pockets.cells(pocket).filter(|&cell| self.is_column[cell]) {
                let element = mesh.element::<D>(cell);
                let pressures = per_side::<D, _>(|i| {
                    f64::from(self.of_point[cell * (D + 1) + i] as usize == class) / area
                });
                let (mut load, walls) = (
                    Quadratic::pressure_load(&element, pressures),
                    per_side::<D, _>(|side| f64::from(!self.carries(system, cell, side))),
                );
                if walls != [0.0; 4] {
                    load.trim_load(&element, walls);
                }
                let mut push = |node: usize, root: f64, force: [f64; D]| {
                    (0..D).for_each(|k| row.add(D * node + k, root * force[k]))
                };
                for (edge, &[i, j]) in EDGES[..edge_count(D)].iter().enumerate() {
                    let node = nodes.of_middle[mesh.cell_middles(cell)[edge] as usize] as usize;
                    push(node, nodes.roots[node], load.edges[edge]);
                    // A vertex's quadratic function is its hat, less half of its edges'.
                    [i, j].into_iter().for_each(|end| {
                        load.vertices[end] = scale_add(-0.5, load.edges[edge], load.vertices[end])
                    });
                }
                for i in 0..D + 1 {
                    let node = self.lines[mesh.vertex::<D>(cell, i)] as usize;
                    push(node, nodes.roots[node], load.vertices[i]);
                }
                if let Some(edge) = Lengths::new(&element.edges).thickness().filter(|_| D == 3) {
                    let normal = element.gradients[EDGES[edge][0]];
                    let across = scale(dot(normal, load.centre) / dot(normal, normal), normal);
                    push(count + pocket, leaning_roots[pocket], across);
                }
            }
        })
    }
}

/// The nodes of the velocity along the columns: each line, numbered as its first vertex, and each pair of lines.
struct Nodes {
    of_middle: Vec<u32>,
    /// The root of each node's mobility over its mass.
    roots: Vec<f64>,
}

impl Nodes {
    fn new<const D: usize>(columns: &Columns, system: &System<D>, mobility: &Mobility) -> Self {
        let (mesh, unit) = (system.mesh(), system.geometry.cell_size.powi(D as i32));
        let (mut of_middle, mut pairs) =
            (vec![0; mesh.middles().ends.len()], HashMap::with_hasher(FixedState::default()));
        // The mass, and a weighted sum of the mobility with its weights.
        let mut sums = vec![[0.0; 3]; mesh.vertex_count()];
        for cell in (0..mesh.cell_count()).filter(|&cell| columns.is_column[cell]) {
            let (volume, mut own) = (system.geometry.volume[cell] / unit, Vec::new());
            let copies = per_side::<D, _>(|i| copy_of_line::<D>(mesh, &columns.lines, cell, i));
            for (copy, vertex) in (0..D + 1).map(|i| (copies[i], mesh.vertex::<D>(cell, i))) {
                own.push(([copy; 2], copy.0, 1.0, mobility.of_vertex[vertex]));
            }
            for (&middle, &[i, j]) in mesh.cell_middles(cell).iter().zip(&EDGES[..edge_count(D)]) {
                let ends @ [a, b] = [copies[i].min(copies[j]), copies[i].max(copies[j])];
                let (next, turns) =
                    ((mesh.vertex_count() + pairs.len()) as u32, [0, 1, 2].map(|k| b.1[k] - a.1[k]));
                let node = if a == b { a.0 } else { *pairs.entry((a.0, b.0, turns)).or_insert(next) };
                of_middle[middle as usize] = node;
                // By Simpson's rule, the midpoints of a line count twice as much as its vertices.
                own.push((ends, node, 2.0 * (D + 1) as f64, mobility.of_middle[middle as usize]));
            }
            sums.resize(mesh.vertex_count() + pairs.len(), [0.0; 3]);
            own.sort_by_key(|&(ends, ..)| ends);
            let (nodes, is_pair) =
                (own.chunk_by(|a, b| a.0 == b.0), |node: u32| node as usize >= mesh.vertex_count());
            let masses = MASSES[nodes.clone().filter(|same| !is_pair(same[0].1)).count() - 1];
            for same in nodes {
                let sum = &mut sums[same[0].1 as usize];
                sum[0] += volume * masses[usize::from(is_pair(same[0].1))];
                same.iter().for_each(|&(.., weight, w)| {
                    *sum = add(*sum, [0.0, volume * weight * f64::from(w), volume * weight])
                });
            }
        }
        let root = |&[mass, w, weight]: &[f64; 3]| if mass > 0.0 { (w / weight / mass).sqrt() } else { 0.0 };
        Self { of_middle, roots: sums.iter().map(root).collect() }
    }
}
