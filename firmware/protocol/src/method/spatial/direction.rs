//! Direction: short runs of sounds, and a question about where they went.

use super::asking::Asking;
use super::{need_renderers, pick, record, scene, signal_index};
use crate::method::choice::{ChoiceTrial, Offer, Sounds};
use crate::method::findings::counted;
use crate::method::{Findings, Method, ModelListener, Recorded, Trial, Turn};
use crate::study::{Comparison, Test};
use crate::{Button, Judgement, Scene};
use earbox_formats::document::Table;
use earbox_stats::binomial::clopper_pearson;
use earbox_stats::localization::Position;
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha20Rng;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::sync::Arc;

const SAME: &str = "same";

#[derive(Debug)]
struct Kind {
    name: &'static str,
    prompt: &'static str,
    /// On left and on right.
    answers: [&'static str; 2],
    /// The positions for an azimuth in front, in the order that makes the first answer right.
    path: fn(f64) -> Vec<Position>,
    /// Only the path's end is played, between two plays of the reference.
    is_alone: bool,
}

fn forward(azimuth: f64) -> Vec<Position> {
    let front = Position::new(azimuth, 0.0);
    vec![front.front_back_mirror(), front]
}

fn upward<const N: usize>(azimuth: f64, elevations: [f64; N]) -> Vec<Position> {
    elevations.map(|elevation| Position::new(azimuth, elevation)).into()
}

static KINDS: [Kind; 5] = [
    Kind {
        name: "front_back",
        prompt: "Where is the second, against the first?",
        answers: ["ahead", "behind"],
        path: forward,
        is_alone: false,
    },
    Kind {
        name: "up_down",
        prompt: "Where is the second, against the first?",
        answers: ["above", "below"],
        path: |azimuth| upward(azimuth, [-30.0, 30.0]),
        is_alone: false,
    },
    Kind {
        name: "front_back_diotic",
        prompt: "Where is the middle one of the three?",
        answers: ["ahead", "behind"],
        path: forward,
        is_alone: true,
    },
    Kind {
        name: "up_down_diotic",
        prompt: "Where is the middle one of the three?",
        answers: ["above", "below"],
        path: |azimuth| upward(azimuth, [-30.0, 30.0]),
        is_alone: true,
    },
    Kind {
        name: "rise_fall",
        prompt: "Which way do the four sounds go?",
        answers: ["rise", "fall"],
        path: |azimuth| upward(azimuth, [-30.0, 0.0, 30.0, 60.0]),
        is_alone: false,
    },
];

#[derive(Debug)]
struct Direction {
    kinds: Vec<&'static Kind>,
    /// For each item, renderer and kind.
    trials: usize,
    pause_s: f64,
}

pub fn read(table: &Table) -> Option<Arc<dyn Method>> {
    let kinds: Vec<_> = KINDS.iter().filter(|kind| table.flag(kind.name).unwrap_or(true)).collect();
    let (trials, pause_s) =
        (table.count("trials", 1..=1000).unwrap_or(4), table.number("pause_s", 0.0..=5.0).unwrap_or(0.2));
    if kinds.is_empty() {
        return table.refuse(KINDS[0].name, "all five kinds of question are turned off");
    }
    Some(Arc::new(Direction { kinds, trials, pause_s }))
}

#[derive(Debug, Serialize, Deserialize)]
struct Deal {
    item: String,
    renderer: String,
    kind: String,
    azimuth: f64,
    first_is_right: bool,
}

/// Of one renderer, item and kind of question.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Share {
    pub renderer: String,
    pub item: String,
    pub question: String,
    pub trials: u64,
    pub correct: u64,
    /// Answers of "the same", which is never right.
    pub same: u64,
    pub ci95: [f64; 2],
}

impl Method for Direction {
    fn name(&self) -> &'static str {
        "direction"
    }

    fn complete(&self, test: &mut Test, table: &Table, _: u32) -> Option<()> {
        need_renderers(test, table)
    }

    fn aims_conditions(&self) -> bool {
        true
    }

    fn instructions(&self) -> &'static str {
        "You will hear a few sounds in a row. Say where they are, or that they are all the same. You can play them again."
    }

    fn procedure(&self) -> String {
        format!(
            "a double-blind test of direction, in which each condition rendered the same {} of each kind ({}) for each \
             item, all in shuffled order. Azimuths lay within 60° of the front or its mirror image, and elevations from −30° to \
             60°. Each question had two answers and “the same”, which was never right. Intervals are Clopper–Pearson",
            earbox_stats::counted(self.trials, "question"),
            self.kinds.iter().map(|kind| kind.name).collect::<Vec<_>>().join(", ")
        )
    }

    fn trial_count(&self, test: &Test) -> usize {
        self.trials * self.kinds.len() * test.comparison_count()
    }

    fn deal(&self, test: &Test, random: &mut ChaCha20Rng) -> Vec<Value> {
        let mut deals = Vec::new();
        for kind in self.kinds.iter().flat_map(|kind| std::iter::repeat_n(kind, self.trials)) {
            let azimuth = pick(&[0.0, 30.0, 60.0, 300.0, 330.0], random);
            // The answer is drawn anew for each renderer, or one that is clear would give it away for the rest.
            deals.extend(test.comparisons().map(|Comparison { item, modified, .. }| {
                json!(Deal {
                    item,
                    renderer: modified.condition,
                    kind: kind.name.into(),
                    azimuth,
                    first_is_right: random.random()
                })
            }));
        }
        deals.shuffle(random);
        deals
    }

    fn trial(&self, Turn { test, deal, .. }: Turn) -> Option<Box<dyn Trial>> {
        let Deal { item, renderer, kind, azimuth, first_is_right } = Deal::deserialize(deal).ok()?;
        let kind = KINDS.iter().find(|known| known.name == kind)?;
        let positions = (kind.path)(azimuth);
        let mut order: Vec<_> = (0..positions.len()).collect();
        if !first_is_right {
            order.reverse();
        }
        let end = positions[*order.last()?];
        let mut sequence =
            order.into_iter().map(|position| signal_index(test, &renderer, position)).collect::<Option<Vec<_>>>()?;
        if kind.is_alone {
            sequence = vec![0, sequence.pop()?, 0];
        }
        let right = kind.answers[usize::from(!first_is_right)];
        let record = record(test, &item, &renderer)?.with("question", kind.name).with("correct_response", right);
        let record = record.with("azimuth", end.azimuth).with("elevation", end.elevation);
        let offers = [(Button::Left, kind.answers[0]), (Button::X, SAME), (Button::Right, kind.answers[1])].map(
            |(button, label)| Offer {
                button,
                label,
                judgement: Judgement { response: label.into(), correct: Some(label == right), ..record.clone() },
            },
        );
        let scene = Scene { pause_s: self.pause_s, ..scene(test, test.item(&item)?, &positions)? };
        let choice = ChoiceTrial::boxed(scene, Sounds::new(&[("A", 0)]), offers.into(), None);
        Some(Box::new(Asking::new(choice, sequence, kind.prompt)))
    }

    fn model_presses(&self, turn: Turn, listener: &mut ModelListener) -> Option<Vec<Button>> {
        let says_first = listener.tells(1.0 / listener.threshold) == Deal::deserialize(turn.deal).ok()?.first_is_right;
        Some(vec![Button::A, if says_first { Button::Left } else { Button::Right }, Button::Ok])
    }

    fn analyse(&self, _: &Test, answers: &[&Recorded]) -> Option<Findings> {
        let mut shares = BTreeMap::<_, Share>::new();
        for Judgement { item, condition, response, correct, key, .. } in
            counted(answers).map(|answer| &answer.judgement)
        {
            let share = shares.entry((condition, item, key.get("question")?.as_str()?)).or_default();
            share.trials += 1;
            share.correct += u64::from(*correct == Some(true));
            share.same += u64::from(response == SAME);
        }
        let named = shares.into_iter().map(|((renderer, item, question), share)| {
            let ci95 = clopper_pearson(share.correct, share.trials, 0.95);
            Share { renderer: renderer.clone(), item: item.clone(), question: question.into(), ci95, ..share }
        });
        Some(Findings::Direction { shares: named.collect() })
    }
}
