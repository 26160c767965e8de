//! The `[mesh]` table.

use super::document::Keyed;
use super::mistakes::WINDOWS_PATH;
use super::reader::Reader;
use crate::mesh::{self, RawMesh};
use crate::{Error, Field, Mesh, Result, text::rounded};
use std::path::{Path, PathBuf};

/// Where a case's mesh comes from, with every formula of its size worked out.
pub(super) enum Domain {
    File(PathBuf),
    Box { min: Vec<f64>, max: Vec<f64>, cells: Vec<usize>, ground: Option<Field> },
}

impl PartialEq for Domain {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::File(path), Self::File(other)) => path == other,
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

    /// The domain of `replacement`, or else of the case, whose paths are relative to `folder`; and how
    /// often it is refined.
    pub fn domain(&mut self, replacement: Option<&Path>, folder: &Path) -> Result<(Domain, usize)> {
        let root = self.root;
        let times = self.refinements()?;
        let domain = match (replacement, root.find("mesh.file"), root.find("mesh.box")) {
            (Some(path), ..) => Domain::File(path.into()),
            (None, None, Some(table)) => self.grid(table, times)?,
            (None, Some(file), _) => {
                root.exclude("mesh.file", "mesh.box")?;
                if let Some(ground) = root.find("mesh.ground") {
                    return Err(ground.refuse_key("shapes a mesh.box, and cannot go with mesh.file"));
                }
                Domain::File(locate(file, folder)?)
            }
            (None, None, None) => {
                let error = Error::input("the case has no mesh; give mesh.file, mesh.box or --mesh");
                return Err(error.at(root.place.source_name()));
            }
        };
        Ok((domain, times))
    }

    /// Makes the mesh. A fault anywhere in the case is reported before the costly work.
    pub fn mesh(self, domain: Domain, times: usize) -> Result<Mesh> {
        let raw = match domain {
            Domain::File(path) => {
                let raw = mesh::read::read(&path)?;
                self.check_refined(raw.dim, (raw.cells.len() / (raw.dim + 1)) as f64, times)?;
                self.problem(raw.dim)?;
                raw
            }
            Domain::Box { min, max, cells, ground } => {
                let source = self.root.place.source_name().to_owned();
                self.problem(cells.len())?;
                RawMesh { source, ..RawMesh::grid(&min, &max, &cells, ground.as_ref())? }
            }
        };
        Mesh::build(raw)?.refined(times)
    }

    fn check_refined(&self, dim: usize, cells: f64, times: usize) -> Result<()> {
        let Some(node) = self.root.find("mesh.refine").filter(|_| times > 0) else { return Ok(()) };
        let cells = cells * (dim as f64 * times as f64).exp2();
        mesh::check_size(dim, cells).map_err(|error| node.refuse(format_args!("is too large: {error}")))
    }

    fn grid(&mut self, table: &Keyed, times: usize) -> Result<Domain> {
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
        self.check_refined(dim, total, times)?;
        let ground = self.given(self.root, "mesh.ground", dim)?;
        if let Some(ground) = &ground {
            self.sheet.check(ground.formulas[0], dim - 1, "that is the vertical axis")?;
        }
        let ground = ground.map(|ground| self.field(&ground, dim - 1)).transpose()?;
        Ok(Domain::Box { min: min[..dim].to_vec(), max, cells, ground })
    }
}

/// The file that `node` names. A path from the command line is tried in the working folder first,
/// and a backslash also as a separator, so that a case from Windows runs anywhere.
fn locate(node: &Keyed, folder: &Path) -> Result<PathBuf> {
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
    paths.find(|path| path.exists()).ok_or_else(|| {
        let path = crate::text::printable(&base.join(name).to_string_lossy());
        node.refuse(format_args!("names a file that does not exist: {path}"))
    })
}
