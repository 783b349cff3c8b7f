//! Localisation: point to where a sound is, or steer a second sound until it is in the same place.

use super::steering::{Steering, Task};
use super::{need_renderers, pick};
use crate::Button;
use crate::method::findings::counted;
use crate::method::{Findings, Method, ModelListener, Recorded, Trial, Turn};
use crate::study::{Comparison, Test};
use earbox_formats::document::Table;
use earbox_stats::localization::{Analysis, Position, Response, wrap};
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha20Rng;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::sync::Arc;

const MAX_POSITIONS: usize = 1000;

/// The model listener's scatter at a threshold of 1, in degrees.
const MODEL_SCATTER: f64 = 15.0;

#[derive(Debug)]
struct Localization {
    matches: bool,
    /// Given, or else drawn for each session.
    targets: Vec<Position>,
    positions: usize,
    elevations: Vec<f64>,
    step: f64,
    repetitions: usize,
    /// Trials with feedback that follow the free training.
    practice_trials: usize,
    feedback: bool,
}

pub fn read(table: &Table) -> Option<Arc<dyn Method>> {
    let targets = table.tables("targets", "a target", MAX_POSITIONS, |target| {
        let (azimuth, elevation) =
            (target.number(target.need("azimuth"), -360.0..=360.0), target.number("elevation", -90.0..=90.0));
        Some(Position::new(azimuth?, elevation.unwrap_or(0.0)))
    });
    let localization = Localization {
        matches: table.choice("task", &[("pointing", false), ("matching", true)]).unwrap_or(false),
        positions: table.count("positions", 1..=MAX_POSITIONS).unwrap_or(12),
        elevations: table.numbers("elevations", -90.0..=90.0, 50).unwrap_or(vec![-30.0, 0.0, 30.0]),
        step: table.count("step", 1..=45).unwrap_or(15) as f64,
        repetitions: table.count("repetitions", 1..=100).unwrap_or(1),
        practice_trials: table.count("practice_trials", 0..=100).unwrap_or(3),
        feedback: table.flag("feedback").unwrap_or(true),
        targets: targets?,
    };
    if 90.0 % localization.step != 0.0 {
        return table.refuse("step", "`step` must go evenly into 90 degrees, as 5, 10 and 15 do");
    }
    Some(Arc::new(localization))
}

#[derive(Debug, Serialize, Deserialize)]
struct Deal {
    item: String,
    renderer: String,
    /// From 1. Training is 0.
    repetition: usize,
    /// `None` in the free training.
    target: Option<Position>,
}

/// Of one renderer and item.
#[derive(Clone, Debug, Serialize)]
pub struct Localized {
    pub renderer: String,
    pub item: String,
    #[serde(flatten)]
    pub analysis: Analysis,
    pub responses: Vec<Response>,
}

/// The target and the answer of a trial that had both.
pub(in crate::method) fn response_in(judgement: &crate::Judgement) -> Option<Response> {
    let position = |azimuth: &str, elevation: &str| {
        Some(Position::new(judgement.key.get(azimuth)?.as_f64()?, judgement.key.get(elevation)?.as_f64()?))
    };
    Some(Response {
        target: position("azimuth", "elevation")?,
        answer: position("response_azimuth", "response_elevation")?,
    })
}

impl Localization {
    /// In turn in front, at a side and behind, on the steps that the listener can answer in.
    fn draw(&self, count: usize, random: &mut ChaCha20Rng) -> Vec<Position> {
        let region_of =
            |azimuth: f64| usize::from(wrap(azimuth).abs() > 45.0) + usize::from(wrap(azimuth).abs() >= 135.0);
        let azimuths = || (0..).map(|index| f64::from(index) * self.step).take_while(|&azimuth| azimuth < 360.0);
        let regions =
            [0, 1, 2].map(|region| Vec::from_iter(azimuths().filter(|&azimuth| region_of(azimuth) == region)));
        regions
            .iter()
            .cycle()
            .take(count)
            .map(|region| Position::new(pick(region, random), pick(&self.elevations, random)))
            .collect()
    }

    fn target_count(&self) -> usize {
        if self.targets.is_empty() { self.positions } else { self.targets.len() }
    }

    fn task(&self, deal: &Deal) -> Task {
        match deal.target {
            None => Task::Explore,
            Some(target) if self.matches => Task::Match(target),
            Some(target) => Task::Point(target),
        }
    }
}

impl Method for Localization {
    fn name(&self) -> &'static str {
        "localization"
    }

    fn complete(&self, test: &mut Test, table: &Table, _: u32) -> Option<()> {
        need_renderers(test, table)
    }

    fn aims_conditions(&self) -> bool {
        true
    }

    fn instructions(&self) -> &'static str {
        match self.matches {
            false => {
                "Play the sound, and move the dot round the head to where you hear it. ◀ and ▶ move it: around, or up and down."
            }
            true => "Move your own sound until it is where the target is. ◀ and ▶ move it: around, or up and down.",
        }
    }

    fn instructions_at_screen(&self) -> &'static str {
        match self.matches {
            false => "Play the sound, and put the dot where you hear it: around the head, and up or down.",
            true => "Move your own sound until it is where the target is: around the head, and up or down.",
        }
    }

    fn procedure(&self) -> String {
        format!(
            "a double-blind localisation test by {}, in steps of {}°, {}. Every condition rendered the same {} \
             ({}) {} for each item, all in shuffled order. An answer counted as a front–back or up–down confusion if its \
             mirror image was strictly nearer the target",
            if self.matches { "matching a second sound to the target" } else { "pointing on a drawn head" },
            self.step,
            if self.feedback {
                "with the true position shown after each answer but the last"
            } else {
                "without feedback"
            },
            earbox_stats::counted(self.target_count(), "position"),
            if self.targets.is_empty() {
                "drawn for each listener, equally in front, at the sides and behind"
            } else {
                "fixed"
            },
            earbox_stats::times(self.repetitions)
        )
    }

    fn trial_count(&self, test: &Test) -> usize {
        usize::from(test.training) * (1 + self.practice_trials)
            + self.repetitions * self.target_count() * test.comparison_count()
    }

    fn deal(&self, test: &Test, random: &mut ChaCha20Rng) -> Vec<Value> {
        let comparisons: Vec<_> = test.comparisons().collect();
        let deal = |Comparison { item, modified, .. }: &Comparison, repetition, target| {
            json!(Deal { item: item.clone(), renderer: modified.condition.clone(), repetition, target })
        };
        let mut deals = Vec::new();
        if test.training {
            deals.push(deal(&comparisons[0], 0, None));
            deals.extend(
                self.draw(self.practice_trials, random)
                    .into_iter()
                    .map(|target| deal(&comparisons[0], 0, Some(target))),
            );
        }
        let targets = if self.targets.is_empty() { self.draw(self.positions, random) } else { self.targets.clone() };
        for repetition in 1..=self.repetitions {
            let start = deals.len();
            deals.extend(
                comparisons.iter().flat_map(|comparison| {
                    targets.iter().map(move |&target| deal(comparison, repetition, Some(target)))
                }),
            );
            deals[start..].shuffle(random);
        }
        deals
    }

    fn trial(&self, turn: Turn) -> Option<Box<dyn Trial>> {
        let deal = Deal::deserialize(turn.deal).ok()?;
        let last = turn.earlier.last().map(|answer| &answer.judgement);
        let feedback =
            last.filter(|last| self.feedback || last.key.get("repetition") == Some(&json!(0))).and_then(response_in);
        let record = super::record(turn.test, &deal.item, &deal.renderer)?.with("repetition", deal.repetition);
        Some(Box::new(Steering::new(turn.test, record, self.task(&deal), self.step, feedback)?))
    }

    fn model_presses(&self, turn: Turn, listener: &mut ModelListener) -> Option<Vec<Button>> {
        let target = Deal::deserialize(turn.deal).ok()?.target.unwrap_or_default();
        let is_confused = !listener.tells(1.0 / listener.threshold);
        let heard = if is_confused { target.front_back_mirror() } else { target };
        let mut steer = |degrees: f64, [more, less]: [Button; 2]| {
            let scatter = (listener.random.random::<f64>() - listener.random.random::<f64>())
                * MODEL_SCATTER
                * listener.threshold;
            let steps = (wrap(degrees + scatter) / self.step).round();
            vec![if steps > 0.0 { more } else { less }; steps.abs() as usize]
        };
        let (around, up) = (
            steer(heard.azimuth, [Button::Left, Button::Right]),
            steer(heard.elevation, [Button::Right, Button::Left]),
        );
        Some([vec![Button::Ok, Button::A, Button::B], around, vec![Button::X], up, vec![Button::Ok]].concat())
    }

    fn analyse(&self, _: &Test, answers: &[&Recorded]) -> Option<Findings> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for Recorded { judgement, .. } in counted(answers).filter(|answer| answer.repetition() > 0) {
            groups.entry((&judgement.condition, &judgement.item)).or_default().extend(response_in(judgement));
        }
        let renderers = groups.into_iter().filter_map(|((renderer, item), responses)| {
            Some(Localized {
                renderer: renderer.clone(),
                item: item.clone(),
                analysis: Analysis::new(&responses)?,
                responses,
            })
        });
        Some(Findings::Localization { renderers: renderers.collect() })
    }
}
