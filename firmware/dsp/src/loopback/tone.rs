//! Distortion, noise and glitches, from what is left of a steady tone when the best-fitting sine is taken out.

use super::{BOTTOM_HZ, Glitch, db, frequencies_hz, median, place_of_peak, rounded, spectrum, tapered, top_hz};
use crate::fade;
use realfft::RealFftPlanner;
use realfft::num_complex::Complex64;
use std::f64::consts::TAU;

/// The test tone's frequency: a prime, so that the tone does not repeat within a block of any usual length.
pub const TONE_HZ: f64 = 997.0;

/// Glitches are looked for in blocks twice this long, which overlap by half so that none falls between two.
const HOP_MS: f64 = 10.0;
/// A glitch must exceed the median block's largest error by this factor.
const MIN_GLITCH_RATIO: f64 = 3.0;
/// A glitch must also be at least this fraction of the tone's amplitude.
const MIN_GLITCH: f64 = 1e-3;
/// A tone whose level changes by this share has a gap, also where that has soft edges.
const MIN_LEVEL_CHANGE: f64 = 0.1;
const MAX_TIMELINE_POINTS: usize = 200;

/// The analysis of the recorded tone on one input.
pub struct Tone {
    pub amplitude: f64,
    pub frequency_hz: f64,
    pub thd_db: f64,
    pub thd_n_db: f64,
    pub spectrum_db: Vec<(f64, f64)>,
    blocks: Vec<Block>,
}

#[derive(Clone, Copy)]
struct Block {
    phasor: Complex64,
    /// The block's largest error as a fraction of the tone; `frame` is where it occurs.
    error: f64,
    frame: usize,
    is_glitch: bool,
}

/// The test tone at full scale, faded at both ends.
pub fn signal(frames: usize, rate_hz: u32) -> Vec<f64> {
    let sine = (0..frames).map(|frame| (TAU * TONE_HZ * frame as f64 / f64::from(rate_hz)).sin());
    tapered(sine.collect(), fade::frames(20.0, rate_hz))
}

/// Fits a sine of `step` radians a frame and a constant, by least squares. Returns its phasor and the residual.
fn fit(samples: &[f64], step: f64) -> (Complex64, Vec<f64>) {
    let turn = Complex64::cis(step);
    let basis = Vec::from_iter(std::iter::successors(Some(Complex64::ONE), |z| Some(z * turn)).take(samples.len()));
    let count = samples.len() as f64;
    let (mean, basis_mean) = (samples.iter().sum::<f64>() / count, basis.iter().sum::<Complex64>() / count);
    let centred = || samples.iter().zip(&basis).map(|(sample, z)| (sample - mean, z - basis_mean));
    let [cc, ss, cs, yc, ys] = centred().fold([0.0; 5], |[cc, ss, cs, yc, ys], (y, z)| {
        [cc + z.re * z.re, ss + z.im * z.im, cs + z.re * z.im, yc + y * z.re, ys + y * z.im]
    });
    let determinant = cc * ss - cs * cs;
    let (cosine, sine) = ((yc * ss - ys * cs) / determinant, (ys * cc - yc * cs) / determinant);
    (Complex64::new(cosine, -sine), centred().map(|(y, z)| y - cosine * z.re - sine * z.im).collect())
}

/// The recorded tone's frequency in radians a frame, from the median phase advance, which a few jumps do not move.
fn true_step(samples: &[f64], rate_hz: u32) -> f64 {
    let block = fade::frames(50.0, rate_hz);
    // Twice, since a fit at a frequency that is off has a phase that is a little off too.
    (0..2).fold(TAU * TONE_HZ / f64::from(rate_hz), |step, _| {
        let phasors = Vec::from_iter(samples.chunks_exact(block).map(|samples| fit(samples, step).0));
        let back = Complex64::cis(-step * block as f64);
        step + median(phasors.windows(2).map(|pair| (pair[1] * pair[0].conj() * back).arg())) / block as f64
    })
}

/// The power in each bin, under a Hann window, scaled so that the bins add up to the signal's power.
fn bin_powers(planner: &mut RealFftPlanner<f64>, samples: &[f64]) -> Vec<f64> {
    let (count, mean) = (samples.len() as f64, samples.iter().sum::<f64>() / samples.len() as f64);
    let windowed =
        (0..).zip(samples).map(|(at, sample)| (sample - mean) * (0.5 - 0.5 * (TAU * f64::from(at) / count).cos()));
    let bins = spectrum(planner, &Vec::from_iter(windowed), samples.len());
    bins.iter().map(|bin| 2.0 * bin.norm_sqr() / (0.375 * count * count)).collect()
}

fn band(frames: usize, rate_hz: u32) -> std::ops::RangeInclusive<usize> {
    let [first, last] =
        [BOTTOM_HZ, top_hz(rate_hz)].map(|hz| (hz * frames as f64 / f64::from(rate_hz)).round() as usize);
    first..=last
}

/// The mean power from 20 Hz to the top of the measured band.
pub fn power_in_band(samples: &[f64], rate_hz: u32) -> f64 {
    bin_powers(&mut RealFftPlanner::new(), samples)[band(samples.len(), rate_hz)].iter().sum()
}

/// Measures the amplitude, frequency, distortion and glitches of a recorded tone.
pub fn analyse(samples: &[f64], rate_hz: u32) -> Tone {
    let (step, length) = (true_step(samples, rate_hz), fade::frames(200.0, rate_hz));
    let (planner, band) = (&mut RealFftPlanner::new(), band(length, rate_hz));
    let mut stretches = Vec::from_iter(samples.chunks_exact(length).map(|samples| {
        let (phasor, rest) = fit(samples, step);
        let powers = bin_powers(planner, &rest);
        (powers[band.clone()].iter().sum::<f64>(), phasor.norm(), powers)
    }));
    let amplitude = median(stretches.iter().map(|stretch| stretch.1));
    // Use the stretch with the median error, so that a glitch is not counted as distortion too.
    stretches.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (all, _, powers) = &stretches[(stretches.len() - 1) / 2];
    let against_tone = |power: f64| db((2.0 * power.max(0.0)).sqrt() / amplitude);

    let (frequency_hz, bin_hz) = (step * f64::from(rate_hz) / TAU, f64::from(rate_hz) / length as f64);
    let bins =
        |from_hz: f64, to_hz: f64| &powers[(from_hz / bin_hz).round() as usize..=(to_hz / bin_hz).round() as usize];
    let harmonics = (2..).map(|number| f64::from(number) * frequency_hz).take_while(|&hz| hz < top_hz(rate_hz));
    let harmonic_power = harmonics.flat_map(|hz| bins(hz - 2.0 * bin_hz, hz + 2.0 * bin_hz)).sum();
    // A sine's highest bin has two thirds of its power.
    let highest = |hz: f64| 1.5 * bins(hz / 1.03, hz * 1.03).iter().copied().fold(0.0, f64::max);
    Tone {
        amplitude,
        frequency_hz,
        thd_db: against_tone(harmonic_power),
        thd_n_db: against_tone(*all),
        spectrum_db: frequencies_hz(12.0, rate_hz).map(|hz| (hz.round(), against_tone(highest(hz)))).collect(),
        blocks: blocks(samples, step, amplitude, rate_hz),
    }
}

fn blocks(samples: &[f64], step: f64, amplitude: f64, rate_hz: u32) -> Vec<Block> {
    let hop = fade::frames(HOP_MS, rate_hz);
    let mut blocks = Vec::from_iter((0..samples.len() / hop - 1).map(|index| {
        let (phasor, rest) = fit(&samples[index * hop..][..2 * hop], step);
        let (at, level_change) = (place_of_peak(&rest), (phasor.norm() / amplitude - 1.0).abs());
        let is_glitch = level_change > MIN_LEVEL_CHANGE;
        let error = (rest[at].abs() / amplitude).max(if is_glitch { level_change } else { 0.0 });
        Block { phasor, error, frame: index * hop + at, is_glitch }
    }));
    let threshold = (MIN_GLITCH_RATIO * median(blocks.iter().map(|block| block.error))).max(MIN_GLITCH);
    blocks.iter_mut().for_each(|block| block.is_glitch |= block.error > threshold);
    blocks
}

/// How far `other` is behind `one`, from -0.5 to 0.5 of a cycle.
pub fn lag_cycles(one: &Tone, other: &Tone, is_opposed: bool) -> f64 {
    let sum: Complex64 =
        one.blocks.iter().zip(&other.blocks).map(|(one, other)| one.phasor * other.phasor.conj()).sum();
    (if is_opposed { -sum } else { sum }).arg() / TAU
}

/// The glitches in any of the tones, and the largest error as time goes on. The tones begin at `start_s`.
pub fn timeline(tones: &[Tone], start_s: f64, rate_hz: u32) -> (Vec<Glitch>, Vec<(f64, f64)>) {
    let count = tones.first().map_or(0, |tone| tone.blocks.len());
    let at = |index: usize| tones.iter().map(move |tone| tone.blocks[index]);
    let largest = |blocks: &mut dyn Iterator<Item = Block>| {
        let block = blocks.max_by(|a, b| a.error.total_cmp(&b.error))?;
        Some((rounded(start_s + block.frame as f64 / f64::from(rate_hz)), db(block.error)))
    };
    let (indices, has_glitch) = (Vec::from_iter(0..count), |&index: &usize| at(index).any(|block| block.is_glitch));
    let runs = indices.chunk_by(|a, b| has_glitch(a) == has_glitch(b));
    let glitches =
        runs.filter_map(|run| largest(&mut run.iter().flat_map(|&index| at(index)).filter(|block| block.is_glitch)));
    let slices = indices.chunks(count.div_ceil(MAX_TIMELINE_POINTS).max(1));
    (
        glitches.map(|(at_s, size_db)| Glitch { at_s, size_db }).collect(),
        slices.filter_map(|slice| largest(&mut slice.iter().flat_map(|&index| at(index)))).collect(),
    )
}
