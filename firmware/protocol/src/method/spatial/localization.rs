//! Localisation: point to where a sound is, or steer a second sound until it is in the same place.

use super::localization_results::{Pointing, response_in};
use super::steering::{Steering, Task};
use super::{Need, covered, need_renderers, pick};
use crate::findings::{Findings, Recorded};
use crate::keys::{Key, KeyKind};
use crate::method::rating_cards::OVER_LISTENERS;
use crate::method::{KeyColumn, Method, MethodType, ModelListener, PRACTICE, Trial, TrialInputs, read};
use crate::study::{Comparison, Test};
use crate::{Button, Messages};
use earbox_formats::document::Table;
use earbox_stats::localization::{Position, wrap};
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha20Rng;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

const MAX_POSITIONS: usize = 1000;

/// The model listener's scatter at a threshold of 1, in degrees.
const MODEL_SCATTER: f64 = 15.0;

/// The declaration of localisation.
pub static TYPE: MethodType = MethodType {
    example: r#"
        positions = 2
        practice_trials = 1
        feedback = false
        item = [{ name = "tune", generate = { type = "melody" } }]
        condition = [{ name = "near", chain = [{ type = "hrtf" }] }]
    "#,
    columns: &[
        KeyColumn::open("response_azimuth", "Localisation: where the listener put it"),
        KeyColumn::open("response_elevation", "The same"),
    ],
    aims_conditions: true,
    analyse_alone: Some(|answers, _| Box::new(Pointing::new(answers, false))),
    recommended: &[("min_listen_ms", "500")],
    ..MethodType::new("localization", "Localisation", KEYS, read::<Localization>)
};

const KEYS: &[Key] = &[
    Key::choice("task", "Task", &[("pointing", "Pointing"), ("matching", "Matching")]).help("Or `matching`"),
    Key::count("positions", "Positions", 1..=MAX_POSITIONS, 12)
        .help("Drawn for each session: in turn in front (within 45°), at a side, and behind"),
    Key::new(
        "elevations",
        "Their elevations, °",
        KeyKind::Numbers { range: -90.0..=90.0, most: 50, default: &[-30.0, 0.0, 30.0] },
    )
    .help("What those are drawn from"),
    Key::new(
        "targets",
        "Fixed positions, one to a line",
        KeyKind::Tables { what: "a target", most: MAX_POSITIONS, keys: TARGET_KEYS },
    )
    .help("In place of drawing: `[{ azimuth = 90, elevation = 0 }, ...]`")
    .rare(),
    Key::count("repetitions", "Repetitions", 1..=100, 1).help("Rounds of all positions").rare(),
    Key::count("step", "Step, °", 1..=45, 15)
        .help("Degrees for each press, and between drawn azimuths; a whole number up to 45 that divides 90")
        .rare(),
    Key::count("practice_trials", "Practice trials", 0..=100, 3)
        .help("Trials with feedback at the end of training, by the first renderer. They are exported as repetition 0")
        .rare(),
    Key::flag("feedback", "Show the true position", true)
        .help("Shows the true position of each answer as the next trial opens. That time is not counted"),
];

const TARGET_KEYS: &[Key] = &[
    Key::new("azimuth", "Azimuth, °", KeyKind::Number(-360.0..=360.0, None)).required(),
    Key::number("elevation", "Elevation, °", -90.0..=90.0, 0.0),
];

#[derive(Debug, Deserialize)]
struct Localization {
    task: String,
    /// Fixed target positions. If there are none, `positions` of them are drawn for each session.
    targets: Vec<Position>,
    positions: usize,
    elevations: Vec<f64>,
    step: f64,
    repetitions: usize,
    /// Trials with feedback that follow the free training.
    practice_trials: usize,
    feedback: bool,
}

#[derive(Debug, Serialize, Deserialize)]
struct Assignment {
    item: String,
    renderer: String,
    /// The round, from 1. Training is 0.
    repetition: usize,
    /// `None` in the free training.
    target: Option<Position>,
}

/// Each azimuth at each elevation, as the options of a [`Need`].
fn crossed(azimuths: &[f64], elevations: &[f64]) -> Vec<Vec<Position>> {
    let ring = |&elevation: &f64| azimuths.iter().map(move |&azimuth| vec![Position::new(azimuth, elevation)]);
    elevations.iter().flat_map(ring).collect()
}

impl Localization {
    /// The azimuths that the listener's steps can reach: those in front, at a side, and behind.
    fn regions(&self) -> [Vec<f64>; 3] {
        let region_of =
            |azimuth: f64| usize::from(wrap(azimuth).abs() > 45.0) + usize::from(wrap(azimuth).abs() >= 135.0);
        let azimuths = || (0..).map(|index| f64::from(index) * self.step).take_while(|&azimuth| azimuth < 360.0);
        [0, 1, 2].map(|region| azimuths().filter(|&azimuth| region_of(azimuth) == region).collect())
    }

    /// Draws targets from each region in turn, passing over what the renderers do not cover.
    fn draw(&self, test: &Test, count: usize, random: &mut ChaCha20Rng) -> Vec<Position> {
        let mut regions = Vec::from(self.regions().map(|azimuths| (crossed(&azimuths, &self.elevations), azimuths)));
        let is_covered =
            |(options, _): &(Vec<Vec<_>>, _)| options.iter().any(|one| !test.unreachable.contains(&one[0]));
        if regions.iter().any(is_covered) {
            regions.retain(is_covered);
        }
        let draw_from = |(options, azimuths): &(Vec<_>, Vec<_>)| {
            covered(test, options, || {
                let position = Position::new(pick(azimuths, random), pick(&self.elevations, random));
                (position, vec![position])
            })
        };
        regions.iter().cycle().take(count).map(draw_from).collect()
    }

    fn matches(&self) -> bool {
        self.task == "matching"
    }

    fn target_count(&self) -> usize {
        if self.targets.is_empty() { self.positions } else { self.targets.len() }
    }

    fn task(&self, assignment: &Assignment) -> Task {
        match assignment.target {
            None => Task::Explore,
            Some(target) if self.matches() => Task::Match(target),
            Some(target) => Task::Point(target),
        }
    }
}

impl Method for Localization {
    fn check(&self, table: &Table) -> Option<()> {
        if 90.0 % self.step != 0.0 {
            return table.refuse("step", "`step` must go evenly into 90 degrees, as 5, 10 and 15 do");
        }
        Some(())
    }

    fn complete(&self, test: &mut Test, table: &Table, _: u32) -> Option<()> {
        need_renderers(test, table)
    }

    fn instructions(&self, messages: &Messages) -> String {
        messages.get(if self.matches() { "matching-instructions" } else { "pointing-instructions" })
    }

    fn procedure(&self) -> String {
        format!(
            "a double-blind localisation test by {}, in steps of {}°, {}. Every condition rendered the same {} ({}) \
             {} for each item, all in shuffled order. The error is the great-circle angle. Rates of front–back and \
             up–down confusions are over the targets that lay in one half, and an answer on the plane between counts \
             as half of one. {OVER_LISTENERS}",
            if self.matches() { "matching a second sound to the target" } else { "pointing on a drawn head" },
            self.step,
            if self.feedback {
                "with the true position shown after each answer but the last"
            } else {
                "without feedback"
            },
            earbox_stats::counted(self.target_count(), "position"),
            if self.targets.is_empty() {
                "drawn for each listener, equally in front, at the sides and behind, as far as the HRTF sets \
                 covered those"
            } else {
                "fixed"
            },
            earbox_stats::times(self.repetitions)
        )
    }

    fn directions(&self) -> Vec<Need> {
        let need = |what: String, options| Need { what, options, answer_step: Some(self.step) };
        let fixed = self.targets.iter().map(|&Position { azimuth, elevation }| {
            need(format!("the target at azimuth {azimuth}°, elevation {elevation}°"), crossed(&[azimuth], &[elevation]))
        });
        let regions = self.regions();
        let sides = ["in front", "at a side", "behind"].iter().zip(&regions).take(self.positions);
        let sides =
            sides.map(|(name, azimuths)| need(format!("any position {name}"), crossed(azimuths, &self.elevations)));
        let rings = self.elevations.iter().map(|&elevation| {
            need(format!("any position at elevation {elevation}°"), crossed(&regions.concat(), &[elevation]))
        });
        let practice = || Need {
            answer_step: None,
            ..need("any position for practice".into(), crossed(&regions.concat(), &self.elevations))
        };
        match self.targets[..] {
            [] => rings.chain(sides).chain([practice()]).collect(),
            _ => fixed.chain((self.practice_trials > 0).then(practice)).collect(),
        }
    }

    fn trial_count(&self, test: &Test) -> usize {
        usize::from(test.training) * (1 + self.practice_trials)
            + self.repetitions * self.target_count() * test.comparison_count()
    }

    fn assign(&self, test: &Test, random: &mut ChaCha20Rng) -> Vec<Value> {
        let comparisons: Vec<_> = test.comparisons().collect();
        let assignment = |Comparison { item, modified, .. }: &Comparison, repetition, target| {
            json!(Assignment { item: item.clone(), renderer: modified.condition.clone(), repetition, target })
        };
        let mut assignments = Vec::new();
        if test.training {
            assignments.push(assignment(&comparisons[0], PRACTICE, None));
            assignments.extend(
                self.draw(test, self.practice_trials, random)
                    .into_iter()
                    .map(|target| assignment(&comparisons[0], PRACTICE, Some(target))),
            );
        }
        let given = self.targets.iter().map(|target| Position::new(target.azimuth, target.elevation));
        let targets = if self.targets.is_empty() { self.draw(test, self.positions, random) } else { given.collect() };
        for repetition in 1..=self.repetitions {
            let start = assignments.len();
            assignments.extend(comparisons.iter().flat_map(|comparison| {
                targets.iter().map(move |&target| assignment(comparison, repetition, Some(target)))
            }));
            assignments[start..].shuffle(random);
        }
        assignments
    }

    fn trial(&self, inputs: TrialInputs) -> Option<Box<dyn Trial>> {
        let assignment = Assignment::deserialize(inputs.assignment).ok()?;
        let last = inputs.earlier.last().map(|answer| &answer.judgement);
        let feedback = last
            .filter(|last| self.feedback || last.key.get("repetition") == Some(&json!(PRACTICE)))
            .and_then(response_in);
        let record = super::record(inputs.test, &assignment.item, &assignment.renderer)?
            .with("repetition", assignment.repetition);
        Some(Box::new(Steering::new(inputs.test, record, self.task(&assignment), self.step, feedback)?))
    }

    fn model_presses(&self, inputs: TrialInputs, listener: &mut ModelListener) -> Option<Vec<Button>> {
        let target = Assignment::deserialize(inputs.assignment).ok()?.target.unwrap_or_default();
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

    fn analyse(&self, test: &Test, answers: &[&Recorded]) -> Option<Box<dyn Findings>> {
        Some(Box::new(Pointing::new(answers, test.is_interim)))
    }
}
