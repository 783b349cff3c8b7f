//! ABX: A and B are the reference and one condition, in random order. Which of them is X?

mod cards;
mod results;
mod score_card;

pub(crate) use cards::cards;
pub use results::{Scores, score_text};

use crate::keys::{Key, KeyKind};
use crate::method::choice::{ChoiceTrial, Offer, Sounds};
use crate::method::{
    Discrimination, FOR_DISCRIMINATION, Method, MethodType, ModelListener, Trial, TrialInputs, order_words, read,
};
use crate::study::{Comparison, Test};
use crate::{Button, Judgement, Messages, Scene};
use earbox_formats::document::Table;
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha20Rng;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

/// The declaration of ABX.
pub static TYPE: MethodType = MethodType {
    example: r#"
        trials = 2
        item = [{ name = "tune", generate = { type = "melody" } }]
        condition = [{ name = "soft", chain = [{ type = "gain", gain = -3 }] }, { name = "softer", chain = [{ type = "gain", gain = -6 }] }]
    "#,
    trains_on_the_filter: true,
    shows_condition: true,
    pool: Some(results::pool),
    rehearse: Some(results::rehearse),
    discrimination: Some(Discrimination::Abx),
    recommended: FOR_DISCRIMINATION,
    ..MethodType::new("abx", "ABX", KEYS, read::<Abx>)
};

const KEYS: &[Key] = &[
    Key::count("trials", "Trials a comparison", 1..=10_000, 16)
        .help("For each item and condition; up to 10,000. The planner tells how many you need"),
    Key::flag("feedback", "Feedback after each trial", false).help("Tells the listener whether each answer was right"),
    Key::flag("balanced", "Balanced order", false)
        .help("A and X each fall evenly. Not with `feedback`: a listener who counts could work out the last trials"),
    Key::new("equivalence_bound", "Negligible below, % correct", KeyKind::Number(51.0..=99.0, None))
        .or("no such test")
        .help("Also tests whether the percent correct lies below this, such as 60")
        .rare(),
    Key::flag("shuffle", "Shuffle the trials", true).help("With false, each comparison is one block").rare(),
];

#[derive(Debug, Deserialize)]
struct Abx {
    /// The number of trials for each item and condition.
    trials: usize,
    feedback: bool,
    balanced: bool,
    shuffle: bool,
    equivalence_bound: Option<f64>,
}

/// Which signal is behind which button.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Arrangement {
    a_is_reference: bool,
    x_is_a: bool,
}

impl Arrangement {
    /// Draws both A and X at random, independently.
    pub fn draw(random: &mut ChaCha20Rng) -> Self {
        Self { a_is_reference: random.random(), x_is_a: random.random() }
    }

    /// Builds the ABX trial. `scene` is the reference and one condition; `record` gets the answer and the key added.
    pub fn trial(self, scene: Scene, record: Judgement, feedback: Option<bool>) -> Box<dyn Trial> {
        let [a, b, x] = [true, false, self.x_is_a].map(|is_a| usize::from(is_a != self.a_is_reference));
        let letter = |is_a| if is_a { "A" } else { "B" };
        let record = [("a", a), ("b", b), ("x", x)]
            .into_iter()
            .fold(record, |record, (column, signal)| record.with(column, &scene.signals[signal].condition))
            .with("correct_response", letter(self.x_is_a));
        let offers = [(Button::Left, "x-is-a", true), (Button::Right, "x-is-b", false)].map(|(button, label, is_a)| {
            let judgement =
                Judgement { response: letter(is_a).into(), correct: Some(is_a == self.x_is_a), ..record.clone() };
            Offer { button, label, judgement }
        });
        ChoiceTrial::boxed(scene, Sounds::new(&[("A", a), ("B", b), ("X", x)]), offers.into(), feedback)
    }

    /// The presses that play all three sounds and then confirm the right answer, or the wrong one.
    pub fn presses(self, is_right: bool) -> Vec<Button> {
        vec![
            Button::A,
            Button::B,
            Button::X,
            if is_right == self.x_is_a { Button::Left } else { Button::Right },
            Button::Ok,
        ]
    }
}

/// Whether the last answer was right, if the listener is to be told.
pub fn feedback(inputs: TrialInputs) -> Option<bool> {
    inputs.earlier.last().filter(|_| inputs.test.method.gives_feedback())?.judgement.correct
}

#[derive(Debug, Serialize, Deserialize)]
struct Assignment {
    item: String,
    condition: String,
    #[serde(flatten)]
    arrangement: Arrangement,
}

impl Abx {
    /// Draws the arrangement of each trial of one comparison.
    fn arrangements(&self, random: &mut ChaCha20Rng) -> Vec<Arrangement> {
        if !self.balanced {
            return (0..self.trials).map(|_| Arrangement::draw(random)).collect();
        }
        // However many trials are taken from this cycle, A and X are each as balanced as that number allows.
        let (cycle, flip) = ([(false, false), (true, true), (false, true), (true, false)], Arrangement::draw(random));
        let flipped =
            |(a, x): &(bool, bool)| Arrangement { a_is_reference: a ^ flip.a_is_reference, x_is_a: x ^ flip.x_is_a };
        let mut all: Vec<_> = cycle.iter().cycle().take(self.trials).map(flipped).collect();
        all.shuffle(random);
        all
    }
}

impl Method for Abx {
    fn check(&self, table: &Table) -> Option<()> {
        if self.feedback && self.balanced {
            let reason = "a listener who counts could work out the last trials; turn one of them off";
            return table.refuse("balanced", format!("`balanced` cannot go with `feedback`: {reason}"));
        }
        Some(())
    }

    fn instructions(&self, messages: &Messages) -> String {
        messages.get("abx-instructions")
    }

    fn procedure(&self) -> String {
        let assigned = match self.balanced {
            true => "in a shuffled sequence that was balanced in both",
            false => "at random and independently on each trial",
        };
        format!(
            "a double-blind ABX test with {} trials for each item and condition, {}. The reference and the condition \
             were assigned to A and B, and X to one of them, {assigned}. Listeners switched freely, had to play all \
             three before answering, and were {} whether each answer was right. Answers were pooled over listeners \
             for each item and condition, and tested against guessing with a one-sided exact binomial test at \
             α = 0.05, with Holm's correction over the comparisons, or, if the planned trials were \
             not complete, by a mixture likelihood ratio that allows for early stopping. Intervals are over listeners, \
             or for one listener Clopper–Pearson",
            self.trials,
            order_words(self.shuffle),
            if self.feedback { "told" } else { "not told" }
        )
    }

    fn gives_feedback(&self) -> bool {
        self.feedback
    }

    fn negligible_share(&self) -> Option<f64> {
        self.equivalence_bound.map(|percent| percent / 100.0)
    }

    fn trial_count(&self, test: &Test) -> usize {
        self.trials * test.comparison_count()
    }

    fn assign(&self, test: &Test, random: &mut ChaCha20Rng) -> Vec<Value> {
        let mut assignments = Vec::new();
        for Comparison { item, modified, .. } in test.comparisons() {
            let assignment = |arrangement| {
                json!(Assignment { item: item.clone(), condition: modified.condition.clone(), arrangement })
            };
            assignments.extend(self.arrangements(random).into_iter().map(assignment));
        }
        if self.shuffle {
            assignments.shuffle(random);
        }
        assignments
    }

    fn trial(&self, inputs: TrialInputs) -> Option<Box<dyn Trial>> {
        let assignment = Assignment::deserialize(inputs.assignment).ok()?;
        let comparison = inputs.test.comparison(&assignment.item, &assignment.condition)?;
        Some(assignment.arrangement.trial(
            inputs.test.scene(&comparison),
            Judgement::of_comparison(&comparison),
            feedback(inputs),
        ))
    }

    fn model_presses(&self, inputs: TrialInputs, listener: &mut ModelListener) -> Option<Vec<Button>> {
        let assignment = Assignment::deserialize(inputs.assignment).ok()?;
        let comparison = inputs.test.comparison(&assignment.item, &assignment.condition)?;
        Some(
            assignment
                .arrangement
                .presses(listener.tells(listener.difference(&comparison.reference, &comparison.modified))),
        )
    }
}
