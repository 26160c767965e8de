//! Named sets of boundary faces.

use super::order::sorted;
use super::simplex::Simplex;
use super::{Group, Mesh, RawMesh};
use crate::text::printable;
use crate::{Error, Result};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// The same for each order of a face's points.
fn face_key(points: impl Iterator<Item = u32>) -> [u32; 3] {
    let mut key = [u32::MAX; 3];
    key.iter_mut().zip(points).for_each(|(slot, point)| *slot = point);
    sorted(key)
}

impl Mesh {
    /// Gives `name` to the boundary faces whose centre `selects` accepts, for use in a
    /// [`Boundary`](crate::Boundary). A name that exists gains those faces.
    ///
    /// # Errors
    /// If no face is selected.
    pub fn name_boundary(&mut self, name: &str, selects: impl Fn([f64; 3]) -> bool) -> Result<()> {
        let centre = |side: u32| {
            let vertices: Vec<_> = self.side_vertices(side as usize).collect();
            Simplex::new(&vertices, |vertex| self.position(vertex)).centre()
        };
        let chosen = (0..).zip(&self.boundary).filter(|&(_, &side)| selects(centre(side)));
        let faces: Vec<u32> = chosen.map(|(face, _)| face).collect();
        if faces.is_empty() {
            return Err(Error::input(format!("no boundary face was selected for `{}`", printable(name))));
        }
        match self.groups.iter_mut().find(|group| group.name == name) {
            Some(group) => group.add(faces),
            None => self.groups.push(Group { name: name.into(), number: None, faces }),
        }
        Ok(())
    }

    /// Keeps the boundary faces of the raw groups. Groups of one name become one.
    pub(super) fn adopt_groups(&mut self, raw: &RawMesh) {
        if raw.groups.is_empty() {
            return;
        }
        let input = |side: u32| self.side_vertices(side as usize).map(|v| self.input_index[v as usize]);
        let keyed = self.boundary.par_iter().enumerate();
        let mut known: Vec<_> = keyed.map(|(face, &side)| (face_key(input(side)), face as u32)).collect();
        known.par_sort_unstable();
        let find = |points: &[u32]| {
            let key = face_key(points.iter().copied());
            known.binary_search_by_key(&key, |entry| entry.0).ok().map(|found| known[found].1)
        };

        let (mut places, mut inside) = (BTreeMap::new(), Vec::new());
        for group in raw.groups.iter().filter(|group| !group.faces.is_empty()) {
            let name = group.name.clone().filter(|name| !name.is_empty());
            let numeral = group.number.filter(|&number| number != 0).map(|number| number.to_string());
            let Some(name) = name.or(numeral) else { continue };
            let faces: Vec<_> = group.faces.par_chunks_exact(self.dim).filter_map(find).collect();
            if faces.is_empty() {
                inside.push(name);
                continue;
            }
            let place = *places.entry(name.clone()).or_insert(self.groups.len());
            if place == self.groups.len() {
                self.groups.push(Group { name, number: group.number, faces: Vec::new() });
            }
            let merged = &mut self.groups[place];
            // One of several numbers would select the faces of the others too.
            merged.number = merged.number.filter(|_| merged.number == group.number);
            merged.faces.extend(faces);
        }
        self.groups.iter_mut().for_each(|group| group.add(Vec::new()));
        inside.retain(|name| !places.contains_key(name));
        if !inside.is_empty() {
            let names = printable(&inside.join(", "));
            self.warnings
                .push(raw.warning(&format!("groups with no face on the boundary are ignored: {names}")));
        }
    }
}

impl Group {
    /// Leaves the faces ascending and distinct.
    fn add(&mut self, faces: Vec<u32>) {
        self.faces.extend(faces);
        self.faces.sort_unstable();
        self.faces.dedup();
    }
}
