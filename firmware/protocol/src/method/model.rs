//! A stand-in for a listener, for rehearsing a design. It hears nothing: it reads the filters' curves.

use crate::Signal;
use crate::screen::response_curve;
use earbox_stats::threshold::chance_correct;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha20Rng;

const SLOPE: f64 = 3.5;

/// A band that is this far down is gone, and can get no worse.
const FLOOR_DB: f64 = -30.0;

/// Quality halves at this many thresholds.
const HALF_QUALITY: f64 = 6.0;

pub struct ModelListener {
    /// Where it is right 80.3% of the time: in a threshold test's own unit, and in RMS dB elsewhere.
    pub threshold: f64,
    pub rate_hz: u32,
    pub random: ChaCha20Rng,
}

impl ModelListener {
    pub fn new(threshold: f64, rate_hz: u32, seed: u64) -> Self {
        Self { threshold, rate_hz, random: ChaCha20Rng::seed_from_u64(seed) }
    }

    /// In thresholds. What a curve cannot show, such as a codec's file or a non-linear stage, counts as one.
    pub fn difference(&self, reference: &Signal, other: &Signal) -> f64 {
        let [ours, theirs] = [reference, other].map(|signal| response_curve(&signal.chain, self.rate_hz, 64));
        let squares =
            ours.iter().zip(&theirs).map(|(ours, theirs)| (ours.1.max(FLOOR_DB) - theirs.1.max(FLOOR_DB)).powi(2));
        match (squares.sum::<f64>() / ours.len() as f64).sqrt() {
            _ if (&reference.source, &reference.chain) == (&other.source, &other.chain) => 0.0,
            rms_db @ 1e-6.. => rms_db / self.threshold,
            _ => 1.0,
        }
    }

    /// Whether it answers rightly, given a difference in thresholds.
    pub fn tells(&mut self, difference: f64) -> bool {
        self.random.random_bool(chance_correct(difference, 1.0, SLOPE))
    }

    /// From 0 to 1. It falls with the difference, and wavers by up to a tenth unless there is none.
    pub fn quality(&mut self, reference: &Signal, other: &Signal) -> f64 {
        let difference = self.difference(reference, other);
        let wavering = (self.random.random::<f64>() - self.random.random::<f64>()) * 0.1 * difference.min(1.0);
        (1.0 / (1.0 + difference / HALF_QUALITY) + wavering).clamp(0.0, 1.0)
    }
}
