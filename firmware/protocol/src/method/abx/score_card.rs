//! All the figures of one ABX score, as a card.

use crate::findings::figures::{chance, duration, percent};
use crate::findings::{Axis, Card, Chart, Ink, Place, Point, Table};
use earbox_stats::abx::{Finding, Stopping, Summary, distribution};
use earbox_stats::counted;
use earbox_stats::spread::Spread;

/// An interval of shares, in percent.
pub fn interval([low, high]: [f64; 2]) -> String {
    format!("{} to {}", percent(low), percent(high))
}

/// The card of one score. `words` has the row headings and then the column headings of the confusion matrix.
pub fn score_card(title: String, finding: &Finding, stopping: Stopping, words: [&str; 4]) -> Card {
    let Summary {
        correct,
        trials,
        proportion,
        p_value,
        chi_square,
        ci95,
        min_correct,
        d_prime,
        errors,
        heard,
        scores_needed,
    } = finding.summary;
    let score_text = |score: Option<u64>| score.map_or("out of reach".into(), |score| format!("{score} of {trials}"));
    let mut facts = vec![
        ("Correct", format!("{correct} of {trials} ({})", percent(proportion))),
        ("95% interval", interval(ci95)),
        ("p, exact and one-sided", chance(p_value)),
        ("p after Holm", chance(finding.p_holm)),
        ("χ²", format!("{chi_square:.3}")),
        ("Needed for p ≤ 0.05", score_text(min_correct)),
        ("d′, independent", format!("{:.3}", d_prime.independent)),
        ("d′, differencing", format!("{:.3}", d_prime.differencing)),
        ("Type I error", chance(errors.type_1)),
        ("Type II error, if 70% correct", chance(errors.type_2)),
        ("Fairness, Leventhal", format!("{:.3}", errors.fairness)),
        ("Really heard, Srednicki", format!("{} ({})", percent(heard.median), interval(heard.ci95))),
    ];
    if !stopping.is_fixed_n {
        // The rest assume that the number of trials was fixed beforehand.
        facts.retain(|(name, _)| ["Correct", "95%", "d′", "Really"].iter().any(|start| name.starts_with(start)));
        facts.insert(2, ("p, allowing for early stopping", chance(stopping.p_anytime)));
    }
    let presented = words.into_iter().zip(finding.presented_against_answered);
    let presented = presented.map(|(name, [a, b])| [name.into(), a.to_string(), b.to_string()]);
    let needed = scores_needed.map(|needed| [percent(needed.confidence), score_text(needed.correct)]);
    let Spread { mean, q1, median, q3, max, .. } = finding.response_ms;
    let times = [("Mean", mean), ("Lower quartile", q1), ("Median", median), ("Upper quartile", q3), ("Longest", max)];
    Card {
        title,
        place: Place::Folded,
        notes: vec![
            "d′, the error rates (Leventhal) and the share really heard (Srednicki) take all trials as one listener's."
                .into(),
        ],
        verdict: Some((finding.significant, finding.verdict.clone())),
        facts,
        tables: vec![
            Table::new("Presented against answered", &["", words[2], words[3]]).rows(presented),
            Table::new("Score needed", &["Confidence", "Correct"]).rows(needed),
            Table::new("Response time", &["", "Time"])
                .rows(times.map(|(name, ms)| [name.into(), duration(ms / 1000.0)])),
        ],
        charts: [
            scores_chart(correct, trials).filter(|_| stopping.is_fixed_n),
            needed_chart(correct, trials).filter(|_| stopping.is_fixed_n),
            reach_chart(correct, trials).filter(|_| stopping.is_fixed_n),
            times_chart(&finding.response_ms),
        ]
        .into_iter()
        .flatten()
        .collect(),
    }
}

/// A bar chart of a distribution, highlighting the tail that makes up the p-value.
fn distribution_chart(
    title: String,
    label: &str,
    points: &[(u64, f64)],
    is_tail: impl Fn(u64) -> bool,
) -> Option<Chart> {
    let (first, last) = (points.first()?.0 as f64, points.last()?.0 as f64);
    let width = points.get(1).map_or(1.0, |second| second.0 as f64 - first);
    let top = points.iter().fold(0.0, |top, point| point.1.max(top));
    let side = |tail: bool| {
        Vec::from_iter(points.iter().filter(|point| is_tail(point.0) == tail).map(|&(x, y)| (x as f64, y)))
    };
    let axes =
        (Axis::counting(label, first - 0.6 * width, last + 0.6 * width), Axis::linear("Chance", 0.0, 1.15 * top));
    Some(Chart::new(title, axes.0, axes.1).bars(&side(false), width, Ink::Faint).bars(&side(true), width, Ink::Mark))
}

fn scores_chart(correct: u64, trials: u64) -> Option<Chart> {
    let title = format!("What guessing scores in {}", counted(trials, "trial"));
    let chart =
        distribution_chart(title, "Correct answers", &distribution::scores(correct, trials), |score| score >= correct)?;
    Some(
        chart
            .rule_at_x(correct as f64, format!("scored {correct}"))
            .explained("The binomial distribution. The marked bars add up to p."),
    )
}

fn reach_chart(correct: u64, trials: u64) -> Option<Chart> {
    let title = format!("Trials that guessing needs for {correct} correct");
    let chart =
        distribution_chart(title, "Trials", &distribution::trials_to_reach(correct, trials), |taken| taken <= trials)?;
    Some(
        chart
            .rule_at_x(trials as f64, format!("took {trials}"))
            .explained("The negative binomial distribution. The marked bars add up to p."),
    )
}

fn needed_chart(correct: u64, trials: u64) -> Option<Chart> {
    let points: Vec<Point> =
        distribution::scores_needed(trials).into_iter().map(|(level, score)| (100.0 * level, score as f64)).collect();
    let (low, high) = (points.first()?.1.min(correct as f64), points.last()?.1.max(correct as f64));
    let margin = 0.5f64.max(0.1 * (high - low));
    let axes =
        (Axis::linear("Confidence, %", 50.0, 100.0), Axis::counting("Correct answers", low - margin, high + margin));
    let chart = Chart::new("The score needed for each confidence", axes.0, axes.1).dots(&points, Ink::Main);
    Some(
        chart
            .rule_at_y(correct as f64, format!("scored {correct}"))
            .explained("The inverse of the binomial distribution under guessing."),
    )
}

fn times_chart(spread: &Spread) -> Option<Chart> {
    let width = spread.bin_width / 1000.0;
    let bars: Vec<Point> =
        (0..).zip(&spread.histogram).map(|(bin, &count)| ((f64::from(bin) + 0.5) * width, count as f64)).collect();
    let seconds = Axis::linear("Response time, s", 0.0, bars.len() as f64 * width);
    let counts = Axis::counting("Trials", 0.0, 1.15 * *spread.histogram.iter().max()? as f64);
    let chart = Chart::new("Response times", seconds, counts)
        .explained("From the trial's appearing to its answer, less pauses.");
    let Some((last, rest)) = bars.split_last().filter(|_| spread.max >= bars.len() as f64 * spread.bin_width) else {
        return Some(chart.bars(&bars, width, Ink::Main).rule_at_x(spread.median / 1000.0, "median"));
    };
    let longer = format!("{} to {}", duration(last.0 - width / 2.0), duration(spread.max / 1000.0));
    let chart = chart
        .bars(rest, width, Ink::Main)
        .bars(&[*last], width, Ink::Mark)
        .key(&[(&format!("last bar: {longer}"), Ink::Mark)]);
    Some(chart.rule_at_x(spread.median / 1000.0, "median"))
}
