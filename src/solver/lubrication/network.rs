//! The volume flux −w ∇p between the pockets, in the kernels' units. It does not depend on the flow.

use super::columns::Columns;
use super::mobility::Mobility;
use super::nooks::Nooks;
use super::pockets::Pockets;
use crate::multigrid::csr::Csr;
use crate::scheme::element::Local;
use crate::scheme::real::{add, dot, norm, scale, sub};
use crate::scheme::system::System;
use crate::terms::Equations;
use crate::{Mesh, parallel};
use std::ops::RangeInclusive;

/// The stacks that meet at a vertex. Between two the two-point flux is exact, and more make long rows.
const AROUND: RangeInclusive<usize> = 3..=12;

pub(crate) struct Network {
    pub(super) pockets: Pockets,
    /// From the pressures of two neighbours, which suits a multigrid.
    pub(super) two_point: Flux,
    /// Where stacks of tetrahedra stand side by side: as the vertices carry it, B W Bᵀ. It knows the checkerboards
    /// of pressure that push no vertex, and so drive only the weak flow of the bubbles.
    pub(super) consistent: Option<Flux>,
    /// At the second order, the consistent flux is that between their classes.
    pub(super) columns: Option<Columns>,
    pub(super) nooks: Option<Nooks>,
    /// The share of the local step's flow that the longest wave drives.
    pub(super) softness: f64,
    /// As [`Mobility::ease`].
    pub(super) ease: f64,
}

pub(super) struct Flux {
    /// From the pockets' pressures to their outflows.
    pub matrix: Csr,
    /// The open boundary faces, whose outflows are left out of it, each with its conductance.
    pub leaks: Vec<(usize, f64)>,
}

impl Network {
    pub(super) fn new<const D: usize>(equations: &Equations<D>, mobility: &Mobility) -> Self {
        let (system, nooks) = (&equations.system, Nooks::new(&equations.system, &equations.seamed()));
        let pockets = Pockets::new::<D>(&system.geometry, system.layout.order, mobility);
        let centres = pockets.means(&system.geometry, |cell| {
            // A pocket may lie across a periodic side.
            let first =
                pockets.cells(pockets.of_cell[cell] as usize).next().filter(|_| system.mesh().is_joined());
            let (own, first) = (centre(system.mesh(), cell), first.map(|first| centre(system.mesh(), first)));
            first.map_or(own, |first| add(first, system.mesh().shortcut(sub(own, first))))
        });
        let faces = Faces { system, mobility, pockets: &pockets, centres };
        let on_face = |cell: usize, side: usize| mobility.on_face::<D>(system.mesh(), cell, side, |_| true);
        let columns = system.layout.is_second().then(|| Columns::new(system, &pockets, mobility)).flatten();
        let along_columns = columns.as_ref().map(|columns| {
            let rest = faces.flux(&|cell, side| {
                let is_carried =
                    columns.carries(system, cell, side) && !columns.is_within_line(system, cell, side);
                if is_carried { 0.0 } else { on_face(cell, side) }
            });
            Flux { matrix: columns.flux(system, &pockets, mobility, &rest.matrix), ..rest }
        });
        let consistent = pushes(system, &pockets, mobility).map(|(pushes, carries)| {
            let on_face = |cell: usize, side: usize| {
                mobility.on_face::<D>(system.mesh(), cell, side, |vertex| !carries[vertex])
            };
            let (rest, pushed) = (faces.flux(&on_face), pushes.transposed());
            let matrix = Csr::from_rows(pockets.count(), pockets.count(), |pocket, row| {
                rest.matrix.row(pocket).for_each(|(other, value)| row.add(other, value));
                for (component, own) in pushes.row(pocket).filter(|&(component, _)| carries[component / D]) {
                    pushed.row(component).for_each(|(other, value)| row.add(other, own * value));
                }
            });
            Flux { matrix, ..rest }
        });
        let consistent = consistent.or(along_columns);
        Self {
            two_point: faces.flux(&on_face),
            consistent,
            columns,
            nooks,
            softness: mobility.softness,
            ease: mobility.ease,
            pockets,
        }
    }
}

pub(super) fn centre<const D: usize>(mesh: &Mesh, cell: usize) -> [f64; D] {
    let corners = mesh.corner_points::<D>(cell);
    scale(1.0 / (D + 1) as f64, corners[..D + 1].iter().copied().fold([0.0; D], add))
}

struct Faces<'a, const D: usize> {
    system: &'a System<D>,
    mobility: &'a Mobility,
    pockets: &'a Pockets,
    centres: Vec<[f64; D]>,
}

/// The mobility that counts on a cell's side.
type OnFace<'a> = &'a (dyn Fn(usize, usize) -> f32 + Sync);

impl<const D: usize> Faces<'_, D> {
    /// The two-point flux.
    fn flux(&self, on_face: OnFace) -> Flux {
        let Self { system, pockets, centres, .. } = self;
        let mesh = system.mesh();
        let matrix = Csr::from_rows(pockets.count(), pockets.count(), |pocket, row| {
            for (cell, side) in
                pockets.cells(pocket).flat_map(|cell| (0..D + 1).map(move |side| (cell, side)))
            {
                let other = mesh.neighbours[cell * (D + 1) + side] as usize;
                let beyond = pockets.of_cell.get(other).map_or(pocket, |&own| own as usize);
                if beyond != pocket {
                    let near = norm(mesh.shortcut(sub(centre::<D>(mesh, cell), centre::<D>(mesh, other))));
                    let far = norm(mesh.shortcut(sub(centres[pocket], centres[beyond])));
                    let conductance = self.conductance(cell, side, on_face, (near / far).min(1.0));
                    row.add(pocket, conductance);
                    row.add(beyond, -conductance);
                }
            }
        });
        let leak = |index: usize| {
            let face = mesh.outer_face::<D>(index);
            let near = system.geometry.volume[face.cell] / face.area * D as f64 / (D + 1) as f64;
            let inwards = sub(centre::<D>(mesh, face.cell), centres[pockets.of_cell[face.cell] as usize]);
            let far = near + dot(mesh.shortcut(inwards), face.normal).max(0.0);
            (index, self.conductance(face.cell, face.side, on_face, near / far))
        };
        let open = (0..mesh.boundary.len()).filter(|&face| system.boundaries.side(face).is_open());
        Flux { matrix, leaks: open.map(leak).collect() }
    }

    /// w |F| over the distance between the pockets' centres, plus what the face's own bubble carries. The distance
    /// between the cells' centres is the `share` of that.
    fn conductance(&self, cell: usize, side: usize, on_face: OnFace, share: f64) -> f64 {
        let (mesh, geometry) = (self.system.mesh(), &self.system.geometry);
        let (normal, other) =
            (mesh.element::<D>(cell).area_normal(side), mesh.neighbours[cell * (D + 1) + side]);
        let volumes = geometry.volume[cell] + geometry.volume.get(other as usize).unwrap_or(&0.0);
        let shape = dot(normal, normal) * (D + 1) as f64
            / (D as f64 * volumes)
            / geometry.cell_size.powi(D as i32 - 2);
        f64::from(on_face(cell, side)) * shape * share + self.mobility.of_bubble(mesh.face::<D>(cell, side))
    }
}

/// B √W, with a row for each pocket and a column for each component of a vertex, and which vertices carry the flux so.
/// In a plane none does, as only two stacks meet there.
fn pushes<const D: usize>(
    system: &System<D>,
    pockets: &Pockets,
    mobility: &Mobility,
) -> Option<(Csr, Vec<bool>)> {
    if D == 2 || system.layout.is_second() || !pockets.is_stacked.contains(&true) {
        return None;
    }
    let mesh = system.mesh();
    let mut carries = parallel::collect(mesh.vertex_count(), |vertex| mobility.of_vertex[vertex] > 0.0);
    for cell in (0..mesh.cell_count()).filter(|&cell| !pockets.is_stacked[cell]) {
        (0..D + 1).for_each(|i| carries[mesh.vertex::<D>(cell, i)] = false);
    }
    let area = system.geometry.cell_size.powi(D as i32 - 1);
    let pushes = Csr::from_rows(pockets.count(), mesh.points.len(), |pocket, row| {
        for cell in pockets.cells(pocket) {
            let (element, mut load) = (mesh.element::<D>(cell), Local::filled(1.0));
            load.vertices = element.gradients.map(|gradient| scale(element.volume, gradient));
            // On a curved wall, the pressure on a face that no gas crosses would outweigh all else.
            system.boundaries.slip(cell).inspect(|&slip| element.fold(&mut load, slip));
            for (i, vertex) in (0..D + 1).map(|i| (i, mesh.vertex::<D>(cell, i))).filter(|own| carries[own.1])
            {
                let size = f64::from(mobility.of_vertex[vertex] / mobility.volumes[vertex]).sqrt() / area;
                let push = system.boundaries.freedom()[vertex].project(scale(size, load.vertices[i]));
                (0..D).for_each(|k| row.add(D * vertex + k, push[k]));
            }
        }
    });
    let mut around = vec![0; mesh.points.len()];
    (0..pockets.count())
        .flat_map(|pocket| pushes.row(pocket))
        .for_each(|(component, _)| around[component] += 1);
    parallel::update(&mut carries, |vertex, carries| *carries = AROUND.contains(&around[D * vertex]));
    carries.contains(&true).then_some((pushes, carries))
}
