//! ITU-R BS.1116: screens listeners by a t test, and describes the difference grades of those who remain.

use crate::abx::ALPHA;
use crate::describe::{deviation, mean, student};
use crate::difference::{self, Difference};
use crate::listeners::listener_means;
use crate::rated::value;
use crate::ratings::{Conditions, Exclusion, Rating, by_condition, by_item, group, scores};
use crate::{binomial, p_text};
use serde::Serialize;
use statrs::distribution::ContinuousCDF;
use std::collections::BTreeMap;

/// One listener's difference grades, and the t test that screens them.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Listener {
    pub listener: String,
    pub n: usize,
    pub mean: f64,
    /// One-sided, for a mean difference grade below zero. `None` with fewer than two grades.
    pub p_value: Option<f64>,
}

/// The results of a BS.1116 test, by listener, condition and item.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Analysis {
    pub listeners: Vec<Listener>,
    pub excluded: Vec<String>,
    pub exclusions: Vec<Exclusion>,
    pub conditions: Conditions,
    /// The results with each listener's grades normalised to the mean and standard deviation of all retained grades.
    pub normalised: Conditions,
    pub items: BTreeMap<String, Conditions>,
}

impl Analysis {
    /// Analyses difference grades (condition minus hidden reference). `screens` drops listeners who fail the t test.
    pub fn new(ratings: &[Rating], screens: bool) -> Self {
        let mut panel = group(ratings.iter().filter(|rating| rating.repetition > 0), |rating| &rating.listener);
        let listeners: Vec<_> = panel.iter().map(|(name, own)| Listener::new(name, &scores(own))).collect();
        let exclusions = Vec::from_iter(listeners.iter().filter(|_| screens).filter_map(|one| {
            let reason = match one.p_value {
                Some(..=ALPHA) => return None,
                Some(p) => format!(
                    "has a mean difference grade of {:.2}, not significantly below zero (p {})",
                    one.mean,
                    p_text(p)
                ),
                None => "gave one grade, too few for the t-test".into(),
            };
            Some(Exclusion { listener: one.listener.clone(), reason })
        }));
        let excluded: Vec<_> = exclusions.iter().map(|exclusion| exclusion.listener.clone()).collect();
        panel.retain(|name, _| !excluded.contains(name));

        let kept: Vec<&Rating> = panel.values().flatten().copied().collect();
        let (centre, spread) = (mean(&scores(&kept)), deviation(&scores(&kept)).unwrap_or(0.0));
        let normalised = Vec::from_iter(panel.values().flat_map(|own| {
            let (own_centre, own_spread) =
                (mean(&scores(own)), deviation(&scores(own)).filter(|&spread| spread > 1e-9));
            let moved = move |score: f64| {
                centre + own_spread.map_or(0.0, |own_spread| (score - own_centre) / own_spread * spread)
            };
            own.iter().map(move |&rating| Rating { score: moved(rating.score), ..rating.clone() })
        }));
        let (conditions, normalised) = (by_condition(kept.iter().copied()), by_condition(&normalised));
        Self { listeners, excluded, exclusions, conditions, normalised, items: by_item(kept) }
    }

    /// The chance that a panel who all guess would have as many pass the screening test.
    pub fn p_of_passes(&self) -> f64 {
        let p_values = Vec::from_iter(self.listeners.iter().filter_map(|listener| listener.p_value));
        binomial::at_least(p_values.iter().filter(|&&p| p <= ALPHA).count() as u64, p_values.len() as u64, ALPHA)
    }
}

/// Tests each condition's difference grades against zero, over listeners, and with a `bound` their equivalence to it.
///
/// Give it every listener's grades. Screening keeps those whose grades are low, so it would prove its own point.
pub fn impairments(ratings: &[&Rating], bound: Option<f64>) -> BTreeMap<String, Difference> {
    let mut tests = BTreeMap::from_iter(
        group(ratings.iter().copied(), |rating| rating.condition.clone()).into_iter().filter_map(|(name, grades)| {
            Some((
                name,
                Difference::new(&Vec::from_iter(listener_means(grades.into_iter().map(value)).into_values()), bound)?,
            ))
        }),
    );
    difference::adjust(tests.values_mut());
    tests
}

impl Listener {
    fn new(name: &str, grades: &[f64]) -> Self {
        let (n, mean) = (grades.len(), mean(grades));
        let p_value = student(n).zip(deviation(grades)).map(|(t, sd)| match sd {
            ..1e-9 => f64::from(mean >= 0.0),
            _ => t.cdf(mean / sd * (n as f64).sqrt()),
        });
        Self { listener: name.into(), n, mean, p_value }
    }
}
