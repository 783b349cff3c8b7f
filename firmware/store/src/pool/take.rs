//! The pooled folder's side of a pull. Each session goes in by one transaction, so a pull may stop anywhere.

use super::{Columns, Entry, Ledger, Record};
use crate::accounts::digest;
use crate::bundle::is_id;
use crate::schema::MIGRATIONS;
use crate::studies::id_apart;
use crate::{BOX_OWNER, Error, Result, Store, Viewer};
use earbox_protocol::Study;
use rusqlite::types::Value as Sql;
use rusqlite::{params, params_from_iter};
use serde_json::{Value, json};

/// Bad JSON in one of these would fail every export of the folder.
const JSON_COLUMNS: [&str; 7] = ["answers", "audio", "plan", "key", "interruptions", "applied", "presses"];

#[derive(Debug, PartialEq)]
pub enum Taken {
    Added,
    /// The same, under this id: the box's copy of the study differs from the one that is here.
    AddedApart(String),
    /// It was here, and its participant's attributes or comment have changed.
    Updated,
    /// Its participant was erased here.
    LeftOut,
}

fn malformed(what: impl std::fmt::Display) -> Error {
    Error::Invalid(format!("the box sent a malformed session: {what}"))
}

fn text<'c>(columns: &'c Columns, name: &str) -> Result<&'c str> {
    columns.get(name).and_then(Value::as_str).ok_or_else(|| malformed(format!("it has no `{name}`")))
}

fn sql_value(name: &str, value: &Value) -> Result<Sql> {
    let is_json = |text| serde_json::from_str::<Value>(text).is_ok_and(|json| json.is_object() || json.is_array());
    match value {
        Value::Null => Ok(Sql::Null),
        Value::Number(number) => Ok(number.as_i64().map_or(number.as_f64().into(), Sql::Integer)),
        Value::String(text) if !JSON_COLUMNS.contains(&name) || is_json(text) => Ok(text.clone().into()),
        _ => Err(malformed(format!("`{name}` cannot be read"))),
    }
}

impl Store {
    /// The sessions that are new here, or have changed.
    pub fn lacking<'l>(&self, ledger: &'l Ledger) -> Result<Vec<&'l Entry>> {
        if ledger.schema > MIGRATIONS.len() {
            return Err(Error::Conflict("the box runs a newer earbox; upgrade this one".into()));
        }
        let sql = "SELECT 1 WHERE ?1 IN (SELECT id FROM erased_sessions)
            OR EXISTS (SELECT 1 FROM sessions WHERE id = ?1 AND coalesce(pulled_stamp, ?2) = ?2)";
        let mut lacking = Vec::new();
        for entry in &ledger.sessions {
            if !is_id(&entry.id) {
                return Err(malformed(format!("its id is {:?}", entry.id)));
            }
            lacking.extend(self.maybe(sql, [&entry.id, &entry.stamp], |_| Ok(()))?.is_none().then_some(entry));
        }
        Ok(lacking)
    }

    /// Erases here whom the box has erased. Gives the number of sessions that went.
    pub fn follow_erasures(&self, ledger: &Ledger) -> Result<usize> {
        let (erased, marked) = self.write(|| {
            let (ids, chosen) = (serde_json::to_string(&ledger.erased)?, "s.id IN (SELECT value FROM json_each(?1))");
            let erased = self.erase_sessions(&format!("{chosen} AND s.pulled_from NOT NULL"), &[&ids])?;
            let was_pulled = format!("{chosen} AND s.owner IN (SELECT owner FROM stand_ins)");
            let sql = format!(
                "DELETE FROM participants WHERE (owner, code) IN (SELECT owner, participant FROM erased_sessions s WHERE {was_pulled})
                    AND (owner, code) NOT IN (SELECT owner, participant FROM sessions)"
            );
            self.connection.execute(&sql, [&ids])?;
            let marked = self.spread_erasure(&was_pulled, &[&ids])?;
            // Also those that never came here: another box may hold a copy from a backup.
            let sql = "INSERT OR IGNORE INTO erased_sessions (id, with_participant) SELECT value, 1 FROM json_each(?)
                WHERE value NOT IN (SELECT id FROM sessions)";
            self.connection.execute(sql, [&ids])?;
            Ok((erased, marked))
        })?;
        if marked > 0 { self.empty_log().map(|()| erased) } else { Ok(0) }
    }

    pub fn take_record(&self, ledger: &Ledger, entry: &Entry, record: &Record) -> Result<Taken> {
        let Record { session, participant, plan, trials, .. } = record;
        let (id, code) = (text(session, "id")?, text(session, "participant")?);
        if id != entry.id || trials.len() != entry.answered || !["done", "aborted"].contains(&text(session, "state")?) {
            return Err(malformed("it is not what the box had listed"));
        }
        self.write(|| {
            let known = self.maybe("SELECT owner FROM sessions WHERE id = ?", [id], |row| row.get(0))?;
            let owner = known.map_or_else(|| self.stand_in(ledger, record), Ok)?;
            let sql = "SELECT 1 FROM erased_participants WHERE owner = ? AND code_sha256 = ?
                UNION SELECT 1 FROM erased_sessions WHERE id = ?";
            if self.maybe(sql, params![owner, digest(code), id], |_| Ok(()))?.is_some() {
                self.connection.execute("INSERT OR IGNORE INTO erased_sessions (id, with_participant) VALUES (?, 1)", [id])?;
                return Ok(Taken::LeftOut);
            }
            self.put_row("REPLACE INTO", "participants", participant, json!({ "owner": owner, "code": code }))?;
            if known.is_some() {
                let sql = "UPDATE sessions SET comment = ?, pulled_stamp = ? WHERE id = ?";
                self.connection.execute(sql, params![text(session, "comment").ok(), entry.stamp, id])?;
                return Ok(Taken::Updated);
            }
            let study_id = self.take_study(record)?;
            let name: String = self.connection.query_row("SELECT name FROM users WHERE seq = ?", [owner], |row| row.get(0))?;
            let own = json!({ "seq": null, "owner": owner, "study_id": study_id, "pulled_from": name, "pulled_stamp": entry.stamp });
            self.put_row("INSERT INTO", "sessions", session, own)?;
            let own = json!({ "session": self.connection.last_insert_rowid() });
            self.put_row("INSERT INTO", "session_plans", plan, own.clone())?;
            trials.iter().try_for_each(|trial| self.put_row("INSERT INTO", "trials", trial, own.clone()))?;
            Ok(if study_id == text(session, "study_id")? { Taken::Added } else { Taken::AddedApart(study_id) })
        })
    }

    /// The locked account that owns what one researcher gathered on one box.
    fn stand_in(&self, ledger: &Ledger, Record { user, home, session, .. }: &Record) -> Result<i64> {
        let source = format!("{home} {}", user.to_lowercase());
        if let Some(owner) = self.maybe("SELECT owner FROM stand_ins WHERE source = ?", [&source], |row| row.get(0))? {
            return Ok(owner);
        }
        let wanted = match text(session, "pulled_from") {
            Ok(name) => name.into(),
            Err(_) if user.is_empty() => ledger.box_name.clone(),
            Err(_) => format!("{user} at {}", ledger.box_name),
        };
        for name in (1..).map(|number| if number == 1 { wanted.clone() } else { format!("{wanted} ({number})") }) {
            if self.connection.execute("INSERT OR IGNORE INTO users (name, admin) VALUES (?, 0)", [name])? > 0 {
                break;
            }
        }
        let owner = self.connection.last_insert_rowid();
        self.connection.execute("INSERT INTO stand_ins VALUES (?, ?)", params![source, owner])?;
        Ok(owner)
    }

    /// Gives the study's id here. A copy that was edited after its import is not pooled with the others.
    fn take_study(&self, Record { study, session, plan, .. }: &Record) -> Result<String> {
        let (own_id, toml, audio) = (text(session, "study_id")?, text(plan, "toml")?, text(plan, "audio")?);
        if !is_id(own_id) {
            return Err(malformed(format!("its study's id is {own_id:?}")));
        }
        for id in [own_id.to_owned(), id_apart(own_id, toml, audio)] {
            match self.study(&Viewer::the_box(), &id) {
                Ok(here) if here.toml == toml && serde_json::to_string(&here.audio)? == audio => return Ok(id),
                Ok(_) => continue,
                Err(Error::NotFound(_)) => {}
                Err(error) => return Err(error),
            }
            Study::read_stored(toml).map_err(|problems| malformed(problems.in_file("its study")))?;
            // Closed, because its audio stays on the box.
            let own = json!({ "seq": null, "id": id, "owner": BOX_OWNER, "closed": 1, "toml": toml, "audio": audio });
            return self.put_row("INSERT INTO", "studies", study, own).map(|()| id);
        }
        Err(Error::Conflict(format!("the study {own_id} differs from the one that is here")))
    }

    /// `own` is laid over the box's columns. Only the table's own names reach the SQL.
    fn put_row(&self, verb: &str, table: &str, columns: &Columns, own: Value) -> Result<()> {
        let names = self.column_names(table)?.into_iter();
        let given = names.filter_map(|name| Some((own.get(&name).or(columns.get(&name))?, name)));
        let (values, names): (Vec<_>, Vec<_>) = given.map(|(value, name)| (sql_value(&name, value), name)).unzip();
        let sql = format!("{verb} {table} ({}) VALUES ({})", names.join(", "), vec!["?"; names.len()].join(", "));
        let values = values.into_iter().collect::<Result<Vec<_>>>()?;
        Ok(self.connection.prepare_cached(&sql)?.execute(params_from_iter(values)).map(drop)?)
    }
}
