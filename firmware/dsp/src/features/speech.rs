//! Tells speech from music. docs/features.md says how the weights were fitted and tested.
//!
//! Speech alternates between loud and quiet, with a pitch that glides. Music is sustained, and holds its notes or leaps
//! between them. Each second is scored by itself, and the labels are then smoothed over time.

use super::summary::share;
use super::{FrameMeasures, Label, Pitch, STEPS_PER_SECOND, Summary};
use std::ops::Range;

/// The weights were fitted with this periodicity, so the rule does not follow the adjustable threshold.
const VOICED: f32 = 0.6;
const LOWEST_VOICE_HZ: f32 = 75.0;

/// Caps the log-odds of one second, which can be far off, as in a drum break.
const MAX_ODDS: f64 = 3.0;

/// A change between speech and music must be backed by this much, in log-odds.
const CHANGE_COST: f64 = 4.0;

/// The log-odds of speech. A last partial second is filled up from the one before it.
pub(super) fn odds_by_second(steps: &[FrameMeasures], pitches: &[Pitch]) -> Vec<f64> {
    let ends = (1..=steps.len().div_ceil(STEPS_PER_SECOND)).map(|second| steps.len().min(second * STEPS_PER_SECOND));
    ends.map(|end| end.saturating_sub(STEPS_PER_SECOND)..end)
        .map(|second| odds(&steps[second.clone()], &pitches[second]))
        .collect()
}

fn odds(steps: &[FrameMeasures], pitches: &[Pitch]) -> f64 {
    let Summary { vdr, lster, .. } = Summary::of(steps, 1.0);
    let voiced_hz = |pitch: &Pitch| pitch.autocorrelation_hz.filter(|_| pitch.periodicity >= VOICED);
    let changing_by = |range: Range<f32>| {
        let changes = pitches.array_windows().map(|[a, b]| Some((voiced_hz(b)? / voiced_hz(a)?).ln().abs()));
        share(changes.map(|change| change.is_some_and(|change| range.contains(&change))))
    };
    let (held, gliding, leaping) = (changing_by(0.0..0.004), changing_by(0.008..0.12), changing_by(0.12..f32::MAX));
    let low = share(pitches.iter().map(|pitch| voiced_hz(pitch).is_some_and(|hz| hz <= LOWEST_VOICE_HZ)));
    -11.66 + 10.69 * vdr + 4.16 * lster + 14.83 * gliding - 5.43 * held - 15.38 * leaping - 7.59 * low
}

/// The likeliest labels for seconds, each given with its odds and its weight (Viterbi).
pub(super) fn label_seconds(seconds: impl Iterator<Item = (f64, f64)>, threshold: f64) -> Vec<Label> {
    let threshold_odds = (threshold / (1.0 - threshold)).ln();
    // How much better the best path that ends in speech is than the best that ends in music.
    let leads: Vec<f64> = seconds
        .scan(0.0, |lead: &mut f64, (odds, weight)| {
            *lead = lead.clamp(-CHANGE_COST, CHANGE_COST) + weight * (odds - threshold_odds).clamp(-MAX_ODDS, MAX_ODDS);
            Some(*lead)
        })
        .collect();
    let mut labels = vec![Label::Music; leads.len()];
    let mut next_is_speech = None;
    for (label, &lead) in labels.iter_mut().zip(&leads).rev() {
        let is_speech = next_is_speech.filter(|_| lead.abs() <= CHANGE_COST).unwrap_or(lead > 0.0);
        *label = if is_speech { Label::Speech } else { Label::Music };
        next_is_speech = Some(is_speech);
    }
    labels
}
