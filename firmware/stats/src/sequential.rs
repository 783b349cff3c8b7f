//! Tests that stay valid if one looks at the data and stops early.
//!
//! Each is the reciprocal of a likelihood ratio that is averaged over the alternatives. By Ville's inequality, under
//! the null hypothesis it ever falls to α with a chance of at most α. The price is a larger p than a fixed test's.

use crate::binomial::ln_at_least;
use statrs::function::factorial::ln_binomial;
use std::f64::consts::LN_2;

/// Tests a score against guessing one of two. The alternatives are all shares from 0.5 to 1, equally.
pub fn binomial(correct: u64, trials: u64) -> f64 {
    // The integral of pᵏ(1 − p)ⁿ⁻ᵏ from 0.5 to 1 is a beta function times a binomial tail.
    let ln_integral =
        ln_at_least(trials + 1 - correct, trials + 1, 0.5) - ln_binomial(trials, correct) - (trials as f64).ln_1p();
    (-(trials as f64 + 1.0) * LN_2 - ln_integral).exp().min(1.0)
}

/// Tests the mean of `n` values against zero, both ways, from Student's `t`. The alternatives are effect sizes with a
/// standard normal distribution.
pub fn t_test(t: f64, n: usize) -> f64 {
    let (n, share) = (n as f64, t * t / (n as f64 - 1.0));
    let ln_ratio = 0.5 * n * (share.ln_1p() - (share / (1.0 + n)).ln_1p()) - 0.5 * n.ln_1p();
    (-ln_ratio).exp().min(1.0)
}
