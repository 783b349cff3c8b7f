//! One browser's session: carries out what the state machine asks for, as the booth does for its own.

use super::{Batch, ClientEvent, Step, StimuliView, View};
use crate::ErrorKind::Conflict;
use crate::Result;
use earbox_protocol::session::{Equipment, Loaded, Plan, Progress, State, TrialStimuli};
use earbox_protocol::{Button, Controls, Gesture, Input, Messages, Output, Scene, Session, Study};
use earbox_store::{AudioHashes, Enrolment, Playback, Store, StoredSession, system_random};
use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

/// Listeners write one at a time, so that the booth's answer waits behind one of theirs at most.
static WRITING: Mutex<()> = Mutex::new(());

const LONGEST_GAP_MS: f64 = 86_400_000.0;

/// A session that a browser is taking, while it is in the box's memory.
pub struct BrowserSession {
    id: String,
    session: Session,
    study: Arc<Study>,
    pub audio: AudioHashes,
    pub rate_hz: u32,
    /// Identifies the page that now holds the session. It has ten digits, or is 0 for none.
    page: u32,
    steps: usize,
    now: Duration,
    /// The id of the stimuli that last changed, and how often they have changed.
    revision: (String, u32),
    awaits_ready: bool,
    /// The playback details of the sounds that have been downloaded, and each signal's length, by trial.
    served: BTreeMap<usize, (Playback, Vec<f64>)>,
}

impl BrowserSession {
    fn equipment(rate_hz: u32) -> Equipment {
        Equipment { rate_hz, ceiling_db: 0.0 }
    }

    /// The progress to store for a session that is just beginning.
    pub fn first_progress(study: &Arc<Study>, plan: &Plan, rate_hz: u32) -> Progress {
        Session::start(Arc::clone(study), plan.clone(), Self::equipment(rate_hz), Duration::ZERO)
            .progress(Duration::ZERO)
    }

    /// Starts a stored session if it `is_new`, or else resumes it from its answers.
    pub fn new(stored: StoredSession, is_new: bool, rate_hz: u32) -> Result<Self> {
        let StoredSession { id, toml, audio, plan, progress, answers, .. } = stored;
        let (study, equipment, now) = (Arc::new(Study::read_stored(&toml)?), Self::equipment(rate_hz), Duration::ZERO);
        let session = match is_new {
            true => Session::start(Arc::clone(&study), plan, equipment, now),
            false => Session::resume(Arc::clone(&study), plan, answers, progress, equipment, now),
        };
        let (page, steps, revision, awaits_ready, served) = Default::default();
        Ok(Self {
            id,
            session: session.in_browser(),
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

    /// Hands the session to a newly loaded page. If another page held it, as before a reload, it is paused.
    pub fn open(&mut self, store: &Store) -> Result<()> {
        let was_open = self.page != 0;
        (self.page, self.steps) = (u32::from_le_bytes(system_random()?) | 1 << 31, 0);
        self.handle(was_open.then_some(Input::Pause), store);
        Ok(())
    }

    /// Applies a batch of steps, skipping any already applied. Fails for another page's batch, or if steps are missing.
    pub fn take(&mut self, batch: Batch, store: &Store) -> Result<()> {
        let repeated = self.steps.checked_sub(batch.after).filter(|_| batch.page == self.page);
        let repeated = repeated.ok_or_else(|| Conflict.because(Messages::PAGE.get("other-window")))?;
        for Step { gap_ms, event } in batch.steps.into_iter().skip(repeated) {
            let input = match event {
                ClientEvent::LeftRight(passed) => store.set_left_right(&self.id, passed).map(|()| None)?,
                ClientEvent::Ready(stimuli) => self.loaded(&stimuli).map(|loaded| Input::Loaded(Ok(loaded))),
                ClientEvent::Gesture(gesture) if self.awaits_ready && gesture != Gesture::Button(Button::Back) => None,
                ClientEvent::Gesture(gesture) => Some(Input::Gesture(gesture)),
            };
            self.steps += 1;
            self.now += Duration::from_secs_f64(gap_ms.clamp(0.0, LONGEST_GAP_MS) / 1000.0);
            self.handle(input, store);
        }
        Ok(())
    }

    fn loaded(&mut self, stimuli: &str) -> Option<Loaded> {
        let trial = self.session.answered() + 1;
        let (playback, durations_s) =
            self.served.get(&trial).filter(|_| self.awaits_ready && stimuli == trial.to_string())?;
        self.awaits_ready = false;
        Some(Loaded { unity_db_spl: None, duration_s: playback.loop_s, signal_durations_s: durations_s.clone() })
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
                Output::Load(_) if self.session.stimuli().is_some_and(|stimuli| stimuli.trial.is_some()) => {
                    self.awaits_ready = true
                }
                Output::Load(_) | Output::Retune(_) => self.revise(),
                Output::Stop => self.awaits_ready = false,
                Output::Commit(commit) => {
                    let trial = self.session.answered() + 1;
                    self.served.retain(|&served, _| served >= trial);
                    let playback = self
                        .served
                        .get(&trial)
                        .map_or_else(|| super::renderer::playback(self.rate_hz), |served| served.0.clone());
                    let _turn = WRITING.lock().unwrap_or_else(PoisonError::into_inner);
                    let stored = store.commit_in_browser(&self.id, &commit, &playback).map_err(|error| {
                        log::error!("session {} cannot be stored: {error}", self.id);
                        // The cause may name files, and is not for the listener.
                        String::new()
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
                // The page controls playback itself. These name signals, and so would give the assignment away.
                Output::Play(_) | Output::Sequence(_) | Output::Loop(_) | Output::Volume(_) => {}
            }
        }
    }

    fn revise(&mut self) {
        let id = self.session.stimuli().map(|stimuli| self.id_of(&stimuli)).unwrap_or_default();
        self.revision = (id.clone(), self.revision_of(&id) + 1);
    }

    fn revision_of(&self, id: &str) -> u32 {
        if self.revision.0 == id { self.revision.1 } else { 0 }
    }

    fn id_of(&self, stimuli: &TrialStimuli) -> String {
        stimuli.trial.map_or_else(|| format!("training-{}", self.session.answered()), |trial| trial.to_string())
    }

    /// Finds stimuli by id: the present ones, the next, or `level`, the study's first item, to set the level by.
    pub fn stimuli(&self, id: &str) -> Option<TrialStimuli> {
        if id == "level" {
            let (test, item) = self.study.tests.iter().find_map(|test| Some((test, test.items.first()?)))?;
            let controls = Controls { signals: vec![0], ..Controls::default() };
            let scene = Scene { plays_once: false, ..test.scene_of(vec![test.signals(item).remove(0)]) };
            return Some(TrialStimuli::plain(scene, controls));
        }
        let is_it = |stimuli: &TrialStimuli| self.id_of(stimuli) == id && !stimuli.scene.signals.is_empty();
        self.session.stimuli().filter(is_it).or_else(|| self.session.next_stimuli().filter(is_it))
    }

    /// Whether the listener needs these stimuli now, rather than for a later trial.
    pub fn is_at(&self, stimuli: &TrialStimuli) -> bool {
        stimuli.trial.is_none() || self.session.stimuli().is_some_and(|present| present.trial == stimuli.trial)
    }

    /// Records how a trial's sounds were rendered, to be stored with its answer.
    pub fn note_served(&mut self, trial: usize, playback: Playback, durations_s: Vec<f64>) {
        self.served.insert(trial, (playback, durations_s));
    }

    /// Whether the session is over, completed or not.
    pub fn has_ended(&self) -> bool {
        self.session.state().has_ended()
    }

    /// The session's state, as the page needs it.
    pub fn view(&self, Enrolment { participant, is_set_up, has_comment, .. }: Enrolment) -> View {
        let stimuli = self.session.stimuli().filter(|_| self.session.state() == State::Running).map(|stimuli| {
            let (id, TrialStimuli { scene, controls, min_listen_ms, .. }) = (self.id_of(&stimuli), stimuli);
            StimuliView {
                revision: self.revision_of(&id),
                id,
                awaits_ready: self.awaits_ready,
                fade_ms: scene.fade_ms,
                gap_ms: scene.gap_ms,
                plays_once: scene.plays_once,
                min_listen_ms,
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
            stimuli,
            next: self
                .session
                .next_stimuli()
                .filter(|next| !next.scene.signals.is_empty())
                .map(|next| self.id_of(&next)),
            volume_db: self.session.progress(self.now).volume_db,
            rate_hz: self.rate_hz,
            answered: self.session.answered(),
            trials: self.study.trial_count(),
            participant,
            is_set_up,
            has_comment,
        }
    }
}
