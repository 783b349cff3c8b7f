//! Studies, each with the hashes of the audio that it was made with.

use crate::history::{NEW_MARK, mark_of};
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

/// A study as it is listed, without its text or audio.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct StudySummary {
    pub id: String,
    #[serde(skip)]
    pub owner: i64,
    /// The owner's name; empty for what was made with a token from `earbox token`.
    pub user: String,
    pub title: String,
    pub version: u32,
    pub closed: bool,
    /// In each session.
    pub trials: usize,
    pub sessions: usize,
    pub created_at: String,
}

/// A whole study: its summary, its TOML text and the hashes of the files that it plays.
#[derive(Clone, Debug, Serialize)]
pub struct StoredStudy {
    #[serde(flatten)]
    pub summary: StudySummary,
    pub audio: AudioHashes,
    pub toml: String,
}

const SUMMARY: &str = "id, owner, title, version, closed, trials, created_at,
    coalesce((SELECT name FROM users WHERE seq = owner), '') AS user,
    (SELECT count(*) FROM sessions WHERE study_id = studies.id) AS sessions";

impl StudySummary {
    fn read(row: &Row) -> rusqlite::Result<Self> {
        Ok(Self {
            id: row.get("id")?,
            owner: row.get("owner")?,
            user: row.get("user")?,
            title: row.get("title")?,
            version: row.get("version")?,
            closed: row.get("closed")?,
            trials: row.get("trials")?,
            sessions: row.get("sessions")?,
            created_at: row.get("created_at")?,
        })
    }
}

/// The id for a copy of a study that differs from the local one of the same id, so that their results are not pooled.
pub(crate) fn id_apart(id: &str, toml: &str, audio: &str) -> String {
    format!("{id}-{}", &crate::accounts::digest(&format!("{toml}{audio}"))[..8])
}

impl Store {
    /// Stores a new study as version 1, and returns its id.
    pub fn add_study(&self, owner: i64, new: NewStudy) -> Result<String> {
        let id = new_id();
        self.insert_study(&id, &id, owner, new).map(|()| id)
    }

    pub(crate) fn insert_study(&self, id: &str, family: &str, owner: i64, new: NewStudy) -> Result<()> {
        let (title, trials, audio) = (&new.study.title, new.study.trial_count(), serde_json::to_string(new.audio)?);
        let sql = format!(
            "INSERT INTO studies (id, family, owner, title, trials, created_at, audio, toml, history, access_history, version)
             VALUES (?1, ?2, ?, ?, ?, ?, ?, ?, ?, {NEW_MARK}, (SELECT coalesce(max(version), 0) + 1 FROM studies WHERE family = ?2))"
        );
        let mark = mark_of(&format!("{}{audio}", new.toml));
        Ok(self
            .connection
            .execute(&sql, params![id, family, owner, title, trials, clock::now(), audio, new.toml, mark])
            .map(drop)?)
    }

    /// Edits a study in place if it has no sessions. Otherwise closes it and creates its next version. Returns the id
    /// of the study that now holds `new`.
    pub fn revise_study(&self, viewer: &Viewer, id: &str, new: NewStudy) -> Result<String> {
        let (old_audio, revised) = self.write(|| {
            let StoredStudy { summary, audio, toml } = self.study(viewer, id)?;
            if toml == new.toml && audio == *new.audio {
                return Ok((audio, summary.id));
            } else if summary.sessions == 0 {
                let files = serde_json::to_string(new.audio)?;
                self.connection.execute(
                    "UPDATE studies SET title = ?, trials = ?, audio = ?, toml = ?, history = history || ? WHERE id = ?",
                    params![new.study.title, new.study.trial_count(), files, new.toml, mark_of(&format!("{}{files}", new.toml)), id],
                )?;
                return Ok((audio, summary.id));
            }
            self.set_study_closed(viewer, id, true)?;
            let sql = "SELECT family FROM studies WHERE id = ?";
            let (family, next): (String, _) = (self.connection.query_row(sql, [id], |row| row.get(0))?, new_id());
            self.insert_study(&next, &family, summary.owner, new).map(|()| (audio, next))
        })?;
        self.drop_unused_audio(old_audio.values()).map(|()| revised)
    }

    /// Closes or reopens a study. Closing also removes its link and aborts its unfinished browser sessions.
    pub fn set_study_closed(&self, viewer: &Viewer, id: &str, closed: bool) -> Result<()> {
        self.write(|| {
            self.study(viewer, id)?;
            self.connection.execute("UPDATE studies SET closed = ? WHERE id = ?", params![closed, id])?;
            self.note_access_changed(id)?;
            if closed { self.end_link(id) } else { Ok(()) }
        })
    }

    /// Records that a study was closed or opened, or that its link changed, so that an older backup cannot undo that.
    pub(crate) fn note_access_changed(&self, id: &str) -> Result<()> {
        let sql = format!("UPDATE studies SET access_history = access_history || {NEW_MARK} WHERE id = ?");
        Ok(self.connection.execute(&sql, [id]).map(drop)?)
    }

    /// Deletes a study and its results. `sessions` must equal its number of sessions, to guard against accidents.
    pub fn delete_study(&self, viewer: &Viewer, id: &str, sessions: usize) -> Result<()> {
        let audio = self.write(|| {
            let study = self.study(viewer, id)?;
            if study.summary.sessions != sessions {
                let count = study.summary.sessions;
                let advice = format!("close it instead, or add ?sessions={count} to delete the results too");
                return Err(Error::Conflict(format!(
                    "the study has results from {}; {advice}",
                    earbox_stats::counted(count, "session")
                )));
            }
            self.delete_sessions("s.study_id = ?1", id)?;
            self.connection.execute("DELETE FROM studies WHERE id = ?", [id])?;
            Ok(study.audio)
        })?;
        self.drop_unused_audio(audio.values()).and_then(|()| self.empty_log())
    }

    /// The studies that the viewer may see, newest first.
    pub fn studies(&self, viewer: &Viewer) -> Result<Vec<StudySummary>> {
        let sql = format!("SELECT {SUMMARY} FROM studies WHERE ?1 IS NULL OR owner = ?1 ORDER BY seq DESC");
        self.all(&sql, [viewer.limit()], StudySummary::read)
    }

    /// Loads a study. One that the viewer may not see is reported as not found.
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
