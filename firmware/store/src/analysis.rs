//! Reads results for the statistics. Only sessions that have ended are read, so nothing here unblinds.

use crate::designs::Designs;
use crate::sessions::{ENDED, answers, listener, read_judgement};
use crate::store::json_column;
use crate::trial_kinds::{is_page, is_pooled, is_practice};
use crate::{Error, Result, SessionFilter, Store, Viewer};
use earbox_protocol::findings::{Flag, Origins, Recorded, ScoredTrial, TestFindings};
use earbox_protocol::method;
use earbox_report::{Analysis, StudyFindings};
use earbox_stats::totals::{Counter, Session};
use rusqlite::Row;
use std::collections::{BTreeMap, BTreeSet};

/// What can tell two panels apart, beside the answer to a question.
const ATTRIBUTES: [&str; 3] = ["sex", "hearing", "origin"];

/// The researcher's options for an analysis.
#[derive(Clone, Debug, Default)]
pub struct Analysing {
    pub leave_out_underruns: bool,
    /// Leaves out a listener's answers to a test in which they are flagged for not listening or not rating.
    pub leave_out_flagged: bool,
    /// What tells two groups of listeners apart: `sex`, `hearing`, `origin`, or the name of a question.
    pub panels: Option<String>,
}

/// The end of a query over the trials `t` of the chosen sessions `s` that have ended.
pub(crate) fn ended_trials() -> String {
    let (tables, condition) = (SessionFilter::TABLES, SessionFilter::CONDITION);
    format!("FROM {tables} CROSS JOIN trials t ON t.session = s.seq WHERE {condition} AND {ENDED}")
}

impl Store {
    /// Computes the totals, and analyses the methods whose trials are pooled across studies. It keeps little of each
    /// trial in memory, so it suits any number of studies.
    pub fn analyse_pooled(&self, viewer: &Viewer, filter: &SessionFilter, options: &Analysing) -> Result<Analysis> {
        let flagged = self.flags(viewer, filter)?;
        let left_out = LeftOut::new(&flagged, options);
        let mut counter = Counter::new(options.leave_out_underruns);
        let mut pools = Vec::from_iter(method::all().into_iter().filter_map(|one| Some((one.name, one.pool?()))));
        self.for_each_trial(viewer, filter, &format!("NOT {} AND NOT {}", is_page(), is_practice()), |_, stored| {
            let StoredTrial { scored, method, number, xruns } = stored;
            if !left_out.holds(scored) && counter.add(&scored.session, *number, scored.response_ms, *xruns) {
                pools.iter_mut().filter(|(name, _)| name == method).for_each(|(_, pool)| pool.add(scored));
            }
            Ok(())
        })?;
        let (mut totals, underruns) = counter.finish();
        let pooled = Vec::from_iter(pools.into_iter().map(|(_, pool)| pool.finish()));
        totals.mean_success_rate = pooled.iter().find_map(|findings| findings.success_rate());
        Ok(Analysis {
            totals,
            pooled,
            underruns,
            flagged,
            flagged_left_out: options.leave_out_flagged,
            tests: Vec::new(),
            origins: BTreeMap::new(),
        })
    }

    /// Analyses every test. It holds the answers of one study at a time.
    pub fn analyse(&self, viewer: &Viewer, filter: &SessionFilter, options: &Analysing) -> Result<Analysis> {
        // Read from one snapshot, so that the totals agree with the tests.
        let _reading = self.connection.unchecked_transaction()?;
        let mut analysis = self.analyse_pooled(viewer, filter, options)?;
        let studies = self.analysed_studies(viewer, filter)?;
        for study_id in &studies {
            let filter = SessionFilter { study: Some(study_id.clone()), ..filter.clone() };
            self.analyse_study(viewer, &filter, options, (study_id, studies.len() == 1), &mut analysis)?;
        }
        Ok(analysis)
    }

    fn analyse_study(
        &self,
        viewer: &Viewer,
        filter: &SessionFilter,
        options: &Analysing,
        (study_id, is_only_study): (&str, bool),
        analysis: &mut Analysis,
    ) -> Result<()> {
        let sql = format!("SELECT id FROM sessions s WHERE study_id = ? AND origin = 'browser' AND {ENDED}");
        let in_browser = BTreeSet::<String>::from_iter(self.all(&sql, [study_id], |row| row.get(0))?);
        let (mut answers, mut origins) = (Vec::new(), (!in_browser.is_empty()).then(Origins::default));
        let needed = if origins.is_some() { "true".into() } else { format!("NOT {}", is_pooled()) };
        let left_out = LeftOut::new(&analysis.flagged, options);
        self.for_each_trial(viewer, filter, &needed, |row, trial| {
            if left_out.holds(&trial.scored) {
                return Ok(());
            }
            let is_left_out = options.leave_out_underruns && trial.xruns > 0;
            if method::named(trial.method).is_none_or(|method_type| method_type.pool.is_none()) {
                answers.push(read_recorded(row, &trial.scored, options, is_left_out)?);
            } else if let Some(origins) = origins.as_mut().filter(|_| !is_left_out) {
                origins.add_trial(&trial.scored, in_browser.contains(trial.scored.session.id));
            }
            Ok(())
        })?;
        if !answers.is_empty() {
            let study = self.study_as_run(study_id, filter)?;
            let is_known =
                |by: &str| ATTRIBUTES.contains(&by) || study.all_questions().iter().any(|one| one.name == by);
            if let Some(by) = options.panels.as_deref().filter(|by| is_only_study && !is_known(by)) {
                let known = ATTRIBUTES.join(", ");
                return Err(Error::Invalid(format!(
                    "`panels` is \"{by}\"; it must be {known} or one of the study's questions"
                )));
            }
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

    /// Calls `take` for each trial `t` that meets the SQL condition, by session and then by trial.
    fn for_each_trial(
        &self,
        viewer: &Viewer,
        filter: &SessionFilter,
        condition: &str,
        mut take: impl FnMut(&Row, &StoredTrial) -> rusqlite::Result<()>,
    ) -> Result<()> {
        let designs = self.designs(viewer, filter)?;
        let mut statement = self.connection.prepare_cached(&format!(
            "SELECT s.id, {}, s.study_id, s.study_title, t.test, t.item, t.condition, t.response,
                t.correct, round(s.elapsed_ms / 1000, 3), t.trial, t.response_ms, t.xruns, t.method,
                t.file, t.processing, t.key, p.sex, p.hearing, s.origin, {} AS answers
             {} AND {condition} ORDER BY s.seq, t.trial",
            listener!(),
            answers!(),
            ended_trials()
        ))?;
        let mut rows = statement.query(filter.params(viewer))?;
        while let Some(row) = rows.next()? {
            take(row, &read_trial(row, &designs)?)?;
        }
        Ok(())
    }

    /// The mean response time of the viewer's pooled trials, for the planner's estimates. A trial counts as at most
    /// five minutes, since some are left open over a break.
    pub fn mean_response_ms(&self, viewer: &Viewer) -> Result<Option<f64>> {
        let sql = format!("SELECT avg(min(t.response_ms, 300000)) {} AND {}", ended_trials(), is_pooled());
        Ok(self.connection.query_row(&sql, SessionFilter::default().params(viewer), |row| row.get(0))?)
    }
}

/// The study, test and listener of each flag, if the researcher has asked to leave those out.
struct LeftOut<'a>(BTreeSet<[&'a str; 3]>);

impl<'a> LeftOut<'a> {
    fn new(flags: &'a [Flag], options: &Analysing) -> Self {
        let flags = flags.iter().filter(|_| options.leave_out_flagged);
        Self(flags.map(|flag| [&*flag.study_id, &flag.test, &flag.listener]).collect())
    }

    fn holds(&self, trial: &ScoredTrial) -> bool {
        self.0.contains(&[trial.session.study_id, trial.test, trial.session.participant])
    }
}

/// The columns that every analysis needs, borrowed from a row.
struct StoredTrial<'r> {
    scored: ScoredTrial<'r>,
    method: &'r str,
    number: u64,
    xruns: u64,
}

fn read_trial<'r>(row: &'r Row, designs: &Designs) -> rusqlite::Result<StoredTrial<'r>> {
    let text = |index| Ok::<_, rusqlite::Error>(row.get_ref(index)?.as_str()?);
    let (id, participant, study_id, study) = (text(0)?, text(1)?, text(2)?, text(3)?);
    let scored = ScoredTrial {
        session: Session { id, participant, study_id, study, duration_s: row.get(9)? },
        test: text(4)?,
        item: text(5)?,
        condition: text(6)?,
        response: text(7)?,
        is_correct: row.get::<_, Option<bool>>(8)? == Some(true),
        response_ms: row.get(11)?,
        design: designs.of(study_id, text(4)?, id),
    };
    Ok(StoredTrial { scored, method: text(13)?, number: row.get(10)?, xruns: row.get(12)? })
}

fn read_recorded(row: &Row, trial: &ScoredTrial, options: &Analysing, is_left_out: bool) -> rusqlite::Result<Recorded> {
    let group = match options.panels.as_deref() {
        None => None,
        Some(attribute) if ATTRIBUTES.contains(&attribute) => {
            row.get::<_, Option<String>>(attribute)?.map(|value| value.to_lowercase())
        }
        Some(question) => json_column::<BTreeMap<String, String>>(row, "answers").unwrap_or_default().remove(question),
    };
    Ok(Recorded {
        session: trial.session.id.into(),
        participant: trial.session.participant.into(),
        group,
        test: trial.test.into(),
        response_ms: trial.response_ms,
        is_left_out,
        is_cut_short: trial.design.is_cut_short,
        judgement: read_judgement(row)?,
    })
}
