//! How a set of sessions really ran. The store counts it, and the methods section is written from it.

use serde::Serialize;

/// The lowest and the highest.
pub type Span = Option<[f64; 2]>;

/// Counts and ranges over the listening trials of sessions that have ended.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct RunSummary {
    pub participants: usize,
    pub age: Span,
    pub sessions: usize,
    pub aborted: usize,
    pub unsynchronised: usize,
    pub first_date: Option<String>,
    pub last_date: Option<String>,
    pub firmware: Vec<String>,
    /// How many data folders they began in.
    pub boxes: usize,
    pub browser_sessions: usize,
    pub browser_rates_hz: Vec<u32>,
    /// In the booth and in browsers.
    pub rates_hz: Vec<u32>,
    pub failed_left_right: usize,
    /// Each of the booth's devices with its rate and format.
    pub playback: Vec<String>,
    pub sound_cards: Vec<String>,
    /// Each state of a card's controls.
    pub mixers: Vec<String>,
    pub keep_awake_db: Span,
    /// The summary of each measurement through a cable that was in force.
    pub verifications: Vec<String>,
    /// In the booth, with sound, and with no such measurement.
    pub unverified_trials: usize,
    pub trials: usize,
    pub practice_trials: usize,
    /// Ended before any listening trial, as when consent is refused. They count nowhere else.
    pub empty_sessions: usize,
    /// Each headphone correction that was in force.
    pub corrections: Vec<String>,
    pub corrected_trials: usize,
    pub silent_trials: usize,
    pub repeated_trials: usize,
    pub virtual_panel_trials: usize,
    pub calibrated_trials: usize,
    pub volume_db: Span,
    pub level_db_spl: Span,
    pub headroom_db: Span,
    pub level_match_db: Span,
    pub align_ms: Span,
    pub loop_s: Span,
}
