//! Studies, each with the hashes of the audio that it was made with.

use crate::store::{json_column, new_id};
use crate::{AudioHashes, Error, Result, Store, Viewer, clock};
use earbox_protocol::Study;
use rusqlite::{Row, params};
use serde::Serialize;

/// A study that has passed its checks.
#[derive(Clone, Copy, Debug)]
pub struct NewStudy<'a> {
    pub study: &'a Study,
    pub toml: &'a str,
    pub audio: &'a AudioHashes,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct StudySummary {
    pub id: String,
    #[serde(skip)]
    pub owner: i64,
    pub title: String,
    pub version: u32,
    pub closed: bool,
    /// In each session.
    pub trials: usize,
    pub sessions: usize,
    pub created_at: String,
}

#[derive(Clone, Debug, Serialize)]
pub struct StoredStudy {
    #[serde(flatten)]
    pub summary: StudySummary,
    pub audio: AudioHashes,
    pub toml: String,
}

const SUMMARY: &str = "id, owner, title, version, closed, trials, created_at,
    (SELECT count(*) FROM sessions WHERE study_id = studies.id) AS sessions";

impl StudySummary {
    fn read(row: &Row) -> rusqlite::Result<Self> {
        Ok(Self {
            id: row.get("id")?,
            owner: row.get("owner")?,
            title: row.get("title")?,
            version: row.get("version")?,
            closed: row.get("closed")?,
            trials: row.get("trials")?,
            sessions: row.get("sessions")?,
            created_at: row.get("created_at")?,
        })
    }
}

impl Store {
    pub fn add_study(&self, owner: i64, new: NewStudy) -> Result<String> {
        let id = new_id();
        self.connection.execute(
            "INSERT INTO studies (id, owner, title, trials, created_at, audio, toml) VALUES (?, ?, ?, ?, ?, ?, ?)",
            params![
                id,
                owner,
                new.study.title,
                new.study.trial_count(),
                clock::now(),
                serde_json::to_string(new.audio)?,
                new.toml
            ],
        )?;
        Ok(id)
    }

    /// Newest first.
    pub fn studies(&self, viewer: &Viewer) -> Result<Vec<StudySummary>> {
        let sql = format!("SELECT {SUMMARY} FROM studies WHERE ?1 IS NULL OR owner = ?1 ORDER BY seq DESC");
        self.all(&sql, [viewer.limit()], StudySummary::read)
    }

    pub fn study(&self, viewer: &Viewer, id: &str) -> Result<StoredStudy> {
        let sql = format!("SELECT {SUMMARY}, audio, toml FROM studies WHERE (?1 IS NULL OR owner = ?1) AND id = ?2");
        let read = |row: &Row| {
            Ok(StoredStudy {
                summary: StudySummary::read(row)?,
                audio: json_column(row, "audio")?,
                toml: row.get("toml")?,
            })
        };
        self.maybe(&sql, params![viewer.limit(), id], read)?.ok_or(Error::NotFound("study"))
    }
}
