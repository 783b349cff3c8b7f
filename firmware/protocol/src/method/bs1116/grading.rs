//! The trial in which the listener grades B or C. Left and right change the grade of the one that plays.

use super::taking_for_reference;
use crate::method::choice::Sounds;
use crate::method::{Reaction, Trial};
use crate::screen::{Body, Kind, Rating, RatingView, Scale};
use crate::{Button, Controls, Gesture, Judgement, Messages, Scene, Screen};

/// The highest grade, 5.0. Grades are kept in tenths.
pub const TOP: i32 = 50;
/// The lowest grade, 1.0, in tenths.
pub const BOTTOM: i32 = 10;
const FAST_STEP: i32 = 2;
const LABELS: [&str; 5] = ["impairment-1", "impairment-2", "impairment-3", "impairment-4", "impairment-5"];

/// An open BS.1116 trial in which B or C is graded.
#[derive(Debug)]
pub struct Grading {
    scene: Scene,
    sounds: Sounds,
    record: Judgement,
    b_is_reference: bool,
    /// The grades of B and C, in tenths. At most one is below the top.
    grades: [i32; 2],
}

impl Grading {
    /// Opens a trial with both grades at the top.
    pub fn new(scene: Scene, sounds: Sounds, record: Judgement, b_is_reference: bool) -> Self {
        Self { scene, sounds, record, b_is_reference, grades: [TOP; 2] }
    }

    /// Which of B and C is playing, as an index into `grades`.
    fn graded(&self) -> Option<usize> {
        self.sounds.playing()?.checked_sub(1)
    }

    fn turn(&mut self, button: Button, step: i32) -> Reaction {
        self.regrade(|tenths| tenths + button.direction().unwrap_or(0) * step)
    }

    fn regrade(&mut self, change: impl Fn(i32) -> i32) -> Reaction {
        if let Some(graded) = self.graded() {
            self.grades[graded] = change(self.grades[graded]).clamp(BOTTOM, TOP);
            if self.grades[graded] < TOP {
                self.grades[1 - graded] = TOP;
            }
        }
        Reaction::Nothing
    }
}

impl Trial for Grading {
    fn scene(&self) -> Scene {
        self.scene.clone()
    }

    fn press(&mut self, button: Button) -> Reaction {
        self.sounds.refused = button == Button::Ok;
        if button == Button::Ok && self.sounds.unheard().is_empty() && self.grades != [TOP; 2] {
            let [hidden, graded] = [!self.b_is_reference, self.b_is_reference]
                .map(|is_c| f64::from(self.grades[usize::from(is_c)]) / 10.0);
            let record = taking_for_reference(&self.record, self.grades[0] == TOP, self.b_is_reference);
            return Reaction::Commit(record.with("score", graded).with("reference_score", hidden).into());
        }
        self.sounds.play(button).unwrap_or_else(|| self.turn(button, 1))
    }

    fn hold(&mut self, button: Button) -> Reaction {
        self.turn(button, FAST_STEP)
    }

    fn controls(&self, _: &Messages) -> Controls {
        self.sounds.controls()
    }

    fn gesture(&mut self, gesture: Gesture) -> Reaction {
        match (gesture, self.sounds.button_for(gesture)) {
            (Gesture::Set(grade), _) => self.regrade(|_| (10.0 * grade).round() as i32),
            (_, Some(button)) => self.press(button),
            _ => Reaction::Nothing,
        }
    }

    fn hear(&mut self, sound: usize) {
        self.sounds.hear(sound);
    }

    fn silence(&mut self) {
        self.sounds.silence();
    }

    fn screen(&self, title: String, messages: &Messages) -> Screen {
        let labels = LABELS.map(|id| messages.get(id));
        let caption = match self.graded().map(|graded| self.grades[graded]) {
            Some(TOP) => labels[4].clone(),
            Some(tenths) => labels[((tenths + 5) / 10 - 1).min(3) as usize].clone(),
            None => messages.get("play-to-grade"),
        };
        let mut sounds = self.sounds.tiles().into_iter();
        let view = RatingView {
            scale: Scale { min: 1.0, max: 5.0, step: 0.1, decimals: 1, labels: labels.into(), labels_are_points: true },
            reference: sounds.next(),
            reference_note: messages.get("reference-short"),
            ratings: sounds
                .zip(self.grades)
                .map(|(sound, tenths)| Rating { sound, value: Some(f64::from(tenths) / 10.0) })
                .collect(),
            selected: self.graded(),
            only_one_is_lowered: true,
            timeline: None,
            caption,
        };
        let to_do = (self.grades == [TOP; 2]).then_some(["grade", "grade-first"]);
        self.sounds.guide(Screen::new(Kind::Trial, title, Body::Rating(view)), to_do, messages)
    }
}
