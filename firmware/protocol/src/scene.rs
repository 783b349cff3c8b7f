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

impl Signal {
    /// What sets it apart from the reference, for the results.
    pub fn processing(&self, reference: &Self) -> String {
        if self.source == reference.source { self.chain.to_string() } else { format!("file {}", self.source) }
    }
}

/// Signals that run side by side, of which one at a time is heard.
///
/// The reference is first. The order never depends on the assignment, so neither does the loading.
#[derive(Clone, Debug, PartialEq)]
pub struct Scene {
    pub signals: Vec<Signal>,
    pub level_match: LevelMatch,
    pub align: bool,
    /// Other chains that the last signal may have in other trials. The headroom fits them too, so it never changes.
    pub headroom_for: Vec<Chain>,
    /// The length of the fade out, and again of the fade in, at each switch and loop point.
    pub fade_ms: f64,
    pub restart_on_switch: bool,
    /// The least silence before anything is heard.
    pub pause_s: f64,
    /// The chains filter the live input, and the sources are not used.
    pub live: bool,
}
