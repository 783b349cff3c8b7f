//! A backup is a tar of `earbox.db`, `audio/SHA256` and `fits/SET/NAME`. This module also tracks which sessions have
//! not been backed up or pulled yet.

use crate::archive::{Archive, Layout};
use crate::enrolments::unfinished_in_browser;
use crate::sessions::ENDED;
use crate::{Error, Result, Store, Viewer};
use rusqlite::params;

pub(crate) const DATABASE: &str = "earbox.db";

pub(crate) static LAYOUT: Layout = Layout {
    noun: "backup",
    files: &[(DATABASE, u64::MAX)],
    has_fits: true,
    max_audio_files: 1_000_000,
    max_bytes: u64::MAX,
};

/// A snapshot of the data folder, with the ids of the sessions that no earlier backup or pull holds.
pub struct Backup {
    pub archive: Archive,
    /// For [`Store::note_copied`], once the archive has been written.
    pub sessions: Vec<String>,
}

impl Store {
    /// A consistent copy of the database, ready to be written out with its files.
    pub fn begin_backup(&self) -> Result<Backup> {
        let scratch = self.folder.new_scratch()?;
        let (path, live) = (scratch.path().join(DATABASE), self.folder.database());
        // A backup is how results leave a full card, so the database's copy may use the space reserved for answers.
        if self.folder.space()?.free_bytes / 2 < live.metadata().map_err(Error::at(&live))?.len() {
            return Err(Error::Full("the disk has no room for a copy of the database; delete some audio".into()));
        }
        self.connection.execute("VACUUM INTO ?", [path.to_string_lossy()])?;

        let copy = Self { connection: rusqlite::Connection::open(&path)?, folder: self.folder.clone() };
        // Drop unfinished browser sessions: they may never end, and must neither block backups nor be unblinded by one.
        copy.connection.execute_batch(&format!(
            "PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON; DELETE FROM sessions AS s WHERE {};",
            unfinished_in_browser()
        ))?;
        if copy.maybe(&format!("SELECT 1 FROM sessions s WHERE NOT {ENDED}"), [], |_| Ok(()))?.is_some() {
            return Err(Error::Conflict(
                "a backup would hold the key of the session in the booth; finish or abort it first".into(),
            ));
        }
        // Some calibrations may be only in `calibrations.json`, and not in the database.
        self.calibrations()?.iter().try_for_each(|calibration| copy.add_calibration(calibration).map(drop))?;
        let audio = copy
            .audio_in_use()?
            .into_iter()
            .map(|sha256| (format!("audio/{sha256}"), self.folder.audio().join(sha256)));
        let files = audio.filter(|(_, path)| path.is_file()).chain(self.folder.fit_files()).collect();
        let sessions = copy.all("SELECT id FROM sessions WHERE NOT copied", [], |row| row.get(0))?;
        Ok(Backup { archive: Archive { scratch, layout: &LAYOUT, files }, sessions })
    }

    /// Marks sessions as safe in a backup or a pooled folder. Skips any that is not the viewer's or has not ended.
    pub fn note_copied(&self, viewer: &Viewer, sessions: &[String]) -> Result<()> {
        let sql = format!(
            "UPDATE sessions AS s SET copied = 1
             WHERE id IN (SELECT value FROM json_each(?2)) AND (?1 IS NULL OR owner = ?1) AND {ENDED} AND NOT copied"
        );
        Ok(self.connection.execute(&sql, params![viewer.limit(), serde_json::to_string(sessions)?]).map(drop)?)
    }

    /// How many of the viewer's answers would be lost with the card.
    pub fn answers_in_no_copy(&self, viewer: &Viewer) -> Result<usize> {
        let sql = "SELECT count(*) FROM sessions CROSS JOIN trials ON session = seq WHERE NOT copied AND (?1 IS NULL OR owner = ?1)";
        Ok(self.connection.query_row(sql, [viewer.limit()], |row| row.get(0))?)
    }
}
