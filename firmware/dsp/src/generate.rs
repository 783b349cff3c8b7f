//! Sounds that the box makes itself. The same description always gives the same samples.

use crate::{Clip, db_to_gain, fade};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use realfft::RealFftPlanner;
use realfft::num_complex::Complex;
use std::f64::consts::{FRAC_PI_2, PI, SQRT_2, TAU};

/// The kind of sound to generate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Waveform {
    Sine {
        freq_hz: f64,
    },
    WhiteNoise,
    /// Equal power in each octave from [`PINK_FROM_HZ`] up.
    PinkNoise,
    /// Flat within half of `width_hz` from `freq_hz`, with nothing outside.
    NarrowbandNoise {
        freq_hz: f64,
        width_hz: f64,
    },
    /// A tone, or white noise if there is no frequency, under a Hann window in the middle of each interval.
    Burst {
        freq_hz: Option<f64>,
        length_ms: f64,
        interval_ms: f64,
    },
    /// A rectangular pulse, of one sample at least, in the middle of each interval.
    Click {
        length_ms: f64,
        interval_ms: f64,
    },
    /// Plucked strings over a bass and a shaker: something like music, with nobody's copyright.
    Melody,
}

const PINK_FROM_HZ: f64 = 20.0;

/// The description of a generated sound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Generator {
    pub waveform: Waveform,
    pub duration_s: f64,
    /// RMS in dB relative to a full-scale square wave. For a burst, the RMS before windowing; for a click, the peak.
    pub level_db: f64,
    pub seed: u64,
}

impl Generator {
    /// Generates the sound as a mono clip.
    pub fn generate(&self, rate_hz: u32) -> Clip {
        let rate = f64::from(rate_hz);
        let frames = (self.duration_s * rate).round() as usize;
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        let mut samples: Vec<f32> = match self.waveform {
            Waveform::Sine { freq_hz } => (0..frames).map(|i| (TAU * freq_hz * i as f64 / rate).sin() as f32).collect(),
            Waveform::WhiteNoise => (0..frames).map(|_| gaussian(&mut random) as f32).collect(),
            Waveform::PinkNoise => pink_noise(frames, rate, &mut random),
            Waveform::NarrowbandNoise { freq_hz, width_hz } => band_noise(frames, rate, freq_hz, width_hz, &mut random),
            Waveform::Burst { freq_hz, length_ms, interval_ms } => {
                let burst = burst(fade::frames(length_ms, rate_hz), freq_hz.map(|hz| hz / rate), &mut random);
                repeat(&burst, frames, interval_ms * rate / 1000.0)
            }
            Waveform::Click { length_ms, interval_ms } => {
                repeat(&vec![1.0; fade::frames(length_ms, rate_hz).max(1)], frames, interval_ms * rate / 1000.0)
            }
            Waveform::Melody => melody(frames, rate, &mut random),
        };
        let power = match self.waveform {
            Waveform::Burst { .. } | Waveform::Click { .. } => 1.0,
            _ => samples.iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>() / frames as f64,
        };
        if power > 0.0 {
            let gain = db_to_gain(self.level_db) / power.sqrt();
            samples.iter_mut().for_each(|sample| *sample = (f64::from(*sample) * gain) as f32);
        }
        Clip::from_samples(samples, 1, rate_hz)
    }
}

/// The width of the critical band around a frequency, interpolated from Zwicker's table.
pub fn bark_width_hz(centre_hz: f64) -> f64 {
    const CENTRES_HZ: [u16; 21] = [
        350, 450, 570, 700, 840, 1000, 1170, 1370, 1600, 1850, 2150, 2500, 2900, 3400, 4000, 4800, 5800, 7000, 8500,
        10500, 13500,
    ];
    const WIDTHS_HZ: [u16; 21] =
        [100, 110, 120, 140, 150, 160, 190, 210, 240, 280, 320, 380, 450, 550, 700, 900, 1100, 1300, 1800, 2500, 3500];
    let above = CENTRES_HZ.partition_point(|&hz| f64::from(hz) < centre_hz).clamp(1, CENTRES_HZ.len() - 1);
    let [low, high, narrow, wide] =
        [CENTRES_HZ[above - 1], CENTRES_HZ[above], WIDTHS_HZ[above - 1], WIDTHS_HZ[above]].map(f64::from);
    (narrow + (wide - narrow) * ((centre_hz - low) / (high - low)).max(0.0)).round()
}

/// Blocks with a random spectrum inside the band, overlapped under a window that keeps the power even.
fn band_noise(frames: usize, rate: f64, centre_hz: f64, width_hz: f64, random: &mut ChaCha8Rng) -> Vec<f32> {
    let hop = (rate as usize).next_power_of_two();
    let transform = RealFftPlanner::<f64>::new().plan_fft_inverse(2 * hop);
    let (mut spectrum, mut block) = (transform.make_input_vec(), transform.make_output_vec());
    let bin = |freq_hz: f64| ((2.0 * freq_hz / rate * hop as f64).round() as usize).clamp(1, hop);
    let mut samples = vec![0.0; frames];
    for middle in (0..frames + hop).step_by(hop) {
        spectrum.fill(Complex::default());
        spectrum[bin(centre_hz - width_hz / 2.0)..bin(centre_hz + width_hz / 2.0)]
            .fill_with(|| Complex::new(gaussian(random), gaussian(random)));
        transform.process(&mut spectrum, &mut block).expect("the sizes are the plan's, and both end bins are zero");
        for (i, value) in block.iter().enumerate() {
            if let Some(sample) = (middle + i).checked_sub(hop).and_then(|at| samples.get_mut(at)) {
                *sample += (value * (FRAC_PI_2 * hann(i, 2 * hop)).sin()) as f32;
            }
        }
    }
    samples
}

fn hann(i: usize, frames: usize) -> f64 {
    (PI * (i as f64 + 0.5) / frames as f64).sin().powi(2)
}

/// A Hann-windowed burst of tone or noise, whose RMS is 1 before windowing.
fn burst(frames: usize, cycles_per_frame: Option<f64>, random: &mut ChaCha8Rng) -> Vec<f32> {
    let mut carrier =
        |i: usize| cycles_per_frame.map_or_else(|| gaussian(random), |cycles| SQRT_2 * (TAU * cycles * i as f64).sin());
    (0..frames).map(|i| (carrier(i) * hann(i, frames)) as f32).collect()
}

/// Puts `event` in the middle of each interval, which keeps it clear of the fades at the loop point.
fn repeat(event: &[f32], frames: usize, interval_frames: f64) -> Vec<f32> {
    let (mut samples, interval_frames) = (vec![0.0; frames], interval_frames.min(frames as f64).max(1.0));
    let starts = (0..).map(|n| ((f64::from(n) + 0.5) * interval_frames - event.len() as f64 / 2.0) as usize);
    for start in starts.take_while(|start| start + event.len() <= frames) {
        samples[start..][..event.len()].copy_from_slice(event);
    }
    samples
}

/// A standard normal sample, by the Box–Muller transform.
fn gaussian(random: &mut ChaCha8Rng) -> f64 {
    (-2.0 * (1.0 - random.random::<f64>()).ln()).sqrt() * (TAU * random.random::<f64>()).cos()
}

/// White noise through a pole in each octave and a zero half an octave above it: −3 dB an octave.
fn pink_noise(frames: usize, rate: f64, random: &mut ChaCha8Rng) -> Vec<f32> {
    let root = |freq_hz: f64| (-TAU * freq_hz / rate).exp();
    let corners = std::iter::successors(Some(PINK_FROM_HZ / 4.0), |hz| Some(hz * 2.0)).take_while(|&hz| hz < rate);
    let mut stages: Vec<_> = corners.map(|hz| (root(hz), root(hz * 2f64.sqrt()), 0.0)).collect();
    // Nobody hears the rumble below the band, and it would use up headroom.
    stages.push((root(PINK_FROM_HZ / 4.0), 1.0, 0.0));
    let samples = std::iter::repeat_with(|| {
        stages.iter_mut().fold(gaussian(random), |x, (pole, zero, state)| {
            let y = x + *state;
            *state = *pole * y - *zero * x;
            y
        }) as f32
    });
    let settling_frames = (rate / 4.0) as usize;
    samples.skip(settling_frames).take(frames).collect()
}

fn melody(frames: usize, rate: f64, random: &mut ChaCha8Rng) -> Vec<f32> {
    const STEP_S: f64 = 0.25;
    /// Am, F, C and G, in semitones from A3.
    const CHORDS: [[i32; 4]; 4] = [[0, 3, 7, 12], [-4, 0, 3, 8], [3, 7, 10, 15], [-2, 2, 5, 10]];
    let mut samples = vec![0.0; frames];
    for (step, start) in (0..frames).step_by((STEP_S * rate) as usize).enumerate() {
        let (chord, rest) = (CHORDS[step / 8 % CHORDS.len()], &mut samples[start..]);
        let period = |semitones: i32| (rate / (220.0 * 2f64.powf(f64::from(semitones) / 12.0))).round() as usize;
        pluck(rest, period(chord[random.random_range(0..chord.len())]), rate, random);
        if step % 4 == 0 {
            pluck(rest, period(chord[0] - 12), rate, random);
        }
        for (i, sample) in rest.iter_mut().take((0.2 * rate) as usize).enumerate() {
            *sample += (0.08 * gaussian(random) * (-30.0 * i as f64 / rate).exp()) as f32;
        }
    }
    samples
}

/// Karplus–Strong: a burst of noise circles a delay line and loses its treble on each turn.
fn pluck(out: &mut [f32], period_frames: usize, rate: f64, random: &mut ChaCha8Rng) {
    let mut string: Vec<f32> = (0..period_frames).map(|_| random.random_range(-0.5..0.5)).collect();
    let offset = string.iter().sum::<f32>() / period_frames as f32;
    for (i, sample) in out.iter_mut().take((2.5 * rate) as usize).enumerate() {
        let (here, next) = (i % period_frames, (i + 1) % period_frames);
        *sample += (string[here] - offset) * (-3.0 * i as f64 / rate).exp() as f32;
        string[here] = 0.5 * (string[here] + string[next]);
    }
}
