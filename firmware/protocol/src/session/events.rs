//! What goes into a session and what comes out.

use crate::{Answer, Gesture, Press, Scene, Selection};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

/// An event for a session to handle.
#[derive(Clone, Debug, PartialEq)]
pub enum Input {
    Press(Press),
    Gesture(Gesture),
    /// This many underruns have happened since the last report.
    Underruns(u64),
    /// The audio device is gone or was never there, for this reason.
    AudioLost(String),
    AudioReady(super::Equipment),
    /// The reply to [`Output::Load`] and [`Output::Retune`].
    Loaded(Result<Loaded, String>),
    /// The reply to [`Output::Commit`].
    Committed(Result<(), String>),
    /// Time has passed, so a sound may now count as heard.
    Tick,
    Pause,
    Resume,
    Abort,
}

/// What the audio path reports of a scene that is ready.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Loaded {
    /// On a calibrated box, the level of the scene's reference at a volume of 0 dB.
    pub unity_db_spl: Option<f64>,
    /// The length of the loop, or of the longest signal if they play once.
    pub duration_s: f64,
    /// Each signal's own length, where they differ.
    pub signal_durations_s: Vec<f64>,
}

/// What a session asks its host to play or store.
#[derive(Clone, Debug, PartialEq)]
pub enum Output {
    /// Fade out, and make this scene ready in silence.
    Load(Scene),
    /// Glide to this scene without stopping. It differs from the loaded one only in its chains.
    Retune(Scene),
    /// Fade out, and fade in on this signal of the scene.
    Play(Selection),
    /// Play these signals once each, with the scene's pause between them.
    Sequence(Vec<Selection>),
    /// Loop between these times, in seconds.
    Loop([f64; 2]),
    Stop,
    Volume(f64),
    /// Store this atomically. The session waits for `Input::Committed` before it goes on.
    Commit(Box<Commit>),
    /// Store this progress if possible. No answer is lost without it.
    Checkpoint(Progress),
}

/// What to store in one transaction: the session's progress, and the answer if one was given.
#[derive(Clone, Debug, PartialEq)]
pub struct Commit {
    pub answer: Option<Answer>,
    pub progress: Progress,
}

/// What a session needs, beside its study, plan and answers, to carry on after a restart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Progress {
    pub state: State,
    pub volume_db: f64,
    /// How many of the plan's tests are past their instructions and training.
    pub tests_begun: usize,
    /// Time in the booth, pauses included and power cuts not.
    pub elapsed_ms: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
pub enum State {
    Running,
    Paused,
    Done,
    Aborted,
}

impl State {
    /// Every state, in the order of declaration.
    pub const ALL: [Self; 4] = [Self::Running, Self::Paused, Self::Done, Self::Aborted];

    /// The state's lower-case name, as it is stored and serialised.
    pub fn name(self) -> &'static str {
        ["running", "paused", "done", "aborted"][self as usize]
    }

    /// Whether the session is done or aborted.
    pub fn has_ended(self) -> bool {
        matches!(self, Self::Done | Self::Aborted)
    }
}
