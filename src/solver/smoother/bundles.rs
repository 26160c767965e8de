//! Functions that lie side by side across stretched cells. They couple as the vertices of a line or a plane do, and so
//! take a multigrid of their own.
//!
//! A bundle is such long edges. The bundles' multigrid also keeps the middles of slip sides to their freedom. A line is
//! such vertices, each with its hat less half of its bundled edges: the hats and those edges nearly cancel in that.
//! They do so too in the friction of a wall with slip, whose edges and vertices therefore count in the lines.

use super::second::caution;
use crate::Mesh;
use crate::backend::Memory;
use crate::backend::units::Units;
use crate::kernels::sparse::SparseKernel;
use crate::linear::{Operator, Preconditioner, Vectors};
use crate::mesh::lengths::{Lengths, connected, stretched};
use crate::multigrid::csr::Csr;
use crate::multigrid::{Hierarchy, Multigrid, NodeMatrix};
use crate::parallel::{self, RUN};
use crate::scheme::assembly::{Velocity, patches};
use crate::scheme::boundary::{Freedom, Pad};
use crate::scheme::element::per_side;
use crate::scheme::quadratic::{EDGES, Quadratic, edge_between, edge_count, mean_of_product};
use crate::scheme::real::{add, dot, scale_add};
use crate::scheme::system::System;
use crate::solver::grips::Grips;
use std::sync::Arc;

/// Lines cost a third of a cycle, and pay if this share of the middles lies in bundles.
const LINED: f64 = 0.02;

/// An entry of the scalar Laplacian between two middles or two vertices.
type Coupling = ([u32; 2], f64);

pub(super) struct Bundles {
    /// A row for each function, with its numbers at the middles and perhaps at the vertices.
    functions: (Csr, Option<Csr>),
    /// The same for single components, at the middles of curved walls: they follow only as far as they may.
    turned: Option<Csr>,
    hierarchy: Hierarchy,
    dim: usize,
}

impl Bundles {
    /// The bundles and the lines of a mesh, if it has any. The bundles' share of the `diagonal` becomes zero.
    pub fn take<const D: usize>(
        system: &System<D>,
        grips: &Grips,
        diagonal: &mut [f64],
        with_lines: bool,
    ) -> [Option<Self>; 2] {
        let (mesh, held) = (system.mesh(), &system.boundaries.second.held);
        let couplings = parallel::map(stretched::<D>(mesh).chunks(RUN), |cells| {
            let all = cells.iter().flat_map(|&cell| edge_couplings(system, cell as usize));
            all.filter(|(middles, _)| middles.iter().all(|&own| diagonal[D * own as usize] > 0.0))
                .collect::<Vec<_>>()
        });
        let (mut couplings, mut freedom) = (couplings.concat(), vec![None; mesh.middles().ends.len()]);
        couplings.iter().for_each(|(middles, _)| freedom[middles[0] as usize] = Some(Freedom::Free));
        let bundled = parallel::filter(freedom.len(), |middle| freedom[middle].is_some());
        for &(middle, own) in held.iter().filter(|(_, freedom)| freedom.slips()) {
            freedom[middle as usize] = Some(own);
        }
        let members = parallel::filter(freedom.len(), |middle| freedom[middle].is_some());
        if members.is_empty() {
            return [None, None];
        }
        log::debug!(
            "{} middles lie in bundles, and {} more slip",
            bundled.len(),
            members.len() - bundled.len()
        );
        let freedom_of = |middle: u32| freedom[middle as usize].unwrap_or(Freedom::Fixed);
        for &middle in &members {
            couplings.push(([middle; 2], diagonal[D * middle as usize]));
            diagonal[D * middle as usize..][..D].fill(0.0);
        }
        let bundles = Self {
            functions: (selection(&members, freedom.len()), None),
            turned: None,
            hierarchy: hierarchy(&members, couplings, freedom_of),
            dim: D,
        };
        let mut edges =
            if bundled.len() as f64 > LINED * freedom.len() as f64 { bundled } else { Vec::new() };
        edges.extend(system.pads.middles().map(|middle| middle as u32));
        let is_lined = with_lines && !edges.is_empty();
        [Some(bundles), is_lined.then(|| Self::lines(system, grips, &edges, freedom_of)).flatten()]
    }

    /// The lines whose functions take in these `edges`.
    fn lines<const D: usize>(
        system: &System<D>,
        grips: &Grips,
        edges: &[u32],
        freedom: impl Fn(u32) -> Freedom<D> + Sync,
    ) -> Option<Self> {
        let (mesh, ends, of_vertex) =
            (system.mesh(), &system.mesh().middles().ends, system.boundaries.freedom());
        let follows =
            |middle: usize, end: usize| freedom(middle as u32).allows(of_vertex[ends[middle][end] as usize]);
        // Whether each end's function takes in the edge, which must be free to follow it, or else have friction.
        let (mut joins, mut is_member) = (vec![[false; 2]; ends.len()], vec![false; of_vertex.len()]);
        let mut is_turned = false;
        for middle in
            edges.iter().map(|&middle| middle as usize).filter(|&own| freedom(own as u32) != Freedom::Fixed)
        {
            for end in (0..2).filter(|&end| of_vertex[ends[middle][end] as usize] != Freedom::Fixed) {
                joins[middle][end] = follows(middle, end) || system.pads.has_middle(middle);
                is_member[ends[middle][end] as usize] |= joins[middle][end];
                is_turned |= joins[middle][end] && !follows(middle, end);
            }
        }
        let members = parallel::filter(is_member.len(), |vertex| is_member[vertex]);
        let is_among = |(vertices, _): &Coupling| vertices.iter().all(|&own| is_member[own as usize]);
        let mut couplings = parallel::map(patches(mesh), |cells| {
            let touched =
                cells.filter(|&cell| mesh.cell_vertices(cell).iter().any(|&own| is_member[own as usize]));
            touched
                .flat_map(|cell| vertex_couplings(system, cell, &joins))
                .filter(is_among)
                .collect::<Vec<_>>()
        })
        .concat();
        let frictions =
            grips.with_pads(system).flat_map(|(pad, grip)| pad_couplings(mesh, pad, grip, &joins));
        couplings.extend(frictions.filter(is_among));

        let member = |middle: usize, end: usize| members.partition_point(|&own| own < ends[middle][end]);
        let halves = Csr::from_rows(ends.len(), members.len(), |middle, row| {
            (0..2)
                .filter(|&end| joins[middle][end] && follows(middle, end))
                .for_each(|end| row.add(member(middle, end), -0.5));
        });
        let turned = || {
            Csr::from_rows(D * ends.len(), D * members.len(), |index, row| {
                let (middle, axis) = (index / D, std::array::from_fn(|k| f64::from(k == index % D)));
                for end in (0..2).filter(|&end| joins[middle][end] && !follows(middle, end)) {
                    let allowed = freedom(middle as u32).project(axis);
                    (0..D).for_each(|k| row.add(D * member(middle, end) + k, -0.5 * allowed[k]));
                }
            })
        };
        (!members.is_empty()).then(|| Self {
            functions: (halves.transposed(), Some(selection(&members, of_vertex.len()))),
            turned: is_turned.then(|| turned().transposed()),
            hierarchy: hierarchy(&members, couplings, |vertex| of_vertex[vertex as usize]),
            dim: D,
        })
    }

    pub fn load<M: Memory>(&self, memory: &mut M) -> LoadedBundles<M> {
        let len = self.dim * self.functions.0.rows();
        let mut transfers = |functions: &Csr, width: usize| {
            [functions.sliced(), functions.transposed().sliced()]
                .map(|own| NodeMatrix::plain(memory, &Arc::new(own.coded()), width))
        };
        LoadedBundles {
            middles: transfers(&self.functions.0, self.dim),
            turned: self.turned.as_ref().map(|own| transfers(own, 1)),
            vertices: self.functions.1.as_ref().map(|own| transfers(own, self.dim)),
            multigrid: self.hierarchy.load(memory),
            vectors: [(); 3].map(|()| memory.zeros(len)),
            len,
        }
    }
}

/// A row for each member, with a 1 at that one of `count`.
fn selection(members: &[u32], count: usize) -> Csr {
    Csr::from_rows(members.len(), count, |place, row| row.add(members[place] as usize, 1.0))
}

/// The multigrid on some middles or vertices, which ascend.
fn hierarchy<const D: usize>(
    members: &[u32],
    couplings: Vec<Coupling>,
    freedom: impl Fn(u32) -> Freedom<D>,
) -> Hierarchy {
    let mut places = vec![0; members[members.len() - 1] as usize + 1];
    members.iter().enumerate().for_each(|(place, &member)| places[member as usize] = place);
    let entry = |index: usize| (couplings[index].0.map(|node| places[node as usize]), couplings[index].1);
    let matrix = Csr::from_entries(members.len(), couplings.len(), entry);
    Hierarchy::vector(matrix, &members.iter().map(|&member| freedom(member)).collect::<Vec<_>>())
}

/// Whether the function of a cell's corner i takes in its edge to j.
fn takes_in(mesh: &Mesh, cell: usize, [i, j]: [usize; 2], joins: &[[bool; 2]]) -> bool {
    let vertices = mesh.cell_vertices(cell);
    joins[mesh.cell_middles(cell)[edge_between(i, j)] as usize][usize::from(vertices[i] > vertices[j])]
}

/// A pad's friction on the functions of its cell's vertices, with the couplings between them moved to the diagonal.
fn pad_couplings<const D: usize>(
    mesh: &Mesh,
    pad: &Pad<D>,
    grip: f64,
    joins: &[[bool; 2]],
) -> impl Iterator<Item = Coupling> {
    let sizes = per_side::<D, _>(|i| {
        let joined = (0..D + 1).filter(|&j| j != i && takes_in(mesh, pad.cell, [i, j], joins));
        (pad.at[i] * (1.0 - 2.0 * joined.map(|j| pad.at[j]).sum::<f64>())).abs()
    });
    let whole: f64 = sizes.iter().sum();
    mesh.cell_vertices(pad.cell)
        .iter()
        .zip(sizes)
        .map(move |(&vertex, size)| ([vertex; 2], grip * size * whole))
}

/// The Laplacian's entries between a cell's vertices of one line. `joins` says which edges their functions take in.
fn vertex_couplings<const D: usize>(
    system: &System<D>,
    cell: usize,
    joins: &[[bool; 2]],
) -> impl Iterator<Item = Coupling> {
    let (mesh, units) = (system.mesh(), Units::new(system));
    let (element, vertices) = (mesh.element::<D>(cell), mesh.cell_vertices(cell));
    // Each function's gradient at each corner, and then the sum of those.
    let mut slopes = element.gradients.map(|own| [own; 5]);
    for (i, j) in (0..D + 1).flat_map(|i| (0..D + 1).map(move |j| (i, j))).filter(|(i, j)| i != j) {
        if takes_in(mesh, cell, [i, j], joins) {
            slopes[i][i] = scale_add(-2.0, element.gradients[j], slopes[i][i]);
            slopes[i][j] = scale_add(-2.0, element.gradients[i], slopes[i][j]);
        }
    }
    slopes.iter_mut().for_each(|own| own[D + 1] = own[..D + 1].iter().copied().fold([0.0; D], add));
    let lines = Lengths::new(&element.edges).lines();
    let factor = mean_of_product(D, 2) * element.volume * caution(&element) * units.length / units.area();
    let pairs =
        (0..D + 1).flat_map(|i| (0..D + 1).map(move |j| [i, j])).filter(move |&[i, j]| lines[i] == lines[j]);
    pairs.map(move |[i, j]| {
        (
            [vertices[i], vertices[j]],
            factor * (0..D + 2).map(|k| dot(slopes[i][k], slopes[j][k])).sum::<f64>(),
        )
    })
}

/// The Laplacian's entries between a cell's edges of one bundle. Two edges are in one if an edge across the cell joins
/// their ends.
fn edge_couplings<const D: usize>(system: &System<D>, cell: usize) -> impl Iterator<Item = Coupling> {
    let (element, units, edges) = (system.mesh().element::<D>(cell), Units::new(system), || 0..edge_count(D));
    let (lengths, middles) = (Lengths::new(&element.edges), system.mesh().cell_middles(cell));
    let bundles: [usize; 6] = connected(lengths.across().flat_map(|short| {
        let pairs = (0..D + 1)
            .filter(move |k| !EDGES[short].contains(k))
            .map(move |k| EDGES[short].map(|end| edge_between(end, k)));
        pairs.filter(move |pair| pair.iter().all(|&long| lengths.is_short_beside(short, long)))
    }));
    let factor = caution(&element) * units.length / units.area();
    let pairs = edges()
        .flat_map(move |a| edges().map(move |b| [a, b]))
        .filter(move |&[a, b]| a != b && bundles[a] == bundles[b]);
    pairs.map(move |pair| {
        (
            pair.map(|edge| middles[edge]),
            factor * Quadratic::edge_laplacian(&element, pair.map(|edge| EDGES[edge])),
        )
    })
}

pub(crate) struct LoadedBundles<M: Memory> {
    /// From the bubbles and back, and the same for the vertices.
    middles: [NodeMatrix<M>; 2],
    turned: Option<[NodeMatrix<M>; 2]>,
    vertices: Option<[NodeMatrix<M>; 2]>,
    multigrid: Multigrid<M>,
    /// The members' residual, the answer to that, and a scratch.
    vectors: [M::Buffer; 3],
    /// That of each of those.
    pub len: usize,
}

impl<M: Memory> LoadedBundles<M> {
    /// Two vectors whose product is the square of the last answer's norm.
    pub fn last_step(&self) -> (&M::Buffer, &M::Buffer) {
        (&self.vectors[1], &self.vectors[0])
    }
}

impl<K: SparseKernel + Vectors> LoadedBundles<K> {
    /// Adds `weight` times its answer to the `residual` to `u`.
    pub fn relax(
        &mut self,
        kernels: &mut K,
        weight: f32,
        residual: &Velocity<K::Buffer>,
        u: &mut Velocity<K::Buffer>,
    ) {
        let Self { middles, turned, vertices, multigrid, vectors: [own, answer, step], .. } = self;
        middles[0].apply(kernels, &residual.bubbles, own);
        turned.iter().for_each(|[restrictor, _]| restrictor.add(kernels, &residual.bubbles, own));
        vertices.iter().for_each(|[restrictor, _]| restrictor.add(kernels, &residual.vertices, own));
        multigrid.precondition(kernels, own, answer);
        kernels.clear(step);
        kernels.axpby(weight, answer, 0.0, step);
        middles[1].add(kernels, step, &mut u.bubbles);
        turned.iter().for_each(|[_, prolongator]| prolongator.add(kernels, step, &mut u.bubbles));
        vertices.iter().for_each(|[_, prolongator]| prolongator.add(kernels, step, &mut u.vertices));
    }
}
