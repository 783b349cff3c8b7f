//! ABX tests: one score, the trials of a whole study, and how many trials to plan.

mod analysis;
pub mod distribution;
mod panel;
mod plan;
mod score;

pub use analysis::{Analyser, Analysis, Comparison, Finding, Session, SessionResult, Totals, Trial, Underrun};
pub use panel::{
    Ceiling, Design, ListenerScore, PanelAnalyser, PanelAnalysis, PanelComparison, PanelSession, Stopping,
};
pub use plan::{MAX_PLANNED_TRIALS, Plan};
pub use score::{DPrime, Errors, Heard, NeededScore, Summary};

/// The significance level of the tests.
pub const ALPHA: f64 = 0.05;
/// The most trials that a [`Summary`] accepts.
pub const MAX_TRIALS: u64 = 100_000_000;
const CHANCE: f64 = 0.5;
