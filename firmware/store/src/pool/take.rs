//! The pooled folder's side of a pull. Each session goes in by one transaction, so a pull may stop anywhere.

use super::{Entry, Ledger, Record};
use crate::accounts::digest;
use crate::arrivals::{Arrival, Columns, malformed, text};
use crate::bundle::is_id;
use crate::identity::{EARLY, early_id};
use crate::schema::MIGRATIONS;
use crate::{BOX_OWNER, Error, Result, Store};
use earbox_protocol::Study;
use rusqlite::params;
use serde_json::json;

/// The outcome of merging one pulled session.
#[derive(Debug, PartialEq)]
pub enum Taken {
    Added,
    /// Added under this study id, because the box's copy of the study differs from the local one.
    AddedApart(String),
    /// It was here, and its participant's attributes or comment have changed.
    Updated,
    /// It was here as it is.
    Known,
    /// Its participant was erased.
    LeftOut,
}

impl Record {
    fn source(&self) -> String {
        self.source.clone().unwrap_or_else(|| format!("{} {}", self.home, self.user.to_lowercase()))
    }

    /// The participant's row, with the columns that release 0.1.0 lacked. A missing id is derived as an upgrade would
    /// derive it.
    fn person(&self) -> Result<Columns> {
        let (code, mut person) = (text(&self.session, "participant")?, self.participant.clone());
        for (name, value) in [
            ("id", early_id(&self.source(), &digest(code)).as_str()),
            ("own_code", code),
            ("answers", "{}"),
            ("history", ""),
            ("home", &self.home),
        ] {
            person.entry(name).or_insert(value.into());
        }
        Ok(person)
    }
}

impl Store {
    /// The sessions that are new here, or may have changed.
    pub fn lacking<'l>(&self, ledger: &'l Ledger) -> Result<Vec<&'l Entry>> {
        let sql = "SELECT 1 WHERE ?1 IN erased_sessions OR ?1 IN (SELECT id FROM deleted_sessions)
            OR EXISTS (SELECT 1 FROM sessions WHERE id = ?1 AND pulled_stamp = ?2)";
        let mut lacking = Vec::new();
        for entry in &ledger.sessions {
            if !is_id(&entry.id) {
                return Err(malformed(format!("its id is {:?}", entry.id)));
            }
            lacking.extend(self.maybe(sql, [&entry.id, &entry.stamp], |_| Ok(()))?.is_none().then_some(entry));
        }
        Ok(lacking)
    }

    /// Applies the box's erasures and same-person declarations here. Returns the number of sessions erased.
    pub fn follow_ledger(&self, ledger: &Ledger) -> Result<usize> {
        if ledger.schema > MIGRATIONS.len() {
            return Err(Error::Conflict("the box runs a newer earbox; upgrade this one".into()));
        }
        let erased = self.write(|| {
            // Also those that never came here: another box may hold a copy from a backup.
            let sql = "INSERT OR IGNORE INTO erased_sessions SELECT value FROM json_each(?)";
            self.connection.execute(sql, [serde_json::to_string(&ledger.erased)?])?;
            ledger.erased_people.iter().try_for_each(|person| self.note_erased(person, true))?;
            self.take_declarations(&ledger.same_people)?;
            let erased = self.remove_erased(self.note_owners_of_erased_sessions("main")?)?;
            self.settle_same_people().map(|()| erased)
        })?;
        if erased.codes.is_empty() { Ok(0) } else { self.empty_log().map(|()| erased.sessions) }
    }

    /// Merges one session with its participant and study, in one transaction. Fails if it does not match `entry`.
    pub fn take_record(&self, ledger: &Ledger, entry: &Entry, record: &Record) -> Result<Taken> {
        let (Record { session, plan, trials, .. }, mut person) = (record, record.person()?);
        let their_sessions = || {
            let theirs = ledger.sessions.iter().filter(|other| other.person.is_some() && other.person == entry.person);
            Ok(serde_json::to_string(&Vec::from_iter(theirs.map(|other| &other.id)))?)
        };
        if let Some(here) = self.known_as(&person, their_sessions)? {
            person.insert("id".into(), here.into());
        }
        let (id, person_id) = (text(session, "id")?, text(&person, "id")?);
        if id != entry.id || trials.len() != entry.answered || !["done", "aborted"].contains(&text(session, "state")?) {
            return Err(malformed("it is not what the box had listed"));
        }
        self.write(|| {
            let is_undated = text(&person, "history")?.is_empty();
            let sql = "SELECT person, owner, comment FROM sessions WHERE id = ?";
            if let Some((theirs, owner, old)) =
                self.maybe(sql, [id], |row| <(String, i64, Option<String>)>::try_from(row))?
            {
                // A session is never reassigned to another participant, whatever the box says.
                let has_news =
                    theirs == person_id && self.take_person(&person, owner, is_undated)? == Arrival::Replaced;
                let comment = text(session, "comment").ok().or(old.as_deref());
                let sql =
                    "UPDATE sessions SET comment = ?, pulled_stamp = ?, copied = copied OR box_id != ? WHERE id = ?";
                self.connection.execute(sql, params![comment, entry.stamp, self.box_id()?, id])?;
                return Ok(if has_news || comment != old.as_deref() { Taken::Updated } else { Taken::Known });
            }
            let known = self.maybe("SELECT owner FROM participants WHERE id = ?", [person_id], |row| row.get(0))?;
            let owner = known.map_or_else(|| self.stand_in(&record.source(), &stand_in_name(ledger, record)), Ok)?;
            // An id derived for release 0.1.0 may be a guess from the code. Such a session is left out but not marked
            // as erased, since that mark would spread to other folders.
            let is_early = person_id.starts_with(EARLY);
            let sessions = if is_early && known.is_none() { their_sessions()? } else { "[]".into() };
            let sql = "SELECT 1 WHERE ?1 IN (SELECT id FROM erased_people WHERE is_sure) OR ?2 IN erased_sessions
                OR EXISTS (SELECT 1 FROM json_each(?3) WHERE value IN erased_sessions)";
            if self.maybe(sql, [person_id, id, &sessions], |_| Ok(()))?.is_some() {
                self.connection
                    .execute("INSERT OR IGNORE INTO erased_sessions SELECT ? WHERE ?", params![id, !is_early])?;
                return Ok(Taken::LeftOut);
            }
            self.take_person(&person, owner, is_undated)?;
            let study_id = self.take_study_of(record)?;
            let own = json!({
                "seq": null, "owner": owner, "study_id": study_id, "person": person_id, "copied": 1,
                "pulled_from": ledger.box_name, "pulled_stamp": entry.stamp,
            });
            self.put_row("INSERT INTO", "sessions", session, own)?;
            let own = json!({ "session": self.connection.last_insert_rowid() });
            self.put_row("INSERT INTO", "session_plans", plan, own.clone())?;
            trials.iter().try_for_each(|trial| self.put_row("INSERT INTO", "trials", trial, own.clone()).map(drop))?;
            self.label_sessions(person_id)?;
            let is_apart = study_id.len() > text(session, "study_id")?.len();
            Ok(if is_apart { Taken::AddedApart(study_id) } else { Taken::Added })
        })
    }

    /// Merges the study as this session ran it. It is added as closed, because its audio stays on the box.
    fn take_study_of(&self, Record { study, session, plan, .. }: &Record) -> Result<String> {
        let mut study = study.clone();
        for (name, value) in
            [("id", text(session, "study_id")?), ("toml", text(plan, "toml")?), ("audio", text(plan, "audio")?)]
        {
            study.insert(name.into(), value.into());
        }
        let (id, arrival) =
            self.take_study(&study, true, json!({ "owner": BOX_OWNER, "closed": 1, "access_history": "" }))?;
        if arrival != Arrival::Known {
            Study::read_stored(text(plan, "toml")?).map_err(|problems| malformed(problems.in_file("its study")))?;
        }
        Ok(id)
    }

    /// The ids of the sessions that the box has no copy of yet, and that this folder now holds in full.
    pub fn holding<'l>(&self, ledger: &'l Ledger) -> Result<Vec<&'l str>> {
        let mut held = Vec::new();
        for entry in ledger.sessions.iter().filter(|entry| entry.has_no_copy) {
            let sql = "SELECT 1 FROM sessions WHERE id = ? AND (SELECT count(*) FROM trials WHERE session = seq) >= ?";
            held.extend(self.maybe(sql, params![entry.id, entry.answered], |_| Ok(entry.id.as_str()))?);
        }
        Ok(if ledger.box_id == self.box_id()? { Vec::new() } else { held })
    }
}

fn stand_in_name(ledger: &Ledger, Record { user, source, session, participant, .. }: &Record) -> String {
    // A box that is itself a pool has named it already.
    let is_early = !participant.contains_key("history");
    let home = text(participant, "home_name").unwrap_or(&ledger.box_name);
    match text(session, "pulled_from").ok().filter(|_| is_early) {
        Some(name) => name.into(),
        None if source.is_some() => user.clone(),
        None if user.is_empty() => home.into(),
        None => format!("{user} at {home}"),
    }
}
