//! A chart as a PNG file. Letters are drawn from the built-in font's outlines, since the box has no fonts.

use super::drawing::{Colour, DASH, Drawing, Pen, Shape, Text};
use super::font::{self, FACE};
use super::layout;
use earbox_protocol::findings::Chart;
use std::io::Write;
use tiny_skia::{
    Color, FillRule, LineCap, LineJoin, Paint, Path, PathBuilder, Pixmap, Point, Stroke, StrokeDash, Transform,
};

/// Pixels to a unit. At 300 dpi a narrow chart is then one column of a paper (89 mm), and a wide one two (182 mm).
const SCALE: f32 = 2.5;
const PIXELS_PER_METRE: u32 = 11_811;
/// The picture is painted this many rows at a time, so that a tall one needs no more pixels in memory.
const BAND: u32 = 256;
/// Bold is the regular font with an outline of this width, spaced out by this factor.
const BOLD_OUTLINE: f32 = 0.45;
const BOLD_SPACING: f64 = 1.06;

/// A path that is filled, or else stroked.
struct Layer {
    path: Path,
    colour: Colour,
    stroke: Option<Stroke>,
}

/// The file's bytes.
pub fn file(chart: &Chart) -> Vec<u8> {
    let mut bytes = Vec::new();
    encode(&layout::titled(chart), &mut bytes).expect("a picture with a size can be written to memory");
    bytes
}

fn encode(drawing: &Drawing, bytes: &mut Vec<u8>) -> Result<(), png::EncodingError> {
    let [width, height] = [drawing.width, drawing.height].map(|units| (units as f32 * SCALE).ceil() as u32);
    let shapes = drawing.shapes.iter().flat_map(shape_layers);
    let layers = Vec::from_iter(shapes.chain(drawing.texts.iter().flat_map(text_layers)));

    let mut encoder = png::Encoder::new(bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_deflate_compression(png::DeflateCompression::Level(3));
    encoder.set_filter(png::Filter::Up);
    let (xppu, yppu) = (PIXELS_PER_METRE, PIXELS_PER_METRE);
    encoder.set_pixel_dims(Some(png::PixelDimensions { xppu, yppu, unit: png::Unit::Meter }));
    let mut writer = encoder.write_header()?;
    let mut stream = writer.stream_writer()?;
    let mut band = Pixmap::new(width, BAND).expect("a chart has a width");
    let mut rgb = vec![0; 3 * width as usize];
    for top in (0..height).step_by(BAND as usize) {
        paint(&mut band, top as f32, &layers);
        for row in band.data().chunks(4 * width as usize).take((height - top) as usize) {
            drop_alpha(row, &mut rgb);
            stream.write_all(&rgb)?;
        }
    }
    stream.finish()?;
    writer.finish()
}

/// Journals often refuse a picture with an alpha channel.
fn drop_alpha(rgba: &[u8], rgb: &mut [u8]) {
    const WHITE: [u8; 128] = [u8::MAX; 128];
    rgb.fill(u8::MAX);
    // Most of a chart is white, and passing over it is far quicker than copying it by the pixel.
    for (from, to) in rgba.chunks(WHITE.len()).zip(rgb.chunks_mut(WHITE.len() / 4 * 3)).filter(|run| run.0 != WHITE) {
        for (to, [red, green, blue, _]) in to.as_chunks_mut().0.iter_mut().zip(from.as_chunks().0) {
            *to = [*red, *green, *blue];
        }
    }
}

fn paint(band: &mut Pixmap, top: f32, layers: &[Layer]) {
    band.fill(Color::WHITE);
    let transform = Transform::from_scale(SCALE, SCALE).post_translate(0.0, -top);
    for Layer { path, colour, stroke } in layers {
        let (bounds, reach) = (path.bounds(), stroke.as_ref().map_or(0.0, |stroke| stroke.width));
        if (bounds.bottom() + reach) * SCALE < top || (bounds.top() - reach) * SCALE > top + BAND as f32 {
            continue;
        }
        let ([_, red, green, blue], mut paint) = (colour.to_be_bytes(), Paint::default());
        paint.set_color_rgba8(red, green, blue, u8::MAX);
        match stroke {
            Some(stroke) => band.stroke_path(path, &paint, stroke, transform, None),
            None => band.fill_path(path, &paint, FillRule::Winding, transform, None),
        }
    }
}

fn round_stroke(width: f32) -> Stroke {
    Stroke { width, line_cap: LineCap::Round, line_join: LineJoin::Round, ..Stroke::default() }
}

/// A layer for each run or dot: one path of thousands of them is slow to fill.
fn shape_layers(shape: &Shape) -> Vec<Layer> {
    let (colour, thickness) = (shape.colour(), shape.thickness() as f32);
    if shape.pen == Pen::Dots {
        let circle = |&(x, y): &(f64, f64)| PathBuilder::from_circle(x as f32, y as f32, thickness / 2.0);
        let circles = shape.runs.iter().flatten().filter_map(circle);
        return circles.map(|path| Layer { path, colour, stroke: None }).collect();
    }
    let dash = StrokeDash::new(vec![DASH as f32; 2], 0.0).filter(|_| shape.pen == Pen::Rule);
    let stroke = (shape.pen != Pen::Area).then(|| Stroke { dash, ..round_stroke(thickness) });
    let paths = shape.runs.iter().filter_map(|run| {
        let (mut path, (first, rest)) = (PathBuilder::new(), run.split_first()?);
        path.move_to(first.0 as f32, first.1 as f32);
        rest.iter().for_each(|&(x, y)| path.line_to(x as f32, y as f32));
        path.finish()
    });
    paths.map(|path| Layer { path, colour, stroke: stroke.clone() }).collect()
}

fn text_layers(text: &Text) -> Vec<Layer> {
    let (size, colour) = (text.role.size(), text.role.colour());
    let em = size * if text.role.is_bold() { BOLD_SPACING } else { 1.0 };
    let scale = size as f32 / f32::from(FACE.units_per_em());
    let turn = if text.is_turned { Transform::from_rotate(-90.0) } else { Transform::identity() };
    let origin = turn.post_translate(text.x as f32, text.y as f32);
    let mut outline = Outline { path: PathBuilder::new(), transform: origin };
    let mut x = -text.anchor.share() * em * font::width(&text.line);
    for letter in text.line.chars() {
        let advance = em * font::advance(letter);
        // Glyph 0 is the box that stands for a missing letter.
        if let Some(glyph) = FACE.glyph_index(letter).or((advance > 0.0).then_some(ttf_parser::GlyphId(0))) {
            outline.transform = origin.pre_translate(x as f32, 0.0).pre_scale(scale, -scale);
            FACE.outline_glyph(glyph, &mut outline);
        }
        x += advance;
    }
    let Some(path) = outline.path.finish() else { return Vec::new() };
    let stroke = Some(round_stroke(BOLD_OUTLINE));
    let bold = text.role.is_bold().then(|| Layer { path: path.clone(), colour, stroke });
    bold.into_iter().chain([Layer { path, colour, stroke: None }]).collect()
}

/// Collects the outlines of glyphs, each moved to its place.
struct Outline {
    path: PathBuilder,
    transform: Transform,
}

impl Outline {
    fn placed<const N: usize>(&self, points: [(f32, f32); N]) -> [Point; N] {
        let mut points = points.map(Point::from);
        self.transform.map_points(&mut points);
        points
    }
}

impl ttf_parser::OutlineBuilder for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        let [to] = self.placed([(x, y)]);
        self.path.move_to(to.x, to.y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        let [to] = self.placed([(x, y)]);
        self.path.line_to(to.x, to.y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        let [by, to] = self.placed([(x1, y1), (x, y)]);
        self.path.quad_to(by.x, by.y, to.x, to.y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        let [first, second, to] = self.placed([(x1, y1), (x2, y2), (x, y)]);
        self.path.cubic_to(first.x, first.y, second.x, second.y, to.x, to.y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
