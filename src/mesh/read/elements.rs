//! The elements of one dimension. Which are cells and which are faces is known only at a file's end.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use super::partitions;
use crate::mesh::{RawGroup, RawRegion};

#[derive(Default)]
pub(super) struct Elements {
    pub corners: Vec<u32>,
    /// Of each element; empty while all are simplices.
    pub corner_counts: Vec<u8>,
    pub labels: Vec<u64>,
    /// Runs of elements that carry a tag.
    tagged: Vec<(i64, Range<usize>)>,
    pub names: BTreeMap<i64, String>,
}

impl Elements {
    #[inline]
    pub fn push(&mut self, dim: usize, label: u64, corners: &[u32]) {
        if corners.len() != dim + 1 || !self.corner_counts.is_empty() {
            self.corner_counts.resize(self.labels.len(), dim as u8 + 1);
            self.corner_counts.push(corners.len() as u8);
        }
        corners.iter().for_each(|&corner| self.corners.push(corner));
        self.labels.push(label);
    }

    /// Tag 0 means none.
    #[inline]
    pub fn tag(&mut self, run: Range<usize>, tag: i64) {
        match self.tagged.last_mut() {
            Some((last_tag, last)) if *last_tag == tag && last.end == run.start => last.end = run.end,
            _ if tag == 0 || run.is_empty() => {}
            _ => self.tagged.push((tag, run)),
        }
    }

    /// Each tag's elements, ascending and apart. A partition's share of a group counts for the group too.
    pub fn runs(&self) -> BTreeMap<i64, Vec<Range<usize>>> {
        let wholes = self.names.iter().filter_map(|(&tag, name)| Some((tag, partitions::whole_group(name)?)));
        let (wholes, mut runs): (HashMap<_, _>, BTreeMap<_, Vec<Range<usize>>>) =
            (wholes.collect(), BTreeMap::new());
        for (tag, run) in &self.tagged {
            for tag in [tag].into_iter().chain(wholes.get(tag)) {
                let runs = runs.entry(*tag).or_default();
                match runs.last_mut() {
                    Some(last) if last.end >= run.start => last.end = run.end,
                    _ => runs.push(run.clone()),
                }
            }
        }
        runs
    }

    /// As the faces of a mesh in `dim` dimensions.
    pub fn groups(&self, dim: usize) -> Vec<RawGroup> {
        let mut starts = vec![0];
        self.corner_counts
            .iter()
            .for_each(|&count| starts.push(starts[starts.len() - 1] + usize::from(count)));
        let start = |element: usize| starts.get(element).copied().unwrap_or(element * dim);
        let group = |(tag, runs): (i64, Vec<Range<usize>>)| {
            let mut group =
                RawGroup { name: self.names.get(&tag).cloned(), number: Some(tag), ..RawGroup::default() };
            for corners in runs.into_iter().flatten().map(|face| &self.corners[start(face)..start(face + 1)])
            {
                if corners.len() == dim { &mut group.faces } else { &mut group.quadrilaterals }
                    .extend(corners);
            }
            group
        };
        self.runs().into_iter().map(group).collect()
    }

    /// As the cells of a mesh.
    pub fn regions(&self) -> Vec<RawRegion> {
        let name = |number: i64| self.names.get(&number).cloned().unwrap_or_else(|| number.to_string());
        self.runs()
            .into_iter()
            .map(|(number, cells)| RawRegion { name: name(number), number, cells })
            .collect()
    }
}
