//! Results as tables, charts and prose, for the console, the report and the command line alike.

pub mod chart;
pub mod curve;
pub mod findings;
pub mod methods_section;
mod run_summary;

pub use run_summary::{RunSummary, Span};
