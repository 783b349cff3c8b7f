//! What is recorded of a trial.

use crate::study::Comparison;
use crate::{Gesture, Signal, Via};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

/// The part of an answer that the method decides.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Judgement {
    pub item: String,
    /// The item's file, or a description of the generated sound.
    pub file: String,
    pub condition: String,
    /// The condition's stages, or its own file.
    pub processing: String,
    pub response: String,
    /// Whether the response was right, if the method has right answers. Secret until the session has ended.
    pub correct: Option<bool>,
    /// The method's columns that say what was presented. Secret until the session has ended.
    pub key: Map<String, Value>,
}

impl Judgement {
    /// A judgement of a whole item, with no response yet.
    pub fn of_item(item: &str, reference: &Signal) -> Self {
        Self { item: item.into(), file: reference.source.to_string(), ..Self::default() }
    }

    /// A judgement of one condition of an item, with no response yet.
    pub fn of_comparison(Comparison { item, reference, modified }: &Comparison) -> Self {
        Self {
            condition: modified.condition.clone(),
            processing: modified.processing(reference),
            ..Self::of_item(item, reference)
        }
    }

    /// Adds an entry to the key.
    pub fn with(mut self, column: &str, value: impl Serialize) -> Self {
        self.key.insert(column.into(), serde_json::json!(value));
        self
    }
}

/// One completed trial as it is stored: the judgement, its timing and the listener's presses.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Answer {
    /// The trial's number within the whole session, from 1.
    pub trial: usize,
    pub test: String,
    pub method: String,
    /// The trial's number within its test, from 1.
    pub test_trial: usize,
    pub judgement: Judgement,
    /// The time from the trial's appearing to the edge of the press that committed it, less any pause.
    pub response_ms: f64,
    pub presses: Vec<LoggedPress>,
    pub volume_db: f64,
    pub xruns: u64,
    pub interruptions: Vec<Interruption>,
    /// Empty for a trial with no sound, and for one that Earbox 0.1.0 stored.
    pub sounds: Vec<SoundRecord>,
    /// The seed of the trial's fresh noise.
    pub noise_seed: Option<u32>,
}

/// How one of a trial's sounds was played.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SoundRecord {
    /// As the listener saw it, such as `X` or `3`. The sounds of a run are numbered from 1.
    pub name: String,
    /// Over all presses, without fades out, gaps and pauses.
    pub played_ms: f64,
    /// It plays once, and has played for its whole length, however short that is.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub played_in_full: bool,
    /// The level that it drew, if levels were roved.
    pub rove_db: Option<f64>,
}

/// A button press or a browser gesture, as recorded with its trial.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct LoggedPress {
    #[serde(flatten)]
    pub gesture: Gesture,
    /// When it happened, on the same clock as `response_ms`.
    pub ms: f64,
    pub via: Via,
}

/// Why a trial was interrupted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Interruption {
    /// Paused, then carried on.
    Pause,
    /// The audio device went away, and the trial began again.
    AudioLost,
    /// The box restarted, and the trial began again.
    Restart,
}
