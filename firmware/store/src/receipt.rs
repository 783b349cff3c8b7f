//! A file beside the database records the last answer stored. A truncated write-ahead log, or a card that dropped a
//! write, leaves a database that is valid but out of date, and only this receipt can reveal that.

use crate::{Result, Store};
use earbox_protocol::session::Commit;
use std::fs::{self, File};
use std::io::Write;

impl Store {
    /// Call once the commit is on disk. The receipt is not synced, since a stale one does no harm.
    pub(crate) fn write_receipt(&self, session_id: &str, commit: &Commit) {
        let Some(answer) = &commit.answer else { return };
        // Fixed in length and overwritten in place, so that it needs no more disk space.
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
