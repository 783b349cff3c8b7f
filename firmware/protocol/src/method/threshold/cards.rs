//! Threshold results as cards.

use super::{Thresholds, Track};
use crate::findings::figures::percent;
use crate::findings::{Axis, Card, Chart, Ink, Mark, ONE_LISTENER, Place, Point, Table};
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
            let censored = if mean.not_converged > 0 {
                format!(", of which {} did not converge and count as censored", mean.not_converged)
            } else {
                String::new()
            };
            let over = format!("{}, {}{censored}", counted(mean.listeners, "listener"), counted(mean.n, "track"));
            format!(
                "On “{item}” the threshold of {parameter} is {} {unit} (95% interval {}; {over}).",
                figure(mean.threshold),
                interval(mean.ci95)
            )
        }
        None => format!(
            "On “{item}”: not converged. No threshold was found between {}.",
            found.range.map(figure).join(" and ")
        ),
    });
    let is_alone = tracks.iter().all(|track| track.participant == tracks[0].participant);
    let sentences = sentences.chain(is_alone.then(|| ONE_LISTENER.into()));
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
    let title = format!("{test}: threshold");
    let head = ["", "Trials", "Threshold", "95% interval", "For a share of", "Weibull threshold", "Slope"];
    let proportion = tracks
        .first()
        .map(|track| format!("The threshold is where {} of the answers are right.", percent(track.proportion)));
    let source = "Each track's course, and a Weibull function fitted by its posterior, as in Watson's QUEST+.";
    vec![
        Card {
            title: title.clone(),
            place: Place::Lead,
            verdict: Some((items.values().all(Option::is_some), sentences.collect::<Vec<_>>().join("\n"))),
            notes: proportion.into_iter().collect(),
            charts: vec![overview(found)],
            ..Card::default()
        },
        Card {
            title: format!("{title}, tracks"),
            notes: doubts.collect(),
            tables: vec![Table::new("Tracks", &head).linked_rows(rows)],
            ..Card::default()
        },
        Card {
            title: format!("{title}, each track"),
            place: if tracks.len() > 1 { Place::Folded } else { Place::Body },
            notes: vec![source.into()],
            charts: tracks.iter().take(MAX_PLOTTED).flat_map(|track| plots(found, track)).collect(),
            ..Card::default()
        },
    ]
}

/// The range that was tried. Magnitudes are used: a log axis cannot show negative values.
fn values_axis(found: &Thresholds) -> Axis {
    let [one, other] = found.range.map(f64::abs);
    let label = format!("{}{}, {}", if found.range[0] < 0.0 { "−" } else { "" }, found.parameter, found.unit);
    Axis::log(label.trim_end_matches([',', ' ']), one.min(other) / 1.1, one.max(other) * 1.1)
}

/// Each item's threshold and its interval, over the dots of its tracks.
fn overview(found: &Thresholds) -> Chart {
    let mut chart = Chart::new(
        "Thresholds, with 95% intervals",
        values_axis(found),
        Axis::named(found.items.keys().map(String::as_str)),
    );
    for (y, (item, mean)) in (0..).map(f64::from).zip(&found.items) {
        let own = found.tracks.iter().filter(|track| track.item == *item);
        chart =
            chart.dots(&Vec::from_iter(own.filter_map(|track| Some((track.threshold?.abs(), y + 0.25)))), Ink::Faint);
        if let Some(mean) = mean {
            chart.marks.extend(mean.ci95.map(|ends| Mark::Interval(ends.map(f64::abs), y, Ink::Main)));
            chart = chart.dots(&[(mean.threshold.abs(), y)], Ink::Mark);
        }
    }
    chart.key(&[("threshold", Ink::Mark), ("a track that converged", Ink::Faint)]).wide()
}

/// Plots a track's course and its fitted function.
fn plots(found: &Thresholds, track: &Track) -> [Chart; 2] {
    let [one, other] = found.range.map(f64::abs);
    let (low, high, values) = (one.min(other), one.max(other), || values_axis(found));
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
