//! Finding the least difference that a listener can tell in ABX trials.
//!
//! A level is a number above zero, and a higher one is easier. All steps and means are of its logarithm.

mod population;
mod posterior;
mod staircase;

pub use population::Population;
pub use posterior::{Fit, Posterior, chance_correct};
pub use staircase::{Rule, Staircase};

use serde::Serialize;

/// A level, and whether the answer was right.
pub type Observation = (f64, bool);

/// The levels that may be presented.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub hardest: f64,
    pub easiest: f64,
}

/// An estimated threshold.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Estimate {
    /// The best estimate of the threshold, given even when `doubt` is set.
    pub level: f64,
    pub ci95: Option<[f64; 2]>,
    /// The proportion correct that the threshold corresponds to.
    pub proportion: f64,
    /// Why the estimate has not converged, or `None` if it has.
    pub doubt: Option<String>,
}
