//! The magnitude of a second-order section, with its derivatives.
//!
//! The bilinear transform maps a frequency f to w = tan(πf / rate), and a section is then a ratio of
//! two quadratics in w². Levels are in nepers of power, ln|H|².

use crate::Section;
use std::f64::consts::LN_10;

/// Converts a level in nepers of power, ln|H|², to dB.
pub const DB_PER_NEPER: f64 = 10.0 / LN_10;

/// A section's parameters: ln w and ln Q of its zeros, then of its poles. Its gain at 0 Hz is 1. Any values give a
/// stable section of minimum phase.
pub type Tuning = [f64; 4];

/// The biquad coefficients for a tuning.
pub fn section([zero_w, zero_q, pole_w, pole_q]: Tuning) -> Section {
    let [[b0, b1, b2], [a0, a1, a2]] = [(zero_w, zero_q), (pole_w, pole_q)].map(|(w, q)| {
        let (square, damping) = ((-2.0 * w).exp(), (-w - q).exp());
        [square + damping + 1.0, 2.0 * (1.0 - square), square - damping + 1.0]
    });
    Section { b0: b0 / a0, b1: b1 / a0, b2: b2 / a0, a1: a1 / a0, a2: a2 / a0 }
}

/// Multiplies each of `powers` by |H|² at the w² in `squares`.
pub fn apply(tuning: Tuning, squares: &[f64], powers: &mut [f64]) {
    let [zeros, poles] = Roots::of(tuning);
    powers.iter_mut().zip(squares).for_each(|(power, &square)| *power *= zeros.power(square) / poles.power(square));
}

/// Fills four rows with the level's derivatives by the tuning, times `weights`.
pub fn differentiate(tuning: Tuning, squares: &[f64], weights: &[f64], rows: &mut [f64]) {
    for ((roots, sign), rows) in Roots::of(tuning).into_iter().zip([1.0, -1.0]).zip(rows.chunks_mut(2 * squares.len()))
    {
        let (by_w, by_q) = rows.split_at_mut(squares.len());
        for ((by_w, by_q), (&square, weight)) in by_w.iter_mut().zip(by_q).zip(squares.iter().zip(weights)) {
            let (x, scale) = (square * roots.over_w_squared, sign * weight / roots.power(square));
            *by_q = -2.0 * x * roots.over_q_squared * scale;
            *by_w = 4.0 * x * (1.0 - x) * scale + *by_q;
        }
    }
}

struct Roots {
    over_w_squared: f64,
    over_q_squared: f64,
}

impl Roots {
    fn of(tuning: Tuning) -> [Self; 2] {
        let [a, b, c, d] = tuning.map(|value| (-2.0 * value).exp());
        [Self { over_w_squared: a, over_q_squared: b }, Self { over_w_squared: c, over_q_squared: d }]
    }

    fn power(&self, square: f64) -> f64 {
        let x = square * self.over_w_squared;
        (1.0 - x) * (1.0 - x) + x * self.over_q_squared
    }
}

/// The RBJ Audio EQ Cookbook's shapes, which have three parameters where a [`Tuning`] has four.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    HighShelf,
    LowShelf,
    Peak,
}

/// A shape's parameters: ln w at its centre, ln A (a quarter of its gain in nepers), and ln Q.
pub type Setting = [f64; 3];

impl Shape {
    /// The shape of section number `index`: a high shelf, a low shelf, and then peaks.
    pub fn at(index: usize) -> Self {
        [Self::HighShelf, Self::LowShelf].get(index).copied().unwrap_or(Self::Peak)
    }

    /// Converts a setting to the level at 0 Hz followed by a tuning. The result is linear in the setting.
    pub fn expand(self, [centre, amplitude, q]: Setting) -> [f64; 5] {
        let half = amplitude / 2.0;
        match self {
            Self::HighShelf => [0.0, centre - half, q, centre + half, q],
            Self::LowShelf => [4.0 * amplitude, centre + half, q, centre - half, q],
            Self::Peak => [0.0, centre, q - amplitude, centre, q + amplitude],
        }
    }
}
