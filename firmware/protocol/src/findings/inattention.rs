//! Finds listeners who answered without listening, or without rating.

use super::figures::lines;
use super::{Card, Place, Table};
use crate::method::{MethodType, lineup};
use crate::{Judgement, SoundRecord};
use earbox_stats::counted;
use serde::Serialize;
use std::collections::BTreeMap;

/// A listener is flagged for a test if more than this share of their trials in it show the fault.
const MAX_SHARE: f64 = 0.25;

/// What a flagged listener did.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Lapse {
    DidNotListen,
    DidNotRate,
}

/// One listener's lapse in one test.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Flag {
    pub study_id: String,
    pub test: String,
    pub listener: String,
    pub kind: Lapse,
    /// How many of the listener's `trials` in the test show it.
    pub count: usize,
    pub trials: usize,
}

impl Flag {
    /// What the listener did, to follow their name.
    pub fn reason(&self) -> String {
        let what = match self.kind {
            Lapse::DidNotListen => "answered too fast to have listened",
            Lapse::DidNotRate => "rated all sounds alike, or left them as they began,",
        };
        format!("{what} in {} of {}", self.count, counted(self.trials, "trial"))
    }
}

/// What a stored trial shows of the listener's effort.
pub struct Effort<'a> {
    pub method_type: &'a MethodType,
    pub judgement: &'a Judgement,
    /// Empty for a trial that Earbox 0.1.0 stored.
    pub sounds: &'a [SoundRecord],
    pub response_ms: f64,
    /// The length of the trial's sounds.
    pub duration_s: f64,
}

impl Effort<'_> {
    /// The median, and not the mean: the last sound plays on for as long as the listener waits.
    fn typical_play_ms(&self) -> f64 {
        // No limit can ask for more than the whole sound.
        let credited_ms = |sound: &SoundRecord| if sound.played_in_full { f64::INFINITY } else { sound.played_ms };
        let mut times_ms = Vec::from_iter(self.sounds.iter().map(credited_ms));
        times_ms.sort_by(f64::total_cmp);
        let shared_out = || self.response_ms / lineup::scores_in(self.judgement).len().max(2) as f64;
        times_ms.get(times_ms.len().saturating_sub(1) / 2).copied().unwrap_or_else(shared_out)
    }

    fn shows(&self, lapse: Lapse) -> bool {
        match lapse {
            Lapse::DidNotListen => self.typical_play_ms() < self.method_type.hasty_ms.min(500.0 * self.duration_s),
            Lapse::DidNotRate => self.method_type.is_unrated.is_some_and(|is_unrated| is_unrated(self.judgement)),
        }
    }
}

/// Counts each listener's lapses in each test.
#[derive(Default)]
pub struct Lapses(BTreeMap<([String; 3], Lapse), [usize; 2]>);

impl Lapses {
    /// Adds a trial, which is neither a page nor practice.
    pub fn add(&mut self, study_id: &str, test: &str, listener: &str, effort: &Effort) {
        for lapse in [Lapse::DidNotListen, Lapse::DidNotRate] {
            self.count([study_id, test, listener], lapse, effort.shows(lapse));
        }
    }

    /// Adds a trial of which only one lapse is known. `place` is its study's id, its test and its listener.
    pub fn count(&mut self, place: [&str; 3], lapse: Lapse, is_shown: bool) {
        let [count, trials] = self.0.entry((place.map(String::from), lapse)).or_default();
        (*count, *trials) = (*count + usize::from(is_shown), *trials + 1);
    }

    /// The listeners with too many lapses, by study, test and name.
    pub fn flags(self) -> Vec<Flag> {
        let many = self.0.into_iter().filter(|(_, [count, trials])| *count as f64 > MAX_SHARE * *trials as f64);
        many.map(|(([study_id, test, listener], kind), [count, trials])| Flag {
            study_id,
            test,
            listener,
            kind,
            count,
            trials,
        })
        .collect()
    }
}

/// A card that lists the flags, if there are any. `are_left_out` says whether the results beside it leave them out.
pub fn flags_card(flags: &[Flag], are_left_out: bool) -> Option<Card> {
    let fate = match are_left_out {
        true => "Their answers in these tests are left out of the results.",
        false => {
            "Their answers are counted, unless screening excludes them, and may distort the results. The filter of \
             the results page can leave them out."
        }
    };
    let rows = flags.iter().map(|flag| [flag.listener.clone(), flag.test.clone(), flag.reason()]);
    (!flags.is_empty()).then(|| Card {
        title: "Listeners who may not have listened or rated".into(),
        place: Place::Lead,
        notes: vec![fate.into()],
        tables: vec![Table::new("Flagged", &["Listener", "Test", "Why"]).rows(rows)],
        ..Card::default()
    })
}

/// A line for each flag, for a terminal.
pub fn flags_text(flags: &[Flag], are_left_out: bool) -> String {
    let fate = if are_left_out { "left out" } else { "not left out; --leave-out-flagged does that" };
    let place = |flag: &Flag| if flag.test.is_empty() { String::new() } else { format!(" in \"{}\"", flag.test) };
    lines(flags, |flag| format!("{} is flagged{}: {} ({fate})", flag.listener, place(flag), flag.reason()))
}
