//! Fits a mesh to a problem: makes the groups that its formulas select, and cuts its thin walls.

use super::{Group, Mesh};
use crate::text::printable;
use crate::{Boundary, Field, Problem, Result, WarningKind};
use std::sync::Arc;

/// How a fitted mesh stems from the bare one.
#[derive(Clone, Debug)]
pub(super) struct Fit {
    bare: Mesh,
    /// There is none for a mesh that is only joined.
    problem: Option<Problem>,
    /// If it is cut, each cell's number in the bare mesh. Its corners keep their order.
    cells: Option<Arc<Vec<u32>>>,
}

fn selections(problem: &Problem) -> impl Iterator<Item = (&str, &Field)> {
    problem.boundaries.iter().filter_map(|table| Some((&*table.name, table.selection.as_ref()?)))
}

impl Mesh {
    /// The same mesh, fitted to no problem.
    pub(crate) fn bare(&self) -> &Self {
        self.fit.as_ref().map_or(self, |fit| &fit.bare)
    }

    pub(super) fn bare_mut(&mut self) -> Option<&mut Self> {
        self.fit.as_mut().map(|fit| &mut Arc::make_mut(fit).bare)
    }

    /// A cell's number in [`Mesh::bare`].
    pub(crate) fn bare_cell(&self, cell: usize) -> usize {
        self.fit.as_ref().and_then(|fit| fit.cells.as_ref()).map_or(cell, |cells| cells[cell] as usize)
    }

    /// The problem that it is fitted to, if that has changed it.
    pub(super) fn fitted_to(&self) -> Option<&Problem> {
        self.fit.as_ref()?.problem.as_ref()
    }

    /// The fit of a mesh whose cells have these numbers in this one.
    pub(super) fn refitted(&self, cells: &[u32]) -> Arc<Fit> {
        let cells: Vec<_> = cells.iter().map(|&cell| self.bare_cell(cell as usize) as u32).collect();
        Arc::new(Fit {
            bare: self.bare().clone(),
            problem: self.fitted_to().cloned(),
            cells: Some(cells.into()),
        })
    }

    pub(crate) fn is_fitted_to(&self, problem: &Problem) -> bool {
        let own: Vec<_> = self.fitted_to().into_iter().flat_map(selections).collect();
        let is_same =
            |(a, b): ((&str, &Field), &(&str, &Field))| a.0 == b.0 && Field::same(Some(a.1), Some(b.1));
        let walls = |problem| self.bare().thin_walls(problem);
        selections(problem).count() == own.len()
            && selections(problem).zip(&own).all(is_same)
            && walls(problem) == self.fitted_to().map(walls).unwrap_or_default()
    }

    /// The mesh with the selections and the thin walls of `problem`, and no others.
    pub(crate) fn fitted(self, problem: &Problem) -> Result<Self> {
        if self.is_fitted_to(problem) {
            return Ok(self);
        }
        let bare = self.bare().clone();
        let (mut mesh, walls) = (bare.clone(), bare.thin_walls(problem));
        for (name, test) in selections(problem) {
            mesh.select(name, test, problem)?;
        }
        let (cut, cells) = (!walls.is_empty()).then(|| mesh.cut_along(&walls)).unzip();
        Ok(Self {
            fit: Some(Arc::new(Fit { bare, problem: Some(problem.clone()), cells })),
            ..cut.unwrap_or(mesh)
        })
    }

    /// The places of the groups whose inner faces `problem` makes a wall, ascending.
    fn thin_walls(&self, problem: &Problem) -> Vec<usize> {
        let is_wall = |table: &&Boundary| table.condition.is_wall() && table.selection.is_none();
        let walls = problem.boundaries.iter().filter(is_wall);
        let mut groups: Vec<_> = walls.flat_map(|table| self.groups_called(&table.name)).collect();
        groups.retain(|&group| !self.groups[group].inner.is_empty());
        groups.sort_unstable();
        groups.dedup();
        groups
    }

    /// Makes a group of the boundary faces at whose centre `test` is not zero.
    fn select(&mut self, name: &str, test: &Field, problem: &Problem) -> Result<()> {
        let centres: Vec<_> = (0..self.boundary.len()).map(|face| self.face_centre(face)).collect();
        let values = test.scalars(&centres)?;
        let faces: Vec<_> =
            (0..).zip(values).filter(|&(_, value)| value != 0.0).map(|(face, _)| face).collect();
        if faces.is_empty() {
            let message = format!(
                "the `where` of boundary `{}` holds at the centre of no boundary face. The mesh reaches {}; \
                 allow for round-off, as in x < 1e-9",
                printable(name),
                self.reach()
            );
            return Err(problem.places.refuse(&format!("boundary.{name}.where"), message));
        }
        let place = self.group_named(name);
        let old = std::mem::replace(
            &mut self.groups[place],
            Group { name: name.into(), faces, ..Group::default() },
        );
        if !(old.inner.is_empty() && (old.faces.is_empty() || old.faces == self.groups[place].faces)) {
            let text = format!(
                "the faces that `where` selects replace those of the mesh's own group {}",
                old.title()
            );
            self.warn(WarningKind::Boundary, &text);
        }
        self.excuse_contacts(&|centre| test.at(centre).is_ok_and(|[value]| value != 0.0));
        Ok(())
    }
}
