//! Keeps the ceiling in step with the device that is plugged in, and changes the stored calibrations.

use super::Rig;
use crate::ErrorKind::{Conflict, Invalid, NotFound};
use crate::Result;
use crate::booth::CalibrationChange;
use crate::level::{self, Level};
use earbox_store::{Calibration, Provenance};

const FULL_SCALE_DB_SPL: std::ops::RangeInclusive<f64> = 40.0..=160.0;

impl Rig {
    pub(super) fn update_level(&mut self) {
        let level = Level::new(&self.config, &self.calibrations, self.device());
        self.engine.set_ceiling_db(level.ceiling_db);
        let before = std::mem::replace(&mut self.level, level);
        if self.level.notice != before.notice {
            self.level.notice.iter().for_each(|notice| log::warn!("{notice}"));
            self.is_level_notice_unread = self.level.notice.is_some();
        }
        self.has_level_changed |=
            self.level.ceiling_db < before.ceiling_db || self.level.full_scale_db_spl != before.full_scale_db_spl;
    }

    /// Reads the stored calibrations again, as a restore may have added some.
    pub fn reload_calibrations(&mut self) {
        let Some(stored) = self.store.calibrations().ok().filter(|stored| *stored != self.calibrations) else { return };
        self.calibrations = stored;
        self.copy_calibrations();
        self.update_level();
    }

    pub(super) fn copy_calibrations(&self) {
        if let Err(error) = self.store.copy_calibrations() {
            log::warn!("the calibrations have no spare copy: {error}");
        }
    }

    /// Sets, confirms or forgets a calibration, stores the change and updates the ceiling.
    pub fn calibrate(&mut self, change: CalibrationChange) -> Result<()> {
        let mut all = self.store.calibrations()?;
        let device = self.device().ok_or_else(|| Conflict.because("there is no audio device to calibrate"));
        // A lost calibration of an unknown device is kept only until the technician changes any calibration.
        let is_lost = |one: &Calibration| one.full_scale_db_spl.is_none() && one.device.is_empty();
        let is_upgraded = |one: &Calibration| one.provenance == Provenance::Upgraded;
        match change {
            CalibrationChange::Set(level) if !FULL_SCALE_DB_SPL.contains(&level) => {
                let (low, high) = FULL_SCALE_DB_SPL.into_inner();
                return Err(Invalid.because(format!("full scale must be from {low} to {high} dB SPL")));
            }
            CalibrationChange::Set(level) => {
                let device = device?;
                let new = level::calibration_of(&self.config, device, level);
                let is_replaced =
                    |one: &Calibration| one.device == new.device || (is_upgraded(one) && one.device == device.name);
                all.retain(|one| !is_replaced(one) && !is_lost(one));
                all.push(new);
            }
            CalibrationChange::Confirm => {
                let waiting = self.level.to_confirm.as_ref().and_then(|old| Some((old, old.full_scale_db_spl?)));
                let (old, level) =
                    waiting.ok_or_else(|| Conflict.because("no calibration waits to be confirmed for this device"))?;
                all.retain(|one| one.device != old.device && !is_lost(one));
                all.push(Calibration {
                    made_at: old.made_at.clone(),
                    ..level::calibration_of(&self.config, device?, level)
                });
            }
            CalibrationChange::Forget(Some(name)) => {
                let place = all.iter().position(|one| one.device == name);
                all.remove(place.ok_or_else(|| NotFound.because("there is no calibration of that device"))?);
            }
            CalibrationChange::Forget(None) => {
                // If it cannot be matched to a device, a box's only calibration is taken to be the one meant.
                let only = all.first().filter(|one| all.len() == 1 && (device.is_err() || is_upgraded(one)));
                let name =
                    device.ok().and_then(|device| level::own(&all, device)).or(only).map(|one| one.device.clone());
                all.retain(|one| Some(&one.device) != name.as_ref() && !is_lost(one));
            }
        }
        self.store.set_calibrations(&all)?;
        self.calibrations = all;
        self.update_level();
        Ok(())
    }
}
