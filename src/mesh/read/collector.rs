//! Gathers the nodes, elements and groups of any format into a [`RawMesh`].

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use super::number::Number;
use super::numbering::Numbering;
use super::rows::read_rows;
use super::scanner::{Scanner, shown};
use crate::mesh::{RawGroup, RawMesh};
use crate::{Error, Result};

const MAX_IGNORED_NAMES: usize = 8;

/// A simplex's discriminant is its dimension. Of the other shapes, a refusal names the last one present.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Shape {
    Point,
    Line,
    Triangle,
    Tetrahedron,
    Quadrilateral,
    Polygon,
    Pyramid,
    Prism,
    Hexahedron,
    Polyhedron,
}

impl Shape {
    /// The dimension, if this is a simplex.
    fn dim(self) -> Option<usize> {
        (self <= Self::Tetrahedron).then_some(self as usize)
    }

    fn plural(self) -> &'static str {
        match self {
            Self::Point => "points",
            Self::Line => "lines",
            Self::Triangle => "triangles",
            Self::Tetrahedron => "tetrahedra",
            Self::Quadrilateral => "quadrilaterals",
            Self::Polygon => "polygons",
            Self::Pyramid => "pyramids",
            Self::Prism => "prisms",
            Self::Hexahedron => "hexahedra",
            Self::Polyhedron => "polyhedra",
        }
    }
}

/// An element whose corners are found, if it is a simplex.
#[derive(Clone, Copy)]
struct Element {
    label: u64,
    shape: Shape,
    corners: [u32; 4],
    has_more_nodes: bool,
}

impl Element {
    #[inline]
    fn new<'a>(
        numbering: &Numbering,
        file: &mut Scanner<'a>,
        label: u64,
        (shape, nodes): (Shape, usize),
        mut next: impl FnMut(&mut Scanner<'a>) -> Result<u64>,
    ) -> Result<Self> {
        let mut element = Self { label, shape, corners: [0; 4], has_more_nodes: nodes > shape as usize + 1 };
        let Some(dim) = shape.dim() else {
            return (0..nodes).try_for_each(|_| next(file).map(drop)).map(|()| element);
        };
        if nodes <= dim {
            return Err(file.error(format_args!(
                "element {label} has {nodes} nodes, too few for {}; export the file again",
                shape.plural()
            )));
        }
        for place in 0..nodes {
            let node = next(file)?;
            let Some(index) = numbering.get(node) else { return Err(missing_node(file, label, node)) };
            if place <= dim {
                element.corners[place] = index;
            }
        }
        Ok(element)
    }
}

/// The simplices of one dimension. Which are cells and which are faces is known only at the end.
#[derive(Default)]
struct Simplices {
    corners: Vec<u32>,
    labels: Vec<u64>,
    /// Runs of simplices that carry a tag.
    tagged: Vec<(i64, Range<usize>)>,
    names: HashMap<i64, String>,
}

#[derive(Default)]
pub(super) struct Collector<'a> {
    points: Vec<[f64; 3]>,
    point_labels: Vec<u64>,
    numbering: Numbering,
    simplices: [Simplices; 4],
    higher_order: bool,
    /// The first element of the shape to refuse, and its place.
    refused: Option<(Shape, u64, Scanner<'a>)>,
    ignored: Vec<String>,
    warnings: Vec<String>,
}

impl<'a> Collector<'a> {
    pub fn node(&mut self, place: &Scanner, label: u64, point: [f64; 3]) -> Result<()> {
        if !point.iter().all(|coordinate| coordinate.is_finite()) {
            return Err(place.error(format_args!(
                "node {label} has a coordinate that is not finite, {point:?}; mend the geometry and mesh it again"
            )));
        }
        match self.numbering.get(label) {
            // Joined partitions list the nodes that they share more than once.
            Some(index) if self.points[index as usize] == point => Ok(()),
            Some(_) => Err(place.error(format_args!(
                "node {label} is defined twice, at different places; give each node its own number"
            ))),
            None if self.points.len() >= u32::MAX as usize => {
                Err(place.error(format_args!("more than {} nodes; use a coarser mesh", u32::MAX)))
            }
            None => {
                self.numbering.insert(label, self.points.len() as u32);
                self.points.push(point);
                self.point_labels.push(label);
                Ok(())
            }
        }
    }

    /// Makes `label` another number for the node `twin`.
    pub fn alias(&mut self, label: u64, twin: u64) {
        if let Some(index) = self.numbering.get(twin) {
            self.numbering.insert(label, index);
        }
    }

    /// Adds an element whose corners come first among its nodes.
    pub fn element(&mut self, place: &Scanner<'a>, label: u64, shape: Shape, nodes: &[u64]) -> Result<()> {
        let mut nodes_left = nodes.iter();
        let next = |_: &mut Scanner| Ok(*nodes_left.next().unwrap_or(&0));
        self.add(
            place,
            Element::new(&self.numbering, &mut place.clone(), label, (shape, nodes.len()), next)?,
        );
        Ok(())
    }

    /// As [`Self::element`], reading the node numbers from the file.
    #[inline]
    pub fn read_element(
        &mut self,
        file: &mut Scanner<'a>,
        label: u64,
        kind: (Shape, usize),
        number: Number,
    ) -> Result<()> {
        let element = Element::new(&self.numbering, file, label, kind, |file| file.integer(number))?;
        self.add(file, element);
        Ok(())
    }

    /// Reads `count` elements, one a line. `head` reads what stands before an element's nodes: its label, its
    /// kind and its tag.
    pub fn read_elements(
        &mut self,
        file: &mut Scanner<'a>,
        count: usize,
        number: Number,
        head: impl Fn(&mut Scanner<'a>) -> Result<(u64, (Shape, usize), i64)> + Sync,
    ) -> Result<()> {
        let numbering = std::mem::take(&mut self.numbering);
        let parse = |file: &mut Scanner<'a>| {
            let (label, kind, tag) = head(file)?;
            let element = Element::new(&numbering, file, label, kind, |file| file.integer(number))?;
            file.end_row().map(|()| (element, tag))
        };
        let outcome = read_rows(file, count, parse, |place, (element, tag)| {
            self.add(place, element);
            self.tag(element.shape, 1, tag);
            Ok(())
        });
        self.numbering = numbering;
        outcome
    }

    #[inline]
    fn add(&mut self, place: &Scanner<'a>, Element { label, shape, corners, has_more_nodes }: Element) {
        if let Some(dim) = shape.dim() {
            corners[..=dim].iter().for_each(|&corner| self.simplices[dim].corners.push(corner));
            self.simplices[dim].labels.push(label);
            self.higher_order |= dim >= 2 && has_more_nodes;
        } else if self.refused.as_ref().is_none_or(|(worst, ..)| shape > *worst) {
            self.refused = Some((shape, label, place.clone()));
        }
    }

    /// Puts the last `count` elements of this shape into a group. Tag 0 means none.
    #[inline]
    pub fn tag(&mut self, shape: Shape, count: usize, tag: i64) {
        if tag == 0 || !matches!(shape, Shape::Line | Shape::Triangle) {
            return;
        }
        let Simplices { labels, tagged, .. } = &mut self.simplices[shape as usize];
        let run = labels.len() - count..labels.len();
        match tagged.last_mut() {
            Some((last_tag, last)) if *last_tag == tag && last.end == run.start => last.end = run.end,
            _ => tagged.push((tag, run)),
        }
    }

    pub fn name_group(&mut self, dim: usize, tag: i64, name: String) {
        if let Some(simplices) = self.simplices.get_mut(dim).filter(|_| !name.is_empty()) {
            simplices.names.insert(tag, name);
        }
    }

    pub fn has(&self, shape: Shape) -> bool {
        shape.dim().is_some_and(|dim| !self.simplices[dim].labels.is_empty())
    }

    pub fn warn(&mut self, warning: &str) {
        if !self.warnings.iter().any(|known| known == warning) {
            self.warnings.push(warning.to_owned());
        }
    }

    /// Notes a part of the file that is passed over, for one warning about them all.
    pub fn ignore(&mut self, part: &[u8]) {
        if self.ignored.len() < MAX_IGNORED_NAMES && !self.ignored.contains(&shown(part)) {
            self.ignored.push(shown(part));
        }
    }

    /// `no_cells` is the format's remedy for a file without triangles or tetrahedra.
    pub fn finish(mut self, source: &str, no_cells: &str) -> Result<RawMesh> {
        if let Some((shape, label, place)) = &self.refused {
            return Err(place.error(format_args!(
                "the mesh has {} (the first is element {label}), but only triangles and tetrahedra can be used; \
                 mesh without recombination (Gmsh), or apply Tetrahedralize (ParaView)",
                shape.plural()
            )));
        }
        let Some(dim) = [Shape::Tetrahedron, Shape::Triangle].into_iter().find(|&shape| self.has(shape))
        else {
            let only = if self.has(Shape::Line) { ", only lines" } else { "" };
            let message = format!("the file has no cells: no triangles or tetrahedra{only}; {no_cells}");
            return Err(Error::input(message).at(source));
        };
        let dim = dim as usize;
        if self.higher_order {
            self.warn(
                "the elements are of second or higher order: only their corners are used, so curved sides become \
                 straight",
            );
        }
        if self.simplices[dim - 1].tagged.is_empty() && !self.simplices[dim - 1].names.is_empty() {
            self.warn(
                "the boundary names have no faces; in MSH 2.2, Gmsh's Mesh.SaveAll (-save_all) drops them",
            );
        }
        if !self.ignored.is_empty() {
            self.warnings.push(format!("these parts are ignored: {}", self.ignored.join(", ")));
        }
        let cells = std::mem::take(&mut self.simplices[dim]);
        Ok(RawMesh {
            source: source.to_owned(),
            dim,
            points: self.points,
            cells: cells.corners,
            point_labels: self.point_labels,
            cell_labels: cells.labels,
            groups: self.simplices[dim - 1].groups(dim),
            warnings: self.warnings.iter().map(|warning| format!("{source}: {warning}")).collect(),
            ..RawMesh::default()
        })
    }
}

impl Simplices {
    fn groups(&self, corners: usize) -> Vec<RawGroup> {
        let mut groups = BTreeMap::<i64, Vec<u32>>::new();
        for (tag, run) in &self.tagged {
            groups.entry(*tag).or_default().extend(&self.corners[run.start * corners..run.end * corners]);
        }
        let group = |(tag, faces)| RawGroup { name: self.names.get(&tag).cloned(), number: Some(tag), faces };
        groups.into_iter().map(group).collect()
    }
}

#[cold]
fn missing_node(place: &Scanner, element: u64, node: u64) -> Error {
    place.or_cut_off(place.error(format_args!(
        "element {element} uses node {node}, which is missing from the nodes; check the numbering, or export the \
         file again"
    )))
}
