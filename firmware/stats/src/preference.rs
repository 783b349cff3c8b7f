//! Paired comparisons: who beat whom, Bradley–Terry scores, and how consistent each listener was.

use crate::describe::deviation;
use crate::difference::{self, Difference};
use crate::listeners::{Value, interval, listener_means};
use crate::matrix::{Matrix, dot, invert, square};
use crate::pairing::Basis;
use crate::rated::Pair;
use crate::ratings::group;
use serde::Serialize;
use std::collections::BTreeSet;

/// Added to both sides of each compared pair if some conditions never lost to the rest, to keep the scores finite.
const VIRTUAL_WINS: f64 = 0.5;

/// One listener's answer to one paired comparison.
#[derive(Clone, Debug, PartialEq)]
pub struct Choice {
    pub listener: String,
    pub item: String,
    pub first: String,
    pub second: String,
    /// The first condition's points: 1 if it was preferred, 0 if the second was, or 0.5 for a tie.
    pub points: f64,
}

/// One condition's Bradley–Terry score.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Score {
    pub condition: String,
    /// The natural logarithm of the condition's worth. The scores of all conditions sum to zero.
    pub score: f64,
    /// The 95% interval over listeners, by the sandwich estimator with Student's t. Its variance is at least the
    /// Fisher information's, which with one listener gives Wald's interval.
    pub ci95: [f64; 2],
}

/// How transitive one listener's preferences were.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Consistency {
    pub listener: String,
    /// The number of triples of conditions, within an item, in which the listener had a preference in all three pairs.
    pub triples: usize,
    pub transitive_share: Option<f64>,
}

/// The results of a paired-comparison test.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Analysis {
    pub conditions: Vec<String>,
    /// The points of the row's condition against the column's.
    pub wins: Vec<Vec<f64>>,
    /// Best first. Empty if some conditions were never compared with the rest, even indirectly.
    pub scores: Vec<Score>,
    pub has_virtual_wins: bool,
    pub listeners: Vec<Consistency>,
}

impl Analysis {
    /// Tallies the wins, fits the Bradley–Terry model, and measures each listener's consistency.
    pub fn new(choices: &[Choice]) -> Self {
        let names = BTreeSet::from_iter(choices.iter().flat_map(|choice| [&choice.first, &choice.second]));
        let conditions: Vec<String> = names.into_iter().cloned().collect();
        let wins = tally(&conditions, choices);
        let has_virtual_wins = !all_reach_all(&wins);
        let extra =
            |i: usize, j: usize| if has_virtual_wins && wins[i][j] + wins[j][i] > 0.0 { VIRTUAL_WINS } else { 0.0 };
        let padded = square(wins.len(), |i, j| wins[i][j] + extra(i, j));
        let panel = group(choices, |choice| &choice.listener);
        let fit = all_reach_all(&padded).then(|| bradley_terry(&padded)).flatten();
        let mut scores = fit.map_or(Vec::new(), |(scores, covariance)| {
            // How far each listener's own wins would move each score.
            let pulls = Matrix::from_iter(panel.values().map(|own| {
                let slope = slope(&tally(&conditions, own.iter().copied()), &scores);
                covariance.iter().map(|row| dot(row, &slope)).collect()
            }));
            let score = |(i, name): (usize, &String)| {
                let own = Vec::from_iter(pulls.iter().map(|pull| pull[i]));
                let spread = deviation(&own).map_or(0.0, |sd| sd * sd * own.len() as f64).max(covariance[i][i]);
                let alone = [-1.0, 1.0].map(|side| scores[i] + side * crate::Z_95 * spread.sqrt());
                Score {
                    condition: name.clone(),
                    score: scores[i],
                    ci95: interval(scores[i], spread, own.len(), 0.95).unwrap_or(alone),
                }
            };
            conditions.iter().enumerate().map(score).collect()
        });
        scores.sort_by(|a, b| b.score.total_cmp(&a.score));
        let listeners = panel.into_iter().map(|(name, own)| consistency(name, own, &conditions));
        Self { listeners: listeners.collect(), conditions, wins, scores, has_virtual_wins }
    }
}

/// For every two conditions that met, the percent of their meetings that `a` won less that which `b` won, over
/// listeners.
pub fn pairs(choices: &[Choice]) -> Vec<Pair> {
    let meetings = group(choices, |choice| ((&choice.first).min(&choice.second), (&choice.first).max(&choice.second)));
    let mut pairs = Vec::from_iter(meetings.into_iter().filter_map(|((a, b), choices)| {
        let leads = choices.into_iter().map(|choice| {
            let value = if choice.first == *a { 200.0 * choice.points - 100.0 } else { 100.0 - 200.0 * choice.points };
            Value { listener: &choice.listener, item: &choice.item, value }
        });
        let test = Difference::new(&Vec::from_iter(listener_means(leads).into_values()), None)?;
        Some(Pair { a: a.clone(), b: b.clone(), test, p_medians: None, basis: Basis::Complete })
    }));
    difference::adjust(pairs.iter_mut().map(|pair| &mut pair.test));
    pairs
}

/// Counts each condition's points against each other condition. `conditions` must be sorted.
fn tally<'c>(conditions: &[String], choices: impl IntoIterator<Item = &'c Choice>) -> Matrix {
    let mut wins = square(conditions.len(), |_, _| 0.0);
    for choice in choices {
        let [first, second] =
            [&choice.first, &choice.second].map(|name| conditions.partition_point(|known| known < name));
        wins[first][second] += choice.points;
        wins[second][first] += 1.0 - choice.points;
    }
    wins
}

/// Whether a chain of wins leads from each condition to each other: then the scores are finite.
fn all_reach_all(wins: &Matrix) -> bool {
    let mut reach = square(wins.len(), |i, j| f64::from(i == j || wins[i][j] > 0.0));
    for via in 0..wins.len() {
        reach = square(wins.len(), |i, j| reach[i][j].max(reach[i][via] * reach[via][j]));
    }
    reach.iter().flatten().all(|&cell| cell > 0.0)
}

/// The derivative of the log-likelihood of `wins` by each score.
fn slope(wins: &Matrix, scores: &[f64]) -> Vec<f64> {
    let excess = |i: usize, j: usize| wins[i][j] - (wins[i][j] + wins[j][i]) / (1.0 + (scores[j] - scores[i]).exp());
    (0..wins.len()).map(|i| (0..wins.len()).map(|j| excess(i, j)).sum()).collect()
}

/// Maximum likelihood by Newton's method. Gives the scores and their covariance.
fn bradley_terry(wins: &Matrix) -> Option<(Vec<f64>, Matrix)> {
    let (size, mut scores) = (wins.len(), vec![0f64; wins.len()]);
    let mut covariance = Matrix::new();
    for _ in 0..200 {
        let chance = |i: usize, j: usize| 1.0 / (1.0 + (scores[j] - scores[i]).exp());
        let weight = |i: usize, j: usize| (wins[i][j] + wins[j][i]) * chance(i, j) * chance(j, i);
        // Only differences are known, so the information is singular. Adding 1/size to it, and taking that
        // off its inverse, gives the pseudo-inverse: the covariance of scores that sum to zero.
        let information = square(size, |i, j| {
            1.0 / size as f64 + if i == j { (0..size).map(|k| weight(i, k)).sum() } else { -weight(i, j) }
        });
        let inverse = invert(information)?;
        covariance = square(size, |i, j| inverse[i][j] - 1.0 / size as f64);
        let slope = slope(wins, &scores);
        let steps: Vec<f64> = covariance.iter().map(|row| dot(row, &slope)).collect();
        let longest = steps.iter().fold(0f64, |longest, step| longest.max(step.abs()));
        scores.iter_mut().zip(steps).for_each(|(score, step)| *score += step / longest.max(1.0));
        if longest < 1e-12 {
            break;
        }
    }
    Some((scores, covariance))
}

fn consistency(listener: &str, choices: Vec<&Choice>, conditions: &[String]) -> Consistency {
    let (mut triples, mut transitive) = (0, 0);
    for choices in group(choices, |choice| &choice.item).into_values() {
        let wins = tally(conditions, choices);
        for (i, j, k) in (0..wins.len()).flat_map(|i| (0..i).flat_map(move |j| (0..j).map(move |k| (i, j, k)))) {
            let leans = [(i, j), (j, k), (k, i)].map(|(a, b)| wins[a][b].total_cmp(&wins[b][a]));
            if leans.iter().all(|lean| lean.is_ne()) {
                triples += 1;
                transitive += usize::from(leans != [leans[0]; 3]);
            }
        }
    }
    Consistency {
        listener: listener.into(),
        triples,
        transitive_share: (triples > 0).then(|| transitive as f64 / triples as f64),
    }
}
