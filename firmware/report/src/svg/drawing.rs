//! A chart after layout: shapes and lines of text, in units from the top left corner.
//!
//! The colours and widths here are for files. They repeat the light ones of `assets/style.css`.

use earbox_protocol::findings::{Ink, Point};

/// A colour as `0xRRGGBB`.
pub type Colour = u32;

const INK: Colour = 0x1b2327;
const SOFT: Colour = 0x58656c;
const GRID: Colour = 0xd9dee1;
const ACCENT: Colour = 0x0b6e78;
const MARK: Colour = 0xb8480f;
const FAINT: Colour = 0xa9b6bd;

/// The length of a rule's dashes, and of its gaps.
pub const DASH: f64 = 4.0;

pub struct Drawing {
    pub width: f64,
    pub height: f64,
    pub shapes: Vec<Shape>,
    pub texts: Vec<Text>,
}

/// Rounds to what is worth writing in an SVG.
pub fn tenths(units: f64) -> f64 {
    (units * 10.0).round() / 10.0
}

#[derive(Clone, Copy, PartialEq)]
pub enum Pen {
    Grid,
    Axes,
    Line,
    Hair,
    Rule,
    Dots,
    Area,
}

pub struct Shape {
    pub pen: Pen,
    pub ink: Ink,
    /// Each run is a line or an area's outline. With `Pen::Dots`, each point is a dot.
    pub runs: Vec<Vec<Point>>,
}

impl Shape {
    pub fn class(&self) -> String {
        let pen = ["grid", "axes", "line", "hair", "rule", "dots", "area"][self.pen as usize];
        format!("{pen} {}", ["main", "mark", "faint"][self.ink as usize])
    }

    pub fn colour(&self) -> Colour {
        match self.pen {
            Pen::Grid => GRID,
            Pen::Axes => SOFT,
            _ => [ACCENT, MARK, FAINT][self.ink as usize],
        }
    }

    /// A line's width, or a dot's diameter.
    pub fn thickness(&self) -> f64 {
        match self.pen {
            Pen::Grid => 0.6,
            Pen::Line => 2.0,
            Pen::Dots if self.ink == Ink::Mark => 8.0,
            Pen::Dots => 5.0,
            Pen::Axes | Pen::Hair | Pen::Rule | Pen::Area => 1.0,
        }
    }

    /// SVG path data. A dot is a line of no length, which a browser draws by its round caps.
    pub fn data(&self) -> String {
        let step = |(index, (x, y)): (usize, &Point)| match self.pen {
            Pen::Dots => format!("M{x} {y}h0"),
            _ => format!("{}{x} {y}", if index == 0 { 'M' } else { 'L' }),
        };
        self.runs.iter().flat_map(|run| run.iter().enumerate()).map(step).collect()
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Label,
    /// A rule's label.
    Note,
    Title,
}

impl Role {
    pub fn size(self) -> f64 {
        if self == Self::Title { 12.0 } else { 11.0 }
    }

    pub fn is_bold(self) -> bool {
        self != Self::Label
    }

    pub fn colour(self) -> Colour {
        [SOFT, MARK, INK][self as usize]
    }
}

/// The part of a line of text that lies at its x.
#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

impl Anchor {
    pub fn name(self) -> &'static str {
        ["start", "middle", "end"][self as usize]
    }

    /// The share of the line that comes before its x.
    pub fn share(self) -> f64 {
        [0.0, 0.5, 1.0][self as usize]
    }
}

/// One line of text, with `x` and `y` on its baseline.
pub struct Text {
    pub x: f64,
    pub y: f64,
    pub anchor: Anchor,
    pub role: Role,
    /// It reads upwards.
    pub is_turned: bool,
    pub line: String,
}

impl Text {
    pub fn class(&self) -> String {
        format!("{}{}", self.anchor.name(), if self.role == Role::Note { " note" } else { "" })
    }

    /// The SVG attributes that put it in its place.
    pub fn position(&self) -> String {
        let Self { x, y, .. } = self;
        let turn = if self.is_turned { format!(r#" transform="rotate(-90 {x} {y})""#) } else { String::new() };
        format!(r#"x="{x}" y="{y}"{turn}"#)
    }
}
