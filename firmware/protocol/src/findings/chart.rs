//! A chart as data: two axes, and marks in their units. `earbox-report` draws it.

use earbox_stats::describe::Description;
use earbox_stats::spread::round_step;

/// An x and a y, in the units of the axes.
pub type Point = (f64, f64);

/// A mark's part in a chart, which decides its colour.
#[derive(Clone, Copy, PartialEq)]
pub enum Ink {
    Main,
    /// What the reader should look at: the score, the threshold.
    Mark,
    Faint,
}

/// A range of values, with its ticks.
pub struct Axis {
    pub label: String,
    pub low: f64,
    pub high: f64,
    is_log: bool,
    /// Each tick's value and label.
    pub ticks: Vec<(f64, String)>,
}

/// Formats a tick to four significant digits, with k for thousands.
fn tick_text(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if rounded.abs() >= 1000.0 && rounded % 100.0 == 0.0 {
        format!("{}k", rounded / 1000.0)
    } else {
        (rounded + 0.0).to_string()
    }
}

impl Axis {
    /// A linear axis with about seven ticks, on round numbers.
    pub fn linear(label: &str, low: f64, high: f64) -> Self {
        Self::stepped(label, low, high, round_step((high - low) / 7.0))
    }

    /// A linear axis whose ticks fall on whole numbers.
    pub fn counting(label: &str, low: f64, high: f64) -> Self {
        Self::stepped(label, low, high, round_step((high - low) / 8.0).max(1.0))
    }

    /// An axis of angles from minus `reach` to plus `reach`, with a small margin.
    pub fn degrees(label: &str, reach: f64) -> Self {
        Self::stepped(label, -1.04 * reach, 1.04 * reach, reach / if reach > 90.0 { 4.0 } else { 3.0 })
    }

    /// A linear axis with a tick at each multiple of `step`.
    pub fn stepped(label: &str, low: f64, high: f64, step: f64) -> Self {
        let high = if high > low { high } else { low + 1.0 };
        let ticks = ((low / step).ceil() as i64..=(high / step + 1e-9).floor() as i64).map(|index| index as f64 * step);
        let text = |tick: f64| if step >= 1.0 && tick % 1000.0 != 0.0 { tick.to_string() } else { tick_text(tick) };
        Self { label: label.into(), low, high, is_log: false, ticks: ticks.map(|tick| (tick, text(tick))).collect() }
    }

    /// A logarithmic axis. Both ends must be above zero.
    pub fn log(label: &str, low: f64, high: f64) -> Self {
        let digits: &[f64] = if high / low > 2000.0 { &[1.0] } else { &[1.0, 2.0, 5.0] };
        let decades = (low.log10().floor() as i32..=high.log10().ceil() as i32).map(|power| 10f64.powi(power));
        let ticks = decades.flat_map(|decade| digits.iter().map(move |digit| digit * decade));
        let ticks = ticks.filter(|tick| (low..=high).contains(tick)).map(|tick| (tick, tick_text(tick))).collect();
        Self { label: label.into(), low, high, is_log: true, ticks }
    }

    /// An axis of named rows, from the top down, at the values 0, 1 and so on.
    pub fn named<'n>(names: impl Iterator<Item = &'n str>) -> Self {
        let ticks: Vec<_> = (0..).map(f64::from).zip(names.map(String::from)).collect();
        Self { label: String::new(), low: ticks.len() as f64 - 0.5, high: -0.5, is_log: false, ticks }
    }

    /// How far along the axis a value lies, from 0 to 1. What lies outside is drawn on the edge.
    pub fn share(&self, value: f64) -> f64 {
        let scale = |value: f64| if self.is_log { value.ln() } else { value };
        let share = (scale(value) - scale(self.low)) / (scale(self.high) - scale(self.low));
        if share.is_nan() { 0.0 } else { share.clamp(0.0, 1.0) }
    }
}

/// Something drawn in a chart.
pub enum Mark {
    Line(Vec<Point>, Ink),
    /// A horizontal interval at a y. An end gets a cap unless it lies beyond the axis.
    Interval([f64; 2], f64, Ink),
    /// A thin, faint line.
    Hairline(Vec<Point>),
    Dots(Vec<Point>, Ink),
    /// Bars, each centred on its x. The number is their width, in the units of the x axis.
    Bars(Vec<Point>, f64, Ink),
    Word(Point, String),
    /// A legend that says what each ink stands for.
    Key(Vec<(String, Ink)>),
    /// A vertical line with a label above it.
    RuleAtX(f64, String),
    /// A horizontal line with a label beside it.
    RuleAtY(f64, String),
}

/// A chart. Its marks are drawn in order.
pub struct Chart {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    /// It is a map: it shows no axes, and a unit of x is drawn as long as one of y.
    pub is_map: bool,
    pub is_wide: bool,
    /// Empty if the title says enough.
    pub explanation: &'static str,
    pub marks: Vec<Mark>,
}

impl Chart {
    /// A chart with no marks yet.
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), x, y, is_map: false, is_wide: false, explanation: "", marks: Vec::new() }
    }

    /// An empty map that extends `reach` up and down from zero, and at least as far to the sides.
    pub fn map(title: &str, reach: f64) -> Self {
        let axis = || Axis { label: String::new(), low: -reach, high: reach, is_log: false, ticks: Vec::new() };
        Self { is_map: true, ..Self::new(title, axis(), axis()) }
    }

    /// A chart with a row for each name, showing its value and its interval if it has one.
    pub fn of_intervals(title: &str, x: Axis, rows: &[(&str, f64, Option<[f64; 2]>)]) -> Self {
        Self::of_two_intervals(title, x, rows, &[])
    }

    /// The same, with a wider interval drawn faintly behind each row's.
    pub fn of_two_intervals(
        title: &str,
        x: Axis,
        rows: &[(&str, f64, Option<[f64; 2]>)],
        wider: &[Option<[f64; 2]>],
    ) -> Self {
        let chart = Self::new(title, x, Axis::named(rows.iter().map(|row| row.0)));
        (0..).zip(rows).fold(chart, |mut chart, (row, &(_, value, ends))| {
            let y = row as f64;
            for (ends, ink) in [(wider.get(row).copied().flatten(), Ink::Faint), (ends, Ink::Main)] {
                chart.marks.extend(ends.map(|ends| Mark::Interval(ends, y, ink)));
            }
            chart.dots(&[(value, y)], Ink::Mark)
        })
    }

    /// Lets it take the page's full width.
    pub fn wide(self) -> Self {
        Self { is_wide: true, ..self }
    }

    /// Adds a line that says how to read it, and where its method comes from.
    pub fn explained(self, explanation: &'static str) -> Self {
        Self { explanation, ..self }
    }

    /// Adds a horizontal box plot in the row `y`.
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

    fn with(mut self, mark: Mark) -> Self {
        self.marks.push(mark);
        self
    }

    /// Adds a line through the points.
    pub fn line(self, points: &[Point], ink: Ink) -> Self {
        self.with(Mark::Line(points.into(), ink))
    }

    /// Adds a thin, faint line.
    pub fn hairline(self, points: &[Point]) -> Self {
        self.with(Mark::Hairline(points.into()))
    }

    /// Adds a dot at each point.
    pub fn dots(self, points: &[Point], ink: Ink) -> Self {
        self.with(Mark::Dots(points.into(), ink))
    }

    /// Adds a bar up to each point.
    pub fn bars(self, points: &[Point], width: f64, ink: Ink) -> Self {
        self.with(Mark::Bars(points.into(), width, ink))
    }

    /// Adds a word above a point.
    pub fn word(self, at: Point, text: &str) -> Self {
        self.with(Mark::Word(at, text.into()))
    }

    /// Adds a legend that says what each ink stands for.
    pub fn key(self, entries: &[(&str, Ink)]) -> Self {
        self.with(Mark::Key(entries.iter().map(|&(text, ink)| (text.into(), ink)).collect()))
    }

    /// Adds a vertical line with a label above it.
    pub fn rule_at_x(self, x: f64, text: impl Into<String>) -> Self {
        self.with(Mark::RuleAtX(x, text.into()))
    }

    /// Adds a horizontal line with a label beside it.
    pub fn rule_at_y(self, y: f64, text: impl Into<String>) -> Self {
        self.with(Mark::RuleAtY(y, text.into()))
    }
}
