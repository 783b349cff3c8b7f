//! Pins the system's KEMAR set by its hash in the studies that play it, as their other files are pinned.

use crate::audio::{Incoming, KEMAR_SETTING, hash_file};
use crate::sessions::ENDED;
use crate::{AudioHashes, Error, Result, Store};
use earbox_protocol::Study;
use earbox_protocol::study::KEMAR_NAME;
use rusqlite::params;
use std::path::Path;

impl Store {
    /// Runs `work` in a transaction in which the audio folder has a copy of `file`.
    fn with_copy<T>(&self, file: &Path, work: impl FnOnce(&str) -> Result<T>) -> Result<T> {
        let scratch = self.folder.new_scratch()?;
        let copy = scratch.path().join("kemar");
        std::fs::copy(file, &copy).map_err(Error::at(file))?;
        let incoming = Incoming::new(&copy)?;
        self.write(|| self.admit([&incoming]).and_then(|()| work(&incoming.sha256)))
    }

    /// Copies the set into the audio folder and returns its hash, for a study that is about to be stored. The copy is
    /// kept, even if unused, until this is called with a different set.
    pub fn keep_kemar(&self, file: &Path) -> Result<String> {
        let sha256 = hash_file(file)?;
        if self.setting(KEMAR_SETTING)?.as_ref() == Some(&sha256) && self.folder.verified_audio(&sha256).is_ok() {
            return Ok(sha256);
        }
        self.with_copy(file, |sha256| self.set_setting(KEMAR_SETTING, Some(sha256)).map(|()| sha256.into()))
    }

    /// Pins the set in studies from release 0.1.0, which played whichever set the system had. A study that came only by
    /// a pull is skipped, since it never played this system's set.
    pub fn freeze_kemar(&self, file: &Path) -> Result<()> {
        let sql =
            "SELECT id, toml, audio FROM studies WHERE toml LIKE '%hrtf%' AND NOT (closed AND access_history = '')";
        let mut unfrozen = self.all(sql, [], |row| <(String, String, String)>::try_from(row))?;
        unfrozen.retain(|(_, toml, audio)| {
            serde_json::from_str::<AudioHashes>(audio).is_ok_and(|files| !files.contains_key(KEMAR_NAME))
                && Study::read_stored(toml).is_ok_and(|study| study.plays_kemar())
        });
        if unfrozen.is_empty() || !file.is_file() {
            return Ok(());
        }
        self.with_copy(file, |sha256| {
            let frozen = "audio = json_patch(json_object(?2, ?3), audio)";
            let under_way = format!("session IN (SELECT seq FROM sessions s WHERE study_id = ?1 AND NOT {ENDED})");
            for (id, ..) in &unfrozen {
                self.connection
                    .execute(&format!("UPDATE studies SET {frozen} WHERE id = ?1"), params![id, KEMAR_NAME, sha256])?;
                self.connection.execute(
                    &format!("UPDATE session_plans SET {frozen} WHERE {under_way}"),
                    params![id, KEMAR_NAME, sha256],
                )?;
            }
            Ok(())
        })
    }
}
