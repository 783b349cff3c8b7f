//! Erasing a participant, which is permanent, and deleting sessions, which a restore undoes.
//!
//! The ids of erased participants and of their sessions are kept, and included in every backup and pull. So an erasure
//! holds whatever order those are merged in.

use crate::accounts::digest;
use crate::identity::EARLY;
use crate::participants::code_number;
use crate::sessions::ENDED;
use crate::{Error, Result, Store};
use rusqlite::params;

/// An SQL condition: the participant `p` in `schema` has been erased. An erasure with an uncertain id matches only a
/// participant with no sessions, so it never removes answers. The others are matched by their sessions' ids.
pub(crate) fn is_erased(schema: &str) -> String {
    format!(
        "EXISTS (SELECT 1 FROM main.erased_people e WHERE e.id = p.id AND (e.is_sure
            OR NOT EXISTS (SELECT 1 FROM {schema}.sessions WHERE person = p.id)
            AND NOT EXISTS (SELECT 1 FROM {schema}.deleted_sessions WHERE person = p.id)))"
    )
}

/// The codes of the participants who were erased, and how many sessions were removed with them.
#[derive(Debug, Default)]
pub struct Erased {
    pub codes: Vec<String>,
    pub sessions: usize,
}

impl Store {
    /// Removes the participant, all who are declared to be the same person, and their sessions from the disk.
    pub fn erase_participant(&self, owner: i64, code: &str) -> Result<Erased> {
        let erased = self.write(|| {
            self.note_erased(&self.participant(owner, code)?.id, true)?;
            self.connection
                .execute("INSERT OR IGNORE INTO erased_codes VALUES (?, ?)", params![owner, digest(code)])?;
            self.remove_erased(Vec::new())
        })?;
        self.empty_log().map(|()| erased)
    }

    pub(crate) fn note_erased(&self, person: &str, is_sure: bool) -> Result<()> {
        let sql =
            "INSERT INTO erased_people VALUES (?1, ?2) ON CONFLICT DO UPDATE SET is_sure = 1 WHERE ?2 AND NOT is_sure";
        Ok(self.connection.prepare_cached(sql)?.execute(params![person, is_sure]).map(drop)?)
    }

    /// Release 0.1.0 records an erasure only as session ids. Marks those sessions' participants in `schema` as erased,
    /// and returns their ids.
    pub(crate) fn note_owners_of_erased_sessions(&self, schema: &str) -> Result<Vec<String>> {
        let sql = format!(
            "SELECT person FROM {schema}.sessions WHERE id IN main.erased_sessions
             UNION SELECT person FROM {schema}.deleted_sessions WHERE id IN main.erased_sessions AND person NOT NULL"
        );
        let people = self.all(&sql, [], |row| row.get::<_, String>(0))?;
        people.iter().try_for_each(|person| self.note_erased(person, !person.starts_with(EARLY)))?;
        Ok(people)
    }

    /// Removes everyone marked as erased, everyone in `people`, and any record declared to be the same person.
    pub(crate) fn remove_erased(&self, people: Vec<String>) -> Result<Erased> {
        for set in self.same_people()? {
            let sql = "SELECT 1 FROM erased_people WHERE is_sure AND id IN (SELECT value FROM json_each(?))";
            let is_noted = self.maybe(sql, [serde_json::to_string(&set)?], |_| Ok(()))?.is_some();
            if is_noted || set.iter().any(|id| people.contains(id)) {
                set.iter().try_for_each(|id| self.note_erased(id, true))?;
            }
        }
        let sql = format!(
            "SELECT id, owner, code, own_code FROM participants p
             WHERE {} OR id IN (SELECT value FROM json_each(?)) ORDER BY length(code), code",
            is_erased("main")
        );
        let going =
            self.all(&sql, [serde_json::to_string(&people)?], |row| <(String, i64, String, String)>::try_from(row))?;
        let mut erased = Erased::default();
        for (id, owner, code, own_code) in going {
            erased.sessions += self.delete_sessions("s.person = ?1", &id)?;
            self.connection.execute(
                "INSERT OR IGNORE INTO erased_sessions SELECT id FROM deleted_sessions WHERE person = ?",
                [&id],
            )?;
            self.connection.execute("DELETE FROM deleted_sessions WHERE person = ?", [&id])?;
            self.connection.execute("DELETE FROM participants WHERE id = ?", [&id])?;
            code_number(&own_code).map_or(Ok(()), |number| self.spend_codes(owner, number))?;
            erased.codes.push(code);
        }
        Ok(erased)
    }

    /// The codes up to this number are not given out again.
    pub(crate) fn spend_codes(&self, owner: i64, highest: u32) -> Result<()> {
        let sql = "INSERT INTO spent_codes VALUES (?1, ?2) ON CONFLICT DO UPDATE SET highest = max(highest, ?2)";
        Ok(self.connection.execute(sql, params![owner, highest]).map(drop)?)
    }

    /// Deletes the sessions `s` that meet a condition. Gives their number.
    pub(crate) fn delete_sessions(&self, condition: &str, value: &str) -> Result<usize> {
        let chosen = format!("FROM sessions AS s WHERE {condition}");
        if self
            .maybe(&format!("SELECT 1 {chosen} AND NOT {ENDED} AND origin = 'booth'"), [value], |_| Ok(()))?
            .is_some()
        {
            return Err(Error::Conflict("one of the sessions is under way; finish or abort it first".into()));
        }
        self.connection
            .execute(&format!("INSERT OR IGNORE INTO deleted_sessions SELECT id, person {chosen}"), [value])?;
        Ok(self.connection.execute(&format!("DELETE {chosen}"), [value])?)
    }
}
