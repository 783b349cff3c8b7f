//! The listener's volume.

use crate::study::MIN_VOLUME_DB;
use crate::{Messages, say};

/// A volume in dB that never exceeds the device's ceiling.
#[derive(Debug)]
pub struct Volume {
    pub db: f64,
    ceiling_db: f64,
    /// On a calibrated box, the level of the present reference at a volume of 0 dB.
    pub unity_db_spl: Option<f64>,
}

impl Volume {
    /// Starts at `db`, or at the ceiling if that is lower.
    pub fn new(db: f64, ceiling_db: f64) -> Self {
        Self { db: db.min(ceiling_db), ceiling_db, unity_db_spl: None }
    }

    /// Changes the ceiling, and lowers the volume to it if needed. It never raises the volume.
    pub fn set_ceiling(&mut self, ceiling_db: f64) {
        (self.db, self.ceiling_db) = (self.db.min(ceiling_db), ceiling_db);
    }

    /// Changes the volume by `step_db`, keeping it between the minimum and the ceiling.
    pub fn nudge(&mut self, step_db: f64) {
        self.db = (self.db + step_db).max(MIN_VOLUME_DB).min(self.ceiling_db);
    }

    /// The level with its unit, and whether it is at the ceiling.
    pub fn in_words(&self, messages: &Messages) -> String {
        let level = match self.unity_db_spl {
            Some(unity) => format!("{:.0} dB SPL", unity + self.db),
            None => format!("{:.0} dB", self.db),
        };
        if self.db >= self.ceiling_db { say!(messages, "at-most", level = level) } else { level }
    }
}
