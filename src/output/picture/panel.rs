//! One plot of the picture: a coloured field with its title, axes, outline and colour bar.

use super::canvas::{Canvas, Colour, Spot, Type, mix};
use super::raster::{Raster, Sample};
use super::scale::Scale;
use super::view::View;

/// The room around the field: left, above, right and below.
pub(super) const MARGINS: [usize; 4] = [104, 62, 126, 72];

pub(super) const INK: Colour = [28, 32, 44];
pub(super) const LABEL: Type = Type { size: 19.0, colour: [70, 76, 90], anchor: 0.5, upwards: false };
const TITLE: Type = Type { size: 26.0, colour: INK, anchor: 0.0, upwards: false };
const OUTSIDE: Colour = [226, 228, 232];

const BAR_GAP: usize = 20;
const BAR_WIDTH: usize = 18;
const TICK: f32 = 6.0;

/// Evenly spaced colours, from the low end of a scale to the high end.
pub(super) struct Palette(pub &'static [Colour]);

impl Palette {
    pub fn colour(&self, share: f32) -> Colour {
        let place = share.clamp(0.0, 1.0) * (self.0.len() - 1) as f32;
        let below = (place as usize).min(self.0.len() - 2);
        mix(self.0[below], self.0[below + 1], place - below as f32)
    }
}

pub(super) struct Panel<'a> {
    pub canvas: &'a mut Canvas,
    pub view: &'a View,
    /// The field's top left corner on the canvas.
    pub corner: [usize; 2],
}

impl Panel<'_> {
    /// The place on the canvas of a spot of the view.
    pub fn placed(&self, spot: Spot) -> Spot {
        [0, 1].map(|axis| self.corner[axis] as f32 + spot[axis])
    }

    pub fn field(&mut self, raster: &Raster, palette: &Palette, share: impl Fn(Sample) -> f32 + Sync) {
        /// More than the steps of any channel along a palette.
        const SHADES: usize = 1024;
        let shades: Vec<_> = (0..=SHADES).map(|shade| palette.colour(shade as f32 / SHADES as f32)).collect();
        let colour = |sample| shades[((share(sample) * SHADES as f32 + 0.5) as u32 as usize).min(SHADES)];
        self.canvas
            .fill(self.corner, raster.size, |column, row| raster.at(column, row).map_or(OUTSIDE, colour));
    }

    /// The title, the two axes, and the domain's outline.
    pub fn frame(&mut self, title: &str) {
        let ([left, top], [width, height]) = (self.placed([0.0; 2]), self.view.size.map(|x| x as f32));
        let (bottom, names) = (top + height, self.view.page.names());
        self.canvas.text(title, [left, top - 28.0], TITLE);

        let [[x_low, x_high], [y_low, y_high]] = self.view.ranges;
        let across = Scale::new(names[0], x_low, x_high, (self.view.size[0] / 100).min(10));
        for (share, label) in &across.ticks {
            let x = crisp(left + share * (width - 1.0));
            self.canvas.stroke([x, bottom], [x, bottom + TICK], [1.0; 2]);
            self.canvas.text(label, [x, bottom + 20.0], LABEL);
        }
        self.canvas.text(&across.title, [left + width / 2.0, bottom + 47.0], LABEL);

        let up = Scale::new(names[1], y_low, y_high, self.tick_count());
        let mut widest = 0f32;
        for (share, label) in &up.ticks {
            let y = crisp(top + (1.0 - share) * (height - 1.0));
            self.canvas.stroke([left - TICK, y], [left, y], [1.0; 2]);
            self.canvas.text(label, [left - 11.0, y], Type { anchor: 1.0, ..LABEL });
            widest = widest.max(self.canvas.text_width(label, LABEL.size));
        }
        let beside = [(left - widest - 30.0).max(12.0), top + height / 2.0];
        self.canvas.text(&up.title, beside, Type { upwards: up.title.len() > 1, ..LABEL });

        for ends in &self.view.outline {
            let [from, to] = ends.map(|end| self.placed(end));
            self.canvas.stroke(from, to, [2.0; 2]);
        }
        self.canvas.ink(INK);
    }

    /// The scale from `low` to `high` of the quantity `symbol`, drawn as a bar.
    pub fn colour_bar(&mut self, symbol: &str, [low, high]: [f64; 2], palette: &Palette) -> Scale {
        let scale = Scale::new(symbol, low, high, self.tick_count());
        let (corner, height) =
            ([self.corner[0] + self.view.size[0] + BAR_GAP, self.corner[1]], self.view.size[1]);
        let share =
            |row: usize| if scale.is_uniform() { 0.5 } else { 1.0 - (row as f32 + 0.5) / height as f32 };
        self.canvas.fill(corner, [BAR_WIDTH, height], |_, row| palette.colour(share(row)));

        let [left, top] = corner.map(|x| crisp(x as f32));
        let (right, bottom) = (left + BAR_WIDTH as f32, top + height as f32 - 1.0);
        for side in [[left, top], [right, top], [right, bottom], [left, bottom], [left, top]].windows(2) {
            self.canvas.stroke(side[0], side[1], [1.0; 2]);
        }
        for (share, label) in &scale.ticks {
            let y = crisp(bottom - share * (bottom - top));
            self.canvas.stroke([right, y], [right + TICK - 1.0, y], [1.0; 2]);
            self.canvas.text(label, [right + 9.0, y], Type { anchor: 0.0, ..LABEL });
        }
        self.canvas.ink(LABEL.colour);
        // Centred over the bar, unless that would leave the panel.
        let limit = left + (MARGINS[2] - BAR_GAP - 12) as f32
            - self.canvas.text_width(&scale.title, LABEL.size) / 2.0;
        self.canvas.text(&scale.title, [limit.min(left.midpoint(right)), top - 26.0], LABEL);
        scale
    }

    fn tick_count(&self) -> usize {
        (self.view.size[1] / 32).clamp(4, 8)
    }
}

/// The centre of the pixel that holds `x`, where a thin line is sharp.
fn crisp(x: f32) -> f32 {
    x.floor() + 0.5
}
