//! Cards as HTML, with links to their figures and tables as files.

use crate::Svg;
use crate::downloads::{self, Offer, Source};
use crate::table::column_count;
use askama::Template;
use base64::prelude::{BASE64_STANDARD, Engine};
use earbox_protocol::findings::{Card, Place, Table};
use std::collections::HashMap;

const MOST_EMBEDDED_PNGS: usize = 24;
/// Of figures, and again of tables.
const MOST_EMBEDDED: usize = 200;
/// For the PNGs, and again for the other files, so that the PNGs cannot crowd them out.
const MOST_EMBEDDED_BYTES: usize = 4_000_000;
/// The style sheet has the classes `shade-1` up to this.
const SHADES: f64 = 6.0;

/// Where the download links of figures and tables lead.
pub enum Links {
    /// Into the page itself, as `data:` URIs, for a report that is one file.
    ///
    /// To keep the page small and quick to make, only the first 24 figures get a PNG, the first 200 an SVG, and the
    /// first 200 tables their two files. The PNGs take at most 4 MB of the page, and the rest another 4 MB. A file
    /// that is left out has no link.
    Embedded,
    /// To `{path}/{name}?{query}`, which should answer with [`downloads::named`] for the same cards.
    Under { path: String, query: String },
}

pub(crate) struct Link {
    pub format: &'static str,
    pub name: String,
    pub href: String,
}

/// A card that displays as HTML, with its charts as inline SVG.
#[derive(Template)]
#[template(path = "card.html")]
pub struct CardHtml {
    pub card: Card,
    /// By the index of the chart in the card.
    chart_links: HashMap<usize, Vec<Link>>,
    table_links: HashMap<usize, Vec<Link>>,
}

impl CardHtml {
    /// All the cards of a page, in the order given. They come together because files are numbered across them.
    pub fn all(cards: Vec<Card>, links: &Links) -> Vec<CardHtml> {
        let mut by_card: Vec<[HashMap<_, Vec<_>>; 2]> = cards.iter().map(|_| Default::default()).collect();
        let (mut png_room, mut other_room) = (MOST_EMBEDDED_BYTES, MOST_EMBEDDED_BYTES);
        for offer in downloads::offers(&cards) {
            let href = match (links, offer.source) {
                (Links::Embedded, Source::Png(_)) => embed(&offer, MOST_EMBEDDED_PNGS, &mut png_room),
                (Links::Embedded, _) => embed(&offer, MOST_EMBEDDED, &mut other_room),
                (Links::Under { path, query }, _) if query.is_empty() => Some(format!("{path}/{}", offer.name)),
                (Links::Under { path, query }, _) => Some(format!("{path}/{}?{query}", offer.name)),
            };
            let Offer { name, source, place: (card, index), .. } = offer;
            let [charts, tables] = &mut by_card[card];
            let own = if matches!(source, Source::Svg(_) | Source::Png(_)) { charts } else { tables };
            own.entry(index).or_default().extend(href.map(|href| Link { format: source.format()[0], name, href }));
        }
        let cards = cards.into_iter().zip(by_card);
        cards.map(|(card, [chart_links, table_links])| Self { card, chart_links, table_links }).collect()
    }

    fn is_folded(&self) -> bool {
        self.card.place == Place::Folded
    }

    fn figures(&self) -> impl Iterator<Item = Svg<'_>> {
        self.card.charts.iter().enumerate().map(|(at, chart)| Svg::with_links(chart, links_at(&self.chart_links, at)))
    }

    fn tables(&self) -> impl Iterator<Item = TableHtml<'_>> {
        let tables = self.card.tables.iter().enumerate().filter(|(_, table)| !table.rows.is_empty());
        tables.map(|(at, table)| TableHtml { table, links: links_at(&self.table_links, at) })
    }
}

fn links_at(links: &HashMap<usize, Vec<Link>>, index: usize) -> &[Link] {
    links.get(&index).map_or(&[], Vec::as_slice)
}

/// The file as a `data:` URI, if it is among the first `most` and fits in the bytes that are left.
fn embed(offer: &Offer, most: usize, room: &mut usize) -> Option<String> {
    let file = (offer.number <= most).then(|| offer.make())?;
    let uri = format!("data:{};base64,{}", file.media_type.replace(' ', ""), BASE64_STANDARD.encode(file.bytes));
    *room = room.checked_sub(uri.len())?;
    Some(uri)
}

#[derive(Template)]
#[template(path = "table.html")]
struct TableHtml<'c> {
    table: &'c Table,
    links: &'c [Link],
}

impl TableHtml<'_> {
    /// The classes by which print shrinks a table with many columns, and lets a long one break.
    fn size_classes(&self) -> String {
        let width = match column_count(self.table) {
            ..7 => "",
            7..13 => " broad",
            13.. => " broad broadest",
        };
        format!("{width}{}", if self.table.rows.len() > 20 { " long" } else { "" })
    }

    /// A cell's step of shade. It becomes a class, since the console's policy forbids style attributes.
    fn shade(&self, row: &usize, column: &usize) -> Option<u8> {
        let depth = (*self.table.shades.get(*row)?.get(column.checked_sub(1)?)?)?;
        Some((depth.clamp(0.0, 1.0) * SHADES).round() as u8).filter(|&step| step > 0)
    }
}
