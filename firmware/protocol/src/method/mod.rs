//! Test methods. To add one, write its file and list its reader in [`METHODS`].

mod abx;
mod bs1116;
mod choice;
mod findings;
mod lineup;
mod model;
mod mushra;
mod origins;
mod page;
mod preference;
mod ranking;
mod spatial;
mod threshold;

pub use findings::{Findings, Recorded, TestFindings};
pub use model::ModelListener;
pub use origins::{OriginContrast, Origins};
pub use spatial::direction::Share;
pub use spatial::localization::Localized;
pub use threshold::{Thresholds, Track};

use crate::study::{Question, Test};
use crate::{Answer, Button, Controls, Gesture, Judgement, Scene, Screen};
use earbox_formats::document::Table;
use rand_chacha::ChaCha20Rng;
use serde_json::Value;
use std::fmt::Debug;
use std::sync::Arc;

/// Reads the keys of a `[[test]]` that belong to the method.
type Reader = fn(&Table) -> Option<Arc<dyn Method>>;

const METHODS: &[(&str, Reader)] = &[
    ("abx", abx::read),
    ("threshold", threshold::read),
    ("mushra", mushra::read),
    ("bs1116", bs1116::read),
    ("preference", preference::read),
    ("ranking", ranking::read),
    ("localization", spatial::localization::read),
    ("direction", spatial::direction::read),
    ("text", page::read_text),
    ("question", page::read_question),
    ("volume", page::read_volume),
];

/// The most signals in one trial. They all keep running, and all have to fit on the display.
pub const MAX_SIGNALS: usize = 12;

/// What a test of a method has to be given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Material {
    Nothing,
    /// Something to play, and nothing to judge.
    Items,
    /// Items, and conditions or variants.
    Comparisons,
}

/// What stands between a trial's deal and the trial: the test, and its answers so far.
#[derive(Clone, Copy)]
pub struct Turn<'a> {
    pub test: &'a Test,
    pub deal: &'a Value,
    pub earlier: &'a [Answer],
}

/// A method with one test's settings.
pub trait Method: Debug + Send + Sync {
    fn name(&self) -> &'static str;

    fn material(&self) -> Material {
        Material::Comparisons
    }

    /// Once the test's items and conditions have been read: checks them, and adds what the method brings.
    fn complete(&self, _test: &mut Test, _table: &Table, _rate_hz: u32) -> Option<()> {
        Some(())
    }

    /// Shown before the test unless it has its own.
    fn instructions(&self) -> &'static str;

    /// The same for a listener who has no panel.
    fn instructions_at_screen(&self) -> &'static str {
        self.instructions()
    }

    /// For a paper's methods section: completes "The test was", without the last full stop.
    fn procedure(&self) -> String;

    fn fade_ms(&self) -> f64 {
        5.0
    }

    /// Whether the participant may learn how they are doing.
    fn gives_feedback(&self) -> bool {
        false
    }

    /// Whether a trial's sounds depend on the answers before it.
    fn adapts(&self) -> bool {
        false
    }

    /// Whether one trial holds all of an item's signals, and not only two.
    fn plays_all_signals_at_once(&self) -> bool {
        false
    }

    /// Whether its conditions are renderers, whose direction each trial sets.
    fn aims_conditions(&self) -> bool {
        false
    }

    /// Whether training shows the condition's curve and lets the listener change its filter.
    fn trains_on_the_filter(&self) -> bool {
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

    fn trial_count(&self, test: &Test) -> usize;

    /// Everything random about each trial. It is stored, so its form is a file format.
    fn deal(&self, test: &Test, random: &mut ChaCha20Rng) -> Vec<Value>;

    /// `None` if the deal is damaged.
    fn trial(&self, turn: Turn) -> Option<Box<dyn Trial>>;

    /// What a model listener presses in that trial, up to the last OK.
    fn model_presses(&self, turn: Turn, listener: &mut ModelListener) -> Option<Vec<Button>>;

    /// Of one test's answers, session by session in their order.
    fn analyse(&self, _test: &Test, _answers: &[&Recorded]) -> Option<Findings> {
        None
    }
}

pub trait Trial: Debug + Send {
    fn scene(&self) -> Scene;

    /// Before each of the calls below: where the trial's clock stands.
    fn pass_time(&mut self, _now_ms: f64) {}

    /// The scene is ready, at first or after a pause, and its items last this long.
    fn loaded(&mut self, _duration_s: f64) -> Reaction {
        Reaction::Nothing
    }

    fn press(&mut self, button: Button) -> Reaction;

    /// Left or right is being held, or the knob is turning fast.
    fn hold(&mut self, _button: Button) -> Reaction {
        Reaction::Nothing
    }

    fn controls(&self) -> Controls;

    /// Any but a button's. Its numbers come from the network, and may be anything.
    fn gesture(&mut self, gesture: Gesture) -> Reaction;

    /// The sound has been stopped.
    fn silence(&mut self);

    /// `title` says how far the test has come.
    fn screen(&self, title: String) -> Screen;
}

#[derive(Debug, PartialEq)]
pub enum Reaction {
    Nothing,
    /// Switch to this signal of the scene.
    Play(usize),
    /// Play these signals once each, with the scene's pause between them. There are at most four.
    Sequence(Vec<usize>),
    /// Glide to this scene, which differs only in its chains.
    Retune(Box<Scene>),
    /// Feedback on the last trial is over, and this one begins now.
    StartClock,
    /// Loop between these times, in seconds.
    Loop([f64; 2]),
    /// Change the volume by so many dB.
    Louder(f64),
    Commit(Box<Judgement>),
    /// The participant's answer ends the session.
    Withdraw(Box<Judgement>),
}

pub(crate) fn read(table: &Table) -> Option<Arc<dyn Method>> {
    let Some(reader) = table.choice(table.need("method"), METHODS) else {
        table.allow_any_keys();
        return None;
    };
    reader(table)
}

/// Refuses a test with an item that would put fewer than `fewest` signals in a trial, or too many.
fn need_signals(test: &Test, table: &Table, fewest: usize) -> Option<()> {
    let mut counts = test.items.iter().map(|item| (&item.name, test.signals(item).len()));
    let Some((name, count)) = counts.find(|(_, count)| !(fewest..=MAX_SIGNALS).contains(count)) else {
        return Some(());
    };
    let rule =
        format!("{} takes {fewest} to {MAX_SIGNALS}, counting the reference and any anchors", test.method.name());
    table.refuse("condition", format!("\"{name}\" has {count} signals; {rule}"))
}

/// The end of a sentence about the order of a test's trials.
fn order_words(shuffle: bool) -> &'static str {
    if shuffle { "in shuffled order" } else { "in the study's order" }
}
