//! How many listeners a test on their differences needs.

use crate::describe::student;
use crate::solve::first_passing;
use serde::Serialize;
use statrs::distribution::{ChiSquared, Continuous, ContinuousCDF};
use statrs::function::erf::erfc;
use std::f64::consts::SQRT_2;

/// The most listeners that a plan may call for.
pub const MAX_LISTENERS: u64 = 10_000;
const STEPS: u32 = 2000;

/// What a study is to show, in units of the standard deviation of one listener's difference.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Aim {
    /// That a difference of this size is not zero, by a two-sided t test.
    Difference(f64),
    /// That a difference of zero lies within this bound, by two one-sided tests.
    Equivalence(f64),
    /// That a difference of zero lies below this bound, by one one-sided test.
    Below(f64),
}

/// The fewest listeners that reach a power.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct PanelSize {
    pub listeners: u64,
    pub power: f64,
}

impl Aim {
    /// The chance of showing it with so many listeners: the normal tail, averaged over the sample's deviation.
    pub fn power(self, listeners: u64, alpha: f64) -> f64 {
        let df = listeners as f64 - 1.0;
        let (Some(student), Ok(squares)) = (student(listeners as usize), ChiSquared::new(df)) else { return 0.0 };
        let tail = if let Self::Difference(_) = self { alpha / 2.0 } else { alpha };
        let (critical, root) = (student.inverse_cdf(1.0 - tail), (listeners as f64).sqrt());
        let phi = |z: f64| 0.5 * erfc(-z / SQRT_2);
        let chance = |deviation: f64| match self {
            Self::Difference(size) => {
                phi(size * root - critical * deviation) + phi(-size * root - critical * deviation)
            }
            Self::Equivalence(bound) => (2.0 * phi(bound * root - critical * deviation) - 1.0).max(0.0),
            Self::Below(bound) => phi(bound * root - critical * deviation),
        };
        let reach = 8.0 / df.sqrt();
        let (low, step) = ((1.0 - reach).max(0.0), (reach + reach.min(1.0)) / f64::from(STEPS));
        let deviations = (0..STEPS).map(|index| low + (f64::from(index) + 0.5) * step);
        deviations
            .map(|deviation| {
                chance(deviation) * squares.ln_pdf(df * deviation * deviation).exp() * 2.0 * df * deviation * step
            })
            .sum()
    }

    /// `None` if it takes more than [`MAX_LISTENERS`].
    pub fn panel_size(self, alpha: f64, power: f64) -> Option<PanelSize> {
        let listeners = first_passing(2, MAX_LISTENERS + 1, |listeners| self.power(listeners, alpha) >= power)?;
        Some(PanelSize { listeners, power: self.power(listeners, alpha) })
    }
}
