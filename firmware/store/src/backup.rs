//! A backup is a tar of `earbox.db` and `audio/SHA256`. Restoring adds what the folder lacks and
//! changes nothing that it has, so it is safe to repeat, and safe beside a running daemon.

use crate::sessions::ENDED;
use crate::store::connect;
use crate::{Error, Result, Store};
use serde::Serialize;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use tempfile::TempDir;

const DATABASE: &str = "earbox.db";

/// A consistent copy of the database, ready to be written out with its audio.
pub struct Backup {
    scratch: TempDir,
    audio: Vec<(String, PathBuf)>,
}

/// How much a restore added.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Restored {
    pub studies: usize,
    pub sessions: usize,
    pub trials: usize,
    /// Files that did not match their hash and were left out. They are no reason to refuse the results.
    pub damaged_audio: usize,
}

impl Backup {
    pub fn write(self, out: &mut dyn Write) -> Result<()> {
        let mut archive = tar::Builder::new(out);
        for (sha256, path) in &self.audio {
            archive.append_path_with_name(path, format!("audio/{sha256}"))?;
        }
        // Last, so that a backup that was cut short cannot pass for a whole one.
        archive.append_path_with_name(self.scratch.path().join(DATABASE), DATABASE)?;
        Ok(archive.into_inner()?.flush()?)
    }
}

impl Store {
    pub fn begin_backup(&self) -> Result<Backup> {
        let scratch = self.scratch_folder()?;
        let (path, live) = (scratch.path().join(DATABASE), self.folder.database());
        // A backup is the way off a full card, so its copy may borrow from the reserve for answers.
        if self.folder.space()?.free_bytes / 2 < live.metadata().map_err(Error::at(&live))?.len() {
            return Err(Error::Full("the disk has no room for a copy of the database; delete some audio".into()));
        }
        self.connection.execute("VACUUM INTO ?", [path.to_string_lossy()])?;

        let copy = Self { connection: rusqlite::Connection::open(&path)?, folder: self.folder.clone() };
        if copy.maybe(&format!("SELECT 1 FROM sessions s WHERE NOT {ENDED}"), [], |_| Ok(()))?.is_some() {
            return Err(Error::Conflict(
                "a backup would hold the key of the session in the booth; finish or abort it first".into(),
            ));
        }
        let audio = copy.audio_in_use()?.into_iter().map(|sha256| (sha256.clone(), self.folder.audio().join(sha256)));
        Ok(Backup { scratch, audio: audio.filter(|(_, path)| path.is_file()).collect() })
    }

    pub fn restore(&self, archive: &Path) -> Result<Restored> {
        let scratch = self.scratch_folder()?;
        let (database, damaged_audio) = self.unpack(archive, scratch.path())?;
        Self::verify(&database).map_err(|error| Error::Invalid(format!("the backup cannot be used: {error}")))?;
        // Opening it brings an older release's backup up to this schema.
        connect(&database)?.pragma_update(None, "journal_mode", "DELETE")?;
        self.connection.execute("ATTACH ? AS backup", [database.to_string_lossy()])?;
        let restored = self.write(|| self.merge());
        self.connection.execute_batch("DETACH backup")?;
        Ok(Restored { damaged_audio, ..restored? })
    }

    fn scratch_folder(&self) -> Result<TempDir> {
        TempDir::new_in(self.folder.scratch()).map_err(Error::at(&self.folder.scratch()))
    }

    /// Gives the database, and the number of damaged audio files.
    /// Files are stored under names that we make, so no path in the archive is ever followed.
    fn unpack(&self, archive: &Path, scratch: &Path) -> Result<(PathBuf, usize)> {
        let not_whole =
            |cause: &dyn std::fmt::Display| Error::Invalid(format!("this is not a whole Earbox backup: {cause}"));
        let (database, incoming) = (scratch.join(DATABASE), scratch.join("audio"));
        let mut archive = tar::Archive::new(File::open(archive).map_err(Error::at(archive))?);
        let mut strays = Vec::new();
        // Raw, because the reader would take an extension header of any size into memory.
        for entry in archive.entries().map_err(|error| not_whole(&error))?.raw(true) {
            let mut entry = entry.map_err(|_| not_whole(&"it is not a tar file, or it was cut short"))?;
            let name = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
            let sha256 = name.strip_prefix("audio/");
            if !entry.header().entry_type().is_file() || (sha256.is_none() && name != DATABASE) {
                return Err(not_whole(&format_args!("it holds {name:?}")));
            }
            self.folder.need_room_for(entry.size())?;
            let path = if sha256.is_some() { &incoming } else { &database };
            let copied =
                File::create(path).and_then(|mut file| io::copy(&mut entry, &mut file)).map_err(Error::at(path))?;
            if copied != entry.size() {
                return Err(not_whole(&"it was cut short"));
            } else if let Some(sha256) = sha256 {
                // A damaged file lands under another hash, where nothing will play it.
                strays.extend(Some(self.folder.keep_audio(path)?).filter(|found| found != sha256));
            }
        }
        self.drop_unused_audio(&strays)?;
        let has_database = database.metadata().is_ok_and(|metadata| metadata.len() > 0);
        if has_database { Ok((database, strays.len())) } else { Err(not_whole(&"it has no database")) }
    }

    fn merge(&self) -> Result<Restored> {
        // Row numbers differ between folders: users are matched by name, and sessions by id.
        const OWNER: &str = "coalesce((SELECT here.seq FROM main.users here JOIN backup.users there USING (name) WHERE there.seq = b.owner), 0)";
        const SESSION: &str = "(SELECT here.seq FROM main.sessions here JOIN backup.sessions there USING (id) WHERE there.seq = b.session)";
        const KEPT: &str = "b.id NOT IN main.erased_sessions AND b.state IN ('done', 'aborted')";
        let copy = |table: &str, condition: &str| -> Result<usize> {
            let columns =
                self.all("SELECT name FROM pragma_table_info(?, 'main') WHERE name != 'seq'", [table], |row| {
                    row.get::<_, String>(0)
                })?;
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
        for table in ["users", "audio", "erased_sessions"] {
            copy(table, "true")?;
        }
        let had_erased_session = "SELECT 1 FROM backup.sessions s WHERE s.owner = b.owner AND s.participant = b.code AND s.id IN main.erased_sessions";
        copy("participants", &format!("NOT EXISTS ({had_erased_session})"))?;
        let (studies, sessions) = (copy("studies", "true")?, copy("sessions", KEPT)?);
        copy("session_plans", &format!("{SESSION} NOT NULL"))?;
        Ok(Restored { studies, sessions, trials: copy("trials", &format!("{SESSION} NOT NULL"))?, damaged_audio: 0 })
    }
}
