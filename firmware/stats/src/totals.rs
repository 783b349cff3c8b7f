//! What can be said of the trials of any method: how many, how long they took, and which had a dropout.

use crate::counted;
use serde::Serialize;
use std::collections::HashSet;
use std::fmt;

/// Underruns past this many are counted, and not listed.
const MAX_LISTED_UNDERRUNS: usize = 1000;

/// The session that a trial belongs to.
#[derive(Clone, Copy, Debug, Default)]
pub struct Session<'a> {
    pub id: &'a str,
    pub participant: &'a str,
    /// Studies are never pooled, and each is corrected for its own comparisons.
    pub study_id: &'a str,
    pub study: &'a str,
    pub duration_s: f64,
}

/// Counts and means over a set of sessions. The means are `None` if there is no session.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Totals {
    pub sessions: usize,
    pub trials: u64,
    pub mean_trials: Option<f64>,
    pub mean_response_ms: Option<f64>,
    pub mean_duration_s: Option<f64>,
    /// The mean of the sessions' shares correct in ABX trials.
    pub mean_success_rate: Option<f64>,
    pub trials_with_underrun: u64,
    pub underruns_left_out: bool,
}

/// A trial during which the sound dropped out.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Underrun {
    pub session_id: String,
    pub participant: String,
    pub trial: u64,
    pub xruns: u64,
}

/// Adds trials up one at a time.
#[derive(Default)]
pub struct Counter {
    totals: Totals,
    sessions: HashSet<String>,
    underruns: Vec<Underrun>,
    duration_s: f64,
    response_ms: f64,
}

impl Counter {
    /// With `leave_out_underruns`, a trial that had one is listed, and counts in nothing else.
    pub fn new(leave_out_underruns: bool) -> Self {
        Self { totals: Totals { underruns_left_out: leave_out_underruns, ..Totals::default() }, ..Self::default() }
    }

    /// Adds the session's trial with this number. Gives false if it is left out.
    pub fn add(&mut self, session: &Session, trial: u64, response_ms: f64, xruns: u64) -> bool {
        if xruns > 0 {
            self.totals.trials_with_underrun += 1;
            if self.underruns.len() < MAX_LISTED_UNDERRUNS {
                let (session_id, participant) = (session.id.into(), session.participant.into());
                self.underruns.push(Underrun { session_id, participant, trial, xruns });
            }
            if self.totals.underruns_left_out {
                return false;
            }
        }
        if self.sessions.insert(session.id.into()) {
            self.duration_s += session.duration_s;
        }
        self.totals.trials += 1;
        self.response_ms += response_ms;
        true
    }

    /// The totals, without a success rate, and the trials that had an underrun.
    pub fn finish(self) -> (Totals, Vec<Underrun>) {
        let (sessions, trials) = (self.sessions.len(), self.totals.trials as usize);
        let mean = |total: f64, count: usize| (count > 0).then(|| total / count as f64);
        let totals = Totals {
            sessions,
            mean_trials: mean(trials as f64, sessions),
            mean_response_ms: mean(self.response_ms, trials),
            mean_duration_s: mean(self.duration_s, sessions),
            ..self.totals
        };
        (totals, self.underruns)
    }
}

/// Two lines for a terminal.
impl fmt::Display for Totals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mean = Option::unwrap_or_default;
        writeln!(
            f,
            "{}; on average {:.1} trials, {:.1} s for an answer, {:.0} s in all{}\n{} had an underrun{}",
            counted(self.sessions, "session"),
            mean(self.mean_trials),
            mean(self.mean_response_ms) / 1000.0,
            mean(self.mean_duration_s),
            self.mean_success_rate
                .map(|share| format!(" and {:.1}% correct in ABX", share * 100.0))
                .unwrap_or_default(),
            counted(self.trials_with_underrun, "trial"),
            if self.underruns_left_out { ", and are left out" } else { "" }
        )
    }
}
