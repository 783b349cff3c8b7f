//! Means and shares whose intervals have the listener as their unit.
//!
//! One listener's answers are more alike than different people's, so they are not independent. The variances here
//! are cluster-robust: they hold with repeated sessions, missing cells and listeners who heard different items.

use crate::binomial::clopper_pearson;
use crate::describe::{mean, student};
use crate::ratings::group;
use serde::Serialize;
use statrs::distribution::ContinuousCDF;
use std::collections::BTreeMap;

/// A number that one listener gave for one item.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Value<'a> {
    pub listener: &'a str,
    pub item: &'a str,
    pub value: f64,
}

/// The mean of some values, with its intervals. Each needs two listeners.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Mean {
    pub n: usize,
    pub listeners: usize,
    pub mean: f64,
    /// For other listeners, on these items. In a complete design it is Student's interval over the listeners' means.
    pub ci95: Option<[f64; 2]>,
    pub ci99: Option<[f64; 2]>,
    /// For other listeners on other items of the same kind. It needs two items too.
    pub ci95_items: Option<[f64; 2]>,
}

/// The variance of a mean of `n` values, from the sums of their residuals within each cluster.
fn variance(sums: &[f64], n: usize) -> f64 {
    let clusters = sums.len() as f64;
    clusters / (clusters - 1.0) * sums.iter().map(|sum| sum * sum).sum::<f64>() / (n as f64).powi(2)
}

pub(crate) fn interval(centre: f64, variance: f64, clusters: usize, level: f64) -> Option<[f64; 2]> {
    let half = student(clusters)?.inverse_cdf(0.5 + level / 2.0) * variance.sqrt();
    Some([centre - half, centre + half])
}

fn residual_sums<'a, K: Ord>(values: &[Value<'a>], centre: f64, key: impl Fn(&Value<'a>) -> K) -> Vec<f64> {
    let mut sums = BTreeMap::new();
    values.iter().for_each(|one| *sums.entry(key(one)).or_default() += one.value - centre);
    sums.into_values().collect()
}

impl Mean {
    /// `None` if there are no values.
    pub fn new(values: &[Value]) -> Option<Self> {
        let first = values.first()?.value;
        let n = values.len();
        // Summed about the first value, so that equal values have exactly that mean and no spread.
        let mean = first + values.iter().map(|one| one.value - first).sum::<f64>() / n as f64;
        let listeners = residual_sums(values, mean, |one| one.listener);
        let (items, cells) =
            (residual_sums(values, mean, |one| one.item), residual_sums(values, mean, |one| (one.listener, one.item)));
        let own = variance(&listeners, n);
        // What items add can come out below zero by chance.
        let crossed = own + (variance(&items, n) - variance(&cells, n)).max(0.0);
        Some(Self {
            n,
            listeners: listeners.len(),
            mean,
            ci95: interval(mean, own, listeners.len(), 0.95),
            ci99: interval(mean, own, listeners.len(), 0.99),
            ci95_items: interval(mean, crossed, listeners.len().min(items.len()), 0.95),
        })
    }
}

/// Each listener's own mean.
pub fn listener_means<'a>(values: impl IntoIterator<Item = Value<'a>>) -> BTreeMap<&'a str, f64> {
    let own_mean = |own: Vec<Value>| mean(&Vec::from_iter(own.iter().map(|one| one.value)));
    group(values, |one| one.listener).into_iter().map(|(listener, own)| (listener, own_mean(own))).collect()
}

/// A share of right answers, over listeners.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Share {
    pub correct: u64,
    pub trials: u64,
    pub listeners: usize,
    /// It is never narrower than `ci95_trials`: a few listeners can agree by chance.
    pub ci95: [f64; 2],
    /// Clopper and Pearson's, which treats the trials as independent.
    pub ci95_trials: [f64; 2],
}

impl Share {
    /// Takes each listener's right answers and trials, and passes over those with no trials. `None` if that is all.
    pub fn new(scores: impl IntoIterator<Item = [u64; 2]>) -> Option<Self> {
        let scores = Vec::from_iter(scores.into_iter().filter(|&[_, trials]| trials > 0));
        let [correct, trials] = [0, 1].map(|index| scores.iter().map(|score| score[index]).sum::<u64>());
        let (share, ci95_trials) =
            ((trials > 0).then(|| correct as f64 / trials as f64)?, clopper_pearson(correct, trials, 0.95));
        let sums = Vec::from_iter(scores.iter().map(|&[right, all]| right as f64 - share * all as f64));
        let spread = Some(variance(&sums, trials as usize)).filter(|&variance| variance > 1e-20);
        let ci95 = spread.and_then(|variance| interval(share, variance, sums.len(), 0.95));
        let ci95 =
            ci95.map_or(ci95_trials, |[low, high]| [low.clamp(0.0, ci95_trials[0]), high.clamp(ci95_trials[1], 1.0)]);
        Some(Self { correct, trials, listeners: scores.len(), ci95, ci95_trials })
    }

    /// The share right, from 0 to 1.
    pub fn proportion(&self) -> f64 {
        self.correct as f64 / self.trials as f64
    }
}
