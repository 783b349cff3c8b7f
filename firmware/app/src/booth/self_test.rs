//! The self-test: what only a person can check, and then what the box can check alone.

use super::ear_check::EarCheck;
use super::{Activity, Lobby, Rig, verifying};
use crate::health::{self, Check, Evidence, Outcome};
use crate::verify::Request;
use earbox_engine::Command;
use earbox_protocol::screen::{Body, Kind};
use earbox_protocol::{Button, Press, Screen};

/// How long to wait for a press before failing the remaining buttons, so that a dead one cannot trap the tester.
const BUTTON_PATIENCE_S: u32 = 15;

/// A self-test in progress, with its results so far.
pub struct SelfTest {
    step: Step,
    checks: Vec<Check>,
}

enum Step {
    Buttons {
        unpressed: Vec<Button>,
        idle_s: u32,
    },
    Display,
    AskingForCable,
    Measuring,
    /// Nothing could be measured, for this reason.
    NoCable(Check),
    /// The input has one channel, so only a listener can tell the ears apart.
    AskingForHeadphones,
    ByEar(EarCheck),
    /// The page of results: 0 is the summary, and then comes each check, worst first.
    Results(usize),
}

impl SelfTest {
    /// Starts with the test of the buttons.
    pub fn new() -> Self {
        Self { step: Step::Buttons { unpressed: Button::ALL.into(), idle_s: 0 }, checks: Vec::new() }
    }

    /// Counts down the wait for the buttons. Call it once a second.
    pub fn tick(&mut self) {
        let Step::Buttons { unpressed, idle_s } = &mut self.step else { return };
        *idle_s += 1;
        if *idle_s >= BUTTON_PATIENCE_S {
            let names: Vec<_> = unpressed.iter().map(|button| button.name()).collect();
            self.checks.push(health::fail(
                "each button",
                format!("not seen: {}", names.join(", ")),
                "Check their wires and the profile.",
            ));
            self.step = Step::Display;
        }
    }

    pub(super) fn press(&mut self, press: Press, rig: &mut Rig) -> Option<Activity> {
        match (&mut self.step, press.button) {
            _ if press.repeat => {}
            (Step::Buttons { unpressed, idle_s }, button) => {
                unpressed.retain(|&other| other != button);
                *idle_s = 0;
                if unpressed.is_empty() {
                    self.checks.push(health::pass("each button", "all seven work"));
                    self.step = Step::Display;
                }
            }
            (Step::Display, button @ (Button::Ok | Button::X)) => {
                self.checks.push(match button {
                    Button::Ok => health::pass("picture", "whole"),
                    _ => health::fail("picture", "not whole", "Try display = sh1106 in the settings."),
                });
                self.step =
                    if rig.has_input_for_cable() { Step::AskingForCable } else { Step::ByEar(EarCheck::start(rig)) };
            }
            (Step::AskingForCable, Button::X) => {
                self.step =
                    rig.begin_verification(&Request::default()).map_or_else(Step::NoCable, |()| Step::Measuring);
            }
            (Step::AskingForCable | Step::NoCable(_) | Step::AskingForHeadphones, Button::Ok) => {
                self.step = Step::ByEar(EarCheck::start(rig))
            }
            (Step::NoCable(_), Button::X) => self.step = Step::AskingForCable,
            (Step::ByEar(check), button) if button != Button::Back => {
                let is_done = check.press(button, &mut self.checks, rig);
                if is_done {
                    self.finish(rig);
                }
            }
            (Step::Results(index), Button::A) => *index = index.saturating_sub(1),
            (Step::Results(index), Button::Ok | Button::B) if *index < self.checks.len() => *index += 1,
            (Step::Results(_), Button::Ok) | (_, Button::Back) => {
                rig.stop_verification(verifying::STOPPED_AT_PANEL);
                rig.send(Command::Stop);
                return Some(Activity::Lobby(Lobby::new(rig)));
            }
            _ => {}
        }
        None
    }

    /// Moves on when the measurement through the cable has ended.
    pub fn watch_cable(&mut self, rig: &mut Rig) {
        let status = &rig.verification;
        match (&self.step, status.progress, &status.problem, &status.result) {
            (Step::Measuring, None, Some(problem), _) => self.step = Step::NoCable(problem.clone()),
            (Step::Measuring, None, None, result) => {
                self.checks.extend(result.iter().flat_map(|result| result.checks.clone()));
                if result.as_ref().is_some_and(|result| result.mono_input) {
                    self.step = Step::AskingForHeadphones;
                } else {
                    self.finish(rig);
                }
            }
            _ => {}
        }
    }

    fn finish(&mut self, rig: &mut Rig) {
        rig.send(Command::Stop);
        self.checks.extend(health::check_all(&Evidence {
            audio: &rig.audio,
            panel: &rig.panel.status(),
            folder: rig.store.folder(),
            config: &rig.config,
            level: &rig.level,
            verification: &rig.verification,
        }));
        // The summary of a measurement would only repeat its own checks.
        let has_measured = self.checks.iter().any(|check| check.name == "cable");
        self.checks.retain(|check| check.outcome != Outcome::Skip && !(has_measured && check.name == "verification"));
        self.checks.sort_by_key(|check| check.outcome);
        self.step = Step::Results(0);
    }

    /// The screen for the current step.
    pub fn screen(&self, rig: &Rig) -> Screen {
        let page = |title: &str, text: String| Screen::text(Kind::Idle, title, text);
        match &self.step {
            Step::Buttons { unpressed, idle_s } => {
                let labels: Vec<_> = unpressed.iter().map(|&button| rig.panel.labels.of(button)).collect();
                page("Self-test: buttons", format!("Press each button:\n{}", labels.join(" ")))
                    .hint(&[], format!("or wait {} s", BUTTON_PATIENCE_S - idle_s))
            }
            Step::Display => Screen::new(Kind::Idle, "Whole and even?", Body::TestPattern)
                .hint(&[Button::Ok], "yes")
                .hint(&[Button::X], "no"),
            Step::AskingForCable => {
                page("Self-test: sound", "Check by ear, or wire the output to the input and measure it.".into())
                    .hint(&[Button::Ok], "by ear")
                    .hint(&[Button::X], "measure")
            }
            Step::Measuring => verifying::screen(rig),
            Step::NoCable(Check { detail, remedy, .. }) => {
                page("Nothing measured", format!("{detail}.\n{}", remedy.as_deref().unwrap_or_default()))
                    .hint(&[Button::Ok], "by ear")
                    .hint(&[Button::X], "retry")
            }
            Step::AskingForHeadphones => {
                page("Self-test: sound", "The input is mono. Plug the headphones back in, to check the ears.".into())
                    .hint(&[Button::Ok], "by ear")
            }
            Step::ByEar(check) => check.screen(),
            Step::Results(0) => {
                let count = |outcome| self.checks.iter().filter(|check| check.outcome == outcome).count();
                let text = format!(
                    "Failed: {}\nWarnings: {}\nPassed: {}",
                    count(Outcome::Fail),
                    count(Outcome::Warn),
                    count(Outcome::Pass)
                );
                page("Self-test: result", text).hint(&[Button::Ok], "details").hint(&[Button::Back], "leave")
            }
            Step::Results(index) => {
                let Check { name, outcome, detail, remedy } = &self.checks[index - 1];
                let title = format!("{} {name}", outcome.name().to_uppercase());
                page(&title, format!("{}.\n{}", detail.trim_end_matches('.'), remedy.as_deref().unwrap_or_default()))
                    .hint(&[Button::Ok], "next")
                    .hint(&[Button::Back], "")
            }
        }
    }
}
