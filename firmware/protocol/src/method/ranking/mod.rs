//! Ranking: put all of an item's signals in order, from the best to the worst.

mod results;

pub use results::Rankings;

use crate::findings::{Findings, Recorded};
use crate::keys::Key;
use crate::method::lineup::{self, Lineup, Playing};
use crate::method::rating_cards::OVER_LISTENERS;
use crate::method::{Method, MethodType, ModelListener, Reaction, Trial, TrialInputs, need_signals, order_words, read};
use crate::screen::{Body, Kind, RankingView};
use crate::study::Test;
use crate::{Button, Controls, Gesture, Judgement, Messages, Scene, Screen, say};
use earbox_formats::document::Table;
use rand_chacha::ChaCha20Rng;
use serde::Deserialize;
use serde_json::Value;

/// The declaration of ranking.
pub static TYPE: MethodType = MethodType {
    example: r#"
        open_reference = true
        item = [{ name = "tune", generate = { type = "melody" } }]
        condition = [{ name = "soft", chain = [{ type = "gain", gain = -3 }] }, { name = "softer", chain = [{ type = "gain", gain = -6 }] }]
    "#,
    plays_all_signals_at_once: true,
    analyse_alone: Some(|answers, _| Box::new(Rankings::new(answers, false))),
    hasty_ms: 1000.0,
    is_unrated: Some(is_unmoved),
    ..MethodType::new("ranking", "Ranking", KEYS, read::<Ranking>)
};

/// Whether the signals are in the order that they began in. With fewer than five, chance gives that too often.
fn is_unmoved(judgement: &Judgement) -> bool {
    let ranks = lineup::scores_in(judgement);
    ranks.len() >= 5 && ranks.iter().all(|one| one.score == one.position as f64)
}

const KEYS: &[Key] = &[
    Key::count("repetitions", "Repetitions", 1..=100, 1).help("Rounds of all items"),
    Key::flag("open_reference", "An open reference", false)
        .help("A plays the reference, which is also among those ranked"),
    Key::flag("shuffle", "Shuffle the trials", true)
        .help("The items, in each round. The signals are always shuffled")
        .rare(),
];

#[derive(Debug, Deserialize)]
struct Ranking {
    repetitions: usize,
    shuffle: bool,
    /// Button A plays the reference, which is also among the ranked signals.
    open_reference: bool,
}

impl Method for Ranking {
    fn complete(&self, test: &mut Test, table: &Table, _: u32) -> Option<()> {
        need_signals(test, table, 2)
    }

    fn instructions(&self, messages: &Messages) -> String {
        messages.get("ranking-instructions")
    }

    fn procedure(&self) -> String {
        format!(
            "a double-blind ranking, without ties, of all conditions and the hidden reference, {} an open reference. Each item was \
             ranked {}, {}, starting from a shuffled arrangement, and every signal had to be played. Agreement is given by \
             Friedman's test and Kendall's W, with each listener as a block. {OVER_LISTENERS}",
            if self.open_reference { "with" } else { "without" },
            earbox_stats::times(self.repetitions),
            order_words(self.shuffle)
        )
    }

    fn trial_s(&self, test: &Test) -> usize {
        lineup::trial_s(test)
    }

    fn trial_count(&self, test: &Test) -> usize {
        self.repetitions * test.items.len()
    }

    fn assign(&self, test: &Test, random: &mut ChaCha20Rng) -> Vec<Value> {
        lineup::assign(test, 1..=self.repetitions, self.shuffle, random)
    }

    fn trial(&self, inputs: TrialInputs) -> Option<Box<dyn Trial>> {
        Some(Box::new(RankingTrial {
            lineup: Lineup::new(inputs.test, inputs.assignment)?,
            open_reference: self.open_reference,
            refused: false,
        }))
    }

    /// Sorts by insertion: each signal moves left past the worse ones, and B then leads back to the next.
    fn model_presses(&self, inputs: TrialInputs, listener: &mut ModelListener) -> Option<Vec<Button>> {
        let Lineup { scene, signals, .. } = Lineup::new(inputs.test, inputs.assignment)?;
        let qualities: Vec<_> =
            signals.iter().map(|&signal| listener.quality(&scene.signals[0], &scene.signals[signal])).collect();
        let moves = qualities.iter().enumerate().flat_map(|(index, quality)| {
            let worse = qualities[..index].iter().filter(|earlier| *earlier < quality).count();
            [vec![Button::B], vec![Button::Left; worse], vec![Button::B; worse]].concat()
        });
        Some(moves.chain([Button::Ok]).collect())
    }

    fn analyse(&self, test: &Test, answers: &[&Recorded]) -> Option<Box<dyn Findings>> {
        Some(Box::new(Rankings::new(answers, test.is_interim)))
    }
}

#[derive(Debug)]
struct RankingTrial {
    lineup: Lineup,
    open_reference: bool,
    refused: bool,
}

impl RankingTrial {
    fn move_to(&mut self, place: usize) {
        let Lineup { arrangement, selected, playing: Playing::Selected, .. } = &mut self.lineup else { return };
        let moved = arrangement.remove(*selected);
        *selected = place.min(arrangement.len());
        arrangement.insert(*selected, moved);
    }
}

impl Trial for RankingTrial {
    fn scene(&self) -> Scene {
        self.lineup.scene.clone()
    }

    fn press(&mut self, button: Button) -> Reaction {
        self.refused = button == Button::Ok;
        let lineup = &mut self.lineup;
        match (button, button.direction()) {
            (Button::A, _) if !self.open_reference => {}
            (Button::A | Button::B | Button::X, _) => return lineup.play(button),
            (Button::Ok, _) if lineup.first_unheard().is_none() => {
                let mut ranks = vec![0; lineup.signals.len()];
                (1..).zip(&lineup.arrangement).for_each(|(rank, &position)| ranks[position] = rank);
                return Reaction::Commit(lineup.judge(&ranks).into());
            }
            (_, Some(direction)) => self.move_to(self.lineup.selected.saturating_add_signed(direction as isize)),
            _ => {}
        }
        Reaction::Nothing
    }

    fn hold(&mut self, button: Button) -> Reaction {
        self.press(button)
    }

    fn controls(&self, messages: &Messages) -> Controls {
        self.lineup.controls(self.open_reference, messages)
    }

    fn gesture(&mut self, gesture: Gesture) -> Reaction {
        self.refused = false;
        match gesture {
            Gesture::Play(sound) => return self.lineup.play_sound(sound, self.open_reference),
            Gesture::Set(place) => self.move_to(place as usize),
            _ => {}
        }
        Reaction::Nothing
    }

    fn hear(&mut self, sound: usize) {
        self.lineup.hear(sound);
    }

    fn silence(&mut self) {
        self.lineup.playing = Playing::Nothing;
    }

    fn screen(&self, title: String, messages: &Messages) -> Screen {
        let view = RankingView {
            sounds: self.lineup.sounds(),
            reference: self.open_reference.then(|| self.lineup.reference(messages)),
            ends: ["best", "worst"].map(|id| messages.get(id)),
        };
        let screen = Screen::new(Kind::Trial, title, Body::Ranking(view));
        match (self.lineup.first_unheard(), self.lineup.playing) {
            (Some(number), _) if self.refused => {
                screen.refusal(&[Button::B], say!(messages, "number-still-to-hear", number = number))
            }
            (unheard, Playing::Selected) => {
                let screen = screen
                    .hint(&[Button::X, Button::B], messages.get("change-sound"))
                    .hint(&[Button::Left, Button::Right], messages.get("move"));
                if unheard.is_none() { screen.hint(&[Button::Ok], messages.get("done")) } else { screen }
            }
            _ => screen.hint(&[Button::B], messages.get("play")).hint(&[Button::Back], messages.get("pause")),
        }
    }
}
