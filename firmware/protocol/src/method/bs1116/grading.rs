//! The trial in which the listener grades B or C. Left and right change the grade of the one that plays.

use super::taking_for_reference;
use crate::method::choice::Sounds;
use crate::method::{Reaction, Trial};
use crate::screen::{Body, ChoiceView, Kind};
use crate::{Button, Controls, Gesture, Judgement, Scene, Screen};

/// Grades are kept in tenths.
pub const TOP: i32 = 50;
pub const BOTTOM: i32 = 10;
const FAST_STEP: i32 = 2;
const WORDS: [&str; 5] = ["Very annoying", "Annoying", "Slightly annoying", "Audible, not annoying", "Imperceptible"];

#[derive(Debug)]
pub struct Grading {
    scene: Scene,
    sounds: Sounds,
    record: Judgement,
    b_is_reference: bool,
    /// Of B and C. At most one is below the top.
    grades: [i32; 2],
}

impl Grading {
    pub fn new(scene: Scene, sounds: Sounds, record: Judgement, b_is_reference: bool) -> Self {
        Self { scene, sounds, record, b_is_reference, grades: [TOP; 2] }
    }

    /// B or C, as an index into `grades`.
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

    fn controls(&self) -> Controls {
        self.sounds.controls()
    }

    fn gesture(&mut self, gesture: Gesture) -> Reaction {
        match (gesture, self.sounds.button_for(gesture)) {
            (Gesture::Set(grade), _) => self.regrade(|_| (10.0 * grade).round() as i32),
            (_, Some(button)) => self.press(button),
            _ => Reaction::Nothing,
        }
    }

    fn silence(&mut self) {
        self.sounds.silence();
    }

    fn screen(&self, title: String) -> Screen {
        let mut sounds = self.sounds.tiles();
        let grades = self.grades.map(|tenths| format!("{:.1}", f64::from(tenths) / 10.0));
        sounds.iter_mut().zip(["ref".into()].into_iter().chain(grades)).for_each(|(tile, note)| tile.note = Some(note));
        let words = match self.graded().map(|graded| self.grades[graded]) {
            Some(TOP) => WORDS[4],
            Some(tenths) => WORDS[((tenths + 5) / 10 - 1).min(3) as usize],
            None => "Play B or C to grade",
        };
        let view = ChoiceView { sounds, prompt: None, answers: vec![(None, words.into())], chosen: None };
        self.sounds
            .guide(Screen::new(Kind::Trial, title, Body::Choice(view)), (self.grades == [TOP; 2]).then_some("grade"))
    }
}
