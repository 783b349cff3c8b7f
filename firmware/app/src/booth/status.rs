//! The booth's state, as other threads see it. Nothing here gives away a trial's assignment.

use crate::audition::Audition;
use earbox_protocol::Button;
use earbox_protocol::screen::Kind;
use earbox_protocol::session::State;
use earbox_store::Viewer;
use serde::Serialize;

/// Who, beside administrators, may see what is in the booth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Audience {
    Everyone,
    Owner(i64),
    Nobody,
}

impl Audience {
    /// Whether `viewer` may see the display.
    pub fn may_see(self, viewer: &Viewer) -> bool {
        self == Self::Everyone || self.may_press(viewer)
    }

    /// Whether `viewer` may press the virtual panel's buttons.
    pub fn may_press(self, viewer: &Viewer) -> bool {
        viewer.admin || self == Self::Owner(viewer.owner)
    }
}

/// A snapshot of the booth, for the console and the API.
#[derive(Clone, Debug, Serialize)]
pub struct Status {
    pub screen: Kind,
    pub audio: AudioStatus,
    pub session: Option<SessionStatus>,
    pub audition: Option<AuditionStatus>,
    pub panel: PanelStatus,
    pub name: String,
    pub version: &'static str,
    /// Things that someone should look into, such as a mistake in the settings.
    pub notices: Vec<String>,
}

/// The state and settings of the audio output.
#[derive(Clone, Debug, Serialize)]
pub struct AudioStatus {
    /// `opening`, `running` or `waiting`.
    pub state: &'static str,
    pub rate: u32,
    pub period: usize,
    pub realtime: bool,
    pub xruns: u64,
    /// The share of each period spent computing it, from 0 to 1.
    pub load: f64,
    pub device: String,
    /// The capture device, if the settings name one.
    pub input: Option<String>,
    pub format: Option<&'static str>,
    pub memory_locked: bool,
    /// Why the device cannot be used, while the state is `waiting`.
    pub fault: Option<String>,
    pub ceiling_db: f64,
    pub full_scale_db_spl: Option<f64>,
    /// Why a stored calibration does not apply.
    pub calibration_notice: Option<String>,
    /// The full-scale level of a calibration that awaits confirmation for this device.
    pub unconfirmed_db_spl: Option<f64>,
    /// The card's full name and USB id, or else ALSA's name for the device.
    pub identity: Option<String>,
    pub outputs: [usize; 2],
    /// Which of the card's mixer controls were set, and which were left alone.
    pub mixer: Option<String>,
    pub verifying: bool,
}

/// The id and state of the session in the booth.
#[derive(Clone, Debug, Serialize)]
pub struct SessionStatus {
    pub id: String,
    pub state: State,
    #[serde(skip)]
    pub owner: i64,
}

/// The settings and levels of the audition that is playing.
#[derive(Clone, Debug, Serialize)]
pub struct AuditionStatus {
    #[serde(skip)]
    pub owner: i64,
    #[serde(flatten)]
    pub settings: Audition,
    pub headroom_db: f64,
    pub input_peak_db: Option<f64>,
    /// How often the live input ran out of samples.
    pub input_gaps: Option<u64>,
    pub input_lost: bool,
}

/// The health of the buttons and the display.
#[derive(Clone, Debug, Default, Serialize)]
pub struct PanelStatus {
    /// `virtual`, `gpiocdev` or `rppal`.
    pub buttons: &'static str,
    pub presses_by_edge: u64,
    pub presses_by_polling: u64,
    pub stuck: Vec<Button>,
    pub buttons_fault: Option<String>,
    pub display_fault: Option<String>,
    /// The OLED is dark because the box is idle.
    pub blank: bool,
}
