//! Compares two filtered clips: their relative delay, their polarity, and whether they differ at all.

use crate::design::sinc::sinc;
use crate::kernel::spectrum::{self, Bin};
use crate::{Cascade, Clip, Frame, fade, level};
use realfft::num_complex::Complex;
use serde::Serialize;
use std::f64::consts::PI;

/// The longest delay that is looked for, either way.
pub const MAX_DELAY_S: f64 = 1.0;

/// The length of the excerpt that is compared, from just before the reference's sound begins.
const EXCERPT_S: f64 = 9.0;

/// Keeps the transform's memory the same at high rates.
const MAX_EXCERPT_FRAMES: usize = 1 << 20;

/// Below this correlation, two sounds are not versions of one another.
const MIN_CORRELATION: f64 = 0.3;

/// Half the taps that interpolate the correlation between whole frames.
const SINC_TAPS: isize = 16;

/// A clip, and the cascade that it is heard through.
pub type Filtered<'a> = (&'a Clip, &'a Cascade);

/// The polarity of one sound relative to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Polarity {
    Same,
    Inverted,
    OneChannelInverted,
}

/// How a sound is aligned with its reference.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timing {
    /// How much later the other is than the reference, to a fraction of a frame.
    pub delay_frames: f64,
    pub polarity: Polarity,
    /// The normalised cross-correlation at that delay, from 0 to 1.
    pub correlation: f64,
}

impl Timing {
    /// The delay, rounded to whole frames.
    pub fn whole_frames(&self) -> isize {
        self.delay_frames.round() as isize
    }
}

/// Finds delay and polarity from the peak of the cross-correlation. `None` if the two are not alike at any delay.
pub fn timing(reference: Filtered, other: Filtered) -> Option<Timing> {
    let rate = f64::from(reference.0.rate_hz());
    let reach = (MAX_DELAY_S * rate) as usize;
    let start = level::leading_silence_frames(reference.0, reference.1, reference.0.frames()).saturating_sub(reach);
    let frames = ((EXCERPT_S * rate) as usize).min(MAX_EXCERPT_FRAMES);
    let [reference, other] = [reference, other].map(|filtered| Excerpt::new(filtered, start, frames));
    let longest = reference.frames.max(other.frames);
    let reach = reach.min(longest);
    let widest = reach + SINC_TAPS as usize;
    let ears = [0, 1].map(|ear| cross_correlation([&reference, &other], ear, longest, widest));
    let at = |ear: usize, lag: isize| f64::from(ears[ear][widest.wrapping_add_signed(lag)]);

    // The ears are added by magnitude, or one inverted channel would cancel the other.
    let strength = |lag: isize| at(0, lag).abs() + at(1, lag).abs();
    let outwards = (1..=reach as isize).flat_map(|lag| [lag, -lag]);
    // A tone matches at every period. Of peaks that tie, the nearest is the likeliest.
    let lag = outwards.fold(0, |best, lag| if strength(lag) > 1.0001 * strength(best) { lag } else { best });
    let between = |delay: f64| (0..2).map(|ear| interpolate(|lag| at(ear, lag), delay).abs()).sum::<f64>();
    let fractions = (-24..=24).map(|step| lag as f64 + f64::from(step) / 50.0);
    let delay_frames = fractions.max_by(|a, b| between(*a).total_cmp(&between(*b)))?;

    let [left, right] = likeness_at(&reference, &other, lag);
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

/// Part of a clip, filtered anew for each use: storing both excerpts would take more memory than their FFT.
struct Excerpt<'a> {
    clip: Clip,
    cascade: &'a Cascade,
    frames: usize,
}

impl<'a> Excerpt<'a> {
    fn new((clip, cascade): Filtered<'a>, start: usize, most_frames: usize) -> Self {
        let clip = clip.without_first(start);
        Self { frames: clip.frames().min(most_frames), clip, cascade }
    }

    /// Passes each filtered frame to `take`. A truncated end is faded, or the two cuts would correlate at zero lag.
    fn for_each(&self, mut take: impl FnMut(usize, [f32; 2])) {
        let (mut time, fade_frames) = (0, if self.frames < self.clip.frames() { self.frames / 10 } else { 0 });
        self.clip.render(self.cascade, self.frames, |block| {
            for frame in block {
                let gain = fade::raised_cosine(self.frames - time, fade_frames);
                take(time, frame.map(|sample| (gain * sample) as f32));
                time += 1;
            }
        });
    }
}

/// The cross-correlation at lags from `-widest` to `widest`. It is half whitened, so that the bass, where filters shift
/// phase most, does not dominate.
fn cross_correlation(excerpts: [&Excerpt; 2], ear: usize, longest: usize, widest: usize) -> Vec<f32> {
    let size = spectrum::bins_for(longest + widest + 1);
    // The reference goes in lane 0 and the other excerpt in lane 1, so that one FFT transforms both.
    let mut bins = vec![Bin::<[f32; 2]>::default(); size];
    for (lane, excerpt) in excerpts.into_iter().enumerate() {
        let mut peak = f32::MIN_POSITIVE;
        excerpt.for_each(|time, frame| {
            bins[time % size][time / size][lane] = frame[ear];
            peak = peak.max(frame[ear].abs());
        });
        // Scaled to a peak of 1, so that no gain can overflow the products.
        bins.as_flattened_mut().iter_mut().for_each(|lanes| lanes[lane] /= peak);
    }
    spectrum::transform::<_, false>(&mut bins);
    for [re, im] in &mut bins {
        let cross = Complex::new(re[1], im[1]) * Complex::new(re[0], -im[0]);
        let whitened = cross / cross.norm_sqr().sqrt().sqrt().max(f32::MIN_POSITIVE);
        (*re, *im) = ([whitened.re, 0.0], [whitened.im, 0.0]);
    }
    spectrum::transform::<_, true>(&mut bins);
    let sample = |time: usize| bins[time % size][time / size][0];
    (2 * size - widest..2 * size).map(|wrapped| -sample(wrapped)).chain((0..=widest).map(sample)).collect()
}

/// Compares the excerpts for each ear, with `other` moved `lag` frames earlier.
fn likeness_at(reference: &Excerpt, other: &Excerpt, lag: isize) -> [Likeness; 2] {
    let (mut frames, mut ears) = (Vec::with_capacity(reference.frames), [Likeness::default(); 2]);
    reference.for_each(|_, frame| frames.push(frame));
    other.for_each(|time, other| {
        if let Some(reference) = time.checked_add_signed(-lag).and_then(|time| frames.get(time)) {
            ears = [0, 1].map(|ear| ears[ear].with(reference[ear].into(), other[ear].into()));
        }
    });
    ears
}

fn interpolate(at: impl Fn(isize) -> f64, place: f64) -> f64 {
    let nearest = place.round() as isize;
    let term = |index: isize| {
        let away = place - index as f64;
        at(index) * sinc(away) * (PI * away / (2 * SINC_TAPS + 1) as f64).cos().powi(2)
    };
    (nearest - SINC_TAPS..=nearest + SINC_TAPS).map(term).sum()
}

/// The energies of two signals and of their difference, and their inner product.
#[derive(Clone, Copy, Debug, Default)]
pub struct Likeness {
    reference: f64,
    other: f64,
    product: f64,
    difference: f64,
    samples: usize,
}

impl Likeness {
    /// Compares the first `frames` frames of both.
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

    /// True if the two differ only in level, apart from a residual that is 60 dB down or as small as 16-bit dither.
    pub fn is_scaled_copy(&self) -> bool {
        const DITHER_POWER: f64 = 1e-9;
        let left_over = self.other - self.product.powi(2) / self.reference;
        self.product > 0.0
            && left_over <= (DITHER_POWER * self.samples as f64).clamp(1e-6 * self.other, 1e-3 * self.other)
    }
}
