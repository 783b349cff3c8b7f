//! A researcher's audition: the console sets the filter, and the panel can switch and stop.

use super::{Activity, Lobby, Rig};
use crate::ErrorKind::Conflict;
use crate::Result;
use crate::audition::{Audition, Playing};
use crate::booth::AuditionStatus;
use crate::library::library_stimuli;
use earbox_dsp::gain_to_db;
use earbox_engine::Command;
use earbox_media::Stimuli;
use earbox_protocol::screen::{Body, Kind, Setting, SettingView, TrainingView};
use earbox_protocol::study::MIN_VOLUME_DB;
use earbox_protocol::{Button, Messages, Press, Scene, Screen};
use earbox_store::AudioHashes;

/// An audition that is playing in the booth.
pub struct Auditioning {
    pub owner: i64,
    settings: Audition,
    scene: Scene,
    audio: AudioHashes,
    stimuli: Stimuli,
    headroom_db: f64,
}

impl Auditioning {
    /// Loads the scene and starts playing it.
    pub fn start(owner: i64, settings: Audition, scene: Scene, audio: AudioHashes, rig: &mut Rig) -> Result<Self> {
        let stimuli = library_stimuli(rig.store.folder(), &audio);
        let mut auditioning = Self { owner, settings, scene, audio, stimuli, headroom_db: 0.0 };
        auditioning.stage(rig, Command::Load)?;
        rig.send(Command::play(auditioning.settings.playing as usize));
        Ok(auditioning)
    }

    /// Whether the same source is already playing, so that the filter can change without restarting the sound.
    pub fn has_sound_of(&self, scene: &Scene, audio: &AudioHashes, rig: &Rig) -> bool {
        let is_same =
            self.scene.signals[0] == scene.signals[0] && self.scene.live == scene.live && self.audio == *audio;
        is_same && !rig.input().is_some_and(|meter| meter.is_lost())
    }

    /// Applies new settings smoothly while the sound keeps playing.
    pub fn glide_to(&mut self, settings: Audition, scene: Scene, rig: &mut Rig) -> Result<()> {
        if settings.playing != self.settings.playing {
            rig.send(Command::play(settings.playing as usize));
        }
        (self.settings, self.scene) = (settings, scene);
        self.stage(rig, Command::Retune)
    }

    fn stage(&mut self, rig: &mut Rig, command: super::rig::Staging) -> Result<()> {
        rig.device().ok_or_else(|| Conflict.because("there is no audio device"))?;
        let prepared = rig.stage(&self.scene, &mut self.stimuli, command).map_err(|cause| Conflict.because(cause))?;
        self.headroom_db = prepared.map_or(0.0, |prepared| prepared.headroom_db);
        self.set_volume(self.settings.volume_db, rig);
        Ok(())
    }

    fn set_volume(&mut self, db: f64, rig: &mut Rig) {
        self.settings.volume_db = db.max(MIN_VOLUME_DB).min(rig.level.ceiling_db);
        rig.send(Command::VolumeDb(self.settings.volume_db));
    }

    pub(super) fn press(&mut self, press: Press, rig: &mut Rig) -> Option<Activity> {
        match (press.button, press.button.direction()) {
            (Button::Back, _) => return Some(Self::end(rig)),
            (Button::A | Button::B, _) if !press.repeat => {
                self.settings.playing = if press.button == Button::A { Playing::Reference } else { Playing::Modified };
                rig.send(Command::play(self.settings.playing as usize));
            }
            (_, Some(direction)) => self.set_volume(self.settings.volume_db + f64::from(direction), rig),
            _ => {}
        }
        None
    }

    pub(super) fn end(rig: &mut Rig) -> Activity {
        rig.unload();
        Activity::Lobby(Lobby::new(rig))
    }

    /// The audition's state, for the console.
    pub fn status(&self, rig: &Rig) -> AuditionStatus {
        AuditionStatus {
            owner: self.owner,
            settings: self.settings.clone(),
            headroom_db: self.headroom_db,
            input_peak_db: rig.input().map(|meter| gain_to_db(meter.peak()).max(-120.0).round()),
            input_gaps: rig.input().map(|meter| meter.gaps()),
            input_lost: rig.input().is_some_and(|meter| meter.is_lost()),
        }
    }

    /// The screen that shows the filter and the volume.
    pub fn screen(&self, rig: &Rig) -> Screen {
        let playing = if self.settings.playing == Playing::Reference { Button::A } else { Button::B };
        let volume = SettingView::new(Setting::Volume, format!("{:.0} dB", self.settings.volume_db), &Messages::PANEL);
        let view = TrainingView::new(
            Some(playing),
            &self.scene.signals[1].chain,
            rig.rate_hz(),
            vec![volume],
            &Messages::PANEL,
        );
        Screen::new(Kind::Idle, "Audition", Body::Training(view)).hint(&[], "Audition").hint(&[Button::Back], "stop")
    }
}
