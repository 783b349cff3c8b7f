//! Brings the signals of a scene into step with their reference, and to its level.

use crate::stimuli::MIN_DURATION_S;
use crate::{PreparedSignal, Unmatched};
use earbox_dsp::{Cascade, Clip, compare, db_to_gain, level};
use earbox_protocol::Scene;
use earbox_protocol::study::{LevelMatch, REFERENCE};
use std::sync::Arc;

/// Loudness has a fixed gate, so a gain can change which blocks count, and one step may not do.
const MAX_STEPS: usize = 8;
const CLOSE_DB: f64 = 0.005;

/// A band that is this far below the whole sound holds little but what leaks through its filter.
const EMPTY_BAND_DB: f64 = 50.0;

/// Matching in a band lifts no sound to more than this above its reference, over the whole spectrum. A filter that
/// empties the band would otherwise have all that it passes lifted by tens of dB.
pub(crate) const MAX_EXCESS_DB: f64 = 6.0;

type Measure = fn(&Clip, &Cascade, usize) -> Option<f64>;

/// Trims the clips' starts so that all line up with the first clip. A delay that a chain adds is kept.
pub fn align(signals: &mut [PreparedSignal]) -> Result<(), String> {
    let Some(reference) = signals.first().map(|signal| Arc::clone(&signal.clip)) else { return Ok(()) };
    let plain = Cascade::default();
    let delay_of = |clip: &Arc<Clip>| match Arc::ptr_eq(clip, &reference) {
        true => 0,
        false => compare::timing((&reference, &plain), (clip, &plain)).map_or(0, |timing| timing.whole_frames()),
    };
    let delays: Vec<_> = signals.iter().map(|signal| delay_of(&signal.clip)).collect();
    let earliest = delays.iter().copied().fold(0, isize::min);
    for (signal, delay) in signals.iter_mut().zip(delays) {
        if delay > earliest {
            signal.clip = Arc::new(signal.clip.without_first(delay.abs_diff(earliest)));
        }
        signal.align_ms = 1000.0 * delay as f64 / f64::from(reference.rate_hz());
        if signal.clip.duration_s() < MIN_DURATION_S {
            return Err(format!("once aligned, they share less than {MIN_DURATION_S} s"));
        }
    }
    Ok(())
}

/// Brings each signal to the level of the first, within the scene's band if it has one.
///
/// Only the first can fail. Any other still plays, and is marked, because a listener in training can make any filter.
pub fn match_levels(signals: &mut [PreparedSignal], scene: &Scene) -> Result<(), String> {
    let measure: Measure = match scene.level_match {
        LevelMatch::None => return Ok(()),
        LevelMatch::Loudness => level::loudness_lufs,
        LevelMatch::Rms => level::rms_db,
    };
    let [reference, others @ ..] = signals else { return Ok(()) };
    let band = scene.level_match_hz.map(|band_hz| Cascade::band_pass(band_hz, reference.clip.rate_hz()));
    let (band, name) = (band.as_ref(), scene.signals.first().map_or(REFERENCE, |signal| &signal.condition));
    if let Some([from, to]) = scene.level_match_hz.filter(|_| is_empty(reference, band)) {
        return Err(format!("\"{name}\" has next to no sound from {from} to {to} Hz; change `level_match_hz`"));
    }
    let target_db = level_db(reference, measure, band, 0.0).ok_or_else(|| too_quiet(name))?;
    for signal in others {
        let (gain_db, unmatched) = match gain_to(target_db, signal, measure, band) {
            None => (0.0, Some(Unmatched::TooQuiet)),
            Some(wanted_db) if is_empty(signal, band) => (wanted_db.min(0.0), Some(Unmatched::TooQuiet)),
            Some(wanted_db) if band.is_some() => {
                let safe_db = safe_gain_db(wanted_db, signal, reference);
                (safe_db, (safe_db < wanted_db).then_some(Unmatched::Capped { short_db: wanted_db - safe_db }))
            }
            Some(wanted_db) => (wanted_db, None),
        };
        signal.cascade.scale(db_to_gain(gain_db));
        (signal.level_match_db, signal.unmatched) = (gain_db, unmatched);
    }
    Ok(())
}

/// Says that a condition's level cannot be measured.
pub fn too_quiet(condition: &str) -> String {
    format!("\"{condition}\" is too quiet to measure, so `level_match` cannot work")
}

/// A signal's level after a gain, within `band` if there is one.
fn level_db(signal: &PreparedSignal, measure: Measure, band: Option<&Cascade>, gain_db: f64) -> Option<f64> {
    let mut cascade = signal.cascade.clone();
    band.into_iter().for_each(|band| cascade.append(band));
    cascade.scale(db_to_gain(gain_db));
    measure(&signal.clip, &cascade, signal.frames)
}

fn is_empty(signal: &PreparedSignal, band: Option<&Cascade>) -> bool {
    let rms_db = |band| level_db(signal, level::rms_db, band, 0.0);
    band.is_some() && rms_db(band) < rms_db(None).map(|db| db - EMPTY_BAND_DB)
}

/// The gain that brings a signal to a level. `None` if it is too quiet to measure.
fn gain_to(target_db: f64, signal: &PreparedSignal, measure: Measure, band: Option<&Cascade>) -> Option<f64> {
    let mut gain_db = 0.0;
    for _ in 0..MAX_STEPS {
        let step_db = target_db - level_db(signal, measure, band, gain_db)?;
        gain_db += step_db;
        if step_db.abs() < CLOSE_DB {
            break;
        }
    }
    Some(gain_db)
}

/// As much of a gain as keeps a signal within [`MAX_EXCESS_DB`] of its reference. It never turns a lift into a cut.
fn safe_gain_db(wanted_db: f64, signal: &PreparedSignal, reference: &PreparedSignal) -> f64 {
    // RMS underrates treble, and loudness underrates bass, so both have to hold.
    let measures: [Measure; 2] = [level::rms_db, level::loudness_lufs];
    measures.into_iter().fold(wanted_db, |gain_db, measure| {
        if gain_db <= 0.0 {
            return gain_db;
        }
        let [own_db, reference_db] =
            [(signal, gain_db), (reference, 0.0)].map(|(one, gain_db)| level_db(one, measure, None, gain_db));
        let over_db = own_db.zip(reference_db).map_or(0.0, |(own, reference)| own - reference - MAX_EXCESS_DB);
        gain_db - over_db.clamp(0.0, gain_db)
    })
}
