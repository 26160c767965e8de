//! Places where the mesh touches or covers itself.
//!
//! Just outside a boundary face there must be no cell. If there is one, the face either lies against another face,
//! which may or may not have the same corners, or it lies amid other cells.

use crate::mesh::box_tree::Sought;
use crate::mesh::merge::{APART, round_off};
use crate::mesh::simplex::{Bounds, Vector, distance, dot, moved};
use crate::mesh::surface::{Facet, Surface};
use crate::mesh::{BoxTree, Merge, Mesh};
use crate::text::{counted, position};
use crate::{WarningKind, parallel};

/// Faces lie against each other if their normals are more than 135° apart.
const FACING_COSINE: f64 = -0.7;

/// By this share of its width a point may miss a face, as it does beside a ridge of a curved wall.
const RIDGE: f64 = 0.25;

/// A point this far outside a cell, as a share of its height, may be on one of its faces.
const ON_FACE: f64 = 1e-9;

/// The most faces among which a partner is sought. Only long, slanting ones crowd so.
const MOST_SEARCHED: usize = 4096;

/// A boundary face with a cell right behind it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Contact {
    kind: WarningKind,
    centre: Vector,
    /// How far unmerged nodes lie apart, or zero for round-off.
    gap: f64,
    /// The groups of the two faces. A table for either says that the wall is meant.
    pub groups: [Option<usize>; 2],
}

impl Facet {
    /// How far the other side of an interface may lie from it.
    fn slack(&self) -> f64 {
        APART * self.shortest_edge + self.bulge.abs()
    }
}

impl Mesh {
    pub(in crate::mesh) fn find_contacts(&mut self, merge: Option<Merge>) {
        let surface = Surface::new(self);
        let covered = self.covered(&surface);
        if covered.is_empty() {
            return;
        }
        let mut contacts = self.contacts(&surface.facets(), &covered);
        contacts.retain(|contact| merge != Some(Merge::Never) || contact.kind != WarningKind::Unmerged);
        self.doubts_mut().contacts = contacts;
    }

    /// A name says that a slit is meant.
    pub(in crate::mesh) fn excuse_contacts(&mut self, is_named: &dyn Fn(Vector) -> bool) {
        self.doubts_mut()
            .contacts
            .retain(|contact| contact.kind == WarningKind::Overlap || !is_named(contact.centre));
    }

    /// The faces with a cell behind them, ascending. A number past the faces is a part with a cell inside it.
    fn covered(&self, surface: &Surface) -> Vec<u32> {
        let faces = self.boundary.len();
        // Two meshes of one outline have nothing outside, so each part is tried inside too.
        let cell_of = |probe: usize| match probe.checked_sub(faces) {
            Some(part) => self.parts[part].start,
            None => self.cell_of(probe),
        };
        let probes = parallel::collect(faces + self.parts.len(), |probe| {
            if probe >= faces {
                return (self.simplex(cell_of(probe)).centre(), probe as u32);
            }
            let Facet { centre, normal, shortest_edge, bulge } = surface.facet(probe);
            (moved(centre, normal, APART * shortest_edge + bulge.max(0.0)), probe as u32)
        });
        let mut covered = self.box_tree().sieve(&probes, &|cell, probes: &[Sought], covered| {
            let simplex = self.simplex(cell);
            let bounds = simplex.bounds();
            for &(point, probe) in probes.iter().filter(|probe| bounds.holds(probe.0)) {
                if simplex.depth(point) >= -ON_FACE && cell != cell_of(probe as usize) {
                    covered.push(probe);
                }
            }
        });
        covered.sort_unstable();
        covered.dedup();
        covered
    }

    fn contacts(&self, facets: &[Facet], covered: &[u32]) -> Vec<Contact> {
        let tree = self.face_tree(|face| facets[face].slack());
        let (groups, magnitude) = (self.face_groups(), self.bounds().magnitude());
        let overlap =
            |centre| Some(Contact { kind: WarningKind::Overlap, centre, gap: 0.0, groups: [None; 2] });
        let contacts = parallel::collect(covered.len(), |index| {
            let face = covered[index] as usize;
            let Some(facet) = facets.get(face) else {
                return overlap(self.simplex(self.parts[face - facets.len()].start).centre());
            };
            let Some(partner) = self.partner(facets, &tree, face) else { return overlap(facet.centre) };
            let groups = [face, partner].map(|face| groups[face]);
            // Some meshers number every face, so a number alone does not say that two parts are meant to be apart.
            let [part, other_part] = [face, partner].map(|face| self.part_of(self.cell_of(face)));
            if groups.iter().flatten().any(|&group| part == other_part || self.groups[group].has_name()) {
                return None;
            }
            let [own, other] = [face, partner].map(|face| self.face_simplex(face));
            let nearest =
                |&own: &Vector| other.corners().iter().map(|&at| distance(own, at)).fold(f64::MAX, f64::min);
            let (kind, gap) = match own.corners().iter().map(nearest).fold(0.0, f64::max) {
                gap if gap <= round_off(magnitude, facet.shortest_edge) => (WarningKind::Unmerged, 0.0),
                // Nodes that match to a hundredth of an edge can be merged.
                gap if gap <= 10.0 * APART * facet.shortest_edge => (WarningKind::Unmerged, gap),
                _ => (WarningKind::HangingNodes, 0.0),
            };
            Some(Contact { kind, centre: facet.centre, gap, groups })
        });
        contacts.into_iter().flatten().collect()
    }

    /// The face against which the centre of `face` lies.
    fn partner(&self, facets: &[Facet], tree: &BoxTree, face: usize) -> Option<usize> {
        let own = &facets[face];
        let near = tree.near(Bounds::point(own.centre).widened(own.slack())).take(MOST_SEARCHED);
        let against =
            near.filter(|&other| dot(own.normal, facets[other].normal) < FACING_COSINE).filter(|&other| {
                let foot = self.face_simplex(other).projection(own.centre, RIDGE);
                foot.is_some_and(|foot| distance(foot, own.centre) <= own.slack() + facets[other].slack())
            });
        let offset = |other: usize| distance(own.centre, facets[other].centre);
        against.min_by(|&a, &b| offset(a).total_cmp(&offset(b)))
    }
}

/// A text for each kind among the contacts.
pub(super) fn described(contacts: Vec<&Contact>, dim: usize) -> impl Iterator<Item = (WarningKind, String)> {
    [WarningKind::Overlap, WarningKind::HangingNodes, WarningKind::Unmerged].into_iter().filter_map(move |kind| {
        let those = || contacts.iter().filter(|contact| contact.kind == kind);
        let (place, faces) = (position(&those().next()?.centre[..dim]), counted(those().count(), "boundary face"));
        let text = match kind {
            WarningKind::Overlap => format!(
                "cells overlap, as at {place}. The gas in each passes through the other unhindered, so a body there \
                 is no obstacle. Cut the body out (in Gmsh, BooleanDifference), or join the parts (BooleanFragments)"
            ),
            WarningKind::HangingNodes => format!(
                "hanging nodes: the mesh touches itself along {faces} whose nodes do not match, as at {place}. They \
                 are walls, and pass no gas. Mesh both sides with one interface (in Gmsh, BooleanFragments); if a \
                 wall is meant, give its faces a name or a table"
            ),
            _ => {
                let merge = match those().map(|contact| contact.gap).fold(0.0, f64::max) {
                    0.0 => "true".into(),
                    gap => format!("{:.0e}", 2.0 * gap),
                };
                format!(
                    "unmerged nodes: the mesh touches itself along {faces} whose nodes are doubled, as at {place}. \
                     They are walls, and pass no gas. To join them set mesh.merge = {merge}; if a wall is meant, give \
                     its faces a name or a table, or set mesh.merge = false"
                )
            }
        };
        Some((kind, text))
    })
}
