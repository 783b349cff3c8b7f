//! How many trials a test needs.

use super::CHANCE;
use crate::binomial::{at_least, critical_score};
use serde::Serialize;

/// The most trials that a plan may call for.
pub const MAX_PLANNED_TRIALS: u64 = 20_000;

/// The number of trials and the pass mark that give a wanted significance level and power.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Plan {
    /// The fewest trials that reach the wanted power.
    pub trials: u64,
    pub min_correct: u64,
    /// The actual α with those trials. Scores are whole numbers, so neither α nor power meets its target exactly.
    pub alpha: f64,
    pub power: f64,
    /// Power rises in a saw-tooth as trials are added. From this many trials on, it never falls below the target.
    pub safe_trials: u64,
}

impl Plan {
    /// The power of a test of `trials`: the chance that a listener whose true rate is `proportion` passes it.
    pub fn power_of(trials: u64, proportion: f64, alpha: f64) -> f64 {
        critical_score(trials, CHANCE, alpha).map_or(0.0, |needed| at_least(needed, trials, proportion))
    }

    /// Plans a test for a listener whose true rate is `proportion`. `None` if it needs over [`MAX_PLANNED_TRIALS`].
    pub fn new(proportion: f64, alpha: f64, power: f64) -> Option<Self> {
        let (mut plan, mut needed) = (None::<Self>, 1);
        for trials in 1..=2 * MAX_PLANNED_TRIALS {
            while at_least(needed, trials, CHANCE) > alpha {
                needed += 1;
            }
            let reached = at_least(needed, trials, proportion);
            match &mut plan {
                None if trials > MAX_PLANNED_TRIALS => break,
                None if reached >= power => {
                    let alpha = at_least(needed, trials, CHANCE);
                    plan = Some(Self { trials, min_correct: needed, alpha, power: reached, safe_trials: trials });
                }
                Some(plan) if reached < power => plan.safe_trials = trials + 1,
                Some(plan) if trials > 2 * plan.trials + 20 => break,
                _ => {}
            }
        }
        plan
    }
}
