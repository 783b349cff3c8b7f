//! The report: one HTML file that stands alone, with the answer first.

use crate::methods_section::Methods;
use crate::{CardHtml, Links, STYLE};
use askama::Template;
use earbox_protocol::findings::{Card, Place};

/// All that a report says.
#[derive(Default)]
pub struct Report {
    pub title: String,
    /// What it was made from, and when.
    pub provenance: String,
    /// What the reader must know before any result, such as the filters in force.
    pub cautions: Vec<String>,
    pub cards: Vec<Card>,
    pub methods: Methods,
    /// The study file, or nothing if it is not at hand.
    pub toml: String,
    /// Each file's name and SHA-256 hash.
    pub files: Vec<(String, String)>,
}

#[derive(Template)]
#[template(path = "report.html")]
struct Page<'a> {
    report: &'a Report,
    open: &'a [CardHtml],
    folded: &'a [CardHtml],
}

impl Report {
    /// The page. It has no script, and each figure and table can be saved from it.
    pub fn into_html(mut self) -> String {
        let cards = CardHtml::all(std::mem::take(&mut self.cards), &Links::Embedded);
        let (folded, open): (Vec<_>, Vec<_>) = cards.into_iter().partition(|one| one.card.place == Place::Folded);
        Page { report: &self, open: &open, folded: &folded }.to_string()
    }
}
