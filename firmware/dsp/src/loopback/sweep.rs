//! Gain, polarity and frequency response from exponential sweeps: the recording's spectrum over the sweep's.

use super::{BOTTOM_HZ, channel, db, frequencies_hz, median, place_of_peak, spectrum, tapered, top_hz, waveform};
use crate::fade;
use realfft::RealFftPlanner;
use realfft::num_complex::Complex64;
use std::f64::consts::TAU;

const LENGTH_S: f64 = 0.4;
/// The duration of a sweep with the silence around it.
pub const WINDOW_S: f64 = 0.55;
/// The silence before a sweep, which leaves room for lost samples.
const MARGIN_S: f64 = 0.04;

/// The transfer function from one ear's output to one input.
pub struct Transfer {
    /// The linear gain at 1 kHz, negative if the path inverts.
    pub gain: f64,
    /// Pairs of Hz and dB against 1 kHz.
    pub response_db: Vec<(f64, f64)>,
}

/// An exponential sweep, preceded by the silence at the start of its window.
pub fn signal(rate_hz: u32) -> Vec<f64> {
    let (from_hz, to_hz) = (BOTTOM_HZ / 2.0, (0.49 * f64::from(rate_hz)).min(24_000.0));
    let e_fold_s = LENGTH_S / (to_hz / from_hz).ln();
    let times = (0..fade::frames(1000.0 * LENGTH_S, rate_hz)).map(|frame| frame as f64 / f64::from(rate_hz));
    let sweep = times.map(|t| (TAU * from_hz * e_fold_s * (t / e_fold_s).exp_m1()).sin());
    [vec![0.0; fade::frames(1000.0 * MARGIN_S, rate_hz)], tapered(sweep.collect(), fade::frames(2.0, rate_hz))].concat()
}

/// The transfer to each input. Each figure is the median over the sweeps, so that a dropout in one does not count.
pub fn analyse(recording: &[[f32; 2]], starts: impl Iterator<Item = usize>, peak: f64, rate_hz: u32) -> [Transfer; 2] {
    let (planner, length) = (&mut RealFftPlanner::new(), fade::frames(1000.0 * WINDOW_S, rate_hz));
    let (played, bin_hz) = (spectrum(planner, &signal(rate_hz), length), f64::from(rate_hz) / length as f64);
    let band = BOTTOM_HZ / 1.5..top_hz(rate_hz) * 1.03;
    let mut transfer = |start: usize, input: usize| {
        let heard = spectrum(planner, &channel(recording, input, start..start + length), length);
        let ratio = |bin: usize| {
            if band.contains(&(bin as f64 * bin_hz)) { heard[bin] / played[bin] / peak } else { 0.0.into() }
        };
        let bins = Vec::from_iter((0..heard.len()).map(ratio));
        let impulse = waveform(planner, bins.clone(), length);
        let delay = place_of_peak(&impulse);
        (bins, delay, impulse[delay].abs())
    };
    let sweeps = Vec::from_iter(starts.map(|start| {
        let [left, right] = [0, 1].map(|input| transfer(start, input));
        // Crosstalk may be too faint to have a peak of its own.
        let delay = if left.2 > right.2 { left.1 } else { right.1 };
        let undelayed = |(bin, value): (usize, Complex64)| {
            value * Complex64::cis(TAU * (bin * delay % length) as f64 / length as f64)
        };
        [left.0, right.0].map(|bins| Vec::from_iter(bins.into_iter().enumerate().map(undelayed)))
    }));

    // With the delay taken out, the response adds up over a band's bins, and noise and harmonics cancel.
    let mean = |bins: &[Complex64], freq_hz: f64, octaves: f64| {
        let [first, last] = [-0.5, 0.5].map(|side| (freq_hz * (side * octaves).exp2() / bin_hz).round() as usize);
        bins[first..=last].iter().sum::<Complex64>() / (last + 1 - first) as f64
    };
    [0, 1].map(|input| {
        let over_sweeps =
            |figure: &dyn Fn(&[Complex64]) -> f64| median(sweeps.iter().map(|sweep| figure(&sweep[input])));
        let magnitude = over_sweeps(&|bins| mean(bins, 1000.0, 1.0 / 6.0).norm());
        let point = |freq_hz: f64| {
            (
                (10.0 * freq_hz).round() / 10.0,
                db(over_sweeps(&|bins| mean(bins, freq_hz, 1.0 / 24.0).norm()) / magnitude),
            )
        };
        let gain = magnitude.copysign(over_sweeps(&|bins| mean(bins, 1000.0, 1.0 / 6.0).re));
        Transfer { gain, response_db: frequencies_hz(6.0, rate_hz).map(point).collect() }
    })
}
