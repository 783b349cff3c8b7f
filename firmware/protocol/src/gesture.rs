//! What a listener does at a screen, where sounds, scores and places can be reached directly.

use crate::Button;
use crate::screen::Position;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Gesture {
    Button(Button),
    /// One of [`Controls::names`], from 0.
    Play(usize),
    /// The score, grade or place of the sound that plays; or the number of a choice, from 0.
    Set(f64),
    /// Its ends, in seconds.
    Loop([f64; 2]),
    Point(Position),
    /// One step of one of [`Controls::settings`].
    Adjust {
        setting: usize,
        up: bool,
    },
}

/// What a screen needs beside the [`Screen`](crate::Screen). None of what is serialised depends on the assignment.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Controls {
    /// For each sound, its signal in the scene. This is the answer key.
    #[serde(skip)]
    pub signals: Vec<usize>,
    pub names: Vec<String>,
    /// The sounds are one run, each once and in turn, under the first name.
    pub is_run: bool,
    /// The first sound starts unasked.
    pub starts_by_itself: bool,
    pub choices: Vec<String>,
    /// Each with its value.
    pub settings: Vec<String>,
    /// Of a direction, in degrees.
    pub step: Option<f64>,
    pub shortest_loop_s: Option<f64>,
}

impl Controls {
    pub(crate) fn of_sounds<N: ToString>(sounds: impl IntoIterator<Item = (N, usize)>) -> Self {
        let (names, signals) = sounds.into_iter().map(|(name, signal)| (name.to_string(), signal)).unzip();
        Self { names, signals, ..Self::default() }
    }
}
