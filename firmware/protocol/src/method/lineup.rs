//! A trial that has all of an item's signals side by side, in random order.

use super::Reaction;
use crate::findings::{Measures, Recorded};
use crate::screen::Sound;
use crate::study::Test;
use crate::{Button, Controls, Judgement, Messages, Scene};
use rand::seq::SliceRandom;
use rand_chacha::ChaCha20Rng;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

/// What is drawn at random for one trial: its item, and the order of the signals.
#[derive(Debug, Serialize, Deserialize)]
pub struct Assignment {
    pub item: String,
    /// The round, from 1. A practice round is 0.
    pub repetition: usize,
    /// The condition at each position.
    pub order: Vec<String>,
}

/// Draws a test's assignments. Each round has every item once; `shuffle` also shuffles the items.
pub fn assign(
    test: &Test,
    rounds: std::ops::RangeInclusive<usize>,
    shuffle: bool,
    random: &mut ChaCha20Rng,
) -> Vec<Value> {
    let mut assignments = Vec::new();
    for repetition in rounds {
        let mut items: Vec<_> = test.items.iter().collect();
        if shuffle {
            items.shuffle(random);
        }
        for item in items {
            let mut order: Vec<_> = test.signals(item).into_iter().map(|signal| signal.condition).collect();
            order.shuffle(random);
            assignments.push(json!(Assignment { item: item.name.clone(), repetition, order }));
        }
    }
    assignments
}

/// One signal's row in the results.
#[derive(Debug, Serialize, Deserialize)]
pub struct Scored {
    /// The number that the listener saw on the signal, from 1.
    pub position: usize,
    pub condition: String,
    pub processing: String,
    pub score: f64,
}

/// The score or rank of each signal in an answer. Empty if it has none.
pub fn scores_in(judgement: &Judgement) -> Vec<Scored> {
    judgement.key.get("ratings").and_then(|ratings| Deserialize::deserialize(ratings).ok()).unwrap_or_default()
}

/// Which of a lineup's sounds is playing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Playing {
    Nothing,
    Reference,
    Selected,
}

/// The signals, of which one is selected. A plays the open reference, B the next signal and X the one before.
#[derive(Debug)]
pub struct Lineup {
    pub scene: Scene,
    assignment: Assignment,
    /// For each position, its signal in the scene.
    pub signals: Vec<usize>,
    /// The positions from left to right.
    pub arrangement: Vec<usize>,
    /// An index into `arrangement`.
    pub selected: usize,
    pub playing: Playing,
    /// Whether each position has been heard.
    pub heard: Vec<bool>,
    pub heard_reference: bool,
}

impl Lineup {
    /// Builds the lineup from a stored assignment. `None` if that is damaged or does not fit the test.
    pub fn new(test: &Test, assignment: &Value) -> Option<Self> {
        let assignment = Assignment::deserialize(assignment).ok()?;
        let scene = test.scene_of(test.signals(test.item(&assignment.item)?));
        let signals =
            assignment.order.iter().map(|name| scene.signals.iter().position(|signal| signal.condition == *name));
        let signals: Vec<_> = signals.collect::<Option<_>>().filter(|signals: &Vec<_>| !signals.is_empty())?;
        let (arrangement, heard) = ((0..signals.len()).collect(), vec![false; signals.len()]);
        Some(Self {
            scene,
            assignment,
            signals,
            arrangement,
            selected: 0,
            playing: Playing::Nothing,
            heard,
            heard_reference: false,
        })
    }

    /// The selected signal's position in the assignment, from 0. Moving the signal does not change it.
    pub fn position(&self) -> usize {
        self.arrangement[self.selected]
    }

    /// Handles A, B or X. After the reference, B returns to the selected signal, so that the two can be compared.
    pub fn play(&mut self, button: Button) -> Reaction {
        let count = self.signals.len();
        match (button, self.playing) {
            (Button::A, _) => {
                self.playing = Playing::Reference;
                return Reaction::Play(count);
            }
            (Button::B, Playing::Selected) => self.selected = (self.selected + 1) % count,
            (Button::X, Playing::Selected | Playing::Reference) => self.selected = (self.selected + count - 1) % count,
            _ => {}
        }
        self.play_selected()
    }

    /// The controls for a browser: the numbered sounds, and then the open reference if there is one.
    pub fn controls(&self, open_reference: bool, messages: &Messages) -> Controls {
        let key = |number: u32| char::from_digit(number % 10, 10).filter(|_| number <= 10);
        let numbered = (1..).zip(&self.signals).map(|(number, &signal)| (format!("{number}"), key(number), signal));
        Controls::of_sounds(numbered.chain(open_reference.then(|| (messages.get("reference"), Some('r'), 0))))
    }

    /// The numbered sounds from left to right, for a screen.
    pub fn sounds(&self) -> Vec<Sound> {
        let sound = |&index: &usize| Sound {
            index,
            button: None,
            name: (index + 1).to_string(),
            playing: self.playing == Playing::Selected && index == self.position(),
            heard: self.heard[index],
        };
        self.arrangement.iter().map(sound).collect()
    }

    /// The open reference, for a screen.
    pub fn reference(&self, messages: &Messages) -> Sound {
        let (name, playing) = (messages.get("reference-short"), self.playing == Playing::Reference);
        Sound { index: self.signals.len(), button: Some(Button::A), name, playing, heard: self.heard_reference }
    }

    /// Plays a sound by its index in [`Self::controls`].
    pub fn play_sound(&mut self, sound: usize, open_reference: bool) -> Reaction {
        match self.arrangement.iter().position(|&position| position == sound) {
            Some(place) => {
                self.selected = place;
                self.play_selected()
            }
            None if open_reference && sound == self.signals.len() => self.play(Button::A),
            None => Reaction::Nothing,
        }
    }

    fn play_selected(&mut self) -> Reaction {
        self.playing = Playing::Selected;
        Reaction::Play(self.position())
    }

    /// Marks a sound as heard, by its index in [`Self::controls`].
    pub fn hear(&mut self, sound: usize) {
        *self.heard.get_mut(sound).unwrap_or(&mut self.heard_reference) = true;
    }

    /// The number that the listener sees on the first signal that they have not heard.
    pub fn first_unheard(&self) -> Option<usize> {
        self.heard.iter().position(|heard| !heard).map(|position| position + 1)
    }

    /// Makes the trial's judgement from the score or rank at each position.
    pub fn judge(&self, scores: &[usize]) -> Judgement {
        let reference = &self.scene.signals[0];
        let scored = (1..).zip(&self.signals).zip(scores).map(|((position, &signal), &score)| {
            let signal = &self.scene.signals[signal];
            Scored {
                position,
                condition: signal.condition.clone(),
                processing: signal.processing(reference),
                score: score as f64,
            }
        });
        let response = scores.iter().map(usize::to_string).collect::<Vec<_>>().join(" ");
        let record = Judgement { response, ..Judgement::of_item(&self.assignment.item, reference) };
        record.with("repetition", self.assignment.repetition).with("ratings", scored.collect::<Vec<_>>())
    }
}

/// A guess at how long a trial takes: 15 s for each signal.
pub fn trial_s(test: &Test) -> usize {
    15 * test.signals(&test.items[0]).len()
}

/// Each signal's score or rank, as the measure `name`.
pub fn measures(name: &'static str, answers: &[&Recorded]) -> Measures {
    Measures::of(name, answers, |answer| {
        Some(scores_in(&answer.judgement).into_iter().map(|one| (one.condition, one.score)).collect())
    })
}
