//! Finds the faces of a file's groups among the sides of the cells.

use super::order::sorted;
use super::simplex::{Simplex, Vector};
use super::{Group, Mesh, RawMesh};
use crate::parallel;
use crate::text::{printable, some_of};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// The faces of one task.
const TASK: usize = 1024;

/// A face of the file: the place of its group, and its points.
type Tagged<'a> = (usize, &'a [u32]);

/// The same for each order of a face's points.
fn face_key(points: impl Iterator<Item = u32>) -> [u32; 3] {
    let mut key = [u32::MAX; 3];
    key.iter_mut().zip(points).for_each(|(slot, point)| *slot = point);
    sorted(key)
}

impl Mesh {
    /// Groups of one name become one. `project` takes a point of the file into the mesh's plane.
    pub(super) fn adopt_groups(&mut self, raw: &RawMesh, project: impl Fn(Vector) -> Vector) {
        let (mut places, mut left) = (BTreeMap::new(), Vec::new());
        for group in &raw.groups {
            let name = group.name.clone().filter(|name| !name.is_empty());
            let numeral = group.number.filter(|&number| number != 0).map(|number| number.to_string());
            let Some(name) = name.or(numeral) else { continue };
            let place = *places.entry(name.clone()).or_insert(self.groups.len());
            if place == self.groups.len() {
                self.groups.push(Group { name, number: group.number, ..Group::default() });
            }
            // One of several numbers would select the faces of the others too.
            self.groups[place].number.take_if(|number| Some(*number) != group.number);
            let faces = group.faces.chunks_exact(self.dim).chain(group.quadrilaterals.chunks_exact(4));
            left.extend(faces.map(|points| (place, points)));
        }

        // Each search costs more than the last, and a clean mesh needs only the first.
        if !left.is_empty() {
            left = self.claim(&left, &self.boundary.clone(), &|point| point);
        }
        if !left.is_empty() {
            left = self.claim_anywhere(&left, &|point| point);
        }
        if !left.is_empty() {
            let leaders = raw.leaders(None);
            left = self.claim_anywhere(&left, &|point| leaders[point as usize]);
        }
        left.retain(|(_, points)| !points.iter().all(|&point| raw.is_retired(point as usize)));
        for (group, points) in left {
            let centre = Simplex::new(points, |point| project(raw.points[point as usize])).centre();
            self.groups[group].strays.get_or_insert((0, centre)).0 += 1;
        }
        self.groups.iter_mut().for_each(Group::tidy);

        let stray = self.groups.iter().filter(|group| group.is_listed()).filter_map(|group| {
            let (count, centre) = group.strays?;
            Some(format!("{} ({count}, as at {})", printable(&group.name), self.place(centre)))
        });
        match some_of(stray) {
            groups if groups.is_empty() => {}
            groups => self.remark(&format!("these groups have faces that belong to no cell: {groups}")),
        }
    }

    /// As [`Self::claim`], among all faces of the mesh.
    fn claim_anywhere<'a>(
        &mut self,
        faces: &[Tagged<'a>],
        id: &(dyn Fn(u32) -> u32 + Sync),
    ) -> Vec<Tagged<'a>> {
        let mut is_wanted = vec![false; self.input_point_count];
        faces.iter().flat_map(|face| face.1).for_each(|&point| is_wanted[id(point) as usize] = true);
        let is_wanted =
            parallel::collect(self.vertex_count(), |vertex| is_wanted[id(self.input_index[vertex]) as usize]);
        let cells = parallel::filter(self.cell_count(), |cell| {
            self.cell_vertices(cell).iter().filter(|&&vertex| is_wanted[vertex as usize]).count() >= self.dim
        });
        let corners = self.dim as u32 + 1;
        let neighbours = &self.neighbours;
        let owned = |cell: u32| {
            (cell * corners..(cell + 1) * corners).filter(move |&side| neighbours[side as usize] > cell)
        };
        let sides: Vec<_> = cells.into_iter().flat_map(owned).collect();
        self.claim(faces, &sides, id)
    }

    /// Gives each of `sides` to the groups with a face whose points have the same `id`s. Returns the other faces.
    fn claim<'a>(
        &mut self,
        faces: &[Tagged<'a>],
        sides: &[u32],
        id: &(dyn Fn(u32) -> u32 + Sync),
    ) -> Vec<Tagged<'a>> {
        let mut known = parallel::collect(sides.len(), |index| {
            let vertices = self.side_vertices(sides[index] as usize);
            (face_key(vertices.map(|vertex| id(self.input_index[vertex as usize]))), sides[index])
        });
        known.par_sort_unstable();
        let outcomes = parallel::map(faces.chunks(TASK), |faces| {
            let (mut found, mut left) = (Vec::new(), Vec::new());
            for &(group, points) in faces {
                // A quadrilateral is two of the four triangles that leave out a corner.
                let (omitted, needed, before) =
                    if points.len() == 4 { (0..4, 2, found.len()) } else { (4..5, 1, found.len()) };
                for omitted in omitted {
                    let key = face_key(
                        (0..points.len()).filter(|&place| place != omitted).map(|place| id(points[place])),
                    );
                    let equal = known[known.partition_point(|own| own.0 < key)..]
                        .iter()
                        .take_while(|own| own.0 == key);
                    // Only a slit has two faces at one place.
                    found.extend(
                        equal.take(2).map(|&(_, side)| (group, side, self.boundary.binary_search(&side))),
                    );
                }
                if found.len() < before + needed {
                    found.truncate(before);
                    left.push((group, points));
                }
            }
            (found, left)
        });
        for &(group, side, face) in outcomes.iter().flat_map(|outcome| &outcome.0) {
            match face {
                Ok(face) => self.groups[group].faces.push(face as u32),
                Err(_) => self.groups[group].inner.push(side),
            }
        }
        outcomes.into_iter().flat_map(|outcome| outcome.1).collect()
    }
}
