//! Charts as inline SVG. They take their colours from the style sheet, so they print and follow dark mode.

use askama::Template;
use earbox_stats::describe::Description;
use earbox_stats::spread::round_step;
use std::fmt::Write;

const WIDTH: f64 = 420.0;
const HEIGHT: f64 = 240.0;
const LEFT: f64 = 54.0;
/// In place of `LEFT`, where the rows have names.
const LEFT_OF_NAMES: f64 = 130.0;
const MAX_NAME_CHARS: usize = 19;
const RIGHT: f64 = WIDTH - 14.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = HEIGHT - 42.0;

pub type Point = (f64, f64);

#[derive(Clone, Copy, PartialEq)]
pub enum Ink {
    Main,
    /// What the reader should look at: the score, the threshold.
    Mark,
    Faint,
}

impl Ink {
    fn class(self) -> &'static str {
        ["main", "mark", "faint"][self as usize]
    }
}

pub struct Axis {
    label: String,
    low: f64,
    high: f64,
    is_log: bool,
    ticks: Vec<(f64, String)>,
}

/// To four digits, and with k for thousands.
fn tick_text(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if rounded.abs() >= 1000.0 && rounded % 100.0 == 0.0 {
        format!("{}k", rounded / 1000.0)
    } else {
        (rounded + 0.0).to_string()
    }
}

impl Axis {
    pub fn linear(label: &str, low: f64, high: f64) -> Self {
        Self::stepped(label, low, high, round_step((high - low) / 7.0))
    }

    /// Ticks fall on whole numbers.
    pub fn counting(label: &str, low: f64, high: f64) -> Self {
        Self::stepped(label, low, high, round_step((high - low) / 8.0).max(1.0))
    }

    /// From minus `reach` to plus.
    pub fn degrees(label: &str, reach: f64) -> Self {
        Self::stepped(label, -1.04 * reach, 1.04 * reach, reach / if reach > 90.0 { 4.0 } else { 3.0 })
    }

    pub fn stepped(label: &str, low: f64, high: f64, step: f64) -> Self {
        let high = if high > low { high } else { low + 1.0 };
        let ticks = ((low / step).ceil() as i64..=(high / step + 1e-9).floor() as i64).map(|index| index as f64 * step);
        let text = |tick: f64| if step >= 1.0 && tick % 1000.0 != 0.0 { tick.to_string() } else { tick_text(tick) };
        Self { label: label.into(), low, high, is_log: false, ticks: ticks.map(|tick| (tick, text(tick))).collect() }
    }

    pub fn log(label: &str, low: f64, high: f64) -> Self {
        let digits: &[f64] = if high / low > 2000.0 { &[1.0] } else { &[1.0, 2.0, 5.0] };
        let decades = (low.log10().floor() as i32..=high.log10().ceil() as i32).map(|power| 10f64.powi(power));
        let ticks = decades.flat_map(|decade| digits.iter().map(move |digit| digit * decade));
        let ticks = ticks.filter(|tick| (low..=high).contains(tick)).map(|tick| (tick, tick_text(tick))).collect();
        Self { label: label.into(), low, high, is_log: true, ticks }
    }

    /// Rows from the top down, at 0, 1 and so on.
    pub fn named<'n>(names: impl Iterator<Item = &'n str>) -> Self {
        let short = |name: &str| match name.chars().count() {
            ..=MAX_NAME_CHARS => name.into(),
            _ => name.chars().take(MAX_NAME_CHARS - 1).chain(['…']).collect(),
        };
        let ticks: Vec<_> = (0..).map(f64::from).zip(names.map(short)).collect();
        Self { label: String::new(), low: ticks.len() as f64 - 0.5, high: -0.5, is_log: false, ticks }
    }

    /// From 0 to 1. What lies outside is drawn on the edge.
    fn share(&self, value: f64) -> f64 {
        let scale = |value: f64| if self.is_log { value.ln() } else { value };
        let share = (scale(value) - scale(self.low)) / (scale(self.high) - scale(self.low));
        if share.is_nan() { 0.0 } else { share.clamp(0.0, 1.0) }
    }
}

struct Label {
    x: f64,
    y: f64,
    class: &'static str,
    text: String,
}

#[derive(Template)]
#[template(path = "chart.html")]
pub struct Chart {
    title: String,
    x: Axis,
    y: Axis,
    left: f64,
    /// Classes, and path data.
    paths: Vec<(String, String)>,
    labels: Vec<Label>,
}

impl Chart {
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        let left = if y.label.is_empty() { LEFT_OF_NAMES } else { LEFT };
        let mut chart = Self { title: title.into(), x, y, left, paths: Vec::new(), labels: Vec::new() };
        let (mut grid, mut labels) = (String::new(), Vec::new());
        for (tick, text) in &chart.x.ticks {
            let x = chart.place((*tick, 0.0)).0;
            let _ = write!(grid, "M{x} {TOP}V{BOTTOM}");
            labels.push(Label { x, y: BOTTOM + 16.0, class: "middle", text: text.clone() });
        }
        for (tick, text) in &chart.y.ticks {
            let y = chart.place((0.0, *tick)).1;
            let _ = write!(grid, "M{left} {y}H{RIGHT}");
            labels.push(Label { x: left - 6.0, y: y + 4.0, class: "end", text: text.clone() });
        }
        chart.paths = vec![("grid".into(), grid), ("axes".into(), format!("M{left} {TOP}V{BOTTOM}H{RIGHT}"))];
        Self { labels, ..chart }
    }

    /// With no axes, and both units the same size. It reaches so far up and down from zero.
    pub fn bare(title: &str, reach: f64) -> Self {
        let axis =
            |reach: f64| Axis { label: String::new(), low: -reach, high: reach, is_log: false, ticks: Vec::new() };
        let x = axis(reach * (RIGHT - LEFT) / (BOTTOM - TOP));
        Self { title: title.into(), x, y: axis(reach), left: LEFT, paths: Vec::new(), labels: Vec::new() }
    }

    pub fn hairline(self, points: &[Point]) -> Self {
        let data = self.path(points);
        self.draw("hair", Ink::Faint, data)
    }

    pub fn word(mut self, at: Point, text: &str) -> Self {
        let (x, y) = self.place(at);
        self.labels.push(Label { x, y: y - 8.0, class: "middle", text: text.into() });
        self
    }

    /// A row for each name: its value, and the interval around that if it has one.
    pub fn of_intervals(title: &str, x: Axis, rows: &[(&str, f64, Option<[f64; 2]>)]) -> Self {
        let chart = Self::new(title, x, Axis::named(rows.iter().map(|row| row.0)));
        (0..).map(f64::from).zip(rows).fold(chart, |chart, (y, &(_, value, ends))| {
            let [low, high] = ends.unwrap_or([value; 2]);
            chart.line(&[(low, y), (high, y)], Ink::Main).dots(&[(value, y)], Ink::Mark)
        })
    }

    /// Lying down, in the row `y`.
    pub fn box_plot(self, y: f64, sample: &Description) -> Self {
        let (&Description { q1, median, q3, whiskers: [low, high], .. }, top, bottom) = (sample, y - 0.28, y + 0.28);
        // In a small sample the last value inside the fences may be inside the box too.
        let (low, high) = (low.min(q1), high.max(q3));
        let outliers: Vec<_> = sample.outliers.iter().map(|&value| (value, y)).collect();
        self.line(
            &[
                (low, y),
                (q1, y),
                (q1, top),
                (q3, top),
                (q3, y),
                (high, y),
                (q3, y),
                (q3, bottom),
                (q1, bottom),
                (q1, y),
            ],
            Ink::Main,
        )
        .line(&[(median, top), (median, bottom)], Ink::Mark)
        .dots(&outliers, Ink::Faint)
    }

    fn place(&self, (x, y): Point) -> Point {
        let tenths = |pixels: f64| (pixels * 10.0).round() / 10.0;
        (tenths(self.left + self.x.share(x) * (RIGHT - self.left)), tenths(BOTTOM - self.y.share(y) * (BOTTOM - TOP)))
    }

    fn draw(mut self, shape: &str, ink: Ink, data: String) -> Self {
        self.paths.push((format!("{shape} {}", ink.class()), data));
        self
    }

    fn path(&self, points: &[Point]) -> String {
        let steps = points.iter().map(|&point| self.place(point)).enumerate();
        steps.map(|(index, (x, y))| format!("{}{x} {y}", if index == 0 { 'M' } else { 'L' })).collect()
    }

    pub fn line(self, points: &[Point], ink: Ink) -> Self {
        let data = self.path(points);
        self.draw("line", ink, data)
    }

    pub fn dots(self, points: &[Point], ink: Ink) -> Self {
        let data = points.iter().map(|&point| self.place(point)).map(|(x, y)| format!("M{x} {y}h0")).collect();
        self.draw("dots", ink, data)
    }

    /// Each is centred on its x, and `width` wide in the units of that axis.
    pub fn bars(self, points: &[Point], width: f64, ink: Ink) -> Self {
        let bar = |&(x, y): &Point| {
            let ((left, top), (right, _)) = (self.place((x - 0.45 * width, y)), self.place((x + 0.45 * width, y)));
            format!("M{left} {BOTTOM}V{top}H{right}V{BOTTOM}z")
        };
        let data = points.iter().map(bar).collect();
        self.draw("area", ink, data)
    }

    /// Says in the top right corner what each ink stands for.
    pub fn key(mut self, entries: &[(&str, Ink)]) -> Self {
        const LETTER_WIDTH: f64 = 6.2;
        let mut x = RIGHT;
        for &(text, ink) in entries.iter().rev() {
            x -= 28.0 + LETTER_WIDTH * text.chars().count() as f64;
            self.labels.push(Label { x: x + 16.0, y: TOP + 11.0, class: "key", text: text.into() });
            self = self.draw("dots", ink, format!("M{} {}h6", x + 4.0, TOP + 7.0));
        }
        self
    }

    /// An upright line with a word beside it.
    pub fn rule_at_x(mut self, x: f64, text: impl Into<String>) -> Self {
        let (x, is_left) = (self.place((x, 0.0)).0, self.x.share(x) < 0.6);
        let (label_x, class) = if is_left { (x + 5.0, "note") } else { (x - 5.0, "note end") };
        self.labels.push(Label { x: label_x, y: TOP + 11.0, class, text: text.into() });
        self.draw("rule", Ink::Mark, format!("M{x} {TOP}V{BOTTOM}"))
    }

    /// A level line with a word above it.
    pub fn rule_at_y(mut self, y: f64, text: impl Into<String>) -> Self {
        let y = self.place((0.0, y)).1;
        self.labels.push(Label {
            x: LEFT + 5.0,
            y: if y < TOP + 16.0 { y + 14.0 } else { y - 5.0 },
            class: "note",
            text: text.into(),
        });
        self.draw("rule", Ink::Mark, format!("M{LEFT} {y}H{RIGHT}"))
    }
}
