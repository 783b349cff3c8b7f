//! Sample-rate conversion with no delay and no change of level or duration.

use crate::RATES_HZ;
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler as _, WindowFunction};

/// The filter's least length, at the lower of the two rates. A longer one is steeper: this passes 98% of the band.
const MIN_FILTER_FRAMES: usize = 2048;

/// A streaming resampler for interleaved blocks of any size. Its output is rounded to f32, an error 150 dB down.
pub struct Resampler {
    filter: Fft<f64>,
    channels: usize,
    /// Frames in and out for each run of the filter.
    chunk: (usize, usize),
    input: Vec<f64>,
    output: Vec<f64>,
    frames_in: u64,
    frames_out: u64,
    /// Frames of the filter's delay that are still to be dropped.
    delay: usize,
}

impl Resampler {
    /// Creates a resampler. Panics unless both rates are in [`RATES_HZ`].
    pub fn new(from_hz: u32, to_hz: u32, channels: usize) -> Self {
        assert!(RATES_HZ.contains(&from_hz) && RATES_HZ.contains(&to_hz), "rates are checked on the way in");
        let (from, to) = (from_hz as usize, to_hz as usize);
        let common = greatest_common_divisor(from, to);
        // The delay is half a chunk. An odd chunk, in or out, would leave half a sample of it behind.
        let periods = MIN_FILTER_FRAMES.div_ceil(from.min(to) / common).next_multiple_of(2);
        let chunk = (periods * (from / common), periods * (to / common));
        let filter = Fft::new_custom(from, to, chunk.0, 1, channels, WindowFunction::BlackmanHarris2, FixedSync::Both)
            .expect("the rates and the chunk are above zero");
        let (input, output) = (Vec::with_capacity(chunk.0 * channels), vec![0.0; chunk.1 * channels]);
        Self { filter, channels, chunk, input, output, frames_in: 0, frames_out: 0, delay: chunk.1 / 2 }
    }

    /// Takes interleaved samples, and passes any finished output to `sink`.
    pub fn push(&mut self, mut samples: &[f64], mut sink: impl FnMut(&[f64])) {
        self.frames_in += (samples.len() / self.channels) as u64;
        while let Some((filling, rest)) = samples.split_at_checked(self.chunk.0 * self.channels - self.input.len()) {
            self.input.extend(filling);
            self.run(u64::MAX, &mut sink);
            samples = rest;
        }
        self.input.extend(samples);
    }

    /// Flushes the remaining output, so that its total duration equals the input's.
    pub fn finish(mut self, mut sink: impl FnMut(&[f64])) {
        let (chunk_in, chunk_out) = (self.chunk.0 as u64, self.chunk.1 as u64);
        let wanted = (self.frames_in * chunk_out + chunk_in / 2) / chunk_in;
        while self.frames_out < wanted {
            self.input.resize(self.chunk.0 * self.channels, 0.0);
            self.run(wanted - self.frames_out, &mut sink);
        }
    }

    fn run(&mut self, most_frames: u64, sink: &mut impl FnMut(&[f64])) {
        self.filter_chunk();
        let skipped = std::mem::take(&mut self.delay);
        let frames = most_frames.min((self.chunk.1 - skipped) as u64);
        self.frames_out += frames;
        sink(&self.output[skipped * self.channels..][..frames as usize * self.channels]);
    }

    fn filter_chunk(&mut self) {
        let source = InterleavedSlice::new(&self.input, self.channels, self.chunk.0).expect("it is full");
        let mut output = InterleavedSlice::new_mut(&mut self.output, self.channels, self.chunk.1).expect("it fits");
        self.filter.process_into_buffer(&source, &mut output, None).expect("the buffers are one chunk each");
        self.input.clear();
        self.output.iter_mut().for_each(|sample| *sample = f64::from(*sample as f32));
    }
}

fn greatest_common_divisor(a: usize, b: usize) -> usize {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
