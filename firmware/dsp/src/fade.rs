//! The raised-cosine ramp used at switches, loop points and glides.

use std::f64::consts::PI;

/// The gain `step` frames into a rise of `steps` frames: exactly 0 at the start and 1 from the end on.
pub fn raised_cosine(step: usize, steps: usize) -> f64 {
    if step >= steps { 1.0 } else { 0.5 - 0.5 * (PI * step as f64 / steps as f64).cos() }
}

/// Converts a duration to the nearest whole number of frames.
pub fn frames(duration_ms: f64, rate_hz: u32) -> usize {
    (duration_ms * f64::from(rate_hz) / 1000.0).round() as usize
}
