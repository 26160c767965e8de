//! Which of the problem's boundary tables covers which face.

use super::types::{self, BoundaryType};
use crate::text::{nearest, printable};
use crate::{Boundary, Mesh, Problem, Result};
use std::mem::discriminant;

/// One of the problem's boundaries, and its type.
pub(crate) struct Table<const D: usize> {
    given: Boundary,
    pub kind: Box<dyn BoundaryType<D>>,
}

impl<const D: usize> Table<D> {
    pub fn new(given: &Boundary) -> Self {
        Self { given: given.clone(), kind: types::of(&given.condition) }
    }

    pub fn name(&self) -> &str {
        &self.given.name
    }

    /// Its key in a case file.
    pub fn key(&self) -> String {
        format!("boundary.{}", self.name())
    }

    fn agrees_with(&self, other: &Self) -> bool {
        let (own, theirs) = (&self.given, &other.given);
        let is_same_type = discriminant(&own.condition) == discriminant(&theirs.condition);
        is_same_type && !self.kind.has_data() && !other.kind.has_data()
            || own.signature.is_some() && own.signature == theirs.signature
    }
}

/// For each boundary face, the index of the first table that covers it.
pub(super) fn assign<const D: usize>(
    mesh: &Mesh,
    problem: &Problem,
    tables: &[Table<D>],
) -> Result<Vec<Option<u32>>> {
    let mut covers = vec![None; mesh.boundary.len()];
    for (index, table) in (0..).zip(tables) {
        let mut groups: Vec<_> = mesh.groups.iter().filter(|group| group.name == table.name()).collect();
        if let (true, Ok(number)) = (groups.is_empty(), table.name().parse()) {
            groups.extend(mesh.groups.iter().filter(|group| group.number == Some(number)));
        }
        if groups.is_empty() {
            return Err(problem.places.refuse(&table.key(), unknown_name(mesh, table.name())));
        }
        for &face in groups.iter().flat_map(|group| &group.faces) {
            let first = *covers[face as usize].get_or_insert(index);
            let earlier = &tables[first as usize];
            if first != index && !earlier.agrees_with(table) {
                let message = format!(
                    "boundaries `{}` and `{}` share the face at {:?} and give it different conditions; keep one of the two",
                    printable(earlier.name()),
                    printable(table.name()),
                    mesh.outer_face::<D>(face as usize).corners[0],
                );
                return Err(problem.places.refuse(&table.key(), message));
            }
        }
    }
    Ok(covers)
}

fn unknown_name(mesh: &Mesh, name: &str) -> String {
    const LISTED: usize = 24;
    let mut names: Vec<String> = (mesh.groups.iter().take(LISTED))
        .map(|group| match group.number {
            Some(number) if number.to_string() != group.name => {
                format!("{} ({number})", printable(&group.name))
            }
            _ => printable(&group.name),
        })
        .collect();
    if mesh.groups.len() > LISTED {
        names.push(format!("and {} more, which `stillair mesh info` lists", mesh.groups.len() - LISTED));
    }
    let has = if names.is_empty() {
        "it names no boundaries".into()
    } else {
        format!("it has {}", names.join(", "))
    };
    let hint = nearest(name, mesh.groups.iter().map(|group| group.name.as_str()));
    let hint = hint.map(|near| format!("; did you mean `{}`?", printable(near))).unwrap_or_default();
    format!("the mesh has no boundary `{}`: {has}{hint}", printable(name))
}
