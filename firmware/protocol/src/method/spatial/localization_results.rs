//! Errors and confusions of localisation, and the renderers compared by their errors.

use super::localization_plots::plots;
use crate::Judgement;
use crate::findings::figures::{lines, number, percent};
use crate::findings::{Card, Findings, Measures, Place, Recorded, Table, kept};
use crate::method::rating_cards::ScoreAxis;
use earbox_stats::localization::{Analysis, Confusions, Errors, Halves, Position, Response, mean_position, wrap};
use earbox_stats::rated::Rated;
use serde::Serialize;
use std::collections::BTreeMap;

/// A table of single trials stops here. The export has them all.
const MAX_LISTED_TRIALS: usize = 2000;

/// The findings of a localisation test, by pointing or by matching.
#[derive(Serialize)]
#[serde(tag = "kind", rename = "localization")]
pub struct Pointing {
    renderers: Vec<Localized>,
    /// Each renderer's great-circle errors, in degrees.
    #[serde(flatten)]
    errors: Rated,
    is_interim: bool,
}

/// The answers for one renderer and item.
#[derive(Serialize)]
struct Localized {
    renderer: String,
    item: String,
    #[serde(flatten)]
    summary: Summary,
    /// Each target, with the mean direction of its answers.
    mean_answers: Vec<Response>,
    responses: Vec<Answered>,
}

/// The errors and confusions of some answers.
#[derive(Serialize)]
pub struct Summary {
    #[serde(flatten)]
    analysis: Analysis,
    front_back: Option<Confusions>,
    up_down: Option<Confusions>,
}

/// One trial, with its signed errors.
#[derive(Clone, Serialize)]
pub struct Answered {
    listener: String,
    #[serde(flatten)]
    response: Response,
    azimuth_error: f64,
    elevation_error: f64,
}

impl Answered {
    /// Works out the errors of a listener's response.
    pub fn new(listener: &str, response: Response) -> Self {
        let [azimuth_error, elevation_error] = response.signed_errors();
        Self { listener: listener.into(), response, azimuth_error, elevation_error }
    }
}

/// The target and the answer of a trial that had both.
pub fn response_in(judgement: &Judgement) -> Option<Response> {
    let position = |azimuth: &str, elevation: &str| {
        Some(Position::new(judgement.key.get(azimuth)?.as_f64()?, judgement.key.get(elevation)?.as_f64()?))
    };
    Some(Response {
        target: position("azimuth", "elevation")?,
        answer: position("response_azimuth", "response_elevation")?,
    })
}

fn error_in(answer: &Recorded) -> Option<f64> {
    Some(response_in(&answer.judgement)?.great_circle_error())
}

fn responses(answers: &[Answered]) -> Vec<Response> {
    answers.iter().map(|one| one.response).collect()
}

fn mean_answers(answers: &[Answered]) -> Vec<Response> {
    let mut sorted = responses(answers);
    sorted.sort_by(|a, b| {
        a.target.elevation.total_cmp(&b.target.elevation).then(a.target.azimuth.total_cmp(&b.target.azimuth))
    });
    let mean = |alike: &[Response]| {
        Some(Response { target: alike[0].target, answer: mean_position(alike.iter().map(|one| one.answer))? })
    };
    sorted.chunk_by(|a, b| a.target == b.target).filter_map(mean).collect()
}

impl Summary {
    /// `None` if there are no answers.
    pub fn new(answers: &[Answered]) -> Option<Self> {
        let [front_back, up_down] = [Halves::FrontBack, Halves::UpDown]
            .map(|halves| Confusions::new(answers.iter().map(|one| (one.listener.as_str(), one.response)), halves));
        Some(Self { analysis: Analysis::new(&responses(answers))?, front_back, up_down })
    }

    /// The mean errors and the confusions under the heading `name`, for a terminal.
    pub fn text(&self, name: &str) -> String {
        let Analysis { n, errors, front_back_confusions, up_down_confusions, resolved } = &self.analysis;
        let rows = lines([("mean error", errors), ("mirrored back", resolved)], |(what, errors)| {
            let Errors { mean_azimuth_error: azimuth, mean_elevation_error: elevation, mean_great_circle_error: angle } =
                errors;
            format!("  {what:<15}azimuth {azimuth:.1}, elevation {elevation:.1}, great circle {angle:.1} degrees")
        });
        let rates = [("front-back", self.front_back), ("up-down", self.up_down)]
            .into_iter()
            .filter_map(|(what, found)| Some((what, found?)));
        let rates = lines(rates, |(what, Confusions { targets, wrong, undecided, rate, .. })| {
            format!(
                "  {what:<15}{wrong} wrong and {undecided} undecided of {targets} that could be confused: {}",
                percent(rate)
            )
        });
        format!(
            "{name}: {n}, with {front_back_confusions} front-back and {up_down_confusions} up-down \
             confusions\n{rows}{rates}"
        )
    }
}

impl Pointing {
    /// Analyses the answers for each renderer and item, and compares the renderers.
    pub fn new(answers: &[&Recorded], is_interim: bool) -> Self {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for Recorded { judgement, participant, .. } in kept(answers) {
            groups
                .entry((&judgement.condition, &judgement.item))
                .or_default()
                .extend(response_in(judgement).map(|response| Answered::new(participant, response)));
        }
        let renderers = groups.into_iter().filter_map(|((renderer, item), responses)| {
            let (summary, mean_answers) = (Summary::new(&responses)?, mean_answers(&responses));
            Some(Localized { renderer: renderer.clone(), item: item.clone(), summary, mean_answers, responses })
        });
        let errors = Vec::from_iter(
            kept(answers)
                .filter_map(|answer| Some(answer.rating(answer.judgement.condition.clone(), error_in(answer)?))),
        );
        Self { renderers: renderers.collect(), errors: Rated::new(&Vec::from_iter(&errors), None), is_interim }
    }

    fn axis(&self) -> ScoreAxis {
        let ends = self.errors.conditions.values().flat_map(|one| {
            one.ci95_items.or(one.interval()).map(|ends| ends[1]).into_iter().chain([one.ratings.mean])
        });
        ScoreAxis {
            name: "Error in degrees",
            low: 0.0,
            high: (1.1 * ends.fold(10.0, f64::max)).min(180.0),
            decimals: 1,
            lower_is_better: true,
        }
    }

    fn errors_card(&self, title: &str) -> Card {
        let errors = |caption: &str, of: fn(&Analysis) -> Errors| {
            let rows = self.renderers.iter().map(|one| {
                let Errors { mean_azimuth_error, mean_elevation_error, mean_great_circle_error } =
                    of(&one.summary.analysis);
                let [azimuth, elevation, angle] = [mean_azimuth_error, mean_elevation_error, mean_great_circle_error]
                    .map(|error| number(Some(error), 1));
                [one.name(), azimuth, elevation, angle]
            });
            Table::new(caption, &["", "Azimuth, °", "Elevation, °", "Great circle, °"]).rows(rows)
        };
        let confusions = |caption: &str, of: fn(&Summary) -> Option<Confusions>| {
            let rows = self.renderers.iter().filter_map(|one| {
                let Confusions { targets, wrong, undecided, rate, ci95 } = of(&one.summary)?;
                let interval = ci95.map(|ends| ends.map(percent).join(" to ")).unwrap_or_default();
                Some([
                    one.name(),
                    targets.to_string(),
                    wrong.to_string(),
                    undecided.to_string(),
                    percent(rate),
                    interval,
                ])
            });
            Table::new(caption, &["", "Targets", "Wrong half", "Undecided", "Rate", "95% interval"]).rows(rows)
        };
        let note = "A target on the plane between two halves cannot be confused, and is not counted. An answer on \
            that plane is undecided, and counts as half a confusion, so that guessing and never moving both give 50%.";
        Card {
            title: format!("{title}, errors and confusions"),
            notes: vec![note.into()],
            tables: vec![
                errors("Mean errors", |analysis| analysis.errors),
                errors("With confusions mirrored back", |analysis| analysis.resolved),
                confusions("Front–back confusions", |summary| summary.front_back),
                confusions("Up–down confusions", |summary| summary.up_down),
            ],
            ..Card::default()
        }
    }
}

impl Localized {
    fn name(&self) -> String {
        format!("{}, {}", self.renderer, self.item)
    }

    fn card(&self, test: &str) -> Card {
        let cells = |name: String, response: &Response| {
            let Response { target, answer } = response;
            let angles = [wrap(target.azimuth), target.elevation, wrap(answer.azimuth), answer.elevation];
            Vec::from_iter(
                [name]
                    .into_iter()
                    .chain(angles.into_iter().chain(response.signed_errors()).map(|angle| number(Some(angle), 1))),
            )
        };
        let head = |first| {
            [
                first,
                "Target azimuth",
                "Target elevation",
                "Answer azimuth",
                "Answer elevation",
                "Azimuth error",
                "Elevation error",
            ]
        };
        let means = (1..).zip(&self.mean_answers).map(|(count, mean): (u32, _)| cells(count.to_string(), mean));
        let trials =
            self.responses.iter().take(MAX_LISTED_TRIALS).map(|one| cells(one.listener.clone(), &one.response));
        let cut = (self.responses.len() > MAX_LISTED_TRIALS)
            .then(|| format!("Only the first {MAX_LISTED_TRIALS} trials are listed; the export has all."));
        let note = "Angles are in degrees; left and up are positive. An error is the answer less the target. A mean \
            answer is the direction of the sum of the answers' unit vectors.";
        Card {
            title: format!("{test}: {}", self.name()),
            place: Place::Folded,
            notes: [note.into()].into_iter().chain(cut).collect(),
            charts: plots(&responses(&self.responses), &self.mean_answers),
            tables: vec![
                Table::new("Mean answer against target", &head("Target")).rows(means),
                Table::new("Each trial", &head("Listener")).rows(trials),
            ],
            ..Card::default()
        }
    }
}

impl Findings for Pointing {
    fn cards(&self, test: &str) -> Vec<Card> {
        let title = format!("{test}: localisation");
        let mut cards = vec![self.axis().lead(&title, &self.errors, self.is_interim), self.errors_card(&title)];
        cards.extend(self.axis().details(&title, &self.errors, self.is_interim));
        cards.extend(self.renderers.iter().map(|one| one.card(test)));
        cards
    }

    fn text(&self) -> String {
        String::from_iter(self.renderers.iter().map(|one| one.summary.text(&one.name())))
            + &self.axis().text(&self.errors, self.is_interim)
    }

    fn measures(&self, answers: &[&Recorded]) -> Option<Measures> {
        Some(Measures::of_condition("error in degrees", answers, error_in))
    }
}
