//! Doubts about a mesh, a problem or an answer.

use serde::{Deserialize, Serialize};
use std::fmt;

/// A doubt that does not end the run. It displays as its text, with its kind in brackets.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Warning {
    /// What it is about.
    pub kind: WarningKind,
    /// The place, what it does to the answer, and the remedy.
    pub text: String,
}

/// What a [`Warning`] is about. It displays as its name in the summary and in `output.silence`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum WarningKind {
    /// Boundary faces coincide, and nothing says that this is meant.
    Unmerged,
    /// Cells cover the same space.
    Overlap,
    /// The two sides of an interface touch, but do not match.
    HangingNodes,
    /// Angles near 180° spoil the answer.
    FlatCells,
    /// Gas must pass where the mesh has too few cells across.
    Unresolved,
    /// A boundary's pressure is zero, or the gas does not fill the domain.
    Vacuum,
    /// Something in the mesh's file was ignored or changed.
    Reading,
    /// A group or a boundary condition may not do what was meant.
    Boundary,
    /// A setting has no effect.
    Unused,
    /// The mass flows do not add up.
    Imbalance,
    /// The CPU took over from a GPU.
    Device,
    /// The Reynolds number is so high that the missing inertia matters.
    Reynolds,
    /// The Knudsen number is too high for a wall without slip, or for a continuum.
    Knudsen,
}

impl WarningKind {
    pub(crate) const NAMES: [(&str, Self); 13] = [
        ("unmerged", Self::Unmerged),
        ("overlap", Self::Overlap),
        ("hanging-nodes", Self::HangingNodes),
        ("flat-cells", Self::FlatCells),
        ("unresolved", Self::Unresolved),
        ("vacuum", Self::Vacuum),
        ("reading", Self::Reading),
        ("boundary", Self::Boundary),
        ("unused", Self::Unused),
        ("imbalance", Self::Imbalance),
        ("device", Self::Device),
        ("reynolds", Self::Reynolds),
        ("knudsen", Self::Knudsen),
    ];

    /// Whether it only says how the input was taken, as a `Mesh` or a `Case` does too.
    pub(crate) fn is_remark(self) -> bool {
        matches!(self, Self::Reading | Self::Unused)
    }

    pub(crate) fn says(self, text: impl Into<String>) -> Warning {
        Warning { kind: self, text: text.into() }
    }
}

impl fmt::Display for WarningKind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(Self::NAMES.iter().find(|(_, kind)| kind == self).expect("every kind is listed").0)
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} [{}]", self.text, self.kind)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_kind_has_one_name_in_messages_and_in_json() {
        for (name, kind) in WarningKind::NAMES {
            assert_eq!(serde_json::to_value(kind).unwrap(), name);
            assert_eq!(kind.says("text").to_string(), format!("text [{name}]"));
        }
    }
}
