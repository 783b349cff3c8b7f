//! Results laid out for reading, as data. The console and the report draw the same cards.

use super::Chart;

/// Where a card goes in a report.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    /// At the top: the answer in plain words, and one figure.
    Lead,
    #[default]
    Body,
    /// Folded away, after the methods. Its notes or its charts' explanations should give the source.
    Folded,
}

/// One block of results: a title with its verdict, notes, tables and charts.
#[derive(Default)]
pub struct Card {
    pub title: String,
    pub place: Place,
    /// Whether an effect was shown, and a sentence that says so.
    pub verdict: Option<(bool, String)>,
    pub notes: Vec<String>,
    pub facts: Vec<(&'static str, String)>,
    pub tables: Vec<Table>,
    pub charts: Vec<Chart>,
}

/// A table of figures that are already formatted as text.
pub struct Table {
    pub caption: String,
    pub head: Vec<String>,
    /// Each row's optional link and its cells. The first cell names the row and carries the link.
    pub rows: Vec<(Option<String>, Vec<String>)>,
    /// For each row, how deeply each cell after the first is shaded, from 0 to 1. Empty for a plain table.
    pub shades: Vec<Vec<Option<f64>>>,
}

impl Table {
    /// A table with no rows yet.
    pub fn new(caption: impl Into<String>, head: &[&str]) -> Self {
        Self {
            caption: caption.into(),
            head: head.iter().map(|&name| name.into()).collect(),
            rows: Vec::new(),
            shades: Vec::new(),
        }
    }

    /// Shades the cells, so that a pattern shows at a glance.
    pub fn shaded(self, shades: Vec<Vec<Option<f64>>>) -> Self {
        Self { shades, ..self }
    }

    /// Sets the rows.
    pub fn rows<R: Into<Vec<String>>>(self, rows: impl IntoIterator<Item = R>) -> Self {
        self.linked_rows(rows.into_iter().map(|cells| (None, cells)))
    }

    /// Sets the rows, each with the console's page that its first cell leads to.
    pub fn linked_rows<R: Into<Vec<String>>>(self, rows: impl IntoIterator<Item = (Option<String>, R)>) -> Self {
        Self { rows: rows.into_iter().map(|(link, cells)| (link, cells.into())).collect(), ..self }
    }
}
