//! What other threads can ask the booth to do.

use crate::audition::Audition;
use crate::verify::Request;
use earbox_protocol::{Button, Scene};
use earbox_store::AudioHashes;

/// One thing for the booth loop to carry out.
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
    /// Reads the stored calibrations again, as a restore may have added some.
    ReloadCalibrations,
    /// Begins a measurement through a cable.
    Verify(Request),
}

/// A change to the calibration of a sound device.
#[derive(Clone, Debug)]
pub enum CalibrationChange {
    /// Stores the dB SPL of a full-scale sine on the device that is plugged in.
    Set(f64),
    /// Confirms that the calibration awaiting confirmation belongs to this device.
    Confirm,
    /// Deletes the calibration of the named device, or else of the one that is plugged in.
    Forget(Option<String>),
}
