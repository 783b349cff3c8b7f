//! MUSHRA, following ITU-R BS.1534-3: rate each of an item's signals from 0 to 100 against an open reference.

mod trial;

use super::findings::counted;
use super::lineup::{self, Lineup};
use super::{Findings, Method, ModelListener, Recorded, Trial, Turn, need_signals, order_words};
use crate::Button;
use crate::study::{Condition, Test};
use earbox_dsp::stage::StageType;
use earbox_dsp::{Chain, Stage};
use earbox_formats::document::Table;
use earbox_stats::mushra::{Analysis, LOW_ANCHOR, MID_ANCHOR, Panels, Screening};
use earbox_stats::ratings::Rating;
use rand_chacha::ChaCha20Rng;
use serde_json::Value;
use std::sync::Arc;
use trial::MushraTrial;

const ANCHORS: [&str; 2] = [LOW_ANCHOR, MID_ANCHOR];

/// The recommendation asks for about 10 s.
const LONGEST_ITEM_S: f64 = 12.0;

#[derive(Debug)]
struct Mushra {
    /// Whether the box makes each of [`ANCHORS`].
    anchors: [bool; 2],
    repetitions: usize,
    practice: bool,
    shuffle: bool,
    require_100: bool,
    looping: bool,
    screening: Screening,
}

pub fn read(table: &Table) -> Option<Arc<dyn Method>> {
    Some(Arc::new(Mushra {
        anchors: ANCHORS.map(|name| table.flag(name).unwrap_or(true)),
        repetitions: table.count("repetitions", 1..=100).unwrap_or(1),
        practice: table.flag("practice").unwrap_or(false),
        shuffle: table.flag("shuffle").unwrap_or(true),
        require_100: table.flag("require_100").unwrap_or(true),
        looping: table.flag("looping").unwrap_or(true),
        screening: table.choice("screening", &Screening::NAMED).unwrap_or(Screening::Standard),
    }))
}

impl Mushra {
    /// Only those that this many repetitions let the analysis apply.
    fn strict_rules(&self) -> String {
        let drops_first = !self.practice && self.repetitions > 1;
        format!(
            "{}Listeners were kept if their mean for the hidden reference was above 97, and they rated the second-best condition \
             below it every time{}",
            if drops_first { "The first repetition was left out. " } else { "" },
            if self.repetitions - usize::from(drops_first) > 1 { ", with an error mean square below 20" } else { "" }
        )
    }

    fn departures(&self, test: &Test, answers: &[&Recorded]) -> Vec<String> {
        let lacks =
            |name: &str| test.items.iter().any(|item| test.signals(item).iter().all(|signal| signal.condition != name));
        let longest_s =
            answers.iter().filter_map(|answer| answer.judgement.key.get("duration_s")?.as_f64()).fold(0.0, f64::max);
        let departures = [
            (lacks(LOW_ANCHOR), "There was no 3.5 kHz anchor.".into()),
            (lacks(MID_ANCHOR), "There was no 7 kHz anchor.".into()),
            (!test.training && !self.practice, "There was no training.".into()),
            (!self.require_100, "Listeners did not have to give any signal 100.".into()),
            (
                longest_s > LONGEST_ITEM_S,
                format!("Items lasted up to {longest_s:.1} s, where about 10 s is recommended."),
            ),
            (self.screening == Screening::None, "Listeners were not screened.".into()),
            (
                self.screening == Screening::Strict,
                "Listeners were screened by stricter rules than the recommendation's.".into(),
            ),
        ];
        departures.into_iter().filter_map(|(applies, words)| applies.then_some(words)).collect()
    }
}

impl Method for Mushra {
    fn name(&self) -> &'static str {
        "mushra"
    }

    /// An anchor that the study brings itself, under the same name, takes the place of the box's.
    fn complete(&self, test: &mut Test, table: &Table, rate_hz: u32) -> Option<()> {
        for (name, _) in ANCHORS.into_iter().zip(self.anchors).filter(|(_, is_wanted)| *is_wanted) {
            if test.items.iter().flat_map(|item| test.signals(item)).all(|signal| signal.condition != name) {
                let chain =
                    Chain([&test.reference_chain.0[..], &[Stage::new(StageType::named(name)?, &[]).ok()?]].concat());
                chain
                    .check(rate_hz)
                    .map_or_else(|error| table.refuse(name, format!("{}; set {name} = false", error.error)), Some)?;
                test.conditions.push(Condition { name: name.into(), chain });
            }
        }
        need_signals(test, table, 3)
    }

    fn plays_all_signals_at_once(&self) -> bool {
        true
    }

    fn instructions(&self) -> &'static str {
        "Rate how close each numbered sound is to the reference, from 0 to 100. One of them is the reference itself. \
         Hold ◀ or ▶ to move a score fast."
    }

    fn instructions_at_screen(&self) -> &'static str {
        "Rate how close each numbered sound is to the reference, from 0 to 100. One of them is the reference itself."
    }

    fn procedure(&self) -> String {
        let screening = match self.screening {
            Screening::None => "Listeners were not screened",
            Screening::Standard => {
                "Listeners were excluded if they rated the hidden reference below 90, or the 7 kHz anchor above 90, on more than 15% of the items"
            }
            Screening::Strict => &self.strict_rules(),
        };
        format!(
            "a double-blind MUSHRA test following ITU-R BS.1534-3, with an open and a hidden reference. Each item was rated \
             {}{}, {}, with its signals shuffled anew on each trial. Every signal had to be played, only the one playing \
             could be rated, and scores began at 100{}. {screening}. Intervals are Student's t, over ratings",
            earbox_stats::times(self.repetitions),
            if self.practice { " after a practice round that is not analysed" } else { "" },
            order_words(self.shuffle),
            if self.looping { "; listeners could set a loop of 500 ms or more" } else { "" },
        )
    }

    fn trial_count(&self, test: &Test) -> usize {
        (self.repetitions + usize::from(self.practice)) * test.items.len()
    }

    fn deal(&self, test: &Test, random: &mut ChaCha20Rng) -> Vec<Value> {
        lineup::deal(test, usize::from(!self.practice)..=self.repetitions, self.shuffle, random)
    }

    fn trial(&self, turn: Turn) -> Option<Box<dyn Trial>> {
        Some(Box::new(MushraTrial::new(Lineup::new(turn.test, turn.deal)?, self.require_100, self.looping)))
    }

    fn model_presses(&self, turn: Turn, listener: &mut ModelListener) -> Option<Vec<Button>> {
        let (Lineup { scene, signals, .. }, mut presses) = (Lineup::new(turn.test, turn.deal)?, vec![Button::A]);
        for signal in signals {
            let lowering = 100.0 * (1.0 - listener.quality(&scene.signals[0], &scene.signals[signal]));
            presses.push(Button::B);
            presses.extend(std::iter::repeat_n(Button::Left, lowering.round() as usize));
        }
        Some([presses, vec![Button::Ok]].concat())
    }

    fn analyse(&self, test: &Test, answers: &[&Recorded]) -> Option<Findings> {
        let ratings_of = |answer: &Recorded| {
            let scores = lineup::scores_in(&answer.judgement).into_iter();
            Vec::from_iter(scores.map(|scored| answer.rating(scored.condition, scored.score)))
        };
        let ratings: Vec<Rating> = counted(answers).flat_map(ratings_of).collect();
        let mut analysis = Analysis::new(&ratings, self.screening);
        let in_panels = counted(answers).flat_map(|answer| {
            ratings_of(answer).into_iter().filter_map(|rating| Some((answer.panel.clone()?, rating)))
        });
        let panels = Panels::new(in_panels, self.screening).inspect_err(|names| {
            let note =
                format!("Comparing panels takes exactly two, and there are {}: {}.", names.len(), names.join(", "));
            analysis.notes.extend((!names.is_empty()).then_some(note));
        });
        Some(Findings::Mushra {
            panels: panels.ok().map(Box::new),
            analysis,
            departures: self.departures(test, answers),
        })
    }
}
