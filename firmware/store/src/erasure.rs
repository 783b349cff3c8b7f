//! Deleting sessions for good. Their ids are kept, so that neither a restore nor a pull brings them back.

use crate::sessions::ENDED;
use crate::{Error, Result, Store};
use rusqlite::ToSql;

impl Store {
    /// Deletes the sessions `s` that meet a condition. Gives their number.
    pub(crate) fn erase_sessions(&self, condition: &str, values: &[&dyn ToSql]) -> Result<usize> {
        let chosen = format!("FROM sessions AS s WHERE {condition}");
        if self.maybe(&format!("SELECT 1 {chosen} AND NOT {ENDED} AND origin = 'booth'"), values, |_| Ok(()))?.is_some()
        {
            return Err(Error::Conflict("one of the sessions is under way; finish or abort it first".into()));
        }
        let sql = format!(
            "INSERT OR IGNORE INTO erased_sessions (id, owner, participant) SELECT id, owner, participant {chosen}"
        );
        self.connection.execute(&sql, values)?;
        Ok(self.connection.execute(&format!("DELETE {chosen}"), values)?)
    }

    /// Marks the deleted sessions `s` that meet a condition as those of someone who was erased, and forgets whose they
    /// were. Only these spread to a pooled folder: deleting a study may just be making room.
    pub(crate) fn spread_erasure(&self, condition: &str, values: &[&dyn ToSql]) -> Result<usize> {
        let sql = format!(
            "UPDATE erased_sessions AS s SET with_participant = 1, owner = NULL, participant = NULL
             WHERE {condition} AND NOT with_participant"
        );
        Ok(self.connection.execute(&sql, values)?)
    }
}
