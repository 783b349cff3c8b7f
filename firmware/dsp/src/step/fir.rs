//! Convolution tap by tap.

use super::BLOCK_FRAMES;
use crate::{Frame, Kernel};
use std::sync::Arc;

/// A direct-form FIR filter with separate taps for each ear.
#[derive(Clone, Debug)]
pub struct Fir {
    reversed_taps: Arc<[Frame]>,
    /// Input up to `end`, with room for more so that it seldom has to move.
    history: Vec<Frame>,
    end: usize,
    pub latency_frames: usize,
}

impl Fir {
    /// A filter with these taps. `latency_frames` is the delay that the cascade is to compensate for.
    pub fn new(taps: &[Frame], latency_frames: usize) -> Self {
        let reversed_taps = taps.iter().rev().copied().collect();
        Self { reversed_taps, history: vec![[0.0; 2]; taps.len() + BLOCK_FRAMES], end: taps.len(), latency_frames }
    }

    /// A filter with the same symmetric taps for both ears. An even number leaves half a frame of delay uncompensated.
    pub fn linear_phase(taps: &[f64]) -> Self {
        Self::new(&taps.iter().map(|&tap| [tap; 2]).collect::<Vec<_>>(), (taps.len() - 1) / 2)
    }

    /// The taps, last first.
    pub fn reversed_taps(&self) -> &[Frame] {
        &self.reversed_taps
    }

    /// Forgets all past input.
    pub fn reset(&mut self) {
        self.end = self.reversed_taps.len();
        self.history[..self.end].fill([0.0; 2]);
    }

    /// Adds at most [`BLOCK_FRAMES`] of input to the history, without computing any output.
    pub fn remember(&mut self, block: &[Frame]) {
        if self.end + block.len() > self.history.len() {
            let kept = self.reversed_taps.len();
            self.history.copy_within(self.end - kept..self.end, 0);
            self.end = kept;
        }
        self.history[self.end..][..block.len()].copy_from_slice(block);
        self.end += block.len();
    }

    /// Filters at most [`BLOCK_FRAMES`] in place.
    pub fn process(&mut self, kernel: Kernel, block: &mut [Frame]) {
        self.remember(block);
        let first = self.end + 1 - block.len() - self.reversed_taps.len();
        kernel.convolve(&self.reversed_taps, &self.history[first..self.end], block);
    }
}

impl PartialEq for Fir {
    fn eq(&self, other: &Self) -> bool {
        self.latency_frames == other.latency_frames && self.reversed_taps == other.reversed_taps
    }
}
