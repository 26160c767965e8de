//! Passages that are one cell across, as far as the mesh alone tells. A solve judges them by its flow instead.

use crate::mesh::{Mesh, NO_CELL, topology};
use crate::{Warning, WarningKind};
use std::collections::VecDeque;

/// So many connected vertices off the boundary make a room. Fewer are found in any coarse corner.
const ROOM: usize = 12;

impl Mesh {
    /// A warning if a part has two rooms, between which every vertex lies on the boundary.
    pub(in crate::mesh) fn necks(&self) -> Option<Warning> {
        let mut is_free = vec![true; self.vertex_count()];
        let outer = self.boundary.iter().flat_map(|&side| self.side_vertices(side as usize));
        outer.for_each(|vertex| is_free[vertex as usize] = false);
        let free =
            |cell: usize| self.cell_vertices(cell).iter().copied().filter(|&vertex| is_free[vertex as usize]);
        let links =
            (0..self.cell_count()).flat_map(|cell| free(cell).zip(free(cell).skip(1)).map(<[u32; 2]>::from));
        let (leaders, mut sizes) = (topology::clusters(is_free.len(), links), vec![0; is_free.len()]);
        leaders.iter().for_each(|&leader| sizes[leader as usize] += 1);
        let room = |cell: usize| {
            free(cell)
                .next()
                .map(|vertex| leaders[vertex as usize])
                .filter(|&room| sizes[room as usize] >= ROOM)
        };

        // All rooms spread at once, so two meet in the middle of a neck.
        let mut rooms: Vec<_> = (0..self.cell_count()).map(room).collect();
        let mut front: VecDeque<_> = (0..rooms.len()).filter(|&cell| rooms[cell].is_some()).collect();
        while let Some(cell) = front.pop_front() {
            for side in (cell * (self.dim + 1)..(cell + 1) * (self.dim + 1))
                .filter(|&side| self.neighbours[side] != NO_CELL)
            {
                let beyond = self.neighbours[side] as usize;
                if rooms[beyond].is_none() {
                    rooms[beyond] = rooms[cell];
                    front.push_back(beyond);
                } else if rooms[beyond] != rooms[cell] {
                    let text = format!(
                        "unresolved: the passage at {} is one cell across, with all its vertices on the boundary. \
                         Between walls, the flow through it can be off by a third or more. Mesh it with four cells \
                         across or more, or set mesh.refine",
                        self.side_place(side)
                    );
                    return Some(self.doubts.says(WarningKind::Unresolved, &text));
                }
            }
        }
        None
    }
}
