//! A backup is a tar of `earbox.db` and `audio/SHA256`. Restoring adds what the folder lacks and
//! changes nothing that it has, so it is safe to repeat, and safe beside a running daemon.

use crate::accounts::digest;
use crate::archive::{Archive, Layout};
use crate::sessions::ENDED;
use crate::store::connect;
use crate::studies::id_apart;
use crate::visits::unfinished_visit;
use crate::{Error, Result, Store};
use rusqlite::{params, params_from_iter};
use serde::Serialize;
use std::path::Path;

const DATABASE: &str = "earbox.db";

/// Row numbers differ between folders: users are matched by name, and sessions by id.
const OWNER: &str = "coalesce((SELECT here.seq FROM main.users here JOIN backup.users there USING (name) WHERE there.seq = b.owner), 0)";

static LAYOUT: Layout =
    Layout { noun: "backup", files: &[(DATABASE, u64::MAX)], max_audio_files: 1_000_000, max_bytes: u64::MAX };

/// How much a restore added.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Restored {
    pub studies: usize,
    pub sessions: usize,
    pub trials: usize,
    /// Files that did not match their hash and were left out. They are no reason to refuse the results.
    pub damaged_audio: usize,
}

impl Store {
    /// A consistent copy of the database, ready to be written out with its audio.
    pub fn begin_backup(&self) -> Result<Archive> {
        let scratch = self.scratch_folder()?;
        let (path, live) = (scratch.path().join(DATABASE), self.folder.database());
        // A backup is the way off a full card, so its copy may borrow from the reserve for answers.
        if self.folder.space()?.free_bytes / 2 < live.metadata().map_err(Error::at(&live))?.len() {
            return Err(Error::Full("the disk has no room for a copy of the database; delete some audio".into()));
        }
        self.connection.execute("VACUUM INTO ?", [path.to_string_lossy()])?;

        let copy = Self { connection: rusqlite::Connection::open(&path)?, folder: self.folder.clone() };
        // A session in a browser may never be finished, and must neither hold backups up nor give its key away.
        copy.connection.execute_batch(&format!(
            "PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON; DELETE FROM links;
             DELETE FROM sessions AS s WHERE {};",
            unfinished_visit()
        ))?;
        if copy.maybe(&format!("SELECT 1 FROM sessions s WHERE NOT {ENDED}"), [], |_| Ok(()))?.is_some() {
            return Err(Error::Conflict(
                "a backup would hold the key of the session in the booth; finish or abort it first".into(),
            ));
        }
        let audio = copy.audio_in_use()?.into_iter().map(|sha256| (sha256.clone(), self.folder.audio().join(sha256)));
        Ok(Archive { scratch, layout: &LAYOUT, audio: audio.filter(|(_, path)| path.is_file()).collect() })
    }

    pub fn restore(&self, archive: &Path) -> Result<Restored> {
        let unpacked = self.unpack(archive, &LAYOUT)?;
        let (database, mut strays) = (unpacked.path(DATABASE), Vec::new());
        Self::verify(&database).map_err(|error| Error::Invalid(format!("the backup cannot be used: {error}")))?;
        // Opening it brings an older release's backup up to this schema.
        connect(&database)?.pragma_update(None, "journal_mode", "DELETE")?;
        for sha256 in &unpacked.hashes {
            // A damaged file lands under another hash, where nothing will play it.
            strays.extend(Some(self.folder.keep_audio(&unpacked.path(sha256))?).filter(|found| found != sha256));
        }
        self.drop_unused_audio(&strays)?;
        self.connection.execute("ATTACH ? AS backup", [database.to_string_lossy()])?;
        let restored = self.write(|| self.merge());
        self.connection.execute_batch("DETACH backup")?;
        Ok(Restored { damaged_audio: strays.len(), ..restored? })
    }

    /// Changes the unpacked copy, as does the next.
    fn set_edited_studies_apart(&self) -> Result<()> {
        let sql = "SELECT b.id, b.toml, b.audio FROM backup.studies b JOIN main.studies here USING (id)
            WHERE (b.toml, b.audio) != (here.toml, here.audio) AND b.id IN (SELECT study_id FROM backup.sessions)";
        for (id, toml, audio) in self.all(sql, [], |row| <(String, String, String)>::try_from(row))? {
            let ids = [id_apart(&id, &toml, &audio), id];
            self.connection.execute("UPDATE backup.studies SET id = ? WHERE id = ?", params_from_iter(&ids))?;
            self.connection.execute("UPDATE backup.sessions SET study_id = ? WHERE study_id = ?", ids)?;
        }
        Ok(())
    }

    /// Those who had no session yet when the backup was made, and were erased here since.
    fn drop_erased_newcomers(&self) -> Result<()> {
        let sql = format!(
            "SELECT b.rowid, {OWNER}, code FROM backup.participants b
             WHERE NOT EXISTS (SELECT 1 FROM backup.sessions s WHERE s.owner = b.owner AND s.participant = b.code)"
        );
        for (row, owner, code) in self.all(&sql, [], |row| <(i64, i64, String)>::try_from(row))? {
            let sql = "DELETE FROM backup.participants WHERE rowid = ? AND (?, ?) IN main.erased_participants";
            self.connection.execute(sql, params![row, owner, digest(&code)])?;
        }
        Ok(())
    }

    fn merge(&self) -> Result<Restored> {
        self.set_edited_studies_apart().and_then(|()| self.drop_erased_newcomers())?;
        const SESSION: &str = "(SELECT here.seq FROM main.sessions here JOIN backup.sessions there USING (id) WHERE there.seq = b.session)";
        const KEPT: &str = "b.id NOT IN (SELECT id FROM main.erased_sessions) AND b.state IN ('done', 'aborted')";
        let copy = |table: &str, condition: &str| -> Result<usize> {
            let columns = Vec::from_iter(self.column_names(table)?.into_iter().filter(|name| name != "seq"));
            let values = columns.iter().map(|column| match column.as_str() {
                "owner" => OWNER.into(),
                "session" => SESSION.into(),
                _ => format!("b.{column}"),
            });
            let (values, columns) = (values.collect::<Vec<String>>().join(", "), columns.join(", "));
            let sql = format!(
                "INSERT OR IGNORE INTO main.{table} ({columns}) SELECT {values} FROM backup.{table} b WHERE {condition} ORDER BY b.rowid"
            );
            Ok(self.connection.execute(&sql, [])?)
        };
        // Tokens stay behind: one that has been revoked must not come back.
        for table in ["users", "audio", "erased_sessions", "stand_ins", "erased_participants"] {
            copy(table, "true")?;
        }
        self.restore_calibrations()?;
        let had_erased_session = "SELECT 1 FROM backup.sessions s WHERE s.owner = b.owner AND s.participant = b.code AND s.id IN (SELECT id FROM main.erased_sessions)";
        copy("participants", &format!("NOT EXISTS ({had_erased_session})"))?;
        let (studies, sessions) = (copy("studies", "true")?, copy("sessions", KEPT)?);
        copy("session_plans", &format!("{SESSION} NOT NULL"))?;
        Ok(Restored { studies, sessions, trials: copy("trials", &format!("{SESSION} NOT NULL"))?, damaged_audio: 0 })
    }
}
