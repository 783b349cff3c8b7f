//! A trial in which the listener moves a dot round a head. X chooses whether left and right move it
//! around, or up and down.

use super::{scene, signal_index};
use crate::method::{Reaction, Trial};
use crate::screen::{Body, HeadView, Kind};
use crate::study::Test;
use crate::{Button, Controls, Gesture, Judgement, Messages, Scene, Screen, say};
use earbox_stats::localization::{Position, Response, wrap};

/// What the listener does with the dot, and the target if there is one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Task {
    /// There is no target: the sound follows the dot.
    Explore,
    Point(Position),
    /// The listener's own sound follows the dot.
    Match(Position),
}

/// An open localisation trial.
#[derive(Debug)]
pub struct Steering {
    task: Task,
    scene: Scene,
    /// The signals of the target and of the listener's own sound, where there are such.
    signals: [Option<usize>; 2],
    /// How many signals at the scene's end follow the dot.
    followers: usize,
    record: Judgement,
    step: f64,
    dot: Position,
    moves_elevation: bool,
    /// An index into `signals`.
    playing: Option<usize>,
    heard: [bool; 2],
    refused: bool,
    /// The previous trial's target and answer, shown until OK is pressed.
    feedback: Option<Response>,
}

const SOUND_BUTTONS: [Button; 2] = [Button::A, Button::B];

impl Steering {
    /// Opens a trial with the dot straight ahead; `step` is in degrees. `None` if `record` does not fit the test.
    pub fn new(test: &Test, record: Judgement, task: Task, step: f64, feedback: Option<Response>) -> Option<Self> {
        let dot = Position::default();
        let (positions, places) = match task {
            Task::Explore => (vec![dot], [None, Some(0)]),
            Task::Point(target) => (vec![target], [Some(0), None]),
            Task::Match(target) => (vec![target, dot], [Some(0), Some(1)]),
        };
        let signals = places.map(|place| signal_index(test, &record.condition, place?));
        Some(Self {
            scene: scene(test, test.item(&record.item)?, &positions)?,
            followers: signals[1].map_or(0, |_| test.conditions.len()),
            heard: signals.map(|signal| signal.is_none()),
            task,
            signals,
            record,
            step,
            dot,
            moves_elevation: false,
            playing: None,
            refused: false,
            feedback,
        })
    }

    /// Moves the dot one step. Right turns clockwise, or goes up.
    fn steer(&mut self, direction: i32) -> Reaction {
        let (Position { azimuth, elevation }, step) = (self.dot, f64::from(direction) * self.step);
        if self.moves_elevation { self.place(azimuth, elevation + step) } else { self.place(azimuth - step, elevation) }
    }

    /// Puts the dot on the step nearest to this direction. Adding zero turns −0 into 0.
    fn place(&mut self, azimuth: f64, elevation: f64) -> Reaction {
        let on_step = |degrees: f64| (degrees / self.step).round() * self.step + 0.0;
        self.dot = Position::new(on_step(azimuth.rem_euclid(360.0)), on_step(elevation.clamp(-90.0, 90.0)));
        for signal in self.scene.signals.iter_mut().rev().take(self.followers) {
            signal.chain = super::aimed(&signal.chain, self.dot).unwrap_or_default();
        }
        if self.followers > 0 { Reaction::Retune(self.scene.clone().into()) } else { Reaction::Nothing }
    }

    fn judge(&self) -> Judgement {
        let (Task::Point(target) | Task::Match(target)) = self.task else {
            return Judgement { response: "ok".into(), ..self.record.clone() };
        };
        let Position { azimuth, elevation } = self.dot;
        let record = Judgement { response: format!("{azimuth} {elevation}"), ..self.record.clone() };
        let record = record.with("azimuth", target.azimuth).with("elevation", target.elevation);
        record.with("response_azimuth", azimuth).with("response_elevation", elevation)
    }
}

/// Words an angle, as in `30° left`. Takes the message ids for a positive angle, a negative one and zero.
fn in_words(degrees: f64, [positive, negative, zero]: [&str; 3], messages: &Messages) -> String {
    match wrap(degrees) {
        0.0 => messages.get(zero),
        180.0 => messages.get("straight-behind"),
        signed => say!(messages, if signed > 0.0 { positive } else { negative }, degrees = signed.abs().to_string()),
    }
}

impl Trial for Steering {
    fn scene(&self) -> Scene {
        self.scene.clone()
    }

    fn press(&mut self, button: Button) -> Reaction {
        if self.feedback.is_some() {
            return self.feedback.take_if(|_| button == Button::Ok).map_or(Reaction::Nothing, |_| Reaction::StartClock);
        }
        self.refused = button == Button::Ok;
        match (button, button.direction()) {
            (Button::A | Button::B, _) => {
                // With one sound, either button plays it.
                let sound = Some(usize::from(button == Button::B)).filter(|&sound| self.signals[sound].is_some());
                let sound = sound.unwrap_or(usize::from(button == Button::A));
                self.playing = Some(sound);
                return Reaction::Play(self.signals[..sound].iter().flatten().count());
            }
            (Button::X, _) => self.moves_elevation ^= true,
            (Button::Ok, _) if self.heard == [true; 2] => return Reaction::Commit(self.judge().into()),
            (_, Some(direction)) => return self.steer(direction),
            _ => {}
        }
        Reaction::Nothing
    }

    fn hold(&mut self, button: Button) -> Reaction {
        self.press(button)
    }

    fn controls(&self, messages: &Messages) -> Controls {
        let names = if matches!(self.task, Task::Match(_)) {
            [("target", 't'), ("own-sound", 'y')]
        } else {
            [("only-sound", 'p'); 2]
        };
        let sounds = names.into_iter().zip(self.signals);
        Controls::of_sounds(sounds.filter_map(|((id, key), signal)| Some((messages.get(id), Some(key), signal?))))
    }

    fn gesture(&mut self, gesture: Gesture) -> Reaction {
        match gesture {
            _ if self.feedback.is_some() => Reaction::Nothing,
            Gesture::Play(sound) => self.press(SOUND_BUTTONS[sound.min(1)]),
            Gesture::Point(Position { azimuth, elevation }) => self.place(azimuth, elevation),
            _ => Reaction::Nothing,
        }
    }

    fn hear(&mut self, sound: usize) {
        self.heard[sound + usize::from(self.signals[0].is_none())] = true;
    }

    fn silence(&mut self) {
        self.playing = None;
    }

    fn screen(&self, title: String, messages: &Messages) -> Screen {
        let dot = self.feedback.map_or(self.dot, |last| last.answer);
        let Position { azimuth, elevation } = self.feedback.map_or(self.dot, |last| last.target);
        let words = [
            in_words(azimuth, ["to-the-left", "to-the-right", "straight-ahead"], messages),
            in_words(elevation, ["upward", "downward", "at-ear-level"], messages),
        ];
        let view = HeadView {
            dot,
            truth: self.feedback.map(|last| last.target),
            step: self.step,
            words,
            moving: self.feedback.is_none().then_some(usize::from(self.moves_elevation)),
        };
        let title = match (self.task, self.playing) {
            _ if self.feedback.is_some() => {
                return Screen::new(Kind::Trial, messages.get("truth-title"), Body::Head(view))
                    .hint(&[Button::Ok], messages.get("next"));
            }
            (Task::Explore, _) => messages.get("explore-title"),
            (Task::Match(_), Some(sound)) => say!(messages, ["target-plays", "own-sound-plays"][sound], title = title),
            _ => title,
        };
        let screen = Screen::new(Kind::Trial, title, Body::Head(view));
        let axis = messages.get(if self.moves_elevation { "move-around" } else { "move-up-down" });
        match (self.heard.iter().position(|heard| !heard), self.task) {
            (Some(sound), Task::Match(_)) if self.refused => {
                screen.refusal(&[SOUND_BUTTONS[sound]], messages.get("still-to-hear"))
            }
            (Some(_), _) if self.refused => screen.refusal(&[Button::A], messages.get("still-to-hear")),
            (Some(_), Task::Match(_)) => {
                screen.hint(&[Button::A], messages.get("target")).hint(&[Button::B], messages.get("own-sound"))
            }
            (Some(_), _) => {
                screen.hint(&[Button::A], messages.get("play")).hint(&[Button::Back], messages.get("pause"))
            }
            (None, _) => screen
                .hint(&[Button::Left, Button::Right], "")
                .hint(&[Button::X], axis)
                .hint(&[Button::Ok], messages.get("done")),
        }
    }
}
