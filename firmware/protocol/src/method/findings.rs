//! What a test's answers show. ABX is not here: its trials are analysed as a stream, across studies.

use super::{Localized, Share, Thresholds};
use crate::{Judgement, Study};
use earbox_stats::ratings::Rating;
use earbox_stats::{abx, bs1116, mushra, preference, ranking};
use serde::Serialize;
use std::collections::BTreeMap;

/// An answer from a session that has ended.
#[derive(Clone, Debug)]
pub struct Recorded {
    pub session: String,
    pub participant: String,
    /// The participant's group, where two are to be compared.
    pub panel: Option<String>,
    pub test: String,
    pub response_ms: f64,
    /// It had an underrun, and those are not to count.
    pub is_left_out: bool,
    pub judgement: Judgement,
}

impl Recorded {
    /// From 1. A practice round is 0.
    pub(super) fn repetition(&self) -> usize {
        self.judgement.key.get("repetition").and_then(|number| number.as_u64()).unwrap_or(1) as usize
    }

    pub(super) fn rating(&self, condition: String, score: f64) -> Rating {
        Rating {
            listener: self.participant.clone(),
            item: self.judgement.item.clone(),
            condition,
            repetition: self.repetition(),
            score,
        }
    }
}

#[derive(Clone, Debug, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Findings {
    Threshold(Thresholds),
    Mushra {
        #[serde(flatten)]
        analysis: mushra::Analysis,
        /// From the recommendation.
        departures: Vec<String>,
        panels: Option<Box<mushra::Panels>>,
    },
    Bs1116(bs1116::Analysis),
    /// Which is the reference? B stands where ABX has A, and C where it has B.
    Identification {
        comparisons: Vec<abx::Comparison>,
    },
    Preference {
        #[serde(flatten)]
        overall: preference::Analysis,
        items: BTreeMap<String, preference::Analysis>,
    },
    Ranking {
        overall: Vec<ranking::Analysis>,
        items: BTreeMap<String, Vec<ranking::Analysis>>,
    },
    Localization {
        renderers: Vec<Localized>,
    },
    Direction {
        shares: Vec<Share>,
    },
    Question {
        /// How often each answer was given.
        counts: Vec<(String, usize)>,
    },
}

#[derive(Clone, Debug, Serialize)]
pub struct TestFindings {
    pub test: String,
    #[serde(flatten)]
    pub findings: Findings,
}

impl TestFindings {
    /// For each of the study's tests that has answers.
    pub fn of(study: &Study, answers: &[Recorded]) -> Vec<Self> {
        let analyse = |test: &crate::study::Test| {
            let own: Vec<_> = answers.iter().filter(|answer| answer.test == test.name).collect();
            counted(&own).next()?;
            Some(Self { test: test.name.clone(), findings: test.method.analyse(test, &own)? })
        };
        study.tests.iter().filter_map(analyse).collect()
    }
}

pub(super) fn counted<'a>(answers: &[&'a Recorded]) -> impl Iterator<Item = &'a Recorded> {
    answers.iter().copied().filter(|answer| !answer.is_left_out)
}

/// Runs `analyse` on each item's part of `things`.
pub(super) fn by_item<T, A>(
    things: impl IntoIterator<Item = (String, T)>,
    analyse: impl Fn(&[T]) -> A,
) -> BTreeMap<String, A> {
    let mut items = BTreeMap::<_, Vec<_>>::new();
    things.into_iter().for_each(|(item, thing)| items.entry(item).or_default().push(thing));
    items.into_iter().map(|(item, things)| (item, analyse(&things))).collect()
}
