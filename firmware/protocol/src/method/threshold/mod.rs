//! ABX trials in which one parameter moves, to find the least difference that the listener can tell.

mod cards;
mod results;
mod vary;

pub use results::{Thresholds, Track};

use crate::findings::{Findings, LogScale, Recorded};
use crate::keys::{Key, KeyKind};
use crate::method::abx::{self, Arrangement};
use crate::method::{
    Discrimination, FOR_DISCRIMINATION, KeyColumn, Method, MethodType, ModelListener, Trial, TrialInputs, read,
};
use crate::study::{Comparison, Test};
use crate::{Button, Judgement, Messages, Scene};
use earbox_dsp::Chain;
use earbox_formats::document::Table;
use earbox_stats::threshold::{Observation, Posterior, Rule, Staircase};
use rand::seq::SliceRandom;
use rand_chacha::ChaCha20Rng;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::f64::consts::SQRT_2;
use vary::{ANY, Vary};

const MAX_VALUES: usize = 50;

#[derive(Debug)]
enum Procedure {
    Quest,
    Staircase(Rule),
    /// The method of constant stimuli, with the values to present.
    Constant(Vec<f64>),
}

/// The declaration of the threshold test.
pub static TYPE: MethodType = MethodType {
    example: r#"
        procedure = "staircase"
        trials = 2
        tracks = 2
        vary = { parameter = "gain", start = -6, min = -0.05, max = -12 }
        item = [{ name = "tune", generate = { type = "melody" } }]
        condition = [{ name = "soft", chain = [{ type = "gain", gain = -3 }] }]
    "#,
    columns: &[
        KeyColumn::open("track", "Threshold: which of the test's interleaved tracks, from 1"),
        KeyColumn::open("parameter", "Threshold: what was varied"),
        KeyColumn::blind("value", "Threshold: its value in this trial; processing has the starting value"),
    ],
    trains_on_the_filter: true,
    shows_condition: true,
    rehearse: Some(results::rehearse),
    discrimination: Some(Discrimination::Abx),
    recommended: FOR_DISCRIMINATION,
    ..MethodType::new("threshold", "Threshold", KEYS, read::<Threshold>)
};

const KEYS: &[Key] = &[
    Key::choice(
        "procedure",
        "Procedure",
        &[("quest", "QUEST+"), ("staircase", "Staircase"), ("constant", "Constant stimuli")],
    )
    .help("`quest` (QUEST+), `staircase` or `constant`"),
    Key::count("trials", "Trials a track", 1..=1000, 60).help("In each track; up to 1,000"),
    Key::new("vary", "", KeyKind::Table { what: "`vary`", keys: vary::KEYS }).required(),
    Key::count("tracks", "Tracks an item", 1..=10, 1)
        .help("For each item; up to 10. All of a test's tracks are interleaved at random")
        .rare(),
    Key::count("down", "Right to go down", 2..=6, 2)
        .only_with("procedure", "staircase")
        .help("Staircase: so many right in a row make it harder. 2 aims at 70.7% correct, and 3 at 79.4%"),
    Key::new("steps", "Step ratios", KeyKind::Numbers { range: 1.001..=100.0, most: 20, default: &[2.0, 2.0, SQRT_2] })
        .only_with("procedure", "staircase")
        .help("Staircase: step ratios. Each reversal brings in the next at once, and the last stays"),
    Key::new("values", "Values", KeyKind::Numbers { range: ANY, most: MAX_VALUES, default: &[] })
        .only_with("procedure", "constant")
        .or("six, least to most")
        .help("Constant stimuli: presented in shuffled order, and equally often if their number divides `trials`"),
    Key::flag("feedback", "Feedback after each trial", false).help("Tells the listener whether each answer was right"),
];

/// The keys as they are written.
#[derive(Deserialize)]
struct Settings {
    procedure: String,
    vary: Vary,
    trials: usize,
    tracks: usize,
    down: usize,
    steps: Vec<f64>,
    values: Vec<f64>,
    feedback: bool,
}

impl From<Settings> for Threshold {
    fn from(Settings { procedure, mut vary, trials, tracks, down, steps, values, feedback }: Settings) -> Self {
        vary.parameter = vary.parameter.trim().to_lowercase();
        let procedure = match procedure.as_str() {
            "staircase" => Procedure::Staircase(Rule { down, steps }),
            "constant" if values.is_empty() => Procedure::Constant(vary.spread(6).collect()),
            "constant" => Procedure::Constant(values),
            _ => Procedure::Quest,
        };
        Self { procedure, vary, trials, tracks, feedback }
    }
}

#[derive(Debug, Deserialize)]
#[serde(from = "Settings")]
struct Threshold {
    procedure: Procedure,
    vary: Vary,
    /// The number of trials in each track.
    trials: usize,
    /// The number of tracks for each item. All of a test's tracks are interleaved.
    tracks: usize,
    feedback: bool,
}

#[derive(Debug, Serialize, Deserialize)]
struct Assignment {
    item: String,
    /// The track's number, from 1, counted through all items.
    track: usize,
    /// The value to present. `None` unless the procedure is constant stimuli.
    value: Option<f64>,
    #[serde(flatten)]
    arrangement: Arrangement,
}

fn track_of(judgement: &Judgement) -> Option<usize> {
    judgement.key.get("track")?.as_u64()?.try_into().ok()
}

fn observation(judgement: &Judgement, scale: LogScale) -> Option<Observation> {
    Some((scale.level(judgement.key.get("value")?.as_f64()?), judgement.correct?))
}

impl Threshold {
    fn scale(&self, test: &Test) -> LogScale {
        self.vary.scale(&test.conditions[0].chain)
    }

    fn next_value(&self, inputs: TrialInputs, assignment: &Assignment) -> f64 {
        let scale = self.scale(inputs.test);
        let own = inputs
            .earlier
            .iter()
            .map(|answer| &answer.judgement)
            .filter(|judgement| track_of(judgement) == Some(assignment.track));
        let so_far: Vec<_> = own.filter_map(|judgement| observation(judgement, scale)).collect();
        let (range, start) = (self.vary.range(scale), scale.level(self.vary.start));
        match &self.procedure {
            Procedure::Quest if !so_far.is_empty() => scale.value(Posterior::new(range, &so_far).best_level()),
            Procedure::Staircase(rule) => {
                scale.value(Staircase::new(rule, range, start, so_far.iter().map(|one| one.1)).level)
            }
            _ => assignment.value.unwrap_or(self.vary.start),
        }
    }
}

impl Method for Threshold {
    fn check(&self, table: &Table) -> Option<()> {
        self.vary.check(table)?;
        let (Procedure::Constant(values), [low, high], trials) = (&self.procedure, self.vary.ends(), self.trials)
        else {
            return Some(());
        };
        if table.has("values") {
            table.numbers("values", low..=high, MAX_VALUES)?;
        }
        if trials < values.len() {
            return table.refuse(
                "trials",
                format!("`trials` is {trials}, too few to present each of the {} values", values.len()),
            );
        }
        Some(())
    }

    /// Checks the varied range, and sets the condition to the starting value for training and the study's checks.
    fn complete(&self, test: &mut Test, table: &Table, rate_hz: u32) -> Option<()> {
        let ([condition], true) = (&mut test.conditions[..], test.items.iter().all(|item| item.variants.is_empty()))
        else {
            return table.refuse("condition", "a threshold test has one [[test.condition]], and no variants");
        };
        let started = self.vary.probes(&condition.chain).and_then(|probes| {
            probes.iter().try_for_each(|chain| chain.check(rate_hz).map_err(|error| error.to_string()))?;
            self.vary.apply(&condition.chain, self.vary.start)
        });
        condition.chain = started.map_or_else(|cause| table.refuse("vary", format!("`vary`: {cause}")), Some)?.0;
        Some(())
    }

    fn instructions(&self, messages: &Messages) -> String {
        messages.get("threshold-instructions")
    }

    fn procedure(&self) -> String {
        let (Vary { parameter, start, .. }, [low, high]) = (&self.vary, self.vary.ends());
        let list = |numbers: &[f64]| {
            numbers
                .iter()
                .map(|number| format!("{number:.3e}").parse().unwrap_or(*number).to_string())
                .collect::<Vec<_>>()
                .join(", ")
        };
        let (how, threshold) = match &self.procedure {
            Procedure::Quest => (format!("by QUEST+, from {start}"), "that function's 80.3% point"),
            Procedure::Constant(values) => {
                (format!("among the constant stimuli {}", list(values)), "that function's 80.3% point")
            }
            Procedure::Staircase(Rule { down, steps }) => (
                format!(
                    "by a {down}-down 1-up staircase from {start}, whose step ratio changed at each reversal through {}",
                    list(steps)
                ),
                "the point of that function at which the staircase aims",
            ),
        };
        format!(
            "a double-blind threshold measurement with an ABX task, {} feedback. The parameter “{parameter}” was varied between \
             {low} and {high} {how}, in {} of {} for each item, with one headroom gain for the \
             whole range. A Weibull function (guess rate 0.5, lapse rate 0.02) was fitted to each track by its Bayesian \
             posterior, and the threshold is {threshold}. Listeners were pooled by a log-normal model of their \
             thresholds, in which a track that did not converge counts as censored",
            if self.feedback { "with" } else { "without" },
            earbox_stats::counted(self.tracks, if self.tracks > 1 { "interleaved track" } else { "track" }),
            earbox_stats::counted(self.trials, "trial"),
        )
    }

    fn gives_feedback(&self) -> bool {
        self.feedback
    }

    fn adapts(&self) -> bool {
        !matches!(self.procedure, Procedure::Constant(_))
    }

    fn varied_chains(&self, test: &Test) -> Vec<(String, Chain)> {
        let applied =
            self.vary.spread(vary::PROBES).filter_map(|value| self.vary.apply(&test.conditions[0].chain, value).ok());
        applied.map(|(chain, value)| (format!("{} = {value}", self.vary.parameter), chain)).collect()
    }

    fn trial_count(&self, test: &Test) -> usize {
        self.trials * self.tracks * test.items.len()
    }

    fn assign(&self, test: &Test, random: &mut ChaCha20Rng) -> Vec<Value> {
        let items = test.items.iter().flat_map(|item| std::iter::repeat_n(&item.name, self.tracks));
        let mut assignments = Vec::new();
        for (track, item) in (1..).zip(items) {
            assignments.extend((0..self.trials).map(|trial| {
                let value = if let Procedure::Constant(values) = &self.procedure {
                    Some(values[trial % values.len()])
                } else {
                    None
                };
                json!(Assignment { item: item.clone(), track, value, arrangement: Arrangement::draw(random) })
            }));
        }
        assignments.shuffle(random);
        assignments
    }

    fn trial(&self, inputs: TrialInputs) -> Option<Box<dyn Trial>> {
        let assignment = Assignment::deserialize(inputs.assignment).ok()?;
        let mut comparison: Comparison = inputs.test.comparison(&assignment.item, &inputs.test.conditions[0].name)?;
        // The value is stored only in the secret key, since it would tell the supervisor how the listener is doing.
        let record = Judgement::of_comparison(&comparison)
            .with("track", assignment.track)
            .with("parameter", &self.vary.parameter);
        let headroom_for = self.vary.probes(&comparison.modified.chain).ok()?;
        let value;
        (comparison.modified.chain, value) =
            self.vary.apply(&comparison.modified.chain, self.next_value(inputs, &assignment)).ok()?;
        let scene = Scene { headroom_for, ..inputs.test.scene(&comparison) };
        Some(assignment.arrangement.trial(scene, record.with("value", value), abx::feedback(inputs)))
    }

    fn model_presses(&self, inputs: TrialInputs, listener: &mut ModelListener) -> Option<Vec<Button>> {
        let (assignment, scale) = (Assignment::deserialize(inputs.assignment).ok()?, self.scale(inputs.test));
        let value = self.vary.apply(&inputs.test.conditions[0].chain, self.next_value(inputs, &assignment)).ok()?.1;
        Some(assignment.arrangement.presses(listener.tells(scale.level(value) / scale.level(listener.threshold))))
    }

    fn analyse(&self, test: &Test, answers: &[&Recorded]) -> Option<Box<dyn Findings>> {
        Some(Box::new(Thresholds::new(self, test, answers)))
    }
}
