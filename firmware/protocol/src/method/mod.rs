//! Test methods. Each describes itself in a [`MethodType`], from which the reader, the form, the store, the report and
//! the command line follow. docs/architecture.md walks through adding one.

pub mod abx;
pub mod bs1116;
pub mod choice;
pub mod lineup;
mod model;
pub mod mushra;
mod page;
pub mod preference;
pub mod ranking;
pub mod rating_cards;
mod registry;
pub mod scores;
pub mod spatial;
pub mod threshold;
mod trial;

pub use model::ModelListener;
pub(crate) use registry::read_type;
pub use registry::{DEFAULT, all, named, register};
pub use trial::{Reaction, Trial};

use crate::findings::{Findings, Pool, Recorded, TestFindings};
use crate::keys::{self, Key};
use crate::study::{Question, Test};
use crate::{Answer, Button, Judgement, Messages, Rehearsal, Study};
use earbox_dsp::Chain;
use earbox_formats::document::Table;
use rand_chacha::ChaCha20Rng;
use serde::de::DeserializeOwned;
use serde_json::Value;
use std::fmt::Debug;
use std::sync::Arc;

/// The most signals in one trial. They all keep running, and all have to fit on the display.
pub const MAX_SIGNALS: usize = 12;

/// The `repetition` of a practice trial, in its assignment and in its answer's key. Practice comes first in a test.
///
/// Practice is exported, and counts in no total and no analysis.
pub const PRACTICE: usize = 0;

/// What a test of a method has to be given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Material {
    /// Nothing: it is a page between tests.
    Nothing,
    /// Something to play, and nothing to judge. It is a page too.
    Items,
    /// Items, and conditions or variants: it is a listening test.
    Comparisons,
}

/// The recommended keys where listeners judge sounds. Louder tends to sound better, so loudness is matched.
pub const FOR_JUDGING: &[(&str, &str)] = &[("level_match", "loudness"), ("gap_ms", "100"), ("min_listen_ms", "1000")];

/// The recommended keys where listeners try to tell sounds apart. Matching would shift the bands that are left alone.
pub const FOR_DISCRIMINATION: &[(&str, &str)] = &[("gap_ms", "100"), ("min_listen_ms", "500")];

/// A recommended key and its value, as a line of a study.
pub fn as_toml((key, value): (&str, &str)) -> String {
    if value.parse::<f64>().is_ok() { format!("{key} = {value}") } else { format!("{key} = \"{value}\"") }
}

/// The form of a trial that asks whether a difference can be heard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Discrimination {
    /// Which of two unknown sounds is the third?
    Abx,
    /// Which of two sounds is the reference?
    HiddenReference,
}

impl Discrimination {
    /// The share correct of an ideal listener who hears only a shift of level, under uniform roving over `rove_db`.
    ///
    /// A level tells something only where it lies outside the other condition's range. With a hidden reference, one of
    /// two sounds must do so. In ABX, X must, and A or B as well.
    pub fn correct_by_level(self, shift_db: f64, rove_db: f64) -> f64 {
        let outside = (shift_db.abs() / rove_db).min(1.0);
        let either = outside * (2.0 - outside);
        0.5 + 0.5 * if self == Self::Abx { outside * either } else { either }
    }
}

/// Reads a method's keys from a `[[test]]`. It is usually [`read`].
pub type Reader = fn(&Table, &[Key]) -> Option<Arc<dyn Method>>;

/// Adds to what `earbox simulate` prints, from the model listeners' answers and the findings of each test.
pub type Rehearse = fn(&Study, &[Recorded], &[TestFindings], &mut Rehearsal);

/// Analyses one test's answers, with the bound of a test of equivalence if there is one.
pub type AnalyseAlone = fn(&[&Recorded], Option<f64>) -> Box<dyn Findings>;

/// All that is known of a method before any test uses it.
#[derive(Debug)]
pub struct MethodType {
    /// The value of `method` in a study. It is stored with each answer.
    pub name: &'static str,
    /// The method's name in the form's list of methods.
    pub label: &'static str,
    pub keys: &'static [Key],
    pub read: Reader,
    pub material: Material,
    /// The rest of a short `[[test]]`, after its name and method. The tests that cover every method run it.
    ///
    /// They expect two sessions of it to look alike, so it must not mix trials that look different, such as two kinds
    /// of question.
    pub example: &'static str,
    /// The export's columns that only this method fills.
    pub columns: &'static [KeyColumn],
    /// How a trial asks whether a difference can be heard at all. `None` if it asks for a judgement of the sounds.
    pub discrimination: Option<Discrimination>,
    /// Keys whose defaults are kept for old studies, each with the better value as it is typed into the form.
    pub recommended: &'static [(&'static str, &'static str)],
    /// A trial in which most sounds played for less than this was answered without listening.
    pub hasty_ms: f64,
    /// Whether an answer shows that the listener rated nothing.
    pub is_unrated: Option<fn(&Judgement) -> bool>,
    /// The length of the fade out, and again of the fade in, at each switch, unless the test sets its own.
    pub fade_ms: f64,
    /// One trial holds all of an item's signals, and not only two.
    pub plays_all_signals_at_once: bool,
    /// A trial's sounds play once each, in turn, and do not loop.
    pub plays_once: bool,
    /// Its conditions are renderers, whose direction each trial sets.
    pub aims_conditions: bool,
    /// Training shows the condition's curve, and lets the listener change its filter.
    pub trains_on_the_filter: bool,
    /// The export may name a trial's condition while the session runs, since knowing it helps nobody to answer.
    pub shows_condition: bool,
    /// Its answer is kept as an attribute of the participant, by which results can be filtered.
    pub describes_participant: bool,
    /// Its analysis can compare two groups of listeners, which [`Recorded::group`] tells apart.
    pub compares_groups: bool,
    /// Analyses its trials across tests and studies, in place of [`Method::analyse`].
    pub pool: Option<fn() -> Box<dyn Pool>>,
    pub rehearse: Option<Rehearse>,
    /// Analyses a test whose study is not at hand, with the method's defaults. `None` if the study is needed.
    pub analyse_alone: Option<AnalyseAlone>,
}

impl MethodType {
    /// The defaults for an ordinary listening test. Override fields with struct update syntax.
    pub const fn new(name: &'static str, label: &'static str, keys: &'static [Key], read: Reader) -> Self {
        Self {
            name,
            label,
            keys,
            read,
            material: Material::Comparisons,
            example: "",
            columns: &[],
            discrimination: None,
            recommended: FOR_JUDGING,
            hasty_ms: 300.0,
            is_unrated: None,
            fade_ms: 5.0,
            plays_all_signals_at_once: false,
            plays_once: false,
            aims_conditions: false,
            trains_on_the_filter: false,
            shows_condition: false,
            describes_participant: false,
            compares_groups: false,
            pool: None,
            rehearse: None,
            analyse_alone: None,
        }
    }
}

/// A column of the export that holds one entry of [`Judgement::key`](crate::Judgement::key).
#[derive(Debug)]
pub struct KeyColumn {
    pub name: &'static str,
    pub entry: &'static str,
    /// It stays empty until the session has ended.
    pub is_blind: bool,
    /// For the data dictionary.
    pub description: &'static str,
}

impl KeyColumn {
    /// A column, named as its entry, that gives nothing away.
    pub const fn open(name: &'static str, description: &'static str) -> Self {
        Self { name, entry: name, is_blind: false, description }
    }

    /// A column, named as its entry, that stays empty until the session has ended.
    pub const fn blind(name: &'static str, description: &'static str) -> Self {
        Self { is_blind: true, ..Self::open(name, description) }
    }
}

/// The inputs for building one trial: its test, its random assignment and the test's earlier answers.
#[derive(Clone, Copy)]
pub struct TrialInputs<'a> {
    pub test: &'a Test,
    pub assignment: &'a Value,
    pub earlier: &'a [Answer],
}

/// The [`Reader`] of a method whose struct has a field for each of its keys.
pub fn read<M: Method + DeserializeOwned + 'static>(table: &Table, keys: &[Key]) -> Option<Arc<dyn Method>> {
    let method: M = keys::read(table, keys)?;
    method.check(table)?;
    Some(Arc::new(method))
}

/// A method with one test's settings: it draws the trials, builds each, and analyses the answers.
pub trait Method: Debug + Send + Sync {
    /// Refuses combinations of settings that are each valid alone.
    fn check(&self, _table: &Table) -> Option<()> {
        Some(())
    }

    /// Checks the test's items and conditions once they are read, and adds the method's own, such as anchors.
    fn complete(&self, _test: &mut Test, _table: &Table, _rate_hz: u32) -> Option<()> {
        Some(())
    }

    /// The instructions that are shown before a test that has none of its own.
    fn instructions(&self, messages: &Messages) -> String;

    /// For a paper's methods section: completes "The test was", without the last full stop.
    fn procedure(&self) -> String;

    /// Whether the report's methods section describes the test.
    fn is_reported(&self) -> bool {
        true
    }

    /// A guess at how long a trial takes, for telling a listener the length of a study.
    fn trial_s(&self, _test: &Test) -> usize {
        20
    }

    /// Whether the participant may learn how they are doing.
    fn gives_feedback(&self) -> bool {
        false
    }

    /// Whether a trial's sounds depend on the answers before it.
    fn adapts(&self) -> bool {
        false
    }

    /// What it asks about the participant, if that is what it does.
    fn question(&self, _test: &Test) -> Option<Question> {
        None
    }

    /// Whether an answer can end the session, as a refusal of consent does.
    fn is_gate(&self) -> bool {
        false
    }

    /// Other chains that the test's one condition has in some trials, each with words such as `gain = 12`.
    fn varied_chains(&self, _test: &Test) -> Vec<(String, Chain)> {
        Vec::new()
    }

    /// The directions that the test's renderers have to play.
    fn directions(&self) -> Vec<spatial::Need> {
        Vec::new()
    }

    /// For a method whose trials are pooled: the share correct below which a difference counts as negligible.
    fn negligible_share(&self) -> Option<f64> {
        None
    }

    /// How many assignments [`Self::assign`] gives.
    fn trial_count(&self, test: &Test) -> usize;

    /// Draws everything random about each trial. Assignments are stored, so their form is a file format.
    fn assign(&self, test: &Test, random: &mut ChaCha20Rng) -> Vec<Value>;

    /// Builds one trial. `None` if its stored assignment is damaged.
    fn trial(&self, inputs: TrialInputs) -> Option<Box<dyn Trial>>;

    /// What a model listener presses in that trial, up to the last OK.
    fn model_presses(&self, inputs: TrialInputs, listener: &mut ModelListener) -> Option<Vec<Button>>;

    /// Analyses one test's answers, which come session by session in their order.
    ///
    /// [`kept`](crate::findings::kept) gives those that count, without practice.
    fn analyse(&self, _test: &Test, _answers: &[&Recorded]) -> Option<Box<dyn Findings>> {
        None
    }
}

/// Refuses a test with an item that would put fewer than `fewest` signals in a trial, or too many.
pub fn need_signals(test: &Test, table: &Table, fewest: usize) -> Option<()> {
    let mut counts = test.items.iter().map(|item| (&item.name, test.signals(item).len()));
    let Some((name, count)) = counts.find(|(_, count)| !(fewest..=MAX_SIGNALS).contains(count)) else {
        return Some(());
    };
    let rule =
        format!("{} takes {fewest} to {MAX_SIGNALS}, counting the reference and any anchors", test.method_type.name);
    table.refuse("condition", format!("\"{name}\" has {count} signals; {rule}"))
}

/// The end of a sentence about the order of a test's trials.
pub fn order_words(shuffle: bool) -> &'static str {
    if shuffle { "in shuffled order" } else { "in the study's order" }
}
