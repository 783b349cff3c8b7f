//! Plots of localisation answers against their targets.

use crate::findings::{Axis, Chart, Ink, Point};
use earbox_stats::localization::{Position, Response, wrap};
use std::collections::BTreeSet;

/// Removes duplicate points: answers are in steps, so many would be drawn on top of each other.
fn distinct<const N: usize>(points: impl Iterator<Item = [f64; N]>) -> impl Iterator<Item = [f64; N]> {
    BTreeSet::from_iter(points.map(|point| point.map(f64::to_bits))).into_iter().map(|bits| bits.map(f64::from_bits))
}

/// Azimuth, elevation, and both on a map of the sphere. `means` has each target with its mean answer.
pub fn plots(responses: &[Response], means: &[Response]) -> Vec<Chart> {
    let against = |what: &str, reach: f64, guides: &[[Point; 2]], of: fn(Position) -> f64| {
        let points: Vec<Point> =
            distinct(responses.iter().map(|one| [of(one.target), of(one.answer)])).map(Into::into).collect();
        let [x, y] = ["Target", "Answer"].map(|side| Axis::degrees(&format!("{side}, °"), reach));
        let chart = Chart::new(what, x, y).line(&[(-reach, -reach), (reach, reach)], Ink::Faint);
        let means = Vec::from_iter(means.iter().map(|one| (of(one.target), of(one.answer))));
        let chart = guides.iter().fold(chart, |chart, guide| chart.line(guide, Ink::Faint)).dots(&points, Ink::Main);
        chart.dots(&means, Ink::Mark).key(&[("answer", Ink::Main), ("mean answer", Ink::Mark)])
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
