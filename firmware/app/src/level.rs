//! How loud the box may play on a device, and whether it knows the level in dB SPL.
//!
//! A calibration gives levels only on its own device, with the card's controls unchanged. Where it does not apply, it
//! still lowers the ceiling, and the box shows a notice.

use crate::config::Config;
use earbox_engine::DeviceInfo;
use earbox_store::{Calibration, Gains, Provenance, clock};
use std::collections::BTreeMap;

/// The ceiling to use when the intended one cannot be known.
pub const CAUTIOUS_CEILING_DB: f64 = -30.0;

/// The rise in gain assumed for a change whose effect cannot be worked out. A Dim switch is 18 to 20 dB.
const UNKNOWN_RISE_DB: f64 = 30.0;

/// The ceiling and the calibration that apply to the current device.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Level {
    pub ceiling_db: f64,
    pub full_scale_db_spl: Option<f64>,
    /// Why a stored calibration does not apply.
    pub notice: Option<String>,
    /// A calibration that would apply, once the technician confirms that it is this device's.
    pub to_confirm: Option<Calibration>,
}

impl Level {
    /// Works out the ceiling and the full-scale level from the settings, the stored calibrations and the device.
    pub fn new(config: &Config, calibrations: &[Calibration], device: Option<&DeviceInfo>) -> Self {
        let under = |full_scale_db_spl: f64| config.audio.ceiling_db.min(config.ceiling_db_spl - full_scale_db_spl);
        let now = device.map(|device| gains(config, device));
        let own = device.and_then(|device| own(calibrations, device));
        let fitting =
            own.zip(device).zip(now.as_ref()).and_then(|((own, device), now)| level_if_unchanged(own, device, now));
        if let (Some(Provenance::Confirmed), Some(level)) = (own.map(|own| own.provenance), fitting) {
            return Self { ceiling_db: under(level), full_scale_db_spl: Some(level), ..Self::default() };
        }

        let is_binding = |calibration: &&Calibration| {
            own.is_none_or(|own| own.provenance != Provenance::Confirmed || own == *calibration)
        };
        let ceilings = calibrations.iter().filter(is_binding).map(|calibration| {
            let (then, is_own) = (gains_of(calibration), own == Some(calibration));
            let rise_db = now.as_ref().map_or(0.0, |now| greatest_rise_db(&then, now, is_own));
            let is_comparable = is_own && calibration.gains.is_some();
            let is_unknown = is_comparable && now.as_ref().is_some_and(|now| has_unknown_rise(&then, now));
            match calibration.full_scale_db_spl {
                Some(level) if is_unknown => under(level + rise_db + UNKNOWN_RISE_DB).min(CAUTIOUS_CEILING_DB),
                Some(level) => under(level + rise_db),
                None => CAUTIOUS_CEILING_DB,
            }
        });
        let ceiling_db = ceilings.fold(config.audio.ceiling_db, f64::min);
        let is_lost = |calibration: &Calibration| calibration.full_scale_db_spl.is_none();
        let cause = match (own, fitting) {
            _ if device.is_none() || calibrations.is_empty() => None,
            (Some(_), Some(_)) => Some("The calibration has to be confirmed for this sound device."),
            (Some(own), None) if !is_lost(own) => Some("The sound card is not set as it was when calibrated."),
            _ if calibrations.iter().any(is_lost) => Some("A calibration may have been lost."),
            _ => Some("This sound device is not the calibrated one."),
        };
        let changed = own.and_then(|own| changed_control(own.gains.as_ref()?, now.as_ref()?));
        let changed = changed.map(|name| format!(" {name} has changed.")).unwrap_or_default();
        Self {
            ceiling_db,
            full_scale_db_spl: None,
            notice: cause.map(|cause| {
                format!("{cause}{changed} Levels in dB SPL are not known, and the ceiling is {ceiling_db:.1} dB.")
            }),
            to_confirm: own
                .zip(fitting)
                .map(|(own, level)| Calibration { full_scale_db_spl: Some(level), ..own.clone() }),
        }
    }
}

/// A new, confirmed calibration of `device`, with its present gains.
pub fn calibration_of(config: &Config, device: &DeviceInfo, full_scale_db_spl: f64) -> Calibration {
    Calibration {
        device: device.identity(),
        full_scale_db_spl: Some(full_scale_db_spl),
        provenance: Provenance::Confirmed,
        made_at: clock::is_synchronised().then(clock::now),
        mixer: device.mixer_summary(),
        gains: Some(gains(config, device)),
    }
}

/// The device's own calibration, or else one from release 0.1.0 with the same ALSA name.
pub fn own<'c>(calibrations: &'c [Calibration], device: &DeviceInfo) -> Option<&'c Calibration> {
    let is_candidate = |one: &&Calibration| one.provenance == Provenance::Upgraded && one.device == device.name;
    calibrations.iter().find(|one| one.device == device.identity()).or_else(|| calibrations.iter().find(is_candidate))
}

fn gains(config: &Config, device: &DeviceInfo) -> Gains {
    let mixer = &device.mixer;
    Gains {
        outputs: device.outputs,
        mixer_db: config.audio.mixer_db,
        digital_db: mixer.digital_db,
        levels_db: mixer.levels_db.clone(),
        unscaled_steps: mixer.unscaled_steps.clone(),
        other_controls: BTreeMap::clone(&mixer.other_controls),
    }
}

/// The first other control whose value has changed. One that only came or went, as with a new kernel, is ignored.
fn changed_control<'g>(then: &'g Gains, now: &Gains) -> Option<&'g String> {
    let has_changed =
        |(name, values): &(&String, &Vec<i32>)| now.other_controls.get(*name).is_some_and(|now| now != *values);
    then.other_controls.iter().find(has_changed).map(|(name, _)| name)
}

/// Whether more has changed than the levels of controls with a dB scale.
fn has_unknown_rise(then: &Gains, now: &Gains) -> bool {
    (then.outputs, &then.unscaled_steps) != (now.outputs, &now.unscaled_steps)
        || then.levels_db.keys().ne(now.levels_db.keys())
        || changed_control(then, now).is_some()
}

/// The gains at calibration. Release 0.1.0 stored only text: "PCM -10 dB, PCM 0 dB", where the first control has the
/// `mixer` setting, or "Mix at its maximum".
fn gains_of(calibration: &Calibration) -> Gains {
    if let Some(gains) = &calibration.gains {
        return gains.clone();
    }
    let (mut gains, mut seen) = (Gains { outputs: [1, 2], ..Gains::default() }, BTreeMap::new());
    for reading in calibration.mixer.iter().flat_map(|mixer| mixer.split(", ")) {
        let level = reading.strip_suffix(" dB").and_then(|rest| rest.rsplit_once(' '));
        if let Some((name, Ok(db))) = level.map(|(name, db)| (name.trim(), db.parse())) {
            let index = *seen.entry(name).and_modify(|index| *index += 1).or_insert(0);
            gains.levels_db.insert(if index == 0 { name.into() } else { format!("{name},{index}") }, db);
            gains.mixer_db.get_or_insert(db);
        } else if let Some(name) = reading.strip_suffix(" at its maximum") {
            gains.unscaled_steps.insert(name.into(), i32::MAX);
        }
    }
    gains
}

/// The calibrated level, if the card is set as it was. A digital gain is exact, so a change in it is added in.
fn level_if_unchanged(calibration: &Calibration, device: &DeviceInfo, now: &Gains) -> Option<f64> {
    let then = gains_of(calibration);
    let has_same_controls = match (&calibration.gains, &calibration.mixer) {
        (Some(_), _) => then.levels_db == now.levels_db && !has_unknown_rise(&then, now),
        // Release 0.1.0 listed only the controls that it had set.
        (None, None) => device.mixer.set.is_empty(),
        (None, Some(_)) => {
            then.unscaled_steps.is_empty()
                && then.levels_db.iter().all(|(name, db)| now.levels_db.get(name) == Some(db))
        }
    };
    let level = calibration.full_scale_db_spl? + (now.digital_db - then.digital_db);
    (has_same_controls && then.outputs == now.outputs).then_some(level)
}

/// The most that the gain can have risen. Another device's controls cannot be compared, but the setting can.
fn greatest_rise_db(then: &Gains, now: &Gains, is_same_device: bool) -> f64 {
    let rise = |(name, db): (&String, &f64)| now.levels_db.get(name).map_or(0.0, |now| (now - db).max(0.0));
    let on_card_db = then.levels_db.iter().map(rise).sum::<f64>() + now.digital_db - then.digital_db;
    let in_settings_db = now.mixer_db.unwrap_or(0.0) - then.mixer_db.unwrap_or(0.0);
    in_settings_db.max(if is_same_device { on_card_db } else { 0.0 }).max(0.0)
}
