//! Results as tables, charts and prose, for the console, the report and the command line alike.
//!
//! This crate has no code for any one test method: each method gives its findings as the generic cards and charts of
//! `earbox_protocol::findings`.

mod analysis;
mod blinding;
pub mod curve;
pub mod methods_section;
mod origins;
mod run_summary;
mod svg;

pub use analysis::{Analysis, StudyFindings};
pub use run_summary::{RunSummary, Span};
pub use svg::Svg;

use askama::Template;
use earbox_protocol::findings::Card;

/// A card that displays as HTML, with its charts as inline SVG.
#[derive(Template)]
#[template(path = "card.html")]
pub struct CardHtml {
    pub card: Card,
}
