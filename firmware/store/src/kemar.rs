//! Freezes the system's KEMAR set into the studies that play it, as their other files are frozen.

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

    /// Gives the hash of the set, for a study that is about to be stored. The copy is kept until the set is next taken.
    pub fn keep_kemar(&self, file: &Path) -> Result<String> {
        let sha256 = hash_file(file)?;
        if self.setting(KEMAR_SETTING)?.as_ref() == Some(&sha256) && self.folder.verified_audio(&sha256).is_ok() {
            return Ok(sha256);
        }
        self.with_copy(file, |sha256| self.set_setting(KEMAR_SETTING, Some(sha256)).map(|()| sha256.into()))
    }

    /// For the studies of release 0.1.0, which played whatever the system had. One that came only by a pull is left alone,
    /// since this system's set was never its own.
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
