//! The distributions of results under guessing, as points to plot. The points are few however many trials there are.

use super::CHANCE;
use crate::binomial;

const MAX_POINTS: u64 = 160;

/// The probability of each score in `trials` under guessing, over the likely scores and out to `correct`.
pub fn scores(correct: u64, trials: u64) -> Vec<(u64, f64)> {
    let (mean, reach) = (trials / 2, (3.0 * (trials as f64).sqrt()) as u64 + 8);
    let (low, high) = (mean.saturating_sub(reach).min(correct), (mean + reach).clamp(correct, trials));
    sample(low, high, correct, |score| binomial::probability(score, trials, CHANCE))
}

/// The negative binomial: the chance that guessing takes exactly so many trials to get `correct` right.
pub fn trials_to_reach(correct: u64, trials: u64) -> Vec<(u64, f64)> {
    let Some(before_last) = correct.checked_sub(1) else { return Vec::new() };
    let (mean, reach) = (2 * correct, (4.5 * (2.0 * correct as f64).sqrt()) as u64 + 2);
    let (low, high) = (mean.saturating_sub(reach).clamp(correct, trials), (mean + reach).max(trials));
    sample(low, high, trials, |taken| CHANCE * binomial::probability(before_last, taken - 1, CHANCE))
}

/// The score needed at each confidence level from 50% to 99.9%, as far as any score reaches it.
pub fn scores_needed(trials: u64) -> Vec<(f64, u64)> {
    let levels = (50..100).map(f64::from).chain([99.5, 99.9]).map(|percent| percent / 100.0);
    levels.map_while(|level| Some((level, binomial::critical_score(trials, CHANCE, 1.0 - level)?))).collect()
}

/// Evaluates `chance` at evenly spaced points from `low` to `high`, one of which is `through`.
fn sample(low: u64, high: u64, through: u64, chance: impl Fn(u64) -> f64) -> Vec<(u64, f64)> {
    let step = (high - low) / MAX_POINTS + 1;
    (low + (through - low) % step..=high).step_by(step as usize).map(|at| (at, chance(at))).collect()
}
