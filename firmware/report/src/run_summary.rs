//! How a set of sessions really ran. The store counts it, and the methods section is written from it.

use serde::Serialize;

/// The lowest and the highest value, or `None` if there were no values.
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
    /// How many different boxes ran the sessions, counted by their data folders' ids.
    pub boxes: usize,
    pub browser_sessions: usize,
    pub browser_rates_hz: Vec<u32>,
    /// In the booth and in browsers.
    pub rates_hz: Vec<u32>,
    pub failed_left_right: usize,
    /// Each of the booth's devices with its rate and format.
    pub playback: Vec<String>,
    pub sound_cards: Vec<String>,
    /// Each distinct setting of a sound card's mixer controls.
    pub mixers: Vec<String>,
    pub keep_awake_db: Span,
    /// The summary of each loopback measurement that applied.
    pub verifications: Vec<String>,
    /// Booth trials that had a sound device but no loopback measurement.
    pub unverified_trials: usize,
    pub trials: usize,
    pub practice_trials: usize,
    /// Sessions that ended before any listening trial, as when consent is refused. No other field counts them.
    pub empty_sessions: usize,
    /// Each headphone correction that was in force.
    pub corrections: Vec<String>,
    pub corrected_trials: usize,
    /// Trials that Earbox 0.1.0 played, with the faults that later versions correct.
    pub uncorrected_trials: usize,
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
