//! The screen of free listening: the reference and a modified sound, a response curve, and settings to change.

use crate::{Button, Messages, say};
use earbox_dsp::Chain;
use serde::Serialize;
use ts_rs::TS;

/// The lowest and the highest frequency of a response curve.
pub const CURVE_HZ: [f64; 2] = [20.0, 20_000.0];
/// The number of points in a response curve: one for each column of the OLED's plot.
pub const CURVE_POINTS: usize = 104;

/// What training and an audition show.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct TrainingView {
    /// Of the reference, on A, and of the modified sound, on B.
    pub names: [String; 2],
    pub playing: Option<Button>,
    /// The response at frequencies evenly spaced in pitch over [`CURVE_HZ`]; shorter if Nyquist comes first.
    pub curve_db: Vec<f32>,
    /// Shown where there is no curve.
    pub caption: String,
    pub settings: Vec<SettingView>,
    /// The setting that left and right change.
    pub selected: Setting,
}

/// Something that the listener can change in training.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, TS)]
#[serde(rename_all = "lowercase")]
pub enum Setting {
    Volume,
    Gain,
    Frequency,
    /// Of the filter.
    Type,
    /// Which of the test's comparisons plays.
    Sound,
}

/// A setting as it is shown.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct SettingView {
    pub setting: Setting,
    pub name: String,
    /// The name with the present value.
    pub label: String,
}

impl SettingView {
    /// Labels a setting with its present value. `value` includes the unit.
    pub fn new(setting: Setting, value: String, messages: &Messages) -> Self {
        let name = messages.get(["volume", "gain", "frequency", "filter-type", "sound"][setting as usize]);
        Self { setting, label: say!(messages, "setting", name = name.as_str(), value = value), name }
    }
}

impl TrainingView {
    /// Shows the response of `chain`, with the volume selected.
    pub fn new(
        playing: Option<Button>,
        chain: &Chain,
        rate_hz: u32,
        settings: Vec<SettingView>,
        messages: &Messages,
    ) -> Self {
        let curve_db = response_curve(chain, rate_hz, CURVE_POINTS).into_iter().map(|(_, db)| db as f32).collect();
        let (names, caption) = (["reference", "modified"].map(|id| messages.get(id)), messages.get("no-curve"));
        Self { names, playing, curve_db, caption, settings, selected: Setting::Volume }
    }
}

/// Frequency and gain at `points` even steps in pitch over [`CURVE_HZ`], as far as Nyquist.
/// Empty if the chain cannot run at this rate.
pub fn response_curve(chain: &Chain, rate_hz: u32, points: usize) -> Vec<(f64, f64)> {
    let (Ok(cascade), [low, high]) = (chain.design(rate_hz), CURVE_HZ) else { return Vec::new() };
    (0..points)
        .map(|point| low * (high / low).powf(point as f64 / (points - 1) as f64))
        .take_while(|&freq_hz| freq_hz < f64::from(rate_hz) / 2.0)
        .map(|freq_hz| (freq_hz, cascade.response_db(freq_hz, rate_hz).max(-200.0)))
        .collect()
}
