//! The statistics of one ABX score.

use super::{ALPHA, CHANCE, MAX_TRIALS};
use crate::solve::bisect;
use crate::{binomial, p_text};
use serde::Serialize;
use statrs::function::erf::erfc;
use std::f64::consts::SQRT_2;

/// The proportion correct of the hypothetical listener for whom the type II error is computed.
const PLAUSIBLE_PROPORTION: f64 = 0.7;

const CONFIDENCE_LEVELS: [f64; 4] = [0.9, 0.95, 0.99, 0.999];

/// The significance, confidence interval and sensitivity of a score of `correct` out of `trials`.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Summary {
    pub correct: u64,
    pub trials: u64,
    pub proportion: f64,
    /// One-sided and exact: the chance that guessing scores as much or more.
    pub p_value: f64,
    pub chi_square: f64,
    /// The Clopper–Pearson 95% interval for the proportion correct.
    pub ci95: [f64; 2],
    /// The fewest correct that is significant at [`ALPHA`]. `None` below five trials.
    pub min_correct: Option<u64>,
    pub d_prime: DPrime,
    pub errors: Errors,
    pub heard: Heard,
    pub scores_needed: [NeededScore; 4],
}

/// The type I and type II error rates, after Leventhal, of a test that is passed with `min_correct` right.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Errors {
    /// The probability that a listener who only guesses passes.
    pub type_1: f64,
    /// The probability that a listener whose true proportion correct is `proportion` fails.
    pub type_2: f64,
    pub proportion: f64,
    /// The smaller error rate divided by the larger.
    pub fairness: f64,
}

/// The posterior of Srednicki's share of trials really heard, h = 2p − 1, with a flat prior from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Heard {
    /// The posterior mode.
    pub share: f64,
    /// The posterior median. Unlike the mode, it lies inside the interval even at a perfect score and at chance.
    pub median: f64,
    /// The equal-tailed 95% credible interval.
    pub ci95: [f64; 2],
}

/// The fewest correct answers that are significant at a confidence level; `None` if no score is.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct NeededScore {
    pub confidence: f64,
    pub correct: Option<u64>,
}

/// The sensitivity d′ under two decision models: independent observations, and differencing.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct DPrime {
    pub independent: f64,
    pub differencing: f64,
}

impl Summary {
    /// Analyses a score. `None` unless `trials` is from 1 to [`MAX_TRIALS`] and `correct` is at most `trials`.
    pub fn new(correct: u64, trials: u64) -> Option<Self> {
        if !(1..=MAX_TRIALS).contains(&trials) || correct > trials {
            return None;
        }
        let (k, n) = (correct as f64, trials as f64);
        // A perfect score would give an infinite d′; by convention it counts as half a trial less.
        let for_d_prime = k.min(n - 0.5) / n;
        let min_correct = binomial::critical_score(trials, CHANCE, ALPHA);
        Some(Self {
            correct,
            trials,
            proportion: k / n,
            p_value: binomial::at_least(correct, trials, CHANCE),
            chi_square: 4.0 * (k - n / 2.0).powi(2) / n,
            ci95: binomial::clopper_pearson(correct, trials, 0.95),
            min_correct,
            d_prime: DPrime { independent: d_prime(for_d_prime, 2.0), differencing: d_prime(for_d_prime, 6f64.sqrt()) },
            errors: Errors::new(min_correct.unwrap_or(trials + 1), trials),
            heard: Heard::new(correct, trials),
            scores_needed: CONFIDENCE_LEVELS.map(|confidence| NeededScore {
                confidence,
                correct: binomial::critical_score(trials, CHANCE, 1.0 - confidence),
            }),
        })
    }

    /// The conclusion in plain words. `correction` names a multiple-comparison correction, with the adjusted p-value.
    pub fn verdict(&self, correction: Option<(&str, f64)>) -> String {
        let Self { correct, trials, p_value, .. } = *self;
        let p_final = correction.map_or(p_value, |(_, p)| p);
        let after = correction.map_or(String::new(), |(name, _)| format!(" after {name}"));
        let score = format!("{correct} of {trials} correct (p {}{after})", p_text(p_final));
        if p_final <= ALPHA {
            return format!("The difference was audible: guessing is unlikely to give {score}.");
        }
        let caveat = if self.min_correct.is_none() {
            "With so few trials, no score could have shown one.".into()
        } else if p_value <= ALPHA {
            format!("Alone it would have counted (p {}), so it is worth a test of its own.", p_text(p_value))
        } else if binomial::at_least(trials - correct, trials, CHANCE) <= ALPHA / 10.0 {
            "The score is far below chance: check that the listener understood the task.".into()
        } else {
            let upper = 100.0 * self.ci95[1];
            format!("That does not show that there is none: the true rate could be as high as {upper:.0}% correct.")
        };
        format!("No difference was shown: guessing could give {score}. {caveat}")
    }
}

impl Errors {
    fn new(pass_mark: u64, trials: u64) -> Self {
        let type_1 = binomial::at_least(pass_mark, trials, CHANCE);
        // Computed as the upper tail of wrong answers, so that a tiny probability keeps its precision.
        let type_2 = binomial::at_least(trials + 1 - pass_mark, trials, 1.0 - PLAUSIBLE_PROPORTION);
        Self { type_1, type_2, proportion: PLAUSIBLE_PROPORTION, fairness: type_1.min(type_2) / type_1.max(type_2) }
    }
}

impl Heard {
    /// The posterior of p is a beta distribution cut off below chance, and its tail is a binomial one.
    fn new(correct: u64, trials: u64) -> Self {
        let ln_above = |h: f64| binomial::ln_at_least(trials + 1 - correct, trials + 1, (1.0 - h) / 2.0);
        let with_above = |share: f64| bisect(0.0, 1.0, -ln_above(0.0) - share.ln(), |h| -ln_above(h));
        Self {
            share: (2.0 * correct as f64 / trials as f64 - 1.0).max(0.0),
            median: with_above(0.5),
            ci95: [0.975, 0.025].map(with_above),
        }
    }
}

/// Solves proportion = Φ(d/√2)Φ(d/s) + Φ(−d/√2)Φ(−d/s). Neither model can score below chance.
fn d_prime(proportion: f64, s: f64) -> f64 {
    let phi = |z: f64| 0.5 * erfc(-z / SQRT_2);
    if proportion <= CHANCE {
        return 0.0;
    }
    bisect(0.0, 40.0, proportion, |d| phi(d / SQRT_2) * phi(d / s) + phi(-d / SQRT_2) * phi(-d / s))
}
