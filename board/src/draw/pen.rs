//! Text, key caps and boxes.

use crate::Frame;
use embedded_graphics::mono_font::{self as fonts, MonoFont, MonoTextStyle};
use embedded_graphics::pixelcolor::BinaryColor;
use embedded_graphics::prelude::*;
use embedded_graphics::primitives::{
    Circle, Line, PrimitiveStyle, PrimitiveStyleBuilder, Rectangle, RoundedRectangle, Triangle,
};
use embedded_graphics::text::{Baseline, Text};

/// A font size, as one font for each of several scripts, since a built-in font covers only one.
#[derive(Clone, Copy)]
pub struct Face([&'static MonoFont<'static>; 7]);

macro_rules! face {
    ($size:ident) => {
        Face([
            &fonts::iso_8859_1::$size,
            &fonts::iso_8859_2::$size,
            &fonts::iso_8859_5::$size,
            &fonts::iso_8859_7::$size,
            &fonts::iso_8859_9::$size,
            &fonts::iso_8859_13::$size,
            &fonts::iso_8859_16::$size,
        ])
    };
}

/// 5×8 pixels a character, for hints, key caps and notes.
pub const SMALL: Face = face!(FONT_5X8);
/// 6×10 pixels a character, for titles and body text.
pub const NORMAL: Face = face!(FONT_6X10);
/// 9×15 pixels a character and bold, for the names on sound tiles.
pub const LARGE: Face = face!(FONT_9X15_BOLD);

impl Face {
    fn advance(self) -> i32 {
        self.0[0].character_size.width as i32
    }

    /// The width of `text` in pixels. Every character is equally wide.
    pub fn width(self, text: &str) -> i32 {
        text.chars().count() as i32 * self.advance()
    }

    /// `text`, cut with two dots if it is wider than `width`.
    pub fn fit(self, text: &str, width: i32) -> String {
        let room = (width / self.advance()).max(2) as usize;
        if text.chars().count() <= room { text.into() } else { text.chars().take(room - 2).chain(['.'; 2]).collect() }
    }

    fn font_for(self, letter: char) -> &'static MonoFont<'static> {
        let has_it = |font: &&MonoFont| font.glyph_mapping.index(letter) != font.glyph_mapping.index('?');
        self.0.into_iter().find(has_it).unwrap_or(self.0[0])
    }
}

/// Draws on a frame in one colour, lit or dark. Coordinates are pixels from the top left.
pub struct Pen<'a> {
    frame: &'a mut Frame,
    ink: BinaryColor,
}

impl<'a> Pen<'a> {
    /// A pen that lights pixels.
    pub fn new(frame: &'a mut Frame) -> Self {
        Self { frame, ink: BinaryColor::On }
    }

    /// A pen that draws dark if `dark`, for use on something filled.
    pub fn inverted(&mut self, dark: bool) -> Pen<'_> {
        Pen { frame: self.frame, ink: if dark { self.ink.invert() } else { self.ink } }
    }

    fn put(&mut self, drawable: impl Drawable<Color = BinaryColor>) {
        let Ok(_) = drawable.draw(self.frame);
    }

    /// Sets one pixel to the pen's colour.
    pub fn dot(&mut self, x: i32, y: i32) {
        self.put(Pixel(Point::new(x, y), self.ink));
    }

    /// Draws a line one pixel wide, including both ends.
    pub fn line(&mut self, from: (i32, i32), to: (i32, i32)) {
        self.put(Line::new(from.into(), to.into()).into_styled(PrimitiveStyle::with_stroke(self.ink, 1)));
    }

    /// Draws a rounded box, and returns a pen whose colour is visible inside it.
    pub fn tile(&mut self, corner: (i32, i32), size: (i32, i32), filled: bool) -> Pen<'_> {
        let style = if filled { PrimitiveStyle::with_fill(self.ink) } else { PrimitiveStyle::with_stroke(self.ink, 1) };
        let area = Rectangle::new(corner.into(), Size::new(size.0 as u32, size.1 as u32));
        self.put(RoundedRectangle::with_equal_corners(area, Size::new(2, 2)).into_styled(style));
        self.inverted(filled)
    }

    /// A box with square corners.
    pub fn block(&mut self, corner: (i32, i32), size: (i32, i32), filled: bool) {
        let style = PrimitiveStyleBuilder::new().stroke_color(self.ink).stroke_width(1);
        let style = style.fill_color(if filled { self.ink } else { self.ink.invert() }).build();
        self.put(Rectangle::new(corner.into(), Size::new(size.0 as u32, size.1 as u32)).into_styled(style));
    }

    /// Draws a disc or a ring, `2 * radius + 1` pixels across.
    pub fn circle(&mut self, centre: (i32, i32), radius: i32, filled: bool) {
        let style = if filled { PrimitiveStyle::with_fill(self.ink) } else { PrimitiveStyle::with_stroke(self.ink, 1) };
        self.put(Circle::with_center(centre.into(), 2 * radius as u32 + 1).into_styled(style));
    }

    /// Draws the tick that marks a sound as heard, with its lowest point at the given position.
    pub fn tick(&mut self, (x, y): (i32, i32)) {
        self.line((x - 2, y - 2), (x, y));
        self.line((x, y), (x + 4, y - 5));
    }

    /// Draws text from its top left corner, and returns the x where it ends.
    pub fn text(&mut self, face: Face, (mut x, y): (i32, i32), text: &str) -> i32 {
        for letter in text.chars().map(plain) {
            if !self.symbol(letter, Point::new(x + 2, y + face.0[0].character_size.height as i32 / 2 - 1)) {
                let style = MonoTextStyle::new(face.font_for(letter), self.ink);
                self.put(Text::with_baseline(letter.encode_utf8(&mut [0; 4]), Point::new(x, y), style, Baseline::Top));
            }
            x += face.advance();
        }
        x
    }

    /// Draws text centred on `x`, with its top at `y`.
    pub fn centred(&mut self, face: Face, (x, y): (i32, i32), text: &str) {
        self.text(face, (x - face.width(text) / 2, y), text);
    }

    /// Draws an arrow or a bullet, which the fonts lack, five pixels across. False for any other character.
    fn symbol(&mut self, letter: char, centre: Point) -> bool {
        let fill = PrimitiveStyle::with_fill(self.ink);
        let corners = match letter {
            '◀' => [(-1, 0), (1, -2), (1, 2)],
            '▶' => [(1, 0), (-1, -2), (-1, 2)],
            '▲' => [(0, -1), (-2, 1), (2, 1)],
            '▼' => [(0, 1), (-2, -1), (2, -1)],
            '●' => {
                self.put(Circle::with_center(centre, 5).into_styled(fill));
                return true;
            }
            _ => return false,
        };
        let [a, b, c] = corners.map(|offset| centre + Point::from(offset));
        self.put(Triangle::new(a, b, c).into_styled(fill));
        true
    }

    /// A button's name, dark on light, nine pixels high. Gives the x where it ends.
    pub fn key_cap(&mut self, (x, y): (i32, i32), label: &str) -> i32 {
        let width = key_cap_width(label);
        let inset = if label.is_ascii() { 2 } else { 1 };
        self.tile((x, y), (width, 9), true).text(SMALL, (x + inset, y + 1), label);
        x + width
    }
}

/// The width in pixels that [`Pen::key_cap`] takes for this label, padding included.
pub fn key_cap_width(label: &str) -> i32 {
    SMALL.width(label) + if label.is_ascii() { 3 } else { 2 }
}

/// Replaces typographic quotes, dashes and the ellipsis with the nearest ASCII character.
fn plain(letter: char) -> char {
    match letter {
        '‘' | '’' | '‚' => '\'',
        '“' | '”' | '„' => '"',
        '–' | '—' | '−' => '-',
        '…' => '.',
        other => other,
    }
}
