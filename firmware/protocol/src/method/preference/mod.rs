//! Preference by paired comparison: every pair of an item's signals, in both orders.

mod results;

use crate::findings::{Findings, Recorded};
use crate::keys::Key;
use crate::method::choice::{ChoiceTrial, Offer, Sounds};
use crate::method::{
    KeyColumn, Method, MethodType, ModelListener, Trial, TrialInputs, need_signals, order_words, read,
};
use crate::study::{Item, Test};
use crate::{Button, Judgement, Messages, Scene};
use earbox_formats::document::Table;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha20Rng;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

/// To the model listener, qualities this close are a tie.
const MODEL_TIE: f64 = 0.03;

/// The declaration of paired preference.
pub static TYPE: MethodType = MethodType {
    example: r#"
        ties = true
        pause_s = 0.3
        item = [{ name = "tune", generate = { type = "melody" } }]
        condition = [{ name = "soft", chain = [{ type = "gain", gain = -3 }] }]
    "#,
    columns: &[KeyColumn::blind("preferred", "Preference: the condition that was chosen; empty for a tie")],
    plays_all_signals_at_once: true,
    analyse_alone: Some(|answers, _| Box::new(results::Preferences::new(answers, false))),
    ..MethodType::new("preference", "Preference", KEYS, read::<Preference>)
};

const KEYS: &[Key] = &[
    Key::count("repetitions", "Repetitions", 1..=100, 1).help("Rounds of all pairs"),
    Key::number("pause_s", "Pause between pairs, s", 0.0..=30.0, 1.0)
        .help(
            "The least silence before each pair. A sound that is chosen and left again within it is still to be heard",
        )
        .rare(),
    Key::flag("ties", "Allow ties", false).help("A tie gives each half a point"),
    Key::flag("with_reference", "The reference takes part", true).help("Whether the untouched item is in the pairs"),
    Key::flag("shuffle", "Shuffle the trials", true)
        .help("With false the items keep their order; the pairs are still shuffled")
        .rare(),
];

#[derive(Debug, Deserialize)]
struct Preference {
    repetitions: usize,
    ties: bool,
    shuffle: bool,
    /// Whether the untouched item takes part.
    with_reference: bool,
    pause_s: f64,
}

#[derive(Debug, Serialize, Deserialize)]
struct Assignment {
    item: String,
    /// The conditions of A and B.
    pair: [String; 2],
}

impl Preference {
    fn pairs(&self, test: &Test, item: &Item) -> Vec<[String; 2]> {
        let names = Vec::from_iter(
            test.signals(item).into_iter().skip(usize::from(!self.with_reference)).map(|signal| signal.condition),
        );
        names.iter().flat_map(|a| names.iter().filter(move |b| a != *b).map(move |b| [a.clone(), b.clone()])).collect()
    }

    /// The scene has all of the item's signals, so that every pair has the same headroom and loads alike.
    fn open(&self, inputs: TrialInputs) -> Option<(Assignment, Scene, [usize; 2])> {
        let assignment = Assignment::deserialize(inputs.assignment).ok()?;
        let scene = Scene {
            pause_s: self.pause_s,
            ..inputs.test.scene_of(inputs.test.signals(inputs.test.item(&assignment.item)?))
        };
        let [a, b] =
            assignment.pair.each_ref().map(|name| scene.signals.iter().position(|signal| signal.condition == *name));
        Some((assignment, scene, [a?, b?]))
    }
}

impl Method for Preference {
    fn complete(&self, test: &mut Test, table: &Table, _: u32) -> Option<()> {
        need_signals(test, table, if self.with_reference { 2 } else { 3 })
    }

    fn instructions(&self, messages: &Messages) -> String {
        messages.get("preference-instructions")
    }

    fn procedure(&self) -> String {
        format!(
            "a double-blind paired comparison of preference among the conditions{}. Every pair was presented {} in each \
             order for each item, {}, with a pause of at least {} s between pairs. {}. Scores are Bradley–Terry log-worths by \
             maximum likelihood, with sandwich intervals over listeners. Pairs were compared by t tests on the \
             listeners' shares of wins, with Hochberg's correction",
            if self.with_reference { " and the reference" } else { "" },
            earbox_stats::times(self.repetitions),
            order_words(self.shuffle),
            self.pause_s,
            if self.ties { "A tie was allowed, and gave each half a point" } else { "The choice was forced" }
        )
    }

    fn trial_count(&self, test: &Test) -> usize {
        self.repetitions * test.items.iter().map(|item| self.pairs(test, item).len()).sum::<usize>()
    }

    fn assign(&self, test: &Test, random: &mut ChaCha20Rng) -> Vec<Value> {
        let mut assignments = Vec::new();
        for _ in 0..self.repetitions {
            let start = assignments.len();
            for item in &test.items {
                // Pairs are shuffled even when items are not, because a fixed order could be learnt.
                let mut pairs = self.pairs(test, item);
                pairs.shuffle(random);
                assignments.extend(pairs.into_iter().map(|pair| json!(Assignment { item: item.name.clone(), pair })));
            }
            if self.shuffle {
                assignments[start..].shuffle(random);
            }
        }
        assignments
    }

    fn trial(&self, inputs: TrialInputs) -> Option<Box<dyn Trial>> {
        let (Assignment { item, pair: [first, second] }, scene, [a, b]) = self.open(inputs)?;
        let record = Judgement::of_item(&item, &scene.signals[0]).with("a", &first).with("b", &second);
        let [left, right] = if self.ties { ["a-better-short", "b-better-short"] } else { ["a-better", "b-better"] };
        let offers = [
            (Button::Left, left, "A", Some(first)),
            (Button::X, "equal", "tie", None),
            (Button::Right, right, "B", Some(second)),
        ];
        let offers = offers.into_iter().filter(|offer| self.ties || offer.3.is_some()).map(
            |(button, label, response, preferred)| Offer {
                button,
                label,
                judgement: Judgement { response: response.into(), ..record.clone() }.with("preferred", preferred),
            },
        );
        Some(ChoiceTrial::boxed(scene, Sounds::new(&[("A", a), ("B", b)]), offers.collect(), None))
    }

    fn model_presses(&self, inputs: TrialInputs, listener: &mut ModelListener) -> Option<Vec<Button>> {
        let (_, scene, pair) = self.open(inputs)?;
        let choice = match pair.map(|signal| listener.quality(&scene.signals[0], &scene.signals[signal])) {
            [a, b] if self.ties && (a - b).abs() < MODEL_TIE => Button::X,
            [a, b] if a > b => Button::Left,
            _ => Button::Right,
        };
        Some(vec![Button::A, Button::B, choice, Button::Ok])
    }

    fn analyse(&self, test: &Test, answers: &[&Recorded]) -> Option<Box<dyn Findings>> {
        Some(Box::new(results::Preferences::new(answers, test.is_interim)))
    }
}
