//! The delays that give a fitted pair of ears the timing of the measured one.

use super::Measurement;
use crate::Section;
use crate::impulse::onset_frames;
use crate::step::{Complex, StereoSection, response};
use std::f64::consts::TAU;

/// The ear follows the fine structure of a sound up to about here.
const TOP_HZ: f64 = 1500.0;
const BINS: usize = 75;

const MAX_LAG_S: f64 = 1.5e-3;
const LAG_STEP_S: f64 = 1e-5;

/// Each ear's delay. The leading ear starts when the measured one does. The other follows so that the interaural
/// correlation below 1.5 kHz peaks at the measured lag, allowing for the sections' own delay.
pub fn delays_s(measured: &Measurement, set_hz: f64, sections: [&[Section]; 2], rate_hz: f64) -> [f64; 2] {
    let measured_lag_s =
        lag_s(|freq_hz, ear| response(measured.taps.iter().rev().map(|tap| tap[ear]), TAU * freq_hz / set_hz));
    let fitted_lag_s = lag_s(|freq_hz, ear| {
        let each = sections[ear].iter().map(|&section| StereoSection::new([section; 2]));
        each.map(|section| section.response(TAU * freq_hz / rate_hz, ear)).product()
    });
    let [left, right] = measured.delay_frames;
    let lag_s = measured_lag_s - fitted_lag_s + (right - left) / set_hz;
    let onsets = onset_frames(&measured.taps);
    let first_s = (onsets[0] + left).min(onsets[1] + right) / set_hz;
    [first_s + (-lag_s).max(0.0), first_s + lag_s.max(0.0)]
}

/// How far the right ear is behind the left.
fn lag_s(spectrum: impl Fn(f64, usize) -> Complex) -> f64 {
    let bin_hz = TOP_HZ / BINS as f64;
    let freqs_hz = (1..=BINS).map(|bin| bin as f64 * bin_hz);
    let cross: Vec<Complex> = freqs_hz.map(|freq_hz| spectrum(freq_hz, 1) * spectrum(freq_hz, 0).conj()).collect();
    let correlation = |step: i32| {
        let turn = Complex::cis(TAU * bin_hz * f64::from(step) * LAG_STEP_S);
        cross.iter().rev().fold(Complex::ZERO, |sum, bin| (sum + bin) * turn).re
    };
    let steps = (MAX_LAG_S / LAG_STEP_S) as i32;
    let candidates = (-steps..=steps).map(|step| (step, correlation(step)));
    let (best, peak) = candidates.fold((0, correlation(0)), |best, next| if next.1 > best.1 { next } else { best });
    (f64::from(best) + vertex([correlation(best - 1), peak, correlation(best + 1)])) * LAG_STEP_S
}

/// The offset from the middle value of the peak of a parabola through three values, or 0 if it is beyond ±1.
pub fn vertex([before, peak, after]: [f64; 3]) -> f64 {
    let offset = 0.5 * (after - before) / (2.0 * peak - before - after);
    if offset.abs() <= 1.0 { offset } else { 0.0 }
}
