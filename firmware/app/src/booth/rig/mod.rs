//! The equipment that every activity in the booth shares.

mod calibrations;
mod verifications;

use crate::config::Config;
use crate::health;
use crate::level::Level;
use crate::panel::Panel;
use crate::verify::{Run, VerificationStatus};
use earbox_dsp::Cascade;
use earbox_engine::{Command, Device, DeviceInfo, Engine, InputMeter, Program, Source, Status, Switching, Voice};
use earbox_media::{Correction, Prepared, Stimuli};
use earbox_protocol::session::Equipment;
use earbox_protocol::{Input, Scene};
use earbox_store::{Calibration, Store};
use std::net::SocketAddr;
use std::sync::Arc;

/// [`Command::Load`] or [`Command::Retune`].
pub type Staging = fn(Box<Program>) -> Command;

/// The settings, store, panel and audio engine, with their last known state.
pub struct Rig {
    pub config: Config,
    pub store: Store,
    pub panel: Panel,
    pub listening_on: SocketAddr,
    /// The audio thread's status at the last `watch_audio`.
    pub audio: Status,
    pub notices: Vec<String>,
    /// Whether the panel has still to show the notices.
    pub notices_unread: bool,
    /// The headphone correction, as read when a scene was last loaded.
    pub correction: Option<Correction>,
    /// The ceiling and calibration of the current device.
    pub level: Level,
    pub is_level_notice_unread: bool,
    pub verification: VerificationStatus,
    engine: Engine,
    calibrations: Vec<Calibration>,
    /// Since the last `watch_audio`, the ceiling has fallen or the levels in dB SPL have changed.
    has_level_changed: bool,
    run: Option<Run>,
    /// The meter of the input that was last opened. The program that plays it holds the other reference.
    input_meter: Option<Arc<InputMeter>>,
    is_live: bool,
}

impl Rig {
    /// Loads the calibrations, sets the ceiling and reads the audio thread's status.
    pub fn new(
        config: Config,
        store: Store,
        engine: Engine,
        panel: Panel,
        listening_on: SocketAddr,
    ) -> anyhow::Result<Self> {
        let (calibrations, notices) = (store.calibrations()?, [&config.notices[..], &config.news].concat());
        let (audio, notices_unread) = (Status::default(), !notices.is_empty());
        let mut rig = Self {
            config,
            store,
            panel,
            listening_on,
            audio,
            notices,
            notices_unread,
            correction: None,
            engine,
            calibrations,
            level: Level::default(),
            is_level_notice_unread: false,
            has_level_changed: false,
            verification: VerificationStatus::default(),
            run: None,
            input_meter: None,
            is_live: false,
        };
        rig.copy_calibrations();
        rig.update_level();
        rig.watch_audio();
        Ok(rig)
    }

    /// Logs a notice, and shows it on the console and, when that is next free, on the panel.
    pub fn alert(&mut self, notice: String) {
        log::error!("{notice}");
        self.notices.push(notice);
        self.notices_unread = true;
    }

    /// The output device, if one is running.
    pub fn device(&self) -> Option<&DeviceInfo> {
        self.audio.running()
    }

    /// The device's sample rate, or the configured rate if there is no device.
    pub fn rate_hz(&self) -> u32 {
        self.device().map_or(self.config.audio.rate_hz, |device| device.rate_hz)
    }

    /// Converts seconds to frames at the current rate.
    pub fn frames_in(&self, seconds: f64) -> usize {
        earbox_dsp::fade::frames(1000.0 * seconds, self.rate_hz())
    }

    /// The rate and ceiling for a session. With no device, other devices' calibrations do not lower the ceiling.
    pub fn equipment(&self) -> Equipment {
        let ceiling_db = if self.device().is_some() { self.level.ceiling_db } else { self.config.audio.ceiling_db };
        Equipment { rate_hz: self.rate_hz(), ceiling_db }
    }

    /// The input that tells a session whether the device is ready or lost.
    pub fn audio_input(&self) -> Input {
        match &self.audio.device {
            Device::Running(_) => Input::AudioReady(self.equipment()),
            Device::Waiting(cause) => Input::AudioLost(cause.clone()),
            Device::Opening => Input::AudioLost("the device does not answer".into()),
        }
    }

    /// Polls the audio thread, and returns what has happened since the last call as inputs for a session.
    pub fn watch_audio(&mut self) -> Vec<Input> {
        self.engine.remote().free_spent();
        let before = std::mem::replace(&mut self.audio, self.engine.telemetry().status());
        let mut inputs = Vec::new();
        if self.audio.xruns > before.xruns {
            inputs.push(Input::Underruns(self.audio.xruns - before.xruns));
        }
        let is_reopened = self.audio.opens != before.opens;
        let has_changed = is_reopened || self.audio.device != before.device;
        if has_changed {
            self.is_live &= !is_reopened;
            self.update_level();
            self.load_verification();
            match &self.audio.device {
                Device::Running(_) => log::info!("playing on {}", health::audio_device(&self.audio.device).detail),
                Device::Waiting(cause) => log::warn!("{cause}; waiting for it"),
                Device::Opening => {}
            }
        }
        let has_level_changed = std::mem::take(&mut self.has_level_changed) && self.device().is_some();
        // The device may have gone and come back between two polls.
        if is_reopened || has_level_changed {
            self.stop_verification("the output or its level changed during the measurement");
            inputs.push(Input::AudioLost("the device or its level has changed".into()));
        }
        inputs.extend((has_changed || has_level_changed).then(|| self.audio_input()));
        self.poll_verification();
        inputs
    }

    /// Sends a command to the audio thread. If its queue is full, drops the command and logs a warning.
    pub fn send(&mut self, command: Command) {
        // The queue fills only while the device is stalled, and that ends in a reload of the trial.
        if self.engine.remote().send(command).is_err() {
            log::warn!("the audio thread is not taking commands");
        }
    }

    /// Prepares a scene and sends it to the audio thread. Returns `None` for a live scene, which has no clips.
    pub fn stage(
        &mut self,
        scene: &Scene,
        stimuli: &mut Stimuli,
        command: Staging,
    ) -> Result<Option<Prepared>, String> {
        let correction = self.design_correction()?;
        if scene.live {
            let cascades = scene.signals.iter().map(|signal| stimuli.design(&signal.chain, self.rate_hz()));
            let mut cascades: Vec<_> = cascades.collect::<Result<_, _>>()?;
            cascades.iter_mut().for_each(|cascade| cascade.append(&correction));
            return self.stage_live(scene, cascades, command).map(|()| None);
        }
        stimuli.set_correction(correction);
        let prepared = stimuli.prepare(scene, self.rate_hz())?;
        let voices =
            prepared.signals.iter().map(|signal| Voice { clip: signal.clip.clone(), cascade: signal.cascade.clone() });
        self.is_live = false;
        let switching = match (scene.plays_once, scene.restart_on_switch) {
            (true, _) => Switching::Once,
            (_, true) => Switching::Restart,
            _ => Switching::Continue,
        };
        let program =
            Program::new(voices.collect(), scene.fade_ms, switching).with_gap(self.frames_in(scene.gap_ms / 1e3));
        self.send(command(program.with_pause(self.frames_in(scene.pause_s))));
        Ok(Some(prepared))
    }

    /// The file is read again, because what a bandwidth in it means depends on the device's rate.
    fn design_correction(&mut self) -> Result<Cascade, String> {
        let read = |path| Correction::read(path, Some(self.rate_hz()));
        self.correction = self.config.correction.as_deref().map(read).transpose()?;
        let cascade = self.correction.as_ref().map(|correction| correction.chain.design(self.rate_hz()));
        Ok(cascade.transpose().map_err(|error| format!("the correction, {error}"))?.unwrap_or_default())
    }

    fn stage_live(&mut self, scene: &Scene, cascades: Vec<Cascade>, command: Staging) -> Result<(), String> {
        let (rate_hz, gap_frames) = (self.rate_hz(), self.frames_in(scene.gap_ms / 1e3));
        let program = |input| Program::live(cascades, scene.fade_ms, rate_hz, input).with_gap(gap_frames);
        if self.input().is_some_and(|meter| !meter.is_lost()) {
            self.send(command(program(None)));
            return Ok(());
        }
        self.unload();
        self.wait_for_input_to_close();
        let period_frames = self.device().map_or(self.config.audio.period_frames, |device| device.period_frames);
        let source = Source { device: self.input_name()?.into(), channels: self.config.inputs };
        let input = earbox_engine::Input::open(&source, self.rate_hz(), period_frames)?;
        (self.input_meter, self.is_live) = (Some(input.meter()), true);
        self.send(Command::Load(program(Some(input))));
        Ok(())
    }

    fn wait_for_input_to_close(&mut self) {
        self.engine.wait_until_let_go(|| self.input_meter.as_ref().is_none_or(|meter| Arc::strong_count(meter) == 1));
    }

    /// The capture device that the settings name, or a message that there is none.
    pub fn input_name(&self) -> Result<&str, &'static str> {
        self.config.input.as_deref().ok_or("the box has no live input; name a device as `input` in its settings")
    }

    /// The meter of the live input, while that is what plays.
    pub fn input(&self) -> Option<&InputMeter> {
        self.input_meter.as_deref().filter(|_| self.is_live)
    }

    /// Fades out, and lets go of the clips and the input.
    pub fn unload(&mut self) {
        self.is_live = false;
        self.engine.unload();
    }

    /// Plays a generated test signal in a loop, with no headphone correction.
    pub fn play_signal(&mut self, clip: earbox_dsp::Clip, volume_db: f64) {
        let program =
            Program::new(vec![Voice { clip: clip.into(), cascade: Default::default() }], 20.0, Switching::Restart);
        [Command::Load(program), Command::VolumeDb(volume_db), Command::play(0)]
            .into_iter()
            .for_each(|command| self.send(command));
    }
}
