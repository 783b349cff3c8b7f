//! What a session shows in each of its states.

use super::{Block, Hold, OpenTrial, Phase, Session, State};
use crate::screen::Kind;
use crate::study::Test;
use crate::{Answer, Button, Interruption, Screen};

impl Session {
    pub fn screen(&self) -> Screen {
        match (&self.hold, &self.audio_fault) {
            _ if self.state().has_ended() => self.farewell(),
            (Some(Hold::NotSaved(cause)), _) => {
                let helper = if self.is_in_browser { "tell the researcher" } else { "call the supervisor" };
                let text = format!("Please {helper}. {cause}");
                Screen::text(Kind::Fault, "Not saved!", text).hint(&[Button::Ok], "try again")
            }
            (Some(Hold::ConfirmEnd), _) => {
                let text = "Your answers so far are kept, but you cannot come back.";
                Screen::text(Kind::Pause, "End the session?", text)
                    .hint(&[Button::Ok], "go on")
                    .hint(&[Button::X], "end it")
            }
            (_, Some(cause)) => {
                let text = format!("Check the audio device and its cable. The test will wait.\n\n\n{cause}");
                Screen::text(Kind::Fault, "No sound", text).hint(&[Button::Back], "end")
            }
            (Some(Hold::NotLoaded(cause)), _) => {
                let text = format!("Please call the supervisor. {cause}");
                Screen::text(Kind::Fault, "Cannot play", text).hint(&[Button::Ok], "retry")
            }
            (Some(Hold::Paused(why)), _) => {
                let (title, news) = match why {
                    Interruption::Pause => ("Paused", "Take your time."),
                    Interruption::AudioLost => ("Sound is back", "Nothing was lost."),
                    // An answer that was confirmed while the box was down never reached it.
                    Interruption::Restart if self.is_in_browser && matches!(self.phase, Phase::Trial(_)) => {
                        ("Welcome back", "The first trial with no saved answer begins afresh.")
                    }
                    Interruption::Restart if self.is_in_browser => ("Welcome back", "You go on where you stopped."),
                    Interruption::Restart => ("Welcome back", "The box restarted."),
                };
                Screen::text(Kind::Pause, title, format!("{news}\n{}", self.tally()))
                    .hint(&[Button::Ok], "go on")
                    .hint(&[Button::Back], "end")
            }
            (None, None) => self.phase_screen().unwrap_or_else(|| self.farewell()),
        }
    }

    fn phase_screen(&self) -> Option<Screen> {
        let (place, test) = (self.place()?, self.test_in(&self.study)?);
        Some(match &self.phase {
            Phase::Instructions => {
                let is_part = |block: &&Block| self.study.tests.get(block.test).is_some_and(Test::is_listening_test);
                let title = match self.plan.blocks.iter().filter(is_part).count() {
                    parts @ 2.. if test.is_listening_test() => {
                        format!("Part {} of {parts}", self.plan.blocks[..=place.block].iter().filter(is_part).count())
                    }
                    _ => "Instructions".into(),
                };
                let next = if test.training { "training" } else { "start" };
                Screen::text(Kind::Instructions, title, self.instructions()?).hint(&[Button::Ok], next)
            }
            Phase::Training(training) => training.screen(test, self.rate_hz, &self.volume),
            Phase::Trial(OpenTrial { trial, .. }) => {
                let block = &self.plan.blocks[place.block];
                let practice = block.practice_count();
                trial.as_ref()?.screen(match place.trial.checked_sub(practice) {
                    Some(trial) => format!("Trial {}/{}", trial + 1, block.assignments.len() - practice),
                    None => format!("Practice {}/{practice}", place.trial + 1),
                })
            }
            Phase::Rest => Screen::text(Kind::Pause, "Take a break", format!("Rest your ears.\n{}", self.tally()))
                .hint(&[Button::Ok], "go on"),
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
    pub fn task(&self) -> Option<&str> {
        let test = self.test_in(&self.study)?;
        let own = if self.is_in_browser { test.method.instructions_at_screen() } else { test.method.instructions() };
        Some(test.instructions.as_deref().unwrap_or(own))
    }

    /// Pages and practice are no trials to the listener.
    fn tally(&self) -> String {
        let (mut left, mut answered, mut all) = (self.answers.len(), 0, 0);
        for block in &self.plan.blocks {
            if self.study.tests.get(block.test).is_some_and(Test::is_listening_test) {
                answered += left.min(block.assignments.len()).saturating_sub(block.practice_count());
                all += block.assignments.len() - block.practice_count();
            }
            left = left.saturating_sub(block.assignments.len());
        }
        match answered {
            0 => "No trial is answered.".into(),
            _ => format!("{answered} of {all} trials {} answered and saved.", if answered == 1 { "is" } else { "are" }),
        }
    }

    fn farewell(&self) -> Screen {
        let screen = if self.state() == State::Aborted {
            Screen::text(Kind::Done, "Session ended", self.tally())
        } else {
            let thanks = self.study.thanks.as_deref().unwrap_or("That was all. Your answers are saved.");
            Screen::text(Kind::Done, "Thank you!", format!("{}{thanks}", self.score().unwrap_or_default()))
        };
        screen.hint(&[Button::Ok], "finish")
    }

    /// Of the tests that give feedback.
    fn score(&self) -> Option<String> {
        let is_open = |answer: &&Answer| {
            self.study.tests.iter().any(|test| test.name == answer.test && test.method.gives_feedback())
        };
        let marks: Vec<bool> =
            self.answers.iter().filter(is_open).filter_map(|answer| answer.judgement.correct).collect();
        (!marks.is_empty())
            .then(|| format!("{} of {} right.\n", marks.iter().filter(|&&right| right).count(), marks.len()))
    }
}
