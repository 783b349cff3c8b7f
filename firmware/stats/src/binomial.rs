//! The binomial distribution: exact tails and intervals.

use crate::solve::{bisect, first_passing};
use statrs::function::factorial::ln_binomial;

/// The chance of exactly `k` successes in `n` trials.
pub fn probability(k: u64, n: u64, p: f64) -> f64 {
    match p {
        _ if k > n => 0.0,
        ..=0.0 => f64::from(k == 0),
        1.0.. => f64::from(k == n),
        _ => ln_probability(k, n, p).exp(),
    }
}

fn ln_probability(k: u64, n: u64, p: f64) -> f64 {
    ln_binomial(n, k) + k as f64 * p.ln() + (n - k) as f64 * (-p).ln_1p()
}

/// The chance of `k` or more successes in `n` trials.
///
/// Summed outward from `k`, on whichever side is the smaller, so that a tiny tail keeps its
/// digits.
pub fn at_least(k: u64, n: u64, p: f64) -> f64 {
    if k == 0 || k > n || p <= 0.0 || p >= 1.0 {
        return f64::from(k == 0 || (k <= n && p >= 1.0));
    }
    if (k as f64) < n as f64 * p {
        return 1.0 - falling_tail(n - k + 1, n, 1.0 - p);
    }
    falling_tail(k, n, p)
}

/// The logarithm of [`at_least`], also where that is too small for an f64.
pub fn ln_at_least(k: u64, n: u64, p: f64) -> f64 {
    if k <= n && p > 0.0 && k as f64 > n as f64 * p {
        ln_probability(k, n, p) + tail_over_first_term(k, n, p).ln()
    } else {
        at_least(k, n, p).ln()
    }
}

fn falling_tail(k: u64, n: u64, p: f64) -> f64 {
    (probability(k, n, p) * tail_over_first_term(k, n, p)).min(1.0)
}

fn tail_over_first_term(k: u64, n: u64, p: f64) -> f64 {
    let (mut term, mut sum) = (1.0, 1.0);
    for i in k..n {
        term *= (n - i) as f64 / (i + 1) as f64 * p / (1.0 - p);
        sum += term;
        if term < sum * f64::EPSILON {
            break;
        }
    }
    sum
}

/// The lowest score that guessing reaches with a chance of `alpha` or less. `None` if no score does.
pub fn critical_score(n: u64, chance: f64, alpha: f64) -> Option<u64> {
    first_passing(0, n + 1, |k| at_least(k, n, chance) <= alpha)
}

/// The exact two-sided interval of Clopper and Pearson for the chance of success.
pub fn clopper_pearson(k: u64, n: u64, confidence: f64) -> [f64; 2] {
    let tail = (1.0 - confidence) / 2.0;
    [
        if k == 0 { 0.0 } else { bisect(0.0, 1.0, tail, |p| at_least(k, n, p)) },
        if k == n { 1.0 } else { bisect(0.0, 1.0, 1.0 - tail, |p| at_least(k + 1, n, p)) },
    ]
}
