//! Threshold results as cards.

use super::{Thresholds, Track};
use crate::findings::figures::percent;
use crate::findings::{Axis, Card, Chart, Ink, Point, Table};
use earbox_stats::counted;

/// Tracks beyond this many get only a row in the table, and no plots.
const MAX_PLOTTED: usize = 60;

/// The number of bins for the proportions correct that are plotted beside the fitted curve.
const BINS: f64 = 16.0;

/// Formats a value to three significant digits.
fn figure(value: f64) -> String {
    format!("{value:.2e}").parse().unwrap_or(value).to_string().replace('-', "−")
}

fn interval(ends: Option<[f64; 2]>) -> String {
    ends.map(|[low, high]| format!("{} to {}", figure(low), figure(high))).unwrap_or_default()
}

/// The card of a threshold test: each item's threshold, a table of the tracks, and their plots.
pub fn cards(test: &str, found: &Thresholds) -> Vec<Card> {
    let Thresholds { parameter, unit, items, tracks, .. } = found;
    let sentences = items.iter().map(|(item, mean)| match mean {
        Some(mean) => {
            let (ci95, over) = (
                mean.ci95.or(tracks
                    .iter()
                    .find(|track| track.item == *item && track.threshold.is_some())
                    .and_then(|only| only.ci95)),
                counted(mean.n, "track"),
            );
            format!(
                "On “{item}” the threshold of {parameter} is {} {unit} (95% interval {}; {over}).",
                figure(mean.threshold),
                interval(ci95)
            )
        }
        None => format!("On “{item}”: not converged."),
    });
    let rows = tracks.iter().map(|track| {
        let name = format!("{}, {}, track {}", track.participant, track.item, track.track);
        let threshold = track.threshold.map_or("not converged".into(), figure);
        let fitted = [figure(track.fitted_threshold), format!("{:.1}", track.fitted_slope)]
            .map(|text| if track.doubt.is_none() { text } else { String::new() });
        let cells = [name, track.trials.len().to_string(), threshold, interval(track.ci95), percent(track.proportion)];
        (Some(format!("/sessions/{}", track.session_id)), [&cells[..], &fitted].concat())
    });
    let doubts = tracks.iter().filter_map(|track| {
        Some(format!("{}, track {}, has not converged: {}.", track.participant, track.track, track.doubt.as_ref()?))
    });
    vec![Card {
        title: format!("{test}: threshold"),
        verdict: Some((items.values().all(Option::is_some), sentences.collect::<Vec<_>>().join("\n"))),
        notes: doubts.collect(),
        charts: tracks.iter().take(MAX_PLOTTED).flat_map(|track| plots(found, track)).collect(),
        tables: vec![
            Table::new(
                "Tracks",
                &["", "Trials", "Threshold", "95% interval", "For a share of", "Weibull threshold", "Slope"],
            )
            .linked_rows(rows),
        ],
        ..Card::default()
    }]
}

/// Plots a track's course and its fitted function. Magnitudes are used: a log axis cannot show negative values.
fn plots(found: &Thresholds, track: &Track) -> [Chart; 2] {
    let [one, other] = found.range.map(f64::abs);
    let (low, high, sign) = (one.min(other), one.max(other), if found.range[0] < 0.0 { "−" } else { "" });
    let label = format!("{sign}{}, {}", found.parameter, found.unit);
    let values = || Axis::log(label.trim_end_matches([',', ' ']), low / 1.1, high * 1.1);
    let name = format!("{}, {}, track {}", track.participant, track.item, track.track);

    let path: Vec<Point> =
        (1..).zip(&track.trials).map(|(trial, (value, _))| (f64::from(trial), value.abs())).collect();
    let wrong: Vec<Point> =
        path.iter().zip(&track.trials).filter(|(_, (_, was_right))| !was_right).map(|(point, _)| *point).collect();
    let course = Chart::new(
        format!("{name}; wrong answers are marked"),
        Axis::counting("Trial", 0.0, path.len() as f64 + 1.0),
        values(),
    );
    let course = course.line(&path, Ink::Main).dots(&wrong, Ink::Mark);

    let mut sorted: Vec<_> =
        track.trials.iter().map(|&(value, was_right)| (value.abs().ln(), f64::from(was_right))).collect();
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let bin = |log: f64| ((log - low.ln()) / (high / low).ln() * BINS).round();
    let shares =
        Vec::from_iter(sorted.chunk_by(|a, b| bin(a.0) == bin(b.0)).filter(|trials| trials.len() > 2).map(|trials| {
            let (logs, right) = trials.iter().fold((0.0, 0.0), |sum, trial| (sum.0 + trial.0, sum.1 + trial.1));
            ((logs / trials.len() as f64).exp(), 100.0 * right / trials.len() as f64)
        }));
    let curve: Vec<Point> = track.curve.iter().map(|&(value, chance)| (value.abs(), 100.0 * chance)).collect();
    let fit = Chart::new(
        "The fitted function, and shares of three trials or more",
        values(),
        Axis::linear("Correct, %", 0.0, 105.0),
    );
    let fit = fit.line(&curve, Ink::Main).dots(&shares, Ink::Main);
    match track.threshold {
        Some(threshold) => {
            [course.rule_at_y(threshold.abs(), figure(threshold)), fit.rule_at_x(threshold.abs(), figure(threshold))]
        }
        None => [course, fit],
    }
}
