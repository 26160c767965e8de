//! `lines.csv` and `lines.svg`: the solution along straight lines.

use super::plot::{Chart, Plot, Series};
use super::ticks::offset;
use crate::mesh::simplex::{Vector, distance};
use crate::text::AXES;
use crate::{Line, Mesh, Probe, Problem, Result, Solution};
use std::io::{self, Write};

/// The most points of all lines together, which a spreadsheet still opens.
const MOST_POINTS: usize = 1_000_000;
/// The most lines, whose legend is then ten times as tall as their plot.
const MOST_LINES: usize = 1000;

impl Line {
    /// The point at this share of the way. It is exact at both ends, and in a coordinate that stays the same.
    fn at(&self, share: f64, dim: usize) -> Vector {
        let (end, share) = if share <= 0.5 { (self.from, share) } else { (self.to, share - 1.0) };
        [0, 1, 2].map(|k| if k < dim { end[k] + share * (self.to[k] - self.from[k]) } else { 0.0 })
    }

    fn length(&self, dim: usize) -> f64 {
        distance(self.at(0.0, dim), self.at(1.0, dim))
    }

    fn shares(&self) -> impl Iterator<Item = f64> {
        (0..self.points).map(|point| point as f64 / (self.points - 1) as f64)
    }

    fn places(&self, dim: usize) -> Vec<Vector> {
        self.shares().map(|share| self.at(share, dim)).collect()
    }

    fn title(&self, mesh: &Mesh) -> String {
        format!("from {} to {}", mesh.place(self.from), mesh.place(self.to))
    }
}

pub(super) fn check(mesh: &Mesh, Problem { lines, places, .. }: &Problem) -> Result<()> {
    if lines.len() > MOST_LINES {
        let message = format!("output.lines has {} lines, and the limit is {MOST_LINES}", lines.len());
        return Err(places.refuse("output.lines", message));
    }
    let (mut total, mut tree) = (0usize, None);
    for (index, line) in lines.iter().enumerate() {
        total = total.saturating_add(line.points);
        let mut misses = || {
            let tree = tree.get_or_insert_with(|| mesh.box_tree());
            mesh.locate_in(tree, &line.places(mesh.dim)).iter().all(Option::is_none)
        };
        let fault = match line.length(mesh.dim) {
            0.0 => "has no length; for a single point, use output.probes".into(),
            length if !length.is_finite() => "has no finite length".into(),
            _ if line.points < 2 => format!("needs at least 2 points, not {}", line.points),
            _ if total > MOST_POINTS => {
                format!("has too many points: all lines together may have {MOST_POINTS}")
            }
            _ if misses() => {
                format!("has none of its {} points in the mesh, which reaches {}", line.points, mesh.reach())
            }
            _ => continue,
        };
        let message = format!("output.lines: the line {} {fault}", line.title(mesh));
        return Err(places.refuse(&format!("output.lines.{index}"), message));
    }
    Ok(())
}

/// A solution's values along its lines.
pub(super) struct Profiles<'a> {
    mesh: &'a Mesh,
    lines: Vec<(&'a Line, Vec<Row>)>,
}

struct Row {
    distance: f64,
    at: Vector,
    /// Those of [`Profiles::fields`], or none outside the mesh.
    values: Vec<f64>,
}

impl<'a> Profiles<'a> {
    pub fn new(solution: &'a Solution) -> Self {
        let dim = solution.mesh.dim;
        let values = |Probe { mut velocity, density, pressure, .. }| {
            velocity.extend([velocity.iter().fold(0.0, |speed, &part| part.hypot(speed)), density, pressure]);
            velocity
        };
        let rows = |line: &Line| {
            let row = |(share, probe): (f64, Option<Probe>)| Row {
                distance: share * line.length(dim),
                at: line.at(share, dim),
                values: probe.map(values).unwrap_or_default(),
            };
            line.shares().zip(solution.at(&line.places(dim))).map(row).collect()
        };
        Self { mesh: &solution.mesh, lines: solution.lines.iter().map(|line| (line, rows(line))).collect() }
    }

    fn fields(&self) -> Vec<String> {
        let velocity = AXES[..self.mesh.dim].iter().map(|axis| format!("velocity_{axis}"));
        velocity.chain(["speed", "density", "pressure"].map(String::from)).collect()
    }

    pub fn write_table(&self, out: &mut dyn Write) -> io::Result<()> {
        let (dim, fields) = (self.mesh.dim, self.fields());
        writeln!(out, "line,distance,{},{}", AXES[..dim].join(","), fields.join(","))?;
        for (number, (_, rows)) in self.lines.iter().enumerate() {
            for Row { distance, at, values } in rows {
                write!(out, "{number},{distance:?}")?;
                at[..dim].iter().chain(values).try_for_each(|value| write!(out, ",{value:?}"))?;
                writeln!(out, "{}", ",".repeat(fields.len() - values.len()))?;
            }
        }
        Ok(())
    }

    pub fn plot(&self) -> Plot {
        let panels = self.fields().into_iter().enumerate().map(|(field, name)| self.chart(field, name));
        Plot { title: "The solution along lines".into(), panels: panels.collect() }
    }

    fn chart(&self, field: usize, title: String) -> Chart {
        let value = |row: &Row| row.values.get(field).copied().unwrap_or(f64::NAN);
        let values = || self.lines.iter().flat_map(|(_, rows)| rows).map(value);
        // At a low Mach number the pressure would be a level line.
        let base = offset(values().fold(f64::NAN, f64::min), values().fold(f64::NAN, f64::max));
        let series = |(number, (line, rows)): (usize, &(&Line, Vec<Row>))| Series {
            name: format!("{number}: {}", line.title(self.mesh)),
            points: rows.iter().map(|row| (row.distance, value(row) - base)).collect(),
        };
        let sign = if base < 0.0 { '+' } else { '−' };
        Chart {
            x_label: "distance".into(),
            y_label: if base == 0.0 { String::new() } else { format!("{title} {sign} {:?}", base.abs()) },
            series: self.lines.iter().enumerate().map(series).collect(),
            has_curves: true,
            title,
            ..Chart::default()
        }
    }
}
