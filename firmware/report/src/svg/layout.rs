//! Lays a chart out, from the top down: title, key, the labels of vertical rules, plot, x axis.

use super::drawing::{Anchor, Drawing, Pen, Role};
use super::sheet::{Block, EDGE, LINE, Sheet};
use earbox_protocol::findings::{Axis, Chart, Ink, Mark, Point};

/// A wide chart spans two narrow ones and the gap between them, so text is the same size in both.
const WIDTH: f64 = 420.0;
const WIDE_WIDTH: f64 = 860.0;
const PLOT_HEIGHT: f64 = 186.0;
const WIDE_PLOT_HEIGHT: f64 = 280.0;
const MAP_HEIGHT: f64 = 240.0;
const LEAST_ROW_HEIGHT: f64 = 26.0;
/// The share of the width that the names of rows may take before they wrap.
const NAMES_SHARE: f64 = 0.36;
/// The same for the labels of horizontal rules, which stand beside the plot so as to hide no data.
const NOTES_SHARE: f64 = 0.2;
const GAP: f64 = 6.0;
const SWATCH: f64 = 14.0;
/// Half the height of an interval's cap.
const CAP: f64 = 4.5;

/// The layout for a page, which has the title as a caption.
pub fn untitled(chart: &Chart) -> Drawing {
    lay_out(chart, "")
}

/// The layout for a file.
pub fn titled(chart: &Chart) -> Drawing {
    lay_out(chart, &chart.title)
}

fn lay_out(chart: &Chart, title: &str) -> Drawing {
    let width = if chart.is_wide { WIDE_WIDTH } else { WIDTH };
    let mut sheet = Sheet::new(width);
    if !title.is_empty() {
        sheet.write(Block::new(title, Role::Title, width - 2.0 * EDGE), (EDGE, EDGE), Anchor::Start);
        sheet.drawing.height += GAP;
    }
    let mut plot = Plot::new(chart, width);
    draw_key(&mut sheet, chart, if chart.is_map { EDGE } else { plot.left });
    let strip = sheet.drawing.height;
    for mark in &chart.marks {
        if let Mark::RuleAtX(x, text) = mark {
            sheet.write(Block::new(text, Role::Note, width / 2.0), (plot.x(*x), strip), Anchor::Middle);
        }
    }
    plot.top = sheet.drawing.height + GAP;
    sheet.drawing.height = plot.bottom() + GAP;
    if !chart.is_map {
        plot.draw_axes(&mut sheet);
    }
    let (behind, rest): (Vec<_>, Vec<_>) =
        chart.marks.iter().partition(|mark| matches!(mark, Mark::Interval(_, _, Ink::Faint)));
    behind.into_iter().chain(rest).for_each(|mark| plot.draw_mark(&mut sheet, mark));
    sheet.finish()
}

fn draw_key(sheet: &mut Sheet, chart: &Chart, left: f64) {
    let entries = chart.marks.iter().flat_map(|mark| if let Mark::Key(entries) = mark { &entries[..] } else { &[] });
    let (right, mut x, mut top) = (sheet.drawing.width - EDGE, left, sheet.drawing.height);
    for (text, ink) in entries {
        let block = Block::new(text, Role::Label, right - left - SWATCH - GAP);
        let width = SWATCH + GAP + block.width;
        if x > left && x + width > right {
            (x, top) = (left, sheet.drawing.height);
        }
        let (pen, y, end) = (swatch_pen(chart, *ink), top + LINE / 2.0, x + SWATCH);
        let swatch = match pen {
            Pen::Dots => vec![(x + SWATCH / 2.0, y)],
            Pen::Area => vec![(x, y - 4.0), (end, y - 4.0), (end, y + 4.0), (x, y + 4.0)],
            _ => vec![(x, y), (end, y)],
        };
        sheet.draw(pen, *ink, vec![swatch]);
        sheet.write(block, (end + GAP, top), Anchor::Start);
        x += width + 3.0 * GAP;
    }
}

/// A key shows an ink in the form that it has in the chart, which still tells them apart in grey print.
fn swatch_pen(chart: &Chart, ink: Ink) -> Pen {
    let forms = chart.marks.iter().filter_map(|mark| match mark {
        Mark::Interval(_, _, own) if *own == ink => Some((0, Pen::Line)),
        Mark::Dots(_, own) if *own == ink => Some((1, Pen::Dots)),
        Mark::Bars(_, _, own) if *own == ink => Some((2, Pen::Area)),
        _ => None,
    });
    forms.min_by_key(|form| form.0).map_or(Pen::Line, |form| form.1)
}

/// The rectangle that holds the marks.
struct Plot<'c> {
    chart: &'c Chart,
    /// The width of the whole picture.
    width: f64,
    left: f64,
    right: f64,
    top: f64,
    height: f64,
}

impl<'c> Plot<'c> {
    /// Sizes the margins to their labels. `top` is set later, since what lies above depends on the margins.
    fn new(chart: &'c Chart, width: f64) -> Self {
        let height = match (chart.is_wide, chart.is_map) {
            (true, _) => WIDE_PLOT_HEIGHT,
            (false, true) => MAP_HEIGHT,
            (false, false) => PLOT_HEIGHT,
        };
        let mut plot =
            Self { chart, width, left: (width - height) / 2.0, right: (width + height) / 2.0, top: 0.0, height };
        if chart.is_map {
            return plot;
        }
        let labels = plot.y_labels();
        if chart.y.label.is_empty() {
            let row = labels.iter().map(|(_, name)| name.height + 2.0 * GAP).fold(LEAST_ROW_HEIGHT, f64::max);
            plot.height = (row * labels.len() as f64).max(2.0 * LEAST_ROW_HEIGHT);
        }
        // A number at an end of the x axis hangs over it by half.
        let numbers = if chart.x.label.is_empty() { Vec::new() } else { plot.x_labels() };
        let overhang = numbers.iter().map(|(_, label)| label.width / 2.0).fold(GAP, f64::max);
        let notes = chart.marks.iter().filter_map(|mark| match mark {
            Mark::RuleAtY(_, text) => Some(GAP + plot.side_note(text).width),
            _ => None,
        });
        plot.right = width - EDGE - notes.fold(overhang, f64::max);
        let widest = labels.iter().map(|(_, label)| label.width).fold(0.0, f64::max);
        plot.left = (EDGE + (plot.y_title().height + GAP + widest + GAP).max(overhang)).min(plot.right - 10.0 * GAP);
        plot
    }

    fn bottom(&self) -> f64 {
        self.top + self.height
    }

    fn x(&self, value: f64) -> f64 {
        self.left + self.chart.x.share(value) * (self.right - self.left)
    }

    fn y(&self, value: f64) -> f64 {
        self.bottom() - self.chart.y.share(value) * self.height
    }

    fn place(&self, points: &[Point]) -> Vec<Vec<Point>> {
        vec![points.iter().map(|&(x, y)| (self.x(x), self.y(y))).collect()]
    }

    fn y_title(&self) -> Block {
        Block::new(&self.chart.y.label, Role::Label, self.height)
    }

    fn side_note(&self, text: &str) -> Block {
        Block::new(text, Role::Note, NOTES_SHARE * self.width)
    }

    fn y_labels(&self) -> Vec<(f64, Block)> {
        tick_labels(&self.chart.y, NAMES_SHARE * self.width)
    }

    fn x_labels(&self) -> Vec<(f64, Block)> {
        let axis = &self.chart.x;
        let column = (self.right - self.left) / axis.ticks.len().max(1) as f64 - GAP;
        tick_labels(axis, if axis.label.is_empty() { column } else { NAMES_SHARE * self.width })
    }

    fn draw_axes(&self, sheet: &mut Sheet) {
        let (&Self { chart, left, right, top, .. }, bottom) = (self, self.bottom());
        let upright = chart.x.ticks.iter().map(|tick| self.x(tick.0)).map(|x| vec![(x, top), (x, bottom)]);
        let level = chart.y.ticks.iter().map(|tick| self.y(tick.0)).map(|y| vec![(left, y), (right, y)]);
        sheet.draw(Pen::Grid, Ink::Faint, upright.chain(level).collect());
        sheet.draw(Pen::Axes, Ink::Faint, vec![vec![(left, top), (left, bottom), (right, bottom)]]);

        sheet.write_turned(self.y_title(), top + self.height / 2.0);
        for (tick, label) in thinned(&chart.y, self.y_labels(), self.height, |label| label.height) {
            let at = (left - GAP, self.y(tick) - label.height / 2.0);
            sheet.write(label, at, Anchor::End);
        }
        for (tick, label) in thinned(&chart.x, self.x_labels(), right - left, |label| label.width + GAP) {
            sheet.write(label, (self.x(tick), bottom + LINE / 2.0), Anchor::Middle);
        }
        let at = ((left + right) / 2.0, sheet.drawing.height + EDGE);
        sheet.write(Block::new(&chart.x.label, Role::Label, self.width - 2.0 * EDGE), at, Anchor::Middle);
    }

    fn draw_mark(&self, sheet: &mut Sheet, mark: &Mark) {
        match mark {
            Mark::Line(points, ink) => sheet.draw(Pen::Line, *ink, self.place(points)),
            Mark::Hairline(points) => sheet.draw(Pen::Hair, Ink::Faint, self.place(points)),
            Mark::Dots(points, ink) => sheet.draw(Pen::Dots, *ink, self.place(points)),
            Mark::Interval(ends, ..) if ends.iter().any(|end| end.is_nan()) => {}
            Mark::Interval(ends, y, ink) => {
                let (y, Axis { low, high, .. }) = (self.y(*y), &self.chart.x);
                // An end that is on the axis's limit but for rounding still gets its cap.
                let slack = 1e-9 * (high - low).abs();
                let capped = ends.iter().filter(|end| (low.min(*high) - slack..=low.max(*high) + slack).contains(end));
                let caps = capped.map(|&end| vec![(self.x(end), y - CAP), (self.x(end), y + CAP)]);
                sheet.draw(Pen::Line, *ink, caps.chain([ends.map(|end| (self.x(end), y)).into()]).collect());
            }
            Mark::Bars(points, width, ink) => {
                let bar = |&(x, y): &Point| {
                    let (left, right, top) = (self.x(x - 0.45 * width), self.x(x + 0.45 * width), self.y(y));
                    vec![(left, self.bottom()), (left, top), (right, top), (right, self.bottom())]
                };
                sheet.draw(Pen::Area, *ink, points.iter().map(bar).collect());
            }
            Mark::Word((x, y), text) => {
                let word = Block::new(text, Role::Label, self.width / 2.0);
                let at = (self.x(*x), self.y(*y) - word.height - 5.0);
                sheet.write(word, at, Anchor::Middle);
            }
            Mark::RuleAtX(x, _) => {
                let x = self.x(*x);
                sheet.draw(Pen::Rule, Ink::Mark, vec![vec![(x, self.top - EDGE), (x, self.bottom())]]);
            }
            Mark::RuleAtY(y, text) => {
                let (y, note) = (self.y(*y), self.side_note(text));
                sheet.draw(Pen::Rule, Ink::Mark, vec![vec![(self.left, y), (self.right, y)]]);
                let at = (self.right + GAP, y - note.height / 2.0);
                sheet.write(note, at, Anchor::Start);
            }
            Mark::Key(_) => {}
        }
    }
}

fn tick_labels(axis: &Axis, most_width: f64) -> Vec<(f64, Block)> {
    let label = |text: &str| match text.strip_prefix('-') {
        Some(digits) if !axis.label.is_empty() => Block::new(&format!("−{digits}"), Role::Label, most_width),
        _ => Block::new(text, Role::Label, most_width),
    };
    axis.ticks.iter().map(|(tick, text)| (*tick, label(text))).collect()
}

/// Keeps every second number, or every third and so on, until they have room. Names are all kept.
fn thinned(axis: &Axis, labels: Vec<(f64, Block)>, length: f64, room: fn(&Block) -> f64) -> Vec<(f64, Block)> {
    if axis.label.is_empty() {
        return labels;
    }
    // Counting from zero, or else from a power of ten, keeps the round numbers.
    let find = |is_round: fn(f64) -> bool| labels.iter().position(|label| is_round(label.0));
    let is_decade = |tick: f64| (tick.log10() - tick.log10().round()).abs() < 1e-9;
    let origin = find(|tick| tick == 0.0).or_else(|| find(is_decade)).unwrap_or(0);
    let fits = |step: &usize| {
        let kept = Vec::from_iter(labels.iter().skip(origin % step).step_by(*step));
        kept.windows(2).all(|pair| {
            let apart = (axis.share(pair[0].0) - axis.share(pair[1].0)).abs() * length;
            apart >= (room(&pair[0].1) + room(&pair[1].1)) / 2.0
        })
    };
    let step = (1..=labels.len()).find(fits).unwrap_or(1);
    labels.into_iter().skip(origin % step).step_by(step).collect()
}
