//! What does not keep a mesh from being solved on, but may spoil the answer.

mod contacts;
mod flat;
mod necks;

use super::{Mesh, RawMesh, about};
use crate::{Problem, Warning, WarningKind};
use contacts::Contact;
use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

/// The remark on a file that lists periodic sides.
pub(super) const PERIODIC: &str =
    "$Periodic is ignored: only a boundary table of type periodic joins its sides";

#[derive(Clone, Debug, Default)]
pub(super) struct Doubts {
    /// The file's name, or empty.
    source: String,
    dim: usize,
    /// Those that no later name can take back.
    settled: Vec<Warning>,
    contacts: Vec<Contact>,
    texts: OnceLock<Vec<String>>,
}

impl Doubts {
    pub fn new(raw: &RawMesh) -> Self {
        let settled = raw.warnings.iter().map(|text| WarningKind::Reading.says(text)).collect();
        Self { source: raw.source.clone(), dim: raw.dim, settled, ..Self::default() }
    }

    fn says(&self, kind: WarningKind, text: &str) -> Warning {
        kind.says(about(&self.source, text))
    }

    fn warnings(&self, used: &BTreeSet<usize>) -> Vec<Warning> {
        let is_unmeant =
            |contact: &&Contact| !contact.groups.iter().flatten().any(|group| used.contains(group));
        let contacts = contacts::described(self.contacts.iter().filter(is_unmeant).collect(), self.dim)
            .map(|(kind, text)| self.says(kind, &text));
        self.settled.iter().cloned().chain(contacts).collect()
    }

    pub fn texts(&self) -> &[String] {
        self.texts
            .get_or_init(|| self.warnings(&BTreeSet::new()).into_iter().map(|warning| warning.text).collect())
    }
}

impl Mesh {
    /// The warnings that hold if the groups at these places have tables.
    pub(crate) fn doubts(&self, used: &BTreeSet<usize>) -> Vec<Warning> {
        self.doubts.warnings(used)
    }

    /// Those that hold for a problem.
    pub(crate) fn doubts_for(&self, problem: &Problem) -> Vec<Warning> {
        let is_periodic = problem.boundaries.iter().any(|table| table.condition.partner().is_some());
        let mut doubts = self.doubts(&self.groups_used(problem));
        doubts.retain(|doubt| !(is_periodic && doubt.text.ends_with(PERIODIC)));
        doubts
    }

    fn doubts_mut(&mut self) -> &mut Doubts {
        let doubts = Arc::make_mut(&mut self.doubts);
        doubts.texts.take();
        doubts
    }

    pub(crate) fn warn(&mut self, kind: WarningKind, text: &str) {
        let warning = self.doubts.says(kind, text);
        self.doubts_mut().settled.push(warning);
    }

    /// Notes something that was ignored or changed in reading.
    pub(super) fn remark(&mut self, text: &str) {
        self.warn(WarningKind::Reading, text);
    }
}
