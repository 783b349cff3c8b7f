//! The self-test: what only a person can check, and then what the box can check alone.

use super::{Activity, Lobby, Rig};
use crate::health::{self, Evidence};
use earbox_dsp::Clip;
use earbox_dsp::generate::{Generator, Waveform};
use earbox_engine::Command;
use earbox_protocol::screen::{Body, Kind};
use earbox_protocol::{Button, Press, Screen};
use earbox_web::booth::{Check, Outcome};

/// A dead button must not trap whoever is testing it.
const BUTTON_PATIENCE_S: u32 = 15;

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
    /// The ear that the noise is in: left, then right.
    Ear(Button),
    /// The summary, then each check, worst first.
    Results(usize),
}

impl SelfTest {
    pub fn new() -> Self {
        Self { step: Step::Buttons { unpressed: Button::ALL.into(), idle_s: 0 }, checks: Vec::new() }
    }

    /// Once a second.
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
                self.sound_in(Button::Left, rig);
            }
            (&mut Step::Ear(ear), heard @ (Button::Left | Button::Right | Button::X)) => {
                let name = format!("{} ear", ear.name());
                self.checks.push(match heard {
                    Button::X => health::fail(
                        &name,
                        "silent, or in both ears",
                        "Push the plug in fully, and check the DAC's volume.",
                    ),
                    _ if heard == ear => health::pass(&name, "heard there"),
                    _ => {
                        health::fail(&name, "heard in the other ear", "Turn the headphones round, or swap the cables.")
                    }
                });
                if ear == Button::Left { self.sound_in(Button::Right, rig) } else { self.finish(rig) }
            }
            (Step::Results(index), Button::A) => *index = index.saturating_sub(1),
            (Step::Results(index), Button::Ok | Button::B) if *index < self.checks.len() => *index += 1,
            (Step::Results(_), Button::Ok) | (_, Button::Back) => {
                rig.send(Command::Stop);
                return Some(Activity::Lobby(Lobby::new(rig)));
            }
            _ => {}
        }
        None
    }

    fn sound_in(&mut self, ear: Button, rig: &mut Rig) {
        let noise = Generator { waveform: Waveform::PinkNoise, duration_s: 1.0, level_db: -30.0, seed: 1 }
            .generate(rig.rate_hz());
        let mut frames = vec![[0.0; 2]; noise.frames()];
        noise.read(0, &mut frames);
        let one_sided = frames
            .iter()
            .flat_map(|frame| if ear == Button::Left { [frame[0] as f32, 0.0] } else { [0.0, frame[1] as f32] });
        rig.play_signal(Clip::from_samples(one_sided.collect(), 2, rig.rate_hz()), rig.ceiling_db());
        self.step = Step::Ear(ear);
    }

    fn finish(&mut self, rig: &mut Rig) {
        rig.send(Command::Stop);
        self.checks.extend(health::check_all(&Evidence {
            audio: &rig.audio,
            panel: &rig.panel.status(),
            folder: rig.store.folder(),
            full_scale_db_spl: rig.full_scale_db_spl(),
            notices: &rig.config.notices,
        }));
        self.checks.retain(|check| check.outcome != Outcome::Skip);
        self.checks.sort_by_key(|check| check.outcome);
        self.step = Step::Results(0);
    }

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
            Step::Ear(ear) => page(
                "Self-test: sound",
                format!("Noise {} of 2.\nWhich ear is it in?", if *ear == Button::Left { 1 } else { 2 }),
            )
            .hint(&[Button::Left], "left")
            .hint(&[Button::Right], "right")
            .hint(&[Button::X], "other"),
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
