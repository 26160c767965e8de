//! Samples costly fields in the cells that a loop will come to next, so that one call serves many batches.

use super::assembly::PATCH;
use super::batch::LANES;
use super::quadrature::Rule;
use crate::field::COSTLY_BATCH;
use crate::{Field, Mesh, Result};
use std::ops::Range;

/// A stretch of cells for each field that a loop has asked for.
#[derive(Default)]
pub(super) struct Lookahead(Vec<Stretch>);

struct Stretch {
    field: Field,
    /// One for each component at each point of the rule.
    rows: usize,
    cells: Range<usize>,
    axes: [Vec<f64>; 3],
    /// A row has a value for each cell.
    values: Vec<f64>,
}

impl Lookahead {
    /// Fills `out`, which has a row for each component at each point, with a lane for each of `cells`.
    #[inline(never)]
    pub fn take<const D: usize>(
        &mut self,
        rule: &Rule,
        field: &Field,
        mesh: &Mesh,
        cells: &[usize],
        out: &mut [[f64; LANES]],
    ) -> Result<()> {
        let rows = out.len();
        let place =
            self.0.iter().position(|own| own.field.is(field) && own.rows == rows).unwrap_or_else(|| {
                self.0.push(Stretch {
                    field: field.clone(),
                    rows,
                    cells: 0..0,
                    axes: Default::default(),
                    values: Vec::new(),
                });
                self.0.len() - 1
            });
        let (stretch, mut lane) = (&mut self.0[place], 0);
        while lane < LANES {
            let cell = cells[lane.min(cells.len() - 1)];
            if !stretch.cells.contains(&cell) {
                stretch.move_to::<D>(rule, mesh, cell)?;
            }
            let rows = out.iter_mut().zip(stretch.values.chunks_exact(stretch.cells.len()));
            let (offset, run) = (cell - stretch.cells.start, cell..stretch.cells.end.min(cell + LANES));
            if lane == 0 && run.len() == LANES && run.eq(cells.iter().copied()) {
                rows.for_each(|(lanes, row)| lanes.copy_from_slice(&row[offset..][..LANES]));
                break;
            }
            rows.for_each(|(lanes, row)| lanes[lane] = row[offset]);
            lane += 1;
        }
        Ok(())
    }
}

impl Stretch {
    fn move_to<const D: usize>(&mut self, rule: &Rule, mesh: &Mesh, first: usize) -> Result<()> {
        let length = (COSTLY_BATCH / rule.points.len()).next_multiple_of(LANES);
        // The next patch is another task's.
        let cells = first..(first + length).min((first + 1).next_multiple_of(PATCH)).min(mesh.cell_count());
        let corners: Vec<_> = cells.clone().map(|cell| mesh.corner_points::<D>(cell)).collect();
        self.axes.iter_mut().for_each(|axis| axis.resize(rule.points.len() * cells.len(), 0.0));
        for k in 0..D {
            let origins: Vec<_> = corners.iter().map(|own| own[0][k]).collect();
            let edges: [Vec<_>; D] =
                std::array::from_fn(|i| corners.iter().map(|own| own[i + 1][k] - own[0][k]).collect());
            for (row, point) in self.axes[k].chunks_exact_mut(cells.len()).zip(&rule.points) {
                let (origins, edges) =
                    (&origins[..row.len()], edges.each_ref().map(|edge| &edge[..row.len()]));
                for cell in 0..row.len() {
                    row[cell] = origins[cell] + (0..D).map(|i| point[i + 1] * edges[i][cell]).sum::<f64>();
                }
            }
        }
        self.values.resize(self.rows * cells.len(), 0.0);
        self.cells = 0..0;
        self.field.sample(self.axes.each_ref().map(Vec::as_slice), &mut self.values, &mut Vec::new())?;
        self.cells = cells;
        Ok(())
    }
}
