//! What answers show, in a form that is the same for every method: JSON, cards, text, and a measure for each listener.

mod card;
mod chart;
mod differences;
pub mod figures;
mod inattention;
mod origins;

pub use card::{Card, Place, Table};
pub use chart::{Axis, Chart, Ink, Mark, Point};
pub use differences::{Differences, INTERIM, ONE_LISTENER, equivalence_table, listed, shown_text};
pub use inattention::{Effort, Flag, Lapse, Lapses, flags_card, flags_text};
pub use origins::{LogScale, Measured, Measures, OriginContrast, Origins};

use crate::method::PRACTICE;
use crate::{Judgement, Study};
use earbox_stats::abx::Design;
use earbox_stats::ratings::Rating;
use earbox_stats::totals::Session;
use serde::Serialize;
use std::any::Any;
use std::collections::BTreeMap;

/// A method's analysis of its answers. What it serialises as is the API's JSON, whose fields must stay.
pub trait Findings: erased_serde::Serialize + Any + Send {
    /// The results as cards, for the console and the report. `test` is the test's name.
    fn cards(&self, test: &str) -> Vec<Card>;

    /// The main figures, for a terminal.
    fn text(&self) -> String;

    /// The main measure of these answers, by which groups of listeners are compared. `answers` has no practice.
    fn measures(&self, _answers: &[&Recorded]) -> Option<Measures> {
        None
    }

    /// The mean over sessions of the proportion correct, if this method supplies one for the totals.
    fn success_rate(&self) -> Option<f64> {
        None
    }
}

erased_serde::serialize_trait_object!(Findings);

/// Analyses trials that are right or wrong one at a time, across any number of tests and studies.
pub trait Pool {
    /// Adds one trial. Trials that are left out of the analysis are never passed in.
    fn add(&mut self, trial: &ScoredTrial);

    /// What all the trials show. Its JSON fields join those at the top of the analysis.
    fn finish(self: Box<Self>) -> Box<dyn Findings>;
}

/// The few fields of a trial that a [`Pool`] needs.
pub struct ScoredTrial<'a> {
    pub session: Session<'a>,
    pub test: &'a str,
    pub item: &'a str,
    pub condition: &'a str,
    pub response: &'a str,
    pub is_correct: bool,
    pub response_ms: f64,
    pub design: Design,
}

/// An answer from a session that has ended.
#[derive(Clone, Debug, Default)]
pub struct Recorded {
    pub session: String,
    pub participant: String,
    /// The participant's group, where two are to be compared.
    pub group: Option<String>,
    pub test: String,
    pub response_ms: f64,
    /// It had an underrun, and the researcher has asked to leave such trials out.
    pub is_left_out: bool,
    /// Its session ended before the last trial of its test.
    pub is_cut_short: bool,
    pub judgement: Judgement,
}

impl Recorded {
    /// Which round the trial was in, from 1, or [`PRACTICE`].
    pub fn repetition(&self) -> usize {
        self.judgement.key.get("repetition").and_then(|number| number.as_u64()).unwrap_or(1) as usize
    }

    /// The answer's score for one condition, as the statistics of ratings take it.
    pub fn rating(&self, condition: String, score: f64) -> Rating {
        Rating {
            listener: self.participant.clone(),
            item: self.judgement.item.clone(),
            condition,
            repetition: self.repetition(),
            score,
        }
    }
}

/// The findings of one test.
#[derive(Serialize)]
pub struct TestFindings {
    pub test: String,
    #[serde(flatten)]
    pub findings: Box<dyn Findings>,
}

impl TestFindings {
    /// Analyses each of the study's tests that has answers.
    pub fn of(study: &Study, answers: &[Recorded]) -> Vec<Self> {
        let analyse = |test: &crate::study::Test| {
            let own: Vec<_> = answers.iter().filter(|answer| answer.test == test.name).collect();
            kept_with_practice(&own).next()?;
            Some(Self { test: test.name.clone(), findings: test.method.analyse(test, &own)? })
        };
        study.tests.iter().filter_map(analyse).collect()
    }

    /// Downcasts the findings. `None` if they are not a `T`.
    pub fn get<T: Findings>(&self) -> Option<&T> {
        (&*self.findings as &dyn Any).downcast_ref()
    }

    /// The main figures for a terminal, under the test's name.
    pub fn text(&self) -> String {
        format!("\n{}\n{}", self.test, self.findings.text())
    }
}

/// The answers to analyse: those that are neither practice nor left out.
pub fn kept<'a>(answers: &[&'a Recorded]) -> impl Iterator<Item = &'a Recorded> {
    kept_with_practice(answers).filter(|answer| answer.repetition() != PRACTICE)
}

/// The answers that are not left out, for an analysis that has to know whether there was practice.
pub fn kept_with_practice<'a>(answers: &[&'a Recorded]) -> impl Iterator<Item = &'a Recorded> {
    answers.iter().copied().filter(|answer| !answer.is_left_out)
}

/// Runs `analyse` on each item's part of `things`.
pub fn by_item<T, A>(
    things: impl IntoIterator<Item = (String, T)>,
    analyse: impl Fn(&[T]) -> A,
) -> BTreeMap<String, A> {
    let mut items = BTreeMap::<_, Vec<_>>::new();
    things.into_iter().for_each(|(item, thing)| items.entry(item).or_default().push(thing));
    items.into_iter().map(|(item, things)| (item, analyse(&things))).collect()
}
