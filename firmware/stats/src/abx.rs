//! What a score in an ABX test shows.

use crate::binomial;
use crate::solve::bisect;
use serde::Serialize;
use statrs::function::erf::erfc;
use std::f64::consts::SQRT_2;

pub const ALPHA: f64 = 0.05;
pub const MAX_TRIALS: u64 = 100_000_000;
const CHANCE: f64 = 0.5;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Summary {
    pub correct: u64,
    pub trials: u64,
    pub proportion: f64,
    /// One-sided and exact: the chance that guessing scores as much or more.
    pub p_value: f64,
    pub chi_square: f64,
    /// Clopper–Pearson, for the proportion correct.
    pub ci95: [f64; 2],
    /// The fewest correct that is significant at [`ALPHA`]. `None` below five trials.
    pub min_correct: Option<u64>,
    pub d_prime: DPrime,
}

/// Sensitivity under the two models of how a listener decides.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct DPrime {
    pub independent: f64,
    pub differencing: f64,
}

impl Summary {
    /// `None` unless there are 1 to [`MAX_TRIALS`] trials and no more correct than that.
    pub fn new(correct: u64, trials: u64) -> Option<Self> {
        if !(1..=MAX_TRIALS).contains(&trials) || correct > trials {
            return None;
        }
        let (k, n) = (correct as f64, trials as f64);
        // A perfect score would give an infinite d′; by convention it counts as half a trial less.
        let for_d_prime = k.min(n - 0.5) / n;
        Some(Self {
            correct,
            trials,
            proportion: k / n,
            p_value: binomial::at_least(correct, trials, CHANCE),
            chi_square: 4.0 * (k - n / 2.0).powi(2) / n,
            ci95: binomial::clopper_pearson(correct, trials, 0.95),
            min_correct: binomial::critical_score(trials, CHANCE, ALPHA),
            d_prime: DPrime { independent: d_prime(for_d_prime, 2.0), differencing: d_prime(for_d_prime, 6f64.sqrt()) },
        })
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
