//! Draws a chart as inline SVG. It takes its colours from the style sheet, so it prints and follows dark mode.

use askama::Template;
use earbox_protocol::findings::{Axis, Chart, Ink, Mark, Point};

const WIDTH: f64 = 420.0;
const HEIGHT: f64 = 240.0;
const LEFT: f64 = 54.0;
/// The left margin in place of `LEFT`, when the y axis shows names and not numbers.
const LEFT_OF_NAMES: f64 = 130.0;
const RIGHT: f64 = WIDTH - 14.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = HEIGHT - 42.0;
const LETTER_WIDTH: f64 = 6.2;

struct Label {
    x: f64,
    y: f64,
    class: &'static str,
    text: String,
}

/// A chart laid out in pixels. It displays as HTML.
#[derive(Template)]
#[template(path = "chart.html")]
pub struct Svg<'c> {
    title: &'c str,
    x: &'c Axis,
    y: &'c Axis,
    left: f64,
    /// The share of the plot's width that the x axis spans, about its middle.
    x_span: f64,
    /// The CSS classes and the SVG path data of each path.
    paths: Vec<(String, String)>,
    labels: Vec<Label>,
}

impl<'c> Svg<'c> {
    /// Lays the chart out.
    pub fn new(Chart { title, x, y, is_map, marks }: &'c Chart) -> Self {
        let left = if y.label.is_empty() && !is_map { LEFT_OF_NAMES } else { LEFT };
        let x_span = if *is_map { (BOTTOM - TOP) / (RIGHT - LEFT) } else { 1.0 };
        let mut svg = Self { title, x, y, left, x_span, paths: Vec::new(), labels: Vec::new() };
        if !is_map {
            svg.draw_axes();
        }
        marks.iter().for_each(|mark| svg.draw_mark(mark));
        svg
    }

    fn draw_axes(&mut self) {
        let (mut grid, left) = (String::new(), self.left);
        for (tick, text) in &self.x.ticks {
            let x = self.place((*tick, 0.0)).0;
            grid += &format!("M{x} {TOP}V{BOTTOM}");
            self.label((x, BOTTOM + 16.0), "middle", text);
        }
        for (tick, text) in &self.y.ticks {
            let y = self.place((0.0, *tick)).1;
            grid += &format!("M{left} {y}H{RIGHT}");
            self.label((left - 6.0, y + 4.0), "end", text);
        }
        self.paths.extend([("grid".into(), grid), ("axes".into(), format!("M{left} {TOP}V{BOTTOM}H{RIGHT}"))]);
    }

    fn draw_mark(&mut self, mark: &Mark) {
        match mark {
            Mark::Line(points, ink) => self.draw("line", *ink, self.path(points)),
            Mark::Hairline(points) => self.draw("hair", Ink::Faint, self.path(points)),
            Mark::Dots(points, ink) => {
                let dots = points.iter().map(|&point| self.place(point)).map(|(x, y)| format!("M{x} {y}h0"));
                self.draw("dots", *ink, dots.collect());
            }
            Mark::Bars(points, width, ink) => {
                let bar = |&(x, y): &Point| {
                    let ((left, top), (right, _)) =
                        (self.place((x - 0.45 * width, y)), self.place((x + 0.45 * width, y)));
                    format!("M{left} {BOTTOM}V{top}H{right}V{BOTTOM}z")
                };
                self.draw("area", *ink, points.iter().map(bar).collect());
            }
            Mark::Word(at, text) => {
                let (x, y) = self.place(*at);
                self.label((x, y - 8.0), "middle", text);
            }
            Mark::Key(entries) => {
                let mut x = RIGHT;
                for (text, ink) in entries.iter().rev() {
                    x -= 28.0 + LETTER_WIDTH * text.chars().count() as f64;
                    self.label((x + 16.0, TOP + 11.0), "key", text);
                    self.draw("dots", *ink, format!("M{} {}h6", x + 4.0, TOP + 7.0));
                }
            }
            Mark::RuleAtX(x, text) => {
                let (x, is_left) = (self.place((*x, 0.0)).0, self.x.share(*x) < 0.6);
                let (label_x, class) = if is_left { (x + 5.0, "note") } else { (x - 5.0, "note end") };
                self.label((label_x, TOP + 11.0), class, text);
                self.draw("rule", Ink::Mark, format!("M{x} {TOP}V{BOTTOM}"));
            }
            Mark::RuleAtY(y, text) => {
                let y = self.place((0.0, *y)).1;
                self.label((self.left + 5.0, if y < TOP + 16.0 { y + 14.0 } else { y - 5.0 }), "note", text);
                self.draw("rule", Ink::Mark, format!("M{} {y}H{RIGHT}", self.left));
            }
        }
    }

    fn place(&self, (x, y): Point) -> Point {
        let tenths = |pixels: f64| (pixels * 10.0).round() / 10.0;
        let across = 0.5 + (self.x.share(x) - 0.5) * self.x_span;
        (tenths(self.left + across * (RIGHT - self.left)), tenths(BOTTOM - self.y.share(y) * (BOTTOM - TOP)))
    }

    fn path(&self, points: &[Point]) -> String {
        let steps = points.iter().map(|&point| self.place(point)).enumerate();
        steps.map(|(index, (x, y))| format!("{}{x} {y}", if index == 0 { 'M' } else { 'L' })).collect()
    }

    fn draw(&mut self, shape: &str, ink: Ink, data: String) {
        self.paths.push((format!("{shape} {}", ["main", "mark", "faint"][ink as usize]), data));
    }

    fn label(&mut self, (x, y): Point, class: &'static str, text: &str) {
        self.labels.push(Label { x, y, class, text: text.into() });
    }
}
