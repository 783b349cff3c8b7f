//! What a switch between two signals sounds like, beside a switch from one of them to itself.
//!
//! A low filter of the ear still rings with the old sound when the new one comes in. If the two are in phase, its
//! output hardly dips. If they are not, they cancel. That is heard on a steady tone; noise has such dips all the time.

use super::excitation::Analyser;
use super::{Pass, erb_hz, gammatone, insensitivity_db, power_db};
use crate::fade;
use crate::step::Complex;

/// Switches are tried at this many places. The cue must show at a quarter of them.
const PLACES: usize = 12;
const MAX_TONES: usize = 4;

/// Above this, the ear's filters stop ringing within a fade.
const TOP_HZ: f64 = 5000.0;

/// A tone stands this far above the spectrum around it, and comes this near to the strongest part of the sound.
const PROMINENCE_DB: f64 = 12.0;
const TONE_RANGE_DB: f64 = 30.0;

/// A tone is steady if it keeps within this range for so long on each side of the switch.
const STEADY_DB: f64 = 6.0;
const STEADY_MS: f64 = 50.0;

/// The time that the lowest filter needs to settle, and after which nothing rings across a gap.
const SETTLING_MS: f64 = 100.0;

/// The ear's envelope is smoothed over this long, and all dips deeper than this sound alike.
const SMOOTHING_MS: f64 = 2.0;
const DEEPEST_DB: f64 = -40.0;

/// How a switch differs with the sound that it goes to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dip {
    pub freq_hz: f64,
    /// By how much the depth of the dip in the filter there differs.
    pub size_db: f64,
}

/// Compares a switch from `reference` to `other` with one from `reference` to itself, with the fade of the passes.
/// `None` if the reference has too few steady tones to tell.
pub fn switch_dip(reference: &Pass, other: &Pass, gap_ms: f64) -> Option<Dip> {
    if gap_ms >= 2.0 * SETTLING_MS {
        return None;
    }
    let (analyser, length) = (Analyser::new(reference, 300.0), reference.frames.len().min(other.frames.len()));
    let gap_frames = reference.frames_in(gap_ms);
    // A place needs room on each side. A shorter loop is tried in its middle.
    let margin =
        (reference.frames_in(STEADY_MS + SETTLING_MS) + 2 * reference.fade_frames + gap_frames).min(length / 2);
    let at_place = |place: usize| {
        // Steps of the golden ratio do not fall in time with a rhythm.
        let middle = margin + ((place as f64 * 0.618).fract() * (length - 2 * margin) as f64) as usize;
        let dips = (0..reference.ears.max(other.ears)).flat_map(|ear| {
            let switch = Switch { ear, middle, gap_frames };
            let tones = tones_hz(&analyser.powers(reference, ear, middle), analyser.bin_hz).into_iter();
            tones.filter_map(move |freq_hz| Some(Dip { freq_hz, size_db: switch.cue_db(reference, other, freq_hz)? }))
        });
        dips.max_by(|a, b| a.size_db.total_cmp(&b.size_db))
    };
    let mut dips = Vec::from_iter((0..PLACES).filter_map(at_place));
    dips.sort_by(|a, b| b.size_db.total_cmp(&a.size_db));
    dips.get(PLACES / 4 - 1).copied()
}

/// The frequencies of the strongest tones in a power spectrum, at least an ERB apart.
fn tones_hz(powers: &[f64], bin_hz: f64) -> Vec<f64> {
    let heard_db = |bin: usize| power_db(powers[bin]) - insensitivity_db(bin as f64 * bin_hz);
    let floor_db = (2..powers.len()).map(heard_db).fold(f64::MIN, f64::max) - TONE_RANGE_DB;
    let is_peak = |&bin: &usize| powers[bin] > powers[bin - 1].max(powers[bin + 1]) && heard_db(bin) > floor_db;
    let mut peaks = Vec::from_iter((2..(powers.len() - 1).min((TOP_HZ / bin_hz) as usize)).filter(is_peak));
    peaks.sort_by(|&a, &b| heard_db(b).total_cmp(&heard_db(a)));
    let mut tones = Vec::<f64>::new();
    for bin in peaks {
        let freq_hz = bin as f64 * bin_hz;
        if tones.len() == MAX_TONES || tones.iter().any(|known| (known - freq_hz).abs() < erb_hz(freq_hz)) {
            continue;
        }
        let reach = (erb_hz(freq_hz) / bin_hz) as usize;
        let mut around = powers[bin.saturating_sub(reach)..powers.len().min(bin + reach + 1)].to_vec();
        let half = around.len() / 2;
        let median = *around.select_nth_unstable_by(half, f64::total_cmp).1;
        tones.extend((power_db(powers[bin]) - power_db(median) > PROMINENCE_DB).then_some(freq_hz));
    }
    tones
}

/// A switch in one ear, whose fade out ends at frame `middle`.
#[derive(Clone, Copy)]
struct Switch {
    ear: usize,
    middle: usize,
    gap_frames: usize,
}

impl Switch {
    /// The cue in the filter at `freq_hz`. `None` if the tone is not steady, or if its level alone gives it away.
    fn cue_db(self, reference: &Pass, other: &Pass, freq_hz: f64) -> Option<f64> {
        let (fade_frames, settling) = (reference.fade_frames, reference.frames_in(SETTLING_MS));
        let before = settling + reference.frames_in(STEADY_MS) + fade_frames;
        let count = 2 * before - settling + self.gap_frames;
        let filtered = |pass: &Pass, gain: &dyn Fn(usize) -> f64| {
            let samples = pass.samples(self.ear, self.middle as isize - before as isize, count).enumerate();
            gammatone::filter(freq_hz, pass.rate_hz, samples.map(|(time, sample)| sample * gain(time)))
                .split_off(settling)
        };
        let steady = filtered(reference, &|_| 1.0);
        let range = |ends: [f64; 2], value: &Complex| [ends[0].min(value.norm_sqr()), ends[1].max(value.norm_sqr())];
        let [least, most] = steady.iter().fold([f64::MAX, 0.0], range);
        if power_db(most) - power_db(least) > STEADY_DB {
            return None;
        }
        let leaving = filtered(reference, &|time| fade::raised_cosine(before.saturating_sub(time), fade_frames));
        let fade_in = |time: usize| fade::raised_cosine(time.saturating_sub(before + self.gap_frames), fade_frames);
        let [same, changed] = [reference, other].map(|pass| filtered(pass, &fade_in));
        let energy = |values: &[Complex]| values.iter().map(Complex::norm_sqr).sum::<f64>();
        let ratio = Some((energy(&changed) / energy(&same)).sqrt()).filter(|ratio| (0.5..=2.0).contains(ratio))?;
        let (level, smoothing) = (energy(&steady) / steady.len() as f64, reference.frames_in(SMOOTHING_MS));
        let dip_db = |coming: &[Complex], gain: f64| {
            let powers = Vec::from_iter(leaving.iter().zip(coming).map(|(old, new)| (old + new * gain).norm_sqr()));
            let means = powers
                .windows(smoothing)
                .step_by(smoothing / 4)
                .map(|powers| powers.iter().sum::<f64>() / smoothing as f64);
            power_db(means.fold(f64::MAX, f64::min) / level).max(DEEPEST_DB)
        };
        // The reference is brought to the other's level, so that only phase is compared.
        Some((dip_db(&same, ratio) - dip_db(&changed, 1.0)).abs())
    }
}
