//! MUSHRA, following ITU-R BS.1534-3: rate each of an item's signals from 0 to 100 against an open reference.

mod results;
mod trial;

pub use results::{Ratings, Rules};

use crate::findings::{Findings, Recorded};
use crate::keys::{Key, KeyKind};
use crate::method::lineup::{self, Lineup};
use crate::method::rating_cards::OVER_LISTENERS;
use crate::method::{
    FOR_JUDGING, KeyColumn, MAX_SIGNALS, Method, MethodType, ModelListener, Trial, TrialInputs, need_signals,
    order_words, read,
};
use crate::study::{Condition, Test};
use crate::{Button, Messages};
use earbox_dsp::stage::StageType;
use earbox_dsp::{Chain, Stage};
use earbox_formats::document::Table;
use earbox_stats::mushra::{LOW_ANCHOR, MID_ANCHOR, Screening};
use rand_chacha::ChaCha20Rng;
use serde::Deserialize;
use serde_json::Value;
use trial::MushraTrial;

/// Longer items are reported as a departure from BS.1534-3, which asks for about 10 s.
const LONGEST_ITEM_S: f64 = 12.0;

/// The declaration of MUSHRA.
pub static TYPE: MethodType = MethodType {
    example: r#"
        item = [{ name = "tune", generate = { type = "melody" } }]
        condition = [{ name = "soft", chain = [{ type = "gain", gain = -3 }] }]
    "#,
    columns: &[
        KeyColumn::open("loop_start_s", "MUSHRA: the listener's loop when they answered"),
        KeyColumn::open("loop_end_s", "MUSHRA: its end"),
    ],
    plays_all_signals_at_once: true,
    compares_groups: true,
    analyse_alone: Some(|answers, bound| {
        let rules = Rules { screening: Screening::Standard, strict_conditions: &[], bound, is_interim: false };
        Box::new(Ratings::new(results::ratings_in(answers), rules, Vec::new()))
    }),
    recommended: &[FOR_JUDGING[0], FOR_JUDGING[1], FOR_JUDGING[2], ("start_score", "unset")],
    hasty_ms: 1000.0,
    is_unrated: Some(|judgement| are_alike(lineup::scores_in(judgement).iter().map(|one| one.score))),
    ..MethodType::new("mushra", "MUSHRA", KEYS, read::<Mushra>)
};

/// Whether a trial has several scores, and all are the same.
pub fn are_alike(mut scores: impl ExactSizeIterator<Item = f64>) -> bool {
    scores.len() > 1 && scores.next().is_some_and(|first| scores.all(|score| score == first))
}

const KEYS: &[Key] = &[
    Key::count("repetitions", "Repetitions", 1..=100, 1).help("Rounds of all items"),
    Key::choice("screening", "Screening", &[("standard", "Standard"), ("strict", "Strict"), ("none", "None")])
        .help("Or `strict`, or `none`"),
    Key::new("strict_conditions", "Conditions for its third rule, one to a line", KeyKind::Names(MAX_SIGNALS))
        .only_with("screening", "strict")
        .or("all")
        .help("Strict screening: the conditions over which a listener's error mean square is taken"),
    Key::new("equivalence_bound", "Equivalent within, points", KeyKind::Number(0.1..=50.0, None))
        .or("no such test")
        .help("Also tests whether each condition lies within so many points of the hidden reference")
        .rare(),
    Key::flag(LOW_ANCHOR, "3.5 kHz anchor", true)
        .help("The box makes it. A condition or variant of this name takes its place"),
    Key::flag(MID_ANCHOR, "7 kHz anchor", true).help("The same"),
    Key::flag("practice", "A practice round", false)
        .help("A round before those, which is exported as repetition 0 and not analysed"),
    Key::new("start_score", "Scores start at", KeyKind::CountOr { range: 0..=100, word: "unset", default: 100 })
        .help("From 0 to 100, or `\"unset\"`: every signal then has to be given a score"),
    Key::flag("require_100", "One signal must get 100", true).help("One signal of each trial must get 100").rare(),
    Key::flag("looping", "The listener may set a loop", true)
        .help("The listener may loop a part of the item, unless `play` is `once`")
        .rare(),
    Key::flag("shuffle", "Shuffle the trials", true)
        .help("The items, in each round. The signals are always shuffled")
        .rare(),
];

#[derive(Clone, Debug, Deserialize)]
struct Mushra {
    anchor35: bool,
    anchor70: bool,
    repetitions: usize,
    practice: bool,
    shuffle: bool,
    /// `None` if scores start unset.
    start_score: Option<usize>,
    require_100: bool,
    looping: bool,
    screening: Screening,
    strict_conditions: Vec<String>,
    equivalence_bound: Option<f64>,
}

impl Mushra {
    /// Describes the rules of strict screening that this many repetitions let the analysis apply.
    fn strict_rules(&self) -> String {
        let drops_first = !self.practice && self.repetitions > 1;
        format!(
            "{}Listeners were kept if their mean for the hidden reference was above 97, and they rated the second-best condition \
             below it every time{}{}",
            if drops_first { "The first repetition was left out. " } else { "" },
            if self.repetitions - usize::from(drops_first) > 1 { ", with an error mean square below 20" } else { "" },
            if self.strict_conditions.is_empty() {
                String::new()
            } else {
                format!(" (taken over {})", self.strict_conditions.join(", "))
            }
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
    /// Adds the anchors. A condition or variant with an anchor's name takes the place of the built-in one.
    fn complete(&self, test: &mut Test, table: &Table, rate_hz: u32) -> Option<()> {
        if test.plays_once {
            test.method = std::sync::Arc::new(Self { looping: false, ..self.clone() });
        }
        for (name, _) in
            [(LOW_ANCHOR, self.anchor35), (MID_ANCHOR, self.anchor70)].into_iter().filter(|(_, is_wanted)| *is_wanted)
        {
            if test.items.iter().flat_map(|item| test.signals(item)).all(|signal| signal.condition != name) {
                let chain =
                    Chain([&test.reference_chain.0[..], &[Stage::new(StageType::named(name)?, &[]).ok()?]].concat());
                chain
                    .check(rate_hz)
                    .map_or_else(|error| table.refuse(name, format!("{}; set {name} = false", error.error)), Some)?;
                test.conditions.push(Condition { name: name.into(), chain });
            }
        }
        let names =
            Vec::from_iter(test.items.iter().flat_map(|item| test.signals(item)).map(|signal| signal.condition));
        if let Some(name) = self.strict_conditions.iter().find(|name| !names.contains(name)) {
            return table.refuse(
                "strict_conditions",
                format!("`strict_conditions` names \"{name}\", which is no condition of this test"),
            );
        }
        need_signals(test, table, 3)
    }

    fn instructions(&self, messages: &Messages) -> String {
        messages.get("mushra-instructions")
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
             could be rated, and scores began {}{}. {screening}. {OVER_LISTENERS}",
            earbox_stats::times(self.repetitions),
            if self.practice { " after a practice round that is not analysed" } else { "" },
            order_words(self.shuffle),
            self.start_score.map_or("unset".into(), |score| format!("at {score}")),
            if self.looping { "; listeners could set a loop of 500 ms or more" } else { "" },
        )
    }

    fn trial_s(&self, test: &Test) -> usize {
        lineup::trial_s(test)
    }

    fn trial_count(&self, test: &Test) -> usize {
        (self.repetitions + usize::from(self.practice)) * test.items.len()
    }

    fn assign(&self, test: &Test, random: &mut ChaCha20Rng) -> Vec<Value> {
        lineup::assign(test, usize::from(!self.practice)..=self.repetitions, self.shuffle, random)
    }

    fn trial(&self, inputs: TrialInputs) -> Option<Box<dyn Trial>> {
        let lineup = Lineup::new(inputs.test, inputs.assignment)?;
        Some(Box::new(MushraTrial::new(lineup, self.start_score, self.require_100, self.looping)))
    }

    fn model_presses(&self, inputs: TrialInputs, listener: &mut ModelListener) -> Option<Vec<Button>> {
        let (Lineup { scene, signals, .. }, mut presses) =
            (Lineup::new(inputs.test, inputs.assignment)?, vec![Button::A]);
        for signal in signals {
            let lowering = 100.0 * (1.0 - listener.quality(&scene.signals[0], &scene.signals[signal]));
            presses.push(Button::B);
            presses.extend(std::iter::repeat_n(Button::Right, 100 - self.start_score.unwrap_or(0)));
            presses.extend(std::iter::repeat_n(Button::Left, lowering.round() as usize));
        }
        Some([presses, vec![Button::Ok]].concat())
    }

    fn analyse(&self, test: &Test, answers: &[&Recorded]) -> Option<Box<dyn Findings>> {
        let Self { screening, ref strict_conditions, equivalence_bound: bound, .. } = *self;
        let rules = Rules { screening, strict_conditions, bound, is_interim: test.is_interim };
        Some(Box::new(Ratings::new(results::ratings_in(answers), rules, self.departures(test, answers))))
    }
}
