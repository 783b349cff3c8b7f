//! The ABX trials of many sessions: pooled for each item and condition, and for each session.

use super::{ALPHA, Summary};
use crate::holm;
use crate::ratings::group;
use crate::spread::Spread;
use crate::totals::Counter;
pub use crate::totals::{Session, Totals, Underrun};
use serde::Serialize;
use std::collections::{BTreeMap, HashMap};

/// One answered trial.
#[derive(Clone, Copy, Debug, Default)]
pub struct Trial<'a> {
    pub session: Session<'a>,
    pub trial: u64,
    pub test: &'a str,
    pub item: &'a str,
    pub condition: &'a str,
    /// Counts it only in the totals and among the underruns. [`Counter`] does that for trials of any method.
    pub is_not_abx: bool,
    pub x_is_a: bool,
    pub answered_a: bool,
    pub response_ms: f64,
    pub xruns: u64,
}

/// What a set of trials shows.
#[derive(Clone, Debug, Serialize)]
pub struct Analysis {
    pub totals: Totals,
    /// Pooled over sessions; Holm's correction runs over those of one study.
    pub comparisons: Vec<Comparison>,
    /// Holm's correction runs over the sessions of one study.
    pub sessions: Vec<SessionResult>,
    pub underruns: Vec<Underrun>,
}

/// A score, with its p-value after Holm's correction and a verdict in words.
#[derive(Clone, Debug, Serialize)]
pub struct Finding {
    #[serde(flatten)]
    pub summary: Summary,
    pub p_holm: f64,
    pub significant: bool,
    pub verdict: String,
    /// Rows are X was A and X was B; columns are answered A and answered B.
    pub presented_against_answered: [[u64; 2]; 2],
    pub response_ms: Spread,
}

/// The finding for one item in one condition.
#[derive(Clone, Debug, Serialize)]
pub struct Comparison {
    pub study_id: String,
    pub study: String,
    pub test: String,
    pub item: String,
    pub condition: String,
    #[serde(flatten)]
    pub finding: Finding,
}

/// The finding over all of one session's trials.
#[derive(Clone, Debug, Serialize)]
pub struct SessionResult {
    pub session_id: String,
    pub participant: String,
    pub study_id: String,
    pub study: String,
    pub duration_s: f64,
    #[serde(flatten)]
    pub finding: Finding,
}

#[derive(Default)]
struct Tally {
    table: [[u64; 2]; 2],
    response_ms: Vec<f64>,
}

/// Takes trials one at a time, and keeps little more of each than its response time.
#[derive(Default)]
pub struct Analyser {
    counter: Counter,
    /// By study, study id, test, item and condition.
    comparisons: BTreeMap<[String; 5], Tally>,
    /// Id, participant, study id and study; then the duration.
    sessions: Vec<([String; 4], f64, Tally)>,
    session_places: HashMap<String, usize>,
}

impl Analyser {
    /// With `leave_out_underruns`, a trial that had one is listed and not scored.
    pub fn new(leave_out_underruns: bool) -> Self {
        Self { counter: Counter::new(leave_out_underruns), ..Self::default() }
    }

    /// Adds one trial.
    pub fn add(&mut self, trial: &Trial) {
        let Session { id, participant, study_id, study, duration_s } = trial.session;
        if !self.counter.add(&trial.session, trial.trial, trial.response_ms, trial.xruns) {
            return;
        }
        let place = *self.session_places.entry(id.into()).or_insert_with(|| {
            self.sessions.push(([id, participant, study_id, study].map(String::from), duration_s, Tally::default()));
            self.sessions.len() - 1
        });
        if trial.is_not_abx {
            return;
        }
        let comparison = [study, study_id, trial.test, trial.item, trial.condition].map(String::from);
        for tally in [&mut self.sessions[place].2, self.comparisons.entry(comparison).or_default()] {
            tally.table[usize::from(!trial.x_is_a)][usize::from(!trial.answered_a)] += 1;
            tally.response_ms.push(trial.response_ms);
        }
    }

    /// Scores each comparison and each session.
    pub fn finish(self) -> Analysis {
        let mut scores = Scores::default();
        let mut comparisons = Vec::from_iter(self.comparisons.into_iter().filter_map(|(names, tally)| {
            let [study, study_id, test, item, condition] = names;
            Some(Comparison { study_id, study, test, item, condition, finding: scores.finding(tally)? })
        }));
        let mut sessions = Vec::from_iter(self.sessions.into_iter().filter_map(|(names, duration_s, tally)| {
            let [session_id, participant, study_id, study] = names;
            Some(SessionResult {
                session_id,
                participant,
                study_id,
                study,
                duration_s,
                finding: scores.finding(tally)?,
            })
        }));
        correct(comparisons.iter_mut().map(|one| (one.study_id.as_str(), &mut one.finding)), "comparisons");
        correct(sessions.iter_mut().map(|one| (one.study_id.as_str(), &mut one.finding)), "sessions");

        let (mut totals, underruns) = self.counter.finish();
        let shares = sessions.iter().map(|one| one.finding.summary.proportion);
        totals.mean_success_rate = (!sessions.is_empty()).then(|| shares.sum::<f64>() / sessions.len() as f64);
        Analysis { totals, comparisons, sessions, underruns }
    }
}

/// Many sessions share a score, and each summary takes several root findings.
#[derive(Default)]
struct Scores(HashMap<(u64, u64), Option<Summary>>);

impl Scores {
    fn finding(&mut self, Tally { table, response_ms }: Tally) -> Option<Finding> {
        let (correct, trials) = (table[0][0] + table[1][1], response_ms.len() as u64);
        let summary = self.0.entry((correct, trials)).or_insert_with(|| Summary::new(correct, trials)).clone()?;
        Some(Finding {
            p_holm: summary.p_value,
            significant: false,
            verdict: String::new(),
            summary,
            presented_against_answered: table,
            response_ms: Spread::new(response_ms)?,
        })
    }
}

fn correct<'a>(findings: impl Iterator<Item = (&'a str, &'a mut Finding)>, what: &str) {
    for family in group(findings, |(study_id, _)| *study_id).into_values() {
        let adjusted = holm::adjust(&family.iter().map(|(_, finding)| finding.summary.p_value).collect::<Vec<_>>());
        let correction = (family.len() > 1).then(|| format!("Holm's correction for {} {what}", family.len()));
        for ((_, finding), p_holm) in family.into_iter().zip(adjusted) {
            (finding.p_holm, finding.significant) = (p_holm, p_holm <= ALPHA);
            finding.verdict = finding.summary.verdict(correction.as_deref().map(|name| (name, p_holm)));
        }
    }
}
