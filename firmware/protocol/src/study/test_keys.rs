//! The keys of a `[[test]]` that do not belong to its method.

use super::LevelMatch;
use crate::keys::{Key, KeyKind};
use earbox_formats::document::Table;
use serde::Deserialize;

pub(super) const MAX_SESSION_TRIALS: usize = 100_000;

/// A narrower band's filter would ring for longer than a short item lasts.
const MIN_BAND_HZ: f64 = 10.0;

/// The keys of every listening test, and of no page.
pub static LISTENING_KEYS: &[Key] = &[
    Key::choice("level_match", "Match levels", &[("none", "No"), ("loudness", "By loudness"), ("rms", "By RMS")])
        .help("`loudness` (ITU-R BS.1770) or `rms` brings each condition to the reference's level"),
    Key::new("level_match_hz", "Match within, Hz", KeyKind::Numbers { range: 0.0..=192_000.0, most: 2, default: &[] })
        .or("everything")
        .help(
            "`[from, to]`: the band in which `level_match` measures. Choose one that the conditions leave alone; \
             no sound is lifted to over 6 dB above the reference",
        ),
    Key::number("rove_db", "Rove levels over, dB", 0.0..=40.0, 0.0)
        .help("Each sound of a trial is lowered by a random amount of up to this much, so that level is no cue"),
    Key::number("gap_ms", "Gap at a switch, ms", 0.0..=5000.0, 0.0)
        .help("Silence between the fade out and the fade in of a switch, so that the switch does not give away phase"),
    Key::number("min_listen_ms", "Least listening time, ms", 0.0..=600_000.0, 0.0)
        .help("How long each sound must have played to count as heard"),
    Key::choice("play", "Each press plays", &[("loop", "A loop"), ("once", "Once")])
        .help("`once` plays a sound from its start to its own end, once for each press")
        .rare(),
    Key::new("fade_ms", "Fade, ms", KeyKind::Number(1.0..=1000.0, None))
        .or("the method's")
        .help("The length of each fade out and fade in, at a switch and at the loop's ends: 5, or 20 in `bs1116`")
        .rare(),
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
    pub level_match_hz: Vec<f64>,
    pub rove_db: f64,
    pub gap_ms: f64,
    pub min_listen_ms: f64,
    pub play: String,
    pub fade_ms: Option<f64>,
    pub training: bool,
    pub training_source: String,
    pub switch: String,
    pub rest_every: Option<usize>,
    pub align: bool,
    pub instructions: Option<String>,
}

impl Listening {
    /// Checks `level_match_hz`, and gives the band if there is one.
    pub fn matching_band_hz(&self, table: &Table, rate_hz: u32) -> Option<Option<[f64; 2]>> {
        let cause = match self.level_match_hz[..] {
            [] => return Some(None),
            _ if self.level_match == LevelMatch::None => {
                "`level_match_hz` does nothing without `level_match`; set that to \"rms\" or \"loudness\"".into()
            }
            [from, _] if from >= f64::from(rate_hz) / 2.0 => {
                format!("`level_match_hz` starts at {from} Hz; it must start below {} Hz, half the rate", rate_hz / 2)
            }
            [from, to] if from + MIN_BAND_HZ <= to => return Some(Some([from, to])),
            _ => format!(
                "`level_match_hz` must be two frequencies, the lower first and {MIN_BAND_HZ} Hz or more apart, as \
                 in [100, 2000]"
            ),
        };
        table.refuse("level_match_hz", cause)
    }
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
