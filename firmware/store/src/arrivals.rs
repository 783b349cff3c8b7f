//! Merges a participant or a study from another data folder, for both restores and pulls.

use crate::bundle::is_id;
use crate::history::{follows, mark_of};
use crate::studies::id_apart;
use crate::{AudioHashes, Error, Result, Store};
use earbox_protocol::study::KEMAR_NAME;
use rusqlite::types::{Value as Sql, ValueRef};
use rusqlite::{Row, params, params_from_iter};
use serde_json::{Map, Value, json};

/// A row, by the names of its columns.
pub(crate) type Columns = Map<String, Value>;

/// Bad JSON in one of these would fail every export of the folder.
const JSON_COLUMNS: [&str; 7] = ["answers", "audio", "plan", "key", "interruptions", "applied", "presses"];

/// The columns of a participant that a researcher can edit.
const DETAILS: [&str; 5] = ["own_code", "age", "sex", "hearing", "answers"];

pub(crate) fn columns(row: &Row) -> rusqlite::Result<Columns> {
    let value = |index| {
        rusqlite::Result::<Value>::Ok(match row.get_ref(index)? {
            ValueRef::Integer(whole) => whole.into(),
            ValueRef::Real(real) => real.into(),
            ValueRef::Text(text) => String::from_utf8_lossy(text).into(),
            ValueRef::Null | ValueRef::Blob(_) => Value::Null,
        })
    };
    row.as_ref().column_names().enumerate().map(|(index, name)| Ok((name.into(), value(index)?))).collect()
}

pub(crate) fn malformed(what: impl std::fmt::Display) -> Error {
    Error::Invalid(format!("a record is malformed: {what}"))
}

pub(crate) fn text<'c>(columns: &'c Columns, name: &str) -> Result<&'c str> {
    columns.get(name).and_then(Value::as_str).ok_or_else(|| malformed(format!("it has no `{name}`")))
}

pub(crate) fn number(columns: &Columns, name: &str) -> Result<i64> {
    columns.get(name).and_then(Value::as_i64).ok_or_else(|| malformed(format!("it has no `{name}`")))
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

/// The outcome of merging one incoming row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Arrival {
    Added,
    /// Added under another name, because the local row was edited independently of it.
    AddedApart,
    /// It took the place of an older one.
    Replaced,
    /// The local row is the same.
    Known,
    /// The local row differs, and is kept.
    Outdated,
}

/// Whether two studies play the same files. A study with no KEMAR hash matches any KEMAR set.
pub(crate) fn plays_the_same(one: &AudioHashes, other: &AudioHashes) -> bool {
    let agrees = |one: &AudioHashes, other: &AudioHashes| {
        one.iter().all(|(name, hash)| other.get(name).map_or(name == KEMAR_NAME, |theirs| theirs == hash))
    };
    agrees(one, other) && agrees(other, one)
}

impl Store {
    /// Writes an incoming row, with the values in `own` overriding its columns. Only column names that the table has
    /// reach the SQL.
    pub(crate) fn put_row(&self, verb: &str, table: &str, columns: &Columns, own: Value) -> Result<usize> {
        let names = self.column_names(table)?.into_iter();
        let given = names.filter_map(|name| Some((own.get(&name).or(columns.get(&name))?, name)));
        let (values, names): (Vec<_>, Vec<_>) = given.map(|(value, name)| (sql_value(&name, value), name)).unzip();
        let sql = format!("{verb} main.{table} ({}) VALUES ({})", names.join(", "), vec!["?"; names.len()].join(", "));
        let values = values.into_iter().collect::<Result<Vec<_>>>()?;
        Ok(self.connection.prepare_cached(&sql)?.execute(params_from_iter(values))?)
    }

    /// Finds or creates the locked placeholder account that owns one researcher's results from another box.
    pub(crate) fn stand_in(&self, source: &str, wanted_name: &str) -> Result<i64> {
        if let Some(owner) = self.maybe("SELECT owner FROM stand_ins WHERE source = ?", [source], |row| row.get(0))? {
            return Ok(owner);
        }
        for name in
            (1..).map(|number| if number == 1 { wanted_name.into() } else { format!("{wanted_name} ({number})") })
        {
            if self.connection.execute("INSERT OR IGNORE INTO users (name, admin) VALUES (?, 0)", [name])? > 0 {
                break;
            }
        }
        let owner = self.connection.last_insert_rowid();
        self.connection.execute("INSERT INTO stand_ins VALUES (?, ?)", params![source, owner])?;
        Ok(owner)
    }

    pub(crate) fn is_stand_in(&self, owner: i64) -> Result<bool> {
        Ok(self.maybe("SELECT 1 FROM stand_ins WHERE owner = ?", [owner], |_| Ok(()))?.is_some())
    }

    /// Merges an incoming participant. `owner` applies if they are new here, or were known only from a pull. With
    /// `is_undated`, the incoming details have no edit history, and win unless the local ones have been edited.
    pub(crate) fn take_person(&self, person: &Columns, owner: i64, is_undated: bool) -> Result<Arrival> {
        let id = text(person, "id")?;
        let Some(here) = self.maybe("SELECT * FROM participants WHERE id = ?", [id], columns)? else {
            self.put_row(
                "INSERT INTO",
                "participants",
                person,
                json!({ "owner": owner, "code": id, "anchored": 0, "same_as": null }),
            )?;
            self.settle_codes(owner, text(person, "own_code")?)?;
            return self.settle_same_people().map(|()| Arrival::Added);
        };
        // If two copies were edited independently, the same one must win on every box.
        let rank = |row| text(row, "history").map(|history| (history.len(), history));
        let is_newer = rank(person)? > rank(&here)? || (is_undated && rank(&here)?.0 == 0);
        let (latest, old_owner) = (if is_newer { person } else { &here }, number(&here, "owner")?);
        let owner = if self.is_stand_in(old_owner)? && !self.is_stand_in(owner)? { owner } else { old_owner };
        let mut values = vec![id.to_owned().into(), owner.into(), number(person, "yielded").unwrap_or(0).into()];
        values.push(text(person, "home_name").ok().map(String::from).into());
        for name in DETAILS.into_iter().chain(["history"]) {
            values.push(sql_value(name, latest.get(name).unwrap_or(&Value::Null))?);
        }
        let sql = format!(
            "UPDATE participants SET code = iif(owner = ?2, code, id), anchored = anchored AND owner = ?2 AND own_code = ?5, owner = ?2,
                yielded = max(yielded, ?3), home_name = coalesce(home_name, ?4), ({}, history) = (?5, ?6, ?7, ?8, ?9, ?10)
             WHERE id = ?1",
            DETAILS.join(", ")
        );
        self.connection.prepare_cached(&sql)?.execute(params_from_iter(values))?;
        self.settle_codes(owner, text(latest, "own_code")?)?;
        self.settle_codes(old_owner, text(&here, "own_code")?)?;
        Ok(match DETAILS.iter().all(|&name| person.get(name) == here.get(name)) {
            true => Arrival::Known,
            false if is_newer => Arrival::Replaced,
            false => Arrival::Outdated,
        })
    }

    /// Merges an incoming study and returns its local id. That is a new id if its results must not be pooled with those
    /// of the local study of the same id. `own` overrides the columns of a study that is added.
    pub(crate) fn take_study(&self, study: &Columns, has_sessions: bool, mut own: Value) -> Result<(String, Arrival)> {
        let (id, toml, audio) = (text(study, "id")?, text(study, "toml")?, text(study, "audio")?);
        let hashes =
            |audio: &str| serde_json::from_str::<AudioHashes>(audio).map_err(|_| malformed("`audio` cannot be read"));
        let (files, own_mark) = (hashes(audio)?, mark_of(&format!("{toml}{audio}")));
        let (history, apart) = (text(study, "history").unwrap_or(&own_mark), id_apart(id, toml, audio));
        if !is_id(id) {
            return Err(malformed(format!("its study's id is {id:?}")));
        }
        // Diverged copies of a study, from any box, share the first 36 characters of their ids: the original UUID.
        let sql = "SELECT *, EXISTS (SELECT 1 FROM sessions WHERE study_id = studies.id) AS has_sessions FROM studies
            WHERE id IN (?1, ?2) OR length(?1) >= 36 AND substr(id, 1, 36) = substr(?1, 1, 36) ORDER BY id != ?1, seq";
        let copies = self.all(sql, [id, &apart], columns)?;

        for copy in &copies {
            let (here, mut its_files) = (text(copy, "id")?, hashes(text(copy, "audio")?)?);
            if text(copy, "toml")? == toml && plays_the_same(&its_files, &files) {
                its_files.extend(files);
                let sql = "UPDATE studies SET audio = ?, history = iif(length(?2) > length(history), ?2, history) WHERE id = ?3";
                self.connection.execute(sql, [&serde_json::to_string(&its_files)?, history, here])?;
                return Ok((here.into(), Arrival::Known));
            }
        }
        for copy in &copies {
            let (here, its_history) = (text(copy, "id")?, text(copy, "history")?);
            if !has_sessions && follows(its_history, history) {
                return Ok((here.into(), Arrival::Outdated));
            } else if number(copy, "has_sessions")? == 0 && follows(history, its_history) {
                let sql = "UPDATE studies SET (title, trials, toml, audio, history) = (?, ?, ?, ?, ?) WHERE id = ?";
                self.connection.execute(
                    sql,
                    params![text(study, "title")?, number(study, "trials")?, toml, audio, history, here],
                )?;
                return Ok((here.into(), Arrival::Replaced));
            }
        }
        let is_free = |id: &&str| copies.iter().all(|copy| copy.get("id").is_none_or(|taken| taken != id));
        let free = [id, &apart].into_iter().find(is_free);
        let free = free.ok_or_else(|| Error::Conflict(format!("the study {id} differs from the one that is here")))?;
        (own["seq"], own["id"], own["history"]) = (Value::Null, free.into(), history.into());
        self.put_row("INSERT INTO", "studies", study, own)?;
        Ok((free.into(), if copies.is_empty() { Arrival::Added } else { Arrival::AddedApart }))
    }
}
