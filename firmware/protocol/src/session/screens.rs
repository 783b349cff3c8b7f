//! What a session shows in each of its states.

use super::{Block, Hold, OpenTrial, Phase, Session, State};
use crate::screen::Kind;
use crate::study::Test;
use crate::{Answer, Button, Interruption, Screen, say};

impl Session {
    /// What to show now.
    pub fn screen(&self) -> Screen {
        let messages = &self.messages;
        let fault = |title, text: String| Screen::text(Kind::Fault, messages.get(title), text.trim_end());
        match (&self.hold, &self.audio_fault) {
            _ if self.state().has_ended() => self.farewell(),
            (Some(Hold::NotSaved(cause)), _) => {
                fault("not-saved-title", format!("{} {cause}", messages.get("not-saved")))
                    .hint(&[Button::Ok], messages.get("try-again"))
            }
            (Some(Hold::ConfirmEnd), _) => {
                Screen::text(Kind::Pause, messages.get("end-title"), messages.get("end-warning"))
                    .hint(&[Button::Ok], messages.get("go-on"))
                    .exit(Button::X, messages.get("end-it"))
            }
            (_, Some(cause)) => fault("no-sound-title", format!("{}\n\n\n{cause}", messages.get("no-sound")))
                .exit(Button::Back, messages.get("end")),
            (Some(Hold::NotLoaded(cause)), _) => {
                fault("cannot-play-title", format!("{} {cause}", messages.get("cannot-play")))
                    .hint(&[Button::Ok], messages.get("retry"))
            }
            (Some(Hold::Paused(why)), _) => {
                let (title, news) = match why {
                    Interruption::Pause => ("paused-title", "paused"),
                    Interruption::AudioLost => ("sound-is-back-title", "sound-is-back"),
                    // An answer that a browser confirmed while the box was down never reached it.
                    Interruption::Restart if matches!(self.phase, Phase::Trial(_)) => {
                        ("resumed-title", "resumed-in-trial")
                    }
                    Interruption::Restart => ("resumed-title", "resumed"),
                };
                self.waiting(title, news).exit(Button::Back, messages.get("end"))
            }
            (None, None) => self.phase_screen().unwrap_or_else(|| self.farewell()),
        }
    }

    /// The screen for a pause or a break, from the message ids of its title and its text.
    fn waiting(&self, title: &str, text: &str) -> Screen {
        let text = format!("{}\n{}", self.messages.get(text), self.tally());
        Screen::text(Kind::Pause, self.messages.get(title), text).hint(&[Button::Ok], self.messages.get("go-on"))
    }

    fn phase_screen(&self) -> Option<Screen> {
        let (place, test, messages) = (self.place()?, self.test_in(&self.study)?, &self.messages);
        Some(match &self.phase {
            Phase::Instructions => {
                let is_part = |block: &&Block| self.study.tests.get(block.test).is_some_and(Test::is_listening_test);
                let title = match self.plan.blocks.iter().filter(is_part).count() {
                    count @ 2.. if test.is_listening_test() => {
                        let number = self.plan.blocks[..=place.block].iter().filter(is_part).count();
                        say!(messages, "part", number = number, count = count)
                    }
                    _ => messages.get("instructions"),
                };
                let next = messages.get(if test.training { "start-training" } else { "start" });
                Screen::text(Kind::Instructions, title, self.instructions()?).hint(&[Button::Ok], next)
            }
            Phase::Training(training) => training.screen(test, self.rate_hz, &self.volume, messages),
            Phase::Trial(OpenTrial { trial, .. }) => {
                let block = &self.plan.blocks[place.block];
                let practice = block.practice_count();
                let title = match place.trial.checked_sub(practice) {
                    Some(trial) => {
                        say!(messages, "trial", number = trial + 1, count = block.assignments.len() - practice)
                    }
                    None => say!(messages, "practice", number = place.trial + 1, count = practice),
                };
                trial.as_ref()?.screen(title, messages)
            }
            Phase::Rest => self.waiting("break-title", "break"),
            Phase::Ended(_) => return None,
        })
    }

    /// What is said before the present test. `None` past the last.
    pub(super) fn instructions(&self) -> Option<String> {
        let place = self.place()?;
        let welcome = self.study.instructions.as_deref().filter(|_| place.block == 0).unwrap_or_default();
        Some(format!("{}\n\n{}", welcome.trim(), self.task()?).trim().into())
    }

    /// What the present test asks of the listener.
    pub fn task(&self) -> Option<String> {
        let test = self.test_in(&self.study)?;
        let task = test.instructions.clone().unwrap_or_else(|| test.method.instructions(&self.messages));
        if test.min_listen_ms == 0.0 {
            return Some(task);
        }
        let id = if test.plays_once { "least-listening-once" } else { "least-listening" };
        let seconds = ((test.min_listen_ms / 100.0).ceil() / 10.0).to_string();
        Some(format!("{} {}", task.trim_end(), say!(self.messages, id, seconds = seconds)))
    }

    /// Says how many trials are answered, not counting pages and practice.
    fn tally(&self) -> String {
        let (mut left, mut answered, mut all) = (self.answers.len(), 0, 0);
        for block in &self.plan.blocks {
            if self.study.tests.get(block.test).is_some_and(Test::is_listening_test) {
                answered += left.min(block.assignments.len()).saturating_sub(block.practice_count());
                all += block.assignments.len() - block.practice_count();
            }
            left = left.saturating_sub(block.assignments.len());
        }
        say!(self.messages, "tally", answered = answered, count = all)
    }

    fn farewell(&self) -> Screen {
        let messages = &self.messages;
        let screen = if self.state() == State::Aborted {
            Screen::text(Kind::Done, messages.get("ended-title"), self.tally())
        } else {
            let thanks = self.study.thanks.clone().unwrap_or_else(|| messages.get("thanks"));
            Screen::text(Kind::Done, messages.get("thanks-title"), self.score().unwrap_or_default() + &thanks)
        };
        screen.hint(&[Button::Ok], messages.get("finish"))
    }

    /// A line with the score over the tests that give feedback, if there are any.
    fn score(&self) -> Option<String> {
        let is_open = |answer: &&Answer| {
            self.study.tests.iter().any(|test| test.name == answer.test && test.method.gives_feedback())
        };
        let marks: Vec<bool> =
            self.answers.iter().filter(is_open).filter_map(|answer| answer.judgement.correct).collect();
        let right = marks.iter().filter(|&&right| right).count();
        (!marks.is_empty()).then(|| say!(self.messages, "score", right = right, count = marks.len()) + "\n")
    }
}
