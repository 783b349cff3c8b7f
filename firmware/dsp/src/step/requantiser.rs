//! Rounding to fewer bits.

use crate::Frame;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Rounds samples to a coarser step, with optional triangular dither.
#[derive(Clone, Debug)]
pub struct Requantiser {
    step: f64,
    /// The peak of the triangular dither, in steps.
    dither: f64,
    /// The dither's source. It is reseeded at each reset, so that the output depends on the position alone.
    noise: ChaCha8Rng,
}

impl Requantiser {
    /// Rounds to `bits`, which may be fractional, with dither that peaks at `dither` steps.
    pub fn new(bits: f64, dither: f64) -> Self {
        Self { step: (1.0 - bits).exp2(), dither, noise: ChaCha8Rng::seed_from_u64(0) }
    }

    /// Restarts the dither sequence.
    pub fn reset(&mut self) {
        self.noise = ChaCha8Rng::seed_from_u64(0);
    }

    /// Requantises a block in place.
    pub fn process(&mut self, block: &mut [Frame]) {
        for frame in block {
            // The same for both ears: a mono sound must not grow wider.
            let triangular = (f64::from(self.noise.next_u32()) - f64::from(self.noise.next_u32())) / 2f64.powi(32);
            *frame = frame.map(|x| (x / self.step + self.dither * triangular).round_ties_even() * self.step);
        }
    }
}

impl PartialEq for Requantiser {
    fn eq(&self, other: &Self) -> bool {
        (self.step, self.dither) == (other.step, other.dither)
    }
}
