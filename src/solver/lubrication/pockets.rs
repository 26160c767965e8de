//! Pockets: groups of cells whose gas shares one pressure in a long wave. A pocket is a stack of flat cells, or
//! else about a third as wide as the gap there. What varies within it is left to the local step.

use super::condensation::{Graph, Opening};
use super::mobility::Mobility;
use crate::mesh::NO_CELL;
use crate::mesh::lengths::Lengths;
use crate::mesh::simplex::EDGES;
use crate::multigrid::csr::Csr;
use crate::scheme::assembly::patches;
use crate::scheme::element::{Element, per_side};
use crate::scheme::geometry::Geometry;
use crate::scheme::real::{norm, scale_add};
use crate::{Order, parallel};

/// A face within a stack counts this many times, so that the stack becomes one pocket from wall to wall.
const STACKED: f64 = 30.0;
/// At the second order, a bunch of needles is cut up again if its cross-section is this many times its mobility. That of
/// a square duct is 28 times, and that of a slot 12 times its width over its gap.
const WIDE: f64 = 60.0;
/// A face between its needles then counts this many times, which makes a pocket about as wide as its gap.
const BUNCHED: f64 = 3.0;
/// Any other counts at most as this many times its cell's volume over its longest edge. A sliver's large faces
/// would otherwise join cells that are far wider than the gap.
const WIDEST: f64 = 8.0;

pub(super) struct Pockets {
    pub of_cell: Vec<u32>,
    /// A row for each pocket, with a 1 for each of its cells.
    pub members: Csr,
    /// Of each cell: whether it has a short edge, and so lies in a stack.
    pub is_stacked: Vec<bool>,
}

/// What a cell's sides count for, in the kernels' units.
struct Sides {
    /// In a stack, only the sides opposite the ends of a short edge have any.
    areas: [f32; 4],
    is_stacked: bool,
}

impl Sides {
    fn new<const D: usize>(element: &Element<f64, D>, length: f64, order: Order, is_wide: bool) -> Self {
        let (lengths, mut ends_short) = (Lengths::new(&element.edges), [false; 4]);
        let mark = |edge: usize| EDGES[edge].iter().for_each(|&end| ends_short[end] = true);
        if order == Order::Second {
            lengths.across().for_each(mark)
        } else {
            lengths.short().for_each(mark)
        }
        let (is_stacked, longest) = (ends_short.contains(&true), lengths.square(lengths.longest()));
        let factor = if is_wide && lengths.is_needle() { BUNCHED } else { STACKED };
        let most = if is_stacked { 0.0 } else { WIDEST * element.volume / longest.sqrt() };
        let areas = per_side::<D, _>(|i| {
            let area = norm(element.area_normal(i));
            (if ends_short[i] { factor * area } else { area.min(most) } / length.powi(D as i32 - 1)) as f32
        });
        Self { areas, is_stacked }
    }
}

impl Pockets {
    pub fn new<const D: usize>(geometry: &Geometry, order: Order, mobility: &Mobility) -> Self {
        let whole = Self::condensed::<D>(geometry, order, mobility, &|_| false);
        if D == 2 || order == Order::First || !whole.is_stacked.contains(&true) {
            return whole;
        }
        let is_wide =
            parallel::collect(whole.count(), |pocket| whole.is_wide_bunch::<D>(geometry, mobility, pocket));
        if !is_wide.contains(&true) {
            return whole;
        }
        Self::condensed::<D>(geometry, order, mobility, &|cell| is_wide[whole.of_cell[cell] as usize])
    }

    fn is_wide_bunch<const D: usize>(&self, geometry: &Geometry, mobility: &Mobility, pocket: usize) -> bool {
        let (mut section, mut flow) = (0.0, 0.0);
        for cell in self.cells(pocket).filter(|&cell| self.is_stacked[cell]) {
            let lengths = geometry.mesh.lengths::<D>(cell);
            if lengths.is_needle() {
                let own = geometry.volume[cell]
                    / lengths.square(lengths.longest()).sqrt()
                    / geometry.cell_size.powi(2);
                (section, flow) = (section + own, flow + own * mobility.in_cell::<D>(&geometry.mesh, cell));
            }
        }
        section * section > WIDE * flow
    }

    fn condensed<const D: usize>(
        geometry: &Geometry,
        order: Order,
        mobility: &Mobility,
        is_wide: &(dyn Fn(usize) -> bool + Sync),
    ) -> Self {
        let (mesh, length) = (&geometry.mesh, geometry.cell_size);
        let sides = parallel::collect(mesh.cell_count(), |cell| {
            Sides::new(&mesh.element::<D>(cell), length, order, is_wide(cell))
        });
        let size = |cell: usize, side: usize, other: usize| {
            let facing = mesh.twin(cell * (D + 1) + side) as usize % (D + 1);
            let ([own, beyond], w) =
                ([&sides[cell], &sides[other]], mobility.on_face::<D>(mesh, cell, side, |_| true));
            let areas = [own.areas[side], beyond.areas[facing]];
            let is_in_stack = own.is_stacked && areas[0] > 0.0 || beyond.is_stacked && areas[1] > 0.0;
            // Slip must not widen the pockets, or stacks would join along the flow.
            let [w, mean] = [w, mobility.mean].map(|own| own / mobility.ease as f32);
            if is_in_stack {
                // A stack takes in the cells in its corners too, whose vertices are all on walls.
                w.max(mean).sqrt() * areas[0].max(areas[1])
            } else {
                w.sqrt() * areas[0].min(areas[1])
            }
        };
        // Each patch condenses by itself first, on any thread.
        let local = parallel::map(patches(mesh), |cells| {
            let volumes =
                cells.clone().map(|cell| (geometry.volume[cell] / length.powi(D as i32)) as f32).collect();
            let (mut graph, mut outward) = (Graph { volumes, openings: Vec::new() }, Vec::new());
            for (cell, side) in cells.clone().flat_map(|cell| (0..D + 1).map(move |side| (cell, side))) {
                let other = mesh.neighbours[cell * (D + 1) + side];
                if other == NO_CELL || (other as usize) < cell {
                    continue;
                }
                let (groups, size) = ([cell as u32, other], size(cell, side, other as usize));
                if size > 0.0 && cells.contains(&(other as usize)) {
                    graph.openings.push(Opening { groups: groups.map(|own| own - cells.start as u32), size });
                } else if size > 0.0 {
                    outward.push(Opening { groups, size });
                }
            }
            (graph.condense(), graph, outward)
        });
        let (mut whole, mut of_cell) = (Graph::default(), Vec::with_capacity(mesh.cell_count()));
        for (groups, graph, _) in &local {
            let first = whole.volumes.len() as u32;
            of_cell.extend(groups.iter().map(|group| first + group));
            whole.volumes.extend(&graph.volumes);
            whole.openings.extend(
                graph
                    .openings
                    .iter()
                    .map(|&own| Opening { groups: own.groups.map(|group| first + group), ..own }),
            );
        }
        let outward = local.into_iter().flat_map(|(.., outward)| outward);
        whole.openings.extend(
            outward.map(|own| Opening { groups: own.groups.map(|cell| of_cell[cell as usize]), ..own }),
        );
        let groups = whole.condense();
        parallel::update(&mut of_cell, |_, group| *group = groups[*group as usize]);

        let count = whole.volumes.len();
        log::debug!("the lubrication has {count} pockets for {} cells", of_cell.len());
        let members = Csr::from_rows(of_cell.len(), count, |cell, row| row.add(of_cell[cell] as usize, 1.0))
            .transposed();
        Self { of_cell, members, is_stacked: parallel::collect(sides.len(), |cell| sides[cell].is_stacked) }
    }

    pub fn count(&self) -> usize {
        self.members.rows()
    }

    pub fn cells(&self, pocket: usize) -> impl Iterator<Item = usize> + Clone {
        self.members.row(pocket).map(|(cell, _)| cell)
    }

    /// The mean of `value(cell)` over each pocket's volume.
    pub fn means<const N: usize>(
        &self,
        geometry: &Geometry,
        value: impl Fn(usize) -> [f64; N] + Sync,
    ) -> Vec<[f64; N]> {
        parallel::collect(self.count(), |pocket| {
            let whole: f64 = self.cells(pocket).map(|cell| geometry.volume[cell]).sum();
            self.cells(pocket)
                .fold([0.0; N], |sum, cell| scale_add(geometry.volume[cell] / whole, value(cell), sum))
        })
    }
}
