//! Results, laid out for reading. The console and the report draw the same cards.

pub mod abx;
mod orders;
pub mod origins;
mod ratings;
mod spatial;
mod threshold;

use crate::chart::Chart;
use askama::Template;
use earbox_protocol::method::{Findings, TestFindings};
pub use earbox_stats::counted;

/// One question, and what the results say to it.
#[derive(Default, Template)]
#[template(path = "card.html")]
pub struct Card {
    pub title: String,
    /// Whether something was shown, and the same in words.
    pub verdict: Option<(bool, String)>,
    pub notes: Vec<String>,
    pub facts: Vec<(&'static str, String)>,
    pub tables: Vec<Table>,
    pub charts: Vec<Chart>,
}

#[derive(Template)]
#[template(path = "table.html")]
pub struct Table {
    caption: String,
    head: Vec<String>,
    /// The first cell names the row, and may lead to a page.
    rows: Vec<(Option<String>, Vec<String>)>,
}

impl Table {
    pub fn new(caption: impl Into<String>, head: &[&str]) -> Self {
        Self { caption: caption.into(), head: head.iter().map(|&name| name.into()).collect(), rows: Vec::new() }
    }

    pub fn rows<R: Into<Vec<String>>>(self, rows: impl IntoIterator<Item = R>) -> Self {
        self.linked_rows(rows.into_iter().map(|cells| (None, cells)))
    }

    pub fn linked_rows<R: Into<Vec<String>>>(self, rows: impl IntoIterator<Item = (Option<String>, R)>) -> Self {
        Self { rows: rows.into_iter().map(|(link, cells)| (link, cells.into())).collect(), ..self }
    }
}

pub fn cards(TestFindings { test, findings }: &TestFindings) -> Vec<Card> {
    match findings {
        Findings::Threshold(found) => threshold::cards(test, found),
        Findings::Mushra { analysis, departures, panels } => {
            ratings::mushra(test, analysis, departures, panels.as_deref())
        }
        Findings::Bs1116(analysis) => ratings::bs1116(test, analysis),
        Findings::Identification { comparisons } => abx::identification_cards(comparisons),
        Findings::Preference { overall, items } => {
            let each = items
                .iter()
                .filter(|_| items.len() > 1)
                .map(|(item, one)| orders::preference(format!("{test}: {item}"), one));
            [orders::preference(format!("{test}: preference"), overall)].into_iter().chain(each).collect()
        }
        Findings::Ranking { overall, items } => {
            let each = items
                .iter()
                .filter(|_| items.len() > 1)
                .flat_map(|(item, sets)| sets.iter().map(move |one| (item.as_str(), one)));
            overall
                .iter()
                .map(|one| ("ranking", one))
                .chain(each)
                .map(|(what, one)| orders::ranking(format!("{test}: {what}"), one))
                .collect()
        }
        Findings::Localization { renderers } => spatial::localization(test, renderers),
        Findings::Direction { shares } => spatial::direction(test, shares),
        Findings::Question { counts } => {
            let table = Table::new("Answers", &["", "Times given"])
                .rows(counts.iter().map(|(answer, count)| [answer.clone(), count.to_string()]));
            vec![Card { title: test.clone(), tables: vec![table], ..Card::default() }]
        }
    }
}

/// Empty for `None`.
pub fn number(value: Option<f64>, decimals: usize) -> String {
    let text = value.map(|value| format!("{value:.decimals$}")).unwrap_or_default();
    // What rounds to zero has no sign.
    text.replace('-', if text.parse() == Ok(0.0) { "" } else { "−" })
}

fn span(ends: Option<[f64; 2]>, decimals: usize) -> String {
    ends.map(|ends| ends.map(|end| number(Some(end), decimals)).join(" to ")).unwrap_or_default()
}

pub fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

/// A chance, with its digits also when it is tiny.
pub fn chance(p: f64) -> String {
    if p > 0.0 && p < 1e-4 { format!("{p:.2e}") } else { format!("{p:.4}") }
}

pub fn duration(seconds: f64) -> String {
    match seconds.round() as u64 {
        ..60 => format!("{seconds:.1} s"),
        whole @ ..3600 => format!("{} min {} s", whole / 60, whole % 60),
        whole => format!("{} h {} min", whole / 3600, whole % 3600 / 60),
    }
}

#[test]
fn a_number_that_rounds_to_zero_has_no_sign() {
    assert_eq!([-0.004, -0.0, -0.03].map(|value| number(Some(value), 2)), ["0.00", "0.00", "−0.03"]);
}
