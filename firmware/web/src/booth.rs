//! What the web side needs of the booth. Nothing here can tell what X is.

use crate::Failure;
use crate::audition::Audition;
use crate::verification::{Request, VerificationStatus};
use earbox_protocol::screen::Kind;
use earbox_protocol::session::State;
use earbox_protocol::{Button, Scene};
use earbox_store::{AudioHashes, Viewer};
use serde::{Deserialize, Serialize};

pub trait Booth: Send + Sync + 'static {
    /// Never waits for the booth loop.
    fn status(&self) -> Status;

    /// The display as a PNG, and who may see it. A `blind` one lacks the participant's feedback.
    fn display(&self, blind: bool) -> (Vec<u8>, Audience);

    /// Whether the booth loop and the audio thread are both going round.
    fn is_alive(&self) -> bool;

    /// What `earbox doctor` reports.
    fn checks(&self) -> Vec<Check>;

    fn verification(&self) -> VerificationStatus;

    /// Returns once the order has been carried out, with the id of the session in the booth.
    fn order(&self, viewer: &Viewer, order: Order) -> Result<Option<String>, Failure>;
}

#[derive(Clone, Debug)]
pub enum Order {
    /// Without a participant, the next code is used.
    Start {
        study: String,
        participant: Option<String>,
    },
    /// `held` is for the repeats of a button that stays down.
    Press {
        button: Button,
        held: bool,
    },
    Pause {
        session: String,
    },
    Resume {
        session: String,
    },
    Abort {
        session: String,
    },
    /// Starts an audition, or changes the one that plays.
    Audition {
        settings: Audition,
        scene: Box<Scene>,
        audio: AudioHashes,
    },
    EndAudition,
    Calibrate(CalibrationChange),
    /// A restore may have brought some.
    ReloadCalibrations,
    /// Begins a measurement through a cable.
    Verify(Request),
}

#[derive(Clone, Debug)]
pub enum CalibrationChange {
    /// The level of a full-scale sine on the device that is plugged in.
    Set(f64),
    /// The one that waits to be confirmed is this device's.
    Confirm,
    /// That of the device with this name, or else of the one that is plugged in.
    Forget(Option<String>),
}

/// Who, beside administrators, may see what is in the booth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Audience {
    Everyone,
    Owner(i64),
    Nobody,
}

impl Audience {
    pub fn may_see(self, viewer: &Viewer) -> bool {
        self == Self::Everyone || self.may_press(viewer)
    }

    pub fn may_press(self, viewer: &Viewer) -> bool {
        viewer.admin || self == Self::Owner(viewer.owner)
    }
}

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
    /// Why it is waiting.
    pub fault: Option<String>,
    pub ceiling_db: f64,
    pub full_scale_db_spl: Option<f64>,
    /// Why a calibration that the box holds gives no levels.
    pub calibration_notice: Option<String>,
    /// The level of one that waits to be confirmed for this device.
    pub unconfirmed_db_spl: Option<f64>,
    /// The card's full name and USB id, or else ALSA's name for the device.
    pub identity: Option<String>,
    pub outputs: [usize; 2],
    /// What was set on the card, and what was left alone.
    pub mixer: Option<String>,
    pub verifying: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct SessionStatus {
    pub id: String,
    pub state: State,
    #[serde(skip)]
    pub owner: i64,
}

#[derive(Clone, Debug, Serialize)]
pub struct AuditionStatus {
    #[serde(skip)]
    pub owner: i64,
    #[serde(flatten)]
    pub settings: Audition,
    pub headroom_db: f64,
    pub input_peak_db: Option<f64>,
    /// How often the live input had nothing to give.
    pub input_gaps: Option<u64>,
    pub input_lost: bool,
}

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

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Check {
    pub name: String,
    pub outcome: Outcome,
    pub detail: String,
    pub remedy: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    Fail,
    Warn,
    Pass,
    /// It does not apply to this machine.
    Skip,
}

impl Outcome {
    pub fn name(self) -> &'static str {
        ["fail", "warn", "pass", "skip"][self as usize]
    }
}
