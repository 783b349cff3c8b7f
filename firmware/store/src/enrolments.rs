//! Browser sessions. A browser identifies itself by a secret key that it generated, which gives access to nothing else.

use crate::accounts::digest;
use crate::sessions::{ENDED, state_column};
use crate::{Error, Link, NewSession, Playback, Result, Store};
use earbox_protocol::session::{Commit, State};
use rusqlite::params;
use std::collections::BTreeMap;

/// Chooses the sessions `s` that are under way in browsers.
pub(crate) fn unfinished_in_browser() -> String {
    format!("s.origin = 'browser' AND NOT {ENDED}")
}

/// A browser's session in a study, and its progress through the steps around the trials: set-up and comment.
#[derive(Clone, Debug)]
pub struct Enrolment {
    pub session: String,
    pub state: State,
    pub participant: String,
    pub has_comment: bool,
    /// The left and right check has been taken.
    pub is_set_up: bool,
}

impl Store {
    /// The session that this browser key holds in the link's study, if any.
    pub fn enrolment(&self, link: &Link, key: &str) -> Result<Option<Enrolment>> {
        let sql =
            "SELECT s.* FROM visits v JOIN sessions s ON s.id = session_id WHERE key_sha256 = ? AND v.study_id = ?";
        self.maybe(sql, [&digest(key), &link.study], |row| {
            Ok(Enrolment {
                session: row.get("id")?,
                state: state_column(row)?,
                participant: row.get("participant")?,
                has_comment: row.get::<_, Option<String>>("comment")?.is_some(),
                is_set_up: row.get::<_, Option<String>>("left_right")?.is_some(),
            })
        })
    }

    /// Gives an invited participant's session to another browser. False if they have none.
    pub fn move_enrolment(&self, link: &Link, participant: &str, key: &str) -> Result<bool> {
        let sql = "UPDATE visits SET key_sha256 = ?1 WHERE study_id = ?2
            AND session_id IN (SELECT id FROM sessions WHERE study_id = ?2 AND participant = ?3)";
        Ok(self.connection.execute(sql, [&digest(key), &link.study, participant])? > 0)
    }

    /// Stores a new session under a browser's key, with the listener's answers to the study's questions.
    pub fn begin_browser_session(&self, key: &str, new: NewSession, answers: &BTreeMap<String, String>) -> Result<()> {
        self.write(|| {
            let (id, study) = (self.insert_session(new)?, &new.study.summary);
            let answers = serde_json::to_string(answers)?;
            self.connection
                .execute("UPDATE sessions SET origin = 'browser', answers = ? WHERE id = ?", [&answers, &id])?;
            self.connection.execute("INSERT INTO visits VALUES (?, ?, ?)", [&digest(key), &id, &study.id])?;
            Ok(())
        })
    }

    /// Like [`Store::commit`], but fails if the session has ended: the researcher may have aborted it and seen its
    /// answer key.
    pub fn commit_in_browser(&self, session_id: &str, commit: &Commit, playback: &Playback) -> Result<()> {
        self.write(|| {
            let sql = format!("SELECT 1 FROM sessions s WHERE id = ? AND NOT {ENDED}");
            self.maybe(&sql, [session_id], |_| Ok(()))?.ok_or(Error::Conflict("the session has been ended".into()))?;
            self.store_commit(session_id, commit, playback)
        })?;
        self.write_receipt(session_id, commit);
        Ok(())
    }

    /// Records the result of the left/right check. A failure is final, even if a later try in another browser passes.
    pub fn set_left_right(&self, session_id: &str, passed: bool) -> Result<()> {
        let sql = format!(
            "UPDATE sessions AS s SET left_right = ? WHERE id = ? AND left_right IS NOT 'failed' AND NOT {ENDED}"
        );
        Ok(self.connection.execute(&sql, params![if passed { "passed" } else { "failed" }, session_id]).map(drop)?)
    }

    /// Counts the browser sessions that have not ended, which a backup leaves out.
    pub fn unfinished_browser_sessions(&self) -> Result<usize> {
        let sql = format!("SELECT count(*) FROM sessions s WHERE {}", unfinished_in_browser());
        Ok(self.connection.query_row(&sql, [], |row| row.get(0))?)
    }

    /// Stores the listener's closing comment, replacing any earlier one.
    pub fn set_comment(&self, session_id: &str, comment: &str) -> Result<()> {
        Ok(self.connection.execute("UPDATE sessions SET comment = ? WHERE id = ?", [comment, session_id]).map(drop)?)
    }
}
