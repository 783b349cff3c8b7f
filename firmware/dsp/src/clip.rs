//! A sound in memory, mono or stereo, held as compactly as it can be without losing a bit.

use crate::margins::Margins;
use crate::{Cascade, Frame};
use std::sync::{Arc, OnceLock};

/// The narrowest integer sample format that holds a clip's samples exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precision {
    Bits16,
    Bits24,
    Bits32,
    /// No integer format holds the samples exactly.
    Continuous,
}

impl Precision {
    fn of(sample: f64) -> Self {
        let scaled = sample * 2f64.powi(31);
        let whole = scaled as i32;
        match whole.trailing_zeros() {
            _ if f64::from(whole) != scaled => Self::Continuous,
            16.. => Self::Bits16,
            8.. => Self::Bits24,
            _ => Self::Bits32,
        }
    }
}

#[derive(Debug)]
enum Samples {
    Single(Vec<f32>),
    /// Only for 32-bit integer and 64-bit float files, whose samples f32 would round.
    Double(Vec<f64>),
}

impl Samples {
    fn bytes(&self) -> usize {
        match self {
            Self::Single(samples) => size_of_val(samples.as_slice()),
            Self::Double(samples) => size_of_val(samples.as_slice()),
        }
    }
}

/// Mono or stereo audio in memory. Clips may share their samples.
#[derive(Debug)]
pub struct Clip {
    samples: Arc<Samples>,
    first_frame: usize,
    channels: usize,
    rate_hz: u32,
    precision: Precision,
    /// Predicted when they are first read.
    margins: OnceLock<Margins>,
}

impl Clip {
    /// A clip of computed samples, interleaved. f32 keeps their rounding 150 dB down.
    pub fn from_samples(samples: Vec<f32>, channels: usize, rate_hz: u32) -> Self {
        assert!(matches!(channels, 1 | 2), "a clip is mono or stereo");
        let precision = samples.iter().map(|&sample| Precision::of(sample.into())).max().unwrap_or(Precision::Bits16);
        Self {
            samples: Samples::Single(samples).into(),
            first_frame: 0,
            channels,
            rate_hz,
            precision,
            margins: OnceLock::new(),
        }
    }

    /// A clip that starts later, and shares this one's memory.
    pub fn without_first(&self, frames: usize) -> Self {
        let first_frame = self.first_frame + frames.min(self.frames());
        Self { samples: Arc::clone(&self.samples), first_frame, margins: OnceLock::new(), ..*self }
    }

    /// True if another clip keeps these samples in memory too.
    pub fn is_shared(&self) -> bool {
        Arc::strong_count(&self.samples) > 1
    }

    /// The number of channels: 1 or 2.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// The sample rate.
    pub fn rate_hz(&self) -> u32 {
        self.rate_hz
    }

    /// The narrowest integer format that holds every sample exactly.
    pub fn precision(&self) -> Precision {
        self.precision
    }

    /// The length in frames.
    pub fn frames(&self) -> usize {
        match &*self.samples {
            Samples::Single(samples) => samples.len() / self.channels - self.first_frame,
            Samples::Double(samples) => samples.len() / self.channels - self.first_frame,
        }
    }

    /// The length in seconds.
    pub fn duration_s(&self) -> f64 {
        self.frames() as f64 / f64::from(self.rate_hz)
    }

    /// The memory that the samples take, including any that are skipped or shared with another clip.
    pub fn bytes(&self) -> usize {
        self.samples.bytes()
    }

    /// Fills `out` from frame `start` on. Mono goes to both ears, and past the end is silence.
    pub fn read(&self, start: usize, out: &mut [Frame]) {
        fn copy<T: Copy + Into<f64>>(samples: &[T], channels: usize, start: usize, out: &mut [Frame]) {
            let rest = samples.get(start * channels..).unwrap_or_default();
            let (filled, silent) = out.split_at_mut(out.len().min(rest.len() / channels));
            if channels == 1 {
                filled.iter_mut().zip(rest).for_each(|(frame, &sample)| *frame = [sample.into(); 2]);
            } else {
                filled.as_flattened_mut().iter_mut().zip(rest).for_each(|(out, &sample)| *out = sample.into());
            }
            silent.fill([0.0; 2]);
        }
        match &*self.samples {
            Samples::Single(samples) => copy(samples, self.channels, self.first_frame + start, out),
            Samples::Double(samples) => copy(samples, self.channels, self.first_frame + start, out),
        }
    }

    /// Reads the clip between its margins. `start` counts from the beginning of the first. The first call allocates.
    pub(crate) fn read_with_margins(&self, start: usize, out: &mut [Frame]) {
        let Margins { before, after } = self.margins.get_or_init(|| Margins::of(self));
        let (early, rest) = out.split_at_mut(before.len().saturating_sub(start).min(out.len()));
        early.iter_mut().zip(before.iter().skip(start)).for_each(|(frame, known)| *frame = *known);
        let start = start.saturating_sub(before.len());
        self.read(start, rest);
        let late = rest.iter_mut().skip(self.frames().saturating_sub(start));
        late.zip(after.iter().skip(start.saturating_sub(self.frames()))).for_each(|(frame, known)| *frame = *known);
    }

    /// Hands `sink` the first `frames` frames as the booth would filter them, a block at a time.
    pub fn render(&self, cascade: &Cascade, frames: usize, mut sink: impl FnMut(&[Frame])) {
        const BLOCK_FRAMES: usize = 1024;
        let (mut cascade, mut block) = (cascade.clone(), [[0.0; 2]; BLOCK_FRAMES]);
        cascade.reset();
        for start in (0..frames).step_by(BLOCK_FRAMES) {
            let block = &mut block[..BLOCK_FRAMES.min(frames - start)];
            cascade.play(self, start, block);
            sink(block);
        }
    }
}

/// Collects decoded samples into a [`Clip`] that holds every one exactly.
#[derive(Debug)]
pub struct ClipBuilder {
    samples: Samples,
    channels: usize,
    rate_hz: u32,
    precision: Precision,
}

impl ClipBuilder {
    /// An empty builder. Panics unless `channels` is 1 or 2.
    pub fn new(channels: usize, rate_hz: u32) -> Self {
        assert!(matches!(channels, 1 | 2), "a clip is mono or stereo");
        Self { samples: Samples::Single(Vec::new()), channels, rate_hz, precision: Precision::Bits16 }
    }

    /// The memory that the samples so far take.
    pub fn bytes(&self) -> usize {
        self.samples.bytes()
    }

    /// Appends samples. Storage widens from f32 to f64 once a sample needs it.
    pub fn extend(&mut self, interleaved: &[f64]) {
        self.precision = interleaved.iter().map(|&sample| Precision::of(sample)).fold(self.precision, Ord::max);
        match &mut self.samples {
            Samples::Double(samples) => samples.extend(interleaved),
            Samples::Single(samples) if interleaved.iter().all(|&sample| f64::from(sample as f32) == sample) => {
                samples.extend(interleaved.iter().map(|&sample| sample as f32));
            }
            Samples::Single(samples) => {
                let widened = samples.iter().map(|&sample| f64::from(sample));
                self.samples = Samples::Double(widened.chain(interleaved.iter().copied()).collect());
            }
        }
    }

    /// Returns the clip, and frees spare capacity.
    pub fn finish(self) -> Clip {
        let Self { mut samples, channels, rate_hz, precision } = self;
        match &mut samples {
            Samples::Single(samples) => samples.shrink_to_fit(),
            Samples::Double(samples) => samples.shrink_to_fit(),
        }
        Clip { samples: samples.into(), first_frame: 0, channels, rate_hz, precision, margins: OnceLock::new() }
    }
}
