//! Results as tables, charts and prose, for the console, the report and the command line alike.
//!
//! This crate has no code for any one test method: each method gives its findings as the generic cards and charts of
//! `earbox_protocol::findings`.

mod analysis;
mod blinding;
mod card_html;
pub mod curve;
pub mod downloads;
pub mod methods_section;
mod origins;
pub mod page;
mod run_summary;
mod svg;
mod table;

pub use analysis::{Analysis, StudyFindings};
pub use card_html::{CardHtml, Links};
pub use run_summary::{RunSummary, Span};
pub use svg::Svg;

/// The style sheet that the cards and charts need. The console and the report share it.
pub const STYLE: &str = include_str!("../assets/style.css");
