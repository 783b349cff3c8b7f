//! A study: tests, their items and their conditions.

mod generated;
mod question;
mod read;
mod source;
mod test_keys;

pub use question::{MAX_CHOICES, Question};
pub use source::{MAX_FILE_S, Part, Source};
pub use test_keys::{LISTENING_KEYS, PLACING_KEYS};

use crate::method::{Material, Method, MethodType};
use crate::{Scene, Signal};
use earbox_dsp::{Chain, RATES_HZ};
use earbox_formats::{Problems, webmushra};
use earbox_stats::localization::Position;
use serde::Deserialize;
use std::sync::Arc;

/// The name of the KEMAR set among a stored study's files. The slash keeps it from clashing with a library's file.
pub const KEMAR_NAME: &str = "/MIT KEMAR";

/// The name of the untouched item.
pub const REFERENCE: &str = "reference";

/// The lowest volume that a study or a listener can set.
pub const MIN_VOLUME_DB: f64 = -80.0;

/// The limits that a study imported from another tool has to keep within.
pub const IMPORT_LIMITS: webmushra::Limits =
    webmushra::Limits { max_signals: crate::method::MAX_SIGNALS, min_volume_db: MIN_VOLUME_DB };

/// A study as read from its TOML file: its tests, and what the participant is told and asked.
#[derive(Debug)]
pub struct Study {
    pub title: String,
    pub instructions: Option<String>,
    pub thanks: Option<String>,
    /// What a listener in a browser reads before they begin.
    pub purpose: Option<String>,
    pub consent: Option<String>,
    pub duration_min: Option<f64>,
    /// How many listeners are planned.
    pub listeners: Option<usize>,
    /// Where the volume starts.
    pub volume_db: f64,
    /// The questions that the supervisor asks about the participant.
    pub questions: Vec<Question>,
    /// Whether the order of the listening tests is shuffled for each participant.
    pub shuffled: bool,
    pub tests: Vec<Test>,
}

/// One `[[test]]` of a study: a listening test, or a page between tests.
#[derive(Debug)]
pub struct Test {
    pub name: String,
    pub method_type: &'static MethodType,
    /// The method with this test's settings.
    pub method: Arc<dyn Method>,
    /// Tests with the same group are shuffled among themselves for each participant.
    pub group: Option<String>,
    pub stays_with_previous: bool,
    pub instructions: Option<String>,
    pub training: bool,
    /// Training filters the live input in place of the items.
    pub live_training: bool,
    pub level_match: LevelMatch,
    /// The band in which levels are measured for matching. `None` for everything.
    pub level_match_hz: Option<[f64; 2]>,
    /// Each sound of a trial is lowered by up to this much.
    pub rove_db: f64,
    pub gap_ms: f64,
    pub fade_ms: f64,
    pub min_listen_ms: f64,
    /// A press plays a sound once, to its own end.
    pub plays_once: bool,
    /// The method's recommended keys that the study leaves out, with their values. Preflight judges matching itself.
    pub advice: Vec<(&'static str, &'static str)>,
    /// Positions that a renderer's HRTF set does not cover, and that are not to be drawn. Whoever can read the sets
    /// fills this in before a plan is drawn.
    pub unreachable: Vec<Position>,
    /// The study has fewer listeners than it plans. Whoever counts them sets this before the analysis.
    pub is_interim: bool,
    /// Takes out the delay of each variant, and cuts all to the stretch that they share.
    pub align: bool,
    pub restart_on_switch: bool,
    /// The number of trials between breaks. `None` for no breaks.
    pub rest_every: Option<usize>,
    pub items: Vec<Item>,
    pub conditions: Vec<Condition>,
    /// The stages applied to the reference, usually none. The conditions do not inherit them.
    pub reference_chain: Chain,
}

/// One piece of programme material, which a test plays in each condition.
#[derive(Debug)]
pub struct Item {
    pub name: String,
    pub source: Source,
    /// Conditions that are ready-made files, such as a codec's output, each with its name.
    pub variants: Vec<(String, Source)>,
    pub line: usize,
}

/// A named chain of processing that is applied to every item of a test.
#[derive(Debug)]
pub struct Condition {
    pub name: String,
    pub chain: Chain,
}

/// How each condition's level is matched to the reference's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LevelMatch {
    #[default]
    None,
    Loudness,
    Rms,
}

impl Study {
    /// Reads a study, and checks that its filters and tones fit under half of `rate_hz`.
    pub fn read(toml: &str, rate_hz: u32) -> Result<Self, Problems> {
        read::study(toml, rate_hz)
    }

    /// Reads a study that has been accepted before, at whatever rate.
    pub fn read_stored(toml: &str) -> Result<Self, Problems> {
        Self::read(toml, *RATES_HZ.end())
    }

    /// Tells the tests how many listeners have completed the study. Until its planned number have, they give no
    /// verdict that assumes a fixed number.
    pub fn note_listeners(&mut self, completed: usize) {
        let is_interim = self.listeners.is_some_and(|planned| completed < planned);
        self.tests.iter_mut().for_each(|test| test.is_interim = is_interim);
    }

    /// Each use of a file, by an item or by a stage: its name and its line.
    pub fn files(&self) -> impl Iterator<Item = (&str, usize)> {
        let sources = self.tests.iter().flat_map(|test| &test.items).flat_map(Item::sources);
        let sounds = sources.filter_map(|source| match source {
            Source::File { name, line, .. } => Some((name.as_str(), *line)),
            Source::Generated { .. } => None,
        });
        sounds.chain(self.chains().flat_map(Chain::files))
    }

    fn chains(&self) -> impl Iterator<Item = &Chain> {
        let conditions = self.tests.iter().flat_map(|test| &test.conditions).map(|condition| &condition.chain);
        self.tests.iter().map(|test| &test.reference_chain).chain(conditions)
    }

    /// Whether the study uses the default KEMAR set, as any `hrtf` stage without a file does.
    pub fn plays_kemar(&self) -> bool {
        self.chains().flat_map(|chain| &chain.0).any(|stage| stage.kind().name == "hrtf" && stage.file().is_none())
    }

    /// The questions that the supervisor asks, then those that are asked on the panel.
    pub fn all_questions(&self) -> Vec<Question> {
        self.questions.iter().cloned().chain(self.tests.iter().filter_map(|test| test.method.question(test))).collect()
    }

    /// The number of trials in one session, including pages and practice.
    pub fn trial_count(&self) -> usize {
        self.tests.iter().map(|test| test.method.trial_count(test)).sum()
    }
}

impl Item {
    /// The item's own source, then those of its variants.
    pub fn sources(&self) -> impl Iterator<Item = &Source> {
        std::iter::once(&self.source).chain(self.variants.iter().map(|(_, source)| source))
    }
}

/// An item, and one condition to compare with its reference.
#[derive(Clone, Debug, PartialEq)]
pub struct Comparison {
    pub item: String,
    pub reference: Signal,
    pub modified: Signal,
}

impl Test {
    /// Whether this is a listening test, and not a page between tests.
    pub fn is_listening_test(&self) -> bool {
        self.method_type.material == Material::Comparisons
    }

    /// Whether each trial draws levels or noise of its own.
    pub fn draws_sounds(&self) -> bool {
        self.rove_db > 0.0 || self.items.iter().any(|item| item.source.is_fresh())
    }

    /// The item with this name.
    pub fn item(&self, name: &str) -> Option<&Item> {
        self.items.iter().find(|item| item.name == name)
    }

    /// The comparison of the named item's reference with the named condition or variant.
    pub fn comparison(&self, item: &str, condition: &str) -> Option<Comparison> {
        self.comparisons_of(self.item(item)?).find(|found| found.modified.condition == condition)
    }

    /// An item's signals: the reference, then the test's conditions, then the item's variants.
    pub fn signals(&self, item: &Item) -> Vec<Signal> {
        let signal = |condition: &str, source: &Source, chain: &Chain| Signal {
            condition: condition.to_owned(),
            source: source.clone(),
            chain: chain.clone(),
            interval: 0,
        };
        std::iter::once(signal(REFERENCE, &item.source, &self.reference_chain))
            .chain(self.conditions.iter().map(|condition| signal(&condition.name, &item.source, &condition.chain)))
            .chain(item.variants.iter().map(|(name, source)| signal(name, source, &Chain::default())))
            .collect()
    }

    /// The comparison of an item's reference with each condition and variant.
    pub fn comparisons_of(&self, item: &Item) -> impl Iterator<Item = Comparison> + use<> {
        let (item, mut signals) = (item.name.clone(), self.signals(item));
        let reference = signals.remove(0);
        signals.into_iter().map(move |modified| Comparison {
            item: item.clone(),
            reference: reference.clone(),
            modified,
        })
    }

    /// Every comparison of the test, item by item.
    pub fn comparisons(&self) -> impl Iterator<Item = Comparison> {
        self.items.iter().flat_map(|item| self.comparisons_of(item))
    }

    /// The number of comparisons over all items.
    pub fn comparison_count(&self) -> usize {
        self.items.iter().map(|item| self.conditions.len() + item.variants.len()).sum()
    }

    /// The scene of one comparison: the reference, then the modified signal.
    pub fn scene(&self, comparison: &Comparison) -> Scene {
        self.scene_of(vec![comparison.reference.clone(), comparison.modified.clone()])
    }

    /// A scene of these signals, with the test's settings for level matching, alignment and switching.
    pub fn scene_of(&self, signals: Vec<Signal>) -> Scene {
        Scene {
            signals,
            headroom_for: Vec::new(),
            pause_s: 0.0,
            level_match: self.level_match,
            align: self.align,
            level_match_hz: self.level_match_hz,
            fade_ms: self.fade_ms,
            gap_ms: self.gap_ms,
            plays_once: self.plays_once,
            noise_seed: None,
            restart_on_switch: self.restart_on_switch,
            live: false,
        }
    }
}
