//! The least memory traffic of each kernel, in bytes.
//!
//! Every input is read once and every output written once, in 32-bit words. The mesh counts as its
//! coordinates and each cell's vertex and face numbers. Whatever else a back end moves, such as
//! stored edge vectors or partial sums, lowers its share of the bandwidth.

use crate::Mesh;
use crate::multigrid::Hierarchy;

/// The model in one sentence, for reports.
pub(super) const MODEL: &str = "Bytes are the least traffic: each input is read once and each output written \
    once, in 32-bit words, with the mesh as its coordinates and each cell's vertex and face numbers. A cycle \
    is the sum of its steps.";

/// Of the stiffness, the reconstruction, the upwind flux and the cycle.
pub(super) fn bytes(mesh: &Mesh, hierarchy: &Hierarchy) -> [usize; 4] {
    let (cells, sides) = (mesh.cell_count(), mesh.dim + 1);
    let (vertices, bubbles) = (mesh.points.len(), mesh.face_count);
    let (geometry, velocity) = (vertices + 2 * sides * cells, vertices + bubbles);
    // Rows of the momentum equation read the velocity, the pressure and their load.
    let momentum = |rows: usize| geometry + velocity + cells + 2 * rows;
    // The density, and the load in and out. The benchmark's g is uniform, and so has no table of moments.
    let reconstruction = geometry + cells + 2 * velocity;
    // Each side's neighbour and base flux, four numbers of the gas in, and the defect and the step out.
    let upwind = geometry + velocity + (2 * sides + 6) * cells;
    // A Jacobi step reads four vectors and writes two. The V-cycle's answer is added to the velocity.
    let cycle = 2 * (momentum(bubbles) + 6 * bubbles) + momentum(vertices) + 3 * vertices;
    [4 * momentum(velocity), 4 * reconstruction, 4 * upwind, 4 * cycle + hierarchy.cycle_bytes()]
}
