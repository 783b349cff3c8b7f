//! ITU-R BS.1116: A is the reference, and B and C are the reference and one condition in random order.
//! The listener grades the impaired one, or only says which is the reference. C is on the X button.

mod grading;
mod results;

pub use results::Grades;

use crate::findings::{Findings, Recorded};
use crate::keys::{Key, KeyKind};
use crate::method::choice::{ChoiceTrial, Offer, Sounds};
use crate::method::{
    Discrimination, FOR_DISCRIMINATION, KeyColumn, Method, MethodType, ModelListener, Trial, TrialInputs, order_words,
    read,
};
use crate::study::{Comparison, Test};
use crate::{Button, Judgement, Messages};
use earbox_stats::mushra::Screening;
use grading::{BOTTOM, Grading, TOP};
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha20Rng;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

/// The declaration of BS.1116.
pub static TYPE: MethodType = MethodType {
    example: r#"
        item = [{ name = "tune", generate = { type = "melody" } }]
        condition = [{ name = "soft", chain = [{ type = "gain", gain = -3 }] }, { name = "softer", chain = [{ type = "gain", gain = -6 }] }]
    "#,
    columns: &[
        KeyColumn::blind("reference_score", "BS.1116: the hidden reference's grade"),
        KeyColumn::blind("c", "BS.1116: the condition that C played"),
    ],
    fade_ms: 20.0,
    analyse_alone: Some(|answers, bound| {
        match answers.iter().any(|answer| results::difference_grade(answer).is_some()) {
            true => Box::new(Grades::new(answers, true, bound, false)),
            false => Box::new(results::Identification::new(answers, false)),
        }
    }),
    discrimination: Some(Discrimination::HiddenReference),
    recommended: FOR_DISCRIMINATION,
    ..MethodType::new("bs1116", "BS.1116", KEYS, read::<Bs1116>)
};

const KEYS: &[Key] = &[
    Key::choice("task", "Task", &[("grade", "Grade"), ("choose", "Find the reference")]).help(
        "One of B and C keeps 5.0, and the other gets 1.0 to 4.9. With `choose`, the listener only names the reference",
    ),
    Key::count("repetitions", "Repetitions", 1..=1000, 1).help("Rounds of all items and conditions"),
    Key::choice("screening", "Screening", &[("standard", "By a t-test"), ("none", "None")])
        .help("Keeps those whose difference grades are below zero by a one-sided t-test at 0.05. Or `none`")
        .rare(),
    Key::new("equivalence_bound", "Equivalent within, grades", KeyKind::Number(0.01..=4.0, None))
        .only_with("task", "grade")
        .or("no such test")
        .help("Also tests whether each mean difference grade lies within so much of zero")
        .rare(),
    Key::flag("practice", "A practice round", false)
        .help("A round before those, which is exported as repetition 0 and not analysed"),
    Key::flag("shuffle", "Shuffle the trials", true).help("The trials, in each round").rare(),
];

#[derive(Debug, Deserialize)]
struct Bs1116 {
    task: Task,
    repetitions: usize,
    practice: bool,
    shuffle: bool,
    screening: Screening,
    equivalence_bound: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Task {
    Grade,
    Choose,
}

#[derive(Debug, Serialize, Deserialize)]
struct Assignment {
    item: String,
    condition: String,
    /// The round, from 1. A practice round is 0.
    repetition: usize,
    b_is_reference: bool,
}

fn open(inputs: TrialInputs) -> Option<(Assignment, Comparison)> {
    let assignment = Assignment::deserialize(inputs.assignment).ok()?;
    inputs.test.comparison(&assignment.item, &assignment.condition).map(|comparison| (assignment, comparison))
}

/// Completes `record` with the listener's answer that the hidden reference is B, or else C.
fn taking_for_reference(record: &Judgement, says_b: bool, b_is_reference: bool) -> Judgement {
    Judgement {
        response: if says_b { "B" } else { "C" }.into(),
        correct: Some(says_b == b_is_reference),
        ..record.clone()
    }
}

impl Method for Bs1116 {
    fn instructions(&self, messages: &Messages) -> String {
        messages.get(match self.task {
            Task::Grade => "bs1116-grade-instructions",
            Task::Choose => "bs1116-choose-instructions",
        })
    }

    fn procedure(&self) -> String {
        let task = match (self.task, self.screening) {
            (Task::Choose, _) => {
                "Listeners said which of the two was the reference. Answers were tested against guessing with a one-sided exact binomial test, with Holm's correction"
            }
            (Task::Grade, Screening::Standard) => {
                "Listeners left one at 5.0 and graded the other from 1.0 to 4.9. All listeners' mean difference \
                 grades were tested against zero by t tests with Hochberg's correction. A verdict also needed more \
                 listeners than chance predicts to pass a one-sided t-test of their own grades at α = 0.05"
            }
            (Task::Grade, _) => {
                "Listeners left one at 5.0 and graded the other from 1.0 to 4.9. The listeners' mean difference \
                 grades were tested against zero by t tests with Hochberg's correction, and listeners were not screened"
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

    fn trial_count(&self, test: &Test) -> usize {
        (self.repetitions + usize::from(self.practice)) * test.comparison_count()
    }

    fn assign(&self, test: &Test, random: &mut ChaCha20Rng) -> Vec<Value> {
        let mut assignments = Vec::new();
        for repetition in usize::from(!self.practice)..=self.repetitions {
            let start = assignments.len();
            for Comparison { item, modified, .. } in test.comparisons() {
                assignments.push(json!(Assignment {
                    item,
                    condition: modified.condition,
                    repetition,
                    b_is_reference: random.random()
                }));
            }
            if self.shuffle {
                assignments[start..].shuffle(random);
            }
        }
        assignments
    }

    fn trial(&self, inputs: TrialInputs) -> Option<Box<dyn Trial>> {
        let (Assignment { repetition, b_is_reference, .. }, comparison) = open(inputs)?;
        let (scene, [b, c]) = (inputs.test.scene(&comparison), [!b_is_reference, b_is_reference].map(usize::from));
        let record = [("a", 0), ("b", b), ("c", c)]
            .into_iter()
            .fold(Judgement::of_comparison(&comparison), |record, (column, signal)| {
                record.with(column, &scene.signals[signal].condition)
            })
            .with("correct_response", if b_is_reference { "B" } else { "C" })
            .with("repetition", repetition);
        let sounds = Sounds::new(&[("A", 0), ("B", b), ("C", c)]);
        if self.task == Task::Grade {
            return Some(Box::new(Grading::new(scene, sounds, record, b_is_reference)));
        }
        let offers =
            [(Button::Left, "b-is-a", true), (Button::Right, "c-is-a", false)].map(|(button, label, says_b)| Offer {
                button,
                label,
                judgement: taking_for_reference(&record, says_b, b_is_reference),
            });
        Some(ChoiceTrial::boxed(scene, sounds, offers.into(), None))
    }

    fn model_presses(&self, inputs: TrialInputs, listener: &mut ModelListener) -> Option<Vec<Button>> {
        let (assignment, Comparison { reference, modified, .. }) = open(inputs)?;
        let says_b = listener.tells(listener.difference(&reference, &modified)) == assignment.b_is_reference;
        let lowering = (f64::from(TOP - BOTTOM) * (1.0 - listener.quality(&reference, &modified))).round().max(1.0);
        let answer = match (self.task, says_b) {
            (Task::Grade, _) => {
                [vec![if says_b { Button::X } else { Button::B }], vec![Button::Left; lowering as usize]].concat()
            }
            (Task::Choose, true) => vec![Button::Left],
            (Task::Choose, false) => vec![Button::Right],
        };
        Some([vec![Button::A, Button::B, Button::X], answer, vec![Button::Ok]].concat())
    }

    fn analyse(&self, test: &Test, answers: &[&Recorded]) -> Option<Box<dyn Findings>> {
        Some(match self.task {
            Task::Grade => Box::new(Grades::new(
                answers,
                self.screening != Screening::None,
                self.equivalence_bound,
                test.is_interim,
            )),
            Task::Choose => Box::new(results::Identification::new(answers, test.is_interim)),
        })
    }
}
