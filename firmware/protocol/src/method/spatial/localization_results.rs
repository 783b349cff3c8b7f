//! Errors and confusions of localisation, with plots of the answers against their targets.

use crate::Judgement;
use crate::findings::figures::{lines, number, percent};
use crate::findings::{Axis, Card, Chart, Findings, Ink, Measures, Point, Recorded, Table, kept};
use earbox_stats::localization::{Analysis, Errors, Position, Response, wrap};
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

/// The findings of a localisation test, by pointing or by matching.
#[derive(Serialize)]
#[serde(tag = "kind", rename = "localization")]
pub struct Pointing {
    renderers: Vec<Localized>,
}

/// The answers for one renderer and item.
#[derive(Clone, Debug, Serialize)]
struct Localized {
    renderer: String,
    item: String,
    #[serde(flatten)]
    analysis: Analysis,
    responses: Vec<Response>,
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

impl Pointing {
    /// Analyses the answers for each renderer and item.
    pub fn new(answers: &[&Recorded]) -> Self {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for Recorded { judgement, .. } in kept(answers) {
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
        Self { renderers: renderers.collect() }
    }
}

impl Findings for Pointing {
    fn cards(&self, test: &str) -> Vec<Card> {
        let renderers = &self.renderers;
        let name = |one: &Localized| format!("{}, {}", one.renderer, one.item);
        let errors = |caption: &str, of: fn(&Localized) -> Errors| {
            let rows = renderers.iter().map(|one| {
                let Errors { mean_azimuth_error, mean_elevation_error, mean_great_circle_error } = of(one);
                let [azimuth, elevation, angle] = [mean_azimuth_error, mean_elevation_error, mean_great_circle_error]
                    .map(|error| number(Some(error), 1) + "°");
                [name(one), azimuth, elevation, angle]
            });
            Table::new(caption, &["", "Azimuth", "Elevation", "Great circle"]).rows(rows)
        };
        let confusions = renderers.iter().map(|one| {
            let share = |count: usize| format!("{count} ({})", percent(count as f64 / one.analysis.n as f64));
            [
                name(one),
                one.analysis.n.to_string(),
                share(one.analysis.front_back_confusions),
                share(one.analysis.up_down_confusions),
            ]
        });
        let tables = vec![
            errors("Mean errors", |one| one.analysis.errors),
            errors("With confusions mirrored back", |one| one.analysis.resolved),
            Table::new("Confusions", &["", "Answers", "Front–back", "Up–down"]).rows(confusions),
        ];
        let each = renderers.iter().map(|one| Card {
            title: format!("{test}: {}", name(one)),
            charts: plots(&one.responses),
            ..Card::default()
        });
        [Card { title: format!("{test}: localisation"), tables, ..Card::default() }].into_iter().chain(each).collect()
    }

    fn text(&self) -> String {
        self.renderers
            .iter()
            .map(|one| errors_text(&format!("{}, {}", one.renderer, one.item), &one.analysis))
            .collect()
    }

    fn measures(&self, answers: &[&Recorded]) -> Option<Measures> {
        Some(Measures::of_condition("error in degrees", answers, |answer| {
            Some(Analysis::new(&[response_in(&answer.judgement)?])?.errors.mean_great_circle_error)
        }))
    }
}

/// The mean errors and the confusions under the heading `name`, for a terminal.
pub fn errors_text(name: &str, analysis: &Analysis) -> String {
    let Analysis { n, errors, front_back_confusions, up_down_confusions, resolved } = analysis;
    let rows = lines([("mean error", errors), ("mirrored back", resolved)], |(what, errors)| {
        let Errors { mean_azimuth_error: azimuth, mean_elevation_error: elevation, mean_great_circle_error: angle } =
            errors;
        format!("  {what:<15}azimuth {azimuth:.1}, elevation {elevation:.1}, great circle {angle:.1} degrees")
    });
    format!("{name}: {n}, with {front_back_confusions} front-back and {up_down_confusions} up-down confusions\n{rows}")
}

/// Removes duplicate points: answers are in steps, so many would be drawn on top of each other.
fn distinct<const N: usize>(points: impl Iterator<Item = [f64; N]>) -> impl Iterator<Item = [f64; N]> {
    BTreeSet::from_iter(points.map(|point| point.map(f64::to_bits))).into_iter().map(|bits| bits.map(f64::from_bits))
}

fn plots(responses: &[Response]) -> Vec<Chart> {
    let against = |what: &str, reach: f64, guides: &[[Point; 2]], of: fn(Position) -> f64| {
        let points: Vec<Point> =
            distinct(responses.iter().map(|one| [of(one.target), of(one.answer)])).map(Into::into).collect();
        let [x, y] = ["Target", "Answer"].map(|side| Axis::degrees(&format!("{side}, °"), reach));
        let chart = Chart::new(what, x, y).line(&[(-reach, -reach), (reach, reach)], Ink::Faint);
        guides.iter().fold(chart, |chart, guide| chart.line(guide, Ink::Faint)).dots(&points, Ink::Main)
    };
    let confusions = [180.0, -180.0].map(|end| [(0.0, end), (end, 0.0)]);
    let title = "Azimuth; left is positive, and confusions lie on the other diagonals";
    vec![
        against(title, 180.0, &confusions, |position| wrap(position.azimuth)),
        against("Elevation", 90.0, &[], |position| position.elevation),
        sphere(responses),
    ]
}

/// Maps a direction to the plane, with straight up at the centre and straight down on the rim.
///
/// A view in perspective would lay front and back on each other.
fn project(position: Position) -> Point {
    let (radius, (sin, cos)) = ((90.0 - position.elevation) / 180.0, position.azimuth.to_radians().sin_cos());
    (-radius * sin, radius * cos)
}

fn sphere(responses: &[Response]) -> Chart {
    let ring =
        |elevation| Vec::from_iter((0..=72).map(|step| project(Position::new(f64::from(step) * 5.0, elevation))));
    let title = "On the sphere, from above: ear level is the bold ring, and higher is inside it";
    let chart = Chart::map(title, 1.0).line(&ring(0.0), Ink::Faint);
    let chart = [-45.0, 45.0].into_iter().fold(chart, |chart, elevation| chart.hairline(&ring(elevation)));
    let names = [("front", (0.0, 0.74)), ("left", (-0.9, -0.1)), ("back", (0.0, -0.98)), ("right", (0.92, -0.1))];
    let chart = names.into_iter().fold(chart, |chart, (name, place)| chart.word(place, name));
    let pairs = distinct(
        responses
            .iter()
            .map(|one| [project(one.target), project(one.answer)])
            .map(|[from, to]| [from.0, from.1, to.0, to.1]),
    );
    let (targets, answers): (Vec<Point>, Vec<Point>) = pairs.map(|[x, y, to_x, to_y]| ((x, y), (to_x, to_y))).unzip();
    let chart =
        targets.iter().zip(&answers).fold(chart, |chart, (&target, &answer)| chart.line(&[target, answer], Ink::Main));
    chart.dots(&targets, Ink::Mark).dots(&answers, Ink::Main).key(&[("target", Ink::Mark), ("answer", Ink::Main)])
}

#[test]
fn the_map_keeps_front_and_back_apart() {
    for (azimuth, elevation, expected) in
        [(0.0, 0.0, (0.0, 0.5)), (90.0, -90.0, (-1.0, 0.0)), (180.0, 45.0, (0.0, -0.25))]
    {
        let (x, y) = project(Position::new(azimuth, elevation));
        assert!((x - expected.0).hypot(y - expected.1) < 1e-12, "{azimuth}, {elevation}");
    }
}
