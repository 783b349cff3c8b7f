//! Ties digital levels to sound pressure: the box plays a tone, and someone enters the meter's reading.

use super::{Activity, Lobby, Rig};
use crate::booth::CalibrationChange;
use earbox_dsp::gain_to_db;
use earbox_dsp::generate::{Generator, Waveform};
use earbox_engine::Command;
use earbox_protocol::screen::Kind;
use earbox_protocol::{Button, Press, Screen};

const TONE_PEAK_DB: f64 = -30.0;

/// The screen that says why a calibration does not apply, or asks whether it was made on this device. X confirms, so
/// that a habitual OK cannot.
pub fn notice_screen(rig: &Rig) -> Option<Screen> {
    let level = &rig.level;
    let Some((calibration, device)) = level.to_confirm.as_ref().zip(rig.device()) else {
        return Some(Screen::text(Kind::Fault, "Not calibrated", level.notice.as_ref()?).hint(&[Button::Ok], "go on"));
    };
    let (name, level) = (device.card.as_ref().map_or(&device.name, |card| &card.name), calibration.full_scale_db_spl?);
    let text = format!("Was {name} calibrated at {level:.1} dB SPL with these headphones?");
    Some(Screen::text(Kind::Fault, "Same device?", text).hint(&[Button::X], "yes").hint(&[Button::Ok], "later"))
}

/// A calibration in progress at the panel.
pub struct Calibrating {
    step: Step,
    fine: bool,
}

enum Step {
    Confirming,
    Ready,
    Reading {
        db_spl: f64,
        tone_peak_db: f64,
        /// The count of device opens when the tone began, to detect a change of device.
        opens: u64,
    },
    Result(String),
}

impl Calibrating {
    /// Begins a calibration. If a stored one awaits confirmation, asks about that first.
    pub fn new(rig: &Rig) -> Self {
        let step = match (rig.device(), &rig.level.to_confirm) {
            (None, _) => Step::Result("There is no sound device. Plug it in, and try again.".into()),
            (_, Some(_)) => Step::Confirming,
            _ => Step::Ready,
        };
        Self { step, fine: false }
    }

    pub(super) fn press(&mut self, press: Press, rig: &mut Rig) -> Option<Activity> {
        match (&mut self.step, press.button) {
            (Step::Result(_), Button::Ok) | (_, Button::Back) => {
                rig.send(Command::Stop);
                return Some(Activity::Lobby(Lobby::new(rig)));
            }
            (Step::Confirming, Button::X) => self.save(CalibrationChange::Confirm, rig),
            (Step::Confirming, Button::Ok) => self.step = Step::Ready,
            (Step::Ready, Button::Ok) => {
                let tone_peak_db = TONE_PEAK_DB.min(rig.level.ceiling_db);
                let level_db = tone_peak_db + gain_to_db(std::f64::consts::FRAC_1_SQRT_2);
                let tone =
                    Generator { waveform: Waveform::Sine { freq_hz: 1000.0 }, duration_s: 60.0, level_db, seed: 0 };
                rig.play_signal(tone.generate(rig.rate_hz()), 0.0);
                let db_spl = rig.level.full_scale_db_spl.map_or(75.0, |level| level + tone_peak_db);
                self.step = Step::Reading { db_spl, tone_peak_db, opens: rig.audio.opens };
            }
            (Step::Reading { .. }, Button::X) => self.fine = !self.fine,
            (&mut Step::Reading { db_spl, tone_peak_db, opens }, Button::Ok) => {
                rig.send(Command::Stop);
                // The meter would have read another device, or a tone that a lower ceiling had clipped.
                if opens != rig.audio.opens || tone_peak_db > rig.level.ceiling_db {
                    self.step = Step::Result("Not saved: the sound device changed meanwhile. Begin again.".into());
                } else {
                    self.save(CalibrationChange::Set(db_spl - tone_peak_db), rig);
                }
            }
            (Step::Reading { db_spl, .. }, button) => {
                let step = f64::from(button.direction()?) * if self.fine { 0.1 } else { 1.0 };
                *db_spl = (((*db_spl + step) * 10.0).round() / 10.0).clamp(10.0, 130.0);
            }
            _ => {}
        }
        None
    }

    fn save(&mut self, change: CalibrationChange, rig: &mut Rig) {
        self.step =
            Step::Result(match rig.calibrate(change).map(|()| rig.level.full_scale_db_spl.unwrap_or_default()) {
                Ok(level) => {
                    format!(
                        "Saved. Full scale is {level:.1} dB SPL; the ceiling is {:.1} dB SPL.",
                        level + rig.level.ceiling_db
                    )
                }
                Err(failure) => format!("Not saved: {}.", failure.message),
            });
    }

    /// The screen for the current step.
    pub fn screen(&self, rig: &Rig) -> Screen {
        let page = |text: String| Screen::text(Kind::Idle, "Calibrate", text);
        match (&self.step, notice_screen(rig)) {
            (Step::Confirming, Some(question)) => question,
            (Step::Result(result), _) => page(result.clone()).hint(&[Button::Ok], "done"),
            (Step::Confirming | Step::Ready, _) => {
                page("Put the headphones on the meter, not on a head. A 1 kHz tone will play.".into())
                    .hint(&[Button::Ok], "play")
                    .hint(&[Button::Back], "leave")
            }
            (Step::Reading { db_spl, .. }, _) => page(format!(
                "The meter reads\n◀ {db_spl:.1} dB SPL ▶\nin steps of {}",
                if self.fine { "0.1" } else { "1" }
            ))
            .hint(&[Button::X], "step")
            .hint(&[Button::Ok], "save")
            .hint(&[Button::Back], ""),
        }
    }
}
