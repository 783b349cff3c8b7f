//! One MUSHRA trial. Left and right rate the signal that plays; the reference cannot be rated, so
//! while it plays they move the loop.

use crate::method::lineup::{Lineup, Playing};
use crate::method::{Reaction, Trial};
use crate::screen::{Body, Kind, Rating, RatingView, Scale, Timeline};
use crate::{Button, Controls, Gesture, Messages, Scene, Screen, say};

const TOP: usize = 100;
/// Where the first press puts a score that is unset.
const MIDDLE: usize = 50;
const FAST_STEP: usize = 5;
const BANDS: [&str; 5] = ["quality-bad", "quality-poor", "quality-fair", "quality-good", "quality-excellent"];

const MIN_LOOP_S: f64 = 0.5;
const LOOP_STEP_S: f64 = 0.1;

/// An open MUSHRA trial.
#[derive(Debug)]
pub struct MushraTrial {
    lineup: Lineup,
    /// The score of the signal at each position, unless it is still unset.
    scores: Vec<Option<usize>>,
    require_100: bool,
    looping: bool,
    duration_s: f64,
    /// The loop's start and end. `None` until the listener sets one.
    loop_s: Option<[f64; 2]>,
    /// Which end of the loop left and right move.
    loop_end: usize,
    refused: bool,
}

impl MushraTrial {
    /// Opens a trial with every score at `start`, or unset. `looping` lets the listener set a loop.
    pub fn new(lineup: Lineup, start: Option<usize>, require_100: bool, looping: bool) -> Self {
        let scores = vec![start; lineup.signals.len()];
        Self { lineup, scores, require_100, looping, duration_s: 0.0, loop_s: None, loop_end: 0, refused: false }
    }

    fn can_loop(&self) -> bool {
        self.looping && self.duration_s > MIN_LOOP_S
    }

    fn region_s(&self) -> [f64; 2] {
        self.loop_s.unwrap_or([0.0, self.duration_s])
    }

    fn turn(&mut self, button: Button, fast: bool) -> Reaction {
        match (self.lineup.playing, button.direction()) {
            (Playing::Selected, Some(direction)) => {
                let (score, step) = (&mut self.scores[self.lineup.position()], if fast { FAST_STEP } else { 1 });
                // Fast steps land on round numbers.
                *score = Some(match *score {
                    None => MIDDLE,
                    Some(score) if direction < 0 => score.div_ceil(step).saturating_sub(1) * step,
                    Some(score) => TOP.min((score / step + 1) * step),
                });
                Reaction::Nothing
            }
            (Playing::Reference, Some(direction)) if self.can_loop() => {
                let step_s = if fast { LOOP_STEP_S.max(self.duration_s / 40.0) } else { LOOP_STEP_S };
                let [start, end] = self.region_s().map(|time| time + f64::from(direction) * step_s);
                let [old_start, old_end] = self.region_s();
                let region = match self.loop_end {
                    0 => [start.min(old_end - MIN_LOOP_S).max(0.0), old_end],
                    _ => [old_start, end.max(old_start + MIN_LOOP_S).min(self.duration_s)],
                };
                Reaction::Loop(*self.loop_s.insert(region))
            }
            _ => Reaction::Nothing,
        }
    }

    /// What has to be done before OK counts, and the button that does it.
    fn lack(&self, messages: &Messages) -> Option<(Button, String)> {
        match (self.lineup.first_unheard(), self.scores.iter().position(Option::is_none)) {
            _ if !self.lineup.heard_reference => Some((Button::A, messages.get("hear-the-reference"))),
            (Some(number), _) => Some((Button::B, say!(messages, "number-still-to-hear", number = number))),
            (_, Some(position)) => Some((Button::B, say!(messages, "number-still-to-rate", number = position + 1))),
            _ => (self.require_100 && !self.scores.contains(&Some(TOP)))
                .then(|| (Button::Right, messages.get("one-must-get-100"))),
        }
    }
}

impl Trial for MushraTrial {
    fn scene(&self) -> Scene {
        self.lineup.scene.clone()
    }

    fn loaded(&mut self, duration_s: f64) -> Reaction {
        self.duration_s = duration_s;
        self.loop_s.map_or(Reaction::Nothing, Reaction::Loop)
    }

    fn press(&mut self, button: Button) -> Reaction {
        self.refused = button == Button::Ok;
        match button {
            Button::A if self.lineup.playing == Playing::Reference && self.can_loop() => {
                self.loop_end = 1 - self.loop_end
            }
            Button::A | Button::B | Button::X => return self.lineup.play(button),
            Button::Ok if self.lack(&Messages::PANEL).is_none() => {
                let [start, end] = self.region_s().map(|time| (time * 1e3).round() / 1e3);
                let scores = Vec::from_iter(self.scores.iter().flatten().copied());
                let record = self.lineup.judge(&scores).with("duration_s", self.duration_s);
                return Reaction::Commit(record.with("loop_start_s", start).with("loop_end_s", end).into());
            }
            _ => return self.turn(button, false),
        }
        Reaction::Nothing
    }

    fn hold(&mut self, button: Button) -> Reaction {
        self.turn(button, true)
    }

    fn controls(&self, messages: &Messages) -> Controls {
        self.lineup.controls(true, messages)
    }

    fn gesture(&mut self, gesture: Gesture) -> Reaction {
        self.refused = false;
        match gesture {
            Gesture::Play(sound) => return self.lineup.play_sound(sound, true),
            Gesture::Set(score) if self.lineup.playing == Playing::Selected => {
                self.scores[self.lineup.position()] = Some(TOP.min(score.round() as usize));
            }
            Gesture::Loop([start, end]) if self.can_loop() => {
                let start = start.min(self.duration_s - MIN_LOOP_S).max(0.0);
                return Reaction::Loop(*self.loop_s.insert([start, end.max(start + MIN_LOOP_S).min(self.duration_s)]));
            }
            _ => {}
        }
        Reaction::Nothing
    }

    fn hear(&mut self, sound: usize) {
        self.lineup.hear(sound);
    }

    fn silence(&mut self) {
        self.lineup.playing = Playing::Nothing;
    }

    fn screen(&self, title: String, messages: &Messages) -> Screen {
        let (Lineup { selected, playing, .. }, [start, end]) = (&self.lineup, self.region_s());
        let (score, sets_loop) = (self.scores[*selected], *playing == Playing::Reference && self.can_loop());
        let caption = match (playing, score) {
            (Playing::Selected, Some(score)) => format!("{score} {}", messages.get(BANDS[(score / 20).min(4)])),
            (Playing::Selected, None) => messages.get("no-score"),
            _ if sets_loop => format!("{start:.1}-{end:.1} s"),
            _ => String::new(),
        };
        let labels = BANDS.map(|id| messages.get(id)).into();
        let ratings = self
            .lineup
            .sounds()
            .into_iter()
            .map(|sound| Rating { value: self.scores[sound.index].map(|score| score as f64), sound });
        let view = RatingView {
            scale: Scale { min: 0.0, max: TOP as f64, step: 1.0, decimals: 0, labels, labels_are_points: false },
            ratings: ratings.collect(),
            selected: Some(*selected),
            reference: Some(self.lineup.reference(messages)),
            reference_note: messages.get("reference-short"),
            only_one_is_lowered: false,
            timeline: Some(Timeline {
                loop_shares: (sets_loop || self.loop_s.is_some())
                    .then(|| [start, end].map(|time| time / self.duration_s)),
                shortest_loop_s: self.looping.then_some(MIN_LOOP_S),
            }),
            caption,
        };
        let (screen, arrows) = (Screen::new(Kind::Trial, title, Body::Rating(view)), [Button::Left, Button::Right]);
        match (self.lack(messages), playing) {
            (Some((button, reason)), _) if self.refused => screen.refusal(&[button], reason),
            _ if sets_loop => screen
                .hint(&arrows, messages.get(["move-loop-start", "move-loop-end"][self.loop_end]))
                .hint(&[Button::A], messages.get(["loop-end", "loop-start"][self.loop_end]))
                .hint(&[Button::B], messages.get("rate")),
            (lack, Playing::Selected) => {
                let (button, id) = if lack.is_none() { (Button::Ok, "done") } else { (Button::A, "reference-short") };
                let screen = screen.hint(&[Button::X, Button::B], messages.get("change-sound"));
                screen.hint(&arrows, messages.get("rate")).hint(&[button], messages.get(id))
            }
            _ => screen
                .hint(&[Button::A], messages.get("play-reference"))
                .hint(&[Button::B], say!(messages, "play-number", number = selected + 1)),
        }
    }
}
