//! The steps from what a file holds to a mesh: regions, scale, merging, splitting and the checks.

use super::{Merge, Mesh, Original, RawMesh, RawRegion};
use crate::text::{printable, some_of, suggestion};
use crate::{Error, Result};
use std::time::Instant;

/// What a case asks to be done to a mesh's file.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Import {
    /// The names or numbers of the regions to keep; empty for all.
    pub regions: Vec<String>,
    pub scale: Option<f64>,
    /// By default, a mesh is merged only if no cell shares a node with another.
    pub merge: Option<Merge>,
}

impl Mesh {
    /// As [`Mesh::import`], with nothing asked for.
    pub(crate) fn build(raw: RawMesh) -> Result<Self> {
        Self::import(raw, &Import::default())
    }

    /// Makes a mesh of any input, and looks for what would spoil the answer.
    pub(crate) fn import(raw: RawMesh, import: &Import) -> Result<Self> {
        Ok(Self::with_original(raw, import)?.0)
    }

    /// The same, with the simplices that it is made from.
    pub(crate) fn with_original(mut raw: RawMesh, import: &Import) -> Result<(Self, Original)> {
        raw.prepare(import).map_err(|error| raw.blame(error))?;
        let mut mesh = Self::assemble(&raw)?;
        let start = Instant::now();
        mesh.find_contacts(import.merge);
        mesh.find_flat_cells();
        log::debug!("checking the mesh took {:.4} s", start.elapsed().as_secs_f64());
        Ok((mesh, Original(raw.into())))
    }
}

impl RawMesh {
    fn prepare(&mut self, Import { regions, scale, merge }: &Import) -> Result<()> {
        if !regions.is_empty() {
            self.keep(regions)?;
        }
        if let Some(scale) = scale {
            let offsets = self.bends.iter_mut().map(|bend| &mut bend.offset);
            self.points.iter_mut().chain(offsets).flatten().for_each(|x| *x *= scale);
        }
        // Splitting comes last, as only shared nodes make the cells of two parts conform.
        self.merge(*merge)?;
        self.split()
    }

    /// The regions with this name, or else with this number.
    pub(crate) fn regions_called(&self, name: &str) -> Result<Vec<&RawRegion>> {
        let mut found: Vec<_> = self.regions.iter().filter(|region| region.name == name).collect();
        if let (true, Ok(number)) = (found.is_empty(), name.parse::<i64>()) {
            found.extend(self.regions.iter().filter(|region| region.number == number));
        }
        if !found.is_empty() {
            return Ok(found);
        }
        let has = match some_of(self.regions.iter().map(RawRegion::title)) {
            names if names.is_empty() => "its cells are in no group".into(),
            names => format!("it has {names}"),
        };
        let hint = suggestion(name, self.regions.iter().map(|region| &*region.name));
        Err(Error::input(format!("the mesh has no region `{}`: {has}{hint}", printable(name))))
    }

    fn keep(&mut self, regions: &[String]) -> Result<()> {
        let mut is_kept = vec![false; self.cell_count()];
        for name in regions {
            let runs = self.regions_called(name)?.into_iter().flat_map(|region| &region.cells);
            runs.for_each(|run| is_kept[run.clone()].fill(true));
        }
        let (mut cells, mut parents, mut retired) =
            (Vec::new(), Vec::new(), std::mem::take(&mut self.retired));
        retired.resize(self.points.len(), false);
        for (cell, corners) in (0..).zip(self.cell_corners()) {
            if is_kept[cell as usize] {
                cells.extend(corners);
                parents.push(cell);
            } else {
                corners.iter().for_each(|&point| retired[point as usize] = true);
            }
        }
        let mut is_kept = is_kept.into_iter();
        self.corner_counts.retain(|_| is_kept.next() == Some(true));
        self.retired = retired;
        self.replace_cells(cells, &parents);
        Ok(())
    }
}

impl RawRegion {
    pub(super) fn title(&self) -> String {
        super::groups::title(&self.name, Some(self.number))
    }
}
