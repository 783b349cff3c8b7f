//! Reads the stored trials for signs that a listener did not listen or rate.

use crate::analysis::ended_trials;
use crate::sessions::{listener, read_sounds};
use crate::store::json_column;
use crate::trial_kinds::{has_method, is_page, is_practice};
use crate::{Result, SessionFilter, Store, Viewer};
use earbox_protocol::findings::{Effort, Flag, Lapses};
use earbox_protocol::{Judgement, method};

impl Store {
    /// The listeners to flag among the chosen sessions that have ended.
    pub(crate) fn flags(&self, viewer: &Viewer, filter: &SessionFilter) -> Result<Vec<Flag>> {
        // Only ratings need the key, and parsing it for every trial would double the time.
        let mut statement = self.connection.prepare_cached(&format!(
            "SELECT s.study_id, t.test, {}, t.method, t.response_ms, t.loop_s, t.sounds, iif({}, t.key, '{{}}') AS key
             {} AND NOT {} AND NOT {}",
            listener!(),
            has_method(|method_type| method_type.is_unrated.is_some()),
            ended_trials(),
            is_page(),
            is_practice()
        ))?;
        let (mut rows, mut lapses) = (statement.query(filter.params(viewer))?, Lapses::default());
        while let Some(row) = rows.next()? {
            let text = |index| Ok::<_, rusqlite::Error>(row.get_ref(index)?.as_str()?);
            let Some(method_type) = method::named(text(3)?) else { continue };
            let judgement = &Judgement { key: json_column(row, "key")?, ..Judgement::default() };
            let effort = Effort {
                method_type,
                judgement,
                sounds: &read_sounds(row)?,
                response_ms: row.get(4)?,
                duration_s: row.get(5)?,
            };
            lapses.add(text(0)?, text(1)?, text(2)?, &effort);
        }
        Ok(lapses.flags())
    }
}
