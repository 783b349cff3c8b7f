//! One browser's session: carries out what the state machine asks for, as the booth does for its own.

use crate::http::Failure;
use earbox_protocol::session::{Equipment, Loaded, Plan, Progress, Stage, State};
use earbox_protocol::{Button, Controls, Gesture, Input, Output, Screen, Session, Study};
use earbox_store::{AudioHashes, Playback, Store, StoredSession, system_random};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

/// Listeners write one at a time, so that the booth's answer waits behind one of theirs at most.
static WRITING: Mutex<()> = Mutex::new(());

const LONGEST_GAP_MS: f64 = 86_400_000.0;

/// What the page has done since it last heard from the box.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Batch {
    page: u32,
    /// How many steps the page sent before these. Those that come twice are passed over.
    after: usize,
    steps: Vec<Step>,
}

#[derive(Deserialize)]
struct Step {
    /// Since the step before, by the page's clock: the network's delay is in no response time.
    gap_ms: f64,
    #[serde(flatten)]
    deed: Deed,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Deed {
    /// The page has the sounds of this stage, and shows it.
    Ready(String),
    /// Whether the check was passed.
    LeftRight(bool),
    #[serde(untagged)]
    Gesture(Gesture),
}

#[derive(Serialize)]
pub struct View {
    page: u32,
    state: State,
    screen: Screen,
    stage: Option<StageView>,
    /// The stage whose sounds can be fetched meanwhile.
    next: Option<String>,
    volume_db: f64,
    rate_hz: u32,
    answered: usize,
    trials: usize,
}

#[derive(Serialize)]
struct StageView {
    id: String,
    /// How often its sounds have changed.
    revision: u32,
    awaits_ready: bool,
    fade_ms: f64,
    pause_s: f64,
    restart_on_switch: bool,
    /// A screen has room to repeat it in each trial.
    task: String,
    #[serde(flatten)]
    controls: Controls,
}

pub struct Seat {
    id: String,
    session: Session,
    study: Arc<Study>,
    pub audio: AudioHashes,
    pub rate_hz: u32,
    /// Tells the page that now holds the seat from any before it. It has ten digits, or is 0 for none.
    page: u32,
    steps: usize,
    now: Duration,
    /// A stage's id, and how often its sounds have changed.
    revision: (String, u32),
    awaits_ready: bool,
    /// By trial.
    served: BTreeMap<usize, Playback>,
}

impl Seat {
    fn equipment(rate_hz: u32) -> Equipment {
        Equipment { rate_hz, ceiling_db: 0.0 }
    }

    pub fn first_progress(study: &Arc<Study>, plan: &Plan, rate_hz: u32) -> Progress {
        Session::start(Arc::clone(study), plan.clone(), Self::equipment(rate_hz), Duration::ZERO)
            .progress(Duration::ZERO)
    }

    pub fn new(stored: StoredSession, is_new: bool, rate_hz: u32) -> Result<Self, Failure> {
        let StoredSession { id, toml, audio, plan, progress, answers, .. } = stored;
        let (study, equipment, now) = (Arc::new(Study::read_stored(&toml)?), Self::equipment(rate_hz), Duration::ZERO);
        let session = match is_new {
            true => Session::start(Arc::clone(&study), plan, equipment, now),
            false => Session::resume(Arc::clone(&study), plan, answers, progress, equipment, now),
        };
        let (page, steps, revision, awaits_ready, served) = Default::default();
        Ok(Self {
            id,
            session: session.at_screen(),
            study,
            audio,
            rate_hz,
            page,
            steps,
            now,
            revision,
            awaits_ready,
            served,
        })
    }

    /// A page takes the seat. One that was loaded again finds the session paused.
    pub fn open(&mut self, store: &Store) -> Result<(), Failure> {
        let was_open = self.page != 0;
        (self.page, self.steps) = (u32::from_le_bytes(system_random()?) | 1 << 31, 0);
        self.handle(was_open.then_some(Input::Pause), store);
        Ok(())
    }

    pub fn take(&mut self, batch: Batch, store: &Store) -> Result<(), Failure> {
        let repeated = self.steps.checked_sub(batch.after).filter(|_| batch.page == self.page);
        let repeated = repeated.ok_or_else(|| Failure::new(409, "the test has been opened in another window"))?;
        for Step { gap_ms, deed } in batch.steps.into_iter().skip(repeated) {
            let input = match deed {
                Deed::LeftRight(passed) => store.set_left_right(&self.id, passed).map(|()| None)?,
                Deed::Ready(stage) => self.loaded(&stage).map(|loaded| Input::Loaded(Ok(loaded))),
                Deed::Gesture(gesture) if self.awaits_ready && gesture != Gesture::Button(Button::Back) => None,
                Deed::Gesture(gesture) => Some(Input::Gesture(gesture)),
            };
            self.steps += 1;
            self.now += Duration::from_secs_f64(gap_ms.clamp(0.0, LONGEST_GAP_MS) / 1000.0);
            self.handle(input, store);
        }
        Ok(())
    }

    fn loaded(&mut self, stage: &str) -> Option<Loaded> {
        let trial = self.session.answered() + 1;
        let duration_s = self.served.get(&trial).filter(|_| self.awaits_ready && stage == trial.to_string())?.loop_s;
        self.awaits_ready = false;
        Some(Loaded { unity_db_spl: None, duration_s })
    }

    fn handle(&mut self, input: Option<Input>, store: &Store) {
        let (mut inputs, mut was_refused) = (VecDeque::from_iter(input), false);
        loop {
            inputs.pop_front().into_iter().for_each(|input| self.session.handle(input, self.now));
            let Some(output) = self.session.poll_output() else { return };
            match output {
                Output::Load(scene) if scene.signals.is_empty() => {
                    inputs.push_back(Input::Loaded(Ok(Loaded::default())))
                }
                Output::Load(_) if self.session.stage().is_some_and(|stage| stage.trial.is_some()) => {
                    self.awaits_ready = true
                }
                Output::Load(_) | Output::Retune(_) => self.revise(),
                Output::Stop => self.awaits_ready = false,
                Output::Commit(commit) => {
                    let trial = self.session.answered() + 1;
                    self.served.retain(|&served, _| served >= trial);
                    let playback =
                        self.served.get(&trial).cloned().unwrap_or_else(|| super::sounds::playback(self.rate_hz));
                    let _turn = WRITING.lock().unwrap_or_else(PoisonError::into_inner);
                    let stored = store.commit_visit(&self.id, &commit, &playback).map_err(|error| {
                        log::error!("session {} cannot be stored: {error}", self.id);
                        "The box could not store your answer.".into()
                    });
                    was_refused = stored.is_err();
                    inputs.push_back(Input::Committed(stored));
                }
                // Another try at a disk that has just refused would only hold the others up.
                Output::Checkpoint(_) if was_refused => {}
                Output::Checkpoint(progress) => {
                    let _turn = WRITING.lock().unwrap_or_else(PoisonError::into_inner);
                    if let Err(error) = store.checkpoint(&self.id, progress) {
                        log::warn!("session {}: its state cannot be stored: {error}", self.id);
                    }
                }
                // The page plays for itself: these name signals, and so would give the deal away.
                Output::Play(_) | Output::Sequence(_) | Output::Loop(_) | Output::Volume(_) => {}
            }
        }
    }

    fn revise(&mut self) {
        let id = self.session.stage().map(|stage| self.id_of(&stage)).unwrap_or_default();
        self.revision = (id.clone(), self.revision_of(&id) + 1);
    }

    fn revision_of(&self, id: &str) -> u32 {
        if self.revision.0 == id { self.revision.1 } else { 0 }
    }

    fn id_of(&self, stage: &Stage) -> String {
        stage.trial.map_or_else(|| format!("training-{}", self.session.answered()), |trial| trial.to_string())
    }

    /// The present one, the next, or `level`: the study's first item, to set the level by.
    pub fn stage(&self, id: &str) -> Option<Stage> {
        if id == "level" {
            let (test, item) = self.study.tests.iter().find_map(|test| Some((test, test.items.first()?)))?;
            let controls = Controls { signals: vec![0], ..Controls::default() };
            return Some(Stage { trial: None, scene: test.scene_of(vec![test.signals(item).remove(0)]), controls });
        }
        let is_it = |stage: &Stage| self.id_of(stage) == id && !stage.scene.signals.is_empty();
        self.session.stage().filter(is_it).or_else(|| self.session.next_stage().filter(is_it))
    }

    pub fn is_at(&self, stage: &Stage) -> bool {
        stage.trial.is_none() || self.session.stage().is_some_and(|present| present.trial == stage.trial)
    }

    pub fn note_served(&mut self, trial: usize, playback: Playback) {
        self.served.insert(trial, playback);
    }

    pub fn has_ended(&self) -> bool {
        self.session.state().has_ended()
    }

    pub fn view(&self) -> View {
        let stage = self.session.stage().filter(|_| self.session.state() == State::Running).map(|stage| {
            let (id, Stage { scene, controls, .. }) = (self.id_of(&stage), stage);
            StageView {
                revision: self.revision_of(&id),
                id,
                awaits_ready: self.awaits_ready,
                fade_ms: scene.fade_ms,
                pause_s: scene.pause_s,
                restart_on_switch: scene.restart_on_switch,
                task: self.session.task().unwrap_or_default().trim().into(),
                controls,
            }
        });
        View {
            page: self.page,
            state: self.session.state(),
            screen: self.session.screen(),
            stage,
            next: self.session.next_stage().filter(|next| !next.scene.signals.is_empty()).map(|next| self.id_of(&next)),
            volume_db: self.session.progress(self.now).volume_db,
            rate_hz: self.rate_hz,
            answered: self.session.answered(),
            trials: self.study.trial_count(),
        }
    }
}
