//! The self-test's check by ear: which ear is which, and whether the two are mixed.
//!
//! Asking for the side is not enough, since anyone can guess it. So some of a run of bursts have opposite signs in the
//! two ears. A mono mix cancels those, and whoever counts the bursts then gets too few.

use super::Rig;
use crate::health::{Check, fail, pass};
use earbox_dsp::generate::{Generator, Waveform};
use earbox_dsp::{Clip, fade};
use earbox_protocol::screen::{Body, Kind, QuestionView};
use earbox_protocol::{Button, Screen};

const TITLE: &str = "Self-test: sound";
const NOISE_DB: f64 = -30.0;
const BURST_S: f64 = 0.25;
/// The silence after the last burst, before the bursts repeat.
const PAUSE_S: f64 = 1.5;
const MAX_COUNT: usize = 9;

/// A check by ear in progress: first the sides, then the count of bursts.
pub struct EarCheck {
    /// The ears that have still to get their noise, the next one last.
    sides: Vec<Button>,
    /// For each burst, the sign of the right ear.
    signs: Vec<f32>,
    counted: usize,
}

impl EarCheck {
    /// Randomises the order of the ears and the bursts, and plays the first noise.
    pub fn start(rig: &mut Rig) -> Self {
        let [side, count, pattern] = earbox_store::system_random().unwrap_or_default();
        let mut sides = vec![Button::Left, Button::Right];
        sides.rotate_left(usize::from(side % 2));
        // The first burst is in phase and the second in antiphase, so that both kinds always occur.
        let sign = |burst: u8| if burst == 1 || (burst > 1 && pattern >> burst & 1 == 1) { -1.0 } else { 1.0 };
        let check = Self { sides, signs: (0..3 + count % 4).map(sign).collect(), counted: 0 };
        check.play(rig);
        check
    }

    fn play(&self, rig: &mut Rig) {
        let noise = Generator { waveform: Waveform::PinkNoise, duration_s: 1.0, level_db: NOISE_DB, seed: 1 };
        let mut frames = vec![[0.0; 2]; rig.frames_in(1.0)];
        noise.generate(rig.rate_hz()).read(0, &mut frames);
        let noise = frames.iter().map(|frame| frame[0] as f32);
        let samples: Vec<[f32; 2]> = match self.sides.last() {
            Some(Button::Left) => noise.map(|sample| [sample, 0.0]).collect(),
            Some(_) => noise.map(|sample| [0.0, sample]).collect(),
            None => {
                let (length, ramp) = (rig.frames_in(BURST_S), rig.frames_in(0.02));
                let gate = |at: usize| fade::raised_cosine(at.min(length.saturating_sub(at)), ramp) as f32;
                let burst = Vec::from_iter(noise.enumerate().take(2 * length).map(|(at, sample)| sample * gate(at)));
                let bursts =
                    self.signs.iter().flat_map(|sign| burst.iter().map(move |sample| [*sample, sign * sample]));
                bursts.chain(std::iter::repeat_n([0.0; 2], rig.frames_in(PAUSE_S))).collect()
            }
        };
        rig.play_signal(Clip::from_samples(samples.into_flattened(), 2, rig.rate_hz()), rig.level.ceiling_db);
    }

    /// Handles a press, adding any result to `checks`. Returns true when there are no more questions.
    pub fn press(&mut self, button: Button, checks: &mut Vec<Check>, rig: &mut Rig) -> bool {
        match (self.sides.last(), button) {
            (Some(&ear), Button::Left | Button::Right | Button::X) => {
                let name = format!("{} ear", ear.name());
                checks.push(match button {
                    Button::X => {
                        fail(&name, "silent, or in both ears", "Push the plug in fully, and check the DAC's volume.")
                    }
                    _ if button == ear => pass(&name, "heard there"),
                    _ => fail(&name, "heard in the other ear", "Turn the headphones round, or swap the cables."),
                });
                self.sides.pop();
                self.play(rig);
            }
            (None, Button::Left) => self.counted = self.counted.saturating_sub(1),
            (None, Button::Right) => self.counted = MAX_COUNT.min(self.counted + 1),
            (None, Button::Ok) => {
                let (counted, played) = (self.counted, self.signs.len());
                checks.push(if counted == played {
                    pass("stereo", "the ears are not mixed")
                } else {
                    let detail = format!("{counted} of {played} bursts heard, as in a mono mix");
                    fail("stereo", detail, "Push the plug in fully, and switch off any mono mode or mix in the card.")
                });
                return true;
            }
            _ => {}
        }
        false
    }

    /// The screen for the current question.
    pub fn screen(&self) -> Screen {
        if self.sides.is_empty() {
            let text = "How many loud bursts come between two long pauses?".into();
            let view = QuestionView { text, choices: Vec::new(), chosen: None, caption: self.counted.to_string() };
            return Screen::new(Kind::Idle, TITLE, Body::Question(view))
                .hint(&[Button::Left, Button::Right], "change")
                .hint(&[Button::Ok], "next");
        }
        Screen::text(Kind::Idle, TITLE, format!("Noise {} of 2.\nWhich ear is it in?", 3 - self.sides.len()))
            .hint(&[Button::Left], "left")
            .hint(&[Button::Right], "right")
            .hint(&[Button::X], "other")
    }
}
