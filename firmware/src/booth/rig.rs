//! The equipment that every activity in the booth shares.

use super::Calibration;
use crate::config::Config;
use crate::panel::Panel;
use earbox_dsp::Cascade;
use earbox_engine::{Command, Device, DeviceInfo, Engine, InputMeter, Program, Status, Voice};
use earbox_media::{Correction, Prepared, Stimuli};
use earbox_protocol::{Input, Scene};
use earbox_store::Store;
use earbox_web::Failure;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// [`Command::Load`] or [`Command::Retune`].
pub type Staging = fn(Box<Program>) -> Command;

pub struct Rig {
    pub config: Config,
    pub store: Store,
    pub panel: Panel,
    pub listening_on: SocketAddr,
    /// As of the last look.
    pub audio: Status,
    pub notices: Vec<String>,
    /// Whether the panel has still to show the notices.
    pub notices_unread: bool,
    /// As it was when last played.
    pub correction: Option<Correction>,
    engine: Engine,
    calibration: Option<Calibration>,
    /// Of the input that was last opened. The program that plays it holds the other reference.
    input_meter: Option<Arc<InputMeter>>,
    is_live: bool,
}

impl Rig {
    pub fn new(
        config: Config,
        store: Store,
        engine: Engine,
        panel: Panel,
        listening_on: SocketAddr,
    ) -> anyhow::Result<Self> {
        let (calibration, notices) = (Calibration::load(&store)?, config.notices.clone());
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
            calibration,
            input_meter: None,
            is_live: false,
        };
        rig.engine.set_ceiling_db(rig.ceiling_db());
        rig.watch_audio();
        Ok(rig)
    }

    /// For the log and the console, and for the panel when it is next free.
    pub fn alert(&mut self, notice: String) {
        log::error!("{notice}");
        self.notices.push(notice);
        self.notices_unread = true;
    }

    pub fn device(&self) -> Option<&DeviceInfo> {
        if let Device::Running(info) = &self.audio.device { Some(info) } else { None }
    }

    pub fn rate_hz(&self) -> u32 {
        self.device().map_or(self.config.audio.rate_hz, |device| device.rate_hz)
    }

    pub fn frames_in(&self, seconds: f64) -> usize {
        earbox_dsp::fade::frames(1000.0 * seconds, self.rate_hz())
    }

    /// The stricter of the two ceilings. A calibration of another device still lowers it, and never raises it.
    pub fn ceiling_db(&self) -> f64 {
        let from_spl =
            self.calibration.as_ref().map(|calibration| self.config.ceiling_db_spl - calibration.full_scale_db_spl);
        self.config.audio.ceiling_db.min(from_spl.unwrap_or(0.0))
    }

    pub fn full_scale_db_spl(&self) -> Option<f64> {
        self.calibration.as_ref()?.level_for(self.device())
    }

    pub fn calibrate(&mut self, full_scale_db_spl: Option<f64>) -> Result<(), Failure> {
        let calibration = full_scale_db_spl.map(|level| Calibration::new(level, self.device())).transpose()?;
        Calibration::save(calibration.as_ref(), &self.store)?;
        self.calibration = calibration;
        self.engine.set_ceiling_db(self.ceiling_db());
        Ok(())
    }

    /// What a session has to be told of the device as it is now.
    pub fn audio_input(&self) -> Input {
        match &self.audio.device {
            Device::Running(info) => Input::AudioReady { rate_hz: info.rate_hz },
            Device::Waiting(cause) => Input::AudioLost(cause.clone()),
            Device::Opening => Input::AudioLost("the device does not answer".into()),
        }
    }

    /// Looks at the audio thread, and gives what has happened there since the last look.
    pub fn watch_audio(&mut self) -> Vec<Input> {
        self.engine.remote().free_spent();
        let before = std::mem::replace(&mut self.audio, self.engine.telemetry().status());
        let mut inputs = Vec::new();
        if self.audio.xruns > before.xruns {
            inputs.push(Input::Underruns(self.audio.xruns - before.xruns));
        }
        if self.audio.opens != before.opens {
            self.is_live = false;
            // It may have gone and come back between two looks.
            inputs.push(Input::AudioLost("the device was opened again".into()));
        }
        if self.audio.opens != before.opens || self.audio.device != before.device {
            inputs.push(self.audio_input());
            match &self.audio.device {
                Device::Running(info) => {
                    log::info!(
                        "playing on {}: {} Hz, {}, period {}",
                        info.name,
                        info.rate_hz,
                        info.format.name(),
                        info.period_frames
                    );
                }
                Device::Waiting(cause) => log::warn!("{cause}; waiting for it"),
                Device::Opening => {}
            }
        }
        inputs
    }

    pub fn send(&mut self, command: Command) {
        // The queue fills only while the device is stalled, and that ends in a reload of the trial.
        if self.engine.remote().send(command).is_err() {
            log::warn!("the audio thread is not taking commands");
        }
    }

    /// Prepares a scene and sends it. A live one has no clips to prepare.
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
        let program = Program::new(voices.collect(), scene.fade_ms, scene.restart_on_switch);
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
        if self.input().is_some_and(|meter| !meter.is_lost()) {
            self.send(command(Program::live(cascades, scene.fade_ms, self.rate_hz(), None)));
            return Ok(());
        }
        self.unload();
        self.wait_for_input_to_close();
        let period_frames = self.device().map_or(self.config.audio.period_frames, |device| device.period_frames);
        let input = earbox_engine::Input::open(self.input_name()?, self.rate_hz(), period_frames)?;
        (self.input_meter, self.is_live) = (Some(input.meter()), true);
        self.send(Command::Load(Program::live(cascades, scene.fade_ms, self.rate_hz(), Some(input))));
        Ok(())
    }

    /// A device can be open only once, and the program that has it may still be fading out.
    fn wait_for_input_to_close(&mut self) {
        let deadline = Instant::now() + Duration::from_millis(500);
        while self.input_meter.as_ref().is_some_and(|meter| Arc::strong_count(meter) > 1) && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(2));
            self.engine.remote().free_spent();
        }
    }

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
        self.send(Command::Load(Program::new(Vec::new(), 0.0, false)));
    }

    /// Plays a clip of the box's own making, over and over.
    pub fn play_signal(&mut self, clip: earbox_dsp::Clip, volume_db: f64) {
        let program = Program::new(vec![Voice { clip: clip.into(), cascade: Default::default() }], 20.0, true);
        [Command::Load(program), Command::VolumeDb(volume_db), Command::Play(0)]
            .into_iter()
            .for_each(|command| self.send(command));
    }
}
