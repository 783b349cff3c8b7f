//! ABX: A and B are the reference and one condition, in random order. Which of them is X?

use super::{Method, Reaction, Trial};
use crate::document::Table;
use crate::screen::{AbxView, Body, Kind};
use crate::study::{Comparison, Test};
use crate::{Answer, Button, Judgement, Scene, Screen, Signal};
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha20Rng;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

const SOUNDS: [Button; 3] = [Button::A, Button::B, Button::X];

#[derive(Debug)]
struct Abx {
    /// For each item and condition.
    trials: usize,
    feedback: bool,
    balanced: bool,
    shuffle: bool,
}

pub fn read(table: &Table) -> Option<Box<dyn Method>> {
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
    Some(Box::new(abx))
}

#[derive(Debug, Serialize, Deserialize)]
struct Deal {
    item: String,
    condition: String,
    a_is_reference: bool,
    x_is_a: bool,
}

impl Abx {
    /// Pairs of (A is the reference, X is A) for one comparison.
    fn arrangements(&self, random: &mut ChaCha20Rng) -> Vec<(bool, bool)> {
        if !self.balanced {
            return (0..self.trials).map(|_| (random.random(), random.random())).collect();
        }
        // Any run of this cycle is as even as its length allows in both A and X.
        let cycle = [(false, false), (true, true), (false, true), (true, false)];
        let (flip_a, flip_x): (bool, bool) = (random.random(), random.random());
        let mut all: Vec<_> = cycle.iter().cycle().take(self.trials).map(|(a, x)| (a ^ flip_a, x ^ flip_x)).collect();
        all.shuffle(random);
        all
    }
}

impl Method for Abx {
    fn name(&self) -> &'static str {
        "abx"
    }

    fn instructions(&self) -> &'static str {
        "X is either A or B. Play all three, then say which one X is. If unsure, guess."
    }

    fn procedure(&self) -> String {
        let dealing = match self.balanced {
            true => "in a shuffled sequence that was balanced in both",
            false => "at random and independently on each trial",
        };
        format!(
            "a double-blind ABX test with {} trials for each item and condition, {}. The reference and the condition \
             were assigned to A and B, and X to one of them, {dealing}. Listeners switched freely, had to play all \
             three before answering, and were {} whether each answer was right",
            self.trials,
            if self.shuffle { "in shuffled order" } else { "in blocks" },
            if self.feedback { "told" } else { "not told" }
        )
    }

    fn gives_feedback(&self) -> bool {
        self.feedback
    }

    fn trial_count(&self, test: &Test) -> usize {
        self.trials * test.comparison_count()
    }

    fn deal(&self, test: &Test, random: &mut ChaCha20Rng) -> Vec<Value> {
        let mut deals = Vec::new();
        for Comparison { item, modified, .. } in test.comparisons() {
            for (a_is_reference, x_is_a) in self.arrangements(random) {
                deals.push(json!(Deal {
                    item: item.clone(),
                    condition: modified.condition.clone(),
                    a_is_reference,
                    x_is_a
                }));
            }
        }
        if self.shuffle {
            deals.shuffle(random);
        }
        deals
    }

    fn trial(&self, test: &Test, deal: &Value, earlier: &[Answer]) -> Option<Box<dyn Trial>> {
        let deal = Deal::deserialize(deal).ok()?;
        let item = test.items.iter().find(|item| item.name == deal.item)?;
        let comparison = test.comparisons_of(item).find(|found| found.modified.condition == deal.condition)?;
        let last_was_right = earlier.last().filter(|_| self.feedback).and_then(|last| last.judgement.correct);
        Some(Box::new(AbxTrial { scene: test.scene(&comparison), deal, last_was_right, view: AbxView::default() }))
    }
}

#[derive(Debug)]
struct AbxTrial {
    scene: Scene,
    deal: Deal,
    /// Feedback, shown until the first press.
    last_was_right: Option<bool>,
    view: AbxView,
}

impl AbxTrial {
    fn signal_index(&self, sound: Button) -> usize {
        let is_a = sound == Button::A || (sound == Button::X && self.deal.x_is_a);
        usize::from(is_a != self.deal.a_is_reference)
    }

    fn unheard(&self) -> Vec<Button> {
        SOUNDS.into_iter().filter(|sound| !self.view.heard.contains(sound)).collect()
    }

    fn judge(&self, chose_a: bool) -> Judgement {
        let letter = |is_a| if is_a { "A" } else { "B" };
        let condition_of = |sound| json!(self.scene.signals[self.signal_index(sound)].condition);
        let mut key: Map<_, _> =
            SOUNDS.into_iter().map(|sound| (sound.name().to_owned(), condition_of(sound))).collect();
        key.insert("correct_response".into(), json!(letter(self.deal.x_is_a)));
        let (reference, Signal { source, chain, .. }) = (&self.scene.signals[0], &self.scene.signals[1]);
        Judgement {
            item: self.deal.item.clone(),
            file: reference.source.to_string(),
            condition: self.deal.condition.clone(),
            processing: if *source == reference.source { chain.to_string() } else { format!("file {source}") },
            response: letter(chose_a).into(),
            correct: Some(chose_a == self.deal.x_is_a),
            key,
        }
    }
}

impl Trial for AbxTrial {
    fn scene(&self) -> Scene {
        self.scene.clone()
    }

    fn press(&mut self, button: Button) -> Reaction {
        (self.last_was_right, self.view.refused) = (None, false);
        match button {
            Button::A | Button::B | Button::X => {
                self.view.playing = Some(button);
                if !self.view.heard.contains(&button) {
                    self.view.heard.push(button);
                }
                return Reaction::Play(self.signal_index(button));
            }
            Button::Left => self.view.choice = Some(Button::A),
            Button::Right => self.view.choice = Some(Button::B),
            Button::Ok => match self.view.choice {
                Some(choice) if self.unheard().is_empty() => {
                    return Reaction::Commit(self.judge(choice == Button::A).into());
                }
                _ => self.view.refused = true,
            },
            Button::Back => {}
        }
        Reaction::Nothing
    }

    fn silence(&mut self) {
        self.view.playing = None;
    }

    fn screen(&self, title: String) -> Screen {
        let screen =
            Screen { feedback: self.last_was_right, ..Screen::new(Kind::Trial, title, Body::Abx(self.view.clone())) };
        let screen = match (self.unheard().as_slice(), self.view.choice) {
            (unheard @ [_, ..], _) if self.view.refused => return screen.hint(unheard, "still to hear"),
            ([], None) if self.view.refused => return screen.hint(&[Button::Left, Button::Right], "choose first"),
            (unheard @ [_, ..], _) => screen.hint(unheard, "play"),
            ([], None) => screen.hint(&[Button::Left, Button::Right], "choose"),
            ([], Some(_)) => screen.hint(&[Button::Ok], "confirm"),
        };
        screen.hint(&[Button::Back], "pause")
    }
}
