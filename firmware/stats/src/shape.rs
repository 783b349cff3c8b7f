//! Checks of whether a mean describes a sample well, and a test of medians for where it does not.

use crate::describe::{deviation, mean};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::Serialize;

const DRAWS: u32 = 10_000;

/// The skew of a sample, and whether it has two peaks. Both need four values, not all equal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Shape {
    /// Corrected for the sample's size.
    pub skewness: Option<f64>,
    /// Sarle's coefficient, which is 5/9 for a flat distribution.
    pub bimodality: Option<f64>,
}

impl Shape {
    /// Measures a sample.
    pub fn new(values: &[f64]) -> Self {
        let Some(sd) = deviation(values).filter(|&sd| sd > 1e-9 && values.len() > 3) else { return Self::default() };
        let (n, centre) = (values.len() as f64, mean(values));
        let moment = |power: i32| values.iter().map(|value| ((value - centre) / sd).powi(power)).sum::<f64>();
        let skewness = n / ((n - 1.0) * (n - 2.0)) * moment(3);
        let kurtosis = n * (n + 1.0) / ((n - 1.0) * (n - 2.0) * (n - 3.0)) * moment(4);
        Self { skewness: Some(skewness), bimodality: Some((skewness * skewness + 1.0) / kurtosis) }
    }

    /// Whether the skew is beyond ±1.
    pub fn is_skewed(&self) -> bool {
        self.skewness.is_some_and(|skewness| skewness.abs() > 1.0)
    }

    /// Whether the coefficient is above 5/9. Strong skew raises it too.
    pub fn may_be_bimodal(&self) -> bool {
        self.bimodality.is_some_and(|coefficient| coefficient > 5.0 / 9.0)
    }
}

fn median(values: &mut [f64]) -> f64 {
    let (is_odd, half) = (values.len() % 2 == 1, values.len() / 2);
    let (below, &mut middle, _) = values.select_nth_unstable_by(half, f64::total_cmp);
    if is_odd { middle } else { (middle + below.iter().copied().fold(f64::MIN, f64::max)) / 2.0 }
}

/// A two-sided permutation test of the difference between two medians, in which each pair may swap sides.
///
/// It is exact up to 13 pairs, and takes 10,000 seeded draws above that. `None` with fewer than two pairs.
pub fn permutation_p(pairs: &[[f64; 2]]) -> Option<f64> {
    pairs.get(1)?;
    let mut sides = [pairs.len(); 2].map(|count| vec![0.0; count]);
    let mut distance = |swaps: &mut dyn FnMut(usize) -> bool| {
        for (index, pair) in pairs.iter().enumerate() {
            let first = usize::from(swaps(index));
            (sides[0][index], sides[1][index]) = (pair[first], pair[1 - first]);
        }
        (median(&mut sides[0]) - median(&mut sides[1])).abs()
    };
    let found = distance(&mut |_| false) - 1e-9;
    if let Some(all) = 1u32.checked_shl(pairs.len() as u32).filter(|&all| all <= DRAWS) {
        let as_far = (0..all).filter(|bits| distance(&mut |index| bits >> index & 1 == 1) >= found);
        return Some(as_far.count() as f64 / f64::from(all));
    }
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let as_far = (0..DRAWS).filter(|_| distance(&mut |_| random.random()) >= found);
    Some((as_far.count() + 1) as f64 / f64::from(DRAWS + 1))
}
