//! What a listener's page and the box send each other, as JSON.

use earbox_protocol::session::State;
use earbox_protocol::{Controls, Gesture, Screen};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use ts_rs::TS;

/// What a listener fills in before a session begins.
#[derive(Deserialize, TS)]
#[serde(deny_unknown_fields)]
pub struct Joining {
    pub consent: bool,
    /// The code of their invitation, if the link asks for one.
    pub code: Option<String>,
    /// Their answers to the study's questions, by the question's name.
    #[serde(default)]
    pub answers: BTreeMap<String, String>,
}

/// What the page has done since it last heard from the box.
#[derive(Deserialize, TS)]
#[serde(deny_unknown_fields)]
pub struct Batch {
    pub page: u32,
    /// How many steps the page sent before these. A step that arrives twice is applied once.
    pub after: usize,
    pub steps: Vec<Step>,
}

/// One event, and when it happened.
#[derive(Deserialize, TS)]
pub struct Step {
    /// The time since the previous step, by the page's clock, so that response times leave out the network.
    pub gap_ms: f64,
    #[serde(flatten)]
    pub event: ClientEvent,
}

/// Something that happened in the page.
#[derive(Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum ClientEvent {
    /// The page has the sounds with this id, and shows their trial.
    Ready(String),
    /// Whether the check of left and right was passed.
    LeftRight(bool),
    #[serde(untagged)]
    Gesture(Gesture),
}

/// All that the page needs to show the session as it stands.
#[derive(Serialize, TS)]
pub struct View {
    /// The number of the page that holds the session. The page sends it back with each batch.
    pub page: u32,
    pub state: State,
    pub screen: Screen,
    pub stimuli: Option<StimuliView>,
    /// The id of the next trial's sounds, which the page can fetch ahead of time.
    pub next: Option<String>,
    pub volume_db: f64,
    pub rate_hz: u32,
    pub answered: usize,
    pub trials: usize,
    pub participant: String,
    /// The level has been set, and left and right checked.
    pub is_set_up: bool,
    pub has_comment: bool,
}

/// The sounds of the present trial or training, and how to play them.
#[derive(Serialize, TS)]
pub struct StimuliView {
    pub id: String,
    /// How often the sounds have changed under this id.
    pub revision: u32,
    /// The trial's clock starts when the page says that it has them.
    pub awaits_ready: bool,
    pub fade_ms: f64,
    pub gap_ms: f64,
    /// The sounds then come with the fade at their end, and with silence after it up to the length of the longest.
    pub plays_once: bool,
    pub min_listen_ms: f64,
    pub pause_s: f64,
    pub restart_on_switch: bool,
    /// The test's instructions, which a page has room to repeat in each trial.
    pub task: String,
    #[serde(flatten)]
    pub controls: Controls,
}

/// The layout of a download of sounds: each frame holds every channel of every sound.
#[derive(Serialize, TS)]
pub struct SoundsShape {
    pub rate_hz: u32,
    pub sounds: usize,
    pub channels: usize,
    pub frames: usize,
}
