//! How one filtered clip differs from another: in time, in polarity, and at all.

use crate::{Cascade, Clip, Frame, fade, level};
use realfft::RealFftPlanner;
use serde::Serialize;
use std::f64::consts::PI;

/// The longest delay that is looked for, either way.
pub const MAX_DELAY_S: f64 = 1.0;

/// So much is compared, from just before the reference's sound begins.
const EXCERPT_S: f64 = 9.0;

/// Keeps the transform's memory the same at high rates.
const MAX_EXCERPT_FRAMES: usize = 1 << 20;

/// Below this correlation, two sounds are not versions of one another.
const MIN_CORRELATION: f64 = 0.3;

/// Half the taps that interpolate the correlation between whole frames.
const SINC_TAPS: isize = 16;

/// A clip, and the cascade that it is heard through.
pub type Filtered<'a> = (&'a Clip, &'a Cascade);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Polarity {
    Same,
    Inverted,
    OneChannelInverted,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timing {
    /// How much later the other is than the reference, to a fraction of a frame.
    pub delay_frames: f64,
    pub polarity: Polarity,
    /// At that delay, from 0 to 1.
    pub correlation: f64,
}

impl Timing {
    pub fn whole_frames(&self) -> isize {
        self.delay_frames.round() as isize
    }
}

/// From the peak of the cross-correlation. `None` if the two are not alike at any delay.
pub fn timing(reference: Filtered, other: Filtered) -> Option<Timing> {
    let rate = f64::from(reference.0.rate_hz());
    let reach = (MAX_DELAY_S * rate) as usize;
    let start = level::leading_silence_frames(reference.0, reference.1, reference.0.frames()).saturating_sub(reach);
    let frames = ((EXCERPT_S * rate) as usize).min(MAX_EXCERPT_FRAMES);
    let (reference, other) = (excerpt(reference, start, frames), excerpt(other, start, frames));
    let longest = reference[0].len().max(other[0].len());
    let reach = reach.min(longest);
    let size = (longest + reach + SINC_TAPS as usize).next_power_of_two();
    let ears = [0, 1].map(|ear| cross_correlation(&reference[ear], &other[ear], size));
    let at = |ear: usize, lag: isize| f64::from(ears[ear][lag.rem_euclid(size as isize) as usize]);

    // The ears are added by magnitude, or one inverted channel would cancel the other.
    let strength = |lag: isize| at(0, lag).abs() + at(1, lag).abs();
    let outwards = (1..=reach as isize).flat_map(|lag| [lag, -lag]);
    // A tone matches at every period. Of peaks that tie, the nearest is the likeliest.
    let lag = outwards.fold(0, |best, lag| if strength(lag) > 1.0001 * strength(best) { lag } else { best });
    let between = |delay: f64| (0..2).map(|ear| interpolate(|lag| at(ear, lag), delay).abs()).sum::<f64>();
    let fractions = (-24..=24).map(|step| lag as f64 + f64::from(step) / 50.0);
    let delay_frames = fractions.max_by(|a, b| between(*a).total_cmp(&between(*b)))?;

    let [left, right] = [0, 1].map(|ear| {
        let (reference, other) = (&reference[ear], &other[ear]);
        let skipped = |samples: &[f32], lag: isize| (lag.max(0) as usize).min(samples.len());
        let pairs = reference[skipped(reference, -lag)..].iter().zip(&other[skipped(other, lag)..]);
        pairs.fold(Likeness::default(), |likeness, (&a, &b)| likeness.with(a.into(), b.into()))
    });
    let scale = ((left.reference + right.reference) * (left.other + right.other)).sqrt();
    let correlation = ((left.product.abs() + right.product.abs()) / scale).min(1.0);
    let is_telling = |ear: &&Likeness| ear.product.abs() > MIN_CORRELATION * (ear.reference * ear.other).sqrt();
    let signs: Vec<_> = [left, right].iter().filter(is_telling).map(|ear| ear.product > 0.0).collect();
    let polarity = match signs[..] {
        [] => return None,
        [true] | [true, true] => Polarity::Same,
        [false] | [false, false] => Polarity::Inverted,
        _ => Polarity::OneChannelInverted,
    };
    Some(Timing { delay_frames, polarity, correlation })
}

/// Each ear by itself. A cut end is faded, or the cuts would match each other at no delay.
fn excerpt((clip, cascade): Filtered, start: usize, most_frames: usize) -> [Vec<f32>; 2] {
    let (clip, mut ears) = (clip.without_first(start), [Vec::new(), Vec::new()]);
    let frames = clip.frames().min(most_frames);
    let fade_frames = if frames < clip.frames() { frames / 10 } else { 0 };
    clip.render(cascade, frames, |block| {
        for frame in block {
            let gain = fade::raised_cosine(frames - ears[0].len(), fade_frames);
            ears.iter_mut().zip(frame).for_each(|(ear, sample)| ear.push((gain * sample) as f32));
        }
    });
    ears
}

/// Half whitened, so that the bass, whose phase filters bend most, does not decide alone.
fn cross_correlation(reference: &[f32], other: &[f32], size: usize) -> Vec<f32> {
    const FITS: &str = "the sizes are the plan's, and both end bins are real";
    let mut planner = RealFftPlanner::new();
    let forward = planner.plan_fft_forward(size);
    let [reference, mut cross] = [reference, other].map(|samples| {
        let (mut padded, mut spectrum) = (forward.make_input_vec(), forward.make_output_vec());
        // Scaled to a peak of 1, so that no gain can overflow the products.
        let peak = samples.iter().fold(f32::MIN_POSITIVE, |peak, sample| peak.max(sample.abs()));
        padded.iter_mut().zip(samples).for_each(|(scaled, sample)| *scaled = sample / peak);
        forward.process(&mut padded, &mut spectrum).expect(FITS);
        spectrum
    });
    for (bin, reference) in cross.iter_mut().zip(reference) {
        *bin *= reference.conj();
        *bin /= bin.norm_sqr().sqrt().sqrt().max(f32::MIN_POSITIVE);
    }
    (cross[0].im, cross[size / 2].im) = (0.0, 0.0);
    let mut correlation = vec![0.0; size];
    planner.plan_fft_inverse(size).process(&mut cross, &mut correlation).expect(FITS);
    correlation
}

fn interpolate(at: impl Fn(isize) -> f64, place: f64) -> f64 {
    let nearest = place.round() as isize;
    let term = |index: isize| {
        let angle = PI * (place - index as f64);
        let sinc = if angle == 0.0 { 1.0 } else { angle.sin() / angle };
        at(index) * sinc * (angle / (2 * SINC_TAPS + 1) as f64).cos().powi(2)
    };
    (nearest - SINC_TAPS..=nearest + SINC_TAPS).map(term).sum()
}

/// Sums over two signals, sample against sample.
#[derive(Clone, Copy, Debug, Default)]
pub struct Likeness {
    reference: f64,
    other: f64,
    product: f64,
    difference: f64,
    samples: usize,
}

impl Likeness {
    /// Over the first `frames` frames of both.
    pub fn of(reference: Filtered, other: Filtered, frames: usize) -> Self {
        let (mut likeness, mut cascade, mut block) = (Self::default(), other.1.clone(), Vec::<Frame>::new());
        cascade.reset();
        reference.0.render(reference.1, frames, |reference| {
            block.resize(reference.len(), [0.0; 2]);
            cascade.play(other.0, likeness.samples / 2, &mut block);
            let pairs = reference.as_flattened().iter().zip(block.as_flattened());
            likeness = pairs.fold(likeness, |likeness, (&a, &b)| likeness.with(a, b));
        });
        likeness
    }

    fn with(self, reference: f64, other: f64) -> Self {
        Self {
            reference: self.reference + reference * reference,
            other: self.other + other * other,
            product: self.product + reference * other,
            difference: self.difference + (reference - other).powi(2),
            samples: self.samples + 1,
        }
    }

    /// True if they differ by no more than the arithmetic's rounding, 140 dB down.
    pub fn is_identical(&self) -> bool {
        self.difference <= 1e-14 * self.reference
    }

    /// True if one is the other at another level, but for what is 60 dB down or for 16-bit dither.
    pub fn is_scaled_copy(&self) -> bool {
        const DITHER_POWER: f64 = 1e-9;
        let left_over = self.other - self.product.powi(2) / self.reference;
        self.product > 0.0
            && left_over <= (DITHER_POWER * self.samples as f64).clamp(1e-6 * self.other, 1e-3 * self.other)
    }
}
