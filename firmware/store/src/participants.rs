//! Participants. The box holds no names: each has an id, and a code by which their researcher knows them.

use crate::history::NEW_MARK;
use crate::store::{json_column, new_id};
use crate::{Error, Result, Store, Viewer};
use rusqlite::{Row, params};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// What a researcher may record about a participant, to describe the sample and filter the results.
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

/// A participant's record, with its owner and its number of sessions.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Participant {
    /// The same on every box, whatever the code.
    pub id: String,
    pub code: String,
    /// The code that the participant was first given or renamed to. `code` differs only if someone else has it too.
    pub own_code: String,
    /// If this record is declared to be the same person as another, the code that is used for both.
    pub same_as: Option<String>,
    /// How many other records are this person's.
    pub other_records: usize,
    #[serde(flatten)]
    pub attributes: Attributes,
    pub sessions: usize,
    /// The researcher's name; empty for what was made with a token from `earbox token`.
    pub user: String,
    #[serde(skip)]
    pub owner: i64,
}

const PARTICIPANTS: &str = "SELECT p.*, coalesce(u.name, '') AS user,
    (SELECT count(*) FROM sessions s WHERE s.person = p.id) AS sessions,
    (SELECT k.code || iif(k.owner = p.owner, '', ' @ ' || coalesce((SELECT name FROM users WHERE seq = k.owner), 'the box'))
        FROM participants k WHERE k.id = p.same_as) AS same_as_code,
    (SELECT count(*) FROM participants o WHERE o.same_as = coalesce(p.same_as, p.id)) AS other_records
    FROM participants p LEFT JOIN users u ON u.seq = p.owner";

impl Participant {
    fn read(row: &Row) -> rusqlite::Result<Self> {
        let (age, sex, hearing) = (row.get("age")?, row.get("sex")?, row.get("hearing")?);
        Ok(Self {
            id: row.get("id")?,
            code: row.get("code")?,
            own_code: row.get("own_code")?,
            same_as: row.get("same_as_code")?,
            other_records: row.get("other_records")?,
            attributes: Attributes { age, sex, hearing, answers: json_column(row, "answers")? },
            sessions: row.get("sessions")?,
            user: row.get("user")?,
            owner: row.get("owner")?,
        })
    }
}

pub(crate) fn code_number(code: &str) -> Option<u32> {
    code.strip_prefix(['P', 'p'])?.parse().ok()
}

impl Store {
    /// Every participant that the viewer may see, by researcher and then by code, with P99 before P100.
    pub fn participants(&self, viewer: &Viewer) -> Result<Vec<Participant>> {
        let sql = format!("{PARTICIPANTS} WHERE ?1 IS NULL OR p.owner = ?1 ORDER BY user, length(code), code");
        self.all(&sql, [viewer.limit()], Participant::read)
    }

    /// Finds a participant by code. Codes are unique only among one owner's participants.
    pub fn participant(&self, owner: i64, code: &str) -> Result<Participant> {
        let sql = format!("{PARTICIPANTS} WHERE p.owner = ? AND code = ?");
        self.maybe(&sql, params![owner, code], Participant::read)?.ok_or(Error::NotFound("participant"))
    }

    /// Registers the code if it is new. Attributes replace the old ones.
    pub fn put_participant(&self, owner: i64, code: &str, attributes: &Attributes) -> Result<Participant> {
        let Attributes { age, sex, hearing, answers } = attributes;
        let sql = format!(
            "UPDATE participants SET (age, sex, hearing, answers) = (?2, ?3, ?4, ?5), history = history || {NEW_MARK}
             WHERE id = ?1 AND (age, sex, hearing, answers) IS NOT (?2, ?3, ?4, ?5)"
        );
        self.write(|| {
            let id = self.register_participant(owner, code, None)?;
            self.connection.execute(&sql, params![id, age, sex, hearing, serde_json::to_string(answers)?])?;
            self.participant(owner, code)
        })
    }

    /// Changes a participant's code, in their sessions too. Pooled folders take the new code at their next pull.
    pub fn rename_participant(&self, owner: i64, code: &str, new_code: &str) -> Result<Participant> {
        self.write(|| {
            let id = self.participant(owner, code)?.id;
            let sql = format!(
                "UPDATE OR IGNORE participants SET code = ?1, own_code = ?1, anchored = 1, history = history || {NEW_MARK} WHERE id = ?2"
            );
            if self.connection.execute(&sql, [new_code, &id])? == 0 {
                return Err(Error::Conflict(format!("there is a participant \"{new_code}\"; if the two are one person, declare that")));
            }
            code_number(code).map_or(Ok(()), |number| self.spend_codes(owner, number))?;
            self.label_sessions(&id)?;
            self.participant(owner, new_code)
        })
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

    /// Returns the id of the participant with this code, creating them if need be. No later restore changes their code.
    pub(crate) fn register_participant(&self, owner: i64, code: &str, box_name: Option<&str>) -> Result<String> {
        let sql = "INSERT INTO participants (id, owner, code, own_code, home, home_name, anchored) VALUES (?1, ?2, ?3, ?3, ?4, ?5, 1)
            ON CONFLICT (owner, code) DO UPDATE SET anchored = 1, home_name = coalesce(home_name, iif(home = ?4, ?5, NULL))
            RETURNING id";
        Ok(self
            .connection
            .query_row(sql, params![new_id(), owner, code, self.box_id()?, box_name], |row| row.get(0))?)
    }

    /// One past the highest code of the form P01 that the owner has used.
    pub fn next_participant_code(&self, owner: i64) -> Result<String> {
        let sql =
            "SELECT code FROM participants WHERE owner = ?1 UNION SELECT own_code FROM participants WHERE owner = ?1
            UNION SELECT 'P' || highest FROM spent_codes WHERE owner = ?1";
        let highest =
            self.all(sql, [owner], |row| Ok(code_number(row.get_ref(0)?.as_str()?)))?.into_iter().flatten().max();
        Ok(format!("P{:02}", highest.map_or(1, |number| u64::from(number) + 1)))
    }
}
