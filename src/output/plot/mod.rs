//! Line plots as SVG.

mod axis;

use crate::text::printable;
use axis::{Axis, Spacing, span};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::io::{self, Write};
use std::ops::Range;

const PANEL: (u32, u32) = (400, 360);
const PANELS_A_ROW: usize = 3;
const TITLE_HEIGHT: u32 = 40;
const LEGEND_LINE: u32 = 20;
const FONT: &str = "sans-serif";
const INK: RGBColor = RGBColor(40, 40, 40);
const GUIDE: RGBColor = RGBColor(130, 130, 130);

/// Okabe and Ito's colours, which stay apart under colour blindness, and a grey.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(150, 150, 150),
];

/// Panels under one title and above one legend. Series of one name share their look.
#[derive(Clone, Debug, Default)]
pub(crate) struct Plot {
    pub title: String,
    pub panels: Vec<Chart>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Chart {
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    pub series: Vec<Series>,
    /// Whether the ordinate is logarithmic even if it has zeros, or values close together.
    pub is_logarithmic: bool,
    /// Whether the series sample curves: they have linear axes and no marks, and a value that is NaN is a gap.
    pub has_curves: bool,
    /// The exponents of dashed reference lines, which make both axes logarithmic.
    pub slopes: Vec<f64>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Series {
    /// An empty name stays out of the legend.
    pub name: String,
    /// Points that have no place on the axes are left out.
    pub points: Vec<(f64, f64)>,
}

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;

impl Plot {
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut svg = String::new();
        self.draw(&mut svg).map_err(io::Error::other)?;
        out.write_all(svg.as_bytes())
    }

    fn draw(&self, svg: &mut String) -> Drawn {
        let mut names = Vec::new();
        for series in self.panels.iter().flat_map(|panel| &panel.series) {
            if !names.contains(&series.name.as_str()) {
                names.push(series.name.as_str());
            }
        }
        let columns = self.panels.len().clamp(1, PANELS_A_ROW);
        let rows = self.panels.len().div_ceil(columns).max(1);
        let (width, height) = (PANEL.0 * columns as u32, PANEL.1 * rows as u32);
        let longest = names.iter().map(|name| printable(name).chars().count() as u32).max().unwrap_or(0);
        let entry_width = 60 + 7 * longest;
        let across = ((width - 40) / entry_width).max(1);
        let legend_height =
            if longest == 0 { 0 } else { (names.len() as u32).div_ceil(across) * LEGEND_LINE + 10 };

        let root =
            SVGBackend::with_string(svg, (width, TITLE_HEIGHT + height + legend_height)).into_drawing_area();
        root.fill(&WHITE)?;
        let title = lettering(20).pos(Pos::new(HPos::Center, VPos::Center));
        root.draw_text(&printable(&self.title), &title, (width as i32 / 2, TITLE_HEIGHT as i32 / 2))?;
        let (panels, legend) = root.margin(TITLE_HEIGHT, 0, 0, 0).split_vertically(height);
        for (panel, area) in self.panels.iter().zip(panels.split_evenly((rows, columns))) {
            panel.draw(&area, &names)?;
        }
        for (look, name) in names.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
            let (column, line) = (look as u32 % across, look as u32 / across);
            let (x, y) = ((40 + column * entry_width) as i32, (10 + line * LEGEND_LINE) as i32);
            legend.draw(&PathElement::new([(x, y), (x + 28, y)], colour(look).stroke_width(2)))?;
            if !self.panels.iter().all(|panel| panel.has_curves) {
                mark(&legend, (x + 14, y), look)?;
            }
            legend.draw_text(&printable(name), &lettering(15), (x + 36, y))?;
        }
        root.present()
    }
}

impl Chart {
    fn draw(&self, area: &Area, names: &[&str]) -> Drawn {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let [across, up] = match (self.slopes.is_empty(), self.is_logarithmic) {
            _ if self.has_curves => [Spacing::Linear; 2],
            (false, _) => [Spacing::Logarithmic; 2],
            (true, true) => [Spacing::suiting(points().map(|p| p.0)), Spacing::Logarithmic],
            (true, false) => {
                [Spacing::suiting(points().map(|p| p.0)), Spacing::suiting(points().map(|p| p.1))]
            }
        };
        let places = |series: &Series| -> Vec<(f64, f64)> {
            let all = series.points.iter().map(|&(x, y)| (across.place(x), up.place(y)));
            all.filter(|(x, y)| x.is_finite() && y.is_finite()).collect()
        };
        let lines: Vec<_> = self.series.iter().map(places).collect();
        let guides: Vec<_> =
            self.slopes.iter().filter_map(|&slope| Some((slope, guide(&lines, slope)?))).collect();
        let all = || lines.iter().flatten().chain(guides.iter().flat_map(|(_, ends)| ends));
        let mut chart = ChartBuilder::on(area)
            .caption(printable(&self.title), (FONT, 17, &INK))
            .margin(10)
            .margin_right(20)
            .x_label_area_size(42)
            .y_label_area_size(if up == Spacing::Linear { 80 } else { 62 })
            .build_cartesian_2d(
                Axis::around(across, all().map(|p| p.0)),
                Axis::around(up, all().map(|p| p.1)),
            )?;
        chart
            .configure_mesh()
            .x_desc(printable(&self.x_label))
            .y_desc(printable(&self.y_label))
            .label_style((FONT, 14, &INK))
            .axis_desc_style((FONT, 15, &INK))
            .light_line_style(TRANSPARENT)
            .bold_line_style(BLACK.mix(0.1))
            .draw()?;
        for (slope, ends @ [from, to]) in guides {
            chart.draw_series(DashedLineSeries::new(ends, 5, 4, GUIDE.into()))?;
            let middle = ((from.0 + to.0) / 2.0, (from.1 + to.1) / 2.0);
            let label = Text::new(format!("slope {slope}"), (6, 10), lettering(14).color(&GUIDE));
            chart.draw_series([EmptyElement::at(middle) + label])?;
        }
        let (left, top) = area.get_base_pixel();
        for (series, line) in self.series.iter().zip(&lines) {
            let look = names.iter().position(|name| *name == series.name).unwrap_or(0);
            if self.has_curves {
                for piece in series.points.split(|(_, y)| !y.is_finite()) {
                    let mut pixels: Vec<_> = piece
                        .iter()
                        .map(|point| chart.backend_coord(point))
                        .map(|(x, y)| (x - left, y - top))
                        .collect();
                    pixels.dedup();
                    match pixels[..] {
                        [] => {}
                        [alone] => area.draw(&Circle::new(alone, 2, colour(look).filled()))?,
                        _ => area.draw(&PathElement::new(pixels, colour(look).stroke_width(2)))?,
                    }
                }
                continue;
            }
            chart.draw_series(LineSeries::new(line.iter().copied(), colour(look).stroke_width(2)))?;
            for (x, y) in line.iter().map(|point| chart.backend_coord(point)) {
                mark(area, (x - left, y - top), look)?;
            }
        }
        Ok(())
    }
}

/// The ends of a line of this slope, just below all the points.
fn guide(lines: &[Vec<(f64, f64)>], slope: f64) -> Option<[(f64, f64); 2]> {
    let Range { start, end } = span(lines.iter().flatten().map(|point| point.0))?;
    let offset = span(lines.iter().flatten().map(|(x, y)| y - slope * x))?.start - 0.2;
    (start < end).then(|| [start, end].map(|x| (x, offset + slope * x)))
}

fn lettering(size: u32) -> TextStyle<'static> {
    (FONT, size).into_font().color(&INK).pos(Pos::new(HPos::Left, VPos::Center))
}

fn colour(look: usize) -> RGBColor {
    COLOURS[look % COLOURS.len()]
}

/// Marks are open and differ in shape, so that series that coincide all stay visible.
fn mark(area: &Area, at @ (x, y): (i32, i32), look: usize) -> Drawn {
    let style = colour(look).stroke_width(1);
    let outline = |corners: &[(i32, i32)]| {
        let closed = corners.iter().chain(&corners[..1]).map(|(dx, dy)| (x + dx, y + dy));
        area.draw(&PathElement::new(closed.collect::<Vec<_>>(), style))
    };
    match look % 5 {
        0 => area.draw(&Circle::new(at, 4, style)),
        1 => outline(&[(-4, -4), (4, -4), (4, 4), (-4, 4)]),
        2 => outline(&[(0, -6), (6, 4), (-6, 4)]),
        3 => outline(&[(0, -6), (6, 0), (0, 6), (-6, 0)]),
        _ => area.draw(&Cross::new(at, 4, style)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn svg(name: &str, points: &[(f64, f64)]) -> String {
        let series = vec![Series { name: name.into(), points: points.into() }];
        let panels = vec![Chart { series, slopes: vec![2.0], ..Chart::default() }];
        let mut out = Vec::new();
        Plot { title: name.into(), panels }.write(&mut out).unwrap();
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn names_stay_text() {
        let svg = svg("<script>&\u{1b}", &[(0.1, 1e-3), (0.2, 4e-3)]);
        assert!(svg.contains(r"&lt;script&gt;&amp;\u{1b}") && !svg.contains("<script>"));
        assert!(["slope 2", "0.1", "0.2", "1e-3"].iter().all(|label| svg.contains(&format!("\n{label}\n"))));
    }

    #[test]
    fn close_values_and_zeros_get_linear_axes() {
        let series = vec![Series { name: String::new(), points: vec![(1.01e5, 0.0), (1.04e5, 0.1)] }];
        let mut out = Vec::new();
        Plot { title: String::new(), panels: vec![Chart { series, ..Chart::default() }] }
            .write(&mut out)
            .unwrap();
        let svg = String::from_utf8(out).unwrap();
        assert_eq!(svg.matches("<circle").count(), 2);
        assert!(["102000", "0", "0.05"].iter().all(|label| svg.contains(&format!("\n{label}\n"))), "{svg}");
    }

    #[test]
    fn a_curve_has_gaps_and_no_marks() {
        let points =
            [1.0, 2.0, f64::NAN, 30.0, 40.0].into_iter().zip(1..).map(|(y, x)| (x.into(), y)).collect();
        let series = vec![Series { name: String::new(), points }];
        let (panels, mut out) = (vec![Chart { series, has_curves: true, ..Chart::default() }], Vec::new());
        Plot { title: String::new(), panels }.write(&mut out).unwrap();
        let svg = String::from_utf8(out).unwrap();
        assert_eq!((svg.matches("#0072B2").count(), svg.matches("<circle").count()), (2, 0));
    }

    #[test]
    fn points_without_a_logarithm_are_left_out() {
        let svg = svg("", &[(0.0, 1.0), (1.0, -1.0), (f64::NAN, 1.0), (1.0, f64::INFINITY), (1e-300, 1e300)]);
        assert_eq!(svg.matches("<circle").count(), 1);
        assert!(!svg.contains("NaN") && !svg.contains("slope"));
    }
}
