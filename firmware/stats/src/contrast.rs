//! Two groups of listeners, compared by Welch's t test. Each listener counts once, with their own mean.

use crate::describe::{deviation, mean};
use serde::Serialize;
use statrs::distribution::{ContinuousCDF, StudentsT};

/// The difference between two groups' means, with its interval and p-value.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Contrast {
    pub listeners: [usize; 2],
    pub means: [f64; 2],
    /// The second group's mean less the first's.
    pub difference: f64,
    /// The 95% interval of the difference. Like `p_value`, it needs two listeners in each group, and some spread.
    pub ci95: Option<[f64; 2]>,
    /// Two-sided.
    pub p_value: Option<f64>,
}

impl Contrast {
    /// Compares two groups of listeners' means. `None` if a group is empty.
    pub fn new(groups: [&[f64]; 2]) -> Option<Self> {
        if groups.iter().any(|group| group.is_empty()) {
            return None;
        }
        let (listeners, means) = (groups.map(<[f64]>::len), groups.map(mean));
        let difference = means[1] - means[0];
        let welch = || {
            let [first, second] = groups.map(|group| Some(deviation(group)?.powi(2) / group.len() as f64));
            let (first, second) = (first?, second?);
            // Equal values can leave a spread of rounding errors.
            let error =
                Some((first + second).sqrt()).filter(|error| *error > 1e-12 * means[0].abs().max(means[1].abs()))?;
            let [n1, n2] = listeners.map(|n| (n - 1) as f64);
            let student = StudentsT::new(0.0, 1.0, error.powi(4) / (first.powi(2) / n1 + second.powi(2) / n2)).ok()?;
            let half = student.inverse_cdf(0.975) * error;
            Some(([difference - half, difference + half], 2.0 * student.sf(difference.abs() / error)))
        };
        let (ci95, p_value) = welch().unzip();
        Some(Self { listeners, means, difference, ci95, p_value })
    }
}
