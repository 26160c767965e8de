//! A study as a readable table, as CSV, as JSON and as a plot.

use super::{PerNorm, Study, StudyRow, mesh_size};
use crate::output::plot::{Chart, Plot, Series};
use crate::output::{self, table};
use crate::text::figure;
use crate::{ErrorKind, ErrorNorms, Summary};
use serde_json::{Map, Value, json};

/// The rate of each norm at the first order, for the reference slopes.
const ORDERS: [f64; 3] = [2.0, 1.0, 1.0];

/// A legend with more entries than this helps nobody.
const MOST_SERIES: usize = 40;

impl Study {
    /// The index and the name of each norm that some run has.
    fn norms(&self) -> Vec<(usize, &'static str)> {
        let names = ErrorNorms::default().named().map(|(name, _)| name).into_iter().enumerate();
        names.filter(|&(norm, _)| self.rows.iter().any(|row| row.errors()[norm].is_some())).collect()
    }

    fn has_outflow(&self) -> bool {
        self.rows.iter().filter_map(StudyRow::converged).any(|run| outflow(run) > 0.0)
    }

    /// The table that `stillair study` prints.
    pub fn table(&self) -> String {
        let (norms, with_rates) = (self.norms(), self.mesh_key().is_some());
        let with_outflow = self.has_outflow();
        let mut header = [&["run".into()], &self.keys[..], &["cells".into()]].concat();
        for (_, name) in &norms {
            header.push(name.to_string());
            header.extend(with_rates.then(|| "rate".into()));
        }
        header.extend(norms.is_empty().then(|| "speed_max".into()));
        header.extend(with_outflow.then(|| "outflow".into()));
        header.extend(["cycles", "seconds", "result"].map(String::from));

        let line = |(row, rates): (&StudyRow, Option<PerNorm>)| {
            let or_dash = |cell: Option<String>| cell.unwrap_or("-".into());
            let of_run = |show: fn(&Summary) -> String| or_dash(row.summary.as_ref().map(show));
            let mut cells = [&[row.number.to_string()], &row.values[..]].concat();
            cells.push(of_run(|run| run.cells.to_string()));
            for &(norm, _) in &norms {
                cells.push(or_dash(row.errors()[norm].map(|error| format!("{error:.4e}"))));
                let rate = rates.and_then(|rates| rates[norm]).map(|rate| format!("{rate:.2}"));
                cells.extend(with_rates.then(|| or_dash(rate)));
            }
            cells.extend(norms.is_empty().then(|| or_dash(row.converged().map(|run| figure(run.speed_max)))));
            cells.extend(with_outflow.then(|| or_dash(row.converged().map(|run| figure(outflow(run))))));
            cells.push(of_run(|run| run.cycles.to_string()));
            cells.push(of_run(|run| format!("{:.2}", run.seconds.total())));
            cells.push(verdict(row));
            cells
        };
        let lines = self.rows.iter().zip(self.rates()).map(line);
        table::aligned(&std::iter::once(header).chain(lines).collect::<Vec<_>>())
    }

    pub(super) fn csv(&self) -> String {
        let records: Vec<_> =
            self.rows.iter().zip(self.rates()).map(|(row, rates)| self.record(row, rates)).collect();
        // Boundaries and probes may differ among the runs. The map keeps the order of first mention.
        let columns: Map<_, _> =
            records.iter().flat_map(Map::keys).map(|name| (name.clone(), Value::Null)).collect();
        let cell = |value: Option<&Value>| match value {
            None | Some(Value::Null) => String::new(),
            Some(Value::String(text)) => text.clone(),
            Some(other) => other.to_string(),
        };
        let mut rows = vec![columns.keys().cloned().collect()];
        rows.extend(records.iter().map(|record| columns.keys().map(|name| cell(record.get(name))).collect()));
        table::csv(&rows)
    }

    /// A row's CSV fields, by column.
    fn record(&self, row: &StudyRow, rates: Option<PerNorm>) -> Map<String, Value> {
        let (run, solved) = (json!(row.summary), json!(row.converged()));
        let mut record = Map::from_iter([("run".into(), json!(row.number))]);
        record.extend(self.keys.iter().cloned().zip(row.values.iter().map(|value| json!(value))));
        let mut put = |name: &str, value: Value| record.insert(name.into(), value);
        put("result", json!(verdict(row)));
        put("converged", json!(row.converged().is_some()));
        put("h", json!(row.summary.as_ref().map(mesh_size)));
        for name in ["cells", "unknowns", "iterations", "cycles", "residual"] {
            put(name, run[name].clone());
        }
        for (norm, (name, _)) in ErrorNorms::default().named().into_iter().enumerate() {
            put(name, json!(row.errors()[norm]));
            put(&format!("{name}_rate"), json!(rates.and_then(|rates| rates[norm])));
        }
        put("seconds", json!(row.summary.as_ref().map(|run| run.seconds.total())));
        put("error", json!(row.error.as_ref().and_then(|error| error.lines().next())));
        for name in ["speed_max", "mass", "density", "boundaries", "probes", "numbers"] {
            if let Some(value) = solved.get(name) {
                flatten(name.into(), value, &mut record);
            }
        }
        record
    }

    /// The summaries, each with `run`, `set`, `status` and perhaps `rates` and `error`, as JSON.
    pub fn json(&self) -> String {
        let entry = |(row, rates): (&StudyRow, Option<PerNorm>)| {
            let mut entry = row
                .summary
                .as_ref()
                .map_or(json!({"format": Summary::FORMAT, "converged": false}), |run| json!(run));
            entry["run"] = json!(row.number);
            entry["set"] =
                self.keys.iter().zip(&row.values).map(|(key, value)| (key, typed(value))).collect();
            entry["status"] = json!(row.status);
            if let Some(error) = &row.error {
                entry["error"] = json!(error);
            }
            if let Some((rates, errors)) = rates.zip(row.summary.as_ref().and_then(|run| run.errors)) {
                let known = errors.named().into_iter().zip(rates).filter(|((_, error), _)| error.is_some());
                entry["rates"] = known.map(|((name, _), rate)| (name, rate)).collect();
            }
            entry
        };
        output::json(&self.rows.iter().zip(self.rates()).map(entry).collect::<Vec<_>>())
    }

    /// The errors, or else speed, outflow and cycles, against h, or else the last numeric key.
    pub(super) fn plot(&self) -> Plot {
        let number = |row: &StudyRow, key: usize| {
            row.values[key].parse::<f64>().ok().filter(|value| value.is_finite())
        };
        let numeric =
            |&key: &usize| self.varies(key) && self.rows.iter().all(|row| number(row, key).is_some());
        let numeric_key = (0..self.keys.len()).rfind(numeric);
        let mesh_key = self.mesh_key().filter(|&key| self.varies(key) || numeric_key.is_none());
        let along = mesh_key.or(numeric_key);
        let x = |row: &StudyRow| match (mesh_key, along) {
            (Some(_), _) => row.summary.as_ref().map(mesh_size),
            (_, Some(key)) => number(row, key),
            _ => Some(row.number as f64),
        };
        let x_label = match (mesh_key, along) {
            (Some(_), _) => "h = cells^(-1/dim)",
            (_, Some(key)) => &self.keys[key],
            _ => "run",
        };
        let families = along
            .map_or_else(|| (0..self.rows.len()).map(|row| vec![row]).collect(), |key| self.families(key));
        let panel = |title: &str, slopes: Vec<f64>, y: &dyn Fn(&StudyRow) -> Option<f64>| {
            let series = |family: &Vec<usize>| {
                let rows = family.iter().map(|&row| &self.rows[row]);
                let mut points: Vec<_> = rows.filter_map(|row| x(row).zip(y(row))).collect();
                points.sort_by(|a, b| a.0.total_cmp(&b.0));
                let name =
                    (families.len() <= MOST_SERIES).then(|| self.settings(&self.rows[family[0]], along));
                Series { name: name.unwrap_or_default(), points }
            };
            Chart {
                title: title.into(),
                x_label: x_label.into(),
                series: families.iter().map(series).collect(),
                slopes: if mesh_key.is_some() { slopes } else { Vec::new() },
                ..Chart::default()
            }
        };
        // A velocity that is round-off has no order to compare with.
        let at_rest = self.rows.iter().filter_map(StudyRow::converged).any(|run| run.at_rest);
        let has_order =
            |order: &usize| self.rows.iter().filter_map(StudyRow::converged).any(|run| run.order == *order);
        let slopes = |norm: usize| {
            [1, 2].into_iter().filter(has_order).map(|order| ORDERS[norm] + (order - 1) as f64).collect()
        };
        let of_norm = |(norm, name): (usize, &str)| Chart {
            y_label: "error".into(),
            is_logarithmic: true,
            ..panel(name, if !at_rest || name == "density_l2" { slopes(norm) } else { Vec::new() }, &|row| {
                row.errors()[norm]
            })
        };
        let mut panels: Vec<_> = self.norms().into_iter().map(of_norm).collect();
        if panels.is_empty() {
            panels.push(panel("speed_max", Vec::new(), &|row| Some(row.converged()?.speed_max)));
            if self.has_outflow() {
                panels.push(panel("outflow", Vec::new(), &|row| row.converged().map(outflow)));
            }
            panels.push(panel("cycles", Vec::new(), &|row| Some(row.converged()?.cycles as f64)));
        }
        Plot { title: self.title.clone(), panels }
    }
}

/// The largest mass flow out through one boundary. Groups may overlap, so a sum would mislead.
fn outflow(run: &Summary) -> f64 {
    run.boundaries.values().map(|flow| flow.mass_flow).fold(0.0, f64::max)
}

fn verdict(row: &StudyRow) -> String {
    match row.status {
        0 if row.converged().is_some_and(|run| run.at_rest) => "ok, at rest".into(),
        0 => "ok".into(),
        status => format!("FAILED: {}", ErrorKind::of_status(status).label()),
    }
}

/// A value as TOML reads it, or else as the text that it is.
fn typed(text: &str) -> Value {
    let value = text.parse::<toml::Value>().ok().filter(|value| !value.is_datetime());
    value.map(|value| json!(value)).filter(|value| !value.is_null()).unwrap_or(json!(text))
}

/// Adds each number within `value` under a dotted name, such as `boundaries.left.force.0`.
fn flatten(name: String, value: &Value, record: &mut Map<String, Value>) {
    match value {
        Value::Object(fields) => {
            fields.iter().for_each(|(key, part)| flatten(format!("{name}.{key}"), part, record))
        }
        Value::Array(parts) => {
            (0..).zip(parts).for_each(|(at, part)| flatten(format!("{name}.{at}"), part, record))
        }
        _ => _ = record.insert(name, value.clone()),
    }
}
