//! Direction: short runs of sounds, and a question about where they went.

use super::asking::Asking;
use super::direction_results::Shares;
use super::{Need, covered, need_renderers, pick, record, scene, signal_index};
use crate::findings::{Findings, Recorded};
use crate::keys::Key;
use crate::method::choice::{ChoiceTrial, Offer, Sounds};
use crate::method::{KeyColumn, Method, MethodType, ModelListener, Trial, TrialInputs, read};
use crate::study::{Comparison, Test};
use crate::{Button, Judgement, Messages, Scene};
use earbox_formats::document::Table;
use earbox_stats::localization::Position;
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha20Rng;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// The answer that is never right.
pub(super) const SAME: &str = "same";

const AZIMUTHS: [f64; 5] = [0.0, 30.0, 60.0, 300.0, 330.0];

#[derive(Debug)]
struct Kind {
    name: &'static str,
    /// The message id of the question.
    prompt: &'static str,
    /// The answers on the left and right buttons. Each is both the stored response and a message id.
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
        prompt: "where-is-the-second",
        answers: ["ahead", "behind"],
        path: forward,
        is_alone: false,
    },
    Kind {
        name: "up_down",
        prompt: "where-is-the-second",
        answers: ["above", "below"],
        path: |azimuth| upward(azimuth, [-30.0, 30.0]),
        is_alone: false,
    },
    Kind {
        name: "front_back_diotic",
        prompt: "where-is-the-middle",
        answers: ["ahead", "behind"],
        path: forward,
        is_alone: true,
    },
    Kind {
        name: "up_down_diotic",
        prompt: "where-is-the-middle",
        answers: ["above", "below"],
        path: |azimuth| upward(azimuth, [-30.0, 30.0]),
        is_alone: true,
    },
    Kind {
        name: "rise_fall",
        prompt: "which-way",
        answers: ["rise", "fall"],
        path: |azimuth| upward(azimuth, [-30.0, 0.0, 30.0, 60.0]),
        is_alone: false,
    },
];

/// The declaration of the test of direction.
pub static TYPE: MethodType = MethodType {
    example: r#"
        trials = 2
        front_back = false
        up_down = false
        front_back_diotic = false
        up_down_diotic = false
        item = [{ name = "tune", generate = { type = "melody" } }]
        condition = [{ name = "near", chain = [{ type = "hrtf" }] }]
    "#,
    columns: &[KeyColumn { entry: "question", ..KeyColumn::open("question_type", "Direction: the kind of question") }],
    aims_conditions: true,
    plays_once: true,
    analyse_alone: Some(|answers, _| Box::new(Shares::new(answers, false))),
    recommended: &[],
    ..MethodType::new("direction", "Direction", KEYS, read::<Direction>)
};

const KEYS: &[Key] = &[
    Key::count("trials", "Trials of each kind", 1..=1000, 4).help("For each item, renderer and kind of question"),
    Key::number("pause_s", "Pause between sounds, s", 0.0..=5.0, 0.2)
        .help("The silence between the sounds of a run, or `gap_ms` if that is longer")
        .rare(),
    Key::flag("front_back", "Ahead or behind", true)
        .help("Two sounds, mirror images front and back. Is the second ahead or behind?"),
    Key::flag("up_down", "Above or below", true).help("Two, at −30° and 30°. Is the second above or below?"),
    Key::flag("front_back_diotic", "Ahead or behind a diotic sound", true)
        .help("One sound, between two plays of the reference. Is it ahead or behind?"),
    Key::flag("up_down_diotic", "Above or below a diotic sound", true).help("The same. Is it above or below?"),
    Key::flag("rise_fall", "Rising or falling", true).help("Four, 30° apart in elevation. Do they rise or fall?"),
];

#[derive(Debug, Deserialize)]
struct Direction {
    /// The number of trials for each item, renderer and kind of question.
    trials: usize,
    pause_s: f64,
    /// Whether each of [`KINDS`] is asked, by its name.
    #[serde(flatten)]
    asks: BTreeMap<String, bool>,
}

impl Direction {
    fn kinds(&self) -> Vec<&'static Kind> {
        KINDS.iter().filter(|kind| self.asks.get(kind.name) == Some(&true)).collect()
    }
}

#[derive(Debug, Serialize, Deserialize)]
struct Assignment {
    item: String,
    renderer: String,
    kind: String,
    azimuth: f64,
    first_is_right: bool,
}

impl Method for Direction {
    fn check(&self, table: &Table) -> Option<()> {
        if self.kinds().is_empty() {
            return table.refuse(KINDS[0].name, "all five kinds of question are turned off");
        }
        Some(())
    }

    fn complete(&self, test: &mut Test, table: &Table, _: u32) -> Option<()> {
        need_renderers(test, table)
    }

    fn instructions(&self, messages: &Messages) -> String {
        messages.get("direction-instructions")
    }

    fn procedure(&self) -> String {
        format!(
            "a double-blind test of direction, in which each condition rendered the same {} of each kind ({}) for \
             each item, all in shuffled order. Azimuths lay within 60° of the front or its mirror image, and \
             elevations from −30° to 60°. Each question had two answers and “the same”, which was never right. \
             Intervals are over listeners, and renderers were compared by paired t tests on the listeners' shares, \
             with Hochberg's correction",
            earbox_stats::counted(self.trials, "question"),
            self.kinds().iter().map(|kind| kind.name).collect::<Vec<_>>().join(", ")
        )
    }

    fn directions(&self) -> Vec<Need> {
        let need = |kind: &Kind| Need {
            what: format!("the question `{}`", kind.name),
            options: AZIMUTHS.map(kind.path).into(),
            answer_step: None,
        };
        self.kinds().into_iter().map(need).collect()
    }

    fn trial_count(&self, test: &Test) -> usize {
        self.trials * self.kinds().len() * test.comparison_count()
    }

    fn assign(&self, test: &Test, random: &mut ChaCha20Rng) -> Vec<Value> {
        let mut assignments = Vec::new();
        for kind in self.kinds().iter().flat_map(|kind| std::iter::repeat_n(kind, self.trials)) {
            let azimuth = covered(test, &AZIMUTHS.map(kind.path), || {
                let azimuth = pick(&AZIMUTHS, random);
                (azimuth, (kind.path)(azimuth))
            });
            // Each renderer gets its own random answer. Otherwise a clear one would give it away for the rest.
            assignments.extend(test.comparisons().map(|Comparison { item, modified, .. }| {
                json!(Assignment {
                    item,
                    renderer: modified.condition,
                    kind: kind.name.into(),
                    azimuth,
                    first_is_right: random.random()
                })
            }));
        }
        assignments.shuffle(random);
        assignments
    }

    fn trial(&self, TrialInputs { test, assignment, .. }: TrialInputs) -> Option<Box<dyn Trial>> {
        let Assignment { item, renderer, kind, azimuth, first_is_right } = Assignment::deserialize(assignment).ok()?;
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
        let pause_s = self.pause_s.max(test.gap_ms / 1000.0);
        let scene = Scene { pause_s, ..scene(test, test.item(&item)?, &positions)? };
        let choice = ChoiceTrial::boxed(scene, Sounds::new(&[("A", 0)]), offers.into(), None);
        Some(Box::new(Asking::new(choice, sequence, kind.prompt)))
    }

    fn model_presses(&self, inputs: TrialInputs, listener: &mut ModelListener) -> Option<Vec<Button>> {
        let says_first =
            listener.tells(1.0 / listener.threshold) == Assignment::deserialize(inputs.assignment).ok()?.first_is_right;
        Some(vec![Button::A, if says_first { Button::Left } else { Button::Right }, Button::Ok])
    }

    fn analyse(&self, test: &Test, answers: &[&Recorded]) -> Option<Box<dyn Findings>> {
        Some(Box::new(Shares::new(answers, test.is_interim)))
    }
}
