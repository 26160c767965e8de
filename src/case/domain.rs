//! The `[mesh]` table.

use super::document::Keyed;
use super::mistakes::WINDOWS_PATH;
use super::reader::Reader;
use crate::mesh::{self, GivenMesh, Import, Merge, Original, RawMesh};
use crate::{Error, Field, Mesh, Order, Result, text::rounded};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// What stands in for a case's file or box.
#[derive(Clone, Debug)]
pub(super) enum Replacement {
    File(PathBuf),
    Given(Box<GivenMesh>),
}

/// How a case's mesh is made, with every formula of its size worked out.
#[derive(PartialEq)]
pub(super) struct Domain {
    origin: Origin,
    import: Import,
    refinements: usize,
    /// That for which it is refined.
    order: Order,
}

enum Origin {
    /// With the name of the array that holds a VTK file's tags.
    File(PathBuf, Option<String>),
    /// The refusal of a file that is not there. It matters only if the mesh is not at hand already.
    Missing(PathBuf, Option<String>, Error),
    Given(Box<GivenMesh>),
    Box {
        min: Vec<f64>,
        max: Vec<f64>,
        cells: Vec<usize>,
        ground: Option<Field>,
    },
}

impl PartialEq for Origin {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (
                Self::File(path, tags) | Self::Missing(path, tags, _),
                Self::File(other, array) | Self::Missing(other, array, _),
            ) => (path, tags) == (other, array),
            (Self::Given(own), Self::Given(other)) => Arc::ptr_eq(&own.raw, &other.raw),
            (
                Self::Box { min, max, cells, ground },
                Self::Box { min: low, max: high, cells: counts, ground: floor },
            ) => (min, max, cells) == (low, high, counts) && Field::same(ground.as_ref(), floor.as_ref()),
            _ => false,
        }
    }
}

impl Reader<'_> {
    fn refinements(&mut self) -> Result<usize> {
        self.root.find("mesh.refine").map_or(Ok(0), |node| Ok(self.count(node, 0.0)? as usize))
    }

    /// The domain of `replacement`, or else of the case, whose paths are relative to `folder`.
    pub fn domain(&mut self, replacement: Option<&Replacement>, folder: &Path) -> Result<Domain> {
        let root = self.root;
        let (refinements, import) = (self.refinements()?, self.import()?);
        let tags = root.find("mesh.tags").map(|node| node.text().map(String::from)).transpose()?;
        let origin = match (replacement, root.find("mesh.file"), root.find("mesh.box")) {
            (Some(Replacement::File(path)), ..) => Origin::File(path.into(), tags),
            (Some(Replacement::Given(mesh)), ..) => {
                if let Some(node) = root.find("mesh.tags").filter(|_| tags != mesh.tags) {
                    return Err(node.refuse("acts while a mesh is read, so give the mesh the same tags="));
                }
                Origin::Given(mesh.clone())
            }
            (None, None, Some(table)) => {
                if let Some(node) = ["mesh.regions", "mesh.tags"].into_iter().find_map(|key| root.find(key)) {
                    return Err(node.refuse_key("picks from a mesh.file, and cannot go with mesh.box"));
                }
                self.grid(table, refinements, import.scale.unwrap_or(1.0))?
            }
            (None, Some(file), _) => {
                root.exclude("mesh.file", "mesh.box")?;
                if let Some(ground) = root.find("mesh.ground") {
                    return Err(ground.refuse_key("shapes a mesh.box, and cannot go with mesh.file"));
                }
                locate(file, folder, tags)?
            }
            (None, None, None) => {
                let error = Error::input("the case has no mesh; give mesh.file, mesh.box or --mesh");
                return Err(error.at(root.place.source_name()));
            }
        };
        let order = if refinements == 0 { Order::default() } else { self.order()? };
        Ok(Domain { origin, import, refinements, order })
    }

    fn import(&mut self) -> Result<Import> {
        let root = self.root;
        let mut merge = |node: &Keyed| match node.flag() {
            Ok(flag) => Ok(if flag { Merge::RoundOff } else { Merge::Never }),
            Err(_) => {
                self.bounded(node, |distance| distance >= 0.0, "true, false or a distance").map(Merge::Within)
            }
        };
        let merge = root.find("mesh.merge").map(&mut merge).transpose()?;
        let scale = root.find("mesh.scale").map(|node| self.positive(node)).transpose()?;
        let regions = match root.find("mesh.regions") {
            Some(node) if node.children().is_empty() => {
                return Err(node.refuse("is empty, which would keep no cell"));
            }
            node => node.map_or(&[][..], Keyed::children).iter().map(Keyed::label).collect::<Result<_>>()?,
        };
        Ok(Import { regions, scale, merge })
    }

    /// Makes the mesh, and fits it to the case's problem. A fault anywhere in the case is reported before the
    /// costly work.
    pub fn mesh(self, Domain { origin, import, refinements, order }: Domain) -> Result<(Mesh, Original)> {
        let root = self.root;
        let check_regions = |raw: &RawMesh| {
            let mut regions =
                root.find("mesh.regions").map_or(&[][..], Keyed::children).iter().zip(&import.regions);
            regions.try_for_each(|(node, name)| {
                raw.regions_called(name).map(drop).map_err(|error| node.place.refuse(error))
            })
        };
        let (problem, (mesh, original)) = match origin {
            Origin::File(path, tags) => {
                let raw = mesh::read::read(&path, tags.as_deref())?;
                check_regions(&raw)?;
                (self.problem(raw.dim)?, Mesh::with_original(raw, &import)?)
            }
            Origin::Missing(.., error) => return Err(error),
            Origin::Given(mesh) => {
                check_regions(&mesh.raw)?;
                (self.problem(mesh.raw.dim)?, mesh.imported(&import)?)
            }
            Origin::Box { min, max, cells, ground } => {
                let (problem, source) = (self.problem(cells.len())?, root.place.source_name().to_owned());
                let raw = RawMesh { source, ..RawMesh::grid(&min, &max, &cells, ground.as_ref())? };
                let mut mesh = Mesh::assemble(&raw)?;
                if ground.is_some() {
                    mesh.find_flat_cells();
                }
                (problem, (mesh, Original(raw.into())))
            }
        };
        check_refined(root, mesh.dim, mesh.cell_count() as f64, refinements)?;
        Ok((mesh.refined_for(refinements, order)?.fitted(&problem)?, original))
    }

    fn grid(&mut self, table: &Keyed, times: usize, scale: f64) -> Result<Origin> {
        let (low, high, counts) = (table.require("min")?, table.require("max")?, table.require("cells")?);
        let dim = low.children().len();
        if !(2..=3).contains(&dim) {
            return Err(
                low.refuse(format_args!("needs 2 or 3 components, not {dim}{}", low.comma_advice(dim > 3)))
            );
        }
        if let Some(other) = [high, counts].into_iter().find(|node| node.children().len() != dim) {
            let count = other.children().len();
            let advice = if count > dim { other } else { low }.comma_advice(true);
            return Err(
                other.refuse(format_args!("has {count} components, but mesh.box.min has {dim}{advice}"))
            );
        }
        let min = self.point(low, dim)?;
        let (mut max, mut cells, mut total) = (Vec::new(), Vec::new(), if dim == 2 { 2.0 } else { 6.0 });
        for ((&min, high), count) in min.iter().zip(high.children()).zip(counts.children()) {
            max.push(self.bounded(
                high,
                |max| max > min,
                &format!("above mesh.box.min, which is {}", rounded(min)),
            )?);
            let count = self.count(count, 1.0)?;
            cells.push(count as usize);
            total *= count;
        }
        mesh::check_size(dim, total).map_err(|error| counts.refuse(format_args!("is too large: {error}")))?;
        check_refined(self.root, dim, total, times)?;
        let ground = self.scalar(self.root, "mesh.ground", dim)?;
        if let Some(&formula) = ground.as_ref().and_then(|ground| ground.formulas.first()) {
            self.sheet.check(formula, dim - 1, "that is the vertical axis")?;
        }
        let ground = ground.map(|ground| self.field(&ground, dim - 1)).transpose()?;
        let scaled = |point: &[f64]| point[..dim].iter().map(|x| scale * x).collect();
        Ok(Origin::Box { min: scaled(&min), max: scaled(&max), cells, ground })
    }
}

fn check_refined(root: &Keyed, dim: usize, cells: f64, times: usize) -> Result<()> {
    let Some(node) = root.find("mesh.refine").filter(|_| times > 0) else { return Ok(()) };
    let cells = cells * (dim as f64 * times as f64).exp2();
    mesh::check_size(dim, cells).map_err(|error| node.refuse(format_args!("is too large: {error}")))
}

/// The file that `node` names. A path from the command line is tried in the working folder first,
/// and a backslash also as a separator, so that a case from Windows runs anywhere.
fn locate(node: &Keyed, folder: &Path, tags: Option<String>) -> Result<Origin> {
    let (name, spelling) = (node.text()?, node.place.text());
    if spelling.starts_with('"') && spelling.contains('\\') && name.contains(char::is_control) {
        return Err(node.place.refuse(format_args!("{}: {WINDOWS_PATH}", node.key.path)));
    }
    if name.trim().is_empty() {
        return Err(node.refuse("is empty"));
    }
    let base = if node.place.is_argument() { Path::new("") } else { folder };
    let spellings = [name.into(), name.replace('\\', "/")];
    let mut paths =
        [base, folder].into_iter().flat_map(|base| spellings.iter().map(move |name| base.join(name)));
    if let Some(path) = paths.find(|path| path.exists()) {
        return Ok(Origin::File(path, tags));
    }
    let path = base.join(name);
    let shown = crate::text::printable(&path.to_string_lossy());
    Ok(Origin::Missing(path, tags, node.refuse(format_args!("names a file that does not exist: {shown}"))))
}
