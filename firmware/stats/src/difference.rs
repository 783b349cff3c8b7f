//! Whether a difference, of which each listener gives one value, is zero, or lies within a bound.

use crate::abx::ALPHA;
use crate::describe::{deviation, mean, student};
use crate::listeners::interval;
use crate::{hochberg, holm, sequential};
use serde::Serialize;
use statrs::distribution::ContinuousCDF;

/// A one-sample t test of the listeners' differences. Its intervals and p-values need two listeners.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Difference {
    pub listeners: usize,
    pub difference: f64,
    pub ci95: Option<[f64; 2]>,
    /// Two-sided. If all listeners give the same difference there is no t, and this is the sign test's.
    pub p: Option<f64>,
    /// After Hochberg's correction, once [`adjust`] has been called on its family.
    pub p_adjusted: Option<f64>,
    /// Valid however the number of listeners was chosen, and after Holm's correction.
    pub p_anytime: Option<f64>,
    pub equivalence: Option<Equivalence>,
}

/// Schuirmann's two one-sided tests of whether a difference lies within a bound either way.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Equivalence {
    pub bound: f64,
    /// It lies within the bounds exactly if `p` is at most 0.05, unless all listeners give the same difference. It is
    /// then a point, and `p` is the sign test's.
    pub ci90: [f64; 2],
    pub p: f64,
    /// After Holm's correction.
    pub p_adjusted: f64,
}

impl Difference {
    /// Tests one value from each listener, and with a `bound` their equivalence to zero. `None` if there are none.
    pub fn new(values: &[f64], bound: Option<f64>) -> Option<Self> {
        let (listeners, difference) = (values.len(), values.first().map(|_| mean(values))?);
        let spread = deviation(values).zip(student(listeners));
        let spread =
            spread.map(|(sd, student)| (if sd > 1e-9 { sd / (listeners as f64).sqrt() } else { 0.0 }, student));
        let all_one_way = 0.5f64.powi(listeners as i32);
        // The chance of a mean this far above `null`.
        let above = |null: f64, sign: f64| {
            spread.map(|(error, student)| match sign * (difference - null) {
                excess if error > 0.0 => student.sf(excess / error),
                1e-9.. => all_one_way,
                _ => 1.0,
            })
        };
        let within = |level: f64| interval(difference, spread?.0.powi(2), listeners, level);
        let p = above(0.0, difference.signum()).map(|p| (2.0 * p).min(1.0));
        let equivalence = bound.and_then(|bound| {
            let p = above(-bound, 1.0)?.max(above(bound, -1.0)?);
            Some(Equivalence { bound, ci90: within(0.9)?, p, p_adjusted: p })
        });
        let p_anytime = spread
            .zip(p)
            .map(|((error, _), p)| if error > 0.0 { sequential::t_test(difference / error, listeners) } else { p });
        Some(Self { listeners, difference, ci95: within(0.95), p, p_adjusted: p, p_anytime, equivalence })
    }

    /// The p-value that a verdict may rest on. While a study `is_interim`, that is the one which allows for stopping.
    pub fn p_for_verdict(&self, is_interim: bool) -> Option<f64> {
        if is_interim { self.p_anytime } else { self.p_adjusted }
    }

    /// Whether the difference is significant at [`ALPHA`].
    pub fn is_shown(&self, is_interim: bool) -> bool {
        self.p_for_verdict(is_interim).is_some_and(|p| p <= ALPHA)
    }

    /// Whether it is shown to lie within its bound.
    pub fn is_equivalent(&self) -> bool {
        self.equivalence.as_ref().is_some_and(|test| test.p_adjusted <= ALPHA)
    }
}

/// Corrects a family of tests for their number.
pub fn adjust<'a>(family: impl IntoIterator<Item = &'a mut Difference>) {
    let (mut fixed, mut anytime, mut equivalence) = (Vec::new(), Vec::new(), Vec::new());
    for one in family {
        fixed.extend(&mut one.p_adjusted);
        anytime.extend(&mut one.p_anytime);
        equivalence.extend(one.equivalence.as_mut().map(|test| &mut test.p_adjusted));
    }
    in_place(fixed, hochberg::adjust);
    in_place(anytime, holm::adjust);
    in_place(equivalence, holm::adjust);
}

pub(crate) fn in_place(p_values: Vec<&mut f64>, correct: fn(&[f64]) -> Vec<f64>) {
    let adjusted = correct(&Vec::from_iter(p_values.iter().map(|p| **p)));
    p_values.into_iter().zip(adjusted).for_each(|(p, adjusted)| *p = adjusted);
}
