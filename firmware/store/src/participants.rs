//! Participants, known only by a code. Each researcher has their own.

use crate::accounts::digest;
use crate::store::json_column;
use crate::{Error, Result, Store, Viewer};
use rusqlite::{Row, params};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Attributes {
    pub age: Option<u32>,
    pub sex: Option<String>,
    pub hearing: Option<String>,
    /// By the name of a study's question.
    #[serde(default)]
    pub answers: BTreeMap<String, String>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Participant {
    pub code: String,
    #[serde(flatten)]
    pub attributes: Attributes,
    pub sessions: usize,
    /// The researcher's name; empty for what was made with a token from `earbox token`.
    pub user: String,
    #[serde(skip)]
    pub owner: i64,
}

const PARTICIPANTS: &str = "SELECT p.*, coalesce(u.name, '') AS user,
    (SELECT count(*) FROM sessions s WHERE s.owner = p.owner AND s.participant = p.code) AS sessions
    FROM participants p LEFT JOIN users u ON u.seq = p.owner";

impl Participant {
    fn read(row: &Row) -> rusqlite::Result<Self> {
        let (age, sex, hearing) = (row.get("age")?, row.get("sex")?, row.get("hearing")?);
        Ok(Self {
            code: row.get("code")?,
            attributes: Attributes { age, sex, hearing, answers: json_column(row, "answers")? },
            sessions: row.get("sessions")?,
            user: row.get("user")?,
            owner: row.get("owner")?,
        })
    }
}

fn code_number(code: &str) -> Option<u32> {
    code.strip_prefix(['P', 'p'])?.parse().ok()
}

fn erased_code_setting(owner: i64) -> String {
    format!("highest_erased_code_{owner}")
}

impl Store {
    pub fn participants(&self, viewer: &Viewer) -> Result<Vec<Participant>> {
        let sql = format!("{PARTICIPANTS} WHERE ?1 IS NULL OR p.owner = ?1 ORDER BY user, length(code), code");
        self.all(&sql, [viewer.limit()], Participant::read)
    }

    pub fn participant(&self, owner: i64, code: &str) -> Result<Participant> {
        let sql = format!("{PARTICIPANTS} WHERE p.owner = ? AND code = ?");
        self.maybe(&sql, params![owner, code], Participant::read)?.ok_or(Error::NotFound("participant"))
    }

    /// Registers the code if it is new. Attributes replace the old ones.
    pub fn put_participant(&self, owner: i64, code: &str, attributes: &Attributes) -> Result<Participant> {
        let Attributes { age, sex, hearing, answers } = attributes;
        self.connection.execute(
            "REPLACE INTO participants VALUES (?, ?, ?, ?, ?, ?)",
            params![owner, code, age, sex, hearing, serde_json::to_string(answers)?],
        )?;
        self.participant(owner, code)
    }

    /// Changes the attributes that `news` has, and leaves the rest.
    pub fn update_participant(&self, owner: i64, code: &str, news: Attributes) -> Result<()> {
        self.write(|| {
            let Attributes { age, sex, hearing, mut answers } = self.participant(owner, code)?.attributes;
            answers.extend(news.answers);
            let (age, sex, hearing) = (news.age.or(age), news.sex.or(sex), news.hearing.or(hearing));
            self.put_participant(owner, code, &Attributes { age, sex, hearing, answers }).map(drop)
        })
    }

    pub(crate) fn register_participant(&self, owner: i64, code: &str) -> Result<()> {
        let sql = "INSERT OR IGNORE INTO participants (owner, code) VALUES (?, ?)";
        Ok(self.connection.execute(sql, params![owner, code]).map(drop)?)
    }

    /// Removes the participant and all their sessions from the disk. Gives the number of sessions.
    pub fn erase_participant(&self, owner: i64, code: &str) -> Result<usize> {
        let sessions = self.write(|| {
            self.participant(owner, code)?;
            let theirs = "s.owner = ?1 AND s.participant = ?2";
            let sessions = self.erase_sessions(theirs, &[&owner, &code])?;
            self.spread_erasure(theirs, &[&owner, &code])?;
            let sql = "DELETE FROM invitations WHERE study_id IN (SELECT id FROM studies WHERE owner = ?) AND participant = ?";
            self.connection.execute(sql, params![owner, code])?;
            let sql = "INSERT OR IGNORE INTO erased_participants VALUES (?, ?)";
            self.connection.execute(sql, params![owner, digest(code)])?;
            self.connection.execute("DELETE FROM participants WHERE owner = ? AND code = ?", params![owner, code])?;
            // A lab's paper records may still name the code, so it is not given to someone else.
            let highest = self.highest_erased_code(owner)?.max(code_number(code));
            self.set_setting(&erased_code_setting(owner), highest.map(|number| number.to_string()).as_deref())?;
            Ok(sessions)
        })?;
        self.empty_log().map(|()| sessions)
    }

    fn highest_erased_code(&self, owner: i64) -> Result<Option<u32>> {
        Ok(self.setting(&erased_code_setting(owner))?.and_then(|number| number.parse().ok()))
    }

    /// One past the highest code of the form P01 that the owner has used.
    pub fn next_participant_code(&self, owner: i64) -> Result<String> {
        let codes =
            self.all("SELECT code FROM participants WHERE owner = ?", [owner], |row| row.get::<_, String>(0))?;
        let highest = codes.iter().filter_map(|code| code_number(code)).max().max(self.highest_erased_code(owner)?);
        Ok(format!("P{:02}", highest.map_or(1, |number| u64::from(number) + 1)))
    }
}
