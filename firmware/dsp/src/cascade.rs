//! A chain designed for one sample rate: a sequence of processing steps and a gain, in f64, for both ears.
//!
//! Building, cloning and dropping one use the heap. Playing, resetting and comparing do not, and a
//! reset takes microseconds. The output does not depend on how the input is cut into blocks, except
//! 600 dB down.
//!
//! A linear-phase filter has to see ahead. [`Cascade::play`] reads the clip that far ahead, so every
//! signal stays in step with its reference to the sample. A live input cannot be read ahead; there,
//! [`Cascade::match_latencies`] delays the others.

use crate::hrtf::Used;
use crate::step::{BLOCK_FRAMES, Convolver, Delay, Fir, Step, StereoSection};
use crate::{Clip, Frame, Kernel, gain_to_db};
use std::f64::consts::{FRAC_PI_2, TAU};

/// The most second-order sections that can be pushed onto one cascade.
pub const MAX_SECTIONS: usize = 48;

/// A biquad's coefficients: H(z) = (b0 + b1 z⁻¹ + b2 z⁻²) / (1 + a1 z⁻¹ + a2 z⁻²)
pub type Section = biquad::Coefficients<f64>;

/// A stereo filter with its state, ready to run at one sample rate.
#[derive(Clone, Debug)]
pub struct Cascade {
    steps: Vec<Step>,
    /// Applied last.
    gain: f64,
    kernel: Kernel,
    /// The intended delay of each ear's sound, as opposed to latency, which is compensated.
    lateness_frames: [f64; 2],
    fade_in_frames: usize,
    /// Frames played since the last reset.
    played_frames: usize,
    used: Option<Used>,
}

impl Default for Cascade {
    /// The cascade that changes nothing.
    fn default() -> Self {
        let kernel = Kernel::fastest();
        Self {
            steps: Vec::new(),
            gain: 1.0,
            kernel,
            lateness_frames: [0.0; 2],
            fade_in_frames: 0,
            played_frames: 0,
            used: None,
        }
    }
}

impl Cascade {
    /// Selects the SIMD kernel to run on, in place of the fastest.
    pub fn with_kernel(self, kernel: Kernel) -> Self {
        Self { kernel, ..self }
    }

    /// Appends a section, or hands it back when the cascade is full.
    pub fn push(&mut self, section: Section) -> Result<(), Section> {
        if self.push_for_ears([section; 2]) { Ok(()) } else { Err(section) }
    }

    /// Appends a section with separate coefficients for each ear. Returns false if the cascade is full.
    pub(crate) fn push_for_ears(&mut self, sections: [Section; 2]) -> bool {
        if self.steps.iter().map(|step| step.sections().len()).sum::<usize>() >= MAX_SECTIONS {
            return false;
        }
        match self.steps.last_mut() {
            Some(Step::Sections(run)) => run.push(StereoSection::new(sections)),
            _ => self.steps.push(Step::Sections(vec![StereoSection::new(sections)])),
        }
        true
    }

    /// Appends an impulse response, convolved tap by tap.
    pub fn push_direct_convolution(&mut self, taps: &[Frame]) {
        self.push_step(Step::Fir(Fir::new(taps, 0)));
    }

    /// Appends an impulse response, convolved in partitions through the FFT with no added latency.
    pub fn push_fft_convolution(&mut self, taps: &[Frame]) {
        self.push_step(Step::Convolver(Convolver::new(taps)));
    }

    pub(crate) fn push_step(&mut self, step: Step) {
        if !step.is_linear() && self.gain != 1.0 {
            self.steps.push(Step::Gains([std::mem::replace(&mut self.gain, 1.0); 2]));
        }
        self.steps.push(step);
    }

    pub(crate) fn add_lateness(&mut self, frames: [f64; 2]) {
        self.lateness_frames = [0, 1].map(|ear| self.lateness_frames[ear] + frames[ear]);
    }

    /// The intended delay of the later ear's sound.
    pub fn lateness_frames(&self) -> f64 {
        self.lateness_frames[0].max(self.lateness_frames[1])
    }

    pub(crate) fn note_measurements(&mut self, used: Used) {
        self.used = Some(used);
    }

    /// The HRTF measurements that the `hrtf` stage chose, or `None` without such a stage.
    pub fn measurements(&self) -> Option<&Used> {
        self.used.as_ref()
    }

    /// Multiplies the output by a linear gain.
    pub fn scale(&mut self, gain: f64) {
        self.gain *= gain;
    }

    /// Appends the steps and the gain of `later`.
    pub fn append(&mut self, later: &Self) {
        later.steps.iter().for_each(|step| self.push_step(step.clone()));
        self.add_lateness(later.lateness_frames);
        self.scale(later.gain);
    }

    /// The latency of all steps together, which is how far [`Self::play`] reads ahead.
    pub fn latency_frames(&self) -> usize {
        self.steps.iter().map(Step::latency_frames).sum()
    }

    /// Delays each cascade to match the one with the longest latency, for use with [`Self::process`].
    pub fn match_latencies(cascades: &mut [Self]) {
        let slowest = cascades.iter().map(Self::latency_frames).max().unwrap_or(0);
        for cascade in cascades.iter_mut().filter(|cascade| cascade.latency_frames() < slowest) {
            cascade.push_step(Step::Delay(Delay::new([slowest - cascade.latency_frames(); 2])));
        }
    }

    /// Says that the output will be faded in after each reset. A delayed sound would start when that
    /// fade is over, with a click; [`Self::play`] moves the fade along with it.
    pub fn expect_fade_in(&mut self, frames: usize) {
        self.fade_in_frames = frames;
    }

    /// True if samples pass bit for bit.
    pub fn is_transparent(&self) -> bool {
        self.gain == 1.0 && self.steps.is_empty()
    }

    /// False if it distorts, so that its frequency response is not the whole story.
    pub fn is_linear(&self) -> bool {
        self.steps.iter().all(Step::is_linear)
    }

    /// True if a mono sound stays mono.
    pub fn treats_ears_alike(&self) -> bool {
        self.steps.iter().all(Step::treats_ears_alike)
    }

    /// True if the two have the same steps and gain, whatever their filter state.
    pub fn same_response(&self, other: &Self) -> bool {
        self.gain == other.gain && self.steps == other.steps
    }

    /// Copies the filter state of `other` if it has the same sections, so that only the gain changes. Other kinds of
    /// step have too much state to copy in one period, and start afresh.
    pub fn continue_from(&mut self, other: &Self) {
        if self.steps.iter().all(|step| matches!(step, Step::Sections(_))) && self.steps == other.steps {
            for (own, theirs) in self.steps.iter_mut().zip(&other.steps) {
                if let Step::Sections(own) = own {
                    own.copy_from_slice(theirs.sections());
                }
            }
        }
    }

    /// Clears the filter state, as if nothing had been played.
    pub fn reset(&mut self) {
        self.steps.iter_mut().for_each(Step::reset);
        self.played_frames = 0;
    }

    /// Filters in place. The result is late by [`Self::latency_frames`].
    pub fn process(&mut self, frames: &mut [Frame]) {
        for block in frames.chunks_mut(BLOCK_FRAMES) {
            self.steps.iter_mut().for_each(|step| step.process(self.kernel, block));
        }
        if self.gain != 1.0 {
            frames.as_flattened_mut().iter_mut().for_each(|sample| *sample *= self.gain);
        }
    }

    /// Fills `out` with the filtered clip from `position` on, with no latency. Between resets, each
    /// call must start where the last one ended.
    pub fn play(&mut self, clip: &Clip, position: usize, out: &mut [Frame]) {
        let played_frames = self.played_frames;
        self.pull(|start, block| clip.read(start, block), position, out);
        self.delay_fade_in(played_frames, out);
    }

    /// Like [`Self::play`], from any source that `read` can fill a block from, and with no fade.
    pub(crate) fn pull(&mut self, read: impl Fn(usize, &mut [Frame]), position: usize, out: &mut [Frame]) {
        let latency = self.latency_frames();
        if self.played_frames == 0 && latency > 0 && !out.is_empty() {
            self.read_ahead(&read, position, latency);
        }
        read(position + latency, out);
        self.process(out);
        self.played_frames += out.len();
    }

    /// Primes the steps after a reset: each discards as many output frames as its latency, and passes on the rest.
    fn read_ahead(&mut self, read: impl Fn(usize, &mut [Frame]), position: usize, latency: usize) {
        let mut buffer = [[0.0; 2]; BLOCK_FRAMES];
        for start in (0..latency).step_by(BLOCK_FRAMES) {
            let mut block = &mut buffer[..BLOCK_FRAMES.min(latency - start)];
            read(position + start, block);
            let (mut first_frame, mut latency_so_far) = (start, 0);
            for step in &mut self.steps {
                latency_so_far += step.latency_frames();
                let (early, rest) = block.split_at_mut(latency_so_far.saturating_sub(first_frame).min(block.len()));
                step.swallow(self.kernel, early);
                step.process(self.kernel, rest);
                (first_frame, block) = (first_frame + early.len(), rest);
            }
        }
    }

    /// Moves the expected fade in along with a delayed sound. `out` begins `played_frames` after the fade does.
    pub(crate) fn delay_fade_in(&self, played_frames: usize, out: &mut [Frame]) {
        let fade = self.fade_in_frames as f64;
        let rise = |frame: f64| (FRAC_PI_2 * (frame / fade).min(1.0)).sin().powi(2);
        for (ear, late) in self.lateness_frames.into_iter().enumerate().filter(|&(_, late)| late > 0.0 && fade > 0.0) {
            let times = (played_frames..).map(|frame| frame as f64).take_while(|&time| time < late + fade);
            for (frame, time) in out.iter_mut().zip(times) {
                frame[ear] *= if time > late { rise(time - late) / rise(time) } else { 0.0 };
            }
        }
    }

    /// The left ear's gain at one frequency.
    pub fn response_db(&self, freq_hz: f64, rate_hz: u32) -> f64 {
        self.responses_db(freq_hz, rate_hz)[0]
    }

    /// Each ear's gain at one frequency, for a mono sound too quiet to be distorted.
    pub fn responses_db(&self, freq_hz: f64, rate_hz: u32) -> [f64; 2] {
        let angle = TAU * freq_hz / f64::from(rate_hz);
        let through_steps = self.steps.iter().fold([self.gain.into(); 2], |input, step| step.respond(angle, input));
        through_steps.map(|response| gain_to_db(response.norm()))
    }
}
