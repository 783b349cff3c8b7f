//! A steep Butterworth band-pass, for measuring the level within a band.

use crate::step::Complex;
use crate::{Cascade, Section};
use std::f64::consts::PI;

/// The order of the low-pass prototype. The band-pass has this many sections, and falls by 72 dB an octave or more.
const ORDER: u32 = 12;

impl Cascade {
    /// A band-pass that is 3 dB down at the ends of `band_hz`. Those are kept within 1 Hz and just under half the rate.
    pub fn band_pass(band_hz: [f64; 2], rate_hz: u32) -> Self {
        let rate = f64::from(rate_hz);
        let high_hz = band_hz[1].clamp(2.0, 0.4999 * rate);
        let [low, high] = [band_hz[0].clamp(1.0, high_hz - 1.0), high_hz].map(|freq_hz| (PI * freq_hz / rate).tan());
        let (width, mut cascade) = (high - low, Self::default());
        for index in 0..ORDER / 2 {
            let half = Complex::cis(PI * f64::from(2 * index + ORDER + 1) / f64::from(2 * ORDER)) * width / 2.0;
            let offset = (half * half - low * high).sqrt();
            // Each pole and its conjugate make the section width × s / (s² + b s + c), by the bilinear transform.
            for (b, c) in [half + offset, half - offset].map(|pole| (-2.0 * pole.re, pole.norm_sqr())) {
                let a0 = 1.0 + b + c;
                let (b0, a1, a2) = (width / a0, 2.0 * (c - 1.0) / a0, (1.0 - b + c) / a0);
                cascade.push_for_ears([Section { b0, b1: 0.0, b2: -b0, a1, a2 }; 2]);
            }
        }
        cascade
    }
}
