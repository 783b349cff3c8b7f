//! A memoryless curve, oversampled so that its harmonics do not fold back.
//!
//! Only what the curve adds goes through the resampling filters. A sound that it leaves alone comes
//! out bit for bit, so the filters are no cue.

use super::{BLOCK_FRAMES, Delay, Fir};
use crate::design::sinc;
use crate::{Frame, Kernel};

/// Of each of the two filters.
const REACH_FRAMES: usize = 24;

/// Where the distortion is half cut off, as a share of Nyquist. What still folds back lands above it.
const DISTORTION_CUTOFF: f64 = 0.92;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Curve {
    Hard {
        limit: f64,
    },
    Soft {
        limit: f64,
    },
    /// The factors of x² and up.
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

#[derive(Clone, Debug, PartialEq)]
pub struct Shaper {
    curve: Curve,
    /// For each point between two frames, the filters up and down. Empty if there is no oversampling.
    phases: Vec<[Fir; 2]>,
    dry: Delay,
}

impl Shaper {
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

    pub fn latency_frames(&self) -> usize {
        if self.phases.is_empty() { 0 } else { 2 * REACH_FRAMES }
    }

    pub fn reset(&mut self) {
        self.phases.as_flattened_mut().iter_mut().for_each(Fir::reset);
        self.dry.reset();
    }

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
