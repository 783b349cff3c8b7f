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

/// The lowest and the highest.
pub type Span = Option<[f64; 2]>;

/// How the chosen sessions really ran: what a methods paragraph is written from.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Conduct {
    pub participants: usize,
    pub age: Span,
    pub sessions: usize,
    pub aborted: usize,
    pub unsynchronised: usize,
    pub first_date: Option<String>,
    pub last_date: Option<String>,
    pub firmware: Vec<String>,
    /// How many data folders they began in.
    pub boxes: usize,
    pub browser_sessions: usize,
    pub browser_rates_hz: Vec<u32>,
    pub failed_left_right: usize,
    /// Each of the booth's devices with its rate and format.
    pub playback: Vec<String>,
    pub trials: usize,
    /// Ended before any listening trial, as when consent is refused. They count nowhere else.
    pub empty_sessions: usize,
    /// Each headphone correction that was in force.
    pub corrections: Vec<String>,
    pub corrected_trials: usize,
    pub silent_trials: usize,
    pub repeated_trials: usize,
    pub virtual_panel_trials: usize,
    pub calibrated_trials: usize,
    pub volume_db: Span,
    pub level_db_spl: Span,
    pub headroom_db: Span,
    pub level_match_db: Span,
    pub align_ms: Span,
    pub loop_s: Span,
}

/// In SQL, of a trial `t`: it stood between tests, and is no listening trial.
const IS_PAGE: &str = "t.method IN ('text', 'question', 'volume')";

fn ended_trials() -> String {
    let (tables, condition) = (SessionFilter::TABLES, SessionFilter::CONDITION);
    format!("FROM {tables} CROSS JOIN trials t ON t.session = s.seq WHERE {condition} AND {ENDED}")
}

impl Store {
    pub fn analyse(&self, viewer: &Viewer, filter: &SessionFilter, options: &Analysing) -> Result<Analysis> {
        let mut statement = self.connection.prepare_cached(&format!(
            "SELECT s.id, {}, s.study_id, s.study_title, t.test, t.item, t.condition, t.response,
                t.correct, round(s.elapsed_ms / 1000, 3), t.trial, t.response_ms, t.xruns, t.method != 'abx',
                t.file, t.processing, t.key, p.sex, p.hearing, {} AS answers, {IS_PAGE} AS is_page
             {} ORDER BY s.seq, t.trial",
            listener!(),
            answers!(),
            ended_trials()
        ))?;
        let (mut rows, mut analyser) =
            (statement.query(filter.params(viewer))?, Analyser::new(options.leave_out_underruns));
        let mut studies = BTreeMap::<String, Vec<Recorded>>::new();
        let sql = format!("SELECT id, study_id FROM sessions s WHERE origin = 'browser' AND {ENDED}");
        let (in_browser, browser_studies): (BTreeSet<String>, BTreeSet<String>) =
            self.all(&sql, [], |row| row.try_into())?.into_iter().unzip();
        let mut origins = BTreeMap::from_iter(browser_studies.into_iter().map(|study| (study, Origins::default())));
        while let Some(row) = rows.next()? {
            let trial = read_trial(row)?;
            if !row.get::<_, bool>("is_page")? {
                analyser.add(&trial);
            }
            if trial.is_not_abx {
                studies.entry(trial.session.study_id.into()).or_default().push(read_recorded(row, &trial, options)?);
            } else if let Some(origins) = origins.get_mut(trial.session.study_id)
                && !(options.leave_out_underruns && trial.xruns > 0)
            {
                let names = [trial.test, trial.condition, trial.session.participant];
                origins.add_trial(names, in_browser.contains(trial.session.id), trial.x_is_a == trial.answered_a);
            }
        }
        let mut tests = Vec::new();
        for (study_id, answers) in studies {
            let sql = "SELECT toml FROM sessions JOIN session_plans ON session = seq WHERE id = ?";
            let toml: String = self.connection.query_row(sql, [&answers[0].session], |row| row.get(0))?;
            let study =
                Study::read_stored(&toml).map_err(|problems| Error::Damaged(problems.in_file("a stored study")))?;
            let found = TestFindings::of(&study, &answers);
            if let Some(origins) = origins.get_mut(&study_id) {
                found.iter().for_each(|test| origins.add_test(test, &answers, |session| in_browser.contains(session)));
            }
            tests.extend(found.into_iter().map(|found| StudyFindings {
                study_id: study_id.clone(),
                study: study.title.clone(),
                found,
            }));
        }
        let origins = origins.into_iter().map(|(study, origins)| (study, origins.finish()));
        Ok(Analysis {
            abx: analyser.finish(),
            tests,
            origins: origins.filter(|(_, found)| !found.is_empty()).collect(),
        })
    }

    /// Over the viewer's ABX trials, each counted as at most five minutes: some are left open over lunch.
    pub fn mean_response_ms(&self, viewer: &Viewer) -> Result<Option<f64>> {
        let sql = format!("SELECT avg(min(t.response_ms, 300000)) {} AND t.method = 'abx'", ended_trials());
        Ok(self.connection.query_row(&sql, SessionFilter::default().params(viewer), |row| row.get(0))?)
    }

    pub fn conduct(&self, viewer: &Viewer, filter: &SessionFilter) -> Result<Conduct> {
        let spans =
            ["age", "volume_db", "level_db_spl", "headroom_db", "level_match_db", "align_ms", "loop_s"].map(|name| {
                let value = |end: &str| match name {
                    "age" => "p.age".into(),
                    "level_match_db" | "align_ms" => {
                        format!("(SELECT {end}(value ->> '{name}') FROM json_each(t.applied) WHERE key > 0)")
                    }
                    _ => format!("t.{name}"),
                };
                format!("min({}) AS low_{name}, max({}) AS high_{name}", value("min"), value("max"))
            });
        let sql = format!(
            "SELECT count(DISTINCT json_array(s.owner, s.participant)) AS participants,
                count(DISTINCT s.seq) AS sessions,
                count(DISTINCT s.seq) FILTER (WHERE s.state = 'aborted') AS aborted,
                count(DISTINCT s.seq) FILTER (WHERE NOT s.clock_synced) AS unsynchronised,
                min(date(s.started_at)) AS first_date, max(date(s.started_at)) AS last_date,
                json_group_array(DISTINCT s.firmware) AS firmware,
                json_group_array(DISTINCT format('%s at %d Hz in %s', t.device, t.rate_hz, t.format))
                    FILTER (WHERE s.origin = 'booth') AS playback,
                json_group_array(DISTINCT t.rate_hz) FILTER (WHERE s.origin = 'browser') AS browser_rates_hz,
                count(DISTINCT s.seq) FILTER (WHERE s.origin = 'browser') AS browser_sessions,
                count(DISTINCT s.seq) FILTER (WHERE s.left_right = 'failed') AS failed_left_right,
                count(DISTINCT s.box_id) AS boxes,
                count(*) AS trials, count(t.level_db_spl) AS calibrated_trials,
                json_group_array(DISTINCT t.correction) FILTER (WHERE t.correction NOT NULL) AS corrections,
                count(t.correction) AS corrected_trials,
                (SELECT count(*) FROM {} WHERE {} AND {ENDED}) - count(DISTINCT s.seq) AS empty_sessions,
                count(*) FILTER (WHERE t.device = 'none') AS silent_trials,
                count(*) FILTER (WHERE t.interruptions NOT IN ('[]', '[\"pause\"]')) AS repeated_trials,
                count(*) FILTER (WHERE t.presses LIKE '%\"virtual\"%') AS virtual_panel_trials, {} {} AND NOT {IS_PAGE}",
            SessionFilter::TABLES,
            SessionFilter::CONDITION,
            spans.join(", "),
            ended_trials()
        );
        Ok(self.connection.query_row(&sql, filter.params(viewer), read_conduct)?)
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

fn read_conduct(row: &Row) -> rusqlite::Result<Conduct> {
    let span = |name: &str| -> rusqlite::Result<Span> {
        let end = |which: &str| row.get::<_, Option<f64>>(format!("{which}_{name}").as_str());
        Ok(end("low")?.zip(end("high")?).map(Into::into))
    };
    Ok(Conduct {
        participants: row.get("participants")?,
        age: span("age")?,
        sessions: row.get("sessions")?,
        aborted: row.get("aborted")?,
        unsynchronised: row.get("unsynchronised")?,
        first_date: row.get("first_date")?,
        last_date: row.get("last_date")?,
        firmware: json_column(row, "firmware")?,
        boxes: row.get("boxes")?,
        browser_sessions: row.get("browser_sessions")?,
        browser_rates_hz: json_column(row, "browser_rates_hz")?,
        failed_left_right: row.get("failed_left_right")?,
        playback: json_column(row, "playback")?,
        trials: row.get("trials")?,
        empty_sessions: row.get("empty_sessions")?,
        corrections: json_column(row, "corrections")?,
        corrected_trials: row.get("corrected_trials")?,
        silent_trials: row.get("silent_trials")?,
        repeated_trials: row.get("repeated_trials")?,
        virtual_panel_trials: row.get("virtual_panel_trials")?,
        calibrated_trials: row.get("calibrated_trials")?,
        volume_db: span("volume_db")?,
        level_db_spl: span("level_db_spl")?,
        headroom_db: span("headroom_db")?,
        level_match_db: span("level_match_db")?,
        align_ms: span("align_ms")?,
        loop_s: span("loop_s")?,
    })
}
