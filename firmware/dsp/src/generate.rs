//! Sounds that the box makes itself. The same description always gives the same samples.

use crate::{Clip, db_to_gain};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::f64::consts::TAU;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Waveform {
    Sine {
        freq_hz: f64,
    },
    WhiteNoise,
    /// Equal power in each octave from [`PINK_FROM_HZ`] up.
    PinkNoise,
    /// Plucked strings over a bass and a shaker: something like music, with nobody's copyright.
    Melody,
}

pub const PINK_FROM_HZ: f64 = 20.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Generator {
    pub waveform: Waveform,
    pub duration_s: f64,
    /// RMS, in dB below a full-scale square wave.
    pub level_db: f64,
    pub seed: u64,
}

impl Generator {
    /// A mono clip.
    pub fn generate(&self, rate_hz: u32) -> Clip {
        let rate = f64::from(rate_hz);
        let frames = (self.duration_s * rate).round() as usize;
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        let mut samples: Vec<f32> = match self.waveform {
            Waveform::Sine { freq_hz } => (0..frames).map(|i| (TAU * freq_hz * i as f64 / rate).sin() as f32).collect(),
            Waveform::WhiteNoise => (0..frames).map(|_| gaussian(&mut random) as f32).collect(),
            Waveform::PinkNoise => pink_noise(frames, rate, &mut random),
            Waveform::Melody => melody(frames, rate, &mut random),
        };
        let power = samples.iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>() / frames as f64;
        if power > 0.0 {
            let gain = db_to_gain(self.level_db) / power.sqrt();
            samples.iter_mut().for_each(|sample| *sample = (f64::from(*sample) * gain) as f32);
        }
        Clip::from_samples(samples, 1, rate_hz)
    }
}

/// Box–Muller.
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
