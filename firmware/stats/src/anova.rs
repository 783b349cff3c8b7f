//! Repeated-measures analysis of variance of condition × item, as ITU-R BS.1534-3 advises.

use crate::describe::mean;
use crate::matrix::{Matrix, dot, invert, square};
use crate::ratings::{Rating, group, scores};
use serde::Serialize;
use statrs::distribution::{ContinuousCDF, FisherSnedecor};
use std::collections::BTreeSet;

/// The univariate test is advised above this ε, unless there are this many more listeners than levels.
const SPHERICAL_EPSILON: f64 = 0.85;
const SPARE_LISTENERS: usize = 30;

/// Hotelling's test inverts a matrix with a row for each degree of freedom.
const MAX_MULTIVARIATE_DF: usize = 200;

/// The test of one factor, or of the interaction.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Effect {
    pub f: f64,
    /// Of the effect and of its error, before they are multiplied by `epsilon`.
    pub df: [usize; 2],
    /// Huynh and Feldt's correction for non-sphericity.
    pub epsilon: f64,
    /// Of the univariate test, with that correction.
    pub p: f64,
    /// Partial η².
    pub eta_squared: f64,
    /// It needs more listeners than the effect has degrees of freedom, at most 200 of those, and no contrast on
    /// which all listeners agree.
    pub hotelling: Option<Hotelling>,
    /// Whether the recommendation prefers Hotelling's test here.
    pub multivariate_advised: bool,
}

/// The multivariate test of an effect: Hotelling's T², as an F.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Hotelling {
    pub f: f64,
    pub df: [usize; 2],
    pub p: f64,
}

/// The effects. One is `None` if it has a single level, or no error variance.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Anova {
    /// How many listeners it rests on.
    pub listeners: usize,
    /// False if too few listeners rated every item in every condition. Only `condition` is then tested, on each
    /// listener's means over the items that they rated in every condition.
    pub is_crossed: bool,
    pub condition: Option<Effect>,
    pub item: Option<Effect>,
    pub interaction: Option<Effect>,
}

impl Anova {
    /// Averages repetitions, and uses the listeners who have every cell, if they are at least half. `None` unless
    /// two listeners have rated an item in every condition.
    pub fn new(ratings: &[&Rating]) -> Option<Self> {
        let [conditions, items] = [|one: &Rating| one.condition.clone(), |one: &Rating| one.item.clone()]
            .map(|name| BTreeSet::from_iter(ratings.iter().copied().map(name)).len());
        let panel = group(ratings.iter().copied(), |rating| &rating.listener);
        let complete = |with_items: bool, count: usize| {
            let cells = |own: &Vec<&Rating>| {
                // An item that lacks a condition would bring its own difficulty into the others' means.
                let by_item = group(own.iter().copied(), |rating| &rating.item).into_values();
                let has_all =
                    |own: &Vec<&Rating>| BTreeSet::from_iter(own.iter().map(|one| &one.condition)).len() == conditions;
                let cells = group(by_item.filter(has_all).flatten(), |rating| {
                    (&rating.condition, with_items.then_some(&rating.item))
                });
                Vec::from_iter(cells.values().map(|cell| mean(&scores(cell))))
            };
            Matrix::from_iter(panel.values().map(cells).filter(|row| row.len() == count))
        };
        let crossed =
            Some(complete(true, conditions * items)).filter(|rows| rows.len() >= panel.len().div_ceil(2).max(2));
        let is_crossed = crossed.is_some();
        let (rows, items) = crossed.map_or_else(|| (complete(false, conditions), 1), |rows| (rows, items));
        let effect = |has: [bool; 2]| {
            let projected = rows.iter().map(|row| {
                let by_item = Matrix::from_iter(row.chunks(items).map(|cells| project(cells, has[1])));
                let columns =
                    (0..by_item[0].len()).map(|column| Vec::from_iter(by_item.iter().map(|cells| cells[column])));
                columns.flat_map(|cells| project(&cells, has[0])).collect()
            });
            Effect::new(projected.collect(), conditions.max(items))
        };
        (rows.len() > 1).then(|| Self {
            listeners: rows.len(),
            is_crossed,
            condition: effect([true, false]),
            item: effect([false, true]),
            interaction: effect([true, true]),
        })
    }
}

/// The orthonormal Helmert contrasts of a factor's cells, or else their one sum.
fn project(cells: &[f64], takes_contrasts: bool) -> Vec<f64> {
    if !takes_contrasts {
        return vec![cells.iter().sum()];
    }
    let mut sum = 0.0;
    let contrast = |(count, pair): (u32, &[f64])| {
        let count = f64::from(count);
        sum += pair[0];
        (sum - count * pair[1]) / (count * (count + 1.0)).sqrt()
    };
    (1..).zip(cells.windows(2)).map(contrast).collect()
}

fn f_tail(f: f64, df: [f64; 2]) -> Option<f64> {
    Some(FisherSnedecor::new(df[0], df[1]).ok()?.sf(f))
}

impl Effect {
    /// `rows` has each listener's contrasts.
    fn new(mut rows: Matrix, most_levels: usize) -> Option<Self> {
        let (listeners, count) = (rows.len(), rows[0].len());
        let (l, q) = (listeners as f64, count as f64);
        let means = Vec::from_iter((0..count).map(|j| rows.iter().map(|row| row[j]).sum::<f64>() / l));
        rows.iter_mut().for_each(|row| row.iter_mut().zip(&means).for_each(|(cell, mean)| *cell -= mean));
        let columns = Matrix::from_iter((0..count).map(|j| rows.iter().map(|row| row[j]).collect()));
        // The products of the rows and those of the columns have the same traces, so the smaller set will do.
        let products = |vectors: &Matrix| square(vectors.len(), |i, j| dot(&vectors[i], &vectors[j]) / (l - 1.0));
        let smaller = products(if count < listeners { &columns } else { &rows });
        let trace =
            Some(smaller.iter().enumerate().map(|(i, row)| row[i]).sum::<f64>()).filter(|&trace| trace > 1e-15)?;
        let greenhouse_geisser = trace * trace / (q * smaller.iter().map(|row| dot(row, row)).sum::<f64>());
        let huynh_feldt = (l * q * greenhouse_geisser - 2.0) / (q * (l - 1.0 - q * greenhouse_geisser).max(0.0));
        // With two listeners it is 0/0.
        let epsilon = if listeners > 2 { huynh_feldt.min(1.0) } else { greenhouse_geisser };
        let f = l * dot(&means, &means) / trace;
        let inverse = (count < listeners && count <= MAX_MULTIVARIATE_DF).then(|| invert(smaller)).flatten();
        let hotelling = inverse.and_then(|inverse| {
            let t_squared = l * dot(&means, &Vec::from_iter(inverse.iter().map(|row| dot(row, &means))));
            let f = t_squared * (l - q) / (q * (l - 1.0));
            Some(Hotelling { f, df: [count, listeners - count], p: f_tail(f, [q, l - q])? })
        });
        let is_univariate = epsilon > SPHERICAL_EPSILON && listeners < most_levels + SPARE_LISTENERS;
        Some(Self {
            f,
            df: [count, count * (listeners - 1)],
            epsilon,
            p: f_tail(f, [q * epsilon, q * (l - 1.0) * epsilon])?,
            eta_squared: f / (f + l - 1.0),
            multivariate_advised: !is_univariate && hotelling.is_some(),
            hotelling,
        })
    }

    /// The p-value of the test that the recommendation advises.
    pub fn advised_p(&self) -> f64 {
        self.hotelling.filter(|_| self.multivariate_advised).map_or(self.p, |test| test.p)
    }
}
