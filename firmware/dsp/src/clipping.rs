//! Finds clipping by its flat tops, so that it is found even if the level was lowered afterwards.
//!
//! A flat top is a run of samples at a channel's highest or lowest value which the signal enters or
//! leaves steeply. The crest of a slow wave is flat too, once it is rounded, but its sides are not steep.

/// Samples within this fraction of the extreme value count as equal to it.
const TOLERANCE: f64 = 1e-4;

/// Dither added after the clipping roughens a flat top by this many quantisation steps, of 16 bits or finer.
const DITHER_STEPS: f64 = 2.5;

/// Noise clips one sample at a time, so this many isolated samples at full scale count as clipping.
const MIN_TOUCHES: usize = 8;

/// Counts the clipped samples in a stream of audio.
pub struct ClippingMeter {
    /// For each channel, its positive side and then its negative side, inverted.
    sides: Vec<[Side; 2]>,
    step: f64,
}

#[derive(Clone, Copy, Default)]
struct Side {
    extreme: f64,
    previous: f64,
    run: usize,
    /// The rise with which the run began.
    entry: f64,
    clipped: usize,
    /// Isolated samples at full scale. A tone's peaks, which are all approached at the same slope, count as one.
    touches: usize,
    last_touch_entry: f64,
}

impl ClippingMeter {
    /// `step` is the distance between neighbouring sample values near full scale.
    pub fn new(channels: usize, step: f64) -> Self {
        Self { sides: vec![Default::default(); channels], step }
    }

    /// Measures the next block, which must hold whole frames.
    pub fn push(&mut self, interleaved: &[f64]) {
        for frame in interleaved.chunks_exact(self.sides.len()) {
            for ([top, bottom], &sample) in self.sides.iter_mut().zip(frame) {
                top.push(sample, self.step);
                bottom.push(-sample, self.step);
            }
        }
    }

    /// The number of clipped samples so far, over all channels.
    pub fn clipped_samples(&self) -> usize {
        let sides = self.sides.as_flattened();
        let peak = sides.iter().map(|side| side.extreme).fold(0.0, f64::max);
        let loud = || sides.iter().filter(|side| side.extreme > peak / 2.0);
        let touches: usize = loud().map(|side| side.touches).sum();
        loud().map(|side| side.clipped).sum::<usize>() + if touches >= MIN_TOUCHES { touches } else { 0 }
    }
}

impl Side {
    fn push(&mut self, sample: f64, step: f64) {
        let tolerance = (TOLERANCE * self.extreme).max(DITHER_STEPS * step.min(1.0 / 32_768.0));
        if sample > self.extreme + tolerance {
            *self = Self { extreme: sample, previous: self.previous, ..Self::default() };
        }
        if sample >= self.extreme - tolerance {
            self.entry = if self.run == 0 { sample - self.previous } else { self.entry };
            self.run += 1;
        } else if self.run > 0 {
            let is_steep = self.entry.max(self.previous - sample) > (20.0 * tolerance).max(6.0 * step);
            // Many an unclipped crest has two equal samples, but hardly ever at full scale.
            let is_full_scale = (self.extreme - 1.0).abs() <= tolerance + step;
            if is_steep && self.run >= if is_full_scale { 2 } else { 3 } {
                self.clipped += self.run;
            } else if is_steep && is_full_scale {
                let earlier = std::mem::replace(&mut self.last_touch_entry, self.entry);
                self.touches += usize::from((self.entry - earlier).abs() > 0.06 + 8.0 * step);
            }
            self.run = 0;
        }
        self.previous = sample;
    }
}
