//! A simple model of the ear, for finding differences between two signals that a study did not intend.
//!
//! The cochlea is a bank of fourth-order gammatone filters, each one equivalent rectangular bandwidth (ERB) wide, by
//! Glasberg and Moore's formula. Frequencies count for less where Terhardt's threshold in quiet is high. The model
//! knows nothing of masking or of the playback level.

mod excitation;
mod gammatone;
mod onset;
mod switch;

pub use excitation::{Band, Excitation};
pub use onset::{Ping, loop_ping};
pub use switch::{Dip, switch_dip};

use crate::{Cascade, Clip, Frame, Playhead, fade};
use std::sync::Arc;

/// Only so much of a sound is listened to: 22 s at 48 kHz.
const MAX_FRAMES: usize = 1 << 20;

/// One pass through a signal's loop, as the booth plays it.
pub struct Pass {
    frames: Vec<[f32; 2]>,
    rate_hz: u32,
    fade_frames: usize,
    /// 1 if both ears get the same.
    ears: usize,
}

impl Pass {
    /// Plays the first `frames` of a clip, with a fade at each end.
    pub fn new(clip: &Arc<Clip>, cascade: &Cascade, frames: usize, fade_ms: f64) -> Self {
        let (rate_hz, count) = (clip.rate_hz(), frames.min(MAX_FRAMES));
        let fade_frames = fade::frames(fade_ms, rate_hz);
        let mut playhead = Playhead::new(Arc::clone(clip), cascade.clone(), fade_frames);
        let (mut frames, mut block) = (Vec::with_capacity(count), [Frame::default(); 1024]);
        while frames.len() < count {
            playhead.play(&mut block);
            frames.extend((frames.len()..count).zip(block).map(|(time, frame)| {
                let gain = fade::raised_cosine(time.min(count - 1 - time), fade_frames);
                frame.map(|sample| (gain * sample) as f32)
            }));
        }
        let ears = 1 + usize::from(frames.iter().any(|[left, right]| left != right));
        Self { frames, rate_hz, fade_frames, ears }
    }

    /// Whether the first 20 ms after the fade come within 30 dB of the whole.
    pub fn sounds_at_once(&self) -> bool {
        let power = |frames: &[[f32; 2]]| {
            frames.as_flattened().iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>() / frames.len() as f64
        };
        let opening = (self.fade_frames + self.frames_in(20.0)).min(self.frames.len());
        power(&self.frames[..opening]) > 1e-3 * power(&self.frames)
    }

    fn frames_in(&self, ms: f64) -> usize {
        fade::frames(ms, self.rate_hz)
    }

    /// One ear's samples from `start` on, with silence outside the pass.
    fn samples(&self, ear: usize, start: isize, count: usize) -> impl Iterator<Item = f64> {
        let at = move |time: isize| Some(self.frames.get(usize::try_from(time).ok()?)?[ear]);
        (start..).take(count).map(move |time| at(time).map_or(0.0, f64::from))
    }
}

fn erb_hz(freq_hz: f64) -> f64 {
    24.7 * (1.0 + 4.37e-3 * freq_hz)
}

/// The centres of the filters, one ERB apart, from 50 Hz to near half the rate or 20 kHz.
fn centres_hz(rate_hz: u32) -> impl Iterator<Item = f64> {
    let top_hz = (0.45 * f64::from(rate_hz)).min(20_000.0);
    std::iter::successors(Some(50.0), |&hz| Some(hz + erb_hz(hz))).take_while(move |&hz| hz < top_hz)
}

/// How much less a frequency counts than 1 kHz: half of the rise in the threshold, as at a comfortable level.
fn insensitivity_db(freq_hz: f64) -> f64 {
    let threshold_db = |khz: f64| 3.64 * khz.powf(-0.8) - 6.5 * (-0.6 * (khz - 3.3).powi(2)).exp() + 1e-3 * khz.powi(4);
    0.5 * (threshold_db(freq_hz / 1000.0) - threshold_db(1.0))
}

fn power_db(power: f64) -> f64 {
    10.0 * power.max(1e-30).log10()
}
