//! `output.lines` and `output.picture`. What depends on the mesh is checked as the solver is set up.

use super::document::{Keyed, Value};
use super::reader::Reader;
use super::schema::choose;
use crate::{Line, Problem, Quantity, Result, Slice, Window};

/// The points of a line that does not say: enough for a smooth plot.
const POINTS: usize = 100;

const FIELDS: [(&str, Quantity); 5] = [
    ("density", Quantity::Density),
    ("pressure", Quantity::Pressure),
    ("pressure_deviation", Quantity::PressureDeviation),
    ("speed", Quantity::Speed),
    ("vorticity", Quantity::Vorticity),
];

/// Whether `output.picture` asks for a picture.
pub(super) fn draws(picture: &Keyed) -> Result<bool> {
    if let Value::Table(_) = picture.value { Ok(true) } else { picture.flag() }
}

impl Reader<'_> {
    pub(super) fn views(&mut self, problem: &mut Problem, dim: usize) -> Result<()> {
        let root = self.root;
        for (index, line) in root.find("output.lines").map_or(&[][..], Keyed::children).iter().enumerate() {
            problem.lines.push(self.line(line, dim)?);
            problem.places.0.insert(format!("output.lines.{index}"), line.place.to_string());
        }
        let picture = &mut problem.picture;
        if let Some(field) = root.find("output.picture.field") {
            picture.field = choose(field, &FIELDS)?;
        }
        picture.window = root.find("output.picture.window").map(|node| self.window(node, dim)).transpose()?;
        picture.slice = root.find("output.picture.slice").map(|node| self.slice(node, dim)).transpose()?;
        Ok(())
    }

    fn line(&mut self, table: &Keyed, dim: usize) -> Result<Line> {
        let mut end = |key: &str| {
            self.point(
                table.find(key).ok_or_else(|| table.refuse(format_args!("needs `{key}` in each line")))?,
                dim,
            )
        };
        let (from, to) = (end("from")?, end("to")?);
        let points = table.find("points").map(|node| self.count(node, 2.0)).transpose()?;
        Ok(Line::new(from, to, points.map_or(POINTS, |points| points as usize)))
    }

    fn window(&mut self, table: &Keyed, dim: usize) -> Result<Window> {
        let is_flat = table.children().first().is_none_or(|corner| corner.children().len() == 2);
        let axes = if is_flat { 2 } else { dim };
        let mut corner = |key: &str, open: f64| match table.find(key) {
            Some(node) if axes < dim && node.children().len() != axes => {
                Err(node.refuse("needs 2 components, as the window's other corner has"))
            }
            Some(node) => self.point(node, axes),
            None => Ok([open; 3]),
        };
        Ok(Window::new(&corner("min", f64::NEG_INFINITY)?[..axes], &corner("max", f64::INFINITY)?[..axes]))
    }

    fn slice(&mut self, table: &Keyed, dim: usize) -> Result<Slice> {
        if dim == 2 {
            return Err(table.refuse_key("applies only to a 3D mesh, and this one is 2D; remove it"));
        }
        let mut vector = |key: &str| table.find(key).map(|node| self.point(node, dim)).transpose();
        Ok(Slice { at: vector("at")?, normal: vector("normal")?.unwrap_or(Slice::default().normal) })
    }
}
