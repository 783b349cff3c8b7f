//! What a session adds for a listener in a browser, who fetches the sounds before they are played.

use super::{Phase, Session, Training};
use crate::presentation::Presentation;
use crate::{Controls, Gesture, LoggedPress, Messages, Press, Scene, Selection, Via};
use std::sync::Arc;
use std::time::Duration;

/// The sounds of one trial, or of training.
#[derive(Clone, Debug, PartialEq)]
pub struct TrialStimuli {
    /// The trial's number in the session, from 1. `None` in training.
    pub trial: Option<usize>,
    pub scene: Scene,
    pub controls: Controls,
    /// The signal and the level of each sound to send. This is the answer key.
    pub selections: Vec<Selection>,
    pub min_listen_ms: f64,
}

impl TrialStimuli {
    /// Sounds outside a trial, which are neither roved nor timed.
    pub fn plain(scene: Scene, controls: Controls) -> Self {
        let selections = controls.signals.iter().copied().map(Selection::from).collect();
        Self { trial: None, scene, controls, selections, min_listen_ms: 0.0 }
    }

    fn of_trial(number: usize, trial: &Presentation, messages: &Messages) -> Self {
        let (selections, min_listen_ms) = (trial.selections().into(), trial.min_listen_ms());
        Self {
            trial: Some(number),
            scene: trial.scene(),
            controls: trial.controls(messages),
            selections,
            min_listen_ms,
        }
    }
}

impl Session {
    /// Switches the session's messages to the wording for a browser, which has no panel, and its timing to a page's.
    pub fn in_browser(self) -> Self {
        Self { messages: Messages::PAGE, is_in_browser: true, ..self }
    }

    /// The number of answers that have been stored, including pages and practice.
    pub fn answered(&self) -> usize {
        self.answers.len()
    }

    /// What can be played now, or as soon as a pause is over.
    pub fn stimuli(&self) -> Option<TrialStimuli> {
        match &self.phase {
            Phase::Training(training) => {
                let test = self.test_in(&self.study)?;
                Some(TrialStimuli::plain(training.scene(test), Training::controls(&self.messages)))
            }
            Phase::Trial(open) => {
                Some(TrialStimuli::of_trial(self.answers.len() + 1, open.trial.as_ref()?, &self.messages))
            }
            _ => None,
        }
    }

    /// The next trial's sounds, for fetching early. `None` if they depend on an answer that is still to be given.
    pub fn next_stimuli(&self) -> Option<TrialStimuli> {
        let is_in_trial = matches!(self.phase, Phase::Trial(_));
        let before = self.answers.len() + usize::from(is_in_trial);
        let place = self.plan.place(before).filter(|_| !self.state().has_ended())?;
        let block = &self.plan.blocks[place.block];
        let test = self.study.tests.get(block.test)?;
        if is_in_trial && place.trial > 0 && test.method.adapts() {
            return None;
        }
        let earlier = self.answers.get(before - place.trial..).unwrap_or_default();
        Some(TrialStimuli::of_trial(before + 1, &block.present(test, place.trial, earlier)?, &self.messages))
    }

    pub(super) fn gesture(&mut self, gesture: Gesture, now: Duration) {
        let study = Arc::clone(&self.study);
        let test = self.test_in(&study);
        match (gesture, &mut self.phase, &self.hold, test) {
            (Gesture::Button(button), ..) => {
                self.press(Press { button, at: now, via: Via::Browser, repeat: false }, now)
            }
            (_, Phase::Training(training), None, Some(test)) => {
                self.outputs.extend(training.gesture(gesture, test, self.rate_hz, &mut self.volume));
            }
            (_, Phase::Trial(open), None, _) => {
                let ms = open.clock.read_ms(now);
                open.log(LoggedPress { gesture, ms, via: Via::Browser });
                let reaction = open.at(now).map(|trial| trial.gesture(gesture));
                self.react(reaction, ms, now);
            }
            _ => {}
        }
    }
}
