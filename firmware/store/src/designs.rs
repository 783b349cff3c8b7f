//! What each study planned, and how far its sessions came. A verdict that assumes a fixed number needs both.

use crate::analysis::ended_trials;
use crate::sessions::listener;
use crate::{Error, Result, SessionFilter, Store, Viewer};
use earbox_protocol::Study;
use earbox_stats::abx::Design;
use std::collections::{BTreeMap, BTreeSet};

/// The design of each test that some sessions took.
#[derive(Default)]
pub(crate) struct Designs {
    /// By study and test: the design, and the trials that a session has.
    tests: BTreeMap<String, BTreeMap<String, (Design, usize)>>,
    /// By session: the tests that it did not finish.
    unfinished: BTreeMap<String, BTreeSet<String>>,
}

impl Designs {
    /// The design of a test, as one session took it.
    pub fn of(&self, study_id: &str, test: &str, session: &str) -> Design {
        let is_cut_short = self.unfinished.get(session).is_some_and(|tests| tests.contains(test));
        Design { is_cut_short, ..self.planned(study_id, test).0 }
    }

    fn planned(&self, study_id: &str, test: &str) -> (Design, usize) {
        self.tests.get(study_id).and_then(|tests| tests.get(test)).copied().unwrap_or_default()
    }
}

impl Store {
    /// The ids of the studies that the chosen sessions took, if they have ended with an answer.
    pub fn analysed_studies(&self, viewer: &Viewer, filter: &SessionFilter) -> Result<Vec<String>> {
        let sql = format!("SELECT DISTINCT s.study_id {} ORDER BY 1", ended_trials());
        self.all(&sql, filter.params(viewer), |row| row.get(0))
    }

    /// A study as its sessions ran it, which knows whether it still waits for listeners.
    pub(crate) fn study_as_run(&self, study_id: &str, filter: &SessionFilter) -> Result<Study> {
        let sql = "SELECT toml FROM sessions JOIN session_plans ON session = seq WHERE study_id = ? ORDER BY seq DESC";
        let toml: String = self.connection.query_row(sql, [study_id], |row| row.get(0))?;
        let mut study = Study::read_stored(&toml).map_err(|found| Error::Damaged(found.in_file("a stored study")))?;
        // One session's length was fixed, however many others there are. Other filters do not change the count.
        if filter.session.is_none() {
            let sql = format!(
                "SELECT count(DISTINCT {}) FROM {} WHERE s.study_id = ? AND s.state = 'done'",
                listener!(),
                SessionFilter::TABLES
            );
            study.note_listeners(self.connection.query_row(&sql, [study_id], |row| row.get(0))?);
        }
        Ok(study)
    }

    pub(crate) fn designs(&self, viewer: &Viewer, filter: &SessionFilter) -> Result<Designs> {
        let mut designs = Designs::default();
        for study_id in self.analysed_studies(viewer, filter)? {
            let tests = self.study_as_run(&study_id, filter)?.tests.into_iter().map(|test| {
                let design =
                    Design { is_cut_short: false, is_interim: test.is_interim, bound: test.method.negligible_share() };
                let trials = test.method.trial_count(&test);
                (test.name, (design, trials))
            });
            designs.tests.insert(study_id, tests.collect());
        }
        let sql = format!(
            "SELECT s.id, s.study_id, t.test, count(*) {} AND s.state != 'done' GROUP BY s.seq, t.test",
            ended_trials()
        );
        let counts = self.all(&sql, filter.params(viewer), |row| <(String, String, String, usize)>::try_from(row))?;
        for (session, study_id, test, answered) in counts {
            if answered < designs.planned(&study_id, &test).1 {
                designs.unfinished.entry(session).or_default().insert(test);
            }
        }
        Ok(designs)
    }
}
