//! Which cell array of a VTK file holds the tags of its faces and regions.

use super::collector::Collector;
use crate::mesh::RawMesh;
use crate::text::{printable, some_of};
use crate::{Error, Result};

/// As meshio and Gmsh call the tags.
const KNOWN: [&str; 3] = ["gmsh:physical", "medit:ref", "CellEntityIds"];

/// Gmsh's tag for a cell in no group.
const UNTAGGED: i64 = -1;

/// More values than this, of which none repeats the last, number the cells and do not group them.
const NUMBERING: usize = 64;

/// A cell array with one component.
pub(super) struct CellArray {
    pub name: String,
    pub is_integer: bool,
}

/// What a file has besides its mesh.
#[derive(Default)]
pub(super) struct Data {
    pub arrays: Vec<CellArray>,
    /// Whether there is more, such as point data.
    pub has_more: bool,
    /// Why the list of arrays may be incomplete.
    pub fault: Option<Error>,
}

impl Data {
    /// Ends the reading. `values` gives an array's value for each cell, and `asked` is the user's choice of one.
    pub fn finish(
        self,
        mut mesh: Collector,
        source: &str,
        asked: Option<&str>,
        values: impl FnOnce(usize) -> Result<Vec<i64>>,
    ) -> Result<RawMesh> {
        let (has_faces, mut used) = (mesh.has(mesh.dim() - 1), 0);
        match self.tags(source, asked, values) {
            Ok(Some(tags)) => {
                let tag = |cell: u64| tags.get(cell as usize).copied().filter(|&tag| tag != UNTAGGED);
                mesh.tag_all(|cell| tag(cell).unwrap_or(0));
                used = 1;
            }
            Err(error) if asked.is_some() => return Err(error),
            // The mesh is whole without them.
            Err(error) => mesh.warn(&format!("the cell data cannot be read, so nothing is tagged: {error}")),
            Ok(None) if has_faces => mesh.warn(&format!(
                "the boundary cells are ignored, as no array clearly holds their tags: {}. Set mesh.tags, or select \
                 faces with `where`",
                self.listed()
            )),
            Ok(None) => {}
        }
        if self.has_more || self.arrays.len() > used {
            mesh.ignore(if used > 0 {
                b"point and cell data, apart from the tags"
            } else {
                b"point and cell data"
            });
        }
        mesh.finish(source, "export the cells of the domain too")
    }

    fn tags(
        &self,
        source: &str,
        asked: Option<&str>,
        values: impl FnOnce(usize) -> Result<Vec<i64>>,
    ) -> Result<Option<Vec<i64>>> {
        let place = |name: &str| self.arrays.iter().position(|array| array.name == name);
        if let Some(array) = asked.map_or_else(|| KNOWN.into_iter().find_map(place), place) {
            // Gmsh gives a turned element a negative tag.
            let is_gmsh =
                self.arrays[array].name != "medit:ref" && KNOWN.contains(&&*self.arrays[array].name);
            let unsigned = |tag: i64| if is_gmsh && tag != UNTAGGED { tag.saturating_abs() } else { tag };
            return Ok(Some(values(array)?.into_iter().map(unsigned).collect()));
        }
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        if let Some(name) = asked.map(printable) {
            let message = format!("mesh.tags is `{name}`, but there is no such array: {}", self.listed());
            return Err(Error::input(message).at(source));
        }
        // VTK's filters add arrays of their own, such as `vtkGhostType`, and a solution has its `cell_id`.
        let may_tag = |&place: &usize| {
            let CellArray { name, is_integer } = &self.arrays[place];
            *is_integer && !name.starts_with("vtk") && name != "cell_id"
        };
        let [only] = (0..self.arrays.len()).filter(may_tag).collect::<Vec<_>>()[..] else { return Ok(None) };
        let groups =
            |tags: &Vec<i64>| tags.len() <= NUMBERING || tags.windows(2).any(|pair| pair[0] == pair[1]);
        Ok(Some(values(only)?).filter(groups))
    }

    fn listed(&self) -> String {
        match some_of(self.arrays.iter().map(|array| printable(&array.name))) {
            _ if self.arrays.is_empty() => "the file has no cell array of single values".into(),
            names => format!("the cell arrays are {names}"),
        }
    }
}
