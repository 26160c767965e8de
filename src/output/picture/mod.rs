//! `solution.png`: the density and the flow, drawn without a display or an installed font.

mod canvas;
mod panel;
mod raster;
mod scale;
mod streamlines;
#[cfg(test)]
mod tests;
mod view;

use crate::Solution;
use canvas::{Canvas, Colour, Type};
use panel::{INK, LABEL, MARGINS, Palette, Panel};
use raster::Raster;
use scale::{rounded, shortest_near};
use std::io::{self, Write};
use view::{Slice, View};

/// Nine samples of viridis, a colour map in the public domain (CC0).
const DENSITY: Palette = Palette(&[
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

/// The height of the caption's line.
const CAPTION: usize = 34;

/// The least width of a panel's field and its spare room, which leaves space for the titles.
const NARROWEST: usize = 280;

pub(crate) fn write(solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    let slice = Slice::of(solution);
    let outline = raster::outline(&solution.mesh, slice);
    let view = View::new(slice, outline.iter().flatten().copied().collect());
    let raster = Raster::new(solution, &view);
    let names = slice.axes().map(|axis| ["x", "y", "z"][axis]);

    let [left, above, right, below] = MARGINS;
    let pitch = [left + view.size[0].max(NARROWEST) + right, above + view.size[1] + below];
    let shift = if view.is_wide() { [0, pitch[1]] } else { [pitch[0], 0] };
    let size = [pitch[0] + shift[0], pitch[1] + shift[1] + CAPTION];
    let mut canvas = Canvas::new(size)?;
    let corner = [(pitch[0] + left - right - view.size[0]) / 2, above];

    let mut panel = Panel { canvas: &mut canvas, view: &view, corner };
    let range = raster.range(|sample| sample.density).unwrap_or([solution.state.density[0]; 2]);
    let bulk = raster.bulk_of_density();
    let scale = panel.colour_bar("ρ", bulk.unwrap_or(range), &DENSITY);
    panel.field(&raster, &DENSITY, |sample| scale.share(sample.density));
    panel.frame(if scale.is_uniform() { "Density: uniform" } else { "Density" }, names, &outline);

    panel.corner = [corner[0] + shift[0], corner[1] + shift[1]];
    let title = draw_flow(&mut panel, &raster, solution);
    panel.frame(title, names, &outline);

    let mut caption = caption(solution, &view, names);
    if bulk.is_some() {
        let digits = (range[1] / (range[1] - range[0])).log10() as usize + 3;
        let [low, high] = range.map(|density| rounded(density, digits));
        caption += &format!("  ·  the colours leave out the extremes of ρ, {low} and {high}");
    }
    let fit = ((size[0] - 24) as f32 / canvas.text_width(&caption, LABEL.size)).min(1.0);
    let spot = [size[0] as f32 / 2.0, (size[1] - CAPTION * 3 / 4) as f32];
    canvas.text(&caption, spot, Type { size: fit * LABEL.size, ..LABEL });
    canvas.write_png(out)
}

/// Whether the velocity is round-off or nothing.
fn is_still(solution: &Solution) -> bool {
    let state = &solution.state;
    solution.summary.at_rest || state.velocity.iter().chain(&state.bubbles).all(|&value| value == 0.0)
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
    let origin = panel.placed([0.0; 2]);
    for line in streamlines::trace(raster, top_speed) {
        streamlines::stroke(panel.canvas, origin, &line, raster, top_speed);
    }
    panel.canvas.ink(INK);
    "Flow"
}

/// What a reader must know that the panels do not show.
fn caption(solution: &Solution, view: &View, names: [&str; 2]) -> String {
    let (mesh, summary) = (&solution.mesh, &solution.summary);
    let mut notes =
        vec![format!("{} {}", mesh.cell_count(), if mesh.dim == 2 { "triangles" } else { "tetrahedra" })];
    if mesh.dim == 3 {
        let Slice { normal, level } = view.slice;
        let level = shortest_near(level, 1e-4 * mesh.bounds().extent()[normal]);
        notes.push(format!("slice at {} = {}", ["x", "y", "z"][normal], rounded(level, 17)));
        notes.extend((!is_still(solution)).then(|| "lines follow the flow within the slice".into()));
    }
    for (name, stretch) in names.into_iter().zip(view.stretch).filter(|&(_, stretch)| stretch > 1.0) {
        notes.push(format!("{name} is stretched {} times", rounded(stretch, 1)));
    }
    if summary.at_rest && summary.speed_max > 0.0 {
        notes.push(format!("the velocity is round-off, at most {}", rounded(summary.speed_max, 2)));
    }
    notes.join("  ·  ")
}
