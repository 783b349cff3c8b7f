//! One filter of the bank.

use super::erb_hz;
use crate::step::Complex;
use std::f64::consts::TAU;

/// The bandwidth parameter that makes a fourth-order gammatone one ERB wide.
const ERB_FACTOR: f64 = 1.019;

/// Filters `samples` by four complex one-pole sections. The magnitude of the result is the envelope, with a gain of 1
/// at the centre.
pub fn filter(centre_hz: f64, rate_hz: u32, samples: impl Iterator<Item = f64>) -> Vec<Complex> {
    let per_frame = TAU / f64::from(rate_hz);
    let decay = (-per_frame * ERB_FACTOR * erb_hz(centre_hz)).exp();
    let (pole, mut states) = (Complex::from_polar(decay, per_frame * centre_hz), [Complex::ZERO; 4]);
    let through = |sample: f64| {
        // The offset keeps the state out of slow subnormal numbers in silence.
        states.iter_mut().fold(Complex::from(2.0 * sample + 1e-25), |input, state| {
            *state = *state * pole + input * (1.0 - decay);
            *state
        })
    };
    samples.map(through).collect()
}

/// The filter's gain in power at one frequency.
pub fn power_gain(centre_hz: f64, freq_hz: f64) -> f64 {
    (1.0 + ((freq_hz - centre_hz) / (ERB_FACTOR * erb_hz(centre_hz))).powi(2)).powi(-4)
}
