//! `solution.png`: a field and the flow, drawn without a display or an installed font.

mod canvas;
mod caption;
mod choice;
mod layout;
mod page;
mod panel;
mod plane;
mod raster;
mod ring;
mod scale;
mod steering;
mod streamlines;
#[cfg(test)]
mod tests;
mod view;

use crate::problem::Places;
use crate::{Mesh, Order, Problem, Quantity, Result, Solution};
use canvas::{Canvas, Colour};
use panel::{INK, LABEL, MARGINS, Palette, Panel};
use raster::Raster;
use std::io::{self, Write};
use view::View;

/// Nine samples of viridis, a colour map in the public domain (CC0).
const VIRIDIS: Palette = Palette(&[
    [68, 1, 84],
    [71, 44, 123],
    [58, 82, 139],
    [44, 114, 142],
    [32, 144, 140],
    [40, 174, 127],
    [94, 201, 97],
    [173, 220, 48],
    [253, 231, 36],
]);

/// Light enough throughout for dark streamlines to stand out.
const SPEED: Palette = Palette(&[STILL, [254, 230, 160], [252, 182, 98], [240, 122, 72], [208, 62, 78]]);
const STILL: Colour = [255, 252, 242];

/// From clockwise through none to counterclockwise.
const TURNING: Palette =
    Palette(&[[36, 84, 166], [128, 178, 220], [248, 248, 246], [240, 152, 120], [178, 30, 44]]);

/// The height of a line of the caption, and the room below the last.
const CAPTION: [usize; 2] = [26, 8];

/// The least width of a panel's field and its spare room, which leaves space for the titles.
const NARROWEST: usize = 280;

pub(super) fn check(mesh: &Mesh, problem: &Problem) -> Result<()> {
    steering::view(mesh, &problem.picture, &problem.places).map(drop)
}

fn view_of(solution: &Solution) -> io::Result<View> {
    let steered =
        steering::view(&solution.mesh, &solution.picture, &Places::default()).map_err(io::Error::other)?;
    let view = steered.or_else(|| View::new(&solution.mesh, choice::best_page(solution), None));
    view.ok_or_else(|| io::Error::other("the mesh's extent is lost in the round-off of its coordinates"))
}

pub(crate) fn write(solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    let view = view_of(solution)?;
    let raster = Raster::new(solution, &view);
    let field = Field::new(solution.picture.field, &raster);

    let [left, above, right, below] = MARGINS;
    let pitch = [left + view.size[0].max(NARROWEST) + right, above + view.size[1] + below];
    let shift = match field {
        None => [0; 2],
        Some(_) if view.is_wide() => [0, pitch[1]],
        Some(_) => [pitch[0], 0],
    };
    let [width, height] = [pitch[0] + shift[0], pitch[1] + shift[1]];
    let mut notes = caption::notes(solution, &view);
    notes.extend(field.as_ref().and_then(Field::note));
    let font = canvas::font()?;
    let lines =
        caption::lines(&notes, |text| canvas::text_width(&font, text, LABEL.size) + 24.0 < width as f32);
    let mut canvas = Canvas::new([width, height + CAPTION[0] * lines.len() + CAPTION[1]], font);

    let corner = [(pitch[0] + left - right - view.size[0]) / 2, above];
    let mut panel = Panel { canvas: &mut canvas, view: &view, corner };
    if let Some(field) = &field {
        field.draw(&mut panel, &raster);
    }
    panel.corner = [corner[0] + shift[0], corner[1] + shift[1]];
    let title = draw_flow(&mut panel, &raster, solution);
    panel.frame(title);
    for (row, line) in lines.iter().enumerate() {
        canvas.text(line, [width as f32 / 2.0, (height + CAPTION[0] * row + CAPTION[1]) as f32], LABEL);
    }
    canvas.write_png(out)
}

/// The panel beside the flow.
struct Field {
    title: &'static str,
    symbol: &'static str,
    palette: &'static Palette,
    extremes: [f64; 2],
    /// The values at the ends of the palette.
    colours: [f64; 2],
}

impl Field {
    /// None for the speed, which the flow's own panel shows.
    fn new(quantity: Quantity, raster: &Raster) -> Option<Self> {
        let (title, symbol, palette) = match quantity {
            Quantity::Density => ("Density", "ρ", &VIRIDIS),
            Quantity::Pressure => ("Pressure", "p", &VIRIDIS),
            Quantity::PressureDeviation => ("Pressure deviation", "p'", &VIRIDIS),
            Quantity::Vorticity => ("Vorticity", "curl u", &TURNING),
            Quantity::Speed => return None,
        };
        let extremes = raster.range(|sample| sample.value).unwrap_or_default();
        let [low, high] = raster.bulk().unwrap_or(extremes);
        let colours =
            if quantity == Quantity::Vorticity { [low.min(-high), high.max(-low)] } else { [low, high] };
        Some(Self { title, symbol, palette, extremes, colours })
    }

    fn note(&self) -> Option<String> {
        let [low, high] = self.extremes;
        (low < self.colours[0] || high > self.colours[1]).then(|| {
            let digits = (high.max(-low) / (high - low)).log10() as usize + 3;
            let [low, high] = self.extremes.map(|value| scale::rounded(value, digits));
            format!("the colours leave out the extremes of {}, {low} and {high}", self.symbol)
        })
    }

    fn draw(&self, panel: &mut Panel, raster: &Raster) {
        let scale = panel.colour_bar(self.symbol, self.colours, self.palette);
        panel.field(raster, self.palette, |sample| scale.share(sample.value));
        panel.frame(&format!("{}{}", self.title, if scale.is_uniform() { ": uniform" } else { "" }));
    }
}

/// Whether the velocity is round-off or nothing.
fn is_still(solution: &Solution) -> bool {
    let state = &solution.state;
    solution.summary.at_rest || state.velocity.iter().chain(&state.bubbles).all(|&value| value == 0.0)
}

/// Quadratic tetrahedra in a thin ring have a flow across the gap that changes from cell to cell. Stretched a
/// thousand times, it would lead the lines through the walls.
fn has_streamlines(solution: &Solution, view: &View) -> bool {
    !(view.page.ring.is_some() && solution.mesh.dim == 3 && solution.state.order == Order::Second)
}

/// Draws the speed and the streamlines, and returns the panel's title.
fn draw_flow(panel: &mut Panel, raster: &Raster, solution: &Solution) -> &'static str {
    let [_, top_speed] = raster.range(|sample| sample.speed).unwrap_or_default();
    if is_still(solution) || top_speed == 0.0 {
        panel.field(raster, &SPEED, |_| 0.0);
        return "Flow: at rest";
    }
    let scale = panel.colour_bar("|u|", [0.0, top_speed], &SPEED);
    panel.field(raster, &SPEED, |sample| scale.share(sample.speed));
    if !has_streamlines(solution, panel.view) {
        return "Flow: the speed alone";
    }
    let origin = panel.placed([0.0; 2]);
    for line in streamlines::trace(raster, top_speed) {
        streamlines::stroke(panel.canvas, origin, &line, raster, top_speed);
    }
    panel.canvas.ink(INK);
    "Flow"
}
