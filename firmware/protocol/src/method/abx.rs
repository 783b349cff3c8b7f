//! ABX: A and B are the reference and one condition, in random order. Which of them is X?

use super::choice::{ChoiceTrial, Offer, Sounds};
use super::{Method, ModelListener, Trial, Turn, order_words};
use crate::study::{Comparison, Test};
use crate::{Button, Judgement, Scene};
use earbox_formats::document::Table;
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha20Rng;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::sync::Arc;

const INSTRUCTIONS: &str = "X is either A or B. Play all three, then say which one X is. If unsure, guess.";

#[derive(Debug)]
struct Abx {
    /// For each item and condition.
    trials: usize,
    feedback: bool,
    balanced: bool,
    shuffle: bool,
}

pub fn read(table: &Table) -> Option<Arc<dyn Method>> {
    let abx = Abx {
        trials: table.count("trials", 1..=10_000).unwrap_or(16),
        feedback: table.flag("feedback").unwrap_or(false),
        balanced: table.flag("balanced").unwrap_or(false),
        shuffle: table.flag("shuffle").unwrap_or(true),
    };
    if abx.feedback && abx.balanced {
        let reason = "a listener who counts could work out the last trials; turn one of them off";
        return table.refuse("balanced", format!("`balanced` cannot go with `feedback`: {reason}"));
    }
    Some(Arc::new(abx))
}

/// Which signal is behind which button.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Arrangement {
    a_is_reference: bool,
    x_is_a: bool,
}

impl Arrangement {
    pub fn draw(random: &mut ChaCha20Rng) -> Self {
        Self { a_is_reference: random.random(), x_is_a: random.random() }
    }

    /// `scene` is the reference and one condition. `record` is completed with the answer and the key.
    pub fn trial(self, scene: Scene, record: Judgement, feedback: Option<bool>) -> Box<dyn Trial> {
        let [a, b, x] = [true, false, self.x_is_a].map(|is_a| usize::from(is_a != self.a_is_reference));
        let letter = |is_a| if is_a { "A" } else { "B" };
        let record = [("a", a), ("b", b), ("x", x)]
            .into_iter()
            .fold(record, |record, (column, signal)| record.with(column, &scene.signals[signal].condition))
            .with("correct_response", letter(self.x_is_a));
        let offers = [(Button::Left, "X is A", true), (Button::Right, "X is B", false)].map(|(button, label, is_a)| {
            let judgement =
                Judgement { response: letter(is_a).into(), correct: Some(is_a == self.x_is_a), ..record.clone() };
            Offer { button, label, judgement }
        });
        ChoiceTrial::boxed(scene, Sounds::new(&[("A", a), ("B", b), ("X", x)]), offers.into(), feedback)
    }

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
pub fn feedback(turn: Turn) -> Option<bool> {
    turn.earlier.last().filter(|_| turn.test.method.gives_feedback())?.judgement.correct
}

#[derive(Debug, Serialize, Deserialize)]
struct Deal {
    item: String,
    condition: String,
    #[serde(flatten)]
    arrangement: Arrangement,
}

impl Abx {
    /// For one comparison.
    fn arrangements(&self, random: &mut ChaCha20Rng) -> Vec<Arrangement> {
        if !self.balanced {
            return (0..self.trials).map(|_| Arrangement::draw(random)).collect();
        }
        // Any run of this cycle is as even as its length allows in both A and X.
        let (cycle, flip) = ([(false, false), (true, true), (false, true), (true, false)], Arrangement::draw(random));
        let flipped =
            |(a, x): &(bool, bool)| Arrangement { a_is_reference: a ^ flip.a_is_reference, x_is_a: x ^ flip.x_is_a };
        let mut all: Vec<_> = cycle.iter().cycle().take(self.trials).map(flipped).collect();
        all.shuffle(random);
        all
    }
}

impl Method for Abx {
    fn name(&self) -> &'static str {
        "abx"
    }

    fn instructions(&self) -> &'static str {
        INSTRUCTIONS
    }

    fn procedure(&self) -> String {
        let dealing = match self.balanced {
            true => "in a shuffled sequence that was balanced in both",
            false => "at random and independently on each trial",
        };
        format!(
            "a double-blind ABX test with {} trials for each item and condition, {}. The reference and the condition \
             were assigned to A and B, and X to one of them, {dealing}. Listeners switched freely, had to play all \
             three before answering, and were {} whether each answer was right. Answers were pooled over listeners \
             for each item and condition, and tested against guessing with a one-sided exact binomial test at \
             α = 0.05, with Holm's correction over the comparisons; intervals are Clopper–Pearson",
            self.trials,
            order_words(self.shuffle),
            if self.feedback { "told" } else { "not told" }
        )
    }

    fn gives_feedback(&self) -> bool {
        self.feedback
    }

    fn trains_on_the_filter(&self) -> bool {
        true
    }

    fn trial_count(&self, test: &Test) -> usize {
        self.trials * test.comparison_count()
    }

    fn deal(&self, test: &Test, random: &mut ChaCha20Rng) -> Vec<Value> {
        let mut deals = Vec::new();
        for Comparison { item, modified, .. } in test.comparisons() {
            let deal =
                |arrangement| json!(Deal { item: item.clone(), condition: modified.condition.clone(), arrangement });
            deals.extend(self.arrangements(random).into_iter().map(deal));
        }
        if self.shuffle {
            deals.shuffle(random);
        }
        deals
    }

    fn trial(&self, turn: Turn) -> Option<Box<dyn Trial>> {
        let deal = Deal::deserialize(turn.deal).ok()?;
        let comparison = turn.test.comparison(&deal.item, &deal.condition)?;
        Some(deal.arrangement.trial(
            turn.test.scene(&comparison),
            Judgement::of_comparison(&comparison),
            feedback(turn),
        ))
    }

    fn model_presses(&self, turn: Turn, listener: &mut ModelListener) -> Option<Vec<Button>> {
        let deal = Deal::deserialize(turn.deal).ok()?;
        let comparison = turn.test.comparison(&deal.item, &deal.condition)?;
        Some(deal.arrangement.presses(listener.tells(listener.difference(&comparison.reference, &comparison.modified))))
    }
}
