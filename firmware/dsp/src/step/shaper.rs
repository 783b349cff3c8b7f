//! A memoryless curve, oversampled so that its harmonics do not fold back.
//!
//! Only what the curve adds goes through the resampling filters. A sound that it leaves alone comes
//! out bit for bit, so the filters are no cue.

use super::{BLOCK_FRAMES, Delay, Fir};
use crate::design::sinc;
use crate::{Frame, Kernel};

/// Half the length of the upsampling filter, and of the downsampling filter.
const REACH_FRAMES: usize = 24;

/// The cutoff (−6 dB) of the filter on the distortion, as a fraction of Nyquist. Remaining aliases land above it.
const DISTORTION_CUTOFF: f64 = 0.92;

/// A waveshaper's transfer curve: hard clipping, tanh clipping or a polynomial.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Curve {
    Hard {
        limit: f64,
    },
    Soft {
        limit: f64,
    },
    /// The coefficients of x² to x⁵.
    Polynomial([f64; 4]),
}

impl Curve {
    /// The curve at `x`, less `x`.
    fn distortion(self, x: f64) -> f64 {
        match self {
            Self::Hard { limit } => x.clamp(-limit, limit) - x,
            Self::Soft { limit } => limit * (x / limit).tanh() - x,
            Self::Polynomial(factors) => x * x * factors.iter().rev().fold(0.0, |sum, factor| sum * x + factor),
        }
    }
}

/// An oversampled waveshaper.
#[derive(Clone, Debug, PartialEq)]
pub struct Shaper {
    curve: Curve,
    /// The upsampling and downsampling filter of each polyphase branch. Empty if there is no oversampling.
    phases: Vec<[Fir; 2]>,
    dry: Delay,
}

impl Shaper {
    /// A shaper that applies `curve` at `oversampling` times the sample rate.
    pub fn new(curve: Curve, oversampling: usize) -> Self {
        let filter = |shift: f64, cutoff: f64, gain: f64| {
            let taps = sinc::fractional_delay(shift, REACH_FRAMES, cutoff);
            Fir::new(&taps.iter().map(|tap| [gain * tap; 2]).collect::<Vec<_>>(), 0)
        };
        let step = 1.0 / oversampling as f64;
        let shifts = (0..oversampling).filter(|_| oversampling > 1).map(|phase| (phase as f64 + 0.5) * step - 0.5);
        let phases = shifts.map(|shift| [filter(-shift, 1.0, 1.0), filter(shift, DISTORTION_CUTOFF, step)]).collect();
        Self { curve, phases, dry: Delay::new([2 * REACH_FRAMES; 2]) }
    }

    /// The delay of the resampling filters, or 0 without oversampling.
    pub fn latency_frames(&self) -> usize {
        if self.phases.is_empty() { 0 } else { 2 * REACH_FRAMES }
    }

    /// Clears the filters' state.
    pub fn reset(&mut self) {
        self.phases.as_flattened_mut().iter_mut().for_each(Fir::reset);
        self.dry.reset();
    }

    /// Distorts at most [`BLOCK_FRAMES`] in place.
    pub fn process(&mut self, kernel: Kernel, block: &mut [Frame]) {
        if self.phases.is_empty() {
            return block.as_flattened_mut().iter_mut().for_each(|x| *x += self.curve.distortion(*x));
        }
        let mut buffers = [[[0.0; 2]; BLOCK_FRAMES]; 2];
        let [input, between] = buffers.each_mut().map(|buffer| &mut buffer[..block.len()]);
        input.copy_from_slice(block);
        self.dry.process(block);
        for [up, down] in &mut self.phases {
            between.copy_from_slice(input);
            up.process(kernel, between);
            between.as_flattened_mut().iter_mut().for_each(|x| *x = self.curve.distortion(*x));
            down.process(kernel, between);
            block.as_flattened_mut().iter_mut().zip(between.as_flattened()).for_each(|(x, added)| *x += added);
        }
    }
}
