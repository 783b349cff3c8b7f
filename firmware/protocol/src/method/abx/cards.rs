//! ABX results as cards.

use super::Scores;
use crate::findings::figures::{chance, duration, percent};
use crate::findings::{Axis, Card, Chart, Ink, Point, Table};
use earbox_stats::abx::{Finding, Summary, distribution};
use earbox_stats::counted;
use earbox_stats::spread::Spread;

/// Comparisons beyond this many get only a row in the overview, because each card takes some 20 kB.
pub const MAX_CARDS: usize = 200;

pub(super) fn cards(Scores { comparisons, sessions }: &Scores) -> Vec<Card> {
    let several_studies = comparisons.iter().any(|one| one.study_id != comparisons[0].study_id);
    let titles = Vec::from_iter(comparisons.iter().map(|one| {
        let study = if several_studies { format!("{}, ", one.study) } else { String::new() };
        format!("{study}{}: {} as {}", one.test, one.item, one.condition)
    }));
    let mut cards = Vec::new();
    if comparisons.len() > 1 {
        let rows = titles.iter().zip(comparisons).map(|(title, one)| overview_row(title, &one.finding));
        let table = Table::new("Each against the reference, pooled over sessions", &OVERVIEW).rows(rows);
        cards.push(Card { title: "ABX comparisons".into(), tables: vec![table], ..Card::default() });
        if let [session] = &sessions[..] {
            cards.push(card("The whole session".into(), &session.finding, ABX));
        }
    }
    cards
        .extend(titles.into_iter().zip(comparisons).take(MAX_CARDS).map(|(title, one)| card(title, &one.finding, ABX)));
    if sessions.len() > 1 {
        let rows = sessions
            .iter()
            .map(|one| (Some(format!("/sessions/{}", one.session_id)), overview_row(&one.participant, &one.finding)));
        let table = Table::new("Each session, over all of its ABX trials", &OVERVIEW).linked_rows(rows);
        let note = "Pooling treats the listeners as alike. If a few of them carry a result, it shows here.";
        cards.push(Card {
            title: "Listeners".into(),
            notes: vec![note.into()],
            tables: vec![table],
            ..Card::default()
        });
    }
    cards
}

/// The row and column headings of the confusion matrix.
const ABX: [&str; 4] = ["X was A", "X was B", "Said A", "Said B"];

const OVERVIEW: [&str; 8] = ["", "Correct", "Share", "95% interval", "p", "p after Holm", "Median time", "Audible"];

fn interval([low, high]: [f64; 2]) -> String {
    format!("{} to {}", percent(low), percent(high))
}

fn overview_row(name: &str, finding: &Finding) -> [String; 8] {
    let Summary { correct, trials, proportion, p_value, ci95, .. } = finding.summary;
    [
        name.into(),
        format!("{correct} of {trials}"),
        percent(proportion),
        interval(ci95),
        chance(p_value),
        chance(finding.p_holm),
        duration(finding.response_ms.median / 1000.0),
        if finding.significant { "yes" } else { "not shown" }.into(),
    ]
}

/// The card of one score. `words` has the row headings and then the column headings of the confusion matrix.
pub fn card(title: String, finding: &Finding, words: [&str; 4]) -> Card {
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
    let facts = vec![
        ("Correct", format!("{correct} of {trials} ({})", percent(proportion))),
        ("95% interval, Clopper–Pearson", interval(ci95)),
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
    let presented = words.into_iter().zip(finding.presented_against_answered);
    let presented = presented.map(|(name, [a, b])| [name.into(), a.to_string(), b.to_string()]);
    let needed = scores_needed.map(|needed| [percent(needed.confidence), score_text(needed.correct)]);
    let Spread { mean, q1, median, q3, max, .. } = finding.response_ms;
    let times = [("Mean", mean), ("Lower quartile", q1), ("Median", median), ("Upper quartile", q3), ("Longest", max)];
    Card {
        title,
        verdict: Some((finding.significant, finding.verdict.clone())),
        facts,
        tables: vec![
            Table::new("Presented against answered", &["", words[2], words[3]]).rows(presented),
            Table::new("Score needed", &["Confidence", "Correct"]).rows(needed),
            Table::new("Response time", &["", "Time"])
                .rows(times.map(|(name, ms)| [name.into(), duration(ms / 1000.0)])),
        ],
        charts: [
            scores_chart(correct, trials),
            needed_chart(correct, trials),
            reach_chart(correct, trials),
            times_chart(&finding.response_ms),
        ]
        .into_iter()
        .flatten()
        .collect(),
        ..Card::default()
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
    Some(chart.rule_at_x(correct as f64, format!("scored {correct}")))
}

fn reach_chart(correct: u64, trials: u64) -> Option<Chart> {
    let title = format!("Trials that guessing needs for {correct} correct");
    let chart =
        distribution_chart(title, "Trials", &distribution::trials_to_reach(correct, trials), |taken| taken <= trials)?;
    Some(chart.rule_at_x(trials as f64, format!("took {trials}")))
}

fn needed_chart(correct: u64, trials: u64) -> Option<Chart> {
    let points: Vec<Point> =
        distribution::scores_needed(trials).into_iter().map(|(level, score)| (100.0 * level, score as f64)).collect();
    let (low, high) = (points.first()?.1.min(correct as f64), points.last()?.1.max(correct as f64));
    let margin = 0.5f64.max(0.1 * (high - low));
    let axes =
        (Axis::linear("Confidence, %", 50.0, 100.0), Axis::counting("Correct answers", low - margin, high + margin));
    let chart = Chart::new("The score needed for each confidence", axes.0, axes.1).dots(&points, Ink::Main);
    Some(chart.rule_at_y(correct as f64, format!("scored {correct}")))
}

fn times_chart(spread: &Spread) -> Option<Chart> {
    let width = spread.bin_width / 1000.0;
    let bars: Vec<Point> =
        (0..).zip(&spread.histogram).map(|(bin, &count)| ((f64::from(bin) + 0.5) * width, count as f64)).collect();
    let seconds = Axis::linear("Response time, s", 0.0, bars.len() as f64 * width);
    let counts = Axis::counting("Trials", 0.0, 1.15 * *spread.histogram.iter().max()? as f64);
    Some(
        Chart::new("Response times", seconds, counts)
            .bars(&bars, width, Ink::Main)
            .rule_at_x(spread.median / 1000.0, "median"),
    )
}
