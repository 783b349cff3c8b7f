//! Preference by paired comparison: every pair of an item's signals, in both orders.

use super::choice::{ChoiceTrial, Offer, Sounds};
use super::findings::{by_item, counted};
use super::{Findings, Method, ModelListener, Recorded, Trial, Turn, need_signals, order_words};
use crate::study::{Item, Test};
use crate::{Button, Judgement, Scene};
use earbox_formats::document::Table;
use earbox_stats::preference::{Analysis, Choice};
use rand::seq::SliceRandom;
use rand_chacha::ChaCha20Rng;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::sync::Arc;

/// To the model listener, qualities this close are a tie.
const MODEL_TIE: f64 = 0.03;

#[derive(Debug)]
struct Preference {
    repetitions: usize,
    ties: bool,
    shuffle: bool,
    /// Whether the untouched item takes part.
    with_reference: bool,
    pause_s: f64,
}

pub fn read(table: &Table) -> Option<Arc<dyn Method>> {
    Some(Arc::new(Preference {
        repetitions: table.count("repetitions", 1..=100).unwrap_or(1),
        ties: table.flag("ties").unwrap_or(false),
        shuffle: table.flag("shuffle").unwrap_or(true),
        with_reference: table.flag("with_reference").unwrap_or(true),
        pause_s: table.number("pause_s", 0.0..=30.0).unwrap_or(1.0),
    }))
}

#[derive(Debug, Serialize, Deserialize)]
struct Deal {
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
    fn stage(&self, turn: Turn) -> Option<(Deal, Scene, [usize; 2])> {
        let deal = Deal::deserialize(turn.deal).ok()?;
        let scene =
            Scene { pause_s: self.pause_s, ..turn.test.scene_of(turn.test.signals(turn.test.item(&deal.item)?)) };
        let [a, b] = deal.pair.each_ref().map(|name| scene.signals.iter().position(|signal| signal.condition == *name));
        Some((deal, scene, [a?, b?]))
    }
}

impl Method for Preference {
    fn name(&self) -> &'static str {
        "preference"
    }

    fn complete(&self, test: &mut Test, table: &Table, _: u32) -> Option<()> {
        need_signals(test, table, if self.with_reference { 2 } else { 3 })
    }

    fn plays_all_signals_at_once(&self) -> bool {
        true
    }

    fn instructions(&self) -> &'static str {
        "Play A and B, then say which one you prefer. There is no right answer."
    }

    fn procedure(&self) -> String {
        format!(
            "a double-blind paired comparison of preference among the conditions{}. Every pair was presented {} in each \
             order for each item, {}, with a pause of at least {} s between pairs. {}. Scores are Bradley–Terry log-worths by \
             maximum likelihood, with Wald intervals",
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

    fn deal(&self, test: &Test, random: &mut ChaCha20Rng) -> Vec<Value> {
        let mut deals = Vec::new();
        for _ in 0..self.repetitions {
            let start = deals.len();
            for item in &test.items {
                // Even with the items in order: pairs in a fixed order could be learnt.
                let mut pairs = self.pairs(test, item);
                pairs.shuffle(random);
                deals.extend(pairs.into_iter().map(|pair| json!(Deal { item: item.name.clone(), pair })));
            }
            if self.shuffle {
                deals[start..].shuffle(random);
            }
        }
        deals
    }

    fn trial(&self, turn: Turn) -> Option<Box<dyn Trial>> {
        let (Deal { item, pair: [first, second] }, scene, [a, b]) = self.stage(turn)?;
        let record = Judgement::of_item(&item, &scene.signals[0]).with("a", &first).with("b", &second);
        let [left, right] = if self.ties { ["A", "B"] } else { ["A better", "B better"] };
        let offers = [
            (Button::Left, left, "A", Some(first)),
            (Button::X, "Equal", "tie", None),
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

    fn model_presses(&self, turn: Turn, listener: &mut ModelListener) -> Option<Vec<Button>> {
        let (_, scene, pair) = self.stage(turn)?;
        let choice = match pair.map(|signal| listener.quality(&scene.signals[0], &scene.signals[signal])) {
            [a, b] if self.ties && (a - b).abs() < MODEL_TIE => Button::X,
            [a, b] if a > b => Button::Left,
            _ => Button::Right,
        };
        Some(vec![Button::A, Button::B, choice, Button::Ok])
    }

    fn analyse(&self, _: &Test, answers: &[&Recorded]) -> Option<Findings> {
        let choices = Vec::from_iter(counted(answers).filter_map(|Recorded { participant, judgement, .. }| {
            let [first, second] = ["a", "b"].map(|column| judgement.key.get(column)?.as_str().map(String::from));
            let points = 0.5 * ["B", "tie", "A"].iter().position(|response| *response == judgement.response)? as f64;
            Some(Choice {
                listener: participant.clone(),
                item: judgement.item.clone(),
                first: first?,
                second: second?,
                points,
            })
        }));
        let overall = Analysis::new(&choices);
        Some(Findings::Preference {
            overall,
            items: by_item(choices.into_iter().map(|choice| (choice.item.clone(), choice)), Analysis::new),
        })
    }
}
