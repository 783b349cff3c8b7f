//! ABX scores with the listener as the unit, and verdicts that allow for a test that was stopped early.
//!
//! If nobody hears a difference, all trials are independent guesses, so the pooled binomial test stays exact. It asks
//! whether anyone heard it. How well listeners in general do is a question for the interval, which is over listeners.

use super::{ALPHA, Analyser, CHANCE, Comparison, Finding, SessionResult, Totals, Trial, Underrun};
use crate::binomial::at_least;
use crate::describe::{deviation, mean, student};
use crate::difference::in_place;
use crate::listeners::Share;
use crate::ratings::group;
use crate::{holm, p_text, sequential};
use serde::Serialize;
use statrs::distribution::ContinuousCDF;
use std::collections::{BTreeMap, BTreeSet};

/// What was fixed about a trial's test before the answers came.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Design {
    /// The session ended before the test's last trial.
    pub is_cut_short: bool,
    /// The study has fewer listeners than it plans.
    pub is_interim: bool,
    /// The share correct below which the difference counts as negligible.
    pub bound: Option<f64>,
}

/// The test of a score that holds whenever it was stopped.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Stopping {
    /// The number of trials was fixed beforehand, so the verdict rests on `p_holm`. Otherwise it rests on `p_anytime`.
    pub is_fixed_n: bool,
    /// After Holm's correction.
    pub p_anytime: f64,
}

/// One listener's score in one comparison.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ListenerScore {
    pub listener: String,
    pub correct: u64,
    pub trials: u64,
    /// After Holm's correction over all listeners and comparisons of the study. If a session of theirs was cut short,
    /// it is the test that allows for that.
    pub p_adjusted: f64,
}

/// A one-sided test of whether the share correct lies below a bound.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Ceiling {
    pub bound: f64,
    pub p: f64,
    /// After Holm's correction.
    pub p_adjusted: f64,
}

/// One item in one condition. Its `ci95` is over listeners.
#[derive(Clone, Debug, Serialize)]
pub struct PanelComparison {
    #[serde(flatten)]
    pub pooled: Comparison,
    pub listeners: usize,
    /// The interval that treats the trials as independent.
    pub ci95_trials: [f64; 2],
    #[serde(flatten)]
    pub stopping: Stopping,
    pub equivalence: Option<Ceiling>,
    pub by_listener: Vec<ListenerScore>,
}

/// All of one session's trials.
#[derive(Clone, Debug, Serialize)]
pub struct PanelSession {
    #[serde(flatten)]
    pub result: SessionResult,
    #[serde(flatten)]
    pub stopping: Stopping,
}

/// What a set of trials shows.
#[derive(Clone, Debug, Serialize)]
pub struct PanelAnalysis {
    pub totals: Totals,
    pub comparisons: Vec<PanelComparison>,
    pub sessions: Vec<PanelSession>,
    pub underruns: Vec<Underrun>,
}

#[derive(Default)]
struct Cell {
    design: Design,
    /// Each listener's right answers and trials, and whether a session of theirs was cut short.
    listeners: BTreeMap<String, ([u64; 2], bool)>,
}

/// Takes trials one at a time. A trial's participant is its listener.
#[derive(Default)]
pub struct PanelAnalyser {
    pooled: Analyser,
    leave_out_underruns: bool,
    /// By study id, test, item and condition.
    cells: BTreeMap<[String; 4], Cell>,
    cut_short: BTreeSet<String>,
}

impl PanelAnalyser {
    /// With `leave_out_underruns`, a trial that had one is listed and not scored.
    pub fn new(leave_out_underruns: bool) -> Self {
        Self { pooled: Analyser::new(leave_out_underruns), leave_out_underruns, ..Self::default() }
    }

    /// Adds one trial.
    pub fn add(&mut self, trial: &Trial, design: Design) {
        self.pooled.add(trial);
        if trial.is_not_abx || (self.leave_out_underruns && trial.xruns > 0) {
            return;
        }
        let cell = self
            .cells
            .entry([trial.session.study_id, trial.test, trial.item, trial.condition].map(String::from))
            .or_default();
        let ([correct, trials], is_cut_short) = cell.listeners.entry(trial.session.participant.into()).or_default();
        (*correct, *trials) = (*correct + u64::from(trial.x_is_a == trial.answered_a), *trials + 1);
        *is_cut_short |= design.is_cut_short;
        cell.design = Design { is_cut_short: cell.design.is_cut_short || design.is_cut_short, ..design };
        self.cut_short.extend(design.is_cut_short.then(|| trial.session.id.into()));
    }

    /// Scores each comparison, each listener in it, and each session.
    pub fn finish(self) -> PanelAnalysis {
        let analysis = self.pooled.finish();
        let mut comparisons = Vec::from_iter(analysis.comparisons.into_iter().filter_map(|pooled| {
            let cell =
                self.cells.get(&[&pooled.study_id, &pooled.test, &pooled.item, &pooled.condition].map(Clone::clone))?;
            PanelComparison::new(pooled, cell)
        }));
        for mut family in group(&mut comparisons, |one| one.pooled.study_id.clone()).into_values() {
            let scores = family.iter_mut().flat_map(|one| &mut one.by_listener);
            in_place(scores.map(|score| &mut score.p_adjusted).collect(), holm::adjust);
            in_place(
                family.iter_mut().filter_map(|one| Some(&mut one.equivalence.as_mut()?.p_adjusted)).collect(),
                holm::adjust,
            );
            judge(family.into_iter().map(|one| (&mut one.pooled.finding, &mut one.stopping)).collect());
        }
        let mut sessions = Vec::from_iter(analysis.sessions.into_iter().map(|result| {
            let stopping = Stopping::new(&result.finding, !self.cut_short.contains(&result.session_id));
            PanelSession { result, stopping }
        }));
        for family in group(&mut sessions, |one| one.result.study_id.clone()).into_values() {
            judge(family.into_iter().map(|one| (&mut one.result.finding, &mut one.stopping)).collect());
        }
        PanelAnalysis { totals: analysis.totals, comparisons, sessions, underruns: analysis.underruns }
    }
}

impl Stopping {
    fn new(finding: &Finding, is_fixed_n: bool) -> Self {
        Self { is_fixed_n, p_anytime: sequential::binomial(finding.summary.correct, finding.summary.trials) }
    }
}

/// Corrects a family's p-values for early stopping, and lets them give the verdicts where the trials were not fixed.
fn judge(mut family: Vec<(&mut Finding, &mut Stopping)>) {
    in_place(family.iter_mut().map(|(_, stopping)| &mut stopping.p_anytime).collect(), holm::adjust);
    for (finding, stopping) in family.into_iter().filter(|(_, stopping)| !stopping.is_fixed_n) {
        let score = format!(
            "{} of {} correct (p {})",
            finding.summary.correct,
            finding.summary.trials,
            p_text(stopping.p_anytime)
        );
        finding.significant = stopping.p_anytime <= ALPHA;
        finding.verdict = match finding.significant {
            true => format!(
                "The planned trials are not complete, but a test that allows for stopping early shows a \
                 difference: {score}."
            ),
            false => format!(
                "No verdict yet: the planned trials are not complete, and by a test that allows for stopping early, \
                 guessing could give {score}."
            ),
        };
    }
}

impl PanelComparison {
    fn new(mut pooled: Comparison, cell: &Cell) -> Option<Self> {
        let share = Share::new(cell.listeners.values().map(|(score, _)| *score))?;
        let Finding { summary, verdict, .. } = &mut pooled.finding;
        let upper = |ends: [f64; 2]| format!("as high as {:.0}%", 100.0 * ends[1]);
        *verdict = verdict.replace(&upper(summary.ci95), &upper(share.ci95));
        summary.ci95 = share.ci95;
        let by_listener = cell.listeners.iter().map(|(listener, &([correct, trials], is_cut_short))| ListenerScore {
            listener: listener.clone(),
            correct,
            trials,
            p_adjusted: if is_cut_short {
                sequential::binomial(correct, trials)
            } else {
                at_least(correct, trials, CHANCE)
            },
        });
        let Design { is_cut_short, is_interim, bound } = cell.design;
        Some(Self {
            listeners: share.listeners,
            ci95_trials: share.ci95_trials,
            stopping: Stopping::new(&pooled.finding, !is_cut_short && !is_interim),
            equivalence: bound.filter(|_| !is_interim).map(|bound| Ceiling::new(cell, &share, bound)),
            by_listener: by_listener.collect(),
            pooled,
        })
    }
}

impl Ceiling {
    /// The larger p of the exact binomial test and a t test of the listeners' shares, which may agree by chance.
    fn new(cell: &Cell, share: &Share, bound: f64) -> Self {
        let shares =
            Vec::from_iter(cell.listeners.values().map(|([correct, trials], _)| *correct as f64 / *trials as f64));
        let spread = student(shares.len()).zip(deviation(&shares).filter(|&sd| sd > 1e-9));
        let by_t = spread.map(|(student, sd)| student.cdf((mean(&shares) - bound) / sd * (shares.len() as f64).sqrt()));
        let p = at_least(share.trials - share.correct, share.trials, 1.0 - bound).max(by_t.unwrap_or_default());
        Self { bound, p, p_adjusted: p }
    }
}
