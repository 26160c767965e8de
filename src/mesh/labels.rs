//! The numbers that a mesh's file gives its points and cells.

use super::{Mesh, RawMesh};

/// The number of each place in the input.
#[derive(Debug)]
enum Numbers {
    /// Nearly every file counts up without a gap, which takes no memory.
    From(u64),
    Listed(Vec<u64>),
}

impl Numbers {
    /// From the `labels` of items at ascending places. Without any, a place is its own number.
    fn new(labels: &[u64], place: impl Fn(usize) -> usize) -> Self {
        let offset = |item: usize| labels[item].wrapping_sub(place(item) as u64);
        let Some(last) = labels.len().checked_sub(1) else { return Self::From(0) };
        if (0..last).all(|item| offset(item) == offset(last)) {
            return Self::From(offset(last));
        }
        let mut listed = vec![0; place(last) + 1];
        labels.iter().enumerate().for_each(|(item, &label)| listed[place(item)] = label);
        Self::Listed(listed)
    }

    fn of(&self, place: u32) -> u64 {
        match self {
            Self::From(first) => first.wrapping_add(place.into()),
            Self::Listed(labels) => labels[place as usize],
        }
    }

    /// No number of the first `count` places is greater.
    fn bound(&self, count: usize) -> u64 {
        match self {
            Self::From(first) => first.saturating_add(count as u64),
            Self::Listed(labels) => labels.iter().copied().max().unwrap_or(0),
        }
    }
}

/// By [`Mesh::input_points`] and [`Mesh::input_cells`], so that they last through refining and cutting.
#[derive(Debug)]
pub(super) struct Labels {
    points: Numbers,
    cells: Numbers,
    /// The points that were given, before any that splitting adds.
    point_count: usize,
    bound: u64,
}

impl Labels {
    pub fn new(raw: &RawMesh) -> Self {
        let points = Numbers::new(&raw.point_labels, |point| point);
        let cells = Numbers::new(&raw.cell_labels, |cell| raw.cell_place(cell as u32) as usize);
        let point_count = if raw.point_labels.is_empty() { raw.points.len() } else { raw.point_labels.len() };
        let places = raw.cell_places.last().map_or(raw.cell_count(), |&last| last as usize + 1);
        Self { bound: points.bound(point_count).max(cells.bound(places)), points, cells, point_count }
    }
}

impl Default for Labels {
    fn default() -> Self {
        Self::new(&RawMesh::default())
    }
}

impl Mesh {
    /// A vertex's number in the file, unless splitting or refinement has added it.
    pub(crate) fn point_label(&self, vertex: usize) -> Option<u64> {
        let place = self.input_index[vertex];
        ((place as usize) < self.labels.point_count).then(|| self.labels.points.of(place))
    }

    /// The number in the file of a cell, or of the one from which it was cut.
    pub(crate) fn cell_label(&self, cell: usize) -> u64 {
        self.labels.cells.of(self.input_cells[cell])
    }

    /// No label is greater.
    pub(crate) fn label_bound(&self) -> u64 {
        self.labels.bound
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::{Import, RawRegion};

    #[test]
    fn labels_last_through_regions_splitting_and_refinement() {
        for (point_labels, cell_labels) in
            [([1, 2, 3, 4, 5, 6, 7, 8], [4, 5, 6]), ([9, 2, 70, 4, 1 << 40, 6, 5, 8], [30, 7, 12])]
        {
            // A row of three squares, of which the first is left out.
            let raw = RawMesh {
                dim: 2,
                points: (0..8).map(|point| [f64::from(point / 2), f64::from(point % 2), 0.0]).collect(),
                cells: (0..3).flat_map(|square| [0, 2, 3, 1].map(|corner| 2 * square + corner)).collect(),
                corner_counts: vec![4; 3],
                point_labels: point_labels.into(),
                cell_labels: cell_labels.into(),
                regions: vec![RawRegion { name: "gas".into(), number: 1, cells: vec![1..2, 2..3] }],
                ..RawMesh::default()
            };
            let import = Import { regions: vec!["gas".into()], ..Import::default() };
            let mesh = Mesh::import(raw, &import).unwrap().refined(1).unwrap().refined(1).unwrap();
            for vertex in 0..mesh.vertex_count() {
                let [x, y, _] = mesh.position(vertex as u32);
                let given =
                    (x.fract() == 0.0 && y.fract() == 0.0).then(|| point_labels[(2.0 * x + y) as usize]);
                assert_eq!(mesh.point_label(vertex), given);
                assert!(given <= Some(mesh.label_bound()));
            }
            for cell in 0..mesh.cell_count() {
                assert_eq!(mesh.cell_label(cell), cell_labels[mesh.simplex(cell).centre()[0] as usize]);
            }
        }
    }
}
