//! A note beside the database of the last answer that it took. A log that was cut short, or a card that dropped a write,
//! leaves a database that is sound but older, and only this can show it.

use crate::{Result, Store};
use earbox_protocol::session::Commit;
use std::fs::{self, File};
use std::io::Write;

impl Store {
    /// For a commit that is on disk. The receipt is not synced: late does no harm.
    pub(crate) fn write_receipt(&self, session_id: &str, commit: &Commit) {
        let Some(answer) = &commit.answer else { return };
        // Of one length, and written in place, so that it needs no more room.
        let (path, line) = (self.folder.receipt(), format!("{session_id} {:>9}\n", answer.trial));
        let file = File::options().write(true).create(true).truncate(false).open(&path);
        if let Err(error) = file.and_then(|mut file| file.write_all(line.as_bytes())) {
            log::warn!("{}: the answer is stored, but not its receipt: {error}", path.display());
        }
    }

    /// The session and the trial of the last receipt, if the database lacks them and they were not erased on purpose.
    pub fn lost_answer(&self) -> Result<Option<(String, usize)>> {
        let receipt = fs::read_to_string(self.folder.receipt()).unwrap_or_default();
        let fields = receipt.split_once(' ').and_then(|(id, trial)| Some((id, trial.trim().parse::<usize>().ok()?)));
        let Some((id, trial)) = fields else { return Ok(None) };
        let sql = "SELECT 1 FROM sessions JOIN trials ON session = seq WHERE id = ?1 AND trial = ?2
                   UNION ALL SELECT 1 WHERE ?1 IN erased_sessions OR ?1 IN (SELECT id FROM deleted_sessions)";
        Ok(self.maybe(sql, (id, trial), |_| Ok(()))?.is_none().then(|| (id.into(), trial)))
    }
}
