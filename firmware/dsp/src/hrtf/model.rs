//! The magnitude of shelves and peaks, with its derivatives.
//!
//! The bilinear transform maps a frequency f to w = tan(πf / rate), and a section is then a ratio of
//! two quadratics in w². Levels are in nepers of power, ln|H|².

use crate::Section;
use biquad::Type;
use std::f64::consts::{FRAC_2_PI, LN_10};

pub const DB_PER_NEPER: f64 = 10.0 / LN_10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    HighShelf,
    LowShelf,
    Peak,
}

/// ln w at its centre, ln A (the cookbook's, a quarter of its gain in nepers), and ln Q. Any values
/// give a stable section.
pub type Tuning = [f64; 3];

impl Shape {
    /// Of a cascade's section number `index`.
    pub fn at(index: usize) -> Self {
        [Self::HighShelf, Self::LowShelf].get(index).copied().unwrap_or(Self::Peak)
    }

    pub fn section(self, [centre, amplitude, q]: Tuning) -> Section {
        let shape = [Type::HighShelf, Type::LowShelf, Type::PeakingEQ][self as usize](4.0 * amplitude * DB_PER_NEPER);
        Section::from_normalized_params(shape, centre.exp().atan() * FRAC_2_PI, q.exp())
            .expect("an arctangent is below Nyquist, and an exponential is positive")
    }

    /// Multiplies each of `powers` by |H|² at the w² in `squares`.
    pub fn apply(self, tuning: Tuning, squares: &[f64], powers: &mut [f64]) {
        let terms = Terms::of(tuning);
        let points = powers.iter_mut().zip(squares);
        match self {
            Self::Peak => points.for_each(|(power, &square)| *power *= terms.peak(square).0),
            Self::LowShelf => points.for_each(|(power, &square)| *power *= terms.a * terms.a * terms.shelf(square).0),
            Self::HighShelf => points.for_each(|(power, &square)| *power *= terms.a * terms.a / terms.shelf(square).0),
        }
    }

    /// Fills three rows with the level's derivatives by the tuning, times `weights`.
    pub fn differentiate(self, tuning: Tuning, squares: &[f64], weights: &[f64], rows: [&mut [f64]; 3]) {
        let terms = Terms::of(tuning);
        match self {
            Self::Peak => fill(rows, squares, weights, |square| terms.peak(square).1),
            Self::LowShelf | Self::HighShelf => {
                let sign = if self == Self::LowShelf { 1.0 } else { -1.0 };
                fill(rows, squares, weights, |square| {
                    let [centre, amplitude, q] = terms.shelf(square).1;
                    [sign * centre, 2.0 + sign * amplitude, sign * q]
                });
            }
        }
    }
}

#[inline(always)]
fn fill([first, second, third]: [&mut [f64]; 3], squares: &[f64], weights: &[f64], slopes: impl Fn(f64) -> [f64; 3]) {
    for (((first, second), third), (&square, weight)) in
        first.iter_mut().zip(second).zip(third).zip(squares.iter().zip(weights))
    {
        let slopes = slopes(square);
        (*first, *second, *third) = (weight * slopes[0], weight * slopes[1], weight * slopes[2]);
    }
}

struct Terms {
    over_centre_squared: f64,
    a: f64,
    over_q_squared: f64,
}

impl Terms {
    fn of([centre, amplitude, q]: Tuning) -> Self {
        Self { over_centre_squared: (-2.0 * centre).exp(), a: amplitude.exp(), over_q_squared: (-2.0 * q).exp() }
    }

    /// |H|², and the derivatives of its logarithm.
    #[inline(always)]
    fn peak(&self, square: f64) -> (f64, [f64; 3]) {
        let x = square * self.over_centre_squared;
        let (detuning, damping) = ((1.0 - x) * (1.0 - x), x * self.over_q_squared);
        let (zeros, poles) = (damping * (self.a * self.a), damping * (self.a * self.a).recip());
        let (above, below) = (detuning + zeros, detuning + poles);
        let (over_above, over_below) = (above.recip(), below.recip());
        let (zeros, poles) = (2.0 * zeros * over_above, 2.0 * poles * over_below);
        (
            above * over_below,
            [4.0 * x * (1.0 - x) * (over_above - over_below) + poles - zeros, zeros + poles, poles - zeros],
        )
    }

    /// The same for a low shelf, without its factor A².
    #[inline(always)]
    fn shelf(&self, square: f64) -> (f64, [f64; 3]) {
        let (a, x) = (self.a, square * self.over_centre_squared);
        let (zeros, poles, damping) = (a - x, 1.0 - a * x, a * x * self.over_q_squared);
        let (above, below) = (zeros * zeros + damping, poles * poles + damping);
        let (over_above, over_below) = (above.recip(), below.recip());
        let damped = damping * (over_above - over_below);
        let centre = 4.0 * x * (zeros * over_above - a * poles * over_below) - 2.0 * damped;
        (above * over_below, [centre, 2.0 * a * (zeros * over_above + x * poles * over_below) + damped, -2.0 * damped])
    }
}
