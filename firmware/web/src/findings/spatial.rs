//! Localisation and direction results as cards.

use super::{Card, Table, number, percent};
use crate::chart::{Axis, Chart, Ink, Point};
use earbox_protocol::method::{Localized, Share};
use earbox_stats::localization::{Errors, Position, Response, wrap};
use std::collections::BTreeSet;

pub fn localization(test: &str, renderers: &[Localized]) -> Vec<Card> {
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

/// Many answers fall on the same steps, and one dot does for them.
fn distinct<const N: usize>(points: impl Iterator<Item = [f64; N]>) -> impl Iterator<Item = [f64; N]> {
    BTreeSet::from_iter(points.map(|point| point.map(f64::to_bits))).into_iter().map(|bits| bits.map(f64::from_bits))
}

fn plots(responses: &[Response]) -> Vec<Chart> {
    let against = |what: &str, reach: f64, of: fn(Position) -> f64| {
        let points: Vec<Point> =
            distinct(responses.iter().map(|one| [of(one.target), of(one.answer)])).map(Into::into).collect();
        let [x, y] = ["Target", "Answer"].map(|side| Axis::degrees(&format!("{side}, °"), reach));
        Chart::new(what, x, y).line(&[(-reach, -reach), (reach, reach)], Ink::Faint).dots(&points, Ink::Main)
    };
    let azimuth = against("Azimuth; left is positive, and confusions lie on the other diagonals", 180.0, |position| {
        wrap(position.azimuth)
    });
    let azimuth = [1.0, -1.0]
        .into_iter()
        .fold(azimuth, |chart, side| chart.line(&[(0.0, 180.0 * side), (180.0 * side, 0.0)], Ink::Faint));
    vec![azimuth, against("Elevation", 90.0, |position| position.elevation), sphere(responses)]
}

/// Seen from behind and above, a little to the right, so that front and back do not fall on each other.
fn project(position: Position) -> Point {
    let ([front, left, up], (turn_sin, turn_cos), (tilt_sin, tilt_cos)) =
        (position.unit_vector(), 0.4f64.sin_cos(), 0.45f64.sin_cos());
    (front * turn_sin - left * turn_cos, up * tilt_cos + (front * turn_cos + left * turn_sin) * tilt_sin)
}

fn sphere(responses: &[Response]) -> Chart {
    let circle = |point: &dyn Fn(f64) -> Point| Vec::from_iter((0..=72).map(|step| point(f64::from(step) * 5.0)));
    let outline = circle(&|degrees| degrees.to_radians().sin_cos());
    let chart =
        Chart::bare("On the sphere: each target is marked, and joined to its answers", 1.15).line(&outline, Ink::Faint);
    let chart = [-45.0, 0.0, 45.0]
        .into_iter()
        .fold(chart, |chart, elevation| chart.hairline(&circle(&|azimuth| project(Position::new(azimuth, elevation)))));
    let names = [("front", 0.0), ("left", 90.0), ("back", 180.0), ("right", 270.0)];
    let chart =
        names.into_iter().fold(chart, |chart, (name, azimuth)| chart.word(project(Position::new(azimuth, 0.0)), name));
    let pairs = distinct(
        responses
            .iter()
            .map(|one| [project(one.target), project(one.answer)])
            .map(|[from, to]| [from.0, from.1, to.0, to.1]),
    );
    let (targets, answers): (Vec<Point>, Vec<Point>) = pairs.map(|[x, y, to_x, to_y]| ((x, y), (to_x, to_y))).unzip();
    let chart =
        targets.iter().zip(&answers).fold(chart, |chart, (&target, &answer)| chart.line(&[target, answer], Ink::Main));
    chart.dots(&targets, Ink::Mark).dots(&answers, Ink::Main)
}

pub fn direction(test: &str, shares: &[Share]) -> Vec<Card> {
    let rows = shares.iter().map(|one| {
        let interval = one.ci95.map(percent).join(" to ");
        let name = format!("{}, {}: {}", one.renderer, one.item, one.question);
        [
            name,
            format!("{} of {}", one.correct, one.trials),
            percent(one.correct as f64 / one.trials as f64),
            interval,
            one.same.to_string(),
        ]
    });
    let charts = shares.chunk_by(|a, b| (&a.renderer, &a.item) == (&b.renderer, &b.item)).map(|own| {
        let rows = own.iter().map(|one| {
            (
                one.question.as_str(),
                100.0 * one.correct as f64 / one.trials as f64,
                Some(one.ci95.map(|end| 100.0 * end)),
            )
        });
        let chart = Chart::of_intervals(
            &format!("{}, {}", own[0].renderer, own[0].item),
            Axis::linear("Correct, %", 0.0, 100.0),
            &rows.collect::<Vec<_>>(),
        );
        chart.rule_at_x(50.0, "guessing")
    });
    let table = Table::new("By kind of question", &["", "Correct", "Share", "95% interval", "“The same”"]).rows(rows);
    vec![Card { title: format!("{test}: direction"), charts: charts.collect(), tables: vec![table], ..Card::default() }]
}
