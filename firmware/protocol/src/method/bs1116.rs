//! ITU-R BS.1116: A is the reference, and B and C are the reference and one condition in random order.
//! The listener grades the impaired one, or only says which is the reference. C is on the X button.

use super::choice::{ChoiceTrial, Offer, Sounds};
use super::findings::counted;
use super::{Findings, Method, ModelListener, Reaction, Recorded, Trial, Turn, order_words};
use crate::screen::{Body, ChoiceView, Kind};
use crate::study::{Comparison, Test};
use crate::{Button, Controls, Gesture, Judgement, Scene, Screen};
use earbox_formats::document::Table;
use earbox_stats::{abx, bs1116};
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha20Rng;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::sync::Arc;

/// Grades are kept in tenths.
const TOP: i32 = 50;
const BOTTOM: i32 = 10;
const FAST_STEP: i32 = 2;
const WORDS: [&str; 5] = ["Very annoying", "Annoying", "Slightly annoying", "Audible, not annoying", "Imperceptible"];

#[derive(Debug)]
struct Bs1116 {
    grades: bool,
    repetitions: usize,
    practice: bool,
    shuffle: bool,
    screening: bool,
}

pub fn read(table: &Table) -> Option<Arc<dyn Method>> {
    Some(Arc::new(Bs1116 {
        grades: table.choice("task", &[("grade", true), ("choose", false)]).unwrap_or(true),
        repetitions: table.count("repetitions", 1..=1000).unwrap_or(1),
        practice: table.flag("practice").unwrap_or(false),
        shuffle: table.flag("shuffle").unwrap_or(true),
        screening: table.choice("screening", &[("standard", true), ("none", false)]).unwrap_or(true),
    }))
}

#[derive(Debug, Serialize, Deserialize)]
struct Deal {
    item: String,
    condition: String,
    /// From 1. A practice round is 0.
    repetition: usize,
    b_is_reference: bool,
}

fn open(turn: Turn) -> Option<(Deal, Comparison)> {
    let deal = Deal::deserialize(turn.deal).ok()?;
    turn.test.comparison(&deal.item, &deal.condition).map(|comparison| (deal, comparison))
}

/// `record` with the listener's opinion that B, or else C, is the reference.
fn taking_for_reference(record: &Judgement, says_b: bool, b_is_reference: bool) -> Judgement {
    Judgement {
        response: if says_b { "B" } else { "C" }.into(),
        correct: Some(says_b == b_is_reference),
        ..record.clone()
    }
}

impl Method for Bs1116 {
    fn name(&self) -> &'static str {
        "bs1116"
    }

    fn instructions(&self) -> &'static str {
        match self.grades {
            true => {
                "A is the reference. One of B and C is too, and keeps 5.0. Lower the grade of the other while it plays."
            }
            false => "A is the reference. One of B and C is too. Play all three, then say which. If unsure, guess.",
        }
    }

    fn procedure(&self) -> String {
        let task = match (self.grades, self.screening) {
            (false, _) => {
                "Listeners said which of the two was the reference. Answers were tested against guessing with a one-sided exact binomial test, with Holm's correction"
            }
            (true, true) => {
                "Listeners left one at 5.0 and graded the other from 1.0 to 4.9. Difference grades were analysed, from the listeners whose mean was below zero by a one-sided t-test at α = 0.05"
            }
            (true, false) => {
                "Listeners left one at 5.0 and graded the other from 1.0 to 4.9. Difference grades were analysed, and listeners were not screened"
            }
        };
        format!(
            "a double-blind triple-stimulus test with a hidden reference, following ITU-R BS.1116. Each item and condition was \
             presented {}{}, {}; the hidden reference was B or C at random. {task}",
            earbox_stats::times(self.repetitions),
            if self.practice { " after a practice round that is not analysed" } else { "" },
            order_words(self.shuffle)
        )
    }

    fn fade_ms(&self) -> f64 {
        20.0
    }

    fn trial_count(&self, test: &Test) -> usize {
        (self.repetitions + usize::from(self.practice)) * test.comparison_count()
    }

    fn deal(&self, test: &Test, random: &mut ChaCha20Rng) -> Vec<Value> {
        let mut deals = Vec::new();
        for repetition in usize::from(!self.practice)..=self.repetitions {
            let start = deals.len();
            for Comparison { item, modified, .. } in test.comparisons() {
                deals.push(json!(Deal {
                    item,
                    condition: modified.condition,
                    repetition,
                    b_is_reference: random.random()
                }));
            }
            if self.shuffle {
                deals[start..].shuffle(random);
            }
        }
        deals
    }

    fn trial(&self, turn: Turn) -> Option<Box<dyn Trial>> {
        let (Deal { repetition, b_is_reference, .. }, comparison) = open(turn)?;
        let (scene, [b, c]) = (turn.test.scene(&comparison), [!b_is_reference, b_is_reference].map(usize::from));
        let record = [("a", 0), ("b", b), ("c", c)]
            .into_iter()
            .fold(Judgement::of_comparison(&comparison), |record, (column, signal)| {
                record.with(column, &scene.signals[signal].condition)
            })
            .with("correct_response", if b_is_reference { "B" } else { "C" })
            .with("repetition", repetition);
        let sounds = Sounds::new(&[("A", 0), ("B", b), ("C", c)]);
        if self.grades {
            return Some(Box::new(Grading { scene, sounds, record, b_is_reference, grades: [TOP; 2] }));
        }
        let offers =
            [(Button::Left, "B is A", true), (Button::Right, "C is A", false)].map(|(button, label, says_b)| Offer {
                button,
                label,
                judgement: taking_for_reference(&record, says_b, b_is_reference),
            });
        Some(ChoiceTrial::boxed(scene, sounds, offers.into(), None))
    }

    fn model_presses(&self, turn: Turn, listener: &mut ModelListener) -> Option<Vec<Button>> {
        let (deal, Comparison { reference, modified, .. }) = open(turn)?;
        let says_b = listener.tells(listener.difference(&reference, &modified)) == deal.b_is_reference;
        let lowering = (f64::from(TOP - BOTTOM) * (1.0 - listener.quality(&reference, &modified))).round().max(1.0);
        let answer = match (self.grades, says_b) {
            (true, _) => {
                [vec![if says_b { Button::X } else { Button::B }], vec![Button::Left; lowering as usize]].concat()
            }
            (false, true) => vec![Button::Left],
            (false, false) => vec![Button::Right],
        };
        Some([vec![Button::A, Button::B, Button::X], answer, vec![Button::Ok]].concat())
    }

    fn analyse(&self, test: &Test, answers: &[&Recorded]) -> Option<Findings> {
        if self.grades {
            let ratings = counted(answers).filter_map(|answer| {
                let [graded, hidden] =
                    ["score", "reference_score"].map(|column| answer.judgement.key.get(column)?.as_f64());
                Some(answer.rating(answer.judgement.condition.clone(), (10.0 * (graded? - hidden?)).round() / 10.0))
            });
            return Some(Findings::Bs1116(bs1116::Analysis::new(&ratings.collect::<Vec<_>>(), self.screening)));
        }
        let mut analyser = abx::Analyser::new(false);
        for answer in counted(answers).filter(|answer| answer.repetition() > 0) {
            let (Judgement { item, condition, response, correct, .. }, response_ms) =
                (&answer.judgement, answer.response_ms);
            let (answered_a, session) = (response == "B", abx::Session { id: &answer.session, ..Default::default() });
            let x_is_a = Some(answered_a) == *correct;
            analyser.add(&abx::Trial {
                session,
                test: &test.name,
                item,
                condition,
                x_is_a,
                answered_a,
                response_ms,
                ..Default::default()
            });
        }
        Some(Findings::Identification { comparisons: analyser.finish().comparisons })
    }
}

#[derive(Debug)]
struct Grading {
    scene: Scene,
    sounds: Sounds,
    record: Judgement,
    b_is_reference: bool,
    /// Of B and C. At most one is below the top.
    grades: [i32; 2],
}

impl Grading {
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
