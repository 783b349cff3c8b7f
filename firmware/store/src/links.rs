//! The link that opens a study to browsers, and its invitations.

use crate::accounts::{plain_code, random_code};
use crate::enrolments::unfinished_in_browser;
use crate::{Error, Result, Store, Viewer, clock, system_random};
use rusqlite::{Row, params};
use serde::Serialize;

/// The most invitations that one study may have.
pub const MAX_INVITATIONS: usize = 2000;

/// The web address at which listeners take a study in their own browsers, and whom it admits.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Link {
    pub study: String,
    /// The last part of its address.
    pub token: String,
    pub invited_only: bool,
    pub max_listeners: usize,
}

/// The personal code that admits one participant through a link.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Invitation {
    pub participant: String,
    pub code: String,
    /// The state of the participant's browser session, if they have begun one.
    pub state: Option<String>,
}

impl Link {
    fn read(row: &Row) -> rusqlite::Result<Self> {
        Ok(Self {
            study: row.get("study_id")?,
            token: row.get("token")?,
            invited_only: row.get("invited_only")?,
            max_listeners: row.get("max_listeners")?,
        })
    }
}

impl Store {
    /// Creates an open study's link, or changes its settings. An existing link keeps its address.
    pub fn put_link(&self, viewer: &Viewer, study: &str, invited_only: bool, max_listeners: usize) -> Result<Link> {
        self.write(|| {
            if self.study(viewer, study)?.summary.closed {
                return Err(Error::Conflict("the study is closed".into()));
            }
            self.note_access_changed(study)?;
            let sql = "INSERT INTO links VALUES (?1, ?2, ?3, ?4)
                ON CONFLICT (study_id) DO UPDATE SET invited_only = ?3, max_listeners = ?4 RETURNING *";
            let values = params![study, hex::encode(system_random::<12>()?), invited_only, max_listeners];
            Ok(self.connection.query_row(sql, values, Link::read)?)
        })
    }

    /// The study's link, if it has one. Fails if the viewer cannot see the study.
    pub fn link_of(&self, viewer: &Viewer, study: &str) -> Result<Option<Link>> {
        self.study(viewer, study)?;
        self.maybe("SELECT * FROM links WHERE study_id = ?", [study], Link::read)
    }

    /// Finds a link by its token. A locked researcher's links admit nobody, until the account is unlocked.
    pub fn link_at(&self, token: &str) -> Result<Option<Link>> {
        let sql = "SELECT l.* FROM links l JOIN studies s ON s.id = study_id
            WHERE token = ? AND NOT EXISTS (SELECT 1 FROM users u WHERE u.seq = s.owner AND password_hash IS NULL)";
        self.maybe(sql, [token], Link::read)
    }

    /// Removes the study's link. Its unfinished browser sessions are aborted, and keep their answers.
    pub fn delete_link(&self, viewer: &Viewer, study: &str) -> Result<()> {
        self.write(|| {
            self.study(viewer, study).and_then(|_| self.note_access_changed(study)).and_then(|()| self.end_link(study))
        })
    }

    /// Removes the study's link and aborts its unfinished browser sessions, with no check of ownership.
    pub(crate) fn end_link(&self, study: &str) -> Result<()> {
        self.abort_in_browsers("s.study_id = ?2", study)?;
        Ok(self.connection.execute("DELETE FROM links WHERE study_id = ?", [study]).map(drop)?)
    }

    /// Ends a browser session early and keeps its answers. Does nothing to one that has ended, or to a booth session.
    pub fn abort_browser_session(&self, id: &str) -> Result<()> {
        self.abort_in_browsers("s.id = ?2", id)
    }

    fn abort_in_browsers(&self, condition: &str, value: &str) -> Result<()> {
        let sql = format!(
            "UPDATE sessions AS s SET state = 'aborted', ended_at = ?1 WHERE {} AND {condition}",
            unfinished_in_browser()
        );
        Ok(self.connection.execute(&sql, [&clock::now(), value]).map(drop)?)
    }

    /// Gives an invitation code to each of `participants` who has none, and to `unnamed` newly created participants.
    pub fn invite(&self, link: &Link, participants: &[String], unnamed: usize) -> Result<()> {
        self.write(|| {
            if (self.invitations(link)?.len() + participants.len()).saturating_add(unnamed) > MAX_INVITATIONS {
                return Err(Error::Invalid(format!("a study has at most {MAX_INVITATIONS} invitations")));
            }
            let owner = self.study(&Viewer::the_box(), &link.study)?.summary.owner;
            let invite = |participant: &str| -> Result<()> {
                let person = self.register_participant(owner, participant, None)?;
                let sql = "INSERT INTO invitations VALUES (?, ?, ?) ON CONFLICT (study_id, person) DO NOTHING";
                Ok(self.connection.execute(sql, [&random_code::<10>()?, &link.study, &person]).map(drop)?)
            };
            participants.iter().try_for_each(|participant| invite(participant))?;
            (0..unnamed).try_for_each(|_| invite(&self.new_browser_participant(owner)?))
        })
    }

    /// The link's invitations, oldest first.
    pub fn invitations(&self, link: &Link) -> Result<Vec<Invitation>> {
        let sql = "SELECT p.code, i.code, (SELECT state FROM visits v JOIN sessions s ON s.id = v.session_id
                WHERE v.study_id = i.study_id AND s.person = i.person)
            FROM invitations i JOIN participants p ON p.id = i.person WHERE study_id = ? ORDER BY i.rowid";
        self.all(sql, [&link.study], |row| {
            Ok(Invitation { participant: row.get(0)?, code: row.get(1)?, state: row.get(2)? })
        })
    }

    /// The participant's code for an invitation code. Letter case, hyphens and spaces are ignored.
    pub fn invited(&self, link: &Link, code: &str) -> Result<Option<String>> {
        let sql = "SELECT p.code FROM invitations i JOIN participants p ON p.id = person
            WHERE study_id = ? AND replace(i.code, '-', '') = ?";
        self.maybe(sql, [&link.study, &plain_code(code)], |row| row.get(0))
    }

    /// An unused participant code for a browser listener. It is random, so that the booth's numbering has no gaps.
    pub fn new_browser_participant(&self, owner: i64) -> Result<String> {
        loop {
            let code = format!("W{}", plain_code(&random_code::<6>()?));
            match self.participant(owner, &code) {
                Err(Error::NotFound(_)) => return Ok(code),
                taken => drop(taken?),
            }
        }
    }
}
