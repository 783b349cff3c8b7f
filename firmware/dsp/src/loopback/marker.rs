//! A short chirp that can be found in a recording by cross-correlation, also under noise and hum.

use super::{channel, place_of_peak, spectrum, tapered, top_hz, waveform};
use crate::fade;
use realfft::RealFftPlanner;
use std::f64::consts::TAU;
use std::ops::Range;

/// The duration of the marker.
pub const LENGTH_S: f64 = 0.25;

/// The least ratio of the correlation's peak to its RMS nearby. A cable gives about 50, noise under 5, and a click 2.
const MIN_PROMINENCE: f64 = 8.0;

/// Where, and how strongly, one ear's marker was found on one input.
#[derive(Clone, Copy, Debug)]
pub struct Arrival {
    pub ear: usize,
    pub input: usize,
    /// Where the marker begins in the recording, to a fraction of a frame.
    pub frame: f64,
    pub amplitude: f64,
}

/// One ear's marker. The chirp rises in the left ear and falls in the right, so the two cannot cancel in a mono mix.
pub fn signal(ear: usize, rate_hz: u32) -> Vec<f64> {
    let (low, high) = (300.0, top_hz(rate_hz).min(4000.0));
    let (from, to) = if ear == 0 { (low, high) } else { (high, low) };
    let times = (0..fade::frames(1000.0 * LENGTH_S, rate_hz)).map(|frame| frame as f64 / f64::from(rate_hz));
    let chirp = times.map(|t| (TAU * t * (from + (to - from) * t / (2.0 * LENGTH_S))).sin());
    tapered(chirp.collect(), fade::frames(20.0, rate_hz))
}

/// Finds the strongest marker of either ear on either input.
pub fn find_any(recording: &[[f32; 2]], starts: Range<usize>, rate_hz: u32) -> Option<Arrival> {
    let found =
        [(0, 0), (1, 1), (0, 1), (1, 0)].map(|(ear, input)| find(recording, ear, input, starts.clone(), rate_hz));
    found.into_iter().flatten().max_by(|a, b| a.amplitude.total_cmp(&b.amplitude))
}

/// Finds one ear's marker on one input, beginning within `starts`. `None` if no correlation peak stands out.
pub fn find(recording: &[[f32; 2]], ear: usize, input: usize, starts: Range<usize>, rate_hz: u32) -> Option<Arrival> {
    let (marker, planner) = (signal(ear, rate_hz), &mut RealFftPlanner::new());
    let heard = channel(recording, input, starts.start..starts.end + marker.len());
    let length = heard.len().next_power_of_two();
    let pairs = spectrum(planner, &heard, length).into_iter().zip(spectrum(planner, &marker, length));
    let correlation = waveform(planner, pairs.map(|(heard, marker)| heard * marker.conj()).collect(), length);
    let correlation = &correlation[..starts.len()];

    let at = place_of_peak(correlation);
    let nearby = &correlation[at.saturating_sub(marker.len())..(at + marker.len()).min(correlation.len())];
    let rms = (nearby.iter().map(|value| value * value).sum::<f64>() / nearby.len() as f64).sqrt();
    let &[before, peak, after] = correlation.get(at.checked_sub(1)?..at + 2)? else { return None };
    (peak.abs() > MIN_PROMINENCE * rms).then(|| Arrival {
        ear,
        input,
        // The top of the parabola through the three.
        frame: (starts.start + at) as f64 + 0.5 * (before - after) / (before - 2.0 * peak + after),
        amplitude: peak.abs() / marker.iter().map(|sample| sample * sample).sum::<f64>(),
    })
}
