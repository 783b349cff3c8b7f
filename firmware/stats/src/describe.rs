//! Descriptive statistics of a sample of ratings, and the correlation of two samples.

use serde::Serialize;
use statrs::distribution::{ContinuousCDF, StudentsT};

/// A sample's mean with its confidence intervals, and its box plot.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Description {
    pub n: usize,
    pub mean: f64,
    /// The sample standard deviation (divisor n − 1). Like the intervals, it needs two values.
    pub sd: Option<f64>,
    /// The 95% interval for the mean, from Student's t.
    pub ci95: Option<[f64; 2]>,
    pub ci99: Option<[f64; 2]>,
    pub median: f64,
    pub q1: f64,
    pub q3: f64,
    /// The furthest values within 1.5 interquartile ranges of the box.
    pub whiskers: [f64; 2],
    /// The distinct values beyond the whiskers.
    pub outliers: Vec<f64>,
}

pub(crate) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub(crate) fn deviation(values: &[f64]) -> Option<f64> {
    // The mean of equal values can be off by a rounding error, which would pass for a spread.
    let centre = if values.windows(2).all(|pair| pair[0] == pair[1]) { *values.first()? } else { mean(values) };
    let squares = values.iter().map(|value| (value - centre).powi(2)).sum::<f64>();
    (values.len() > 1).then(|| (squares / (values.len() - 1) as f64).sqrt())
}

/// The three quartiles, interpolated linearly as R and NumPy do by default.
pub(crate) fn quartiles(sorted: &[f64]) -> [f64; 3] {
    [0.25, 0.5, 0.75].map(|share| {
        let place = share * (sorted.len() - 1) as f64;
        let (below, above) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
        below + place.fract() * (above - below)
    })
}

/// Student's t distribution for the mean of `n` values, with n − 1 degrees of freedom.
pub(crate) fn student(n: usize) -> Option<StudentsT> {
    StudentsT::new(0.0, 1.0, n.checked_sub(1)? as f64).ok()
}

impl Description {
    /// Describes a sample. `None` if there are no values.
    pub fn new(mut values: Vec<f64>) -> Option<Self> {
        values.first()?;
        values.sort_by(f64::total_cmp);
        let (n, mean, sd) = (values.len(), mean(&values), deviation(&values));
        let interval = |level: f64| {
            let half = student(n)?.inverse_cdf(0.5 + level / 2.0) * sd? / (n as f64).sqrt();
            Some([mean - half, mean + half])
        };
        let [q1, median, q3] = quartiles(&values);
        let fences = q1 - 1.5 * (q3 - q1)..=q3 + 1.5 * (q3 - q1);
        let (inside, mut outliers): (Vec<f64>, Vec<f64>) = values.iter().partition(|value| fences.contains(value));
        outliers.dedup();
        let whiskers = [*inside.first()?, *inside.last()?];
        Some(Self { n, mean, sd, ci95: interval(0.95), ci99: interval(0.99), median, q1, q3, whiskers, outliers })
    }
}

/// The linear correlation of paired values.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Correlation {
    pub n: usize,
    /// Pearson's correlation coefficient.
    pub r: f64,
    /// The 95% interval of `r` by Fisher's z transform, which needs four pairs.
    pub ci95: Option<[f64; 2]>,
}

impl Correlation {
    /// Correlates the pairs. `None` unless both variables vary.
    pub fn new(pairs: &[(f64, f64)]) -> Option<Self> {
        let (n, (xs, ys)): (_, (Vec<_>, Vec<_>)) = (pairs.len(), pairs.iter().copied().unzip());
        let (mean_x, mean_y, scale) = (mean(&xs), mean(&ys), deviation(&xs)? * deviation(&ys)?);
        let covariance = pairs.iter().map(|(x, y)| (x - mean_x) * (y - mean_y)).sum::<f64>() / (n - 1) as f64;
        let r = Some(covariance / scale).filter(|r| r.is_finite())?.clamp(-1.0, 1.0);
        let ci95 =
            (n > 3).then(|| [-1.0, 1.0].map(|side| (r.atanh() + side * crate::Z_95 / ((n - 3) as f64).sqrt()).tanh()));
        Some(Self { n, r, ci95 })
    }

    /// The two-sided p-value of `r` against zero, by Student's t. It needs three pairs.
    pub fn p_value(&self) -> Option<f64> {
        let t = self.r.abs() * ((self.n as f64 - 2.0) / (1.0 - self.r * self.r)).sqrt();
        student(self.n - 1).map(|student| if t.is_finite() { 2.0 * student.sf(t) } else { 0.0 })
    }
}
