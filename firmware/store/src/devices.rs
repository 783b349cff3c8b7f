//! What is stored for each sound device: its calibration, and its latest loopback measurement.
//!
//! The level ceiling may depend on a calibration alone, so calibrations are also kept in a file beside the database.

use crate::folder::sync_folder;
use crate::{Error, Folder, Result, Store};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Write;

/// Relates a device's digital level to dB SPL. A change of headphones, or of a knob that the sound card does not
/// report, invalidates it undetected.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Calibration {
    pub device: String,
    /// The level of a sine that peaks at full scale. `None` if that has been lost.
    pub full_scale_db_spl: Option<f64>,
    pub provenance: Provenance,
    pub made_at: Option<String>,
    /// How the card's controls stood, in words.
    pub mixer: Option<String>,
    /// The same in numbers. Release 0.1.0 kept only the words.
    pub gains: Option<Gains>,
}

/// Where a calibration came from. It is used to report levels only once it has been made or confirmed on this box.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Provenance {
    Confirmed,
    /// From release 0.1.0, which knew its device only by ALSA's short name.
    Upgraded,
    /// From a backup, or from the copy beside a database that was damaged.
    Restored,
}

/// Every gain and routing setting that the box can see between its samples and the headphones.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Gains {
    pub outputs: [usize; 2],
    /// The setting `mixer`.
    pub mixer_db: Option<f64>,
    pub digital_db: f64,
    pub levels_db: BTreeMap<String, f64>,
    pub unscaled_steps: BTreeMap<String, i32>,
    /// Switches, selectors, cross-points and the like.
    pub other_controls: BTreeMap<String, Vec<i32>>,
}

impl Calibration {
    fn lost(device: String) -> Self {
        Self {
            device,
            full_scale_db_spl: None,
            provenance: Provenance::Restored,
            made_at: None,
            mixer: None,
            gains: None,
        }
    }

    fn unconfirmed(self) -> Self {
        let is_confirmed = self.provenance == Provenance::Confirmed;
        Self { provenance: if is_confirmed { Provenance::Restored } else { self.provenance }, ..self }
    }
}

impl Folder {
    fn read_calibration_copy(&self) -> Option<Vec<Calibration>> {
        serde_json::from_slice(&fs::read(self.calibration_copy()).ok()?).ok()
    }

    fn write_calibration_copy(&self, calibrations: &[Calibration]) -> Result<()> {
        let (path, partial) = (self.calibration_copy(), self.scratch().join("calibrations.json"));
        let json = serde_json::to_vec(calibrations)?;
        let written = File::create(&partial).and_then(|mut file| file.write_all(&json).and_then(|()| file.sync_all()));
        written.and_then(|()| fs::rename(&partial, &path)).map_err(Error::at(&path))?;
        sync_folder(self.path())
    }

    /// Call when a damaged database is set aside. If `calibrations.json` cannot be read either, records a lost
    /// calibration, since the database may have held one.
    pub(crate) fn note_calibrations_lost(&self) -> Result<()> {
        match self.read_calibration_copy() {
            Some(_) => Ok(()),
            None => self.write_calibration_copy(&[Calibration::lost(String::new())]),
        }
    }
}

impl Store {
    fn calibrations_in(&self, schema: &str) -> Result<Vec<Calibration>> {
        self.all(&format!("SELECT device, record FROM {schema}.calibrations ORDER BY rowid"), [], |row| {
            let (device, record): (String, String) = row.try_into()?;
            Ok(serde_json::from_str(&record).unwrap_or_else(|_| Calibration::lost(device)))
        })
    }

    /// Every device's calibration. Those found only in `calibrations.json` are included, as unconfirmed.
    pub fn calibrations(&self) -> Result<Vec<Calibration>> {
        let mut all = self.calibrations_in("main")?;
        let mut copied = self.folder.read_calibration_copy().unwrap_or_default();
        copied.retain(|copy| all.iter().all(|kept| kept.device != copy.device));
        all.extend(copied.into_iter().map(Calibration::unconfirmed));
        Ok(all)
    }

    /// Brings `calibrations.json` up to date with the database, as after an upgrade or a restore.
    pub fn copy_calibrations(&self) -> Result<()> {
        let all = self.calibrations()?;
        if self.folder.read_calibration_copy().as_ref() == Some(&all) {
            Ok(())
        } else {
            self.folder.write_calibration_copy(&all)
        }
    }

    /// Replaces all calibrations, in both the database and `calibrations.json`.
    pub fn set_calibrations(&self, calibrations: &[Calibration]) -> Result<()> {
        self.write(|| {
            self.connection.execute("DELETE FROM calibrations", [])?;
            calibrations.iter().try_for_each(|calibration| self.add_calibration(calibration).map(drop))?;
            self.folder.write_calibration_copy(calibrations)
        })
    }

    /// Returns false, and changes nothing, if the device already has a calibration.
    pub(crate) fn add_calibration(&self, calibration: &Calibration) -> Result<bool> {
        let values = [&calibration.device, &serde_json::to_string(calibration)?];
        Ok(self.connection.execute("INSERT OR IGNORE INTO calibrations VALUES (?, ?)", values)? > 0)
    }

    /// Adds the calibrations of the attached `backup`, and returns their devices. They are left unconfirmed: the backup
    /// may be from another booth, with the same DAC and other headphones.
    pub(crate) fn restore_calibrations(&self) -> Result<Vec<String>> {
        let mut added = Vec::new();
        for one in self.calibrations_in("backup")?.into_iter().filter(|one| one.full_scale_db_spl.is_some()) {
            added.extend(self.add_calibration(&one.clone().unconfirmed())?.then_some(one.device));
        }
        Ok(added)
    }

    /// The device's latest loopback measurement. A record that this version cannot read counts as none.
    pub fn verification<T: DeserializeOwned>(&self, device: &str) -> Result<Option<T>> {
        let record =
            self.maybe("SELECT record FROM verifications WHERE device = ?", [device], |row| row.get::<_, String>(0))?;
        Ok(record.and_then(|record| serde_json::from_str(&record).ok()))
    }

    /// Stores a device's loopback measurement as JSON, replacing the previous one.
    pub fn set_verification(&self, device: &str, record: &impl Serialize) -> Result<()> {
        let values = [device, &serde_json::to_string(record)?];
        Ok(self.connection.execute("REPLACE INTO verifications VALUES (?, ?)", values).map(drop)?)
    }
}
