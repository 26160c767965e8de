//! A study's runs and their rates of convergence.

mod views;

use super::{Staged, json, prepare_folder};
use crate::text::{printable, shown};
use crate::{Error, ErrorKind, Result, Summary};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use std::{fs::File, io::BufReader};

const FORMAT: u32 = 1;

/// The keys that change a mesh's resolution. Rates run along the first of them that is varied.
const MESH_KEYS: [&str; 5] = ["mesh.refine", "mesh.box.cells", "mesh.file", "mesh.box", "mesh"];

/// The runs of a study, or some of them, with their rates of convergence. It serialises as a share.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Study {
    format: u32,
    title: String,
    /// Equal in all the shares of one study.
    fingerprint: u32,
    /// The keys that are varied.
    keys: Vec<String>,
    /// The number of runs in the whole study.
    runs: usize,
    /// Ascending by number.
    rows: Vec<StudyRow>,
}

/// One run of a study.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StudyRow {
    /// Counts from 1.
    pub number: usize,
    /// The value of each key, as it was typed.
    pub values: Vec<String>,
    /// The exit status that `stillair solve` would have had.
    pub status: u8,
    /// Its message, if it failed.
    pub error: Option<String>,
    /// Its figures, if it got as far as iterating.
    pub summary: Option<Summary>,
}

/// A figure for each error norm, in the order of [`ErrorNorms::named`](crate::ErrorNorms::named).
type PerNorm = [Option<f64>; 3];

impl StudyRow {
    fn converged(&self) -> Option<&Summary> {
        self.summary.as_ref().filter(|summary| summary.converged)
    }

    /// An unfinished run's errors are not the scheme's, and count as unknown.
    fn errors(&self) -> PerNorm {
        self.converged()
            .and_then(|summary| summary.errors)
            .unwrap_or_default()
            .named()
            .map(|(_, error)| error)
    }
}

/// The mesh size h, up to a factor that rates do not see.
fn mesh_size(summary: &Summary) -> f64 {
    (summary.cells as f64).powf(-1.0 / summary.dim as f64)
}

impl Study {
    /// The names of the table and the plot in [`Study::write`].
    pub const FILES: &'static [&'static str] = &["study.csv", "study.svg"];

    /// A study of so many `runs` that vary these dotted `keys` of a case, with none done yet. Shares join
    /// only if they have the same `fingerprint`.
    pub fn new(title: String, fingerprint: u32, keys: Vec<String>, runs: usize) -> Self {
        Self { format: FORMAT, title, fingerprint, keys, runs, rows: Vec::new() }
    }

    /// The number of runs in the whole study.
    pub fn runs(&self) -> usize {
        self.runs
    }

    /// The runs that are done, ascending by number.
    pub fn rows(&self) -> &[StudyRow] {
        &self.rows
    }

    /// Adds a run, in place of any with its number.
    ///
    /// # Errors
    /// If its number is not one of the study's, or it has not one value for each key.
    pub fn add(&mut self, row: StudyRow) -> Result<()> {
        if !self.fits(&row) {
            let (number, values, runs, keys) = (row.number, row.values.len(), self.runs, self.keys.len());
            return Err(Error::input(format!(
                "run {number} with {values} values does not fit a study of {runs} runs and {keys} keys"
            )));
        }
        match self.rows.binary_search_by_key(&row.number, |other| other.number) {
            Ok(place) => self.rows[place] = row,
            Err(place) => self.rows.insert(place, row),
        }
        Ok(())
    }

    fn fits(&self, row: &StudyRow) -> bool {
        row.values.len() == self.keys.len() && (1..=self.runs).contains(&row.number)
    }

    /// Whether all runs so far have succeeded.
    ///
    /// # Errors
    /// Of the kind of the first run that failed.
    pub fn outcome(&self) -> Result<()> {
        let failed: Vec<_> = self.rows.iter().filter(|row| row.status != 0).collect();
        let message = format!("{} of {} runs failed", failed.len(), self.rows.len());
        failed.first().map_or(Ok(()), |first| Err(Error::new(ErrorKind::of_status(first.status), message)))
    }

    /// Writes the table and the plot to `folder`, and gives their paths. If no run has any figures it writes
    /// nothing, so that a slip of the pen does not cost earlier files.
    ///
    /// # Errors
    /// If a file cannot be written.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        prepare_folder(folder.as_ref(), &[])?;
        if self.rows.iter().all(|row| row.summary.is_none()) {
            return Ok(Vec::new());
        }
        let table = Staged::text(&folder.as_ref().join(Self::FILES[0]), &self.csv())?;
        let plot = Staged::write(&folder.as_ref().join(Self::FILES[1]), |out| self.plot().write(out))?;
        Ok(vec![table.commit()?, plot.commit()?])
    }

    /// Writes the runs as a share.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn write_share(&self, path: impl AsRef<Path>) -> Result<()> {
        Staged::text(path.as_ref(), &json(self))?.commit().map(drop)
    }

    /// Reads a share.
    ///
    /// # Errors
    /// If the file cannot be read, or is no share.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let refuse = |cause: String| Error::input(cause).at(shown(path));
        let foreign = |cause: &str| refuse(format!("not a share from `study --shard`: {}", printable(cause)));
        let file = File::open(path).map_err(|cause| refuse(cause.to_string()))?;
        let share: Self =
            serde_json::from_reader(BufReader::new(file)).map_err(|cause| foreign(&cause.to_string()))?;
        if share.format != FORMAT {
            return Err(refuse(format!(
                "the share has format {}, and this version reads {FORMAT}",
                share.format
            )));
        }
        if share.rows.iter().all(|row| share.fits(row)) {
            Ok(share)
        } else {
            Err(foreign("its runs do not fit its keys"))
        }
    }

    /// Adds the runs that are new in `other`, or gives false if that is a share of another study.
    pub fn absorb(&mut self, other: Self) -> bool {
        let same = (self.fingerprint, &self.keys, self.runs) == (other.fingerprint, &other.keys, other.runs);
        if same {
            self.rows.extend(other.rows);
            self.rows.sort_by_key(|row| row.number);
            self.rows.dedup_by_key(|row| row.number);
        }
        same
    }

    /// A row's `key=value` pairs, but for the key with the index `except`.
    fn settings(&self, row: &StudyRow, except: Option<usize>) -> String {
        let pairs = self.keys.iter().zip(&row.values).enumerate().filter(|(index, _)| Some(*index) != except);
        pairs.map(|(_, (key, value))| printable(&format!("{key}={value}"))).collect::<Vec<_>>().join(", ")
    }

    fn varies(&self, key: usize) -> bool {
        self.rows.iter().any(|row| row.values[key] != self.rows[0].values[key])
    }

    /// The index of the key along which the mesh gets finer.
    fn mesh_key(&self) -> Option<usize> {
        let indices = MESH_KEYS.iter().filter_map(|name| self.keys.iter().position(|key| key == name));
        indices.min_by_key(|&key| !self.varies(key))
    }

    /// The indices of the rows, in families that differ only in the key with the index `along`.
    fn families(&self, along: usize) -> Vec<Vec<usize>> {
        let mut families = std::collections::BTreeMap::<_, Vec<usize>>::new();
        for (index, StudyRow { values, .. }) in self.rows.iter().enumerate() {
            families.entry((&values[..along], &values[along + 1..])).or_default().push(index);
        }
        let mut families: Vec<_> = families.into_values().collect();
        families.sort();
        families
    }

    /// Each row's rates against the next coarser run that converged and differs only in the mesh.
    fn rates(&self) -> Vec<Option<PerNorm>> {
        let mut rates = vec![None; self.rows.len()];
        for family in self.mesh_key().map(|key| self.families(key)).unwrap_or_default() {
            let solved = || family.iter().filter_map(|&index| Some((index, self.rows[index].converged()?)));
            for (index, fine) in solved().filter(|(_, fine)| fine.errors.is_some()) {
                let coarser = solved().filter(|(_, other)| other.dim == fine.dim && other.cells < fine.cells);
                let Some((before, coarse)) = coarser.max_by_key(|(_, other)| other.cells) else { continue };
                let (from, to) = (self.rows[before].errors(), self.rows[index].errors());
                let refinement = mesh_size(coarse) / mesh_size(fine);
                rates[index] = Some(std::array::from_fn(|norm| {
                    // The velocity's norms come first. Round-off has no rate.
                    let round_off = norm < 2 && (fine.at_rest || coarse.at_rest);
                    Some((from[norm]? / to[norm]?).log(refinement))
                        .filter(|rate| rate.is_finite() && !round_off)
                }));
            }
        }
        rates
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorNorms;

    /// A run on n × n cells whose errors are exactly scale / n² and scale / n.
    fn row(number: usize, scale: f64, n: usize, converged: bool) -> StudyRow {
        let h = 1.0 / n as f64;
        let errors = ErrorNorms {
            velocity_l2: Some(scale * h * h),
            velocity_h1: Some(scale * h),
            density_l2: Some(0.0),
        };
        let summary = Summary { converged, dim: 2, cells: n * n, errors: Some(errors), ..Summary::default() };
        let values = vec![format!("[{n},{n}]"), scale.to_string()];
        StudyRow {
            number,
            values,
            status: if converged { 0 } else { 3 },
            error: None,
            summary: Some(summary),
        }
    }

    #[test]
    fn rates_compare_converged_runs_that_differ_only_in_the_mesh() {
        let mut study = Study::new(String::new(), 0, vec!["mesh.box.cells".into(), "fluid.c".into()], 6);
        let runs = [
            (1.0, 30, true),
            (7.0, 30, true),
            (1.0, 4, true),
            (7.0, 4, true),
            (1.0, 9, true),
            (7.0, 9, false),
        ];
        study.rows =
            (1..).zip(runs).map(|(number, (scale, n, converged))| row(number, scale, n, converged)).collect();
        let rates = study.rates();
        assert_eq!(
            rates.iter().map(Option::is_some).collect::<Vec<_>>(),
            [true, true, false, false, true, false]
        );
        for [l2, h1, density] in rates.into_iter().flatten() {
            assert!((l2.unwrap() - 2.0).abs() < 1e-12 && (h1.unwrap() - 1.0).abs() < 1e-12);
            assert_eq!(density, None);
        }
    }
}
