//! What the audio path is asked to have ready.

use crate::study::{LevelMatch, Source};
use earbox_dsp::Chain;

/// One item in one condition.
#[derive(Clone, Debug, PartialEq)]
pub struct Signal {
    pub condition: String,
    pub source: Source,
    pub chain: Chain,
    /// Signals in different intervals get different fresh noise. It is 0 unless a trial has sounds that play in turn.
    pub interval: u32,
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
    /// The band in which levels are measured for matching. `None` for everything.
    pub level_match_hz: Option<[f64; 2]>,
    pub align: bool,
    /// Other chains that the last signal may have in other trials. The headroom fits them too, so it never changes.
    pub headroom_for: Vec<Chain>,
    /// The length of the fade out, and again of the fade in, at each switch and loop point.
    pub fade_ms: f64,
    /// The silence between the fade out and the fade in of a switch.
    pub gap_ms: f64,
    pub restart_on_switch: bool,
    /// A press plays a signal once, from its start to its own end.
    pub plays_once: bool,
    /// The seed of the sources that are fresh for each trial. With `None`, as in training, they keep their own.
    pub noise_seed: Option<u32>,
    /// The least silence before anything is heard.
    pub pause_s: f64,
    /// The chains filter the live input, and the sources are not used.
    pub live: bool,
}

/// One of a scene's signals, at a level.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Selection {
    pub signal: usize,
    /// What roving adds: 0 or less.
    pub level_db: f64,
}

impl From<usize> for Selection {
    fn from(signal: usize) -> Self {
        Self { signal, level_db: 0.0 }
    }
}
