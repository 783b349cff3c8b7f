//! Time-domain features of a recording: by frame, for each second and for the clip.
//!
//! An [`Analyser`] takes samples in one pass and keeps a few numbers for each frame. What depends on
//! a threshold is worked out from its [`Features`] afterwards, so a change of threshold is cheap.

mod envelope;
mod frame;
mod pitch;
mod regions;
mod speech;
mod summary;

pub use envelope::Envelope;
pub use frame::FrameMeasures;
pub use pitch::Pitch;
pub use regions::{Label, Region, Regions, Thresholds};
pub use summary::Summary;

use crate::Resampler;
use frame::Framer;
use pitch::Tracker;

/// Pitch and the speech/music rule work at this rate, whatever the recording's.
const FIXED_RATE_HZ: u32 = 16_000;

/// Pitch and the speech/music rule advance in steps of this many samples: 20 ms.
const STEP_SAMPLES: usize = 320;
const STEPS_PER_SECOND: usize = FIXED_RATE_HZ as usize / STEP_SAMPLES;

/// The allowed lengths of an analysis frame.
pub const FRAME_SAMPLES: std::ops::RangeInclusive<usize> = 16..=1 << 20;

/// The default length of an analysis frame: 20 ms.
pub fn default_frame_samples(rate_hz: u32) -> usize {
    crate::fade::frames(20.0, rate_hz)
}

/// Extracts [`Features`] from a stream of samples, mixed down to mono.
pub struct Analyser {
    channels: usize,
    rate_hz: u32,
    mono: Vec<f64>,
    framer: Framer,
    envelope: Envelope,
    resampler: Option<Resampler>,
    tracker: Tracker,
}

/// The measurements of a whole recording, before any threshold is applied.
#[derive(Debug)]
pub struct Features {
    pub rate_hz: u32,
    pub frame_samples: usize,
    pub frames: Vec<FrameMeasures>,
    pub envelope: Envelope,
    /// One pitch estimate for each 20 ms step.
    pitches: Vec<Pitch>,
    /// For each second, the log-odds of speech against music.
    speech_odds: Vec<f64>,
}

impl Analyser {
    /// Starts an analysis. Panics unless `frame_samples` is within [`FRAME_SAMPLES`].
    pub fn new(channels: usize, rate_hz: u32, frame_samples: usize) -> Self {
        assert!(FRAME_SAMPLES.contains(&frame_samples), "the frame size is checked on the way in");
        Self {
            channels,
            rate_hz,
            mono: Vec::new(),
            framer: Framer::new(frame_samples),
            envelope: Envelope::default(),
            resampler: (rate_hz != FIXED_RATE_HZ).then(|| Resampler::new(rate_hz, FIXED_RATE_HZ, 1)),
            tracker: Tracker::new(),
        }
    }

    /// The number of complete analysis frames so far.
    pub fn frame_count(&self) -> usize {
        self.framer.measures.len()
    }

    /// Analyses the next block, which must hold whole frames of all channels.
    pub fn push(&mut self, interleaved: &[f64]) {
        self.mono.clear();
        let mean = |frame: &[f64]| frame.iter().sum::<f64>() / self.channels as f64;
        self.mono.extend(interleaved.chunks_exact(self.channels).map(mean));
        self.framer.push(&self.mono);
        self.envelope.push(&self.mono);
        match &mut self.resampler {
            Some(resampler) => resampler.push(&self.mono, |samples| self.tracker.push(samples)),
            None => self.tracker.push(&self.mono),
        }
    }

    /// Ends the analysis and returns the features.
    pub fn finish(self) -> Features {
        let Self { rate_hz, framer, envelope, resampler, mut tracker, .. } = self;
        if let Some(resampler) = resampler {
            resampler.finish(|samples| tracker.push(samples));
        }
        let (steps, pitches) = tracker.finish();
        let speech_odds = speech::odds_by_second(&steps, &pitches);
        Features {
            rate_hz,
            frame_samples: framer.frame_samples,
            frames: framer.measures,
            envelope,
            pitches,
            speech_odds,
        }
    }
}

impl Features {
    /// The length of the recording.
    pub fn duration_s(&self) -> f64 {
        self.envelope.samples() as f64 / f64::from(self.rate_hz)
    }

    /// The time at which an analysis frame starts.
    pub fn frame_start_s(&self, frame: usize) -> f64 {
        frame as f64 * self.frame_samples as f64 / f64::from(self.rate_hz)
    }

    /// The pitch of a frame, taken from the 20 ms step that holds the frame's middle.
    pub fn pitch(&self, frame: usize) -> Pitch {
        let middle_s = (self.frame_start_s(frame) + self.frame_start_s(frame + 1)) / 2.0;
        let step = (middle_s * STEPS_PER_SECOND as f64) as usize;
        self.pitches.get(step).or(self.pitches.last()).copied().unwrap_or_default()
    }

    /// The summary of the whole recording.
    pub fn clip(&self) -> Summary {
        Summary::of(&self.frames, self.envelope.peak())
    }

    /// Each second in which a frame starts, with the summary of those frames.
    pub fn seconds(&self) -> impl Iterator<Item = (usize, Summary)> {
        let first_frame = |second: usize| {
            let frame = (second as u64 * u64::from(self.rate_hz)).div_ceil(self.frame_samples as u64);
            self.frames.len().min(frame as usize)
        };
        let (peak, count) = (self.envelope.peak(), self.duration_s().ceil() as usize);
        let seconds =
            (0..count).map(move |second| (second, &self.frames[first_frame(second)..first_frame(second + 1)]));
        seconds
            .filter(|(_, frames)| !frames.is_empty())
            .map(move |(second, frames)| (second, Summary::of(frames, peak)))
    }

    /// The probability that a second is speech rather than music, before smoothing over neighbouring seconds.
    pub fn speech_probability(&self, second: usize) -> Option<f64> {
        self.speech_odds.get(second).or(self.speech_odds.last()).map(|odds| 1.0 / (1.0 + (-odds).exp()))
    }
}
