//! Measures the output through a cable to the input.
//!
//! The sound goes the way that a trial's does, through the player, the ceiling and the encoder. A quiet probe comes
//! first, and the loud part plays only if the probe came back.

mod findings;
mod record;

pub use record::{EARS, Request, TONE_S, Verification, VerificationStatus, hertz, signed};

use crate::config::Config;
use crate::health::{Check, Outcome, fail};
use crate::level::Level;
use earbox_dsp::loopback::{Measurement, Stimulus};
use earbox_engine::{
    Command, Device, DeviceInfo, Engine, Program, Recorder, Recording, Source, Status, Switching, Voice,
};
use earbox_store::{Store, clock};
use std::time::{Duration, Instant};

/// Leaves room for dither, so that the ceiling itself does not clip the tone.
const BELOW_CEILING_DB: f64 = 0.5;
/// The tone's peak when no ceiling is set, since then nobody has chosen to play at full scale.
const PEAK_WITHOUT_CEILING_DB: f64 = -20.0;

/// Below this there is no cable. A card leaks into its own input, and a headset's microphone hears its earpiece.
const MIN_LOOP_GAIN_DB: f64 = -40.0;

/// The longest round-trip delay to allow for, on top of the output's buffer.
const MAX_DELAY_S: f64 = 0.5;
/// The tone and its recording are both in memory, at 8 bytes a frame.
const MAX_TONE_FRAMES: f64 = 3e6;
const STALL: Duration = Duration::from_secs(5);

const PLUG_IN: &str = "Wire the headphone output to the input, left to left. Turn up the input's gain, and check input and inputs in the settings.";

/// A measurement, or why there is none.
pub type Ending = Result<Verification, Check>;

/// A measurement in progress.
pub struct Run {
    source: Source,
    device: DeviceInfo,
    opens: u64,
    peak_db: f64,
    /// The attenuation that the box itself sets. A hardware knob may belong to another socket, so it is ignored.
    mixer_db: f64,
    tone_s: f64,
    stimulus: Stimulus,
    step: Step,
    take: Take,
}

#[derive(Clone, Copy, PartialEq)]
enum Step {
    Probing,
    Measuring,
    /// One retry after a dropout that ALSA reported; the measurement looks for those that it does not report.
    MeasuringAgain,
}

/// One playing of a stimulus.
struct Take {
    recording: Recording,
    xruns_before: u64,
    /// The recording's progress, and when that last increased, to detect a stall.
    progress: (f64, Instant),
}

/// The input to record from: `input` in the settings, or else the output card's own.
pub fn source(config: &Config, device: &DeviceInfo) -> Option<Source> {
    let own = || device.card.as_ref().filter(|card| card.records).map(|card| card.alsa_name());
    Some(Source { device: config.input.clone().or_else(own)?, channels: config.inputs })
}

/// Stores a result under its device. An error becomes a failed check.
pub fn store(store: &Store, verification: &Verification) -> Result<(), Check> {
    let stored = store.set_verification(&verification.device, verification);
    stored.map_err(|error| fail("database", format!("the result cannot be stored: {error}"), "Check the data folder."))
}

/// Loads the device's latest result, and says whether it applies to the present outputs and rate.
pub fn stored(store: &Store, device: Option<&DeviceInfo>) -> VerificationStatus {
    let result: Option<Verification> = device.and_then(|device| store.verification(&device.identity()).ok()?);
    let applies =
        result.as_ref().zip(device).is_some_and(|(then, now)| (then.outputs, then.rate) == (now.outputs, now.rate_hz));
    VerificationStatus { result: result.map(Into::into), applies, ..VerificationStatus::default() }
}

impl Run {
    /// Opens the input and starts the quiet probe. If it cannot, returns the failed check.
    pub fn start(engine: &mut Engine, config: &Config, level: &Level, request: &Request) -> Result<Self, Check> {
        let Status { device, opens, .. } = engine.telemetry().status();
        let Device::Running(device) = device else { return Err(crate::health::audio_device(&device)) };
        let named = request
            .input
            .as_deref()
            .map(|name| Source { device: crate::config::parse_device(name), channels: config.inputs });
        let source = named.or_else(|| source(config, &device)).ok_or_else(|| {
            fail(
                "input",
                format!("{} has no input", device.identity()),
                "Name a capture device as input in the settings.",
            )
        })?;
        let is_chosen = config.has_ceiling || level.ceiling_db < 0.0;
        let peak_db = if is_chosen { level.ceiling_db - BELOW_CEILING_DB } else { PEAK_WITHOUT_CEILING_DB };
        let rate = f64::from(device.rate_hz);
        let tone_s = request.seconds.unwrap_or(TONE_S).min((MAX_TONE_FRAMES / rate).floor());
        let stimulus = Stimulus::new(device.rate_hz, peak_db, tone_s, MAX_DELAY_S + device.buffer_frames as f64 / rate);
        let take = Take::start(engine, &source, &device, &stimulus.probe())?;
        let mixer_db = config.audio.mixer_db.unwrap_or(0.0);
        Ok(Self { source, device: *device, opens, peak_db, mixer_db, tone_s, stimulus, step: Step::Probing, take })
    }

    /// How far the measurement has come, from 0 to 1.
    pub fn progress(&self) -> f64 {
        if self.step == Step::Probing { 0.0 } else { self.take.progress.0 }
    }

    /// Fades out, and closes the input.
    pub fn stop(&self, engine: &mut Engine) {
        engine.unload();
        engine.wait_until_let_go(|| self.take.recording.is_closed());
    }

    /// Advances the measurement. Call it several times a second, until it returns the ending.
    pub fn poll(&mut self, engine: &mut Engine) -> Option<Ending> {
        let end = self.advance(engine).transpose()?;
        self.stop(engine);
        Some(end)
    }

    fn advance(&mut self, engine: &mut Engine) -> Result<Option<Verification>, Check> {
        let (status, take) = (engine.telemetry().status(), &mut self.take);
        if status.opens != self.opens || !matches!(status.device, Device::Running(_)) {
            return Err(fail(
                "audio",
                "the output went away during the measurement",
                "Check its cable, and try again.",
            ));
        }
        if take.recording.progress() > take.progress.0 {
            take.progress = (take.recording.progress(), Instant::now());
        }
        if take.recording.is_lost() || take.progress.1.elapsed() > STALL {
            return Err(fail("input", "the input stopped during the measurement", "Check its cable, and try again."));
        } else if take.progress.0 < 1.0 {
            return Ok(None);
        }

        let (frames, reported) =
            (take.recording.take_frames(), status.xruns - take.xruns_before + take.recording.overruns());
        let no_cable = || {
            fail(
                "cable",
                format!("there is no cable: the test sound did not reach {}", self.take.recording.device),
                PLUG_IN,
            )
        };
        if self.step == Step::Probing {
            self.stimulus
                .loop_gain_db(&frames)
                .filter(|db| db - self.mixer_db > MIN_LOOP_GAIN_DB)
                .ok_or_else(no_cable)?;
            return self.take_again(engine, Step::Measuring);
        }
        match self.stimulus.measure(&frames) {
            found
                if reported > 0
                    && self.step == Step::Measuring
                    && !found.as_ref().is_some_and(findings::is_unbroken) =>
            {
                self.take_again(engine, Step::MeasuringAgain)
            }
            Some(measurement) => Ok(Some(self.conclude(measurement, reported))),
            None => Err(no_cable()),
        }
    }

    fn take_again(&mut self, engine: &mut Engine, step: Step) -> Result<Option<Verification>, Check> {
        self.stop(engine);
        (self.take, self.step) = (Take::start(engine, &self.source, &self.device, &self.stimulus)?, step);
        Ok(None)
    }

    fn conclude(&self, measurement: Measurement, reported_dropouts: u64) -> Verification {
        let (device, recording) = (&self.device, &self.take.recording);
        let ms = |frames: f64| (1e5 * frames / f64::from(device.rate_hz)).round() / 100.0;
        let mut verification = Verification {
            ok: true,
            device: device.identity(),
            outputs: device.outputs,
            rate: device.rate_hz,
            format: device.format.name().into(),
            period: device.period_frames,
            mixer: device.mixer_summary(),
            input: recording.device.clone(),
            mono_input: recording.is_mono,
            made_at: clock::is_synchronised().then(clock::now),
            peak_db: self.peak_db,
            tone_s: self.tone_s,
            latency_ms: ms(measurement.lag_frames + recording.lead_frames()),
            buffer_ms: ms(device.buffer_frames as f64),
            reported_dropouts,
            checks: Vec::new(),
            measurement,
        };
        verification.checks = findings::all(&verification);
        Verification { ok: verification.checks.iter().all(|check| check.outcome != Outcome::Fail), ..verification }
    }
}

impl Take {
    fn start(engine: &mut Engine, source: &Source, device: &DeviceInfo, stimulus: &Stimulus) -> Result<Self, Check> {
        let voice = Voice { clip: stimulus.clip().into(), cascade: Default::default() };
        let (recorder, recording) = Recorder::open(source, device.rate_hz, device.period_frames, stimulus.frames())
            .map_err(|cause| fail("input", cause, "Plug it in, or correct input in the settings."))?;
        let program = Program::new(vec![voice], 5.0, Switching::Once).with_recorder(recorder);
        for command in [Command::Load(program), Command::VolumeDb(0.0), Command::play(0)] {
            // If the audio thread takes no commands, nothing is recorded, and the run ends as stalled.
            let _ = engine.remote().send(command);
        }
        Ok(Self { recording, xruns_before: engine.telemetry().status().xruns, progress: (0.0, Instant::now()) })
    }
}
