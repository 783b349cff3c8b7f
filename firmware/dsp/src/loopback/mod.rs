//! Measures an output whose two channels are wired to an input.
//!
//! A [`Stimulus`] is played once and recorded. It has a marker, by which the recording is lined up; a silence; three
//! sweeps for each ear; a steady tone; and the marker again, which shows whether samples were lost on the way.
//! The input may run on another clock than the output.

mod marker;
mod sweep;
mod tone;

use crate::{Clip, db_to_gain, fade, gain_to_db};
use realfft::RealFftPlanner;
use realfft::num_complex::Complex64;
use serde::{Deserialize, Serialize};
use std::ops::Range;

pub use tone::TONE_HZ;

/// The level that stands for silence, since JSON has no infinity.
pub const FLOOR_DB: f64 = -200.0;

/// An ear this far below the other is not connected.
const SILENT_EAR_DB: f64 = -40.0;

/// The marker is quiet, because it is played before it is known that a cable, and not a listener, is connected.
const MARKER_DB: f64 = -20.0;
/// The sweeps' level against the tone: low enough to stay linear where the tone clips.
const SWEEP_DB: f64 = -10.0;

const LEAD_IN_S: f64 = 0.1;
const SILENCE_S: f64 = 0.6;
const SWEEPS_PER_EAR: usize = 3;
/// How far the closing marker may be from its expected position.
const MAX_SLIP_S: f64 = 0.2;

/// The results of a loopback measurement.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Measurement {
    /// The left ear comes in on the right input, and the right ear on the left.
    pub swapped: bool,
    /// The left ear, then the right, each measured at the input where it arrives. `None` for one that is not connected.
    pub ears: [Option<Ear>; 2],
    /// Where the stimulus begins in the recording.
    pub lag_frames: f64,
    /// How much faster the output's clock runs than the input's.
    pub drift_ppm: f64,
    /// How much later the right ear arrives than the left, in microseconds. `None` without both.
    pub skew_us: Option<f64>,
    /// Frames lost between the two markers; negative if some were inserted. `None` without the closing marker.
    pub lost_frames: Option<i64>,
    /// Clicks, gaps and jumps in the steady tone.
    pub glitches: Vec<Glitch>,
    /// The tone's largest error, against its peak, as pairs of seconds and dB.
    pub tone_error_db: Vec<(f64, f64)>,
    /// The recording's peak, in dB of full scale.
    pub input_peak_db: f64,
}

/// The results for one output channel.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Ear {
    /// The gain from the stimulus to the recording, at 1 kHz.
    pub gain_db: f64,
    /// The tone's gain against that of the quieter sweeps. A limiter makes it negative.
    pub compression_db: f64,
    pub inverted: bool,
    /// How much of this ear comes in on the other's input, at 1 kHz.
    pub crosstalk_db: f64,
    /// The frequency response, as pairs of Hz and dB relative to 1 kHz.
    pub response_db: Vec<(f64, f64)>,
    /// Total harmonic distortion up to 20 kHz, relative to the tone.
    pub thd_db: f64,
    /// THD+N from 20 Hz to 20 kHz, relative to the tone.
    pub thd_n_db: f64,
    /// The noise from 20 Hz to 20 kHz during the silence, relative to the tone.
    pub noise_db: f64,
    /// The spectrum with the tone removed, as pairs of Hz and dB relative to the tone.
    pub spectrum_db: Vec<(f64, f64)>,
}

/// A click, gap or jump in the steady tone.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Glitch {
    /// The time from the start of the tone.
    pub at_s: f64,
    /// The size of the error, relative to the tone's peak.
    pub size_db: f64,
}

/// The test signal of a loopback measurement, which also analyses its recording.
#[derive(Clone, Debug)]
pub struct Stimulus {
    rate_hz: u32,
    peak: f64,
    /// The length of the tone, or 0 for a probe, which has only the marker.
    tone_frames: usize,
    max_lag_frames: usize,
}

impl Stimulus {
    /// No sample is above `peak_db`, and the tone lasts `tone_s`, at least 1. The recording may lag by `max_lag_s`.
    pub fn new(rate_hz: u32, peak_db: f64, tone_s: f64, max_lag_s: f64) -> Self {
        let frames = |seconds: f64| fade::frames(1000.0 * seconds, rate_hz);
        Self {
            rate_hz,
            peak: db_to_gain(peak_db),
            tone_frames: frames(tone_s.max(1.0)),
            max_lag_frames: frames(max_lag_s),
        }
    }

    /// The quiet marker alone, to find out whether there is a cable.
    pub fn probe(&self) -> Self {
        Self { tone_frames: 0, ..*self }
    }

    fn frames_in(&self, seconds: f64) -> usize {
        fade::frames(1000.0 * seconds, self.rate_hz)
    }

    fn marker_start(&self) -> usize {
        self.frames_in(LEAD_IN_S)
    }

    fn silence(&self) -> Range<usize> {
        let start = self.marker_start() + self.frames_in(marker::LENGTH_S);
        start..start + self.frames_in(SILENCE_S)
    }

    /// The first frame of a sweep's window. The ears take turns, the left first.
    fn sweep_start(&self, turn: usize) -> usize {
        self.silence().end + turn * self.frames_in(sweep::WINDOW_S)
    }

    fn tone(&self) -> Range<usize> {
        let start = self.sweep_start(2 * SWEEPS_PER_EAR);
        start..start + self.tone_frames
    }

    fn closing_marker_start(&self) -> usize {
        self.tone().end + self.frames_in(SILENCE_S)
    }

    /// The number of frames that have to be recorded.
    pub fn frames(&self) -> usize {
        let last_marker = if self.tone_frames == 0 { self.marker_start() } else { self.closing_marker_start() };
        last_marker + self.frames_in(marker::LENGTH_S + MAX_SLIP_S) + self.max_lag_frames
    }

    /// The stereo signal to play.
    pub fn clip(&self) -> Clip {
        let mut samples = vec![0f32; 2 * self.frames()];
        let mut place = |start: usize, ear: usize, level_db: f64, signal: &[f64]| {
            let (gain, out) = (self.peak * db_to_gain(level_db), samples[2 * start + ear..].iter_mut().step_by(2));
            out.zip(signal).for_each(|(out, sample)| *out = (gain * sample) as f32);
        };
        for ear in 0..2 {
            let marker = marker::signal(ear, self.rate_hz);
            place(self.marker_start(), ear, MARKER_DB, &marker);
            if self.tone_frames > 0 {
                let sweep = sweep::signal(self.rate_hz);
                (0..SWEEPS_PER_EAR).for_each(|round| place(self.sweep_start(2 * round + ear), ear, SWEEP_DB, &sweep));
                place(self.tone().start, ear, 0.0, &tone::signal(self.tone_frames, self.rate_hz));
                place(self.closing_marker_start(), ear, MARKER_DB, &marker);
            }
        }
        Clip::from_samples(samples, 2, self.rate_hz)
    }

    fn find_marker(&self, recording: &[[f32; 2]]) -> Option<marker::Arrival> {
        marker::find_any(recording, 0..self.marker_start() + self.max_lag_frames, self.rate_hz)
    }

    /// The gain of the strongest path from an ear to an input, or `None` if the marker is not in `recording`.
    pub fn loop_gain_db(&self, recording: &[[f32; 2]]) -> Option<f64> {
        self.find_marker(recording).map(|arrival| db(arrival.amplitude / self.peak) - MARKER_DB)
    }

    /// Analyses a recording of the stimulus. `None` if the marker is not in `recording`, and for a probe.
    pub fn measure(&self, recording: &[[f32; 2]]) -> Option<Measurement> {
        let opening = self.find_marker(recording).filter(|_| self.tone_frames > 0)?;
        let lag_frames = opening.frame - self.marker_start() as f64;
        let arrived = |start: usize| start.saturating_add_signed(lag_frames.round() as isize);
        // A tenth of a second at each end allows for fades, echoes and lost samples.
        let inside =
            |part: Range<usize>| arrived(part.start + self.frames_in(0.1))..arrived(part.end - self.frames_in(0.1));

        let paths = [0, 1].map(|ear| {
            let starts = (0..SWEEPS_PER_EAR).map(|round| arrived(self.sweep_start(2 * round + ear)));
            sweep::analyse(recording, starts, self.peak * db_to_gain(SWEEP_DB), self.rate_hz)
        });
        let gain = |ear: usize, input: usize| paths[ear][input].gain.abs();
        // Require a clear margin, since in a mono mix the straight and crossed paths are equal.
        let swapped = gain(0, 1) + gain(1, 0) > 2.0 * (gain(0, 0) + gain(1, 1));
        let input_of = |ear: usize| ear ^ usize::from(swapped);
        let loudest = gain(0, input_of(0)).max(gain(1, input_of(1)));
        let tones = [0, 1].map(|ear| {
            let is_there = gain(ear, input_of(ear)) > loudest * db_to_gain(SILENT_EAR_DB);
            is_there.then(|| tone::analyse(&channel(recording, input_of(ear), inside(self.tone())), self.rate_hz))
        });
        let ears = [0, 1].map(|ear| {
            let (tone, input) = (tones[ear].as_ref()?, input_of(ear));
            let noise_power = tone::power_in_band(&channel(recording, input, inside(self.silence())), self.rate_hz);
            Some(Ear {
                gain_db: db(gain(ear, input)),
                compression_db: db(tone.amplitude / self.peak / gain(ear, input)),
                inverted: paths[ear][input].gain < 0.0,
                crosstalk_db: db(gain(ear, 1 - input) / gain(ear, input)),
                response_db: paths[ear][input].response_db.clone(),
                thd_db: tone.thd_db,
                thd_n_db: tone.thd_n_db,
                noise_db: db((2.0 * noise_power).sqrt() / tone.amplitude),
                spectrum_db: tone.spectrum_db.clone(),
            })
        });

        // The tone's phase gives the skew exactly, modulo one cycle. The markers settle the number of whole cycles.
        let skew_us = || {
            let around = 0..self.marker_start() + self.max_lag_frames;
            let [left, right] =
                [0, 1].map(|ear| marker::find(recording, ear, input_of(ear), around.clone(), self.rate_hz));
            let (left_tone, right_tone) = (tones[0].as_ref()?, tones[1].as_ref()?);
            let rough_cycles = (right?.frame - left?.frame) / f64::from(self.rate_hz) * left_tone.frequency_hz;
            let is_opposed = (paths[0][input_of(0)].gain < 0.0) != (paths[1][input_of(1)].gain < 0.0);
            let cycles = tone::lag_cycles(left_tone, right_tone, is_opposed);
            Some(rounded(1e6 * (cycles + (rough_cycles - cycles).round()) / left_tone.frequency_hz))
        };
        let skew_us = skew_us();

        let tones = Vec::from_iter(tones.into_iter().flatten());
        let speed = tones.iter().max_by(|a, b| a.amplitude.total_cmp(&b.amplitude))?.frequency_hz / TONE_HZ;
        let due = opening.frame + (self.closing_marker_start() - self.marker_start()) as f64 / speed;
        let (from, reach) = (due as usize, self.frames_in(MAX_SLIP_S));
        let closing =
            marker::find(recording, opening.ear, opening.input, from.saturating_sub(reach)..from + reach, self.rate_hz);
        let (glitches, tone_error_db) = tone::timeline(&tones, 0.1, self.rate_hz);
        Some(Measurement {
            swapped,
            ears,
            lag_frames,
            drift_ppm: rounded(1e6 * (speed - 1.0)),
            skew_us,
            lost_frames: closing.map(|closing| (due - closing.frame).round() as i64),
            glitches,
            tone_error_db,
            input_peak_db: db(recording.as_flattened().iter().fold(0f32, |peak, sample| peak.max(sample.abs())).into()),
        })
    }
}

/// The top of the band that is measured.
fn top_hz(rate_hz: u32) -> f64 {
    (0.455 * f64::from(rate_hz)).min(20_000.0)
}

const BOTTOM_HZ: f64 = 20.0;

/// Logarithmically spaced frequencies over the band, including both its ends.
fn frequencies_hz(per_octave: f64, rate_hz: u32) -> impl Iterator<Item = f64> {
    let ratio = top_hz(rate_hz) / BOTTOM_HZ;
    let steps = (ratio.log2() * per_octave).round();
    (0..=steps as u32).map(move |step| BOTTOM_HZ * ratio.powf(f64::from(step) / steps))
}

/// Copies a range of one input from the recording, with silence past its end.
fn channel(recording: &[[f32; 2]], input: usize, frames: Range<usize>) -> Vec<f64> {
    frames.map(|frame| recording.get(frame).map_or(0.0, |frame| frame[input].into())).collect()
}

/// Fades both ends.
fn tapered(mut signal: Vec<f64>, fade_frames: usize) -> Vec<f64> {
    let last = signal.len() - 1;
    (signal.iter_mut().enumerate())
        .for_each(|(at, sample)| *sample *= fade::raised_cosine(at.min(last - at), fade_frames));
    signal
}

/// The FFT of `signal`, zero-padded to `length`.
fn spectrum(planner: &mut RealFftPlanner<f64>, signal: &[f64], length: usize) -> Vec<Complex64> {
    let (transform, mut padded) = (planner.plan_fft_forward(length), signal.to_vec());
    let mut bins = transform.make_output_vec();
    padded.resize(length, 0.0);
    transform.process(&mut padded, &mut bins).expect("the buffers have the plan's lengths");
    bins
}

/// The inverse of [`spectrum`].
fn waveform(planner: &mut RealFftPlanner<f64>, mut bins: Vec<Complex64>, length: usize) -> Vec<f64> {
    let transform = planner.plan_fft_inverse(length);
    let mut signal = transform.make_output_vec();
    // The only possible error is an imaginary part at 0 Hz or at Nyquist, which the transform then ignores.
    let _ = transform.process(&mut bins, &mut signal);
    signal.iter().map(|sample| sample / length as f64).collect()
}

fn place_of_peak(signal: &[f64]) -> usize {
    (0..signal.len()).max_by(|&a, &b| signal[a].abs().total_cmp(&signal[b].abs())).unwrap_or(0)
}

fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

fn rounded(value: f64) -> f64 {
    (1000.0 * value).round() / 1000.0 + 0.0
}

/// Converts a gain to dB, rounded and clamped so that it is always finite.
fn db(gain: f64) -> f64 {
    if gain > 0.0 { rounded(gain_to_db(gain).clamp(FLOOR_DB, -FLOOR_DB)) } else { FLOOR_DB }
}
