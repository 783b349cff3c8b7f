//! The fundamental frequency, from the autocorrelation and from the average magnitude difference.
//!
//! Each step has a window of its own, longer than a frame, because 20 ms hold only one period of
//! 50 Hz. At each lag the two stretches that are compared lie evenly about the step's middle.

use super::frame::{FrameMeasures, Framer};
use super::{FIXED_RATE_HZ, STEP_SAMPLES};
use crate::Section;
use biquad::{Biquad, DirectForm2Transposed, Q_BUTTERWORTH_F64, Type};

/// The lags searched, in samples: from 1 kHz down to 50 Hz, with a lag to spare at each end.
const MIN_LAG: usize = 15;
const MAX_LAG: usize = 321;

/// The samples that are compared at each lag: 32 ms.
const COMPARED: usize = 512;
const WINDOW: usize = COMPARED + MAX_LAG + 3;

/// Higher harmonics would make the peaks narrower than a lag.
const LOW_PASS_HZ: f64 = 2000.0;
const HIGH_PASS_HZ: f64 = 40.0;

/// The pre-emphasis coefficient: a rise of 6 dB an octave from 300 Hz up.
const EMPHASIS: f32 = 0.89;

/// Quieter than this (−160 dB) is the ringing of the filters, not the recording.
const SILENT_ENERGY: f64 = 1e-16 * WINDOW as f64;

/// Estimates of the fundamental frequency. Even noise usually gets one, so check `periodicity` before trusting it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pitch {
    pub autocorrelation_hz: Option<f32>,
    pub amdf_hz: Option<f32>,
    /// From 0 for noise to 1 for a wave that repeats exactly.
    pub periodicity: f32,
}

/// Takes samples at the fixed rate, and measures each step.
pub(super) struct Tracker {
    high_pass: DirectForm2Transposed<f64>,
    low_pass: [DirectForm2Transposed<f64>; 2],
    block: Vec<f64>,
    steps: Framer,
    /// The low-passed samples from `recent_start` on.
    recent: Vec<f32>,
    recent_start: usize,
    pitches: Vec<Pitch>,
}

impl Tracker {
    /// A tracker that has had no input.
    pub fn new() -> Self {
        let filter = |shape, freq_hz: f64| {
            let section =
                Section::from_normalized_params(shape, 2.0 * freq_hz / f64::from(FIXED_RATE_HZ), Q_BUTTERWORTH_F64);
            DirectForm2Transposed::new(section.expect("both corners are below half the fixed rate"))
        };
        Self {
            high_pass: filter(Type::HighPass, HIGH_PASS_HZ),
            low_pass: [filter(Type::LowPass, LOW_PASS_HZ); 2],
            block: Vec::new(),
            steps: Framer::new(STEP_SAMPLES),
            recent: Vec::new(),
            recent_start: 0,
            pitches: Vec::new(),
        }
    }

    /// Takes mono samples at the fixed rate, and estimates the pitch of each step whose window is complete.
    pub fn push(&mut self, samples: &[f64]) {
        // An offset that nothing can measure keeps the filters' state from decaying into slow subnormal numbers.
        const OFFSET: f64 = 1e-15;
        self.block.clear();
        for &sample in samples {
            let centred = self.high_pass.run(sample + OFFSET) + OFFSET;
            self.block.push(centred);
            self.recent.push(self.low_pass.iter_mut().fold(centred, |sample, filter| filter.run(sample)) as f32);
        }
        self.steps.push(&self.block);
        while let Some(window) = self.recent[self.next_window_start()..].first_chunk() {
            self.pitches.push(Pitch::of(window));
        }
        let spent = self.recent.len().saturating_sub(WINDOW);
        self.recent.drain(..spent);
        self.recent_start += spent;
    }

    /// Returns the measures of each step, taken with DC removed, and the pitch of each step.
    pub fn finish(mut self) -> (Vec<FrameMeasures>, Vec<Pitch>) {
        // At each end, a window is moved inwards until it fits.
        self.recent.resize(WINDOW, 0.0);
        let last = self.recent.first_chunk().map(Pitch::of).unwrap_or_default();
        self.pitches.resize(self.steps.measures.len(), last);
        (self.steps.measures, self.pitches)
    }

    fn next_window_start(&self) -> usize {
        (self.pitches.len() * STEP_SAMPLES + STEP_SAMPLES / 2).saturating_sub(WINDOW / 2) - self.recent_start
    }
}

type Window = [f32; WINDOW];

/// The similarity at each lag, from 1 where the two stretches are the same down to 0 or less.
type Curve = [f32; MAX_LAG + 2];

/// A peak of a curve, interpolated between whole lags.
#[derive(Clone, Copy)]
struct Peak {
    lag: f32,
    height: f32,
}

impl Pitch {
    fn of(window: &Window) -> Self {
        let (energies, magnitudes) = (running_sums(window, |x| x * x), running_sums(window, f64::abs));
        if energies[WINDOW] < SILENT_ENERGY {
            return Self::default();
        }
        let autocorrelation: Curve = std::array::from_fn(|lag| correlation(window, &energies, lag));
        let amdf: Curve = std::array::from_fn(|lag| {
            1.0 - compare(window, lag, |a, b| (a - b).abs()) / both_stretches(&magnitudes, lag)
        });
        let (peak, dip) = (period(&autocorrelation, parabola), period(&amdf, vee));
        let to_hz = |peak: Peak| FIXED_RATE_HZ as f32 / peak.lag;
        let periodicity = peak.map_or(0.0, |peak| peak.height.min(emphasised_correlation(window, peak.lag)));
        Self { autocorrelation_hz: peak.map(to_hz), amdf_hz: dip.map(to_hz), periodicity: periodicity.clamp(0.0, 1.0) }
    }
}

/// The correlation at `lag` after pre-emphasis, which stops low-frequency rumble from looking periodic by chance.
fn emphasised_correlation(window: &Window, lag: f32) -> f32 {
    let emphasised: Window = std::array::from_fn(|i| window[i.max(1)] - EMPHASIS * window[i.max(1) - 1]);
    let energies = running_sums(&emphasised, |x| x * x);
    correlation(&emphasised, &energies, lag.round() as usize)
}

fn correlation(window: &Window, energies: &[f64; WINDOW + 1], lag: usize) -> f32 {
    2.0 * compare(window, lag, |a, b| a * b) / both_stretches(energies, lag)
}

fn running_sums(window: &Window, term: impl Fn(f64) -> f64) -> [f64; WINDOW + 1] {
    let mut sums = [0.0; WINDOW + 1];
    (0..WINDOW).for_each(|i| sums[i + 1] = sums[i] + term(window[i].into()));
    sums
}

fn stretch_starts(lag: usize) -> [usize; 2] {
    let first = (WINDOW - COMPARED - lag) / 2;
    [first, first + lag]
}

fn both_stretches(sums: &[f64; WINDOW + 1], lag: usize) -> f32 {
    let [first, second] = stretch_starts(lag).map(|start| sums[start + COMPARED] - sums[start]);
    ((first + second) as f32).max(f32::MIN_POSITIVE)
}

/// Sums `term` over the pairs of samples that are `lag` apart, in lanes so that the compiler can vectorise it.
fn compare(window: &Window, lag: usize, term: impl Fn(f32, f32) -> f32) -> f32 {
    const LANES: usize = 16;
    let [first, second] = stretch_starts(lag).map(|start| window[start..][..COMPARED].as_chunks::<LANES>().0);
    let mut sums = [0.0; LANES];
    for (a, b) in first.iter().zip(second) {
        for lane in 0..LANES {
            sums[lane] += term(a[lane], b[lane]);
        }
    }
    sums.iter().sum()
}

/// Past the lobe at lag 0, the first peak that is about as high as the highest: the later ones are its multiples.
fn period(curve: &Curve, refine: fn([f32; 3]) -> (f32, f32)) -> Option<Peak> {
    let mean = curve.iter().sum::<f32>() / curve.len() as f32;
    let lobe_end = curve.iter().position(|&value| value < mean)?;
    let peaks = (lobe_end.max(MIN_LAG)..=MAX_LAG).filter_map(|lag| {
        let [before, here, after] = [curve[lag - 1], curve[lag], curve[lag + 1]];
        let (offset, height) = (before < here && here >= after).then(|| refine([before, here, after]))?;
        Some(Peak { lag: lag as f32 + offset, height })
    });
    let highest = peaks.clone().map(|peak| peak.height).reduce(f32::max)?.min(1.0);
    // The less periodic the sound, the more its peaks differ by chance.
    let margin = 0.05 + 0.3 * (1.0 - highest);
    peaks.into_iter().find(|peak| peak.height >= highest - margin)
}

/// The offset and the height of a round peak through three values.
fn parabola([before, here, after]: [f32; 3]) -> (f32, f32) {
    let offset = 0.5 * (after - before) / ((here - before) + (here - after));
    (offset, here + 0.25 * (after - before) * offset)
}

/// The offset and the height of a V-shaped peak through three values, which is the shape that the AMDF has.
fn vee([before, here, after]: [f32; 3]) -> (f32, f32) {
    let slope = here - before.min(after);
    (0.5 * (after - before) / slope, here + 0.5 * (after - before).abs())
}
