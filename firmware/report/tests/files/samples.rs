//! Charts and tables with awkward text in them.

use earbox_protocol::findings::{Axis, Card, Chart, Ink, Table};
use earbox_report::downloads;

pub const MARKUP: &str = "<b>R&D</b> \"q\" ]]> \u{1}\u{ffff}end";
pub const NAMES: [&str; 8] = [
    "Hidden reference",
    "Opus at 64 kbit/s, with the low-delay mode on and forward error correction off",
    "codec_under_test_2026-11-03_final_v2_resampled_48000_loudness_matched.wav",
    "WWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWW",
    "非常に長い条件の名前で空白がひとつも入っていないので途中で折り返す必要があります",
    "Anker, Tiefpass 3,5 kHz für Hörer",
    "Gain −6 dB",
    "<b>R&D</b>",
];

pub fn intervals() -> Chart {
    let mean = |row: usize| 97.0 - 11.0 * row as f64;
    let ends = |row, reach: f64| Some([mean(row) - reach, mean(row) + reach]);
    let rows = Vec::from_iter((0..8).map(|row| (NAMES[row], mean(row), ends(row, 5.0))));
    let wider = Vec::from_iter((0..8).map(|row| ends(row, 11.0)));
    Chart::of_two_intervals("Mean scores", Axis::linear("Score", 0.0, 100.0), &rows, &wider)
        .key(&[("mean", Ink::Mark), ("over listeners", Ink::Main), ("over listeners and items", Ink::Faint)])
        .explained("Student's t.")
}

pub fn charts() -> Vec<Chart> {
    let boxes = Chart::new("Ratings", Axis::linear("Score", 0.0, 100.0), Axis::named(NAMES[..3].iter().copied()));
    let boxes = [0.0, 1.0, 2.0].into_iter().fold(boxes, |chart, row| {
        let sample = [5.0, 60.0, 64.0, 70.0, 72.0, 75.0, 81.0, 90.0].map(|score| score * (1.0 - 0.2 * row));
        chart.box_plot(row, &earbox_stats::describe::Description::new(sample.into()).unwrap())
    });
    let bars = Vec::from_iter((0..=16).map(f64::from).map(|x| (x, 20.0 * (-(x - 8.0).powi(2) / 8.0).exp())));
    let bars = Chart::new("Guessing", Axis::counting("Correct", -0.5, 16.5), Axis::linear("Chance, %", 0.0, 21.0))
        .bars(&bars[..12], 1.0, Ink::Main)
        .bars(&bars[12..], 1.0, Ink::Mark)
        .rule_at_x(12.0, "scored 12")
        .rule_at_x(16.0, "a label that would run off the edge")
        .rule_at_y(5.0, "wanted")
        .rule_at_y(5.2, "close by")
        .key(&[(NAMES[1], Ink::Main), ("as good or better", Ink::Mark)]);
    let ring = Vec::from_iter((0..=72).map(|step| f64::from(step * 5).to_radians().sin_cos()));
    let map = Chart::map("On the sphere, from above: ear level is the bold ring, and higher is inside it", 1.0)
        .line(&ring, Ink::Faint)
        .dots(&[(0.3, 0.4), (-0.5, 0.1)], Ink::Mark)
        .word((0.0, 0.74), "front")
        .word((-0.9, -0.1), "left")
        .word((0.0, -0.98), "back")
        .key(&[("target", Ink::Mark)]);
    let long_label = "Level against the reference after matching their loudness, dB";
    let crowded =
        Chart::new(MARKUP, Axis::stepped("Samples", -1e5, 1e5, 12_345.0), Axis::linear(long_label, -9.0, 3.0))
            .line(&[(-1e5, f64::NAN), (0.0, 0.0), (f64::INFINITY, 1.0)], Ink::Main);
    let log = Chart::new("Response", Axis::log("Frequency, Hz", 20.0, 20_000.0), Axis::log("Gain", 1e-9, 1e9));
    let empty = Chart::of_intervals("", Axis::linear("Score", 0.0, 1.0), &[]);
    vec![intervals().wide(), intervals(), boxes, bars, map, crowded, log, empty]
}

pub fn table(head: &[&str], rows: &[&[&str]]) -> Table {
    Table::new("Differences", head).rows(rows.iter().map(|row| Vec::from_iter(row.iter().map(|&cell| cell.into()))))
}

pub fn card(charts: Vec<Chart>, tables: Vec<Table>) -> Card {
    Card { title: "Results".into(), charts, tables, ..Card::default() }
}

/// The card's first file with this extension.
pub fn file(card: Card, extension: &str) -> Vec<u8> {
    downloads::all(&[card]).find(|file| file.name.ends_with(extension)).unwrap().bytes
}

pub fn text_file(card: Card, extension: &str) -> String {
    String::from_utf8(file(card, extension)).unwrap()
}
