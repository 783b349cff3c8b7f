//! How many trials a test needs.

use super::CHANCE;
use crate::binomial::{at_least, critical_score};
use serde::Serialize;

pub const MAX_PLANNED_TRIALS: u64 = 20_000;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Plan {
    /// The fewest that reach the power.
    pub trials: u64,
    pub min_correct: u64,
    /// What those trials really give: scores are whole numbers, so neither is met exactly.
    pub alpha: f64,
    pub power: f64,
    /// Power saw-tooths as trials are added. From this many on it stays at what was asked for.
    pub safe_trials: u64,
}

impl Plan {
    /// The chance that a listener who is right with the chance `proportion` passes so many trials.
    pub fn power_of(trials: u64, proportion: f64, alpha: f64) -> f64 {
        critical_score(trials, CHANCE, alpha).map_or(0.0, |needed| at_least(needed, trials, proportion))
    }

    /// For a listener who is right with the chance `proportion`. `None` past [`MAX_PLANNED_TRIALS`].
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
