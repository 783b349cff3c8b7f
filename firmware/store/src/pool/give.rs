//! The box's side of a pull.

use super::{Entry, Ledger};
use crate::accounts::digest;
use crate::arrivals::columns;
use crate::schema::MIGRATIONS;
use crate::sessions::ENDED;
use crate::{Error, Result, SessionFilter, Store, Viewer};
use serde_json::Value;
use std::io::Write;

impl Store {
    /// Lists the viewer's ended sessions, and the box's erasures and same-person declarations, for a pull.
    pub fn ledger(&self, viewer: &Viewer, box_name: &str) -> Result<Ledger> {
        let sql = format!(
            "SELECT s.id, (SELECT count(*) FROM trials WHERE session = s.seq),
                json_array(s.comment, p.age, p.sex, p.hearing, p.answers, p.history), {ENDED}, NOT s.copied, s.person
             FROM {} WHERE ?1 IS NULL OR s.owner = ?1 ORDER BY s.seq",
            SessionFilter::TABLES
        );
        let all = self.all(&sql, [viewer.limit()], |row| {
            let (id, answered, stamp) = (row.get(0)?, row.get(1)?, digest(row.get_ref(2)?.as_str()?)[..16].into());
            Ok(row.get::<_, bool>(3)?.then_some(Entry {
                id,
                answered,
                stamp,
                has_no_copy: row.get(4)?,
                person: row.get(5)?,
            }))
        })?;
        Ok(Ledger {
            box_id: self.box_id()?,
            box_name: box_name.into(),
            schema: MIGRATIONS.len(),
            under_way: all.iter().filter(|entry| entry.is_none()).count(),
            sessions: all.into_iter().flatten().collect(),
            erased: self.all("SELECT id FROM erased_sessions", [], |row| row.get(0))?,
            erased_people: self.all("SELECT id FROM erased_people WHERE is_sure", [], |row| row.get(0))?,
            same_people: self.declarations_in("main")?,
        })
    }

    /// Checks that a session can be pulled. Fails if it has not ended, since its record holds the answer key.
    pub fn need_record(&self, viewer: &Viewer, id: &str) -> Result<()> {
        let has_ended = self.session(viewer, id)?.state.has_ended();
        has_ended.then_some(()).ok_or(Error::Conflict("the session has not ended".into()))
    }

    /// A [`Record`](super::Record) as JSON, streamed a trial at a time.
    pub fn write_record(&self, viewer: &Viewer, id: &str, out: &mut dyn Write) -> Result<()> {
        // One snapshot, so that an erasure meanwhile cannot leave half a session.
        let _reading = self.connection.unchecked_transaction()?;
        self.need_record(viewer, id)?;
        let rows_of =
            |table: &str, on: &str| format!("SELECT x.* FROM sessions s JOIN {table} x ON {on} WHERE s.id = ?");
        let value_of = |table, on, name: &str| self.maybe(&rows_of(table, on), [id], |row| row.get::<_, String>(name));
        let user = Value::from(value_of("users", "x.seq = s.owner", "name")?.unwrap_or_default());
        let home = Value::from(value_of("participants", "x.id = s.person", "home")?);
        let source = Value::from(value_of("stand_ins", "x.owner = s.owner", "source")?);
        write!(out, "{{\"user\":{user},\"home\":{home},\"source\":{source}")?;
        for (name, table, on) in [
            ("study", "studies", "x.id = s.study_id"),
            ("participant", "participants", "x.id = s.person"),
            ("session", "sessions", "x.seq = s.seq"),
            ("plan", "session_plans", "x.session = s.seq"),
        ] {
            write!(
                out,
                ",\n\"{name}\":{}",
                Value::from(self.maybe(&rows_of(table, on), [id], columns)?.unwrap_or_default())
            )?;
        }
        out.write_all(b",\n\"trials\":[")?;
        let mut trials = self.connection.prepare(&(rows_of("trials", "x.session = s.seq") + " ORDER BY x.trial"))?;
        for (index, trial) in trials.query_map([id], columns)?.enumerate() {
            write!(out, "{}\n{}", if index == 0 { "" } else { "," }, Value::from(trial?))?;
        }
        Ok(out.write_all(b"]}\n")?)
    }
}
