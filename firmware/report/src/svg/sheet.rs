//! Puts labels on a drawing so that none leaves it or covers another.

use super::drawing::{Anchor, Drawing, Pen, Role, Shape, Text, tenths};
use super::font;
use earbox_protocol::findings::{Ink, Point};

/// From one line of text to the next.
pub const LINE: f64 = 14.0;
/// The clear border of a picture.
pub const EDGE: f64 = 4.0;
/// From the top of a line to its baseline.
const ASCENT: f64 = 11.0;
/// How much wider bold text is than the regular font, which is the only one at hand.
const BOLD_WIDTH: f64 = 1.18;

/// Text that has been wrapped and measured.
pub struct Block {
    lines: Vec<String>,
    role: Role,
    pub width: f64,
    pub height: f64,
}

impl Block {
    pub fn new(text: &str, role: Role, most_width: f64) -> Self {
        let em = role.size() * if role.is_bold() { BOLD_WIDTH } else { 1.0 };
        let lines = font::wrap(text, most_width / em);
        let width = lines.iter().map(|line| em * font::width(line)).fold(0.0, f64::max);
        Self { role, width, height: LINE * lines.len() as f64, lines }
    }
}

/// A drawing under way. It grows downwards to hold what is written on it.
pub struct Sheet {
    pub drawing: Drawing,
    /// The top left and bottom right corners of each label.
    taken: Vec<[Point; 2]>,
}

impl Sheet {
    pub fn new(width: f64) -> Self {
        Self { drawing: Drawing { width, height: EDGE, shapes: Vec::new(), texts: Vec::new() }, taken: Vec::new() }
    }

    pub fn draw(&mut self, pen: Pen, ink: Ink, mut runs: Vec<Vec<Point>>) {
        runs.iter_mut().flatten().for_each(|point| *point = (tenths(point.0), tenths(point.1)));
        match self.drawing.shapes.last_mut() {
            // A chart can have thousands of marks in a row that look alike.
            Some(last) if (last.pen, last.ink) == (pen, ink) => last.runs.append(&mut runs),
            _ => self.drawing.shapes.push(Shape { pen, ink, runs }),
        }
    }

    /// Writes a block with its top at `top`, or as little below that as other labels allow.
    pub fn write(&mut self, block: Block, (x, mut top): Point, anchor: Anchor) {
        let Block { lines, role, width, height } = block;
        let left = (x - anchor.share() * width).min(self.drawing.width - EDGE - width).max(EDGE);
        let covers = |top: f64, [from, to]: &[Point; 2]| {
            left < to.0 + 2.0 && from.0 < left + width + 2.0 && top < to.1 - 0.01 && from.1 < top + height - 0.01
        };
        top = top.max(0.0);
        while let Some([_, to]) = self.taken.iter().find(|other| covers(top, other)) {
            top = to.1;
        }
        self.taken.push([(left, top), (left + width, top + height)]);
        self.drawing.height = self.drawing.height.max(top + height);
        let x = tenths(left + anchor.share() * width);
        for (row, line) in lines.into_iter().enumerate() {
            let y = tenths(top + ASCENT + LINE * row as f64);
            self.drawing.texts.push(Text { x, y, anchor, role, is_turned: false, line });
        }
    }

    /// Writes a block upwards along the left edge, centred on `middle`.
    pub fn write_turned(&mut self, Block { lines, role, width, height }: Block, middle: f64) {
        self.taken.push([(EDGE, middle - width / 2.0), (EDGE + height, middle + width / 2.0)]);
        for (row, line) in lines.into_iter().enumerate() {
            let (x, y) = (EDGE + ASCENT + LINE * row as f64, tenths(middle));
            self.drawing.texts.push(Text { x, y, anchor: Anchor::Middle, role, is_turned: true, line });
        }
    }

    pub fn finish(self) -> Drawing {
        Drawing { height: (self.drawing.height + EDGE).ceil(), ..self.drawing }
    }
}
