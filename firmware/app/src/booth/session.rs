//! A session in the booth: carries out what its state machine asks for, and tells it how that went.

use super::{Activity, Lobby, Rig};
use crate::ErrorKind::Conflict;
use crate::booth::SessionStatus;
use crate::browser::playback_of;
use crate::library::library_stimuli;
use crate::{Result, VERSION};
use anyhow::Context;
use earbox_board::now;
use earbox_engine::Command;
use earbox_media::Stimuli;
use earbox_media::preflight::limit_to_covered;
use earbox_protocol::session::{Commit, Loaded, Plan};
use earbox_protocol::{Button, Input, Output, Press, Scene, Screen, Selection, Session, Study};
use earbox_store::{NewSession, Playback, StoredStudy, system_random};
use std::collections::VecDeque;
use std::sync::Arc;

/// The RMS of a full-scale sine, below that of a full-scale square wave.
const SINE_CREST_DB: f64 = 3.0103;

/// Connects a session's state machine to the audio engine and the store.
pub struct BoothSession {
    id: String,
    owner: i64,
    session: Session,
    stimuli: Stimuli,
    /// How the loaded scene is played, which is stored with each answer.
    playback: Playback,
}

impl BoothSession {
    /// Randomises, stores and starts a new session. Without a participant, the next code is used.
    pub fn start(rig: &mut Rig, stored: &StoredStudy, participant: Option<String>) -> Result<Self> {
        if stored.summary.closed {
            return Err(Conflict.because("the study is closed"));
        }
        let (owner, mut study) = (stored.summary.owner, Study::read(&stored.toml, rig.rate_hz())?);
        if study.tests.iter().any(|test| test.training && test.live_training) {
            rig.input_name()
                .map_err(|cause| Conflict.because(format!("the study trains on live sound, and {cause}")))?;
        }
        let participant = participant.map_or_else(|| rig.store.next_participant_code(owner), Ok)?;
        let (seed, mut stimuli) = (system_random()?, library_stimuli(rig.store.folder(), &stored.audio));
        limit_to_covered(&mut study, &mut stimuli);
        let plan = Plan::draw(&study, seed);
        let session = Session::start(Arc::new(study), plan.clone(), rig.equipment(), now());
        let id = rig.store.begin_session(NewSession {
            study: stored,
            participant: &participant,
            seed,
            plan: &plan,
            progress: session.progress(now()),
            box_name: &rig.config.name,
            firmware: VERSION,
            ceiling_db: rig.level.ceiling_db,
            full_scale_db_spl: rig.level.full_scale_db_spl,
        })?;
        log::info!("session {id} has begun");
        Ok(Self::begin(id, owner, session, stimuli, rig))
    }

    /// Rebuilds the unfinished session from the store, if there is one.
    pub fn resume(rig: &mut Rig) -> anyhow::Result<Option<Self>> {
        let Some(stored) = rig.store.unfinished_session()? else { return Ok(None) };
        let study = Study::read_stored(&stored.toml).with_context(|| format!("the study of session {}", stored.id))?;
        log::info!("session {} is unfinished after {} answers, and waits for OK", stored.id, stored.answers.len());
        let session =
            Session::resume(Arc::new(study), stored.plan, stored.answers, stored.progress, rig.equipment(), now());
        Ok(Some(Self::begin(stored.id, stored.owner, session, library_stimuli(rig.store.folder(), &stored.audio), rig)))
    }

    fn begin(id: String, owner: i64, session: Session, stimuli: Stimuli, rig: &mut Rig) -> Self {
        let mut begun = Self { id, owner, session, stimuli, playback: Playback::default() };
        let _ = begun.handle(rig.audio_input(), rig);
        begun
    }

    /// The session's id, state and owner.
    pub fn status(&self) -> SessionStatus {
        SessionStatus { id: self.id.clone(), state: self.session.state(), owner: self.owner }
    }

    /// The session's current volume.
    pub fn volume_db(&self) -> f64 {
        self.session.progress(now()).volume_db
    }

    /// What the participant should see now.
    pub fn screen(&self) -> Screen {
        self.session.screen()
    }

    pub(super) fn press(&mut self, press: Press, rig: &mut Rig) -> Option<Activity> {
        if self.session.state().has_ended() {
            rig.unload();
            return matches!(press.button, Button::Ok | Button::Back).then(|| Activity::Lobby(Lobby::new(rig)));
        }
        // The panel shows a failure to store.
        let _ = self.handle(Input::Press(press), rig);
        None
    }

    /// Feeds an input to the session and carries out its outputs. Fails if a commit could not be stored; the session
    /// has then been told, and waits.
    pub fn handle(&mut self, input: Input, rig: &mut Rig) -> earbox_store::Result<()> {
        let (mut inputs, mut stored) = (VecDeque::from([input]), Ok(()));
        while let Some(input) = inputs.pop_front() {
            self.session.handle(input, now());
            while inputs.is_empty()
                && let Some(output) = self.session.poll_output()
            {
                match output {
                    Output::Load(scene) => inputs.push_back(self.stage(&scene, rig, Command::Load)),
                    Output::Retune(scene) => inputs.push_back(self.stage(&scene, rig, Command::Retune)),
                    Output::Play(sound) => rig.send(Command::Play(in_engine(&sound))),
                    Output::Loop([start, end]) => rig.send(Command::Loop(rig.frames_in(start)..rig.frames_in(end))),
                    Output::Sequence(sounds) => {
                        rig.send(Command::Sequence(std::array::from_fn(|place| sounds.get(place).map(in_engine))))
                    }
                    Output::Stop => rig.send(Command::Stop),
                    Output::Volume(db) => rig.send(Command::VolumeDb(db)),
                    Output::Commit(commit) => {
                        stored = self.store(&commit, rig);
                        inputs.push_back(Input::Committed(stored.as_ref().map(drop).map_err(ToString::to_string)));
                    }
                    // Another try at a disk that has just refused would only hold the panel up.
                    Output::Checkpoint(_) if stored.is_err() => {}
                    Output::Checkpoint(progress) => {
                        if let Err(error) = rig.store.checkpoint(&self.id, progress) {
                            log::warn!("session {}: its state cannot be stored: {error}", self.id);
                        }
                    }
                }
            }
        }
        stored
    }

    fn store(&self, commit: &Commit, rig: &Rig) -> earbox_store::Result<()> {
        let stored = rig.store.commit(&self.id, commit, &self.playback);
        stored.inspect_err(|error| log::error!("session {} cannot be stored: {error}", self.id))?;
        if commit.progress.state.has_ended() {
            log::info!("session {} is {}", self.id, commit.progress.state.name());
        }
        Ok(())
    }

    fn stage(&mut self, scene: &Scene, rig: &mut Rig, command: super::rig::Staging) -> Input {
        let loaded = rig.stage(scene, &mut self.stimuli, command).and_then(|prepared| {
            let Some(prepared) = prepared else { return Ok(Loaded::default()) };
            let device = rig.device().ok_or("there is no audio device")?;
            let unity_db_spl =
                rig.level.full_scale_db_spl.and_then(|level| Some(level + prepared.rms_db(0)? + SINE_CREST_DB));
            let device = Playback {
                device: device.name.clone(),
                rate_hz: device.rate_hz,
                format: device.format.name().into(),
                period_frames: device.period_frames,
                realtime: rig.audio.priority_fault.is_none(),
                mixer: device.mixer_summary(),
                sound_card: device.card.as_ref().map(|card| card.identity()),
                outputs: Some(format!("{}, {}", device.outputs[0], device.outputs[1])),
                keep_awake_db: rig.config.audio.keep_awake_db,
                verification: rig
                    .verification
                    .result
                    .as_ref()
                    .filter(|_| rig.verification.applies)
                    .map(|one| one.summary()),
                ceiling_db: Some(rig.level.ceiling_db),
                full_scale_db_spl: rig.level.full_scale_db_spl,
                unity_db_spl,
                correction: rig.correction.as_ref().map(ToString::to_string),
                ..Playback::default()
            };
            self.playback = playback_of(scene, &prepared, device);
            Ok(Loaded { unity_db_spl, duration_s: self.playback.loop_s, signal_durations_s: prepared.durations_s() })
        });
        Input::Loaded(loaded.inspect_err(|cause| log::error!("session {}: {cause}", self.id)))
    }
}

fn in_engine(sound: &Selection) -> earbox_engine::Selection {
    earbox_engine::Selection::new(sound.signal, sound.level_db)
}
