//! How a sample of numbers is spread.

use crate::describe::{mean, quartiles};
use serde::Serialize;

const HISTOGRAM_BINS: f64 = 16.0;

/// The mean, five-number summary and histogram of a sample.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Spread {
    pub mean: f64,
    pub min: f64,
    pub q1: f64,
    pub median: f64,
    pub q3: f64,
    pub max: f64,
    pub bin_width: f64,
    /// Counts in bins from zero. The last also holds any far outliers.
    pub histogram: Vec<u64>,
}

impl Spread {
    /// Summarises values, which must not be negative. `None` if there are none.
    pub fn new(mut values: Vec<f64>) -> Option<Self> {
        values.sort_by(f64::total_cmp);
        let (&min, &max) = (values.first()?, values.last()?);
        let [q1, median, q3] = quartiles(&values);
        // One trial left open over lunch must not squeeze the rest into a single bin.
        let top = max.min((q3 + 3.0 * (q3 - q1)).max(2.0 * q3));
        let bin_width = round_step(top / HISTOGRAM_BINS);
        let last = (top / bin_width) as usize;
        let mut histogram = vec![0; last + 1];
        values.iter().for_each(|value| histogram[last.min((value / bin_width) as usize)] += 1);
        Some(Self { mean: mean(&values), min, q1, median, q3, max, bin_width, histogram })
    }
}

/// The smallest of 1, 2 or 5 times a power of ten that is at least `step`.
pub fn round_step(step: f64) -> f64 {
    if !step.is_normal() {
        return 1.0;
    }
    let decade = 10f64.powf(step.log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|digit| digit * decade).find(|&round| round >= step).unwrap_or(10.0 * decade)
}
