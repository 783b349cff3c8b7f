//! What the audio path is asked to have ready.

use crate::study::{LevelMatch, Source};
use earbox_dsp::Chain;

/// One item in one condition.
#[derive(Clone, Debug, PartialEq)]
pub struct Signal {
    pub condition: String,
    pub source: Source,
    pub chain: Chain,
}

/// Signals that run side by side, of which one at a time is heard.
///
/// The reference is first. The order never depends on the deal, so neither does the loading.
#[derive(Clone, Debug, PartialEq)]
pub struct Scene {
    pub signals: Vec<Signal>,
    pub level_match: LevelMatch,
    pub align: bool,
    /// Of the fade out, and again of the fade in, at each switch and loop point.
    pub fade_ms: f64,
    pub restart_on_switch: bool,
    /// The chains filter the live input, and the sources are not used.
    pub live: bool,
}
