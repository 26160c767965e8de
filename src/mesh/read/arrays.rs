//! A mesh from a host's arrays, with all that a file may hold.

use super::second_order::{MOST_NODES, SecondOrder};
use super::shape::Shape;
use crate::mesh::{RawGroup, RawMesh, RawRegion, check_size};
use crate::text::printable;
use crate::{Error, Result};

/// Elements of one kind.
pub struct Block {
    /// 1 for lines, 2 for surfaces and 3 for solids.
    pub dim: usize,
    /// The corners of each, which come first among its nodes.
    pub corners: usize,
    /// The nodes of each, which are at least as many.
    pub width: usize,
    /// Indices into the points, in VTK's order.
    pub nodes: Vec<u32>,
}

/// A group's name and its number, of which it has one at least.
type Title = (Option<String>, Option<i64>);

/// The parts of a mesh.
pub struct Arrays {
    /// They may be more than the cells use.
    pub points: Vec<[f64; 3]>,
    /// All of one dimension.
    pub cells: Vec<Block>,
    /// Groups of faces.
    pub boundaries: Vec<(Title, Vec<Block>)>,
    /// Groups of cells, whose indices ascend.
    pub regions: Vec<(Title, Vec<u32>)>,
}

impl Block {
    fn elements(&self) -> impl Iterator<Item = &[u32]> {
        self.nodes.chunks_exact(self.width)
    }
}

impl Arrays {
    pub(crate) fn into_raw(self) -> Result<RawMesh> {
        let dim = self.cells.first().map_or(2, |block| block.dim);
        let mut raw = RawMesh { dim, points: self.points, ..RawMesh::default() };
        raw.check_points(|_| true)?;
        check_size(dim, self.cells.iter().map(|block| (block.nodes.len() / block.width) as f64).sum())?;
        raw.check_blocks(&self.cells, |cell| format!("cell {cell}"))?;
        let mut second_order = SecondOrder::default();
        for block in &self.cells {
            let shape = Shape::of(block.dim, block.corners).filter(|_| block.dim == dim);
            let shape =
                shape.ok_or_else(|| Error::input(format!("no {dim}D cell has {} corners", block.corners)))?;
            for nodes in block.elements() {
                raw.cells.extend(&nodes[..block.corners]);
                raw.corner_counts.push(block.corners as u8);
                if block.width > block.corners {
                    let first: [u32; MOST_NODES] =
                        std::array::from_fn(|k| nodes.get(k).copied().unwrap_or(0));
                    second_order.add(shape, block.width, &first);
                }
            }
        }
        let remark;
        (raw.bends, raw.retired, remark) = second_order.finish(dim, &raw.points);
        raw.warnings.extend(remark.map(String::from));
        for (title, blocks) in self.boundaries {
            raw.check_blocks(&blocks, |face| format!("face {face} of `{}`", printable(&name(&title))))?;
            let mut group = RawGroup { name: title.0, number: title.1, ..RawGroup::default() };
            for block in &blocks {
                let faces = if block.corners == dim { &mut group.faces } else { &mut group.quadrilaterals };
                block.elements().for_each(|nodes| faces.extend(&nodes[..block.corners]));
            }
            raw.groups.push(group);
        }
        for (title, cells) in self.regions {
            let runs = cells.chunk_by(|&cell, &next| next == cell + 1);
            let cells = runs.map(|run| run[0] as usize..run[0] as usize + run.len()).collect();
            raw.regions.push(RawRegion { name: name(&title), number: title.1.unwrap_or(0), cells });
        }
        Ok(raw)
    }
}

fn name((name, number): &Title) -> String {
    name.clone().unwrap_or_else(|| number.unwrap_or(0).to_string())
}

impl RawMesh {
    /// Refuses a node that is missing. `owner` names an element by its index.
    fn check_blocks(&self, blocks: &[Block], owner: impl Fn(usize) -> String) -> Result<()> {
        for (index, nodes) in blocks.iter().flat_map(Block::elements).enumerate() {
            if let Some(&node) = nodes.iter().find(|&&node| node as usize >= self.points.len()) {
                return Err(self.missing_node(&owner(index), node));
            }
        }
        Ok(())
    }
}
