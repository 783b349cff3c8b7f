//! A backup's sessions and their answers.

use super::Merge;
use super::report::note;
use crate::arrivals::{Columns, number, text};
use crate::sessions::ENDED;
use crate::{Result, Viewer};
use rusqlite::params;
use serde_json::json;

impl Merge<'_> {
    pub(super) fn sessions(&mut self) -> Result<()> {
        let (store, mut completed, mut differing) = (self.store, Vec::new(), Vec::new());
        let sql =
            format!("SELECT * FROM backup.sessions s WHERE {ENDED} AND id NOT IN main.erased_sessions ORDER BY seq");
        self.each_row(&sql, |merge, session| {
            let (id, there) = (text(session, "id")?, number(session, "seq")?);
            let sql = format!("SELECT seq, {ENDED} OR origin != 'booth' FROM sessions s WHERE id = ?");
            let Some((here, is_free)) = store.maybe(&sql, [id], |row| <(i64, bool)>::try_from(row))? else {
                return merge.add_session(session);
            };
            let sql = "UPDATE sessions SET comment = coalesce(comment, ?) WHERE seq = ?";
            store.connection.execute(sql, params![text(session, "comment").ok(), here])?;
            // A card that lost its last writes, or was cloned, holds another version of the same session.
            let lacks = |[lacking, having]: [(&str, i64); 2]| -> Result<bool> {
                let answers = |schema| format!("SELECT trial, response, answered_at FROM {schema}.trials WHERE session = ?");
                let sql = format!("{} EXCEPT {}", answers(having.0), answers(lacking.0));
                Ok(store.maybe(&sql, [having.1, lacking.1], |_| Ok(()))?.is_some())
            };
            match (lacks([("main", here), ("backup", there)])?, lacks([("backup", there), ("main", here)])?) {
                (false, false) => store.note_copied(&Viewer::the_box(), &[id.into()])?,
                (false, true) => {}
                (true, false) if is_free => {
                    let sql = "UPDATE sessions SET copied = 1, (state, ended_at, elapsed_ms, tests_begun, volume_db, answers) =
                        (SELECT state, ended_at, elapsed_ms, tests_begun, volume_db, answers FROM backup.sessions WHERE seq = ?) WHERE seq = ?";
                    store.connection.execute(sql, [there, here])?;
                    merge.report.trials += merge.copy_rows("trials", there, here)?;
                    completed.push(id.into());
                }
                (true, _) => differing.push(id.into()),
            }
            Ok(())
        })?;
        let sql = "INSERT OR IGNORE INTO deleted_sessions SELECT id, person FROM backup.deleted_sessions
            WHERE id NOT IN (SELECT id FROM main.sessions) AND id NOT IN main.erased_sessions
                AND (person IS NULL OR person IN (SELECT id FROM main.participants))";
        store.connection.execute(sql, [])?;
        note(&mut self.report.changed, "sessions that get answers which had been lost here: {}", &completed);
        let line = "other answers in sessions that are under way here, or went on differently; restore the backup to a new folder to read them: {}";
        note(&mut self.report.withheld, line, &differing);
        Ok(())
    }

    fn add_session(&mut self, session: &Columns) -> Result<()> {
        let (store, id, person) = (self.store, text(session, "id")?, text(session, "person")?);
        if self.erased.contains(person) {
            return Ok(store.connection.execute("INSERT OR IGNORE INTO erased_sessions VALUES (?)", [id]).map(drop)?);
        }
        let person = &self.people.get(person).map_or(person, String::as_str).to_owned();
        let study_id = text(session, "study_id")?;
        let study_id = self.studies.get(study_id).map_or(study_id, String::as_str);
        store.put_row(
            "INSERT INTO",
            "sessions",
            session,
            json!({ "seq": null, "study_id": study_id, "person": person, "copied": 1 }),
        )?;
        let (there, here) = (number(session, "seq")?, store.connection.last_insert_rowid());
        store.connection.execute("DELETE FROM deleted_sessions WHERE id = ?", [id])?;
        self.copy_rows("session_plans", there, here)?;
        self.report.trials += self.copy_rows("trials", there, here)?;
        self.report.sessions += 1;
        store.label_sessions(person)
    }

    /// The rows of one session that are not here yet.
    fn copy_rows(&self, table: &str, there: i64, here: i64) -> Result<usize> {
        let columns =
            Vec::from_iter(self.store.column_names(table)?.into_iter().filter(|name| name != "session")).join(", ");
        let sql = format!(
            "INSERT OR IGNORE INTO main.{table} (session, {columns}) SELECT ?, {columns} FROM backup.{table} WHERE session = ?"
        );
        Ok(self.store.connection.prepare_cached(&sql)?.execute([here, there])?)
    }
}
