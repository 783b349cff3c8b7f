//! One participant's way through a study: instructions, training and trials for each test.
//!
//! Give it inputs with [`Session::handle`], then drain [`Session::poll_output`]. `now` is always a reading of one
//! monotonic clock. [`Session::resume`] rebuilds a session from only its study, its plan, its answers and its
//! [`Progress`].

mod browser;
mod events;
mod plan;
mod screens;
mod stopwatch;
mod training;
mod volume;

pub use browser::TrialStimuli;
pub use events::{Commit, Input, Loaded, Output, Progress, State};
pub use plan::{Block, Plan, Seed};

use crate::method::Reaction;
use crate::presentation::Presentation;
use crate::study::Test;
use crate::{Answer, Button, Gesture, Interruption, Judgement, LoggedPress, Messages, Press, Study};
use plan::Place;
use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;
use stopwatch::Stopwatch;
use training::Training;
use volume::Volume;

/// A press this long before its trial appeared was meant for something else.
const STALE_PRESS: Duration = Duration::from_millis(250);

const MAX_LOGGED_PRESSES: usize = 10_000;

/// What a session has to know of the box that it runs on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Equipment {
    pub rate_hz: u32,
    pub ceiling_db: f64,
}

/// The state machine that takes one participant through a study.
#[derive(Debug)]
pub struct Session {
    study: Arc<Study>,
    plan: Plan,
    answers: Vec<Answer>,
    tests_begun: usize,
    phase: Phase,
    hold: Option<Hold>,
    /// Why there is no sound. It is shown in place of a pause or a failure to load, but not of an unsaved answer.
    audio_fault: Option<String>,
    /// Sent to be stored, and not yet confirmed.
    unconfirmed: Option<Box<Commit>>,
    volume: Volume,
    rate_hz: u32,
    messages: Messages,
    is_in_browser: bool,
    /// When the sound that was stopped last falls silent, in ms of `now`. The next scene's sounds wait for that.
    faded_ms: Option<f64>,
    clock: Stopwatch,
    outputs: VecDeque<Output>,
}

#[derive(Debug)]
enum Phase {
    Instructions,
    Training(Box<Training>),
    Trial(OpenTrial),
    Rest,
    Ended(State),
}

#[derive(Debug)]
struct OpenTrial {
    /// `None` if the stored plan is damaged here.
    trial: Option<Box<Presentation>>,
    clock: Stopwatch,
    shown_at: Duration,
    presses: Vec<LoggedPress>,
    xruns: u64,
    interruptions: Vec<Interruption>,
}

impl OpenTrial {
    /// Tells the trial the time on its clock, and returns it.
    fn at(&mut self, now: Duration) -> Option<&mut Presentation> {
        let trial = self.trial.as_deref_mut()?;
        trial.pass_time(self.clock.read_ms(now));
        Some(trial)
    }

    fn log(&mut self, press: LoggedPress) {
        if self.presses.len() < MAX_LOGGED_PRESSES {
            self.presses.push(press);
        }
    }
}

/// Why the session is suspended. Its phase is kept, and continues when the hold is lifted.
#[derive(Debug, PartialEq)]
enum Hold {
    Paused(Interruption),
    ConfirmEnd,
    NotSaved(String),
    NotLoaded(String),
}

impl Session {
    /// Starts a new session at the first test of its plan.
    pub fn start(study: Arc<Study>, plan: Plan, equipment: Equipment, now: Duration) -> Self {
        let progress = Progress { state: State::Running, volume_db: study.volume_db, tests_begun: 0, elapsed_ms: 0.0 };
        let mut session = Self::assemble(study, plan, Vec::new(), progress, equipment, now);
        let phase = std::mem::replace(&mut session.phase, Phase::Rest);
        session.enter(phase);
        session
    }

    /// Carries on where a stored session stopped, paused until OK.
    pub fn resume(
        study: Arc<Study>,
        plan: Plan,
        answers: Vec<Answer>,
        progress: Progress,
        equipment: Equipment,
        now: Duration,
    ) -> Self {
        let mut session = Self::assemble(study, plan, answers, progress, equipment, now);
        if progress.state.has_ended() {
            session.phase = Phase::Ended(progress.state);
        } else if session.place().is_some_and(|place| place.block < progress.tests_begun) {
            session.phase = Phase::Trial(session.open_trial());
        }
        session.interrupt(Interruption::Restart, now);
        session
    }

    fn assemble(
        study: Arc<Study>,
        plan: Plan,
        answers: Vec<Answer>,
        progress: Progress,
        equipment: Equipment,
        now: Duration,
    ) -> Self {
        let volume = Volume::new(progress.volume_db, equipment.ceiling_db);
        let mut clock = Stopwatch::stopped_at(progress.elapsed_ms);
        clock.start(now);
        let mut session = Self {
            outputs: VecDeque::from([Output::Stop, Output::Volume(volume.db)]),
            phase: Phase::Rest,
            tests_begun: progress.tests_begun,
            rate_hz: equipment.rate_hz,
            messages: Messages::PANEL,
            is_in_browser: false,
            faded_ms: None,
            hold: None,
            audio_fault: None,
            unconfirmed: None,
            study,
            plan,
            answers,
            volume,
            clock,
        };
        session.phase = session.first_phase();
        session
    }

    /// The phase that the next test opens in. A page with no instructions before it is shown at once.
    fn first_phase(&self) -> Phase {
        match self.instructions() {
            None => Phase::Ended(State::Done),
            Some(text) if text.is_empty() && !self.test_in(&self.study).is_some_and(Test::is_listening_test) => {
                Phase::Trial(self.open_trial())
            }
            Some(_) => Phase::Instructions,
        }
    }

    /// Takes the oldest output that has not been taken yet.
    pub fn poll_output(&mut self) -> Option<Output> {
        self.outputs.pop_front()
    }

    /// The session's state. Any hold, including a failure to save or to load, counts as paused.
    pub fn state(&self) -> State {
        match self.phase {
            Phase::Ended(state) => state,
            _ if self.hold.is_some() => State::Paused,
            _ => State::Running,
        }
    }

    /// The progress to store, as of `now`.
    pub fn progress(&self, now: Duration) -> Progress {
        let (volume_db, elapsed_ms) = (self.volume.db, self.clock.read_ms(now));
        Progress { state: self.state(), volume_db, tests_begun: self.tests_begun, elapsed_ms }
    }

    /// Handles one input, and queues the outputs that follow. A session that has ended ignores all input.
    pub fn handle(&mut self, input: Input, now: Duration) {
        if self.state().has_ended() {
            return;
        }
        match input {
            Input::Press(press) => self.press(press, now),
            Input::Gesture(gesture) => self.gesture(gesture, now),
            Input::Underruns(count) => {
                if let (Phase::Trial(open), None) = (&mut self.phase, &self.hold) {
                    open.xruns += count;
                }
            }
            Input::AudioLost(cause) => {
                if self.audio_fault.replace(cause).is_none() {
                    self.interrupt(Interruption::AudioLost, now);
                }
            }
            Input::AudioReady(Equipment { rate_hz, ceiling_db }) => {
                (self.audio_fault, self.rate_hz) = (None, rate_hz);
                // Another device may have a lower ceiling, which would clip the sound at the old volume.
                self.volume.set_ceiling(ceiling_db);
                self.outputs.push_back(Output::Volume(self.volume.db));
            }
            Input::Loaded(Ok(loaded)) => {
                self.volume.unity_db_spl = loaded.unity_db_spl;
                if let (Phase::Trial(open), None) = (&mut self.phase, &self.hold) {
                    open.shown_at = now;
                    open.clock.start(now);
                    let fade_left_ms = self.faded_ms.take().map(|faded_ms| faded_ms - 1000.0 * now.as_secs_f64());
                    let reaction = open.at(now).map(|trial| {
                        trial.expect_player(self.is_in_browser, fade_left_ms);
                        trial.loaded(&loaded)
                    });
                    self.react(reaction, 0.0, now);
                }
            }
            Input::Loaded(Err(cause)) => self.halt(Hold::NotLoaded(cause), now),
            Input::Committed(Ok(())) => self.advance(now),
            Input::Committed(Err(cause)) => self.halt(Hold::NotSaved(cause), now),
            Input::Tick => {
                if let (Phase::Trial(open), None) = (&mut self.phase, &self.hold) {
                    open.at(now);
                }
            }
            Input::Pause if self.hold.is_none() => self.interrupt(Interruption::Pause, now),
            Input::Pause => {}
            Input::Resume => self.carry_on(now),
            Input::Abort => self.abort(now),
        }
    }

    fn press(&mut self, press: Press, now: Duration) {
        if press.repeat && !matches!((&self.phase, &self.hold), (Phase::Training(_) | Phase::Trial(_), None)) {
            return;
        }
        match (&self.hold, press.button) {
            (Some(Hold::ConfirmEnd), Button::X) => self.abort(now),
            (Some(Hold::ConfirmEnd), Button::Ok | Button::Back) if self.audio_fault.is_some() => {
                self.hold = Some(Hold::Paused(Interruption::AudioLost));
            }
            (Some(Hold::ConfirmEnd), Button::Back) => self.hold = Some(Hold::Paused(Interruption::Pause)),
            (Some(_), Button::Ok) => self.carry_on(now),
            (Some(Hold::Paused(_) | Hold::NotLoaded(_)), Button::Back) => self.hold = Some(Hold::ConfirmEnd),
            (Some(_), _) => {}
            (None, Button::Back) => self.interrupt(Interruption::Pause, now),
            (None, _) => self.press_in_phase(press, now),
        }
    }

    fn press_in_phase(&mut self, press: Press, now: Duration) {
        let study = Arc::clone(&self.study);
        let Some(test) = self.test_in(&study) else { return };
        match (&mut self.phase, press.button) {
            (Phase::Instructions, Button::Ok) => match Training::new(test).filter(|_| test.training) {
                Some(training) => self.enter(Phase::Training(training.into())),
                None => self.begin_trials(now),
            },
            (Phase::Training(_), Button::Ok) => self.begin_trials(now),
            (Phase::Training(training), button) => {
                self.outputs.extend(training.press(button, test, self.rate_hz, &mut self.volume));
            }
            (Phase::Rest, Button::Ok) => self.enter(Phase::Trial(self.open_trial())),
            (Phase::Trial(open), button) if press.at + STALE_PRESS >= open.shown_at => {
                let ms = open.clock.read_ms(press.at);
                if !press.repeat {
                    open.log(LoggedPress { gesture: Gesture::Button(button), ms, via: press.via });
                }
                let reaction = open.at(press.at).map(|trial| trial.press(button, press.repeat));
                self.react(reaction, ms, now);
            }
            _ => {}
        }
    }

    fn react(&mut self, reaction: Option<Reaction>, response_ms: f64, now: Duration) {
        match reaction.unwrap_or(Reaction::Nothing) {
            Reaction::Nothing => {}
            Reaction::Play(sound) => {
                if let Phase::Trial(OpenTrial { trial: Some(trial), .. }) = &self.phase {
                    self.outputs.extend(trial.output_for(sound));
                }
            }
            Reaction::Retune(scene) => self.outputs.push_back(Output::Retune(*scene)),
            Reaction::StartClock => {
                if let Phase::Trial(open) = &mut self.phase {
                    (open.clock, open.presses) = Default::default();
                    open.clock.start(now);
                }
            }
            Reaction::Loop(region_s) => self.outputs.push_back(Output::Loop(region_s)),
            Reaction::Louder(db) => {
                self.volume.nudge(db);
                self.outputs.push_back(Output::Volume(self.volume.db));
            }
            Reaction::Commit(judgement) => self.commit_answer(*judgement, response_ms, State::Running, now),
            Reaction::Withdraw(judgement) => self.commit_answer(*judgement, response_ms, State::Aborted, now),
        }
    }

    fn place(&self) -> Option<Place> {
        self.plan.place(self.answers.len())
    }

    /// The present test. `study` is passed in so that the result does not borrow the session.
    fn test_in<'s>(&self, study: &'s Study) -> Option<&'s Test> {
        study.tests.get(self.plan.blocks[self.place()?.block].test)
    }

    fn open_trial(&self) -> OpenTrial {
        let trial = self.place().zip(self.test_in(&self.study)).and_then(|(place, test)| {
            let earlier = &self.answers[self.answers.len() - place.trial..];
            self.plan.blocks[place.block].present(test, place.trial, earlier).map(Box::new)
        });
        let (clock, shown_at) = Default::default();
        OpenTrial { trial, clock, shown_at, presses: Vec::new(), xruns: 0, interruptions: Vec::new() }
    }

    /// Tells the phase that its sound is being stopped, and notes when that will have faded out.
    fn silence(&mut self, now: Duration) {
        let fade_ms = self.test_in(&self.study).map(|test| test.fade_ms);
        let left_ms = match &mut self.phase {
            Phase::Training(training) => training.silence().then_some(fade_ms).flatten(),
            Phase::Trial(open) => open.at(now).and_then(|trial| {
                trial.silence();
                trial.fade_left_ms()
            }),
            _ => None,
        };
        self.faded_ms = left_ms.map(|left_ms| 1000.0 * now.as_secs_f64() + left_ms).or(self.faded_ms);
    }

    fn begin_trials(&mut self, now: Duration) {
        self.silence(now);
        self.tests_begun = self.place().map_or(self.tests_begun, |place| place.block + 1);
        self.outputs.extend([Output::Stop, Output::Checkpoint(self.progress(now))]);
        self.enter(Phase::Trial(self.open_trial()));
    }

    fn enter(&mut self, phase: Phase) {
        self.phase = phase;
        match (&self.phase, self.test_in(&self.study)) {
            (Phase::Training(training), Some(test)) => self.outputs.push_back(Output::Load(training.scene(test))),
            (Phase::Trial(OpenTrial { trial: Some(trial), .. }), _) => {
                self.outputs.push_back(Output::Load(trial.scene()))
            }
            (Phase::Trial(_), _) => self.hold = Some(Hold::NotLoaded("The stored plan is damaged.".into())),
            _ => {}
        }
    }

    fn commit_answer(&mut self, judgement: Judgement, response_ms: f64, state: State, now: Duration) {
        let (Phase::Trial(open), Some(place), Some(test)) = (&self.phase, self.place(), self.test_in(&self.study))
        else {
            return;
        };
        let answer = Answer {
            trial: self.answers.len() + 1,
            test: test.name.clone(),
            method: test.method_type.name.into(),
            test_trial: place.trial + 1,
            judgement,
            response_ms,
            presses: open.presses.clone(),
            volume_db: self.volume.db,
            xruns: open.xruns,
            interruptions: open.interruptions.clone(),
            sounds: open.trial.as_deref().map(Presentation::records).unwrap_or_default(),
            noise_seed: open.trial.as_deref().and_then(Presentation::noise_seed),
        };
        let state =
            if state == State::Running && self.plan.place(answer.trial).is_none() { State::Done } else { state };
        self.silence(now);
        self.commit(Commit { answer: Some(answer), progress: Progress { state, ..self.progress(now) } });
    }

    /// Ends the session early. An answer that could not be stored is sent again with the abort, and never dropped.
    fn abort(&mut self, now: Duration) {
        let answer = self.unconfirmed.take().and_then(|commit| commit.answer);
        self.commit(Commit { answer, progress: Progress { state: State::Aborted, ..self.progress(now) } });
    }

    fn commit(&mut self, commit: Commit) {
        self.unconfirmed = Some(commit.clone().into());
        self.outputs.extend([Output::Stop, Output::Commit(commit.into())]);
    }

    /// Moves on, now that the commit is on disk.
    fn advance(&mut self, now: Duration) {
        let Some(commit) = self.unconfirmed.take() else { return };
        self.answers.extend(commit.answer);
        self.hold = None;
        let rest_every = self.test_in(&self.study).and_then(|test| test.rest_every);
        let phase = match self.place() {
            _ if commit.progress.state.has_ended() => Phase::Ended(commit.progress.state),
            None | Some(Place { trial: 0, .. }) => self.first_phase(),
            Some(Place { trial, .. }) if rest_every.is_some_and(|every| trial % every == 0) => Phase::Rest,
            Some(_) => Phase::Trial(self.open_trial()),
        };
        if self.audio_fault.is_none() {
            return self.enter(phase);
        }
        self.phase = phase;
        self.interrupt(Interruption::AudioLost, now);
    }

    fn interrupt(&mut self, why: Interruption, now: Duration) {
        if self.unconfirmed.is_some() || self.state().has_ended() {
            return;
        }
        let fresh = self.open_trial();
        if let Phase::Trial(open) = &mut self.phase {
            if why != Interruption::Pause {
                // The trial starts again, since the listener may not have heard what played just before the fault.
                *open = OpenTrial { interruptions: std::mem::take(&mut open.interruptions), ..fresh };
            }
            if !open.interruptions.contains(&why) {
                open.interruptions.push(why);
            }
        }
        self.halt(Hold::Paused(why), now);
    }

    fn halt(&mut self, hold: Hold, now: Duration) {
        if let Phase::Trial(open) = &mut self.phase {
            open.clock.stop(now);
        }
        self.silence(now);
        self.hold = Some(hold);
        self.outputs.retain(|output| !matches!(output, Output::Play(_) | Output::Sequence(_) | Output::Load(_)));
        self.outputs.extend([Output::Stop, Output::Checkpoint(self.progress(now))]);
    }

    fn carry_on(&mut self, now: Duration) {
        if let Some(commit) = self.unconfirmed.take() {
            return self.commit(*commit);
        }
        if self.audio_fault.is_none() && self.hold.take().is_some() {
            self.outputs.push_back(Output::Checkpoint(self.progress(now)));
            let phase = std::mem::replace(&mut self.phase, Phase::Rest);
            self.enter(phase);
        }
    }
}
