//! Kaiser-windowed sinc filters.

use std::f64::consts::PI;

/// The Kaiser β of fractional delays, which keeps ripple and leakage 90 dB down.
const DELAY_BETA: f64 = 9.0;

/// Designs an odd-length, linear-phase low-pass. Edges are fractions of Nyquist; `depth_db` must be above 50.
pub fn lowpass(pass_edge: f64, stop_edge: f64, depth_db: f64) -> Vec<f64> {
    let order = (depth_db - 7.95) / (2.285 * PI * (stop_edge - pass_edge));
    windowed(0.0, (order / 2.0).ceil() as usize, (pass_edge + stop_edge) / 2.0, 0.1102 * (depth_db - 8.7))
}

/// Taps that delay by `reach + shift` frames, where `shift` is within ±0.5. `cutoff` is a share of Nyquist.
pub fn fractional_delay(shift: f64, reach: usize, cutoff: f64) -> Vec<f64> {
    windowed(shift, reach, cutoff, DELAY_BETA)
}

fn windowed(shift: f64, reach: usize, cutoff: f64, beta: f64) -> Vec<f64> {
    let tap = |index: usize| {
        let time = index as f64 - reach as f64 - shift;
        let window = bessel_i0(beta * (1.0 - (time / (reach as f64 + 0.5)).powi(2)).max(0.0).sqrt());
        window * sinc(cutoff * time)
    };
    let taps: Vec<f64> = (0..=2 * reach).map(tap).collect();
    let gain: f64 = taps.iter().sum();
    taps.into_iter().map(|tap| tap / gain).collect()
}

/// The normalised sinc. It is exact at integers, so that a delay of whole frames is bit-exact.
pub(crate) fn sinc(x: f64) -> f64 {
    if x.fract() == 0.0 { f64::from(u8::from(x == 0.0)) } else { (PI * x).sin() / (PI * x) }
}

fn bessel_i0(x: f64) -> f64 {
    let terms = std::iter::successors(Some((1.0, 1.0)), |&(term, k): &(f64, f64)| {
        (term > 1e-17).then(|| (term * (x / (2.0 * k)).powi(2), k + 1.0))
    });
    terms.map(|(term, _)| term).sum()
}
