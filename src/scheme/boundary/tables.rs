//! Which of the problem's boundary tables covers which face.

use super::types::{self, BoundaryType};
use crate::mesh::{Group, NO_CELL};
use crate::text::{counted, printable, some_of, suggestion};
use crate::{Boundary, Mesh, Problem, Result, Warning, WarningKind};
use std::mem::discriminant;

/// One of the problem's boundaries, and its type.
pub(crate) struct Table<const D: usize> {
    given: Boundary,
    pub kind: Box<dyn BoundaryType<D>>,
}

impl<const D: usize> Table<D> {
    /// There is none for a periodic side, which is no boundary of the joined mesh.
    pub fn new(given: &Boundary) -> Option<Self> {
        Some(Self { given: given.clone(), kind: types::of(&given.condition)? })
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
        let places = mesh.groups_called(table.name());
        let [groups, whole] = [mesh, mesh.open()]
            .map(|mesh| places.iter().map(|&place| &mesh.groups[place]).collect::<Vec<_>>());
        if let Some(fault) =
            fault(mesh.open(), table.name(), &whole).or_else(|| periodic_fault(mesh, table.name(), &whole))
        {
            return Err(problem.places.refuse(&table.key(), fault));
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

/// The fault of a table whose `groups` of the open mesh have a periodic face.
fn periodic_fault(mesh: &Mesh, name: &str, groups: &[&Group]) -> Option<String> {
    let mut faces = groups.iter().flat_map(|group| &group.faces).map(|&face| face as usize);
    let face = faces.find(|&face| mesh.neighbours[mesh.rim()[face] as usize] != NO_CELL)?;
    Some(format!(
        "the face of `{}` at {} is periodic, and can have no other condition; keep one of the two",
        printable(name),
        mesh.place(mesh.open().face_centre(face))
    ))
}

/// Why a table cannot stand for the `groups` that it names.
pub(super) fn fault(mesh: &Mesh, name: &str, groups: &[&Group]) -> Option<String> {
    if groups.is_empty() {
        return Some(unknown_name(mesh, name));
    }
    let name = printable(name);
    if let Some((count, centre)) = groups.iter().find_map(|group| group.strays) {
        return Some(format!(
            "the boundary `{name}` has {} that no cell has, as at {}, so its condition would be lost there. Mesh its \
             curves or surfaces as part of the domain (in Gmsh, BooleanFragments or `In Surface`); if their nodes \
             only lie a little off, give that distance as mesh.merge",
            counted(count, "face"),
            mesh.place(centre)
        ));
    }
    groups.iter().all(|group| group.faces.is_empty()).then(|| match groups.iter().find_map(|group| group.inner.first()) {
        Some(&side) => format!(
            "the boundary `{name}` lies inside the gas, as at {}, where only a wall or slip can stand; if the cells \
             on one side are no gas, leave them out with mesh.regions",
            mesh.side_place(side as usize)
        ),
        None => format!("the boundary `{name}` touches none of the cells that mesh.regions keeps; remove its table"),
    })
}

/// A warning about the groups with faces that are still inside the gas, once the thin walls are cut.
pub(super) fn inner_faces_warning(mesh: &Mesh) -> Option<Warning> {
    let groups = || mesh.groups.iter().filter(|group| group.is_listed() && !group.inner.is_empty());
    let place = mesh.side_place(groups().next()?.inner[0] as usize);
    Some(WarningKind::Boundary.says(format!(
        "gas passes freely through the inner faces of {}, as at {place}; for a thin wall, give the group a table \
         of type wall or slip",
        some_of(groups().map(Group::title))
    )))
}

fn unknown_name(mesh: &Mesh, name: &str) -> String {
    let groups = || mesh.groups.iter().filter(|group| group.is_listed());
    let has = match some_of(groups().map(Group::title)) {
        names if names.is_empty() => {
            "it names no boundaries. Select the faces with a formula, as in where = \"x < 1e-9\"".into()
        }
        names => format!("it has {names}"),
    };
    let hint = suggestion(name, groups().map(|group| group.name.as_str()));
    format!("the mesh has no boundary `{}`: {has}{hint}", printable(name))
}
