//! The figures and tables of a set of cards, as files for a paper.

use crate::{svg, table};
use earbox_protocol::findings::{Card, Chart, Table};

/// How much of a title goes into a file's name.
const MOST_SLUG_BYTES: usize = 48;

/// A figure or a table as a file.
pub struct Download {
    /// As in `figure-03-mean-scores.svg`. It has only lower-case ASCII letters, digits, hyphens and one dot.
    pub name: String,
    pub media_type: &'static str,
    pub bytes: Vec<u8>,
}

/// Each figure as SVG and PNG, and each table with rows as CSV and LaTeX. A file is made when the iterator reaches it.
///
/// Figures and tables are each numbered from 1 in the order of the cards, so the same cards give the same names.
pub fn all(cards: &[Card]) -> impl Iterator<Item = Download> {
    offers(cards).map(|offer| offer.make())
}

/// Makes only the file with this name, if there is one.
pub fn named(cards: &[Card], name: &str) -> Option<Download> {
    offers(cards).find(|offer| offer.name == name).map(|offer| offer.make())
}

/// What a file is made from, by its format.
#[derive(Clone, Copy)]
pub(crate) enum Source<'c> {
    Svg(&'c Chart),
    Png(&'c Chart),
    Csv(&'c Table),
    Latex(&'c Table),
}

impl Source<'_> {
    /// The format's name, extension and media type.
    pub(crate) fn format(self) -> [&'static str; 3] {
        match self {
            Self::Svg(_) => ["SVG", "svg", "image/svg+xml"],
            Self::Png(_) => ["PNG", "png", "image/png"],
            Self::Csv(_) => ["CSV", "csv", "text/csv; charset=utf-8"],
            Self::Latex(_) => ["LaTeX", "tex", "application/x-tex; charset=utf-8"],
        }
    }
}

/// A file that has its name but is not made yet.
pub(crate) struct Offer<'c> {
    pub name: String,
    pub source: Source<'c>,
    /// The index of its card, and that of its chart or table in the card.
    pub place: (usize, usize),
    /// Its number among all figures, or among all tables.
    pub number: usize,
}

impl Offer<'_> {
    pub(crate) fn make(&self) -> Download {
        let bytes = match self.source {
            Source::Svg(chart) => svg::standalone::file(chart).into_bytes(),
            Source::Png(chart) => svg::png::file(chart),
            Source::Csv(table) => table::csv::file(table),
            Source::Latex(table) => table::latex::file(table).into_bytes(),
        };
        Download { name: self.name.clone(), media_type: self.source.format()[2], bytes }
    }
}

pub(crate) fn offers(cards: &[Card]) -> impl Iterator<Item = Offer<'_>> {
    let (mut offers, mut figures, mut tables) = (Vec::new(), 0, 0);
    let mut add = |kind: &str, number: usize, title: &str, place, sources: [_; 2]| {
        offers.extend(sources.map(|source: Source| {
            let name = format!("{kind}-{number:02}{}.{}", slug(title), source.format()[1]);
            Offer { name, source, place, number }
        }));
    };
    for (at, card) in cards.iter().enumerate() {
        for (index, chart) in card.charts.iter().enumerate() {
            figures += 1;
            add("figure", figures, &chart.title, (at, index), [Source::Svg(chart), Source::Png(chart)]);
        }
        for (index, table) in card.tables.iter().enumerate().filter(|(_, table)| !table.rows.is_empty()) {
            tables += 1;
            add("table", tables, &table.caption, (at, index), [Source::Csv(table), Source::Latex(table)]);
        }
    }
    offers.into_iter()
}

/// The title's first ASCII words, each after a hyphen.
fn slug(title: &str) -> String {
    let mut slug = String::new();
    for word in title.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()) {
        if slug.len() + word.len() >= MOST_SLUG_BYTES {
            break;
        }
        slug = format!("{slug}-{}", word.to_ascii_lowercase());
    }
    slug
}
