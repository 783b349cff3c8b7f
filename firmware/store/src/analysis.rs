//! Reads results for the statistics. Only sessions that have ended are read, so nothing here unblinds.

use crate::sessions::{ENDED, answers, listener, read_judgement};
use crate::store::json_column;
use crate::{Error, Result, SessionFilter, Store, Viewer};
use earbox_protocol::Study;
use earbox_protocol::method::{OriginContrast, Origins, Recorded, TestFindings};
use earbox_stats::abx::{self, Analyser, Session, Trial};
use rusqlite::Row;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Debug, Default)]
pub struct Analysing {
    pub leave_out_underruns: bool,
    /// What tells two MUSHRA panels apart: `sex`, `hearing`, or the name of a question.
    pub panels: Option<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Analysis {
    /// With the totals and the underruns of all methods.
    #[serde(flatten)]
    pub abx: abx::Analysis,
    /// The tests of the other methods.
    pub tests: Vec<StudyFindings>,
    /// The booth beside the browser, by the id of each study that ran in both.
    pub origins: BTreeMap<String, Vec<OriginContrast>>,
}

#[derive(Clone, Debug, Serialize)]
pub struct StudyFindings {
    pub study_id: String,
    pub study: String,
    #[serde(flatten)]
    pub found: TestFindings,
}

/// In SQL, of a trial `t`: it stood between tests, and is no listening trial.
pub(crate) const IS_PAGE: &str = "t.method IN ('text', 'question', 'volume')";

pub(crate) fn ended_trials() -> String {
    let (tables, condition) = (SessionFilter::TABLES, SessionFilter::CONDITION);
    format!("FROM {tables} CROSS JOIN trials t ON t.session = s.seq WHERE {condition} AND {ENDED}")
}

impl Store {
    /// The totals of all methods, and the ABX results. It keeps little of each trial, so it suits any number of studies.
    pub fn analyse_abx(&self, viewer: &Viewer, filter: &SessionFilter, options: &Analysing) -> Result<abx::Analysis> {
        let mut analyser = Analyser::new(options.leave_out_underruns);
        let counts = format!("(t.method = 'abx' OR NOT {IS_PAGE} AND t.key ->> 'repetition' IS NOT 0)");
        self.for_each_trial(viewer, filter, &counts, |_, trial| {
            analyser.add(trial);
            Ok(())
        })?;
        Ok(analyser.finish())
    }

    /// Holds the answers of one study at a time.
    pub fn analyse(&self, viewer: &Viewer, filter: &SessionFilter, options: &Analysing) -> Result<Analysis> {
        // One snapshot, so that the totals are those of the tests.
        let _reading = self.connection.unchecked_transaction()?;
        let abx = self.analyse_abx(viewer, filter, options)?;
        let mut analysis = Analysis { abx, tests: Vec::new(), origins: BTreeMap::new() };
        let sql = format!("SELECT DISTINCT s.study_id {} ORDER BY 1", ended_trials());
        for study_id in self.all(&sql, filter.params(viewer), |row| row.get::<_, String>(0))? {
            let filter = SessionFilter { study: Some(study_id.clone()), ..filter.clone() };
            self.analyse_study(viewer, &filter, options, &study_id, &mut analysis)?;
        }
        Ok(analysis)
    }

    fn analyse_study(
        &self,
        viewer: &Viewer,
        filter: &SessionFilter,
        options: &Analysing,
        study_id: &str,
        analysis: &mut Analysis,
    ) -> Result<()> {
        let sql = format!("SELECT id FROM sessions s WHERE study_id = ? AND origin = 'browser' AND {ENDED}");
        let in_browser = BTreeSet::<String>::from_iter(self.all(&sql, [study_id], |row| row.get(0))?);
        let (mut answers, mut origins) = (Vec::new(), (!in_browser.is_empty()).then(Origins::default));
        let needed = if origins.is_some() { "true" } else { "t.method != 'abx'" };
        self.for_each_trial(viewer, filter, needed, |row, trial| {
            if trial.is_not_abx {
                answers.push(read_recorded(row, trial, options)?);
            } else if let Some(origins) = &mut origins
                && !(options.leave_out_underruns && trial.xruns > 0)
            {
                let names = [trial.test, trial.condition, trial.session.participant];
                origins.add_trial(names, in_browser.contains(trial.session.id), trial.x_is_a == trial.answered_a);
            }
            Ok(())
        })?;
        if let Some(first) = answers.first() {
            let study = self.study_of_session(&first.session)?;
            for found in TestFindings::of(&study, &answers) {
                if let Some(origins) = &mut origins {
                    origins.add_test(&found, &answers, |session| in_browser.contains(session));
                }
                analysis.tests.push(StudyFindings { study_id: study_id.into(), study: study.title.clone(), found });
            }
        }
        let contrasts = origins.map(Origins::finish).filter(|contrasts| !contrasts.is_empty());
        analysis.origins.extend(contrasts.map(|contrasts| (study_id.into(), contrasts)));
        Ok(())
    }

    fn study_of_session(&self, id: &str) -> Result<Study> {
        let sql = "SELECT toml FROM sessions JOIN session_plans ON session = seq WHERE id = ?";
        let toml: String = self.connection.query_row(sql, [id], |row| row.get(0))?;
        Study::read_stored(&toml).map_err(|problems| Error::Damaged(problems.in_file("a stored study")))
    }

    /// The trials `t` that meet a condition, in the order of their answers.
    fn for_each_trial(
        &self,
        viewer: &Viewer,
        filter: &SessionFilter,
        condition: &str,
        mut take: impl FnMut(&Row, &Trial) -> rusqlite::Result<()>,
    ) -> Result<()> {
        let mut statement = self.connection.prepare_cached(&format!(
            "SELECT s.id, {}, s.study_id, s.study_title, t.test, t.item, t.condition, t.response,
                t.correct, round(s.elapsed_ms / 1000, 3), t.trial, t.response_ms, t.xruns, t.method != 'abx',
                t.file, t.processing, t.key, p.sex, p.hearing, {} AS answers
             {} AND {condition} ORDER BY s.seq, t.trial",
            listener!(),
            answers!(),
            ended_trials()
        ))?;
        let mut rows = statement.query(filter.params(viewer))?;
        while let Some(row) = rows.next()? {
            take(row, &read_trial(row)?)?;
        }
        Ok(())
    }

    /// Over the viewer's ABX trials, each counted as at most five minutes: some are left open over lunch.
    pub fn mean_response_ms(&self, viewer: &Viewer) -> Result<Option<f64>> {
        let sql = format!("SELECT avg(min(t.response_ms, 300000)) {} AND t.method = 'abx'", ended_trials());
        Ok(self.connection.query_row(&sql, SessionFilter::default().params(viewer), |row| row.get(0))?)
    }
}

fn read_trial<'r>(row: &'r Row) -> rusqlite::Result<Trial<'r>> {
    let text = |index| Ok::<_, rusqlite::Error>(row.get_ref(index)?.as_str()?);
    let (id, participant, study_id, study) = (text(0)?, text(1)?, text(2)?, text(3)?);
    let answered_a = text(7)? == "A";
    Ok(Trial {
        session: Session { id, participant, study_id, study, duration_s: row.get(9)? },
        test: text(4)?,
        item: text(5)?,
        condition: text(6)?,
        answered_a,
        is_not_abx: row.get(13)?,
        x_is_a: Some(answered_a) == row.get(8)?,
        trial: row.get(10)?,
        response_ms: row.get(11)?,
        xruns: row.get(12)?,
    })
}

fn read_recorded(row: &Row, trial: &Trial, options: &Analysing) -> rusqlite::Result<Recorded> {
    let panel = match options.panels.as_deref() {
        None => None,
        Some(attribute @ ("sex" | "hearing")) => {
            row.get::<_, Option<String>>(attribute)?.map(|value| value.to_lowercase())
        }
        Some(question) => json_column::<BTreeMap<String, String>>(row, "answers").unwrap_or_default().remove(question),
    };
    Ok(Recorded {
        session: trial.session.id.into(),
        participant: trial.session.participant.into(),
        panel,
        test: trial.test.into(),
        response_ms: trial.response_ms,
        is_left_out: options.leave_out_underruns && trial.xruns > 0,
        judgement: read_judgement(row)?,
    })
}
