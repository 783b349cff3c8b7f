//! The typical threshold of a group of listeners, some of whose own thresholds lie outside the range that was tried.
//!
//! The listeners' log thresholds are taken to be normal. Each listener enters by their whole likelihood, which is flat
//! beyond the range. So one who never heard the difference counts as censored, and is not dropped.

use super::Posterior;
use serde::Serialize;
use statrs::function::erf::erfc;
use std::f64::consts::SQRT_2;

const CENTRES: u32 = 48;
const SPREADS: u32 = 24;

/// The least and the greatest deviation of ln threshold that are considered.
const SPREAD_RANGE: [f64; 2] = [0.02, 4.0];

/// The prior of the deviation is flat below this, and flat in its logarithm above, as for Student's interval.
const SMALL_SPREAD: f64 = 0.15;

/// The geometric mean of the thresholds of listeners like these.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Population {
    pub level: f64,
    /// The equal-tailed 95% credible interval.
    pub ci95: [f64; 2],
}

impl Population {
    /// Takes each listener's posterior, all over one range, and estimates the level at which `proportion` of the
    /// answers are right. With one listener it is that person's. `None` if there are none.
    pub fn new(listeners: &[Posterior], proportion: f64) -> Option<Self> {
        if let [only] = listeners {
            return Some(Self { level: only.level_for(proportion), ci95: only.interval_at(proportion) });
        }
        let edges = listeners.first()?.ln_edges();
        let likelihoods = Vec::from_iter(listeners.iter().map(|one| one.likelihoods_at(proportion)));
        let mut span = [edges[0], edges[edges.len() - 1]];
        let mut quantiles = [0.0; 3];
        // Each pass narrows the grid to where the one before found the posterior.
        for _ in 0..2 {
            let step = (span[1] - span[0]) / f64::from(CENTRES);
            let centre = |index: u32| span[0] + (f64::from(index) + 0.5) * step;
            let logs = Vec::from_iter((0..CENTRES).map(|index| ln_posterior(centre(index), &edges, &likelihoods)));
            let highest = logs.iter().copied().fold(f64::MIN, f64::max);
            let weights = Vec::from_iter(logs.iter().map(|log| (log - highest).exp()));
            let quantile = |share: f64| {
                let mut left = share * weights.iter().sum::<f64>();
                let index =
                    weights.iter().take_while(|&&weight| (left > weight).then(|| left -= weight).is_some()).count();
                span[0] + step * (index as f64 + weights.get(index).map_or(0.0, |weight| left / weight))
            };
            quantiles = [0.025, 0.5, 0.975].map(quantile);
            span = [(quantile(1e-4) - step).max(span[0]), (quantile(1.0 - 1e-4) + step).min(span[1])];
        }
        let [low, level, high] = quantiles.map(f64::exp);
        Some(Self { level, ci95: [low, high] })
    }
}

/// The logarithm of the posterior density of one centre, over all deviations. `edges` lie between the likelihoods'
/// cells.
fn ln_posterior(centre: f64, edges: &[f64], likelihoods: &[Vec<f64>]) -> f64 {
    let at_spread = |index: u32| {
        let spread =
            SPREAD_RANGE[0] * (SPREAD_RANGE[1] / SPREAD_RANGE[0]).powf(f64::from(index) / f64::from(SPREADS - 1));
        let mut below = 0.0;
        let cumulative = edges.iter().map(|edge| 0.5 * erfc((centre - edge) / (SQRT_2 * spread))).chain([1.0]);
        let shares = Vec::from_iter(cumulative.map(|up_to| up_to - std::mem::replace(&mut below, up_to)));
        let fit = likelihoods.iter().map(|own| crate::matrix::dot(own, &shares).max(f64::MIN_POSITIVE).ln());
        fit.sum::<f64>() + (spread / spread.hypot(SMALL_SPREAD)).ln()
    };
    let logs = Vec::from_iter((0..SPREADS).map(at_spread));
    let highest = logs.iter().copied().fold(f64::MIN, f64::max);
    highest + logs.iter().map(|log| (log - highest).exp()).sum::<f64>().ln()
}
