//! The keys of a `[[test]]` that do not belong to its method.

use super::LevelMatch;
use crate::keys::{Key, KeyKind};
use serde::Deserialize;

pub(super) const MAX_SESSION_TRIALS: usize = 100_000;

/// The keys of every listening test, and of no page.
pub static LISTENING_KEYS: &[Key] = &[
    Key::choice("level_match", "Match levels", &[("none", "No"), ("loudness", "By loudness"), ("rms", "By RMS")])
        .help("`loudness` (ITU-R BS.1770) or `rms` brings each condition to the reference's level"),
    Key::flag("training", "Training first", true).help("Lets the participant hear the conditions first"),
    Key::choice("training_source", "Train on", &[("items", "The items"), ("input", "The live input")])
        .help("`input` trains on the live input instead")
        .rare(),
    Key::choice("switch", "At a switch", &[("continue", "Play on"), ("restart", "Start again")])
        .help("`restart` plays from the start at each press")
        .rare(),
    Key::new("rest_every", "Trials between breaks", KeyKind::Count(1..=MAX_SESSION_TRIALS, None))
        .or("no breaks")
        .help("A break after each so many trials")
        .rare(),
    Key::flag("align", "Take out the variants' delay", false)
        .help("Takes out each variant's delay, and cuts it and the reference to the stretch that they share")
        .rare(),
    Key::new("instructions", "Instructions", KeyKind::Text)
        .or("the method's own")
        .help("Shown before this test")
        .rare(),
];

#[derive(Default, Deserialize)]
pub(super) struct Listening {
    pub level_match: LevelMatch,
    pub training: bool,
    pub training_source: String,
    pub switch: String,
    pub rest_every: Option<usize>,
    pub align: bool,
    pub instructions: Option<String>,
}

/// The keys that say where a test or a page may come in a session.
pub static PLACING_KEYS: &[Key] = &[
    Key::new("group", "Shuffle within the group", KeyKind::Name)
        .or("none")
        .help("Tests of one group swap places")
        .rare(),
    Key::flag("stays_with_previous", "Stays with the one before", false).help("Moves with the test before it").rare(),
];

#[derive(Deserialize)]
pub(super) struct Placing {
    pub group: Option<String>,
    pub stays_with_previous: bool,
}
