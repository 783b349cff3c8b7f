//! Brings the signals of a scene into step with their reference, and to its level.

use crate::PreparedSignal;
use crate::stimuli::MIN_DURATION_S;
use earbox_dsp::{Cascade, Clip, compare, db_to_gain, level};
use earbox_protocol::study::LevelMatch;
use earbox_protocol::{Scene, Signal};
use std::sync::Arc;

/// Loudness has a fixed gate, so a gain can change which blocks count, and one step may not do.
const MAX_STEPS: usize = 8;
const CLOSE_DB: f64 = 0.005;

/// A band that is this far below the whole sound holds little but what leaks through its filter.
const EMPTY_BAND_DB: f64 = 50.0;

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
pub fn match_levels(signals: &mut [PreparedSignal], scene: &Scene) -> Result<(), String> {
    let measure = match scene.level_match {
        LevelMatch::None => return Ok(()),
        LevelMatch::Loudness => level::loudness_lufs,
        LevelMatch::Rms => level::rms_db,
    };
    let mut target_db = None;
    for (signal, Signal { condition, .. }) in signals.iter_mut().zip(&scene.signals) {
        let (clip, frames, mut measured) = (&signal.clip, signal.frames, signal.cascade.clone());
        if let Some(band_hz @ [from, to]) = scene.level_match_hz {
            measured.append(&Cascade::band_pass(band_hz, clip.rate_hz()));
            let [whole_db, band_db] = [&signal.cascade, &measured].map(|cascade| level::rms_db(clip, cascade, frames));
            if band_db < whole_db.map(|db| db - EMPTY_BAND_DB) {
                return Err(format!(
                    "\"{condition}\" has next to no sound from {from} to {to} Hz; change `level_match_hz`"
                ));
            }
        }
        for _ in 0..MAX_STEPS {
            let level_db = measure(clip, &measured, frames)
                .ok_or_else(|| format!("\"{condition}\" is too quiet to measure, so `level_match` cannot work"))?;
            let step_db = *target_db.get_or_insert(level_db) - level_db;
            signal.level_match_db += step_db;
            [&mut signal.cascade, &mut measured].into_iter().for_each(|cascade| cascade.scale(db_to_gain(step_db)));
            if step_db.abs() < CLOSE_DB {
                break;
            }
        }
    }
    Ok(())
}
