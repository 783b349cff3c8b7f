//! Ties digital levels to sound pressure: the box plays a tone, and someone enters the meter's reading.

use super::{Activity, Lobby, Rig};
use earbox_dsp::gain_to_db;
use earbox_dsp::generate::{Generator, Waveform};
use earbox_engine::{Command, DeviceInfo};
use earbox_protocol::screen::Kind;
use earbox_protocol::{Button, Press, Screen};
use earbox_store::Store;
use earbox_web::Failure;
use serde::{Deserialize, Serialize};

const SETTING: &str = "calibration";
const TONE_PEAK_DB: f64 = -30.0;
const FULL_SCALE_DB_SPL: std::ops::RangeInclusive<f64> = 40.0..=160.0;

/// It holds for one device at one mixer setting. It cannot know of other headphones or a turned knob.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Calibration {
    /// The level of a sine that peaks at full scale.
    pub full_scale_db_spl: f64,
    device: String,
    mixer: Option<String>,
}

impl Calibration {
    pub fn new(full_scale_db_spl: f64, device: Option<&DeviceInfo>) -> Result<Self, Failure> {
        if !FULL_SCALE_DB_SPL.contains(&full_scale_db_spl) {
            let (low, high) = FULL_SCALE_DB_SPL.into_inner();
            return Err(Failure::new(400, format!("full scale must be from {low} to {high} dB SPL")));
        }
        let device = device.ok_or_else(|| Failure::new(409, "there is no audio device to calibrate"))?;
        Ok(Self { full_scale_db_spl, device: device.name.clone(), mixer: device.mixer.clone() })
    }

    pub fn load(store: &Store) -> earbox_store::Result<Option<Self>> {
        Ok(store.setting(SETTING)?.map(|json| serde_json::from_str(&json)).transpose()?)
    }

    pub fn save(calibration: Option<&Self>, store: &Store) -> earbox_store::Result<()> {
        store.set_setting(SETTING, calibration.map(serde_json::to_string).transpose()?.as_deref())
    }

    /// While there is no device, the one that will come back is taken to be the calibrated one.
    pub fn level_for(&self, device: Option<&DeviceInfo>) -> Option<f64> {
        device
            .is_none_or(|device| device.name == self.device && device.mixer == self.mixer)
            .then_some(self.full_scale_db_spl)
    }
}

/// The calibration as it is being made at the panel.
pub struct Calibrating {
    /// `None` until the tone plays.
    reading_db_spl: Option<f64>,
    tone_peak_db: f64,
    fine: bool,
    result: Option<String>,
}

impl Calibrating {
    pub fn new(rig: &Rig) -> Self {
        let result = rig.device().is_none().then(|| "There is no sound device. Plug it in, and try again.".into());
        Self { reading_db_spl: None, tone_peak_db: TONE_PEAK_DB.min(rig.ceiling_db()), fine: false, result }
    }

    pub(super) fn press(&mut self, press: Press, rig: &mut Rig) -> Option<Activity> {
        match (&mut self.reading_db_spl, press.button) {
            (_, Button::Ok | Button::Back) if self.result.is_some() => return Some(Activity::Lobby(Lobby::new(rig))),
            _ if self.result.is_some() => {}
            (_, Button::Back) => {
                rig.send(Command::Stop);
                return Some(Activity::Lobby(Lobby::new(rig)));
            }
            (None, Button::Ok) => {
                let level_db = self.tone_peak_db + gain_to_db(std::f64::consts::FRAC_1_SQRT_2);
                let tone =
                    Generator { waveform: Waveform::Sine { freq_hz: 1000.0 }, duration_s: 60.0, level_db, seed: 0 };
                rig.play_signal(tone.generate(rig.rate_hz()), 0.0);
                self.reading_db_spl = Some(rig.full_scale_db_spl().map_or(75.0, |level| level + self.tone_peak_db));
            }
            (Some(_), Button::X) => self.fine = !self.fine,
            (Some(reading), Button::Ok) => {
                rig.send(Command::Stop);
                let full_scale_db_spl = *reading - self.tone_peak_db;
                self.result = Some(match rig.calibrate(Some(full_scale_db_spl)) {
                    Ok(()) => format!(
                        "Saved. Full scale is {full_scale_db_spl:.1} dB SPL; the ceiling is {:.1} dB SPL.",
                        full_scale_db_spl + rig.ceiling_db()
                    ),
                    Err(failure) => format!("Not saved: {}.", failure.error),
                });
            }
            (Some(reading), button) => {
                let step = f64::from(button.direction()?) * if self.fine { 0.1 } else { 1.0 };
                *reading = (((*reading + step) * 10.0).round() / 10.0).clamp(10.0, 130.0);
            }
            _ => {}
        }
        None
    }

    pub fn screen(&self) -> Screen {
        let page = |text: String| Screen::text(Kind::Idle, "Calibrate", text);
        match (&self.result, self.reading_db_spl) {
            (Some(result), _) => page(result.clone()).hint(&[Button::Ok], "done"),
            (None, None) => page("Put the headphones on the meter, not on a head. A 1 kHz tone will play.".into())
                .hint(&[Button::Ok], "play")
                .hint(&[Button::Back], "leave"),
            (None, Some(reading)) => page(format!(
                "The meter reads\n◀ {reading:.1} dB SPL ▶\nin steps of {}",
                if self.fine { "0.1" } else { "1" }
            ))
            .hint(&[Button::X], "step")
            .hint(&[Button::Ok], "save")
            .hint(&[Button::Back], ""),
        }
    }
}
