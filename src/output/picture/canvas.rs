//! A bitmap with smooth lines and text.

use crate::parallel;
use ab_glyph::{Font, FontRef, ScaleFont};
use std::io::{self, Write};

pub(super) type Colour = [u8; 3];

/// Rightwards and downwards from the top left corner. A pixel's centre lies at half-integers.
pub(super) type Spot = [f32; 2];

pub(super) struct Canvas {
    size: [usize; 2],
    pixels: Vec<Colour>,
    /// The coverage of the strokes that wait for [`Canvas::ink`], so that joints are not painted twice.
    strokes: Vec<u8>,
    font: FontRef<'static>,
}

/// How a line of text is set.
#[derive(Clone, Copy)]
pub(super) struct Type {
    pub size: f32,
    pub colour: Colour,
    /// The share of the text that comes before its spot: 0, ½ or 1.
    pub anchor: f32,
    /// Whether it reads from the bottom up.
    pub upwards: bool,
}

pub(super) fn mix(from: Colour, to: Colour, share: f32) -> Colour {
    [0, 1, 2].map(|i| (f32::from(from[i]) + share * (f32::from(to[i]) - f32::from(from[i])) + 0.5) as u8)
}

pub(super) fn font() -> io::Result<FontRef<'static>> {
    FontRef::try_from_slice(include_bytes!("font.ttf")).map_err(io::Error::other)
}

pub(super) fn text_width(font: &FontRef, text: &str, size: f32) -> f32 {
    let font = font.as_scaled(size);
    text.chars().map(|letter| font.h_advance(font.glyph_id(letter))).sum()
}

impl Canvas {
    /// A white canvas.
    pub fn new(size: [usize; 2], font: FontRef<'static>) -> Self {
        let count = size[0] * size[1];
        Self { size, pixels: parallel::collect(count, |_| [255; 3]), strokes: parallel::zeros(count), font }
    }

    /// Colours a rectangle by the column and row within it.
    pub fn fill(
        &mut self,
        corner: [usize; 2],
        size: [usize; 2],
        colour: impl Fn(usize, usize) -> Colour + Sync,
    ) {
        let rows = self.pixels.chunks_mut(self.size[0]).skip(corner[1]).zip(0..size[1]);
        parallel::for_each(rows, |(pixels, row)| {
            let pixels = &mut pixels[corner[0]..][..size[0]];
            pixels.iter_mut().enumerate().for_each(|(column, pixel)| *pixel = colour(column, row));
        });
    }

    /// Adds a line with round ends, whose width changes evenly from one end to the other.
    pub fn stroke(&mut self, from: Spot, to: Spot, widths: [f32; 2]) {
        let run = [to[0] - from[0], to[1] - from[1]];
        let square = (run[0] * run[0] + run[1] * run[1]).max(1e-12);
        let reach = widths[0].max(widths[1]) / 2.0 + 1.0;
        let span = |a: f32, b: f32, end: usize| {
            (a.min(b) - reach) as usize..end.min((a.max(b) + reach + 1.0) as usize)
        };
        for row in span(from[1], to[1], self.size[1]) {
            let y = row as f32 + 0.5 - from[1];
            // Only the stretch of the line that comes near this row.
            let x_at = |y: f32| from[0] + run[0] * (y / run[1]).clamp(0.0, 1.0);
            let ends = if run[1] == 0.0 { [from[0], to[0]] } else { [x_at(y - reach), x_at(y + reach)] };
            for column in span(ends[0], ends[1], self.size[0]) {
                let x = column as f32 + 0.5 - from[0];
                let along = ((x * run[0] + y * run[1]) / square).clamp(0.0, 1.0);
                let distance = ((x - along * run[0]).powi(2) + (y - along * run[1]).powi(2)).sqrt();
                let width = widths[0] + along * (widths[1] - widths[0]);
                let coverage = &mut self.strokes[row * self.size[0] + column];
                *coverage = (*coverage).max((255.0 * (width / 2.0 + 0.5 - distance)) as u8);
            }
        }
    }

    /// Paints the strokes that were added since the last time.
    pub fn ink(&mut self, colour: Colour) {
        /// Most of the canvas has no stroke, and this many pixels are passed over in one comparison.
        const STRETCH: usize = 32;
        let stretches = self.pixels.chunks_mut(STRETCH).zip(self.strokes.chunks_mut(STRETCH));
        for (pixels, strokes) in stretches.filter(|(_, strokes)| **strokes != [0; STRETCH]) {
            for (pixel, coverage) in pixels.iter_mut().zip(strokes).filter(|(_, c)| **c > 0) {
                *pixel = mix(*pixel, colour, f32::from(std::mem::take(coverage)) / 255.0);
            }
        }
    }

    pub fn text_width(&self, text: &str, size: f32) -> f32 {
        text_width(&self.font, text, size)
    }

    /// Sets one line of text, with the middle of its digits' height at `spot`.
    pub fn text(&mut self, text: &str, spot: Spot, style: Type) {
        let font = self.font.as_scaled(style.size);
        let mut pen = -style.anchor * self.text_width(text, style.size);
        for letter in text.chars() {
            let mut glyph = font.scaled_glyph(letter);
            glyph.position = (pen, (0.31 * style.size).round()).into();
            pen += font.h_advance(glyph.id);
            let Some(outline) = font.outline_glyph(glyph) else { continue };
            let corner = outline.px_bounds().min;
            outline.draw(|x, y, coverage| {
                let (along, down) = (corner.x + x as f32, corner.y + y as f32);
                let [x, y] = if style.upwards { [down, -along] } else { [along, down] };
                let [x, y] = [spot[0] + x, spot[1] + y].map(|x| x.floor() as isize as usize);
                if x < self.size[0] && y < self.size[1] {
                    let pixel = &mut self.pixels[y * self.size[0] + x];
                    *pixel = mix(*pixel, style.colour, coverage.min(1.0));
                }
            });
        }
    }

    pub fn write_png(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut encoder = png::Encoder::new(out, self.size[0] as u32, self.size[1] as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_deflate_compression(png::DeflateCompression::FdeflateUltraFast);
        encoder.set_filter(png::Filter::Up);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(self.pixels.as_flattened())?;
        Ok(writer.finish()?)
    }
}
