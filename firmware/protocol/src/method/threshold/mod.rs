//! ABX trials in which one parameter moves, to find the least difference that the listener can tell.

mod results;
mod vary;

pub use results::{Thresholds, Track};

use super::abx::{self, Arrangement};
use super::{Findings, Method, ModelListener, Recorded, Trial, Turn};
use crate::study::{Comparison, Test};
use crate::{Button, Judgement, Scene};
use earbox_formats::document::Table;
use earbox_stats::threshold::{Observation, Posterior, Rule, Staircase};
use rand::seq::SliceRandom;
use rand_chacha::ChaCha20Rng;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::sync::Arc;
pub(super) use vary::Scale;
use vary::{ANY, Vary};

#[derive(Debug)]
enum Procedure {
    Quest,
    Staircase(Rule),
    /// The values to present.
    Constant(Vec<f64>),
}

#[derive(Debug)]
struct Threshold {
    procedure: Procedure,
    vary: Vary,
    /// In each track.
    trials: usize,
    /// For each item. All of a test's tracks are interleaved.
    tracks: usize,
    feedback: bool,
}

pub fn read(table: &Table) -> Option<Arc<dyn Method>> {
    let vary = table.table(table.need("vary"), "`vary`", Vary::read);
    let (trials, tracks) = (table.count("trials", 1..=1000).unwrap_or(60), table.count("tracks", 1..=10).unwrap_or(1));
    let feedback = table.flag("feedback").unwrap_or(false);
    let procedure = match table.choice("procedure", &["quest", "staircase", "constant"].map(|name| (name, name))) {
        Some("staircase") => Procedure::Staircase(Rule {
            down: table.count("down", 2..=6).unwrap_or(2),
            steps: table.numbers("steps", 1.001..=100.0, 20).unwrap_or(vec![2.0, 2.0, std::f64::consts::SQRT_2]),
        }),
        Some("constant") => {
            let [low, high] = vary.as_ref().map_or([*ANY.start(), *ANY.end()], |vary| vary.ends);
            Procedure::Constant(
                table.numbers("values", low..=high, 50).or_else(|| Some(vary.as_ref()?.spread(6).collect()))?,
            )
        }
        _ => Procedure::Quest,
    };
    if let Procedure::Constant(values) = &procedure
        && trials < values.len()
    {
        return table
            .refuse("trials", format!("`trials` is {trials}, too few to present each of the {} values", values.len()));
    }
    Some(Arc::new(Threshold { procedure, vary: vary?, trials, tracks, feedback }))
}

#[derive(Debug, Serialize, Deserialize)]
struct Deal {
    item: String,
    /// From 1, through all items.
    track: usize,
    /// For constant stimuli.
    value: Option<f64>,
    #[serde(flatten)]
    arrangement: Arrangement,
}

fn track_of(judgement: &Judgement) -> Option<usize> {
    judgement.key.get("track")?.as_u64()?.try_into().ok()
}

fn observation(judgement: &Judgement, scale: Scale) -> Option<Observation> {
    Some((scale.level(judgement.key.get("value")?.as_f64()?), judgement.correct?))
}

impl Threshold {
    fn scale(&self, test: &Test) -> Scale {
        self.vary.scale(&test.conditions[0].chain)
    }

    fn next_value(&self, turn: Turn, deal: &Deal) -> f64 {
        let scale = self.scale(turn.test);
        let own = turn
            .earlier
            .iter()
            .map(|answer| &answer.judgement)
            .filter(|judgement| track_of(judgement) == Some(deal.track));
        let so_far: Vec<_> = own.filter_map(|judgement| observation(judgement, scale)).collect();
        let (range, start) = (self.vary.range(scale), scale.level(self.vary.start));
        match &self.procedure {
            Procedure::Quest if !so_far.is_empty() => scale.value(Posterior::new(range, &so_far).best_level()),
            Procedure::Staircase(rule) => {
                scale.value(Staircase::new(rule, range, start, so_far.iter().map(|one| one.1)).level)
            }
            _ => deal.value.unwrap_or(self.vary.start),
        }
    }
}

impl Method for Threshold {
    fn name(&self) -> &'static str {
        "threshold"
    }

    /// Leaves the condition at the starting value, which is what training and the checks then use.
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

    fn instructions(&self) -> &'static str {
        "X is either A or B. Play all three, then say which one X is. It will get hard: if unsure, guess."
    }

    fn procedure(&self) -> String {
        let Vary { parameter, start, ends: [low, high], .. } = &self.vary;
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
                "the geometric mean of the last even number of reversals at the final step, with the posterior's interval \
                 for the share correct that the staircase aims at",
            ),
        };
        format!(
            "a double-blind threshold measurement with an ABX task, {} feedback. The parameter “{parameter}” was varied between \
             {low} and {high} {how}, in {} of {} for each item, with one headroom gain for the \
             whole range. A Weibull function (guess rate 0.5, lapse rate 0.02) was fitted to each track by its Bayesian \
             posterior, and the threshold is {threshold}",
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

    fn trains_on_the_filter(&self) -> bool {
        true
    }

    fn trial_count(&self, test: &Test) -> usize {
        self.trials * self.tracks * test.items.len()
    }

    fn deal(&self, test: &Test, random: &mut ChaCha20Rng) -> Vec<Value> {
        let items = test.items.iter().flat_map(|item| std::iter::repeat_n(&item.name, self.tracks));
        let mut deals = Vec::new();
        for (track, item) in (1..).zip(items) {
            deals.extend((0..self.trials).map(|trial| {
                let value = if let Procedure::Constant(values) = &self.procedure {
                    Some(values[trial % values.len()])
                } else {
                    None
                };
                json!(Deal { item: item.clone(), track, value, arrangement: Arrangement::draw(random) })
            }));
        }
        deals.shuffle(random);
        deals
    }

    fn trial(&self, turn: Turn) -> Option<Box<dyn Trial>> {
        let deal = Deal::deserialize(turn.deal).ok()?;
        let mut comparison: Comparison = turn.test.comparison(&deal.item, &turn.test.conditions[0].name)?;
        // The value goes in the key alone: it would tell the supervisor how the listener is doing.
        let record =
            Judgement::of_comparison(&comparison).with("track", deal.track).with("parameter", &self.vary.parameter);
        let headroom_for = self.vary.probes(&comparison.modified.chain).ok()?;
        let value;
        (comparison.modified.chain, value) =
            self.vary.apply(&comparison.modified.chain, self.next_value(turn, &deal)).ok()?;
        let scene = Scene { headroom_for, ..turn.test.scene(&comparison) };
        Some(deal.arrangement.trial(scene, record.with("value", value), abx::feedback(turn)))
    }

    fn model_presses(&self, turn: Turn, listener: &mut ModelListener) -> Option<Vec<Button>> {
        let (deal, scale) = (Deal::deserialize(turn.deal).ok()?, self.scale(turn.test));
        let value = self.vary.apply(&turn.test.conditions[0].chain, self.next_value(turn, &deal)).ok()?.1;
        Some(deal.arrangement.presses(listener.tells(scale.level(value) / scale.level(listener.threshold))))
    }

    fn analyse(&self, test: &Test, answers: &[&Recorded]) -> Option<Findings> {
        Some(Findings::Threshold(Thresholds::new(self, test, answers)))
    }
}
