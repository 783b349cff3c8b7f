//! Rankings without ties: mean ranks, Friedman's test and Kendall's W.

use crate::ratings::group;
use serde::Serialize;
use statrs::distribution::{ChiSquared, ContinuousCDF};
use std::collections::BTreeSet;

/// The mean ranks, Friedman's test and Kendall's W for rankings of one set of conditions.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Analysis {
    pub rankings: usize,
    /// Best first; the best possible is 1.
    pub mean_ranks: Vec<(String, f64)>,
    pub chi_square: f64,
    /// From the χ² distribution, which is rough below about ten rankings.
    pub p_value: f64,
    /// From 0 for no agreement to 1 for the same order every time.
    pub kendall_w: f64,
}

impl Analysis {
    /// Each ranking names its conditions, best first, and is taken to be from another listener. Gives one analysis for
    /// each set of conditions among them.
    pub fn of<'r>(rankings: impl IntoIterator<Item = &'r Vec<String>>) -> Vec<Self> {
        let alike = group(rankings, |ranking| BTreeSet::from_iter(ranking.iter()));
        alike.into_iter().filter_map(|(conditions, rankings)| Self::new(conditions, &rankings)).collect()
    }

    /// The same for rankings that each name their listener, who is then the block of Friedman's test: each listener's
    /// mean ranks are ranked again, with ties. The rankings of a single listener are the blocks themselves.
    pub fn over_listeners<'r>(rankings: impl IntoIterator<Item = (&'r str, &'r Vec<String>)>) -> Vec<Self> {
        let alike = group(rankings, |(_, ranking)| BTreeSet::from_iter(ranking.iter()));
        let analyse = |(conditions, rankings): (BTreeSet<&String>, Vec<(&str, &Vec<String>)>)| {
            let pooled = Self::new(conditions.clone(), &Vec::from_iter(rankings.iter().map(|(_, ranking)| *ranking)))?;
            let listeners = group(rankings, |(listener, _)| *listener);
            if listeners.len() == 1 {
                return Some(pooled);
            }
            let blocks = Vec::from_iter(listeners.values().map(|own| {
                let total = |name: &&String| {
                    own.iter().filter_map(|(_, ranking)| ranking.iter().position(|one| one == *name)).sum()
                };
                let totals: Vec<usize> = conditions.iter().map(total).collect();
                // Midranks, less their mean.
                Vec::from_iter(
                    totals
                        .iter()
                        .map(|own| totals.iter().map(|other| f64::from(own.cmp(other) as i8)).sum::<f64>() / 2.0),
                )
            }));
            let (n, k) = (blocks.len() as f64, conditions.len() as f64);
            let between =
                (0..conditions.len()).map(|j| blocks.iter().map(|block| block[j]).sum::<f64>().powi(2)).sum::<f64>();
            let chi_square = (k - 1.0) * between
                / blocks.iter().flatten().map(|rank| rank * rank).sum::<f64>().max(f64::MIN_POSITIVE);
            Some(Self {
                chi_square,
                p_value: ChiSquared::new(k - 1.0).ok()?.sf(chi_square),
                kendall_w: chi_square / (n * (k - 1.0)),
                ..pooled
            })
        };
        alike.into_iter().filter_map(analyse).collect()
    }

    fn new(conditions: BTreeSet<&String>, rankings: &[&Vec<String>]) -> Option<Self> {
        let (n, k) = (rankings.len() as f64, conditions.len() as f64);
        let mean_rank = |name: &String| {
            1.0 + rankings.iter().filter_map(|ranking| ranking.iter().position(|one| one == name)).sum::<usize>() as f64
                / n
        };
        let mut mean_ranks: Vec<_> = conditions.into_iter().map(|name| (name.clone(), mean_rank(name))).collect();
        mean_ranks.sort_by(|a, b| a.1.total_cmp(&b.1));
        let chi_square = 12.0 * n / (k * (k + 1.0))
            * mean_ranks.iter().map(|(_, rank)| (rank - (k + 1.0) / 2.0).powi(2)).sum::<f64>();
        let p_value = ChiSquared::new(k - 1.0).ok()?.sf(chi_square);
        Some(Self {
            rankings: rankings.len(),
            mean_ranks,
            chi_square,
            p_value,
            kendall_w: chi_square / (n * (k - 1.0)),
        })
    }
}
