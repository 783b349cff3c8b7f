//! What a listener does in a browser, where sounds, scores and places can be reached directly.

use crate::Button;
use crate::screen::Position;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

/// One input from a browser. Gestures are stored with the trial, as presses are.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
pub enum Gesture {
    Button(Button),
    /// One of [`Controls::sounds`], from 0.
    Play(usize),
    /// The listener stopped this sound.
    Stop(usize),
    /// The score, grade or place of the sound that plays; or the number of a choice, from 0.
    Set(f64),
    /// Its ends, in seconds.
    Loop([f64; 2]),
    Point(#[ts(type = "{ azimuth: number, elevation: number }")] Position),
    /// One step of one of [`TrainingView::settings`](crate::screen::TrainingView::settings).
    Adjust {
        setting: usize,
        up: bool,
    },
}

/// The sounds that a browser offers. None of what is serialised depends on the assignment.
#[derive(Clone, Debug, Default, PartialEq, Serialize, TS)]
pub struct Controls {
    /// For each sound, its signal in the scene. This is the answer key.
    #[serde(skip)]
    pub signals: Vec<usize>,
    pub sounds: Vec<SoundControl>,
    /// The signals play as one run, each once and in turn, from the first sound's button.
    pub is_run: bool,
    /// The first sound starts unasked.
    pub starts_by_itself: bool,
}

/// The button of one sound in a browser.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct SoundControl {
    pub name: String,
    /// Plays it from the keyboard.
    pub key: Option<char>,
}

impl Controls {
    /// Builds the controls from each sound's name, its keyboard key and its signal in the scene.
    pub fn of_sounds(sounds: impl IntoIterator<Item = (String, Option<char>, usize)>) -> Self {
        let (sounds, signals) =
            sounds.into_iter().map(|(name, key, signal)| (SoundControl { name, key }, signal)).unzip();
        Self { sounds, signals, ..Self::default() }
    }
}
