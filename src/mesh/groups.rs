//! Named sets of faces.

use super::Mesh;
use super::simplex::{Simplex, Vector};
use crate::text::{position, printable};
use crate::{Error, Problem, Result};
use std::collections::BTreeSet;

#[derive(Clone, Debug, Default)]
pub(crate) struct Group {
    /// The group's name, or else its number as text.
    pub name: String,
    pub number: Option<i64>,
    /// Ascending indices into [`Mesh::boundary`].
    pub faces: Vec<u32>,
    /// The faces inside the gas, each as its owner's side, ascending.
    pub inner: Vec<u32>,
    /// How many of the file's faces are no face of any cell, and the centre of the first.
    pub strays: Option<(usize, Vector)>,
}

impl Group {
    /// Leaves the faces ascending and distinct.
    pub(super) fn tidy(&mut self) {
        for list in [&mut self.faces, &mut self.inner] {
            list.sort_unstable();
            list.dedup();
        }
    }

    /// Whether reports list it.
    pub fn is_listed(&self) -> bool {
        !super::read::is_partition(&self.name)
    }

    /// Whether it has more than a number.
    pub(super) fn has_name(&self) -> bool {
        self.number.is_none_or(|number| number.to_string() != self.name)
    }

    pub fn title(&self) -> String {
        title(&self.name, self.number)
    }
}

/// As in "inlet (7)".
pub(super) fn title(name: &str, number: Option<i64>) -> String {
    match number.filter(|number| number.to_string() != name) {
        Some(number) => format!("{} ({number})", printable(name)),
        None => printable(name),
    }
}

impl Mesh {
    /// Gives `name` to the boundary faces whose centre `selects` accepts, for use in a
    /// [`Boundary`](crate::Boundary). A name that exists gains those faces.
    ///
    /// # Errors
    /// If no face is selected.
    pub fn name_boundary(&mut self, name: &str, selects: impl Fn([f64; 3]) -> bool) -> Result<()> {
        if self.add_to_group(name, &selects) == 0 {
            return Err(Error::input(format!("no boundary face was selected for `{}`", printable(name))));
        }
        Ok(())
    }

    /// Gives the number of faces that are selected.
    fn add_to_group(&mut self, name: &str, selects: &dyn Fn(Vector) -> bool) -> usize {
        let faces = (0..self.boundary.len() as u32).filter(|&face| selects(self.face_centre(face as usize)));
        let faces: Vec<_> = faces.collect();
        if !faces.is_empty() {
            let place = self.group_named(name);
            self.groups[place].faces.extend(&faces);
            self.groups[place].tidy();
            self.excuse_contacts(selects);
            if let Some(bare) = self.bare_mut() {
                bare.add_to_group(name, selects);
            }
        }
        faces.len()
    }

    /// The place of the group with this name, which is made if there is none.
    pub(super) fn group_named(&mut self, name: &str) -> usize {
        self.groups.iter().position(|group| group.name == name).unwrap_or_else(|| {
            self.groups.push(Group { name: name.into(), ..Group::default() });
            self.groups.len() - 1
        })
    }

    /// The places of the groups that the problem's tables name.
    pub(crate) fn groups_used(&self, problem: &Problem) -> BTreeSet<usize> {
        let names =
            problem.boundaries.iter().flat_map(|table| [Some(&*table.name), table.condition.partner()]);
        names.flatten().flat_map(|name| self.groups_called(name)).collect()
    }

    /// The places of the groups with this name, or else with this number.
    pub(crate) fn groups_called(&self, name: &str) -> Vec<usize> {
        let those = |test: &dyn Fn(&Group) -> bool| -> Vec<_> {
            (0..self.groups.len()).filter(|&place| test(&self.groups[place])).collect()
        };
        match (those(&|group| group.name == name), name.parse()) {
            (named, Ok(number)) if named.is_empty() => those(&|group| group.number == Some(number)),
            (named, _) => named,
        }
    }

    /// A group of each boundary face, and one with a name if it is in any.
    pub(super) fn face_groups(&self) -> Vec<Option<usize>> {
        let mut groups = vec![None; self.boundary.len()];
        for has_name in [false, true] {
            let those = |(_, group): &(usize, &Group)| group.is_listed() && group.has_name() == has_name;
            for (place, group) in self.groups.iter().enumerate().filter(those) {
                group.faces.iter().for_each(|&face| groups[face as usize] = Some(place));
            }
        }
        groups
    }

    /// The centre of a side, for messages.
    pub(crate) fn side_place(&self, side: usize) -> String {
        let vertices: Vec<_> = self.side_vertices(side).collect();
        self.place(Simplex::new(&vertices, |vertex| self.position(vertex)).centre())
    }

    /// A point as formulas see it, for messages.
    pub(crate) fn place(&self, point: Vector) -> String {
        position(&point[..self.dim])
    }

    /// As in "from (0, 0) to (2, 1)", for messages.
    pub(crate) fn reach(&self) -> String {
        let bounds = self.bounds();
        format!("from {} to {}", self.place(bounds.low), self.place(bounds.high))
    }
}
