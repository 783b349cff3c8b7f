//! A stand-in for a listener, for rehearsing a design. It hears nothing: it reads the filters' curves.

use crate::Signal;
use crate::screen::response_curve;
use earbox_stats::threshold::chance_correct;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha20Rng;

const SLOPE: f64 = 3.5;

/// Responses are clamped at this level, since a further cut makes no audible difference.
const FLOOR_DB: f64 = -30.0;

/// The difference, in multiples of the threshold, at which rated quality is one half.
const HALF_QUALITY: f64 = 6.0;

/// A simulated listener with a Weibull psychometric function.
pub struct ModelListener {
    /// The difference at which it is right 80.3% of the time: in a threshold test's own unit, and RMS dB elsewhere.
    pub threshold: f64,
    pub rate_hz: u32,
    pub random: ChaCha20Rng,
}

impl ModelListener {
    /// A listener whose random answers are repeatable from `seed`.
    pub fn new(threshold: f64, rate_hz: u32, seed: u64) -> Self {
        Self { threshold, rate_hz, random: ChaCha20Rng::seed_from_u64(seed) }
    }

    /// The RMS difference between two signals' frequency responses, in multiples of the threshold.
    ///
    /// Signals that differ only in ways that a response cannot show, as by a codec or a non-linear stage, give 1.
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

    /// Draws whether it answers correctly, given a difference in multiples of the threshold.
    pub fn tells(&mut self, difference: f64) -> bool {
        self.random.random_bool(chance_correct(difference, 1.0, SLOPE))
    }

    /// Rates `other` from 0 to 1. The rating falls with the difference, with noise of up to 0.1 unless there is none.
    pub fn quality(&mut self, reference: &Signal, other: &Signal) -> f64 {
        let difference = self.difference(reference, other);
        let wavering = (self.random.random::<f64>() - self.random.random::<f64>()) * 0.1 * difference.min(1.0);
        (1.0 / (1.0 + difference / HALF_QUALITY) + wavering).clamp(0.0, 1.0)
    }
}
